"""Edits to data/NAME outlive the redoing of the stage that wrote the file."""

import os
import shutil

import pytest
from support.files import write
from support.scripts import ROOT

from msdhmm.corpus.datadir import read_data_dir
from msdhmm.io.text import read_tokens
from msdhmm.recipe.conf import load_conf
from msdhmm.recipe.run import Run
from msdhmm.recipe.steps.mix_noise import mix_noise
from msdhmm.recipe.steps.prepare_data import prepare_data
from msdhmm.recipe.steps.prepare_lang import prepare_lang
from msdhmm.runtime.errors import UserError

QUESTIONS = "lang/initial_final/questions_spectrum.txt"


class Work:
    def __init__(self, folder):
        self.corpus, self.data = folder / "corpus", folder / "data"

    def say(self, stem, text):
        write(self.corpus, {f"{stem}.wav": 0.1, f"{stem}.txt": text})

    def run(self, *overrides, force=False):
        overrides = ["language=mandarin", f"corpus.dir={self.corpus}", *overrides]
        run = Run(load_conf(ROOT / "conf/folders_zh.yaml", overrides), force=force)
        prepare_data(run, "folders", self.data)
        prepare_lang(run, self.data / "train", self.data / "lang")
        return run

    def read(self, name):
        return (self.data / name).read_text("utf-8")

    def edit(self, name, old, new):
        assert old in self.read(name)
        (self.data / name).write_text(self.read(name).replace(old, new, 1), "utf-8")

    def set_aside(self):
        paths = [path for path in self.data.glob("**/.backup/**/*") if path.is_file()]
        return "".join(path.read_text("utf-8") for path in paths if path.suffix != ".gz")

    def forget_what_was_written(self):
        """Make the folder as releases left it that kept no copies, with every file a minute old."""
        for folder in list(self.data.glob("**/.written")):
            shutil.rmtree(folder)
        for path in self.data.rglob("*"):
            os.utime(path, ns=(0, path.stat().st_mtime_ns - 60 * 10**9))


@pytest.fixture(params=["new", "released"])
def work(tmp_path, request):
    work = Work(tmp_path)
    texts = {"train/a/1": "老虎", "train/a/2": "妈妈", "dev/b/3": "你好", "test/c/4": "再见"}
    for stem, text in texts.items():
        work.say(stem, text)
    work.run()
    if request.param == "released":
        work.forget_what_was_written()
    return work


@pytest.mark.parametrize("force", [False, True])
def test_edits_stay_in_force_when_their_stages_are_redone(work, force):
    work.edit("train/syllables", "ma5", "ma1")
    work.edit("test/syllables", "jian4", "jian1")
    work.edit("train/utt2spk", "2 a", "2 a-2")
    work.edit(QUESTIONS, "phones ", "phones mine m f\nphones ")
    work.edit("lang/lexicon.txt", "\n", "\n熊猫 xiong2 mao1\n")
    questions = work.read(QUESTIONS)
    for number in (5, 6):
        if not force:
            work.say(f"train/a/{number}", "学校" * number)
        work.run(force=force)
        assert "ma1 ma1" in work.read("train/syllables") and "jian1" in work.read("test/syllables")
        assert work.read(QUESTIONS) == questions and "熊猫" in work.read("lang/lexicon.txt")
        assert "a-2" in read_tokens(work.data / "train/spk2utt")
    assert len(read_data_dir(work.data / "train")) == (2 if force else 4)
    assert ("学校" in work.read("lang/lexicon.txt")) != force
    (work.data / "train/syllables").unlink()
    work.run()
    assert "ma1 ma5" in work.read("train/syllables")


def test_an_edit_gives_way_to_a_corrected_transcript_and_is_set_aside(work, caplog):
    work.edit("train/syllables", "ma5", "ma1")
    work.edit("train/syllables", "hu3", "hu4")
    work.say("train/a/2", "爸爸")
    work.run()
    assert list(read_tokens(work.data / "train/syllables").values()) == [
        ["lao2", "hu4"],
        ["ba4", "ba5"],
    ]
    assert "ma1 ma1" in work.set_aside() and str(work.data / ".backup/1") in caplog.text


def test_an_unedited_file_follows_the_corpus(work):
    write(work.corpus, {"own.txt": "妈妈 ma2 ma2"})
    work.run("lang.lexicon=own.txt")
    assert "ma2 ma2" in work.read("train/syllables")


def test_a_removed_utterance_stays_out_and_an_edit_follows_one_to_another_set(work):
    work.run(force=True)
    work.say("train/d/7", "学校")
    work.run()
    for name in ("wav.scp", "text", "syllables", "utt2spk"):
        work.edit(f"train/{name}", work.read(f"train/{name}").splitlines(True)[0], "")
    work.edit("train/syllables", "xiao4", "xiao1")
    work.say("train/a/1", "老鼠")
    (work.corpus / "train/d").rename(work.corpus / "dev/d")
    work.run()
    assert [utterance.text for utterance in read_data_dir(work.data / "train")] == ["妈妈"]
    assert "xiao1" in work.read("dev/syllables")


def test_questions_that_do_not_fit_the_phones_are_set_aside(work):
    written = work.read(QUESTIONS)
    work.edit(QUESTIONS, "phones ", "phones mine gone\nphones ")
    work.run(force=True)
    assert work.read(QUESTIONS) == written and "mine gone" in work.set_aside()


def test_a_stage_that_fails_or_is_killed_loses_no_edit(work, monkeypatch):
    work.run(force=True)
    work.edit("lang/lexicon.txt", "\n", "\n熊猫 xiong2 mao1\n")
    write(work.corpus, {"bad.arpa": "no model"})
    with pytest.raises(UserError, match="ARPA"):
        work.run("lang.word_lm={arpa: bad.arpa}")
    assert "熊猫" in work.read("lang/lexicon.txt")

    def write_and_copy(*arguments):
        (work.data / "lang/lexicon.txt").write_text("妈妈 ma1 ma5\n", "utf-8")
        shutil.copytree(work.data, work.data.with_name("killed"))
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("msdhmm.lang.prepare.directory.write_lang_directory", write_and_copy)
        work.run()
    work.data = work.data.with_name("killed")
    work.run()
    assert {"熊猫", "老虎"} <= read_tokens(work.data / "lang/lexicon.txt").keys()


def test_a_noisy_set_keeps_its_edits_and_its_audio_does_not_look_new(work):
    run, noisy = work.run("noise.white=true", force=True), work.data / "noisy"
    mix_noise(run, work.data / "test", noisy, "test", "seen")
    times = {path: path.stat().st_mtime_ns for path in noisy.rglob("*.wav")}
    work.edit("noisy/syllables", "jian4", "jian1")
    mix_noise(run, work.data / "test", noisy, "test", "seen")
    assert "jian1" in work.read("noisy/syllables")
    assert times and times == {path: path.stat().st_mtime_ns for path in times}


def test_an_upgrade_that_reads_text_anew_keeps_edits_to_the_words(work, monkeypatch):
    work.edit("train/text", "妈妈", "姐姐")
    monkeypatch.setattr("msdhmm.recipe.steps.prepare_data.READINGS_VERSION", 1000)
    work.run()
    assert "姐姐" in work.read("train/text") and "1000" in work.read("data.stamp.json")
