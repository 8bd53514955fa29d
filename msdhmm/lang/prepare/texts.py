"""Read the texts that a language model is made from, without the sentences that are scored."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from msdhmm.io.text import read_lines, read_tokens
from msdhmm.lang.hanzi import HANZI
from msdhmm.lang.language import Language, Word, read_stored
from msdhmm.lang.loading import facts_of
from msdhmm.lang.prepare.frequencies import frequent_words, listed_counts
from msdhmm.lang.prepare.overlap import overlaps
from msdhmm.lang.spelling import sentences_of
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import Progress, log
from msdhmm.settings import Settings, corpus_path
from msdhmm.settings.conf import DEV

Text = list[tuple[Word, ...]]  # sentences

TRANSCRIPTS = "the training transcripts"
_SET_ASIDE_ONE_IN, _MOST_SET_ASIDE = 10, 2000
_HANZI = re.compile(f"[{HANZI}]")


class Sources(NamedTuple):
    """The named texts, word frequencies and held-out sentences for an interpolated n-gram model.

    The sentences of lang.text are in the text named TRANSCRIPTS.
    """

    texts: dict[str, Text]
    frequencies: dict[Word, float]
    held_out: list[tuple[str, Text]]  # a name that is in `texts` too has some of its sentences
    words: set[Word]  # for the lexicon


def _spellings(sentences: Iterable[Iterable[Word]]) -> list[list[str]]:
    return [[word.spelling for word in words] for words in sentences]


def without_romanised(sentences: Iterable[Sequence[Word]]) -> Text:
    """Drop the sentences that have no Chinese character, if most have one.

    A few transcripts in pinyin would otherwise teach the recogniser to write ma1 among characters.
    """
    every = list(map(tuple, sentences))
    written = [words for words in every if any(_HANZI.search(word.spelling) for word in words)]
    return written if 2 * len(written) > len(every) else every


def kept_out_files(settings: Settings) -> list[Path]:
    """List the files of lang.keep_out. A folder stands for the .txt files in it."""
    paths = filter(None, (corpus_path(settings, name) for name in settings.lang.keep_out))
    return [
        file
        for path in paths
        for file in (sorted(path.rglob("*.txt")) if path.is_dir() else [path])
    ]


def _scored_sentences(data: Path) -> list[list[str]]:
    """Return the transcripts of the dev and test sets that lie beside `data`."""
    paths = (data.parent / name / "text" for name in ("dev", "test"))
    return [words for path in paths if path.exists() for words in read_tokens(path).values()]


def unscored_lines(settings: Settings, language: Language, data: Path) -> list[list[Word]]:
    """Return the words of each line of lang.text, without the sentences of dev and test."""
    if not (path := corpus_path(settings, settings.lang.text)):
        return []
    texts = [line for _, line in read_lines(path, settings.corpus.encoding)]
    progress, lines, parts = Progress("reading lang.text", len(texts)), [], []
    for text in texts:
        lines.append(language.transcribe(text))
        sentences = sentences_of(text)
        parts.append(list(map(language.transcribe, sentences)) if sentences[1:] else lines[-1:])
        progress.advance()
    scored = _scored_sentences(data)
    is_scored = iter(overlaps(scored, _spellings(chain(*parts))))
    kept, count = [], 0
    for line, line_parts, is_in_line in zip(
        lines, parts, overlaps(scored, _spellings(lines)), strict=True
    ):
        rest = [words for words in line_parts if not next(is_scored)]
        count += is_in_line or rest != line_parts
        if not is_in_line:
            kept += [line] if rest == line_parts else rest
    if count:
        log.info(f"  {settings.lang.text}: left out {count} that hold a sentence of dev or test")
    return kept


class _Reader:
    def __init__(self, settings: Settings, language: Language, data: Path) -> None:
        self._settings, self._language, self._data = settings, language, data
        self.respell: Callable[[str], str] = facts_of(settings.language).scripts.get(
            settings.lang.script or "", str
        )
        # Any cell of a table may be the sentence.
        cells = [
            cell
            for path in kept_out_files(settings)
            for _, line in read_lines(path, settings.corpus.encoding)
            for cell in line.split("\t")
        ]
        self._scored = _spellings(language.transcribe(self.respell(cell)) for cell in cells)
        self._scored += _scored_sentences(data)

    def transcripts(self, folder: Path) -> Text:
        texts = read_tokens(folder / "text").values()
        return without_romanised(read_stored(self._language, words) for words in texts)

    def lines(self, name: str) -> list[Text]:
        """Return the sentences of each line of a file."""
        path = corpus_path(self._settings, name)
        assert path is not None
        lines = dict.fromkeys(line for _, line in read_lines(path, self._settings.corpus.encoding))
        progress, read = Progress(f"reading {path.name}", len(lines)), []
        for line in lines:
            sentences = sentences_of(self.respell(line))
            read.append([tuple(self._language.transcribe(each)) for each in sentences])
            progress.advance()
        if not any(word.syllables for line in read for words in line for word in words):
            raise UserError(f"{path}: has no word that can be read. Check its language.")
        return read

    def unscored(self, lines: list[Text], name: str) -> Text:
        """Drop dev's and test's sentences, and repeats, which spoil Kneser-Ney's discounts."""
        whole = _spellings([word for words in line for word in words] for line in lines)
        is_scored = overlaps(self._scored, whole)
        rest = [
            words for line, bad in zip(lines, is_scored, strict=True) if not bad for words in line
        ]
        again = overlaps(self._scored, _spellings(rest))
        if count := sum(is_scored) + sum(again):
            log.info(f"  {name}: left out {count} that hold a sentence of dev, test or keep_out")
        kept = (words for words, bad in zip(rest, again, strict=True) if words and not bad)
        return list({tuple(word.spelling for word in words): words for words in kept}.values())

    def held_out(self, name: str, texts: dict[str, Text]) -> Text:
        if name in texts:
            sentences = texts[name]
            return sentences[:: max(_SET_ASIDE_ONE_IN, len(sentences) // _MOST_SET_ASIDE)]
        if name != DEV:
            return [words for line in self.lines(name) for words in line]
        folder = self._data.parent / DEV
        if not (folder / "text").exists():
            raise UserError(
                f"{folder}: has no transcripts to choose the texts' weights on. "
                "Name a file of sentences in lang.held_out."
            )
        return self.transcripts(folder)


def read_sources(settings: Settings, language: Language, data: Path) -> Sources:
    """Read the n-grams' sources for the training set `data`, with dev and test beside it."""
    lang, reader = settings.lang, _Reader(settings, language, data)
    counts = listed_counts(settings)
    frequencies = frequent_words(counts, language, lang.frequent_words, reader.respell)
    if lang.frequencies and not frequencies:
        raise UserError(
            f"{lang.frequencies} (lang.frequencies): has no word that can be read. "
            "Check its language, and give a word and then its count on each line."
        )
    training = reader.transcripts(data)
    first = [[words] for words in training] + (reader.lines(lang.text) if lang.text else [])
    texts = {TRANSCRIPTS: reader.unscored(first, TRANSCRIPTS)}
    texts |= {name: reader.unscored(reader.lines(name), name) for name in lang.texts}
    names = [TRANSCRIPTS if name == lang.text else name for name in lang.held_out]
    held_out = [(name, reader.held_out(name, texts)) for name in names]
    words = {word for text in (training, *texts.values()) for words in text for word in words}
    return Sources(texts, frequencies, held_out, words | frequencies.keys())
