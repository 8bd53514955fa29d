import numpy as np
import pytest
from support.signals import voice

from msdhmm.features.pitch import (
    _band_pass,
    _correlate,
    _decimated,
    _window_energies,
    _yin,
    track_pitch,
)
from msdhmm.settings import FeatureSettings


@pytest.mark.parametrize("tracker", ["ncc", "amdf", "yin"])
@pytest.mark.parametrize("rate", [8000, 16000, 44100])
@pytest.mark.parametrize("start_hz", [70, 130, 240, 360])
def test_pitch_follows_a_glide_and_calls_noise_and_silence_unvoiced(rate, start_hz, tracker):
    hertz = np.linspace(start_hz, 1.4 * start_hz, rate // 2)
    noise = 1500 * np.random.default_rng(1).standard_normal(rate // 2, np.float32)
    samples = np.concatenate([voice(hertz, rate), noise, np.zeros(rate // 2, np.float32)])
    found = track_pitch(samples, FeatureSettings(rate), tracker)[:, 0]
    centres = ((np.arange(2, 45) * 0.01 + 0.0125) * rate).astype(int)
    right = np.isclose(found[2:45], hertz[centres], rtol=0.02)
    dropped = (found[2:45] == 0) & (hertz[centres] > 450) & (tracker == "yin")  # a stated limit
    assert (right | dropped).all() and dropped.sum() <= 2
    assert (found[53:] > 0).mean() < 0.05


@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_whitening_finds_a_voice_under_a_louder_rumble_and_leaves_a_clean_one(rate):
    silence = np.zeros(rate, np.float32)
    clean = np.concatenate([silence, voice(np.linspace(160, 220, rate // 2), rate), silence])
    spectrum = np.fft.rfft(np.random.default_rng(2).standard_normal(len(clean)))
    hertz = np.fft.rfftfreq(len(clean), 1 / rate)
    rumble = np.fft.irfft(spectrum / (1 + ((hertz - 110) / 20) ** 2), len(clean))
    noisy = (clean + 3000 * rumble / rumble.std()).astype(np.float32)
    true = track_pitch(clean, FeatureSettings(rate))[:, 0]

    def right_share(samples, whiten):
        found = track_pitch(samples, FeatureSettings(rate, whiten_noise=whiten))[:, 0]
        return np.isclose(found, true, rtol=0.03).mean()

    assert right_share(clean, True) > 0.98
    assert right_share(noisy, False) < 0.5 and right_share(noisy, True) > 0.85


def test_yin_is_the_cumulative_mean_normalised_difference():
    signal, found = (
        np.random.default_rng(0).normal(0, 99, 200).astype(np.float32),
        np.zeros((1, 30), np.float32),
    )
    _yin(signal, np.array([60]), 40, 5, found)
    d = np.array(
        [
            np.square(signal[60 - t // 2 :][:40] - signal[60 - t // 2 + t :][:40]).sum()
            for t in range(1, 35)
        ]
    )
    np.testing.assert_allclose(1 - found[0], (d * np.arange(1, 35) / d.cumsum())[4:], rtol=1e-4)


@pytest.mark.parametrize(("first_lag", "lags"), [(5, 30), (6, 63), (1, 32)])
def test_ncc_is_the_cosine_between_two_windows(first_lag, lags):
    signal = np.random.default_rng(0).normal(0, 99, 300).astype(np.float32)
    energies, found = _window_energies(signal, 40), np.zeros((2, lags), np.float32)
    given = signal, signal[::-1].copy(), energies**-0.5, np.array([100, 133])
    _correlate(*given, 40, first_lag, np.empty((2, 99), np.float32), found)
    for start, own in zip((100, 133), found, strict=True):
        for lag, value in enumerate(own, first_lag):
            a, b = signal[start - lag // 2 :][:40], signal[start - lag // 2 + lag :][:40]
            assert value == pytest.approx(a @ b / np.sqrt((a @ a) * (b @ b)), abs=1e-5)


@pytest.mark.parametrize(("high_hz", "low_hz"), [(400, 170), (330, 95)])
def test_the_high_part_of_a_wide_contour_is_not_halved(high_hz, low_hz):
    hertz = np.concatenate([np.full(2400, high_hz), np.zeros(1600), np.full(6400, low_hz)])
    phase = 2 * np.pi * np.cumsum(hertz) / 16000
    samples = sum(np.sin(n * phase) / n for n in range(1, 6)) * (hertz > 0) * 8000
    f0 = track_pitch(samples.astype(np.float32), FeatureSettings())[:, 0]
    assert f0[3:11] == pytest.approx(high_hz, rel=0.02) and f0[30:60] == pytest.approx(
        low_hz, rel=0.02
    )


@pytest.mark.parametrize(("rate", "factor"), [(3000, 1), (8000, 2), (16000, 4), (44100, 11)])
@pytest.mark.parametrize("length", [1, 400, 1001])
def test_decimating_is_convolving_and_keeping_some(rate, factor, length):
    samples = np.random.default_rng(0).normal(0, 99, length).astype(np.float32)
    taps = _band_pass(rate)
    expected = np.convolve(np.pad(samples, 30 * factor + len(taps) // 2), taps, "valid")[::factor]
    np.testing.assert_allclose(_decimated(samples, rate, factor, 30), expected[:-1], atol=1e-3)
