"""The E step: sums of extended frames, weighted by each Gaussian's posterior."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from msdhmm.hmm.emission import Emissions, Frames, gaussian_terms, new_terms
from msdhmm.hmm.mixtures import Mixtures
from msdhmm.runtime import simd
from msdhmm.runtime.jit import inline, kernel
from msdhmm.runtime.simd import LANES, load, store

_NEGLIGIBLE = np.float32(1e-4)  # posterior of a Gaussian


@inline
def _add_leaf(
    emissions: Emissions,
    frames: Frames,
    leaf: int,
    block: int,
    posteriors: np.ndarray,
    terms: np.ndarray,
    block_sums: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add a block's frames to the sums of a leaf's Gaussians.

    A voiced frame counts for Gaussian k with ξ = the leaf's posterior · w_k N_k / Σ_j w_j N_j.
    A leaf's posterior that has summed to less than zero counts as zero. `terms` and `block_sums`
    are scratch.
    """
    leaf_posterior = load(posteriors, 0)
    if simd.greatest(leaf_posterior) <= _NEGLIGIBLE:
        return
    first, last, stride = 0, LANES - 1, frames.rows.shape[1]  # of the frames that count
    while posteriors[first] <= _NEGLIGIBLE:
        first += 1
    while posteriors[last] <= _NEGLIGIBLE:
        last -= 1
    for index in range(emissions.first_part[leaf], emissions.first_part[leaf + 1]):
        part = emissions.parts[index]
        row, width = part["row"], part["width"]
        voiced_posterior = leaf_posterior * load(frames.blocks[block], row * LANES)
        if simd.greatest(voiced_posterior) <= _NEGLIGIBLE:
            continue
        total = gaussian_terms(emissions.coefficients, part, frames.blocks[block], terms)
        for k in range(part["gaussians"]):
            shares = voiced_posterior * simd.exp(load(terms, k * LANES) - total)
            if simd.greatest(shares) <= _NEGLIGIBLE:
                continue
            store(terms, k * LANES, simd.if_above(shares, simd.splat(_NEGLIGIBLE)))
            for d in range(0, width, LANES):
                weighted = simd.splat(0.0)
                for lane in range(first, last + 1):
                    x = load(frames.rows, (block * LANES + lane) * stride + row + d)
                    weighted = weighted + simd.broadcast(terms, k * LANES + lane) * x
                store(block_sums, d, weighted)
            target = sums[part["statistics"] + k * width :]
            for d in range(width):
                target[d] += block_sums[d]


@kernel
def _accumulate(
    emissions: Emissions,
    frames: Frames,
    visits: np.ndarray,
    posteriors: np.ndarray,
    terms: np.ndarray,
    block_sums: np.ndarray,
    sums: np.ndarray,
    occupancy: np.ndarray,
    stays: np.ndarray,
) -> None:
    first = 0
    while first < len(visits):
        block, end = visits[first]["frame"] // LANES, first
        while end < len(visits) and visits[end]["frame"] // LANES == block:
            visit = visits[end]
            stays[visit["spectrum"]] += visit["stays"]
            for leaf in (visit["spectrum"], visit["pitch"]):
                posteriors[leaf, visit["frame"] % LANES] += visit["posterior"]
                occupancy[leaf] += visit["posterior"]
            end += 1
        for index in range(first, end):
            visit = visits[index]
            for leaf in (visit["spectrum"], visit["pitch"]):
                if posteriors[leaf, visit["frame"] % LANES] != 0:
                    _add_leaf(
                        emissions, frames, leaf, block, posteriors[leaf], terms, block_sums, sums
                    )
                    store(posteriors, leaf * LANES, simd.splat(0.0))
        first = end


@dataclass
class Statistics:
    """The sufficient statistics of a pass, which add up over shards.

    A Gaussian's row of `sums` is Σ_t ξ_t · extended frame, which begins [Σξ, Σξx, Σξx²].
    `occupancy` is each leaf's expected number of frames, voiced or not, and `stays` the expected
    number of self-loops.
    """

    sums: np.ndarray  # each stream's (Gaussians, width), flat, one after another
    occupancy: np.ndarray  # (leaves,)
    stays: np.ndarray  # (spectral leaves,)
    log_likelihood: float = 0.0
    frames: int = 0
    skipped: list[str] = field(default_factory=list)
    alignments: dict[str, np.ndarray] = field(default_factory=dict)  # if they were asked for

    def __iadd__(self, other: "Statistics") -> "Statistics":
        self.sums += other.sums
        self.occupancy += other.occupancy
        self.stays += other.stays
        self.log_likelihood += other.log_likelihood
        self.frames += other.frames
        self.skipped += other.skipped
        self.alignments |= other.alignments
        return self

    def scale_counts(self, factor: int) -> None:
        """Scale a sample's counts up to the whole corpus's, which decide how far mixtures grow."""
        for counts in (self.sums, self.occupancy, self.stays):
            counts *= factor

    def by_stream(self, streams: Mapping[str, Mixtures]) -> dict[str, np.ndarray]:
        """Split the flat sums into each stream's, (Gaussians, width)."""
        sums, start = {}, 0
        for name, mixtures in streams.items():
            size = len(mixtures.weights) * mixtures.width
            sums[name] = self.sums[start : start + size].reshape(len(mixtures.weights), -1)
            start += size
        return sums


class Accumulator:
    """Gathers `Statistics` for a model in `total`. Use one per thread."""

    def __init__(self, emissions: Emissions) -> None:
        self._emissions, parts = emissions, emissions.parts
        leaves = len(emissions.first_part) - 1
        self._posteriors = np.zeros((leaves, LANES), np.float32)
        self._terms = new_terms(self._emissions)
        self._block_sums = np.empty(self._emissions.parts["width"].max() + LANES, np.float32)
        size = (parts["statistics"] + parts["gaussians"].astype(np.int64) * parts["width"]).max()
        self.total = Statistics(
            np.zeros(size), np.zeros(leaves), np.zeros(emissions.spectral_leaves)
        )

    def add(self, frames: Frames, visits: np.ndarray, log_likelihood: float = 0.0) -> None:
        """Add `frames` under the state posteriors in `visits`, which are in order of frame."""
        total = self.total
        _accumulate(
            self._emissions,
            frames,
            visits,
            self._posteriors,
            self._terms,
            self._block_sums,
            total.sums,
            total.occupancy,
            total.stays,
        )
        total.log_likelihood += log_likelihood
        total.frames += len(frames.rows)
