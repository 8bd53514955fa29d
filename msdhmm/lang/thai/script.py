"""The rules of Thai spelling: every way to read the syllable that begins at a place in a word.

Spelling does not show where a syllable ends, nor the vowels a and o. So each way has a cost, and
readings.py finds the cheapest chain of them.
"""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from msdhmm.lang.thai.syllables import (
    CLUSTERS,
    FALLING,
    GLOTTAL,
    HIGH,
    LOW,
    MID,
    RISING,
    SHORT_VOWELS,
    ThaiSyllable,
    is_dead,
    is_rhyme,
)

ConsonantClass = Literal["mid", "high", "low"]


def _by_letter(table: str) -> dict[str, str]:
    pairs = (entry.split(":") for entry in table.split())
    return {letter: sound for sound, letters in pairs for letter in letters}


_INITIALS = _by_letter(
    f"k:ก kh:ขฃคฅฆ ng:ง c:จ ch:ฉชฌ s:ซศษส y:ญย d:ฎด t:ฏต th:ฐฑฒถทธ n:ณน b:บ p:ป ph:ผพภ f:ฝฟ m:ม "
    f"r:ร l:ลฬ w:ว h:หฮ {GLOTTAL}:อ"
)
_CODAS = _by_letter("k:กขคฆ ng:ง t:จชซฎฏฐฑฒดตถทธศษส n:ญณนรลฬ p:บปพฟภ m:ม y:ย w:ว")
_MID_CLASS, _HIGH_CLASS, _SONORANTS = "กจฎฏดตบปอ", "ขฃฉฐถผฝศษสห", "งญณนมยรลวฬ"
_NATIVE_CODAS = "กงดนบมยว"
_MARKS = "่้๊๋"

# Before the onset, above or below it, and after it; then the vowel and its coda.
# The coda "+" is any that is written, and "?" may also be none. "_" is nothing.
_VOWEL_TABLE = """
    _ _ ะ a _     _ ั _ a +      _ _ า aa ?    _ _ ำ a m      _ _ รร a +     _ _ รร a n
    _ ิ _ i ?     _ ี _ ii ?     _ ึ _ ʉ ?     _ ื อ ʉʉ _     _ ื _ ʉʉ +
    _ ุ _ u ?     _ ู _ uu ?     _ ั ว ua _    _ ั วะ ua _    _ _ ว ua +
    _ _ อ ɔɔ ?    _ ็ อ ɔ +      _ _ _ o +
    เ _ ะ e _     เ ็ _ e +      เ _ _ ee ?    เ _ า a w      เ _ าะ ɔ _
    เ _ อ əə ?    เ _ อะ ə _     เ ิ _ əə +    เ _ ย əə y
    เ ี ย ia ?    เ ี ยะ ia _    เ ื อ ʉa ?    เ ื อะ ʉa _
    แ _ ะ ɛ _     แ ็ _ ɛ +      แ _ _ ɛɛ ?    โ _ ะ o _      โ _ _ oo ?
    ใ _ _ a y     ไ _ _ a y      ไ _ ย a y
"""
_VOWELS: dict[tuple[str, str], list[list[str]]] = {}
for _row in re.findall(r"\S+ \S+ \S+ \S+ \S+", _VOWEL_TABLE):
    _before, _above, *_rest = (cell.strip("_") for cell in _row.split())
    _VOWELS.setdefault((_before, _above), []).append(_rest)

_ABOVE = re.compile(f"([ัิีึืุู็]?)([{_MARKS}]?)")
_SILENCED = re.compile("(?:[ก-ฮ]{1,2}[ิุ]?์)+")  # by the mark การันต์
_SILENCED_BEFORE_CODA = re.compile("[รลหนยว]์")  # as in ฟิล์ม
_NEVER_FIRST = re.compile("[ะ-ฺๅ็-๎]|[ก-ฮ][ิุ]?์")

# What each licence costs, beside a plain syllable's 1. They were set on words of Wiktionary.
_COSTS = {
    "unwritten a": 1.25,
    "leading consonant": 0.9,
    "vowel before a leading consonant": 0.5,
    "unwritten o": 0.35,
    "foreign coda": 0.15,
    "false cluster": 0.25,
    "open ə with a coda": 0.4,
    "silent ร": 0.6,
    "silent vowel": 1.6,
    "silent consonant": 1.1,
    "rare": 1.5,
}


class ReadingStep(NamedTuple):
    """One way to read on in a word up to the letter `end`: its syllables and their cost."""

    end: int
    sounds: tuple[ThaiSyllable, ...]
    cost: float


class _Onset(NamedTuple):
    end: int
    sound: str
    consonant_class: ConsonantClass
    cost: float = 0.0
    leading: tuple[ThaiSyllable, ...] = ()  # a syllable of its own, as the sa of สนุก


def _class_of(letter: str) -> ConsonantClass:
    return "mid" if letter in _MID_CLASS else "high" if letter in _HIGH_CLASS else "low"


def tone_of(consonant_class: ConsonantClass, mark: str, vowel: str, coda: str) -> int:
    """Derive a tone from the consonant's class, the tone mark, the vowel's length and the coda."""
    is_low, dead = consonant_class == "low", is_dead(vowel, coda)
    if mark == "่":
        return FALLING if is_low else LOW
    if mark == "้":
        return HIGH if is_low else FALLING
    if mark:
        return HIGH if mark == "๊" or dead else RISING
    if dead:
        return LOW if not is_low else HIGH if vowel in SHORT_VOWELS else FALLING
    return RISING if consonant_class == "high" else MID


def _with_a(onset: str, consonant_class: ConsonantClass) -> ThaiSyllable:
    return ThaiSyllable(onset, "a", "", tone_of(consonant_class, "", "a", ""))


def _plain_onsets(word: str, at: int) -> Iterator[_Onset]:
    first, second = word[at : at + 1], word[at + 1 : at + 2]
    if first not in _INITIALS:
        return
    sound, first_class = _INITIALS[first], _class_of(first)
    yield _Onset(at + 1, sound, first_class)
    if first == "ฑ":
        yield _Onset(at + 1, "d", "mid", _COSTS["rare"])
    if first == "ห" and second and second in _SONORANTS:
        yield _Onset(at + 2, _INITIALS[second], first_class)
    if second == "ร" and first in "ทจซศส":
        yield _Onset(at + 2, "s" if first == "ท" else sound, first_class, _COSTS["false cluster"])
    if second and second in "รลว" and first in "กขคตปผพบดฟท":
        cluster = sound + _INITIALS[second]
        if cluster in CLUSTERS:
            yield _Onset(
                at + 2, cluster, first_class, (first in "บดฟท") * _COSTS["false cluster"] * 0.9
            )


def _onsets(word: str, at: int) -> Iterator[_Onset]:
    """Yield possible onsets at `at`. A high or mid consonant may give a next sonorant its class."""
    yield from _plain_onsets(word, at)
    if (first := word[at : at + 1]) in _INITIALS:
        first_class = _class_of(first)
        for onset in _plain_onsets(word, at + 1):
            cost = onset.cost + _COSTS["leading consonant"]
            onset = onset._replace(leading=(_with_a(_INITIALS[first], first_class),))
            yield onset._replace(cost=cost + 0.2)
            if first_class != "low" and word[at + 1] in _SONORANTS:
                yield onset._replace(consonant_class=first_class, cost=cost)


def _codas(word: str, at: int, rule: str) -> Iterator[tuple[int, str, float]]:
    """Yield (end, letter, cost) for each possible coda at `at`; the end is past silent letters."""
    if rule != "+":
        yield at, "", 0.0
    if rule not in ("+", "?"):
        return
    silenced = _SILENCED_BEFORE_CODA.match(word, at)
    at = silenced.end() if silenced else at
    if (letter := word[at : at + 1]) not in _CODAS:
        return
    cost, after = (letter not in _NATIVE_CODAS) * _COSTS["foreign coda"], word[at + 1 : at + 2]
    yield at + 1, letter, cost
    if after == "ร" and letter in "กตทชค":
        yield at + 2, letter, cost + _COSTS["silent ร"]
    elif after in ("ิ", "ุ") and letter in "ตมธ":
        yield at + 2, letter, cost + _COSTS["silent vowel"]
    elif after in _CODAS and _CODAS[letter] in "tkp":
        yield at + 2, letter, cost + _COSTS["silent consonant"]
    if letter == "ร" and after in _CODAS:  # as in สามารถ
        yield at + 2, after, _COSTS["rare"]


def _as_said(vowel: str, coda: str, mark: str, consonant_class: ConsonantClass) -> str:
    """Shorten a vowel where a tone mark has displaced ็, the sign that would show it short."""
    if not (mark and coda):
        return vowel
    is_short = {
        "ee": True,
        "ɛɛ": mark in "่๊๋",
        "əə": True,
        "ɔɔ": mark in "่๊" or (consonant_class != "low" and coda in ("ng", "y", "m")),
    }
    return vowel[0] if is_short.get(vowel) else vowel


def _rhymes(word: str, before: str, onset: _Onset) -> Iterator[ReadingStep]:
    above = _ABOVE.match(word, onset.end)
    assert above
    for after, written, rule in _VOWELS.get((before, above[1]), ()):
        if not word.startswith(after, above.end()):
            continue
        for end, letter, cost in _codas(word, above.end() + len(after), rule):
            vowel, coda = written, _CODAS[letter] if letter else rule.strip("?")
            if not (before or above[1] or after):
                vowel = "ɔɔ" if letter == "ร" else vowel
                cost += _COSTS["unwritten o"] + _COSTS["rare"] * (letter == "ย")
                cost += _COSTS["unwritten o"] * (letter not in _NATIVE_CODAS + "ร")
            elif vowel == "ua" and letter == "ร":  # สวรรค์
                cost += _COSTS["rare"]
            elif (before, after) == ("เ", "อ") and letter and not above[1]:
                cost += _COSTS["open ə with a coda"]
            elif (before, after) == ("ไ", "ย") or (after == "รร" and not letter):
                cost += 0.1
            vowel = _as_said(vowel, coda, above[2], onset.consonant_class)
            silenced = _SILENCED.match(word, end)
            if is_rhyme(vowel, coda) and above[1] + letter != "ัว":  # which is the vowel ua
                # เอียะ and the like are short, though they have no phone of their own.
                length = "a" if after.endswith("ะ") else vowel
                tone = tone_of(onset.consonant_class, above[2], length, coda)
                sounds = (*onset.leading, ThaiSyllable(onset.sound, vowel, coda, tone))
                yield ReadingStep(end, sounds, cost)
                if silenced:
                    yield ReadingStep(silenced.end(), sounds, cost + 0.5 * (len(silenced[0]) > 2))


def can_begin(word: str, at: int) -> bool:
    """Tell whether a syllable may begin, or the word end, at the letter `at`."""
    return not _NEVER_FIRST.match(word, at)


def steps_from(word: str, at: int) -> Iterator[ReadingStep]:
    """Yield each way to read a syllable from `at`, or two where a consonant leads another."""
    before = word[at] if word[at] in "เแโใไ" else ""
    for onset in _onsets(word, at + len(before)):
        cost = 1 + onset.cost
        if before and onset.leading:
            cost += _COSTS["vowel before a leading consonant"]
        for step in _rhymes(word, before, onset):
            if can_begin(word, step.end):
                yield step._replace(cost=step.cost + cost)
        if not (before or onset.leading) and can_begin(word, onset.end):
            cost = _COSTS["unwritten a"] + onset.cost + 0.6 * (onset.end > at + 1)
            cost += 0.6 * (onset.end == len(word))
            yield ReadingStep(onset.end, (_with_a(onset.sound, onset.consonant_class),), cost)
            if word[onset.end : onset.end + 1] == "ร" and onset.end == at + 1:  # บริษัท, มรดก
                tone = tone_of(onset.consonant_class, "", "ɔɔ", "")
                cost = 0.9 if word[at : at + 3] == "บริ" else _COSTS["rare"]
                yield ReadingStep(onset.end, (ThaiSyllable(onset.sound, "ɔɔ", "", tone),), cost)


def links_from(word: str, at: int, coda: str) -> Iterator[ReadingStep]:
    """Yield the syllables that say the coda before `at` again, as Pali and Sanskrit words do.

    So ราชการ is raat-cha-kaan, and อัตรา is at-traa.
    """
    for back in (1, 2):
        if _CODAS.get(word[at - back]) == coda and (back == 1 or word[at - 1] in "ริุ"):
            yield from (step for step in steps_from(word, at - back) if step.end >= at)
