"""The track and the channels that have the speech are taken, and the user is told."""

import io

import numpy as np
import pytest
import soundfile
from support.media import hiss, muxed, syllables

from msdhmm.io.audio import mixdown
from msdhmm.io.audio.mixdown import Choice
from msdhmm.io.audio.reading import read_audio
from msdhmm.io.audio.samples import samples_of
from msdhmm.runtime.errors import UserError

SPEECH, HISS = syllables(), hiss()
OTHER = 0.5 * np.roll(SPEECH, 2600)
HUM = 0.3 * np.sin(2 * np.pi * 100 * np.arange(len(SPEECH)) / 16000)
CLICKED = HISS / 4 + 0.9 * (np.arange(len(HISS)) % 16000 < 40)


def wav(*channels):
    file = io.BytesIO()
    soundfile.write(file, np.column_stack(channels), 16000, "FLOAT", format="WAV")
    return file.getvalue()


@pytest.mark.parametrize(
    ("channels", "kept", "note"),
    [
        ((SPEECH, HISS), [0], "took channel 0, as no speech is heard in channel 1"),
        ((HISS, SPEECH / 30), [1], "took channel 1, as no speech is heard in channel 0"),
        ((HUM, SPEECH), [1], "took channel 1"),
        ((SPEECH, CLICKED), [0], "took channel 0"),
        ((SPEECH, HISS, OTHER), [0, 2], "took channels 0, 2"),
        ((SPEECH, -SPEECH), [0], "inverted in channel 1"),
        ((SPEECH, -0.6 * SPEECH + HISS / 50), [0], "inverted in channel 1"),
        ((SPEECH, SPEECH), [0, 1], None),
        ((SPEECH, OTHER), [0, 1], None),
        ((SPEECH, 0 * SPEECH), [0, 1], None),
        ((SPEECH, HISS / 1000), [0, 1], None),
        ((SPEECH + HISS / 9, OTHER - HISS[::-1] / 9), [0, 1], None),
        ((HUM, HISS), [0, 1], None),
    ],
)
def test_channels_that_would_spoil_the_mix_are_left_out(channels, kept, note, caplog, monkeypatch):
    monkeypatch.setattr("msdhmm.io.audio.reading._BLOCK", 5000)
    monkeypatch.setattr(mixdown, "_MOST_HELD", 20000)
    both = np.column_stack(channels).astype(np.float32)
    expected = 32768 * both[:, kept].mean(axis=1)
    np.testing.assert_array_equal(read_audio(wav(*channels), 16000), expected)
    np.testing.assert_array_equal(samples_of(both, 16000, 16000), expected)
    assert [note in each for each in caplog.messages] == ([True, True] if note else [])


def test_a_named_channel_overrules(caplog):
    raw = wav(SPEECH, HISS)
    np.testing.assert_array_equal(read_audio(raw, 16000, 1), 32768 * HISS)
    np.testing.assert_array_equal(read_audio(raw, 16000, "mix"), 16384 * (SPEECH + HISS))
    assert not samples_of([SPEECH, -SPEECH], 16000, 16000, Choice(None, "mix")).any()
    assert not caplog.text


def test_joined_files_and_a_file_read_twice_have_one_note(tmp_path, caplog):
    (tmp_path / "a.wav").write_bytes(2 * wav(HISS, SPEECH))
    for _ in range(2):
        found = read_audio(tmp_path / "a.wav", 16000)
    np.testing.assert_array_equal(found, 32768 * np.tile(SPEECH, 2))
    assert len(caplog.messages) == 1


def tracks(form, *sounds, default=None):
    codec = "aac" if form == "mp4" else "flac"
    return muxed(form, codec, *([(0, each)] for each in sounds), default=default, rate=16000)


def is_like(found, expected):
    return np.corrcoef(found[: len(expected)], expected)[0, 1] > 0.9


@pytest.mark.parametrize("form", ["matroska", "mp4"])
@pytest.mark.parametrize(
    ("sounds", "default", "taken"),
    [
        ((0 * HISS, SPEECH), 1, 1),
        ((OTHER, SPEECH), 1, 1),
        ((SPEECH, OTHER), 0, 0),
        ((HISS, 0 * HISS, SPEECH), 0, 2),
        ((SPEECH, 0 * HISS), 1, 0),
    ],
)
def test_the_default_track_is_taken_if_it_has_the_speech(form, sounds, default, taken, caplog):
    assert is_like(read_audio(tracks(form, *sounds, default=default), 16000), SPEECH)
    assert f"Took track {taken}" in caplog.text


def test_the_tracks_of_an_ogg_file():
    assert is_like(read_audio(tracks("ogg", HISS, SPEECH), 16000), SPEECH)


def test_a_named_track_overrules(caplog):
    raw = tracks("matroska", HISS / 2, SPEECH, default=1)
    assert is_like(read_audio(raw, 16000, track=0), HISS) and not caplog.text
    for source in raw, wav(SPEECH):
        with pytest.raises(UserError, match="has no sound track 2"):
            read_audio(source, 16000, track=2)
