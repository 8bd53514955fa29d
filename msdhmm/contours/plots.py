"""Draw each tone's mean contour and its spread: overall, by speaker, and by neighbouring tone."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from msdhmm.batch.pages import plain_text_figures, render, svg_element, tone_colour

Key = TypeVar("Key")

_VIETNAMESE = dict(enumerate(["ngang", "huyền", "hỏi", "ngã", "sắc", "nặng"], 1))
_LEAST_VOICED = 0.3  # of a group's syllables, for a point of its mean to be drawn
_COLUMNS, _MOST_SPEAKERS = 4, 60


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
        if (group := key(contour)) is not None:
            groups[group].append(contour)
    return dict(sorted(groups.items()))


def mean_and_spread(contours: Sequence[Contour]) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean and standard deviation at each contour point, ignoring unvoiced values."""
    points = np.ma.masked_invalid([contour.semitones for contour in contours])
    is_rare = points.count(axis=0) < _LEAST_VOICED * len(contours)
    mean, spread = (np.ma.filled(row, np.nan) for row in (points.mean(0), points.std(0)))
    return np.where(is_rare, np.nan, mean), np.where(is_rare, np.nan, spread)


def _draw(
    axes: Axes, lines: Mapping[int, list[Contour]], names: Callable[[int], str], size: float
) -> None:
    for tone, contours in lines.items():
        (mean, spread), colour = mean_and_spread(contours), tone_colour(tone)
        across = 100 * (np.arange(len(mean)) + 0.5) / len(mean)
        axes.fill_between(
            across, mean - spread, mean + spread, color=colour, alpha=0.1, linewidth=0
        )
        axes.plot(across, mean, ".-", color=colour, label=f"{names(tone)} ({len(contours)})")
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
    return svg_element(figure)


@plain_text_figures()
def contour_files(
    contours: Sequence[Contour], language: str, failed: Mapping[str, str]
) -> dict[str, str]:
    """Return the text of the four SVG figures and of contours.html, by file name."""

    def name(tone: int) -> str:
        if not tone:
            return "a pause"
        return _VIETNAMESE.get(tone, f"tone {tone}") if language == "vietnamese" else f"tone {tone}"

    shown = [contour for contour in contours if contour.tone and not contour.is_doubtful]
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
                f"{name(t)}, after": _grouped(group, lambda c: c.previous)
                for t, group in by_tone.items()
            },
        ),
        "by_next_tone": (
            "By the tone after",
            {
                f"{name(t)}, before": _grouped(group, lambda c: c.following)
                for t, group in by_tone.items()
            },
        ),
    }
    files = {f"{stem}.svg": _svg(panels, name) for stem, (_, panels) in figures.items()}
    counts = Counter((contour.speaker, contour.tone) for contour in shown)
    page = render(
        "contours/templates/contours.html",
        figures=[
            (title, f"{stem}.svg", files[f"{stem}.svg"]) for stem, (title, _) in figures.items()
        ],
        least_voiced=_LEAST_VOICED,
        undrawn=len(contours) - len(shown),
        failed=sorted(failed.items()),
        panels=len(most),
        tones=[name(tone) for tone in by_tone],
        counts=[[speaker, *(counts[speaker, tone] for tone in by_tone)] for speaker in by_speaker],
    )
    return files | {"contours.html": page}
