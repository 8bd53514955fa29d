"""Carry an alignment over to other units, such as from phones to whole syllables."""

import numpy as np

from msdhmm.lang.phones import NOISE
from msdhmm.model.acoustic_model import Model
from msdhmm.search.segments import Segments
from msdhmm.search.state_runs import encode


class Converter:
    """Converts an alignment by the `old` model into the phones and states of the `new` one.

    Each syllable keeps its frames, which are shared evenly among its new states.
    """

    def __init__(self, old: Model, new: Model) -> None:
        self._old, self._states = old.phone_set, new.system.states
        self._same = (
            old.phone_set.phones == new.phone_set.phones and old.system.states == self._states
        )
        shared = old.phone_set.syllables.keys() & new.phone_set.syllables.keys()
        self._new_phones = {
            old.phone_set.spell([name]): new.phone_set.spell([name]) for name in sorted(shared)
        }

    def __call__(self, alignment: np.ndarray) -> np.ndarray:
        if self._same:
            return alignment
        segments, parts = Segments.of_alignment(alignment, self._old), []
        for syllable in segments.syllables(self._old):
            old = tuple(segments.phones[syllable].tolist())
            phones = np.array(self._new_phones.get(old, [min(old[0], NOISE)]))
            frames = segments.bounds[syllable.stop] - segments.bounds[syllable.start]
            states = len(phones) * self._states
            # With too few frames the last states go without, so that each phone begins at state 0.
            steps = np.arange(frames) * min(states, frames) // frames
            parts.append(encode(phones[steps // self._states], steps % self._states))
        return np.concatenate(parts)
