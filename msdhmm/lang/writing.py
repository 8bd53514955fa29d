"""Heard words as people write them: with figures, punctuation and capitals.

This file has what all languages share. A language gives its own rules as a `Writing`.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from msdhmm.lang.hanzi import HANZI
from msdhmm.lang.language import Writing
from msdhmm.runtime.patterns import lazy_pattern

_COMMA_SECONDS = 0.15  # a pause of this length is a comma, if the words allow one
_STOP_SECONDS = 0.7  # and this a full stop
_SURE_STOP_SECONDS = 1.5  # whatever the words
_HINT_SECONDS = 0.05  # enough for a comma where the words call for one
_LONG_SENTENCE_SECONDS, _BREATH_SECONDS = 12.0, 0.35  # a long sentence ends at a shorter pause

# Characters and their punctuation, Thai, Lao, Burmese and Khmer.
_UNSPACED = f"[{HANZI}\u3001-\u303f\uff01-\uff60\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff]"
_NO_SPACE_AFTER = lazy_pattern(rf"(?:{_UNSPACED}[\W_]*|\s)$")
_NO_SPACE_BEFORE = lazy_pattern(rf"[\W_]*{_UNSPACED}")


class TimedWord(NamedTuple):
    """A recognised word, with its times and a confidence from 0 to 1."""

    start: float  # seconds
    end: float
    word: str
    confidence: float


def joined(labels: Sequence[str]) -> str:
    """Join labels into one line, with spaces between them unless their script has none."""
    pieces = list(labels[:1])
    for before, label in pairwise(labels):
        is_tight = _NO_SPACE_AFTER.search(before) or _NO_SPACE_BEFORE.match(label)
        pieces.append(label if is_tight else f" {label}")
    return " ".join("".join(pieces).split())


def _stretches(words: Sequence[TimedWord], seconds: float) -> Iterator[Sequence[TimedWord]]:
    """Cut the words at each pause of at least `seconds`."""
    cuts = [n for n in range(1, len(words)) if words[n].start - words[n - 1].end >= seconds]
    return (words[a:b] for a, b in pairwise([0, *cuts, len(words)]))


def _with_figures(words: Sequence[TimedWord], rules: Writing) -> Iterator[TimedWord]:
    """Merge the words of each number into its figures, with their lowest confidence."""
    for stretch in _stretches(words, _STOP_SECONDS):
        remaining = iter(stretch)
        for label, count in rules.figures([word.word for word in stretch]):
            parts = list(islice(remaining, count))
            yield TimedWord(
                parts[0].start, parts[-1].end, label, min(word.confidence for word in parts)
            )


def _sentences(words: Sequence[TimedWord], rules: Writing) -> Iterator[list[list[TimedWord]]]:
    """Yield each sentence as a list of clauses, cut by the pauses and the words beside them."""
    clauses = [[words[0]]]
    for before, after in pairwise(words):
        pause, bond = after.start - before.end, rules.bonds.between(before.word, after.word)
        is_long = before.end - clauses[0][0].start > _LONG_SENTENCE_SECONDS
        stop = {"tight": _SURE_STOP_SECONDS, "stop": _HINT_SECONDS}.get(
            bond, _BREATH_SECONDS if is_long else _STOP_SECONDS
        )
        comma = {"tight": stop, "comma": _HINT_SECONDS, "stop": 0.0}.get(bond, _COMMA_SECONDS)
        if pause >= stop:
            yield clauses
            clauses = [[]]
        elif max(pause, 0.0) >= comma:
            clauses.append([])
        clauses[-1].append(after)
    yield clauses


def written_sentences(words: Sequence[TimedWord], rules: Writing | None) -> list[list[TimedWord]]:
    """Group recognised words into sentences, with figures, capitals and punctuation.

    Without `rules`, or if no word is in their script, sentences just end at long pauses.
    """
    if not words:
        return []
    if rules is None or not any(re.search(rules.letter, word.word) for word in words):
        return list(map(list, _stretches(words, _STOP_SECONDS)))
    sentences = []
    for clauses in _sentences(list(_with_figures(words, rules)), rules):
        sentence = [word for clause in clauses for word in clause]
        is_question = rules.is_question([[word.word for word in clause] for clause in clauses])
        marks = [mark for clause in clauses for mark in [""] * (len(clause) - 1) + [rules.comma]]
        marks[-1] = rules.question_mark if is_question else rules.full_stop
        labels = rules.capitals([word.word for word in sentence])
        rows = zip(sentence, labels, marks, strict=True)
        sentences.append([word._replace(word=label + mark) for word, label, mark in rows])
    return sentences


def respelt(words: Sequence[TimedWord], script: Callable[[str], str]) -> list[TimedWord]:
    """Convert words to another script as one string, since a spelling depends on its neighbours."""
    letters = iter(script("".join(word.word for word in words)))
    return [word._replace(word="".join(islice(letters, len(word.word)))) for word in words]
