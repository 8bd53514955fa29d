"""Labelled times, as CTM lines or a Praat TextGrid."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from msdhmm.io.text import read_text
from msdhmm.runtime.errors import UserError

# As for Praat, all but quoted texts and numbers that stand alone is comment.
_TOKEN = re.compile(
    r'("(?:[^"]|"")*")|![^\n]*|(?<![^\s=])([-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?!\S)'
)
_INTERVALS, _POINTS = "IntervalTier", "TextTier"
_ROUNDING = 1e-3  # in seconds; intervals that overlap by less only touch


class Interval(NamedTuple):
    start: float  # seconds
    end: float
    label: str


class Tier(NamedTuple):
    name: str
    intervals: Sequence[Interval]  # in order
    has_points: bool = False  # each is then an interval of no length


def ctm_lines(utterance: str, intervals: Sequence[Interval]) -> list[str]:
    name = "_".join(utterance.split())
    return [f"{name} 1 {start:.2f} {end - start:.2f} {label}" for start, end, label in intervals]


def textgrid_text(tiers: Sequence[Tier], seconds: float) -> str:
    """The long form. Gaps become empty intervals, since a Praat tier covers the whole recording."""
    from praatio.utilities.textgrid_io import getTextgridAsStr

    times = [time for tier in tiers for each in tier.intervals for time in each[:2]]
    span = {"xmin": min([0, *times]), "xmax": max([seconds, _ROUNDING, *times])}
    grid = [
        {
            "class": _POINTS if has_points else _INTERVALS,
            "name": name,
            "entries": [each[1:] for each in own]
            if has_points
            else [each for each in own if each.end > each.start],
            **span,
        }
        for name, own, has_points in tiers
    ]
    text: str = getTextgridAsStr({**span, "tiers": grid}, "long_textgrid", True, None, None, None)
    return text.replace(" \n", "\n").rstrip("\n")


def _short_form(text: str, path: Path) -> Iterator[str]:
    """The values of a TextGrid in either form, a line each, checked against its own counts.

    praatio takes only Praat's own layout, and reads a file that is cut short as far as it goes.
    """
    tokens = (match for match in _TOKEN.finditer(text) if match.lastindex)

    def take(is_text: bool) -> str:
        match = next(tokens, None)
        if match is None or bool(match[1]) != is_text:
            line = text.count("\n", 0, match.start() if match else len(text.rstrip())) + 1
            raise UserError(
                f"{path}, line {line}: expected {'a quoted text' if is_text else 'a number'}, so "
                "the TextGrid is cut short or damaged. Save it again in Praat."
            )
        return match[1] or repr(float(match[2].replace(",", ".")))

    yield take(True).replace("ooTextFile", "ooTextFile short")
    yield from (take(True), "", take(False), take(False), "<exists>")
    yield (count := "0" if "<absent>" in text[:200] else take(False))
    for _ in range(int(float(count))):
        yield from (kind := take(True), take(True), take(False), take(False), size := take(False))
        for _ in range(int(float(size))):
            yield from (take(False) for _ in range(2 if kind == f'"{_INTERVALS}"' else 1))
            yield take(True)
    if extra := next(tokens, None):
        raise UserError(
            f"{path}, line {text.count(chr(10), 0, extra.start()) + 1}: there is more here than "
            "the TextGrid's sizes say. Correct them, and save it again in Praat."
        )


def in_order(intervals: Sequence[Interval], tier: str, path: Path) -> list[Interval]:
    """Sorted, and refused if they overlap or run backwards."""
    ordered = sorted(intervals)
    for place, (own, following) in enumerate(pairwise([*ordered, None])):
        assert own is not None
        limit = following.start if following else own.end
        if own.end < own.start or own.end > limit + _ROUNDING:
            raise UserError(
                f'{path}: in the tier "{tier}", the interval at {own.start:g} s overlaps the next '
                "or runs backwards. Correct its times."
            )
        ordered[place] = own._replace(end=min(own.end, limit))
    return ordered


def read_textgrid(path: Path, encoding: str = "utf-8") -> list[Tier]:
    """Its tiers, with their empty intervals too."""
    from praatio.utilities.textgrid_io import parseTextgridStr

    with path.open("rb") as file:
        is_binary = file.read(12) == b"ooBinaryFile"
    text = "" if is_binary else read_text(path, encoding)
    if not re.match(r'[^"]*"ooTextFile[^"]*"[^"]*"TextGrid"', text):
        raise UserError(f'{path}: not a TextGrid as text. In Praat, use "Save as text file".')
    grid = parseTextgridStr("".join(f"{line}\n" for line in _short_form(text, path)), True)
    tiers = []
    for tier in grid["tiers"]:
        own = [Interval(float(each[0]), float(each[-2]), each[-1]) for each in tier["entries"]]
        ordered = in_order(own, tier["name"], path)
        tiers.append(Tier(tier["name"], ordered, tier["class"] == _POINTS))
    return tiers
