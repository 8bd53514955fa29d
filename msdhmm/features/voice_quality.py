"""Creak, H1-H2 and cepstral peak prominence. Times are in seconds from the first sample."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from msdhmm.features.mfcc import bounded, frame_samples
from msdhmm.io.audio.reading import resample
from msdhmm.settings import FeatureSettings

_CEPSTRUM_RATE, _CEPSTRUM_SECONDS, _EMPHASIS_HZ = 10000, 0.1, 50.0  # Praat's defaults
_TREND_SECONDS = (0.001, 0.05)
_HARMONIC_PERIODS, _HARMONIC_SEARCH = 4, np.linspace(0.9, 1.1, 9)

_PULSE_RATE, _PULSE_BAND_HZ = 4000, (100, 1500)
_POWER_SECONDS, _DIP_SECONDS, _SHAPE_SECONDS = 0.004, 0.01, 0.0075
_LONGEST_PERIOD = 0.06
_DIP_DB, _ALIKE = 7.0, 0.5  # the second is a correlation
_FRY_HZ = 70.0
_QUIETEST_DB, _ABOVE_NOISE_DB = -30.0, 10.0
_FRAMES_AT_ONCE = 3000  # of cepstra, which take about 40 kB each


def _windows(samples: np.ndarray, centres: np.ndarray, width: int) -> np.ndarray:
    """Cut a window around each centre, (centres, width), with silence beyond the ends."""
    firsts = np.clip(np.rint(centres), 0, len(samples)).astype(int)
    return np.asarray(sliding_window_view(np.pad(samples, (width // 2, width)), width)[firsts])


def cepstral_peak_prominence(
    samples: np.ndarray, rate: int, times: np.ndarray, pitch_range: tuple[float, float]
) -> np.ndarray:
    """Measure the power cepstrum's peak above its least-squares line, in dB. NaN in silence."""
    low = min(rate, _CEPSTRUM_RATE)
    # The spectrum is cut off sharply, as in Praat. A filter's slope would show in the cepstrum.
    whole = len(samples) // rate + 1
    sound = np.fft.irfft(np.fft.rfft(samples.astype(float), whole * rate), whole * low)
    sound = np.append(sound[:1], sound[1:] - np.exp(-2 * np.pi * _EMPHASIS_HZ / low) * sound[:-1])
    frames = _windows(sound, times * low, width := round(_CEPSTRUM_SECONDS * low))
    gaussian = np.exp(-48 * np.linspace(-0.5, 0.5, width) ** 2) - np.exp(-12)
    size = 1 << (width - 1).bit_length()
    power = np.abs(np.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * gaussian, size)) ** 2
    cepstrum = np.fft.irfft(np.log(power + 1e-30))[:, : size // 2 + 1]
    decibels, seconds = 10 * np.log10(cepstrum**2 + 1e-30), np.arange(size // 2 + 1) / low
    fitted = (seconds >= _TREND_SECONDS[0]) & (seconds <= _TREND_SECONDS[1])
    slope, level = np.linalg.pinv(np.vander(seconds[fitted], 2)) @ decibels[:, fitted].T
    first, last = int(np.ceil(low / pitch_range[1])), int(np.ceil(low / pitch_range[0]))
    peak = first + decibels[:, first : last + 1].argmax(axis=1)
    prominence = decibels[np.arange(len(peak)), peak] - level - slope * seconds[peak]
    has_sound = _windows(samples != 0, times * rate, rate // 50).any(axis=1)
    return np.where(has_sound, prominence, np.nan)


def h1_h2(samples: np.ndarray, rate: int, times: np.ndarray, hertz: np.ndarray) -> np.ndarray:
    """Return H1-H2, the first harmonic's level minus the second's, in dB; NaN where `hertz` is NaN.

    Each is the spectrum's highest value near its frequency, in a window of a few periods. Neither
    is corrected for formants.
    """
    decibels, low = np.full(len(times), np.nan), min(rate, 8000)
    sound = resample(bounded(samples), rate, low)
    near = np.concatenate([_HARMONIC_SEARCH, 1 + _HARMONIC_SEARCH])
    periods = np.rint(low / hertz)
    for period in np.unique(periods[~np.isnan(periods)]):
        chosen, width = periods == period, int(_HARMONIC_PERIODS * period)
        frames = _windows(sound, times[chosen] * low, width) * np.hanning(width)
        waves = np.exp(-2j * np.pi * np.outer(np.arange(width) / period, near))
        first, second = np.abs(frames @ waves).reshape(len(frames), 2, -1).max(axis=2).T + 1e-9
        decibels[chosen] = 20 * np.log10(first / second)
    return decibels


def _pulses(band: np.ndarray) -> np.ndarray:
    """Find the samples at which the power peaks, with a dip on either side."""
    taper = np.hanning(round(_POWER_SECONDS * _PULSE_RATE) + 3)[1:-1]
    level = 10 * np.log10(np.convolve(band**2, taper / taper.sum(), "same") + 1e-3)
    reach = round(_DIP_SECONDS * _PULSE_RATE)
    around = sliding_window_view(np.pad(level, reach, "edge"), 2 * reach + 1)
    near = around[:, reach - len(taper) // 2 : reach + len(taper) // 2 + 1]
    peaks = np.flatnonzero(level >= near.max(axis=1))
    dips = np.maximum(around[peaks, :reach].min(axis=1), around[peaks, reach:].min(axis=1))
    noise, loud = np.quantile(level, [0.1, 0.95])
    is_heard = level[peaks] > max(loud + _QUIETEST_DB, noise + _ABOVE_NOISE_DB)
    return np.asarray(peaks[is_heard & (level[peaks] - dips > _DIP_DB)])


def _between_pulses(samples: np.ndarray, rate: int, times: np.ndarray) -> np.ndarray:
    """Mark the `times` between two glottal pulses of similar shape, unlike noise bursts."""
    sound = resample(bounded(samples), rate, _PULSE_RATE)
    offsets = np.arange(-40, 41) / _PULSE_RATE
    low, high = (np.sinc(2 * hz * offsets) * np.hanning(len(offsets)) for hz in _PULSE_BAND_HZ)
    band = np.convolve(
        np.pad(sound, (0, len(offsets))), high / high.sum() - low / low.sum(), "same"
    )
    pulses = _pulses(band)
    width, slack = round(2 * _SHAPE_SECONDS * _PULSE_RATE), round(_POWER_SECONDS * _PULSE_RATE / 2)
    shapes = _windows(band, pulses[:-1], width)
    shifted = sliding_window_view(_windows(band, pulses[1:], width + 2 * slack), width, axis=1)
    sizes = np.linalg.norm(shapes, axis=1)[:, None] * np.linalg.norm(shifted, axis=2)
    alike = (np.einsum("pw,psw->ps", shapes, shifted) / (sizes + 1e-9)).max(axis=1)
    is_pair = (alike >= _ALIKE) & (np.diff(pulses) <= _LONGEST_PERIOD * _PULSE_RATE)
    return np.asarray(np.pad(is_pair, 1)[np.searchsorted(pulses, times * _PULSE_RATE)])


def creak(samples: np.ndarray, rate: int, times: np.ndarray, hertz: np.ndarray) -> np.ndarray:
    """Mark the frames with separate glottal pulses that are too irregular to track, or very slow.

    `hertz` is their pitch, or 0. Power peaks, periodicity and the likeness of pulses are the three
    cues of Ishi, Ishiguro and Hagita (2005); the measures of them are ours.
    """
    pulsed = np.pad((hertz < _FRY_HZ) & _between_pulses(samples, rate, times), 1)
    return np.asarray(pulsed[1:-1] & (pulsed[:-2] | pulsed[2:]))  # a lone frame is voicing's edge


def voice_quality(samples: np.ndarray, hertz: np.ndarray, settings: FeatureSettings) -> np.ndarray:
    """Measure creak, H1-H2 and CPP in the frames whose pitch is `hertz` (or 0): (frames, 3).

    A value that does not exist is 0, since stored features are finite.
    """
    rate, pitch_range = settings.sample_rate, (settings.min_f0_hz, settings.max_f0_hz)
    length, shift = frame_samples(rate)
    times = (length / 2 + shift * np.arange(len(hertz))) / rate
    prominence = [
        cepstral_peak_prominence(samples, rate, times[first : first + _FRAMES_AT_ONCE], pitch_range)
        for first in range(0, len(times), _FRAMES_AT_ONCE)
    ]
    measures = (
        creak(samples, rate, times, hertz),
        h1_h2(samples, rate, times, np.where(hertz > 0, hertz, np.nan)),
        np.concatenate(prominence),
    )
    return np.asarray(np.nan_to_num(np.column_stack(measures), posinf=0, neginf=0), np.float32)
