"""Synthetic noises that are no speech, and recordings that have them in their pauses."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator

from msdhmm.corpus.noise import active_power

RATE = 16000
_QUIET_SECONDS = 0.1  # of a clip, whose spectrum is taken for its room's


def _times(seconds: float) -> np.ndarray:
    return np.arange(round(seconds * RATE)) / RATE


def _band(rng: Generator, seconds: float, low_hz: float, high_hz: float) -> np.ndarray:
    length = len(_times(seconds))
    hertz = np.fft.rfftfreq(length, 1 / RATE).clip(1)
    gain = ((1 + (low_hz / hertz) ** 4) * (1 + (hertz / high_hz) ** 4)) ** -0.5
    return np.fft.irfft(np.fft.rfft(rng.standard_normal(length)) * gain, length)


def _chirp(_: Generator) -> np.ndarray:
    t = _times(0.15)
    return np.asarray(np.sin(2 * np.pi * (400 * t + 5000 * t**2)) * np.hanning(len(t)) ** 0.25)


def _beep(_: Generator) -> np.ndarray:
    return np.sin(2 * np.pi * 440 * _times(0.25))


def _click(rng: Generator) -> np.ndarray:
    return np.asarray(_band(rng, 0.06, 800, 6000) * np.exp(-_times(0.06) / 0.008))


def _breath(rng: Generator) -> np.ndarray:
    hiss = _band(rng, rng.uniform(0.25, 0.5), rng.uniform(400, 900), rng.uniform(2000, 4000))
    return np.asarray(hiss * np.hanning(len(hiss)))


def _handling(rng: Generator) -> np.ndarray:
    rumble = _band(rng, rng.uniform(0.2, 0.5), 40, rng.uniform(200, 800))
    bumps = np.interp(np.linspace(0, 7, len(rumble)), range(8), [0, *rng.random(6) ** 2, 0])
    return np.asarray(rumble * bumps)


def _buzz(rng: Generator) -> np.ndarray:
    phase = 2 * np.pi * rng.uniform(150, 220) * _times(rng.uniform(0.2, 0.4))
    return np.asarray(sum(np.sin(k * phase) / k for k in range(1, 16, 2)))


def _chime(_: Generator) -> np.ndarray:
    t = _times(0.2)
    return np.concatenate([np.sin(2 * np.pi * f * t) * np.exp(-t / 0.08) for f in (1320, 990)])


def _knock(rng: Generator) -> np.ndarray:
    t, modes = _times(0.14), rng.uniform([90, 300, 700], [200, 600, 1500])
    return np.tile(np.sin(2 * np.pi * np.outer(t, modes)).sum(axis=1) * np.exp(-t / 0.025), 2)


def _rustle(rng: Generator) -> np.ndarray:
    hiss = _band(rng, rng.uniform(0.3, 0.6), 2000, 7000)
    return np.asarray(hiss * rng.random(len(hiss) // 160 + 1).repeat(160)[: len(hiss)] ** 3)


# Each kind, and the range of its level in decibels from the speech's.
NOISES: dict[str, tuple[Callable[[Generator], np.ndarray], float, float]] = {
    "chirp": (_chirp, -20, -20),
    "beep": (_beep, -10, 0),
    "click": (_click, -20, 0),
    "breath": (_breath, -25, -10),
    "handling": (_handling, -15, 0),
    "buzz": (_buzz, -20, -5),
    "chime": (_chime, -20, 0),
    "knock": (_knock, -15, 0),
    "rustle": (_rustle, -25, -5),
}


def _room_tone(clip: np.ndarray, length: int, rng: Generator) -> np.ndarray:
    """Make noise with the spectrum of a clip's quiet moments, its digital silence aside."""
    window = np.hanning(width := round(_QUIET_SECONDS * RATE))
    pieces = clip[: len(clip) // width * width].reshape(-1, width)
    pieces = pieces[pieces.std(axis=1) > 0]
    quiet = pieces[pieces.std(axis=1).argsort()[len(pieces) // 10]]
    power = np.abs(np.fft.rfft(quiet * window)) ** 2 / (window**2).sum()
    power = np.convolve(power, np.ones(9) / 9, "same")
    gain = np.interp(np.fft.rfftfreq(length), np.fft.rfftfreq(width), np.sqrt(power))
    return np.fft.irfft(np.fft.rfft(rng.standard_normal(length)) * gain, length)


def with_noises(
    clips: Sequence[np.ndarray], kinds: Sequence[str], is_everywhere: bool, rng: Generator
) -> tuple[np.ndarray, list[float], list[tuple[float, float]]]:
    """Join clips, with a noise of one of `kinds` and half a second of silence before the first.

    With `is_everywhere`, there is one between the clips and after the last too, and the silences
    last from 0.1 to 0.5 s. Return the samples, each clip's start, and each noise's start and end.
    """
    parts, starts, spans = list[np.ndarray](), list[float](), list[tuple[float, float]]()
    for place in range(len(clips) + 1):
        now, clip = sum(map(len, parts)) / RATE, clips[min(place, len(clips) - 1)]
        if kinds and (is_everywhere or not place):
            make, *levels = NOISES[kinds[rng.integers(len(kinds))]]
            noise, decibels = make(rng), rng.uniform(*levels)
            noise *= np.sqrt(active_power(clip, RATE) / noise.var()) * 10 ** (decibels / 20)
            before, after = rng.uniform(0.1, 0.5, 2) if is_everywhere else (0.05, 0.5)
            spans.append((now + before, now + before + len(noise) / RATE))
            noise = np.pad(noise, (round(before * RATE), round(after * RATE)))
            parts.append(noise + _room_tone(clip, len(noise), rng))
        if place < len(clips):
            starts.append(sum(map(len, parts)) / RATE)
            parts.append(clip)
    return np.concatenate(parts), starts, spans
