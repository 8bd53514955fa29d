"""The next syllable's tone, on more units than a syllable's last."""

import numpy as np
import pytest
from support.toy import STATES, random_model, random_observations

from msdhmm.hmm.trellis import Trellis
from msdhmm.lang.language import Syllable
from msdhmm.lang.lexicon import Lexicon
from msdhmm.lang.phones import PhoneSet
from msdhmm.lm.ngrams import estimate
from msdhmm.model.tree import RIGHT_TONE, Tree
from msdhmm.search.acceptor import sequence
from msdhmm.search.beam import Pruning
from msdhmm.search.graph import expand
from msdhmm.search.lattice import Weights, best_path, spoken_entries
from msdhmm.search.lattice_graph import rescored
from msdhmm.search.recogniser import Recogniser
from msdhmm.search.state_runs import alignment_of, encode, state_runs

PHONES = PhoneSet(
    {
        f"{initial}an{tone}": Syllable(f"{initial}an", tone, (initial, f"a{tone}", f"n{tone}"))
        for initial in "mb"
        for tone in (1, 2)
    }
)
LEXICON = Lexicon.of_syllables(PHONES)
REACHES = {"last_unit": [0, 0, 1], "final": [0, 1, 1], "syllable": [1, 1, 1]}


def model_that_asks(rng, reach):
    """Its pitch leaf is the right tone."""
    model = random_model(rng, "quin", PHONES, right_tone=reach)
    tree = Tree(
        np.zeros((len(PHONES), STATES), np.int32),
        np.array([[0, 1, ~1], [1, ~0, ~2]], np.int32),
        np.full(2, RIGHT_TONE, np.int32),
        np.eye(10, dtype=np.uint8)[1:3].copy(),
    )
    for name in ("f0", "d_f0"):
        old = model.mixtures[name]
        kept = old.leaf_of_gaussian() < 3
        model.mixtures[name] = type(old)(*(a[:3] for a in old[:2]), *(a[kept] for a in old[2:5]))
    model.trees["pitch"] = tree
    return model


@pytest.mark.parametrize(("reach", "sees"), REACHES.items())
def test_an_alignment_gives_the_right_tone_to_the_units_within_reach(reach, sees):
    phones = np.array([*PHONES.spell(["man1", "ban2"]), 0, *PHONES.spell(["man1", "man1"])])
    contexts = state_runs(encode(phones, 0 * phones), PHONES, reach).contexts
    assert contexts[:, RIGHT_TONE].tolist() == [*np.multiply(sees, 2), 0, 0, 0, 1, *sees, 0, 0, 0]


@pytest.mark.parametrize("reach", REACHES)
@pytest.mark.parametrize("seed", range(4))
def test_graphs_searches_and_lattices_agree_with_alignments(reach, seed):
    rng, weights = np.random.default_rng(seed), Weights(1.0, -3.0, 1.0)
    model = model_that_asks(rng, reach)
    scores = model.scores(random_observations(rng, 40))
    recogniser = Recogniser(model, LEXICON, estimate([], 0, PHONES.syllables))
    lattice = recogniser.decode(scores, (), weights, Pruning(999.0, 99999, 3.0))
    path = best_path(lattice, weights)
    entries = spoken_entries(path)
    assert len(entries) > 1
    graph = expand(sequence([[entry] for entry in entries]), LEXICON, model)
    best, visits = Trellis().viterbi(graph, scores, np.inf)
    runs = state_runs(alignment_of(visits), PHONES, reach)
    heard = visits["pitch"] - model.leaves["pitch"].start
    assert heard.tolist() == runs.contexts[:, RIGHT_TONE].repeat(runs.lengths).tolist()
    pauses = np.log(2) * (path["entry"] == 1).sum()
    assert (path["spectrum"] + path["pitch"]).sum() - pauses == pytest.approx(best, abs=1e-2)
    again = best_path(rescored(lattice, model, scores, 1.0), weights)
    np.testing.assert_allclose(again["pitch"], path["pitch"], atol=1e-2)
