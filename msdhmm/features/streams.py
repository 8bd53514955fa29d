"""From raw features to the columns of each stream. NaN marks an unvoiced observation."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from msdhmm.features import contours, filling
from msdhmm.features.own_arks import read_stream
from msdhmm.features.store import RawFeatures
from msdhmm.runtime.parallel import in_turn
from msdhmm.settings import GAPPED_FEATURES, VOICE_QUALITY, StreamSettings, split_feature

# A speaker's pitch range starts from a typical one, worth two seconds of voiced speech.
_TYPICAL_LOG_F0_DEVIATION = 0.2
_TYPICAL_FRAMES = 200
_CREAK_REACH = 4  # frames either side


class Observation:
    """One utterance's normalised features, from which `columns` assembles any stream.

    Pitch contours are (frames,), and those that several streams need are computed once.
    """

    def __init__(self, raw: RawFeatures) -> None:
        self.raw = raw
        self._extras = {
            name: Observation(extra._replace(syllables=raw.syllables))
            for name, extra in raw.extras.items()
        }

    @cached_property
    def f0_range(self) -> tuple[float, float]:
        """The mean and the standard deviation of the speaker's log F0."""
        (total, count), (squares, _) = self.raw.speaker.voiced_frames[:, -2:]
        mean = total / max(count, 1)
        scatter = squares - total * mean + _TYPICAL_FRAMES * _TYPICAL_LOG_F0_DEVIATION**2
        return mean, np.sqrt(scatter / (count + _TYPICAL_FRAMES))

    @cached_property
    def log_f0(self) -> np.ndarray:
        """(log F0 − mean) / deviation, by the speaker's voiced frames, and NaN where unvoiced.

        This is ToneF2 of the Vietnamese paper (equations 6 to 8), with the statistics of log F0.
        """
        hertz, (mean, deviation) = self.raw.pitch[:, 0], self.f0_range
        return np.asarray((np.log(np.where(hertz > 0, hertz, np.nan)) - mean) / deviation)

    @cached_property
    def zeroed_f0(self) -> np.ndarray:
        """The Vietnamese paper's ToneF1: log F0, or 0 where unvoiced, normalised afterwards.

        The mean and the deviation are over all the speaker's frames, the zeros included.
        """
        total, squares = self.raw.speaker.voiced_frames[:, -2] / self.raw.speaker.all_frames[0, -1]
        log_hertz = np.log(np.maximum(self.raw.pitch[:, 0], 1))
        return np.asarray(
            (log_hertz - total) / np.sqrt(max(squares - total**2, _TYPICAL_LOG_F0_DEVIATION**2))
        )

    @cached_property
    def interp_f0(self) -> np.ndarray:
        return contours.interpolate(self.log_f0)

    @cached_property
    def local_mean(self) -> np.ndarray:
        return contours.local_mean(self.log_f0)

    @cached_property
    def decay_f0(self) -> np.ndarray:
        return filling.decaying(self.log_f0)

    @cached_property
    def repaired_f0(self) -> np.ndarray:
        return filling.repair_octaves(self.log_f0, octave=np.log(2) / self.f0_range[1])

    @cached_property
    def cubic_f0(self) -> np.ndarray:
        return filling.cubic(self.repaired_f0)

    @cached_property
    def syllable_f0(self) -> np.ndarray:
        return filling.by_syllable(self.repaired_f0, self.raw.syllables)

    def cepstra(self, normalise: str) -> np.ndarray:
        """The cepstra after mean normalisation, (frames, cepstra).

        The mean is of this utterance's voiced frames ("utterance"), of the speaker's voiced frames
        ("voiced"), or else of all the speaker's frames. With no voiced frame, all frames count.
        """
        cepstra, pitch, speaker, *_ = self.raw
        if normalise == "utterance":
            voiced = pitch[:, 0] > 0
            return np.asarray(cepstra - (cepstra[voiced] if voiced.any() else cepstra).mean(axis=0))
        use_voiced = normalise == "voiced" and speaker.voiced_frames[0, -1] > 0
        sums = speaker.voiced_frames[0] if use_voiced else speaker.all_frames[0]
        return np.asarray(cepstra - (sums[: cepstra.shape[1]] / sums[-1]).astype(np.float32))

    def quality(self, name: str) -> np.ndarray:
        """Return the voice-quality measure `name`, minus its mean over the speaker's voiced frames.

        Call it on the observation of the extra feature set that holds voice quality.
        """
        return self.cepstra("voiced")[:, VOICE_QUALITY.index(name)]

    @cached_property
    def creak(self) -> np.ndarray:
        """The share of creaky frames in the 90 ms around each frame."""
        is_creaky = self.raw.cepstra[:, VOICE_QUALITY.index("creak")]
        return np.asarray(np.mean(contours.shifted(is_creaky, _CREAK_REACH), axis=0))

    @in_turn()
    def columns(self, stream: StreamSettings) -> np.ndarray:
        """A stream's features and deltas side by side, (frames, dimensions), spliced if it asks."""
        parts = [read_stream(self.raw.origin, stream, len(self.raw.pitch))] if stream.scp else []
        for feature in map(split_feature, stream.features):
            name, order, extra = feature
            source = self._extras[extra] if extra else self
            if feature.is_cepstral:
                values = source.cepstra(stream.normalise)
            else:
                values = _CONTOURS[name](source).astype(np.float32)[:, None]
            windows = contours.NARROW_WINDOWS if name in GAPPED_FEATURES else contours.WIDE_WINDOWS
            parts.append(contours.delta(values, windows[order - 1]) if order else values)
        columns = np.concatenate(parts, axis=1)
        return contours.spliced(columns, stream.splice) if stream.splice else columns


_CONTOURS: dict[str, Callable[[Observation], np.ndarray]] = {
    "log_f0": lambda o: o.log_f0,
    "local_f0": lambda o: o.log_f0 - o.local_mean,
    "long_span": lambda o: contours.long_span(o.log_f0),
    "duration": lambda o: contours.duration(o.log_f0),
    "zeroed_f0": lambda o: o.zeroed_f0,
    "zeroed_log_f0": lambda o: np.nan_to_num(o.log_f0),
    "interp_f0": lambda o: o.interp_f0,
    "local_interp_f0": lambda o: o.interp_f0 - o.local_mean,
    "slope_f0": lambda o: contours.slope(o.interp_f0),
    "curve_f0": lambda o: contours.slope(contours.slope(o.interp_f0)),
    "decay_f0": lambda o: o.decay_f0,
    "decay_long_span": lambda o: contours.long_span(o.decay_f0),
    "zeroed_duration": lambda o: np.nan_to_num(contours.duration(o.log_f0)),
    "pchip_f0": lambda o: filling.pchip(o.log_f0),
    "cubic_f0": lambda o: o.cubic_f0,
    "local_cubic_f0": lambda o: o.cubic_f0 - o.local_mean,
    "syllable_f0": lambda o: o.syllable_f0,
    "correlation": lambda o: o.raw.pitch[:, 1],
    "h1_h2": lambda o: np.where(o.raw.pitch[:, 0] > 0, o.quality("h1_h2"), np.nan),
    "cpp": lambda o: o.quality("cpp"),
    "creak": lambda o: o.creak,
}
