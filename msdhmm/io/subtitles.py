"""Subtitles: the words of SRT, WebVTT, SBV, ASS and LRC files, and writing the first two."""

import html
import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path

from msdhmm.io.text import read_text
from msdhmm.io.tiers import Interval
from msdhmm.runtime.errors import UserError

SUBTITLE_SUFFIXES = (".srt", ".vtt", ".sbv", ".ass", ".ssa", ".lrc")

_TIME = r"-?\d+(?:[:：] ?\d+){1,3}(?:[,.，]\s?\d+)?"
# The brackets are Whisper's, and what follows them places the cue on the screen.
_TIMING = re.compile(
    rf"\[?{_TIME}\s*[-–—]+\s?>\s*{_TIME}\]?(?:\s+[A-Za-z]+\d?:\S+)*"
    r"|\d+:\d+:\d+\.\d+,\d+:\d+:\d+\.\d+"
)
_NOT_A_CUE = re.compile(r"(?:WEBVTT|NOTE|STYLE|REGION)(?:\s|$)")
_ASS_LINE = re.compile(r"^\s*Dialogue:[^,\n]*,\s*(\d+:\d+:\d+(?:\.\d+)?),(?:[^,\n]*,){7}(.*)", re.M)
_LRC_TIME = re.compile(r"\[(\d+:\d+(?:\.\d+)?)(?::\d+(?:\.\d+)?)?\]")
_LRC_HEADER = re.compile(r"\[[a-z#]+:.*\]")
_WORD_TIME = re.compile(r"<\d+(?::\d+)+\.\d+>")
# Only these tags, since others, such as <unk> or <noise>, stand for something that was heard.
_STYLE = re.compile(
    r"<rt>[^<]*|</?(?:[ibusvc]|font|lang|ruby|rt|span)(?:[.\s][^<>]*)?>|\{\\[^{}]*\}|\{/?[ibu]\}",
    re.IGNORECASE,
)
_LINE_BREAK = re.compile(r"<br\s*/?>|\\[Nnh]")
_ENTITY = re.compile(r"&#?\w+;")
_SPEAKER_DASH = re.compile(r"^[-–—](?!\d)\s*")


def _seconds(time: str) -> float:
    return sum(float(part) * 60**n for n, part in enumerate(reversed(time.split(":"))))


def _srt_cues(lines: list[str]) -> Iterator[str]:
    """Blank lines are often missing or doubled, so a cue's number is told by what follows it."""
    lines = [line for line in lines if line]
    timings = {place for place, line in enumerate(lines) if _TIMING.fullmatch(line)}
    first = min(timings)
    numbers = sum(place > 0 and lines[place - 1].isdigit() for place in timings)
    is_numbered = (first > 0 and lines[first - 1].isdigit()) or 2 * numbers > len(timings)
    for place, line in enumerate(lines[first:], first):
        if place not in timings and not (is_numbered and line.isdigit() and place + 1 in timings):
            yield line


def _vtt_cues(lines: list[str]) -> Iterator[str]:
    """A block may be a comment or a style, and a cue may open with any line as its name."""
    for _, group in groupby(lines, bool):
        block = list(group)
        timings = [place for place, line in enumerate(block) if _TIMING.fullmatch(line)]
        if timings:
            yield from _srt_cues(block)
        elif not _NOT_A_CUE.match(block[0]):
            yield from block


def _lrc_cues(lines: list[str]) -> Iterator[tuple[str, str]]:
    """A refrain has several times, and a line with none goes on from the one before."""
    times = ["0"]
    for line in lines:
        if not _LRC_HEADER.fullmatch(line):
            starts = re.match(f"(?:{_LRC_TIME.pattern})+", line)
            times = _LRC_TIME.findall(starts[0]) if starts else times
            yield from ((time, _LRC_TIME.sub("", line)) for time in times)


def _lines(text: str) -> Iterator[str]:
    """Words that share a line with their times get one of their own."""
    for line in map(str.strip, text.strip().split("\n")):
        timing = _TIMING.match(line)
        rest = line[timing.end() :] if timing else ""
        yield from (timing[0], rest.strip()) if timing and rest[:1].isspace() else [line]


def _cues(text: str) -> list[str] | None:
    """The lines that are shown, in order. None if `text` is no subtitle file."""
    lines = list(_lines(text))
    if lines[0].startswith("WEBVTT"):
        return list(_vtt_cues(lines))
    if any(map(_TIMING.fullmatch, lines)):
        return list(_srt_cues(lines))
    is_lrc = any(map(_LRC_TIME.match, lines))
    timed = _ASS_LINE.findall(text) or (list(_lrc_cues(lines)) if is_lrc else [])
    return [words for _, words in sorted(timed, key=lambda cue: _seconds(cue[0]))] or None


def _unstyled(cue: str) -> str:
    words = _LINE_BREAK.sub(" ", _STYLE.sub("", _WORD_TIME.sub("", cue)))
    return _SPEAKER_DASH.sub("", _ENTITY.sub(lambda m: html.unescape(m[0]), words).strip())


def read_transcript(path: Path, encoding: str = "utf-8") -> str:
    """The text of a file. Of subtitles, whatever the file is called, only the cues' words.

    Numbers, times, styles and comments are left out, and the cues keep their lines.
    """
    text = read_text(path, encoding)
    if (cues := _cues(text)) is None:
        if path.suffix.lower() in SUBTITLE_SUFFIXES and text.strip():
            raise UserError(
                f'{path}: has no cue with times, such as "00:00:01,000 --> 00:00:02,500". '
                "Export the subtitles again, or save the words alone in a .txt file."
            )
        return text
    for cue in cues:
        if "-->" in cue and re.search(r"\d:\d", cue):
            raise UserError(
                f"{path}, line {text.count(chr(10), 0, text.find(cue)) + 1}: cannot read the "
                f'times "{cue[:60]}". Write them as in "00:00:01,000 --> 00:00:02,500".'
            )
    lines = list(filter(None, map(_unstyled, cues)))
    if re.search(f"{_WORD_TIME.pattern}<c>", text):  # YouTube's rolling captions repeat each line
        lines = [line for line, _ in groupby(lines)]
    return "\n".join(lines)


def _clock(seconds: float, point: str) -> str:
    whole, thousandths = divmod(round(1000 * seconds), 1000)
    return f"{whole // 3600:02d}:{whole // 60 % 60:02d}:{whole % 60:02d}{point}{thousandths:03d}"


def subtitle_lines(cues: Iterable[Interval], is_vtt: bool) -> Iterator[str]:
    """SRT, or else WebVTT."""
    yield from ("WEBVTT", "") if is_vtt else ()
    point = "." if is_vtt else ","
    for number, (start, end, label) in enumerate(cues, 1):
        text = html.escape(label, quote=False) if is_vtt else label
        yield from (str(number), f"{_clock(start, point)} --> {_clock(end, point)}", text, "")
