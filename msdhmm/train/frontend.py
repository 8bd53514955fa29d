"""Learn a system's transforms before its trees: LDA, then MLLT and fMLLR in turn.

They are estimated against a small model on the trees of the system that it starts from. The
trees and mixtures proper are then trained once, on features that no longer change.
"""

import operator
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import cycle, groupby
from pathlib import Path

import numpy as np

from msdhmm.corpus.datadir import by_speaker
from msdhmm.lang.phones import NOISE
from msdhmm.model.acoustic_model import Model
from msdhmm.model.transforms import RowStats, best_transform, lda, mllt_stats
from msdhmm.model.tree import PHONE
from msdhmm.runtime.progress import log
from msdhmm.search.state_runs import Runs
from msdhmm.settings import TREES, Context, StreamSettings
from msdhmm.train.adaptation import Adapter, aligned_frames
from msdhmm.train.data import TrainingData
from msdhmm.train.initial import aligned_stats, with_single_gaussians
from msdhmm.train.passes import aligned_pass
from msdhmm.train.reestimation import update
from msdhmm.train.shards import Change, Shard, Shards
from msdhmm.train.tying import sum_by_group

Transforms = dict[str, np.ndarray]  # by speaker

_UTTERANCES_A_SPEAKER = 30  # enough for a transform, and no one voice dominates
_FEWEST_FRAMES = 500_000  # of all speakers together, for LDA and MLLT
_ENOUGH_FRAMES = 350_000  # for MLLT and the small model, which take a sample of more
_ROUNDS = 4
_FINAL_GROWTH = 0.6


def _spread_over_speakers(data: TrainingData) -> list[str]:
    """Choose aligned utterances of each speaker, evenly spaced; more of each if they are few."""
    aligned = sorted(data.alignments.keys() & data.acceptors.keys())
    spoken = sorted(by_speaker({key: data.store.speakers[key] for key in aligned}).items())
    most = _UTTERANCES_A_SPEAKER
    while True:
        chosen = []
        for _, keys in spoken:
            count = min(len(keys), most)
            chosen += [keys[index * len(keys) // count] for index in range(count)]
        frames = sum(data.store.frames[key] for key in chosen)
        if frames >= _FEWEST_FRAMES or len(chosen) == len(aligned):
            return chosen
        most *= 2


def _borrowed_tree(stream: StreamSettings, parent: Model) -> str:
    """Name the parent's tree that stands in for a stream's own, which is not yet grown."""
    return stream.tree if stream.tree in parent.named_trees else "spectrum"


def _lda(
    model: Model, parent: Model, shards: Shards, names: Sequence[str]
) -> dict[str, np.ndarray]:
    """Estimate streams' LDA. Its classes are the parent's leaves, split by tone to keep tone."""
    streams, tones = model.system.streams, model.phone_set.tones
    marks = tones * model.phone_set.bears_tone

    def stats_of(shard: Shard, name: str) -> np.ndarray:
        """Return the scatter of [1, x], and below it each class's sum."""
        tree = parent.named_trees[_borrowed_tree(streams[name], parent)]
        runs = shard.runs.where(shard.runs.contexts[:, PHONE] > NOISE)
        groups = tree.look_up(runs.contexts) + tree.leaves * marks[runs.contexts[:, PHONE]]
        x = shard.observations[runs.frames(), model.columns[name]]
        x = np.column_stack([np.ones(len(x)), x])
        classes = tree.leaves * (tones.max() + 1)
        return np.vstack([x.T @ x, sum_by_group(x, groups.repeat(runs.lengths), classes)])

    parts = shards.map(lambda shard: [stats_of(shard, name) for name in names], "LDA")
    totals, projections = reduce(lambda a, b: list(map(np.add, a, b)), parts), {}
    for name, stats in zip(names, totals, strict=True):
        scatter, sums = np.split(stats, [stats.shape[1]])
        dimensions = streams[name].lda_dimensions or 0
        projections[name] = lda(sums[:, 0], sums[:, 1:], scatter[1:, 1:], dimensions)
    return projections


def _mllt(model: Model, shards: Shards, name: str, taken: slice) -> np.ndarray:
    def work(shard: Shard) -> RowStats:
        rows, means, variances = aligned_frames(model, name, shard.observations, shard.runs, taken)
        return mllt_stats(shard.observations[rows, model.columns[name]], means, variances)

    return best_transform(reduce(RowStats.plus, shards.map(work, "MLLT")))


def _rotate(
    model: Model, transforms: Transforms, name: str, rotation: np.ndarray
) -> tuple[Model, Transforms]:
    """Move the projection, the means and the speakers' transforms into the rotated space."""
    model = replace(
        model,
        projections=model.projections | {name: rotation @ model.projections[name]},
        mixtures=model.mixtures | {name: model.mixtures[name].rotated(rotation)},
    )
    if name == model.adapted_stream:
        back = np.eye(len(rotation) + 1)
        back[:-1, :-1] = np.linalg.inv(rotation)
        transforms = {
            key: (rotation @ w @ back).astype(np.float32) for key, w in transforms.items()
        }
    return model, transforms


def _by_speaker(shard: Shard, data: TrainingData) -> Iterator[tuple[str, np.ndarray, Runs]]:
    for speaker, group in groupby(shard.spans, data.store.speakers.__getitem__):
        keys = list(group)
        start, stop = shard.spans[keys[0]].start, shard.spans[keys[-1]].stop
        runs = shard.runs.where((shard.runs.starts >= start) & (shard.runs.starts < stop))
        yield speaker, shard.observations[start:stop], runs._replace(starts=runs.starts - start)


def speaker_transforms(model: Model, shards: Shards, current: Transforms) -> Transforms:
    """Take one EM step of each speaker's fMLLR, on aligned shards that keep speakers whole."""
    adapter = Adapter(model)

    def work(shard: Shard) -> Transforms:
        return {
            speaker: adapter.estimate(observations, runs, current.get(speaker))
            for speaker, observations, runs in _by_speaker(shard, shards.data)
        }

    return reduce(operator.ior, shards.map(work, "fMLLR"))


def _moved(model: Model, rotations: Mapping[str, np.ndarray], transforms: Transforms) -> Change:
    """Return the change that takes observations after LDA through MLLT's `rotations`, and fMLLR."""

    def change(speaker: str, observations: np.ndarray) -> np.ndarray:
        rotated = observations.copy()
        for name, rotation in rotations.items():
            columns = model.columns[name]
            rotated[:, columns] = observations[:, columns] @ rotation.T.astype(np.float32)
        return model.adapt(rotated, transforms.get(speaker))

    return change


def _alternate(model: Model, context: Context, plain: Shards) -> tuple[Model, Transforms]:
    """Re-estimate the small `model`, MLLT and fMLLR in turn, from observations after LDA."""
    frames = sum(plain.data.store.frames[key] for key in plain.utterances)
    stride, transforms = max(frames // _ENOUGH_FRAMES, 1), Transforms()
    samples = (slice(first, None, stride) for first in cycle(range(stride)))
    model = with_single_gaussians(model, aligned_stats(model, plain, context))
    so_far = {name: np.eye(len(projection)) for name, projection in model.projections.items()}
    for number in range(1, _ROUNDS + 1):
        with plain.changed(_moved(model, so_far, transforms)) as shards:
            for growth in (_FINAL_GROWTH * number / _ROUNDS, None):
                statistics = aligned_pass(model, shards, next(samples))
                statistics.scale_counts(stride)
                model = update(model, statistics, growth)
            rotations = {name: _mllt(model, shards, name, next(samples)) for name in so_far}
        for name, rotation in rotations.items():
            model, transforms = _rotate(model, transforms, name, rotation)
            so_far = so_far | {name: rotation @ so_far[name]}
        if model.adapted_stream:
            with plain.changed(_moved(model, so_far, {}), keep=False) as shards:
                transforms = speaker_transforms(model, shards, transforms)
        log.debug(f"  transforms: round {number}/{_ROUNDS}")
    return model, transforms


def learn_transforms(
    blank: Model, parent: Model, data: TrainingData, scratch: Path
) -> tuple[Model, Transforms]:
    """Estimate LDA, MLLT and fMLLR on the alignments of `parent`, the system to start from.

    After LDA, each round re-estimates a small model on the parent's trees, then MLLT, then each
    speaker's fMLLR. Returns the untrained model `blank` with its projections (MLLT times LDA),
    and the speakers' transforms if it adapts. The small model is thrown away.
    """
    projected = [name for name, stream in blank.system.streams.items() if stream.lda_dimensions]
    if not projected and not blank.adapted_stream:
        return blank, {}
    utterances = _spread_over_speakers(data)
    if projected:
        with Shards(data, utterances, blank, {}, scratch, keep=False) as shards:
            blank = replace(blank, projections=_lda(blank, parent, shards, projected))
    streams = {
        name: replace(stream, tree=_borrowed_tree(stream, parent))
        for name, stream in blank.system.streams.items()
    }
    used = {*TREES, *(stream.tree for stream in streams.values())}
    model = replace(blank, system=replace(blank.system, streams=streams)).with_trees(
        {name: tree for name, tree in parent.named_trees.items() if name in used}
    )
    with Shards(data, utterances, model, {}, scratch, whole_speakers=True) as shards:
        # The parent's trees ask about the parent's kind of context.
        model, transforms = _alternate(model, parent.system.context, shards)
    return replace(blank, projections=model.projections), transforms
