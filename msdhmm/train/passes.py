"""Passes over the training data. Each is a map over shards, and a sum."""

import operator
from collections.abc import Iterator, Mapping
from functools import reduce

import numpy as np

from msdhmm.hmm.emission import Frames
from msdhmm.hmm.statistics import Accumulator, Statistics
from msdhmm.hmm.trellis import Trellis
from msdhmm.model.acoustic_model import Model, Scorer
from msdhmm.model.transforms import inverse_transform
from msdhmm.search.graph import expand
from msdhmm.search.state_runs import EVERYTHING, alignment_of, visits_by_leaf
from msdhmm.train.shards import Shard, Shards


def baum_welch_pass(
    model: Model,
    shards: Shards,
    taken: slice = EVERYTHING,
    scorer: Scorer | None = None,
    aligns: bool = False,
) -> Statistics:
    """The E step of Baum-Welch: forward-backward over the graph of each transcript.

    It is over the `taken` utterances. One in which no path reaches the end is listed in the
    result's `skipped`. With a `scorer`, its scores give the states' posteriors. If it `aligns`, the
    result has each utterance's best path too.
    """
    data, keys = shards.data, set(shards.utterances[taken])

    def work(shard: Shard) -> Statistics:
        trellis, accumulator = Trellis(), Accumulator(model.emissions)
        for key, span in shard.spans.items():
            if key not in keys:
                continue
            scores = model.scores(shard.observations[span])
            graph = expand(data.acceptors[key], data.lexicon, model)
            searched = scorer(data.store.features(key)) if scorer else scores
            if paths := trellis.forward_backward(graph, searched, model.system.train.beam):
                accumulator.add(scores.frames, paths.visits, paths.log_likelihood)
                if aligns:
                    accumulator.total.alignments[key] = alignment_of(trellis.best_visits())
            else:
                accumulator.total.skipped.append(key)
        return accumulator.total

    return reduce(operator.iadd, shards.map(work, "Baum-Welch"))


def aligned_pass(model: Model, shards: Shards, taken: slice = EVERYTHING) -> Statistics:
    """The E step with each frame's state fixed by the alignments that training starts from.

    Only the posteriors within a mixture are computed, so it is several times faster. It is over the
    `taken` frames of each shard.
    """

    def work(shard: Shard) -> Statistics:
        accumulator = Accumulator(model.emissions)
        for rows, visits in visits_by_leaf(shard.runs, model, taken):
            accumulator.add(model.frames(shard.observations.take(rows, axis=0)), visits)
        return accumulator.total

    return reduce(operator.iadd, shards.map(work, "aligned pass"))


def unadapted_pass(
    model: Model, shards: Shards, transforms: Mapping[str, np.ndarray]
) -> Statistics:
    """Gather statistics for the mixtures that decode a speaker who has no fMLLR transform yet.

    The Gaussians' posteriors come from the frames of `shards`, which `transforms` have adapted, and
    the sums from those frames with that undone.
    """
    speakers = shards.data.store.speakers
    back = {speaker: inverse_transform(each) for speaker, each in transforms.items()}

    def work(shard: Shard) -> Statistics:
        accumulator, adapted = Accumulator(model.emissions), shard.observations
        plain = np.empty_like(adapted)
        for key, span in shard.spans.items():
            plain[span] = model.adapt(adapted[span], back.get(speakers[key]))
        for rows, visits in visits_by_leaf(shard.runs, model):
            frames = Frames(model.frames(plain[rows]).rows, model.frames(adapted[rows]).blocks)
            accumulator.add(frames, visits)
        return accumulator.total

    return reduce(operator.iadd, shards.map(work, "first-pass model"))


def align(model: Model, shards: Shards) -> Iterator[tuple[str, np.ndarray]]:
    """Yield the Viterbi alignment of each utterance that has one."""
    data = shards.data

    def work(shard: Shard) -> list[tuple[str, np.ndarray]]:
        trellis, aligned = Trellis(), []
        for key, span in shard.spans.items():
            graph = expand(data.acceptors[key], data.lexicon, model)
            scores = model.scores(shard.observations[span])
            if paths := trellis.viterbi(graph, scores, model.system.train.beam):
                aligned.append((key, alignment_of(paths.visits)))
        return aligned

    for aligned in shards.map(work, "aligning"):
        yield from aligned
