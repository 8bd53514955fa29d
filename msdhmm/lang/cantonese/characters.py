"""How characters of either script are read in Cantonese, by ToJyutping's dictionary."""

import re
from contextlib import suppress
from functools import cache

from msdhmm.lang.cantonese.jyutping import parse_syllables
from msdhmm.lang.hanzi import converted

# Colloquial characters, which OpenCC would take for the simplified forms of others.
_COLLOQUIAL = frozenset("吓晒揾咗嘅啲嚟哋喺冇咁咩嘢吖")
# Where Windows puts Big5's user-defined rows: a block's first code point, its first lead byte, and
# how many cells of that row come before it.
_PRIVATE_BLOCKS = ((0xF6B1, 0xC6, 63), (0xEEB8, 0x81, 0), (0xE311, 0x8E, 0), (0xE000, 0xFA, 0))
_TRAIL_BYTES = (*range(0x40, 0x7F), *range(0xA1, 0xFF))


def _respelt(text: str, name: str) -> str:
    new = converted(text, name)
    return "".join(a if a in _COLLOQUIAL else b for a, b in zip(text, new, strict=True))


def simplified(text: str) -> str:
    """Respell a text in simplified characters, one for one."""
    return _respelt(text, "hk2s")


def traditional(text: str) -> str:
    """Convert simplified text to Hong Kong's characters. Traditional text keeps its 里, 后, 台."""
    return _respelt(text, "s2hk") if is_simplified(text) else text


@cache
def _is_only_simplified(character: str) -> bool:
    return not character.encode("cp950", "ignore") and _respelt(character, "s2hk") != character


def is_simplified(text: str) -> bool:
    """Tell whether a text has a character that only the simplified script uses."""
    return any(map(_is_only_simplified, text))


def _hong_kong_character(private: re.Match[str]) -> str:
    code = ord(private[0])
    first, lead, skipped = next(block for block in _PRIVATE_BLOCKS if code >= block[0])
    row, cell = divmod(code - first + skipped, len(_TRAIL_BYTES))
    with suppress(UnicodeDecodeError):
        return bytes([lead + row, _TRAIL_BYTES[cell]]).decode("big5hkscs")
    return private[0]


def without_private_use(text: str) -> str:
    """Restore the HKSCS characters that Windows turned into private-use ones."""
    return re.sub("[\ue000-\uf848]", _hong_kong_character, text)


def read_characters(text: str) -> list[tuple[str, ...]]:
    """Return each character's syllables in its context, or () if the dictionary lacks it."""
    import ToJyutping

    pairs = ToJyutping.get_jyutping_list(text)
    return [parse_syllables((reading or "").replace(" ", "")) for _, reading in pairs]
