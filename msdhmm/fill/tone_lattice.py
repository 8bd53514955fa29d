"""The posteriors of a known sentence's tones, from their acoustic scores and the n-gram.

The lattice holds every way to spell the sentence's syllables with the lexicon's words, in any of
the tones that are open. A path costs −log P(words) − Σ_syllables score(its tone).
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.lang.lexicon import END_ENTRY, UNKNOWN_ENTRY
from msdhmm.lang.pieces import CONTINUES
from msdhmm.runtime.jit import kernel
from msdhmm.search.grammar import Grammar, follow
from msdhmm.search.lattice import LINK, POINT, Lattice, Weights
from msdhmm.search.lattice_paths import link_posteriors
from msdhmm.search.recogniser import Recogniser

_UNLISTED_COST = 16.0  # of a syllable by itself, in a tone that no word of the lexicon may have
_MOST_HISTORIES = 40  # kept at each place in the sentence
_ONLY_GRAMMAR = Weights(1.0, 0.0, 0.0)


class OpenSyllable(NamedTuple):
    """A syllable of a text, with its name in each tone that it may have. An unknown has none."""

    names: Mapping[int, str]
    begins_word: bool


class _Spelt(NamedTuple):
    entry: int  # UNKNOWN_ENTRY for a syllable by itself
    tones: tuple[int, ...]


@kernel
def _follow_all(
    grammar: Grammar, histories: np.ndarray, entries: np.ndarray, costs: np.ndarray, to: np.ndarray
) -> None:
    for row in range(len(histories)):
        for column in range(len(entries)):
            cost, history = _UNLISTED_COST, 0
            if entries[column] != UNKNOWN_ENTRY:
                cost, history = follow(grammar, histories[row], entries[column])
            costs[row, column], to[row, column] = min(cost, 10 * _UNLISTED_COST), history


class ToneLattice:
    """Weighs the tones of sentences by a recogniser's lexicon and n-gram."""

    def __init__(self, recogniser: Recogniser) -> None:
        self._lexicon, self._grammar = recogniser.lexicon, recogniser.grammar
        self._phone_set = recogniser.model.phone_set
        self._has_pieces = any(word.startswith(CONTINUES) for word in self._lexicon.words)
        self._ranges: dict[tuple[int, ...], tuple[range, bool]] = {}

    def _phones(self, entry: int) -> tuple[int, ...]:
        first, end = self._lexicon.first_phone[entry : entry + 2]
        return tuple(self._lexicon.phones[first:end].tolist())

    def _look_up(self, phones: tuple[int, ...]) -> tuple[range, bool]:
        """Return the entries with just these phones, and whether a longer one begins with them."""
        if phones not in self._ranges:
            entries, least = range(len(self._lexicon)), UNKNOWN_ENTRY + 1
            first = bisect_left(entries, phones, least, key=self._phones)
            end = bisect_right(entries, phones, first, key=self._phones)
            goes_on = end < len(entries) and self._phones(end)[: len(phones)] == phones
            self._ranges[phones] = range(first, end), goes_on
        return self._ranges[phones]

    def _words_at(self, sentence: Sequence[OpenSyllable], place: int) -> Iterator[_Spelt]:
        """Yield each word, or piece of one, that the sentence may have from `place` on."""
        first = sentence[place]
        yield from (_Spelt(UNKNOWN_ENTRY, (tone,)) for tone in first.names or [0])
        waiting: list[tuple[tuple[int, ...], tuple[int, ...]]] = [((), ())]
        for phones, tones in waiting:
            at = place + len(tones)
            if at == len(sentence) or (self._has_pieces and tones and sentence[at].begins_word):
                continue
            for tone, name in sentence[at].names.items():
                entries, goes_on = self._look_up(longer := phones + self._phone_set.spell([name]))
                for entry in entries:
                    continues = self._lexicon.words[entry].startswith(CONTINUES)
                    if not self._has_pieces or continues != first.begins_word:
                        yield _Spelt(entry, (*tones, tone))
                if goes_on:
                    waiting.append((longer, (*tones, tone)))

    def posteriors(self, sentence: Sequence[OpenSyllable], scores: np.ndarray) -> np.ndarray:
        """Return P(tone | audio, sentence), given each tone's acoustic log-likelihood in `scores`.

        Both are (syllables, tones + 1), by the tone's number. A point of the lattice is a place in
        the sentence with a history of the n-gram.
        """
        # By place: the links that arrive there, as (links, their histories, their forward costs).
        arriving: list[list[tuple[np.ndarray, np.ndarray, np.ndarray]]]
        arriving = [[] for _ in range(len(sentence) + 2)]
        histories, forward, points = np.array([self._grammar.start]), np.zeros(1), 0
        labels, finished = list[tuple[int, tuple[int, ...]]](), []
        for place in range(len(sentence) + 1):
            is_end = place == len(sentence)
            words = [_Spelt(END_ENTRY, ())] if is_end else list(self._words_at(sentence, place))
            shape = len(histories), len(words)
            costs, following = np.empty(shape), np.empty(shape, np.int64)
            entries = np.array([word.entry for word in words])
            _follow_all(self._grammar, histories, entries, costs, following)
            links = np.zeros(shape, LINK)
            links["grammar"] = costs - [
                sum(scores[place + n, tone] for n, tone in enumerate(word.tones)) for word in words
            ]
            links["source"] = points + np.arange(len(histories))[:, None]
            links["entry"] = len(labels) + np.arange(len(words))
            labels += [(place, word.tones) for word in words]
            totals = forward[:, None] + links["grammar"]
            lengths = np.array([len(word.tones) or 1 for word in words])
            for length in set(lengths.tolist()):
                parts = links, following * (not is_end), totals
                leaving, after, sums = (p[:, lengths == length].ravel() for p in parts)
                arriving[place + length].append((leaving, after, sums))
            points += len(histories)
            links, histories, forward = _arrived(arriving[place + 1], points)
            arriving[place + 1].clear()
            finished.append(links)
        links = np.concatenate(finished)
        shares = link_posteriors(Lattice(np.zeros(points + 1, POINT), links), _ONLY_GRAMMAR)
        by_label, posteriors = np.bincount(links["entry"], shares), np.zeros(scores.shape)
        for label in np.flatnonzero(by_label):
            place, tones = labels[label]
            posteriors[place + np.arange(len(tones)), np.array(tones, int)] += by_label[label]
        return posteriors


def _arrived(
    arriving: Sequence[tuple[np.ndarray, np.ndarray, np.ndarray]], first_point: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the cheapest histories at one place a point each, numbered from `first_point`.

    Return the links that reach those points, the histories, and the least cost of each.
    """
    links, reached, costs = map(np.concatenate, zip(*arriving, strict=True))
    histories, groups = np.unique(reached, return_inverse=True)
    least = np.full(len(histories), np.inf)
    np.minimum.at(least, groups, costs)
    order = np.argsort(least, kind="stable")
    ranks, kept = np.argsort(order)[groups], order[:_MOST_HISTORIES]
    links["target"] = first_point + ranks
    return links[ranks < _MOST_HISTORIES], histories[kept], least[kept]
