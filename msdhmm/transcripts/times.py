"""Find the timestamps in a plain transcript, and tell them from spoken times of day."""

import math
import re
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from msdhmm.io.annotations.lines import CLOCK, Line, clock_seconds
from msdhmm.runtime.patterns import lazy_pattern
from msdhmm.transcripts.evidence import Evidence

_TO = r"\s*(?:[-–—~～]+>?|→|,\s|\s)\s*"
_NUMBER = r"\d+(?:\.\d+)?"
_BRACKETED = (
    rf"[\[【(（<#]\s*{CLOCK}(?:-\d(?=#)|{_TO}{CLOCK})?\s*[\]】)）>#]"
    rf"|[\[(]\s*\d+\.\d+ ?s?(?:(?:{_TO}|[,:]){_NUMBER} ?s?)?\s*[\])]"
)
_STAMP = (
    rf"(?P<stamp>{_BRACKETED}|(?<![\d:：]){CLOCK}(?:\s*(?:[-–—~～]+>?|→)\s*{CLOCK})?(?![:：]?\d))"
)
_NAME = r"(?P<name>[^\s\d，。！？,!?][^，。！？,!?]{0,30}?)"
# A file has one form. Where two are as common, the earlier is taken.
_FORMS = {
    "alone": lazy_pattern(rf"{_STAMP}[:：]?"),
    "leading": lazy_pattern(rf"(?:\d+[.)、]?\s+)?{_STAMP}\s*(?:[:：|]|[-–—]\s)?\s*(?P<words>.+)"),
    "heading": lazy_pattern(rf"{_NAME}\s*[-–—|:：]?\s*{_STAMP}\s*[:：]?"),
    "named": lazy_pattern(
        rf"{_NAME}[:：]?\s*{_STAMP}(?:\s*[:：]|\t|(?<=[\]】)）]))\s*(?P<words>.+)"
    ),
    "trailing": lazy_pattern(rf"(?P<words>.+?)\s*{_STAMP}"),
}
_INLINE = lazy_pattern(rf"\s*[\[【#]{CLOCK}(?:-\d)?[\]】#]\s*")
_TIME_OF_DAY = lazy_pattern(r"[(（]?[0-2]?\d[:：][0-5]\d(?:\D+[0-2]?\d[:：][0-5]\d)?[)）]?")
# YouTube's transcript, when it is copied, spells each time out again for screen readers.
_SPELT_OUT = lazy_pattern(
    r"^(\d+(?::\d\d)+)\n?(?:\d+ ?(?:hours?|minutes?|seconds?|小时|分钟|秒钟?|giờ|phút|giây),? ?)+",
    re.M,
)
_LONGEST_LINE = 20_000  # characters
_WORD_SECONDS, _JOINED_SECONDS, _GAP_SECONDS = 0.7, 10.0, 0.15


class _Timestamp(NamedTuple):
    """A time or a span found on a line, with the speaker's name and the words beside it."""

    raw: str
    times: list[float]
    name: str
    words: str

    @property
    def may_be_spoken(self) -> bool:
        return bool(_TIME_OF_DAY.fullmatch(self.raw))


def _stamps(lines: Sequence[str], form: str) -> dict[int, _Timestamp]:
    """Return the timestamp of each line that has one in the given form, by the line's index."""
    stamps = {}
    for place, line in enumerate(lines):
        if len(line) < _LONGEST_LINE and (match := _FORMS[form].fullmatch(line)):
            raw, parts = match["stamp"], match.groupdict()
            times = re.findall(CLOCK, raw) or re.findall(_NUMBER, raw)
            name, words = parts.get("name", "").strip(" []【】"), parts.get("words", "")
            stamps[place] = _Timestamp(raw, list(map(clock_seconds, times)), name, words)
    if form == "heading" and any(place + 1 in (*stamps, len(lines)) for place in list(stamps)[-9:]):
        names = [stamp.name for stamp in stamps.values()]
        return stamps if 2 * len(set(names)) <= len(names) else {}  # a heading has words under it
    return stamps


def _in_order(stamps: dict[int, _Timestamp]) -> set[int]:
    """Return the places of the longest sequence of stamps whose times never fall."""
    ends: list[float] = []
    lengths = {}
    for place, stamp in stamps.items():
        lengths[place] = length = bisect_right(ends, stamp.times[0])
        ends[length : length + 1] = [stamp.times[0]]
    chain: list[int] = []
    for place in reversed(stamps):
        if lengths[place] == len(ends) - len(chain) - 1:
            chain.append(place)
    return set(chain)


def _unspoken(
    lines: Sequence[str], form: str, stamps: dict[int, _Timestamp], evidence: Evidence
) -> dict[int, _Timestamp]:
    """Keep the stamps that are times in the recording, rather than spoken times of day.

    Where that is in doubt, the audio decides.
    """
    if all(stamp.raw[0] in "[【<#" for stamp in stamps.values()):
        return stamps
    seconds, chain = evidence.seconds() or math.inf, _in_order(stamps)
    likely = {
        place: stamp
        for place, stamp in stamps.items()
        if not stamp.may_be_spoken or (place in chain and stamp.times[0] <= seconds + 1)
    }
    is_early = any(stamp.times[0] < 60 for stamp in likely.values())
    if len(likely) > 1 and (is_early or not any(stamp.may_be_spoken for stamp in likely.values())):
        return likely
    if is_early and form in ("alone", "leading", "heading"):
        return likely
    texts, places = [], []
    for place, line in enumerate(lines):
        before, raw, after = (
            line.partition(stamps[place].raw) if place in stamps else (line, "", "")
        )
        texts += [before, raw, after]
        places += [len(texts) - 2] * bool(raw)
    gain = evidence.typical_gains(texts, {"times": places}).get("times")
    if gain is None:
        return likely if len(likely) > 1 and 4 * len(likely) > len(lines) else {}
    return stamps if gain < 0 and (len(stamps) > 1 or form in ("alone", "leading")) else {}


def timed_lines(text: str, evidence: Evidence) -> list[Line] | None:
    """Take the times out of a plain transcript, and give each line the span that they mark.

    Return None if the text has no such times.
    """
    if not re.search(r"\d[:：]\d\d|[\[(]\s*\d+\.\d", text):
        return None
    lines = list(filter(None, map(str.strip, _SPELT_OUT.sub("\\1\n", text).split("\n"))))
    form, stamps = max(
        ((form, _stamps(lines, form)) for form in _FORMS), key=lambda pair: len(pair[1])
    )
    if not (stamps := stamps and _unspoken(lines, form, stamps, evidence)):
        return [Line(_INLINE.sub(" ", line)) for line in lines] if _INLINE.search(text) else None
    starts = [stamp.times[0] for stamp in stamps.values()]
    is_rough = all(start.is_integer() for start in starts)
    marks_ends = form == "trailing" and starts[0] > 0 and len(stamps[min(stamps)].times) == 1
    spans = list(pairwise([0.0, *starts, math.inf]))
    timed, passed, speaker, given = [], 0, "", list[float]()
    for place, words in enumerate(lines):
        if stamp := stamps.get(place):
            words, speaker, passed = stamp.words, stamp.name, passed + 1
            given = stamp.times[1:]
        cue = passed - bool(stamp and marks_ends)
        start, end = spans[cue][0], given[0] if given else spans[cue][1]
        if words := _INLINE.sub(" ", words).strip():
            timed.append(Line(words, start, end, cue, speaker, is_rough=is_rough))
    return timed


def with_ends(lines: Sequence[Line], offset: float) -> list[Line]:
    """Move the lines' times by `offset`, and let one with no end last until the next begins."""
    starts = sorted({line.start for line in lines if line.start is not None})
    following = dict(pairwise([*starts, math.inf]))
    return [
        line
        if line.start is None
        else line._replace(
            start=line.start + offset,
            end=(line.end if line.start < line.end < math.inf else following[line.start]) + offset,
        )
        for line in lines
    ]


def words_joined(lines: Sequence[Line]) -> list[Line]:
    """If most lines are single words or syllables, join those with no pause between them."""
    lengths = [line.end - line.start for line in lines if line.start is not None]
    if len(lengths) < max(len(lines), 3) or median(lengths) > _WORD_SECONDS:
        return list(lines)
    joined: list[Line] = []
    for line in lines:
        last = joined[-1] if joined else None
        if (
            last
            and last.speaker == line.speaker
            and abs((line.start or 0) - last.end) < _GAP_SECONDS
            and line.end - (last.start or 0) < _JOINED_SECONDS
        ):
            joined[-1] = last._replace(text=f"{last.text} {line.text}", end=line.end)
        else:
            joined.append(line)
    return joined
