"""Forced alignment: when each word, syllable and phone is spoken."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from msdhmm.features.mfcc import seconds_at
from msdhmm.features.store import RawFeatures
from msdhmm.io.tiers import Interval, Tier, textgrid_text
from msdhmm.lang.language import Word, syllables_of
from msdhmm.lang.lexicon import Lexicon
from msdhmm.lang.phones import SILENCE
from msdhmm.model.hmm import Model
from msdhmm.model.scores import Scorer
from msdhmm.search.forced import align_syllables
from msdhmm.search.segments import Segments

TIERS = ("words", "syllables", "phones")


class Alignment(NamedTuple):
    """Pauses are the gaps between intervals."""

    words: list[Interval]
    syllables: list[Interval]
    phones: list[Interval]
    seconds: float  # the recording's length

    def tiers(self) -> list[Tier]:
        return [Tier(name, getattr(self, name)) for name in TIERS]

    def textgrid(self) -> str:
        return textgrid_text(self.tiers(), self.seconds)


class MarkedAlignment(Alignment):
    """It unpacks as four fields, which programs rely on. `problems` is an attribute only."""

    problems: Sequence[Interval] = ()  # passages that the text or the audio lacks

    def tiers(self) -> list[Tier]:
        return super().tiers() + [Tier("problems", self.problems)] * bool(self.problems)


def _word_times(words: Sequence[Word], syllables: Iterator[Interval]) -> Iterator[Interval]:
    for word in words:
        own = list(islice(syllables, max(len(word.syllables), 1)))
        yield Interval(own[0].start, own[-1].end, word.spelling)


def alignment_of_states(
    model: Model, states: np.ndarray, words: Sequence[Word], offset: float = 0.0
) -> Alignment:
    """From each frame's phone and state, in a stretch of audio that begins at `offset` seconds."""
    names, phone_set = syllables_of(words), model.phone_set
    segments = Segments.of_alignment(states, phone_set)
    times = {frame: round(offset + seconds_at(frame), 6) for frame in segments.bounds.tolist()}
    phones = [
        Interval(times[start], times[end], phone_set.phones[phone].name)
        for phone, (start, end) in zip(segments.phones.tolist(), pairwise(times), strict=True)
        if phone != SILENCE
    ]
    syllables = [
        Interval(times[span.start], times[span.end], name)
        for span, name in zip(segments.spans(phone_set), names, strict=True)
    ]
    return Alignment(
        list(_word_times(words, iter(syllables))), syllables, phones, times[len(states)]
    )


def align_words(
    model: Model, lexicon: Lexicon, scorer: Scorer, raw: RawFeatures, words: Sequence[Word]
) -> Alignment | None:
    """`lexicon` is of syllables. None if the words cannot be fitted into the recording."""
    cepstra = None if model.features.from_kaldi else raw.cepstra  # theirs may be no MFCC
    states = align_syllables(model, lexicon, scorer(raw), syllables_of(words), cepstra)
    return None if states is None else alignment_of_states(model, states, words)
