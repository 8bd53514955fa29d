"""Tone sandhi: 一, 不, and a third tone before another."""

import re
from collections.abc import Container, Iterable, Sequence
from itertools import pairwise

from msdhmm.lang.mandarin.dictionary import ERHUA, character_readings, is_word
from msdhmm.lang.mandarin.words import Span, part_of_speech, spans_of

NO_CHARACTER = "_"  # stands for a syllable that was not written as a character

_DIGIT = "[零〇一二三四五六七八九十]"
# 一 keeps its first tone as an ordinal or a digit: after these, or before those.
_YI_AFTER = re.compile(rf"(第|初|星期|礼拜|分之|[零〇二三四五六七八九十]|{_DIGIT}[点比])$")
_YI_BEFORE = re.compile(
    rf"{_DIGIT}|月|号|年级|楼|班(?!人)|季度|等[奖功]|点{_DIGIT}(?![点滴])|[到至比加减乘][两二三四五六七八九十零一]"
)
_DETERMINERS = "这那哪每某另同上下前后任又"  # 这一 is a word, but its 一 counts what follows


def third_tone_sandhi(syllables: Sequence[str], groups: Iterable[Span] = ()) -> list[str]:
    """Make a third tone before another a second: within each group in turn, then throughout.

    So 小[老虎] is xiao3 lao2 hu3, and [展览]馆 is zhan2 lan2 guan3. The suffix 儿 is no syllable
    of its own in speech, and does not stand in the way.
    """
    result = list(syllables)
    for start, end in (*groups, (0, len(result))):
        places = [place for place in range(start, end) if result[place] != ERHUA]
        for place, following in pairwise(places):
            if result[place][-1:] == result[following][-1:] == "3":
                result[place] = result[place][:-1] + "2"
    return result


def sandhi_groups(pieces: Sequence[str], syllables: Sequence[str]) -> list[Span]:
    """Return the spans of syllables within which tone sandhi applies, innermost first.

    They are parts of long words, whole words, and pairs of adjacent third-tone monosyllables.
    """
    groups, unpaired = [], None
    for piece, (start, end) in zip(pieces, spans_of(pieces), strict=True):
        if len(piece) == 3 and NO_CHARACTER not in piece:
            if is_word(piece[1:]) and not is_word(piece[:2]):
                groups.append((start + 1, end))
        elif len(piece) == 4:
            groups += [(start, start + 2), (start + 2, end)]
        if len(piece) > 1:
            groups.append((start, end))
        elif piece != NO_CHARACTER and syllables[start][-1:] == "3":
            if unpaired == start - 1:
                groups.append((start - 1, end))
            else:
                unpaired = start
    return groups


def _yi_keeps_its_tone(text: str, place: int, word: str, ends_word: bool) -> bool:
    before, after = text[max(place - 3, 0) : place], text[place + 1 : place + 4]
    if after[0] in "百千" and not before.endswith(("第", "分之")):
        return False
    return bool(
        _YI_AFTER.search(before)
        or _YI_BEFORE.match(after)
        or (re.search(f"{_DIGIT}(月|一)$", before) and re.match("[日年]", after))
        or (ends_word and len(word) > 1 and word[0] not in _DETERMINERS)
    )


def _hides_a_third_tone(word: str, place: int) -> bool:
    """Tell whether a neutral tone acts as a third: in 小姐 and 想想, but not 姐姐 or 椅子."""
    character = word[place]
    if character in "子儿了" or word in ("耳朵", "马虎"):
        return False
    if place and word[place - 1] == character and part_of_speech(character) != "v":
        return False
    return {name[-1] for name in character_readings(character)} - {"5"} == {"3"}


def apply_sandhi(
    pieces: Sequence[str], syllables: Sequence[str], settled: Container[int] = ()
) -> list[str]:
    """Return the syllables of a phrase as they are spoken.

    `pieces` are its dictionary words, in simplified characters, one for each of `syllables`.
    At the places in `settled`, 一 and 不 keep the tone that they have.
    """
    text, result = "".join(pieces), list(syllables)
    words = [(piece, place) for piece in pieces for place in range(len(piece))]
    # From the right, because the tone that follows may itself be that of 一 or 不.
    for place in reversed(range(len(text))):
        if text[place] not in "一不" or place in settled:
            continue
        following = result[place + 1][-1:] if place + 1 < len(text) else ""
        word, within = words[place]
        if result[place] in ("bu2", "bu4"):
            result[place] = "bu2" if following == "4" else "bu4"
        elif result[place] in ("yi1", "yi2", "yi4"):
            if not following or _yi_keeps_its_tone(text, place, word, within == len(word) - 1):
                result[place] = "yi1"
            else:
                result[place] = "yi2" if following in "45" else "yi4"
    underlying = [
        name[:-1] + "3"
        if name[-1:] == "5" and place and result[place - 1][-1:] == "3"
        and _hides_a_third_tone(*words[place])
        else name
        for place, name in enumerate(result)
    ]  # fmt: skip
    spoken = third_tone_sandhi(underlying, sandhi_groups(pieces, underlying))
    return [old if old[-1:] == "5" else new for old, new in zip(result, spoken, strict=True)]


def without_sandhi(spoken: str, character: str, listed: str) -> str:
    """Undo a syllable's sandhi by its character and `listed` reading, or give "" if in doubt."""
    if character == "一" and spoken in ("yi2", "yi4"):
        return "yi1"
    if character == "不" and spoken == "bu2":
        return "bu4"
    if not listed and (spoken.endswith("2") or spoken == "yi4"):
        return ""
    return listed if spoken.endswith("2") and listed.endswith("3") else spoken
