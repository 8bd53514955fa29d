"""The phone set: every phone is tagged with its syllable's tone, so one phone tells the tone."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.io.arpa import UNKNOWN
from msdhmm.lang.language import Syllable
from msdhmm.settings import RightTone

SILENCE, NOISE = 0, 1  # phone ids; the noise phone stands for unknown words
NO_TONE = 0


class Phone(NamedTuple):
    """A phone, tagged with its syllable's tone and with whether it begins the syllable."""

    base: str
    tone: int  # of its syllable
    bears_tone: bool  # whether the tone is part of its name, as in ai1
    begins_syllable: bool

    @property
    def name(self) -> str:
        return f"{self.base}{self.tone}" if self.bears_tone else self.base


def _tagged(syllable: Syllable) -> list[Phone]:
    return [
        Phone(name.rstrip("0123456789"), syllable.tone, name[-1].isdigit(), place == 0)
        for place, name in enumerate(syllable.phones)
    ]


def in_word(word: str, place: int, syllable: str) -> str:
    """Name the syllable at `place` of a word that has whole-word models."""
    return f"{word}.{place + 1}.{syllable}"


class PhoneSet:
    """The tagged phones of an inventory of syllables, numbered after silence and noise."""

    def __init__(self, syllables: Mapping[str, Syllable]) -> None:
        self.syllables = dict(syllables)
        tagged = {name: _tagged(syllable) for name, syllable in syllables.items()}
        self.phones = [Phone(name, NO_TONE, False, True) for name in ("sil", "spn")]
        self.phones += sorted({phone for phones in tagged.values() for phone in phones})
        ids = {phone: number for number, phone in enumerate(self.phones)}
        self._ids = {name: tuple(ids[phone] for phone in phones) for name, phones in tagged.items()}
        self._ids[UNKNOWN] = (NOISE,)
        self.tones = np.array([phone.tone for phone in self.phones], np.int32)
        self.tone_count = int(self.tones.max())
        self.begins_syllable = np.array([phone.begins_syllable for phone in self.phones])
        # What each phone tells the one before it of the next syllable's tone. Only a syllable's
        # first phone tells any, so a unit before the last has to look further ahead.
        self.as_right_tone = np.where(self.begins_syllable, self.tones, NO_TONE)
        self.bears_tone = np.array([phone.bears_tone for phone in self.phones])
        # An initial here is a syllable's first phone, if the tone is a later one's to bear.
        self.is_initial = self.begins_syllable & ~self.bears_tone & (self.tones != NO_TONE)
        # (phones, tones + 1): the same phone with another tone's tag, or -1 if there is none.
        tags = range(self.tone_count + 1)
        self.in_tone = np.array(
            [[ids.get(p._replace(tone=t), -1) for t in tags] for p in self.phones]
        )
        self.in_every_tone: dict[str, list[str]] = {}
        for name, syllable in syllables.items():
            self.in_every_tone.setdefault(syllable.base, []).append(name)

    def __len__(self) -> int:
        return len(self.phones)

    def looks_ahead(self, reach: RightTone) -> np.ndarray:
        """Return a mask of phones that take the next syllable's tone as context from a distance.

        `reach` selects none ("last_unit"), the phones of finals, or all the phones of syllables.
        """
        if reach == "last_unit":
            return np.zeros(len(self), bool)
        return np.asarray((self.tones != NO_TONE) & (~self.is_initial | (reach == "syllable")))

    def spell(self, syllables: Iterable[str]) -> tuple[int, ...]:
        """Return the phone ids of these syllables, one after another."""
        return tuple(phone for syllable in syllables for phone in self._ids[syllable])

    def spell_word(self, word: str, syllables: Sequence[str]) -> tuple[int, ...]:
        """Return a pronunciation's phone ids, using the word's whole-word models if it has any."""
        in_this_word = [in_word(word, place, name) for place, name in enumerate(syllables)]
        return self.spell(in_this_word if in_this_word[0] in self._ids else syllables)

    def without_tones(self, syllables: Iterable[str]) -> list[str]:
        """Replace each syllable's name by its toneless base. Other tokens stay."""
        return [self.syllables[name].base if name in self.syllables else name for name in syllables]
