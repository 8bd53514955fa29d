"""The harmonic tone network (`ear` in a conf): it tells tones from pictures of the harmonics.

A syllable is seen at POINTS instants. With N for layer normalisation:

    p_k = relu(x_k W + b)                             each instant
    t_j = relu([p_2j, …, p_(2j+3)] W + b)             stretches of four
    h   = relu([t_0, …, t_6, s] W + b)                the syllable, with its timing and level s
    h_i ← h_i + relu([N h_(i−1), N h_i, N h_(i+1)] W + b)     twice, along the sentence
    P(tone) = softmax(N h W + b)

No input says which syllable it is. docs/checker.md says how it is trained.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from msdhmm.features import contours
from msdhmm.features.harmonics import harmonic_pictures
from msdhmm.features.store import RawFeatures
from msdhmm.features.streams import Observation
from msdhmm.io.arrays import read_bundle, write_bundle
from msdhmm.io.file_names import EAR_FILE
from msdhmm.neural.whisper import standardise
from msdhmm.search.segments import Span
from msdhmm.tone.classifier import log_softmax
from msdhmm.tone.predictors import spread_points

POINTS, BLOCKS = 16, 2
_KIND, _VERSION = "ear", 1
_ONSET_POINTS, _AFTER_FRAMES = 3, 3  # the last point lies just past the end
_LOG_F0_UNIT, _FURTHEST_CENTRE = 0.15, 0.4  # in log F0; further from the speaker's is an error
_HALF_TRUSTED_FRAMES, _LONG_PAUSE_FRAMES = 150, 30
_FADED_NATS = 3.5  # of a band's energy below the syllable's peak


class HarmonicInputs(NamedTuple):
    """The harmonic tone network's inputs for one utterance's syllables."""

    points: np.ndarray  # (syllables, POINTS, the pictures and then the tracker's view)
    whole: np.ndarray  # (syllables, …): timing, and the level of the pitch


def loudness(raw: RawFeatures) -> np.ndarray:
    """Return roughly each frame's mean log energy in the mel bands, from the first cepstrum."""
    return np.asarray(raw.cepstra[:, 0] / 5)


def without_silent_tails(raw: RawFeatures, spans: Sequence[Span]) -> list[Span]:
    """Return the spans, with the unvoiced, faded tail cut from each syllable before a pause."""
    level, trimmed = loudness(raw), []
    for span, following in zip(spans, [*spans[1:], None], strict=True):
        final = slice(span.tone_start, span.end)
        if following is None or following.start > span.end:
            is_loud = level[final] > level[final].max() - _FADED_NATS
            last = int(np.flatnonzero((raw.pitch[final, 0] > 0) | is_loud)[-1])
            span = span._replace(end=min(span.tone_start + last + 2, span.end))
        trimmed.append(span)
    return trimmed


def harmonic_inputs(
    samples: np.ndarray, rate: int, raw: RawFeatures, spans: Sequence[Span]
) -> HarmonicInputs:
    """Make the network's inputs for the syllables `spans` of one utterance.

    Each syllable's pitch is relative to its own median, and its level in the speaker's range is a
    separate input. That level is weighted by how much of the speaker's voice has been heard, so for
    a lone word it counts for nearly nothing.
    """
    starts, tone_starts, ends, _ = np.array(spans).T
    hertz, frames = raw.pitch[:, 0], np.arange(len(raw.pitch))
    mean, deviation = Observation(raw).f0_range
    spoken = np.searchsorted(starts, frames, "right") > np.searchsorted(ends, frames, "right")
    voiced, mean = spoken & (hertz > 0), mean or np.log(150)
    log_f0 = np.where(voiced, np.log(np.maximum(hertz, 1)) - mean, np.nan)
    finals = [log_f0[a:b][voiced[a:b]] for a, b in zip(tone_starts, ends, strict=True)]
    medians = [np.median(final) if len(final) else 0 for final in finals]
    centres = np.clip(medians, -_FURTHEST_CENTRE, _FURTHEST_CENTRE)
    in_onset = spread_points(starts, tone_starts, _ONSET_POINTS)
    in_final = spread_points(tone_starts, ends, POINTS - _ONSET_POINTS - 1)
    at = np.column_stack([in_onset, in_final, ends + _AFTER_FRAMES])
    pictures = harmonic_pictures(samples, rate, at.ravel(), np.exp(mean + centres).repeat(POINTS))
    level, typical = loudness(raw), voiced if voiced.any() else spoken
    tilt = (raw.cepstra[:, 1] - raw.cepstra[typical, 1].mean()) / 15
    roughness = np.abs(np.diff(level, 2, prepend=level[0], append=level[-1]))
    contour, correlation = contours.interpolate(log_f0), 3 * raw.pitch[:, 1] - 2
    by_frame = contour, voiced, correlation, tilt, roughness, level
    line, is_voiced, *tracks, energy = (np.interp(at, frames, track) for track in by_frame)
    line, peaks = (line - centres[:, None]) / _LOG_F0_UNIT, energy.max(axis=1)
    slope, below_peak = 2 * np.gradient(line, axis=1), (energy - peaks[:, None]) / 2 + 1
    tracks += [line, line * is_voiced, slope * is_voiced, is_voiced, below_peak]
    count = raw.speaker.voiced_frames[0, -1]
    trust, lengths = count**2 / (count**2 + _HALF_TRUSTED_FRAMES**2), ends - starts
    pauses = np.concatenate([[np.inf], starts[1:] - ends[:-1], [np.inf]])
    pauses = np.sqrt(np.clip(pauses / _LONG_PAUSE_FRAMES, 0, 1))
    steps = np.diff(centres, prepend=centres[0], append=centres[-1]) / _LOG_F0_UNIT
    local = contours.local_mean(log_f0)[(tone_starts + ends) // 2]
    whole = [
        np.full(len(spans), trust),
        np.full(len(spans), 10 * (deviation - 0.2)),
        trust * centres / deviation,
        (centres - local) / _LOG_F0_UNIT,
        steps[:-1],
        steps[1:],
        pauses[:-1],
        pauses[1:],
        np.log((tone_starts - starts + 1) / 8),
        np.log((ends - tone_starts) / 16),
        2 * np.log(lengths / np.median(lengths)),
        peaks - np.median(peaks),
    ]
    points = np.concatenate([pictures.reshape(len(spans), POINTS, -1), np.stack(tracks, 2)], axis=2)
    parts = points, np.transpose(whole)
    return HarmonicInputs(*(np.clip(part, -5, 5).astype(np.float32) for part in parts))


class HarmonicNetwork(NamedTuple):
    """An ensemble of trained networks, run in NumPy, whose logits are averaged."""

    members: list[dict[str, np.ndarray]]  # NAME.weight and NAME.bias of each layer

    @staticmethod
    def _logits(arrays: dict[str, np.ndarray], inputs: HarmonicInputs) -> np.ndarray:
        def layer(name: str, x: np.ndarray) -> np.ndarray:
            return np.asarray(x @ arrays[f"{name}.weight"].T + arrays[f"{name}.bias"])

        count, points = len(inputs.whole), np.maximum(layer("point", inputs.points), 0)
        fours = sliding_window_view(points, 4, axis=1)[:, ::2]
        stretches = np.maximum(layer("stretch", fours.reshape(*fours.shape[:2], -1)), 0)
        joined = np.hstack([stretches.reshape(count, -1), inputs.whole])
        h = np.maximum(layer("syllable", joined), 0)
        for block in range(BLOCKS):
            padded = np.pad(standardise(h), ((1, 1), (0, 0)))
            wide = np.hstack([padded[:-2], padded[1:-1], padded[2:]])
            h = h + np.maximum(layer(f"blocks.{block}", wide), 0)
        return layer("outputs.tone", standardise(h))

    def log_probabilities(self, inputs: HarmonicInputs) -> np.ndarray:
        """Return log P(tone), (syllables, tones) with tone 1 first, under a uniform tone prior."""
        logits = [self._logits(member, inputs) for member in self.members]
        return log_softmax(np.mean(logits, axis=0))

    def save(self, folder: Path) -> None:
        members = self.members
        arrays = {name: np.stack([member[name] for member in members]) for name in members[0]}
        write_bundle(folder / EAR_FILE, _KIND, _VERSION, {}, arrays)

    @classmethod
    def load(cls, folder: Path) -> "HarmonicNetwork":
        _, arrays = read_bundle(folder / EAR_FILE, _KIND, _VERSION)
        members = zip(*arrays.values(), strict=True)
        return cls([dict(zip(arrays, member, strict=True)) for member in members])
