"""The beam search, against the best of every path."""

import itertools
import math

import numpy as np
import pytest
from support.toy import (
    CONTEXTS,
    LEXICON,
    PHONES,
    WORDS,
    BruteForce,
    arpa_log10,
    path_cost,
    random_model,
    random_observations,
    with_pauses,
)

from msdhmm.lang.lexicon import Lexicon
from msdhmm.lm.ngrams import estimate
from msdhmm.search.beam import Pruning
from msdhmm.search.lattice import Weights, best_path
from msdhmm.search.recogniser import Recogniser

NO_PRUNING = Pruning(1e6, 10**6, 1e6)


@pytest.mark.parametrize("context", CONTEXTS)
@pytest.mark.parametrize("order", [0, 2, 3])
def test_beam_search_finds_the_best_sentence_at_any_weights(context, order):
    rng = np.random.default_rng(order)
    model, observations = random_model(rng, context), random_observations(rng, 9)
    ngrams = estimate([list(rng.choice(list(WORDS), 3)) for _ in range(6)], order, WORDS)
    brute, recogniser = BruteForce(model, observations), Recogniser(model, LEXICON, ngrams)
    entries = [(word, spoken) for word in WORDS for spoken in WORDS[word]]
    for weights in (Weights(0.3, -1.0, 1.5), Weights(1.0, -2.5, 0.5)):
        cheapest = min(
            cost
            + weights.insertion_penalty * length
            - math.log(10) * arpa_log10(ngrams, [word for word, _ in sentence])
            - max(score for score, _ in brute.paths(syllables, weights.pitch_weight))
            / weights.lm_weight
            for length in range(5)
            for sentence in itertools.product(entries, repeat=length)
            for syllables, cost in with_pauses([spoken for _, spoken in sentence], 9)
        )
        lattice = recogniser.decode(recogniser.model.scores(observations), (), weights, NO_PRUNING)
        assert path_cost(best_path(lattice, weights), weights) == pytest.approx(cheapest, abs=1e-3)
        steered = recogniser.decode(
            recogniser.model.scores(observations),
            (),
            weights,
            NO_PRUNING._replace(acoustic_look_ahead=True),
        )
        assert path_cost(best_path(steered, weights), weights) == pytest.approx(cheapest, abs=1e-3)
        assert len(steered.links) == len(lattice.links)
        thin = recogniser.decode(
            recogniser.model.scores(observations),
            (),
            weights,
            NO_PRUNING._replace(lattice_beam=0.0),
        )
        assert len(thin.links) < len(lattice.links)
        assert path_cost(best_path(thin, weights), weights) == pytest.approx(cheapest, abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_tone_network_finds_the_likeliest_tones(seed):
    rng = np.random.default_rng(seed)
    model, observations = random_model(rng, "quin"), random_observations(rng, 12)
    brute, bases = BruteForce(model, observations), ["ma", "a", "ba"]
    _, expected = max(
        (score - cost, tonal)
        for tonal in itertools.product(*(PHONES.in_every_tone[base] for base in bases))
        for syllables, cost in with_pauses([(name,) for name in tonal], 12)
        for score, _ in brute.paths(syllables)
    )
    recogniser, weights = (
        Recogniser(model, Lexicon.of_syllables(PHONES), None),
        Weights(1.0, 0.0, 1.0),
    )
    assert recogniser.words(
        recogniser.decode(recogniser.model.scores(observations), bases, weights, NO_PRUNING),
        weights,
    ) == list(expected)
