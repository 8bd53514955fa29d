"""Part a written word into syllables, and give each its tone and its sounds."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile
from typing import Literal, NamedTuple

from msdhmm.lang.from_spelling.glyphs import (
    ACCENTS,
    APOSTROPHES,
    ELIDED,
    ELIDED_SPACE,
    FIRST_JOINERS,
    HYPHENS,
    JOINERS,
    TONE,
    TONE_SIGNS,
    accent_before_g,
    accents_of,
    composed,
    decomposed,
    glyphs_of,
    is_letter,
    stripped,
    tone_said,
)
from msdhmm.lang.from_spelling.ipa import NASALS
from msdhmm.lang.from_spelling.orthography import Orthography

CODA = "-"  # before the name of a phone that ends a syllable
_APOSTROPHE = re.compile(f"[{APOSTROPHES}]")


class _Item(NamedTuple):
    kind: Literal["vowel", "consonant", "tone", "joiner", "elision"]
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
    """A syllable as it is written in a word."""

    text: str  # as it stands there, with any hyphen after it
    parts: SpeltParts
    marking: str
    marked: int  # which letter of the nucleus has the accent


def _letters(items: Sequence[_Item]) -> tuple[str, ...]:
    return tuple(item.letter for item in items if item.letter)


def _single(letters: Sequence[str]) -> set[str]:
    return {composed(glyph) for letter in letters for glyph in glyphs_of(letter)}


class SpellingSyllabifier:
    """Cuts written words into syllables, and those into phones, by an orthography."""

    def __init__(self, spelling: Orthography) -> None:
        self._spelling, self._is_first_version = spelling, spelling.version == 1
        self._letters = {*spelling.vowels, *spelling.consonants, *spelling.syllabic}
        self._vowels = _single(spelling.vowels) - set(spelling.consonants)
        self._consonants = _single(spelling.consonants + spelling.syllabic) - self._vowels
        # Such as qu or gi, whose second letter is otherwise a vowel.
        self._mixed = {letter for letter in spelling.consonants if _single([letter]) & self._vowels}
        self._onsets, self._codas = set(spelling.onsets), {"", *spelling.codas}
        markings = [marking for marks in spelling.tones.values() for marking in marks]
        self._accents = {accent for marking in markings for accent in accents_of(marking)}
        self._final_letters = {mark for mark in markings if mark[:1].isalpha() and is_letter(mark)}
        self._consonants |= _single(list(self._final_letters)) - self._vowels
        self._apostrophe = "".join(_APOSTROPHE.findall("".join(spelling.consonants))[:1])
        self._has_colon = ":" in "".join(self._letters)

    def tidy(self, word: str) -> list[str]:
        """Normalise a word's apostrophes, and split it at colons unless the colon is a letter."""
        word = _APOSTROPHE.sub(self._apostrophe or "'", word)
        if not self._is_first_version and re.fullmatch(ELIDED, word):
            return [word]
        parts = [word] if self._has_colon else word.split(":")
        return [bare for part in parts for bare in stripped(part, not self._apostrophe)]

    def word_pattern(self) -> str:
        """Return a pattern that finds each word of a text as it was typed."""
        letter = rf"(?:{TONE}|[^\W_{TONE_SIGNS}]|[{ACCENTS}˞{':' * self._has_colon}])"
        inner = re.escape(APOSTROPHES + (FIRST_JOINERS if self._is_first_version else JOINERS))
        vowels = re.escape("".join(self._vowels))
        elided = rf"(?:{ELIDED} +(?=(?i:[{vowels}])))?" * (not self._is_first_version)
        opens = any(_APOSTROPHE.match(onset) for onset in self._onsets)
        closes = any(_APOSTROPHE.match(coda[-1:]) for coda in self._codas)
        first, last = (f"[{APOSTROPHES}]?" * is_letter_there for is_letter_there in (opens, closes))
        return rf"{elided}{first}{letter}+(?:[{inner}]{letter}+)*{last}"

    def _item(self, glyph: str) -> _Item | None:
        joiners = FIRST_JOINERS if self._is_first_version else JOINERS
        if glyph in joiners or (glyph == "'" and not self._apostrophe):
            return _Item("joiner", "", "", glyph)
        if glyph.endswith(ELIDED_SPACE):
            return _Item("elision", "", "", glyph)
        if glyph[0] in TONE_SIGNS:
            return _Item("tone", "", glyph if self._is_first_version else tone_said(glyph), glyph)
        letter, marking = composed(glyph), ""
        if letter not in self._vowels and letter not in self._consonants:
            marking = "".join(char for char in glyph if char in self._accents)
            letter = composed("".join(char for char in glyph if char not in self._accents))
        if letter in self._vowels:
            return _Item("vowel", letter, marking, glyph)
        is_known = letter in (self._spelling.syllabic if marking else self._consonants)
        return _Item("consonant", letter, marking, glyph) if is_known else None

    def _items(self, word: str) -> list[_Item]:
        """Return an item for each glyph of a word, or [] if one is not in the orthography."""
        glyphs = glyphs_of(word)
        read = glyphs if self._is_first_version else accent_before_g(glyphs)
        items = [self._item(glyph) for glyph in read]
        pairs = zip(items, glyphs, strict=True)
        return [item._replace(written=glyph) for item, glyph in pairs if item] * all(items)

    def _digraph_end(self, items: Sequence[_Item], place: int) -> int:
        """Return where the syllabic consonant at `place` ends: after ng's g, but not in ńgá."""
        run = list(takewhile(lambda i: i.kind == "consonant" and not i.marking, items[place + 1 :]))
        if self._is_first_version or not run:
            return place + 1
        is_onset = [item.kind for item in items[place + 1 + len(run) :][:1]] == ["vowel"] and (
            len(run) == 1 or "".join(_letters(run)) in self._onsets or not self._spelling.codas
        )
        is_digraph = items[place].letter + run[0].letter in {"ng", *self._letters}
        return place + 1 + (is_digraph and not is_onset)

    def _sonorant(self, items: Sequence[_Item], start: int, end: int) -> range | None:
        """Return the nucleus among consonants that have no vowel or accent, as the ng of png."""
        places = [n for n in range(start, end) if self._is_sonorant(items[n].letter)]
        return range(places[-1], self._digraph_end(items[:end], places[-1])) if places else None

    def _is_sonorant(self, letter: str) -> bool:
        return bool(letter) and (letter[0] in NASALS or letter in self._spelling.syllabic)

    def _nuclei(self, items: list[_Item]) -> Iterator[range]:
        """Yield each nucleus: vowels, an accented consonant, or consonants before a tone sign."""
        place = free = 0  # no nucleus lies from `free` on, and no tone sign or joiner
        has_nucleus = False
        while place < len(items):
            first, end = items[place], place + 1
            is_absorbed = (
                not first.marking
                and place > free
                and items[place - 1].letter + first.letter in self._mixed
                and [item.kind for item in items[end : end + 1]] == ["vowel"]
            )
            if first.kind == "vowel" and not is_absorbed:
                while end < len(items) and self._continues(items[place:end], items[end]):
                    end += 1
                has_nucleus = True
                yield range(place, end)
            elif first.kind == "consonant" and first.marking:
                has_nucleus, end = True, self._digraph_end(items, place)
                yield range(place, end)
            elif first.kind in ("tone", "joiner"):
                if not has_nucleus and free < place:
                    yield from self._without_vowel(items, free, place)
                free, has_nucleus = end, False
            place = end
        if not has_nucleus and free < place:
            yield from self._without_vowel(items, free, place)

    def _without_vowel(self, items: Sequence[_Item], start: int, end: int) -> Iterator[range]:
        """Yield the nucleus, if any, of consonants that stand between joiners or tone signs."""
        has_tone = end < len(items) and items[end].kind == "tone"
        sonorant = None if self._is_first_version else self._sonorant(items, start, end)
        if has_tone:
            yield sonorant or range(start, end)
        elif sonorant and not _APOSTROPHE.match(items[end - 1].written):
            edges = [*items[max(start - 1, 0) : start], *items[end : end + 1]]
            is_apart = all(edge.written in HYPHENS for edge in edges)
            if is_apart and items[sonorant.start].letter in self._spelling.syllabic:
                yield sonorant

    def _continues(self, nucleus: Sequence[_Item], item: _Item) -> bool:
        if item.kind != "vowel" or (item.marking and any(vowel.marking for vowel in nucleus)):
            return False
        whole = "".join(_letters([*nucleus, item]))
        return self._spelling.tone_on == "syllable" or whole in self._letters

    def _without_tone(self, coda: tuple[str, ...]) -> tuple[tuple[str, ...], str]:
        """Split a coda into its consonants and the final letters that mark its tone, if any."""
        for cut in range(len(coda)):
            if (ending := "".join(coda[cut:])) in self._final_letters:
                return coda[:cut], ending
        return coda, ""

    def _coda_length(self, between: Sequence[_Item]) -> int:
        """Count the items between two nuclei that precede the longest possible onset."""
        if bounds := [n for n, item in enumerate(between) if item.kind in ("tone", "joiner")]:
            return bounds[-1] + 1
        letters = _letters(between)
        cuts = [n for n in range(len(letters)) if "".join(letters[n:]) in self._onsets]
        for cut in cuts:
            if "".join(self._without_tone(letters[:cut])[0]) in self._codas:
                return cut
        return max(len(letters) - 1, 0) if self._spelling.codas else 0

    def _written(self, items: Sequence[_Item], nucleus: slice) -> Written | None:
        coda, final = self._without_tone(_letters(items[nucleus.stop :]))
        markings = [item.marking for item in items if item.marking] + [final] * bool(final)
        if len(markings) > 1 or any(item.kind == "tone" for item in items[: nucleus.start]):
            return None
        return Written(
            composed("".join(item.written for item in items)),
            SpeltParts(_letters(items[: nucleus.start]), _letters(items[nucleus]), coda),
            "".join(markings),
            next((n for n, item in enumerate(items[nucleus]) if item.marking), 0),
        )

    def syllables(self, word: str) -> list[Written]:
        """Cut a `tidy` word into syllables, or give [] if the orthography cannot read it."""
        items = self._items(word)
        if not (letters := _letters(items)):
            return []
        nuclei = list(self._nuclei(items))
        if not nuclei:
            end = len(self._without_tone(letters)[0]) or len(items)
            is_elided = not self._is_first_version and _APOSTROPHE.match(word[-1])
            is_syllabic = self._is_sonorant(letters[0]) and not is_elided
            nuclei = [range(0 if is_syllabic else len(items), end if is_syllabic else len(items))]
        cuts = [a.stop + self._coda_length(items[a.stop : b.start]) for a, b in pairwise(nuclei)]
        syllables = [
            self._written(items[start:end], slice(span.start - start, span.stop - start))
            for (start, end), span in zip(pairwise([0, *cuts, len(items)]), nuclei, strict=True)
        ]
        return [syllable for syllable in syllables if syllable] if all(syllables) else []

    def syllables_as_typed(self, word: str) -> list[Written]:
        return [syllable for tidy in self.tidy(word) for syllable in self.syllables(tidy)]

    def with_markings(self, typed: str, word: str, models: Sequence[Written | None]) -> str:
        """Give each syllable of a `typed` word the tone marking of its model, if it has one.

        `word` is its `tidy` form, glyph for glyph. Both are in NFD.
        """
        glyphs, items, start = glyphs_of(typed), self._items(word), 0
        for syllable, model in zip(self.syllables(word), models, strict=True):
            end = start + len(glyphs_of(decomposed(syllable.text)))
            letters, start = [n for n in range(start, end) if items[n].letter], end
            if model and accents_of(model.marking):
                place = letters[len(syllable.parts.onset) + model.marked]
                glyphs[place] = _with_accent(glyphs[place], model.marking)
            elif model:
                glyphs[letters[-1]] += model.marking
        return decomposed("".join(glyphs))

    def _digraphs(self, letters: Sequence[str]) -> Iterator[str]:
        """Group letters into the orthography's digraphs, by longest match."""
        while letters:
            sizes = range(len(letters), 1, -1)
            size = next((n for n in sizes if "".join(letters[:n]) in self._letters), 1)
            yield "".join(letters[:size])
            letters = letters[size:]

    def _sounds(self, letter: str, before: str, after: str, is_coda: bool) -> tuple[str, ...]:
        """Return a letter's sounds by the first rule that fits its place, or its plain rule."""
        for rule in sorted(self._spelling.sounds, key=lambda rule: not rule.where):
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
        """Return a syllable's phones, each with whether it bears the tone.

        A syllabic consonant is the same phone as a coda.
        """
        letters = [(sign, n) for n, part in enumerate(parts) for sign in self._digraphs(part)]
        spelt, phones = [sign for sign, _ in letters], []
        for place, (letter, part) in enumerate(letters):
            around = "".join(spelt[:place]), "".join(spelt[place + 1 :])
            is_final = part == 2 or (part == 1 and not _single([letter]) & self._vowels)
            sounds = self._sounds(letter, *around, part == 2)
            phones += [(CODA * is_final + sound, part > 0) for sound in sounds]
        return phones


def _with_accent(letter: str, accent: str) -> str:
    return re.sub(f"^.[{ACCENTS}]*", rf"\g<0>{accent}", letter)


def with_marking(parts: SpeltParts, marking: str, marked: int) -> str:
    """Write a syllable with its tone's marking. An accent goes on the nucleus's letter `marked`."""
    if not accents_of(marking) or not parts.nucleus:
        return parts.base + marking
    nucleus = list(parts.nucleus)
    nucleus[marked] = _with_accent(nucleus[marked], marking)
    return composed(parts._replace(nucleus=tuple(nucleus)).base)
