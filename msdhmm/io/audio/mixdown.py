"""Blocks of sound, mixed to one channel and resampled as they come."""

import math
from typing import Literal, NamedTuple

import numpy as np
import soxr

from msdhmm.io.audio.channels import Meter
from msdhmm.runtime.errors import UserError

Sound = tuple[np.ndarray, int]  # samples as (time, channels), from -1 to 1, and their rate

_MOST_HELD = 2**23  # values before they are mixed: 87 s of stereo at 48 kHz
_MOST_METERED = 64  # channels


class TooLong(UserError):
    """Audio over the caller's limit. It lasts `seconds`, or longer if its end was not reached."""

    def __init__(self, name: object, seconds: float, most_seconds: float) -> None:
        super().__init__(name, seconds, most_seconds)
        self.seconds = seconds

    def __str__(self) -> str:
        name, _, most_seconds = self.args
        return f"{name}: lasts more than {most_seconds:g} s. Cut it into shorter recordings."


class Choice(NamedTuple):
    """The track and channel of a file to read, counted from 0. None picks the one with speech."""

    track: int | None = None
    channel: int | Literal["mix"] | None = None

    @property
    def mark(self) -> str:
        """The choice as text for a digest; empty if it is automatic."""
        return "" if self == AUTOMATIC else repr(tuple(self))


AUTOMATIC = Choice()


class Tally:
    """Takes a recording's blocks, and keeps only their length and their number of channels."""

    def __init__(
        self, name: object, most_seconds: float = math.inf, choice: Choice = AUTOMATIC
    ) -> None:
        self.name, self.most_seconds, self.choice = name, most_seconds, choice
        self.notes: dict[str, None] = {}  # for the user, in order
        self.restart()

    def restart(self) -> None:
        """Forget every block, since another decoder will begin again."""
        self.frames: dict[int, int] = {}  # by rate
        self.channel_counts: set[int] = set()

    def note(self, text: str) -> None:
        """Keep a remark about the recording, to be shown to the user once."""
        self.notes[f"{self.name}: {text}"] = None

    def starts_again(self) -> bool:
        return False

    @property
    def seconds(self) -> float:
        return sum(frames / rate for rate, frames in self.frames.items())

    @property
    def channels(self) -> int:
        """The number of channels, or 1 if the parts of a joined file have different numbers."""
        return max(self.channel_counts) if len(self.channel_counts) == 1 else 1

    def add(self, samples: np.ndarray, rate: int) -> None:
        self.frames[rate] = self.frames.get(rate, 0) + len(samples)
        self.channel_counts.add(samples.shape[1])
        if self.seconds > self.most_seconds:
            raise TooLong(self.name, self.seconds, self.most_seconds)


class _Gatherer(Tally):
    """Joins consecutive blocks of the same rate and channels, to cut the overhead per block."""

    def restart(self) -> None:
        super().restart()
        self._held: list[np.ndarray] = []
        self._held_values = self._rate = 0
        self._meters: dict[int, Meter] = {}  # by the number of channels

    def add(self, samples: np.ndarray, rate: int) -> None:
        super().add(samples, rate)
        if self._held and (rate != self._rate or samples.shape[1] != self._held[0].shape[1]):
            self._flush(is_last=rate != self._rate)
        elif self._held_values >= _MOST_HELD:
            self._flush(is_last=False)
        self._held.append(samples)
        self._held_values += samples.size
        self._rate = rate

    def _flush(self, is_last: bool) -> None:
        """Pass the held blocks on as one. `is_last` says that no more come at this rate."""
        if self._held:
            held = self._held[0] if len(self._held) == 1 else np.vstack(self._held)
            self._held, self._held_values = [], 0
            self._take(held, is_last)

    def _take(self, held: np.ndarray, is_last: bool) -> None:
        if (channels := held.shape[1]) <= _MOST_METERED:
            with np.errstate(all="ignore"):  # samples that are not numbers are refused later
                self._meters.setdefault(channels, Meter(channels)).add(held, self._rate)


class SpeechMeter(_Gatherer):
    """Takes a recording's blocks, and measures the seconds of speech without keeping samples."""

    def speech_seconds(self) -> float:
        self._flush(is_last=True)
        return sum(meter.speech_seconds() for meter in self._meters.values())


class Mixdown(_Gatherer):
    """Keeps one channel at `sample_rate`: the channels' mean, unless some are named or picked."""

    def __init__(
        self,
        name: object,
        sample_rate: int,
        choice: Choice = AUTOMATIC,
        most_seconds: float = math.inf,
    ) -> None:
        self._sample_rate = sample_rate
        self._kept = [choice.channel] if isinstance(choice.channel, int) else []
        super().__init__(name, most_seconds, choice)

    def restart(self) -> None:
        super().restart()
        self._resampler: soxr.ResampleStream | None = None
        self._done = bytearray()  # it grows in place, where joining arrays would take twice as much

    def _mono(self, held: np.ndarray) -> np.ndarray:
        if self._kept and self._kept[-1] >= held.shape[1]:
            raise UserError(f"{self.name}: has no channel {self._kept[-1]}. Channels count from 0.")
        kept = held[:, self._kept] if self._kept else held
        mono = kept.mean(axis=1) if kept.shape[1] > 1 else kept[:, 0]
        is_pair = self.choice.channel is None and kept.shape[1] == 2 and len(mono)
        if is_pair and mono.var() < 0.01 * kept[:, 0].var():
            mono = kept[:, 0]  # of joined files, one alone may have an inverted channel
        if not np.isfinite(mono).all():
            raise UserError(f"{self.name}: holds samples that are not numbers. Export it again.")
        return np.ascontiguousarray(mono)

    def _take(self, held: np.ndarray, is_last: bool) -> None:
        if held.shape[1] > 1 and self.choice.channel is None and not self._kept:
            super()._take(held, is_last)
        mono = self._mono(held)
        if self._rate != self._sample_rate:
            resampler = self._resampler or soxr.ResampleStream(self._rate, self._sample_rate, 1)
            mono = resampler.resample_chunk(mono, last=is_last)
            self._resampler = None if is_last else resampler
        self._done += mono.data

    def starts_again(self) -> bool:
        """Tell, after the last block, whether to decode again and leave out some channels.

        If so, the mixdown is reset and will keep only the channels that were picked.
        """
        self._flush(is_last=True)
        meter = self._meters.get(self.channels)
        if not meter or not (picked := meter.pick()):
            return False
        self._kept = picked.channels
        self.note(f"{picked.why}. --channel overrules.")
        self.restart()
        return True

    def samples(self) -> np.ndarray:
        """Return all that was added, as one channel of float32 from -1 to 1."""
        self._flush(is_last=True)
        return np.frombuffer(self._done, np.float32)
