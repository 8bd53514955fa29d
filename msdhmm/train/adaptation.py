"""A speaker's fMLLR transform, from aligned frames. Training and decoding share it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from msdhmm.hmm.emission import Emissions, Frames, gaussian_terms, new_terms
from msdhmm.lang.phones import NOISE
from msdhmm.model.acoustic_model import Model
from msdhmm.model.transforms import best_transform, fmllr_prior, fmllr_stats
from msdhmm.model.tree import PHONE
from msdhmm.runtime.jit import kernel
from msdhmm.runtime.simd import LANES
from msdhmm.search.state_runs import EVERYTHING, Runs, join_runs, state_runs, visits_by_leaf

# With little speech the prior keeps the transform near the identity; with less, it is the identity.
_PRIOR_FRAMES = 200
_MIN_FRAMES, _MAX_FRAMES = 100, 100_000
_EM_STEPS = 3


class AlignedFrames(NamedTuple):
    """Frames of speech, without pauses, and the Gaussian that each belongs to."""

    rows: np.ndarray  # (frames,) in the observations
    means: np.ndarray  # (frames, dimensions)
    variances: np.ndarray  # (frames, dimensions)


@kernel
def _likeliest(
    emissions: Emissions, frames: Frames, parts: np.ndarray, terms: np.ndarray, chosen: np.ndarray
) -> None:
    for t in range(len(parts)):
        part, lane = emissions.parts[parts[t]], t % LANES
        if lane == 0 or parts[t] != parts[t - 1]:
            gaussian_terms(emissions.coefficients, part, frames.blocks[t // LANES], terms)
        for k in range(part["gaussians"]):
            if terms[k, lane] > terms[chosen[t], lane]:
                chosen[t] = k


def aligned_frames(
    model: Model, name: str, observations: np.ndarray, runs: Runs, taken: slice = EVERYTHING
) -> AlignedFrames:
    """Return the aligned speech frames of stream `name`, each with its leaf's likeliest Gaussian.

    Pauses and unknown words are left out, and of the rest only `taken` are given. In a dynamic
    stream, the mean is that at the frame's pitch.
    """
    streams, mixtures, emissions = model.system.streams, model.mixtures[name], model.emissions
    tree = streams[name].tree
    is_spectral = tree == "spectrum"
    walked = "spectrum" if is_spectral else "pitch"
    place = [key for key, s in streams.items() if (s.tree == "spectrum") == is_spectral].index(name)
    stream_leaves = model.member_leaves(tree)
    first_gaussians, terms = mixtures.first_gaussians(), new_terms(emissions)
    all_rows, gaussians = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    for rows, visits in visits_by_leaf(runs.where(runs.contexts[:, PHONE] > NOISE), model, taken):
        chosen, frames = np.zeros(len(rows), np.int64), model.frames(observations[rows])
        _likeliest(emissions, frames, emissions.first_part[visits[walked]] + place, terms, chosen)
        all_rows.append(rows)
        leaves = stream_leaves[visits[walked] - model.leaves[walked].start]
        gaussians.append(first_gaussians[leaves] + chosen)
    rows, likeliest = np.concatenate(all_rows), np.concatenate(gaussians)
    if streams[name].estimate_pitch:
        pitch = mixtures.likeliest_pitch(likeliest, observations[rows, model.columns[name]])
    else:
        pitch = observations[rows, model.pitch_columns[name]]
    return AlignedFrames(rows, mixtures.means_at(likeliest, pitch), mixtures.variances[likeliest])


class Adapter:
    """Estimates speakers' fMLLR transforms for a model's adapted stream."""

    def __init__(self, model: Model) -> None:
        assert model.adapted_stream is not None
        self._model, self._name = model, model.adapted_stream
        self._prior = fmllr_prior(model.mixtures[self._name])

    def estimate(
        self, observations: np.ndarray, runs: Runs, current: np.ndarray | None
    ) -> np.ndarray:
        """Estimate one speaker's transform [A b], (dimensions, dimensions + 1), by one EM step.

        `observations` are not yet adapted, and `runs` are their alignment. The `current` transform
        only serves to choose each frame's Gaussian.
        """
        model = self._model
        rows, means, variances = aligned_frames(
            model, self._name, model.adapt(observations, current), runs
        )
        if len(rows) < _MIN_FRAMES:
            return np.eye(means.shape[1], means.shape[1] + 1, dtype=np.float32)
        stats = fmllr_stats(observations[rows, model.columns[self._name]], means, variances)
        # A few seconds cannot fix thousands of parameters, which would learn the words instead.
        prior_frames = max(_PRIOR_FRAMES, model.system.train.fmllr_frames - len(rows))
        return best_transform(stats.plus(self._prior, prior_frames)).astype(np.float32)

    def fit(
        self, aligned: Iterable[tuple[np.ndarray, np.ndarray]], current: np.ndarray | None = None
    ) -> np.ndarray | None:
        """Estimate a new speaker's fMLLR transform from their observations and alignments.

        Reading stops after _MAX_FRAMES frames, as more would hardly change it. With no utterances,
        `current` is returned.
        """
        model, matrices, parts, firsts = self._model, [], [], [0]
        for observations, alignment in aligned:
            matrices.append(observations)
            parts.append(state_runs(alignment, model.phone_set, model.system.right_tone))
            firsts.append(firsts[-1] + len(observations))
            if firsts[-1] > _MAX_FRAMES:
                break
        if not matrices:
            return current
        observations, runs = np.concatenate(matrices), join_runs(parts, firsts[:-1])
        for _ in range(_EM_STEPS):
            current = self.estimate(observations, runs, current)
        return current
