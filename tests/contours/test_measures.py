import numpy as np
import parselmouth
import pytest
from support.signals import voice

from msdhmm.assess.phrases import Phrase
from msdhmm.contours.measures import Options, measure
from msdhmm.features.pitch import track_pitch
from msdhmm.io.annotations.tiers import Interval
from msdhmm.runtime.errors import UserError
from msdhmm.settings import FeatureSettings

SILENCE = np.zeros(3200, np.float32)


def measured(hertz, final_start, **options):
    samples = np.concatenate([SILENCE, voice(hertz), SILENCE])
    phrase = Phrase(0.05, 0.9, [Interval(0.2, 0.8, "ma2")])
    return samples, next(measure(samples, 16000, phrase, [final_start], Options(**options)))


def test_points_lie_on_a_known_contour_and_the_unvoiced_stay_empty():
    samples, found = measured(np.linspace(100, 180, 6400), 0.3)  # it ends at 0.6 s
    expected = 100 + 200 * (0.325 + 0.05 * np.arange(6) - 0.2)
    np.testing.assert_allclose(found.hertz[:6], expected, rtol=0.01)
    assert found.hertz[6:] == [None] * 4 and not found.repaired
    assert found.voiced_share == pytest.approx(0.6, abs=0.04)
    praat = parselmouth.Sound(samples[3200:12800] / 32768, 16000).get_intensity()
    assert found.intensity == pytest.approx(praat, abs=0.1)


def test_an_octave_jump_is_repaired_and_told():
    _, found = measured(np.repeat([200.0, 100.0], [7000, 2600]), None)
    assert found.repaired and found.final_start == pytest.approx(0.2, abs=0.02)
    np.testing.assert_allclose([found.hertz[n] for n in (0, 4, 8, 9)], 200, rtol=0.02)


def test_the_extremes_and_slopes_of_a_dipping_contour():
    semitones = np.interp(np.arange(9600), [0, 3200, 9600], [3, 0, 8])
    _, found = measured(150 * 2 ** (semitones / 12), 0.2)
    pitch = found.pitch
    assert pitch.mean_hertz == pytest.approx(np.mean(150 * 2 ** (semitones / 12)), rel=0.01)
    assert (pitch.min_hertz, pitch.max_hertz) == pytest.approx((150, 238), rel=0.015)
    assert (pitch.min_at, pitch.max_at) == pytest.approx((1 / 3, 1), abs=0.03)
    assert pitch.range_semitones == pytest.approx(8, abs=0.3)
    assert pitch.slope == pytest.approx(np.polyfit(np.arange(9600) / 16000, semitones, 1)[0], abs=1)
    assert pitch.final_slope == pytest.approx(20, abs=3)
    assert found.quality[:2] == pytest.approx((0, -6), abs=0.3)


def test_the_number_of_points_and_the_pitch_range():
    _, found = measured(np.linspace(100, 160, 9600), 0.2, points=3)
    assert found.hertz == pytest.approx([110, 130, 150], rel=0.01) and len(found.tenths) == 10
    _, found = measured(np.full(9600, 700.0), 0.2, pitch_range=(400.0, 900.0))
    assert found.hertz == pytest.approx([700] * 10, rel=0.01)


@pytest.mark.parametrize("end", [0.201, 0.8])
def test_silence_and_a_syllable_shorter_than_a_frame_leave_the_cells_empty(end):
    phrase = Phrase(0.2, end, [Interval(0.2, end, "ma2")])
    (found,) = measure(np.zeros(16000, np.float32), 16000, phrase, [None], Options())
    assert set(found.pitch) == {None} and found.quality[1:] == (None, None)


@pytest.mark.parametrize(
    ("points", "pitch_range"),
    [
        (0, None),
        (2.5, None),
        (True, None),
        (10, (300, 75)),
        (10, (0, 500)),
        (10, "75 300"),
        (10, 75),
    ],
)
def test_bad_options_are_refused(points, pitch_range):
    with pytest.raises(UserError, match="cannot be"):
        Options.checked(points, pitch_range)


def test_a_weakly_periodic_final_keeps_its_contour():
    clear = voice(np.full(9600, 150.0))
    noise = np.random.default_rng(0).standard_normal(len(clear), np.float32) * clear.std()
    phrase = Phrase(0.0, 0.6, [Interval(0.1, 0.5, "ma1")])
    shares = []
    for level in np.arange(1, 4, 0.1):
        samples = (clear + level * noise).astype(np.float32)
        strict = track_pitch(samples, FeatureSettings())[10:50, 0]
        if not strict.any():
            shares.append(next(measure(samples, 16000, phrase, [0.1], Options())).voiced_share)
    assert max(shares) > 0.5  # where the recogniser finds no voice at all
