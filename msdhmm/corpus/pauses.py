"""Give a long text's sentences their times with no trained system, by the pauses in the audio.

Sentences mostly end at long pauses, and take time in proportion to their length. The likeliest
such ends are found by dynamic programming, as Gale and Church (1993) match a translation's.
"""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

RATE = 8000  # of the samples; loudness needs no more
_FRAME_SECONDS, _SHORTEST_PAUSE, _FLOOR_SECONDS = 0.01, 0.12, 5.0
_LOUD_SHARE, _MOST_DB = 0.35, 30.0  # speech begins this far from the floor to the peak, or below it
_SPREAD, _LEAST_SPREAD = 0.2, 0.3  # of a sentence's seconds of speech: as a share, and in seconds
_PAUSE_WEIGHT, _LONG_PAUSE = 3.0, 1.2
_MOST_JOINED, _JOINING_COST = 3, 4.0  # sentences with no pause between them
_REACH, _BAND = 60, 600  # pauses within one piece, and either side of an even pace


class Pauses(NamedTuple):
    """The start and end times of a recording's pauses.

    The first pause is before all speech and the last is after it, even if they have no length.
    """

    starts: np.ndarray  # seconds
    ends: np.ndarray

    def longest_near(self, start: float, end: float) -> float | None:
        """Return the middle of the longest stretch of pause between these times, if any."""
        first, last = np.maximum(self.starts, start), np.minimum(self.ends, end)
        best = int((last - first).argmax())
        return float(first[best] + last[best]) / 2 if last[best] > first[best] else None

    def between(self, start: float, end: float) -> "Pauses":
        inside = (self.ends > start) & (self.starts < end)
        starts, ends = (np.clip(times[inside], start, end) for times in self)
        before, after = [start] * int(start not in starts[:1]), [end] * int(end not in ends[-1:])
        return Pauses(*(np.concatenate([before, times, after]) for times in (starts, ends)))


def find_pauses(samples: np.ndarray) -> Pauses:
    """Find the pauses by loudness, against the quietest and loudest of the seconds around."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

    shift = round(RATE * _FRAME_SECONDS)
    frames = samples[: len(samples) // shift * shift].reshape(-1, shift)
    level = 10 * np.log10(uniform_filter1d(frames.var(axis=1).astype(float), 5).clip(1.0))
    width = round(_FLOOR_SECONDS / _FRAME_SECONDS)
    floor, peak = minimum_filter1d(level, width), maximum_filter1d(level, width)
    least = np.maximum(floor + np.maximum(_LOUD_SHARE * (peak - floor), 8), peak - _MOST_DB)
    edges = np.flatnonzero(np.diff(np.concatenate([[True], level > least, [True]])))
    starts, ends = edges.reshape(-1, 2).T * _FRAME_SECONDS
    is_long = ends - starts >= _SHORTEST_PAUSE
    return Pauses(starts[is_long], ends[is_long]).between(0, len(samples) / RATE)


def _length(text: str) -> float:
    """Measure a text in letters, of which an ideograph stands for several."""
    bare = unicodedata.normalize("NFD", text)
    return 1 + sum(
        3 if unicodedata.east_asian_width(each) == "W" else 1 for each in bare if each.isalnum()
    )


def cut_by_pauses(texts: Sequence[str], pauses: Pauses) -> list[tuple[float, float, range]] | None:
    """Match sentences to the stretches of speech between pauses, by dynamic programming.

    Return each stretch's start, end and range of indices in `texts`, or None if pauses are too few.
    """
    speech = np.append(0, np.cumsum(pauses.starts[1:] - pauses.ends[:-1]))  # before each pause
    expected = np.append(0, np.cumsum(list(map(_length, texts))))
    expected = expected * speech[-1] / expected[-1]
    worth = _PAUSE_WEIGHT * np.log(
        np.clip(pauses.ends - pauses.starts, 0.1, _LONG_PAUSE) / _LONG_PAUSE
    )
    costs = {0: np.where(np.arange(len(speech)) == 0, 0, np.inf)}
    back = [(0, np.zeros(0, np.int16))]  # for each sentence's end: its band's start, and the steps
    for end in range(1, len(texts) + 1):
        middle = int(np.searchsorted(speech, expected[end]))
        band = np.arange(max(middle - _BAND, 0), min(middle + _BAND, len(speech)))
        before = band[:, None] - np.arange(1, _REACH + 1)
        took, options = speech[band, None] - speech[before.clip(0)], []
        for count in range(1, min(_MOST_JOINED, end) + 1):
            due = expected[end] - expected[end - count]
            error = (took - due) / np.hypot(_SPREAD * due, _LEAST_SPREAD)
            cost = costs[end - count][before.clip(0)] + 4 * np.log1p(error**2 / 7)  # Student's t
            options.append(
                np.where(before < 0, np.inf, cost + (count - 1) * (_JOINING_COST - worth.min()))
            )
        every = np.hstack(options)
        back.append((int(band[0]), every.argmin(axis=1).astype(np.int16)))
        costs[end] = np.full(len(speech), np.inf)
        costs[end][band] = every.min(axis=1) - worth[band]
        costs.pop(end - _MOST_JOINED, None)
    end, at, pieces = len(texts), len(speech) - 1, []
    if not np.isfinite(costs[end][at]):
        return None
    while end:
        count, step = (n + 1 for n in divmod(int(back[end][1][at - back[end][0]]), _REACH))
        pieces.append(
            (float(pauses.ends[at - step]), float(pauses.starts[at]), range(end - count, end))
        )
        end, at = end - count, at - step
    return pieces[::-1]
