"""Read a list of the user's own names and terms. lang/favouring.py adds them to a system."""

import os
import re
import unicodedata
from collections.abc import Container, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from msdhmm.io.text import read_lines
from msdhmm.lang.hanzi import HANZI
from msdhmm.lang.language import Language, TonelessWord
from msdhmm.lang.lexicon_file import with_tab_before_reading
from msdhmm.lang.markup import visible, without_colours
from msdhmm.runtime.errors import UserError, more_like_it
from msdhmm.runtime.patterns import lazy_pattern
from msdhmm.runtime.progress import log

_MOST_TERMS, _MOST_SYLLABLES = 10_000, 30
_GIVE_READING = "After it put a tab, and then how it is said, in syllables with their tones."
_CHARACTERS_THEN_LETTERS = lazy_pattern(rf"[{HANZI}ก-๛]\W*[a-zA-Z\u00c0-\u02afㄅ-ㄩ]")


class Term(NamedTuple):
    """A name or term of the user's, and the syllables of each way to say it."""

    spelling: str  # as it is to be written
    readings: tuple[tuple[str, ...], ...]


def _reading(text: str, language: Language, syllables: Container[str]) -> tuple[str, ...]:
    words = language.as_spoken(text)
    for word in words:
        if isinstance(word, TonelessWord):
            raise ValueError(f'"{word.spelling}" has no tones. {_GIVE_READING}')
        if not word.syllables or not all(name in syllables for name in word.syllables):
            raise ValueError(f'cannot tell how "{word.spelling[:40]}" is said. {_GIVE_READING}')
    names = tuple(name for word in words for name in word.syllables)
    if not names:
        raise ValueError(f'"{text[:40]}" has nothing to say. {_GIVE_READING}')
    if len(names) > _MOST_SYLLABLES:
        raise ValueError(f"has over {_MOST_SYLLABLES} syllables. Give one name or term a line.")
    return names


def _with_tab(line: str, language: Language, syllables: Container[str]) -> str:
    """Put a tab before a reading that follows its term in another way, as in 张三：zhang1 san1."""
    parted = re.sub(rf"^([{HANZI}]+) +(?=\w)", "\\1\t", with_tab_before_reading(line))
    spelling, _, reading = parted.partition("\t")
    if "\t" in line or not reading or re.search(f"[{HANZI}]", reading):
        return line
    with suppress(ValueError):
        count = len(_reading(reading, language, syllables))
        is_characters = re.fullmatch(f"[{HANZI}]+", spelling)
        if count == len(spelling) if is_characters else re.search(r"[：＝]|\d$", line):
            return parted
    return line


def _term(line: str, language: Language, syllables: Container[str]) -> Term:
    """Parse one line of the list, or raise a ValueError with the cause and the remedy."""
    line = _with_tab(visible(without_colours(line)), language, syllables)
    cells = (" ".join(cell.strip(' ",;:：，').split()) for cell in line.split("\t"))
    spelling, *readings = [unicodedata.normalize("NFC", cell) for cell in cells if cell] or [line]
    # Either would be read without complaint, as one long term.
    if not readings and re.search(r"[,;:](?!\d)|[，；：、|=＝]", spelling):
        raise ValueError(
            f'"{spelling[:40]}" looks like several things. '
            "Give one term a line, with a tab before its reading."
        )
    if not readings and _CHARACTERS_THEN_LETTERS.search(spelling):
        raise ValueError(f'"{spelling[:40]}" has both characters and letters. {_GIVE_READING}')
    if re.fullmatch("<.*>", spelling):
        raise ValueError(f'"{spelling[:40]}" is a tag, and no word. Remove the brackets.')
    said = (_reading(text, language, syllables) for text in readings or [spelling])
    return Term(spelling, tuple(said))


def _lines(given: object, encoding: str) -> Iterator[tuple[str, str]]:
    """Yield the place, for messages, and the text of each line of a file or a list."""
    if isinstance(given, str | os.PathLike):
        yield from ((f"{given}, line {n}", line) for n, line in read_lines(Path(given), encoding))
        return
    for number, line in enumerate(given if isinstance(given, Iterable) else [given], 1):
        if not isinstance(line, str):
            raise UserError(
                f"The words are given by a path or a list of strings, not {line!r:.40}."
            )
        yield f"The list of words, item {number}", line.strip()


def read_terms(
    given: str | os.PathLike[str] | Iterable[str],
    language: Language,
    syllables: Container[str],
    encoding: str = "utf-8",
) -> tuple[Term, ...]:
    """Read the user's terms from a file or a list: each a spelling, and readings after tabs.

    `syllables` are those that the system can say. A line that starts with # is a comment.
    """
    lines = [(at, line) for at, line in _lines(given, encoding) if line.strip('",; \t')]
    if len(lines) > _MOST_TERMS:
        raise UserError(
            f"{lines[_MOST_TERMS][0]}: over {_MOST_TERMS:,} terms. Keep those that matter most, "
            "or rebuild the system with them in lang.lexicon."
        )
    readings: dict[str, tuple[tuple[str, ...], ...]] = {}
    faults = []
    for place, line in lines:
        try:
            if not line.startswith("#"):
                spelling, said = _term(line, language, syllables)
                readings[spelling] = tuple(dict.fromkeys(readings.get(spelling, ()) + said))
        except ValueError as error:
            faults.append((place, str(error)))
    if faults:
        cause, _, remedy = faults[0][1].rpartition(". ")
        raise UserError(f"{faults[0][0]}: {cause}{more_like_it(len(faults))}. {remedy}")
    if not readings and isinstance(given, str | os.PathLike):
        log.warning(f"{given}: holds no words. Check that it is the right file.")
    return tuple(Term(*pair) for pair in readings.items())
