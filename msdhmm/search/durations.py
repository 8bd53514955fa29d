"""An explicit duration model: each unit's length is log-normal.

A state's self-loop costs the same for every frame, so two like words cost little more as one long
one. This model is applied to lattices, whose links know how long they are.
"""

import numpy as np

from msdhmm.lang.phones import NOISE
from msdhmm.search.lattice import Lattice

_PRIOR_UNITS = 10  # of all speech, added to each unit's own


def duration_sums(phones: np.ndarray, bounds: np.ndarray, size: int) -> np.ndarray:
    """Sum [1, d, d²] over the log durations d of each of `size` phones."""
    logs = np.log(np.diff(bounds))
    return np.column_stack([np.bincount(phones, logs**power, size) for power in range(3)])


def fit_durations(sums: np.ndarray) -> np.ndarray:
    """Estimate the mean and the variance of each phone's log duration, (phones, 2)."""
    speech = sums[NOISE + 1 :].sum(axis=0)
    count, total, squares = (sums + _PRIOR_UNITS * speech / max(speech[0], 1) + 1e-10).T
    mean = total / count
    return np.column_stack([mean, np.maximum(squares / count - mean**2, 1e-3)])


def with_durations(lattice: Lattice, durations: np.ndarray, weight: float) -> Lattice:
    """Add weight · ½ ((d − μ)² / σ² − 1) to each link's cost, which is 0 on average.

    Pauses and unknown words may have any length.
    """
    links = lattice.links.copy()
    start, end = lattice.points[links["source"]], lattice.points[links["target"]]
    mean, variance = durations[start["phone"]].T
    distance = (np.log(np.maximum(end["frame"] - start["frame"], 1)) - mean) ** 2 / variance
    links["grammar"] += weight * (start["phone"] > NOISE) * (distance - 1) / 2
    return lattice._replace(links=links)
