"""Stage 7: count the errors of every system, and link the best."""

from collections.abc import Sequence
from pathlib import Path

from msdhmm.io.file_names import HYPOTHESES, decode_folder
from msdhmm.recipe.run import Run
from msdhmm.recipe.sets import transcripts_file
from msdhmm.recipe.stamps import Stamp, content_digest, finished_stamp
from msdhmm.runtime.progress import log
from msdhmm.scoring.results import (
    BEST,
    INTERVALS,
    REPORT,
    RESULTS,
    best_system,
    read_results,
    table,
    write_results,
)


def _link_best(link: Path, winner: str) -> None:
    if link.exists() and not link.is_symlink():
        log.warning(f"{link} is not a link, so it stays as it is. The best system is {winner}.")
        return
    link.unlink(missing_ok=True)
    link.symlink_to(winner)


def score(run: Run, sets: Sequence[Path], exp: Path) -> None:
    """Score the sets that have transcripts, and choose the best system on the first of them."""
    systems = run.settings.systems
    decoded = [
        (name, data, task)
        for name in systems
        for data in sets
        for task in systems[name].decode.tasks
        if transcripts_file(data, task) or data == sets[0]
    ]
    inputs = {}
    for name, data, task in decoded:
        hypotheses = decode_folder(exp / name, data, task) / HYPOTHESES
        references = transcripts_file(data, task) or data / "text"
        inputs[str(hypotheses.relative_to(exp))] = content_digest(hypotheses)
        decoding = finished_stamp(hypotheses.parent, "decoding", "Run stage 6 first.")
        inputs[str(hypotheses.parent.relative_to(exp))] = content_digest(decoding)
        inputs[f"{data.resolve().name}/{references.name}"] = content_digest(references)
    tasks = {name: system.decode.tasks for name, system in systems.items()}
    stamp = Stamp(exp, "scoring", {"tasks": tasks}, inputs, [RESULTS, REPORT])
    if run.is_due(7, "scores", stamp):
        with run.doing(7, "scores", stamp):
            from msdhmm.recipe.report.page import write_report
            from msdhmm.scoring.scored import score_systems

            scored, results = score_systems(exp, decoded)
            winner = best_system(results, sets[0].resolve().name)
            write_report(exp / REPORT, run.settings, scored, results, winner)
            if winner and BEST not in systems:
                _link_best(exp / BEST, winner)
                results += [r._replace(system=BEST) for r in results if r.system == winner]
            write_results(exp / RESULTS, exp / INTERVALS, results)
    if not run.check:
        linked = (exp / BEST).is_symlink()
        names = {data.resolve().name for data in sets}  # not each noisy condition
        shown = [
            r
            for r in read_results(exp / RESULTS)
            if r.set in names and not (linked and r.system == BEST)
        ]
        print(f"\n{table(shown)}\n")
        if linked:
            print(f"Best on dev: {(exp / BEST).readlink()}, linked as {exp / BEST}")
        print(f"Counts: {exp / RESULTS}\nReport: {exp / REPORT}")
