"""How one Thai word is said: the cheapest chain of the syllables that its spelling allows."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from msdhmm.lang.thai.dictionary import (
    PARTS,
    STEMS,
    WORDS,
    listed_reading,
    word_counts,
    written_syllables,
)
from msdhmm.lang.thai.script import ReadingStep, can_begin, links_from, steps_from
from msdhmm.lang.thai.syllables import FALLING, HIGH, MID, STOPS, ThaiSyllable, all_syllables

_LONGEST_PART = max(map(len, PARTS | STEMS))
# Letters that are rarely a coda outside words from Pali and Sanskrit, where they link syllables.
_LINKING = "จชฏฐฒตถทธศษพภณ"
_DOUBLED = "ตถ ทธ จฉ ชฌ ฏฐ ณฑ ณฐ พภ ษฐ".split()
_NATIVE_SYLLABLE = re.compile("[ใไแ]|เ?[ก-ฮ]{1,2}[ัิีุู]?[ึื็่้]|เ[ก-ฮ]{1,2}[ิี]")
_COMMON, _EVERYDAY = 5, 3000  # counts in the corpus
# Spellings that mark a word as a loan from English, and those that mark it as none.
_FROM_ENGLISH = re.compile(
    "ฮ.|[อาีิูย]ร์|[ลสดกปฟซ]์|[นมลส][ตท]์|เ[ก-ฮ]{1,2}ียม$|ชัน$|ซ.+[ีา]$|[เแอ][ก-ฮ]?[ฟซ]$|ฟ[ก-ธ]"
    "|[เแโ][ก-ฮ][รล]?[สป]([กตปซมค]|$)|ตโต|ตเต|ลล[ิี]|ลเล"
)
_FROM_THAI = re.compile("[่้ใำะืฤศษฐณญธภฆฬ]|ห[งนมยรลว]|^การ[^์]|^ความ|[มย]นต์|เสาร์|เ(ตร|ท)ียม$|เ.า$")
_UNSTRESSED = re.compile("(อร์|ียม|ชัน|[ีา]|ีย์)$")
_Chain = tuple[float, tuple[ThaiSyllable, ...]]  # a cost, and the syllables so far
_RU = {"ฤๅ": "รือ", "ฤา": "รือ", "ฦๅ": "ลือ", "ฦา": "ลือ", "ฦ": "ลึ", "หฤ": "หะรึ"}


def _named(names: Sequence[str]) -> tuple[ThaiSyllable, ...]:
    return tuple(all_syllables()[name] for name in names)


def _with_ru_spelt(word: str) -> str:
    """Respell ฤ as a consonant and its vowel: ri after some letters, and otherwise rʉ."""
    word = re.sub("|".join(_RU), lambda match: _RU[match[0]], word)
    return re.sub("(?<=[กตทปศส])ฤ", "ริ", word).replace("ฤ", "รึ")


_PARTS, _STEMS = (
    {_with_ru_spelt(part): said for part, said in table.items()} for table in (PARTS, STEMS)
)


def _is_english(word: str) -> bool:
    return bool(_FROM_ENGLISH.search(word)) and not _FROM_THAI.search(word)


def _familiarity(written: str) -> float:
    """Return the cost reduction for a written syllable that is a listed one or a common word."""
    count = word_counts().get(written, 0)
    return 0.15 * (written in written_syllables()) + 0.05 * math.log10(1 + count)


def steps(word: str, at: int) -> Iterator[ReadingStep]:
    """Yield the syllables and the irregular parts that may begin at the letter `at`."""
    for step in steps_from(word, at):
        yield step._replace(cost=step.cost - _familiarity(word[at : step.end]))
    for end in range(at + 2, min(len(word), at + _LONGEST_PART) + 1):
        if can_begin(word, end):
            if names := _PARTS.get(word[at:end]):
                yield ReadingStep(end, _named(names), 0.55 + 0.85 * (len(names) - 1))
            if end < len(word) and (names := _STEMS.get(word[at:end])):
                yield ReadingStep(end, _named(names), 0.5 + 0.8 * max(len(names) - 2, 0))


def _inner_words(word: str, at: int) -> Iterator[ReadingStep]:
    """Yield the listed words of several syllables that begin at `at`, inside a longer word."""
    for end in range(at + 3, len(word) + (at > 0)):
        part = word[at:end]
        if word_counts().get(part, 0) >= _COMMON and can_begin(word, end):
            sounds = () if part in PARTS else _as_listed(part)
            if len(sounds) > 1:
                yield ReadingStep(end, sounds, 0.6 * len(sounds))


def _links(word: str, at: int, coda: str, is_english: bool) -> Iterator[ReadingStep]:
    """Yield the readings that repeat a coda as the next onset, with costs for how likely that is.

    It is unlikely at a doubled letter, as in กิตติ.
    """
    is_likely = word[at - 1] in _LINKING and not is_english
    is_likely &= word[at - 1 : at + 1] not in _DOUBLED and word[at - 1] != word[at]
    is_likely &= not _NATIVE_SYLLABLE.match(word, at)
    is_likely &= min(word_counts().get(part, 0) for part in (word[:at], word[at:])) < _EVERYDAY
    for step in links_from(word, at, coda):
        saving = 1.3 if step.end == at else 0.95 if len(step.sounds) > 1 else 0.1
        yield step._replace(cost=step.cost + (-saving if is_likely else 0.3))


def _mismatch(ours: Sequence[ThaiSyllable], listed: Sequence[ThaiSyllable]) -> float:
    """Count the tones that differ between two readings, or return infinity if other sounds differ.

    `listed` is the Volubilis dictionary's reading. Vowel length is ignored.
    """
    if len({tuple((s.onset, s.vowel[0], s.coda) for s in side) for side in (ours, listed)}) > 1:
        return math.inf
    return sum(a.tone != b.tone for a, b in zip(ours, listed, strict=True))


def _cheapest(word: str, listed: Sequence[ThaiSyllable] = ()) -> tuple[ThaiSyllable, ...]:
    """Find the cheapest chain of syllables, if any, by Viterbi search. It must fit `listed`."""
    is_english = _is_english(word)
    # At each letter, the best chain for each last coda, and for each length if that matters.
    best: list[dict[tuple[str, int], _Chain]] = [{} for _ in range(len(word) + 1)]
    best[0]["", 0] = (0.0, ())

    def extend(at: int, key: tuple[str, int], ways: Iterable[ReadingStep]) -> None:
        so_far, chain = best[at][key]
        for end, sounds, cost in ways:
            count = key[1] + len(sounds) if listed else 0
            cost += _mismatch(sounds, listed[key[1] : count]) if listed else 0
            if cost < math.inf:
                path, after = (so_far + cost, chain + sounds), (sounds[-1].coda, count)
                best[end][after] = min(path, best[end].get(after, path))

    for at in filter(best.__getitem__, range(len(word))):
        for key in [key for key in best[at] if key[0]]:  # first, as a link may end where it began
            extend(at, key, _links(word, at, key[0], is_english))
        ways = [*steps(word, at), *(() if listed else _inner_words(word, at))]
        for key in best[at]:
            extend(at, key, ways)
    whole = [chain for (_, count), chain in best[-1].items() if count == len(listed)]
    return min(whole)[1] if whole else ()


def _as_english(word: str, sounds: Sequence[ThaiSyllable]) -> Iterator[ThaiSyllable]:
    """Give an English loan its usual tones and vowel lengths, which its spelling does not mark."""
    for place, sound in enumerate(sounds, 1):
        is_last = place == len(sounds)
        is_inner = sound.coda and not is_last
        if is_inner and sound.vowel in ("ee", "ɛɛ", "ɔɔ") and "ร์" not in word[:-3]:
            sound = sound._replace(vowel=sound.vowel[0])
        if sound.coda in STOPS:
            yield sound._replace(tone=HIGH if sound.tone == FALLING or not is_last else sound.tone)
        elif is_last and sound.tone == MID and re.search("[ตทกซ]์$", word):
            yield sound._replace(tone=HIGH)
        elif is_last and sound.tone == MID and place > 1 and _UNSTRESSED.search(word):
            yield sound._replace(tone=FALLING)
        else:
            yield sound


def _adjusted(word: str, sounds: tuple[ThaiSyllable, ...]) -> tuple[ThaiSyllable, ...]:
    if sounds and word.endswith("น้ำ"):  # which is long only at the end
        return (*sounds[:-1], sounds[-1]._replace(vowel="aa"))
    return tuple(_as_english(word, sounds)) if _is_english(word) else sounds


@lru_cache(maxsize=100_000)
def _as_listed(word: str) -> tuple[ThaiSyllable, ...]:
    listed = listed_reading(word)
    return listed and _cheapest(_with_ru_spelt(word), listed)


@lru_cache(maxsize=100_000)
def read_word(word: str) -> tuple[str, ...]:
    """Return the names of a word's syllables, or () if its letters spell none.

    Where the dictionary has the word, it chooses among the readings that the spelling allows.
    """
    if word in WORDS:
        return WORDS[word]
    sounds = _as_listed(word) or _cheapest(_with_ru_spelt(word))
    return tuple(sound.name for sound in _adjusted(word, sounds))
