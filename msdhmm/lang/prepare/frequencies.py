"""A list of word frequencies, from a file or from the package wordfreq or PyThaiNLP."""

import importlib
import math
import re
import shlex
import sys
from collections.abc import Callable
from pathlib import Path

from msdhmm.io.text import read_lines
from msdhmm.lang.language import Language, Word
from msdhmm.lang.loading import facts_of
from msdhmm.lang.thai.dictionary import word_counts
from msdhmm.runtime.errors import UserError
from msdhmm.settings import Settings, corpus_path
from msdhmm.settings.conf import PYTHAINLP, WORDFREQ

_COUNT = r"\d{1,3}(?:,\d{3})+|\d*\.?\d+(?:[eE][-+]?\d+)?"
_ROW = re.compile(rf'"?([^\t,;"]*[^\s,;"])"?\s*[\s,;]\s*"?({_COUNT})"?[\s,;]*')
_GROUPED = re.compile(r'\S[\s,;"]+[1-9]\d{0,2}(?:[. \xa0\u202f]\d{3})+"?[\s,;]*$')


def read_frequencies(path: Path, encoding: str = "utf-8") -> dict[str, float]:
    """Read a word and then its count on each line. The first line may be a heading."""
    counts: dict[str, float] = {}
    lines = [
        (number, line)
        for number, line in read_lines(path, encoding)
        if line.strip(",; \t") and not line.startswith("#")
    ]
    for number, line in lines:
        row = _ROW.fullmatch(line)
        if _GROUPED.search(line):
            raise UserError(
                f'{path}, line {number}: the count in "{line[:60]}" can be read in two ways. '
                "Write it with no point or space between its thousands, or with more decimals."
            )
        if row and math.isfinite(count := float(row[2].replace(",", ""))):
            counts[row[1]] = counts.get(row[1], 0.0) + count
        elif number != lines[0][0] or re.search(r"\d", line):
            raise UserError(
                f'{path}, line {number}: expected a word and then its count, as in "word 120", '
                f'not "{line[:60]}". Correct the line, or remove it.'
            )
    return counts


def _from_wordfreq(language: str) -> dict[str, float]:
    try:
        wordfreq = importlib.import_module(WORDFREQ)
    except ImportError:
        raise UserError(
            "lang.frequencies names the package wordfreq, which is not installed. "
            f"Install it: {shlex.quote(sys.executable)} -m pip install wordfreq"
        ) from None
    return dict(wordfreq.get_frequency_dict(facts_of(language).code))


def listed_counts(settings: Settings) -> dict[str, float]:
    """Return the entries of lang.frequencies, as it spells them."""
    if settings.lang.frequencies == WORDFREQ:
        return _from_wordfreq(settings.language)
    if settings.lang.frequencies == PYTHAINLP:
        return dict(word_counts())
    path = corpus_path(settings, settings.lang.frequencies)
    return read_frequencies(path, settings.corpus.encoding) if path else {}


def frequent_words(
    counts: dict[str, float], language: Language, most: int, respell: Callable[[str], str]
) -> dict[Word, float]:
    """Return word counts from the `most` commonest readable entries, segmented like transcripts."""
    words: dict[Word, float] = {}
    for entry in sorted(counts, key=counts.__getitem__, reverse=True):
        if not most or not counts[entry]:
            break
        parts = language.transcribe(written := respell(entry))
        # Not numbers, as wordfreq's 00 is any two digits, nor English that could pass for pinyin.
        as_read = "".join(part.spelling for part in parts)
        is_word = as_read == written or not re.search(r"\d", written + as_read)
        if parts and is_word and all(part.syllables for part in parts):
            most -= 1
            for part in parts:
                words[part] = words.get(part, 0.0) + counts[entry]
    return words
