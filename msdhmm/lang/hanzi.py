"""Chinese characters to words, and to pinyin as it is spoken."""

import re
from itertools import accumulate

from msdhmm.lang.language import Word
from msdhmm.lang.pinyin import parse_syllables

HANZI = "\u3007\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U000323af"
_DIGITS = "零一二三四五六七八九"
_NUMERALS = _DIGITS + "〇十"


def _read_number(match: re.Match[str]) -> str:
    digits, after = match[0], match.string[match.end() : match.end() + 1]
    if len(digits) == 4 and after == "年":
        return "".join(_DIGITS[int(digit)] for digit in digits)
    # 2 may be 二 or 两, and longer numbers may be read digit by digit: those stay unknown.
    if (
        len(digits) > 2
        or digits != str(int(digits))
        or (digits == "2" and after not in ("月", "日", "号"))
    ):
        return digits
    tens, units = divmod(int(digits), 10)
    if not tens:
        return _DIGITS[units]
    return (_DIGITS[tens] if tens > 1 else "") + "十" + (_DIGITS[units] if units else "")


def read_numbers(text: str) -> str:
    """Spell out the numbers that have one reading."""
    return re.sub(r"(?<![0-9a-z.:/-])[0-9]+(?![0-9a-z%]|[.,:/-][0-9])", _read_number, text)


def _yi_keeps_its_tone(
    characters: str, place: int, word_ends: set[int], word_starts: set[int]
) -> bool:
    """一 stays first tone as an ordinal, as a digit, and at the end of a longer word."""
    before, after = characters[place - 1 : place], characters[place + 1]
    return (
        (before != "" and before in _NUMERALS + "第初")
        or after in _NUMERALS + "月号"
        or (place + 1 in word_ends and place not in word_starts)
    )


def third_tone_sandhi(syllables: list[str]) -> list[str]:
    """A third tone before another becomes a second."""
    return [
        syllable[:-1] + "2" if syllable[-1:] == following[-1:] == "3" else syllable
        for syllable, following in zip(syllables, [*syllables[1:], ""], strict=False)
    ]


def read_phrase(phrase: str, segmented: bool) -> list[Word]:
    """The words of a run of characters with no punctuation. Sandhi works across its words."""
    # Both load large dictionaries, which pinyin transcripts never need.
    import rjieba
    from pypinyin import Style, lazy_pinyin

    words = phrase.split() if segmented else rjieba.cut("".join(phrase.split()), False)
    characters = "".join(words)
    readings = [
        reading
        for word in words
        for reading in lazy_pinyin(word, Style.TONE3, neutral_tone_with_five=True, errors=list)  # type: ignore[arg-type]
    ]
    syllables = ["".join(parse_syllables(reading)[:1]) for reading in readings]
    ends = list(accumulate(map(len, words)))
    starts = [0, *ends[:-1]]
    # From the right, because the tone that follows may itself be that of 一 or 不.
    for place in reversed(range(len(characters))):
        following = syllables[place + 1][-1:] if place + 1 < len(characters) else ""
        if characters[place] == "不" and syllables[place] in ("bu2", "bu4"):
            syllables[place] = "bu2" if following == "4" else "bu4"
        elif characters[place] == "一":
            if not following or _yi_keeps_its_tone(characters, place, set(ends), set(starts)):
                syllables[place] = "yi1"
            else:
                syllables[place] = "yi2" if following in "45" else "yi4"
    syllables = third_tone_sandhi(syllables)
    return [
        Word(word, tuple(syllables[start:end]) if all(syllables[start:end]) else ())
        for word, start, end in zip(words, starts, ends, strict=True)
    ]
