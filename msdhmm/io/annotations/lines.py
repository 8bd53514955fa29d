"""A transcript's lines with their times, and the label files that hold them as a table."""

import csv
import math
import re
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from msdhmm.runtime.errors import UserError

CLOCK = r"\d{1,3}(?:[:：]\d\d){1,3}(?:[.,]\d{1,3})?"
_NUMBER = r"\d+(?:[.,．]\d+)?(?:[eE][-+]?\d\d?)?"
_TIME = re.compile(rf"{CLOCK}|{_NUMBER}")
_SPACED = re.compile(rf"({_NUMBER})\s+({_NUMBER})(?:\s+(.*?))?(?:\s+-\d+\.\d+)?")
# Comments, HTK's master label files, and the frequencies that Audacity writes under a label.
_NO_LABEL = re.compile(r'(?:#[ !]|```).*|"[^"]*\.(?:lab|rec)"|\.|\\\s.*|')
_HEADING = re.compile(r"start|begin|tmin|onset|开始|起始|bắt đầu", re.I)
_PAUSE = re.compile(
    r"[<\[]?(?:sil(?:ence|ent|[BE])?|sp|pau|eps|p:)[>\]]?|!(?:ENTER|EXIT)|</?s>", re.I
)
# Whole numbers count seconds, milliseconds, samples, or HTK's units of 100 ns.
_PER_SECOND = (1, 1000, 16000, 10**7)
_LONGEST_ROW = 100_000  # characters; csv takes no more
_SECONDS_A_LETTER, _FRAMES_A_SECOND = 0.15, 25


class Line(NamedTuple):
    """A line of a transcript, with whatever its file says of its time, speaker and style."""

    text: str
    start: float | None = None  # seconds, as the transcript claims
    end: float = math.inf
    cue: int = -1  # lines that are shown together share one
    speaker: str = ""
    style: str = ""  # of ASS, or a table's tier
    marks: tuple[int, ...] = ()  # the places in its cue where the style changes
    is_rough: bool = False  # its times are whole seconds, and may be up to one early
    label: str = ""  # what stood before the text, and may be a speaker's name


def clock_seconds(time: str) -> float:
    """Parse a time such as "4.2", "0:04", "00:00:04,200" or, with frames, "00:00:04:05"."""
    parts = [float(part) for part in re.findall(_NUMBER, re.sub(r"[,，.．]\s?", ".", time))]
    fraction = parts.pop() if len(parts) > 3 else 0
    fraction /= 1000 if re.search(r"[:：]\d{3}$", time) else _FRAMES_A_SECOND
    return fraction + sum(part * 60**n for n, part in enumerate(reversed(parts)))


def is_pause(label: str) -> bool:
    """Tell whether a label is an aligner's name for silence."""
    return bool(_PAUSE.fullmatch(label.strip()))


class _Cells(NamedTuple):
    times: list[str]  # none if it is no row of the table
    before: list[str]  # the cells before its times
    after: list[str]


def _row(line: str, delimiter: str) -> _Cells:
    """Split a line into its times and the cells before and after them.

    If two cells are times with a fraction or a colon, whole numbers are not taken for times.
    """
    if delimiter == " ":
        match = _SPACED.fullmatch(line)
        return _Cells([match[1], match[2]], [], [match[3] or ""]) if match else _Cells([], [], [])
    cells = [cell.strip() for cell in next(csv.reader([line[:_LONGEST_ROW]], delimiter=delimiter))]
    places = [place for place, cell in enumerate(cells) if _TIME.fullmatch(cell)]
    exact = [place for place in places if not cells[place].isdigit()]
    if len(places := exact if len(exact) > 1 else places[:2]) < 2:
        return _Cells([], [], [])
    sides = cells[: places[0]], [cells[n] for n in range(places[0], len(cells)) if n not in places]
    return _Cells([cells[n] for n in places], *([cell for cell in side if cell] for side in sides))


def _rows(lines: list[str]) -> list[_Cells]:
    """Split each line into times and other cells, or return [] if they form no table of times.

    At least half must have times, and tabs, a heading, or precise or gapless times must show that
    these are not spoken numbers.
    """
    for delimiter in "\t ,;":
        rows = [_row(line, delimiter) for line in lines]
        times = [row.times for row in rows if row.times]
        if not times or 2 * len(times) < len(lines):
            continue
        is_exact = re.search(r"[.,．]\d\d|\d{5}|\d:\d\d:", " ".join(map(" ".join, times)))
        is_unbroken = times[0][0].strip("0.") == "" and all(
            a[1] == b[0] for a, b in pairwise(times)
        )
        has_heading = not rows[0].times and _HEADING.search(lines[0])
        is_sure = delimiter == "\t" or (is_exact and (delimiter == " " or len(times) > 1))
        if is_sure or has_heading or (is_unbroken and len(times) > 1):
            return rows
    return []


def label_lines(text: str, path: Path, unread: list[str] | None = None) -> list[Line] | None:
    """Read a table with a start, an end and a label in each row, as Audacity, HTK and ELAN write.

    Return None if it is no such table. Its comments, and the title or heading above its first
    row, are added to `unread`.
    """
    every = list(enumerate(map(str.strip, text.split("\n")), 1))
    given = {number: line for number, line in every if not _NO_LABEL.fullmatch(line)}
    by_number = dict(zip(given, _rows(list(given.values())), strict=False))
    rows = [row for row in by_number.values() if row.times]
    labels = "".join(cell for row in rows for cell in row.before + row.after)
    is_unlabelled = len(rows) > 1 and not labels and all("." in row.times[1] for row in rows)
    if not any(map(str.isalpha, labels)) and not is_unlabelled:
        return None
    if any(max(map(clock_seconds, row.times[1:])) < clock_seconds(row.times[0]) for row in rows):
        return None
    first = min(number for number, row in by_number.items() if row.times)
    for number, row in by_number.items():
        if not row.times and (number > first or re.search(r"\d[.,]\d+\s", given[number])):
            raise UserError(
                f"{path}, line {number}: expected a start, an end and a label, as on line {first}. "
                "Correct it, or if the numbers were spoken, give --keep times."
            )
        if len(given[number]) > _LONGEST_ROW:
            raise UserError(
                f"{path}, line {number}: has over {_LONGEST_ROW:,} characters. Cut it into rows."
            )
    if unread is not None:
        unread += [line for n, line in every if line[:1] == "#" or (n < first and n in given)]
    lines: list[Line] = []
    has_names = min(len(row.after) for row in rows) > 1  # as in: start, end, speaker, text
    is_text_first = not any(row.after for row in rows)
    for times, before, after in rows:
        start, *later = map(clock_seconds, times)
        end = next((time for time in later if time > start + 1e-3), math.inf)  # or it is a point
        if is_text_first:
            before, after = before[:-1], before[-1:]
        names = [cell for cell in before + after[:has_names] if not cell.isdigit()] or [""]
        if (words := " ".join(after[has_names:])) and not is_pause(words):
            lines.append(Line(words, start, end, len(lines), names[-1], names[0]))
    if lines and all(time.isdigit() for row in rows for time in row.times):
        pace = sum(line.end - (line.start or 0) for line in lines if line.end < math.inf)
        pace /= _SECONDS_A_LETTER * sum(len(line.text) for line in lines)
        unit = min(_PER_SECOND, key=lambda unit: abs(math.log(max(pace, 1) / unit)))
        lines = [row._replace(start=(row.start or 0) / unit, end=row.end / unit) for row in lines]
    return sorted(lines, key=lambda line: line.start or 0)
