"""`msdhmm align spelling FOLDER`, on synthetic pinyin with a chirp before each clip."""

import csv
import pickle
import shutil

import numpy as np
import pytest
import soundfile
from support.scripts import cli
from support.speech import lasting

import msdhmm
from measure.stray_noises import RATE, with_noises
from msdhmm.batch.recordings import find_recordings
from msdhmm.io.annotations.tiers import Interval, Tier, read_textgrid, textgrid_text
from msdhmm.io.audio.mixdown import Choice
from msdhmm.io.audio.reading import read_audio, write_wav
from msdhmm.lang.mandarin import transcribe
from msdhmm.self_trained import folder as self_trained
from msdhmm.self_trained.clips import cut_clips
from msdhmm.transcripts.evidence import Choices

SPELLING = msdhmm.System("spelling")


class Retrained(Exception):
    pass


@pytest.fixture(scope="module")
def first_run(spoken, tmp_path_factory):
    work, rng = (
        tmp_path_factory.mktemp("self_trained") / "my $work; '工作'",
        np.random.default_rng(0),
    )
    for number, (sound, text) in enumerate(lasting(spoken, 90)):
        clip = 20000 * sound + rng.normal(0, 10, len(sound))
        audio = work / f"clips/lan/{number}.wav"
        write_wav(audio, with_noises([clip], ["chirp"], False, rng)[0], RATE)
        pinyin = " ".join("".join(word.syllables) for word in transcribe(text))
        audio.with_suffix(".txt").write_text(pinyin, "utf-8")
    summary = SPELLING.align_folder(work / "clips", work / "out", tones=True)
    assert len(summary.done) == number + 1
    return work


@pytest.fixture
def again(first_run, tmp_path, monkeypatch):
    """A copy of the first run, in which training raises Retrained."""

    def train(*_):
        raise Retrained

    monkeypatch.setattr(self_trained, "train_on_clips", train)
    shutil.copytree(first_run, tmp_path, dirs_exist_ok=True)
    return tmp_path / "clips", tmp_path / "out"


@pytest.mark.slow
def test_no_syllable_lies_on_the_chirp(first_run):
    starts = []
    for grid in (first_run / "out/lan").glob("*.TextGrid"):
        tiers = {tier.name: tier.intervals for tier in read_textgrid(grid)}
        starts.append(min(span.start for span in tiers["syllables"] if span.label))
        assert any(span.label for span in tiers["tones"])
    assert len(starts) > 20 and min(starts) > 0.6


@pytest.mark.slow
def test_the_system_is_kept_for_contours_and_other_commands(again):
    clips, out = again
    SPELLING.contours(clips, out)
    with (out / "contours.tsv").open(encoding="utf-8") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert np.mean([row["tone"] == row["heard_tone"] for row in rows]) > 0.7
    assert not SPELLING.align_folder(clips, out).done
    heard = msdhmm.System(out / "system").transcribe(clips / "lan/0.wav")
    assert heard.replace(" ", "") == (clips / "lan/0.txt").read_text("utf-8").replace(" ", "")
    assert not list(out.rglob("*.wav"))


@pytest.mark.slow
def test_one_correction_is_aligned_without_training(again):
    clips, out = again
    (text := clips / "lan/0.txt").write_text(text.read_text("utf-8") + ".", "utf-8")
    assert SPELLING.align_folder(clips, out).done == ["lan/0.wav"]


@pytest.mark.slow
@pytest.mark.parametrize("change", ["more speech", "a new letter", "the spelling", "deletion"])
def test_a_real_change_trains_again(again, change):
    clips, out = again
    if change == "more speech":
        shutil.copytree(clips / "lan", clips / "minh")
    elif change == "a new letter":
        (clips / "lan/0.txt").write_text("ɓa1 ma1", "utf-8")
    elif change == "the spelling":
        (out / "spelling.yaml").write_text("version: 1\nsounds: {x: ɕ}\n", "utf-8")
    else:
        shutil.rmtree(out / "system")
    with pytest.raises(Retrained):
        SPELLING.align_folder(clips, out)
    assert change != "the spelling" or "x: ɕ" in (out / "spelling.yaml").read_text("utf-8")


def session(folder, seconds):
    """A recording of noise, with two intervals in a tier of speech and one in a translation."""
    write_wav(folder / "a.wav", np.random.default_rng(0).normal(0, 99, seconds * RATE), RATE)
    said = [Interval(1, 2.5, "má mà"), Interval(3, 4, "bà")]
    tiers = [Tier("tx", said), Tier("other", [Interval(1, 4, "lá lò lú")])]
    (folder / "a.TextGrid").write_text(textgrid_text(tiers, seconds), "utf-8")


def test_clips_follow_the_options_for_tiers_and_channels(tmp_path):
    session(folder := tmp_path / "in", 5)
    soundfile.write(folder / "a.wav", np.tile([0.25, 0.5], (5 * RATE, 1)), RATE)
    (folder / "broken.wav").write_text("no audio")
    (folder / "broken.txt").write_text("má")
    recordings = find_recordings(folder, tmp_path / "out", False, choice=Choice(channel=1))
    clips, names, (fault,) = cut_clips(recordings, Choices(speech_tiers=["tx"]), RATE, tmp_path)
    assert [(clip.text, clip.seconds) for clip in clips] == [("má mà", 1.5), ("bà", 1)]
    assert np.median(read_audio(clips[0].audio, RATE)) == 16384
    assert names.usual.name == "tx" and "broken.wav" in fault


def test_too_little_speech_is_told_by_what_is_transcribed(tmp_path):
    session(tmp_path / "in", 150)
    with pytest.raises(msdhmm.UserError, match=r"has 3 s of transcribed speech.* two minutes"):
        SPELLING.align_folder(tmp_path / "in", tmp_path / "out", speech_tiers=["other"])


def test_the_fault_of_the_longest_recording_is_the_one_named(tmp_path):
    session(tmp_path / "in", 150)
    (tmp_path / "in/0.wav").write_text("no audio")
    with pytest.raises(msdhmm.UserError, match=r"(?s)has 0 s .*a\.TextGrid.*text"):
        SPELLING.align_folder(tmp_path / "in", tmp_path / "out", speech_tiers=["text"])


def test_another_script_is_told_where_to_list_its_vowels(tmp_path):
    session(tmp_path / "in", 100)
    (tmp_path / "in/a.TextGrid").rename(text := tmp_path / "text.txt")
    text.write_text("გამარჯობა მეგობარო", "utf-8")
    with pytest.raises(msdhmm.UserError, match=r"list its vowels in .*out.spelling\.yaml"):
        SPELLING.align_folder(tmp_path / "in", tmp_path / "out", text=text)


def test_a_system_of_the_users_is_not_trained_over(tmp_path):
    session(tmp_path / "in", 5)
    (theirs := tmp_path / "out/system/final.npz").parent.mkdir(parents=True)
    theirs.write_text("mine")
    with pytest.raises(msdhmm.UserError, match="was not trained here"):
        SPELLING.align_folder(tmp_path / "in", tmp_path / "out")
    assert theirs.read_text() == "mine"


def test_whatever_needs_a_trained_system_says_how_to_get_one(tmp_path):
    session(tmp_path, 5)
    audio, system = tmp_path / "a.wav", pickle.loads(pickle.dumps(SPELLING))
    for call in (system.align, system.tones, lambda audio, _: system.transcribe(audio)):
        with pytest.raises(msdhmm.UserError, match="align spelling FOLDER -o OUT"):
            call(audio, "má")
    with pytest.raises(msdhmm.UserError, match="trains on a folder"):
        system.contours(audio, tmp_path / "out")
    assert "align spelling FOLDER -o OUT" in str(cli("show", "spelling", fails=True))
