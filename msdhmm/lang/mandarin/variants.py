"""The tones that a native speaker might give a syllable, beside the one that we expect."""

from collections.abc import Sequence
from typing import NamedTuple

from msdhmm.lang.mandarin.dictionary import (
    ERHUA,
    character_readings,
    is_name,
    is_word,
    other_readings,
    readings,
)
from msdhmm.lang.mandarin.sandhi import NO_CHARACTER

# Model-labelled. The first are never stressed; the others often are not, after another syllable.
_ALWAYS_NEUTRAL = "的地得了着吗呢吧啊呀嘛啦们么子"
_OFTEN_NEUTRAL = "上下里边面头来去过个是道得"
_COLLOQUIAL = {"这": ["zhei4"], "那": ["nei4"], "哪": ["nei3"]}
_EVERY_TONE = frozenset(range(1, 6))


class Said(NamedTuple):
    """A syllable of a text, with its character, its word and its readings before and after sandhi.

    Both readings are empty for an unknown word.
    """

    character: str  # simplified; NO_CHARACTER for pinyin
    listed: str  # before sandhi
    spoken: str  # after it
    piece: str  # the dictionary's word that it belongs to
    place: int  # in that word
    ends_phrase: bool


def _other_stress(said: Said, follows: bool) -> set[int]:
    """Return the full tones of an optionally neutral syllable, or {5} if it may become neutral.

    `follows` says that it comes after another syllable, with no break between.
    """
    base, names = said.listed[:-1], set[str]()
    if said.character == NO_CHARACTER:
        return set()
    if said.listed[-1] == "5" and said.character not in _ALWAYS_NEUTRAL:
        names = set(character_readings(said.character))
        names |= {"一": {"yi2", "yi4"}, "不": {"bu2"}}.get(said.character, set())
    elif follows and (
        said.character in _OFTEN_NEUTRAL
        or (said.place and said.character in ("不", said.piece[said.place - 1]))
        or any(reading[said.place] == f"{base}5" for reading in readings(said.piece) if said.place)
    ):
        names = {f"{base}5"}
    return {int(name[-1]) for name in names if name[:-1] == base}


def other_names(text: Sequence[Said]) -> list[set[str]]:
    """Return for each syllable its other standard readings, such as Taiwan's."""
    by_place = []
    for place, said in enumerate(text):
        piece, others = said.piece, set(_COLLOQUIAL.get(said.character, ()))
        is_particle = said.character in _ALWAYS_NEUTRAL and said.listed[-1:] == "5"
        is_no_digit = said.character == "一" and said.spoken != said.listed  # so it is not yāo
        if said.character != NO_CHARACTER and not is_particle and not is_no_digit:
            listed = tuple(part.listed for part in text[place - said.place :][: len(piece)])
            others |= {names[said.place] for names in other_readings(piece, listed, True)}
            in_name = len(piece) > 1 and is_word(piece) and is_name(piece)
            others |= {
                name for (name,) in other_readings(said.character, (said.listed,), False, in_name)
            }
        by_place.append(others - {said.listed})
    return by_place


def native_tones(text: Sequence[Said], pauses: Sequence[bool]) -> list[frozenset[int]]:
    """Return the tones that are right for each syllable, given after which ones `pauses` fell.

    - Across a pause or a punctuation mark, sandhi may apply or not.
    - In a run of third tones, only the last but one must rise: the others depend on the grouping.
    - Taiwan's standard readings are right too.
    - A neutral tone is optional in most words.
    - The suffix 儿 is no syllable in speech, and has no tone to judge.
    """
    breaks = [paused or said.ends_phrase for said, paused in zip(text, pauses, strict=True)]
    tones = [
        {int(said.spoken[-1])} | _other_stress(said, place > 0 and not breaks[place - 1])
        if said.spoken
        else set[int]()
        for place, said in enumerate(text)
    ]
    for right, names in zip(tones, others := other_names(text), strict=True):
        right |= {int(name[-1]) for name in names}
    is_third = [
        3 in right or said.listed[-1:] == "3" for said, right in zip(text, tones, strict=True)
    ]
    full = [place for place, said in enumerate(text) if said.spoken != ERHUA]
    for step, place in enumerate(full[:-1]):
        said, after = text[place], full[step + 1]
        is_broken = any(breaks[place:after])
        if is_third[place] and is_third[after]:
            tones[place].add(2)
            is_last_pair = step + 2 == len(full) or not is_third[full[step + 2]]
            if is_broken or not is_last_pair or text[after].listed[-1] != "3" or others[after]:
                tones[place].add(3)
        if said.character in "一不" and said.listed[-1:] != "5" and pauses[place]:
            tones[place].add(1 if said.character == "一" else 4)
    return [
        _EVERY_TONE if said.spoken == ERHUA else frozenset(right)
        for said, right in zip(text, tones, strict=True)
    ]
