"""What a language module provides."""

import importlib.util
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Protocol, cast

from msdhmm.settings import FROM_LEXICON, TreeName


class Word(NamedTuple):
    spelling: str
    syllables: tuple[str, ...]  # as spoken here, after sandhi; none for an unknown word


class Syllable(NamedTuple):
    base: str  # the syllable without its tone
    tone: int  # from 1
    phones: tuple[str, ...]  # a phone that bears the tone ends in its digit


class QuestionSet(NamedTuple):
    """Named classes that a tree may ask about."""

    phones: dict[str, list[str]]
    tones: dict[str, list[int]]


class Language(Protocol):
    """A module also names its unit sets in UNIT_SETS, the default first.

    It may list words in PRONUNCIATIONS, each with every way that it is said.
    """

    def transcribe(self, text: str) -> list[Word]:
        """The words of a transcript, without punctuation."""

    def as_spoken(self, text: str) -> list[Word]:
        """As `transcribe`, but with sandhi even where the text spells its tones out."""

    def parse_syllables(self, token: str) -> tuple[str, ...]:
        """Syllables in their one spelling, from any other; none if the token is not syllables."""

    def inventory(self, units: str) -> dict[str, Syllable]:
        """Every tonal syllable."""

    def questions(self, units: str) -> dict[TreeName, QuestionSet]: ...


def unit_sets(name: str) -> Sequence[str]:
    """The default comes first. A name that is not a language has none."""
    if name == FROM_LEXICON:
        return ("phones",)
    if not name.isidentifier() or importlib.util.find_spec(f"msdhmm.lang.{name}") is None:
        return ()
    return tuple(getattr(importlib.import_module(f"msdhmm.lang.{name}"), "UNIT_SETS", ()))


def language_names() -> list[str]:
    modules = [path.stem for path in Path(__file__).parent.glob("*.py")]
    return [name for name in (*modules, FROM_LEXICON) if unit_sets(name)]


def load_language(name: str, lexicon: Path | None = None, encoding: str = "utf-8") -> Language:
    """`lexicon` matters only to the language that it defines."""
    if name == FROM_LEXICON:
        from msdhmm.lang.from_lexicon import LexiconLanguage

        assert lexicon is not None
        return LexiconLanguage(lexicon, encoding)
    return cast(Language, importlib.import_module(f"msdhmm.lang.{name}"))
