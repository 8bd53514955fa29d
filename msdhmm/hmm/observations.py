"""A user's array of frames: its checks, and its scores and statistics under a model's mixtures."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from msdhmm.hmm.emission import Frames, Stream, extend, pack, score_all
from msdhmm.hmm.mixtures import Mixtures
from msdhmm.hmm.statistics import Accumulator
from msdhmm.runtime.errors import ArrayError
from msdhmm.runtime.jit import kernel

HTS_GAP = -1e10
_FRAMES_AT_ONCE = 4096
_LOG_ZERO, _IMPOSSIBLE = -1e30, -1e20  # kernels cannot multiply infinities by a voicing flag of 0
_FARTHEST = 500  # the mean of (μ / σ)² up to which float32 scores a Gaussian to four decimals


def as_numbers(values: Any, name: str) -> np.ndarray:
    """Return `values` as an array of floats, with NaN where they are masked."""
    try:
        array = np.asanyarray(values)
        if array.dtype.kind in "cSU":
            raise TypeError(name)
        kind = np.float32 if array.dtype == np.float32 else np.float64
        return np.asarray(np.ma.filled(array.astype(kind, copy=False), np.nan))
    except (TypeError, ValueError):
        hint = " Join sequences with np.concatenate, and give their `lengths`." * (name == "X")
        raise ArrayError(f"{name} is not one array of real numbers.{hint}") from None


def _bounds(lengths: Any, frames: int) -> np.ndarray:
    counts = as_numbers([frames] if lengths is None else lengths, "lengths").astype(float)
    if counts.ndim != 1 or not np.all((counts >= 1) & (counts == np.floor(counts))):
        raise ArrayError("lengths must list each sequence's number of frames, at least 1.")
    if counts.sum() != frames:
        raise ArrayError(f"lengths add up to {counts.sum():.0f}, but X has {frames} frames.")
    return np.append(0, np.cumsum(counts, dtype=np.int64))


class Observations:
    """Sequences of frames that have been checked, with NaN in their gaps."""

    def __init__(self, values: Any, lengths: Any, streams: Sequence[int] | None) -> None:
        self.values = given = as_numbers(values, "X")
        if given.ndim != 2 or not given.size:
            raise ArrayError(
                f"X has the shape {given.shape}, and must be (frames, columns), with at least one "
                "of each. Give one column as X[:, None], and several sequences end to end, with "
                "their `lengths`."
            )
        self.dimensions = np.array(streams or given.shape[1:], np.int64)
        if self.dimensions.sum() != given.shape[1]:
            raise ArrayError(
                f"X has {given.shape[1]} columns, but the streams {self.dimensions.tolist()} "
                f"have {self.dimensions.sum()}."
            )
        edges = np.append(0, self.dimensions.cumsum())
        self.columns = [slice(*pair) for pair in pairwise(edges.tolist())]
        self.bounds = _bounds(lengths, len(given))
        self.voiced = np.full(len(self.columns), len(given))  # each stream's number of frames
        for rows in self.batches():
            if not HTS_GAP < given[rows].min() <= given[rows].max() < np.inf:
                if (is_hts_gap := given[rows] == HTS_GAP).any():
                    self.values = given.copy() if self.values is given else self.values
                    self.values[rows][is_hts_gap] = np.nan
                self.voiced -= self._count_gaps(rows)

    def batches(self) -> Iterator[slice]:
        for first in range(0, len(self.values), _FRAMES_AT_ONCE):
            yield slice(first, first + _FRAMES_AT_ONCE)

    def _count_gaps(self, rows: slice) -> np.ndarray:
        if (is_infinite := np.isinf(self.values[rows])).any():
            frame, column = np.argwhere(is_infinite)[0]
            raise ArrayError(
                f"X is infinite in frame {rows.start + frame}, column {column}. "
                "If that is a gap, such as the log of a pitch of 0, make it NaN."
            )
        is_gap, counts = np.isnan(self.values[rows]), []
        for stream, columns in enumerate(self.columns):
            if (differs := is_gap[:, columns] != is_gap[:, columns.start, None]).any():
                raise ArrayError(
                    f"Stream {stream} (columns {columns.start} to {columns.stop - 1}) is only "
                    f"partly NaN in frame {rows.start + differs.any(axis=1).argmax()} of X. Make "
                    "all its columns NaN there, or give those with gaps streams of their own."
                )
            counts.append(np.count_nonzero(is_gap[:, columns.start]))
        return np.array(counts)

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each column's mean and variance over its voiced frames; 1 if it never varies."""
        count = np.maximum(self.voiced, 1).repeat(self.dimensions)
        first = np.nan_to_num(np.fmin.reduce(self.values)).astype(float)
        sums = np.zeros((2, len(count)))
        for rows in self.batches():
            shifted = np.fmax(self.values[rows] - first, 0)  # which makes a gap 0
            sums += shifted.sum(axis=0), np.einsum("td,td->d", shifted, shifted)
        mean, square = sums / count
        return first + mean, np.where(square > mean**2, square - mean**2, 1.0)


@kernel
def _standardise(
    values: np.ndarray, origin: np.ndarray, scale: np.ndarray, out: np.ndarray
) -> None:
    for t in range(len(out)):
        for d in range(len(origin)):
            out[t, d] = (values[t, d] - origin[d]) * scale[d]


class Scorer:
    """Scores observations in each state of a model, and gathers their statistics.

    The kernels multiply x and x² in float32, which loses a Gaussian that is far from 0 for its
    width. So they see frames and means that have been scaled, and measured from the model's
    centre; or, if the states lie too far apart for that, from each state's own.
    """

    def __init__(
        self, data: Observations, mixtures: Sequence[Mixtures], stream_weights: np.ndarray
    ) -> None:
        self._data, states = data, len(mixtures[0].sizes)
        self._scale = np.hstack([np.exp(-np.log(m.variances).mean(axis=0) / 2) for m in mixtures])
        self._origins = np.hstack(
            [m.means.reshape(states, -1, m.dimensions).mean(axis=1) for m in mixtures]
        )
        centre, self._groups = self._origins.mean(axis=0), np.arange(states)[:, None]
        if all(
            ((m.means - centre[columns]) ** 2 / m.variances).mean(axis=1).max() < _FARTHEST
            for m, columns in zip(mixtures, data.columns, strict=True)
        ):
            self._origins[:], self._groups = centre, self._groups.T
        self.mixtures = [  # as the kernels see them
            m._replace(
                means=(m.means - self._origins[m.leaf_of_gaussian(), columns])
                * self._scale[columns],
                variances=m.variances * self._scale[columns] ** 2,
            )
            for m, columns in zip(mixtures, data.columns, strict=True)
        ]
        streams = [Stream(m, w, 0) for m, w in zip(self.mixtures, stream_weights, strict=True)]
        with np.errstate(divide="ignore"):
            self._emissions = pack(streams, states, states + 1)
            log_unvoiced = np.log(np.column_stack([m.unvoiced for m in mixtures]))
        self._emissions.parts["log_unvoiced"] = np.maximum(log_unvoiced.ravel(), _LOG_ZERO)
        np.maximum(self._emissions.coefficients, _LOG_ZERO, out=self._emissions.coefficients)
        self.accumulator = Accumulator(self._emissions)
        # What the scaling takes from the log-likelihood of all the data.
        weighted_frames = (stream_weights * data.voiced).repeat(data.dimensions)
        self.log_jacobian = float(weighted_frames @ np.log(self._scale))
        self._latest: tuple[object, Frames] | None = None

    def _frames(self, rows: slice, state: int) -> Frames:
        if self._latest is None or self._latest[0] != (rows, state):
            values, dimensions = (
                np.ascontiguousarray(self._data.values[rows]),
                self._data.dimensions,
            )
            standard = np.empty(values.shape, np.float32)
            _standardise(values, self._origins[state], self._scale, standard)
            self._latest = (rows, state), extend(standard, dimensions, 0 * dimensions)
        return self._latest[1]

    def table(self, rows: slice) -> np.ndarray:
        """Return the log-likelihoods of some frames, (frames, states + 1). The last column is 0."""
        table = np.asarray(
            sum(score_all(self._emissions, self._frames(rows, s[0]), s) for s in self._groups)
        )
        table[~(table > _IMPOSSIBLE)] = -np.inf
        return table

    def accumulate(self, rows: slice, visits: np.ndarray) -> None:
        """Add some frames to the statistics, under the state posteriors in `visits`."""
        for group in self._groups:
            chosen = visits if len(self._groups) == 1 else visits[visits["spectrum"] == group[0]]
            self.accumulator.add(self._frames(rows, group[0]), chosen)

    def restored(self, stream: int, mixtures: Mixtures) -> Mixtures:
        """Take one stream's mixtures from the kernels' units back to the user's."""
        columns = self._data.columns[stream]
        origins, scale = self._origins[mixtures.leaf_of_gaussian(), columns], self._scale[columns]
        return mixtures._replace(
            means=mixtures.means / scale + origins, variances=mixtures.variances / scale**2
        )
