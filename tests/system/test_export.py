import json

import numpy as np
import pytest
from support.scripts import cli

import msdhmm
from msdhmm.io.arrays import pack_bundle, read_bundle, write_bundle
from msdhmm.system.export import export_system


def test_packed_arrays_come_back_in_their_type_and_within_a_step(tmp_path):
    values = np.random.default_rng(0).uniform(1, 2, (300, 3)) * [1, 1000, 0] + [0, 0, 5]
    arrays = dict.fromkeys(("byte", "log_byte", "half", "plain"), values)
    write_bundle(tmp_path / "a", "thing", 3, {"note": "kept"}, arrays)
    pack_bundle(tmp_path / "a", tmp_path / "b", lambda name: None if name == "plain" else name)
    header, found = read_bundle(tmp_path / "b", "thing", 3)
    assert header == {"kind": "thing", "version": 3, "note": "kept"}
    assert {name: array.dtype for name, array in found.items()} == dict.fromkeys(arrays, "float64")
    for name, within in {"byte": 1 / 510, "log_byte": 1 / 700, "half": 2**-11, "plain": 0}.items():
        np.testing.assert_allclose(found[name], values, rtol=within)


def test_an_exported_system_is_smaller_and_gives_nearly_the_same_answers(small_run):
    whole, small, audio = small_run / "system", small_run / "small", small_run / "sentence.flac"
    assert "MB" in cli("export", whole, "-o", small).stdout
    assert (small / "final.npz").stat().st_size < 0.3 * (whole / "final.npz").stat().st_size
    text = json.loads((small_run / "answers.json").read_text("utf-8"))["text"]
    before, after = msdhmm.System(whole), msdhmm.System(small)
    assert after.transcribe(audio) == before.transcribe(audio)
    for old, new in zip(*(s.tones(audio, text).syllables for s in (before, after)), strict=True):
        assert new.probabilities == pytest.approx(old.probabilities, abs=0.1)


def test_nothing_is_overwritten_and_an_untuned_system_is_refused(small_run):
    with pytest.raises(msdhmm.UserError, match="already exists"):
        export_system(small_run / "system", small_run / "data")
    for path in small_run.glob("system/tasks/*.json"):
        path.unlink()
    with pytest.raises(msdhmm.UserError, match="Run stage 6"):
        export_system(small_run / "system", small_run / "out")
    assert not (small_run / "out").exists()
