"""Which files of a folder are its recordings, and what is said of those that cannot be used."""

import io
import pickle

import numpy as np
import pytest
import soundfile
from support.files import write
from support.media import encoded, hiss, muxed, syllables

from msdhmm import System, UserError
from msdhmm.batch.recordings import find_recordings
from msdhmm.cli.arguments import parse_arguments
from msdhmm.corpus.folder_layout import pair_recordings
from msdhmm.io.audio.reading import read_audio


def found(folder):
    """For the commands, and so too for training."""
    recordings = find_recordings(folder, folder / "out", False)
    assert {each.audio: each.beside for each in recordings} == pair_recordings(folder)
    return {each.name.name: [path.name for path in each.beside] for each in recordings}


@pytest.mark.parametrize(
    ("name", "form", "codec"),
    [
        ("a.3ga", "3gp", "aac"),
        ("a.3GPP", "3gp", "aac"),
        ("a.weba", "webm", "libopus"),
        ("a.wv", "wv", "wavpack"),
        ("a.voice", "ogg", "libopus"),
        ("a", "ipod", "aac"),
    ],
)
def test_a_recording_is_found_whatever_its_ending(tmp_path, name, form, codec):
    (tmp_path / name).write_bytes(raw := encoded(form, codec))
    (tmp_path / "b.m4a.part").write_bytes(raw)
    (tmp_path / "photo.heic").write_bytes(b"\0\0\0\x18ftypheic")
    write(tmp_path, {"a.txt": "好"})
    assert found(tmp_path) == {name: ["a.txt"]}
    assert len(read_audio(tmp_path / name, 16000)) == pytest.approx(32000, abs=1100)


def test_a_transcript_with_no_recording_is_named(tmp_path, caplog):
    files = {"a.wav": 0.1, "a.txt": "好", "b.txt": "好", "s/c.srt": "", "README.txt": "?"}
    write(tmp_path, files | {"out/a.TextGrid": "", "out/.msdhmm/lock": ""})
    found(tmp_path)
    assert [each.split(": has no recording")[0] for each in caplog.messages] == [
        str(tmp_path / name) for name in ("b.txt", "s/c.srt")
    ]


@pytest.mark.parametrize(
    ("best", "others"),
    [("wav", "mp3"), ("flac", "aac m4a mp4"), ("WAV", "aiff flac"), ("opus", "avi")],
)
def test_of_files_with_one_name_the_lossless_one_is_used(tmp_path, caplog, best, others):
    write(tmp_path, {"a.txt": "好"})
    for ending in (best, *others.split()):
        (tmp_path / f"a.{ending}").write_bytes(b"sound")
    assert found(tmp_path) == {f"a.{best}": ["a.txt"]}
    assert (f"is passed over for a.{best}" in caplog.text) == (others != "avi")


def test_an_empty_file_does_not_hide_its_copy(tmp_path):
    write(tmp_path, {"a.txt": "好", "a.mp3": "sound"})
    (tmp_path / "a.wav").touch()
    assert found(tmp_path) == {"a.mp3": ["a.txt"]}


@pytest.fixture(scope="module")
def system():
    return System("mandarin")


@pytest.mark.parametrize("head", [b"\x02", b"", b"#!AMR\n\x02"])
def test_silk_is_named(system, head):
    with pytest.raises(UserError, match="is in SILK, the codec of WeChat"):
        system.align(head + b"#!SILK_V3" + bytes(range(99)), "你好")


def without_samples(form):
    file = io.BytesIO()
    soundfile.write(file, np.zeros(0), 16000, format=form)
    return file.getvalue()


@pytest.mark.parametrize(
    "raw",
    [b"", b"#!AMR\n", b"#!AMR-WB\n", b"ID3\4\0\0\0\0\0\2ab", *map(without_samples, ("WAV", "OGG"))],
    ids=range(6),
)
def test_a_recording_with_no_samples_is_named(system, tmp_path, raw):
    (path := tmp_path / "in/a.amr").parent.mkdir()
    path.write_bytes(raw)
    for attempt in (
        lambda: system.align(path, "你好"),
        lambda: system.tones(path, "你好"),
        lambda: system.align((np.zeros(0), 16000), "你好"),
        lambda: system.align_folder(path.parent, tmp_path / "out", text="你好"),
    ):
        with pytest.raises(UserError, match="is empty: it has no samples"):
            attempt()


@pytest.mark.parametrize("command", ["align", "tones", "contours", "transcribe"])
@pytest.mark.parametrize("option", ["track", "channel"])
def test_each_command_passes_on_the_track_and_the_channel(tmp_path, command, option):
    (path := tmp_path / "in/a.mkv").parent.mkdir()
    path.write_bytes(muxed("matroska", "flac", [(0, hiss())], [(0, syllables())], rate=16000))
    rest = {"transcribe": [path], "contours": [path.parent, "你好", "-o", tmp_path / "out"]}
    argv = [command, "mandarin", *rest.get(command, [path, "你好"]), f"--{option}", 2]
    args = parse_arguments(list(map(str, argv)))
    with pytest.raises(UserError, match=f"has no (sound )?{option} 2"):
        args.handler(args)


def test_a_pickled_system_keeps_its_channel_and_a_bad_one_is_refused():
    with pytest.raises(UserError, match="has no channel 1"):
        pickle.loads(pickle.dumps(System("mandarin", channel=1))).align((hiss(), 16000), "你好")
    for options in {"channel": "left"}, {"track": -1}, {"track": "mix"}, {"channel": True}:
        with pytest.raises(UserError, match="cannot be"):
            System("mandarin", **options)
