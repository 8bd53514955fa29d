import itertools
import math

import numpy as np
import pytest

from msdhmm.io.arpa import BEGIN, END
from msdhmm.lm.interpolation import best_weights, em_pass, interpolate, perplexity, with_lone_words
from msdhmm.lm.ngrams import estimate, log_probability, with_backoff, without_backoff
from msdhmm.lm.pruning import entropy_losses, prune_by_entropy

WORDS = list("abcdef")


def text(seed, count):
    """Each seed favours other words."""
    shares = np.random.default_rng(seed).dirichlet(np.full(len(WORDS), 0.7))
    rng = np.random.default_rng([seed, count])
    return [rng.choice(WORDS, rng.integers(1, 6), p=shares).tolist() for _ in range(count)]


def model(seed, order=3):
    return estimate(text(seed, 60), order, WORDS)


def distribution(ngrams, history):
    return np.array([10 ** log_probability(ngrams, (*history, word)) for word in (*WORDS, END)])


def chance(ngrams, words):
    first = 2 if words[:1] == (BEGIN,) else 1
    return 10 ** sum(log_probability(ngrams, words[:end]) for end in range(first, len(words) + 1))


def assert_sums_to_one(ngrams):
    for length in range(len(ngrams)):
        for history in itertools.product([BEGIN, *WORDS], repeat=length):
            assert distribution(ngrams, history).sum() == pytest.approx(1, abs=1e-9)


def test_a_mixture_has_its_formula_on_every_listed_ngram_and_sums_to_one():
    models, weights = [model(0, 4), model(1), model(2, 1)], np.array([0.5, 0.3, 0.2])
    mixed = interpolate(models, weights)
    assert_sums_to_one(mixed)
    for gram in itertools.chain(*mixed[1:]):
        shares = weights * [math.sqrt(chance(each, gram[:-1])) for each in models]
        own = [10 ** log_probability(each, gram) for each in models]
        assert 10 ** log_probability(mixed, gram) == pytest.approx(shares @ own / shares.sum())


def test_em_raises_the_likelihood_to_the_best_of_a_grid():
    rng = np.random.default_rng(0)
    probabilities, affinity, counts = rng.random((50, 3)) ** 3, rng.random((50, 3)), rng.random(50)

    def likelihood(weights):
        return counts @ np.log((affinity * probabilities) @ weights / (affinity @ weights))

    weights = np.array([0.98, 0.01, 0.01])
    for _ in range(500):
        before, weights = likelihood(weights), em_pass(weights, probabilities, affinity, counts)
        assert likelihood(weights) >= before - 1e-12
    grid = itertools.product(np.linspace(0.02, 1, 15), repeat=3)
    assert likelihood(weights) >= max(likelihood(np.array(each)) for each in grid) - 1e-6


def test_weights_follow_the_held_out_text_and_not_its_length():
    models, first, second = [model(0), model(1)], text(0, 100), text(1, 100)
    assert best_weights(models, [first])[0] > 0.65 > 0.35 > best_weights(models, [second])[0]
    weights = best_weights(models, [first, second])
    assert best_weights(models, [first * 5, second]) == pytest.approx(weights)
    mixed = perplexity(interpolate(models, weights), first + second)
    assert mixed < min(perplexity(each, first + second) for each in models)


def test_a_base_distribution_shares_out_the_discounted_mass():
    base = model(1, 1)
    ngrams = estimate([["a", "b"]] * 3, 3, WORDS, base)
    assert_sums_to_one(ngrams)
    ratios = distribution(ngrams, ())[2:-1] / distribution(base, ())[2:-1]
    assert ratios == pytest.approx([ratios[0]] * 4)


@pytest.mark.parametrize("order", [3, 4])
def test_lone_words_are_an_exact_mixture_over_sentences(order):
    whole, lone = model(0, order), {"a": 1.0, "c": 2.0, "f": 5.0}
    changed = with_lone_words(whole, lone, 0.2)
    assert_sums_to_one(changed)
    for length in range(4):
        for words in itertools.product(WORDS, repeat=length):
            sentence = (BEGIN, *words, END)
            expected = 0.8 * chance(whole, sentence) + 0.2 * lone.get("".join(words), 0) / 8
            assert chance(changed, sentence) == pytest.approx(expected)


@pytest.mark.parametrize("order", [2, 3])
def test_an_ngrams_loss_is_the_relative_entropy_of_dropping_it(order):
    whole = model(0, order)
    losses = entropy_losses(whole)
    for gram in whole[-1]:
        tables, history = without_backoff(whole), gram[:-1]
        del tables[-1][gram]
        before, after = distribution(whole, history), distribution(with_backoff(tables), history)
        prior = chance(whole, history) * (chance(whole, (END,)) if gram[0] == BEGIN else 1)
        assert losses[gram] == pytest.approx(prior * before @ np.log(before / after), abs=1e-9)


@pytest.mark.parametrize("most", [1, 20, 60, 100])
def test_pruning_reaches_its_size_keeps_histories_and_sums_to_one(most):
    whole = model(0, 4)
    small = prune_by_entropy(whole, most)
    assert sum(map(len, small)) == max(most, len(whole[0]))
    assert all(gram[:-1] in small[len(gram) - 2] for table in small[1:] for gram in table)
    assert_sums_to_one(small)
    assert perplexity(whole, text(0, 60)) < perplexity(small, text(0, 60))
