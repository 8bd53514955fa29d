"""What stages 0 and 2 do with Mandarin text."""

import pytest
from support.files import write
from support.scripts import ROOT, run

from msdhmm.io.text import read_tokens, read_tsv
from msdhmm.lang.prepare.overlap import overlap_warning

slow = pytest.mark.slow


def step(tmp_path, script, *args, fails=False):
    conf = ("--conf", ROOT / "conf/folders_zh.yaml", "--set", f"corpus.dir={tmp_path / 'corpus'}")
    return run(*conf, *args, script=script, fails=fails)


def prepare(tmp_path, *options, fails=False):
    return step(tmp_path, "local/prepare_folders.sh", *options, tmp_path / "data", fails=fails)


def stored(tmp_path, name):
    return [" ".join(tokens) for tokens in read_tokens(tmp_path / "data" / name).values()]


@pytest.fixture
def corpus(tmp_path):
    texts = {"train/a/1": "与他同行", "train/a/2": "妈妈", "dev/b/3": "你好", "test/c/4": "再见"}
    for stem, text in texts.items():
        write(tmp_path / "corpus", {f"{stem}.wav": 0.1, f"{stem}.txt": text})
    return tmp_path


@slow
def test_an_unsure_reading_is_listed_and_the_lexicon_overrules_it(corpus):
    said, listing = prepare(corpus), corpus / "data/unsure_readings.tsv"
    assert "1 unsure readings" in said and "also in" not in said
    rows = [list(row) for _, row in read_tsv(listing, ["word", "reading", "rival", "count"])]
    assert rows == [["同行", "tong2 xing2", "tong2 hang2", "1"]]

    write(corpus / "corpus", {"own.txt": "同行 tong2 hang2", "more.txt": "再见！\n你好吗"})
    options = ("--set", "lang={lexicon: own.txt, text: more.txt}")
    assert "redoing, as the file of lang.lexicon changed" in prepare(corpus, *options)
    assert stored(corpus, "train/syllables") == ["yu3 ta1 tong2 hang2", "ma1 ma5"]
    assert len(listing.read_text("utf-8").splitlines()) == 1

    lang = corpus / "data/lang"
    said = step(corpus, "steps/prepare_lang.sh", *options, corpus / "data/train", lang)
    assert "more.txt: left out 1" in said
    assert read_tokens(lang / "source_lexicon.txt") == {"同行": ["tong2", "hang2"]}


@slow
def test_thchs30_gets_sandhi_loses_its_stray_marks_and_is_warned_of(tmp_path):
    lines = "小 老虎 l = 很 好\nxiao3 lao3 hu3 l = hen3 hao3\n"
    for number, name in enumerate(("train", "dev", "test")):
        own = "绿 是 l =\nlv4 shi5\n" if name == "test" else lines
        write(
            tmp_path / "corpus", {f"{name}/A{number}_0.wav": 0.1, f"data/A{number}_0.wav.trn": own}
        )
    layout = ("--set", "corpus.layout=thchs30")
    said = step(tmp_path, "local/prepare_thchs30.sh", *layout, tmp_path / "data")
    assert "warning: 1 of 1 dev sentences are also in the training transcripts" in said
    assert stored(tmp_path, "dev/syllables") == ["xiao3 lao2 hu3 hen2 hao3"]
    assert stored(tmp_path, "dev/text") + stored(tmp_path, "test/text") == [
        "小 老虎 很 好",
        "绿 是",
    ]


def test_overlap_ignores_word_breaks_and_finds_a_long_sentence_within_a_line():
    held_out = {
        "dev": [["你好"], ["再见"], []],
        "test": [["今天", "天气", "真的", "很好"], ["xin", "chào"]],
    }
    text = [
        ["你", "好"],
        ["再见", "了"],
        ["他说", "今天天气", "真的很好", "啊"],
        ["xin", "chào"],
        [],
    ]
    said = overlap_warning(held_out, text)
    assert said.startswith("1 of 3 dev and 2 of 2 test sentences are also in the training")
    assert not overlap_warning(held_out, [["别的"]])
