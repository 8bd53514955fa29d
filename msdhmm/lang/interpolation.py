"""A task's language model from several sources: texts, word frequencies, or another model."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path

from msdhmm.io.arpa import BEGIN, END, LOG10_ZERO, UNKNOWN, Ngrams
from msdhmm.io.text import read_tokens
from msdhmm.lang.from_spelling import SpellingLanguage
from msdhmm.lang.language import Word, syllables_of
from msdhmm.lang.pieces import Cutter, Syllables, Text, choose_least_count, piece_ngrams
from msdhmm.lang.prepare.texts import Sources
from msdhmm.lm.interpolation import best_weights, interpolate, perplexity
from msdhmm.lm.ngrams import estimate
from msdhmm.runtime.progress import log
from msdhmm.settings import LangSettings

_LIST = "the frequency list"
_WORDS_IN_A_SENTENCE = 10  # a list does not say how often a sentence ends
_TRANSCRIPTS_WEIGHT = 0.5  # against the model of a system that is adapted


def with_new_words(ngrams: Ngrams, sentences: list[list[str]], known: Collection[str]) -> Ngrams:
    """Add the `known` words of `sentences` that the model lacks, as unigrams.

    P(w) = λ c(w) / N for a new word, where N counts all words. The old unigrams make room.
    """
    counts = Counter(word for words in sentences for word in words)
    total = counts.total()
    new = {
        word: _TRANSCRIPTS_WEIGHT * counts[word] / total
        for word in sorted(counts)
        if word in known and (word,) not in ngrams[0]
    }
    left = math.log10(1 - sum(new.values()))
    unigrams = {gram: (max(p + left, LOG10_ZERO), b) for gram, (p, b) in ngrams[0].items()}
    return [unigrams | {(word,): (math.log10(p), 0.0) for word, p in new.items()}, *ngrams[1:]]


def _unigram(frequencies: Mapping[Word, float], vocabulary: Iterable[str]) -> Ngrams:
    """Make a unigram model from word counts. Unlisted words get a tenth of the lowest count."""
    counts = dict.fromkeys(vocabulary, min(frequencies.values()) / 10)
    for word, count in frequencies.items():
        if word.spelling in counts:
            counts[word.spelling] += count
    counts[END] = sum(counts.values()) / _WORDS_IN_A_SENTENCE
    total = sum(counts.values())
    table: Ngrams = [{(word,): (math.log10(n / total), 0.0) for word, n in counts.items()}]
    table[0][BEGIN,] = (LOG10_ZERO, 0.0)
    return table


def mixed_ngrams(
    sources: Sources, task: str, order: int, known: Collection[str], list_weight: float | None
) -> Ngrams:
    """Return an interpolation of Kneser-Ney models, one for each source.

    `known` has the words or syllables that may be used. The weights are tuned with models that lack
    the held-out sentences; the final models include them. `list_weight`, if given, fixes the weight
    of the frequency list.
    """

    def tokens(text: Iterable[tuple[Word, ...]]) -> list[list[str]]:
        spelt = (
            [word.spelling for word in words] if task == "word" else syllables_of(words)
            for words in text
        )
        return [[token if token in known else UNKNOWN for token in sentence] for sentence in spelt]

    texts = {name: text for name, text in sources.texts.items() if text}
    if task == "syllable" and sources.frequencies:
        texts[_LIST] = [(word,) for word in sources.frequencies]
    # A word loop takes the whole lexicon. Syllables that no text has are left out.
    seen = {token for text in texts.values() for sentence in tokens(text) for token in sentence}
    vocabulary = sorted(seen.union(known) if task == "word" else seen)
    base = None
    if task == "word" and sources.frequencies:
        base = _unigram(sources.frequencies, vocabulary)
    models = {name: estimate(tokens(text), order, vocabulary, base) for name, text in texts.items()}
    models |= {_LIST: base} if base else {}

    blind = dict(models)
    for name, aside in dict(sources.held_out).items():
        hidden = set(aside)
        if rest := [words for words in texts.get(name, ()) if words not in hidden]:
            blind[name] = estimate(tokens(rest), order, vocabulary, base)
    held_out = [tokens(text) for _, text in sources.held_out]
    weights = best_weights(list(blind.values()), held_out)
    if list_weight and len(weights) > 1:
        others = sum(weights[:-1])
        weights = [*((1 - list_weight) * weight / others for weight in weights[:-1]), list_weight]
    for name, weight in zip(models, weights, strict=True):
        log.info(f"  {task} model: weight {weight:.3f} for {name}")
        if sentences := [sentence for text in held_out for sentence in text]:
            log.debug(f"    its perplexity, held out: {perplexity(blind[name], sentences):.1f}")
    return interpolate(list(models.values()), weights)


_LEAST_COUNT_WITHOUT_DEV = 10


def _in_syllables(language: SpellingLanguage, text: Iterable[Sequence[Word]]) -> Text:
    @cache
    def parted(word: Word) -> Syllables:
        return tuple(language.written_syllables(word)) if word.syllables else ()

    return [[parted(word) for word in words] for words in text]


def whole_text(language: SpellingLanguage, sentences: list[list[Word]] | Sources) -> Text:
    """Return the sentences of every source, with each word cut into its written syllables."""
    texts = sentences.texts.values() if isinstance(sentences, Sources) else [sentences]
    return _in_syllables(language, (words for passage in texts for words in passage))


def open_ngrams(
    language: SpellingLanguage, sentences: list[list[Word]] | Sources, dev: Path, lang: LangSettings
) -> tuple[Ngrams, list[Word]]:
    """Return an n-gram of word pieces, and the pieces, whose size is chosen on `dev`."""
    text, order = whole_text(language, sentences), lang.word_lm.order
    least = lang.piece_count or _LEAST_COUNT_WITHOUT_DEV
    if not lang.piece_count and (dev / "text").exists():
        held_out = (
            language.transcribe(" ".join(passage)) for passage in read_tokens(dev / "text").values()
        )
        least = choose_least_count(text, _in_syllables(language, held_out), language.shares, order)
    cutter = Cutter(text, least)
    ngrams, pieces = piece_ngrams(list(map(cutter.pieces, text)), language.shares, order)
    if not isinstance(sentences, Sources):
        return ngrams, pieces

    def cut(passage: Iterable[Sequence[Word]]) -> list[tuple[Word, ...]]:
        return list(map(cutter.pieces, _in_syllables(language, passage)))

    sources = sentences._replace(
        texts={name: cut(passage) for name, passage in sentences.texts.items()},
        held_out=[(name, cut(passage)) for name, passage in sentences.held_out],
    )
    pieces += sources.frequencies
    known = {piece.spelling for piece in pieces}
    return mixed_ngrams(sources, "word", order, known, lang.frequency_weight), pieces
