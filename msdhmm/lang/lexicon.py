"""Words and their pronunciations, as the arrays that graphs are built from."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from msdhmm.io.arpa import END, UNKNOWN
from msdhmm.lang.phones import NOISE, SILENCE, PhoneSet

# Word -> its pronunciations, each a tuple of syllables.
Dictionary = Mapping[str, Sequence[tuple[str, ...]]]

# The entries that every lexicon starts with.
END_ENTRY, SILENCE_ENTRY, UNKNOWN_ENTRY = 0, 1, 2
SILENCE_WORD = "<sil>"


class Lexicon:
    """A pronunciation lexicon, in which an entry is one pronunciation of one word.

    Entries are sorted by their phones, so those with a common prefix form a range.
    """

    def __init__(self, dictionary: Dictionary, phone_set: PhoneSet) -> None:
        entries: list[tuple[tuple[int, ...], str]] = [
            ((SILENCE,), END),
            ((SILENCE,), SILENCE_WORD),
            ((NOISE,), UNKNOWN),
        ]
        entries += sorted(
            (phone_set.spell_word(word, syllables), word)
            for word, pronunciations in dictionary.items()
            if word not in (END, SILENCE_WORD, UNKNOWN)
            for syllables in pronunciations
        )
        self.words = [word for _, word in entries]
        self.phones = np.array([phone for phones, _ in entries for phone in phones], np.int32)
        self.first_phone = np.cumsum([0, *(len(phones) for phones, _ in entries)])

    @cached_property
    def entries(self) -> dict[str, list[int]]:
        """The indices of each word's entries (its pronunciations)."""
        entries: dict[str, list[int]] = {}
        for entry, word in enumerate(self.words):
            entries.setdefault(word, []).append(entry)
        return entries

    def as_arrays(self) -> dict[str, np.ndarray]:
        words = np.frombuffer("\n".join(self.words).encode(), np.uint8)
        return {"words": words, "phones": self.phones, "first_phone": self.first_phone}

    @classmethod
    def of_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Lexicon":
        lexicon = cls.__new__(cls)
        lexicon.words = arrays["words"].tobytes().decode().split("\n")
        lexicon.phones, lexicon.first_phone = arrays["phones"], arrays["first_phone"]
        return lexicon

    @classmethod
    def of_syllables(cls, phone_set: PhoneSet) -> "Lexicon":
        """Make the lexicon in which each tonal syllable is a word."""
        return cls({name: [(name,)] for name in phone_set.syllables}, phone_set)

    @classmethod
    def of_bases(cls, phone_set: PhoneSet) -> "Lexicon":
        """Make the lexicon in which each toneless syllable is a word, said in any tone."""
        bases = phone_set.in_every_tone
        return cls({base: [(name,) for name in names] for base, names in bases.items()}, phone_set)

    def __len__(self) -> int:
        return len(self.words)

    def look_up(self, word: str) -> list[int]:
        """Return the numbers of a word's entries, or the unknown word's if it is not listed."""
        return self.entries.get(word, [UNKNOWN_ENTRY])
