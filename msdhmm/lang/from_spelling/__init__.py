"""A language whose spelling is its pronunciation. See docs/spelling.md."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from msdhmm.io.text import read_json, write_json
from msdhmm.lang.from_spelling.glyphs import (
    ELIDED_SPACE,
    JOINERS,
    accents_of,
    composed,
    decomposed,
    glyphs_of,
    words_in,
)
from msdhmm.lang.from_spelling.inference import infer, make_inventory
from msdhmm.lang.from_spelling.ipa import questions_about
from msdhmm.lang.from_spelling.orthography import VERSION, Orthography, parse, shown
from msdhmm.lang.from_spelling.syllables import CODA, SpellingSyllabifier, Written
from msdhmm.lang.language import QuestionSet, Syllable, ToneMarks, Word
from msdhmm.lang.markup import is_tag
from msdhmm.lang.pieces import CONTINUES, joined_pieces
from msdhmm.runtime.errors import UserError
from msdhmm.settings import TREES, TreeName

_VERSION = 1


class SpellingLanguage:
    """The `Language` that an orthography and an inventory of syllables define.

    A syllable is named as it is written. A word with one that the inventory lacks is unknown.
    """

    def __init__(
        self,
        orthography: Orthography,
        syllables: Mapping[str, Syllable],
        shares: Mapping[str, float] | None = None,
        tone_counts: Mapping[int, int] | None = None,
    ) -> None:
        self._tone_counts = tone_counts or {}
        self.orthography, self._syllables, self.shares = orthography, syllables, shares or {}
        self._reader = SpellingSyllabifier(orthography)
        self._numbers = {mark: tone for tone, marks in orthography.tones.items() for mark in marks}
        self._names = {(base, tone): name for name, (base, tone, _) in syllables.items()}
        self._tokens: dict[str, list[str]] = {}
        self._read: dict[str, list[Written]] = {}

    @classmethod
    def of_texts(
        cls, texts: Iterable[str], given: Mapping[str, Any], source: object
    ) -> "SpellingLanguage":
        """Infer the language from `texts`, keeping the orthography's fields that are `given`.

        `source` names the texts in error messages.
        """
        version = given.get("version", VERSION)
        counts = Counter(word for text in texts for word, tag in words_in(text, version) if not tag)
        orthography = infer(counts, given)
        reader, written, with_vowels = SpellingSyllabifier(orthography), Counter[Written](), 0
        for word, times in counts.items():
            parsed = reader.syllables_as_typed(word)
            with_vowels += times * any(syllable.parts.nucleus for syllable in parsed)
            for syllable in parsed:
                written[syllable] += times
        syllables, shares = make_inventory(orthography, written)
        if with_vowels <= counts.total() / 2 or not syllables:
            raise UserError(
                f"{source}: most words cannot be read as letters with a vowel and a tone. For an "
                "alphabet other than Latin, Greek, Cyrillic or IPA, list its vowels in a file "
                'that lang.spelling names. Other scripts need "language: lexicon".'
            )
        return cls(orthography, syllables, shares)

    @classmethod
    def of_stored(
        cls,
        orthography: str,
        syllables: Mapping[str, Syllable],
        tone_counts: Mapping[int, int] | None = None,
    ) -> "SpellingLanguage":
        """Rebuild the language from what a model stores: its orthography's text and syllables."""
        spelling = Orthography(**parse(orthography, "the system's spelling"))
        return cls(spelling, syllables, tone_counts=tone_counts)

    def save(self, path: Path) -> None:
        rows = {
            name: f"{self.shares[name]:.3g} {base} {tone} {' '.join(phones)}"
            for name, (base, tone, phones) in self._syllables.items()
        }
        write_json(path, _VERSION, {"orthography": self.orthography.text(), "syllables": rows})

    @classmethod
    def load(cls, path: Path) -> "SpellingLanguage":
        if not path.exists():
            raise UserError(f"{path}: no such file. Run stage 0, which infers the spelling.")
        stored = read_json(path, _VERSION)
        rows = {name: row.split() for name, row in stored["syllables"].items()}
        return cls(
            Orthography(**parse(stored["orthography"], path)),
            {name: Syllable(row[1], int(row[2]), tuple(row[3:])) for name, row in rows.items()},
            {name: float(row[0]) for name, row in rows.items()},
        )

    def _named(self, written: Sequence[Written]) -> tuple[str, ...]:
        keys = [
            (syllable.parts.base, self._numbers.get(syllable.marking, 0)) for syllable in written
        ]
        return tuple(self._names[key] for key in keys) if self._names.keys() >= set(keys) else ()

    def _words(self, text: str) -> Iterator[tuple[str, list[Written]]]:
        for word, tagged in words_in(text, self.orthography.version):
            for tidy in [word] if tagged else self._reader.tidy(word):
                if tidy not in self._read:
                    self._read[tidy] = [] if tagged else self._reader.syllables(tidy)
                elided, space, rest = tidy.partition(ELIDED_SPACE)
                if space and not tagged and not self._named(self._read[tidy]):
                    yield from chain(self._words(elided), self._words(rest))  # as before a cluster
                else:
                    yield composed(tidy), self._read[tidy]

    def transcribe(self, text: str) -> list[Word]:
        """Return the words of a transcript in lower case. There is no sandhi."""
        return [Word(spelling, self._named(written)) for spelling, written in self._words(text)]

    as_spoken = transcribe

    def parse_syllables(self, token: str) -> tuple[str, ...]:
        return tuple(name for word in self.transcribe(token) for name in word.syllables)

    def written_syllables(self, word: Word) -> list[Word]:
        """Cut a known word into its syllables, each as it is spelt there."""
        written = self._reader.syllables(decomposed(word.spelling))
        pairs = zip(written, word.syllables, strict=True)
        return [Word(written_as.text, (name,)) for written_as, name in pairs]

    def letters_and_tones(self, words: Sequence[str]) -> list[str]:
        """Return the tokens that are scored: each letter, and after it its tone's marking."""
        return [token for word in words for token in self._scored(word.removeprefix(CONTINUES))]

    def _scored(self, word: str) -> list[str]:
        if word not in self._tokens:
            tokens = []
            for glyph in [] if is_tag(word) else glyphs_of(decomposed(word)):
                marking = "".join(accent for accent in accents_of(glyph) if accent in self._numbers)
                if marking:
                    tokens += [composed(glyph.replace(marking, "")), shown(marking)]
                elif glyph not in JOINERS:
                    tokens.append(composed(glyph.removesuffix(ELIDED_SPACE)))
            self._tokens[word] = tokens
        return self._tokens[word]

    def letters(self, words: Sequence[str]) -> list[str]:
        """Return the letters of recognised words or pieces, without their tones."""
        read = self._words(" ".join(joined_pieces(words)))
        bases = ["".join(part.parts.base for part in written) or word for word, written in read]
        marks = set(map(shown, self._numbers))
        return [
            token
            for token in self.letters_and_tones(bases)
            if token.isalpha() or token not in marks
        ]

    def tones(self, words: Sequence[str]) -> list[str]:
        """Return the tone marking of each syllable of the words, with "" for an unmarked one."""
        syllables = (
            syllable
            for _, written in self._words(" ".join(joined_pieces(words)))
            for syllable in written
        )
        return [syllable.marking for syllable in syllables if syllable.parts.nucleus]

    def spell(self, base: str, tone: int) -> str:
        return self._names.get((base, tone), base)

    @cached_property
    def tone_marks(self) -> ToneMarks | None:
        """How the tones are marked, or None if they are not."""
        if not any(self._numbers):
            return None
        counts = Counter(self._tone_counts)
        for name, share in self.shares.items():
            counts[self._syllables[name].tone] += round(1e6 * share)
        unmarked = counts[self._numbers.get("", 0)] / counts.total() if counts else 1.0
        return ToneMarks(self._reader.word_pattern(), self._stand_ins, self._with_tones, unmarked)

    def _bases(self, word: str) -> list[str]:
        """Return the syllables of a word with no tone mark, or [] if it has one."""
        spelling, written = next(self._words(word), ("", []))
        if len(glyphs_of(decomposed(spelling))) != len(glyphs_of(decomposed(word))):
            return []
        is_bare = all(syllable.parts.nucleus and not syllable.marking for syllable in written)
        return [syllable.parts.base for syllable in written if is_bare]

    def _stand_ins(self, word: str) -> tuple[str, ...]:
        tones = [self._numbers.get("", 0), *self.orthography.tones]
        names = [
            next((self._names[base, tone] for tone in tones if (base, tone) in self._names), "")
            for base in self._bases(word)
        ]
        return tuple(names) if all(names) else ()

    def _with_tones(self, word: str, tones: Sequence[int], in_digits: bool) -> str:
        names = map(self.spell, self._bases(word), tones)
        models = [next(iter(self._reader.syllables(decomposed(name))), None) for name in names]
        return self._reader.with_markings(word, decomposed(next(self._words(word))[0]), models)

    def inventory(self, units: str) -> dict[str, Syllable]:
        return dict(self._syllables)

    def questions(self, units: str) -> dict[TreeName, QuestionSet]:
        roles: dict[str, set[str]] = {"onset": set(), "nucleus": set(), "coda": set()}
        for phone in {phone for syllable in self._syllables.values() for phone in syllable.phones}:
            base = phone.rstrip("0123456789")
            roles["onset" if base == phone else "coda" if base[0] == CODA else "nucleus"].add(base)
        tones = {syllable.tone for syllable in self._syllables.values()}
        return dict.fromkeys(TREES, questions_about(roles, tones))
