"""Alignments: for each frame, one integer that holds its phone and its state."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.hmm.trellis import VISIT
from msdhmm.lang.phones import NO_TONE, SILENCE, PhoneSet
from msdhmm.model.acoustic_model import Model
from msdhmm.model.tree import CONTEXT_COLUMNS, LEFT, LEFT_TONE, PHONE, RIGHT, RIGHT_TONE, STATE
from msdhmm.runtime.parallel import in_turn
from msdhmm.settings import TREES, RightTone

_STATES = 100  # a frame holds 100 * phone + state
FRAMES_AT_ONCE = 2048  # keeps extended frames in the processor's cache
EVERYTHING = slice(None)


class Runs(NamedTuple):
    """Stretches of frames spent in one state, each with the context that the trees ask about."""

    contexts: np.ndarray  # (runs, CONTEXT_COLUMNS)
    starts: np.ndarray  # (runs,) the first frame
    lengths: np.ndarray  # (runs,) in frames

    def where(self, chosen: np.ndarray) -> "Runs":
        return Runs(*(column[chosen] for column in self))

    def frames(self) -> np.ndarray:
        """List the frames of every run, one run after another."""
        before = np.cumsum(self.lengths) - self.lengths
        return np.asarray(
            np.arange(self.lengths.sum()) + np.repeat(self.starts - before, self.lengths)
        )


def encode(phones: np.ndarray, states: np.ndarray) -> np.ndarray:
    return np.asarray(phones * _STATES + states, np.int32)


def decode(alignment: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split an alignment into each frame's phone, and its state."""
    phones, states = np.divmod(alignment, _STATES)
    return phones, states


def alignment_of(visits: np.ndarray) -> np.ndarray:
    """Return the alignment, (frames,), that the visits of a Viterbi path give."""
    return encode(visits["phone"], visits["state"])


@in_turn()
def state_runs(alignment: np.ndarray, phone_set: PhoneSet, reach: RightTone = "last_unit") -> Runs:
    """Cut an alignment into runs. The context beyond either end of the utterance is a pause."""
    starts = np.flatnonzero(np.diff(alignment, prepend=-1))
    run_phones, states = decode(alignment[starts])
    phones = run_phones[states == 0]
    padded = np.concatenate([[SILENCE], phones, [SILENCE]])
    left, right = padded[:-2], padded[2:]
    begins = phone_set.begins_syllable[phones]
    # A syllable's first phone sees the tone to its left, and its later phones inherit that.
    syllable_start = np.maximum.accumulate(np.where(begins, np.arange(len(phones)), 0))
    contexts = np.empty((len(phones), CONTEXT_COLUMNS), np.int32)
    contexts[:, LEFT_TONE] = phone_set.tones[left[syllable_start]]
    contexts[:, LEFT], contexts[:, PHONE], contexts[:, RIGHT] = left, phones, right
    next_tones = np.append(phone_set.tones[phones[begins]], NO_TONE)[np.cumsum(begins)]
    contexts[:, RIGHT_TONE] = np.where(
        phone_set.looks_ahead(reach)[phones], next_tones, phone_set.as_right_tone[right]
    )
    contexts = contexts[np.cumsum(states == 0) - 1]
    contexts[:, STATE] = states
    return Runs(contexts, starts, np.diff(starts, append=len(alignment)))


def join_runs(parts: Sequence[Runs], first_frames: Sequence[int]) -> Runs:
    """Join the runs of several utterances that lie in one matrix, each from its first frame."""
    nothing = np.zeros(0, np.int32)
    moved = [Runs(nothing.reshape(0, CONTEXT_COLUMNS), nothing, nothing)]
    moved += [
        runs._replace(starts=runs.starts + first)
        for runs, first in zip(parts, first_frames, strict=True)
    ]
    return Runs(*(np.concatenate(column, dtype=np.int32) for column in zip(*moved, strict=True)))


def visits_by_leaf(
    runs: Runs, model: Model, taken: slice = EVERYTHING
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Turn fixed alignments into visits of posterior 1 to `model`'s leaves, in batches.

    A batch is its frame numbers and a visit for each, whose "frame" is its place in the batch.
    Any model with the same phones and states may have made `runs`. Frames come sorted by leaf,
    so that a block of them needs one mixture and not several. Of those, only `taken` are given.
    """
    spectrum, pitch = (
        model.leaves[name].start + model.trees[name].look_up(runs.contexts) for name in TREES
    )
    order = np.lexsort((pitch, spectrum))
    runs = runs.where(order)
    frames = runs.frames()
    visits = np.ones(len(order), VISIT)
    visits["phone"], visits["state"] = runs.contexts[:, PHONE], runs.contexts[:, STATE]
    visits["spectrum"], visits["pitch"] = spectrum[order], pitch[order]
    run = np.arange(len(order)).repeat(runs.lengths)
    frames, visits = frames[taken], visits.take(run[taken])
    visits["frame"] = np.arange(len(visits)) % FRAMES_AT_ONCE
    visits["stays"] = (np.diff(run, append=-1) == 0)[taken]
    for first in range(0, len(visits), FRAMES_AT_ONCE):
        yield frames[first : first + FRAMES_AT_ONCE], visits[first : first + FRAMES_AT_ONCE]
