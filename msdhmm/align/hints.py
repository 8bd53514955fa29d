"""Use a transcript's own times where they agree with the audio.

The text is first aligned without them. Wherever sentences then lie outside their times, they are
aligned again within those, and that result is taken unless it fits worse. So subtitles that are
off do no harm, and good ones settle what the text cannot, such as which of two takes is meant.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, groupby
from typing import NamedTuple

import numpy as np

from msdhmm.align.aligner import (
    NOT_IN_AUDIO,
    NOT_IN_TEXT,
    Aligned,
    AlignedWord,
    Aligner,
    without_overlaps,
)
from msdhmm.io.annotations.tiers import Interval
from msdhmm.lang.language import Word
from msdhmm.runtime.parallel import Workers
from msdhmm.system.speech import Speech

_SLACK_SECONDS = 0.25  # by which words may lie outside their times, and still agree with them
# In mean log-likelihood ratio: how much worse than without its times a text may fit, and the worst.
_NO_WORSE, _WORST = 0.5, 9.0
_TRIED = 4  # stretches in a row that fit worse, after which the times are given up


class Hint(NamedTuple):
    """A stretch of audio, and the sentences that the transcript places in it."""

    start: float
    end: float
    sentences: Sequence[Sequence[Word]]

    @property
    def size(self) -> int:
        return sum(map(len, self.sentences))


def _span(aligned: Aligned) -> tuple[float, float] | None:
    """Return when the first aligned word begins and the last ends, or None if there is none."""
    words = list(filter(None, aligned.words))
    return (words[0].word.start, words[-1].word.end) if words else None


def _parts(free: Aligned | None, hints: Sequence[Hint]) -> list[Aligned]:
    """Split `free`, the alignment made without the transcript's times, into one part per hint.

    A part has the hint's words, and the log-likelihood ratios of the frames nearest to them.
    """
    firsts = list(accumulate((hint.size for hint in hints), initial=0))
    words: list[AlignedWord | None] = free.words if free else [None] * firsts[-1]
    parts = [
        Aligned(words[a : a + hint.size], [], np.zeros((0, 2)))
        for a, hint in zip(firsts, hints, strict=False)
    ]
    spans = {place: span for place, part in enumerate(parts) if (span := _span(part))}
    if free and spans:
        edges = np.array(list(spans.values()))
        cuts = np.searchsorted(free.ratios[:, 0], (edges[:-1, 1] + edges[1:, 0]) / 2)
        for place, rows in zip(spans, np.split(free.ratios, cuts), strict=True):
            parts[place] = parts[place]._replace(ratios=rows)
    return parts


def _agrees(part: Aligned, hint: Hint) -> bool:
    """Tell whether all of a part's words were found, and within the hint's times."""
    start, end = _span(part) or (-math.inf, math.inf)
    is_within = hint.start - _SLACK_SECONDS <= start and end <= hint.end + _SLACK_SECONDS
    return all(part.words) and is_within


def _within(
    aligner: Aligner,
    speech: Speech,
    hints: Sequence[Hint],
    parts: Sequence[Aligned],
    workers: Workers,
) -> list[Aligned] | None:
    """Align each hint's sentences within its times. Return None if they fit worse than `parts`."""
    retimed, reached, worse = [], speech.start, 0
    for hint, part in zip(hints, parts, strict=True):
        piece = speech.cut(max(hint.start, reached), hint.end)
        aligned = aligner.align(piece, hint.sentences, workers) if piece.seconds else None
        if not aligned or aligned.mean_ratio > _WORST:  # as for a cue that was never spoken
            aligned = Aligned([None] * hint.size, [], np.zeros((0, 2)))
        worse = worse + 1 if aligned.mean_ratio > part.mean_ratio + _NO_WORSE else 0
        if worse == _TRIED or (any(part.words) and not any(aligned.words)):
            return None
        retimed.append(aligned)
        reached = (_span(aligned) or (0, reached))[1]
    ratios = [(new.mean_ratio, old.mean_ratio) for new, old in zip(retimed, parts, strict=True)]
    loss = sum(new - old - _NO_WORSE for new, old in ratios if math.isfinite(old))
    return retimed if loss <= 0 and any(map(_span, retimed)) else None


def _joined(parts: Sequence[Aligned], hints: Sequence[Hint], marks: Sequence[Interval]) -> Aligned:
    """Join the parts into one alignment, and list the passages that the text or the audio lacks.

    An earlier mark of speech that is not in the text is kept unless a word now lies in it.
    """
    timed_words = [timed for part in parts for timed in part.words]
    starts, ends = np.array([timed.word[:2] for timed in timed_words if timed]).T
    problems = [
        mark
        for mark in [*marks, *(mark for part in parts for mark in part.problems)]
        if mark.label == NOT_IN_TEXT
        and not (np.minimum(ends, mark.end) - np.maximum(starts, mark.start) > 0.05).any()
    ]
    words = [word for hint in hints for sentence in hint.sentences for word in sentence]
    paired, reached = zip(timed_words, words, strict=True), 0.0
    for is_spoken, group in groupby(paired, lambda pair: bool(pair[0])):
        pairs = list(group)
        if is_spoken and (last := pairs[-1][0]):
            reached = last.word.end
        else:
            text = " ".join(word.spelling for _, word in pairs)
            problems.append(Interval(reached, reached, f"{NOT_IN_AUDIO}: {text}"))
    rows = np.vstack([part.ratios for part in parts])
    problems = list(without_overlaps(sorted(set(problems))))
    return Aligned(timed_words, problems, rows[rows[:, 0].argsort()])


def align_with_hints(
    aligner: Aligner, speech: Speech, hints: Sequence[Hint], workers: Workers
) -> Aligned | None:
    """Align all the hints' sentences, within their times where that fits no worse.

    Return None if the text does not fit the audio.
    """
    free = aligner.align(speech, [words for hint in hints for words in hint.sentences], workers)
    parts, is_changed = _parts(free, hints), False
    agreeing = list(map(_agrees, parts, hints))
    for agrees, group in groupby(range(len(hints)), agreeing.__getitem__):
        run = list(group)
        if not agrees:
            first, end = run[0], run[-1] + 1
            before = _span(parts[first - 1]) if first else None
            after = _span(parts[end]) if end < len(parts) else None
            between = speech.cut(before[1] if before else 0, after[0] if after else math.inf)
            if retimed := _within(aligner, between, hints[first:end], parts[first:end], workers):
                parts[first:end], is_changed = retimed, True
    if not is_changed or (not free and 2 * sum(any(part.words) for part in parts) < len(parts)):
        return free
    return _joined(parts, hints, free.problems if free else [])
