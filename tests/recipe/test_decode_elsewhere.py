"""Decoding with any lang directory, which must leave the system as it is."""

from pathlib import Path

import pytest
from support.files import write

from msdhmm.cli.step_scripts import run_script
from msdhmm.cli.utility_scripts import run_tool
from msdhmm.corpus.editing import subset, validate
from msdhmm.io.arpa import write_arpa
from msdhmm.io.text import read_tokens, write_table
from msdhmm.lm.ngrams import estimate
from msdhmm.runtime.errors import UserError
from msdhmm.scoring.edit_distance import add_up
from msdhmm.scoring.scored import Scored

LANG, DEV, TEST, SAT = "data/small/lang", "data/small/dev", "data/small/test", "exp/small/sat"


@pytest.fixture(autouse=True)
def in_small_run(small_run, monkeypatch):
    monkeypatch.chdir(small_run)


def decode(*args, out="out"):
    run_tool("steps/decode.sh --out", ["--nj", "1", "--out", out, *map(str, args)])
    return read_tokens(Path(out, "hyp.txt"))


def contents(*folders):
    paths = [path for folder in folders for path in Path(folder).rglob("*")]
    return {path: path.read_bytes() for path in paths if path.is_file()}


def lang_of(*words):
    write_arpa(Path("own.arpa"), estimate([list(words)], 2, ()))
    run_tool("utils/format_lm.sh", [SAT, "own.arpa", "other"])
    return "other"


@pytest.mark.parametrize("task", ["syllable", "tone"])
def test_it_repeats_stage_6_and_changes_nothing(task):
    run_script(
        "steps/decode.sh", ["--conf", "small.yaml", "--force", "--nj", "1", LANG, DEV, TEST, SAT]
    )
    before = contents("exp", "data")
    assert decode("--task", task, LANG, TEST, SAT) == read_tokens(
        Path(SAT, f"decode_test_{task}/hyp.txt")
    )
    scored = Scored(Path("exp/small"), "sat", Path(TEST), task)
    errors = add_up(list(scored.errors[scored.metric].values()))
    assert Path("out/score.txt").read_text().startswith(errors.kaldi_line())
    assert contents("exp", "data") == before


@pytest.mark.parametrize("system", ["sat", "tdnn"])
def test_audio_alone_is_enough_for_an_exported_system(samples, system):
    write(Path("bare"), {"wav.scp": "a sentence.flac\nb short.wav\n", "short.wav": 0.001})
    write(Path("bare"), {"utt2spk": "a a\nb b\n", "spk2utt": "a a\nb b\n"})
    assert "no problems" in validate(Path("bare"), "utf-8", True, needs_text=False)
    before = contents("bare", samples)
    hypotheses = decode(samples / system, "bare", samples / system)
    assert hypotheses["a"] and hypotheses["b"] == []
    assert not Path("out/score.txt").exists() and contents("bare", samples) == before


def test_features_of_other_audio_are_not_used():
    write_table(Path(TEST, "wav.scp"), {"new": "sentence.flac"})
    for name in ("text", "syllables", "spk2utt", "utt2spk"):
        Path(TEST, name).unlink()
    assert list(decode(LANG, TEST, SAT)) == ["new"]


def test_an_arpa_file_gives_the_words_and_new_ones_are_read():
    heard = {
        word for words in decode(lang_of("熊猫", "你好"), TEST, SAT).values() for word in words
    }
    assert heard and heard <= {"熊猫", "你好"}
    assert read_tokens(Path("other/lexicon.txt"))["熊猫"] == ["xiong2", "mao1"]


def test_an_arpa_file_of_syllables_is_known_as_that():
    decode(lang_of("MA1", "hǎo"), TEST, SAT)
    assert "tonal_error" in Path("out/score.txt").read_text()


@pytest.mark.parametrize("task", ["word", "syllable", "tone"])
def test_references_are_normalised_and_syllables_may_come_from_text(task):
    def score():
        decode("--task", task, LANG, TEST, SAT)
        return Path("out/score.txt").read_text(), Path("out/ref.txt").read_text("utf-8")

    clean = score()
    for name in ("text", "syllables"):
        lines = read_tokens(Path(TEST, name)).items()
        write_table(Path(TEST, name), {key: f"“{' '.join(row).upper()}！”" for key, row in lines})
    assert score() == clean
    Path(TEST, "syllables").unlink()
    assert score()[1].splitlines()[0] == clean[1].splitlines()[0]


def test_the_weights_can_be_changed():
    plain = decode(LANG, TEST, SAT)
    sparing = decode("--insertion-penalty", 500, "--beam", 9, LANG, TEST, SAT)
    assert sum(map(len, sparing.values())) < sum(map(len, plain.values()))
    assert '"beam": 9.0' in Path("out/weights.json").read_text()


@pytest.mark.parametrize(
    ("args", "out", "message"),
    [
        ((LANG, TEST, SAT), SAT, "is a system's folder"),
        ((LANG, TEST, SAT), f"{SAT}/decode_test_word", "will not overwrite"),
        ((TEST, LANG, SAT), "out", "has no word.arpa.gz"),
        ((LANG, LANG, SAT), "out", "wav.scp: no such file"),
        (("--beam", 0, LANG, TEST, SAT), "out", "beam"),
    ],
)
def test_mistakes_are_named_before_anything_is_written(args, out, message):
    before = contents(".")
    with pytest.raises(UserError, match=message):
        decode(*args, out=out)
    assert contents(".") == before


def test_stage_6_with_another_lang_directory_writes_beside_the_systems_own():
    lang, before = lang_of("熊猫", "你好"), contents("exp")
    tasks = ["--set", "systems.sat.decode.tasks=[word, tone]", "--nj", "1"]
    run_script("steps/decode.sh", ["--conf", "small.yaml", *tasks, lang, DEV, TEST, SAT])
    after = contents("exp")
    assert after.items() >= before.items()
    added = {path.relative_to(SAT).parts[0] for path in after.keys() - before.keys()}
    assert added == {"decode_dev_word_other", "decode_test_word_other"}
    assert "cer" in Path(SAT, "decode_test_word_other/score.txt").read_text()


def test_stages_1_and_6_need_no_transcripts():
    write(Path("bare"), {"wav.scp": "a sentence.flac\n"})
    options = ["--conf", "small.yaml", "--nj", "1"]
    run_script("steps/make_features.sh", [*options, "bare"])
    run_script("steps/decode.sh", [*options, LANG, DEV, "bare", SAT])
    assert read_tokens(Path(SAT, "decode_bare_word/hyp.txt"))["a"]
    assert not Path(SAT, "decode_bare_tone").exists()
    subset(Path("bare"), Path("part"), "utf-8", 1, of_speakers=False)
    assert list(read_tokens(Path("part/wav.scp"))) == ["a"]


def test_the_model_file_stands_for_its_folder():
    decode(SAT, TEST, SAT)
    decode(f"{SAT}/final.npz", TEST, f"{SAT}/final.npz", out="file")
    assert Path("file/weights.json").read_text() == Path("out/weights.json").read_text()
    Path("copy.npz").write_bytes(Path(SAT, "final.npz").read_bytes())
    with pytest.raises(UserError, match=r"copy\.npz: is a file"):
        decode(LANG, TEST, "copy.npz")


@pytest.mark.parametrize("task", ["word", "syllable"])
def test_a_task_without_its_ngram_says_how_to_get_one(task):
    Path(LANG, f"{task}.arpa.gz").unlink()
    message = f"no {task} n-gram.*decode.tasks.*format_lm.sh"
    with pytest.raises(UserError, match=message):
        decode("--task", task, LANG, TEST, SAT)
    options = ["--conf", "small.yaml", "--set", f"systems.sat.decode.tasks=[{task}]"]
    with pytest.raises(UserError, match=message):
        run_script("steps/decode.sh", [*options, LANG, DEV, SAT])
