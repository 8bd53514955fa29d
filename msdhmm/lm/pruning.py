"""Make an n-gram model smaller, by relative entropy."""

import math

from msdhmm.io.arpa import BEGIN, END, Ngrams
from msdhmm.lm.ngrams import Gram, left_over, log_probability, with_backoff, without_backoff


def _history_probability(ngrams: Ngrams, history: Gram) -> float:
    first = END if history[0] == BEGIN else history[0]  # as many sentences begin as end
    rest = sum(log_probability(ngrams, history[:end]) for end in range(2, len(history) + 1))
    return float(10 ** (log_probability(ngrams, (first,)) + rest))


def entropy_losses(ngrams: Ngrams) -> dict[Gram, float]:
    """Return for each n-gram h w above order 1 the relative entropy, in nats, of dropping it.

    D = P(h) [P(w | h) log(P(w | h) / α′ P(w | h′)) + M log(α / α′)]

    h′ is h without its first word, M is the mass of the words that back off from h already, and α
    and α′ are h's back-off weight before and after (Stolcke, "Entropy-based pruning of backoff
    language models", 1998).
    """
    losses = {}
    for table in without_backoff(ngrams)[1:]:
        masses = left_over(table, ngrams)
        priors = {history: _history_probability(ngrams, history) for history in masses}
        for gram, log10_p in table.items():
            mass, shorter_mass = masses[gram[:-1]]
            p, shorter = 10**log10_p, 10 ** log_probability(ngrams, gram[1:])
            before, after = mass / shorter_mass, (mass + p) / (shorter_mass + shorter)
            loss = p * math.log(p / (after * shorter)) + mass * math.log(before / after)
            losses[gram] = priors[gram[:-1]] * loss
    return losses


def prune_by_entropy(ngrams: Ngrams, most: int) -> Ngrams:
    """Keep the `most` n-grams, of all orders together, with the greatest `entropy_losses`.

    Every unigram stays, and so does the history of each n-gram that stays.
    """
    if sum(map(len, ngrams)) <= most:
        return ngrams
    losses = entropy_losses(ngrams)
    for table in reversed(ngrams[2:]):
        for gram in table:
            losses[gram[:-1]] = max(losses[gram[:-1]], losses[gram])
    # The sort is stable, so a history comes before an n-gram whose loss it has taken.
    ranked = sorted(losses, key=losses.__getitem__, reverse=True)
    kept = {*ngrams[0], *ranked[: max(most - len(ngrams[0]), 0)]}
    # In sorted order the file packs better.
    tables = [{gram: table[gram][0] for gram in sorted(kept & table.keys())} for table in ngrams]
    return with_backoff([table for table in tables if table])
