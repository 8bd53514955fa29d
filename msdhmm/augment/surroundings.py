"""Microphones, rooms, noise, music and phone codecs. All are synthetic."""

import io

import numpy as np
import soundfile
from scipy.signal import fftconvolve

from msdhmm.corpus.noise import active_power
from msdhmm.io.audio.reading import FULL_SCALE, resample

_ROOM_SHARE, _NOISE_SHARE, _MUSIC_SHARE, _PHONE_SHARE = 0.2, 0.3, 0.05, 0.1
_PHONE_HZ = 8000
_NARROW_SHARE, _NARROW_RATES = 0.1, (10000, 11000, 12000, 14000)  # as from a low bit rate


def _coloured(samples: np.ndarray, deviation_db: float, rng: np.random.Generator) -> np.ndarray:
    """Filter the samples with a gain that wanders smoothly with the log of the frequency."""
    bins = np.log(np.arange(129) + 1.0)
    gains_db = np.interp(bins, np.linspace(0, bins[-1], 7), rng.normal(0, deviation_db, 7))
    taps = np.fft.fftshift(np.fft.irfft(10 ** (gains_db / 20))) * np.hanning(257)[:-1]
    return np.asarray(fftconvolve(samples, taps.astype(np.float32))[128 : 128 + len(samples)])


def _in_room(samples: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Add reverberation: a tail of noise that falls by 60 dB in the reverberation time."""
    count = round(rng.uniform(0.15, 0.7) * rate)
    tail = _coloured(rng.standard_normal(count, np.float32), 3, rng)
    tail *= np.logspace(0, -3, count, dtype=np.float32)
    tail *= 10 ** (-rng.uniform(0, 14) / 20) / np.linalg.norm(tail)
    tail[0] = 1
    return np.asarray(fftconvolve(samples, tail)[: len(samples)])


def noise(count: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Return `count` samples of noise of any colour, steady or in gusts."""
    swell = rng.normal(0, rng.choice([0.05, 0.3, 0.9]), 2 + count * rng.integers(2, 20) // rate)
    loudness = np.exp(np.interp(np.linspace(0, len(swell) - 1, count), range(len(swell)), swell))
    return _coloured(rng.standard_normal(count, np.float32) * loudness.astype(np.float32), 10, rng)


def music(count: int, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Return `count` samples of one to three tunes, each plucked, bowed or a plain buzz."""
    out, beat = np.zeros(count, np.float32), rng.uniform(0.12, 0.6)
    for _ in range(rng.integers(1, 4)):
        key, at = 2 ** rng.uniform(6.3, 9.2), 0
        harmonics = np.arange(1, rng.choice([2, 4, 8, 30]))
        strengths = harmonics ** -rng.uniform(0.6, 2)
        strengths *= np.exp(rng.normal(0, rng.choice([0, 0.6]), len(harmonics)))
        decay, vibrato = rng.choice([0, 2, 8]), rng.choice([0, 0.02])
        glide = rng.choice([0, 0, 0, 0.5])
        while at < count:
            time = np.arange(min(round(beat * rng.choice([1, 1, 2, 4]) * rate), count - at)) / rate
            hertz = key * 2 ** (rng.integers(13) / 12 + glide * rng.normal() * time)
            phase = np.cumsum(hertz * (1 + vibrato * np.sin(35 * time))) / rate
            heard = strengths * (harmonics * hertz.max() < rate / 2)
            period = heard @ np.sin(np.outer(harmonics, np.linspace(0, 2 * np.pi, 1025)[:-1]))
            edges = np.minimum(np.minimum(time, time[::-1]) / 0.02, 1) * np.exp(-decay * time)
            is_played = not at or rng.random() < 0.85
            out[at : at + len(time)] += is_played * edges * period[(phase % 1 * 1024).astype(int)]
            at += len(time)
    return out


def _through(samples: np.ndarray, rate: int, lower_rate: int) -> np.ndarray:
    back = resample(resample(samples.astype(np.float32), rate, lower_rate), lower_rate, rate)
    return np.pad(back, (0, max(len(samples) - len(back), 0)))[: len(samples)]


def _by_phone(samples: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray:
    narrow, file = resample(samples, rate, _PHONE_HZ) / FULL_SCALE, io.BytesIO()
    codec = str(rng.choice(["ULAW", "GSM610", "G721_32"]))
    soundfile.write(file, narrow.clip(-1, 1), _PHONE_HZ, codec, format="WAV")
    file.seek(0)
    with soundfile.SoundFile(file) as coded:
        back = resample(coded.read(len(narrow), "float32") * FULL_SCALE, _PHONE_HZ, rate)
    return np.pad(back, (0, max(len(samples) - len(back), 0)))[: len(samples)]


def in_surroundings(samples: np.ndarray, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Return the samples at any level, on another microphone, and perhaps in a room or in noise."""
    if rng.random() < _ROOM_SHARE:
        samples = _in_room(samples, rate, rng)
    samples = _coloured(samples, 3, rng)
    power = active_power(samples, rate)
    for make, share in ((noise, _NOISE_SHARE), (music, _MUSIC_SHARE)):
        if rng.random() < share:
            sound, snr_db = make(len(samples), rate, rng), rng.uniform(8, 35)
            gain = float(power / 10 ** (snr_db / 10) / (sound.var() + 1e-9)) ** 0.5
            samples = samples + sound * gain
    samples *= FULL_SCALE * 10 ** (-rng.uniform(1, 24) / 20) / max(np.abs(samples).max(), 1e-9)
    if rng.random() < _NARROW_SHARE and (narrow := int(rng.choice(_NARROW_RATES))) < rate:
        samples = _through(samples, rate, narrow)
    return _by_phone(samples, rate, rng) if rng.random() < _PHONE_SHARE else samples
