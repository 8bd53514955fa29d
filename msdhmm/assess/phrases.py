"""Group a speaker's syllables into phrases, so no pitch track or search spans other speech."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from msdhmm.io.annotations.tiers import Interval

_SECONDS, _MARGIN_SECONDS, _LONG_PAUSE_SECONDS = 8.0, 0.15, 1.0
LIST_PAUSE_SECONDS, ITEM_SYLLABLES = 0.2, 3
_ITEM_SHARE = 0.75  # of the syllables, which in a list stand in items that short


class Phrase(NamedTuple):
    """A run of syllables, and the stretch of audio that holds it."""

    start: float  # seconds, with a margin
    end: float
    syllables: Sequence[Interval]

    def cut(self, samples: np.ndarray, rate: int) -> np.ndarray:
        return samples[round(self.start * rate) : round(self.end * rate)]


def _with_margins(syllables: Sequence[Interval], ends: Sequence[int]) -> Iterator[Phrase]:
    for first, end in pairwise([0, *ends]):
        reached = max(syllables[first - 1].end if first else 0, 0)
        following = syllables[end].start if end < len(syllables) else np.inf
        start = max(syllables[first].start - _MARGIN_SECONDS, reached)
        last = min(syllables[end - 1].end + _MARGIN_SECONDS, following)
        yield Phrase(start, max(last, start), syllables[first:end])


def _pauses(syllables: Sequence[Interval]) -> list[float]:
    """Return the seconds of pause after each syllable."""
    return [*(b.start - a.end for a, b in pairwise(syllables)), np.inf][: len(syllables)]


def phrases(syllables: Sequence[Interval]) -> Iterator[Phrase]:
    """Group syllables into phrases, cutting at long pauses.

    A phrase longer than `_SECONDS` is cut at any pause, and one three times as long anywhere.
    """
    ends = [0]
    for end, (last, pause) in enumerate(zip(syllables, _pauses(syllables), strict=True), 1):
        limit = _SECONDS * (1 if pause > _MARGIN_SECONDS else 3)
        if pause > _LONG_PAUSE_SECONDS or last.end - syllables[ends[-1]].start > limit:
            ends.append(end)
    return _with_margins(syllables, ends[1:])


def list_items(syllables: Sequence[Interval]) -> list[Phrase]:
    """Return the items of a list of words with pauses between them, or [] if it is no list."""
    ends = np.flatnonzero(np.array(_pauses(syllables)) >= LIST_PAUSE_SECONDS) + 1
    sizes = np.diff(ends, prepend=0)
    if len(sizes) < 2 or sizes[sizes <= ITEM_SYLLABLES].sum() < _ITEM_SHARE * len(syllables):
        return []
    return list(_with_margins(syllables, ends.tolist()))
