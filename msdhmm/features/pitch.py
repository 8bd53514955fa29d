"""Pitch by normalised cross-correlation, AMDF or YIN, with a voicing decision.

Each frame offers the peaks of its correlation as candidates, and one more candidate:
unvoiced. Dynamic programming takes the cheapest path through them.
"""

import math
from functools import cache, reduce
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from msdhmm.features.contours import shifted
from msdhmm.features.mfcc import bounded, count_frames, frame_samples
from msdhmm.runtime.jit import inline, kernel
from msdhmm.runtime.simd import LANES, load, splat, store
from msdhmm.settings import FeatureSettings, Tracker

_ANALYSIS_HZ = 4000
_PASS_BAND_HZ = (60.0, 1000.0)  # the low harmonics, without rumble or frication
_FLAT_BAND_HZ = (120.0, 900.0)  # what that filter leaves whole
_FILTER_SECONDS = 0.016
_ROW = 16  # outputs of the filter that are computed together
_WINDOW_SECONDS = 0.016
_NOISE_FFT, _NOISE_QUANTILE = 256, 0.3
_NOISE_FLOOR = 0.01  # of the loud frames' power; noise weaker than that is left as it is
_CANDIDATES = 6  # the first is "unvoiced"
_LEAST_PEAK = 1e-12  # a peak is refined by dividing by its height, which must not overflow


class _Costs(NamedTuple):
    """The costs of a path through the pitch candidates, in units of correlation."""

    low_pitch: float = 0.03  # per octave, since a period's multiples correlate as well as it does
    jump: float = 0.7  # per octave between frames
    switch: float = 0.3  # between voiced and unvoiced
    quiet: float = 0.03  # per decibel of a voiced frame below `quiet_db`
    quiet_db: float = -18.0  # against the recording's loud frames
    outlier: float = 0.5  # per octave beyond `range_octaves` from the recording's median
    range_octaves: float = 0.6
    multiple: float = 0.25  # for a multiple of a clear period, unless it correlates better
    clear_peak: float = 0.8
    clearer_by: float = 0.01
    clear_outlier: float = 0.15  # the most for a peak of `sure_peak`; less than for its multiples
    sure_peak: float = 0.95


_COSTS = _Costs()


@cache
def _band_pass(sample_rate: int) -> np.ndarray:
    half = round(_FILTER_SECONDS * sample_rate / 2)
    seconds = np.arange(-half, half + 1) / sample_rate
    low, high = (np.sinc(2 * hz * seconds) * np.hanning(len(seconds)) for hz in _PASS_BAND_HZ)
    return np.asarray(high / high.sum() - low / low.sum(), np.float32)


@cache
def _filter_matrix(sample_rate: int, factor: int) -> np.ndarray:
    """Return (parts, inputs, outputs): what a row of inputs adds to the row `part` before."""
    taps, inputs = _band_pass(sample_rate), factor * _ROW
    matrix = np.zeros((len(taps) // inputs + 2, inputs, _ROW), np.float32)
    for n in range(_ROW):
        matrix.reshape(-1, _ROW)[n * factor :][: len(taps), n] = taps
    return matrix[matrix.any(axis=(1, 2))]


def _decimated(samples: np.ndarray, sample_rate: int, factor: int, margin: int) -> np.ndarray:
    """Band-pass the samples and keep one in `factor`, with a `margin` of so many at both ends.

    As a sum of matrix products, the convolution skips the samples that are not kept.
    """
    matrix, length = _filter_matrix(sample_rate, factor), (len(samples) - 1) // factor + 2 * margin
    rows, first = length // _ROW + 1, margin * factor + len(_band_pass(sample_rate)) // 2
    padded = np.zeros((rows + len(matrix), factor * _ROW), np.float32)
    bounded(samples, padded.reshape(-1)[first : first + len(samples)])
    signal = padded[:rows] @ matrix[0]
    for part in range(1, len(matrix)):
        signal += padded[part : part + rows] @ matrix[part]
    return np.asarray(signal.ravel()[:length])


def _whiten(signal: np.ndarray, rate: float) -> np.ndarray:
    """Filter the signal so that its steady noise has a flat spectrum.

    A hum then no longer looks periodic, and the harmonics that stand highest above the noise lead.
    """
    taper = np.hanning(_NOISE_FFT)
    frames = sliding_window_view(np.pad(signal, _NOISE_FFT // 2), _NOISE_FFT)[:: _NOISE_FFT // 2]
    power = np.abs(np.fft.rfft(frames * taper)) ** 2
    quiet = np.mean(shifted(np.quantile(power, _NOISE_QUANTILE, axis=0), 1), axis=0)
    # Noise power is exponentially distributed, which gives its mean from a quantile.
    noise = quiet / -math.log1p(-_NOISE_QUANTILE)
    noise += _NOISE_FLOOR * np.quantile(power.mean(axis=1), 0.9) + 1
    # What the band-pass has taken out must stay out.
    edges = np.rint(np.array(_FLAT_BAND_HZ) * _NOISE_FFT / rate).astype(int)
    noise = np.maximum(noise, noise[np.clip(np.arange(len(noise)), *edges)])
    gain = np.sqrt(noise.mean() / noise)
    taps = np.fft.fftshift(np.fft.irfft(gain)) * np.hanning(_NOISE_FFT + 1)[:-1]
    return np.convolve(signal, taps.astype(np.float32))[_NOISE_FFT // 2 :][: len(signal)]


def _window_energies(signal: np.ndarray, width: int) -> np.ndarray:
    """Return the energy of the `width` samples from each one on, by doubling the window."""
    sums, size = np.square(signal), 1
    while 2 * size <= width:
        sums, size = sums[:-size] + sums[size:], 2 * size
    if rest := width - size:
        sums = sums[:-rest] + _window_energies(signal[size:], rest)
    return np.asarray(np.maximum(sums, np.float32(1e-12)))


@kernel
def _correlate(
    signal: np.ndarray,
    backwards: np.ndarray,
    scales: np.ndarray,
    starts: np.ndarray,
    width: int,
    first_lag: int,
    products: np.ndarray,
    out: np.ndarray,
) -> None:
    """Normalised cross-correlation (NCC), equations 4 and 5 of the Vietnamese paper.

    out[t, k] = <a, b> / (|a| |b|) for two windows, first_lag + k samples apart, around frame t.
    At the lags 2m and 2m + 1, a begins m samples early, and b as many late or one more. Each lane
    takes one m, so a is read from the signal `backwards`. `scales` has each window's 1 / |a|.
    """
    least, last = first_lag // 2, len(signal) - 1
    for t in range(len(starts)):
        for m in range(least, (first_lag + out.shape[1] + 1) // 2, LANES):
            even = odd = splat(0.0)
            for i in range(starts[t], starts[t] + width):
                a = load(backwards, last - i + m)
                even, odd = even + a * load(signal, i + m), odd + a * load(signal, i + m + 1)
            store(products, m, even)
            store(products, products.shape[1] + m, odd)
        for k in range(out.shape[1]):
            half, is_odd = np.uint64((first_lag + k) >> 1), np.uint64((first_lag + k) & 1)
            at = np.uint64(starts[t])
            scale = min(scales[at - half] * scales[at + half + is_odd], np.float32(1))
            out[t, k] = products[is_odd, half] * scale


@kernel
def _compare_magnitudes(
    signal: np.ndarray, starts: np.ndarray, width: int, first_lag: int, out: np.ndarray
) -> None:
    """The average magnitude difference function (AMDF), on the scale of a correlation.

    Equation 3 of the Vietnamese paper is normalised to D = Σ|a - b| / Σ(|a| + |b|), and `out` gets
    1 - 2 D². For Gaussian signals that equals their correlation, so the same costs serve both
    trackers.
    """
    for t in range(len(starts)):
        for k in range(out.shape[1]):
            early = starts[t] - (first_lag + k) // 2
            a, b = signal[early : early + width], signal[early + first_lag + k :]
            difference = size = np.float32(0)
            for i in range(width):
                difference += abs(a[i] - b[i])
                size += abs(a[i]) + abs(b[i])
            out[t, k] = 1 - 2 * (difference / size) ** 2 if size > 1 else 0


@kernel
def _yin(
    signal: np.ndarray, starts: np.ndarray, width: int, first_lag: int, out: np.ndarray
) -> None:
    """Compute 1 - d', for YIN's d'(τ) = d(τ) / mean of d(1..τ), with d(τ) = Σ(a - b)²."""
    for t in range(len(starts)):
        total = np.float32(0)
        for lag in range(1, first_lag + out.shape[1]):
            a, b = signal[starts[t] - lag // 2 :], signal[starts[t] - lag // 2 + lag :]
            difference = np.float32(0)
            for i in range(width):
                difference += (a[i] - b[i]) * (a[i] - b[i])
            total += difference
            if lag >= first_lag:
                out[t, lag - first_lag] = 1 - difference * lag / total if total > 1 else 0


@inline
def _fitted_cosine(before: float, here: float, after: float) -> tuple[np.float32, np.float32]:
    """Fit A cos(ωn − φ) through three values, and return cos ω and tan φ.

    At this rate a parabola would underrate the narrow peaks of a high voice.
    """
    cosine = np.float32(min(max((before + after) / (here + here), -0.9), 0.9999))
    sine = np.sqrt(np.float32(1) - cosine * cosine)
    return cosine, np.float32((after - before) / ((here + here) * sine))


@kernel
def _find_peaks(
    correlation: np.ndarray, low_pitch: float, peaks: np.ndarray, fits: np.ndarray
) -> None:
    """Write the heights of each frame's best correlation peaks, by a cosine fit, to `peaks`.

    `fits` gets each one's column, cos ω and tan φ. Place 0 is left for the unvoiced candidate.
    """
    for t in range(len(correlation)):
        count = 1
        for k in range(1, correlation.shape[1] - 1):
            before, here, after = correlation[t, k - 1], correlation[t, k], correlation[t, k + 1]
            if here <= _LEAST_PEAK or here <= before or here < after:
                continue
            cosine, tangent = _fitted_cosine(before, here, after)
            peak = min(here * math.sqrt(1 + tangent * tangent), 1.0)
            place = count
            if count < _CANDIDATES:
                count += 1
            else:
                place = 1
                for other in range(2, _CANDIDATES):
                    if peaks[t, other] < peaks[t, place]:
                        place = other
                if peak - low_pitch <= peaks[t, place]:
                    continue
            peaks[t, place] = peak
            fits[0, t, place], fits[1, t, place], fits[2, t, place] = k, cosine, tangent


@kernel
def _charge_multiples(
    hertz: np.ndarray, peaks: np.ndarray, clear: float, by: float, charge: float, cost: np.ndarray
) -> None:
    """Add `charge` to each candidate whose period is a multiple of a `clear` one's.

    A signal repeats at every multiple of its period, so those are no evidence of a lower pitch
    unless their peak is higher, `by` so much. Without this, the high part of a wide contour would
    be halved to bring it nearer to the rest.
    """
    for t in range(len(cost)):
        for low in range(1, _CANDIDATES):
            is_multiple = False
            for high in range(1, _CANDIDATES):
                ratio, peak = hertz[t, high] / hertz[t, low], peaks[t, high]
                is_whole = (ratio > 1.5) & (abs(ratio - np.rint(ratio)) < 0.1)
                is_multiple |= is_whole & (peak >= clear) & (peak + by >= peaks[t, low])
            cost[t, low] += charge * is_multiple


@kernel
def _cheapest_path(
    cost: np.ndarray,
    octaves: np.ndarray,
    jump: float,
    switch: float,
    back: np.ndarray,
    path: np.ndarray,
) -> None:
    """Write the cheapest sequence of pitch candidates to `path`, by Viterbi. Overwrites `cost`.

    `cost` becomes the running total.
    """
    for t in range(1, len(cost)):
        for now in range(_CANDIDATES):
            best, came = np.inf, 0
            for before in range(_CANDIDATES):
                if now > 0 and before > 0:
                    step = jump * abs(octaves[t, now] - octaves[t - 1, before])
                else:
                    step = 0.0 if now == before else switch
                if cost[t - 1, before] + step < best:
                    best, came = cost[t - 1, before] + step, before
            cost[t, now], back[t, now] = cost[t, now] + best, came
    state = 0
    for now in range(_CANDIDATES):
        if cost[-1, now] < cost[-1, state]:
            state = now
    for t in range(len(cost) - 1, -1, -1):
        path[t] = state
        state = back[t, state]


def _choose(cost: np.ndarray, octaves: np.ndarray) -> np.ndarray:
    path = np.empty(len(cost), np.intp)
    back = np.zeros(cost.shape, np.int8)
    _cheapest_path(cost.astype(np.float64), octaves, _COSTS.jump, _COSTS.switch, back, path)
    return path


def _candidates(
    samples: np.ndarray, count: int, settings: FeatureSettings, tracker: Tracker
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each frame's F0 candidates in Hz, their correlations (-1 if absent), and its dB."""
    factor = max(1, settings.sample_rate // _ANALYSIS_HZ)
    rate = settings.sample_rate / factor
    width = round(_WINDOW_SECONDS * rate)
    first_lag = max(1, math.floor(rate / settings.max_f0_hz) - 1)
    last_lag = math.ceil(rate / settings.min_f0_hz) + 1
    margin = width + last_lag + LANES

    signal = _decimated(samples, settings.sample_rate, factor, margin)
    if settings.whiten_noise:
        signal = _whiten(signal, rate)
    energies = _window_energies(signal, width)

    length, shift = frame_samples(settings.sample_rate)
    starts = (np.arange(count) * shift + length // 2) // factor + margin - width // 2
    correlation = np.empty((count, last_lag - first_lag + 1), np.float32)
    if tracker == "ncc":
        both, products = (signal, signal[::-1].copy()), np.empty((2, margin), np.float32)
        _correlate(*both, 1 / np.sqrt(energies), starts, width, first_lag, products, correlation)
    else:
        compare = _yin if tracker == "yin" else _compare_magnitudes
        compare(signal, starts, width, first_lag, correlation)
    columns, cosines, tangents = fits = np.zeros((3, count, _CANDIDATES), np.float32)
    peaks = np.full((count, _CANDIDATES), -1, np.float32)
    _find_peaks(correlation, _COSTS.low_pitch, peaks, fits)
    lags = first_lag + columns + np.arctan(tangents) / np.arccos(cosines)
    return np.float32(rate) / lags, peaks, 10 * np.log10(np.maximum(energies[starts], 1.0))


def track_pitch(
    samples: np.ndarray, settings: FeatureSettings, tracker: Tracker = "ncc"
) -> np.ndarray:
    """Track F0 and voicing in the MFCC's frames. `samples` are float32 on the 16-bit scale.

    1. Band-pass the signal, and decimate it to about 4 kHz.
    2. Take each frame's best peaks of the `tracker`'s function of the lag as its candidates.
    3. Find the cheapest path through them by Viterbi. A voiced candidate costs minus its peak and
       the unvoiced one minus `settings.voicing_threshold`; `_Costs` has the other terms.
    4. Search again, with a cost on F0 far from the first path's median.

    Returns (frames, 2): F0 in hertz, or 0 where unvoiced; and the height of the chosen peak, or of
    the highest one where unvoiced, from 0 to 1.
    """
    count = count_frames(len(samples), settings.sample_rate)
    if count == 0:
        return np.zeros((0, 2), np.float32)
    hertz, peaks, decibels = _candidates(samples, count, settings, tracker)
    octaves = np.log2(hertz)
    loud = np.sort(decibels)[int(0.95 * count)]
    quietness = np.maximum(_COSTS.quiet_db - (decibels - loud), 0)
    cost = _COSTS.low_pitch * (math.log2(settings.max_f0_hz) - octaves) - peaks
    cost += _COSTS.quiet * quietness[:, None]
    _charge_multiples(hertz, peaks, _COSTS.clear_peak, _COSTS.clearer_by, _COSTS.multiple, cost)
    cost[peaks < 0] = 1e3
    cost[:, 0] = -settings.voicing_threshold

    frames = np.arange(count)
    path = _choose(cost, octaves)
    if path.any():
        # A second pass knows the speaker's range, and so mends whole runs an octave off.
        distance = np.abs(octaves - np.median(octaves[frames, path][path > 0]))
        outlier = _COSTS.outlier * np.maximum(distance - _COSTS.range_octaves, 0)
        np.minimum(outlier, _COSTS.clear_outlier, out=outlier, where=peaks >= _COSTS.sure_peak)
        cost[:, 1:] += outlier[:, 1:]
        path = _choose(cost, octaves)
    voiced = path > 0
    correlation = np.where(voiced, peaks[frames, path], reduce(np.maximum, peaks.T, 0))
    # A refined peak can lie a little beyond the lags that were searched.
    f0 = np.clip(hertz[frames, path], settings.min_f0_hz, settings.max_f0_hz)
    return np.stack([np.where(voiced, f0, 0), correlation], axis=1)
