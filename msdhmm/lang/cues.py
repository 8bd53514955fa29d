"""Lay sentences out as subtitles: cues of one or two short lines, broken at phrases."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise

from msdhmm.io.annotations.tiers import Interval
from msdhmm.lang.language import Writing
from msdhmm.lang.writing import joined

_LINE = 42.0  # letters
_WIDE = _LINE / 18  # a line holds 18 Chinese characters
_CUE_SECONDS, _PAUSE_SECONDS = 7.0, 1.0  # no cue is longer, or lasts through such a pause
_MARK = re.compile(r"[,.;:!?…，。、；：！？][\W_]*$")


def _width(text: str) -> float:
    """Count the columns that the text takes. A mark above or below a letter takes none."""
    wide = sum(unicodedata.east_asian_width(each) in "WF" for each in text)
    marks = sum(unicodedata.category(each) in ("Mn", "Me", "Cf") for each in text)
    return round(len(text) - marks + wide * (_WIDE - 1), 6)


def _text(words: Sequence[Interval]) -> str:
    return joined([each.label for each in words])


def _best_break(words: Sequence[Interval], rules: Writing | None) -> int:
    """How many words come before it. The best is at a mark or a pause, and near the middle."""
    widths = list(accumulate(_width(each.label) + 1 for each in words))
    merits = {}
    for place, (before, after) in enumerate(pairwise(words), 1):
        pair = before.label.strip(), after.label.strip()
        bond = rules.bond(*pair) if rules else "free"
        merit = 1.0 if _MARK.search(before.label) else {"tight": -0.5, "free": 0.0}.get(bond, 0.3)
        merit -= 0.5 * all(label.istitle() for label in pair) * (merit < 1)  # within a name
        merit += 2 * min(after.start - before.end, 0.4)
        merits[place] = merit - 6 * (widths[place - 1] / widths[-1] - 0.5) ** 2
    return max(merits, key=merits.__getitem__)


def _lines(words: Sequence[Interval], best: int) -> list[str] | None:
    """One line, or two that part at the `best` break. None if they are too long."""
    if _width(whole := _text(words)) <= _LINE:
        return [whole]
    lines = [_text(words[:best]), _text(words[best:])]
    return lines if max(map(_width, lines)) <= _LINE else None


def _phrases(words: Sequence[Interval]) -> Iterator[Sequence[Interval]]:
    pauses = [after.start - before.end for before, after in pairwise(words)]
    cuts = [n for n, pause in enumerate([*pauses, math.inf], 1) if pause >= _PAUSE_SECONDS]
    return (words[a:b] for a, b in pairwise([0, *cuts]) if words)


def cues(sentences: Iterable[Sequence[Interval]], rules: Writing | None) -> Iterator[Interval]:
    """A sentence is halved at its best break until each part fits. A label is never cut."""
    for sentence in sentences:
        waiting = list(_phrases([each for each in sentence if each.label.strip()]))[::-1]
        while waiting:
            own = waiting.pop()
            start, end = own[0].start, own[-1].end
            if len(own) == 1:
                yield Interval(start, end, _text(own))
                continue
            best = _best_break(own, rules)
            if end - start <= _CUE_SECONDS and (lines := _lines(own, best)):
                yield Interval(start, end, "\n".join(lines))
            else:
                waiting += [own[best:], own[:best]]
