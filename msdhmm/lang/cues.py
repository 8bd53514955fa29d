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
    wide = sum(unicodedata.east_asian_width(char) in "WF" for char in text)
    marks = sum(unicodedata.category(char) in ("Mn", "Me", "Cf") for char in text)
    return round(len(text) - marks + wide * (_WIDE - 1), 6)


def _text(words: Sequence[Interval]) -> str:
    return joined([word.label for word in words])


def _best_break(words: Sequence[Interval], rules: Writing | None) -> int:
    """Return how many words precede the best line break: at punctuation or a pause, mid-text."""
    widths = list(accumulate(_width(word.label) + 1 for word in words))
    merits = {}
    for place, (before, after) in enumerate(pairwise(words), 1):
        pair = before.label.strip(), after.label.strip()
        bond = rules.bonds.between(*pair) if rules else "free"
        merit = 1.0 if _MARK.search(before.label) else {"tight": -0.5, "free": 0.0}.get(bond, 0.3)
        merit -= 0.5 * all(label.istitle() for label in pair) * (merit < 1)  # within a name
        merit += 2 * min(after.start - before.end, 0.4)
        merits[place] = merit - 6 * (widths[place - 1] / widths[-1] - 0.5) ** 2
    return max(merits, key=merits.__getitem__)


def _lines(words: Sequence[Interval], best: int) -> list[str] | None:
    """Lay words out in one line, or in two parted at `best`. Return None if they do not fit."""
    if _width(whole := _text(words)) <= _LINE:
        return [whole]
    lines = [_text(words[:best]), _text(words[best:])]
    return lines if max(map(_width, lines)) <= _LINE else None


def _phrases(words: Sequence[Interval]) -> Iterator[Sequence[Interval]]:
    pauses = [after.start - before.end for before, after in pairwise(words)]
    cuts = [n for n, pause in enumerate([*pauses, math.inf], 1) if pause >= _PAUSE_SECONDS]
    return (words[a:b] for a, b in pairwise([0, *cuts]) if words)


def cues(sentences: Iterable[Sequence[Interval]], rules: Writing | None) -> Iterator[Interval]:
    """Yield subtitle cues, halving each sentence at its best break until the parts fit."""
    for sentence in sentences:
        waiting = list(_phrases([word for word in sentence if word.label.strip()]))[::-1]
        while waiting:
            words = waiting.pop()
            start, end = words[0].start, words[-1].end
            if len(words) == 1:
                yield Interval(start, end, _text(words))
                continue
            best = _best_break(words, rules)
            if end - start <= _CUE_SECONDS and (lines := _lines(words, best)):
                yield Interval(start, end, "\n".join(lines))
            else:
                waiting += [words[best:], words[:best]]
