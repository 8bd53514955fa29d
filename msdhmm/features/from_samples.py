"""The public features, from samples to arrays: pitch, MFCC and deltas, with NaN in gaps."""

from numbers import Real
from typing import Any, get_args

import numpy as np

from msdhmm.features import contours, pitch
from msdhmm.features import mfcc as cepstral
from msdhmm.hmm.observations import HTS_GAP, as_numbers
from msdhmm.io.audio.samples import samples_of
from msdhmm.runtime.errors import ArrayError, suggest
from msdhmm.settings import FeatureSettings, Tracker

_DEFAULTS = FeatureSettings()


def track_pitch(
    samples: Any,
    sample_rate: float,
    *,
    min_f0_hz: float = _DEFAULTS.min_f0_hz,
    max_f0_hz: float = _DEFAULTS.max_f0_hz,
    tracker: Tracker = "ncc",
) -> np.ndarray:
    """Return F0 in hertz, (frames,), in the frames of `mfcc`. It is NaN where they are unvoiced.

    `samples` are as soundfile reads them, at any rate. `tracker` is "ncc", "amdf" or "yin".
    """
    if tracker not in get_args(Tracker):
        raise ArrayError(f"{tracker!r} is no tracker. {suggest(str(tracker), get_args(Tracker))}")
    are_numbers = isinstance(min_f0_hz, Real) and isinstance(max_f0_hz, Real)
    if not (are_numbers and 30 <= min_f0_hz < max_f0_hz <= 1000):
        raise ArrayError("min_f0_hz must be below max_f0_hz, and both from 30 to 1000.")
    settings = FeatureSettings(min_f0_hz=min_f0_hz, max_f0_hz=max_f0_hz)
    signal = samples_of(samples, sample_rate, settings.sample_rate)
    hertz = pitch.track_pitch(signal, settings, tracker)[:, 0]
    return np.where(hertz > 0, hertz, np.nan)


def mfcc(samples: Any, sample_rate: float, *, cepstra: int = 13) -> np.ndarray:
    """Return mel cepstra from c0 on, (frames, cepstra). Frame t spans 25 ms from t · 10 ms.

    `samples` are as soundfile reads them, at any rate. They are mixed to one channel at 16 kHz.
    """
    if cepstra not in range(1, _DEFAULTS.mel_bins + 1):
        raise ArrayError(f"cepstra is {cepstra!r}, and must be from 1 to {_DEFAULTS.mel_bins}.")
    settings = FeatureSettings(cepstra=int(cepstra))
    return cepstral.mfcc(samples_of(samples, sample_rate, settings.sample_rate), settings)


def delta(values: Any, order: int = 1, *, wide: bool = False) -> np.ndarray:
    """Return the first or second deltas of one sequence, (frames,) or (frames, columns).

    The windows are HTS's, [−½, 0, ½] and [1, −2, 1], or if `wide` Kaldi's, of 5 and 9 frames. The
    edges are repeated. A delta is NaN if any frame under its window is a gap: NaN, or HTS's −1e10.
    """
    array = as_numbers(values, "values")
    if array.ndim not in (1, 2):
        raise ArrayError(f"values has the shape {array.shape}, and must be (frames, columns).")
    if order not in (1, 2):
        raise ArrayError(f"order is {order!r}, and must be 1 or 2.")
    if not array.size:
        return array.copy()
    window = (contours.WIDE_WINDOWS if wide else contours.NARROW_WINDOWS)[int(order) - 1]
    neighbours = contours.shifted(np.where(array == HTS_GAP, np.nan, array), len(window) // 2)
    return np.asarray(sum(map(np.multiply, window.tolist(), neighbours)))
