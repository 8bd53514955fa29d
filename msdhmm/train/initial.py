"""A system's first model: its trees, with one Gaussian in each leaf."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from msdhmm.features.contours import shifted
from msdhmm.features.store import RawFeatures
from msdhmm.hmm.emission import extend
from msdhmm.hmm.mixtures import Mixtures
from msdhmm.hmm.update import global_variance, moments, reestimate
from msdhmm.lang.phones import NOISE, SILENCE
from msdhmm.model.acoustic_model import Model
from msdhmm.model.tree import CONTEXT_COLUMNS, LEFT_TONE, PHONE, RIGHT_TONE, STATE, Tree
from msdhmm.search.state_runs import FRAMES_AT_ONCE
from msdhmm.settings import Context, PauseSettings, TreeName, is_msd
from msdhmm.train.data import TrainingData
from msdhmm.train.non_speech import LONGEST_CONSONANT, find_non_speech, with_non_speech
from msdhmm.train.questions import Questions, make_roots
from msdhmm.train.shards import Shard, Shards
from msdhmm.train.tying import (
    ContextStats,
    StreamColumns,
    add_by_group,
    context_keys,
    contexts_of,
    grow_tree,
    sum_by_group,
)

_QUIET_SHARE = 0.15  # of each utterance, to start the silence model from
_FLAT_START_FRAMES = 150_000  # that its first model is estimated from
_FIRST_STAY = 0.7


def _empty_sums(model: Model, size: int) -> np.ndarray:
    """Return `size` rows of zeros, with room for a count and for every stream's [1, x, x^2]."""
    return np.zeros((size, 1 + (1 + 2 * model.dimensions).sum()))


def _sums(
    model: Model, observations: np.ndarray, rows: np.ndarray, groups: np.ndarray, size: int
) -> np.ndarray:
    """Sum the frames in `rows` by their `groups`: their number, and every stream's [1, x, x^2]."""
    sums, stationary = _empty_sums(model, size), 0 * model.measured
    sums[:, 0] = np.bincount(groups, minlength=size)
    for first in range(0, len(rows), FRAMES_AT_ONCE):
        part = slice(first, first + FRAMES_AT_ONCE)
        frames = extend(observations.take(rows[part], axis=0), model.dimensions, stationary)
        add_by_group(frames.rows, groups[part], sums)
    return sums


def _first_pauses(raw: RawFeatures, settings: PauseSettings) -> np.ndarray:
    """Mark the frames that initialise the pause model: the quietest, or those far from voicing.

    In a recording that is trimmed to its speech, the quietest frames are fricatives. The second
    choice of `settings.start_from` takes frames too far from any voiced frame to be a consonant.
    """
    loudness = raw.cepstra[:, 0]
    if settings.start_from == "quietest":
        return np.asarray(loudness <= np.quantile(loudness, _QUIET_SHARE))
    return np.asarray(~np.any(shifted(raw.pitch[:, 0] > 0, LONGEST_CONSONANT), axis=0))


def with_long_pauses(model: Model) -> Model:
    """Raise the minimum pause length for a flat start's first passes, so pauses take no fricatives.

    A pause model that was initialised from unvoiced frames must then last longer than any
    consonant.
    """
    pauses = model.system.pauses
    if pauses.start_from == "quietest":
        return model
    longer = replace(pauses, min_frames=max(pauses.min_frames, LONGEST_CONSONANT + 10))
    return replace(model, system=replace(model.system, pauses=longer))


def flat_model(
    model: Model,
    data: TrainingData,
    utterances: Sequence[str],
    questions: Mapping[TreeName, Questions],
) -> Model:
    """Make the first model of a flat start, which has no alignment, from a sample of utterances.

    Some of each utterance's frames go to the pause, and the rest to the noise phone. The other
    phones get none, and so start from the global Gaussian. The pause then gets the non-speech.
    """
    frames = sum(data.store.frames[key] for key in utterances)
    keys = utterances[:: 1 + frames // _FLAT_START_FRAMES]
    sample = list(data.store.load(keys))
    observations = np.concatenate([model.observe(raw) for raw in sample])
    is_pause = np.concatenate([_first_pauses(raw, model.system.pauses) for raw in sample])
    sums = _sums(model, observations, np.arange(len(observations)), 1 - is_pause, 2)
    states = model.system.states
    contexts = np.zeros((2 * states, CONTEXT_COLUMNS), np.int32)
    contexts[:, PHONE] = np.repeat([SILENCE, NOISE], states)
    contexts[:, STATE] = np.tile(np.arange(states), 2)
    stats = ContextStats(contexts, np.repeat(sums, states, axis=0) / states)
    marks = find_non_speech(sample, [len(data.transcripts[key]) for key in keys])
    model = first_model(model, stats, questions)
    return with_non_speech(model, observations, np.concatenate(marks))


def aligned_stats(model: Model, shards: Shards, context: Context) -> ContextStats:
    """Gather the tree statistics of every state in context that the shards' alignments hold.

    Neighbouring tones are told apart only if `context` is "quin".
    """

    def keys_of(shard: Shard) -> np.ndarray:
        contexts = shard.runs.contexts.copy()
        if context != "quin":
            contexts[:, [LEFT_TONE, RIGHT_TONE]] = 0
        return context_keys(contexts)

    def work(shard: Shard) -> tuple[np.ndarray, np.ndarray]:
        keys, groups = np.unique(keys_of(shard), return_inverse=True)
        rows, groups = shard.runs.frames(), groups.repeat(shard.runs.lengths)
        return keys, _sums(model, shard.observations, rows, groups, len(keys))

    # The statistics are the largest array in training, so their rows are counted first.
    seen = shards.map(lambda shard: np.unique(keys_of(shard)), "contexts")
    every = np.unique(np.concatenate(list(seen)))
    total = _empty_sums(model, len(every))
    for keys, sums in shards.map(work, "tree statistics"):
        add_by_group(sums, np.searchsorted(every, keys), total)
    return ContextStats(contexts_of(every), total)


def _stream_columns(model: Model) -> dict[str, slice]:
    widths = 1 + 2 * model.dimensions
    ends = accumulate(widths.tolist(), initial=1)
    return {
        name: slice(start, start + width)
        for name, start, width in zip(model.system.streams, ends, widths.tolist(), strict=False)
    }


def _tie(
    model: Model, name: TreeName, stats: ContextStats, questions: Questions
) -> tuple[Tree, np.ndarray]:
    """Grow the tree `name` on its own streams' statistics. Return it and its nodes' splits."""
    system, columns = model.system, _stream_columns(model)
    chosen, streams = [0], []
    for key, stream in system.streams.items():
        if stream.tree == name:
            taken = range(columns[key].start, columns[key].stop)
            streams.append(
                StreamColumns(slice(len(chosen), len(chosen) + len(taken)), is_msd(stream))
            )
            chosen += taken
    settings = system.trees[name]
    roots = make_roots(model.phone_set, system.states, settings.roots if streams else None)
    tree_stats = ContextStats(stats.contexts, stats.sums.take(chosen, axis=1))
    tree_stats.sums[stats.contexts[:, PHONE] == SILENCE] = 0  # one leaf, whatever its context
    return grow_tree(tree_stats, streams, roots, questions, settings, system.train.variance_floor)


def first_model(
    model: Model, stats: ContextStats, questions: Mapping[TreeName, Questions]
) -> Model:
    """Grow the trees of a model that has none yet, and give each leaf one Gaussian a stream."""
    tied = {name: _tie(model, name, stats, asked) for name, asked in questions.items()}
    model = replace(
        model.with_trees({name: tree for name, (tree, _) in tied.items()}),
        splits={name: splits for name, (_, splits) in tied.items()},
        question_names={name: asked.names for name, asked in questions.items()},
    )
    return with_single_gaussians(model, stats)


def with_single_gaussians(model: Model, stats: ContextStats) -> Model:
    """Estimate one Gaussian for each leaf and stream. A leaf with no data gets the global one."""
    trees = model.named_trees
    by_leaf = {
        name: sum_by_group(stats.sums, tree.look_up(stats.contexts), tree.leaves)
        for name, tree in trees.items()
    }
    mixtures = {}
    for name, columns in _stream_columns(model).items():
        stream = model.system.streams[name]
        occupancy, sums = by_leaf[stream.tree][:, 0], by_leaf[stream.tree][:, columns]
        leaves = len(sums)
        unvoiced = np.full(leaves, 0.5 * is_msd(stream))
        flat = Mixtures(
            sizes=np.ones(leaves, np.int64),
            unvoiced=unvoiced,
            weights=1 - unvoiced,
            means=np.tile(moments(sums.sum(axis=0))[0], (leaves, 1)),
            variances=np.tile(global_variance(sums), (leaves, 1)),
        )
        mixtures[name] = reestimate(flat, sums, occupancy, is_msd(stream), model.system.train)
        if stream.dynamic:
            slopes = np.zeros((leaves, len(stream.dynamic) * flat.dimensions))
            mixtures[name] = mixtures[name]._replace(slopes=slopes)
    return replace(model, mixtures=mixtures, stay=np.full(trees["spectrum"].leaves, _FIRST_STAY))
