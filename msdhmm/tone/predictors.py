"""The tone classifier's input features, from a syllable and its neighbours.

Pitch is relative to the syllable itself, with its level given apart, so that a high voice looks
like a low one. No predictor says which syllable or word it is.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.features import contours
from msdhmm.features.store import RawFeatures
from msdhmm.features.streams import Observation
from msdhmm.runtime.parallel import in_turn
from msdhmm.search.segments import Span

_ONSET_POINTS, _TONE_POINTS, _SPECTRUM_PARTS = 3, 10, 4
_LOG_F0_UNIT = 0.15  # about a speaker's standard deviation
_ENERGY_UNIT, _CEPSTRAL_UNIT = 3.0, 15.0
_LONG_PAUSE_FRAMES = 30
_MIN_SYLLABLES_FOR_SPECTRUM = 4  # with fewer, the recording's mean spectrum is just their vowels
_CREAK_FRAMES, _FEWEST_FRAMES, _BLIP_FRAMES = 20, 3, 5
_LONGEST_VOICED_ONSET = 0.25  # of the syllable's voiced stretch


def fitted_to_voicing(raw: RawFeatures, spans: Sequence[Span]) -> list[Span]:
    """Move a lone syllable's bounds to the strongest voiced run, plus runs split from it by creak.

    Models of fluent speech take a slow syllable's creak, and the rise after it, for a pause, so
    voicing is the better guide. In words of two syllables it is no better than the alignment.
    """
    runs = np.flatnonzero(np.diff(np.pad(raw.pitch[:, 0] > 0, 1))).reshape(-1, 2)
    starts, ends = runs[runs[:, 1] - runs[:, 0] >= _FEWEST_FRAMES].T
    if len(spans) != 1 or not len(starts):
        return list(spans)
    strengths = [raw.pitch[start:end, 1].sum() for start, end in zip(starts, ends, strict=True)]
    first = last = int(np.argmax(strengths))
    near = starts[1:] - ends[:-1] <= _CREAK_FRAMES
    while first > 0 and near[first - 1] and ends[first - 1] - starts[first - 1] > _BLIP_FRAMES:
        first -= 1
    while last < len(near) and near[last]:
        last += 1
    (span,), start, end = spans, int(starts[first]), int(ends[last])
    if span.end <= start or span.start >= end:  # it was aligned to some noise
        return [Span(start, start, end, span.tone)]
    latest = start + int(_LONGEST_VOICED_ONSET * (end - start))
    return [Span(min(span.start, start), min(max(span.tone_start, start), latest), end, span.tone)]


class Predictors(NamedTuple):
    """The tone classifier's input features, one row per syllable.

    A window holds a syllable and its neighbours, with zeros where a neighbour is missing.
    """

    pitch: np.ndarray  # (syllables, window, points): log F0 less the middle syllable's mean
    other: np.ndarray  # (syllables, window, ...): voicing, energy and timing
    level: np.ndarray  # (syllables, ...): against the recording, the speaker and the phrase
    spectrum: np.ndarray  # (syllables, ...): of the middle syllable alone

    def flat(self) -> np.ndarray:
        return np.hstack([part.reshape(len(part), -1) for part in self], dtype=np.float32)


def spread_points(starts: np.ndarray, ends: np.ndarray, count: int) -> np.ndarray:
    """Return the centres of `count` equal parts of each stretch, (stretches, count), in frames."""
    lengths = (ends - starts)[:, None]
    return np.asarray(starts[:, None] + lengths * (np.arange(count) + 0.5) / count - 0.5)


def _windows(values: np.ndarray, reach: int) -> np.ndarray:
    padded = np.pad(values, ((reach, reach), (0, 0)))
    return np.stack([padded[i : i + len(values)] for i in range(2 * reach + 1)], axis=1)


def _speaker_levels(raw: RawFeatures, points: np.ndarray) -> np.ndarray:
    """Return each syllable's pitch relative to speaker and phrase means, and the F0 range."""
    seen = Observation(raw)
    f0, phrase = (
        np.interp(points, np.arange(len(track)), track).mean(axis=1)
        for track in (seen.interp_f0, seen.local_mean)
    )
    return np.column_stack([f0, f0 - phrase, np.ones(len(f0))]) * seen.f0_range[1] / _LOG_F0_UNIT


def _mean_spectra(raw: RawFeatures, spans: Sequence[Span]) -> np.ndarray:
    """Average each syllable's cepstra, without c0, over its onset and equal parts of the rest."""
    starts, tone_starts, ends, _ = np.array(spans).T
    bounds = np.column_stack([starts, np.linspace(tone_starts, ends, _SPECTRUM_PARTS + 1).T])
    bounds = np.rint(bounds).astype(int)
    before = np.pad(Observation(raw).cepstra("voiced")[:, 1:].cumsum(axis=0), ((1, 0), (0, 0)))
    return np.asarray(np.diff(before[bounds], axis=1) / np.maximum(np.diff(bounds), 1)[..., None])


@in_turn()
def predictors(
    raw: RawFeatures, spans: Sequence[Span], point_cepstra: bool = False, lone_levels: bool = False
) -> Predictors:
    """Make the tone classifier's inputs for the syllables `spans` of one utterance.

    Interpolated log F0, voicing, correlation and energy are sampled at _ONSET_POINTS before the
    tone-bearing part and _TONE_POINTS within it. Durations, pauses, pitch levels and mean cepstra
    go with them, all scaled to about unit size. A syllable's window holds one neighbour on either
    side. With `point_cepstra` it holds two, no speaker's levels, and cepstra at three points.
    A lone syllable has no levels, unless `lone_levels` is set and more is known of its speaker.
    """
    starts, tone_starts, ends, _ = np.array(spans).T
    hertz, correlation = raw.pitch.T
    spoken = np.zeros(len(hertz), bool)
    for span in spans:
        spoken[span.start : span.end] = True
    voiced = spoken & (hertz > 0)
    log_f0 = contours.interpolate(np.log(np.where(voiced, hertz, np.nan))) / _LOG_F0_UNIT
    typical = voiced if voiced.any() else spoken
    cepstra = raw.cepstra - raw.cepstra[typical].mean(axis=0)

    onset_points = spread_points(starts, tone_starts, _ONSET_POINTS)
    points = np.hstack([onset_points, spread_points(tone_starts, ends, _TONE_POINTS)])
    energy = np.maximum(cepstra[:, 0] / _ENERGY_UNIT, -3)
    pitch, *tracks = (
        np.interp(points, np.arange(len(hertz)), track)
        for track in (log_f0, voiced - 0.5, 3 * correlation - 2, energy)
    )
    mean_f0 = pitch[:, _ONSET_POINTS:].mean(axis=1)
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
    low, middle, high = np.percentile(log_f0[typical], [15, 50, 85])
    level = np.column_stack([mean_f0 - middle, np.full(len(spans), (high - low) / 2)])
    if point_cepstra:
        reach, spectrum = 2, cepstra[np.rint(spread_points(tone_starts, ends, 3)).astype(int), 1:]
    else:
        reach, spectrum = 1, _mean_spectra(raw, spans)
        level = np.hstack([level, _speaker_levels(raw, points[:, _ONSET_POINTS:])])
    known = np.full(level.shape[1], len(spans) > 1)
    if lone_levels and raw.speaker.voiced_frames[0, -1] > np.count_nonzero(hertz):
        known[2:] = True
    has_spectrum = len(spans) >= _MIN_SYLLABLES_FOR_SPECTRUM
    present = _windows(np.ones((len(spans), 1)), reach)
    return Predictors(
        np.clip(_windows(pitch, reach) - present * mean_f0[:, None, None], -5, 5),
        _windows(np.column_stack([*tracks, *timing]), reach),
        np.clip(level, -5, 5) * known,
        spectrum.reshape(len(spans), -1) / _CEPSTRAL_UNIT * has_spectrum,
    )


def augment_batch(
    batch: Predictors, joined: np.ndarray, run: int, rng: np.random.Generator
) -> tuple[Predictors, np.ndarray]:
    """Augment a batch, which holds runs of `run` consecutive syllables.

    Each run's pitch range is scaled at random, as by another voice. Some runs are cut into pieces,
    as in short recordings; those, and some other syllables, lose their spectra. `joined` says
    which syllables follow the row before, and is returned with the cuts made.
    """
    count = len(joined)
    pitch_range = np.exp(rng.normal(0, 0.25, (count // run, 1))).astype(np.float32).repeat(run, 0)
    short = (rng.random(count // run) < 0.1).repeat(run)
    kept = ~short | (rng.random(count) < 0.4)
    window = np.column_stack([kept, np.ones(count, bool), np.roll(kept, -1)])[:, :, None]
    augmented = Predictors(
        batch.pitch * (pitch_range[:, :, None] * window),
        batch.other * window,
        batch.level * pitch_range * (window[:, 0] | window[:, 2]),
        batch.spectrum * (~short & (rng.random(count) > 0.1))[:, None],
    )
    return augmented, joined & kept
