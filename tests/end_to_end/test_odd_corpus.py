import subprocess

import numpy as np
import soundfile
from support.files import write
from support.scripts import ROOT, TINY, command
from support.signals import tone

from msdhmm.corpus.editing import validate
from msdhmm.io.ark import read_all
from msdhmm.io.text import read_tokens
from msdhmm.scoring.results import read_results


def test_one_speaker_with_odd_recordings_and_odd_names_in_a_c_locale(demo, tmp_path):
    """No third tone is heard in training, and there are more jobs than speakers."""
    corpus, rng = tmp_path / "语料 $(x)", np.random.default_rng(0)
    odd = {
        "empty": np.zeros(0),
        "silent": np.zeros(16000),
        "short": np.full(99, 0.1),
        "clipped": np.sign(tone(16000)),
        "unvoiced": rng.uniform(-0.1, 0.1, 16000),
    }
    sources = sorted(demo.glob("data/demo/synthetic/train/*/*.wav"))
    syllables = list(read_tokens(demo / "data/demo/train/syllables").values())
    for name, part in (("train", slice(40)), ("dev", slice(40, 44)), ("test", slice(44, 48))):
        folder = corpus / name / "=1+1 <script>"
        folder.mkdir(parents=True)
        for number, (path, said) in enumerate(zip(sources[part], syllables[part], strict=True)):
            (folder / f"'{number};.wav").write_bytes(path.read_bytes())
            (folder / f"'{number};.txt").write_text(" ".join(said).replace("3", "2"))
        for stem, samples in odd.items():
            soundfile.write(folder / f"{stem}.wav", samples, 16000)
        (folder / "cut.wav").write_bytes(sources[0].read_bytes()[:9001])
        (folder / "mute.wav").write_bytes(sources[0].read_bytes())
        write(
            folder, {f"{stem}.txt": "ma1 ma4 <script>" for stem in [*odd, "cut"]} | {"mute.txt": ""}
        )
    write(tmp_path, {"exp/template/notes.txt": "mine", "data/template/train/notes.txt": "mine"})
    options = command(
        "run.sh",
        "--conf",
        ROOT / "conf/template.yaml",
        "--corpus",
        corpus,
        "--work",
        tmp_path,
        "--nj",
        9,
        *TINY[4:],
        *("--set", "decode.tasks=[]"),  # sat and mmi have their own, and so meet every task
    )
    options["env"] |= {"LC_ALL": "C", "LANG": "C", "PYTHONWARNINGS": "error::RuntimeWarning"}
    done = subprocess.run(**options)
    assert done.returncode == 0, done.stdout
    exp, data = tmp_path / "exp/template", tmp_path / "data/template"
    assert all(np.isfinite(matrix).all() for matrix in read_all(data / "train/feats.scp").values())
    assert {key.rpartition("-")[2] for key in read_tokens(data / "test/skipped_audio.txt")} == {
        "empty",
        "short",
    }
    reasons = {
        key.rpartition("-")[2]: " ".join(why)
        for key, why in read_tokens(exp / "tri/skipped.txt").items()
    }
    assert (reasons["mute"], reasons["empty"]) == ("empty transcript", "shorter than one frame")
    (result,) = [r for r in read_results(exp / "results.tsv") if r[:3] == ("best", "test", "tone")]
    assert result.total == sum(map(len, syllables[44:48])) + 12 and result.errors >= 4
    assert "no problems" in validate(data / "train", "utf-8", False)
    report = (exp / "report.html").read_text("utf-8")
    assert (
        "<script" not in report
        and "&lt;script&gt;" in report
        and "shorter than one frame" in report
    )
    for path in tmp_path.rglob("*.tsv"):
        assert not any(field.startswith("=") for field in path.read_text("utf-8").split()), path
    assert [path.read_text() for path in tmp_path.rglob("notes.txt")] == ["mine", "mine"]
