"""A search cannot tell Gaussians that are scored on demand from a table of the same scores."""

import numpy as np
import pytest
from support.toy import CONTEXTS, LEXICON, WORDS, path_cost, random_model, random_observations

from msdhmm.hmm.emission import score_all
from msdhmm.hmm.scores import from_table
from msdhmm.hmm.trellis import Trellis
from msdhmm.lm.ngrams import estimate
from msdhmm.search.acceptor import sequence
from msdhmm.search.beam import Pruning
from msdhmm.search.graph import expand
from msdhmm.search.lattice import Weights, best_path, spoken_entries
from msdhmm.search.recogniser import Recogniser
from msdhmm.search.segments import Segments


@pytest.fixture(params=CONTEXTS)
def model(request):
    return random_model(np.random.default_rng(0), request.param)


@pytest.fixture
def both_scores(model):
    observations = random_observations(np.random.default_rng(1), 60)
    table = score_all(model.emissions, model.frames(observations))
    return model.scores(observations), from_table(table, model.stay)


@pytest.mark.parametrize("search", [Trellis.viterbi, Trellis.forward_backward])
def test_the_trellis_finds_the_same_path_from_a_table(model, both_scores, search):
    graph = expand(sequence([LEXICON.look_up(w) for w in ("AH", "MAA", "BA")]), LEXICON, model)
    expected, found = (search(Trellis(), graph, scores, np.inf) for scores in both_scores)
    assert found.log_likelihood == pytest.approx(expected.log_likelihood, abs=1e-2)
    for field in ("frame", "spectrum", "pitch", "phone"):
        np.testing.assert_array_equal(found.visits[field], expected.visits[field])
    np.testing.assert_allclose(found.visits["posterior"], expected.visits["posterior"], atol=1e-3)


def test_the_beam_search_finds_the_same_path_from_a_table(model, both_scores):
    recogniser = Recogniser(model, LEXICON, estimate([["MA", "BA"]], 2, WORDS))
    weights = Weights(1.0, -2.0, 1.5)

    def search(scores):
        lattice = recogniser.decode(scores, (), weights, Pruning(99.0, 9999, 4.0))
        path = best_path(lattice, weights)
        phones, bounds = Segments.of_path(lattice, path)
        return spoken_entries(path), list(phones), list(bounds), path_cost(path, weights)

    expected, found = map(search, both_scores)
    assert len(expected[0]) > 1 and found[:3] == expected[:3]
    assert found[3] == pytest.approx(expected[3], abs=1e-2)
