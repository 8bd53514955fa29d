"""Discriminative training: raise the probability of the true tones against all other tones.

The criterion is maximum mutual information between the transcript and its tone network, and
the update is extended Baum-Welch with I-smoothing (Povey).
"""

from dataclasses import replace

import numpy as np

from msdhmm.model.hmm import Model
from msdhmm.model.mixtures import Mixtures
from msdhmm.search.acceptor import tone_network
from msdhmm.search.graph import expand
from msdhmm.search.trellis import Trellis
from msdhmm.settings import TrainSettings
from msdhmm.train.shards import Shard, Shards
from msdhmm.train.statistics import Accumulator, Statistics
from msdhmm.train.update import global_variance, moments


def extended_baum_welch(
    old: Mixtures, right: np.ndarray, rivals: np.ndarray, settings: TrainSettings
) -> Mixtures:
    """New means and variances, from the sums under the transcript and under the tone network."""
    sums = right * (1 + settings.mmi_smoothing_frames / np.maximum(right[:, :1], 1)) - rivals
    count, (first, second) = sums[:, :1], np.split(sums[:, 1:], 2, axis=1)
    old_sums = np.column_stack([np.ones(len(sums)), old.means, old.variances + old.means**2])
    # Adding D frames of the old Gaussian keeps a variance positive beyond a quadratic's root.
    b = second + count * (old.variances + old.means**2) - 2 * first * old.means
    c = second * count - first**2
    root = (np.sqrt(np.maximum(b * b - 4 * old.variances * c, 0)) - b) / (2 * old.variances)
    damping = np.maximum(settings.mmi_damping * rivals[:, 0], 2 * root.max(axis=1)) + 1
    means, variances = moments(sums + damping[:, None] * old_sums)
    return old._replace(
        means=means,
        variances=np.maximum(variances, settings.variance_floor * global_variance(right)),
    )


def mmi_pass(model: Model, shards: Shards) -> tuple[Model, Statistics]:
    """The new model; and statistics whose log-likelihood is the log posterior of the true tones."""
    data, settings, phone_set = shards.data, model.system.train, model.phone_set

    def work(shard: Shard) -> tuple[Statistics, Statistics]:
        trellis = Trellis(model.emissions, settings.mmi_scale)
        right, rivals = Accumulator(model), Accumulator(model)
        for key, span in shard.spans.items():
            frames = model.frames(shard.observations[span])
            network = tone_network(
                phone_set.without_tones(data.transcripts[key]), data.lexicon, phone_set
            )
            true, every = (
                trellis.forward_backward(
                    expand(acceptor, data.lexicon, model), frames, settings.beam
                )
                for acceptor in (data.acceptors[key], network)
            )
            if true and every:
                right.add(frames, true.visits, min(true.log_likelihood - every.log_likelihood, 0))
                rivals.add(frames, every.visits)
            else:
                right.total.skipped.append(key)
        return right.total, rivals.total

    right, rivals = Accumulator(model).total, Accumulator(model).total
    for more_right, more_rivals in shards.map(work, "MMI"):
        right += more_right
        rivals += more_rivals
    own, others = right.by_stream(model), rivals.by_stream(model)
    mixtures = {
        name: extended_baum_welch(old, own[name], others[name], settings)
        for name, old in model.mixtures.items()
    }
    return replace(model, mixtures=mixtures), right
