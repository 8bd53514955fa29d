"""Stage 0 with `language: spelling`, and the linguist's corrections."""

import pytest
from support.files import write
from support.scripts import ROOT, run

TEXTS = ["Hmoob tsev", "kuv mus tom tsev", "nws noj mov", "peb hais lus", "tus me nyuam"]


@pytest.fixture
def stage_0(tmp_path):
    for speaker in "abc":
        write(tmp_path / "corpus" / speaker, {f"{n}.wav": 1.0 for n in range(len(TEXTS))})
        write(tmp_path / "corpus" / speaker, {f"{n}.txt": text for n, text in enumerate(TEXTS)})

    def again(*more, fails=False):
        where = "--corpus", tmp_path / "corpus", "--work", tmp_path, "--stop-stage", 0
        conf = "--conf", ROOT / "conf/template.yaml", "--set", "language=spelling"
        return run(*conf, *where, *more, fails=fails)

    return again


def test_a_corrected_file_is_used_and_never_overwritten(stage_0, tmp_path):
    assert "Found no tone marks" in stage_0()
    assert "up to date" in stage_0()
    path = tmp_path / "data/template/spelling.yaml"
    corrected = path.read_text("utf-8").replace(
        "1: unmarked", "1: b\n  2: j\n  3: v\n  4: s\n  5: m\n  6:"
    )
    path.write_text(corrected, "utf-8")
    output = stage_0()
    assert "the spelling changed" in output
    assert "the tones 1 b, 2 j, 3 v, 4 s, 5 m, 6 unmarked" in output
    assert "up to date" in stage_0("--set", "lang.text=null")
    stage_0("--set", f"lang.spelling={path}", "--force")
    assert path.read_text("utf-8") == corrected
    path.write_text("vowels: a\ntone: b", "utf-8")
    assert f'{path}, line 2: "tone" is not a key' in stage_0(fails=True)


def test_the_conf_may_name_a_part_of_the_file(stage_0, tmp_path):
    (tmp_path / "corpus/mine.yaml").write_text("tones: {1: b j, 2: v s m, 3: unmarked}")
    assert "the tones 1 b j, 2 v s m, 3 unmarked" in stage_0("--set", "lang.spelling=mine.yaml")
    assert "vowels: a e i o u w\n" in (tmp_path / "data/template/spelling.yaml").read_text("utf-8")
    assert "no such file" in stage_0("--set", "lang.spelling=other.yaml", fails=True)
