"""What a transcript holds besides speech: tags, formatting and invisible characters."""

import html
import re
import unicodedata
from collections.abc import Callable, Iterable

from msdhmm.lang.language import Word

# Radicals, strokes, private-use characters, empty boxes, U+FFFD and characters newer than Python
# are no letters to `\w`, but they stand where a letter was. Readers list them as unknown.
LETTER_STAND_INS = (
    "\u249c-\u24e9\u25a1\u2e80-\u2fdf\u3013\u31c0-\u31ef\ue000-\uf8ff\ufffd"
    "\U000323b0-\U0003ffff\U000f0000-\U0010ffff"
)
_TAG = re.compile(
    r"(<[^\s<>](?:[^<>]{0,58}[^\s<>])?>|\[[^\[\]]{1,60}\]|\{[^{}]{1,60}\}|【[^【】]{1,60}】"
    r"|\+\+\w+\+\+)"
)
# The styles of web pages and subtitles, and WebVTT's voices and times. <em ơi> is no style.
_FORMATTING = re.compile(
    r"</?(?:[ibu]|em|strong|font|span|c(?:\.[\w.]+)?)(?:\s+[a-z]+=[^<>]*)?>|\{\\[^{}]*\}"
    r"|<v[ .][^<>]*>|<[\d:]+\.\d{3}>",
    re.I,
)
# Other marks that take no time: sentence ends, pauses (which may fall between any two words
# anyway), the closing tag of a pair, and a line break that a program left escaped.
_BREAK = re.compile(r"<(?:s|p|br|sil|sp|eps|/\w+)\s?/?>|\[(?:sil|sp|silence)\]|\\r\\n", re.I)
_COLOUR = re.compile(r"\x1b\[[\d;]*m")  # copied from a terminal
_ENTITY = re.compile(r"&#?\w{1,8};")
_BRACKETS = str.maketrans("［］＜＞｛｝＃", "[]<>{}#")
# Soft hyphens, joiners, marks of direction and variation selectors.
_INVISIBLE = re.compile(
    "[\xad\u034f\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufe00-\ufe0f\ufeff\U000e0100-\U000e01ef]"
)


def visible(text: str) -> str:
    """Drop the characters that print as nothing, since they would cut a word in two."""
    return _INVISIBLE.sub("", text)


def without_colours(text: str) -> str:
    """Return the text without a terminal's colour codes."""
    return _COLOUR.sub("", text)


def is_tag(word: str) -> bool:
    """Tell whether the whole word is a tag, such as [laughter] or <unk>."""
    return bool(_TAG.fullmatch(word))


def split_at_tags(text: str) -> list[tuple[str, bool]]:
    """Cut a transcript into stretches, each with whether it is a tag for a noise.

    Formatting is dropped. A tag is respelt as one word, so that it reads the same a second time.
    Round brackets are no tag: what they hold is usually spoken.
    """
    text = _ENTITY.sub(lambda entity: html.unescape(entity[0]), without_colours(text))
    text = text.translate(_BRACKETS)
    pieces = _TAG.split(_BREAK.sub(" ", _FORMATTING.sub("", text)))
    return [
        (_as_one_word(piece), True) if place % 2 else (piece, False)
        for place, piece in enumerate(pieces)
    ]


def markup_blanked(text: str) -> str:
    """Blank out a text's tags and formatting, so that all else keeps its place."""
    text = text.translate(_BRACKETS)
    for pattern in (_COLOUR, _ENTITY, _FORMATTING, _BREAK, _TAG):
        text = pattern.sub(lambda markup: "|" * len(markup[0]), text)
    return text


def _as_one_word(tag: str) -> str:
    return unicodedata.normalize("NFC", "_".join(visible(tag).lower().split()))


def words_and_tags(text: str, read: Callable[[str], Iterable[Word]]) -> list[Word]:
    """Read the stretches between tags with `read`, and make each tag a word of no syllables."""
    words: list[Word] = []
    for piece, tagged in split_at_tags(text):
        words += [Word(piece, ())] if tagged else read(piece)
    return words
