"""Part a written word into syllables, and give each its tone and its sounds."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from msdhmm.lang.from_spelling.glyphs import (
    ACCENTS,
    APOSTROPHES,
    JOINERS,
    accents_of,
    composed,
    glyphs_of,
    is_letter,
    stripped,
)
from msdhmm.lang.from_spelling.ipa import NASALS
from msdhmm.lang.from_spelling.orthography import Orthography

CODA = "-"  # before the name of a phone that ends a syllable
_APOSTROPHE = re.compile(f"[{APOSTROPHES}]")


class _Item(NamedTuple):
    kind: Literal["vowel", "consonant", "tone", "joiner"]
    letter: str  # without its tone's accent
    marking: str
    written: str


class SpeltParts(NamedTuple):
    """A syllable without its tone, as single letters."""

    onset: tuple[str, ...]
    nucleus: tuple[str, ...]  # none in a word with no vowel, such as l'
    coda: tuple[str, ...]

    @property
    def base(self) -> str:
        return "".join(self.onset + self.nucleus + self.coda)


class Written(NamedTuple):
    """A syllable of a word."""

    text: str  # as it stands there, with any hyphen after it
    parts: SpeltParts
    marking: str
    marked: int  # which letter of the nucleus has the accent


def _letters(items: Sequence[_Item]) -> tuple[str, ...]:
    return tuple(each.letter for each in items if each.letter)


def _single(letters: Sequence[str]) -> set[str]:
    return {composed(glyph) for letter in letters for glyph in glyphs_of(letter)}


class SpellingSyllabifier:
    def __init__(self, orthography: Orthography) -> None:
        self._own = own = orthography
        self._letters = {*own.vowels, *own.consonants, *own.syllabic}
        self._vowels = _single(own.vowels) - set(own.consonants)
        self._consonants = _single(own.consonants + own.syllabic) - self._vowels
        # Such as qu or gi, whose second letter is otherwise a vowel.
        self._mixed = {each for each in own.consonants if _single([each]) & self._vowels}
        self._onsets, self._codas = set(own.onsets), {"", *own.codas}
        markings = [marking for each in own.tones.values() for marking in each]
        self._accents = {accent for marking in markings for accent in accents_of(marking)}
        self._final_letters = {each for each in markings if each[:1].isalpha() and is_letter(each)}
        self._consonants |= _single(list(self._final_letters)) - self._vowels
        self._apostrophe = "".join(_APOSTROPHE.findall("".join(own.consonants))[:1])
        self._has_colon = ":" in "".join(self._letters)

    def tidy(self, word: str) -> list[str]:
        """One of `words_in`, with the orthography's own apostrophe, and less punctuation."""
        word = _APOSTROPHE.sub(self._apostrophe or "'", word)
        parts = [word] if self._has_colon else word.split(":")
        return [own for each in parts for own in stripped(each, not self._apostrophe)]

    def _item(self, glyph: str) -> _Item | None:
        if glyph in JOINERS or (glyph == "'" and not self._apostrophe):
            return _Item("joiner", "", "", glyph)
        if not is_letter(glyph):
            return _Item("tone", "", glyph, glyph)
        letter, marking = composed(glyph), ""
        if letter not in self._vowels and letter not in self._consonants:
            marking = "".join(each for each in glyph if each in self._accents)
            letter = composed("".join(each for each in glyph if each not in self._accents))
        if letter in self._vowels:
            return _Item("vowel", letter, marking, glyph)
        is_known = letter in (self._own.syllabic if marking else self._consonants)
        return _Item("consonant", letter, marking, glyph) if is_known else None

    def _nuclei(self, items: list[_Item]) -> Iterator[range]:
        """Vowels in a row, or one alone; a consonant with an accent; those before a tone sign."""
        place = free = 0  # no nucleus lies from `free` on, and no tone sign or joiner
        has_nucleus = False
        while place < len(items):
            first, end = items[place], place + 1
            is_absorbed = (
                not first.marking
                and place > free
                and items[place - 1].letter + first.letter in self._mixed
                and [each.kind for each in items[end : end + 1]] == ["vowel"]
            )
            if first.kind == "vowel" and not is_absorbed:
                while end < len(items) and self._continues(items[place:end], items[end]):
                    end += 1
                has_nucleus = True
                yield range(place, end)
            elif first.kind == "consonant" and first.marking:
                has_nucleus = True
                yield range(place, end)
            elif first.kind in ("tone", "joiner"):
                if first.kind == "tone" and not has_nucleus and free < place:
                    yield range(free, place)
                free, has_nucleus = end, False
            place = end

    def _continues(self, nucleus: Sequence[_Item], item: _Item) -> bool:
        if item.kind != "vowel" or (item.marking and any(each.marking for each in nucleus)):
            return False
        whole = "".join(_letters([*nucleus, item]))
        return self._own.tone_on == "syllable" or whole in self._letters

    def _without_tone(self, coda: tuple[str, ...]) -> tuple[tuple[str, ...], str]:
        """A coda, and the final letters that mark its tone, if any do."""
        for cut in range(len(coda)):
            if (ending := "".join(coda[cut:])) in self._final_letters:
                return coda[:cut], ending
        return coda, ""

    def _coda_length(self, between: Sequence[_Item]) -> int:
        """Of the items between two nuclei. The onset is the longest that leaves a possible coda."""
        if bounds := [n for n, each in enumerate(between) if each.kind in ("tone", "joiner")]:
            return bounds[-1] + 1
        letters = _letters(between)
        cuts = [n for n in range(len(letters)) if "".join(letters[n:]) in self._onsets]
        for cut in cuts:
            if "".join(self._without_tone(letters[:cut])[0]) in self._codas:
                return cut
        return max(len(letters) - 1, 0) if self._own.codas else 0

    def _written(self, items: Sequence[_Item], nucleus: slice) -> Written | None:
        coda, final = self._without_tone(_letters(items[nucleus.stop :]))
        markings = [each.marking for each in items if each.marking] + [final] * bool(final)
        if len(markings) > 1 or any(each.kind == "tone" for each in items[: nucleus.start]):
            return None
        return Written(
            composed("".join(each.written for each in items)),
            SpeltParts(_letters(items[: nucleus.start]), _letters(items[nucleus]), coda),
            "".join(markings),
            next((n for n, each in enumerate(items[nucleus]) if each.marking), 0),
        )

    def syllables(self, word: str) -> list[Written]:
        """Of a word that is `tidy`. None if it has a letter that the orthography lacks."""
        found = [self._item(glyph) for glyph in glyphs_of(word)]
        items = [each for each in found if each]
        if len(items) < len(found) or not (letters := _letters(items)):
            return []
        nuclei = list(self._nuclei(items))
        if not nuclei:
            end = len(self._without_tone(letters)[0]) or len(items)
            is_syllabic = letters[0][0] in NASALS or letters[0] in self._own.syllabic
            nuclei = [range(0 if is_syllabic else len(items), end if is_syllabic else len(items))]
        cuts = [a.stop + self._coda_length(items[a.stop : b.start]) for a, b in pairwise(nuclei)]
        syllables = [
            self._written(items[start:end], slice(own.start - start, own.stop - start))
            for (start, end), own in zip(pairwise([0, *cuts, len(items)]), nuclei, strict=True)
        ]
        return [each for each in syllables if each] if all(syllables) else []

    def _digraphs(self, letters: Sequence[str]) -> Iterator[str]:
        """By longest match."""
        while letters:
            sizes = range(len(letters), 1, -1)
            size = next((n for n in sizes if "".join(letters[:n]) in self._letters), 1)
            yield "".join(letters[:size])
            letters = letters[size:]

    def _sounds(self, letter: str, before: str, after: str, is_coda: bool) -> tuple[str, ...]:
        """By the first rule that names a place and fits, or else by the letter's plain rule."""
        for rule in sorted(self._own.sounds, key=lambda rule: not rule.where):
            fits = {
                "": True,
                "final": is_coda,
                "before": after.startswith(rule.neighbours),
                "after": before.endswith(rule.neighbours),
            }
            if rule.letter == letter and fits[rule.where]:
                return rule.sounds
        # After a consonant, an apostrophe that makes no digraph with it shows an elision.
        is_silent = letter == self._apostrophe and before and before[-1] in self._consonants
        return () if is_silent else (letter,)

    def phones(self, parts: SpeltParts) -> list[tuple[str, bool]]:
        """Each with whether it bears the tone. A syllabic consonant is the same phone as a coda."""
        letters = [(each, n) for n, part in enumerate(parts) for each in self._digraphs(part)]
        spelt, phones = [each for each, _ in letters], []
        for place, (letter, part) in enumerate(letters):
            around = "".join(spelt[:place]), "".join(spelt[place + 1 :])
            is_final = part == 2 or (part == 1 and not _single([letter]) & self._vowels)
            sounds = self._sounds(letter, *around, part == 2)
            phones += [(CODA * is_final + sound, part > 0) for sound in sounds]
        return phones


def with_marking(parts: SpeltParts, marking: str, marked: int) -> str:
    """A syllable as it is written. An accent goes on letter number `marked` of the nucleus."""
    if not accents_of(marking) or not parts.nucleus:
        return parts.base + marking
    nucleus = list(parts.nucleus)
    nucleus[marked] = re.sub(f"^.[{ACCENTS}]*", rf"\g<0>{marking}", nucleus[marked])
    return composed(parts._replace(nucleus=tuple(nucleus)).base)
