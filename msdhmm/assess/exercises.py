"""A teacher's list or text, as the exercises that a learner says one at a time."""

import re
from collections.abc import Iterator
from itertools import zip_longest

from msdhmm.align.verification import read_given, reader_of
from msdhmm.lang.language import Language
from msdhmm.lang.spelling import sentences_of
from msdhmm.transcripts.evidence import Choices, Evidence
from msdhmm.transcripts.word_lists import (
    Card,
    left_out,
    read_cards,
    without_card_markup,
    without_styling,
)

_MOST_SYLLABLES = 24  # of an exercise that has a place to cut it
_CLAUSE_END = re.compile(r"(?<=[，、：])|(?<=[,:]\s)|(?<=[ก-๛]\s)(?!ๆ)")  # Thai has only spaces


def _breaths(sentence: str, language: Language) -> Iterator[str]:
    """Yield a sentence whole, or if it is long, in groups of consecutive clauses."""
    text, count = "", 0
    for clause in _CLAUSE_END.split(sentence):
        count += (more := len(reader_of(language)(clause)))
        if text and count > _MOST_SYLLABLES:
            yield text.strip()
            text, count = "", more
        text += clause
    yield text.strip()


def _rows_of(text: str, language: Language) -> list[Card]:
    lines = [without_card_markup(line) for line in text.split("\n")]
    return list(read_cards(lines, Evidence(read=reader_of(language))).values())


def left_out_of(text: str, language: Language) -> str:
    """Return a note of a list's lines that give no exercise, or "" if there are none."""
    return left_out(_rows_of(text, language))


def exercises_in(text: str, language: Language) -> list[Card]:
    """Return each row of a word list, or each sentence of a text, as `msdhmm tones` reads them."""
    evidence = Evidence(read=reader_of(language))
    said = read_given(text, "", Choices(), evidence).require_words().text
    cards = {
        fields[0]: Card(*fields)
        for row in _rows_of(text, language)
        for fields in zip_longest(*(field.split("\n") for field in row), fillvalue="")
        if fields[0]
    }
    exercises = list[Card]()
    for line in map(str.strip, said.split("\n")) if cards else [said]:
        parts = (
            part
            for sentence in sentences_of(without_styling(line))
            for part in _breaths(sentence, language)
        )
        exercises += [cards[line]] if line in cards else map(Card, parts)
    return [card for card in dict.fromkeys(exercises) if any(map(str.isalnum, card.text))]
