"""One stream's output distributions: a Gaussian mixture and an unvoiced weight for each leaf."""

from typing import Any, NamedTuple

import numpy as np


def extended_width(dimensions: Any, inputs: Any) -> Any:
    """Return the length of [1, x, x^2], and for a dynamic stream of [1, x, x^2, A, A⊗A, A⊗x]."""
    return 1 + 2 * dimensions + inputs * (1 + inputs + dimensions)


class Mixtures(NamedTuple):
    """One stream's multi-space distributions (MSD), for every leaf of its tree.

        b(o) = unvoiced                                  on an unvoiced frame
        b(o) = Σ_k weights_k N(x; means_k, variances_k)  on a voiced one

    Covariances are diagonal. A leaf's weights, the unvoiced one included, sum to 1. The
    likelihood itself is computed in `emission._score_block`.
    """

    sizes: np.ndarray  # (leaves,) Gaussians in each leaf; they are stored leaf by leaf
    unvoiced: np.ndarray  # (leaves,) 0 in a stream that is not MSD
    weights: np.ndarray  # (Gaussians,)
    means: np.ndarray  # (Gaussians, dimensions)
    variances: np.ndarray  # (Gaussians, dimensions)
    # A dynamic stream's mean is means + Σ_p slopes_p A_p, for the frame's pitch values A.
    slopes: np.ndarray = np.zeros((0, 0))  # (Gaussians, inputs * dimensions); others have none
    # With a pitch prior, the mean and then the covariance of A in each Gaussian's frames.
    prior: np.ndarray = np.zeros((0, 0))  # (Gaussians, inputs + inputs²)

    @property
    def inputs(self) -> int:
        """How many pitch values the means depend on."""
        return int(self.slopes.shape[1] // self.dimensions)

    @property
    def width(self) -> int:
        return int(extended_width(self.dimensions, self.inputs))

    @property
    def stationary_share(self) -> float:
        """The share of a dynamic stream's Gaussians whose slopes are all zero."""
        return float(np.mean(~self.slopes.any(axis=1)))

    @property
    def dimensions(self) -> int:
        return int(self.means.shape[1])

    def leaf_of_gaussian(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def first_gaussians(self) -> np.ndarray:
        return np.asarray(np.cumsum(self.sizes) - self.sizes)

    def some(self, gaussians: slice) -> "Mixtures":
        """Return a slice of the Gaussians, which belong to no leaf."""
        return Mixtures(self.sizes[:0], self.unvoiced[:0], *(part[gaussians] for part in self[2:]))

    def means_at(self, gaussians: np.ndarray, pitch: np.ndarray) -> np.ndarray:
        """Return the mean of each of `gaussians`, at its own row of pitch values."""
        means: np.ndarray = self.means[gaussians]
        for p in range(self.inputs):
            columns = slice(p * self.dimensions, (p + 1) * self.dimensions)
            means += self.slopes[gaussians, columns] * pitch[:, p, None]
        return means

    def _pitch_given_x(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each Gaussian's prior mean m of A, A's covariance V given x, and log |V|/|S|.

        With S the prior's covariance, V = (S⁻¹ + μ_a Σ⁻¹ μ_aᵀ)⁻¹. With no prior, S⁻¹ is 0.
        """
        count, inputs = len(self.means), self.inputs
        slopes = self.slopes.reshape(count, inputs, -1)
        curvature = (slopes / self.variances[:, None]) @ slopes.mT
        if not self.prior.size:
            return np.zeros((count, inputs)), 1 / (curvature + 1e-30), np.zeros(count)
        spread = self.prior[:, inputs:].reshape(curvature.shape)
        given = np.linalg.inv(np.linalg.inv(spread) + curvature)
        shrinkage = np.linalg.slogdet(given).logabsdet - np.linalg.slogdet(spread).logabsdet
        return self.prior[:, :inputs], given, shrinkage

    def likeliest_pitch(self, gaussians: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Return the likeliest pitch for each row of `x` under its Gaussian, (frames, inputs).

            Â = m + V μ_a Σ⁻¹ (x − μ_s − μ_a m)

        with μ_s the means and μ_a the slopes. With no prior it is the estimate of section 3.3 of
        the dynamic HMM paper: Σ_d μ_a (x − μ_s) / σ²  ÷  Σ_d μ_a² / σ².
        """
        centre, given, _ = self._pitch_given_x()
        slopes = self.slopes[gaussians].reshape(len(x), self.inputs, -1)
        away = (x - self.means_at(gaussians, centre[gaussians])) / self.variances[gaussians]
        return np.asarray(centre[gaussians] + (given[gaussians] @ slopes @ away[..., None])[..., 0])

    def collapsed(self) -> "Mixtures":
        """Replace each leaf's mixture by one stationary Gaussian of its mean and variance."""
        first = self.first_gaussians()
        total = np.add.reduceat(self.weights, first)
        shares = (self.weights / total[self.leaf_of_gaussian()])[:, None]
        means = np.add.reduceat(shares * self.means, first)
        variances = np.add.reduceat(shares * (self.variances + self.means**2), first) - means**2
        return Mixtures(np.ones_like(self.sizes), self.unvoiced, total, means, variances)

    def rotated(self, rotation: np.ndarray) -> "Mixtures":
        """Move the means and slopes as `rotation` moves x. The variances need estimating again."""
        slopes = self.slopes.reshape(-1, self.dimensions) @ rotation.T
        return self._replace(
            means=self.means @ rotation.T, slopes=slopes.reshape(self.slopes.shape)
        )

    def coefficients(self, estimate_pitch: bool = False) -> np.ndarray:
        """Rows c_k with log(w_k N_k(x)) = c_k . extended frame, which makes scoring a product.

        Against [1, x, x²], a stationary Gaussian's row is
            [log w − ½ Σ_d (log 2πσ² + μ²/σ²),  μ/σ²,  −1/(2σ²)],
        and a dynamic one's goes on with the terms for [A, A⊗A, A⊗x].

        With `estimate_pitch` the Gaussian is the stationary one at A = m, and its score gains
            ½ log(|V| / |S|) + ½ gᵀ V g,    g = μ_a Σ⁻¹ (x − μ_s − μ_a m).
        That is the integral over A under its prior, or with none the score at Â. The last term is
        a sum of squares (u · [1, x])², and those rows u take the place of the terms in A.
        """
        means, precisions = self.means, 1 / self.variances
        if estimate_pitch:
            centre, given, shrinkage = self._pitch_given_x()
            means = self.means_at(np.arange(len(means)), centre)
        linear = means * precisions
        spread = np.log(2 * np.pi * self.variances) + means * linear
        constant = np.log(self.weights) - 0.5 * spread.sum(axis=1)
        stationary = np.column_stack([constant, linear, -0.5 * precisions])
        if not self.slopes.size:
            return stationary
        slopes = self.slopes.reshape(len(means), self.inputs, self.dimensions)
        cross = slopes * precisions[:, None]
        offset = -(cross * means[:, None]).sum(axis=2)
        if estimate_pitch:
            stationary[:, 0] += 0.5 * shrinkage
            roots = np.linalg.cholesky(given / 2).mT @ np.dstack([offset, cross])
            return np.hstack([stationary, roots.reshape(len(means), -1)])
        curvature = (cross @ slopes.mT).reshape(len(cross), -1)
        return np.hstack([stationary, offset, -0.5 * curvature, cross.reshape(len(cross), -1)])
