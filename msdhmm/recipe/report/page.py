"""Gather the contents of report.html, a page that needs no other file."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from msdhmm.batch.pages import plain_text_figures, render
from msdhmm.io.text import read_tokens, write_lines
from msdhmm.lang.loading import facts_of
from msdhmm.lang.prepare.overlap import overlap_warning
from msdhmm.model.acoustic_model import Model
from msdhmm.model.tree_summary import describe_roots, describe_tree
from msdhmm.recipe.report import charts, scores, training
from msdhmm.scoring.intervals import MIN_SPEAKERS
from msdhmm.scoring.results import ACCURACY, GAINS, SIGNIFICANCE, Result
from msdhmm.scoring.scored import Scored
from msdhmm.settings import SETS, Settings
from msdhmm.system.trained_system import TrainedSystem


def _noise_gains(path: Path, scored: Sequence[Scored]) -> str:
    """Plot the gains on noisy sets other than dev; return the PNG in base 64, or "" if none."""
    by_set: dict[str, list[Result]] = {}
    for task in scored:
        if task.conditions and task.data != scored[0].data:
            by_set.setdefault(task.set, []).extend(task.condition_results())
    if not by_set:
        path.unlink(missing_ok=True)
        return ""
    charts.plot_gains(by_set, path)
    return base64.b64encode(path.read_bytes()).decode()


def _overlap(data: Path) -> str:
    """Return a warning if the training set in `data` has sentences of its dev or test set."""
    paths = {name: data / name / "text" for name in SETS}
    texts = {name: read_tokens(path).values() for name, path in paths.items() if path.exists()}
    training = texts.pop("train", None)
    return overlap_warning(texts, training or ())


def _scored_contents(
    exp: Path, settings: Settings, scored: Sequence[Scored], results: Sequence[Result], best: str
) -> dict[str, Any]:
    """Return the template's values for the sections that need a scored system."""
    sets = list(dict.fromkeys(task.set for task in scored))
    test = "test" if "test" in sets else sets[-1]
    tasks = [task for task in scored if (task.system, task.set) == (best, test)]
    tones_first = sorted((t for t in scored if t.set == test), key=lambda t: t.task != "tone")
    drawn = next(task for task in tones_first if task.system == best)
    errors = [result for result in results if result.metric != ACCURACY]
    data, model, speakers = drawn.data.parent, Model.load(exp / best), set(drawn.speakers.values())
    trained = {n: TrainedSystem(exp / n) for n, s in settings.systems.items() if not s.rescores}
    return {
        "dev": sets[0],
        "test": test,
        "is_synthetic": settings.corpus.layout == "demo",
        "few_speakers": len(speakers) if len(speakers) < MIN_SPEAKERS else 0,
        "overlap": _overlap(data),
        "results": scores.results_table([r for r in errors if r.set in sets]),
        "noisy_results": scores.results_table([r for r in errors if r.set not in sets]),
        "comparisons": scores.tsv_rows(exp / SIGNIFICANCE)[1:],
        "confusions": {
            system: [scores.confusions(task) for task in tones_first if task.system == system]
            for system in dict.fromkeys([best, *(t.system for t in scored if t.set == test)])
        },
        "metrics": [scores.TITLES[task.metric] for task in tasks],
        "speakers": scores.speaker_rows(tasks),
        "worst": [scores.worst_utterances(task) for task in tasks],
        "knows_syllables": drawn.task == "tone",
        "contours": list(charts.pitch_contours(drawn)),
        "curves": list(charts.training_curves(trained)),
        "context": model.system.context,
        "tone_contexts": list(charts.tone_contexts(model)),
        "trees": {name: describe_tree(model, name) for name in model.named_trees},
        "roots": {name: describe_roots(model, name) for name in model.named_trees},
        "skipped": training.skipped(data, exp, settings.systems),
    }


@plain_text_figures()
def write_report(
    path: Path,
    settings: Settings,
    scored: Sequence[Scored],
    results: Sequence[Result],
    best: str | None,
) -> None:
    """Write report.html and the noise plot beside it. With no `best` system it has only times."""
    exp, facts = path.parent, facts_of(settings.language)
    steps = scores.tsv_rows(exp / "times.tsv")[1:]
    page = render(
        "recipe/report/templates/report.html",
        title=f"msdhmm: {exp.resolve().name}",
        language=facts.page_tag or facts.code,
        titles=scores.TITLES,
        best=best,
        noise_gains=_noise_gains(exp / GAINS, scored),
        steps=steps,
        stages=training.stage_times(steps),
        **(_scored_contents(exp, settings, scored, results, best) if best else {}),
    )
    write_lines(path, [page])
