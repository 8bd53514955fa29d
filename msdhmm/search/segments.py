"""Where phones and syllables lie in an utterance."""

from typing import NamedTuple

import numpy as np

from msdhmm.features.store import RawFeatures
from msdhmm.lang.phones import SILENCE, PhoneSet
from msdhmm.model.tree import PHONE, STATE
from msdhmm.search.lattice import Lattice
from msdhmm.search.state_runs import state_runs


class Span(NamedTuple):
    """A syllable, or an unknown word, in frames."""

    start: int
    tone_start: int  # of its first phone that bears the tone
    end: int
    tone: int


class Segments(NamedTuple):
    """An utterance as a sequence of phones. Phone i takes frames bounds[i] to bounds[i + 1] - 1."""

    phones: np.ndarray
    bounds: np.ndarray  # (phones + 1,) in frames

    @classmethod
    def of_alignment(cls, alignment: np.ndarray, phone_set: PhoneSet) -> "Segments":
        runs = state_runs(alignment, phone_set)
        firsts = runs.where(runs.contexts[:, STATE] == 0)
        return cls(firsts.contexts[:, PHONE], np.append(firsts.starts, len(alignment)))

    @classmethod
    def of_path(cls, lattice: Lattice, path: np.ndarray) -> "Segments":
        points = lattice.points[path["target"]]
        return cls(points["phone"][:-1], points["frame"])

    def syllables(self, phone_set: PhoneSet) -> list[range]:
        """Return which segments make up each syllable, unknown word or pause."""
        firsts = np.flatnonzero(phone_set.begins_syllable[self.phones]).tolist()
        return list(map(range, firsts, [*firsts[1:], len(self.phones)]))

    def spans(self, phone_set: PhoneSet) -> list[Span]:
        """Return the frames and the tone of each syllable or unknown word. Pauses are left out."""
        phones, bounds, spans = self.phones.tolist(), self.bounds.tolist(), []
        for syllable in self.syllables(phone_set):
            if phones[syllable.start] != SILENCE:
                tonal = next(
                    (i for i in syllable if phone_set.phones[phones[i]].bears_tone), syllable.start
                )
                tone = phone_set.phones[phones[syllable.start]].tone
                spans.append(
                    Span(bounds[syllable.start], bounds[tonal], bounds[syllable.stop], tone)
                )
        return spans

    def mark(self, raw: RawFeatures, phone_set: PhoneSet) -> RawFeatures:
        """Return `raw` with its `syllables` set to these syllables' start and end frames."""
        bounds = [(span.start, span.end) for span in self.spans(phone_set)]
        return raw._replace(syllables=np.array(bounds, int).reshape(-1, 2))
