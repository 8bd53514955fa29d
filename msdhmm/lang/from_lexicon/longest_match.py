"""Cut text that is written without spaces into the words of a lexicon."""

import re
import unicodedata
from collections.abc import Callable
from itertools import pairwise

# Thai, Lao, Myanmar, Khmer and the Tai scripts: alphabets with no spaces between words.
_ALPHABETS = re.compile(
    "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u1950-\u19df\u1a20-\u1aaf\ua9e0-\ua9ff\uaa60-\uaadf]"
)
_NEVER_FIRST = "ะาำๅະາຳ"  # vowels that follow their consonant, like the combining marks
_NEVER_LAST = "เแโใไເແໂໃໄ\u1039\u17d2"  # vowels that precede it, and the signs that stack two


def _is_spaceless(character: str) -> bool:
    return unicodedata.east_asian_width(character) == "W" or bool(_ALPHABETS.match(character))


def _clusters(text: str) -> list[str]:
    """Cut text into the stretches that no word boundary can split. A Latin word is one."""
    clusters = [text[0]]
    for previous, character in pairwise(text):
        bound = unicodedata.category(character)[0] == "M" or character in _NEVER_FIRST
        spaced = not _is_spaceless(clusters[-1][0]) and not _is_spaceless(character)
        if bound or spaced or (previous in _NEVER_LAST and _ALPHABETS.match(character)):
            clusters[-1] += character
        else:
            clusters.append(character)
    return clusters


def cut(text: str, is_word: Callable[[str], bool], longest: int) -> list[str]:
    """Cut `text` into words and the unknown stretches between them. Nothing is dropped.

    Each word is the longest match, of up to `longest` characters, among those that leave the
    least text unknown. An unknown Chinese character stands alone; unknown letters stay together.
    """
    clusters = _clusters(text)
    count = len(clusters)
    unknown, ends = [0] * (count + 1), [0] * count  # from each cluster on; 0 ends no word
    for start in reversed(range(count)):
        unknown[start] = unknown[start + 1] + 1
        for end in range(start + 1, min(count, start + longest) + 1):
            if unknown[end] <= unknown[start] and is_word("".join(clusters[start:end])):
                unknown[start], ends[start] = unknown[end], end
    words: list[str] = []
    start, in_unknown_letters = 0, False
    while start < count:
        letters = not ends[start] and bool(_ALPHABETS.match(clusters[start]))
        end = ends[start] or start + 1
        if letters and in_unknown_letters:
            words[-1] += clusters[start]
        else:
            words.append("".join(clusters[start:end]))
        start, in_unknown_letters = end, letters
    return words
