"""The mixtures that MSDHMM starts its training from, found by k-means on a sample of the frames."""

import numpy as np

from msdhmm.hmm.mixtures import Mixtures
from msdhmm.hmm.observations import Observations

_SAMPLE_FRAMES = 50  # for each Gaussian
_LEAST_SAMPLE = 4000
_ATTEMPTS, _ROUNDS = 5, 8


def _distances(points: np.ndarray, squares: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Return squared distances, (centres, points). `squares` are the points' squared lengths."""
    return np.asarray(squares - 2 * centres @ points.T + (centres**2).sum(axis=1)[:, None])


def k_means(
    points: np.ndarray, count: int, rng: np.random.Generator
) -> tuple[float, np.ndarray, np.ndarray]:
    """Cluster from a greedy k-means++ start. Return the squared error, centres and labels."""
    squares, nearest = (points**2).sum(axis=1), np.full(len(points), 1e30)
    centres = np.empty((count, points.shape[1]))
    for centre in centres:
        drawn = np.cumsum(nearest).searchsorted(rng.random(4) * nearest.sum())
        candidates = points.take(drawn, axis=0, mode="clip")
        after = np.clip(_distances(points, squares, candidates), 0, nearest)
        best = after.sum(axis=1).argmin()
        centre[:], nearest = candidates[best], after[best]
    for _ in range(_ROUNDS):
        distances = _distances(points, squares, centres)
        labels = distances.argmin(axis=0)
        members = labels == np.arange(count)[:, None]
        sizes = members.sum(axis=1, keepdims=True)
        centres = np.where(sizes, members @ points / np.maximum(sizes, 1), centres)
    return float(distances.min(axis=0).sum()), centres, labels


def first_mixtures(
    data: Observations,
    moments: tuple[np.ndarray, np.ndarray],
    states: int,
    sizes: list[int],
    in_order: bool,
    rng: np.random.Generator,
) -> list[Mixtures]:
    """Share the frames among the states, and each state's among its Gaussians in each stream.

    With `in_order`, every sequence is cut evenly into the states; otherwise the frames are
    clustered, by their values and their voicing. `moments` are the columns' means and variances.
    """
    total, (mean, variance) = len(data.values), moments
    wanted = max(_LEAST_SAMPLE, _SAMPLE_FRAMES * states * max(sizes))
    frames = np.sort(rng.choice(total, min(total, wanted), replace=False))
    sample = (data.values[frames] - mean) / np.sqrt(variance)
    is_voiced = ~np.isnan(sample[:, [columns.start for columns in data.columns]])
    if in_order:
        sequence = data.bounds.searchsorted(frames, "right") - 1
        lengths = np.maximum(np.diff(data.bounds), states)
        labels = (frames - data.bounds[sequence]) * states // lengths[sequence]
    else:
        points = np.hstack([np.nan_to_num(sample), is_voiced])
        attempts = (k_means(points, states, rng) for _ in range(_ATTEMPTS))
        _, _, labels = min(attempts, key=lambda attempt: attempt[0])
    streams = []
    for stream, (columns, size) in enumerate(zip(data.columns, sizes, strict=True)):
        shape = (states, size, data.dimensions[stream])
        means, variances, unvoiced = np.zeros(shape), np.ones(shape), np.zeros(states)
        for state in range(states):
            points = sample[(labels == state) & is_voiced[:, stream], columns]
            if data.voiced[stream] < total:
                unvoiced[state] = np.clip(
                    1 - len(points) / max(np.sum(labels == state), 1), 0.1, 0.9
                )
            if len(points):
                _, means[state], nearest = k_means(points, size, rng)
                # A little of the whole stream's variance keeps a tiny cluster from collapsing.
                scatter = ((points - means[state, nearest]) ** 2).sum(axis=0)
                variances[state] = (scatter + len(points) ** -2.0) / len(points)
        means = means * np.sqrt(variance[columns]) + mean[columns]
        gaussians = (
            part.reshape(states * size, -1) for part in (means, variances * variance[columns])
        )
        weights = np.repeat((1 - unvoiced) / size, size)
        streams.append(Mixtures(np.full(states, size), unvoiced, weights, *gaussians))
    return streams
