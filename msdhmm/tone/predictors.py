"""What the explicit tone classifier sees of a syllable and its neighbours.

Everything is measured within the one recording, and pitch relative to the syllable itself, so
nothing needs to be known of the speaker. No predictor says which syllable or word it is.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.features import contours
from msdhmm.features.store import RawFeatures
from msdhmm.search.segments import Span

REACH = 2  # syllables either side
_ONSET_POINTS, _TONE_POINTS, _SPECTRUM_POINTS = 3, 10, 3
_LOG_F0_UNIT = 0.15  # about a speaker's standard deviation
_ENERGY_UNIT, _CEPSTRAL_UNIT = 3.0, 15.0
_LONG_PAUSE_FRAMES = 30
_MIN_SYLLABLES_FOR_SPECTRUM = 4  # with fewer, the recording's mean spectrum is just their vowels


class Predictors(NamedTuple):
    """One row for each syllable. The second axis is its window; absent neighbours are zeros."""

    pitch: np.ndarray  # (syllables, window, points): log F0 less the middle syllable's mean
    other: np.ndarray  # (syllables, window, ...): voicing, energy and timing
    level: np.ndarray  # (syllables, 2): against the recording's mean, and the recording's range
    spectrum: np.ndarray  # (syllables, ...): of the middle syllable alone

    def flat(self) -> np.ndarray:
        return np.hstack([part.reshape(len(part), -1) for part in self], dtype=np.float32)


def _points(starts: np.ndarray, ends: np.ndarray, count: int) -> np.ndarray:
    """Evenly spread positions, in frames."""
    return np.asarray(
        starts[:, None] + (ends - starts)[:, None] * (np.arange(count) + 0.5) / count - 0.5
    )


def _windows(values: np.ndarray) -> np.ndarray:
    padded = np.pad(values, ((REACH, REACH), (0, 0)))
    return np.stack([padded[i : i + len(values)] for i in range(2 * REACH + 1)], axis=1)


def predictors(raw: RawFeatures, spans: Sequence[Span]) -> Predictors:
    starts, tone_starts, ends, _ = np.array(spans).T
    hertz, correlation = raw.pitch.T
    spoken = np.zeros(len(hertz), bool)
    for span in spans:
        spoken[span.start : span.end] = True
    voiced = spoken & (hertz > 0)
    log_f0 = contours.interpolate(np.log(np.where(voiced, hertz, np.nan))) / _LOG_F0_UNIT
    typical = voiced if voiced.any() else spoken
    cepstra = raw.cepstra - raw.cepstra[typical].mean(axis=0)

    points = np.hstack(
        [_points(starts, tone_starts, _ONSET_POINTS), _points(tone_starts, ends, _TONE_POINTS)]
    )
    pitch, *tracks = (
        np.interp(points, np.arange(len(hertz)), track)
        for track in (
            log_f0,
            voiced - 0.5,
            3 * correlation - 2,
            np.maximum(cepstra[:, 0] / _ENERGY_UNIT, -3),
        )
    )
    own_mean = pitch[:, _ONSET_POINTS:].mean(axis=1)
    pauses = np.concatenate([[np.inf], starts[1:] - ends[:-1], [np.inf]])
    pauses = np.sqrt(np.minimum(pauses / _LONG_PAUSE_FRAMES, 1))
    lengths = ends - starts
    timing = [
        np.ones(len(spans)),
        np.log((tone_starts - starts + 1) / 8),
        np.log((ends - tone_starts) / 12),
        2 * np.log(lengths / np.median(lengths)),
        pauses[:-1],
        pauses[1:],
    ]
    present = _windows(np.ones((len(spans), 1)))
    low, middle, high = np.percentile(log_f0[typical], [15, 50, 85])
    level = np.column_stack([own_mean - middle, np.full(len(spans), (high - low) / 2)])
    frames = np.rint(_points(tone_starts, ends, _SPECTRUM_POINTS)).astype(int)
    spectrum = cepstra[frames, 1:].reshape(len(spans), -1) / _CEPSTRAL_UNIT
    return Predictors(
        np.clip(_windows(pitch) - present * own_mean[:, None, None], -5, 5),
        _windows(np.column_stack([*tracks, *timing])),
        np.clip(level, -5, 5) * (len(spans) > 1),
        spectrum * (len(spans) >= _MIN_SYLLABLES_FOR_SPECTRUM),
    )


def vary(batch: Predictors, rng: np.random.Generator) -> Predictors:
    """Training examples as other voices and shorter recordings would give them."""
    count, place = len(batch.pitch), np.arange(-REACH, REACH + 1)
    pitch_range = np.exp(rng.normal(0, 0.25, (count, 1))).astype(np.float32)
    left, right = rng.integers(0, REACH + 1, (2, count, 1))
    cropped = rng.random((count, 1)) < 0.15
    kept = (~cropped | ((place >= -left) & (place <= right)))[:, :, None]
    alone = cropped & (left + right == 0)
    return Predictors(
        batch.pitch * (pitch_range[:, :, None] * kept),
        batch.other * kept,
        batch.level * pitch_range * ~alone,
        batch.spectrum * (~cropped & (rng.random((count, 1)) > 0.1)),
    )
