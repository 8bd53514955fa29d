"""Text as words, and a word as glyphs. Nothing here depends on the orthography."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache

from msdhmm.lang.markup import LETTER_STAND_INS, split_at_tags, visible
from msdhmm.runtime.patterns import lazy_pattern

APOSTROPHES = "'’‘ʼꞌʻ`´"
HYPHENS = "-‐‑="
FIRST_JOINERS = HYPHENS + "ꜜꜛ"  # all that version 1 of a spelling has
JOINERS = FIRST_JOINERS + "!↓↑ꜝꜞꜟ"  # within a word, they are written and not spoken
# In l' ebo, the consonant begins the next word's syllable. So the two are kept as one, l'_ebo.
ELIDED_SPACE = "_"
TONE_SIGNS = "0123456789⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉˥˦˧˨˩ˉˊˇˋ˙꜈꜉꜊꜋꜌꜒꜓꜔꜕꜖"  # they follow their syllable
ACCENTS = "\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff"  # as a range in a pattern
_MODIFIERS = "ʰ-ʸˠ-ˤᵊᶣⁿːˑ˞ˀ:"
_TIE = "\u035c\u0361"

_SANDHI_LINKS = "-‐‑–−⁻₋>→*/"  # between a tone and the one said for it, as in ni²¹⁴⁻³⁵
_SANDHI_BARS = "꜒꜓꜔꜕꜖"  # after other tone letters, these show the tone that is said

TONE = rf"[{TONE_SIGNS}]+(?:[{_SANDHI_LINKS}][{TONE_SIGNS}]+)?"
_GLYPH = lazy_pattern(
    rf"{TONE}|[{JOINERS}]|[{APOSTROPHES}][ {ELIDED_SPACE}]+"
    rf"|.[{ACCENTS}]*(?:(?<=[{_TIE}]).)?[{ACCENTS}{_MODIFIERS}]*"
)
_STAND_IN = lazy_pattern(f"[{LETTER_STAND_INS}]")
_QUOTED = lazy_pattern(rf"(?<![\w{ACCENTS}])‘([^‘]*?)’(?!\w)")
# Punctuation that is part of a word: downstep before a letter, and a link between two tones.
_INNER_MARK = lazy_pattern(
    rf"(!(?=[^\W\d_])|[↓↑]|(?<=[{APOSTROPHES}]){ELIDED_SPACE}(?=[^\W\d_])"
    rf"|(?<=[{TONE_SIGNS}])[{_SANDHI_LINKS}](?=[{TONE_SIGNS}]))"
)
_CONSONANT = "[b-df-hj-np-tv-zŋɲɓɗʃʒβγδζθκλμνξπρσςτφχψбвгджзклмнпрстфхцчшщ]"
ELIDED = (
    rf"(?<![\w{ACCENTS}{APOSTROPHES}])(?<![\w{ACCENTS}][{HYPHENS}])"
    rf"(?i:{_CONSONANT}){{1,4}}[{APOSTROPHES}]"
)
_SPACE_OF_ELISION = lazy_pattern(rf"({ELIDED})[ \xa0{ELIDED_SPACE}]+(?=[^\W\d_])")
_ELONGATED = "ꓽ꞉"  # what some keyboards give for a colon of length


def composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def decomposed(text: str) -> str:
    return unicodedata.normalize("NFD", text)


@cache
def _within_word(character: str) -> str:
    if character in _ELONGATED:
        return ":"
    is_own = character in APOSTROPHES + FIRST_JOINERS + TONE_SIGNS + "˞:"
    is_own = is_own or bool(_STAND_IN.match(character))
    return character if is_own or unicodedata.category(character)[0] in "LMN" else " "


def stripped(word: str, of_apostrophes: bool = False) -> list[str]:
    """Return [the word without punctuation at its ends], or [] if it has no letter."""
    ends = HYPHENS + APOSTROPHES * of_apostrophes
    has_letter = any(map(str.isalnum, word)) or _STAND_IN.search(word)
    return [word.lstrip(f"{ends}:").rstrip(ends)] if has_letter else []


def _without_punctuation(text: str, version: int) -> str:
    """Put a space for each character that is no part of a word."""
    if version > 1:
        text = _SPACE_OF_ELISION.sub(rf"\1{ELIDED_SPACE}", text)
    text = _QUOTED.sub(r"\1", text).replace("--", " ")
    pieces = _INNER_MARK.split(text) if version > 1 else [text]
    pieces[::2] = ("".join(map(_within_word, piece)) for piece in pieces[::2])
    return "".join(pieces)


def words_in(text: str, version: int) -> Iterator[tuple[str, bool]]:
    """Yield each word, in lower case and NFD, or each tag, with whether it is a tag.

    Apostrophes and colons stay, since only the orthography tells whether they are letters.
    `version` is the orthography's.
    """
    for piece, is_tag in split_at_tags(text):
        if is_tag:
            yield piece, True
            continue
        for word in _without_punctuation(decomposed(visible(piece).lower()), version).split():
            yield from ((bare, False) for bare in stripped(word))


def glyphs_of(word: str) -> list[str]:
    """Cut a word into letters with their accents, joiners, and runs of tone signs."""
    return _GLYPH.findall(word)


def accents_of(glyph: str) -> list[str]:
    return re.findall(f"[{ACCENTS}]", glyph)


def is_letter(glyph: str) -> bool:
    return glyph[0] not in JOINERS + TONE_SIGNS and not glyph.endswith(ELIDED_SPACE)


def tone_said(signs: str) -> str:
    """Return the tone that a run of signs stands for: the second, if it shows sandhi."""
    return re.split(rf"[{_SANDHI_LINKS}]|(?<=[˥-˩])(?=[{_SANDHI_BARS}])", signs)[-1]


def accent_before_g(glyphs: Sequence[str]) -> list[str]:
    """Move the accent of a syllabic ng from the g to the n, since it is printed on either."""
    moved = list(glyphs)
    for place in range(1, len(moved)):
        is_last = all(glyph == "h" or not is_letter(glyph) for glyph in moved[place + 1 :][:1])
        if moved[place - 1] == "n" and moved[place][0] == "g" and is_last:
            moved[place - 1 : place + 1] = "n" + moved[place][1:], "g"
    return moved
