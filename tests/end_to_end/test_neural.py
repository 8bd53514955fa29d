"""Tiny networks, with a random encoder and without one, added to a finished run."""

import json
import shutil
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest
import soundfile
from support.encoder import write_encoder
from support.scripts import cli, command, run

import msdhmm
from msdhmm.scoring.results import read_results
from msdhmm.system import multi_pass

CONF = """
language: mandarin
corpus: {layout: demo, demo_speakers: 8, demo_utterances: 10}
streams:
  spectrum: {features: [mfcc, d_mfcc], mixtures: 2}
  f0: {features: [local_f0, d_log_f0], tree: pitch, mixtures: 2}
train: {aligned_passes: 3, passes: 1}
decode: {tasks: [syllable, word, tone]}
systems:
  mono: {train: {passes: 10}, decode: {tasks: []}}
  tri: {start_from: mono, context: tri, trees: {spectrum: {leaves: 220}}}
"""
SMALL = "width: 64, blocks: 2, epochs: 3, min_epoch_hours: 0.1"


def options(work):
    return [
        *("--conf", work / "tiny.yaml", "--work", work, "--with", "neural", "--with", "tdnn"),
        *("--nj", 1),
        *("--set", f"systems.neural.network={{{SMALL}, encoder: {work / 'whisper'}}}"),
        *("--set", "systems.neural.classifier={epochs: 1, hidden: 8, members: 1}"),
        *("--set", f"systems.tdnn.network={{{SMALL}, checks_tones: true}}"),
        *("--set", "systems.tdnn.classifier.epochs=0"),
        *("--set", "systems.tdnn.decode.tasks=[syllable, tone]"),
    ]


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    work = tmp_path_factory.mktemp("neural")
    (work / "tiny.yaml").write_text(CONF)
    write_encoder(work / "whisper")
    run("--conf", work / "tiny.yaml", "--work", work)
    (work / "output.txt").write_text(run(*options(work)), "utf-8")
    return work


@pytest.fixture
def sentence(work):
    stem = work / "data/tiny/synthetic/test/voice00/sentence000"
    return stem.with_suffix(".wav"), stem.with_suffix(".txt").read_text("utf-8").strip()


def test_the_overlays_add_only_their_own_steps_and_a_second_run_does_nothing(work):
    lines = (work / "output.txt").read_text("utf-8").splitlines()
    done = {line.partition(":")[0].partition("/")[0] for line in lines if ": done in" in line}
    assert done == {"neural", "tdnn", "encoding_whisper", "encoding_mel", "scores"}
    assert sum("dev frames right" in line for line in lines) == 6
    assert ": done in" not in run(*options(work))


def test_the_networks_learn_every_task(work):
    errors = {
        (row.system, row.metric): row.value
        for row in read_results(work / "exp/tiny/results.tsv")
        if row.set == "test" and row.system in ("neural", "tdnn")
    }
    assert len(errors) == 7 and max(errors.values()) < 25, errors
    assert "tdnn: % of dev" in (work / "exp/tiny/report.html").read_text("utf-8")
    run(work / "exp/tiny/neural/decode_test_word", script="utils/lattices_to_kaldi.sh")
    assert (work / "exp/tiny/neural/decode_test_word/lat.txt").stat().st_size


def test_the_gaussians_take_their_share_of_a_new_recordings_scores(work, sentence, monkeypatch):
    mix, seen = multi_pass.with_gaussian_scores, []

    def watched(model, batch, found, pitch_weight, share, workers):
        pure = mix(model, batch, found, pitch_weight, 1.0, workers)
        mixed = mix(model, batch, found, pitch_weight, share, workers)
        seen.extend(each["000000"].links["spectrum"] for each in (found.lattices, pure, mixed))
        return mixed

    monkeypatch.setattr(multi_pass, "with_gaussian_scores", watched)
    said = msdhmm.System(work / "exp/tiny/tdnn").transcribe(sentence[0]).split()
    assert len(said) == pytest.approx(len(sentence[1]), abs=2)
    network, gaussians, mixed = seen
    assert not np.allclose(network, gaussians)
    np.testing.assert_allclose(mixed, 0.6 * network + 0.4 * gaussians, atol=0.01)


def test_a_copied_folder_works_without_pytorch(work, sentence, tmp_path):
    shutil.copytree(work / "exp/tiny/neural", tmp_path / "copy")
    program = """
import json, sys
sys.modules["torch"] = None
import msdhmm
system, (audio, text) = msdhmm.System(sys.argv[1]), sys.argv[2:]
tones = system.tones(audio, text).to_dict()["syllables"]
print(json.dumps([system.transcribe(audio), system.align(audio, text).phones, tones]))
"""
    printed = subprocess.check_output([sys.executable, "-c", program, tmp_path / "copy", *sentence])
    heard, phones, tones = json.loads(printed)
    assert len(set(heard) & set(sentence[1])) >= 0.7 * len(set(sentence[1]))
    assert np.mean([row["expected"] == row["heard"] for row in tones]) > 0.7
    expected = msdhmm.System(work / "exp/tiny/tri").align(*sentence).phones
    assert [row[2] for row in phones] == [row.label for row in expected]
    starts = np.array([row[0] for row in phones])
    assert np.median(np.abs(starts - [row.start for row in expected])) < 0.025
    assert set(np.round(100 * (starts - starts[0])) % 2) == {0, 1}  # every 10 ms, not every 20


def test_a_network_checks_tones_only_if_the_conf_says_so(work, sentence, tmp_path):
    def tones_without_network(name):
        shutil.copytree(work / "exp/tiny" / name, tmp_path / name)
        (tmp_path / name / "network.npz").write_text("damaged")
        return cli("tones", tmp_path / name, *sentence, fails=name == "tdnn")

    expected = cli("tones", work / "exp/tiny/neural", *sentence).stdout
    assert tones_without_network("neural").stdout == expected
    assert "network.npz" in tones_without_network("tdnn").stderr
    rows = msdhmm.System(work / "exp/tiny/tdnn").tones(*sentence).syllables
    assert np.mean([row.heard == row.expected for row in rows]) > 0.7


def test_an_exported_system_needs_its_encoder_only_to_transcribe_better(work, sentence, tmp_path):
    cli("export", work / "exp/tiny/neural", "-o", tmp_path / "small")
    whole = msdhmm.System(work / "exp/tiny/neural").transcribe(sentence[0])
    assert msdhmm.System(tmp_path / "small").transcribe(sentence[0]) == whole
    (tmp_path / "small/encoder").mkdir()  # it wins over the real one, and is empty
    done = cli("transcribe", tmp_path / "small", sentence[0])
    assert "without the network" in done.stderr and set(done.stdout) & set(sentence[1])
    aligned = msdhmm.System(tmp_path / "small").align(*sentence)
    assert "".join(word.label for word in aligned.words) == sentence[1]


def test_a_recording_longer_than_the_encoders_window(work, sentence, tmp_path):
    samples, rate = soundfile.read(sentence[0])
    times = int(35 * rate / len(samples)) + 1
    soundfile.write(tmp_path / "long.wav", np.tile(samples, times), rate)
    system = msdhmm.System(work / "exp/tiny/neural")
    once = system.align(*sentence).syllables
    last = system.align(tmp_path / "long.wav", "，".join([sentence[1]] * times)).syllables[-1]
    assert last.start == pytest.approx(once[-1].start + (times - 1) * len(samples) / rate, abs=0.06)
    words = len(system.transcribe(sentence[0]).split())
    assert len(system.transcribe(tmp_path / "long.wav").split()) == pytest.approx(
        times * words, rel=0.2
    )


def test_a_data_directory_is_aligned(work, tmp_path):
    folders = work / "data/tiny/test", work / "exp/tiny/neural", tmp_path
    count = len((work / "data/tiny/test/text").read_text("utf-8").splitlines())
    assert f"Aligned {count} of {count}" in run(*folders, script="steps/align.sh")


def test_a_killed_training_resumes_and_dask_gives_the_same_files(work):
    kept = [
        work / "data/tiny/test/encoding_whisper.ark",
        work / "exp/tiny/neural/network.npz",
        work / "exp/tiny/neural/decode_test_word/hyp.txt",
    ]
    expected = [path.read_bytes() for path in kept]
    for path in kept:
        path.unlink()
    dask = ("--set", "cluster={scheduler: local, workers: 1}", "--stage", "5")
    with subprocess.Popen(**command("run.sh", *options(work), *dask)) as process:
        next(line for line in process.stdout if "epoch 1/3" in line)
        parent = psutil.Process(process.pid)
        for each in [parent, *parent.children(recursive=True)]:
            each.send_signal(signal.SIGKILL)
    assert "resuming after epoch" in run(*options(work), *dask)
    assert [path.read_bytes() for path in kept] == expected
