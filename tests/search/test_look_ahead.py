"""The acoustic look-ahead: its scores, its backward pass, and what it does for a narrow search."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from support.toy import (
    COLUMNS,
    CONTEXTS,
    LEXICON,
    STREAMS,
    WORDS,
    log_b,
    path_cost,
    random_mixtures,
    random_model,
    random_observations,
)

from msdhmm.hmm.graph import JUNCTION
from msdhmm.hmm.scores import from_table, rough_table
from msdhmm.lm.ngrams import estimate
from msdhmm.search import look_ahead
from msdhmm.search.beam import Pruning
from msdhmm.search.lattice import Weights, best_path
from msdhmm.search.recogniser import Recogniser, word_loop
from msdhmm.search.steps import steps_of
from msdhmm.settings import DecodeSettings
from msdhmm.system.tasks import pruning_of

NGRAMS = estimate([["MA", "BA"], ["AH", "MAA", "A"]], 2, WORDS)


def test_a_collapsed_mixture_has_the_moments_of_its_samples():
    rng = np.random.default_rng(0)
    mixtures = random_mixtures(rng, 3, 2, msd=True)
    collapsed = mixtures.collapsed()
    for leaf in range(3):
        own = np.flatnonzero(mixtures.leaf_of_gaussian() == leaf)
        drawn = rng.choice(own, 200_000, p=mixtures.weights[own] / mixtures.weights[own].sum())
        x = rng.normal(mixtures.means[drawn], np.sqrt(mixtures.variances[drawn]))
        np.testing.assert_allclose(collapsed.means[leaf], x.mean(axis=0), atol=0.02)
        np.testing.assert_allclose(collapsed.variances[leaf], x.var(axis=0), rtol=0.02)
    np.testing.assert_allclose(collapsed.weights + collapsed.unvoiced, 1)


def test_rough_scores_are_those_of_the_spectral_trees_collapsed_streams():
    rng = np.random.default_rng(1)
    model, observations = random_model(rng, "mono"), random_observations(rng, 20)
    # An MSD stream in the spectral tree, after a stream that is not in it.
    streams = STREAMS | {"d_f0": replace(STREAMS["d_f0"], tree="spectrum")}
    model = replace(model, system=replace(model.system, streams=streams))
    expected = [
        [
            sum(
                streams[name].weight
                * log_b(model.mixtures[name].collapsed(), leaf, frame[COLUMNS[name]])
                for name in ("spectrum", "d_f0")
            )
            for leaf in range(len(model.stay))
        ]
        for frame in observations
    ]
    np.testing.assert_allclose(rough_table(model.scores(observations)), expected, atol=1e-3)


def onward(graph):
    """The cost of going from one leaf into another, with or without a junction between."""
    costs = {}
    for source, target in graph.from_leaves.tolist():
        beyond = [last for first, last in graph.from_junctions.tolist() if first == target]
        for leaf, cost in [(each, look_ahead._PHONE_COST) for each in beyond] or [(target, 0.0)]:
            costs[source, leaf] = min(cost, costs.get((source, leaf), np.inf))
    return costs


def test_the_look_ahead_is_the_cost_of_the_best_way_on():
    rng, frames, lm_weight = np.random.default_rng(2), 4, 0.5
    model = random_model(rng, "mono")
    graph, leaves = (
        look_ahead.leaf_graph(steps_of(word_loop(model, LEXICON, NGRAMS)), model),
        len(model.stay),
    )
    table, costs = rng.normal(0, 3, (frames, model.leaves["pitch"].stop)), onward(graph)
    scores = from_table(table, model.stay)

    def cost_of(a, b, t):
        leaving = costs.get((a, b), np.inf) - scores.log_leave[a] / lm_weight
        staying = -scores.log_stay[a] / lm_weight if a == b else np.inf
        return min(leaving, staying) - table[t, b] / lm_weight

    expected = np.full((frames, leaves), np.inf)
    for t in range(frames):
        for path in itertools.product(range(leaves), repeat=frames - t):
            total = sum(cost_of(*pair, t + k) for k, pair in enumerate(itertools.pairwise(path), 1))
            expected[t, path[0]] = min(expected[t, path[0]], total)
    lowest = expected.min(axis=1, keepdims=True)
    ahead = look_ahead.acoustic_look_ahead(graph, scores, lm_weight)
    np.testing.assert_allclose(ahead.leaves, expected - lowest, atol=1e-3)
    from_here = look_ahead._PHONE_COST - table[:, :leaves] / lm_weight + expected
    for phone, junction in enumerate(graph.junctions):
        firsts = graph.from_junctions[graph.from_junctions[:, 0] == junction, 1]
        least = from_here[1:, firsts].min(axis=1, initial=np.inf)
        np.testing.assert_allclose(ahead.phones[1:, phone], least - lowest[:-1, 0], atol=1e-3)
    np.testing.assert_array_equal(scores.table, table.astype(np.float32))  # the search needs it


@pytest.mark.parametrize("context", CONTEXTS)
def test_the_leaf_graph_allows_whatever_the_word_loop_does(context):
    model = random_model(np.random.default_rng(3), context)
    nodes, arcs, _ = graph = word_loop(model, LEXICON, NGRAMS)
    allowed, leaves = (
        onward(look_ahead.leaf_graph(steps_of(graph), model)),
        nodes["spectrum"].tolist(),
    )

    def after(node):
        return arcs["target"][nodes[node]["first_arc"] : nodes[node]["end_arc"]].tolist()

    needed = {
        (leaves[state], leaves[following])
        for state in np.flatnonzero(nodes["spectrum"] != JUNCTION)
        for target in set(after(state)) - {state}
        for following in (after(target) if leaves[target] == JUNCTION else [target])
    }
    assert needed and needed <= allowed.keys()


def test_a_narrow_search_loses_less_with_it():
    rng, weights = np.random.default_rng(4), Weights(1.0, 0.0, 0.1)
    model = random_model(rng, "tri")
    recogniser, excess = Recogniser(model, LEXICON, NGRAMS), np.zeros(2)
    for _ in range(20):
        table = rng.normal(0, 4, (60, model.leaves["pitch"].stop))
        best, *narrow = (
            path_cost(best_path(lattice, weights), weights)
            for pruning in (Pruning(1e6, 10**6, 0), Pruning(30, 10, 0), Pruning(30, 10, 0, True))
            if (lattice := recogniser.decode(from_table(table, model.stay), (), weights, pruning))
        )
        excess += np.subtract(narrow, best)
    assert excess[0] > 20 and excess[1] < 0.7 * excess[0]


def test_only_with_it_do_trigrams_and_tone_networks_get_more_tokens():
    plain = DecodeSettings(max_active=400, acoustic_look_ahead=False)
    ahead = replace(plain, acoustic_look_ahead=True)
    assert pruning_of(plain, 3) == pruning_of(plain, 3).without_look_ahead() == Pruning(11, 400, 6)
    assert [pruning_of(ahead, order).max_active for order in (2, 3)] == [400, 1000]
    assert pruning_of(ahead, 0).without_look_ahead() == Pruning(11, 2400, 6)
