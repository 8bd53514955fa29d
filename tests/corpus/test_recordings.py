"""Segments and arks, from a corpus through stages 0 and 1."""

import json
import shlex

import kaldiio
import numpy as np
import pytest
from support.files import write
from support.scripts import ROOT

from msdhmm.corpus.datadir import read_data_dir
from msdhmm.corpus.editing import fix, subset, validate
from msdhmm.io.text import read_tokens
from msdhmm.neural.encoding import encode_recording
from msdhmm.recipe.conf import load_conf
from msdhmm.recipe.inputs import audio_inputs
from msdhmm.recipe.run import Run
from msdhmm.recipe.steps.make_features import make_features
from msdhmm.recipe.steps.prepare_data import prepare_data
from msdhmm.runtime.errors import UserError
from msdhmm.settings import SETS


def prepared(root, *overrides, check=False):
    chosen = ["corpus.layout=kaldi", f"corpus.dir={root / 'corpus'}", *overrides]
    run = Run(load_conf(ROOT / "conf/template.yaml", chosen), check=check)
    prepare_data(run, "kaldi", root / "data")
    return run


def corpus(root, segments, audio="r.wav"):
    text = "".join(f"{line.split()[0]} ni3\n" for line in segments.splitlines())
    write(root / "corpus", {"r.wav": 2.0})
    for name in SETS:
        write(root / "corpus" / name, {"wav.scp": f"r {audio}", "segments": segments, "text": text})


@pytest.mark.parametrize("piped", [False, True])
def test_an_end_of_minus_one_becomes_the_true_end(tmp_path, piped):
    command = f"cat {shlex.quote(str(tmp_path / 'corpus/r.wav'))} |"
    corpus(tmp_path, "a r 0.5 -1\nb r 0 -1.0 0", command if piped else "r.wav")
    prepared(tmp_path)
    segments = tmp_path / "data/dev/segments"
    assert read_tokens(segments) == {"a": ["r", "0.5", "2.0"], "b": ["r", "0.0", "2.0", "0"]}
    write(tmp_path / "corpus", {"r.wav": 3.0})
    prepared(tmp_path)
    assert read_tokens(segments)["a"] == ["r", "0.5", "3.0"]


def test_stage_0_is_redone_for_new_audio_and_for_a_stamp_that_did_not_record_it(tmp_path):
    corpus(tmp_path, "a r 0.5 -1")
    prepared(tmp_path)
    path = tmp_path / "data/data.stamp.json"
    stamp = json.loads(path.read_text())
    write(tmp_path / "corpus", {"r.wav": 3.0})
    with pytest.raises(UserError, match="the audio changed"):
        prepared(tmp_path, check=True)
    del stamp["inputs"]["the audio"]
    path.write_text(json.dumps(stamp))
    prepared(tmp_path)
    prepared(tmp_path, check=True)


def test_the_directory_tools_write_true_ends(tmp_path):
    corpus(tmp_path, "a r 0.5 -1")
    fix(tmp_path / "corpus/dev", "utf-8", True)
    fix(tmp_path / "corpus/test", "utf-8", False)
    subset(tmp_path / "corpus/test", tmp_path / "part", "utf-8", 1, of_speakers=False)
    for folder in ("corpus/dev", "part"):
        assert read_tokens(tmp_path / folder / "segments") == {"a": ["r", "0.5", "2.0"]}


def test_a_segment_past_the_end_costs_only_itself(tmp_path):
    corpus(tmp_path, "a r 0 1\nb r 1 60\nc r 1 2\nd r 50 -1")
    train = tmp_path / "data/train"
    with pytest.raises(UserError, match=r'segment "b".*skip_unreadable=true\n.*segment "d"'):
        make_features(prepared(tmp_path), train)
    run = prepared(tmp_path, "features.skip_unreadable=true")
    make_features(run, train)
    assert list(read_tokens(train / "skipped_audio.txt")) == ["b", "d"]
    assert list(read_tokens(train / "utt2num_frames").values()) == [["98"], ["1"], ["98"], ["1"]]
    encodings = encode_recording(read_data_dir(train), run.settings.features, None)
    assert list(map(len, encodings)) == [49, 1, 49, 1]


def test_stage_1_names_the_faulty_audio_of_every_set(tmp_path):
    for name in SETS:
        write(tmp_path / "corpus" / name, {"wav.scp": f"a {name}.wav", "text": "a ni3"})
    write(tmp_path / "corpus", {"train.wav": "junk", "dev.wav": 0.1})
    with pytest.raises(UserError, match=r"train\.wav: cannot be read.*\n.*test\.wav: No such file"):
        make_features(prepared(tmp_path), tmp_path / "data/train")


def test_an_ark_of_audio_named_from_the_recipes_folder(tmp_path):
    corpus(tmp_path, "a r 0 -1", "dump/wav.ark:2")
    ark, train = tmp_path / "corpus/dump/wav.ark", tmp_path / "data/train"
    ark.parent.mkdir()
    kaldiio.save_ark(str(ark), {"r": (16000, np.ones(16000, np.int16))})
    make_features(prepared(tmp_path), train)
    assert read_tokens(train / "wav.scp") == {"r": [f"{ark}:2"]}
    assert read_tokens(train / "utt2num_frames") == {"a": ["98"]}
    assert "no problems" in validate(train, "utf-8", True)
    before = audio_inputs(train)
    kaldiio.save_ark(str(ark), {"r": (16000, np.ones(8000, np.int16))})
    assert audio_inputs(train) != before
