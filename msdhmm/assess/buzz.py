"""Tell a buzz from a voice. The small network takes a steady sawtooth for a vowel."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from msdhmm.features.mfcc import FRAME_LENGTH_SECONDS, FRAME_SHIFT_SECONDS

_WINDOW_SECONDS, _HARMONICS, _SAMPLED_FRAMES = 0.04, 8, 100
_FLOOR = 0.01  # of the power; a weaker harmonic may be noise
# Four fifths of a buzz's frames change by less. The steadiest syllables cut from dev have twice it.
_STEADY_PERCENT, _STEADY_DB = 80, 0.1


def is_buzz(samples: np.ndarray, rate: int, hertz: np.ndarray) -> bool:
    """Tell whether each harmonic keeps its share of the power, whatever pitch and loudness do.

    In a voice the shares change, as the mouth moves and the harmonics pass through its formants.
    """
    if not len(frames := np.flatnonzero(hertz)):
        return False
    frames, length = frames[:: 1 + len(frames) // _SAMPLED_FRAMES], round(_WINDOW_SECONDS * rate)
    starts = np.rint((frames * FRAME_SHIFT_SECONDS + FRAME_LENGTH_SECONDS / 2) * rate).astype(int)
    windows = sliding_window_view(np.pad(samples, (length // 2, length)), length)[starts]
    below = np.square(np.abs(np.fft.rfft(windows * np.hanning(length), 2 * length))).cumsum(axis=1)
    edges = np.rint(np.outer(hertz[frames], np.arange(_HARMONICS + 1) + 0.5) * 2 * length / rate)
    power = np.diff(np.take_along_axis(below, np.minimum(edges.astype(int), length), axis=1))
    levels = 10 * np.log10(power / (power.sum(axis=1, keepdims=True) + 1e-9) + _FLOOR)
    changes = np.abs(levels - np.median(levels, axis=0)).mean(axis=1)
    return bool(np.percentile(changes, _STEADY_PERCENT) < _STEADY_DB)
