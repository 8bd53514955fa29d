"""Harmonic spectra on a log frequency axis, which show the pitch without deciding on one."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from msdhmm.features.mfcc import FRAME_LENGTH_SECONDS, FRAME_SHIFT_SECONDS, bounded
from msdhmm.io.audio.reading import resample

BINS_AN_OCTAVE = 24
BINS, CHANNELS = 2 * BINS_AN_OCTAVE, 4  # an octave either side of the centre

_RATE, _WINDOW, _FFT = 4000, 192, 512
_LOWEST_HZ, _AXIS = 30.0, 176
_SMOOTHED_BINS = 61  # of the FFT: wider than a child's harmonics are apart
_HARMONICS = (0, 24, 38)  # how far up the axis the first three lie


@cache
def _matrices() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the matrices from FFT bins to their local mean, the log axis and that axis's lags."""
    bins, axis = np.arange(_FFT // 2 + 1)[:, None], np.arange(_AXIS)
    places = _LOWEST_HZ * 2 ** (axis / BINS_AN_OCTAVE) * _FFT / _RATE
    near = np.abs(bins - bins.T) <= _SMOOTHED_BINS // 2
    to_axis, to_lags = np.maximum(1 - np.abs(bins - places), 0), np.cos(2 * np.pi * bins / places)
    smooth, to_axis, to_lags = (
        m.astype(np.float32) for m in (near / near.sum(0), to_axis, to_lags)
    )
    return smooth, to_axis, to_lags


def harmonic_pictures(
    samples: np.ndarray, rate: int, frames: np.ndarray, centres_hz: np.ndarray
) -> np.ndarray:
    """Return the harmonic tone network's input, (frames, CHANNELS, BINS).

    Each frame's axis is centred on its `centres_hz`. `frames` need not be whole numbers.
    At each frequency f, the channels hold the autocorrelation at the lag 1 / f, and the whitened
    log spectrum at f, 2f and 3f. All four peak where f is the pitch.
    """
    smooth, to_axis, to_lags = _matrices()
    signal = np.pad(resample(bounded(samples), rate, _RATE), (_WINDOW // 2, _WINDOW))
    starts = np.rint((frames * FRAME_SHIFT_SECONDS + FRAME_LENGTH_SECONDS / 2) * _RATE).astype(int)
    windows = sliding_window_view(signal, _WINDOW)[np.clip(starts, 0, len(signal) - _WINDOW)]
    size = np.abs(np.fft.rfft(windows * np.hanning(_WINDOW).astype(np.float32), _FFT))
    logs = np.log(size + 0.01 * size.max(axis=1, keepdims=True) + 1e-3)
    whitened = logs - logs @ smooth
    flat = size / np.sqrt(size @ smooth + 1e-6)
    spectrum, lags = whitened @ to_axis, 4 * (flat @ to_lags) / (flat.sum(1, keepdims=True) + 1e-6)
    first = np.rint(BINS_AN_OCTAVE * np.log2(centres_hz / _LOWEST_HZ)).astype(int) - BINS // 2
    columns = np.clip(first, 0, _AXIS - BINS - _HARMONICS[-1])[:, None] + np.arange(BINS)
    parts = [(lags, 0), *((spectrum, shift) for shift in _HARMONICS)]
    return np.stack([np.take_along_axis(row, columns + shift, 1) for row, shift in parts], axis=1)
