"""One speaker's syllables in short runs, so that no pitch track or search spans other speech."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.io.tiers import Interval

_SECONDS, _MARGIN_SECONDS, _LONG_PAUSE_SECONDS = 8.0, 0.15, 1.0


class Phrase(NamedTuple):
    start: float  # seconds, with a margin
    end: float
    syllables: Sequence[Interval]

    def cut(self, samples: np.ndarray, rate: int) -> np.ndarray:
        return samples[round(self.start * rate) : round(self.end * rate)]


def phrases(syllables: Sequence[Interval]) -> Iterator[Phrase]:
    """Each ends at a long pause, or after _SECONDS at any pause, or after thrice that anywhere."""
    first, reached = 0, 0.0
    for end, own in enumerate(syllables, 1):
        pause = syllables[end].start - own.end if end < len(syllables) else np.inf
        limit = _SECONDS * (1 if pause > _MARGIN_SECONDS else 3)
        if pause > _LONG_PAUSE_SECONDS or own.end - syllables[first].start > limit:
            start = max(syllables[first].start - _MARGIN_SECONDS, reached)
            yield Phrase(
                start, max(own.end + min(pause, _MARGIN_SECONDS), start), syllables[first:end]
            )
            first, reached = end, max(own.end, 0)
