"""One stream's output distributions: a Gaussian mixture and an unvoiced weight for each leaf."""

from typing import NamedTuple

import numpy as np


class Mixtures(NamedTuple):
    """b(o) = unvoiced on an unvoiced frame, and sum_k weights_k N(x; means_k, variances_k) on a
    voiced one. A leaf's weights, the unvoiced one included, sum to 1.
    """

    sizes: np.ndarray  # (leaves,) Gaussians in each leaf; they are stored leaf by leaf
    unvoiced: np.ndarray  # (leaves,) 0 in a stream that is not MSD
    weights: np.ndarray  # (Gaussians,)
    means: np.ndarray  # (Gaussians, dimensions)
    variances: np.ndarray  # (Gaussians, dimensions)

    @property
    def dimensions(self) -> int:
        return int(self.means.shape[1])

    def leaf_of_gaussian(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def first_gaussians(self) -> np.ndarray:
        return np.asarray(np.cumsum(self.sizes) - self.sizes)

    def coefficients(self) -> np.ndarray:
        """Rows c_k with log(w_k N_k(x)) = c_k . [1, x, x^2], which makes scoring a product."""
        precisions = 1 / self.variances
        linear = self.means * precisions
        spread = np.log(2 * np.pi * self.variances) + self.means * linear
        constant = np.log(self.weights) - 0.5 * spread.sum(axis=1)
        return np.column_stack([constant, linear, -0.5 * precisions])
