"""The tools for data directories."""

import random

import numpy as np
import pytest
from support.files import write
from support.fuzz import damaged
from support.scripts import run

from msdhmm.corpus.datadir import Segment, Utterance, read_data_dir, write_data_dir
from msdhmm.corpus.editing import combine, fix, subset, validate
from msdhmm.io.ark import read_all, write_all
from msdhmm.io.text import read_tokens
from msdhmm.runtime.errors import UserError


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def clean(folder, speakers="ab"):
    keys = [f"{speaker}-{n}" for speaker in speakers for n in (1, 2)]
    files = {
        "wav.scp": "".join(f"{key} {key}.wav\n" for key in keys),
        "text": "".join(f"{key} 你好\n" for key in keys),
        "utt2spk": "".join(f"{key} {key[0]}\n" for key in keys),
        "spk2utt": "".join(f"{s} {s}-1 {s}-2\n" for s in speakers),
        "spk2gender": "".join(f"{s} f\n" for s in speakers),
    }
    write(folder, files | {f"{key}.wav": 0.1 for key in keys})
    return folder


@pytest.fixture
def messy(tmp_path):
    files = {
        "r.wav": 2.0,
        "bad.wav": "junk",
        "wav.scp": "r r.wav\nbad bad.wav\ngone gone.wav\nunused r.wav\n",
        "segments": "1_2 r 0 1\n13_1 r 1 2.4\nb bad 0 1\ng gone 0 1\nlate r 1 3\nback r 1 0\n"
        "mute r 0 1\ntwice r 0 1\n",
        "text": "\ufeff13_1 好\r\n1_2 你\r\n1_2 你\r\nb 好\n"
        "g 好\nlate 好\nback 好\nextra 好\ntwice 一\ntwice 二",
        "utt2spk": "1_2 1\n13_1 13\nb x\ng x\nlate x\nback x\nmute x\ntwice x\n",
    }
    write(tmp_path / "my $data", files)
    return tmp_path / "my $data"


def test_validation_reports_every_problem_at_once_and_changes_nothing(messy):
    before = contents(messy)
    said = run(messy, script="utils/validate_data_dir.sh", fails=True)
    for expected in (
        "text: not plain UTF-8",
        'text, line 3: "1_2" is already on line 2.',
        'text, line 10: "twice" is already on line 9, with another value',
        'text, line 8: "extra" has no entry in segments',
        'segments, line 7: "mute" has no entry in text',
        'segments, line 5: "late" ends after',
        'segments, line 6: "back" needs a recording',
        'wav.scp, line 2: "bad"',
        'wav.scp, line 3: "gone"',
        "not sorted",
        "does not sort with its speaker",
        "spk2utt: missing",
        "utils/fix_data_dir.sh",
    ):
        assert expected in said
    assert contents(messy) == before


def test_fixing_keeps_the_sound_utterances_and_every_original(messy):
    before = contents(messy)
    assert "2 utterances" in run(messy, script="utils/fix_data_dir.sh")
    assert read_tokens(messy / "text") == {"1-1_2": ["你"], "13-13_1": ["好"]}
    assert list(read_tokens(messy / "wav.scp")) == ["r"]
    assert "no problems" in validate(messy, "utf-8", True)
    assert "nothing to fix" in fix(messy, "utf-8", True)
    (messy / "spk2utt").unlink()
    fix(messy, "utf-8", True)
    kept = contents(messy / ".backup/1")
    assert all(kept[name] == before[name] for name in ("text", "wav.scp", "segments", "utt2spk"))


def test_fixing_refuses_to_guess_an_encoding_or_to_drop_everything(tmp_path):
    data = clean(tmp_path)
    (data / "text").write_bytes((data / "text").read_text("utf-8").encode("gbk"))
    with pytest.raises(UserError, match="--encoding"):
        fix(data, "utf-8", True)
    fix(data, "gbk", True)
    assert read_tokens(data / "text")["a-1"] == ["你好"]
    (data / "text").write_text("other 好\n", "utf-8")
    with pytest.raises(UserError, match="nothing was changed"):
        fix(data, "utf-8", True)


def test_validation_runs_no_command(tmp_path):
    write(tmp_path, {"wav.scp": f"a touch {tmp_path}/ran |\n", "text": "a 好\n"})
    fix(tmp_path, "utf-8", True)
    assert not (tmp_path / "ran").exists() and read_tokens(tmp_path / "utt2spk") == {"a": ["a"]}


def test_subsets_combine_into_the_whole(tmp_path):
    data = clean(tmp_path / "all", "abc")
    run("--speakers", 1, data, tmp_path / "one", script="utils/subset_data_dir.sh")
    subset(data, tmp_path / "rest", "utf-8", ["b-1", "b-2", "c-1", "c-2"], of_speakers=False)
    assert read_tokens(tmp_path / "one/spk2gender") == {"a": ["f"]}
    run(tmp_path / "both", tmp_path / "rest", tmp_path / "one", script="utils/combine_data.sh")
    assert "6 utterances, 3 speakers, no problems" in validate(tmp_path / "both", "utf-8", True)
    for name in ("text", "utt2spk", "spk2utt", "spk2gender"):
        assert contents(tmp_path / "both")[name] == contents(data)[name]
    for out, wanted, message in (
        ("one", 1, "in use"),
        ("new", 7, "1 to 6"),
        ("new", ["z"], 'no utterance "z"'),
    ):
        with pytest.raises(UserError, match=message):
            subset(data, tmp_path / out, "utf-8", wanted, of_speakers=False)
    with pytest.raises(UserError, match='"a-1" has another value'):
        combine([data, clean(tmp_path / "other")], tmp_path / "new", "utf-8")


def test_a_directory_with_segments_combines_with_one_without(messy, tmp_path):
    fix(messy, "utf-8", True)
    combine([messy, clean(tmp_path / "whole")], tmp_path / "both", "utf-8")
    assert read_tokens(tmp_path / "both/segments")["a-1"] == ["a-1", "0.0", "0.1"]
    assert "6 utterances" in validate(tmp_path / "both", "utf-8", True)


def test_what_fixing_leaves_of_a_damaged_directory_is_valid(tmp_path):
    rng, fixed = random.Random(3), 0
    utterances = [
        Utterance(f"{s}-{n}", s, "/r.wav", "好", "hao3", Segment("r", n, n + 1))
        for s in "ab"
        for n in range(3)
    ]
    for trial in range(150):
        folder = tmp_path / str(trial)
        write_data_dir(folder, utterances)
        path = rng.choice(sorted(folder.iterdir()))
        path.write_bytes(damaged(path.read_bytes(), rng))
        try:
            fix(folder, "utf-8", False)
        except UserError:
            continue
        assert "no problems" in validate(folder, "utf-8", False) and read_data_dir(folder)
        fixed += 1
    assert fixed > 75


def test_a_users_scp_files_go_with_their_utterances(tmp_path):
    write(tmp_path / "all", {"wav.scp": "a a.wav\nb b.wav\n", "a.wav": 0.1, "b.wav": 0.1})
    write_all(
        tmp_path / "all/creak.scp", [(key, np.full((3, 1), n, "f")) for n, key in enumerate("ab")]
    )
    write_all(tmp_path / "all/by_speaker.scp", [("someone", np.ones((1, 1), "f"))])
    subset(tmp_path / "all", tmp_path / "part", "utf-8", ["b"], of_speakers=False)
    assert {key: m.tolist() for key, m in read_all(tmp_path / "part/creak.scp").items()} == {
        "b": [[1]] * 3
    }
    assert "no problems" in validate(tmp_path / "part", "utf-8", True, needs_text=False)
    with pytest.raises(UserError, match="Write it, or give --no-text"):
        validate(tmp_path / "part", "utf-8", True)
