"""Subtitles: the lines of SRT, WebVTT, SBV, ASS and LRC files, and writing the first two.

They are parsed here because the caller needs what subtitle libraries discard: the place of each
change of style, which tells karaoke from a repeat, and an account of all that was left out.
"""

import html
import math
import re
from collections.abc import Iterable, Iterator
from itertools import accumulate, groupby, pairwise, takewhile
from pathlib import Path
from typing import NamedTuple

from msdhmm.io.annotations.lines import Line, clock_seconds
from msdhmm.io.annotations.tiers import Interval
from msdhmm.runtime.errors import UserError

SUBTITLE_SUFFIXES = (".srt", ".vtt", ".sbv", ".ass", ".ssa", ".lrc")

_TIME = r"-?\d+(?:[:：] ?\d+){1,3}(?:[,.，]\s?\d+)?"
# The brackets are Whisper's, and what follows them places the cue on the screen.
_TIMING = re.compile(
    rf"\[?{_TIME}\s*[-–—]+\s?>\s*{_TIME}\]?(?:\s+[A-Za-z]+\d?:\S+)*"
    r"|\d+:\d+:\d+\.\d+,\d+:\d+:\d+\.\d+"
)
_NOT_A_CUE = re.compile(r"(?:WEBVTT|NOTE|STYLE|REGION)(?:\s|$)")
_ASS_LINE = re.compile(r"\s*Dialogue:([^,]*,\s*\d+:\d+:\d+.*)")
_ASS_FIELDS = "layer,start,end,style,name,marginl,marginr,marginv,effect,text"
_ASS_FORMAT = re.compile(r"^\s*Format:(.*\bStart\b.*\bEnd\b.*\bText)\s*$", re.M | re.I)
_ASS_DRAWING = re.compile(r"\{[^{}]*\\p0*[1-9][^{}]*\}.*?(?:\{[^{}]*\\p0(?!\d)[^{}]*\}|$)")
_ASS_NOTE = re.compile(r"\{[^{}\\]*\}")  # a player shows nothing that stands in braces
_ASS_OVERRIDE = re.compile(r"\{[^{}]*\}")
_LRC_TIME = re.compile(r"\[(\d+:\d+(?:\.\d+)?)(?::\d+(?:\.\d+)?)?\]")
_LRC_HEADER = re.compile(r"\[[a-z#]+:.*\]")
_WORD_TIME = re.compile(r"<\d+(?::\d+)+\.\d+>")
# Only these tags, since others, such as <unk> or <noise>, stand for something that was heard.
_STYLE = re.compile(
    r"<rt>[^<]*|</?(?:[ibusvc]|font|lang|ruby|rt|span)(?:[.\s][^<>]*)?>|\{\\[^{}]*\}|\{/?[ibu]\}",
    re.IGNORECASE,
)
_LINE_BREAK = re.compile(r"<br\s*/?>|\\[Nn]")
_VOICE = re.compile(r"<v(?:\.\S+)?\s+([^<>]+)>")
_ENTITY = re.compile(r"&#?\w+;")
_SPEAKER_DASH = re.compile(r"^(?:[-–—](?!\d)|>>+)\s*")


class _Cue(NamedTuple):
    start: float
    end: float
    lines: list[str]  # with their styles
    speaker: str = ""
    style: str = ""


def _timed(timing: str, lines: list[str]) -> _Cue:
    is_sbv = ">" not in timing
    start, end = timing.split(",") if is_sbv else re.findall(_TIME, timing)[:2]
    return _Cue(clock_seconds(start), clock_seconds(end), lines)


def _srt_cues(lines: list[str]) -> Iterator[_Cue]:
    """Yield SRT's cues. As blank lines are unreliable, a cue's number is found by its position.

    It is the line of digits just before the cue's times.
    """
    lines = [line for line in lines if line]
    timings = [place for place, line in enumerate(lines) if _TIMING.fullmatch(line)]
    numbers = [place > 0 and lines[place - 1].isdigit() for place in timings]
    is_numbered = numbers[0] or 2 * sum(numbers) > len(timings)
    for place, following in pairwise([*timings, len(lines)]):
        has_number = is_numbered and following < len(lines) and lines[following - 1].isdigit()
        yield _timed(lines[place], lines[place + 1 : following - has_number])


def _vtt_cues(lines: list[str]) -> list[_Cue]:
    """Read WebVTT's cues, without its comments, styles, and the names that cues may have."""
    cues: list[_Cue] = []
    for is_text, group in groupby(lines, bool):
        block = list(group)
        if any(map(_TIMING.fullmatch, block)):
            cues += _srt_cues(block)
        elif is_text and not _NOT_A_CUE.match(block[0]):
            cues = cues or [_Cue(0, math.inf, [])]
            cues[-1].lines.extend(block)
    return cues


def _lrc_cues(lines: list[str]) -> list[_Cue]:
    """Read LRC's cues. A refrain has several times, and a line with none continues the last."""
    times, shown = ["0"], dict[float, list[str]]()
    for line in lines:
        if not _LRC_HEADER.fullmatch(line):
            starts = re.match(f"(?:{_LRC_TIME.pattern})+", line)
            times = _LRC_TIME.findall(starts[0]) if starts else times
            for time in times:
                shown.setdefault(clock_seconds(time), []).append(_LRC_TIME.sub("", line))
    return [_Cue(start, end, shown[start]) for start, end in pairwise([*sorted(shown), math.inf])]


def _ass_cues(text: str, unshown: list[str], keep_notes: bool) -> list[_Cue]:
    named = _ASS_FORMAT.search(text)
    names, cues = "".join((named[1] if named else _ASS_FIELDS).lower().split()).split(","), []
    for event in filter(None, map(_ASS_LINE.match, text.split("\n"))):
        fields = dict(zip(names, map(str.strip, event[1].split(",", len(names) - 1)), strict=False))
        words, drawings = _ASS_DRAWING.subn("", fields.get("text", ""))
        unshown += ["drawing"] * drawings
        if keep_notes:
            words = _ASS_NOTE.sub(lambda note: f" {note[0][1:-1]} ", words)
        unshown += ["{note}"] * len(_ASS_NOTE.findall(words))
        words = _ASS_OVERRIDE.sub(r"{\\}", _ASS_NOTE.sub("", words))
        start, end = (clock_seconds(fields.get(name, "0")) for name in ("start", "end"))
        speaker = fields.get("name") or fields.get("actor", "")
        cues.append(_Cue(start, end, [words], speaker, fields.get("style", "")))
    return sorted(cues, key=lambda cue: cue.start)


def _lines(text: str) -> Iterator[str]:
    """Yield the trimmed lines, splitting in two any line that has a cue's times and then words."""
    for line in map(str.strip, text.strip().split("\n")):
        timing = _TIMING.match(line)
        rest = line[timing.end() :] if timing else ""
        yield from (timing[0], rest.strip()) if timing and rest[:1].isspace() else [line]


def _is_lrc(lines: list[str], path: Path) -> bool:
    """Tell LRC from plain text with times, such as "[00:04] words", by its tags or its name."""
    timed = [line for line in lines if _LRC_TIME.match(line)]
    has_more = any(map(_LRC_HEADER.fullmatch, lines)) or any(
        _WORD_TIME.search(line) or len(_LRC_TIME.findall(line.rpartition("][")[0] + "]"))
        for line in timed
    )
    return bool(timed) and (has_more or path.suffix.lower() in SUBTITLE_SUFFIXES)


def _unstyled(line: str) -> str:
    words = _STYLE.sub("", _WORD_TIME.sub("", line)).replace("\\h", " ")
    return _SPEAKER_DASH.sub("", _ENTITY.sub(lambda m: html.unescape(m[0]), words).strip())


def _shown(cue: _Cue, number: int) -> Iterator[Line]:
    speaker, whole = cue.speaker, "\n".join(cue.lines)
    marks = tuple(accumulate(map(len, _STYLE.split(whole)[:-1])))
    for line in _LINE_BREAK.sub("\n", whole).replace("</v>", "\n").split("\n"):
        speaker = html.unescape(voice[1]).strip() if (voice := _VOICE.search(line)) else speaker
        if words := _unstyled(line):
            yield Line(words, cue.start, cue.end, number, speaker, cue.style, marks)


def subtitle_text(
    text: str, path: Path, keep_notes: bool = False
) -> tuple[list[Line], list[str]] | None:
    """Return the lines shown and the kinds of things left out, or None if it is no subtitles.

    Numbers, styles and comments are left out, whatever the file is called.
    """
    lines, unshown = list(_lines(text)), list[str]()
    if lines[0].startswith("WEBVTT"):
        cues = _vtt_cues(lines)
    elif any(map(_TIMING.fullmatch, lines)):
        cues = list(_srt_cues(lines))
        opening = takewhile(lambda line: not _TIMING.fullmatch(line), lines)
        unshown += ["opening line" for line in opening if any(map(str.isalpha, line))]
    elif any(map(_ASS_LINE.match, lines)) or lines[0] == "[Script Info]":
        cues = _ass_cues(text, unshown, keep_notes)
        for number, line in enumerate(text.split("\n"), 1):
            if line.lstrip().startswith("Dialogue:") and not _ASS_LINE.match(line):
                raise UserError(
                    f"{path}, line {number}: cannot read the times of this Dialogue. "
                    'Write them as in "0:00:01.00,0:00:02.50".'
                )
    elif _is_lrc(lines, path):
        cues = _lrc_cues(lines)
    elif path.suffix.lower() in SUBTITLE_SUFFIXES and text.strip():
        raise UserError(
            f'{path}: has no cue with times, such as "00:00:01,000 --> 00:00:02,500". '
            "Export the subtitles again, or save the words alone in a .txt file."
        )
    else:
        return None
    for line in (line for cue in cues for line in cue.lines):
        if "-->" in line and re.search(r"\d:\d", line):
            raise UserError(
                f"{path}, line {text.count(chr(10), 0, text.find(line)) + 1}: cannot read the "
                f'times "{line[:60]}". Write them as in "00:00:01,000 --> 00:00:02,500".'
            )
    return [line for number, cue in enumerate(cues) for line in _shown(cue, number)], unshown


def _clock(seconds: float, point: str) -> str:
    whole, thousandths = divmod(round(1000 * seconds), 1000)
    return f"{whole // 3600:02d}:{whole // 60 % 60:02d}:{whole % 60:02d}{point}{thousandths:03d}"


def subtitle_lines(cues: Iterable[Interval], is_vtt: bool) -> Iterator[str]:
    """Yield the lines of an SRT file for these cues, or of a WebVTT file if `is_vtt`."""
    yield from ("WEBVTT", "") if is_vtt else ()
    point = "." if is_vtt else ","
    for number, (start, end, label) in enumerate(cues, 1):
        text = html.escape(label, quote=False) if is_vtt else label
        yield from (str(number), f"{_clock(start, point)} --> {_clock(end, point)}", text, "")
