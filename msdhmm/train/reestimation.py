"""The M step of a whole acoustic model, from the statistics of a pass."""

from dataclasses import replace

import numpy as np

from msdhmm.hmm.dynamic import PitchSums, fit_prior
from msdhmm.hmm.mixtures import Mixtures
from msdhmm.hmm.statistics import Statistics
from msdhmm.hmm.update import MIN_FRAMES, reestimate, resize, target_sizes
from msdhmm.model.acoustic_model import Model
from msdhmm.settings import StreamSettings, is_msd

_STAY_RANGE = (0.05, 0.98)


def update(
    model: Model, statistics: Statistics, growth: float | None = None, prior_frames: float = 0.0
) -> Model:
    """The M step: re-estimate every stream's mixtures, and the self-loop probabilities.

    With `growth`, from 0 to 1, mixtures are then split towards their full size to that power.
    `prior_frames` are added to every leaf's occupancy, for sums that include a prior.
    """
    settings = model.system.train

    def updated(stream: StreamSettings, old: Mixtures, sums: np.ndarray) -> Mixtures:
        occupancy = model.by_leaf(stream.tree, statistics.occupancy) + prior_frames
        new = reestimate(old, sums, occupancy, is_msd(stream), settings)
        if stream.pitch_prior:
            new = new._replace(prior=fit_prior(PitchSums.of(sums, new.dimensions, new.inputs)))
        if growth is None:
            return new
        voiced_frames = np.bincount(new.leaf_of_gaussian(), sums[:, 0])
        targets = target_sizes(voiced_frames, stream.mixtures**growth, settings)
        return resize(new, sums[:, 0], targets, seed=len(sums))

    mixtures = {
        name: updated(model.system.streams[name], model.mixtures[name], sums)
        for name, sums in statistics.by_stream(model.mixtures).items()
    }
    occupancy = model.by_leaf("spectrum", statistics.occupancy) + prior_frames
    stay = np.clip(statistics.stays / np.maximum(occupancy, 1e-10), *_STAY_RANGE)
    return replace(
        model, mixtures=mixtures, stay=np.where(occupancy >= MIN_FRAMES, stay, model.stay)
    )
