"""The result of forced alignment: when each word, syllable and phone is spoken."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any

import numpy as np

from msdhmm.features.mfcc import seconds_at
from msdhmm.io.annotations.tiers import Interval, Tier, textgrid_text
from msdhmm.lang.language import Word, syllables_of
from msdhmm.lang.phones import SILENCE
from msdhmm.model.acoustic_model import Model
from msdhmm.search.segments import Segments

TIERS = ("words", "syllables", "phones")


@dataclass(frozen=True)
class Alignment:
    """The times of a recording's words, syllables and phones. Pauses are the gaps between them."""

    words: list[Interval]
    syllables: list[Interval]
    phones: list[Interval]
    seconds: float  # the recording's length
    problems: Sequence[Interval] = ()  # passages that the text or the audio lacks
    all_tiers: Sequence[Tier] = ()  # if the text had tiers: those, and ours for each speaker

    def tiers(self) -> list[Tier]:
        """Return the tiers that `textgrid` writes."""
        names = TIERS + ("problems",) * bool(self.problems)
        return list(self.all_tiers) or [Tier(name, getattr(self, name)) for name in names]

    def textgrid(self) -> str:
        """Return the text of a Praat TextGrid."""
        return textgrid_text(self.tiers(), self.seconds)

    def to_dict(self) -> dict[str, Any]:
        """Return what `msdhmm align --json` prints, in plain JSON types."""
        return {"seconds": self.seconds} | {
            name: [span._asdict() for span in getattr(self, name)] for name in (*TIERS, "problems")
        }


def _word_times(words: Sequence[Word], syllables: Iterator[Interval]) -> Iterator[Interval]:
    for word in words:
        spans = list(islice(syllables, max(len(word.syllables), 1)))
        yield Interval(spans[0].start, spans[-1].end, word.spelling)


def alignment_of_states(
    model: Model, states: np.ndarray, words: Sequence[Word], offset: float = 0.0
) -> Alignment:
    """Turn each frame's phone and state into the times of words, syllables and phones.

    The first frame is at `offset` seconds.
    """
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
    timed_words = list(_word_times(words, iter(syllables)))
    return Alignment(timed_words, syllables, phones, times[len(states)])
