"""Re-estimation, on data whose answer is known."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.toy import LEXICON, PHONES, WORDS, random_mixtures, random_model, random_observations

from msdhmm.hmm.statistics import Accumulator
from msdhmm.hmm.trellis import VISIT, Trellis
from msdhmm.hmm.update import resize, target_sizes
from msdhmm.search.acceptor import sequence
from msdhmm.search.graph import expand
from msdhmm.search.state_runs import alignment_of, state_runs, visits_by_leaf
from msdhmm.settings import TrainSettings
from msdhmm.train.reestimation import update


def graph_of(words, model):
    return expand(sequence([LEXICON.look_up(word) for word in words]), LEXICON, model)


@pytest.mark.parametrize("context", ["mono", "quin"])
def test_em_never_lowers_the_likelihood(context):
    rng = np.random.default_rng(1)
    model = random_model(rng, context)
    data = [(rng.choice(list(WORDS), 3), random_observations(rng, 60)) for _ in range(30)]
    totals = []
    for _ in range(12):
        trellis, accumulator = Trellis(), Accumulator(model.emissions)
        for words, observations in data:
            frames = model.frames(observations)
            total, visits = trellis.forward_backward(
                graph_of(words, model), model.scores(observations), math.inf
            )
            accumulator.add(frames, visits, total)
        totals.append(accumulator.total.log_likelihood)
        model = update(model, accumulator.total)
    assert min(np.diff(totals)) > 0
    for mixtures in model.mixtures.values():
        np.testing.assert_allclose(
            np.bincount(mixtures.leaf_of_gaussian(), mixtures.weights) + mixtures.unvoiced, 1
        )


def test_em_recovers_the_mixture_and_voicing_that_sampled_the_data():
    rng = np.random.default_rng(2)
    model, count = random_model(rng, "mono"), 20000
    start = model.mixtures["f0"]
    leaves = len(start.sizes)
    two_gaussians = start._replace(
        sizes=np.full(leaves, 2),
        unvoiced=np.full(leaves, 0.5),
        weights=np.full(2 * leaves, 0.25),
        means=np.tile([[-0.5], [0.5]], (leaves, 1)),
        variances=np.ones((2 * leaves, 1)),
    )
    model = replace(model, mixtures=model.mixtures | {"f0": two_gaussians})
    observations, space = random_observations(rng, count), rng.choice(3, count, p=[0.3, 0.2, 0.5])
    observations[:, 2] = rng.normal(
        np.array([np.nan, -2, 1])[space], np.array([1, 0.5, 0.8])[space]
    )
    visits = np.zeros(count, VISIT)
    visits["frame"], visits["pitch"] = np.arange(count), model.leaves["pitch"].start
    visits["posterior"], visits["stays"] = 1, 0.6
    for _ in range(40):
        accumulator = Accumulator(model.emissions)
        accumulator.add(model.frames(observations), visits)
        model = update(model, accumulator.total)
    found = model.mixtures["f0"]
    np.testing.assert_allclose([found.unvoiced[0], *found.weights[:2]], [0.3, 0.2, 0.5], atol=0.01)
    np.testing.assert_allclose(found.means[:2, 0], [-2, 1], atol=0.03)
    np.testing.assert_allclose(np.sqrt(found.variances[:2, 0]), [0.5, 0.8], atol=0.03)
    assert model.stay[0] == pytest.approx(0.6)
    # Leaves with no data keep their parameters.
    np.testing.assert_array_equal(found.means[2:], two_gaussians.means[2:])


def test_statistics_from_a_stored_alignment_equal_those_of_its_viterbi_path():
    rng = np.random.default_rng(3)
    model, observations = random_model(rng, "quin"), random_observations(rng, 3000)
    graph, frames = graph_of(rng.choice(list(WORDS), 200), model), model.frames(observations)
    _, visits = Trellis().viterbi(graph, model.scores(observations), math.inf)
    direct, stored = Accumulator(model.emissions), Accumulator(model.emissions)
    direct.add(frames, visits)
    for rows, batch in visits_by_leaf(state_runs(alignment_of(visits), PHONES), model):
        stored.add(model.frames(observations[rows]), batch)
    for name in ("sums", "occupancy", "stays"):
        np.testing.assert_allclose(
            getattr(stored.total, name), getattr(direct.total, name), atol=1e-6
        )


def test_splitting_keeps_each_leafs_mean_and_stops_where_the_data_does():
    mixtures = random_mixtures(np.random.default_rng(4), 9, 3, msd=True)
    grown = resize(mixtures, 1000 * mixtures.weights, np.full(9, 5), seed=0)
    assert grown.sizes.tolist() == [max(n, min(2 * n, 5)) for n in mixtures.sizes]
    before, after = (
        np.add.reduceat(m.weights[:, None] * m.means, m.first_gaussians())
        for m in (mixtures, grown)
    )
    np.testing.assert_allclose(after, before)
    settings = TrainSettings(frames_per_gaussian=40, occupancy_power=0)
    assert target_sizes(np.array([0.0, 130, 9000]), 8, settings).tolist() == [1, 3, 8]
