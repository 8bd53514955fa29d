"""The main-vowel paper: its tree, its vowels, and its lattice rescoring."""

import itertools

import numpy as np
import pytest
from sklearn.tree import DecisionTreeClassifier
from support.toy import LEXICON, PHONES, WORDS, all_paths, random_model, random_observations

from msdhmm.features.store import RawFeatures, SpeakerStats
from msdhmm.lang.phones import SILENCE
from msdhmm.lm.ngrams import estimate
from msdhmm.runtime.parallel import Workers
from msdhmm.search.beam import Pruning
from msdhmm.search.lattice import Weights, best_path, link_costs, spoken_entries
from msdhmm.search.recogniser import Recogniser
from msdhmm.search.segments import Segments
from msdhmm.tone.main_vowel.cart import _grow, normalised_scores, train_cart
from msdhmm.tone.main_vowel.domains import Syllables, _find_vowels
from msdhmm.tone.main_vowel.outline import Outlines, outlines
from msdhmm.tone.main_vowel.tree_model import Measurer, ToneTree

WEIGHTS = Weights(2.0, -4.0, 1.5)


def with_pitch(hertz):
    cepstra, pitch = np.ones((len(hertz), 2)), np.column_stack([hertz, np.ones(len(hertz))])
    return RawFeatures(cepstra, pitch, SpeakerStats.of(cepstra, pitch))


def test_the_vowel_is_where_the_best_of_all_alignments_puts_it():
    scores, found = np.random.default_rng(1).normal(size=(30, 5)), np.zeros((2, 2), np.int64)
    for first, after in ((1, 3), (0, 2), (3, 5)):
        work = np.empty(5), np.empty((5, 2), np.int64)
        items = np.array([[0, 7, 20], [0, 3, 5]])
        _find_vowels(scores, np.arange(5)[None], np.array([[5, first, after]]), items, *work, found)
        best = max(
            ((7, *cuts, 20) for cuts in itertools.combinations(range(8, 20), 4)),
            key=lambda b: sum(scores[b[s] : b[s + 1], s].sum() for s in range(5)),
        )
        assert found[0].tolist() == [best[first], best[after]]
        assert 3 <= found[1, 0] < found[1, 1] <= 5


def test_the_curve_is_fitted_on_the_chosen_domain():
    raw = with_pitch(
        100 * np.exp(np.concatenate([[0.3] * 18, np.linspace(-0.2, 0.2, 24), [0] * 18]))
    )
    one = Syllables(*np.array([[0], [20], [40], [60], [0], [1], [0], [2]]))
    slopes = {
        domain: outlines(raw, one, one, domain, 2).curves[0, 1]
        for domain in ("syllable", "demisyllable", "main_vowel")
    }
    assert slopes["syllable"] < 0 < slopes["demisyllable"] < slopes["main_vowel"] / 2
    assert outlines(raw, one, one, "main_vowel", 2).curves[0, 2] == pytest.approx(0, abs=1e-6)


def planted(rng, count):
    """Predictor 1 changes the tones' priors and swaps their curves. The others are noise."""
    predictors = rng.random((count, 4)).astype(np.float32)
    side = predictors[:, 1] > 0.5
    tones = 1 + (rng.random(count) < np.where(side, 0.8, 0.2))
    return Outlines(
        rng.normal(2.0 * ((tones == 2) ^ side)[:, None], 1, (count, 3)), predictors
    ), tones


def test_cross_validation_prunes_to_the_planted_split_and_each_leaf_has_its_gaussians():
    cart = train_cart(*planted(np.random.default_rng(2), 4000), 2, Workers())
    assert (len(cart.children), cart.predictor[0]) == (3, 1)
    np.testing.assert_allclose(cart.priors[1:], [[0.8, 0.2], [0.2, 0.8]], atol=0.03)
    np.testing.assert_allclose(cart.means[1:, :, 0], [[0, 2], [2, 0]], atol=0.15)


def test_the_stored_tree_sorts_syllables_as_scikit_learn_does():
    data, tones = planted(np.random.default_rng(3), 2000)
    theirs = DecisionTreeClassifier(criterion="entropy", min_samples_leaf=40, random_state=0)
    expected = theirs.fit(data.predictors, tones).apply(data.predictors)
    assert len(set(expected)) > 10
    assert (_grow(data, tones, 2, 0).leaves(data.predictors) == expected).all()


def test_equation_1():
    joint = np.array([[0.4, 0.1, 0.2, 0.05, 0.05]])
    assert normalised_scores(np.log(joint), np.array([3])) == pytest.approx(np.log(0.2 / (0.6 / 4)))


@pytest.mark.parametrize("context", ["mono", "quin"])
def test_every_path_is_scored_with_its_own_neighbours_and_a_weight_of_zero_changes_nothing(context):
    rng = np.random.default_rng(4)
    recogniser = Recogniser(
        random_model(rng, context), LEXICON, estimate([["MAA", "BA"]], 1, WORDS)
    )
    lattice = recogniser.decode(
        recogniser.model.scores(random_observations(rng, 16)), (), WEIGHTS, Pruning(99.0, 9999, 5.0)
    )
    raw, measurer = (
        with_pitch(rng.uniform(80, 200, 16)),
        Measurer(PHONES, "demisyllable", "ncc", None),
    )
    said = measurer.spoken(Segments.of_path(lattice, best_path(lattice, WEIGHTS)))
    predictors = rng.random((3000, measurer.measure(raw, said, said).predictors.shape[1]))
    tones = 1 + (
        rng.random(3000) < predictors[:, 4:10] @ [0, 0.4, 0.1, 0.2, 0, 0.3]
    )  # by neighbours
    cart = _grow(Outlines(rng.normal(size=(3000, 3)), predictors), tones, 2, 0)
    rescored = ToneTree(cart, measurer).rescore(lattice, WEIGHTS, raw)

    def best_costs(each):
        costs = {}
        for path in map(each.links.take, all_paths(each)):
            words = tuple(spoken_entries(path))
            costs[words] = min(costs.get(words, np.inf), link_costs(path, WEIGHTS).sum())
        return costs

    assert best_costs(rescored) == pytest.approx(best_costs(lattice))
    assert spoken_entries(best_path(rescored, WEIGHTS)) == spoken_entries(
        best_path(lattice, WEIGHTS)
    )
    seen = set()
    for path in list(map(rescored.links.take, all_paths(rescored)))[:300]:
        segments, words = Segments.of_path(rescored, path), spoken_entries(path)
        lengths = [len(WORDS[LEXICON.words[entry]][0]) for entry in words]
        expected = 0
        if (segments.phones != SILENCE).any():
            own = measurer.spoken(segments)
            scores = normalised_scores(cart.log_joint(measurer.measure(raw, own, said)), own.tone)
            expected = (np.clip(scores, -6, 6) / np.repeat(lengths, lengths)).sum()
        assert path["tone"].sum() == pytest.approx(expected, abs=1e-4)
        seen.update(lengths)
    assert seen == {1, 2}
