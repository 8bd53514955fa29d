"""The lines of a lexicon, as Kaldi, HTK and the Montreal Forced Aligner write them."""

import csv
import re
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from msdhmm.io.text import read_lines
from msdhmm.lang.hanzi import HANZI
from msdhmm.lang.markup import is_tag, without_colours
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.patterns import lazy_pattern

_PROBABILITY = lazy_pattern(r"-?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?")
_MAX_PROBABILITIES = 4  # the pronunciation's own, and three about silence beside it
_VARIANT = lazy_pattern(r"(?<=.)\(\d+\)$")  # read(2)
_POSITION = lazy_pattern("_[BIES]$")  # Kaldi's mark of a phone's place in its word
_COMMENT_MARKS = ("#", ";;", "//")
_SILENCES = {"sil", "sp", "pau", "[]", "<sil>", "<eps>"}
_NOISES = {"spn", "nsn", "noise", "oov", "unk", "gbg"}
_READING = rf"(?P<reading>[^\W\d_{HANZI}][^{HANZI}()（）\[\]【】/]*)"
# 医生：yī shēng, 医生 = yi1 sheng1, 医生（yī shēng）. In a Latin word, ASCII marks may be letters.
_PARTED_BY_MARK = lazy_pattern(
    rf"(?P<word>\S{{,99}}?[{HANZI}]|\S{{1,99}}?(?=\s*[：，；＝]))"
    rf"(?P<mark>\s*[:,;=|、：，；＝(（\[【/]|\s+[-–—]+|[–—]+)\s*{_READING}[)）\]】/]?"
)
_RUN_TOGETHER = lazy_pattern(rf"(?P<word>[{HANZI}]+)-?{_READING}")
_TONE = lazy_pattern("[0-9]+|[\u0300\u0301\u0304\u030cˊˇˋ˙]")


class LexiconEntry(NamedTuple):
    """One pronunciation in a lexicon file. A phrase has single spaces between its words."""

    line: int
    word: str
    tokens: tuple[str, ...]
    probability: float

    @property
    def is_silence(self) -> bool:
        """Whether the entry defines a silence, as `SIL sil` and `<s> []` do."""
        return bool(self.tokens) and all(token.lower() in _SILENCES for token in self.tokens)

    @property
    def is_noise(self) -> bool:
        """Whether the entry defines a noise, as `<unk> spn` and `[laughter] LAU` do."""
        if len(self.tokens) != 1:
            return False
        phone = self.tokens[0]
        has_own_phone = is_tag(self.word) and not re.search(r"[\d˥-˩]", phone) and phone.isascii()
        return has_own_phone or phone.lower() in _NOISES or is_tag(phone)

    @property
    def may_be_comment(self) -> bool:
        """Whether the line begins like a comment. It may yet be a word, such as `#`."""
        return self.word.startswith(_COMMENT_MARKS)


def _entry(number: int, word: str, tokens: list[str]) -> LexiconEntry:
    numbers: list[float] = []
    while tokens and len(numbers) < _MAX_PROBABILITIES and _PROBABILITY.fullmatch(tokens[0]):
        numbers.append(float(tokens.pop(0).replace(",", ".")))
    if all(_POSITION.search(token) for token in tokens):
        tokens = [token[:-2] for token in tokens]
    return LexiconEntry(
        number, _VARIANT.sub("", word), tuple(tokens), numbers[0] if numbers else 1.0
    )


def _with_tabs(lines: list[str]) -> list[str]:
    """Undo what a spreadsheet does: commas or semicolons between the columns, and quotes."""
    for mark in "\t;,":
        first_column = '"[^"]+"' if mark == "\t" else r'(?:"[^"]+"|[^\s"]+?)'
        if all(re.match(first_column + mark, line) for line in lines):
            with suppress(csv.Error):
                return ["\t".join(next(csv.reader([line], delimiter=mark))) for line in lines]
    return lines


def _tone_count(text: str) -> int:
    return len(_TONE.findall(unicodedata.normalize("NFD", text)))


def with_tab_before_reading(line: str) -> str:
    """Put a tab between a word and its reading, where punctuation or nothing separates them."""
    if parts := _PARTED_BY_MARK.fullmatch(line):
        if parts["mark"][-1] not in "[【" or _tone_count(parts["reading"]):  # not 噪音 [noise]
            return f"{parts['word']}\t{parts['reading']}"
    elif parts := _RUN_TOGETHER.fullmatch(line):
        # The letters of 卡拉OK belong to the word: enough syllables follow without them.
        rest = parts["reading"].split()[1:]
        if max(len(rest), _tone_count("".join(rest))) < len(parts["word"]):
            return f"{parts['word']}\t{parts['reading']}"
    return line


def _check_probabilities(lines: list[tuple[int, str]], path: Path) -> None:
    """Refuse a cell such as NaN in a column of probabilities, lest it pass for a phone."""
    rows = [(number, line.split("\t")) for number, line in lines if line.count("\t") > 1]
    odd = [(n, row[1]) for n, row in rows if row[1] and not _PROBABILITY.match(row[1].strip())]
    if odd and 2 * len(odd) < len(rows):
        raise UserError(
            f'{path}, line {odd[0][0]}: "{odd[0][1]}" stands where other lines have a '
            "probability. Write a number there, or leave it out."
        )


def read_entries(path: Path, encoding: str = "utf-8") -> list[LexiconEntry]:
    """Read each line of a lexicon as a word, up to four probabilities, and its phones.

    Where every line has a tab, the first tab ends the word, which may then hold spaces.
    """
    plain = {
        number: without_colours(line).replace("\u200b", "")
        for number, line in read_lines(path, encoding)
    }
    rows = zip(plain, _with_tabs(list(plain.values())), strict=True)
    lines = [(n, with_tab_before_reading(line.strip())) for n, line in rows if line.strip()]
    tabbed = all("\t" in line or line.startswith(_COMMENT_MARKS) for _, line in lines)
    _check_probabilities([row for row in lines if not row[1].startswith(_COMMENT_MARKS)], path)
    entries = []
    for number, line in lines:
        head, tab, rest = line.partition("\t")
        if tabbed and tab and not re.search(r"\s\S*\d", head):
            word, tokens = " ".join(head.split()), rest.split()
        else:
            word, *tokens = line.split()
        entries.append(_entry(number, word, tokens))
    return entries


def likeliest_first(entries: list[LexiconEntry]) -> list[LexiconEntry]:
    """Sort each word's entries by falling probability, leaving the order of the words unchanged."""
    by_word: dict[str, list[LexiconEntry]] = {}
    for entry in sorted(entries, key=lambda entry: -entry.probability):
        by_word.setdefault(entry.word, []).append(entry)
    return [by_word[entry.word].pop(0) for entry in entries]
