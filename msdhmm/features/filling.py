"""Ways to give a pitch contour a value in its gaps, which NaN marks.

Contours are in standard deviations from the speaker's mean.
"""

import numpy as np

from msdhmm.features.contours import interpolate, shifted
from msdhmm.runtime.jit import kernel

_SLOPE_FRAMES = 4  # at the end of a run
_MAX_SWING = 2.0  # how far a slope may carry a contour into a gap
_DECAY, _AVERAGE_DECAY, _NOISE = 0.9, 0.99, 0.1  # for each frame
_SMOOTHING_REACH = 2


def voiced_runs(contour: np.ndarray) -> list[tuple[int, int]]:
    """Return the first frame of each stretch of voiced frames, and the frame after its last."""
    edges = np.flatnonzero(np.diff(~np.isnan(contour), prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def repair_octaves(contour: np.ndarray, octave: float) -> np.ndarray:
    """Undo jumps of about an octave within each voiced run, keeping its median frame's octave.

    `octave` is the size of an octave in the contour's units.
    """
    repaired = contour.copy()
    jumps = np.nan_to_num(np.rint(np.diff(contour, prepend=np.nan) / octave))
    for start, end in voiced_runs(contour) if jumps.any() else ():
        offsets = np.cumsum(jumps[start:end])
        repaired[start:end] -= octave * (offsets - np.sort(offsets)[len(offsets) // 2])
    return repaired


def _end_slopes(run: np.ndarray) -> tuple[float, float]:
    """Return the slope per frame at the start of a voiced run, and at its end."""
    reach = min(_SLOPE_FRAMES, len(run)) - 1
    return (run[reach] - run[0]) / max(reach, 1), (run[-1] - run[-1 - reach]) / max(reach, 1)


def cubic(contour: np.ndarray) -> np.ndarray:
    """Fill each gap with the cubic that meets the value and the slope at both of its ends.

    This is the dynamic HMM paper's pseudo-pitch for speech whose syllable bounds are unknown. The
    slopes are capped, or a long pause would swing the curve out of range.
    """
    filled, runs = interpolate(contour), voiced_runs(contour)
    slopes = [_end_slopes(contour[start:end]) for start, end in runs]
    for index in range(len(runs) - 1):
        a, b = runs[index][1] - 1, runs[index + 1][0]
        t = np.arange(1, b - a) / (b - a)
        leaving, arriving = (
            min(max(slope * (b - a), -_MAX_SWING), _MAX_SWING)
            for slope in (slopes[index][1], slopes[index + 1][0])
        )
        filled[a + 1 : b] = (
            contour[a]
            + (contour[b] - contour[a]) * t * t * (3 - 2 * t)
            + t * (1 - t) * (leaving * (1 - t) - arriving * t)
        )
    return filled


def pchip(contour: np.ndarray) -> np.ndarray:
    """Fill the gaps by piecewise cubic Hermite interpolation, which never overshoots."""
    from scipy.interpolate import PchipInterpolator  # slow to import

    voiced = np.flatnonzero(~np.isnan(contour))
    if len(voiced) < 2:
        return interpolate(contour)
    frames = np.clip(np.arange(len(contour)), voiced[0], voiced[-1])
    return np.asarray(PchipInterpolator(voiced, contour[voiced])(frames))


def by_syllable(contour: np.ndarray, syllables: np.ndarray) -> np.ndarray:
    """Fill the gaps by extending each syllable's contour to its bounds, along its end slopes.

    `syllables`, (syllables, 2), holds first and end frames. The gaps that remain get `cubic`.
    """
    extended = contour.copy()
    for start, end in syllables.tolist():
        part = extended[start:end]
        if runs := voiced_runs(part):
            first, last = runs[0][0], runs[-1][1] - 1
            before, after = (_end_slopes(part[slice(*runs[side])])[side] for side in (0, -1))
            swing = _MAX_SWING / 2
            part[:first] = part[first] + np.clip(before * np.arange(-first, 0), -swing, swing)
            part[last:] = part[last] + np.clip(after * np.arange(len(part) - last), -swing, swing)
    return cubic(extended)


@kernel
def _decay(contour: np.ndarray, noise: np.ndarray, out: np.ndarray) -> None:
    value = average = 0.0
    for t in range(len(contour)):
        if np.isnan(contour[t]):
            value = average + _DECAY * (value - average)
            out[t] = value + noise[t]
        else:
            out[t] = value = contour[t]
            average = value + _AVERAGE_DECAY * (average - value)


def decaying(contour: np.ndarray) -> np.ndarray:
    """Fill each gap by decaying towards the running average, plus noise; then smooth the whole."""
    filled = np.empty(len(contour))
    _decay(contour, np.random.default_rng(0).normal(0, _NOISE, len(contour)), filled)
    return np.asarray(np.mean(shifted(filled, _SMOOTHING_REACH), axis=0))
