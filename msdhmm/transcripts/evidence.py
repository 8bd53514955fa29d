"""The evidence for guesses about a transcript: the user's options, the language and the audio."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from functools import cache
from pathlib import Path
from statistics import median_low
from typing import NamedTuple, Protocol, TypeVar

from msdhmm.io.annotations.tiers import Interval
from msdhmm.io.arpa import UNKNOWN
from msdhmm.runtime.errors import UserError

Item = TypeVar("Item")

# The commonest words of the languages that translations are in, but for those short enough to be
# words of any language.
_EUROPEAN = frozenset(
    "the and of is was that with this they you he she it are have what his her not for will "
    "les des est une dans pour qui que il elle pas sur avec du et je ont "
    "los las del por una para el não uma com der die das und ist nicht".split()
)
_WORD = re.compile(r"[\w\u0300-\u036f]+")
_SAMPLED_LINES, _SAMPLED_CHARACTERS = 20, 200
_OCCURRENCES = 3  # of one guess that are listened to


class Choices(NamedTuple):
    """The user's options for reading a transcript, which overrule our guesses."""

    encoding: str = "utf-8"
    speech_tiers: Sequence[str] = ()  # tiers, ASS styles, or the language in a subtitle file's name
    keep: Sequence[str] = ()  # of settings.corpus.Kept: what looks unspoken, and is spoken
    speaker_labels: Sequence[str] = ()
    time_offset: float | None = None  # seconds to add to the transcript's times


class TranscriptVerifier(Protocol):
    """A trained system that has the recording, and can test a text against it."""

    def fit(self, intervals: Sequence[Interval]) -> float | None:
        """Return the log-likelihood ratio per frame of these texts against random syllables.

        It is None if the audio cannot be read.
        """

    def gains(self, texts: Sequence[str], doubtful: set[int], asked: Sequence[int]) -> list[float]:
        """Return the log-likelihood gained by taking each text indexed by `asked` as spoken.

        Texts whose indices are not in `doubtful` are assumed spoken, in the order given. A gain is
        NaN if it cannot be measured.
        """


class Evidence(NamedTuple):
    """The evidence for reading a transcript: the recording's length, a language and a verifier.

    Before any training there may be neither a language nor a verifier.
    """

    seconds: Callable[[], float | None] = lambda: None  # the recording's length
    read: Callable[[str], list[str]] | None = None  # gives syllables, and UNKNOWN for other words
    verifier: TranscriptVerifier | None = None

    def readable(self, texts: Sequence[str]) -> float | None:
        """Return the share of a sample of `texts` that reads as syllables of the language.

        It is syllables / (syllables + unknown words), or None if there is no language.
        """
        if self.read is None:
            return None
        names = [name for text in sampled(texts) for name in self.read(text[:_SAMPLED_CHARACTERS])]
        return sum(name != UNKNOWN for name in names) / max(len(names), 1)

    def bases(self, text: str) -> list[str]:
        """Return a text's toneless syllables, or with no language its words without accents."""
        names = self.read(text) if self.read else text.casefold().split()
        bare = (unicodedata.normalize("NFD", name) for name in names if name != UNKNOWN)
        return ["".join(filter(str.isalpha, name)) for name in bare]

    def say_the_same(self, pairs: Iterable[tuple[str, str]]) -> bool:
        """Tell whether most of each first text is in the second, as pinyin is in its characters."""
        matched = total = 0
        for texts in pairs:
            ours, theirs = (self.bases(text[: 5 * _SAMPLED_CHARACTERS]) for text in texts)
            blocks = SequenceMatcher(None, ours, theirs, autojunk=False).get_matching_blocks()
            matched += sum(block.size for block in blocks)
            total += min(len(ours), max(len(theirs), 1))
        return matched > 0.6 * total

    def typical_gains(
        self, texts: Sequence[str], guesses: Mapping[str, Sequence[int]], others: Iterable[int] = ()
    ) -> dict[str, float]:
        """Return, for each guess, the median log-likelihood gained by taking its texts as spoken.

        A guess lists the indices of `texts` that may be unspoken. `others` lists more such indices,
        which are not tested. Of two middle gains the lower is the median, as a cough may pass for a
        word. A guess that the audio cannot test is left out.
        """
        if not self.verifier or not guesses:
            return {}
        asked = {name: sampled(places, _OCCURRENCES) for name, places in guesses.items()}
        tested = [place for places in asked.values() for place in places]
        doubtful = {*others, *(place for places in guesses.values() for place in places)}
        gains = dict(zip(tested, self.verifier.gains(texts, doubtful, tested), strict=True))
        known = {
            name: [gains[n] for n in places if not math.isnan(gains[n])]
            for name, places in asked.items()
        }
        return {name: median_low(values) for name, values in known.items() if values}


def length_of(audio: Path) -> Callable[[], float | None]:
    """Return a function that gives the recording's seconds, or None if it cannot be read."""

    @cache
    def seconds() -> float | None:
        from msdhmm.io.audio.reading import audio_shape  # slow to import

        with suppress(UserError):
            return audio_shape(audio)[0]
        return None

    return seconds


def sampled(items: Sequence[Item], most: int = _SAMPLED_LINES) -> Sequence[Item]:
    """Return at most `most` of the items, evenly spaced."""
    return items[:: max(math.ceil(len(items) / most), 1)]


def european_share(texts: Sequence[str]) -> float:
    """Return the share of words that are among the commonest of five European languages.

    Prose in English, French or Spanish has a fifth or more.
    """
    words = [word for text in sampled(texts, 100) for word in _WORD.findall(text.casefold())]
    return sum(word in _EUROPEAN for word in words) / max(len(words), 1)


def named(names: Iterable[str], most: int = 6) -> str:
    """List distinct names in quotes for a message, and count those past `most`."""
    quoted = [f'"{" ".join(name.split())[:40]}"' for name in dict.fromkeys(names)]
    return ", ".join(quoted[:most]) + f" and {len(quoted) - most} more" * (len(quoted) > most)


def counted(count: int, noun: str) -> str:
    """Write a count and its noun for a message, as in "1 line" and "2 lines"."""
    return f"{count} {noun}{'s' * (count != 1)}"
