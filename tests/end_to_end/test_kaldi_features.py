"""Features that Kaldi made."""

import os

import kaldiio
import numpy as np
from support.scripts import ROOT, TINY, run

from msdhmm.features.store import FeatureStore
from msdhmm.io.ark import read_all
from msdhmm.scoring.results import read_results


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def as_kaldi_made(own, folder, frames_more=0):
    """With compressed features of another width and sign than ours, and a relative scp."""
    folder.mkdir(parents=True)
    for name in ("wav.scp", "text", "utt2spk"):
        (folder / name).write_bytes((own / name).read_bytes())
    matrices = {
        key: np.pad(
            matrix[:, :12] * np.append(1, [-1] * 11), ((frames_more,) * 2, (0, 0)), "edge"
        ).astype("f4")
        for key, matrix in read_all(own / "feats.scp").items()
    }
    ark = folder / "raw.ark"
    kaldiio.save_ark(str(ark), matrices, scp=str(folder / "feats.scp"), compression_method=2)
    scp = (folder / "feats.scp").read_text().replace(str(folder.parent) + os.sep, "")
    (folder / "feats.scp").write_text(scp)
    return matrices


def test_a_corpus_is_trained_on_the_features_that_kaldi_made(demo, tmp_path):
    for name in ("train", "dev", "test"):
        given = as_kaldi_made(demo / "data/demo" / name, tmp_path / "kaldi" / name, frames_more=1)
    before = contents(tmp_path / "kaldi/test")
    options = [
        *(
            "--conf",
            ROOT / "conf/template.yaml",
            "--corpus",
            tmp_path / "kaldi",
            "--work",
            tmp_path,
        ),
        *("--set", "corpus.layout=kaldi", "--set", "features.from_kaldi=true", *TINY[4:8]),
        *("--set", "systems={mono: {decode: {tasks: []}}, quin: null, sat: null, mmi: null}"),
    ]
    run(*options)
    store = FeatureStore(tmp_path / "data/template/test")
    for key, matrix in given.items():
        np.testing.assert_allclose(store.features(key).cepstra, matrix, atol=1)
        assert len(store.features(key).pitch) == len(matrix)
    assert max(r.value for r in read_results(tmp_path / "exp/template/results.tsv")) < 40
    assert contents(tmp_path / "kaldi/test") == before
    assert "done in" not in run(*options)


def test_the_feature_step_alone_loses_nothing_of_kaldis(demo, tmp_path):
    data, step = tmp_path / "data", {"script": "steps/make_features.sh"}
    conf = ("--conf", ROOT / "conf/template.yaml", "--set")
    as_kaldi_made(demo / "data/demo/dev", data)
    (data / "utt2spk").unlink()
    scp = (data / "feats.scp").read_bytes()
    run(*conf, "features.from_kaldi=true", data, **step)
    assert (data / "feats.scp").read_bytes() == scp
    assert "originals are kept" in run(*conf, "features.from_kaldi=false", data, **step)
    assert (data / ".backup/1/feats.scp").read_bytes() == scp
    as_kaldi_made(demo / "data/demo/dev", tmp_path / "longer", frames_more=20)
    said = run(*conf, "features.from_kaldi=true", tmp_path / "longer", **step, fails=True)
    assert "a frame every 10 ms" in said
