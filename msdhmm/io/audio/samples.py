"""Audio that a program holds in memory."""

from numbers import Real

import numpy as np

from msdhmm.io.audio.mixdown import AUTOMATIC, Choice
from msdhmm.io.audio.reading import FULL_SCALE, one_channel
from msdhmm.io.audio.sources import IN_MEMORY
from msdhmm.runtime.errors import UserError

_MOST_CHANNELS = 8
_LOUDEST_FLOAT = 32.0  # mixing can pass ±1, but beyond this they are 16-bit values


def _within_one(array: np.ndarray) -> np.ndarray:
    """Scale samples to ±1. Integers fill their type's range, and Python's count as 16-bit."""
    samples = array.astype(np.float32)
    peak = float(np.abs(samples).max(initial=0))
    if array.dtype.kind == "f":
        return samples / np.float32(FULL_SCALE) if peak > _LOUDEST_FLOAT else samples
    bits = 8 * array.itemsize if array.itemsize <= 2 else 16 if peak <= FULL_SCALE else 32
    half = np.float32(2 ** (bits - 1))
    return np.asarray((samples - half * (array.dtype.kind == "u")) / half)


def samples_of(
    samples: object, rate: object, sample_rate: int, choice: Choice = AUTOMATIC
) -> np.ndarray:
    """Convert a caller's array at `rate` to one channel at `sample_rate`, as files are read.

    `samples` are (frames,), or have channels along either axis.
    """
    if isinstance(rate, bool) or not isinstance(rate, Real) or not 1000 <= float(rate) <= 1e6:
        raise UserError(
            f"{IN_MEMORY}: {str(rate)[:20]} is no sample rate. Give (samples, sample_rate), in "
            "that order, with a rate in hertz such as 16000."
        )
    try:
        array = np.asarray(samples)
    except (ValueError, TypeError, RuntimeError):
        array = np.array(None)
    if array.ndim == 2 and 0 < len(array) < array.shape[1]:
        array = array.T
    array = array[:, None] if array.ndim == 1 else array
    if array.dtype.kind not in "fiu" or array.ndim != 2 or not 0 < array.shape[1] <= _MOST_CHANNELS:
        raise UserError(
            f"{IN_MEMORY}: the samples are not an array of real numbers with up to "
            f"{_MOST_CHANNELS} channels. Give one, as soundfile.read returns."
        )
    return one_channel((_within_one(array), round(float(rate))), IN_MEMORY, sample_rate, choice)
