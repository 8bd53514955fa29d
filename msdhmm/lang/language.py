"""What a language provides: the functions of `Language`, and one `LanguageFacts`.

To add a language, write lang/NAME.py or lang/NAME/__init__.py with those functions and `FACTS`.
Nothing else lists the languages. mandarin_digits.py is the smallest, and vietnamese/ a whole one.
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Literal, NamedTuple, Protocol, runtime_checkable

from msdhmm.io.arpa import UNKNOWN
from msdhmm.settings import TreeName


class Word(NamedTuple):
    """A word of a text, and the syllables that are said for it."""

    spelling: str
    syllables: tuple[str, ...]  # as spoken here, after sandhi; none for an unknown word


class TonelessWord(Word):
    """A word whose text gave no tones. Its syllables' tones are stand-ins, not to be judged."""


class Doubt(NamedTuple):
    """A close choice between two readings of a word, both before sandhi."""

    word: str
    chosen: tuple[str, ...]
    rival: tuple[str, ...]
    clause: str


class Reading(NamedTuple):
    """A text's words, and the choices among their readings that were close."""

    words: list[Word]
    doubts: list[Doubt]


class Syllable(NamedTuple):
    """A tonal syllable of a language's inventory, and its phones in one unit set."""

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


class BondRules(NamedTuple):
    """Word lists that decide if two adjacent words stay together or take a comma or full stop."""

    leans_forward: Collection[str]  # on the next word, so that a pause after it is a hesitation
    leans_back: Collection[str]  # on the word before
    opens_clause: Collection[str]
    closes_clause: Collection[str]
    closes_sentence: tuple[str, ...] = ()  # endings of a word

    def between(self, before: str, after: str) -> Bond:
        if before.endswith(self.closes_sentence) and after not in self.leans_back:
            return "stop"
        if before in self.leans_forward or after in self.leans_back:
            return "tight"
        return "comma" if after in self.opens_clause or before in self.closes_clause else "free"


class Writing(NamedTuple):
    """How a language's heard words are written out. lang/writing.py applies it."""

    letter: str  # a pattern that its words have, and syllables in a notation such as pinyin lack
    comma: str
    full_stop: str
    question_mark: str
    figures: Callable[[Sequence[str]], list[tuple[str, int]]]  # labels, and how many words each has
    bonds: BondRules
    is_question: Callable[[Sequence[Sequence[str]]], bool]  # from the words of each clause
    capitals: Callable[[Sequence[str]], list[str]] = list  # a sentence's words


class ToneMarks(NamedTuple):
    """How a language marks its tones, for lang/toneless.py. A `Language` may have `tone_marks`."""

    word: str  # a pattern that finds each word of a text
    # A lower-case word's syllables, in any tones, or () if it has a tone mark or cannot be read.
    stand_ins: Callable[[str], tuple[str, ...]]
    # Marks such a word, as typed but in NFD, with its syllables' tones; in digits if that is asked
    # for and the language has the choice. A tone of 0 gets no mark.
    write: Callable[[str, Sequence[int], bool], str]
    unmarked_share: float = 0.0  # of the syllables in a text that marks its tones


class QuestionSet(NamedTuple):
    """Named classes that a tree may ask about."""

    phones: dict[str, list[str]]
    tones: dict[str, list[int]]


def tree_questions(
    voicing: Mapping[str, str], place: Mapping[str, str], tones: dict[str, list[int]]
) -> dict[TreeName, QuestionSet]:
    """Make each decision tree's questions. The pitch tree omits place of articulation."""
    asked: dict[TreeName, Mapping[str, str]] = {"spectrum": {**voicing, **place}, "pitch": voicing}
    return {
        tree: QuestionSet({name: members.split() for name, members in classes.items()}, tones)
        for tree, classes in asked.items()
    }


def table_of(text: str) -> dict[str, str]:
    """Read a table that is written as "key=value key=value"."""
    return dict(entry.split("=") for entry in text.split())


def _with_tone_digit(base: str, tone: int) -> str:
    return f"{base}{tone or ''}"


def split_at_first_vowel(spelling: str) -> tuple[str, str]:
    """Split a syllable's spelling into its initial and its final."""
    plain = "".join(unicodedata.normalize("NFD", letter)[0] for letter in spelling)
    initial = re.match("y(?=[aeiouʉɛɔə])|[^aeiouyʉɛɔə]*", plain)
    cut = initial.end() if initial else 0
    return spelling[:cut], spelling[cut:]


class LanguageFacts(NamedTuple):
    """A language's unit sets, tones, dialects and writing rules. Only `unit_sets` is required."""

    unit_sets: Sequence[str]  # the names of its phone sets, the default first
    code: str = ""  # ISO 639-1, as Whisper knows it
    page_tag: str = ""  # for a browser's choice of letter forms, if `code` does not settle it
    whisper_prompt: str = ""  # text that steers Whisper to the right script
    # Its sounds.
    tone_shapes: Mapping[int, ToneShape] = {}
    tone_names: Mapping[int, str] = {}
    dialects: Mapping[str, Sequence[Collection[int]]] = {}  # the sets of tones that each merges
    merged_sounds: Sequence[Collection[str]] = ()  # phones that many native speakers say alike
    weak_syllables: Collection[str] = ()  # which melt into the one before
    ipa: Mapping[str, str] = {}  # by toneless phone of the default unit set, or by a pair of them
    pronunciations: Mapping[str, list[tuple[str, ...]]] = {}  # every way that these words are said
    drills: Mapping[str, list[str]] = {}  # things for a learner to say, by title
    # Its writing.
    spell: Callable[[str, int], str] = _with_tone_digit  # writes a base syllable in a tone, or 0
    split: Callable[[str], tuple[str, str]] = split_at_first_vowel  # into initial and final
    scripts: Mapping[str, Callable[[str], str]] = {}  # what respells a text in each
    writing: Writing | None = None  # for figures, punctuation and capitals
    counts_characters: bool = False  # its errors are counted so, though it has no hanzi
    # Makes the language anew, with a user's readings of words in place of its own.
    with_lexicon: Callable[[Mapping[str, Sequence[tuple[str, ...]]]], "Language"] | None = None

    @property
    def neutral_tone(self) -> int | None:
        """The tone that has no pitch of its own, if the language has one."""
        return next((tone for tone, shape in self.tone_shapes.items() if not shape.levels), None)

    def in_ipa(self, phones: Sequence[str]) -> list[str]:
        """Spell a syllable's phones in IPA, without tones. Phones not in `ipa` keep their names."""
        spelt: list[str] = []
        left = [phone.rstrip("0123456789") for phone in phones]
        while left:
            count = 2 if " ".join(left[:2]) in self.ipa else 1
            spelt += self.ipa.get(" ".join(left[:count]), left[0]).split()
            del left[:count]
        return spelt


class Language(Protocol):
    """The functions that read a language's text as syllables, and give their phones.

    A language's module has these functions, and all else that is true of it in `FACTS`.
    """

    def transcribe(self, text: str) -> list[Word]:
        """Return the words of a transcript, without punctuation."""

    def as_spoken(self, text: str) -> list[Word]:
        """Return the words with sandhi applied, even where the text spells its tones out."""

    def parse_syllables(self, token: str) -> tuple[str, ...]:
        """Return a token's syllables in their standard spelling, or () if it spells none."""

    def inventory(self, units: str) -> dict[str, Syllable]:
        """Return every tonal syllable by its name, with its phones in the set `units`."""

    def questions(self, units: str) -> dict[TreeName, QuestionSet]: ...


@runtime_checkable
class ReadsInContext(Protocol):
    """A language that finds a text's words for itself, and chooses among their readings."""

    def read(self, text: str, keep_spaces: bool | None = None) -> Reading:
        """Return a text's words and doubts. With `keep_spaces`, its spaces part the words."""

    def spellings(self, text: str) -> list[str]:
        """Cut a text into words without reading them, for when its syllables are known."""


@runtime_checkable
class HasVariants(Protocol):
    """A language whose speakers may say other tones than the ones that `as_spoken` expects."""

    def native_tones(self, text: str, pauses: Sequence[bool]) -> list[frozenset[int]]:
        """Return the tones that native speakers may give each syllable or unknown word.

        `pauses` says after which of them the speaker paused.
        """

    def native_bases(self, text: str) -> list[frozenset[str]]:
        """Return each syllable's native variants in pronunciation, as other toneless syllables."""


@runtime_checkable
class HasSandhi(Protocol):
    """A language in which `as_spoken` changes a syllable's tone to suit its neighbours."""

    def before_sandhi(self, text: str, syllables: Sequence[str]) -> list[str]:
        """Give each of the `syllables` said for `text` its lexical tone, or "" if in doubt."""


def read_stored(language: Language, words: Sequence[str]) -> list[Word]:
    """Return the words of a stored transcript with their syllables, keeping its segmentation."""
    if isinstance(language, ReadsInContext):
        return language.read(" ".join(words), keep_spaces=True).words
    return language.transcribe(" ".join(words))


def syllables_of(words: Sequence[Word]) -> list[str]:
    """List the words' syllables, with UNKNOWN for each word that has none."""
    return [name for word in words for name in word.syllables or [UNKNOWN]]
