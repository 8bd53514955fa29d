"""Add a user's terms to a lexicon and an n-gram, and make them likely, with no retraining.

A term is one word, however many the system would write for it. It gets

    P(term | h) = max(α(h) · floor, boost · P(the system's own words for it | h)),

where α(h) is the back-off from h to the unigram. The second part makes the user's spelling win
even where the system knows the phrase well. What follows a term is predicted as after those words.
The little mass that this adds is not taken from the other words.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain

from msdhmm.io.arpa import Ngrams
from msdhmm.lang.language import Language
from msdhmm.lang.lexicon import Dictionary
from msdhmm.lang.user_words import Term
from msdhmm.lm.ngrams import Gram, log_probability

_FLOOR, _ALL_FLOORS = 1e-3, 0.05  # of a term, and at most of all terms together
_LOG10_BOOST = math.log10(4)

_Entry = tuple[Gram, tuple[float, float]]


def own_cuts(term: Term, language: Language, scripts: Iterable[Callable[[str], str]]) -> list[Gram]:
    """Return a term's segmentations into words: one as spelt, and one in each of `scripts`."""
    spellings = (script(term.spelling) for script in (str, *scripts))
    return [tuple(word.spelling for word in language.transcribe(text)) for text in spellings]


def _likeliest_cut(cuts: Iterable[Gram], ngrams: Ngrams) -> Gram:
    """Return the likeliest segmentation whose words are all in the n-gram model, or ()."""
    known = [cut for cut in cuts if cut and all((word,) in ngrams[0] for word in cut)]
    return max(known, key=lambda cut: _chain(ngrams, (), cut), default=())


def _chain(ngrams: Ngrams, history: Gram, words: Gram) -> float:
    """Return log10 P(all of `words` | history)."""
    return sum(log_probability(ngrams, history + words[: n + 1]) for n in range(len(words)))


def _backoff(ngrams: Ngrams, history: Gram) -> float:
    """Return log10 α, the sum of the back-off weights from `history` down to the unigram."""
    ends = (history[-n:] for n in range(1, min(len(history), len(ngrams) - 1) + 1))
    return sum(ngrams[len(end) - 1].get(end, (0.0, 0.0))[1] for end in ends)


def _copies(ngrams: Ngrams, term: str, words: Gram, grams: Iterable[Gram]) -> Iterator[_Entry]:
    """Yield copies of `grams` with a new `term` in place of the last of its `words`."""
    for gram in grams:
        at = gram.index(words[-1])
        if at == 0 or len(words) == 1:
            before, after = gram[:at], gram[at + 1 :]
            probability = log_probability(ngrams, before + words + after)
            yield (*before, term, *after), (probability, ngrams[len(gram) - 1][gram][1])


def _favoured(ngrams: Ngrams, terms: dict[str, Gram]) -> Ngrams:
    """Return a copy of the n-gram that favours each term, given the system's words for it."""
    floor = math.log10(min(_FLOOR, _ALL_FLOORS / len(terms)))
    having: dict[str, list[Gram]] = {word: [] for words in terms.values() for word in words}
    for gram in chain(*ngrams[1:]):
        for word in gram:
            if word in having:
                having[word].append(gram)
    new = [dict(table) for table in ngrams]
    for term, words in terms.items():
        if (term,) not in ngrams[0]:
            new[0][term,] = (floor, _backoff(ngrams, words))
            for gram, entry in _copies(ngrams, term, words, having[words[-1]] if words else ()):
                new[len(gram) - 1][gram] = entry
        if not words:
            continue
        for history in [(), *(gram[:-1] for gram in having[words[0]] if gram[-1] == words[0])]:
            gram, table = (*history, term), new[len(history)]
            least = _backoff(ngrams, history) + floor
            boosted = _chain(ngrams, history, words) + _LOG10_BOOST
            if boosted > least or gram in table:
                table[gram] = (min(max(boosted, least), 0.0), table.get(gram, (0.0, 0.0))[1])
    return new


def with_terms(
    terms: Sequence[Term],
    language: Language,
    dictionary: Dictionary,
    ngrams: Ngrams,
    scripts: Iterable[Callable[[str], str]] = (),
) -> tuple[Dictionary, Ngrams]:
    """Return copies of a lexicon and an n-gram to which the user's `terms` are added.

    `scripts` respell a term in the language's scripts, one of which the system may know it in.
    """
    if not terms:
        return dictionary, ngrams
    scripts, entries, cuts = list(scripts), dict(dictionary), {}
    for term in terms:
        (spelling, readings) = term
        words = _likeliest_cut(own_cuts(term, language, scripts), ngrams)
        cuts[spelling] = (spelling,) if (spelling,) in ngrams[0] else words
        # A word of the system's brings its sandhi variants.
        listed = dictionary.get(cuts[spelling][0], ()) if len(cuts[spelling]) == 1 else ()
        entries[spelling] = list(dict.fromkeys([*readings, *listed]))
    return entries, _favoured(ngrams, cuts)
