"""From a Vietnamese transcript to its words."""

import re
import unicodedata

from msdhmm.lang.language import Word
from msdhmm.lang.markup import LETTER_STAND_INS, is_tag, split_at_tags, visible
from msdhmm.lang.vietnamese.numerals import roman_to_digits, spell_out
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
    """The token as one syllable in its one spelling, or nothing if it is no syllable."""
    parsed = parse(token)
    return (with_tone(*parsed),) if parsed else ()


def _plain(text: str) -> str:
    """In lower case and NFKC, which alone would turn 1½ into 11⁄2 and 10² into 102."""
    text = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " và ", re.sub("[™℠]", " ", visible(text)))
    text = re.sub(r"(?<=\d)(?=[⁰¹²³⁴-⁹])", "^", re.sub(r"(?<=\d) ?[º˚]", "°", text))
    text = re.sub(r"(?<=\d)[\u2009\u202f'’](?=\d{3}(?!\d))", ".", text)
    text = _NOISE_MARK.sub("", unicodedata.normalize("NFKC", text))
    text = roman_to_digits(_PROSODY_MARK.sub(" ", text)).lower().replace(" & ", " và ")
    return unicodedata.normalize("NFC", text)


def _read(text: str) -> list[Word]:
    words = []
    for piece, tagged in split_at_tags(text):
        for token in [piece] if tagged else _TOKEN.findall(spell_out(_plain(piece))):
            syllables = parse_syllables(token)
            words.append(Word("".join(syllables) or token, syllables))
    return words


def transcribe(text: str) -> list[Word]:
    """The words of a transcript, with numerals spelt out. Each syllable is a word.

    A tag, a foreign word or a numeral with several readings is a word with no syllables.
    The words' spellings, joined by spaces, read the same again.
    """
    words = _read(text)
    unread = {word for word in words if re.search(r"\d", word.spelling)}
    if unread and _read(" ".join(word.spelling for word in words)) != words:
        # Without its punctuation a numeral has other neighbours. As a tag it stays unread.
        return [
            Word(f"[{word.spelling}]", ()) if word in unread and not is_tag(word.spelling) else word
            for word in words
        ]
    return words


as_spoken = transcribe  # there is no sandhi
