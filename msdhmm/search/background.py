"""Move each pause's boundaries to where the sound rises above the recording's background noise.

A trained pause has heard every room's noise, and so fits a quiet room's fricatives too. And as a
frame's features see 40 ms to either side, a phone after a pause begins that much too early.
"""

import numpy as np

from msdhmm.lang.phones import SILENCE, PhoneSet
from msdhmm.search.segments import Segments
from msdhmm.search.state_runs import encode

PAUSE_FRAMES = 10  # a shorter pause may be a stop's closure
_BACKGROUND_QUANTILE = 0.7  # of the pauses, which may hold digital silence, or a little speech
_STILL_DB = 6.0  # a frame within this of the background is part of it
_LOUD_DB, _MOST_NATS = 14.0, 10.0  # beyond the first, each decibel costs a pause one nat
_STILL_FRAMES = 3


def above_background(spectra_db: np.ndarray, is_pause: np.ndarray) -> np.ndarray:
    """Measure, in each frame, the most decibels by which any band rises above the pauses' level."""
    background = np.quantile(spectra_db[is_pause], _BACKGROUND_QUANTILE, axis=0)
    return np.asarray((spectra_db - background).max(axis=1))


def pause_costs(excess_db: np.ndarray, is_pause: np.ndarray) -> np.ndarray:
    """Return what each frame costs a pause for being loud.

    A sound that stands apart from the speech, in what `is_pause` already, is a noise and costs
    nothing. Otherwise a syllable would be drawn across the silence to a beep or a breath.
    """
    costs = np.clip(excess_db - _LOUD_DB, 0, _MOST_NATS)
    heard = np.flatnonzero((costs > 0) | ~is_pause)
    sounds = np.cumsum(np.diff(heard, prepend=0) > PAUSE_FRAMES)
    costs[heard[~np.isin(sounds, sounds[~is_pause[heard]])]] = 0
    return np.asarray(costs)


def _still_frames(is_still: np.ndarray) -> int:
    """Count the frames at background level that begin a phone after a pause, before its sound."""
    if is_still.all():
        return 0  # it is no louder than the noise, and only the model can tell
    before = np.append(is_still[: np.flatnonzero(~is_still)[-1]], False)
    runs = np.flatnonzero(np.convolve(before, np.ones(_STILL_FRAMES)) == _STILL_FRAMES)
    return int(runs[-1] + 1 if len(runs) else is_still.argmin())


def with_tight_pauses(
    alignment: np.ndarray, excess_db: np.ndarray, phone_set: PhoneSet, states: int
) -> np.ndarray:
    """Return the alignment with each pause extended over adjacent frames at background level."""
    (phones, bounds), tight = Segments.of_alignment(alignment, phone_set), alignment.copy()
    is_still = excess_db < _STILL_DB
    for place in np.flatnonzero(phones == SILENCE):
        start, end = bounds[place : place + 2]
        if end - start < PAUSE_FRAMES and 0 < place < len(phones) - 1:
            continue
        if place + 1 < len(phones) and phones[place + 1] != SILENCE:
            length = bounds[place + 2] - end
            cut = min(_still_frames(is_still[end : end + length]), length - states)
            steps = np.arange(length - cut) * states // (length - cut)
            if cut:
                tight[end : end + cut] = alignment[end - 1]
                tight[end + cut : end + length] = encode(phones[place + 1], steps)
            bounds[place + 1] += cut
        if place and phones[place - 1] != SILENCE:
            length = start - bounds[place - 1]
            cut = min(is_still[start - length : start][::-1].argmin(), length - states)
            tight[start - cut : start] = alignment[start]
    return tight
