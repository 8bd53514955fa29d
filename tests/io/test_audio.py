import re
import shlex
import struct

import av
import numpy as np
import pytest
import soundfile
from scipy.io import wavfile
from support.files import saved, write
from support.scripts import shared
from support.signals import assert_is_the_tone, tone

from msdhmm.io.audio.reading import read_audio
from msdhmm.runtime.errors import UserError


@pytest.mark.parametrize(
    ("name", "codec"), [("a.m4a", "aac"), ("a.m4a", "alac"), ("a.webm", "libopus")]
)
def test_what_phones_and_browsers_record(tmp_path, name, codec):
    with av.open(tmp_path / name, "w") as container:
        stream = container.add_stream(codec, 48000, layout="mono")
        frame = av.AudioFrame.from_ndarray(tone(48000)[None].astype("f4"), "flt", "mono")
        frame.sample_rate, frame.pts = 48000, 0
        container.mux([*stream.encode(frame), *stream.encode(None)])
    samples = read_audio(tmp_path / name, 16000)[2000:10000] / 32768
    assert samples.std() == pytest.approx(tone(16000).std(), rel=0.05)
    assert np.abs(np.fft.rfft(samples)).argmax() * 2 == 220


def test_a_playlist_is_not_followed(tmp_path):
    write(tmp_path, {"real.wav": 0.1, "a.m4a": "ffconcat version 1.0\nfile real.wav\n"})
    with pytest.raises(UserError, match="cannot be read as audio"):
        read_audio(tmp_path / "a.m4a", 16000)


def test_32_bits_opus_and_a_stereo_pair_that_would_cancel(tmp_path):
    soundfile.write(
        tmp_path / "a.wav", np.column_stack([tone(16000), -tone(16000)]), 16000, "PCM_32"
    )
    assert_is_the_tone(tmp_path / "a.wav")
    soundfile.write(tmp_path / "a.opus", tone(16000), 16000, "OPUS", format="OGG")
    assert_is_the_tone(tmp_path / "a.opus", 0.1)


@pytest.mark.filterwarnings("ignore::scipy.io.wavfile.WavFileWarning")
def test_scipys_wav_files_are_read_as_scipy_reads_them_or_named():
    read = 0
    for path in sorted(shared("formats/wav").glob("*.wav")):
        try:
            rate, theirs = wavfile.read(path)
        except Exception:
            rate, theirs = 8000, None
        try:
            ours = read_audio(path, rate, channel=0) / 32768
        except UserError as error:
            assert path.name in str(error)
            continue
        if theirs is not None:
            first = theirs.reshape(len(theirs), -1)[:, 0].astype(float)
            scale = 1 if theirs.dtype.kind == "f" else 2.0 ** (8 * theirs.dtype.itemsize - 1)
            np.testing.assert_allclose(
                ours, first / scale - (theirs.dtype.kind == "u"), atol=1e-4, err_msg=path.name
            )
            read += 1
    assert read >= 10


@pytest.mark.parametrize(
    ("form", "subtype", "rate", "channels", "tolerance"),
    [
        ("WAV", "PCM_U8", 16000, 1, 0.01),
        ("WAV", "ULAW", 8000, 1, 0.02),
        ("WAV", "PCM_24", 44100, 2, 0.001),
        ("WAVEX", "FLOAT", 48000, 2, 0.001),
        ("FLAC", "PCM_16", 22050, 1, 0.001),
        ("NIST", "PCM_16", 16000, 1, 0.001),
        ("MP3", None, 48000, 1, 0.05),
    ],
)
def test_audio_comes_at_one_scale_and_rate(tmp_path, form, subtype, rate, channels, tolerance):
    soundfile.write(
        tmp_path / "a", np.tile(tone(rate), (channels, 1)).T, rate, subtype, format=form
    )
    assert_is_the_tone(str(tmp_path / "a"), tolerance)


@pytest.mark.parametrize("length", [0, 0x7FFFFFFF, 0xFFFFFFFF])
def test_wav_whose_header_has_no_true_length_as_a_file_and_from_a_command(tmp_path, length):
    soundfile.write(tmp_path / "a.wav", tone(16000), 16000)
    raw = (tmp_path / "a.wav").read_bytes()
    path = saved(tmp_path, raw[:40] + struct.pack("<I", length) + raw[44:], "$a; b.wav")
    assert_is_the_tone(str(path))
    assert_is_the_tone(f"cat {shlex.quote(str(path))} |")


def test_unreadable_audio_is_named(tmp_path):
    with pytest.raises(UserError, match="status 3: out of tape"):
        read_audio("echo out of tape >&2; exit 3 |", 16000)
    for path in (saved(tmp_path, "not audio"), tmp_path / "absent.wav", tmp_path):
        with pytest.raises(UserError, match=re.escape(str(path))):
            read_audio(str(path), 16000)
