"""Forward-backward and Viterbi, against sums and maxima over every path."""

import itertools
import math

import numba
import numpy as np
import pytest
from scipy.special import logsumexp
from support.toy import (
    CONTEXTS,
    LEXICON,
    STATES,
    WORDS,
    BruteForce,
    random_model,
    random_observations,
    with_pauses,
)

from msdhmm.hmm.trellis import Trellis, log_add
from msdhmm.search.acceptor import sequence
from msdhmm.search.graph import expand
from msdhmm.settings import PauseSettings


@pytest.mark.parametrize("context", CONTEXTS)
@pytest.mark.parametrize(("seed", "words"), [(0, ["AH", "MA"]), (1, ["MAA", "AH"]), (2, ["BA"])])
def test_forward_backward_and_viterbi_match_brute_force(context, seed, words):
    rng = np.random.default_rng(seed)
    model, observations = random_model(rng, context), random_observations(rng, 12)
    brute = BruteForce(model, observations)
    paths = [
        (score - cost, leaves)
        for spoken in itertools.product(*(WORDS[word] for word in words))
        for syllables, cost in with_pauses(spoken, 12)
        for score, leaves in brute.paths(syllables)
    ]
    scores = np.array([score for score, _ in paths])
    occupancy = np.zeros((12, len(model.stay)))
    for share, (_, leaves) in zip(np.exp(scores - logsumexp(scores)), paths, strict=True):
        occupancy[np.arange(12), leaves] += share

    graph = expand(sequence([LEXICON.look_up(word) for word in words]), LEXICON, model)
    trellis = Trellis()
    total, visits = trellis.forward_backward(graph, model.scores(observations), math.inf)
    found = np.zeros_like(occupancy)
    np.add.at(found, (visits["frame"], visits["spectrum"]), visits["posterior"])
    assert total == pytest.approx(logsumexp(scores), abs=1e-3)
    np.testing.assert_allclose(found, occupancy, atol=1e-3)
    assert trellis.best_visits()["spectrum"].tolist() == paths[scores.argmax()][1]

    best, visits = trellis.viterbi(graph, model.scores(observations), math.inf)
    assert best == pytest.approx(scores.max(), abs=1e-3)
    assert visits["spectrum"].tolist() == paths[scores.argmax()][1]


def test_too_few_frames_give_no_path():
    rng = np.random.default_rng(0)
    model = random_model(rng, "tri")
    graph = expand(sequence([LEXICON.look_up("MAA")]), LEXICON, model)
    observations = random_observations(rng, 3 * STATES - 1)
    assert Trellis().forward_backward(graph, model.scores(observations), math.inf) is None


def test_a_pause_has_its_cost_and_its_shortest_length():
    def best(**pauses):
        model = random_model(np.random.default_rng(1), "mono", pauses=PauseSettings(**pauses))
        graph = expand(sequence([]), LEXICON, model)
        scores = model.scores(random_observations(np.random.default_rng(2), 3))
        return Trellis().viterbi(graph, scores, math.inf)

    assert best(cost=5.0).log_likelihood == pytest.approx(best().log_likelihood - 5)
    assert best(min_frames=3).visits["state"].tolist() == [0, 1, 1]
    assert best(min_frames=4) is None


def test_log_add_agrees_with_numpy():
    added = numba.njit(lambda a, b: log_add(a, b))  # as kernels run it
    gaps = [0, 1 / 64, 20.999, 21, 800, np.inf, *np.random.default_rng(0).uniform(0, 25, 2000)]
    for gap in gaps:
        expected = pytest.approx(np.logaddexp(-3.0, -3.0 - gap), abs=1e-9, rel=0)
        assert added(-3.0, -3.0 - gap) == expected and added(-3.0 - gap, -3.0) == expected
    assert added(-np.inf, -np.inf) == -np.inf
