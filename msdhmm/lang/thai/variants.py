"""What native speakers say besides the dictionary's reading. The lists are model-labelled."""

from collections.abc import Iterator, Sequence

from msdhmm.lang.thai.reader import transcribe
from msdhmm.lang.thai.syllables import (
    CLUSTERS,
    FALLING,
    HIGH,
    LOW,
    SHORT_VOWELS,
    ThaiSyllable,
    all_syllables,
)

# Written in the rising tone, and mostly said in the high one: the first syllable, or the last.
_HIGH_FIRST = frozenset("ฉัน เขา ไหม หรือ หนังสือ".split())
_HIGH_LAST = frozenset("ดิฉัน พวกเขา".split())
_EITHER_LENGTH = frozenset("nam4 day3 may4 caw3 kaw3 thaw4 chaw4 tay3 plaw2 than3".split())


def _syllables(text: str) -> Iterator[tuple[str, ThaiSyllable | None, bool, bool]]:
    """Yield each syllable's word, its sounds, and whether it is first and last in that word."""
    for spelling, names in transcribe(text):
        for place, name in enumerate(names or [""]):
            yield spelling, all_syllables().get(name), place == 0, place >= len(names) - 1


def native_tones(text: str, pauses: Sequence[bool]) -> list[frozenset[int]]:
    """Return the other tones that native speakers may give each syllable.

    A short open syllable loses its tone before another syllable, and so may have any.
    """
    tones = []
    for (word, sounds, is_first, is_last), paused in zip(_syllables(text), pauses, strict=True):
        is_weak = sounds and not sounds.coda and sounds.vowel in SHORT_VOWELS
        if is_weak and (not is_last or (word in ("จะ", "ก็") and not paused)):
            tones.append(frozenset({LOW, FALLING, HIGH}))
        else:
            is_high = (is_first and word in _HIGH_FIRST) or (is_last and word in _HIGH_LAST)
            tones.append(frozenset({HIGH} if is_high else ()))
    return tones


def _other_bases(sounds: ThaiSyllable) -> Iterator[str]:
    if sounds.onset in CLUSTERS and not sounds.onset.endswith("w"):
        yield sounds._replace(onset=sounds.onset[:-1]).base
    if sounds.name.replace("aa", "a") in _EITHER_LENGTH:
        yield sounds._replace(vowel="a" if sounds.vowel == "aa" else "aa").base


def native_bases(text: str) -> list[frozenset[str]]:
    """Return each syllable's variants: a cluster without its r or l, or another vowel length."""
    return [frozenset(_other_bases(parts) if parts else ()) for _, parts, _, _ in _syllables(text)]
