"""Alignments: for each frame, one integer that holds its phone and its state."""

import numpy as np

from msdhmm.lang.phones import NO_TONE, SILENCE, PhoneSet
from msdhmm.model.hmm import Model
from msdhmm.model.tree import CONTEXT_COLUMNS, LEFT, LEFT_TONE, PHONE, RIGHT, RIGHT_TONE, STATE
from msdhmm.search.trellis import VISIT

_STATES = 100  # a frame holds 100 * phone + state


def alignment_of(visits: np.ndarray) -> np.ndarray:
    """From the visits of a Viterbi path."""
    return np.asarray(visits["phone"] * _STATES + visits["state"], np.int32)


def state_runs(alignment: np.ndarray, phone_set: PhoneSet) -> tuple[np.ndarray, np.ndarray]:
    """The context of each stretch spent in one state, and its length in frames."""
    starts = np.flatnonzero(np.diff(alignment, prepend=-1))
    run_phones, states = np.divmod(alignment[starts], _STATES)
    phones = run_phones[states == 0]
    padded = np.concatenate([[SILENCE], phones, [SILENCE]])
    left, right = padded[:-2], padded[2:]
    begins = phone_set.begins_syllable[phones]
    # A syllable's first phone sees the tone to its left, and its later phones inherit that.
    syllable_start = np.maximum.accumulate(np.where(begins, np.arange(len(phones)), 0))
    contexts = np.empty((len(phones), CONTEXT_COLUMNS), np.int32)
    contexts[:, LEFT_TONE] = phone_set.tones[left[syllable_start]]
    contexts[:, LEFT], contexts[:, PHONE], contexts[:, RIGHT] = left, phones, right
    contexts[:, RIGHT_TONE] = np.where(
        phone_set.begins_syllable[right], phone_set.tones[right], NO_TONE
    )
    contexts = contexts[np.cumsum(states == 0) - 1]
    contexts[:, STATE] = states
    return contexts, np.diff(starts, append=len(alignment))


def visits_of(alignment: np.ndarray, model: Model) -> np.ndarray:
    """The states of `model` along an alignment, which another model may have made."""
    contexts, lengths = state_runs(alignment, model.phone_set)
    runs = np.ones(len(contexts), VISIT)
    runs["phone"], runs["state"] = contexts[:, PHONE], contexts[:, STATE]
    for name, tree in model.trees.items():
        runs[name] = model.leaves[name].start + tree.look_up(contexts)
    visits = runs.take(np.repeat(np.arange(len(runs)), lengths))
    visits["frame"] = np.arange(len(visits))
    visits["stays"][np.cumsum(lengths) - 1] = 0
    return visits
