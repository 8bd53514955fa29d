"""A recording as every command takes it: its samples, its pieces, and its speaker's voice."""

import os
from collections.abc import Sequence
from functools import reduce
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msdhmm.features.extract import compute_features, with_one_frame
from msdhmm.features.mfcc import FRAME_SHIFT_SECONDS, frame_samples, seconds_at
from msdhmm.features.pitch import track_pitch
from msdhmm.features.recording import cut_at_pauses, on_its_own
from msdhmm.features.store import RawFeatures, SpeakerStats
from msdhmm.io.arrays import read_bundle, write_bundle
from msdhmm.model.acoustic_model import Model

_KIND, _VERSION = "voice", 1
_PRIOR_FRAMES = 100  # that the speaker's statistics count for, beside an utterance's own
# How much higher the formants lie than in training: about 1.15 for women, 1.3 for children.
_WARPS = (1.0, 0.9, 1.1, 1.2, 1.3, 1.45)
_SAMPLED_FRAMES, _WARP_SECONDS = 128, 20  # that a warp is chosen on; taken from so much speech


class Voice(NamedTuple):
    """How a speaker is normalised: by a VTLN warp, their statistics and an fMLLR transform."""

    warp: float = 1.0  # VTLN
    stats: SpeakerStats | None = None  # of the speaker's pieces of speech, if there are several
    transform: np.ndarray | None = None  # fMLLR

    def features(self, model: Model, samples: np.ndarray, pitch: np.ndarray) -> RawFeatures:
        """Compute features, normalised by their own statistics with the speaker's as a weak prior.

        One word gives poor statistics, but microphones change from one recording to the next.
        """
        raw = compute_features(samples, model.features, self.warp, pitch)
        raw = on_its_own(raw, model.typical_cepstra)
        if self.stats is None:
            return raw
        prior = (sums * min(_PRIOR_FRAMES / max(sums[0, -1], 1), 1) for sums in self.stats)
        stats = SpeakerStats.of(raw.cepstra, raw.pitch).plus(SpeakerStats(*prior))
        return raw._replace(speaker=stats)

    def save(self, path: Path) -> None:
        arrays = self.stats._asdict() if self.stats else {}
        if self.transform is not None:
            arrays["transform"] = self.transform
        write_bundle(path, _KIND, _VERSION, {"warp": self.warp}, arrays)

    @classmethod
    def load(cls, path: Path) -> "Voice":
        header, arrays = read_bundle(path, _KIND, _VERSION)
        moments = [arrays[name] for name in SpeakerStats._fields if name in arrays]
        stats = SpeakerStats(*moments) if moments else None
        return cls(header["warp"], stats, arrays.get("transform"))


def best_warp(model: Model, samples: np.ndarray, pitch: np.ndarray) -> float:
    """Return the VTLN warp that maximises the voiced frames' scores, each in its best state."""
    voiced = np.flatnonzero(pitch[:, 0])
    chosen = voiced[:: 1 + len(voiced) // _SAMPLED_FRAMES]

    def fit(warp: float) -> float:
        observations = model.observe(Voice(warp).features(model, samples, pitch))
        return float(model.spectral_scores(observations[chosen]).max(axis=1).sum())

    return max(_WARPS, key=fit)


class Speech:
    """A recording or a part of one, whose pitch, voice and features are computed on demand.

    `samples` are at the model's rate, as `read_audio` gives them. `name` is for messages.

    Times are in seconds from the start of the whole recording, in which this part begins at
    `start`. Without a `voice`, one is fitted to these samples when it is first needed.
    """

    def __init__(
        self,
        model: Model,
        samples: np.ndarray,
        name: str = "",
        voice: Voice | None = None,
        start: float = 0.0,
    ) -> None:
        self.model, self.samples, self.name, self.start = model, samples, name, start
        self.rate = model.features.sample_rate
        self.seconds = len(samples) / self.rate
        self._given = self._voice = voice
        # Not cached_property, which before Python 3.12 would make threads wait for each other.
        self._pitch: np.ndarray | None = None
        self._features: RawFeatures | None = None

    @property
    def end(self) -> float:
        return self.start + self.seconds

    @property
    def short_name(self) -> str:
        return os.path.basename(self.name)

    @property
    def pitch(self) -> np.ndarray:
        """The pitch track, (frames, 2): hertz or 0, and the tracker's correlation, every 10 ms."""
        if self._pitch is None:
            self._pitch = track_pitch(with_one_frame(self.samples, self.rate), self.model.features)
        return self._pitch

    @property
    def voice(self) -> Voice:
        self._voice = self._voice or Voice(best_warp(self.model, self.samples, self.pitch))
        return self._voice

    @property
    def features(self) -> RawFeatures:
        self._features = self._features or self.voice.features(self.model, self.samples, self.pitch)
        return self._features

    def time_of(self, frame: int) -> float:
        """Return the time in the whole recording at which one of this part's frames begins."""
        return round(self.start + seconds_at(frame), 6)

    def with_voice(self, voice: Voice | None) -> "Speech":
        """Return a copy with the same samples and pitch, whose features `voice` will normalise."""
        other = Speech(self.model, self.samples, self.name, voice, self.start)
        other._pitch = self._pitch
        return other

    def without_search_for_warp(self) -> "Speech":
        """Return this speech with the `Voice` that it was given, or else with an unwarped one."""
        return self if self._given else self.with_voice(Voice())

    def with_margins(self, frames: int) -> "Speech":
        """Return the speech with so many frames of silence on both sides, in the same voice."""
        samples = np.pad(
            with_one_frame(self.samples, self.rate), frames * frame_samples(self.rate)[1]
        )
        start = self.start - frames * FRAME_SHIFT_SECONDS
        wider = Speech(self.model, samples, self.name, self.voice, start)
        wider._pitch = np.pad(self.pitch, ((frames, frames), (0, 0)))
        return wider

    def _part(self, first: int, last: int) -> "Speech":
        if first <= 0 and last >= len(self.samples):
            return self
        start = self.start + first / self.rate
        return Speech(self.model, self.samples[first:last], self.name, self._given, start)

    def cut(self, start: float, end: float) -> "Speech":
        """Return the part between two times. It inherits a given `Voice`, but not a fitted one."""
        times = np.maximum([start - self.start, min(end, self.end) - self.start], 0)
        return self._part(*np.rint(times * self.rate).astype(int).tolist())

    def pieces(self) -> list["Speech"]:
        """Cut the speech at pauses, into pieces of at most 20 s."""
        cuts = cut_at_pauses(self.samples, self.rate)
        return [self._part(cut.start, cut.stop) for cut in cuts]


def shared_warp(pieces: Sequence[Speech]) -> float:
    """Estimate one VTLN warp for a speaker's pieces, from evenly spaced one-second excerpts."""
    model, rate = pieces[0].model, pieces[0].rate
    seconds = [
        piece.samples[first : first + rate]
        for piece in pieces
        for first in range(0, max(len(piece.samples), 1), rate)
    ]
    sample = np.concatenate(seconds[:: max(len(seconds) // _WARP_SECONDS, 1)])
    return Speech(model, sample).voice.warp


def shared_voice(pieces: Sequence[Speech], warps: bool = True) -> Voice:
    """Estimate a speaker's VTLN warp and feature statistics from their pieces, with no fMLLR.

    A single piece needs only the warp. Without `warps`, the warp is 1.
    """
    if len(pieces) == 1:
        return Voice(pieces[0].voice.warp if warps else 1.0)
    warp, settings = shared_warp(pieces) if warps else 1.0, pieces[0].model.features
    stats = (compute_features(part.samples, settings, warp, part.pitch).speaker for part in pieces)
    return Voice(warp, reduce(SpeakerStats.plus, stats))
