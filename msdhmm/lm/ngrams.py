"""Back-off n-grams: their probabilities, and Kneser-Ney estimation (Chen and Goodman)."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from msdhmm.io.arpa import BEGIN, END, LOG10_ZERO, Ngrams

Gram = tuple[str, ...]

_LEAST_MASS = 1e-12  # a history that lists every word leaves only rounding errors


def log_probability(ngrams: Ngrams, gram: Gram, unseen: float = LOG10_ZERO) -> float:
    """Return log10 P(the last word | those before it), or `unseen` if it has no unigram.

    The history may be longer than the model's.
    """
    gram, weight = gram[-len(ngrams) :], 0.0
    while (entry := ngrams[len(gram) - 1].get(gram)) is None:
        if len(gram) == 1:
            return unseen
        if history := ngrams[len(gram) - 2].get(gram[:-1]):
            weight += history[1]
        gram = gram[1:]
    return weight + entry[0]


def left_over(table: Mapping[Gram, float], lower: Ngrams) -> dict[Gram, tuple[float, float]]:
    """Return for each history h the masses 1 − Σ P(w | h) and 1 − Σ P(w | h′) of unlisted words.

    `table` holds log10 P(w | h). h′ is h without its first word, and `lower` is the model for it.
    """
    listed, shorter = defaultdict[Gram, float](float), defaultdict[Gram, float](float)
    for gram, probability in table.items():
        listed[gram[:-1]] += 10**probability
        shorter[gram[:-1]] += 10 ** log_probability(lower, gram[1:])
    return {h: (max(1 - listed[h], _LEAST_MASS), max(1 - shorter[h], _LEAST_MASS)) for h in listed}


def with_backoff(tables: Sequence[Mapping[Gram, float]]) -> Ngrams:
    """Make a back-off model from each order's log10 probabilities. Every history must be listed.

    A history's back-off weight is the ratio of the two masses that are `left_over`.
    """
    ngrams: Ngrams = []
    for table in tables:
        for history, (mass, shorter) in left_over(table, ngrams).items() if ngrams else ():
            ngrams[-1][history] = (ngrams[-1][history][0], math.log10(mass / shorter))
        ngrams.append({gram: (probability, 0.0) for gram, probability in table.items()})
    return ngrams


def without_backoff(ngrams: Ngrams) -> list[dict[Gram, float]]:
    """Return a model's log10 probabilities alone, to be changed and given to `with_backoff`."""
    return [{gram: entry[0] for gram, entry in table.items()} for table in ngrams]


def _adjusted_counts(sentences: Iterable[Sequence[str]], order: int) -> list[Counter[Gram]]:
    """Return Kneser-Ney's counts: raw for the top order, and continuation counts for lower ones.

    An n-gram's continuation count is the number of different words that precede it.
    """
    counts: list[Counter[Gram]] = [Counter() for _ in range(order)]
    for sentence in sentences:
        words = (BEGIN, *sentence, END)
        for end in range(2, len(words) + 1):
            gram = words[max(0, end - order) : end]
            counts[len(gram) - 1][gram] += 1
    for length in range(order - 1, 0, -1):
        counts[length - 1].update(gram[1:] for gram in counts[length])
    return counts


def _discounts(counts: Counter[Gram]) -> tuple[float, ...]:
    """Estimate modified Kneser-Ney's discounts for counts of 0, 1, 2, and 3 or more."""
    n = Counter(counts.values())
    if all(n[k] for k in (1, 2, 3, 4)):
        y = n[1] / (n[1] + 2 * n[2])
        discounts = [k - (k + 1) * y * n[k + 1] / n[k] for k in (1, 2, 3)]
        if min(discounts) > 0:
            return (0.0, *discounts)
    return (0.0, 0.5, 1.0, 1.5)  # too little text to estimate them


def estimate(
    sentences: Iterable[Sequence[str]],
    order: int,
    vocabulary: Iterable[str],
    base: Ngrams | None = None,
) -> Ngrams:
    """Estimate an interpolated, modified Kneser-Ney model (Chen and Goodman, 1998).

        P(w | h) = (c(h w) − D(c)) / c(h) + γ(h) P(w | h′)
    h′ is h without its first word, and γ(h) is the mass that the discounts D free. Below the
    unigram lies `base`, or else equal shares of `vocabulary`. Order 0 is a free loop.
    """
    if order == 0:
        words = sorted({*vocabulary, END}.union(*sentences))
        uniform: dict[Gram, tuple[float, float]] = {
            (word,): (-math.log10(len(words)), 0.0) for word in words
        }
        return [{(BEGIN,): (LOG10_ZERO, 0.0), **uniform}]
    counts = _adjusted_counts(sentences, order)
    counts[0].update({(word,): 0 for word in sorted({*vocabulary, END})})
    probabilities = [
        {gram: 10 ** base[0][gram][0] if base else 1 / len(counts[0]) for gram in counts[0]}
    ]
    backoffs: dict[Gram, float] = {}
    for table in counts:
        discounts = _discounts(table)
        total: dict[Gram, float] = defaultdict(float)
        freed: dict[Gram, float] = defaultdict(float)
        for gram, count in table.items():
            total[gram[:-1]] += count
            freed[gram[:-1]] += discounts[min(count, 3)]
        backoffs |= {history: freed[history] / total[history] for history in total}
        shorter = probabilities[-1]
        probabilities.append(
            {
                gram: (count - discounts[min(count, 3)]) / total[gram[:-1]]
                + backoffs[gram[:-1]] * shorter[gram[1:] or gram]
                for gram, count in table.items()
            }
        )
    probabilities[1][(BEGIN,)] = 10**LOG10_ZERO
    return [
        {gram: (math.log10(p), math.log10(backoffs.get(gram, 1.0))) for gram, p in table.items()}
        for table in probabilities[1:]
    ]
