"""The M step, and mixture splitting."""

import numpy as np

from msdhmm.hmm.dynamic import PitchSums, fit_slopes, residual_sums
from msdhmm.hmm.mixtures import Mixtures
from msdhmm.settings import TrainSettings

MIN_FRAMES = 3.0  # with fewer, a Gaussian keeps its mean and variance
_MIN_WEIGHT = 1e-8
_SPLIT_DEVIATIONS = 0.2


def moments(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return means and variances from sums of [1, x, x^2], along the last axis."""
    first, second = np.split(sums[..., 1:] / np.maximum(sums[..., :1], 1e-10), 2, axis=-1)
    return first, second - first**2


def global_variance(sums: np.ndarray) -> np.ndarray:
    """The variance of each dimension over all rows of `sums`, which variance floors are set by.

    It is 1 in a dimension with no data or no spread, such as pitch in a whispered corpus.
    """
    _, variance = moments(sums.sum(axis=0))
    return np.where(variance > 1e-8, variance, 1.0)


def reestimate(
    old: Mixtures, sums: np.ndarray, occupancy: np.ndarray, msd: bool, settings: TrainSettings
) -> Mixtures:
    """Return the maximum-likelihood update of one stream's mixtures.

    `sums`, (Gaussians, width), begins [Σξ, Σξx, Σξx²] over voiced frames. `occupancy`, (leaves,),
    is Γ, which counts unvoiced frames too. With k running over a leaf's Gaussians,
        μ = Σξx / Σξ                     σ² = Σξx² / Σξ − μ²
        w_unvoiced = 1 − Σ_k Σξ_k / Γ    w_k ∝ Σξ_k, so that all the weights sum to 1.
    In a dynamic stream the slopes are fitted first, and x is the residual. Variances and space
    weights are floored. A Gaussian or leaf with under MIN_FRAMES keeps its old estimates.
    """
    counts, leaf = sums[:, 0], old.leaf_of_gaussian()
    enough, slopes = (counts >= MIN_FRAMES)[:, None], old.slopes
    if slopes.size:
        parts = PitchSums.of(sums, old.dimensions, old.inputs)
        fitted = fit_slopes(parts, settings.dynamic_threshold, settings.slope_frames)
        slopes = np.where(enough, fitted, slopes)
        sums = residual_sums(parts, slopes)
    means, variances = moments(sums)
    variances = np.maximum(variances, settings.variance_floor * global_variance(sums))

    voiced_frames = np.bincount(leaf, counts, len(old.sizes))
    unvoiced = old.unvoiced
    if msd:
        # Without a floor, one voicing error would rule a state out.
        share = 1 - voiced_frames / np.maximum(occupancy, 1e-10)
        share = np.clip(share, settings.space_floor, 1 - settings.space_floor)
        unvoiced = np.where(occupancy >= MIN_FRAMES, share, old.unvoiced)
    weights = np.where(voiced_frames[leaf] >= MIN_FRAMES, counts, old.weights) + _MIN_WEIGHT
    weights *= ((1 - unvoiced) / np.bincount(leaf, weights))[leaf]
    return Mixtures(
        old.sizes,
        unvoiced,
        weights,
        np.where(enough, means, old.means),
        np.where(enough, variances, old.variances),
        slopes,
    )


def target_sizes(
    voiced_frames: np.ndarray, mean_size: float, settings: TrainSettings
) -> np.ndarray:
    """Return how many Gaussians each leaf should have, for about `mean_size` on average.

    The number is in proportion to the leaf's voiced frames to the power `occupancy_power`. It is
    at least one, and otherwise at most one for every `frames_per_gaussian`.
    """
    shares = np.maximum(voiced_frames, 1.0) ** settings.occupancy_power
    wanted = np.rint(mean_size * shares / shares.mean())
    return np.asarray(
        np.clip(voiced_frames // settings.frames_per_gaussian, 1, np.maximum(wanted, 1)), np.int64
    )


def resize(mixtures: Mixtures, counts: np.ndarray, targets: np.ndarray, seed: int) -> Mixtures:
    """Drop starved Gaussians, and split each leaf's heaviest ones once, towards its target.

    `counts` is each Gaussian's occupancy. The halves of a split share its weight, and their means
    move _SPLIT_DEVIATIONS standard deviations in opposite directions.
    """
    leaf = mixtures.leaf_of_gaussian()
    heaviest_first = np.lexsort((-counts, leaf))
    rank = np.arange(len(leaf)) - mixtures.first_gaussians()[leaf]
    kept = (rank == 0) | (counts[heaviest_first] >= MIN_FRAMES)
    sizes = np.bincount(leaf[kept], minlength=len(targets))
    copies = kept * (1 + (rank < (targets - sizes)[leaf]))

    source, new_leaf = np.repeat(heaviest_first, copies), np.repeat(leaf, copies)
    side = np.zeros(len(source))
    first_halves = (np.cumsum(copies) - copies)[copies == 2]
    side[first_halves], side[first_halves + 1] = 1, -1
    direction = np.random.default_rng(seed).choice([-1.0, 1.0], mixtures.means.shape)
    step = _SPLIT_DEVIATIONS * np.sqrt(mixtures.variances) * direction
    weights = mixtures.weights[source] / np.repeat(copies, copies)
    weights *= ((1 - mixtures.unvoiced) / np.bincount(new_leaf, weights))[new_leaf]
    return Mixtures(
        np.bincount(new_leaf),
        mixtures.unvoiced,
        weights,
        mixtures.means[source] + side[:, None] * step[source],
        mixtures.variances[source],
        *(part[source] if part.size else part for part in (mixtures.slopes, mixtures.prior)),
    )
