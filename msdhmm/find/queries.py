"""Read the words that are searched for, and say how like theirs each syllable sounds."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from msdhmm.lang.language import HasSandhi, Language, TonelessWord, Word, syllables_of
from msdhmm.lang.phones import PhoneSet
from msdhmm.lang.toneless import TonelessReader
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log
from msdhmm.search.syllable_lattice import FIRST_SYLLABLE

_MOST_CHARACTERS = 200
# What a near miss counts for: each phone that differs, and another tone. Chosen on dev.
_OTHER_PHONE, _OTHER_TONE, _MOST_EDITS = 0.02, 0.04, 2


class Query(NamedTuple):
    """A word or phrase as it was typed, and the names that each of its syllables may have."""

    text: str
    syllables: list[set[str]]


def _names(words: Sequence[Word], phone_set: PhoneSet) -> Iterator[set[str]]:
    for word in words:
        for name in word.syllables:
            base, is_open = phone_set.syllables[name].base, isinstance(word, TonelessWord)
            yield set(phone_set.in_every_tone[base]) if is_open else {name}


def read_query(text: str, language: Language, phone_set: PhoneSet) -> Query:
    """Read a query. A word with no tone mark may have any tones, and sandhi may change them."""
    text, reader = " ".join(text.split()), language
    with suppress(UserError):  # a language such as Thai has no toneless spelling
        reader = TonelessReader(language)
    if len(text) > _MOST_CHARACTERS:
        raise UserError(f'"{text[:40]}" has over {_MOST_CHARACTERS} characters. Search for a part.')
    if not (words := reader.as_spoken(text)):
        raise UserError(f'"{text[:40]}" has nothing to say. Give a word to search for.')
    for word in words:
        if not word.syllables or not phone_set.syllables.keys() >= set(word.syllables):
            raise UserError(
                f'Cannot tell how "{word.spelling[:40]}" is said. Spell it as the system\'s '
                "transcripts would, leaving out at most its tones."
            )
    syllables = list(_names(words, phone_set))
    if isinstance(language, HasSandhi):
        for following in phone_set.in_every_tone[phone_set.syllables[words[0].syllables[0]].base]:
            in_context = syllables_of(reader.as_spoken(f"{text} {following}"))
            for names, name in zip(syllables, in_context, strict=False):
                names |= {name} & phone_set.syllables.keys()
    return Query(text, syllables)


def read_queries(texts: Sequence[str], language: Language, phone_set: PhoneSet) -> list[Query]:
    """Read some queries, and warn of those that cannot be read. If none can, raise a UserError."""
    queries, errors = [], []
    for text in texts:
        try:
            queries.append(read_query(text, language, phone_set))
        except UserError as error:
            errors.append(error)
    if not queries:
        raise errors[0]
    for fault in errors:
        log.warning(f"{fault} It is left out of this search.")
    return queries


class Similarity:
    """Says how far each syllable of an inventory counts as one of a query's, from 0 to 1."""

    def __init__(self, phone_set: PhoneSet) -> None:
        self._syllables, numbers = phone_set.syllables, dict[str, int]()
        self._sounds = {  # the toneless phones, a character each
            name: "".join(
                chr(numbers.setdefault(phone.rstrip("0123456789"), len(numbers)))
                for phone in phones
            )
            for name, (_, _, phones) in self._syllables.items()
        }
        self._tones = np.array([syllable.tone for syllable in self._syllables.values()])
        self._bases = np.array([syllable.base for syllable in self._syllables.values()])

    def _row(self, names: set[str]) -> np.ndarray:
        sounds = [self._sounds[name] for name in names]
        edits = cdist(sounds, list(self._sounds.values()), scorer=Levenshtein.distance).min(axis=0)
        edits[np.isin(self._bases, [self._syllables[name].base for name in names])] = 0
        has_tone = np.isin(self._tones, [self._syllables[name].tone for name in names])
        by_sound = np.where(edits <= _MOST_EDITS, _OTHER_PHONE**edits, 0)
        return np.pad(by_sound * np.where(has_tone, 1, _OTHER_TONE), (FIRST_SYLLABLE, 0))

    def of(self, query: Query) -> np.ndarray:
        """Return the similarities, (the query's syllables, those of the syllable lattices)."""
        return np.array([self._row(names) for names in query.syllables])
