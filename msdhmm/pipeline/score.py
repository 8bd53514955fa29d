"""Stage 7: count the errors of every system, and link the best."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from msdhmm.io.text import read_table, read_tokens, write_lines
from msdhmm.pipeline.decode import (
    HYPOTHESES,
    LATTICES,
    PROBABILITIES,
    decode_folder,
    read_references,
    reference_file,
)
from msdhmm.pipeline.run import Run
from msdhmm.pipeline.stamps import Stamp, content_digest, finished_stamp
from msdhmm.progress import log
from msdhmm.scoring.results import (
    ACCURACY,
    BEST,
    Result,
    best_system,
    read_results,
    table,
    write_results,
)
from msdhmm.settings import Task

_RESULTS = "results.tsv"


def _score(exp: Path, system: str, data: Path, task: Task) -> Iterator[Result]:
    from msdhmm.model.hmm import Model
    from msdhmm.scoring.errors import add_up
    from msdhmm.scoring.intervals import interval
    from msdhmm.scoring.metrics import characters, errors_by_utterance, metrics_of
    from msdhmm.scoring.oracle import oracle_errors
    from msdhmm.scoring.tones import confidence_line, confusion_lines
    from msdhmm.search.lattice_files import Lattices

    folder = decode_folder(exp / system, data, task)
    references, hypotheses = (
        read_references(data, task),
        read_tokens(folder / HYPOTHESES),
    )
    speakers = read_table(data / "utt2spk")
    phone_set = Model.load(exp / system).phone_set
    metrics, lines = metrics_of(task, references, phone_set), []
    for name, metric in metrics.items():
        by_utterance = errors_by_utterance(metric, references, hypotheses)
        errors = add_up(by_utterance)
        low, high = interval(by_utterance, [speakers[key].value for key in references])
        lines.append(f"{errors.kaldi_line()} {name} {system}/{folder.name}")
        result = Result(
            system, data.resolve().name, task, name, errors.wrong, errors.total, low, high
        )
        yield result
        if name == "wer":
            yield result._replace(metric=ACCURACY, low=100 - high, high=100 - low)
    if task == "tone":
        write_lines(folder / "confusions.tsv", confusion_lines(references, hypotheses, phone_set))
        sure = confidence_line(references, hypotheses, read_tokens(folder / PROBABILITIES))
        lines.append(f"{sure} {system}/{folder.name}")
    else:
        wrong = oracle_errors(
            Lattices.load(folder / LATTICES), references, characters if "cer" in metrics else list
        )
        percent = 100 * wrong / max(errors.total, 1)
        lines.append(f"%ORACLE {percent:.2f} [ {wrong} / {errors.total} ] {system}/{folder.name}")
    log.info("\n".join(lines))
    write_lines(folder / "score.txt", lines)


def _link_best(link: Path, winner: str) -> None:
    if link.exists() and not link.is_symlink():
        log.warning(f"{link} is not a link, so it stays as it is. The best system is {winner}.")
        return
    link.unlink(missing_ok=True)
    link.symlink_to(winner)


def score(run: Run, sets: Sequence[Path], exp: Path) -> None:
    """The first of `sets` is the dev set."""
    systems = run.settings.systems
    decoded = [
        (name, data, task)
        for name in systems
        for data in sets
        for task in systems[name].decode.tasks
    ]
    inputs = {}
    for name, data, task in decoded:
        hypotheses, references = (
            decode_folder(exp / name, data, task) / HYPOTHESES,
            reference_file(data, task),
        )
        inputs[str(hypotheses.relative_to(exp))] = content_digest(hypotheses)
        decoding = finished_stamp(hypotheses.parent, "decoding", "Run stage 6 first.")
        inputs[str(hypotheses.parent.relative_to(exp))] = content_digest(decoding)
        inputs[f"{data.resolve().name}/{references.name}"] = content_digest(references)
    tasks = {name: system.decode.tasks for name, system in systems.items()}
    stamp = Stamp(exp, "scoring", {"tasks": tasks}, inputs, [_RESULTS])
    if run.is_due(7, "scores", stamp):
        with run.doing(7, "scores", stamp):
            results = [result for entry in decoded for result in _score(exp, *entry)]
            winner = best_system(results, sets[0].resolve().name)
            if winner and BEST not in systems:
                _link_best(exp / BEST, winner)
                results += [r._replace(system=BEST) for r in results if r.system == winner]
            write_results(exp / _RESULTS, exp / "intervals.tsv", results)
    if not run.check:
        linked = (exp / BEST).is_symlink()
        shown = [r for r in read_results(exp / _RESULTS) if not (linked and r.system == BEST)]
        print(f"\n{table(shown)}\n")
        if linked:
            print(f"Best on dev: {(exp / BEST).readlink()}, linked as {exp / BEST}")
        print(f"Counts: {exp / _RESULTS}")
