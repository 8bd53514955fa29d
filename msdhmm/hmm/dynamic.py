"""The dynamic HMM's M step: each Gaussian's mean is linear in the pitch values A."""

from typing import NamedTuple

import numpy as np

from msdhmm.hmm.mixtures import Mixtures

_PRIOR_FRAMES = 10  # of the whole stream's pitch, added to each Gaussian's own


class PitchSums(NamedTuple):
    """The sufficient statistics of a dynamic stream, with ξ a Gaussian's posterior in a frame.

    A field is the sum over frames of ξ times the term that it names: `frames` is Σξ, and `ax` is
    Σξ A x. Each holds one matrix for each Gaussian, of the shape beside it.
    """

    frames: np.ndarray  # (1, 1)
    x: np.ndarray  # (1, dimensions)
    xx: np.ndarray  # (1, dimensions)
    a: np.ndarray  # (inputs, 1)
    aa: np.ndarray  # (inputs, inputs)
    ax: np.ndarray  # (inputs, dimensions)

    @classmethod
    def of(cls, sums: np.ndarray, dimensions: int, inputs: int) -> "PitchSums":
        """Split sums of extended frames, (Gaussians, width), into their terms."""
        parts = np.split(sums, np.cumsum([1, dimensions, dimensions, inputs, inputs**2]), axis=1)
        rows = (1, 1, 1, inputs, inputs, inputs)
        return cls(*(p.reshape(len(sums), n, -1) for p, n in zip(parts, rows, strict=True)))

    def if_drawn_from(self, mixtures: Mixtures) -> "PitchSums":
        """The sums to expect at these frames' pitch values, if each x came from its Gaussian."""
        means, slopes = mixtures.means[:, None], mixtures.slopes.reshape(self.ax.shape)
        x = self.frames * means + self.a.mT @ slopes
        ax = self.a @ means + self.aa @ slopes
        xx = means * x + (slopes * ax).sum(axis=1, keepdims=True)
        return self._replace(x=x, xx=xx + self.frames * mixtures.variances[:, None], ax=ax)

    def flat(self) -> np.ndarray:
        """Join the terms into sums of extended frames, (Gaussians, width)."""
        return np.hstack([part.reshape(len(part), -1) for part in self])


def fit_slopes(sums: PitchSums, threshold: float, flat_frames: float = 0.0) -> np.ndarray:
    """Estimate the slopes μ_a of the means μ_s + μ_a A, (Gaussians, inputs * dimensions).

    Equations 8a and 8b of the dynamic HMM paper, solved together, are weighted least squares:
        μ_a = (ΣξAx − ΣξA Σξx / Σξ) / (ΣξA² − (ΣξA)² / Σξ)
    With several inputs A it is a multiple regression. An input that varies too little within a
    Gaussian, so that its r is not above `threshold`, gets the slope 0.

    `flat_frames` makes it a ridge regression, which the paper has not: each Gaussian gets so many
    more frames, of the usual spread in A, in which x does not move. A slope that rests on few
    frames is thus shrunk towards 0.
    """
    mean_a = sums.a / np.maximum(sums.frames, 1e-10)
    scatter, cross = sums.aa - mean_a @ sums.a.mT, sums.ax - mean_a @ sums.x
    # r = 1 - (ΣξA)² / (Σξ ΣξA²)
    r = scatter.diagonal(0, 1, 2) / np.maximum(sums.aa.diagonal(0, 1, 2), 1e-10)
    moves = (r > max(threshold, 1e-5))[..., None]
    scatter += flat_frames * scatter.sum(axis=0) / max(sums.frames.sum(), 1e-10)
    slopes = np.linalg.pinv(scatter * moves * moves.mT, rcond=1e-8, hermitian=True) @ cross * moves
    return np.asarray(slopes.reshape(len(slopes), -1))


def residual_sums(sums: PitchSums, slopes: np.ndarray) -> np.ndarray:
    """Return the sums of [1 y y²] for y = x - Σ slope A, from which the ordinary M step goes on."""
    slopes = slopes.reshape(sums.ax.shape)
    y = sums.x - sums.a.mT @ slopes
    yy = sums.xx + (slopes * (sums.aa @ slopes - 2 * sums.ax)).sum(axis=1, keepdims=True)
    return np.hstack([sums.frames[:, 0], y[:, 0], yy[:, 0]])


def fit_prior(sums: PitchSums) -> np.ndarray:
    """Return the mean and the covariance of A in each Gaussian, (Gaussians, inputs + inputs²)."""
    share = _PRIOR_FRAMES / sums.frames.sum()
    frames, a, aa = (part + share * part.sum(axis=0) for part in (sums.frames, sums.a, sums.aa))
    mean = a / frames
    covariance = aa / frames - mean @ mean.mT + 1e-6 * np.eye(a.shape[1])
    return np.hstack([mean[..., 0], covariance.reshape(len(mean), -1)])
