from dataclasses import replace
from functools import reduce
from operator import iadd

import numpy as np
import pytest

from msdhmm.features.store import FeatureStore
from msdhmm.io.ark import read_scp
from msdhmm.io.text import read_tokens
from msdhmm.lang.lexicon import Lexicon
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.parallel import Workers
from msdhmm.train.data import TrainingData
from msdhmm.train.initial import aligned_stats
from msdhmm.train.passes import align, aligned_pass, baum_welch_pass
from msdhmm.train.shards import Shards
from msdhmm.train.trainer import _stride


@pytest.fixture
def given(demo, tmp_path):
    model, folder = Model.load(demo / "exp/demo/tri"), demo / "data/demo/train"
    data = TrainingData(
        FeatureStore(folder),
        read_tokens(folder / "syllables"),
        Lexicon.of_syllables(model.phone_set),
        Workers(2),
    )
    data.alignments = read_scp(demo / "exp/demo/tri/ali.scp")
    with Shards(data, list(data.acceptors), model, {}, tmp_path) as shards:
        yield model, shards


@pytest.mark.parametrize("e_step", [aligned_pass, baum_welch_pass])
def test_the_samples_of_three_passes_add_up_to_the_whole(given, e_step):
    whole = e_step(*given)
    parts = [e_step(*given, slice(turn, None, 3)) for turn in range(3)]
    assert [part.frames / whole.frames for part in parts] == pytest.approx([1 / 3] * 3, abs=0.05)
    total = reduce(iadd, parts)
    assert total.frames == whole.frames
    np.testing.assert_allclose(total.stays, whole.stays, atol=1e-3)
    np.testing.assert_allclose(total.occupancy, whole.occupancy, atol=1e-3)
    np.testing.assert_allclose(total.sums, whole.sums, rtol=1e-3, atol=0.05)


def test_a_sample_leaves_each_gaussian_the_frames_that_were_asked_for(given, monkeypatch):
    model, shards = given
    each = sum(shards.data.store.frames.values()) / len(model.mixtures["spectrum"].weights)

    def stride(frames):
        train = replace(model.system.train, sample_frames=int(frames))
        return _stride(replace(model, system=replace(model.system, train=train)), shards)

    assert stride(1) == 1  # of so small a corpus, a sample would miss some phones
    monkeypatch.setattr("msdhmm.train.trainer._LEAST_SAMPLE", 0)
    assert [stride(frames) for frames in (0, 1, each / 2.5, each, 9 * each)] == [1, 4, 2, 1, 1]


def test_a_pass_gives_the_alignments_that_viterbi_would(given):
    found, expected = baum_welch_pass(*given, aligns=True).alignments, dict(align(*given))
    assert list(found) == list(expected) and not baum_welch_pass(*given).alignments
    for key, alignment in expected.items():  # a pause's states are alike, so they tie
        np.testing.assert_array_equal(found[key] * (found[key] > 99), alignment * (alignment > 99))


def test_tree_statistics_sum_the_frames_of_each_context(given):
    model, shards = given
    expected = {}
    for shard in shards.map(lambda shard: shard, ""):
        for context, start, length in zip(*shard.runs, strict=True):
            more = length, shard.observations[start : start + length, 0].sum(dtype=float)
            expected[tuple(context)] = np.add(expected.get(tuple(context), 0), more)
    contexts, sums = aligned_stats(model, shards, "quin")
    assert len(contexts) == len(expected)
    np.testing.assert_allclose(sums[:, [0, 2]], [expected[tuple(row)] for row in contexts])


def test_changed_shards_hold_each_speakers_change_and_leave_their_source(given):
    _, shards = given
    speakers = shards.data.store.speakers
    added = {speaker: place for place, speaker in enumerate(sorted(set(speakers.values())), 1)}
    with shards.changed(lambda speaker, observations: observations + added[speaker]) as changed:
        made = list(changed.map(lambda shard: shard, ""))
    for new, old in zip(made, shards.map(lambda shard: shard, ""), strict=True):
        for key, span in old.spans.items():
            expected = old.observations[span] + added[speakers[key]]
            np.testing.assert_array_equal(new.observations[span], expected)
