"""Mel cepstra with Kaldi's framing, window and scale."""

from functools import cache

import numpy as np

from msdhmm.features.spectrum import filter_bank
from msdhmm.settings import FeatureSettings

FRAME_SHIFT_SECONDS = 0.010
FRAME_LENGTH_SECONDS = 0.025
_LIFTER = 22
_WARP_KNEE = 0.85  # of the band; above it, a warp bends back so that the band keeps its end
_LOUDEST_SAMPLE = 1e14  # beyond it, a frame's power could overflow float32
LOG_FLOOR = np.finfo(np.float32).eps


def frame_samples(sample_rate: int) -> tuple[int, int]:
    """Return a frame's length and shift, in samples."""
    return int(sample_rate * FRAME_LENGTH_SECONDS), int(sample_rate * FRAME_SHIFT_SECONDS)


def count_frames(samples: int, sample_rate: int) -> int:
    length, shift = frame_samples(sample_rate)
    return max(0, 1 + (samples - length) // shift)


def seconds_at(frame: int) -> float:
    """Return the time at which a segment that begins with `frame` starts, to the nearest 10 ms.

    It lies halfway between the centres of this frame and the one before.
    """
    return round(frame * FRAME_SHIFT_SECONDS + (FRAME_LENGTH_SECONDS - FRAME_SHIFT_SECONDS) / 2, 2)


def bounded(samples: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """Clip samples that are too large to compute with, as a damaged file of floats can hold."""
    return np.asarray(np.clip(samples, -_LOUDEST_SAMPLE, _LOUDEST_SAMPLE, out))


def _mel(hertz: np.ndarray | float) -> np.ndarray:
    return np.asarray(1127.0 * np.log1p(np.divide(hertz, 700.0)))


@cache
def _povey_window(length: int) -> np.ndarray:
    return (np.hanning(length) ** 0.85).astype(np.float32)


def _filter_edges(settings: FeatureSettings) -> np.ndarray:
    top = min(settings.high_hz, settings.sample_rate / 2)
    return np.linspace(_mel(settings.low_hz), _mel(top), settings.mel_bins + 2)


def filter_centres_hz(settings: FeatureSettings) -> np.ndarray:
    return np.asarray(700.0 * np.expm1(_filter_edges(settings)[1:-1] / 1127.0))


def lifter(cepstra: int) -> np.ndarray:
    return np.asarray(1 + _LIFTER / 2 * np.sin(np.pi * np.arange(cepstra) / _LIFTER))


@cache
def _mel_filters(settings: FeatureSettings, fft_size: int, warp: float) -> np.ndarray:
    """Return triangular mel filters, (FFT bins, filters). A VTLN `warp` over 1 moves them up."""
    edges = _filter_edges(settings)
    hertz = np.fft.rfftfreq(fft_size, 1 / settings.sample_rate)
    knee = _WARP_KNEE * hertz[-1] * min(warp, 1)
    bins = _mel(np.interp(hertz, [0, knee, hertz[-1]], [0, knee / warp, hertz[-1]]))[:, None]
    height = 1 - np.abs(bins - edges[1:-1]) / (edges[1] - edges[0])
    return np.asarray(np.maximum(height, 0), np.float32)


@cache
def _liftered_dct(filters: int, cepstra: int) -> np.ndarray:
    order = np.arange(cepstra)
    basis = np.sqrt(2 / filters) * np.cos(
        np.pi / filters * np.outer(np.arange(filters) + 0.5, order)
    )
    basis[:, 0] /= np.sqrt(2)
    return np.asarray(basis * lifter(cepstra), np.float32)


@cache
def _dither(scale: float) -> np.ndarray:
    return np.float32(scale) * np.random.default_rng(0).standard_normal(1 << 16, np.float32)


def mel_energies(
    samples: np.ndarray, settings: FeatureSettings, warp: float = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    """Return the power in each mel filter, (frames, filters), and each frame's energy."""
    length, shift = frame_samples(settings.sample_rate)
    fft_size = 1 << (length - 1).bit_length()
    count = count_frames(len(samples), settings.sample_rate)
    # The same noise for every file: digital silence stays finite, and runs repeat.
    samples, noise = bounded(samples, np.empty(len(samples), np.float32)), _dither(settings.dither)
    for first in range(0, len(samples), len(noise)):
        samples[first : first + len(noise)] += noise[: len(samples) - first]
    filters = _mel_filters(settings, fft_size, warp)
    return filter_bank(samples, count, shift, _povey_window(length), filters)


def mfcc(samples: np.ndarray, settings: FeatureSettings, warp: float = 1.0) -> np.ndarray:
    """Return mel-frequency cepstral coefficients, (frames, cepstra), of 25 ms frames every 10 ms.

    They are the liftered DCT of the log mel energies, with the log energy in place of c0 if
    `settings.use_energy`. `samples` are float32 on the 16-bit scale. `warp` is the VTLN factor.
    """
    bands, energy = mel_energies(samples, settings, warp)
    basis = _liftered_dct(settings.mel_bins, settings.cepstra)
    cepstra: np.ndarray = np.log(np.maximum(bands, LOG_FLOOR)) @ basis
    if settings.use_energy:
        cepstra[:, 0] = np.log(np.maximum(energy, LOG_FLOOR))
    return cepstra


def envelope_db(cepstra: np.ndarray, settings: FeatureSettings) -> np.ndarray:
    """The smooth log mel spectrum that cepstra stand for, (frames, filters), up to a constant."""
    weights = lifter(cepstra.shape[1]) ** -2
    if settings.use_energy:
        weights[0] = np.sqrt(settings.mel_bins)
    basis = _liftered_dct(settings.mel_bins, cepstra.shape[1])
    return np.asarray(10 / np.log(10) * (cepstra * weights) @ basis.T)
