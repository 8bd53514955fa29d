"""Whatever one file of a folder holds or is called, the rest go on."""

import errno
import json
import os
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support.annotations import rows_of
from support.files import saved, write
from support.scripts import cli

import msdhmm
from msdhmm.batch.outputs import Summary, writing_into
from msdhmm.batch.recordings import find_recordings
from msdhmm.io.annotations.tiers import Interval, Tier, read_textgrid, textgrid_text

GBK = os.fsdecode("张三".encode("gbk"))


def speakers(folder, *names):
    write(folder, dict.fromkeys(names, 0.1))
    return [each.speaker for each in find_recordings(folder, folder / "out", False)]


def test_a_speaker_is_a_subfolder_however_deep_their_files_lie(tmp_path):
    assert speakers(tmp_path / "in", "lan/day1/a.wav") == ["lan"]
    assert speakers(tmp_path / "in", "lan/day2/a.wav") == ["lan", "lan"]
    assert speakers(tmp_path / "in", "wei/a.wav", "b.wav") == ["in", "lan", "lan", "wei"]


def fail(error):
    def work():
        raise error

    return work


@pytest.mark.parametrize(
    "error", [ValueError("odd"), MemoryError(), OSError(errno.ELOOP, "loop"), RecursionError()]
)
def test_any_error_fails_one_recording(error):
    summary = Summary()
    assert summary.attempt(Path("a.wav"), fail(error)) is None
    assert summary.failed["a.wav"].startswith("a.wav: ")


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()])
def test_a_full_disk_and_an_interruption_stop_the_folder(error):
    with pytest.raises(type(error)):
        Summary().attempt(Path("a.wav"), fail(error))


@pytest.mark.parametrize("label", ['"TextTier"', 'a "IntervalTier" b', "<absent>", "item [2]:"])
def test_a_label_may_look_like_a_textgrids_own_words(tmp_path, label):
    tiers = [Tier(label, [Interval(0, 1, label)]), Tier("b", [Interval(0.5, 0.5, label)], True)]
    assert read_textgrid(saved(tmp_path, textgrid_text(tiers, 1))) == tiers


@pytest.fixture
def folder(small_run):
    """Makes a recording with its transcript, by the name given."""
    text = json.loads((small_run / "answers.json").read_text("utf-8"))["text"]

    def add(name):
        write(small_run / "in", {f"{name}.txt": text})
        shutil.copy(small_run / "sentence.flac", small_run / f"in/{name}.flac")
        return small_run / "in"

    return add


def test_odd_names_and_links_stop_no_command(small_run, folder):
    good = ["a/plain", "a/bell\x07", "b\x01\n$x^$/a", f"{GBK}/{GBK}"]
    source, *_ = map(folder, good)
    folder("a/text_loop")
    (source / "a/text_loop.txt").unlink()
    for name in ("a/loop.wav", "a/text_loop.txt", "a/folder"):
        (source / name).symlink_to(Path(name).name)
    write(source, {"a/loop.txt": "ma1", "a/pipe.txt": "ma1", "a/bad\x02.wav": "no audio"})
    os.mkfifo(source / "a/pipe.wav")
    system, out = msdhmm.System(small_run / "system"), small_run / "out"
    for run in (system.contours, system.align_folder, system.transcribe_folder):
        summary = run(source, out)
        assert {f"{name}.flac" for name in good} <= {*summary.done, *summary.current}
        assert {"a/loop.wav", "a/bad\x02.wav"} <= summary.failed.keys()
    assert len({row["speaker"] for row in rows_of(out / "contours.tsv")}) == 3
    ElementTree.parse(out / "by_speaker.svg")
    done = cli("transcribe", small_run / "system", source)
    assert done.stdout.count(".flac\t") == 5 and "loop.wav" in done.stderr


@pytest.mark.parametrize("tier", ["text", "syllables"])
@pytest.mark.parametrize(
    ("count", "message"),
    [(20_000, r"20,000 labels in 0\.96 s"), (50_000, "over the limit of 30,000")],
)
def test_more_labels_than_speech_could_hold_are_refused(small_run, folder, tier, count, message):
    source = folder("a")
    crowd = [Interval(n * 4.8e-5, (n + 1) * 4.8e-5, "ma1") for n in range(count)]
    saved(source, textgrid_text([Tier(tier, crowd)], 2.4), "a.TextGrid")
    with pytest.raises(msdhmm.UserError, match=message):
        msdhmm.System(small_run / "system").contours(source, small_run / "out")


@pytest.mark.parametrize(
    "damage",
    [
        lambda raw: b"",
        lambda raw: raw[:40],
        lambda raw: b"\xff\0" * 9,
        lambda raw: b"[1]",
        lambda raw: b'{"version": 1, "inputs": "x", "written": 5}',
        lambda raw: raw.replace(b'"rows"', b'"rowz"'),
    ],
)
def test_a_damaged_record_only_has_the_work_done_again(tmp_path, damage):
    ours, edited = Path("a.txt"), Path("b.txt")
    with writing_into(tmp_path) as outputs:
        for name in (ours, edited):
            outputs.write(name, "one", "x", rows=[1])
        saved(tmp_path, "mine", edited)
        for path in tmp_path.glob(".msdhmm/*.*"):
            path.write_bytes(damage(path.read_bytes()))
        assert not outputs.is_current(ours, "x")
        assert outputs.write(ours, "two") and not outputs.write(edited, "two")
