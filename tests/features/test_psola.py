import numpy as np
import parselmouth
import pytest
from scipy.signal import lfilter

from msdhmm.features.pitch import track_pitch
from msdhmm.features.psola import Plan, psola
from msdhmm.settings import FeatureSettings

RATE = 16000


def vowel():
    """Half a second at 125 Hz, with formants at 750 and 1,800 Hz."""
    sound = (np.arange(RATE // 2) % 128 == 0) * 1000.0
    for hertz in (750, 1800):
        sound = lfilter([1], [1, -2 * 0.98 * np.cos(2 * np.pi * hertz / RATE), 0.98**2], sound)
    return sound.astype(np.float32)


@pytest.mark.parametrize(
    ("first", "last", "formants"), [(90, 200, 1), (300, 150, 1.3), (125, 125, 0.9)]
)
def test_praat_finds_the_new_contour_at_the_new_length(first, last, formants):
    sound, wanted = vowel(), np.geomspace(first, last, 80)
    hertz = track_pitch(sound, FeatureSettings())[:, 0]
    plan = Plan(np.linspace(2, len(hertz) - 3, 80), wanted, np.ones(80))
    made = psola(sound, RATE, hertz, plan, formants)
    assert len(track_pitch(made, FeatureSettings())) == 80
    pitch = parselmouth.Sound(made.astype(float), RATE).to_pitch(0.01, 60, 500)
    found = np.array([pitch.get_value_at_time(0.0125 + frame / 100) for frame in range(5, 75)])
    assert np.abs(12 * np.log2(found / wanted[5:75])).max() < 0.5


@pytest.mark.parametrize("formants", [0.9, 1, 1.3])
def test_the_formants_move_only_as_asked(formants):
    sound = vowel()
    hertz = track_pitch(sound, FeatureSettings())[:, 0]
    plan = Plan(np.arange(len(hertz)), np.full(len(hertz), 70.0), np.ones(len(hertz)))
    made = psola(sound, RATE, hertz, plan, formants)
    peak = np.fft.rfftfreq(len(made), 1 / RATE)[np.abs(np.fft.rfft(made)).argmax()]
    assert peak == pytest.approx(750 * formants, abs=45)


def test_unvoiced_sound_and_places_beyond_the_ends_are_safe():
    noise = np.random.default_rng(0).normal(0, 100, 4000).astype(np.float32)
    made = psola(
        noise, RATE, np.zeros(23), Plan(np.linspace(-50, 90, 60), np.full(60, 200), np.ones(60))
    )
    assert 50 < made[1000:-1000].std() < 120


@pytest.mark.parametrize("hertz", [1e-9, 9000, 1e30, np.inf])
def test_any_pitch_in_the_source_or_the_plan_comes_to_an_end(hertz):
    track = np.full(48, hertz)
    made = psola(vowel(), RATE, track, Plan(np.arange(48), track, np.ones(48)))
    assert len(made) == 7920 and np.isfinite(made).all()
