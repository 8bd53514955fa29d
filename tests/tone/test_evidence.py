import math

import numpy as np
from support.toy import PHONES, all_paths, path_cost, random_model, random_observations

from msdhmm.features.store import RawFeatures
from msdhmm.lang.lexicon import Lexicon
from msdhmm.search.beam import Pruning
from msdhmm.search.lattice import Weights, best_path, spoken_entries
from msdhmm.search.recogniser import Recogniser
from msdhmm.tone.classifier import ClassifierModel
from msdhmm.tone.decoding import gather_evidence

WEIGHTS, FRAMES = Weights(2.0, 0.0, 1.5), 16


def test_tone_posteriors_are_sums_over_the_paths():
    rng, lexicon = np.random.default_rng(2), Lexicon.of_syllables(PHONES)
    recogniser = Recogniser(random_model(rng, "quin"), lexicon, None)
    lattice = recogniser.decode(
        recogniser.model.scores(random_observations(rng, 14)),
        ["ma", "a", "ba"],
        WEIGHTS,
        Pruning(99.0, 9999, 99.0),
    )
    expected = np.zeros((3, 2))
    for path in (lattice.links[indices] for indices in all_paths(lattice)):
        tones = [int(lexicon.words[entry][-1]) - 1 for entry in spoken_entries(path)]
        expected[[0, 1, 2], tones] += math.exp(-path_cost(path, WEIGHTS))
    evidence = gather_evidence(recogniser, None, None, lattice, WEIGHTS)
    np.testing.assert_allclose(
        np.exp(evidence.log_probabilities[:, 0]), expected / expected[0].sum(), atol=2e-3
    )
    best = [int(lexicon.words[entry][-1]) for entry in spoken_entries(best_path(lattice, WEIGHTS))]
    assert [span.tone for span in evidence.spans] == best


def test_a_sure_classifier_turns_the_tones_and_a_weight_of_zero_changes_nothing():
    class AlwaysSecond:
        def log_probabilities(self, raw, spans):
            return np.tile(np.log([0.01, 0.99]), (len(spans), 1))

    rng, lexicon = np.random.default_rng(4), Lexicon.of_syllables(PHONES)
    model, raw = random_model(rng, "quin"), RawFeatures(np.zeros((30, 2)), np.ones((30, 2)), None)
    recogniser = Recogniser(model, lexicon, None)
    lattice = recogniser.decode(
        recogniser.model.scores(random_observations(rng, 30)),
        ["ma"] * 5,
        WEIGHTS,
        Pruning(99.0, 9999, 99.0),
    )
    scored = ClassifierModel(AlwaysSecond(), model).rescore(lattice, WEIGHTS, raw)
    assert recogniser.words(scored, WEIGHTS) == recogniser.words(lattice, WEIGHTS) != ["ma2"] * 5
    assert recogniser.words(scored, WEIGHTS._replace(classifier_weight=50.0)) == ["ma2"] * 5
