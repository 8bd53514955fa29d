"""The dynamic HMM's M step: each Gaussian's mean is a line in the pitch A."""

import numpy as np


def fit_slopes(sums: np.ndarray, threshold: float) -> np.ndarray:
    """Equations 8a and 8b together are weighted least squares. Sums are of [1 x x² A A² xA]."""
    frames, x, _, a, aa, xa = _parts(sums)
    scatter = aa - a * a / np.maximum(frames, 1e-10)
    r = scatter / np.maximum(aa, 1e-10)  # 1 - (ΣξA)² / (Σξ ΣξA²)
    slopes = (xa - x * a / np.maximum(frames, 1e-10)) / np.maximum(scatter, 1e-10)
    return np.where(r > max(threshold, 1e-5), slopes, 0.0)


def residual_sums(sums: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """The sums of [1 y y²] for y = x - slope A, from which the ordinary M step goes on."""
    frames, x, xx, a, aa, xa = _parts(sums)
    return np.hstack([frames, x - slopes * a, xx - 2 * slopes * xa + slopes**2 * aa])


def _parts(sums: np.ndarray) -> list[np.ndarray]:
    dimensions = sums.shape[1] // 3 - 1
    return np.split(sums, np.cumsum([1, dimensions, dimensions, 1, 1]), axis=1)
