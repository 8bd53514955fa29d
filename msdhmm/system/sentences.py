"""A recording's text, as the sentences that are aligned or checked."""

from collections.abc import Sequence
from typing import NamedTuple

from msdhmm.lang.language import Language, Word
from msdhmm.lang.spelling import sentences_of
from msdhmm.lang.toneless import reader_for
from msdhmm.runtime.errors import UserError
from msdhmm.system.speech import Speech
from msdhmm.transcripts.limits import CHARACTERS
from msdhmm.transcripts.reading import EMPTY_TEXT


class Sentence(NamedTuple):
    """A sentence as it is written, and its words as they are pronounced."""

    text: str
    words: list[Word]


def words_of(sentences: Sequence[Sentence]) -> list[Word]:
    return [word for sentence in sentences for word in sentence.words]


def read_sentences(
    text: str, language: Language, speech: Speech, is_one: bool = False
) -> list[Sentence]:
    """Split a text into sentences, unless it `is_one`, and find the pronunciation of their words.

    Each sentence is read by itself, so sandhi does not cross the lines of a word list.
    Whether tones are left out is decided on the whole text.
    A text that is far too long for the `speech` is refused before it is read.
    """
    CHARACTERS.check(len(text), "characters", speech.name, lambda: speech.seconds)
    language = reader_for(text, language)
    texts = [" ".join(text.split())] if is_one else sentences_of(text)
    return [Sentence(part, words) for part in texts if (words := language.as_spoken(part))]


def has_syllables(sentences: Sequence[Sentence]) -> bool:
    return any(word.syllables for word in words_of(sentences))


def spoken_sentences(text: str, language: Language, speech: Speech) -> list[Sentence]:
    """Read a text's sentences, and raise a UserError if no word of it can be pronounced."""
    if not isinstance(text, str):
        raise UserError(f"The text must be a string, not {type(text).__name__}.")
    if not has_syllables(sentences := read_sentences(text, language, speech)):
        if not (shown := " ".join(text.split())[:60]):
            raise UserError(EMPTY_TEXT)
        raise UserError(f'The text "{shown}" has no syllable to read. Check its language.')
    return sentences
