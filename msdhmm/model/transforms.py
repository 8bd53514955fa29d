"""Linear transforms of a stream: LDA, MLLT and fMLLR, each from its statistics."""

import math
from typing import NamedTuple

import numpy as np

from msdhmm.hmm.mixtures import Mixtures
from msdhmm.runtime.jit import kernel

_SWEEPS = 30
_RIDGE = 1e-6  # keeps a constant or repeated feature from making a matrix singular
_FRAMES_AT_ONCE = 512


def lda(counts: np.ndarray, sums: np.ndarray, scatter: np.ndarray, dimensions: int) -> np.ndarray:
    """Linear discriminant analysis: the projection, (dimensions, inputs), that best parts classes.

    Its rows solve B v = λ W v for the largest λ, with B and W the covariances between and within
    classes, and give unit variance within a class. `counts`, (classes,), and `sums`, (classes,
    inputs), are of each class's frames; `scatter` is the sum of x x^T over all frames.
    """
    import scipy.linalg  # slow to import, and only training needs it

    frames, mean = counts.sum(), sums.sum(axis=0) / counts.sum()
    total = scatter / frames - np.outer(mean, mean)
    between = (sums.T / np.maximum(counts, 1)) @ sums / frames - np.outer(mean, mean)
    within = total - between + _RIDGE * np.diag(np.diag(total) + 1)
    _, directions = scipy.linalg.eigh(between, within)
    return np.asarray(directions[:, ::-1][:, :dimensions].T)


class RowStats(NamedTuple):
    """The statistics of the auxiliary function that MLLT and fMLLR maximise (after Gales):

        Q(W) = β log|det A| + Σ_i (w_i . k_i − ½ w_i G_i w_i)

    w_i is row i of the transform W, which is A for MLLT and [A b] for fMLLR.
    """

    frames: float  # β
    linear: np.ndarray  # k, (dimensions, columns)
    quadratic: np.ndarray  # G, (dimensions, columns, columns)

    def plus(self, other: "RowStats", weight: float = 1.0) -> "RowStats":
        frames, linear, quadratic = other
        return RowStats(
            self.frames + weight * frames,
            self.linear + weight * linear,
            self.quadratic + weight * quadratic,
        )


@kernel
def _upper_products(columns: np.ndarray, products: np.ndarray) -> None:
    """The products of rows j and k of `columns`, for every j ≤ k."""
    row = 0
    for j in range(len(columns)):
        for k in range(j, len(columns)):
            for t in range(columns.shape[1]):
                products[row, t] = columns[j, t] * columns[k, t]
            row += 1


def _weighted_scatters(vectors: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """[i] = Σ_t weights[t, i] v_t v_t^T. Each is symmetric, so one triangle is summed."""
    size, (j, k) = vectors.shape[1], np.triu_indices(vectors.shape[1])
    upper = np.zeros((len(j), weights.shape[1]))
    room = np.empty(len(j) * _FRAMES_AT_ONCE, np.float32)
    for first in range(0, len(vectors), _FRAMES_AT_ONCE):
        part = slice(first, first + _FRAMES_AT_ONCE)
        columns = np.ascontiguousarray(vectors[part].T, np.float32)
        products = room[: len(j) * columns.shape[1]].reshape(len(j), -1)
        _upper_products(columns, products)
        upper += products @ weights[part].astype(np.float32)
    total = np.empty((weights.shape[1], size, size))
    total[:, j, k] = total[:, k, j] = upper.T
    return total


def mllt_stats(x: np.ndarray, means: np.ndarray, variances: np.ndarray) -> RowStats:
    """MLLT statistics: G_i = Σ_t (x_t − μ_t)(x_t − μ_t)^T / σ²_ti, and k_i = 0.

    All three arrays are (frames, dimensions): each frame, and its Gaussian's mean and variance.
    """
    return RowStats(
        len(x), np.zeros((x.shape[1],) * 2), _weighted_scatters(x - means, 1 / variances)
    )


def fmllr_stats(x: np.ndarray, means: np.ndarray, variances: np.ndarray) -> RowStats:
    """fMLLR statistics: G_i = Σ_t z_t z_t^T / σ²_ti and k_i = Σ_t μ_ti z_t / σ²_ti, for z = [x, 1].

    The arguments are as in `mllt_stats`.
    """
    extended = np.column_stack([x, np.ones(len(x))])
    return RowStats(
        len(x), (means / variances).T @ extended, _weighted_scatters(extended, 1 / variances)
    )


def fmllr_prior(mixtures: Mixtures) -> RowStats:
    """The expected fMLLR statistics of one frame drawn from the model itself.

    Their best transform is the identity, so adding them draws an estimate towards it.
    """
    shares = mixtures.weights / mixtures.weights.sum()
    precisions = shares[:, None] / mixtures.variances
    extended = np.column_stack([mixtures.means, np.ones(len(shares))])
    quadratic, diagonal = _weighted_scatters(extended, precisions), np.arange(mixtures.dimensions)
    quadratic[:, diagonal, diagonal] += precisions.T @ mixtures.variances
    return RowStats(1.0, (mixtures.means * precisions).T @ extended, quadratic)


@kernel
def _sweep(
    frames: float,
    g_inverse: np.ndarray,
    g_inverse_k: np.ndarray,
    w: np.ndarray,
    inverse: np.ndarray,
    spare: np.ndarray,
) -> None:
    """Set each row of W to its best value given the others. `inverse` tracks A^-T."""
    size, columns = w.shape
    direction, change, cofactors = spare[0], spare[1], spare[2]
    for i in range(size):
        for j in range(size):
            cofactors[j] = inverse[i, j]
        a = b = 0.0
        for j in range(columns):
            total = 0.0
            for m in range(size):
                total += g_inverse[i, j, m] * cofactors[m]
            direction[j] = total
            if j < size:
                a += total * cofactors[j]
                b += g_inverse_k[i, j] * cofactors[j]
        alpha = (math.sqrt(b * b + 4 * a * frames) - b) / (2 * a)
        for j in range(columns):
            new = alpha * direction[j] + g_inverse_k[i, j]
            change[j], w[i, j] = new - w[i, j], new
        for row in range(size):  # Sherman-Morrison
            total = 0.0
            for j in range(size):
                total += change[j] * inverse[row, j]
            for j in range(size):
                inverse[row, j] -= cofactors[j] * total / (alpha * a + b)


def best_transform(stats: RowStats) -> np.ndarray:
    """The W that maximises Q, found row by row from the identity."""
    size, columns = stats.linear.shape
    g_inverse = np.linalg.inv(stats.quadratic + _RIDGE * stats.frames * np.eye(columns))
    g_inverse_k = np.einsum("ijk,ik->ij", g_inverse, stats.linear)
    w, inverse, spare = np.eye(size, columns), np.eye(size), np.zeros((3, columns))
    for _ in range(_SWEEPS):
        _sweep(float(stats.frames), g_inverse, g_inverse_k, w, inverse, spare)
    return w


def inverse_transform(transform: np.ndarray) -> np.ndarray:
    """Return the [A b] that undoes this one."""
    undone = np.linalg.inv(transform[:, :-1].astype(float))
    return np.column_stack([undone, -undone @ transform[:, -1]]).astype(np.float32)
