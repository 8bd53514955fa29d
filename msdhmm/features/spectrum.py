"""Compute filter-bank energies by windowing and FFT, LANES frames at a time."""

from functools import cache
from typing import NamedTuple

import numpy as np

from msdhmm.runtime import simd
from msdhmm.runtime.jit import inline, kernel
from msdhmm.runtime.simd import LANES, broadcast, load, splat, store

_PREEMPHASIS = 0.97


class _Tables(NamedTuple):
    """The tables that compute a real FFT of N samples as a complex one of N / 2."""

    cos: np.ndarray  # the real part of w^k = exp(−2πik / N), for k up to N / 2
    sin: np.ndarray  # its imaginary part
    places: np.ndarray  # where the complex FFT leaves bin k: at k with its bits reversed


@cache
def _tables(size: int) -> _Tables:
    turns, places = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size), np.zeros(1, np.int64)
    while len(places) < size // 2:
        places = np.concatenate([2 * places, 2 * places + 1])
    cos, sin = (part.astype(np.float32) for part in (turns.real, turns.imag))
    return _Tables(cos, sin, np.append(places, 0))


@inline
def _window(raw: np.ndarray, window: np.ndarray, frame: np.ndarray) -> np.float32:
    """Remove a frame's mean, pre-emphasise and taper it. Returns its energy."""
    length = len(window)
    total = energy = np.float32(0)
    for i in range(length):
        total += raw[i]
    mean = total / np.float32(length)
    for i in range(length):
        energy += (raw[i] - mean) * (raw[i] - mean)
    for i in range(length - 1):  # the window begins with a zero
        emphasised = raw[i + 1] - mean - np.float32(_PREEMPHASIS) * (raw[i] - mean)
        frame[i + 1] = emphasised * window[i + 1]
    return energy


@inline
def _fft(z: np.ndarray, tables: _Tables) -> None:
    """Take the FFT in place, by decimation in frequency. Rows 2n and 2n + 1 are z_n's parts."""
    count = len(z) // 2
    span = count // 2
    while span:
        stride = count // span
        for first in range(0, count, 2 * span):
            for j in range(span):
                a, b = 2 * (first + j) * LANES, 2 * (first + j + span) * LANES
                cos, sin = broadcast(tables.cos, j * stride), broadcast(tables.sin, j * stride)
                a_re, a_im = load(z, a), load(z, a + LANES)
                b_re, b_im = load(z, b), load(z, b + LANES)
                store(z, a, a_re + b_re)
                store(z, a + LANES, a_im + b_im)
                store(z, b, (a_re - b_re) * cos - (a_im - b_im) * sin)
                store(z, b + LANES, (a_re - b_re) * sin + (a_im - b_im) * cos)
        span //= 2


@inline
def _power(z: np.ndarray, tables: _Tables, power: np.ndarray) -> None:
    """Compute the power |X_k|², for X_k = E_k + w^k O_k, from the even and odd samples' spectra:

    2 E_k = Z_k + conj Z_(N/2 − k)        2i O_k = Z_k − conj Z_(N/2 − k)
    """
    for k in range(len(power)):
        a, b = 2 * tables.places[k] * LANES, 2 * tables.places[len(power) - 1 - k] * LANES
        cos, sin = broadcast(tables.cos, k), broadcast(tables.sin, k)
        odd_re, odd_im = load(z, a + LANES) + load(z, b + LANES), load(z, b) - load(z, a)
        re = load(z, a) + load(z, b) + odd_re * cos - odd_im * sin
        im = load(z, a + LANES) - load(z, b + LANES) + odd_re * sin + odd_im * cos
        store(power, k * LANES, splat(0.25) * (re * re + im * im))


@kernel
def _filter_frames(
    samples: np.ndarray,
    shift: int,
    window: np.ndarray,
    tables: _Tables,
    filters: np.ndarray,
    reach: np.ndarray,
    frames: np.ndarray,
    z: np.ndarray,
    power: np.ndarray,
    bands: np.ndarray,
    energy: np.ndarray,
) -> None:
    for first in range(0, len(energy), LANES):
        count = min(LANES, len(energy) - first)
        for lane in range(count):
            energy[first + lane] = _window(samples[(first + lane) * shift :], window, frames[lane])
        for n in range(0, len(z), LANES):
            simd.transpose(frames, n, z, n)
        _fft(z, tables)
        _power(z, tables, power)
        for band in range(len(reach)):
            total = splat(0.0)
            for k in range(reach[band, 0], reach[band, 1]):
                total = total + splat(filters[k, band]) * load(power, k * LANES)
            store(z, 0, total)
            for lane in range(count):
                bands[first + lane, band] = z[0, lane]


def filter_bank(
    samples: np.ndarray, count: int, shift: int, window: np.ndarray, filters: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The power in each of `filters`, (FFT bins, filters), in `count` frames; and their energy."""
    size, is_used = 2 * (len(filters) - 1), filters > 0
    reach = np.column_stack([is_used.argmax(axis=0), len(filters) - is_used[::-1].argmax(axis=0)])
    frames = np.zeros((LANES, size), np.float32)
    z, power = simd.aligned((size, LANES)), simd.aligned((len(filters), LANES))
    out = np.empty((count, filters.shape[1]), np.float32), np.empty(count, np.float32)
    _filter_frames(samples, shift, window, _tables(size), filters, reach, frames, z, power, *out)
    return out
