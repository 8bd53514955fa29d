"""Find which channels of a recording hold speech, and how many seconds of it a track has.

Speech is told by its syllables: the level rises and falls again within a second, as that of hiss,
hum, silence and most music does not.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_BAND_RATE = 2000  # hertz. Most of a vowel's energy lies below half of it
_FRAME_SECONDS = 0.02
_SILENCE = 1e-9  # power: that of a 16-bit sample's last bit
_CLICK_FRAMES, _SYLLABLE_FRAMES = 2, 20  # either side
_SYLLABLE_DB = 7.0  # above the lowest level on both sides
_LEAST_SHARE = 0.02  # of the best channel's syllables
_HARMLESS_DB = 30.0  # noise this far below the speech may stay in the mix
_INVERTED = -0.9  # correlation


class Picked(NamedTuple):
    channels: list[int]
    why: str


def _around(levels: np.ndarray, reach: int) -> np.ndarray:
    padded = np.pad(levels, ((reach, reach), (0, 0)), "edge")
    return sliding_window_view(padded, 2 * reach + 1, axis=0)


def _in_syllables(levels: np.ndarray) -> np.ndarray:
    """Mark the frames whose level rises above that before and after, as in a syllable.

    `levels` is (frames, channels), in decibels.
    """
    around = _around(levels, _SYLLABLE_FRAMES)
    before, after = around[..., :_SYLLABLE_FRAMES], around[..., -_SYLLABLE_FRAMES:]
    return np.asarray(levels - np.maximum(before.min(axis=2), after.min(axis=2)) > _SYLLABLE_DB)


def _named(channels: list[int]) -> str:
    return f"channel{'s' * (len(channels) > 1)} {', '.join(map(str, channels))}"


class Meter:
    """Keeps each channel's level in every frame, and how the channels vary together."""

    def __init__(self, channels: int) -> None:
        self.channels = channels
        self._powers = [np.zeros((1, channels), np.float32)]
        self._products = np.zeros((channels, channels))

    def add(self, samples: np.ndarray, rate: int) -> None:
        """Measure `samples` of (time, channels). Those after the last whole frame are ignored."""
        factor = max(rate // _BAND_RATE, 1)
        width = max(round(_FRAME_SECONDS * rate / factor), 2)
        whole = samples[: len(samples) - len(samples) % (factor * width)]
        means = np.tile(np.eye(self.channels, dtype=np.float32), (factor, 1)) / factor
        low = (whole.reshape(-1, factor * self.channels) @ means).T.copy()
        band = np.diff(low, prepend=low[:, :1])  # without rumble, whose level wanders
        frames = band.reshape(self.channels, -1, width)
        self._powers.append(np.einsum("cfw,cfw->fc", frames, frames) / width)
        self._products += band @ band.T

    def _levels(self) -> np.ndarray:
        powers = np.vstack(self._powers[1:] if sum(map(len, self._powers)) > 1 else self._powers)
        levels = 10 * np.log10(powers + _SILENCE)
        return np.asarray(np.sort(_around(levels, _CLICK_FRAMES))[..., _CLICK_FRAMES])

    def speech_seconds(self) -> float:
        """Return the seconds that syllables take up, in the channel that has most."""
        return float(_in_syllables(self._levels()).sum(axis=0).max() * _FRAME_SECONDS)

    def _noisy(self) -> list[int]:
        """List the channels that have no speech, if their noise would spoil the mix."""
        spoken = _in_syllables(levels := self._levels())
        counts = spoken.sum(axis=0)
        best, idle = counts.argmax(), np.flatnonzero(counts <= _LEAST_SHARE * counts.max())
        if not counts[best] or not len(idle):
            return []
        speech, floor = np.median(levels[spoken[:, best], best]), np.quantile(levels[:, best], 0.05)
        noise = np.quantile(levels[:, idle], 0.75, axis=0).max()
        return list(idle.tolist()) if noise > max(speech - _HARMLESS_DB, floor + 3) else []

    def _inverted(self, kept: list[int]) -> list[int]:
        """List the channels that a miswired cable has inverted, which would cancel the mean."""
        sizes = np.sqrt(self._products.diagonal())
        first = next(channel for channel in kept if sizes[channel] >= 0.7 * sizes[kept].max())
        return [
            channel
            for channel in kept
            if self._products[first, channel] < _INVERTED * sizes[first] * sizes[channel]
            and sizes[channel] > 0.4 * sizes[first]  # a weaker one takes little away
        ]

    def pick(self) -> Picked | None:
        """Choose the channels to mix, or return None if the mean of them all will do."""
        if not np.isfinite(self._products).all():
            return None
        noisy = self._noisy()
        kept = [number for number in range(self.channels) if number not in noisy]
        inverted = self._inverted(kept)
        kept = [number for number in kept if number not in inverted]
        faults = {"no speech is heard in": noisy, "the signal is inverted in": inverted}
        why = " and ".join(f"{fault} {_named(which)}" for fault, which in faults.items() if which)
        return Picked(kept, f"took {_named(kept)}, as {why}") if why else None
