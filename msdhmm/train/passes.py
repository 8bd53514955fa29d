"""Passes over the training data. Each is a map over shards, and a sum."""

import operator
from collections.abc import Iterator, Mapping
from functools import reduce

import numpy as np

from msdhmm.io.ark import Location, read_arrays
from msdhmm.model.hmm import Model
from msdhmm.search.alignment import alignment_of, visits_of
from msdhmm.search.graph import expand
from msdhmm.search.trellis import Trellis
from msdhmm.train.data import Shards
from msdhmm.train.statistics import Accumulator, Statistics

Alignments = Mapping[str, Location]


def with_alignments(
    shard: Mapping[str, np.ndarray], alignments: Alignments
) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """The id, observations and alignment of each utterance that has one."""
    keys = [key for key in shard if key in alignments]
    for key, alignment in zip(keys, read_arrays(alignments[key] for key in keys), strict=True):
        yield key, shard[key], alignment


def baum_welch_pass(model: Model, shards: Shards) -> Statistics:
    data = shards.data

    def work(shard: Mapping[str, np.ndarray]) -> Statistics:
        trellis, accumulator = Trellis(model.emissions), Accumulator(model)
        for key, observations in shard.items():
            frames = model.frames(observations)
            graph = expand(data.acceptors[key], data.lexicon, model)
            if found := trellis.forward_backward(graph, frames, model.system.train.beam):
                accumulator.add(frames, found.visits, found.log_likelihood)
            else:
                accumulator.total.skipped.append(key)
        return accumulator.total

    return reduce(operator.iadd, shards.map(work, "Baum-Welch"))


def aligned_pass(model: Model, shards: Shards, alignments: Alignments) -> Statistics:
    """With the states fixed, only the mixtures' posteriors are computed: several times faster."""

    def work(shard: Mapping[str, np.ndarray]) -> Statistics:
        accumulator = Accumulator(model)
        for _, observations, alignment in with_alignments(shard, alignments):
            accumulator.add(model.frames(observations), visits_of(alignment, model))
        return accumulator.total

    return reduce(operator.iadd, shards.map(work, "aligned pass"))


def align(model: Model, shards: Shards) -> Iterator[tuple[str, np.ndarray]]:
    """The Viterbi alignment of each utterance that has one."""
    data = shards.data

    def work(shard: Mapping[str, np.ndarray]) -> list[tuple[str, np.ndarray]]:
        trellis, aligned = Trellis(model.emissions), []
        for key, observations in shard.items():
            graph = expand(data.acceptors[key], data.lexicon, model)
            if found := trellis.viterbi(graph, model.frames(observations), model.system.train.beam):
                aligned.append((key, alignment_of(found.visits)))
        return aligned

    for aligned in shards.map(work, "aligning"):
        yield from aligned
