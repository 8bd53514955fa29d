"""The tones' posteriors against a sum over every way to spell a sentence."""

import itertools

import numpy as np
import pytest
from support.toy import PHONES, WORDS, random_model

from msdhmm.fill.tone_lattice import OpenSyllable, ToneLattice
from msdhmm.io.arpa import BEGIN, END
from msdhmm.lang.lexicon import Lexicon
from msdhmm.lm.ngrams import estimate, log_probability
from msdhmm.search.recogniser import Recogniser


def lattice_of(words, texts):
    model, ngrams = random_model(np.random.default_rng(0), "mono"), estimate(texts, 3, list(words))
    return ToneLattice(Recogniser(model, Lexicon(words, PHONES), ngrams)), ngrams


def open_syllable(base, tones=(1, 2), begins_word=True):
    return OpenSyllable({tone: f"{base}{tone}" for tone in tones}, begins_word)


def test_posteriors_are_the_sums_over_every_sequence_of_words():
    texts = [["MAA", "BA"], ["MA", "A", "BA", "AH"], ["AH", "MAA"]]
    (lattice, ngrams), bases = lattice_of(WORDS, texts), ["ma", "a", "ba", "a"]
    scores, expected = np.random.default_rng(1).normal(size=(4, 3)), np.zeros((4, 3))
    entries = [(word, names) for word, readings in WORDS.items() for names in readings]
    for said in (s for count in (3, 4) for s in itertools.product(entries, repeat=count)):
        names = [name for _, reading in said for name in reading]
        if PHONES.without_tones(names) == bases:
            text, tones = (BEGIN, *(word for word, _ in said), END), [int(n[-1]) for n in names]
            grams = (text[max(end - 3, 0) : end] for end in range(2, len(text) + 1))
            prior = 10 ** sum(log_probability(ngrams, gram) for gram in grams)
            expected[range(4), tones] += prior * np.exp(scores[range(4), tones].sum())
    posteriors = lattice.posteriors(list(map(open_syllable, bases)), scores)
    assert posteriors == pytest.approx(expected / expected.sum(axis=1)[:, None], abs=1e-3)


def test_a_clear_tone_wins_although_no_word_has_it_and_a_given_one_always():
    lattice, _ = lattice_of(WORDS, [["MA", "BA"]])
    sentence = [open_syllable("ma"), OpenSyllable({}, True), open_syllable("ba", [1])]
    scores = np.array([[0, -40, 0], [0, 0, 0], [0, -40, 0.0]])
    assert lattice.posteriors(sentence, scores).argmax(axis=1).tolist() == [2, 0, 1]


@pytest.mark.parametrize(("begins_word", "tone"), [(True, 1), (False, 2)])
def test_a_piece_that_continues_a_word_is_only_used_within_one(begins_word, tone):
    pieces = {"ma": [("ma1",)], "ba": [("ba1",)], "‿bá": [("ba2",)]}
    lattice, _ = lattice_of(pieces, [["ma", "ba"], ["ma", "‿bá"]])
    sentence = [open_syllable("ma"), open_syllable("ba", begins_word=begins_word)]
    assert lattice.posteriors(sentence, np.zeros((2, 3)))[1, tone] > 0.99
