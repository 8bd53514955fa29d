"""State likelihoods, as products of Gaussian coefficients with blocks of extended frames.

A stream's observation x is extended to [1, x, x^2], or to zeros where it is unvoiced. A dynamic
stream's goes on with [A, A⊗A, A⊗x]. A leaf's score is the sum over its tree's streams of
stream weight * log b(o).
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from msdhmm.hmm.mixtures import Mixtures, extended_width
from msdhmm.runtime import simd
from msdhmm.runtime.jit import inline, kernel
from msdhmm.runtime.simd import LANES, broadcast, load, splat, store

_GROUP = 4  # Gaussians scored together, to keep the multipliers busy
_PACKED_AT_ONCE = 256  # Gaussians, whose intermediate values stay in the processor's cache
_IMPOSSIBLE = -1e30

# One stream's mixture in one leaf.
PART = np.dtype(
    [
        ("coefficients", np.int64),  # where its coefficients start
        ("statistics", np.int64),  # where its rows start in a flat array of statistics
        ("gaussians", np.int32),
        ("row", np.int32),  # where the stream starts in an extended frame
        ("width", np.int32),
        ("squared", np.int32),  # how many more products, with [1, x], have their squares added
        ("weight", np.float32),
        ("log_unvoiced", np.float32),
    ],
    align=True,
)


class Stream(NamedTuple):
    """What `pack` needs of one stream: its mixtures, stream weight, and its tree's first leaf."""

    mixtures: Mixtures
    weight: float
    first_leaf: int
    estimate_pitch: bool = False


class _Packed(NamedTuple):
    first_part: np.ndarray  # (leaves + 1,)
    parts: np.ndarray
    coefficients: np.ndarray


class Emissions(_Packed):
    """All the mixtures of a model, packed for the kernels by `pack`.

    Leaves are numbered through both trees, the spectral one first. Leaf n has one PART for each
    stream of its tree: parts[first_part[n] : first_part[n + 1]].
    """

    spectral_leaves: int
    spectral: list[tuple[int, Stream]]  # those streams, and where each starts in an extended frame

    @cached_property
    def rough(self) -> np.ndarray:
        """Coefficients for the acoustic look-ahead, (rows + 1, spectral leaves).

        One Gaussian stands for each mixture. A column has the coefficients of an extended frame's
        first rows, and last a constant.
        """
        rows = max(row + 1 + 2 * stream.mixtures.dimensions for row, stream in self.spectral)
        rough = np.zeros((rows + 1, len(self.spectral[0][1].mixtures.sizes)), np.float32)
        for row, (mixtures, weight, *_) in self.spectral:
            terms = mixtures.collapsed().coefficients().T
            log_unvoiced = np.log(np.where(mixtures.unvoiced > 0, mixtures.unvoiced, 1))
            terms[0] -= log_unvoiced  # a voiced frame takes the constant back
            rough[row : row + len(terms)] = weight * terms
            rough[-1] += weight * log_unvoiced
        return rough


def _interleave(mixtures: Mixtures, estimate_pitch: bool) -> tuple[np.ndarray, np.ndarray]:
    """Lay out the coefficients in whole groups of Gaussians; return them and each leaf's start."""
    padded = -(-mixtures.sizes // _GROUP) * _GROUP
    starts = np.cumsum(padded) - padded
    width = mixtures.some(slice(1)).coefficients(estimate_pitch).shape[1]
    groups = np.zeros((padded.sum() // _GROUP, width, _GROUP), np.float32)
    groups[:, 0] = _IMPOSSIBLE
    shift = np.repeat(starts - mixtures.first_gaussians(), mixtures.sizes)
    group, place = np.divmod(np.arange(len(shift)) + shift, _GROUP)
    for first in range(0, len(shift), _PACKED_AT_ONCE):
        batch = slice(first, first + _PACKED_AT_ONCE)
        groups[group[batch], :, place[batch]] = mixtures.some(batch).coefficients(estimate_pitch)
    return groups.ravel(), starts * width


def pack(streams: Sequence[Stream], spectral_leaves: int, leaves: int) -> Emissions:
    """Pack the streams, in the order of the observations. `leaves` counts both trees' leaves."""
    all_parts, owners, blocks, spectral = [], [], [], []
    row = stored = statistics = 0
    for stream in streams:
        mixtures, weight, first_leaf, estimate_pitch = stream
        if first_leaf < spectral_leaves:
            spectral.append((row, stream))
        block, starts = _interleave(mixtures, estimate_pitch)
        width = 1 + 2 * mixtures.dimensions if estimate_pitch else mixtures.width
        parts = np.zeros(len(mixtures.sizes), PART)
        parts["squared"] = mixtures.inputs if estimate_pitch else 0
        parts["coefficients"] = stored + starts
        parts["statistics"] = statistics + mixtures.first_gaussians() * width
        parts["gaussians"] = mixtures.sizes
        parts["row"], parts["width"], parts["weight"] = row, width, weight
        parts["log_unvoiced"] = np.log(np.maximum(mixtures.unvoiced, 1e-30))
        all_parts.append(parts)
        owners.append(first_leaf + np.arange(len(parts)))
        blocks.append(block)
        row += width
        stored += len(block)
        statistics += len(mixtures.weights) * width
    owner = np.concatenate(owners)
    order = np.argsort(owner, kind="stable")
    emissions = Emissions(
        first_part=np.searchsorted(owner[order], np.arange(leaves + 1)),
        parts=np.concatenate(all_parts, dtype=PART)[order],
        coefficients=np.concatenate(blocks),
    )
    emissions.spectral, emissions.spectral_leaves = spectral, spectral_leaves
    return emissions


class Frames(NamedTuple):
    """An utterance's extended frames: by rows for statistics, and in blocks for scoring."""

    rows: np.ndarray  # (frames, width)
    blocks: np.ndarray  # (blocks, width, LANES)


@inline
def _extend_frame(
    observed: np.ndarray, dimensions: np.ndarray, inputs: np.ndarray, out: np.ndarray
) -> None:
    column = row = pitch_column = 0
    for size in dimensions:
        pitch_column += size
    for stream in range(len(dimensions)):
        size, count = dimensions[stream], inputs[stream]
        width = 1 + 2 * size + count * (1 + count + size)
        x, linear, squares = observed[column:], out[row + 1 :], out[row + 1 + size :]
        out[row], total = 1, np.float32(0)
        for d in range(size):
            linear[d], squares[d] = x[d], x[d] * x[d]
            total += x[d]
        a, rest = observed[pitch_column:], squares[size:]
        for p in range(count):
            rest[p] = a[p]
            for q in range(count):
                rest[count + p * count + q] = a[p] * a[q]
            for d in range(size):
                rest[count + count * count + p * size + d] = a[p] * x[d]
        if np.isnan(total):
            out[row : row + width] = 0
        column, pitch_column, row = column + size, pitch_column + count, row + width


@kernel
def _extend(
    observations: np.ndarray, dimensions: np.ndarray, inputs: np.ndarray, frames: Frames
) -> None:
    """Fill both layouts of `frames` with extended frames, and with zeros past the last one."""
    frames.rows[len(observations) :] = 0
    for block in range(len(frames.blocks)):
        for t in range(block * LANES, min((block + 1) * LANES, len(observations))):
            _extend_frame(observations[t], dimensions, inputs, frames.rows[t])
        rows, turned = frames.rows[block * LANES :], frames.blocks[block]
        if len(turned) < LANES:
            for k in range(len(turned)):
                for lane in range(LANES):
                    turned[k, lane] = rows[lane, k]
            continue
        for k in range(0, len(turned), LANES):
            first = min(k, len(turned) - LANES)  # the last square overlaps the one before
            simd.transpose(rows, first, turned, first)


def extend(observations: np.ndarray, dimensions: np.ndarray, inputs: np.ndarray) -> Frames:
    """Extend each frame to the terms in which a Gaussian's log density is linear.

    A row of `observations` holds the streams side by side, and then their pitch values A.
    `dimensions` and `inputs`, both (streams,), say how many of each a stream has. A stream's x
    becomes [1, x, x², A, A⊗A, A⊗x], or all zeros if it holds a NaN. The leading 1 is thus the
    voicing flag, and sums of extended frames are the sufficient statistics for training.
    """
    width, blocks = int(extended_width(dimensions, inputs).sum()), -(-len(observations) // LANES)
    # The spare rows let a kernel load whole lanes from anywhere in the last frame.
    rows = np.empty(((blocks + 1) * LANES, width), np.float32)
    frames = Frames(rows, simd.aligned((blocks, width, LANES)))
    _extend(observations, dimensions, inputs, frames)
    return frames._replace(rows=rows[: len(observations)])


@inline
def _products(  # type: ignore[no-untyped-def]  # returns lanes, which have no Python type
    coefficients: np.ndarray, at: int, block: np.ndarray, first_row: int, rows: int
):
    """The dot products of four Gaussians' coefficients with each frame of a block."""
    a = b = c = d = splat(0.0)
    for row in range(first_row, first_row + rows):
        x = load(block, row * LANES)
        a = a + broadcast(coefficients, at) * x
        b = b + broadcast(coefficients, at + 1) * x
        c = c + broadcast(coefficients, at + 2) * x
        d = d + broadcast(coefficients, at + 3) * x
        at += _GROUP
    return a, b, c, d


@inline
def gaussian_terms(  # type: ignore[no-untyped-def]  # returns lanes, which have no Python type
    coefficients: np.ndarray, part: np.void, block: np.ndarray, terms: np.ndarray
):
    """Return log sum_k w_k N_k(x) for a block, leaving each log w_k N_k(x) in terms[k]."""
    peak = splat(_IMPOSSIBLE)
    at = part["coefficients"]
    for k in range(0, part["gaussians"], _GROUP):
        a, b, c, d = _products(coefficients, at, block, part["row"], part["width"])
        at += _GROUP * part["width"]
        for _ in range(part["squared"]):
            linear = (part["width"] + 1) // 2
            e, f, g, h = _products(coefficients, at, block, part["row"], linear)
            a, b, c, d = a + e * e, b + f * f, c + g * g, d + h * h
            at += _GROUP * linear
        store(terms, k * LANES, a)
        store(terms, (k + 1) * LANES, b)
        store(terms, (k + 2) * LANES, c)
        store(terms, (k + 3) * LANES, d)
        peak = simd.maximum(peak, simd.maximum(simd.maximum(a, b), simd.maximum(c, d)))
    total = splat(0.0)
    for k in range(part["gaussians"]):
        total = total + simd.exp(load(terms, k * LANES) - peak)
    return peak + simd.log(total)


class ScoreCache(NamedTuple):
    """The scores of the block of frames in which each leaf was last needed."""

    scores: np.ndarray  # (LANES, leaves)
    block: np.ndarray  # (leaves,)
    terms: np.ndarray  # scratch, (most Gaussians in a leaf, LANES)


def new_terms(emissions: Emissions) -> np.ndarray:
    return simd.aligned((int(emissions.parts["gaussians"].max()) + _GROUP, LANES))


def new_cache(emissions: Emissions) -> ScoreCache:
    leaves = len(emissions.first_part) - 1
    return ScoreCache(
        np.empty((LANES, leaves), np.float32), np.full(leaves, -1, np.int32), new_terms(emissions)
    )


@kernel
def _score_block(emissions: Emissions, block: np.ndarray, leaf: int, cache: ScoreCache) -> None:
    """The MSD log-likelihood of one leaf, for a block of LANES frames, into `cache.scores`.

        score = Σ_streams stream weight · log b(o)
        b(o) = Σ_k w_k N(x; μ_k, σ²_k)  on a voiced frame,  w_unvoiced  on an unvoiced one

    This is equation 2 of the Vietnamese paper, with an unvoiced space of no dimensions, whose
    density is 1. In a stream that is not MSD, every frame counts as voiced.
    """
    score = splat(0.0)
    for index in range(emissions.first_part[leaf], emissions.first_part[leaf + 1]):
        part = emissions.parts[index]
        voiced = load(block, part["row"] * LANES)
        log_voiced = gaussian_terms(emissions.coefficients, part, block, cache.terms)
        log_b = voiced * log_voiced + (splat(1.0) - voiced) * splat(part["log_unvoiced"])
        score = score + splat(part["weight"]) * log_b
    store(cache.terms, 0, score)
    for lane in range(LANES):
        cache.scores[lane, leaf] = cache.terms[0, lane]


@inline
def gaussian_score(
    emissions: Emissions, frames: Frames, cache: ScoreCache, leaf: int, t: int
) -> float:
    """The log-likelihood of frame `t` in `leaf`.

    It is computed on demand for t's whole block and cached, so only the leaves that a search asks
    for are ever scored.
    """
    at = np.uint32(leaf)
    if cache.block[at] != t // LANES:
        cache.block[at] = t // LANES
        _score_block(emissions, frames.blocks[t // LANES], int(leaf), cache)
    score: float = cache.scores[t % LANES, at]
    return score


@kernel
def _score_all(
    emissions: Emissions, frames: Frames, cache: ScoreCache, leaves: np.ndarray, out: np.ndarray
) -> None:
    for t in range(len(out)):
        for leaf in leaves:
            out[t, leaf] = gaussian_score(emissions, frames, cache, leaf, t)


def score_all(emissions: Emissions, frames: Frames, leaves: np.ndarray | None = None) -> np.ndarray:
    """Return every frame's log-likelihoods, (frames, leaves). Only `leaves` count, if given."""
    out = np.zeros((len(frames.rows), len(emissions.first_part) - 1), np.float32)
    chosen = np.arange(out.shape[1]) if leaves is None else leaves.astype(np.int64)
    _score_all(emissions, frames, new_cache(emissions), chosen, out)
    return out
