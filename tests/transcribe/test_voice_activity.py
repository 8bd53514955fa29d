"""Noise gives no words, and speech of every kind is still heard."""

import numpy as np
import pytest
import soundfile
import soxr
from support.scripts import shared
from support.speech import RATE

import msdhmm
from msdhmm.model.acoustic_model import Model
from msdhmm.ready_made import READY_MADE
from msdhmm.system.speech import Speech
from msdhmm.transcribe.voice_activity import is_spoken, speech_evidence, speech_times, spoken_parts


@pytest.fixture(scope="module")
def system(samples):
    return msdhmm.System(samples / "sat")


@pytest.fixture(scope="module")
def model(samples):
    return Model.load(samples / "sat")


def engine_noise(seconds):
    """A throbbing hum in hiss. It has a pitch, and so a pitch tracker takes it for a voice."""
    time = np.arange(seconds * RATE) / RATE
    phase = 2 * np.pi * 120 * time + 8 * np.sin(2 * np.pi * 0.3 * time)
    hum = sum(np.sin(harmonic * phase) / harmonic for harmonic in range(1, 12))
    hiss = np.random.default_rng(0).normal(0, 0.2, len(time))
    return 0.05 * (hum * (1 + 0.5 * np.sin(2 * np.pi * 2 * time)) + hiss)


def test_noise_gives_no_words(system):
    assert system.words((engine_noise(8), RATE)) == []


@pytest.mark.parametrize("seconds", [6, 30])
def test_noise_between_sentences_gives_no_words(system, spoken, seconds):
    """The detector takes up to a second to notice that speech has ended."""
    (first, _), (second, _) = spoken[:2]
    words = system.words((np.concatenate([first, engine_noise(seconds), second]), RATE))
    into_noise = np.array([(word.start + word.end) / 2 for word in words]) - len(first) / RATE
    assert (into_noise < 0).any() and (into_noise > seconds).any()
    assert not ((into_noise > 1) & (into_noise < seconds - 1)).any()


def test_quiet_speech_is_heard(system, spoken):
    sound, _ = spoken[0]
    assert system.transcribe((sound / 100, RATE)) == system.transcribe((sound, RATE)) != ""


@pytest.mark.parametrize("rate", [8000, 16000, 22050])
def test_speech_is_found_at_its_time_at_any_rate(spoken, rate):
    sound = soxr.resample(np.pad(spoken[0][0], (2 * RATE, 0)), RATE, rate)
    assert 2 <= np.argmax(speech_evidence(sound, rate) > 4) * 0.032 < 2.6


@pytest.mark.parametrize("length", [0, 1, 511, 513, 20000])
def test_digital_silence_of_any_length_has_no_speech(model, length):
    silence = Speech(model, np.zeros(length, np.float32))
    assert not spoken_parts(silence, speech_times(silence, silence.seconds))


@pytest.mark.slow
@pytest.mark.parametrize("name", READY_MADE)
def test_real_noise_gives_a_ready_made_system_no_words(name):
    paths, system = sorted(shared("corpora/noise").glob("*/*.opus")), msdhmm.System(name)
    assert [system.transcribe(path) for path in paths] == [""] * 8


def test_real_syllables_are_speech_both_alone_and_in_a_list(model):
    paths = sorted(shared("corpora/voices/syllables").glob("*.opus"))[::10]
    sounds = [32768 * soundfile.read(path, dtype="float32")[0] for path in paths]
    assert all(len(speech_times(Speech(model, s), len(s) / RATE)) for s in sounds)
    spaced = [np.pad(sound, RATE // 2) for sound in sounds]
    speech, ends = Speech(model, np.concatenate(spaced)), np.cumsum(list(map(len, spaced))) / RATE
    times = np.concatenate([speech_times(piece, speech.seconds) for piece in speech.pieces()])
    for sound, end in zip(sounds, ends - 0.5, strict=True):
        assert is_spoken(end - len(sound) / RATE, end, times)


@pytest.mark.parametrize(
    ("times", "kept"),
    [
        ([2, 4, 6, 8], [(0, 10)]),
        ([4, 5], [(3.7, 5.3)]),
        ([0, 1, 9], [(0, 1.3), (8.7, 10)]),
        ([5], [(4.7, 5.3)]),
    ],
)
def test_only_long_gaps_are_left_out(model, times, kept):
    parts = spoken_parts(Speech(model, 32768 * engine_noise(10).astype("f")), np.array(times))
    np.testing.assert_allclose([(part.start, part.end) for part in parts], kept)
