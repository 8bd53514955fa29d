"""Audio whose header gives no true length, video, and audio inside an ark."""

import io
import os
import shlex
import struct
import threading

import kaldiio
import numpy as np
import pytest
import soundfile
from support.files import saved
from support.media import encoded, sound

from msdhmm.io.audio.reading import audio_shape, read_audio
from msdhmm.runtime.errors import UserError

MP3 = ("mp3", "libmp3lame")


def written(form, subtype=None, rate=16000, channels=1):
    file = io.BytesIO()
    soundfile.write(file, np.tile(sound(2, rate), (channels, 1)).T, rate, subtype, format=form)
    return file.getvalue()


def assert_is_read_to_its_end(source, seconds):
    """A codec pads by a few frames."""
    samples = read_audio(source, 16000) / 32768
    assert seconds - 0.03 <= len(samples) / 16000 <= seconds * 1.06
    assert audio_shape(source)[0] == pytest.approx(len(samples) / 16000, abs=0.08)
    end = samples[-10000:-2000]
    assert np.abs(np.fft.rfft(end)).argmax() * 2 == 220
    assert end.std() == pytest.approx(0.5 / np.sqrt(2), rel=0.1)


@pytest.mark.parametrize("rate", [16000, 44100])
def test_an_mp3_of_variable_bit_rate_with_no_xing_header(tmp_path, rate):
    path = saved(tmp_path, encoded(*MP3, rate, piped=True), "a.mp3")
    assert soundfile.info(path).duration < 1.5
    assert_is_read_to_its_end(path, 2)
    assert_is_read_to_its_end(f"cat {shlex.quote(str(path))} |", 2)


@pytest.mark.parametrize(
    "parts",
    [
        lambda: [encoded(*MP3)] * 3,
        lambda: [encoded(*MP3) + b"TAG" + bytes(125), encoded(*MP3, piped=True)],
        lambda: [encoded(*MP3, piped=True), encoded(*MP3)],
        lambda: [written("MP3"), written("MP3", rate=44100, channels=2)],
        lambda: [written("OGG")] * 2,
        lambda: [written("OGG", "OPUS"), written("OGG", "OPUS"), written("OGG", "OPUS")],
        lambda: [written("OGG", rate=44100, channels=2), written("OGG", "OPUS")],
        lambda: [written("FLAC"), encoded("flac", "flac", piped=True)],
        lambda: [written("WAV"), written("WAV", "PCM_24", 8000)],
        lambda: [encoded("adts", "aac")] * 2,
    ],
)
def test_files_that_cat_has_joined(tmp_path, parts):
    files = parts()
    assert_is_read_to_its_end(saved(tmp_path, b"".join(files)), 2 * len(files))


def test_flac_from_a_pipe_loses_no_sample(tmp_path):
    piped = saved(tmp_path, encoded("flac", "flac", piped=True), "piped.flac")
    whole = saved(tmp_path, encoded("flac", "flac"), "whole.flac")
    assert audio_shape(piped) == (2, 1)
    for source in (piped, f"cat {shlex.quote(str(piped))} |"):
        np.testing.assert_array_equal(read_audio(source, 16000), read_audio(whole, 16000))


def test_a_wav_goes_on_past_the_first_block_that_its_header_counts(tmp_path):
    raw = written("WAV")
    short = raw[:4] + struct.pack("<I", 36 + 2048) + raw[8:40] + struct.pack("<I", 2048) + raw[44:]
    assert_is_read_to_its_end(saved(tmp_path, short), 2)


@pytest.mark.parametrize(
    ("form", "subtype", "after"),
    [
        ("WAV", None, b""),
        ("WAV", None, bytes(5000)),
        ("WAV", None, b"ID3" + b"x" * 5000),
        ("WAV", None, b"LIST" + struct.pack("<I", 5000) + b"x" * 5000),
        ("FLAC", None, b""),
        ("OGG", "OPUS", b""),
        ("OGG", "VORBIS", b""),
        ("MP3", None, b""),
    ],
    ids=lambda value: str(value)[:8],
)
def test_an_ordinary_file_gives_just_what_libsndfile_reads(tmp_path, form, subtype, after):
    raw = written(form, subtype)
    expected, _ = soundfile.read(io.BytesIO(raw), dtype="float32")
    np.testing.assert_array_equal(read_audio(saved(tmp_path, raw + after), 16000), expected * 32768)


def test_a_named_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=saved, args=(tmp_path, written("WAV"), "pipe"), daemon=True).start()
    np.testing.assert_allclose(read_audio(tmp_path / "pipe", 16000) / 32768, sound(), atol=1e-4)


def test_a_flac_that_is_cut_short_gives_what_it_has_and_a_warning(tmp_path, caplog):
    raw = written("FLAC")
    samples = read_audio(saved(tmp_path, raw[:-3000], "a.flac"), 16000) / 32768
    assert 16000 < len(samples) < 32000
    np.testing.assert_allclose(samples, sound()[: len(samples)], atol=1e-4)
    assert "a.flac: is damaged or cut short" in caplog.text


@pytest.mark.parametrize(
    ("form", "codec", "rate", "video"),
    [
        ("mp4", "aac", 48000, "mpeg4"),
        ("mov", "pcm_s16le", 16000, "mpeg4"),
        ("avi", "libmp3lame", 44100, "mpeg4"),
        ("flv", "libmp3lame", 22050, "flv"),
        ("mpegts", "aac", 48000, "mpeg2video"),
        ("mpeg", "mp2", 48000, "mpeg1video"),
        ("matroska", "ac3", 48000, "mpeg4"),
    ],
)
def test_a_video_gives_its_audio(tmp_path, form, codec, rate, video):
    assert_is_read_to_its_end(saved(tmp_path, encoded(form, codec, rate, video=video)), 2)


def test_a_mute_video_is_named(tmp_path):
    with pytest.raises(UserError, match=r"a\.mp4: has no sound track"):
        read_audio(saved(tmp_path, encoded("mp4", None, video="mpeg4"), "a.mp4"), 16000)


@pytest.mark.parametrize("espnet", [False, True])
def test_audio_in_an_ark(tmp_path, espnet):
    waves = {"a": (sound(1) * 32767).astype(np.int16), "b": (sound(2) * 9999).astype(np.int16)}
    ark, scp = str(tmp_path / "my wav.ark"), tmp_path / "wav.scp"
    options = {"write_function": "soundfile"} if espnet else {}
    kaldiio.save_ark(ark, {key: (16000, wave) for key, wave in waves.items()}, str(scp), **options)
    entries = dict(line.split(maxsplit=1) for line in scp.read_text().splitlines())
    for key, wave in waves.items():
        np.testing.assert_array_equal(read_audio(entries[key], 16000), wave)
        assert audio_shape(entries[key]) == (len(wave) / 16000, 1)
    for offset in (0, 10**9):
        with pytest.raises(UserError, match=f"byte {offset}: no audio begins here"):
            read_audio(f"{ark}:{offset}", 16000)


def test_a_file_whose_name_looks_like_an_offset_is_that_file(tmp_path):
    assert_is_read_to_its_end(str(saved(tmp_path, written("WAV"), "take:4")), 2)
