"""From a Vietnamese transcript to its words."""

import re
import unicodedata
from collections.abc import Iterator

from msdhmm.lang.language import Word
from msdhmm.lang.markup import LETTER_STAND_INS, is_tag, visible, words_and_tags
from msdhmm.lang.vietnamese.numbers import roman_to_digits, spell_out
from msdhmm.lang.vietnamese.quoc_ngu import parse, with_tone

# Python's \w lacks the combining marks, which are vowels in many scripts.
_MARKS = "".join(c for c in map(chr, range(0x10000)) if unicodedata.category(c) in ("Mn", "Mc"))
_LETTER = rf"[^\W_]|[{_MARKS}{LETTER_STAND_INS}]"
# A word, an unread numeral, or a sign that is spoken, though we cannot tell how.
_TOKEN = re.compile(
    rf"(?:{_LETTER}|(?<=\d)[-~.,:/⁄_^](?=\d)|(?<![^\W\d_])#(?=\d))+|[%‰°$€£¥₫+=×÷±@]"
)
_PROSODY_MARK = re.compile(r"(?<=[^\W\d_])#[1-4](?!\d)")
_NOISE_MARK = re.compile(r"(?<!\S)-N(?!\w)")  # in the FPT Open Speech Dataset


def parse_syllables(token: str) -> tuple[str, ...]:
    """Return a token as one syllable in its standard spelling, or () if it is none."""
    parsed = parse(token)
    return (with_tone(*parsed),) if parsed else ()


def _plain(text: str) -> str:
    """Put text in lower case and NFKC, without letting 1½ become 11⁄2, or 10² become 102."""
    text = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " và ", re.sub("[™℠]", " ", visible(text)))
    text = re.sub(r"(?<=\d)(?=[⁰¹²³⁴-⁹])", "^", re.sub(r"(?<=\d) ?[º˚]", "°", text))
    text = re.sub(r"(?<=\d)[\u2009\u202f'’](?=\d{3}(?!\d))", ".", text)
    text = _NOISE_MARK.sub("", unicodedata.normalize("NFKC", text))
    text = roman_to_digits(_PROSODY_MARK.sub(" ", text)).lower().replace(" & ", " và ")
    return unicodedata.normalize("NFC", text)


def _words(text: str) -> Iterator[Word]:
    for token in _TOKEN.findall(spell_out(_plain(text))):
        syllables = parse_syllables(token)
        yield Word("".join(syllables) or token, syllables)


def transcribe(text: str) -> list[Word]:
    """Return the words of a transcript, with numerals spelt out. Each syllable is a word.

    A tag, a foreign word or a numeral with several readings is a word with no syllables.
    The words' spellings, joined by spaces, read the same again.
    """
    words = words_and_tags(text, _words)
    unread = {word for word in words if re.search(r"\d", word.spelling)}
    if unread and words_and_tags(" ".join(word.spelling for word in words), _words) != words:
        # Without its punctuation a numeral has other neighbours. As a tag it stays unread.
        return [
            Word(f"[{word.spelling}]", ()) if word in unread and not is_tag(word.spelling) else word
            for word in words
        ]
    return words
