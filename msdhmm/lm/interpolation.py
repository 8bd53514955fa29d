"""Several n-gram models as one, with weights chosen on held-out text.

    P(w | h) = Σ_i λ_i a_i(h) P_i(w | h) / Σ_i λ_i a_i(h),    a_i(h) = √P_i(h)

A model counts for more after a history that is typical of its own text, so that everyday talk
costs prose little. With a_i = 1 this would be linear interpolation, and with a_i = P_i(h)
Bayesian; the square root gave lower perplexity than either.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, groupby

import numpy as np

from msdhmm.io.arpa import BEGIN, END, UNKNOWN, Ngrams
from msdhmm.lm.ngrams import Gram, log_probability, with_backoff, without_backoff

Sentences = Sequence[Sequence[str]]

_EM_PASSES = 200


def predictions(sentences: Sentences, model: Ngrams, order: int) -> Iterator[Gram]:
    """Yield the n-grams that perplexity scores: one for each known word and each sentence's end."""
    for sentence in sentences:
        words = (BEGIN, *(word if (word,) in model[0] else UNKNOWN for word in sentence), END)
        for end in range(2, len(words) + 1):
            if words[end - 1] != UNKNOWN:
                yield words[max(end - order, 0) : end]


def perplexity(model: Ngrams, sentences: Sentences) -> float:
    """Return the model's perplexity over the words that it knows and the sentences' ends."""
    logs = [log_probability(model, gram) for gram in predictions(sentences, model, len(model))]
    return float(10 ** -np.mean(logs))


def affinities(models: Sequence[Ngrams], history: Gram) -> list[float]:
    """Return each model's a_i(h) = √P_i(h), which is high where the history is typical of it."""
    ends = range(2 if history[:1] == (BEGIN,) else 1, len(history) + 1)
    return [10 ** (sum([log_probability(m, history[:end]) for end in ends]) / 2) for m in models]


def em_pass(
    weights: np.ndarray, probabilities: np.ndarray, affinity: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """Re-estimate λ by one pass of EM, from P_i(w | h) and a_i(h), each (words t, models i).

    λ_i ← Σ_t c_t γ_ti / Σ_t c_t a_ti / (λ · a_t), where γ is each model's posterior for a word.
    """
    joint = weights * affinity * probabilities
    posteriors = joint / joint.sum(axis=1, keepdims=True)
    weights = counts @ posteriors / (counts @ (affinity / (affinity @ weights)[:, None]))
    return np.asarray(weights / weights.sum())


def best_weights(models: Sequence[Ngrams], held_out: Sequence[Sentences]) -> list[float]:
    """Find the weights λ of greatest likelihood by EM. Each held-out text counts alike."""
    order = max(map(len, models))
    texts = [list(predictions(sentences, models[0], order)) for sentences in held_out]
    counts, grams = np.array([1 / len(text) for text in texts for _ in text]), list(chain(*texts))
    probabilities = 10 ** np.array([[log_probability(m, gram) for m in models] for gram in grams])
    affinity = np.array([affinities(models, gram[:-1]) for gram in grams])
    weights = np.full(len(models), 1 / len(models))
    for _ in range(_EM_PASSES):
        weights = em_pass(weights, probabilities, affinity, counts)
    return [float(weight) for weight in weights]


def interpolate(models: Sequence[Ngrams], weights: Sequence[float]) -> Ngrams:
    """Merge models of one vocabulary into one back-off model, with the given `weights`.

    An n-gram that any of them lists gets the mixture's probability exactly. The rest back off.
    """
    tables: list[dict[Gram, float]] = []
    for order in range(max(map(len, models))):
        grams = sorted({gram for model in models if order < len(model) for gram in model[order]})
        tables.append({})
        for history, successors in groupby(grams, lambda gram: gram[:-1]):
            shares = [w * a for w, a in zip(weights, affinities(models, history), strict=True)]
            weighted = [(share / sum(shares), m) for share, m in zip(shares, models, strict=True)]
            for gram in successors:
                mixed = sum([share * 10 ** log_probability(m, gram) for share, m in weighted])
                tables[-1][gram] = math.log10(mixed)
    return with_backoff(tables)


def with_lone_words(ngrams: Ngrams, lone: Mapping[str, float], share: float) -> Ngrams:
    """Give a `share` of the probability to sentences of one word w, drawn from `lone`.

    P′(sentence) = (1 − share) P(sentence) + share · Q(w), if the sentence is that word.
    Q is `lone`, scaled to sum to 1. From order 3 up this is exact: only the histories <s> and
    <s> w change, so that no word becomes likelier to end a longer sentence.
    """
    tables, total = without_backoff(ngrams), sum(lone.values())
    for gram in tables[1]:
        if gram[0] == BEGIN:
            tables[1][gram] += math.log10(1 - share)
    goes_on: dict[str, float] = {}
    ends: dict[Gram, float] = {}
    for word, weight in lone.items():
        before = (1 - share) * 10 ** log_probability(ngrams, (BEGIN, word))
        added = share * weight / total
        ended = before * 10 ** log_probability(ngrams, (BEGIN, word, END))
        tables[1][BEGIN, word] = math.log10(before + added)
        goes_on[word] = math.log10(before / (before + added))
        ends[BEGIN, word, END] = math.log10((ended + added) / (before + added))
    for gram in tables[2]:
        if gram[0] == BEGIN:
            tables[2][gram] += goes_on.get(gram[1], 0.0)
    tables[2].update(ends)
    return with_backoff(tables)
