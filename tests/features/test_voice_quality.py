"""On synthetic vowels whose source is known, and beside Praat."""

import numpy as np
import pytest
from scipy.signal import lfilter
from support.signals import voice

from measure.voice_quality import Praat
from msdhmm.features.extract import compute_features
from msdhmm.features.pitch import track_pitch
from msdhmm.features.streams import Observation
from msdhmm.features.voice_quality import cepstral_peak_prominence, creak, h1_h2
from msdhmm.settings import FeatureSettings, StreamSettings

TIMES = np.arange(0.3, 0.7, 0.01)  # where Praat's frames lie
NOISE = np.random.default_rng(0).normal(size=16000)


def vowel(source):
    """An [a] from 0.2 to 0.8 s, over faint noise."""
    source = source * (abs(np.arange(16000) - 8000) < 4800)
    for hertz, width in (700, 130), (1200, 150), (2600, 200):
        radius = np.exp(-np.pi * width / 16000)
        source = lfilter(
            [1], [1, -2 * radius * np.cos(2 * np.pi * hertz / 16000), radius**2], source
        )
    return (9000 * source / abs(source).max() + 5 * NOISE[::-1]).astype(np.float32)


def pulses(shortest, longest):
    """With periods between these, in milliseconds."""
    places = np.cumsum(16 * np.random.default_rng(1).uniform(shortest, longest, 400)).astype(int)
    return np.isin(np.arange(16000), places).astype(float)


@pytest.mark.parametrize(
    ("source", "least", "most"),
    [
        (pulses(9, 28), 0.8, 1),  # irregular
        (pulses(25, 25), 0.9, 1),  # regular fry, at 40 Hz
        (pulses(16, 16), 0.9, 1),  # and at 62 Hz, which the tracker follows
        (pulses(11, 11.1), 0, 0),  # a low modal voice
        (pulses(4, 4), 0, 0),
        (lfilter([1], [1, -0.95], pulses(5, 5)) + 0.08 * NOISE, 0, 0),  # breathy: a steep spectrum
        (NOISE, 0, 0.25),  # whisper
    ],
)
def test_creak_is_slow_or_irregular_pulses(source, least, most):
    pitch = track_pitch(sound := vowel(source), FeatureSettings(16000))
    found = creak(sound, 16000, 0.0125 + 0.01 * np.arange(len(pitch)), pitch[:, 0])
    assert least <= found[25:75].mean() <= most and not found[:15].any()


@pytest.mark.parametrize("hertz", [85, 140, 310])
def test_h1_h2_of_known_harmonics(hertz):
    sound, tracked = voice(np.full(16000, hertz)), np.full(len(TIMES), 1.03 * hertz)
    tracked[0] = np.nan
    found = h1_h2(sound, 16000, TIMES, tracked)
    assert np.isnan(found[0])
    np.testing.assert_allclose(found[1:], 20 * np.log10(0.5), atol=0.3)
    assert found[5] == pytest.approx(Praat(sound).h1_h2(TIMES[5]), abs=0.5)


def test_cepstral_peak_prominence_is_praats_and_falls_with_breath():
    means = []
    for breath in 0.01, 0.1, 1:
        sound = vowel(pulses(7, 7) + breath * NOISE)
        means.append(cepstral_peak_prominence(sound, 16000, TIMES, (55, 550)).mean())
        assert means[-1] == pytest.approx(np.mean([*map(Praat(sound).cpp, TIMES)]), abs=0.5)
    assert means[0] > means[1] + 3 > means[2] + 6


def test_voice_quality_as_a_stream_follows_the_voice_and_has_gaps_in_silence():
    phase = 2 * np.pi * 150 * np.arange(8000) / 16000
    halves = [3000 * (np.sin(phase) + second * np.sin(2 * phase)) for second in (0.1, 1.0)]
    samples = np.concatenate([*halves, np.zeros(8000)]).astype(np.float32)
    raw = compute_features(samples, FeatureSettings(extras=("voice_quality",)))
    columns = Observation(raw).columns(StreamSettings(("h1_h2", "cpp", "creak")))
    assert columns[25, 0] - columns[75, 0] == pytest.approx(20, abs=1.5)
    assert np.isnan(columns[125, 0]) and np.isfinite(columns[:, 1:]).all()
    assert not columns[10:90, 2].any()
