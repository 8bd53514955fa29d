"""Thai syllables, and the romanisation that names them, as in khɔɔp2 khun1.

It is Mary Haas's, with ng and y, a long vowel doubled, and the tone as a digit.
"""

import re
import unicodedata
from functools import cache
from typing import NamedTuple

MID, LOW, FALLING, HIGH, RISING = 1, 2, 3, 4, 5

GLOTTAL = "ʔ"  # begins a syllable that has no other initial, and is not written
INITIALS = [*"p ph b t th d c ch k kh f s h m n ng l r w y".split(), GLOTTAL]
CLUSTERS = "pr pl phr phl br bl tr thr dr kr kl kw khr khl khw fr fl".split()
SHORT_VOWELS = "a i ʉ u e ɛ o ɔ ə".split()
VOWELS = [*SHORT_VOWELS, *(2 * vowel for vowel in SHORT_VOWELS), "ia", "ʉa", "ua"]
STOPS = ("p", "t", "k")
CODAS = ("m", "n", "ng", "y", "w", *STOPS)
_BEFORE_GLIDE = {
    "y": "a aa u uu o oo ɔ ɔɔ ə əə ua ʉa".split(),
    "w": "a aa i ii e ee ɛ ɛɛ oo əə ia".split(),
}
ACCENTS = {LOW: "\u0300", FALLING: "\u0302", HIGH: "\u0301", RISING: "\u030c"}


class ThaiSyllable(NamedTuple):
    """A syllable. Its onset is an initial or a cluster, and it may have no coda."""

    onset: str
    vowel: str
    coda: str
    tone: int

    @property
    def base(self) -> str:
        return self.onset.strip(GLOTTAL) + self.vowel + self.coda

    @property
    def name(self) -> str:
        return f"{self.base}{self.tone}"


def is_rhyme(vowel: str, coda: str) -> bool:
    return vowel in _BEFORE_GLIDE.get(coda, VOWELS)


def is_dead(vowel: str, coda: str) -> bool:
    """Tell whether the rhyme ends in a stop or a short vowel."""
    return coda in STOPS or (not coda and vowel in SHORT_VOWELS)


def tones_of(vowel: str, coda: str) -> tuple[int, ...]:
    return (LOW, FALLING, HIGH) if is_dead(vowel, coda) else (MID, LOW, FALLING, HIGH, RISING)


@cache
def all_syllables() -> dict[str, ThaiSyllable]:
    """Return every possible tonal syllable, by its name."""
    rhymes = [(vowel, coda) for vowel in VOWELS for coda in ("", *CODAS) if is_rhyme(vowel, coda)]
    syllables = (
        ThaiSyllable(onset, vowel, coda, tone)
        for onset in INITIALS + CLUSTERS
        for vowel, coda in rhymes
        for tone in tones_of(vowel, coda)
    )
    return {syllable.name: syllable for syllable in syllables}


def parse_romanised(token: str) -> tuple[str, ...]:
    """Read sa2wat2dii1 or sà-wàt-dii as syllables' names, or return () for other tokens.

    With neither digit nor accent, a plain Latin word is not taken: it may be English.
    """
    text = unicodedata.normalize("NFD", token.lower()).replace("ɯ", "ʉ").replace("ŋ", "ng")
    if text.isascii() and not re.search("[1-5]", text):
        return ()
    names = []
    for part in filter(None, re.split(r"-|(?<=\d)", text.replace(GLOTTAL, ""))):
        if not part[-1].isdigit():
            tone = next((tone for tone, mark in ACCENTS.items() if mark in part), MID)
            part = part.replace(ACCENTS.get(tone, ""), "") + str(tone)
        names.append(part)
    return tuple(names) if all(name in all_syllables() for name in names) else ()


def spell(base: str, tone: int) -> str:
    """Write a toneless syllable with the tone's accent on its first vowel."""
    marked = re.sub("[aiʉueɛoɔə]", rf"\g<0>{ACCENTS.get(tone, '')}", base, count=1)
    return unicodedata.normalize("NFC", marked)
