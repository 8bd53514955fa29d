"""Pieces of words, from which a recogniser can spell a word that it has never met.

A piece is one or more whole syllables. One that does not begin its word starts with CONTINUES.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from msdhmm.io.arpa import END, UNKNOWN, Ngrams
from msdhmm.lang.language import Word
from msdhmm.lm.interpolation import predictions
from msdhmm.lm.ngrams import estimate, log_probability
from msdhmm.runtime.progress import log

CONTINUES = "‿"
_ELISION = re.compile("(?<=['’‘ʼꞌʻ`´])_")  # the space of l' ebo, which is kept as l'_ebo
_LEAST_COUNTS = (3, 10, 30, 10**9)  # those that are tried; the last gives single syllables
_MOST_SYLLABLES = 6  # in a piece
_MOST_LONE = 8000  # syllables that no text has; each makes the search's graph larger
_TRIAL_SENTENCES = 10_000

Syllables = tuple[Word, ...]  # a word, as a `Word` for each syllable; none if it is unknown
Text = Sequence[Sequence[Syllables]]


def joined_pieces(tokens: Iterable[str]) -> list[str]:
    """Join recognised pieces into the words that they spell."""
    words: list[str] = []
    for token in tokens:
        before = words.pop() if words and token.startswith(CONTINUES) else ""
        words.append(before + token.removeprefix(CONTINUES))
    return [part for word in words for part in _ELISION.split(word)]


def as_written(word: str) -> str:
    """Return a word of joined pieces with the space after an elided consonant put back."""
    return _ELISION.sub(" ", word)


def _piece(word: Syllables, start: int, end: int) -> Word:
    spelling = CONTINUES * (start > 0) + "".join(part.spelling for part in word[start:end])
    return Word(spelling, tuple(name for part in word[start:end] for name in part.syllables))


def _counts(text: Text) -> Counter[Word]:
    """Count every run of syllables within a word of the text."""
    counts = Counter[Word]()
    for word, times in Counter(word for words in text for word in words).items():
        for start in range(len(word)):
            for end in range(start + 1, min(start + _MOST_SYLLABLES, len(word)) + 1):
                counts[_piece(word, start, end)] += times
    return counts


class Cutter:
    """Cuts words into pieces by longest match.

    The pieces are the runs of syllables that occur at least `least_count` times in `text`.
    """

    def __init__(self, text: Text, least_count: int) -> None:
        self._common = {piece for piece, n in _counts(text).items() if n >= least_count}
        self._done: dict[Syllables, list[Word]] = {(): [Word(UNKNOWN, ())]}

    def _cut(self, word: Syllables) -> Iterator[Word]:
        start = 0
        while start < len(word):
            ends = range(min(len(word), start + _MOST_SYLLABLES), start + 1, -1)
            end = next((end for end in ends if _piece(word, start, end) in self._common), start + 1)
            yield _piece(word, start, end)
            start = end

    def pieces(self, words: Iterable[Syllables]) -> tuple[Word, ...]:
        """Cut a sentence's words into pieces. An unknown word becomes UNKNOWN."""
        pieces = []
        for word in words:
            if word not in self._done:
                self._done[word] = list(self._cut(word))
            pieces += self._done[word]
        return tuple(pieces)


def _prior(
    sentences: Sequence[Sequence[Word]], shares: Mapping[str, float], more: Collection[Word]
) -> dict[Word, float]:
    """Return the vocabulary of word pieces, with priors from the product of syllables' `shares`.

    It has the pieces of `sentences` and `more`, and the likeliest single syllables, both as
    word-initial pieces and as later ones.
    """
    seen = Counter(piece for pieces in sentences for piece in pieces if piece.syllables)
    later = sum(n for piece, n in seen.items() if piece.spelling[0] == CONTINUES) / seen.total()

    def probability(piece: Word) -> float:
        place = later if piece.spelling[0] == CONTINUES else 1 - later
        return max(place * math.prod(shares[name] for name in piece.syllables), 1e-12)

    lone = {Word(mark + name, (name,)) for name in shares for mark in ("", CONTINUES)} - set(seen)
    likeliest = sorted(lone, key=lambda piece: (-probability(piece), piece))[:_MOST_LONE]
    useful = [piece for piece in likeliest if probability(piece) > 1e-7]
    return {piece: probability(piece) for piece in (*seen, *useful, *more) if piece.syllables}


def piece_ngrams(
    sentences: Sequence[Sequence[Word]],
    shares: Mapping[str, float],
    order: int,
    more: Collection[Word] = (),
) -> tuple[Ngrams, list[Word]]:
    """Estimate a Kneser-Ney model of pieces, and return it with its vocabulary.

    Below the unigram it backs off to the syllables' `shares`. `more` are added to the vocabulary.
    """
    prior = _prior(sentences, shares, more)
    masses = defaultdict(float, {END: 0.1, UNKNOWN: 1e-3})
    for piece, probability in prior.items():
        masses[piece.spelling] += probability
    total = sum(masses.values())
    base: Ngrams = [{(name,): (math.log10(mass / total), 0.0) for name, mass in masses.items()}]
    spelt = [[piece.spelling for piece in pieces] for pieces in sentences if pieces]
    return estimate(spelt, order, masses, base), list(prior)


def choose_least_count(text: Text, dev: Text, shares: Mapping[str, float], order: int) -> int:
    """Choose how often a run must occur to be a piece, by the likelihood of `dev`."""
    sample, likelihoods = text[:: 1 + len(text) // _TRIAL_SENTENCES], {}
    for least in _LEAST_COUNTS:
        cutter = Cutter(sample, least)
        held_out = [cutter.pieces(words) for words in dev]
        needed = {piece for pieces in held_out for piece in pieces}
        ngrams, _ = piece_ngrams([cutter.pieces(words) for words in sample], shares, order, needed)
        spelt = [[piece.spelling for piece in pieces] for pieces in held_out]
        grams = predictions(spelt, ngrams, len(ngrams))
        likelihoods[least] = sum(log_probability(ngrams, gram) for gram in grams)
        log.debug(f"  pieces seen {least} times: dev's log10 likelihood {likelihoods[least]:.0f}")
    return max(likelihoods, key=likelihoods.__getitem__)
