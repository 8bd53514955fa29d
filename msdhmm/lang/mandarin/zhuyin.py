"""Zhuyin (bopomofo) to pinyin."""

import re

from msdhmm.lang.language import table_of
from msdhmm.lang.mandarin.pinyin import parse_syllables

_INITIALS = table_of("""
    ㄅ=b ㄆ=p ㄇ=m ㄈ=f ㄉ=d ㄊ=t ㄋ=n ㄌ=l ㄍ=g ㄎ=k ㄏ=h ㄐ=j ㄑ=q ㄒ=x
    ㄓ=zh ㄔ=ch ㄕ=sh ㄖ=r ㄗ=z ㄘ=c ㄙ=s
""")
_MEDIALS = table_of("ㄧ=i ㄨ=u ㄩ=v")
_RHYMES = table_of("ㄚ=a ㄛ=o ㄜ=e ㄝ=e ㄞ=ai ㄟ=ei ㄠ=ao ㄡ=ou ㄢ=an ㄣ=en ㄤ=ang ㄥ=eng ㄦ=er")
_TONES = {"": 1, "ˉ": 1, "ˊ": 2, "ˇ": 3, "ˋ": 4, "˙": 5}
# Pinyin's spellings of a medial and a rhyme: after a consonant, and with none.
_SHORTENED = {
    "iou": "iu", "ien": "in", "ieng": "ing", "uei": "ui", "uen": "un", "ueng": "ong",
    "ven": "vn", "veng": "iong", "": "i",
}  # fmt: skip
_ALONE = {"i": "yi", "ien": "yin", "ieng": "ying", "u": "wu", "ven": "yun", "veng": "yong"}
_GLIDES = {"i": "y", "u": "w", "v": "yu"}

# The neutral tone's dot stands before its syllable in print, and after it when typed.
_SYLLABLE = re.compile(
    "(˙?)(?=[ㄅ-ㄩ])([ㄅ-ㄙ]?)([ㄧ-ㄩ]?)([ㄚ-ㄥ]|(?<![ㄅ-ㄩ])ㄦ|)"
    "([ˉˊˇˋ]|˙(?![ㄅ-ㄙ]?[ㄧ-ㄩ]?[ㄚ-ㄥ]?(?<=[ㄅ-ㄩ])$)|)"
    "(ㄦ(?![ˊˇˋ])˙?|)"
)


def with_zhuyin_letters(text: str) -> str:
    """Replace 一 and 丨 by the letter ㄧ where they stand within a syllable of zhuyin."""
    return re.sub("(?<=[ㄅㄆㄇㄉㄊㄋㄌㄐㄑㄒ])[一丨]|[一丨](?=[ㄚㄛㄝㄠ-ㄥˊˇˋ])", "ㄧ", text)


def parse_zhuyin(token: str) -> tuple[str, ...]:
    """Read ㄋㄧˇㄏㄠˇ as numbered pinyin, or return () if the token is not zhuyin."""
    syllables: list[str] = []
    start = 0
    while start < len(token):
        match = _SYLLABLE.match(token, start)
        if not match or match.end() == start:
            return ()
        dot, initial, medial, rhyme, tone, erhua = match.groups()
        final = _MEDIALS.get(medial, "") + _RHYMES.get(rhyme, "")
        if initial:
            base = _INITIALS[initial] + _SHORTENED.get(final, final)
        else:
            base = _ALONE.get(final, _GLIDES[final[0]] + final[1:] if medial else final)
        names = parse_syllables(f"{base}{_TONES[dot or tone]}")
        if len(names) != 1 or not (final or initial in "ㄓㄔㄕㄖㄗㄘㄙ"):
            return ()
        syllables += [*names, "er5"] if erhua else names
        start = match.end()
    return tuple(syllables)
