"""Sound keeps the times of its container, and AMR's pauses keep their length."""

import io

import av
import numpy as np
import pytest
from support.media import muxed, sound

from msdhmm.io.audio.containers import AMR, SoundBlock, Timeline
from msdhmm.io.audio.mixdown import TooLong
from msdhmm.io.audio.reading import audio_shape, read_audio

VIDEOS = [
    ("mp4", "aac", "mpeg4"),
    ("mov", "pcm_s16le", "mpeg4"),
    ("matroska", "aac", "mpeg4"),
    ("matroska", "libopus", "mpeg4"),
    ("mpegts", "mp2", "mpeg2video"),
    ("flv", "aac", "flv"),
]
SECOND = sound(1, 48000)


def edges(raw):
    """The times at which sound begins and ends."""
    samples = read_audio(raw, 16000)
    loud = np.abs(samples[: len(samples) // 320 * 320]).reshape(-1, 320).max(axis=1) > 3000
    return np.flatnonzero(np.diff(loud, prepend=False, append=False)) * 0.02


@pytest.mark.parametrize(("form", "codec", "video"), VIDEOS)
def test_sound_that_starts_late(form, codec, video, caplog, tmp_path):
    raw = muxed(form, codec, [(2, SECOND)], video=video)
    np.testing.assert_allclose(edges(raw), [2, 3], atol=0.045)
    assert "starts late or drops out" in caplog.text
    (tmp_path / "a").write_bytes(raw)
    assert audio_shape(tmp_path / "a")[0] == pytest.approx(3, abs=0.05)


@pytest.mark.parametrize(
    ("form", "codec", "video"), [*VIDEOS[2:], ("ipod", "aac", None), ("webm", "libopus", None)]
)
def test_a_dropout(form, codec, video):
    raw = muxed(form, codec, [(0, SECOND), (2.5, SECOND)], video=video)
    np.testing.assert_allclose(edges(raw), [0, 1, 2.5, 3.5], atol=0.065)


def test_a_dropout_in_ogg_keeps_the_later_times():
    raw = muxed("ogg", "libopus", [(0, sound(3, 48000)), (5, sound(3, 48000))])
    assert edges(raw)[-1] == pytest.approx(8, abs=0.03)


@pytest.mark.parametrize(("form", "codec", "video"), [VIDEOS[2], VIDEOS[4]])
def test_a_clock_that_starts_late_for_every_track_and_a_codecs_delay_add_nothing(
    form, codec, video, caplog
):
    raw = muxed(form, codec, [(0.05, SECOND)], video=video, begin=100)
    with av.open(io.BytesIO(raw)) as container:
        assert len(read_audio(raw, 48000)) == sum(f.samples for f in container.decode(audio=0))
    assert not caplog.text


def test_silence_counts_towards_the_limit():
    with pytest.raises(TooLong):
        read_audio(muxed("matroska", "flac", [(900, SECOND)], video="mpeg4"), 8000, most_seconds=9)


@pytest.mark.parametrize(
    ("times", "silence"),
    [
        ([0, 1.06, 1.97, 3.02], 0),  # jitter
        ([0, 1.06, 2.12, 3.18], 0.12),  # small losses add up
        ([0, 1, 32, 3, 4], 0),  # one damaged time
        ([0, 1, 2, 0, 1, 3, 4], 1),  # joined streams, and then a gap
        ([0, 1, 1000, 1001, 1004], 2),  # a splice, and then a gap
        ([0, None, 2, None, 5], 1),
    ],
)
def test_odd_clocks(times, silence):
    blocks = [SoundBlock(time, (np.ones((100, 1), np.float32), 100)) for time in times]
    samples = np.vstack([own for own, _ in Timeline(None, 60).filled(blocks)])
    assert (samples.sum(), len(samples)) == (100 * len(times), round(100 * (len(times) + silence)))


def remuxed(raw, form):
    file = io.BytesIO()
    with av.open(io.BytesIO(raw)) as source, av.open(file, "w", form) as target:
        stream = target.add_stream_from_template(source.streams.audio[0], opaque=True)
        for packet in filter(lambda each: each.size, source.demux()):
            packet.stream = stream
            target.mux(packet)
    return file.getvalue()


@pytest.mark.parametrize("form", [None, "3gp"])
@pytest.mark.parametrize(
    ("name", "head", "speech", "size", "noise"),
    [("amrnb", b"#!AMR\n", 7, 32, 8), ("amrwb", b"#!AMR-WB\n", 2, 33, 9)],
)
def test_amr_has_20_ms_of_silence_for_each_frame_without_speech(
    form, name, head, speech, size, noise
):
    rng, rate = np.random.default_rng(0), AMR[name].rate
    spoken = b"".join(bytes([speech << 3 | 4]) + rng.bytes(size - 1) for _ in range(20))
    pause = (bytes([noise << 3 | 4]) + bytes(5) + b"\x7c" * 7) * 5
    raw = head + pause + spoken + pause + spoken
    frames = read_audio(remuxed(raw, form) if form else raw, rate).reshape(120, rate // 50)
    assert frames.any(axis=1).tolist() == ([False] * 40 + [True] * 20) * 2
    with av.open(io.BytesIO(head + spoken)) as plain:
        expected = np.vstack([frame.to_ndarray() for frame in plain.decode()]) * 32768
    np.testing.assert_array_equal(frames[40:60], expected)
