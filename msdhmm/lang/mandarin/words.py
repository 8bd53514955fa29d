"""Runs of characters to words: traditional to simplified (OpenCC), then segmentation (jieba)."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Any

from msdhmm.lang.hanzi import converted
from msdhmm.lang.mandarin.dictionary import is_word

Span = tuple[int, int]

_LONGEST_WORD, _LONGEST_IDIOM = 8, 4


@lru_cache(maxsize=100_000)
def part_of_speech(word: str) -> str:
    """Return jieba's tag for a word: v (verb), a (adjective), d (adverb), n (noun) and so on."""
    import rjieba

    return str(rjieba.tag(word, False)[-1][1]) if word else ""


def _is_zhe(text: str, place: int) -> bool:
    """Tell whether this 著 is Taiwan's way to write 着, and not the zhu4 of 著名 and 名著."""
    before, after = text[max(place - 2, 0) : place], text[place + 1 : place + 3]
    for left, right in ((before, ""), ("", after), (before[-1:], ""), ("", after[:1])):
        if left + right and is_word(f"{left}著{right}"):
            return False
    if re.search("[所编合撰]$", before) or re.match("[有书]", after):
        return False
    return (
        any(part_of_speech(word)[:1] in ("v", "a", "p") for word in (before, before[-1:]))
        or any(is_word(word) for word in (f"{before[-1:]}着", f"着{after[:1]}") if len(word) > 1)
        or bool(before and after)
    )


def simplified(characters: str) -> str:
    """Respell a text in simplified characters, one for one."""
    # hk2s is t2s, with Hong Kong's variant forms too.
    text = converted(characters, "hk2s").replace("妳", "你").replace("甚么", "什么")
    return re.sub("著", lambda match: "着" if _is_zhe(text, match.start()) else "著", text)


def traditional(characters: str) -> str:
    """Respell a text in Taiwan's standard characters, one for one. No word is replaced."""
    # The standard has 臺 for 台, but few people write it.
    return "".join(
        old if old == "台" and new == "臺" else new
        for old, new in zip(characters, converted(characters, "s2tw"), strict=True)
    )


def spans_of(pieces: Iterable[str]) -> list[Span]:
    """Return where each piece starts and ends in the joined pieces."""
    ends = list(accumulate(map(len, pieces)))
    return list(zip([0, *ends], ends, strict=False))


def fewest_pieces(word: str, known: Callable[[str], bool]) -> list[str]:
    """Cut a word into as few known words and single characters as can be."""
    best: list[list[str]] = [[]]  # for each prefix
    for end in range(1, len(word) + 1):
        starts = [0, *reversed(range(max(end - _LONGEST_WORD, 1), end))]
        cuts = (
            [*best[start], word[start:end]]
            for start in starts
            if end - start == 1 or known(word[start:end])
        )
        best.append(min(cuts, key=len))
    return best[-1]


class Segmenter:
    """Cuts words with jieba, without its guesses at new ones, to keep the vocabulary closed."""

    def __init__(self, own_words: Iterable[str] = ()) -> None:
        self._own_words = sorted(word for word in own_words if len(word) > 1)

    @cached_property
    def _jieba(self) -> Any:
        import rjieba  # which takes a tenth of a second

        new = [word for word in self._own_words if not rjieba.has_word(word)]
        jieba = rjieba.Jieba() if new else rjieba
        for word in new:
            jieba.add_word(word, None, None)
        return jieba

    def cut(self, text: str) -> list[str]:
        """Cut a run of simplified characters into words.

        One that is a word of CC-CEDICT stays whole. jieba lacks some, and its parts read otherwise.
        """
        if len(text) == 1 or (len(text) <= _LONGEST_IDIOM and is_word(text)):
            return [text]
        return list(self._jieba.cut(text, False))

    def is_word(self, text: str) -> bool:
        """Tell whether a text is one character, or a word of jieba's or CC-CEDICT's."""
        return len(text) == 1 or is_word(text) or self._jieba.has_word(text)
