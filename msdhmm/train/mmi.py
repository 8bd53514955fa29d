"""Discriminative training: raise the probability of the transcript against its rivals.

The criterion is boosted maximum mutual information over lattices, and the update is extended
Baum-Welch with I-smoothing (Povey).
"""

import operator
from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from msdhmm.hmm.dynamic import PitchSums, fit_slopes, residual_sums
from msdhmm.hmm.mixtures import Mixtures
from msdhmm.hmm.scores import LeafScores
from msdhmm.hmm.statistics import Accumulator, Statistics
from msdhmm.hmm.trellis import Trellis, joined
from msdhmm.hmm.update import MIN_FRAMES, global_variance, moments
from msdhmm.io.arpa import UNKNOWN
from msdhmm.lm.ngrams import estimate
from msdhmm.model.acoustic_model import Model
from msdhmm.search.beam import Pruning
from msdhmm.search.lattice import Lattice, Weights, best_path, only_path
from msdhmm.search.lattice_graph import merged, timed_graph
from msdhmm.search.recogniser import Recogniser
from msdhmm.settings import TrainSettings
from msdhmm.train.shards import Shard, Shards

_LM_WEIGHT = 10.0  # for finding rivals
# More rivals gain more than more speech does.
_PRUNING = Pruning(beam=12.0, max_active=150, lattice_beam=11.0, acoustic_look_ahead=True)
_FORCING = Pruning(beam=20.0, max_active=300, lattice_beam=0.0)


def _move_slopes(
    old: Mixtures, right: np.ndarray, rivals: np.ndarray, settings: TrainSettings
) -> tuple[Mixtures, np.ndarray, np.ndarray]:
    """Update a dynamic stream's slopes by MMI.

    Returns the new mixtures, and the numerator's and the denominator's sums of residuals.
    """

    def parts(sums: np.ndarray) -> PitchSums:
        return PitchSums.of(sums, old.dimensions, old.inputs)

    # Damping frames at the rivals' own pitch values keep the scatter of A positive.
    damping = parts(max(settings.mmi_damping, 1) * rivals + right).if_drawn_from(old)
    sums = parts(_smoothed(right, settings) - rivals + damping.flat())
    enough = right[:, :1] >= MIN_FRAMES
    slopes = np.where(enough, fit_slopes(sums, settings.dynamic_threshold), old.slopes)
    # Each line turns about its centre.
    centre = damping.a.mT / np.maximum(damping.frames, 1e-10)
    means = old.means + (centre @ (old.slopes - slopes).reshape(sums.ax.shape))[:, 0]
    return (
        old._replace(means=means, slopes=slopes),
        residual_sums(parts(right), slopes),
        residual_sums(parts(rivals), slopes),
    )


def _smoothed(right: np.ndarray, settings: TrainSettings) -> np.ndarray:
    """I-smoothing: add `mmi_smoothing_frames` frames of each Gaussian's own numerator average.

    With `mmi_cancel` the statistics have lost that average, so they are returned unchanged; the
    frames then come from the old Gaussian instead.
    """
    if settings.mmi_cancel:
        return right
    return np.asarray(right * (1 + settings.mmi_smoothing_frames / np.maximum(right[:, :1], 1)))


def extended_baum_welch(
    old: Mixtures, right: np.ndarray, rivals: np.ndarray, settings: TrainSettings
) -> Mixtures:
    """The extended Baum-Welch update of one stream's means and variances. Weights do not change.

    `right` (numerator) and `rivals` (denominator) are sums of extended frames, (Gaussians, width),
    under the transcript and under the lattice. With γ, Σx and Σx² the I-smoothed numerator less
    the denominator,
        μ' = (Σx + D μ) / (γ + D)        σ'² = (Σx² + D (σ² + μ²)) / (γ + D) − μ'²
    A Gaussian's D is 1 plus the greater of `mmi_damping` times its denominator count, and twice
    the least value that keeps all its variances positive.
    """
    if old.inputs:
        old, right, rivals = _move_slopes(old, right, rivals, settings)
    sums = _smoothed(right, settings) - rivals
    count, (first, second) = sums[:, :1], np.split(sums[:, 1:], 2, axis=1)
    old_sums = np.column_stack([np.ones(len(sums)), old.means, old.variances + old.means**2])
    # Adding D frames of the old Gaussian keeps a variance positive beyond a quadratic's root.
    b = second + count * (old.variances + old.means**2) - 2 * first * old.means
    c = second * count - first**2
    root = (np.sqrt(np.maximum(b * b - 4 * old.variances * c, 0)) - b) / (2 * old.variances)
    damping = np.maximum(settings.mmi_damping * rivals[:, 0], 2 * root.max(axis=1)) + 1
    damping += settings.mmi_cancel * settings.mmi_smoothing_frames
    means, variances = moments(sums + damping[:, None] * old_sums)
    return old._replace(
        means=means,
        variances=np.maximum(variances, settings.variance_floor * global_variance(right)),
    )


class Rivals(NamedTuple):
    """An utterance's numerator and denominator lattices, with fixed phone times but free states."""

    reference: Lattice  # the numerator: the transcript's best path
    every: Lattice  # the denominator, which holds that path too, with the boost in its costs


def _weighted(model: Model) -> Model:
    """Return the model as the criterion scores it, with the pitch weight of decoding applied."""
    weight = model.system.train.mmi_pitch_weight
    streams = {
        name: replace(stream, weight=stream.weight * (1 if stream.tree == "spectrum" else weight))
        for name, stream in model.system.streams.items()
    }
    return replace(model, system=replace(model.system, streams=streams))


def _wrong_frames(lattice: Lattice, true_phones: np.ndarray) -> np.ndarray:
    """Count, for each link, the frames that are another phone in the transcript's path."""
    source = lattice.points[lattice.links["source"]]
    target = lattice.points[lattice.links["target"]]
    phones, row = np.unique(source["phone"], return_inverse=True)
    before = np.pad((phones[:, None] != true_phones).cumsum(axis=1), ((0, 0), (1, 0)))
    return np.asarray(before[row, target["frame"]] - before[row, source["frame"]])


def find_rivals(model: Model, shards: Shards) -> dict[str, Rivals]:
    """Make the numerator and denominator lattices of each utterance that aligns.

    The training data is decoded with a unigram, since a weak grammar shows more confusions.
    """
    data, settings = shards.data, model.system.train
    known = data.lexicon.entries
    sentences = [
        [word if word in known else UNKNOWN for word in data.transcripts[key]]
        for key in data.acceptors
    ]
    # The forced path gets no duration cost, so its rivals must not.
    model = replace(model, system=replace(model.system, duration_weight=0.0))
    recogniser = Recogniser(model, data.lexicon, estimate(sentences, 1, ()))
    weights = Weights(_LM_WEIGHT, 0.0, settings.mmi_pitch_weight)

    def work(shard: Shard) -> dict[str, Rivals]:
        def scores(key: str) -> LeafScores:
            return model.scores(shard.observations[shard.spans[key]])

        # All on one graph first, since the search remembers that graph's n-gram costs.
        heard = {key: recogniser.decode(scores(key), (), weights, _PRUNING) for key in shard.spans}
        rivals = {}
        for key, lattice in heard.items():
            forced = recogniser.force(scores(key), data.acceptors[key], weights, _FORCING)
            if forced and lattice:
                reference = only_path(forced, best_path(forced, weights))
                every = merged(reference, lattice, model)
                true_phones = reference.points["phone"][:-1].repeat(
                    np.diff(reference.points["frame"])
                )
                every.links["grammar"] -= settings.mmi_boost * _wrong_frames(every, true_phones)
                rivals[key] = Rivals(reference, every)
        return rivals

    return reduce(operator.ior, shards.map(work, "lattices of rivals"))


def _less(visits: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Merge `visits` with `others`, negating the latter's posteriors so that sums subtract them."""
    both = joined(visits, others)
    both["posterior"][len(visits) :] *= -1
    return both.take(np.argsort(both["frame"], kind="stable"))


def mmi_pass(
    model: Model, shards: Shards, rivals: Mapping[str, Rivals]
) -> tuple[Model, Statistics]:
    """One pass of boosted MMI. With κ = `mmi_scale` and b = `mmi_boost`, an utterance adds

        log p(X | reference)^κ P(reference)
            − log Σ_paths p(X | path)^κ P(path) exp(b · the path's wrong frames)

    to the criterion, where the paths are those of its lattice. The reference is among them and is
    scored in the same way, so the criterion is never above 0. With `mmi_cancel`, the posterior
    that a leaf has in a frame on both sides counts on neither.

    Returns the new model, and the numerator statistics, whose `log_likelihood` is the old model's
    criterion.
    """
    settings, weighted = model.system.train, _weighted(model)

    def work(shard: Shard) -> tuple[Statistics, Statistics]:
        trellis = Trellis(settings.mmi_scale)
        numerator, denominator = Accumulator(model.emissions), Accumulator(model.emissions)
        for key, span in shard.spans.items():
            if key not in rivals:
                numerator.total.skipped.append(key)
                continue
            scores = weighted.scores(shard.observations[span])
            true, every = (
                trellis.forward_backward(
                    timed_graph(lattice, lattice.links["grammar"], model), scores, np.inf
                )
                for lattice in rivals[key]
            )
            assert true and every  # each link once took its frames
            ours, theirs = true.visits, every.visits
            if settings.mmi_cancel:
                ours, theirs = _less(ours, theirs), _less(theirs, ours)
            numerator.add(scores.frames, ours, true.log_likelihood - every.log_likelihood)
            denominator.add(scores.frames, theirs)
        return numerator.total, denominator.total

    right, others = Accumulator(model.emissions).total, Accumulator(model.emissions).total
    for more_right, more_others in shards.map(work, "MMI"):
        right += more_right
        others += more_others
    right_sums, rival_sums = right.by_stream(model.mixtures), others.by_stream(model.mixtures)
    mixtures = {
        name: extended_baum_welch(old, right_sums[name], rival_sums[name], settings)
        for name, old in model.mixtures.items()
    }
    return replace(model, mixtures=mixtures), right
