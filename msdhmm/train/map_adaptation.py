"""Adapt a trained system to a new corpus: fMLLR for its speakers, and MAP for the Gaussians."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from msdhmm.hmm.statistics import Statistics
from msdhmm.io.ark import read_scp, write_all
from msdhmm.io.file_names import MODEL_FILE, TRANSFORMS
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.progress import Progress
from msdhmm.train.data import TrainingData
from msdhmm.train.frontend import Transforms, speaker_transforms
from msdhmm.train.passes import align, baum_welch_pass, unadapted_pass
from msdhmm.train.reestimation import update
from msdhmm.train.shards import Shards
from msdhmm.train.trainer import write_alignments

_FMLLR_STEPS = 3


def map_update(prior: Model, statistics: Statistics) -> Model:
    """The M step of maximum a posteriori estimation (Gauvain and Lee).

    Each leaf's statistics gain τ = `prior_frames` frames as `prior` would draw them, so that
        μ' = (Σξx + τ w μ) / (Σξ + τ w)
    for a Gaussian of weight w, and likewise for variances, weights and self-loops.
    """
    frames = prior.system.train.prior_frames
    drawn = [
        m.weights[:, None]
        * np.column_stack([np.ones(len(m.means)), m.means, m.variances + m.means**2])
        for m in prior.mixtures.values()
    ]
    sums = frames * np.concatenate([rows.ravel() for rows in drawn])
    smoothed = Statistics(sums, np.zeros_like(statistics.occupancy), frames * prior.stay)
    smoothed += statistics
    return update(prior, smoothed, prior_frames=frames)


def adapt(source: Model, data: TrainingData, folder: Path) -> Model:
    """Write the adapted model into `folder`, with its alignments and transforms, as `train` does.

    1. Align the data with the mixtures for new speakers, and estimate each speaker's fMLLR.
    2. Re-estimate by Baum-Welch, always with `source` as the prior.
    3. Align again, and adapt the mixtures for new speakers too.
    """
    everything, transforms = list(data.acceptors), Transforms()
    unadapted = replace(source, mixtures=source.unadapted or source.mixtures)

    def shards_of(transforms: Transforms, whole_speakers: bool = False) -> Shards:
        return Shards(data, everything, source, transforms, folder, whole_speakers=whole_speakers)

    def realign(model: Model, shards: Shards) -> None:
        write_alignments(align(model, shards), model, data, folder)
        data.alignments = read_scp(folder / "ali.scp")

    if source.adapted_stream:
        with shards_of({}) as shards:
            realign(unadapted, shards)
        with shards_of({}, whole_speakers=True) as shards:
            for _ in range(_FMLLR_STEPS):
                transforms = speaker_transforms(source, shards, transforms)
        write_all(folder / TRANSFORMS, transforms.items())
    model, passes, history = source, source.system.train.passes, []
    with shards_of(transforms) as shards, Progress("adapting", passes + 1) as progress:
        for _ in range(passes):
            statistics = baum_welch_pass(model, shards)
            history.append(statistics.log_likelihood / max(statistics.frames, 1))
            model = map_update(source, statistics)
            progress.advance()
        realign(model, shards)
    if source.adapted_stream:
        with shards_of({}) as shards:
            statistics = unadapted_pass(unadapted, shards, {})
        model = replace(model, unadapted=map_update(unadapted, statistics).mixtures)
    model = replace(model, passes=passes, history=history)
    model.save(folder / MODEL_FILE)
    return model
