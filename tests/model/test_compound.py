"""Three trees through the compound leaf, against each tree walked and scored on its own."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from support import toy

from msdhmm.hmm.emission import score_all
from msdhmm.hmm.statistics import Accumulator
from msdhmm.model import compound
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.errors import UserError
from msdhmm.search.state_runs import Runs, visits_by_leaf
from msdhmm.train.adaptation import aligned_frames

TONES, PHONES = range(3), range(len(toy.PHONES))
EVERY_CONTEXT = np.array(
    list(itertools.product(TONES, PHONES, PHONES, PHONES, TONES, range(toy.STATES))), np.int32
)


@pytest.fixture(scope="module")
def model():
    """The stream on the further tree comes before the pitch tree's."""
    rng = np.random.default_rng(3)
    plain, voice = toy.random_model(rng, "quin"), toy.random_tree(rng, "quin")
    streams = plain.system.streams | {"f0": replace(toy.STREAMS["f0"], tree="voice")}
    mixtures = plain.mixtures | {"f0": toy.random_mixtures(rng, voice.leaves, 1, True)}
    model = replace(plain, system=replace(plain.system, streams=streams), mixtures=mixtures)
    return model.with_trees(plain.trees | {"voice": voice})


def test_a_compound_leaf_is_each_trees_own_leaf_and_all_can_occur(model):
    leaves = model.trees["pitch"].look_up(EVERY_CONTEXT)
    for name in ("pitch", "voice"):
        expected = model.named_trees[name].look_up(EVERY_CONTEXT)
        np.testing.assert_array_equal(model.member_leaves(name)[leaves], expected)
    assert (
        len(np.unique(model.members, axis=0)) == len(model.members) == model.trees["pitch"].leaves
    )


def test_a_compound_leaf_scores_the_sum_of_its_members(model):
    rng = np.random.default_rng(0)
    observations = toy.random_observations(rng, 5)
    scores = score_all(model.emissions, model.frames(observations))
    for context in rng.choice(EVERY_CONTEXT, 20):
        leaves = [
            model.leaves[n].start + toy.walk(tree, context) for n, tree in model.trees.items()
        ]
        for x, row in zip(observations, scores, strict=True):
            expected = sum(
                stream.weight
                * toy.log_b(
                    model.mixtures[name],
                    toy.walk(model.named_trees[stream.tree], context),
                    x[toy.COLUMNS[name]],
                )
                for name, stream in model.system.streams.items()
            )
            assert row[leaves].sum() == pytest.approx(expected, abs=1e-3)


def test_statistics_and_gaussians_are_those_of_each_trees_own_leaves(model):
    rng = np.random.default_rng(1)
    contexts = rng.choice(EVERY_CONTEXT[EVERY_CONTEXT[:, 2] > 1], 500)
    runs = Runs(contexts, np.arange(500), np.ones(500, int))
    observations, accumulator = toy.random_observations(rng, 500), Accumulator(model.emissions)
    for rows, visits in visits_by_leaf(runs, model):
        accumulator.add(model.frames(observations[rows]), visits)
    sums = accumulator.total.by_stream(model.mixtures)
    assert len(accumulator.total.sums) == sum(rows.size for rows in sums.values())
    for name, stream in model.system.streams.items():
        tree, mixtures = model.named_trees[stream.tree], model.mixtures[name]
        leaves, voiced = tree.look_up(contexts), ~np.isnan(observations[:, toy.COLUMNS[name].start])
        occupancy = model.by_leaf(stream.tree, accumulator.total.occupancy)
        np.testing.assert_allclose(occupancy, np.bincount(leaves, minlength=tree.leaves))
        counted = np.bincount(mixtures.leaf_of_gaussian(), sums[name][:, 0])
        np.testing.assert_allclose(counted, np.bincount(leaves, voiced, tree.leaves), atol=0.01)
        rows, means, _ = aligned_frames(model, name, np.nan_to_num(observations), runs)
        gaussians = [np.flatnonzero(mixtures.means[:, 0] == mean[0])[0] for mean in means]
        np.testing.assert_array_equal(mixtures.leaf_of_gaussian()[gaussians], leaves[rows])


def test_the_trees_come_back_from_the_file(model, tmp_path):
    model.save(tmp_path / "final.npz")
    loaded = Model.load(tmp_path)
    assert list(loaded.named_trees) == ["spectrum", "pitch", "voice"]
    np.testing.assert_array_equal(loaded.members, model.members)
    np.testing.assert_array_equal(loaded.emissions.parts, model.emissions.parts)


def test_too_many_combinations_are_refused(model, monkeypatch):
    monkeypatch.setattr(compound, "_MOST_NODES", 10)
    with pytest.raises(UserError, match="pitch, voice combine into over 10 leaves"):
        compound.compound_tree(model.member_trees)
