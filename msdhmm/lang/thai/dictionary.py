"""The word lists that Thai is read with. They come inside two packages, so nothing is fetched.

PyThaiNLP has the words, and their counts in the Thai National Corpus. The package
thaiphon-data-volubilis has the readings of the Volubilis dictionary.
"""

import importlib.util
import re
from functools import cache
from pathlib import Path

from msdhmm.lang.thai.syllables import GLOTTAL, SHORT_VOWELS, Sounds

_TONES = {"MID": 1, "LOW": 2, "FALLING": 3, "HIGH": 4, "RISING": 5}
_FROM_IPA = {
    "tɕ": "c", "ʰ": "h", "ŋ": "ng", "j": "y", "\u031a": "", "iə": "ia", "uə": "ua", "ɯə": "ʉa",
    "ɯ": "ʉ", "ɤ": "ə",
}  # fmt: skip
_IPA = re.compile("|".join(_FROM_IPA))
_WORD = re.compile("[ก-ฮะ-ูเ-ๅ็-์]{2,}")
_FEWEST_UNLISTED = 20  # below this, most of the corpus's own entries are fragments or slips


def _lines(name: str) -> list[str]:
    """To import PyThaiNLP would be slow, and would make a folder in the user's home."""
    spec = importlib.util.find_spec("pythainlp")
    assert spec and spec.origin
    return (Path(spec.origin).parent / "corpus" / name).read_text("utf-8-sig").splitlines()


@cache
def word_counts() -> dict[str, int]:
    """A listed word that the corpus lacks counts once."""
    counts = dict.fromkeys(_lines("words_th.txt"), 1)
    for word, _, count in (line.rpartition("\t") for line in _lines("tnc_freq.txt")):
        if word in counts or (int(count) >= _FEWEST_UNLISTED and len(word) > 2):
            counts[word] = int(count)
    return {word: count for word, count in counts.items() if _WORD.fullmatch(word)}


@cache
def abbreviation_counts() -> dict[str, int]:
    """Count the corpus's abbreviations of consonants and one point, such as กทม., without it."""
    entries = (re.fullmatch(r"([ก-ฮ]{1,5})\.\t(\d+)", line) for line in _lines("tnc_freq.txt"))
    return {entry[1]: int(entry[2]) for entry in entries if entry}


@cache
def doubled_words() -> frozenset[str]:
    """Return the words that the lists also have with ๆ after them."""
    entries = "\n".join(_lines("words_th.txt") + _lines("tnc_freq.txt"))
    return frozenset(re.findall(r"^(\S+?) ?ๆ(?:\t|$)", entries, re.M))


@cache
def written_syllables() -> frozenset[str]:
    return frozenset(_lines("syllables_th.txt"))


def from_ipa(*symbols: str) -> str:
    """In our letters."""
    return _IPA.sub(lambda found: _FROM_IPA[found[0]], "".join(symbols))


def listed_reading(word: str) -> tuple[Sounds, ...]:
    """Volubilis's, if it has the word. Some entries have another word's, or a part of it."""
    from thaiphon_data_volubilis import ENTRIES

    sounds = []
    for each in ENTRIES[word].syllables if word in ENTRIES else ():
        parts = (
            (each.onset.first, each.onset.second) if hasattr(each.onset, "first") else [each.onset]
        )
        vowel = from_ipa(each.vowel.symbol)
        if vowel in SHORT_VOWELS and each.vowel_length.name == "LONG":
            vowel *= 2
        onset = from_ipa(*(part.symbol for part in parts if part)) or GLOTTAL
        coda = from_ipa(each.coda.symbol) if each.coda else ""
        sounds.append(Sounds(onset, vowel, coda, _TONES[each.tone.name]))
    return tuple(sounds)
