"""A Mandarin corpus respelt in pinyin, to try `language: spelling` on words of many syllables."""

import re
from collections.abc import Iterator
from pathlib import Path

from msdhmm.io.text import read_lines, write_lines
from msdhmm.lang import mandarin
from msdhmm.runtime.errors import UserError


def in_pinyin(sentence: str) -> str:
    """Write a sentence with tone marks, spaces between words, and ' before a, e or o in a word."""
    words = []
    for word in mandarin.transcribe(sentence):
        spelt = [mandarin.spell(name[:-1], int(name[-1])) for name in word.syllables]
        parted = re.sub(" (?=[aāáǎàeēéěèoōóǒò])", "'", " ".join(spelt))
        words.append(parted.replace(" ", "") or "[unknown]")
    return " ".join(words)


def _respelt_rows(path: Path) -> Iterator[str]:
    header, *rows = (line.split("\t") for _, line in read_lines(path))
    if "sentence" not in header:
        raise UserError(f'{path}: has no column "sentence". Name a Common Voice folder.')
    yield "\t".join(header)
    for row in rows:
        cells = zip(header, row, strict=False)
        yield "\t".join(in_pinyin(cell) if name == "sentence" else cell for name, cell in cells)


def write_pinyin_corpus(corpus: Path, out: Path) -> None:
    """Copy a Common Voice folder's tables with their sentences in pinyin, and link its clips."""
    if out.exists():
        raise UserError(f"{out}: exists already. Name a new folder.")
    for name in ("train.tsv", "dev.tsv", "test.tsv"):
        write_lines(out / name, list(_respelt_rows(corpus / name)))
    (out / "clips").symlink_to((corpus / "clips").resolve())
