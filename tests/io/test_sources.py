"""Audio from bytes and open files, long recordings, and the limit on length."""

import io
import pickle
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
import soxr
from support.files import saved
from support.media import encoded, sound

from msdhmm.io.audio import mixdown, sources
from msdhmm.io.audio.reading import TooLong, read_audio
from msdhmm.runtime.errors import UserError

KINDS = {
    "wav": lambda: encoded("wav", "pcm_s16le"),
    "piped wav": lambda: encoded("wav", "pcm_s16le", piped=True),
    "unfinished wav": lambda: b"RIFF" + bytes(4) + written()[8:40] + bytes(4) + written()[44:],
    "flac": lambda: encoded("flac", "flac"),
    "piped flac": lambda: encoded("flac", "flac", piped=True),
    "mp3": lambda: encoded("mp3", "libmp3lame", 44100),
    "piped mp3": lambda: encoded("mp3", "libmp3lame", 44100, piped=True),
    "joined": lambda: encoded("ogg", "libopus", 48000, seconds=1) * 2,
    "video": lambda: encoded("mp4", "aac", 48000, video="mpeg4"),
    "webm": lambda: encoded("webm", "libopus", 48000, piped=True),
}


def written(samples=None, rate=16000, form="WAV"):
    file = io.BytesIO()
    soundfile.write(file, sound() if samples is None else samples, rate, format=form)
    return file.getvalue()


def peak_megabytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_bytes_and_open_files_give_what_a_path_gives(tmp_path, monkeypatch, kind, is_large):
    raw = KINDS[kind]()
    path = saved(tmp_path, raw)
    expected = read_audio(path, 16000)
    if is_large:
        monkeypatch.setattr(sources, "_MOST_IN_MEMORY", 100)
    with path.open("rb") as file:
        stream = SimpleNamespace(read=io.BytesIO(raw).read)
        for source in (path, raw, bytearray(raw), io.BytesIO(raw), file, stream):
            np.testing.assert_array_equal(read_audio(source, 16000, most_seconds=2.2), expected)
        assert not file.closed


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_refused_over_the_limit(kind):
    with pytest.raises(TooLong, match=r"^take 1: lasts more than 1.5 s") as raised:
        read_audio(KINDS[kind](), 16000, most_seconds=1.5, name="take 1")
    assert 1.5 < pickle.loads(pickle.dumps(raised.value)).seconds < 2.2


def test_a_header_that_claims_too_much_is_not_believed():
    raw = written(sound(20), form="FLAC")
    assert len(read_audio(raw[: len(raw) // 4], 16000, most_seconds=10)) > 16000
    assert len(read_audio(raw, 16000, most_seconds=20)) == 20 * 16000


def test_messages_never_quote_the_bytes(tmp_path):
    for source in (b"secret", io.BytesIO(b"secret"), b"", io.StringIO("secret")):
        with pytest.raises(UserError, match=r"^the audio in memory: (?!.*secret)"):
            read_audio(source, 16000)
    with (
        saved(tmp_path, "x", "a.wav").open("rb") as file,
        pytest.raises(UserError, match=r"a\.wav"),
    ):
        read_audio(file, 16000)


@pytest.mark.parametrize("claimed", [0, 10 * 3600 * 32000])
def test_ten_hours_of_silence_are_refused_in_little_memory(tmp_path, claimed):
    head = written()[:40]
    size = claimed.to_bytes(4, "little")
    with (tmp_path / "a.wav").open("wb") as file:
        file.write(b"RIFF" + (claimed + 36).to_bytes(4, "little") + head[8:] + size)
        file.truncate(44 + 10 * 3600 * 32000)

    def refused():
        with pytest.raises(TooLong):
            read_audio(tmp_path / "a.wav", 16000, most_seconds=180)

    assert peak_megabytes(refused) < 40


@pytest.mark.parametrize("form", ["WAV", "FLAC", "MP3"])
def test_blocks_leave_no_seams(monkeypatch, form):
    stereo = np.column_stack([sound(3, 44100), 0.3 * sound(3, 44100)[::-1]])
    raw = written(stereo, 44100, form)
    whole = soundfile.read(io.BytesIO(raw), dtype="float32")[0].mean(axis=1)
    monkeypatch.setattr("msdhmm.io.audio.reading._BLOCK", 5000)
    monkeypatch.setattr(mixdown, "_MOST_HELD", 20000)
    np.testing.assert_array_equal(
        read_audio(raw, 16000), soxr.resample(whole * 32768, 44100, 16000)
    )


def test_a_long_recording_is_never_held_at_its_own_rate(tmp_path):
    with soundfile.SoundFile(tmp_path / "a.wav", "w", 48000, 2) as file:
        for _ in range(60):
            file.write(np.ones((480000, 2), np.int16))
    assert peak_megabytes(lambda: read_audio(tmp_path / "a.wav", 16000)) < 150  # of 220 as floats
