"""A picture of a recording's pitch, with its syllables and tones."""

import io
import re
import textwrap
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib import font_manager, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from msdhmm.assess.report import SyllableTone, ToneReport
from msdhmm.features.mfcc import FRAME_LENGTH_SECONDS, FRAME_SHIFT_SECONDS
from msdhmm.io.output_file import write_output
from msdhmm.runtime.errors import UserError

_COLOURS = {"right": "#0072b2", "wrong": "#d55e00", "unsure": "#777777"}
_LINE_SECONDS, _NARROWEST, _LONGEST_GAP = 4.0, 0.26, 0.12
_INCHES_A_SECOND, _MOST_NOTES, _LETTERS_AN_INCH = 2.6, 12, 12
_CHINESE_FONTS = re.compile("cjk|han|hei|song|ming|kai|pingfang|sim|msyh|wqy|fallback", re.I)


class _PlacedSyllable(NamedTuple):
    row: SyllableTone
    left: float
    right: float


def plot_format(path: Path) -> str:
    form = path.suffix.lower().lstrip(".")
    if form not in ("png", "svg", "pdf"):
        raise UserError(f"{path}: cannot draw in this format. End the name in .png, .svg or .pdf.")
    return form


def _font_with(characters: str) -> font_manager.FontProperties | None:
    """Return an installed font with all the characters, even one that Matplotlib has not listed."""
    for path in sorted(
        font_manager.findSystemFonts(), key=lambda path: ("Regular" not in path, path)
    ):
        if _CHINESE_FONTS.search(Path(path).name):
            with suppress(OSError, RuntimeError):
                font = font_manager.get_font(path)
                if all(font.get_char_index(ord(character)) for character in characters):
                    return font_manager.FontProperties(fname=path)
    return None


def _lines(rows: Sequence[SyllableTone]) -> list[list[_PlacedSyllable]]:
    """Lay syllables out in lines, with long pauses shortened and room for each label."""
    lines, at = [list[_PlacedSyllable]()], 0.0
    for before, row in zip([None, *rows], rows, strict=False):
        at += min(max(row.start - before.end, 0), _LONGEST_GAP) if before else 0
        width = min(max(row.end - row.start, _NARROWEST), _LINE_SECONDS)
        if at + width > _LINE_SECONDS:
            lines, at = [*lines, []], 0.0
        lines[-1].append(_PlacedSyllable(row, at, at + width))
        at += width
    return lines


def _draw(
    axes: Axes,
    placed: _PlacedSyllable,
    seconds: np.ndarray,
    hertz: np.ndarray,
    font: font_manager.FontProperties | None,
) -> None:
    row, left, right = placed
    colour, inside = _COLOURS[row.verdict], (seconds >= row.start) & (seconds <= row.end)
    axes.axvspan(left, right, facecolor=colour, alpha=0.1, edgecolor="black")
    times, places = [row.start, row.end], [left, right]
    axes.plot(np.interp(seconds[inside], times, places), hertz[inside], color=colour, linewidth=2.5)
    if row.expected_pitch:
        when, target = np.transpose(row.expected_pitch)
        axes.plot(np.interp(when, times, places), target, "--", color="black", linewidth=1)
    middle, style = (left + right) / 2, {"transform": axes.get_xaxis_transform(), "ha": "center"}
    axes.text(middle, 1.03, row.spelling, style, parse_math=False)
    if font and row.character:
        axes.text(middle, 1.15, row.character, style, fontproperties=font, fontsize="x-large")
    verdict = "missing" if "missing" in row.problems else row.verdict
    axes.text(middle, 0.03, verdict, style, color=colour, fontsize="small")


def tone_picture(report: ToneReport, form: str) -> bytes:
    """Draw a report as PNG, PDF or SVG. Except in SVG, characters need a Chinese font here."""
    lines = _lines(report.syllables)
    characters = "".join(row.character for row in report.syllables)
    font = (
        font_manager.FontProperties()
        if form == "svg"
        else _font_with(characters)
        if characters
        else None
    )
    seconds = np.arange(len(report.pitch_hz)) * FRAME_SHIFT_SECONDS + FRAME_LENGTH_SECONDS / 2
    hertz = np.where(report.pitch_hz > 0, report.pitch_hz, np.nan)
    notes = [
        f"{row.start:.1f} s, {row.spelling}: {row.remark}" for row in report.syllables if row.remark
    ]
    notes += [f"{start:.1f} to {end:.1f} s: not in the text" for start, end in report.extra]
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"and {len(notes) - _MOST_NOTES} more"]
    key = f"score {report.score:.0f} of 100; dashed: the expected shape"
    notes.insert(0, key if report.matches_text else "the recording does not match the text")
    widest = max([line[-1].right for line in lines if line] or [1.0])
    width = max(5.0, 1 + _INCHES_A_SECOND * widest)
    notes = [part for note in notes for part in textwrap.wrap(note, int(_LETTERS_AN_INCH * width))]
    size = width, 2.6 * len(lines) + 0.2 * len(notes) + 0.3
    figure = Figure(size, layout="constrained")
    grid = figure.subplots(len(lines), sharey=True, squeeze=False)[:, 0]
    for axes, line in zip(grid, lines, strict=True):
        for placed in line:
            _draw(axes, placed, seconds, hertz, font)
        if line:
            axes.set_xticks(
                [placed.left for placed in line], [f"{placed.row.start:.1f}" for placed in line]
            )
            axes.set_xlim(-0.02, widest + 0.02)
        else:
            axes.plot(seconds, hertz, color=_COLOURS["unsure"])
        axes.set_ylabel("pitch (Hz)")
    low, high = grid[0].get_ylim()
    grid[0].set_ylim(low - 0.15 * (high - low), high)
    grid[-1].set_xlabel("\n".join(["seconds", *notes]), parse_math=False)
    picture = io.BytesIO()
    with rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # from the font that only measures
        figure.savefig(picture, format=form, dpi=110)
    return picture.getvalue()


def plot_tones(report: ToneReport, path: Path) -> None:
    write_output(path, tone_picture(report, plot_format(path)))
