"""What a released version stored must give the answers that it gave then.

Each archive has a small system trained on synthetic speech, one sentence, and those answers.
Version 2 also has its whole work folder, but for the audio. Version 3 has two exported systems,
one with a network, and an output folder. Version 4 is a work folder from spelling, whose system
has a network on augmented audio, a small network and an ear; and the practice page's progress.
"""

import json
from dataclasses import astuple

import pytest
from support.files import unpack
from support.scripts import run

import msdhmm
from msdhmm.io.arrays import read_bundle, write_bundle
from msdhmm.io.file_names import MODEL_VERSION
from msdhmm.io.text import read_tokens
from msdhmm.lang.from_spelling.orthography import read_given
from msdhmm.model.acoustic_model import Model
from msdhmm.search.lattice import best_path, spoken_entries
from msdhmm.search.lattice_files import Lattices
from msdhmm.system.speech import Voice


@pytest.mark.parametrize("name", ["version1", "version2"])
def test_a_released_system_and_its_lattices(name, tmp_path):
    unpack(name, tmp_path)
    answers = json.loads((tmp_path / "answers.json").read_text("utf-8"))
    system, audio = msdhmm.System(tmp_path / "system"), tmp_path / "sentence.flac"
    assert system.transcribe(audio) == answers["heard"]
    found = system.tones(audio, answers["text"]).syllables
    assert [list(astuple(row)[:7]) for row in found] == [
        pytest.approx(row, abs=1e-3) for row in answers["tones"]
    ]
    lattices, words, weights = Lattices.load(tmp_path / "lattices.npz")
    assert read_tokens(tmp_path / "hyp.txt") == {
        key: [words[entry] for entry in spoken_entries(best_path(lattice, weights))]
        for key, lattice in lattices.items()
    }


def test_a_released_work_folder_resumes_with_no_step_redone(tmp_path):
    """Stages 0 and 1 are left out: their stamps name the audio's place and time."""
    unpack("version2", tmp_path)
    data, exp = tmp_path / "data/small", tmp_path / "exp/small"
    train, lang, scored = data / "train", data / "lang", (data / "dev", data / "test")
    for step, *paths in (
        ("prepare_lang", train, lang),
        ("train_mono", train, lang, exp / "mono"),
        ("train_tri", train, lang, exp / "mono", exp / "sat"),
        ("decode", lang, *scored, exp / "sat"),
        ("score", *scored, exp),
    ):
        said = run("--conf", tmp_path / "small.yaml", *paths, script=f"steps/{step}.sh")
        assert "up to date" in said and "done in" not in said


@pytest.mark.parametrize("call", ["align", "tones"])
def test_a_transcript_that_is_too_long_is_refused_with_its_recordings_name(small_run, call):
    method = getattr(msdhmm.System(small_run / "system"), call)
    with pytest.raises(msdhmm.UserError, match=r"sentence\.flac: the transcript has 20,001"):
        method(small_run / "sentence.flac", "好" * 20_001)


def assert_same_answers(system, audio, text, answers):
    found = {
        "words": system.words(audio),
        "phones": system.align(audio, text).phones,
        "tones": [astuple(row)[:8] for row in system.tones(audio, text).syllables],
    }
    for kind, rows in answers.items():
        assert list(map(list, found[kind])) == [pytest.approx(row, abs=1e-3) for row in rows]


@pytest.mark.parametrize("name", ["sat", "tdnn"])
def test_an_exported_system_and_a_network_give_their_answers(samples, name):
    answers = json.loads((samples / "answers.json").read_text("utf-8"))[name]
    system, audio = msdhmm.System(samples / name), samples / "in/ann/0.flac"
    text = audio.with_suffix(".txt").read_text("utf-8")
    assert_same_answers(system, audio, text, answers)


def test_a_system_from_spelling_with_networks_and_an_ear_gives_its_answers(tmp_path):
    unpack("version4", tmp_path)
    answers = json.loads((tmp_path / "answers.json").read_text("utf-8"))
    system, audio = msdhmm.System(tmp_path / "exp/small/tdnn"), tmp_path / "sentence.flac"
    text, tones = answers.pop("text"), answers.pop("tones")
    assert_same_answers(system, audio, text, answers)
    # Today's checker adds margins, favours no tone, and calls only the likeliest one right. The
    # stored networks must still hear the same tones, within a frame of the same times.
    rows = system.tones(audio, text).syllables
    assert [astuple(row)[:6] for row in rows] == [
        pytest.approx(old[:6], abs=0.015) for old in tones
    ]
    assert [row.probability for row in rows] == pytest.approx([old[6] for old in tones], abs=0.1)
    assert [row.verdict == "right" for row in rows] == [old[4] == old[5] for old in tones]
    assert list(read_given(tmp_path / "data/small/spelling.yaml")["vowels"]) == ["a", "u"]


def test_a_released_work_folder_with_networks_resumes_with_no_training(tmp_path):
    unpack("version4", tmp_path)
    data, exp = tmp_path / "data/small", tmp_path / "exp/small"
    train, lang, scored = data / "train", data / "lang", (data / "dev", data / "test")
    for step, *paths in (
        ("train_mono", train, lang, exp / "mono"),
        ("train_tri", train, lang, exp / "mono", exp / "tdnn"),
        ("train_network", train, data / "dev", exp / "tdnn"),
        ("decode", lang, *scored, exp / "tdnn"),
    ):
        said = run("--conf", tmp_path / "small.yaml", *paths, script=f"steps/{step}.sh")
        assert "up to date" in said and "done in" not in said


def test_a_released_model_opens_although_a_setting_of_its_has_been_deleted(small_run):
    path = small_run / "system/final.npz"
    header, arrays = read_bundle(path, "model", 2)
    header["system"]["train"]["deleted"] = header["system"]["decode"]["deleted"] = 1
    write_bundle(path, "model", 2, header, arrays)
    model = Model.load(path)
    assert model.system.train.fmllr_frames == 0  # as it was trained, whatever the default
    model.save(path)
    stored = read_bundle(path, "model", MODEL_VERSION)[0]["system"]
    assert not stored.keys() & {"decode", "trees", "classifier"} and "passes" not in stored["train"]


def test_a_released_output_folder_is_still_ours_and_its_voice_opens(tmp_path):
    unpack("version3", tmp_path)
    (stored,) = (tmp_path / "aligned/.msdhmm").glob("*.npz")
    assert Voice.load(stored).stats.voiced_frames[0, -1] > 100
    summary = msdhmm.System(tmp_path / "sat").align_folder(tmp_path / "in", tmp_path / "aligned")
    assert not summary.kept and not summary.failed
    assert not list((tmp_path / "aligned").glob("*.yours*"))


def test_the_perplexity_script_of_the_released_manual_runs(small_run):
    from msdhmm.io.arpa import read_arpa
    from msdhmm.lang.interpolation import perplexity

    data = small_run / "data/small"
    sentences = list(read_tokens(data / "train/text").values())
    ngrams = read_arpa(data / "lang/word.arpa.gz")
    assert 1 < perplexity(ngrams, sentences) < len(ngrams[0])
