"""Whole-word models in noise, on synthetic digits."""

import numpy as np
import soundfile
from support.scripts import ROOT, run

from msdhmm.io.text import read_table, read_tokens, read_tsv
from msdhmm.model.acoustic_model import Model
from msdhmm.scoring.results import read_results

RATE = 16000
NOISE = np.random.default_rng(0).standard_normal(3 * RATE, np.float32)


def test_synthetic_digits_in_seen_and_unseen_noise(tmp_path):
    for name, colour in (("seen/hiss 1", NOISE), ("unseen/rumble", NOISE.cumsum() / 300)):
        (tmp_path / name).parent.mkdir()
        soundfile.write(tmp_path / f"{name}.wav", colour / 5, RATE)
    options = [
        *("--conf", ROOT / "conf/digits_zh.yaml", "--work", tmp_path),
        *("--set", f"noise={{dir: {tmp_path}, test_snrs: [0, 20], train_copies: 1}}"),
        *("--set", "corpus={demo_speakers: 8, demo_utterances: 8}"),
    ]
    run(*options)
    data, exp = tmp_path / "data/digits_zh", tmp_path / "exp/digits_zh"
    found = {(r.system, r.set, r.metric): r for r in read_results(exp / "results.tsv")}
    assert found["msd", "test", "wer"].value < 25
    for name, noise in (("seen", "hiss_1"), ("unseen", "rumble")):
        parts = [found["msd", f"test_{noise}_{snr}db", "wer"].errors for snr in (0, 20)]
        assert found["msd", f"test_{name}", "wer"].errors == sum(parts)
    trained = [entry.value for entry in read_table(data / "train_seen/utt2condition").values()]
    assert trained.count("clean") == len(trained) / 2
    assert not any("rumble" in name for name in trained)
    assert read_tokens(data / "lang/word/syllables.txt")["一.1.yao1"] == ["yao", "1", "一.1.yao1"]
    assert Model.load(exp / "msd").trees["spectrum"].leaves == 11 * 10 + 1 + 10  # pause, unknown
    assert (exp / "noise_gains.png").stat().st_size > 1000
    assert (exp / "msd/decode_test_seen_word/confusions/hiss_1_0db.tsv").exists()
    assert list(read_tsv(exp / "significance.tsv", ["system", "against", "p"]))
    assert "done in" not in run(*options)
    missing = ("--set", "noise.dir=nowhere")
    assert "holds no noise recordings" in run(*options, *missing, fails=True)
