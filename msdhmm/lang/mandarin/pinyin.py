"""Pinyin in its many spellings, and its split into initial and final."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

from msdhmm.lang.language import ToneMarks

NEUTRAL = 5

# The finals that each initial takes, as pinyin spells them, with v for ü.
_SPELLINGS = {
    "": "a ai an ang ao e ei en eng er o ou",
    "b": "a ai an ang ao ei en eng i ian iao ie in ing o u",
    "p": "a ai an ang ao ei en eng i ian iao ie in ing o ou u",
    "m": "a ai an ang ao e ei en eng i ian iao ie in ing iu o ou u",
    "f": "a an ang ei en eng iao o ou u",
    "d": "a ai an ang ao e ei en eng i ia ian iao ie ing iu ong ou u uan ui un uo",
    "t": "a ai an ang ao e ei eng i ian iao ie ing ong ou u uan ui un uo",
    "n": "a ai an ang ao e ei en eng i ian iang iao ie in ing iu ong ou u uan un uo v ve",
    "l": "a ai an ang ao e ei eng i ia ian iang iao ie in ing iu o ong ou u uan un uo v ve",
    "g": "a ai an ang ao e ei en eng ong ou u ua uai uan uang ui un uo",
    "k": "a ai an ang ao e ei en eng ong ou u ua uai uan uang ui un uo",
    "h": "a ai an ang ao e ei en eng ong ou u ua uai uan uang ui un uo",
    "j": "i ia ian iang iao ie in ing iong iu u uan ue un",
    "q": "i ia ian iang iao ie in ing iong iu u uan ue un",
    "x": "i ia ian iang iao ie in ing iong iu u uan ue un",
    "zh": "a ai an ang ao e ei en eng i ong ou u ua uai uan uang ui un uo",
    "ch": "a ai an ang ao e en eng i ong ou u ua uai uan uang ui un uo",
    "sh": "a ai an ang ao e ei en eng i ou u ua uai uan uang ui un uo",
    "r": "an ang ao e en eng i ong ou u ua uan ui un uo",
    "z": "a ai an ang ao e ei en eng i ong ou u uan ui un uo",
    "c": "a ai an ang ao e ei en eng i ong ou u uan ui un uo",
    "s": "a ai an ang ao e en eng i ong ou u uan ui un uo",
    "y": "a an ang ao e i in ing o ong ou u uan ue un",
    "w": "a ai an ang ei en eng o u",
}
_TONE_MARKS = {"\u0304": 1, "\u0301": 2, "\u030c": 3, "\u0306": 3, "\u0300": 4}
_MARK_OF_TONE = {1: "\u0304", 2: "\u0301", 3: "\u030c", 4: "\u0300"}
_HUMS = {"n": "en", "ng": "en"}  # 嗯
_LONGEST = len("zhuangr")


def _sounds(initial: str, final: str) -> tuple[str, str]:
    """Return the initial and final that a pinyin spelling stands for: ju is j + v (ü).

    A syllable with no consonant gets its glide or a glottal onset.
    """
    if initial in ("j", "q", "x", "y") and final[0] == "u":
        return "yu" if initial == "y" else initial, "v" + final[1:]
    if initial == "y":
        return "y", {"ou": "iu", "o": "o"}.get(final, "i" + final.removeprefix("i"))
    if initial == "w":
        return "w", {"ei": "ui", "en": "un", "eng": "eng", "u": "u"}.get(final, "u" + final)
    if final == "i" and initial in ("z", "c", "s"):
        return initial, "iz"
    if final == "i" and initial in ("zh", "ch", "sh", "r"):
        return initial, "ir"
    if final == "o" and initial in ("b", "p", "m", "f"):
        return initial, "uo"
    return initial or "glottal", final


# Toneless syllable -> (initial, final).
BASES = {
    initial + final: _sounds(initial, final)
    for initial, finals in _SPELLINGS.items()
    for final in finals.split()
}


def _base(letters: str) -> str | None:
    letters = re.sub("^([jqxy])v", r"\1u", re.sub("^([nl])ue$", r"\1ve", letters))
    return letters if letters in BASES else None


def _split(letters: str, marks: list[int], inside: bool = False) -> list[tuple[str, int]] | None:
    """Cut letters into syllables, longest first. `marks` holds each letter's tone mark or 0."""
    if not letters:
        return []
    # Inside a word, pinyin puts an apostrophe before a, e and o: so fangan is fan-gan.
    if inside and letters[0] in "aeo":
        return None
    for length in range(min(len(letters), _LONGEST), 0, -1):
        head, tones = letters[:length], [mark for mark in marks[:length] if mark]
        base, erhua = _base(head), []
        if base is None and head.endswith("r"):
            base, erhua = _base(head[:-1]), [("r", NEUTRAL)]
        if base and len(tones) <= 1:
            rest = _split(letters[length:], marks[length:], inside=True)
            if rest is not None:
                return [(base, tones[0] if tones else 0), *erhua, *rest]
    return None


@cache
def parse_syllables(token: str) -> tuple[str, ...]:
    """Read nǚ, nü3, nv3, NU:3, ni3hao3 or huar1 as numbered syllables, or () if not pinyin."""
    text = unicodedata.normalize("NFKD", token).lower().replace("ɑ", "a").replace("ɡ", "g")
    text = re.sub("u(?:\u0308|:)", "v", text).replace("’", "'")
    syllables: list[tuple[str, int]] = []
    for chunk in re.findall(r"[^\d'-]+\d?|\d", text):
        letters, marks = "", list[int]()
        for character in chunk.rstrip("012345"):
            if character in _TONE_MARKS and marks:
                marks[-1] = _TONE_MARKS[character]
            else:
                letters += character
                marks.append(0)
        if letters == "r" and (syllables or chunk != "r"):
            parts = [("er", 0)]
        elif letters in _HUMS and chunk != letters:
            parts = [(_HUMS[letters], max(marks))]
        else:
            parts = _split(letters, marks) or []
        if not parts:
            return ()
        if chunk[-1].isdigit():
            last = -2 if parts[-1][0] == "r" else -1
            parts[last] = (parts[last][0], int(chunk[-1]))
        syllables += parts
    return tuple(f"{'er' if base == 'r' else base}{tone or NEUTRAL}" for base, tone in syllables)


def spell(base: str, tone: int) -> str:
    """Write a syllable with its tone mark: on a or e, on the o of ou, or on the last vowel."""
    letters = base.replace("v", "ü")
    marked = re.sub(
        "[ae]|o(?=u)|[iouü](?![aeiouü])", rf"\g<0>{_MARK_OF_TONE.get(tone, '')}", letters, count=1
    )
    return unicodedata.normalize("NFC", marked)


def _stand_ins(word: str) -> tuple[str, ...]:
    is_bare = re.fullmatch("[a-zü:'’]+", word)
    return parse_syllables(word) if is_bare else ()


def _with_tones(word: str, tones: Sequence[int], in_digits: bool) -> str:
    """Write tones into a word of pinyin in NFD. A v or u: that takes an accent becomes ü."""
    letters, written = re.findall("['’]*.[\u0308:]?", word), []
    for name, tone in zip(parse_syllables(word), tones, strict=True):
        is_erhua = name[:-1] == "er" and letters[0][-1] in "rR"
        length = 1 if is_erhua else len(name) - 1
        syllable, letters = letters[:length], letters[length:]
        if in_digits:
            syllable.append(str(tone) if tone and not is_erhua else "")
        elif tone in _MARK_OF_TONE and not is_erhua:
            spelt = unicodedata.normalize("NFD", spell(name[:-1], tone)).replace("\u0308", "")
            place = spelt.index(_MARK_OF_TONE[tone]) - 1
            vowel = syllable[place].replace("v", "u:").replace("V", "U:").replace(":", "\u0308")
            syllable[place] = vowel + _MARK_OF_TONE[tone]
        written += syllable
    return "".join(written + letters)


_WORD = r"(?:(?<=[nlNL])[uU]:|[^\W_]|[\u0300-\u036f]|(?<=\w)['’](?=\w))+"
TONE_MARKS = ToneMarks(_WORD, _stand_ins, _with_tones)
