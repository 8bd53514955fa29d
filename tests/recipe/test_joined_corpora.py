"""Stage 0 on a conf that joins several corpora."""

from pathlib import Path

import pytest
from support.files import write
from support.scripts import ROOT

from msdhmm.cli.step_scripts import run_script
from msdhmm.corpus.datadir import read_data_dir
from msdhmm.corpus.editing import validate
from msdhmm.runtime.errors import UserError
from msdhmm.settings import SETS


@pytest.fixture
def prepare(tmp_path, monkeypatch):
    """Both corpora have a speaker "a" with an utterance "a-1". One is cut by segments."""
    monkeypatch.chdir(tmp_path)
    for name in SETS:
        write(Path("main", name), {"a/1.wav": 0.5, "a/1.txt": "你好！"})
        tables = {"wav.scp": "a-1 long.wav", "segments": "a-1 a-1 0.1 0.4", "utt2spk": "a-1 a"}
        write(Path("more", name), tables | {"long.wav": 1.0})
        Path("more", name, "text").write_bytes("a-1 谢谢。".encode("gbk"))

    def sets(entry="", name="more", folder="more"):
        join = f"corpus.join={{{name}: {{dir: {folder}, layout: kaldi, encoding: gbk, {entry}}}}}"
        options = ["--conf", ROOT / "conf/folders_zh.yaml", "--corpus", "main", "--set", join]
        run_script("local/prepare_folders.sh", [*map(str, options), "--nj", "1", "data"])
        return {name: read_data_dir(Path("data", name)) for name in SETS}

    return sets


def test_clashing_names_stay_apart_across_layouts(prepare):
    for name, utterances in prepare().items():
        assert [(u.id, u.speaker, u.text, u.segment[:3]) for u in utterances] == [
            ("a-1", "a", "你好", ("a-1", 0, 0.5)),
            ("more-a-1", "more-a", "谢谢", ("more-a-1", 0.1, 0.4)),
        ]
        assert "no problems" in validate(Path("data", name), "utf-8", True)


def test_a_corpus_may_join_train_alone_and_its_edits_are_noticed(prepare):
    assert [len(part) for part in prepare("train_only: true").values()] == [2, 1, 1]
    write(Path("more/train"), {"text": "a-1 再见了"})
    assert prepare("train_only: true")["train"][1].syllables == "zai4 jian4 le5"


@pytest.mark.parametrize(("name", "message"), [("a", "another name"), ("a b", "Use letters")])
def test_a_name_that_cannot_keep_ids_apart_is_refused(prepare, name, message):
    with pytest.raises(UserError, match=message):
        prepare(name=name)


def test_a_joined_corpus_may_be_named_from_inside_the_main_one(prepare):
    Path("more").rename("main/.more")
    assert len(prepare(folder=".more")["train"]) == 2
