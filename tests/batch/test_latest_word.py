"""The user's latest word wins, in the commands and in a corpus, and a failed run loses nothing."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
from support.annotations import rows_of, tiers_of

from msdhmm import System, UserError
from msdhmm.cli.arguments import parse_arguments
from msdhmm.corpus.folder_layout import pair_recordings, read_folders
from msdhmm.io.faults import Faults

AUDIO, TEXT = Path("in/a.flac"), Path("in/a.txt")


@pytest.fixture(autouse=True)
def here(samples, tmp_path, monkeypatch):
    """The folder `in` has one recording, which begins with 去年, and its transcript."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    AUDIO.parent.mkdir()
    shutil.copy(samples / "in/ann/0.flac", AUDIO)
    shutil.copy(samples / "in/ann/0.txt", TEXT)


@pytest.fixture
def run(samples, monkeypatch):
    monkeypatch.setattr("msdhmm.contours.folder.contour_files", lambda *_: {})  # they take seconds

    def run(line):
        name, *rest = line.split()
        args = parse_arguments([name, str(samples / "sat"), *rest])
        args.handler(args)

    return run


def make_latest(path):
    """Some file systems cannot tell the order of two quick writes."""
    for other in filter(Path.is_file, Path().rglob("*")):
        if not other.samefile(path):
            os.utime(other, (other.stat().st_mtime - 10,) * 2)


def correct(path, old="去", new="趣"):
    text = Path(path).read_text("utf-8")
    assert old in text
    Path(path).write_text(text.replace(old, new), "utf-8")
    make_latest(path)
    return Path(path).read_bytes()


def record_anew(same_length=False):
    """The speech now comes later."""
    samples, rate = soundfile.read(AUDIO)
    pause = np.tile(samples[: rate // 5], 5)
    later = np.roll(samples, rate // 5) if same_length else np.concatenate([pause, samples])
    soundfile.write(AUDIO, later, rate)
    make_latest(AUDIO)
    return 0.2 if same_length else 1.0


def corpus():
    (utterances,) = read_folders(Path("in"), "utf-8", {}, faults := Faults()).values()
    faults.stop_if_any()
    return utterances


def first_row(run, options=""):
    run(f"contours in -o out {options}")
    return rows_of(Path("out/contours.tsv"))[0]


@pytest.mark.parametrize("call", ["tones_folder", "contours", "align_folder"])
def test_a_run_in_which_all_fail_leaves_the_last_good_results(samples, call):
    def results():
        return {path.name: path.read_bytes() for path in Path("out").glob("[!.]*")}

    (work := getattr(System(samples / "sat"), call))("in", "out")
    before = results()
    AUDIO.write_text("no audio")
    with pytest.raises(UserError, match=r"a\.flac"):
        work("in", "out")
    assert results() == before and len(before) > 1


@pytest.mark.parametrize("ending", ["eaf", "TextGrid", "srt", "txt"])
@pytest.mark.parametrize("has_cache", [True, False])
def test_a_second_draft_leaves_the_corrected_one_in_the_corpus(run, ending, has_cache):
    TEXT.unlink()
    run(f"transcribe {AUDIO} -o in/a.{ending}")
    mine = correct(f"in/a.{ending}")
    if not has_cache:
        shutil.rmtree("cache/msdhmm/written")
    for _ in range(2):
        run(f"transcribe {AUDIO} -o in/a.{ending}")
    assert set(os.listdir("in")) == {"a.flac", f"a.{ending}", f"a.new.{ending}"}
    assert Path(f"in/a.{ending}").read_bytes() == mine
    assert corpus()[0].text.startswith("趣")
    assert pair_recordings(Path("in"), skipped := {}) == {AUDIO: [Path(f"in/a.{ending}")]}
    assert skipped == {f"in/a.new.{ending}": "set aside by msdhmm"}


@pytest.mark.parametrize(
    ("draft", "mine"), [("TextGrid", "eaf"), ("txt", "eaf"), ("txt", "srt"), ("eaf", "txt")]
)
def test_a_draft_gives_way_to_a_correction_in_another_format(run, draft, mine):
    TEXT.unlink()
    run(f"transcribe {AUDIO} -o in/a.{mine}")
    correct(f"in/a.{mine}")
    run(f"transcribe in -o in --format {'text' if draft == 'txt' else draft.lower()}")
    assert corpus()[0].text.startswith("趣")
    assert first_row(run)["word"].startswith("趣")


def test_a_corrected_draft_wins_over_a_clips_earlier_text(run):
    run(f"transcribe {AUDIO} -o in/a.eaf")
    correct("in/a.eaf")
    assert corpus()[0].text.startswith("趣")


@pytest.mark.parametrize("place", ["beside", "copied beside", "apart", "edited beside"])
def test_a_corrected_transcript_wins_over_our_earlier_textgrid(run, place):
    if place in ("beside", "edited beside"):
        run(f"align {AUDIO} {TEXT} -o in/a.TextGrid")
    else:
        run("align in -o apart")
    if place == "copied beside":
        shutil.copy("apart/a.TextGrid", "in")
    if place == "edited beside":
        correct("in/a.TextGrid", "qu4", "qu1")
    correct(TEXT)
    row = first_row(run, "--textgrids apart" * (place == "apart"))
    assert row["word"].startswith("趣") and row["tone"] == "4"


def test_a_long_recording_in_a_corpus_takes_its_corrected_text(run, monkeypatch):
    monkeypatch.setattr("msdhmm.corpus.folder_layout.MAX_UTTERANCE_SECONDS", 1)
    run("align in -o out")
    shutil.copy("out/a.TextGrid", "in")
    assert corpus()[0].segment  # the times serve while the text is the same
    correct(TEXT)
    assert corpus()[0].text.startswith("趣")


@pytest.mark.parametrize("same_length", [False, True])
@pytest.mark.parametrize("place", ["out", "in", "apart"])
@pytest.mark.parametrize("is_edited", [False, True])
def test_old_times_are_not_measured_in_a_new_recording(run, place, is_edited, same_length):
    start, options = float(first_row(run)["start"]), "--textgrids apart" * (place == "apart")
    if place != "out":
        Path(place).mkdir(exist_ok=True)
        shutil.copy("out/a.TextGrid", place)
    mine = correct(f"{place}/a.TextGrid", "qu4", "qu1") if is_edited else None
    start += record_anew(same_length)
    for _ in range(2):
        assert float(first_row(run, options)["start"]) == pytest.approx(start, abs=0.05)
    assert not mine or mine in [path.read_bytes() for path in Path(place).glob("*.TextGrid")]


def test_corrections_outlast_a_recording_that_was_only_converted(run):
    run("align in -o out")
    correct("out/a.TextGrid", "qu4", "qu1")
    samples, rate = soundfile.read(AUDIO)
    AUDIO.unlink()
    soundfile.write("in/a.ogg", samples / 2, rate)
    make_latest("in/a.ogg")
    assert first_row(run)["tone"] == "1"


def test_a_new_recording_takes_a_corrections_words_and_no_draft(run):
    TEXT.unlink()
    run(f"transcribe {AUDIO} -o in/a.eaf")
    record_anew()
    with pytest.raises(UserError, match="draft of an earlier recording"):
        corpus()
    run(f"transcribe {AUDIO} -o in/a.eaf")
    correct("in/a.eaf")
    record_anew()
    (utterance,) = corpus()
    assert utterance.text.startswith("趣") and utterance.segment is None
    run(f"align {AUDIO} in/a.eaf -o x.TextGrid")
    assert tiers_of(Path("x.TextGrid"))["words"][0].start > 2
    run(f"transcribe {AUDIO} -o in/a.eaf")
    assert (
        "趣" in Path("in/a.yours1.eaf").read_text("utf-8")
        and corpus()[0].segment.start_seconds > 1.5
    )
