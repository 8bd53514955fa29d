"""Cantonese syllables in Jyutping, the romanisation of the Linguistic Society of Hong Kong."""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from msdhmm.lang.language import ToneMarks

TONES = range(1, 7)
INITIALS = "b p m f d t n l g k ng h gw kw w z c s j".split()
# Each vowel, with the codas that it takes besides none. eo always has one.
_CODAS = {
    "aa": "i u m n ng p t k",
    "a": "i u m n ng p t k",
    "e": "i u m n ng p t k",
    "i": "u m n ng p t k",
    "o": "i u m n ng p t k",
    "u": "i m n ng p t k",
    "oe": "n ng t k",
    "eo": "i n t",
    "yu": "n t",
}
VOWELS = list(_CODAS)
_SUPERSCRIPTS = str.maketrans("¹²³⁴⁵⁶", "123456")
_ENTERING = {"7": "1", "8": "3", "9": "6"}  # as numbered by those who count nine tones


class JyutpingParts(NamedTuple):
    initial: str
    nucleus: str  # a vowel, or the m or ng of a syllabic nasal
    coda: str


@cache
def bases() -> dict[str, JyutpingParts]:
    """Return the parts of each toneless syllable, by its spelling.

    Every initial takes every final, since loanwords and onomatopoeia fill most of the gaps.
    """
    finals = [(vowel, coda) for vowel, codas in _CODAS.items() for coda in ("", *codas.split())]
    every = [JyutpingParts(initial, *final) for initial in ("", *INITIALS) for final in finals]
    every += [JyutpingParts(initial, nasal, "") for initial in ("", "h") for nasal in ("m", "ng")]
    return {"".join(parts): parts for parts in every if parts[1:] != ("eo", "")}


def numbered(token: str) -> tuple[str, ...]:
    """Split a token into syllables after each tone digit, or return () if it has another form.

    Where a changed tone is written, as in jan4*2, the second digit is kept.
    """
    text = re.sub(r"[1-6][-*](?=[1-6])", "", token.lower().translate(_SUPERSCRIPTS))
    text = re.sub("(?<=[ptk])[789]", lambda tone: _ENTERING[tone[0]], text)
    is_numbered = re.fullmatch("(?:[a-z]+[1-6]-?)+", text)
    return tuple(re.findall("[a-z]+[1-6]", text)) if is_numbered else ()


def parse_syllables(token: str) -> tuple[str, ...]:
    """Return the syllables of a token such as nei5hou2, or none if it is not Jyutping."""
    names = numbered(token)
    return names if all(name[:-1] in bases() for name in names) else ()


_LONGEST_BASE, _LONGEST_WORD = len("gwaang"), 60


@cache
def _toneless_bases(word: str) -> tuple[str, ...]:
    """Cut a word with no digits into the fewest bases, or return () if that cannot be done.

    Only the first may lack an initial, or any run of letters would be Jyutping.
    """
    if word in bases():
        return (word,)
    ways = [
        (*before, word[cut:])
        for cut in range(max(len(word) - _LONGEST_BASE, 1), len(word))
        if word[cut:] in bases() and bases()[word[cut:]].initial
        if (before := _toneless_bases(word[:cut]))
    ]
    return min(ways, key=len, default=())


def _stand_ins(word: str) -> tuple[str, ...]:
    return tuple(f"{base}3" for base in _toneless_bases(word)) if len(word) < _LONGEST_WORD else ()


def _with_tones(word: str, tones: Sequence[int], in_digits: bool) -> str:
    written = ""
    for base, tone in zip(_toneless_bases(word.lower()), tones, strict=True):
        written, word = f"{written}{word[: len(base)]}{tone or ''}", word[len(base) :]
    return written


TONE_MARKS = ToneMarks(r"(?:[\w\u0300-\u036f]|(?<=\d)[-*](?=\d))+", _stand_ins, _with_tones)
