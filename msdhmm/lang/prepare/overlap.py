"""Dev and test sentences that a language model has seen, which flatter its error rates."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain

from msdhmm.lang.hanzi import HANZI
from msdhmm.settings import Settings

Sentences = Iterable[Sequence[str]]  # each as its words

_UNIT = re.compile(rf"[{HANZI}]|[^\s{HANZI}]+")
# From this many characters or words, a sentence counts even as a part of a longer line.
_TELLING_LENGTH = 8


def estimates_ngrams(settings: Settings) -> bool:
    """Return whether some task's n-gram is made from text, and not given as an ARPA file."""
    tasks = {task for system in settings.systems.values() for task in system.decode.tasks}
    return ("syllable" in tasks and not settings.lang.syllable_lm.arpa) or (
        "word" in tasks and not settings.lang.word_lm.arpa
    )


def _units(words: Sequence[str]) -> tuple[str, ...]:
    """Split words into characters, as two texts may cut them into words differently."""
    return tuple(_UNIT.findall(" ".join(words)))


def _found(wanted: Iterable[tuple[str, ...]], text: Sentences) -> Iterator[set[tuple[str, ...]]]:
    """Yield for each line of `text`, the `wanted` sentences that are in it."""
    by_start: dict[tuple[str, ...], set[tuple[str, ...]]] = {}
    for sentence in wanted:
        by_start.setdefault(sentence[:_TELLING_LENGTH], set()).add(sentence)
    for line in map(_units, text):
        seen = set()
        for start in range(max(len(line) - _TELLING_LENGTH, 0) + 1):
            for sentence in by_start.get(line[start : start + _TELLING_LENGTH], ()):
                if sentence and line[start : start + len(sentence)] == sentence:
                    seen.add(sentence)
        yield seen


def overlaps(scored: Sentences, text: Sentences) -> list[bool]:
    """Return for each line of `text`, whether one of the `scored` sentences is in it."""
    return list(map(bool, _found(map(_units, scored), text)))


def overlap_warning(held_out: Mapping[str, Sentences], training: Sentences) -> str:
    """Say how many sentences of each `held_out` set are in `training`; "" if none is."""
    sets = {name: list(map(_units, sentences)) for name, sentences in held_out.items()}
    seen = set(chain.from_iterable(_found(chain(*sets.values()), training)))
    shares = [
        f"{count} of {len(sentences)} {name}"
        for name, sentences in sets.items()
        if (count := sum(sentence in seen for sentence in sentences))
    ]
    if not shares:
        return ""
    return (
        f"{' and '.join(shares)} sentences are also in the training transcripts. The models learn "
        "from those, so new sentences will do worse than the results say."
    )
