"""Thai's readings against those of Wiktionary, as WikiPron lists them."""

import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from msdhmm.io.text import read_lines
from msdhmm.lang.language import syllables_of
from msdhmm.lang.thai import transcribe
from msdhmm.lang.thai.dictionary import from_ipa, listed_reading, word_counts
from msdhmm.runtime.errors import UserError
from msdhmm.scoring.edit_distance import add_up, count_errors

_TONES = {"˧": "1 ", "˨˩": "2 ", "˥˩": "3 ", "˦˥": "4 ", "˩˩˦": "5 "}
_FOREIGN_CODAS = {"s": "t", "f": "p", "l": "n"}  # we have only the codas that Thai makes of them

Readings = Mapping[str, Sequence[list[str]]]


def syllables_in(phones: str) -> list[str]:
    """Return our names for the syllables of "kʰ aː w ˥˩". A glottal stop is not written."""
    plain = re.sub(r"(\S)ː", r"\1\1", re.sub("[\u0361\u032fʔ]", "", phones))
    names = from_ipa(*(_TONES.get(phone, phone) for phone in plain.split()))
    return re.sub(r"[sfl](?=\d)", lambda coda: _FOREIGN_CODAS[coda[0]], names).split()


def _read_half(path: Path, half: str) -> Readings:
    """Read the dev or test half, by each word's checksum, but for letters and abbreviations."""
    readings: dict[str, list[list[str]]] = {}
    for number, line in read_lines(path):
        word, tab, phones = line.partition("\t")
        if not tab:
            raise UserError(f"{path}, line {number}: expected a word, a tab and its phones.")
        is_ours = zlib.crc32(word.encode()) % 2 == (half == "test")
        if is_ours and re.fullmatch("[ก-ฮะ-ูเ-ๅ็-์]{2,}", word):
            readings.setdefault(word, []).append(syllables_in(phones))
    return readings


def _toneless(names: Sequence[str]) -> list[str]:
    return [name[:-1] for name in names]


def _cells(words: Sequence[str], readings: Readings) -> Iterator[float]:
    """Yield a row's four percentages, holding each word to the nearest of its listed readings."""
    ours = {word: syllables_of(transcribe(word)) for word in words}
    for form in (list, _toneless):
        errors = [
            min(
                (count_errors(form(listed), form(ours[word])) for listed in readings[word]),
                key=lambda count: count.wrong,
            )
            for word in words
        ]
        yield 100 * sum(not count.wrong for count in errors) / len(words)
        yield add_up(errors).percent


def score_readings(path: Path, half: str) -> str:
    """Return a Markdown table of the errors in listed and unlisted words."""
    readings = _read_half(path, half)
    unlisted = [word for word in readings if not listed_reading(word)]
    groups = {
        "in the dictionary": list(filter(listed_reading, readings)),
        "not in it": unlisted,
        "nor in the word list": [word for word in unlisted if word not in word_counts()],
    }
    lines = [
        "| words | count | right % | syllable errors % | right without tones % | their errors % |",
        "|---|---|---|---|---|---|",
    ]
    for title, words in groups.items():
        if words:
            cells = " | ".join(f"{cell:.1f}" for cell in _cells(words, readings))
            lines.append(f"| {title} | {len(words):,} | {cells} |")
    return "\n".join(lines)
