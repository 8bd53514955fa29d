"""Each syllable's fitted pitch curve and the tree's predictors: the main-vowel paper's table 1."""

from typing import NamedTuple

import numpy as np

from msdhmm.features import contours, filling
from msdhmm.features.store import RawFeatures
from msdhmm.features.streams import Observation
from msdhmm.settings import Domain
from msdhmm.tone.main_vowel.domains import Syllables
from msdhmm.tone.predictors import spread_points

_POINTS = 12  # at which a contour is sampled; time runs from -1 to 1 over the domain
_TIME = (2 * np.arange(_POINTS) + 1) / _POINTS - 1
_QUADRATIC = np.linalg.pinv(np.vander(_TIME, 3, increasing=True))  # least squares, as a product
_SLOPE = np.linalg.pinv(np.vander(_TIME[: _POINTS // 2], 2))[0]
_MARGIN_FRAMES = 2  # either side of a domain, as a main vowel may have only two frames
_TYPICAL_CURVE = np.array([1, 0.3, 0.2])  # beyond it a, b and c are compressed, to suit Gaussians
_PAUSE_FRAMES = 15  # a longer one ends a phrase


class Outlines(NamedTuple):
    """Each syllable's pitch curve, and the predictors by which the tree finds its leaf."""

    curves: np.ndarray  # (syllables, 3): a, b and c of f(t) = a + bt + ct²
    predictors: np.ndarray


def _places(middles: np.ndarray, said: Syllables) -> list[np.ndarray]:
    """Return each syllable's place, from 0 to 1, within the utterance and within its phrase."""
    breaks = np.flatnonzero(said.start[1:] - said.end[:-1] > _PAUSE_FRAMES)
    starts, ends = said.start[np.append(0, breaks + 1)], said.end[np.append(breaks, -1)]
    phrase = np.searchsorted(ends[:-1], middles)
    return [
        np.clip((middles - first) / (last - first), 0, 1)
        for first, last in ((starts[0], ends[-1]), (starts[phrase], ends[phrase]))
    ]


def outlines(
    raw: RawFeatures, syllables: Syllables, said: Syllables, domain: Domain, tone_count: int
) -> Outlines:
    """Fit a quadratic to each syllable's pitch over its `domain`, and gather its predictors.

    `said` is one whole reading of the utterance, which gives its phrases and its rate.
    """
    log_f0, frames = Observation(raw).log_f0, np.arange(len(raw.pitch))
    contour = filling.pchip(log_f0)
    energy = raw.cepstra[:, 0] - np.percentile(raw.cepstra[:, 0], 90)
    whole = spread_points(syllables.start, syllables.end, _POINTS)
    start, end = syllables.domain(domain)
    # Less the mean of the phrase, so that declination does not pass for tone.
    points = spread_points(start - _MARGIN_FRAMES, end + _MARGIN_FRAMES, _POINTS)
    pitch = np.interp(points, frames, contour - contours.local_mean(log_f0))
    said_points = spread_points(said.vowel_start, said.end, _POINTS)
    tones = np.arange(tone_count + 1)
    columns = [
        syllables.end - syllables.start,
        np.interp(whole, frames, energy).mean(axis=1),
        pitch.reshape(len(pitch), 2, _POINTS // 2) @ _SLOPE,
        syllables.left_tone[:, None] == tones,
        syllables.right_tone[:, None] == tones,
        np.interp(whole, frames, contour).mean(axis=1),
        np.full(len(pitch), np.interp(said_points, frames, contour).mean()),
        *_places((syllables.start + syllables.end) / 2, said),
        np.full(len(pitch), 1 / np.mean(said.end - said.start)),
    ]
    curves = np.arcsinh(pitch @ _QUADRATIC.T / _TYPICAL_CURVE)
    return Outlines(curves, np.column_stack(columns).astype(np.float32))
