"""Each tone's mean contour and its spread: overall, by speaker, and by neighbouring tone."""

import io
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from msdhmm.batch.pages import Markup, join, page, table, tag

Key = TypeVar("Key")

# By tone, and first for a pause. People who are colour-blind can tell these apart.
_COLOURS = "#777777 #0072b2 #d55e00 #009e73 #cc79a7 #e6a800 #56b4e9 #000000 #8c510a #5e3c99".split()
_VIETNAMESE = dict(enumerate(["ngang", "huyền", "hỏi", "ngã", "sắc", "nặng"], 1))
_LEAST_VOICED = 0.3  # of a group's syllables, for a point of its mean to be drawn
_COLUMNS, _MOST_SPEAKERS = 4, 60
# Text stays text, and equal figures give equal files.
_STYLE = {"svg.fonttype": "none", "text.parse_math": False, "svg.hashsalt": "msdhmm"}


class Contour(NamedTuple):
    speaker: str
    tone: int | None
    previous: int | None  # the neighbour's tone, or 0 for a pause
    following: int | None
    semitones: np.ndarray  # NaN where unvoiced
    is_doubtful: bool


def _grouped(
    contours: Iterable[Contour], key: Callable[[Contour], Key | None]
) -> dict[Key, list[Contour]]:
    groups = defaultdict(list)
    for contour in contours:
        if (own := key(contour)) is not None:
            groups[own].append(contour)
    return dict(sorted(groups.items()))


def mean_and_spread(contours: Sequence[Contour]) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the standard deviation of each point, over the syllables that voice it."""
    points = np.ma.masked_invalid([each.semitones for each in contours])
    is_rare = points.count(axis=0) < _LEAST_VOICED * len(contours)
    mean, spread = (np.ma.filled(each, np.nan) for each in (points.mean(0), points.std(0)))
    return np.where(is_rare, np.nan, mean), np.where(is_rare, np.nan, spread)


def _draw(
    axes: Axes, lines: Mapping[int, list[Contour]], names: Callable[[int], str], size: float
) -> None:
    for tone, own in lines.items():
        (mean, spread), colour = mean_and_spread(own), _COLOURS[tone % len(_COLOURS)]
        across = 100 * (np.arange(len(mean)) + 0.5) / len(mean)
        axes.fill_between(
            across, mean - spread, mean + spread, color=colour, alpha=0.1, linewidth=0
        )
        axes.plot(across, mean, ".-", color=colour, label=f"{names(tone)} ({len(own)})")
    axes.axhline(0, color="#cccccc", linewidth=0.8, zorder=0)
    if lines:
        axes.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, -0.85 / size),
            ncols=2,
            fontsize=8,
            frameon=False,
        )


def _svg(panels: Mapping[str, Mapping[int, list[Contour]]], names: Callable[[int], str]) -> str:
    columns = max(min(len(panels), 3 if len(panels) <= 6 else _COLUMNS), 1)
    rows, size = max(-(-len(panels) // columns), 1), 5.5 if len(panels) <= 1 else 3.1
    figure = Figure((size * columns + 0.4, (size + 0.4) * rows), layout="constrained")
    grid = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for axes, (title, lines) in zip(grid, panels.items(), strict=False):
        _draw(axes, lines, names, size)
        axes.set(title=title[:30], xlim=(0, 100), xlabel="time through the final (%)")
    for axes in grid[len(panels) :]:
        axes.set_visible(False)
    figure.supylabel("semitones from the speaker's median", fontsize=10)
    figure.savefig(text := io.StringIO(), format="svg", metadata={"Date": None})
    return text.getvalue()


def contour_files(
    contours: Sequence[Contour], language: str, failed: Mapping[str, str]
) -> dict[str, str]:
    """The texts of the four figures and of the page that shows them, by their files' names."""

    def name(tone: int) -> str:
        if not tone:
            return "a pause"
        return _VIETNAMESE.get(tone, f"tone {tone}") if language == "vietnamese" else f"tone {tone}"

    shown = [each for each in contours if each.tone and not each.is_doubtful]
    by_tone, by_speaker = _grouped(shown, lambda c: c.tone), _grouped(shown, lambda c: c.speaker)
    most = sorted(by_speaker, key=lambda speaker: -len(by_speaker[speaker]))[:_MOST_SPEAKERS]
    figures = {
        "tones": ("Tones", {f"all speakers ({len(by_speaker)})": by_tone}),
        "by_speaker": (
            "By speaker",
            {speaker: _grouped(by_speaker[speaker], lambda c: c.tone) for speaker in sorted(most)},
        ),
        "by_previous_tone": (
            "By the tone before",
            {
                f"{name(t)}, after": _grouped(own, lambda c: c.previous)
                for t, own in by_tone.items()
            },
        ),
        "by_next_tone": (
            "By the tone after",
            {
                f"{name(t)}, before": _grouped(own, lambda c: c.following)
                for t, own in by_tone.items()
            },
        ),
    }
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")  # the reader's own fonts draw the text
        files = {f"{stem}.svg": _svg(panels, name) for stem, (_, panels) in figures.items()}
    sections = {}
    for stem, (title, _) in figures.items():
        drawing = Markup(files[f"{stem}.svg"][files[f"{stem}.svg"].index("<svg") :])
        link = tag("figcaption", tag("a", f"{stem}.svg", href=f"{stem}.svg"))
        sections[title] = tag("figure", drawing, link, class_="drawn")
    note = (
        "A line is the mean of the syllables whose text has that tone, after sandhi, or where it "
        "has none, of those heard so. Its band is one standard deviation either side, and its "
        "count is in brackets. Each point counts only the syllables that are voiced there, and is "
        f"left out if under {_LEAST_VOICED:.0%} are, so a fall into creak looks shallower than "
        "it is."
    )
    if others := len(contours) - len(shown):
        note += f" Syllables with a doubtful octave or no tone are not drawn: {others:,}."
    if failed:
        note += f" Recordings that could not be measured are listed below: {len(failed):,}."
    if len(by_speaker) > len(most):
        note += f" Only the {len(most)} speakers with the most syllables have a panel."
    sections["Tones"] = join([tag("p", note), sections["Tones"]])
    counts = Counter((each.speaker, each.tone) for each in shown)
    rows = ([speaker, *(counts[speaker, tone] for tone in by_tone)] for speaker in by_speaker)
    sections["Syllables drawn"] = table(["speaker", *map(name, by_tone)], rows)
    if failed:
        sections["Not measured"] = table(["file", "why"], sorted(failed.items()), "words")
    return files | {"contours.html": page("Tone contours", "en", sections)}
