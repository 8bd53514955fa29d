"""From a Thai transcript to its words. docs/thai.md gives the rules."""

import re
import unicodedata
from collections.abc import Iterator

from msdhmm.lang.language import Word
from msdhmm.lang.markup import LETTER_STAND_INS, visible, words_and_tags
from msdhmm.lang.thai.abbreviations import written_out
from msdhmm.lang.thai.numbers import spell_out
from msdhmm.lang.thai.readings import read_word
from msdhmm.lang.thai.syllables import parse_romanised
from msdhmm.lang.thai.words import cost_of, cut, repeated_part

REPEAT = "ๆ"
_RUN = re.compile("[ก-ฮะ-ฺเ-ๅ็-๎]+")
_OTHER_LETTER = rf"(?:[^\W_ก-๛]|[\u0300-\u036f{LETTER_STAND_INS}])"
# Thai letters, another word, an unread numeral, or a sign that is spoken in some way.
_TOKEN = re.compile(
    rf"{_RUN.pattern}|{REPEAT}|{_OTHER_LETTER}(?:{_OTHER_LETTER}|[-~.,:/](?=\d)|-(?={_OTHER_LETTER}))*"
    r"|[%‰°$€£¥฿+=×÷±@]"
)
_DIGITS = str.maketrans("๐๑๒๓๔๕๖๗๘๙０１２３４５６７８９％", "0123456789" * 2 + "%")
# Fonts keep shifted marks, and ฐ and ญ without their tails, as private-use characters, which a
# PDF gives up as they are. Windows' fonts have them from U+F700 on, and Apple's from U+F884.
_GLYPHS = dict(enumerate("ฐิีึื่้๊๋์่้๊๋์ญัํ็่้๊๋์ฺุู", 0xF700)) | dict(enumerate("ัิีึื็่่่้้้๊๊๊๋๋๋์์์ํญฺุูฐ", 0xF884))
# A PDF also has spaces where no word can begin or end, and a space for the circle of ำ.
_SPACE_BEFORE_MARK = re.compile("(?<=[ก-๎]) +(?=[ะัำ-ฺๅ็-๎])(?![่-๋] *า)")
_SPACE_IN_SYLLABLE = re.compile(
    "([เ-ไ]|[ัื][่-๋]?|[^ก]็|[เแ]ก็|เ[ก-ฮ]{1,2}ิ[่-๋]?|(?<![เ-ไ])[ปฝฟ][่-๋]) +(?=[ก-ฮ])"
)
_SPACE_BEFORE_AA = re.compile("(?<=[ก-ฮ])(?: +([่-๋]?) *|([่-๋]) +)า")
_CONTEXT = 12  # letters on each side, by which a spelling is chosen
# Ways of typing that look the same on the screen, and a letter held down for emphasis.
_SLIPS = [
    (re.compile(pattern), mended)
    for pattern, mended in (
        ("เเ", "แ"),
        ("ํ([่-๋]?)า", r"\1ำ"),
        ("(?<=ำ)า", ""),
        ("([่-๋์])([ัิ-ู])", r"\2\1"),
        ("([ำา])([่-๋])", r"\2\1"),
        (r"([ะ-ู็-์])\1+", r"\1"),
        (r"([ก-ฮ])\1{3,}|([กงยว])\2\2(?![ก-์])", r"\1\2"),
        ("(?<![ฤฦ])ๅ", "า"),
        ("ฺ", ""),
    )
]


def _am_or_aa(gap: re.Match[str]) -> str:
    """Return ำ or า, with any tone mark, to replace a space and า, as PDFs write ำ.

    Beside a tone mark the space may be stray, as in บ ้าน, so the likelier words decide.
    """
    if not (tone := gap[1] or gap[2]):
        return "ำ"
    before = gap.string[max(gap.start() - _CONTEXT, 0) : gap.start()]
    after = gap.string[gap.end() : gap.end() + _CONTEXT]
    before, after = _RUN.findall(before)[-1], "".join(re.findall(f"^{_RUN.pattern}", after))
    return min(f"{tone}ำ", f"{tone}า", key=lambda mended: cost_of(before + mended + after))


def _plain(text: str) -> str:
    """Mend what typing and PDFs do to Thai. NFKC would take ำ apart."""
    text = re.sub("\u200b(?![\u200bะ-ฺ็-๎])", " ", text.translate(_GLYPHS))  # it parts two words
    text = re.sub(r"[^\S\n]+", " ", visible(text)).translate(_DIGITS).lower()
    text = re.sub("ํ([่-๋]?) +า", r"\1ำ", text)
    text = _SPACE_IN_SYLLABLE.sub(r"\1", _SPACE_BEFORE_MARK.sub("", text))
    text = _SPACE_BEFORE_AA.sub(_am_or_aa, text)
    for pattern, mended in _SLIPS:
        text = pattern.sub(mended, text)
    return unicodedata.normalize("NFC", text).replace("&", " และ ")


def parse_syllables(token: str) -> tuple[str, ...]:
    """Read our romanisation, or a dictionary's respelling such as เพ-ลา, as syllables."""
    if "-" in token and _RUN.search(token):
        parts = [read_word(part) for part in _plain(token).split("-") if part]
        return tuple(name for part in parts for name in part) if all(parts) else ()
    return parse_romanised(token)


def _words(text: str) -> Iterator[Word]:
    last = Word(REPEAT, ())  # with nothing to repeat, it is an unknown word
    for token in _TOKEN.findall(written_out(spell_out(_plain(text)))):
        if token == REPEAT:
            part = repeated_part(last.spelling)
            yield last if part == last.spelling else Word(part, read_word(part))
        elif _RUN.match(token):
            for spelling in cut(token):
                yield (last := Word(spelling, read_word(spelling)))
        else:
            syllables = parse_romanised(token)
            yield (last := Word("".join(syllables) or token, syllables))


def transcribe(text: str) -> list[Word]:
    """Return the words of a transcript, with numerals, abbreviations and ๆ spelt out.

    A tag, a foreign word or a numeral with several readings is a word with no syllables.
    """
    return words_and_tags(text, _words)
