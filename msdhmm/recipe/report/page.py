"""The whole report: one file that needs nothing else."""

from collections.abc import Sequence
from pathlib import Path

from msdhmm.batch.pages import join, page, tag
from msdhmm.io.text import read_tokens, write_lines
from msdhmm.lang.loading import facts_of
from msdhmm.lang.prepare.overlap import overlap_warning
from msdhmm.model.acoustic_model import Model
from msdhmm.recipe.report import scores, training, utterances
from msdhmm.scoring.intervals import MIN_SPEAKERS
from msdhmm.scoring.results import GAINS, Result
from msdhmm.scoring.scored import Scored
from msdhmm.settings import SETS, Settings
from msdhmm.system.trained_system import TrainedSystem

_SYNTHETIC = (
    "The speech is synthetic. These figures show that the stages run, not how accurate they are."
)
_FEW_SPEAKERS = (
    "Speakers in the test set: {}. The intervals and p-values hold for these voices only, and "
    "another voice may do much better or worse."
)


def _draw_noise_gains(path: Path, scored: Sequence[Scored]) -> None:
    """Of every noisy set but the one that weights were chosen on."""
    by_set: dict[str, list[Result]] = {}
    for each in scored:
        if each.conditions and each.data != scored[0].data:
            by_set.setdefault(each.set, []).extend(each.condition_results())
    if by_set:
        from msdhmm.recipe.report.noise_plot import plot_gains  # matplotlib is slow to import

        plot_gains(by_set, path)
    else:
        path.unlink(missing_ok=True)


def _overlap(data: Path) -> str:
    """Return a warning if the training set in `data` has sentences of its dev or test set."""
    paths = {name: data / name / "text" for name in SETS}
    texts = {name: read_tokens(path).values() for name, path in paths.items() if path.exists()}
    training = texts.pop("train", None)
    return overlap_warning(texts, training or ())


def write_report(
    path: Path,
    settings: Settings,
    scored: Sequence[Scored],
    results: Sequence[Result],
    best: str | None,
) -> None:
    exp, sections = path.parent, {}
    _draw_noise_gains(exp / GAINS, scored)
    trained = {
        name: TrainedSystem(exp / name)
        for name, system in settings.systems.items()
        if not system.rescores
    }
    if best:
        sets = list(dict.fromkeys(each.set for each in scored))
        on_test = [each for each in scored if each.set == ("test" if "test" in sets else sets[-1])]
        own = [each for each in on_test if each.system == best]
        warning = [tag("p", tag("b", _SYNTHETIC))] * (settings.corpus.layout == "demo")
        if (voices := len(set(own[0].speakers.values()))) < MIN_SPEAKERS:
            warning.append(tag("p", _FEW_SPEAKERS.format(voices)))
        if overlap := _overlap(own[0].data.parent):
            warning.append(tag("p", tag("b", overlap)))
        sections = {
            "Results": join([*warning, *scores.results_section(exp, results, sets, best)]),
            "Confusions": join(scores.confusions_section(on_test, best)),
            "Speakers": join(scores.speakers_section(own)),
            "Worst utterances": join(utterances.worst_section(own)),
            "Pitch contours": join(utterances.contours_section(own)),
            "Training": join(training.curves_section(trained)),
            "Trees": join(training.trees_section(best, Model.load(exp / best))),
            "Skipped": join(
                training.skipped_section(own[0].data.parent, exp, list(settings.systems))
            ),
        }
    sections["Time"] = join(training.times_section(exp))
    title = f"msdhmm: {exp.resolve().name}"
    facts = facts_of(settings.language)
    write_lines(path, [page(title, facts.page_tag or facts.code, sections)])
