"""Mandarin digit strings. Every digit is a word, written as a figure, a character or pinyin."""

import re
import unicodedata
from collections.abc import Sequence

from msdhmm.lang import mandarin
from msdhmm.lang.language import LanguageFacts, Word
from msdhmm.lang.mandarin import inventory, parse_syllables, questions
from msdhmm.lang.mandarin.sandhi import third_tone_sandhi

__all__ = ["FACTS", "inventory", "parse_syllables", "questions"]

_DIGITS = "零一二三四五六七八九"
_SYLLABLES = "ling2 yi1 er4 san1 si4 wu3 liu4 qi1 ba1 jiu3".split()
_WORDS = {
    spelling: Word(digit, (syllable,))
    for value, (digit, syllable) in enumerate(zip(_DIGITS, _SYLLABLES, strict=True))
    for spelling in (digit, str(value), syllable[:-1])
}
_WORDS |= {"〇": _WORDS["0"], "幺": Word("一", ("yao1",)), "yao": Word("一", ("yao1",))}
_PINYIN = re.compile(r"[a-z\u00c0-\u024f]+\d?")

# Training and decoding may choose any of these, whatever the transcript spells.
_PRONUNCIATIONS: dict[str, list[tuple[str, ...]]] = {
    digit: [_WORDS[digit].syllables] for digit in _DIGITS
} | {
    "一": [("yi1",), ("yao1",)],
    "五": [("wu3",), ("wu2",)],
    "九": [("jiu3",), ("jiu2",)],
}
FACTS = LanguageFacts(
    mandarin.FACTS.unit_sets,
    page_tag="zh-Hans",
    tone_shapes=mandarin.FACTS.tone_shapes,
    ipa=mandarin.FACTS.ipa,
    pronunciations=_PRONUNCIATIONS,
)


def transcribe(text: str) -> list[Word]:
    """Read digits as words. 一 keeps its tone, and third tones change within a phrase."""
    words = []
    for phrase in re.split(r"[^\w\s]+", unicodedata.normalize("NFKC", text).lower()):
        digits = []
        for token in re.findall(rf"{_PINYIN.pattern}|\w", phrase):
            spellings = [name[:-1] for name in mandarin.parse_syllables(token)] or [token]
            known = all(spelling in _WORDS for spelling in spellings)
            digits += [_WORDS[spelling] for spelling in spellings] if known else [Word(token, ())]
        spoken = third_tone_sandhi(["".join(word.syllables) for word in digits])
        words += [
            Word(word.spelling, (name,) if name else ())
            for word, name in zip(digits, spoken, strict=True)
        ]
    return words


def before_sandhi(text: str, syllables: Sequence[str]) -> list[str]:
    return [{"wu2": "wu3", "jiu2": "jiu3"}.get(name, name) for name in syllables]


as_spoken = transcribe
