"""Labelled times, as CTM lines or a Praat TextGrid."""

import math
import re
import struct
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from msdhmm.io.annotations.trigraphs import without_trigraphs
from msdhmm.io.text import read_bytes, read_text
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log

# As for Praat, all but quoted texts and numbers that stand alone is comment.
_TOKEN = re.compile(
    r'("(?:[^"]|"")*")|![^\n]*|(?<![^\s=])([-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?!\S)'
)
_INTERVALS, _POINTS = "IntervalTier", "TextTier"
_NO_TIERS = re.compile(r'(?:[^"]*"){4}[^"]*<absent>')
_MANY, _LEAST_MEAN_SECONDS = 500, 2e-3  # of a tier's labelled intervals
_ROUNDING, _MARGIN_SECONDS = 1e-3, 0.2
_SLIGHT_SECONDS = 0.05  # by which intervals may overlap, or a span differ from its audio's length
_BINARY = b"ooBinaryFile\x08TextGrid"
_CHRONOLOGICAL = re.compile(r'\s*"Praat chronological TextGrid text file"')
_AS_TEXT = re.compile(r'[^"]*"ooTextFile[^"]*"[^"]*"TextGrid"')
# Bytes that Latin-1 text would not have: those of GBK and Big5, and Windows-1258's đ and tones.
_NOT_LATIN_1 = re.compile(
    rb"[\x80-\x9f\xa2-\xaa\xac-\xaf\xb1-\xb3\xb5-\xba\xbc-\xbe\xd0\xd7\xde\xf0\xf7]"
    rb"|[\xa0-\xff]{4}|(?<![A-Za-z])[\xa0-\xff]{2}(?![A-Za-z])"
    rb"|[a-z][\xcc\xd2]|[aeioy\xe2\xe3\xea\xf4\xf5\xfd][\xcc\xd2\xec\xf2]|\xfd\xf5"
)


class Interval(NamedTuple):
    """A label on a stretch of a recording."""

    start: float  # seconds
    end: float
    label: str


class Tier(NamedTuple):
    """A named row of intervals, as in Praat."""

    name: str
    intervals: Sequence[Interval]  # in order
    has_points: bool = False  # each is then an interval of no length


class Grid(NamedTuple):
    """A TextGrid's tiers, and the span of time that it covers."""

    tiers: list[Tier]
    start: float  # not 0 if Praat extracted it with "preserve times"
    end: float

    def is_extract(self, seconds: float) -> bool:
        """Tell whether the grid was cut out with a recording this long, and kept its times."""
        return abs(self.end - self.start - seconds) < min(_SLIGHT_SECONDS, abs(self.end - seconds))


def shifted(tier: Tier, seconds: float) -> Tier:
    """Return the tier with `seconds` added to all its times."""
    if not seconds:
        return tier
    moved = [
        Interval(round(float(start + seconds), 9), round(float(end + seconds), 9), label)
        for start, end, label in tier.intervals
    ]
    return tier._replace(intervals=moved)


def with_margins(utterances: Sequence[Interval], seconds: float) -> list[Interval]:
    """Widen each utterance into the pauses around it, so that no sound is clipped.

    `seconds` is the length of the recording.
    """
    middles = [0.0, *((a.end + b.start) / 2 for a, b in pairwise(utterances)), seconds]
    return [
        Interval(
            max(start - _MARGIN_SECONDS, min(low, start)),
            min(end + _MARGIN_SECONDS, max(high, end)),
            label,
        )
        for (start, end, label), (low, high) in zip(utterances, pairwise(middles), strict=False)
    ]


def warn_of(problems: Sequence[Interval]) -> None:
    """Log a warning for each interval, whose label describes a problem."""
    for start, end, problem in problems:
        log.warning(f"{start:.2f} to {end:.2f} s: {problem}")


def ctm_lines(utterance: str, intervals: Sequence[Interval]) -> list[str]:
    """Return a CTM line for each interval. A space within a field becomes an underscore."""
    name = "_".join(utterance.split())
    return [
        f"{name} 1 {start:.2f} {end - start:.2f} {'_'.join(label.split())}"
        for start, end, label in intervals
    ]


def textgrid_text(tiers: Sequence[Tier], seconds: float) -> str:
    """Format tiers as a long TextGrid. Gaps become empty intervals, as Praat needs."""
    from praatio.utilities.textgrid_io import getTextgridAsStr

    times = [time for tier in tiers for entry in tier.intervals for time in entry[:2]]
    span = {"xmin": min([0, *times]), "xmax": max([seconds, _ROUNDING, *times])}
    grid = [
        {
            "class": _POINTS if has_points else _INTERVALS,
            "name": name,
            "entries": [entry[1:] for entry in spans]
            if has_points
            else [entry for entry in spans if entry.end > entry.start],
            **span,
        }
        for name, spans, has_points in tiers
    ]
    text: str = getTextgridAsStr({**span, "tiers": grid}, "long_textgrid", True, None, None, None)
    return text.replace(" \n", "\n").rstrip("\n")


class _Values:
    """The texts and numbers of a TextGrid, which are the same in its long and short forms.

    praatio takes only Praat's own layout, reads a file that is cut short as far as it goes, and
    finds a new tier in a label that names a tier's class.
    """

    def __init__(self, text: str, path: Path) -> None:
        self._text, self._path = text, path
        self._tokens = (match for match in _TOKEN.finditer(text) if match.lastindex)
        self._coming = next(self._tokens, None)

    def _next(self) -> re.Match[str] | None:
        match, self._coming = self._coming, next(self._tokens, None)
        return match

    @property
    def is_at_end(self) -> bool:
        return self._coming is None

    def _place(self, match: re.Match[str] | None) -> str:
        line = self._text.count("\n", 0, match.start() if match else len(self._text.rstrip())) + 1
        return f"{self._path}, line {line}"

    def _expected(self, what: str, match: re.Match[str] | None) -> UserError:
        return UserError(
            f"{self._place(match)}: expected {what}, so the TextGrid is cut short or damaged. "
            "Save it again in Praat."
        )

    def text(self, *choices: str) -> str:
        match = self._next()
        if not match or not match[1]:
            raise self._expected("a quoted text", match)
        text = match[1][1:-1].strip().replace('""', '"')
        if choices and text not in choices:
            raise self._expected(" or ".join(choices), match)
        return text

    def number(self) -> float:
        match = self._next()
        if not match or match[1] or not math.isfinite(number := float(match[2].replace(",", "."))):
            raise self._expected("a number", match)
        return number

    def count(self) -> int:
        return int(self.number())

    def tier_class(self) -> str:
        return self.text(_INTERVALS, _POINTS)

    def one_of(self, tiers: int) -> int:
        match = self._coming
        if not 1 <= (number := self.count()) <= tiers:
            raise self._expected("a tier's number", match)
        return number - 1

    def require_end(self) -> None:
        if extra := self._next():
            raise UserError(
                f"{self._place(extra)}: there is more here than the TextGrid's sizes say. "
                "Correct them, and save it again in Praat."
            )


class _BinaryValues:
    """The texts and numbers of a TextGrid in Praat's binary form, which is big-endian."""

    def __init__(self, raw: bytes, path: Path) -> None:
        self._raw, self._at = raw, len(_BINARY)
        self._damaged = UserError(
            f"{path}: the binary TextGrid is cut short or damaged. Save it again in Praat."
        )

    def take(self, size: int) -> bytes:
        self._at += size
        if self._at > len(self._raw):
            raise self._damaged
        return self._raw[self._at - size : self._at]

    def count(self, size: int = 4) -> int:
        return int.from_bytes(self.take(size), "big")

    def number(self) -> float:
        if not math.isfinite(number := float(struct.unpack(">d", self.take(8))[0])):
            raise self._damaged
        return number

    def tier_class(self) -> str:
        if (name := self.take(self.count(1)).decode("latin-1")) not in (_INTERVALS, _POINTS):
            raise self._damaged
        return name

    def text(self) -> str:
        if (length := self.count(2)) != 0xFFFF:
            return self.take(length).decode("latin-1").strip()
        units = bytearray()
        for _ in range(self.count(2)):  # characters, of which some take two units of UTF-16
            units += self.take(2)
            units += self.take(2 * (0xD8 <= units[-2] <= 0xDB))
        return units.decode("utf-16-be", "replace").strip()


def _read_interval(values: _Values | _BinaryValues, is_point: bool) -> Interval:
    start = values.number()
    return Interval(start, start if is_point else values.number(), without_trigraphs(values.text()))


def _read_heading(values: _Values | _BinaryValues) -> Tier:
    has_points, name = values.tier_class() == _POINTS, without_trigraphs(values.text())
    _start, _end = values.number(), values.number()
    return Tier(name, [], has_points)


def _read_tier(values: _Values | _BinaryValues) -> Tier:
    tier = _read_heading(values)
    return tier._replace(
        intervals=[_read_interval(values, tier.has_points) for _ in range(values.count())]
    )


def _read_chronological(values: _Values) -> list[Tier]:
    """Read the chronological form: the tiers' headings, then all intervals in order of time."""
    tiers = [_read_heading(values) for _ in range(values.count())]
    by_tier: list[list[Interval]] = [[] for _ in tiers]
    while not values.is_at_end:
        place = values.one_of(len(tiers))
        by_tier[place].append(_read_interval(values, tiers[place].has_points))
    return [tier._replace(intervals=spans) for tier, spans in zip(tiers, by_tier, strict=True)]


def refuse_crowded(tier: Tier, path: Path, least_mean: float = _LEAST_MEAN_SECONDS) -> None:
    """Refuse a tier with too many labels for speech, since its search would take gigabytes."""
    lengths = [end - start for start, end, label in tier.intervals if label.strip()]
    if not tier.has_points and len(lengths) > max(_MANY, sum(lengths) / least_mean):
        raise UserError(
            f'{path}: the tier "{tier.name}" has {len(lengths):,} labels in {sum(lengths):.3g} s, '
            "too many for speech. Check that its times are in seconds."
        )


def in_order(
    intervals: Sequence[Interval], tier: str, path: Path, most_overlap: float = _SLIGHT_SECONDS
) -> list[Interval]:
    """Sort intervals, trim each that overlaps the next, and merge one that lies within another."""
    ordered: list[Interval] = []
    for span in sorted(intervals, key=lambda interval: interval[:2]):
        last = ordered[-1] if ordered else span._replace(end=span.start)
        if span.end < span.start or last.end > span.start + most_overlap + _ROUNDING:
            raise UserError(
                f'{path}: in the tier "{tier}", the interval at '
                f"{(span if span.end < span.start else last).start:g} s overlaps the next "
                "or runs backwards. Correct its times."
            )
        if last.end <= span.start:
            ordered.append(span)
        elif last.start < span.start and last.end < span.end:
            ordered[-1:] = last._replace(end=span.start), span
        else:
            label = f"{last.label} {span.label}".strip()
            ordered[-1] = Interval(last.start, max(last.end, span.end), label)
    return ordered


def is_textgrid(text: str) -> bool:
    """Tell whether a text begins as a TextGrid in one of Praat's text forms does."""
    return bool(_AS_TEXT.match(text) or _CHRONOLOGICAL.match(text))


def _parse(path: Path, encoding: str) -> Grid:
    raw = read_bytes(path)
    if raw.startswith(_BINARY):
        binary = _BinaryValues(raw, path)
        start, end, has_tiers = binary.number(), binary.number(), binary.count(1)
        return Grid([_read_tier(binary) for _ in range(has_tiers and binary.count())], start, end)
    if encoding == "utf-8" and not _NOT_LATIN_1.search(raw):
        encoding = "latin-1"  # as Praat writes where it can, if it is not UTF-8
    text = "" if raw.startswith(b"ooBinaryFile") else read_text(path, encoding)
    if not is_textgrid(text):
        cause = "not a TextGrid" if raw.strip() else "is empty"
        raise UserError(f'{path}: {cause}. In Praat, select the TextGrid and "Save as text file".')
    values = _Values(text, path)
    for _ in range(1 if _CHRONOLOGICAL.match(text) else 2):
        values.text()
    start, end = values.number(), values.number()
    if _CHRONOLOGICAL.match(text):
        return Grid(_read_chronological(values), start, end)
    tiers = [_read_tier(values) for _ in range(0 if _NO_TIERS.match(text) else values.count())]
    values.require_end()
    return Grid(tiers, start, end)


def read_grid(path: Path, encoding: str = "utf-8") -> Grid:
    """Read a TextGrid in any of Praat's forms. Its tiers keep their empty intervals."""
    grid = _parse(path, encoding)
    for tier in grid.tiers:
        refuse_crowded(tier, path)
    return grid._replace(
        tiers=[
            tier._replace(intervals=in_order(tier.intervals, tier.name, path))
            for tier in grid.tiers
        ]
    )


def read_textgrid(path: Path, encoding: str = "utf-8", seconds: float | None = None) -> list[Tier]:
    """Read a TextGrid's tiers. Those of an extract `seconds` long are moved to begin at 0."""
    grid = read_grid(path, encoding)
    offset = -grid.start if seconds is not None and grid.is_extract(seconds) else 0
    return [shifted(tier, offset) for tier in grid.tiers]
