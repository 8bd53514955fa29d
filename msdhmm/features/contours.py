"""Pitch contours and deltas. NaN marks a frame where a value does not exist."""

import numpy as np

from msdhmm.runtime.jit import kernel

_LOCAL_FRAMES = 75  # either side, about a phrase
_SYLLABLE_FRAMES = 15  # voiced frames in a typical syllable

# The regression over two frames either side, and that regression applied twice, as in Kaldi.
_WIDE_DELTA = np.arange(-2, 3) / 10
WIDE_WINDOWS = (_WIDE_DELTA, np.convolve(_WIDE_DELTA, _WIDE_DELTA))
_SLOPE_WINDOW = np.arange(-4, 5) / 60  # over four frames either side, as a tone moves slowly
# A delta is unvoiced if any frame under its window is, so contours with gaps take short ones.
NARROW_WINDOWS = (np.array([-0.5, 0, 0.5]), np.array([1.0, -2, 1]))


def _padded(values: np.ndarray, reach: int) -> np.ndarray:
    return values.take(np.arange(-reach, len(values) + reach), axis=0, mode="clip")


def shifted(values: np.ndarray, reach: int) -> list[np.ndarray]:
    """Return views of the frames at each offset from -reach to reach, with the edges repeated."""
    padded = _padded(values, reach)
    return [padded[offset : offset + len(values)] for offset in range(2 * reach + 1)]


def spliced(values: np.ndarray, reach: int) -> np.ndarray:
    """Return the `shifted` frames side by side: (frames, (2 reach + 1) · columns)."""
    padded, width = _padded(values, reach), (2 * reach + 1) * values.shape[1]
    # A frame's neighbours already lie side by side in memory.
    return np.ndarray((len(values), width), padded.dtype, padded, strides=padded.strides).copy()


@kernel
def _add_windowed(padded: np.ndarray, window: np.ndarray, columns: int, total: np.ndarray) -> None:
    """Add the windowed frames to `total`. Both arrays are flat, for a long inner loop."""
    for tap in range(len(window)):
        weight, source = np.float32(window[tap]), padded[tap * columns :]
        for index in range(len(total)):
            total[index] += weight * source[index]


def delta(values: np.ndarray, window: np.ndarray) -> np.ndarray:
    """Apply a delta `window` along the frames, with the edges repeated."""
    total, padded = np.zeros(values.shape, np.float32), _padded(values, len(window) // 2)
    _add_windowed(padded.ravel(), window, values.shape[1], total.ravel())
    return total


def slope(contour: np.ndarray) -> np.ndarray:
    """Return the least-squares slope over 90 ms around each frame of a contour with no gaps."""
    return delta(contour.astype(np.float32)[:, None], _SLOPE_WINDOW)[:, 0]


def interpolate(contour: np.ndarray) -> np.ndarray:
    """Fill the gaps by linear interpolation, or with 0 (the speaker's mean) if all is unvoiced."""
    voiced = np.flatnonzero(~np.isnan(contour))
    if len(voiced) == 0:
        return np.zeros_like(contour)
    return np.asarray(np.interp(np.arange(len(contour)), voiced, contour[voiced]))


def local_mean(contour: np.ndarray) -> np.ndarray:
    """The mean of the voiced frames around each frame. Subtracting it removes declination."""
    voiced = ~np.isnan(contour)
    total = np.append(0, np.cumsum(np.where(voiced, contour, 0)))
    count = np.append(0, np.cumsum(voiced))
    frames = np.arange(len(contour))
    first = np.maximum(frames - _LOCAL_FRAMES, 0)
    last = np.minimum(frames + _LOCAL_FRAMES + 1, len(contour))
    return np.asarray((total[last] - total[first]) / np.maximum(count[last] - count[first], 1))


def long_span(contour: np.ndarray) -> np.ndarray:
    """Return long-span pitch: each voiced frame minus the mean of the last few voiced frames.

    The mean is over _SYLLABLE_FRAMES frames, and frames before the start count as 0, the speaker's
    mean. The one-step and noisy-digit papers name this feature and `duration` without defining
    them, so the definitions are ours.
    """
    voiced = ~np.isnan(contour)
    total = np.cumsum(np.append(np.zeros(_SYLLABLE_FRAMES + 1), contour[voiced]))
    result = contour.copy()
    result[voiced] -= (
        total[_SYLLABLE_FRAMES:-1] - total[: -_SYLLABLE_FRAMES - 1]
    ) / _SYLLABLE_FRAMES
    return result


def duration(contour: np.ndarray) -> np.ndarray:
    """Pitch duration: the log of the number of frames so far in the voiced run. NaN in gaps."""
    voiced = ~np.isnan(contour)
    frames = np.arange(len(contour))
    since = frames - np.maximum.accumulate(np.where(voiced, -1, frames))
    return np.where(voiced, np.log(np.maximum(since, 1)), np.nan)
