"""An n-gram model as arrays over lexicon entries, with look-ahead.

A history is a state. Its explicit successors are sorted by entry, so the words that a graph node
can still lead to are a range, whose probability is a difference of two running sums.
Costs are negative natural logs.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from msdhmm.io.arpa import BEGIN, END, Ngrams
from msdhmm.lang.lexicon import END_ENTRY, SILENCE_ENTRY, Lexicon
from msdhmm.lang.phones import PhoneSet
from msdhmm.lm.ngrams import log_probability
from msdhmm.runtime.jit import inline, kernel

_EMPTY = 0  # the history of no words
_LEAST_PROBABILITY = 1e-12  # the running sums are no more exact than this
_NATS = -math.log(10)  # from an ARPA value to a cost

_SUCCESSOR = np.dtype([("entry", np.int32), ("next", np.int32), ("cost", np.float32)])


class Grammar(NamedTuple):
    """A back-off n-gram as an automaton, whose states are the numbered histories.

    History h has the explicit successors[first_successor[h] : first_successor[h + 1]]. Any other
    word costs backoff_cost[h], and is then looked up in the history backoff_to[h].
    """

    start: int
    first_successor: np.ndarray  # (histories + 1,)
    successors: np.ndarray  # the empty history has every entry
    backoff_cost: np.ndarray
    backoff_to: np.ndarray
    sums: np.ndarray  # (successors + 1,) the summed probability of all successors before each


def _with_all_prefixes(ngrams: Ngrams) -> Ngrams:
    """Add the histories that a pruned model leaves out, or their n-grams could not be reached."""
    whole = [dict(table) for table in ngrams]
    for order in range(len(whole) - 1, 0, -1):
        for prefix in sorted({gram[:-1] for gram in whole[order]} - whole[order - 1].keys()):
            whole[order - 1][prefix] = (log_probability(ngrams, prefix, -math.inf), 0.0)
    return whole


class _Trie(NamedTuple):
    """A language model's n-grams as a prefix tree, held in arrays indexed by node.

    Node 0 is the empty n-gram, and the model's n-grams follow it in their order.
    """

    words: dict[str, int]
    word: np.ndarray  # the last of each node
    parent: np.ndarray  # the node without its last word
    suffix: np.ndarray  # the longest other node that it ends with
    log10: np.ndarray  # (nodes, 2) the probability and the back-off weight


def _trie(ngrams: Ngrams) -> _Trie:
    """Build the n-grams' trie in arrays, since a loop over a million would take seconds."""
    words: dict[str, int] = defaultdict(count().__next__)
    spelt = [
        np.fromiter(map(words.__getitem__, chain.from_iterable(grams)), int) for grams in ngrams
    ]
    word, parent, suffix = np.zeros((3, 1), int)
    keys, nodes = np.array([-1]), np.array([_EMPTY])  # sorted by key

    def child(above: np.ndarray, last: np.ndarray) -> np.ndarray:
        """Return the trie node of each n-gram `above` extended by word `last`, or 0 if absent."""
        wanted = above * len(words) + last
        places = np.searchsorted(keys, wanted, "right") - 1
        return np.where(keys[places] == wanted, nodes[places], _EMPTY)

    for order, flat in enumerate(spelt, 1):
        grams = flat.reshape(-1, order)
        above = np.zeros(len(grams), int)
        for column in grams.T[:-1]:
            above = child(above, column)
            if not above.all():
                return _trie(_with_all_prefixes(ngrams))
        shorter, tried = np.zeros(len(grams), int), above
        for _ in range(order - 1):
            tried = suffix[tried]
            shorter = np.where(shorter, shorter, child(tried, grams[:, -1]))
        word, parent = np.append(word, grams[:, -1]), np.append(parent, above)
        suffix = np.append(suffix, shorter)
        if order < len(ngrams):
            nodes = np.append(_EMPTY, 1 + np.argsort(parent[1:] * len(words) + word[1:]))
            keys = np.append(-1, (parent * len(words) + word)[nodes[1:]])
    values = chain.from_iterable(chain([(0.0, 0.0)], *(table.values() for table in ngrams)))
    log10 = np.fromiter(values, float).reshape(-1, 2)
    log10[len(log10) - len(ngrams[-1]) :, 1] = 0  # the highest order is no history
    return _Trie(words, word, parent, suffix, log10)


def _with_entries(trie: _Trie, lexicon: Lexicon) -> tuple[np.ndarray, np.ndarray]:
    """Pair each node with every lexicon entry of its last word."""
    listed = [lexicon.entries.get(word, []) for word in trie.words]
    sizes = np.array(list(map(len, listed)), int)
    counts = np.append(0, sizes[trie.word[1:]])
    nodes = np.repeat(np.arange(len(counts)), counts)
    within = np.arange(len(nodes)) - (np.cumsum(counts) - counts)[nodes]
    firsts = (np.cumsum(sizes) - sizes)[trie.word[nodes]]
    return nodes, np.fromiter(chain.from_iterable(listed), int)[firsts + within]


def compile_grammar(ngrams: Ngrams, lexicon: Lexicon) -> Grammar:
    """Turn an ARPA n-gram over words into a `Grammar` over the lexicon's entries.

    Words that the lexicon lacks are left out; those that the n-gram lacks cost infinity.
    """
    trie = _trie(ngrams)
    parents, first_child = np.unique(trie.parent, return_index=True)
    histories = parents[np.argsort(first_child)]
    state = np.full(len(trie.word), -1)
    state[histories] = np.arange(len(histories))

    # For each node, the longest history that ends it, and the back-off weights on the way there.
    reached, log10_weight = np.arange(len(state)), np.zeros(len(state))
    while (is_passed := state[reached] < 0).any():
        log10_weight[is_passed] += trie.log10[reached[is_passed], 1]
        reached[is_passed] = trie.suffix[reached[is_passed]]
    ends = trie.word == trie.words.get(END, -1)
    following = np.where(ends, _EMPTY, state[reached])
    costs = _NATS * (trie.log10[:, 0] + np.where(ends, 0, log10_weight))

    nodes, entries = _with_entries(trie, lexicon)
    lacking = np.setdiff1d(np.arange(len(lexicon)), entries[trie.parent[nodes] == _EMPTY])
    following[0], costs[0] = _EMPTY, math.inf  # node 0 stands in for the words that are lacking
    nodes, entries = np.append(nodes, np.zeros_like(lacking)), np.append(entries, lacking)
    sources = state[trie.parent[nodes]]
    order = np.argsort(sources * len(lexicon) + entries)
    successors = np.empty(len(order), _SUCCESSOR)
    successors["entry"] = entries[order]
    successors["next"], successors["cost"] = following[nodes[order]], costs[nodes[order]]
    if (END,) not in ngrams[0]:
        successors["cost"][END_ENTRY] = 0

    shorter = trie.suffix[histories]
    begins = np.flatnonzero((trie.word == trie.words.get(BEGIN, -1)) & (trie.parent == _EMPTY))
    return Grammar(
        start=int(state[reached[begins.max(initial=_EMPTY)]]),
        first_successor=np.searchsorted(sources[order], np.arange(len(histories) + 1)),
        successors=successors,
        backoff_cost=(_NATS * (trie.log10[histories, 1] + log10_weight[shorter])).astype(
            np.float32
        ),
        backoff_to=state[reached[shorter]].astype(np.int32),
        sums=np.append(0, np.cumsum(np.exp(-successors["cost"].astype(float)))),
    )


def tone_grammar(lexicon: Lexicon, phone_set: PhoneSet, tone_counts: Mapping[int, int]) -> Grammar:
    """Build the unigram for a tone network: a syllable costs −log P(its tone), whatever its base.

    P(tone) = (count + 1) / (total + 1), so with empty `tone_counts` every tone costs nothing.
    """
    total = sum(tone_counts.values())
    unigrams: dict[tuple[str, ...], tuple[float, float]] = {
        (word,): (0.0, 0.0) for word in lexicon.entries
    }
    for name, syllable in phone_set.syllables.items():
        unigrams[name,] = (math.log10((tone_counts.get(syllable.tone, 0) + 1) / (total + 1)), 0.0)
    return compile_grammar([unigrams], lexicon)


@inline
def _first_at_least(grammar: Grammar, history: int, entry: int) -> int:
    low: int = grammar.first_successor[history]
    high = grammar.first_successor[history + 1]
    while low < high:
        middle = (low + high) // 2
        if grammar.successors[middle]["entry"] < entry:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def follow(grammar: Grammar, history: int, entry: int) -> tuple[float, int]:
    """Return the cost −log P(entry | history), with back-off, and the history after that entry."""
    cost = 0.0
    while history != _EMPTY:
        index = _first_at_least(grammar, history, entry)
        if (
            index < grammar.first_successor[history + 1]
            and grammar.successors[index]["entry"] == entry
        ):
            return cost + grammar.successors[index]["cost"], grammar.successors[index]["next"]
        cost += grammar.backoff_cost[history]
        history = grammar.backoff_to[history]
    return cost + grammar.successors[entry]["cost"], grammar.successors[entry]["next"]


@kernel
def look_ahead(grammar: Grammar, history: int, first: int, end: int) -> float:
    """Return the cost −log P(the next word is among entries first to end − 1 | history).

    Back-off is added for every word, even one that has an n-gram of its own, so the probability
    is somewhat too high. A narrower range never costs less. Any word may follow a pause.
    """
    if first <= SILENCE_ENTRY:
        return 0.0
    total, weight = 0.0, 1.0
    while history != _EMPTY:
        low, high = _first_at_least(grammar, history, first), _first_at_least(grammar, history, end)
        total += weight * (grammar.sums[high] - grammar.sums[low])
        weight *= math.exp(-grammar.backoff_cost[history])
        history = grammar.backoff_to[history]
    total += weight * (grammar.sums[end] - grammar.sums[first])
    return -math.log(min(max(total, _LEAST_PROBABILITY), 1.0))
