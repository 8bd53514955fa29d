"""What a language module provides."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Literal, NamedTuple, Protocol, runtime_checkable

from msdhmm.io.arpa import UNKNOWN
from msdhmm.settings import TreeName


class Word(NamedTuple):
    spelling: str
    syllables: tuple[str, ...]  # as spoken here, after sandhi; none for an unknown word


class TonelessWord(Word):
    """A word whose text gave no tones. Its syllables bear a stand-in, which nobody expects."""


class Doubt(NamedTuple):
    """A close choice between two readings of a word, both before sandhi."""

    word: str
    chosen: tuple[str, ...]
    rival: tuple[str, ...]
    clause: str


class Reading(NamedTuple):
    words: list[Word]
    doubts: list[Doubt]


class Syllable(NamedTuple):
    base: str  # the syllable without its tone
    tone: int  # from 1
    phones: tuple[str, ...]  # a phone that bears the tone ends in its digit


class ToneShape(NamedTuple):
    """What a tone's pitch does, on Chao's scale from 1 (low) to 5 (high), and in plain words.

    Levels are evenly spaced in time. A tone that takes its pitch from its neighbour has none.
    """

    levels: tuple[float, ...]  # within a phrase
    alone: tuple[float, ...]  # spoken by itself, or carefully before a pause
    length: float  # when alone, against the other tones
    did: str
    should: str
    creak: tuple[float, ...] = ()  # from and to which share of its length the voice may creak
    after: Mapping[int, tuple[float, ...]] = {}  # a neutral tone's levels, by the tone before it
    taken_for: Mapping[int, tuple[int, ...]] = {}  # and the full tones that lie at those levels


# What two neighbouring words call for between them: no mark, whatever the pause suggests,
# a comma, or the end of a sentence.
Bond = Literal["tight", "free", "comma", "stop"]


class Writing(NamedTuple):
    """How a language's heard words are written out. lang/writing.py applies it."""

    letter: str  # a pattern that its words have, and syllables in a notation such as pinyin lack
    comma: str
    full_stop: str
    question_mark: str
    figures: Callable[[Sequence[str]], list[tuple[str, int]]]  # labels, and how many words each has
    bond: Callable[[str, str], Bond]
    is_question: Callable[[Sequence[Sequence[str]]], bool]  # from the words of each clause
    capitals: Callable[[Sequence[str]], list[str]] = list  # a sentence's words


class QuestionSet(NamedTuple):
    """Named classes that a tree may ask about."""

    phones: dict[str, list[str]]
    tones: dict[str, list[int]]


def tree_questions(
    voicing: Mapping[str, str], place: Mapping[str, str], tones: dict[str, list[int]]
) -> dict[TreeName, QuestionSet]:
    """From classes of phones, with spaces between them. The pitch tree does not ask about place."""
    asked: dict[TreeName, Mapping[str, str]] = {"spectrum": {**voicing, **place}, "pitch": voicing}
    return {
        tree: QuestionSet({name: members.split() for name, members in classes.items()}, tones)
        for tree, classes in asked.items()
    }


def _with_tone_digit(base: str, tone: int) -> str:
    return f"{base}{tone or ''}"


class LanguageFacts(NamedTuple):
    """What is true of a language, beside how its text is read. Only `unit_sets` is needed."""

    unit_sets: Sequence[str]  # the default first
    code: str = ""  # ISO 639-1, as Whisper knows it
    page_tag: str = ""  # for a browser's choice of letter forms, if `code` does not settle it
    whisper_prompt: str = ""
    tone_shapes: Mapping[int, ToneShape] = {}
    tone_names: Mapping[int, str] = {}
    dialects: Mapping[str, Sequence[Collection[int]]] = {}  # the sets of tones that each merges
    merged_sounds: Sequence[Collection[str]] = ()  # phones that many native speakers say alike
    weak_syllables: Collection[str] = ()  # which melt into the one before
    spell: Callable[[str, int], str] = _with_tone_digit  # a base syllable in a tone, or in none, 0
    drills: Mapping[str, list[str]] = {}  # things for a learner to say, by title
    scripts: Mapping[str, Callable[[str], str]] = {}  # what respells a text in each
    writing: Writing | None = None
    counts_characters: bool = False  # its errors are counted so, though it has no hanzi
    # The default unit set's phones, without tones. A key may be two phones, which go together.
    ipa: Mapping[str, str] = {}
    pronunciations: Mapping[str, list[tuple[str, ...]]] = {}  # every way that these words are said

    @property
    def neutral_tone(self) -> int | None:
        """The tone that has no pitch of its own, if the language has one."""
        return next((tone for tone, shape in self.tone_shapes.items() if not shape.levels), None)

    def in_ipa(self, phones: Sequence[str]) -> list[str]:
        """Spell a syllable's phones in IPA, without tones. One that `ipa` lacks keeps its name."""
        spelt: list[str] = []
        left = [phone.rstrip("0123456789") for phone in phones]
        while left:
            count = 2 if " ".join(left[:2]) in self.ipa else 1
            spelt += self.ipa.get(" ".join(left[:count]), left[0]).split()
            del left[:count]
        return spelt


class Language(Protocol):
    """What reads a language's text as syllables, and gives their phones.

    A language's module has these functions, and all else that is true of it in `FACTS`.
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


@runtime_checkable
class ReadsInContext(Protocol):
    """A language that finds a text's words for itself, and chooses among their readings."""

    def read(self, text: str, keep_spaces: bool | None = None) -> Reading:
        """With `keep_spaces`, the text's own spaces part its words."""

    def spellings(self, text: str) -> list[str]:
        """The words alone, for a text whose syllables are known."""


@runtime_checkable
class HasVariants(Protocol):
    """A language whose speakers may say other tones than the ones that `as_spoken` expects."""

    def native_tones(self, text: str, pauses: Sequence[bool]) -> list[frozenset[int]]:
        """For each syllable or unknown word. `pauses` says after which the speaker paused."""

    def native_bases(self, text: str) -> list[frozenset[str]]:
        """For each, the other syllables that are said there too, without their tones."""


@runtime_checkable
class HasSandhi(Protocol):
    """A language in which `as_spoken` changes a syllable's tone to suit its neighbours."""

    def before_sandhi(self, text: str, syllables: Sequence[str]) -> list[str]:
        """Each of `syllables`, said for `text`, with its own tone; "" where that cannot be told."""


def read_stored(language: Language, words: Sequence[str]) -> list[Word]:
    """The readings of a data directory's words, which must not be cut in any other way."""
    if isinstance(language, ReadsInContext):
        return language.read(" ".join(words), keep_spaces=True).words
    return language.transcribe(" ".join(words))


def syllables_of(words: Sequence[Word]) -> list[str]:
    return [name for word in words for name in word.syllables or [UNKNOWN]]
