"""Text as words, and a word as glyphs. Nothing here depends on the orthography."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache

from msdhmm.lang.markup import LETTER_STAND_INS, split_at_tags, visible

APOSTROPHES = "'’‘ʼꞌʻ`´"
JOINERS = "-‐‑=ꜜꜛ"  # within a word, they are written and not spoken
TONE_SIGNS = "0123456789⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉˥˦˧˨˩ˉˊˇˋ˙꜈꜉꜊꜋꜌꜒꜓꜔꜕꜖"  # they follow their syllable
ACCENTS = "\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff"  # as a range in a pattern
_MODIFIERS = "ʰ-ʸˠ-ˤᵊᶣⁿːˑ˞ˀ:"
_TIE = "\u035c\u0361"

_GLYPH = re.compile(
    rf"[{TONE_SIGNS}]+|[{JOINERS}]"
    rf"|.[{ACCENTS}]*(?:(?<=[{_TIE}]).)?[{ACCENTS}{_MODIFIERS}]*"
)
_STAND_IN = re.compile(f"[{LETTER_STAND_INS}]")
_QUOTED = re.compile(r"(?<!\w)‘([^‘]*?)’(?!\w)")
_ELONGATED = "ꓽ꞉"  # what some keyboards give for a colon of length


def composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def decomposed(text: str) -> str:
    return unicodedata.normalize("NFD", text)


@cache
def _within_word(character: str) -> str:
    if character in _ELONGATED:
        return ":"
    is_own = character in APOSTROPHES + JOINERS + TONE_SIGNS + "˞:" or _STAND_IN.match(character)
    return character if is_own or unicodedata.category(character)[0] in "LMN" else " "


def stripped(word: str, of_apostrophes: bool = False) -> list[str]:
    """Return [the word without punctuation at its ends], or [] if it has no letter."""
    ends = "-‐‑=" + APOSTROPHES * of_apostrophes
    has_letter = any(map(str.isalnum, word)) or _STAND_IN.search(word)
    return [word.lstrip(f"{ends}:").rstrip(ends)] if has_letter else []


def words_in(text: str) -> Iterator[tuple[str, bool]]:
    """Yield each word, in lower case and NFD, or each tag, with whether it is a tag.

    Apostrophes and colons stay, since only the orthography tells whether they are letters.
    """
    for piece, is_tag in split_at_tags(text):
        if is_tag:
            yield piece, True
            continue
        plain = decomposed(_QUOTED.sub(r"\1", visible(piece)).replace("--", " ").lower())
        for word in "".join(map(_within_word, plain)).split():
            yield from ((bare, False) for bare in stripped(word))


def glyphs_of(word: str) -> list[str]:
    """Cut a word into letters with their accents, joiners, and runs of tone signs."""
    return _GLYPH.findall(word)


def accents_of(glyph: str) -> list[str]:
    return re.findall(f"[{ACCENTS}]", glyph)


def is_letter(glyph: str) -> bool:
    return glyph[0] not in JOINERS + TONE_SIGNS
