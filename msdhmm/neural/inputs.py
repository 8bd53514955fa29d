"""The network's input: normalised log-mel energies, pitch as MSD sees it, and encoder outputs."""

from typing import NamedTuple

import numpy as np

from msdhmm.features import contours
from msdhmm.features.store import RawFeatures
from msdhmm.features.streams import Observation
from msdhmm.neural.encoding import MEL_BINS

CONTOURS = slice(2, 6)  # the columns of `Inputs.pitch` that grow with a speaker's range
_LIMIT = 4.0  # standard deviations; beyond it a value is a tracking error
_SLOPE_SCALE = 5.0
_HALF_TRUSTED_FRAMES, _FLOOR = 150, -13.0  # voiced ones; nats below the voiced frames' level


class Inputs(NamedTuple):
    """One utterance's inputs to the network, before they are joined into rows."""

    mel: np.ndarray  # (frames, MEL_BINS), less their mean over the utterance's voiced frames
    # (frames, 6): voiced or not, the correlation, log_f0, local_f0, long_span, and the slope.
    # With `damps_mean`, a last column says how much of the mean spectrum was taken from `mel`.
    pitch: np.ndarray
    encoded: np.ndarray  # (half the frames, rounded up; the encoder's outputs, perhaps none)

    @classmethod
    def of(cls, raw: RawFeatures, damps_mean: bool = False) -> "Inputs":
        """Make the network's inputs from an utterance's features and their encoding.

        An unvoiced frame has the voicing flag 0 and zeros for F0: no value is invented. A single
        word's mean spectrum reflects its vowel more than its microphone. With `damps_mean`, mean
        normalisation therefore removes a short recording's level, but little of its spectral shape.
        """
        assert raw.encoding is not None
        frames, voiced = len(raw.pitch), raw.pitch[:, 0] > 0
        rows = raw.encoding.take(np.arange((frames + 1) // 2), axis=0, mode="clip")
        mel = rows[:, : 2 * MEL_BINS].reshape(-1, MEL_BINS)[:frames]
        seen = Observation(raw)
        slope = contours.delta(seen.log_f0[:, None], contours.NARROW_WINDOWS[0])[:, 0]
        log_f0, long_span = seen.log_f0, contours.long_span(seen.log_f0)
        shape = [log_f0, log_f0 - seen.local_mean, long_span, _SLOPE_SCALE * slope]
        pitch = np.column_stack([voiced, raw.pitch[:, 1], *shape])
        mean = (mel[voiced] if voiced.any() else mel).mean(axis=0)
        if damps_mean:
            trust = int(voiced.sum()) ** 2 / (int(voiced.sum()) ** 2 + _HALF_TRUSTED_FRAMES**2)
            mel = np.maximum(mel, mean.mean() + _FLOOR)
            mean = trust * mean + (1 - trust) * mean.mean()
            pitch = np.column_stack([pitch, np.full(frames, trust)])
        pitch = np.clip(np.nan_to_num(pitch), -_LIMIT, _LIMIT).astype(np.float32)
        return cls(mel - mean, pitch, rows[:, 2 * MEL_BINS :])

    @property
    def is_centred(self) -> bool:
        """Whether most of the mean spectrum has been subtracted from `mel`."""
        return bool((self.pitch[0, CONTOURS.stop :] > 0.7).all())

    def rows(self) -> np.ndarray:
        """Return a row every 20 ms: two frames of mel and pitch, then the encoder's outputs."""
        frames = np.hstack([self.mel, self.pitch])
        pairs = frames.take(np.arange(2 * len(self.encoded)), axis=0, mode="clip")
        return np.hstack([pairs.reshape(len(self.encoded), -1), self.encoded], dtype=np.float32)


def sped_up(raw: RawFeatures, speed: float) -> RawFeatures:
    """Speed features up by leaving frames out. Of the encoding, only the mel energies remain."""
    assert raw.encoding is not None
    kept = np.arange(0, len(raw.pitch), speed).astype(int).clip(max=len(raw.pitch) - 1)
    mel = raw.encoding[:, : 2 * MEL_BINS].reshape(-1, MEL_BINS)[kept]
    encoding = np.pad(mel, ((0, len(mel) % 2), (0, 0)), "edge").reshape(-1, 2 * MEL_BINS)
    return RawFeatures(raw.cepstra[kept], raw.pitch[kept], raw.speaker, encoding=encoding)
