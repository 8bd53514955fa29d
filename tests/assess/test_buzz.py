"""A buzz is no voice, and the ready-made checker calls nothing right that is not its text."""

import numpy as np
import pytest
from scipy.signal import lfilter, sawtooth, square
from support.scripts import shared

import msdhmm
from msdhmm.assess.buzz import is_buzz

RATE = 16000


def tone(wave, first_hz, last_hz):
    """Half a second between pauses, and its pitch track."""
    hertz = np.linspace(first_hz, last_hz, RATE // 2)
    sound = wave(2 * np.pi * hertz.cumsum() / RATE) * np.hanning(len(hertz)) ** 0.5 / 4
    return np.pad(sound, 3200), np.pad(hertz, 3200)[200:-200:160]


@pytest.fixture(scope="module")
def mandarin():
    return msdhmm.System("mandarin")


@pytest.mark.parametrize("wave", [sawtooth, square, np.sin])
@pytest.mark.parametrize("hertz", [(110, 110), (220, 220), (150, 250), (280, 140)])
def test_a_buzz_is_never_right(mandarin, wave, hertz):
    sound, track = tone(wave, *hertz)
    assert is_buzz(sound, RATE, track)
    assert not mandarin.tones((sound, RATE), "书").matches_text


def test_harmonics_that_pass_through_a_formant_are_a_voice():
    sound, track = tone(sawtooth, 200, 220)
    formant = [1, -2 * 0.98 * np.cos(2 * np.pi * 700 / RATE), 0.98**2]
    assert not is_buzz(lfilter([1], formant, sound), RATE, track)
    assert not is_buzz(sound, RATE, 0 * track)


@pytest.mark.parametrize("name", ["bu1", "su1", "yi1"])
def test_the_steadiest_real_syllables_are_no_buzz(mandarin, name):
    report = mandarin.tones(shared("corpora/voices/syllables") / f"{name}.opus", name)
    (row,) = report.syllables
    assert report.matches_text and row.probabilities[1] > 0.9 and not row.problems


def test_another_short_sentence_does_not_match(mandarin):
    recording = shared("corpora/learners") / "00200101.flac"
    assert mandarin.tones(recording, "他們都很忙").matches_text
    assert not mandarin.tones(recording, "和一隻大花貓").matches_text
