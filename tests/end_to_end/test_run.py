"""./run.sh as a user meets it, on synthetic speech."""

import os
import re
import shutil
import signal
import subprocess
import time

import numpy as np
import pytest
from support.scripts import ROOT, TINY, command, run

from msdhmm.features.store import FeatureStore
from msdhmm.io.ark import read_all
from msdhmm.io.text import read_tokens, read_tsv
from msdhmm.model.acoustic_model import Model
from msdhmm.recipe.conf import load_conf
from msdhmm.scoring.results import read_results
from msdhmm.search.lattice_files import Lattices

SYSTEMS = list(load_conf(ROOT / "conf/demo.yaml").systems)


@pytest.fixture
def copy(demo, tmp_path):
    """Runs `demo` again in place, and afterwards puts back what a test changed."""
    shutil.copytree(demo, tmp_path / "saved", symlinks=True)
    yield demo
    shutil.rmtree(demo)
    shutil.move(tmp_path / "saved", demo)


def test_every_stage_leaves_its_files(demo):
    exp, data = demo / "exp/demo", demo / "data/demo"
    results = {(r.system, r.set, r.metric): r for r in read_results(exp / "results.tsv")}
    for system in [*SYSTEMS, "best"]:
        assert results[system, "test", "tonal_error"].value < 40
        assert results[system, "test", "tone_error"].value < 40  # chance is 80
        assert list(read_tokens(exp / system / "decode_test_tone/hyp.txt")) == list(
            read_tokens(data / "test/text")
        )
    times = [row for _, row in read_tsv(exp / "times.tsv", ["stage", "step", "seconds", "peak_mb"])]
    assert {row[0] for row in times} == set("01234567")
    lengths = {key: len(states) for key, states in read_all(exp / "quin/ali.scp").items()}
    assert lengths == FeatureStore(data / "train").frames
    assert min(np.diff(Model.load(exp / "mono").history)) > 0


def test_a_second_run_does_nothing_and_says_that_the_speech_is_synthetic(demo):
    before = (demo / "exp/demo/times.tsv").read_text()
    output = run("--work", demo, *TINY)
    assert "done in" not in output
    assert "synthetic" in output
    assert (demo / "exp/demo/times.tsv").read_text() == before


def test_an_edit_redoes_what_it_made_stale_and_says_why(copy):
    edit = ("--work", copy, *TINY, "--set", "systems.tri.trees.spectrum.leaves=230")
    assert "Stage 4 (tri) is stale: systems.tri.trees.spectrum.leaves" in run(
        *edit, "--stage", 6, fails=True
    )
    output = run(*edit, "--stop-stage", 5, "--set", "systems={sat: null, mmi: null}")
    assert "mono: up to date" in output
    assert "tri: redoing, as systems.tri.trees.spectrum.leaves changed from 220 to 230" in output
    assert "quin: redoing, as the system that it starts from changed" in output
    assert "Stage 6" not in output


def test_a_run_killed_in_training_resumes_to_the_same_result(copy):
    files = [copy / "exp/demo" / name for name in ("mono/final.npz", "mono/ali.ark")]
    expected = [path.read_bytes() for path in files]
    shutil.rmtree(copy / "exp")
    options = command("run.sh", "--work", copy, *TINY, "--nj", 1, "--verbose")
    with subprocess.Popen(**options, start_new_session=True) as process:
        next(line for line in process.stdout if "pass 5/" in line)
        os.killpg(process.pid, signal.SIGSTOP)
        refusal = run("--work", copy, *TINY, fails=True)
        os.killpg(process.pid, signal.SIGKILL)
        process.stdout.read()
    assert "Another run is using" in refusal
    assert not files[0].exists()
    output = run("--work", copy, *TINY, "--nj", 3, "--stop-stage", 3)
    assert "resuming after pass" in output
    assert [path.read_bytes() for path in files] == expected


def test_a_run_killed_in_each_stage_says_so_and_resumes_to_the_same_results(demo, tmp_path):
    options = (
        "--conf",
        "conf/template.yaml",
        "--corpus",
        demo / "data/demo/synthetic",
        "--work",
        tmp_path,
        *TINY[4:],
    )
    options += ("--set", "systems.sat.trees.spectrum.leaves=300", "--set", "trees.pitch.leaves=150")
    options += ("--set", "systems={mono: {decode: {tasks: []}}, quin: {decode: {tasks: []}}}")
    data, exp = tmp_path / "data/template", tmp_path / "exp/template"
    stamps = [
        *(data / name for name in ("data", "dev/features", "lang/lang")),
        *(exp / f"{name}/training" for name in ("mono", "tri", "sat")),
        *(exp / name for name in ("tri/decode_test_syllable/decoding", "scoring")),
    ]
    for stage, stamp in enumerate(stamps):
        quiet = command("run.sh", *options) | {"stdout": subprocess.DEVNULL}
        with subprocess.Popen(**quiet, start_new_session=True) as process:
            while not stamp.with_suffix(".stamp.json").exists():
                assert process.poll() is None
                time.sleep(0.001)
            os.killpg(process.pid, signal.SIGKILL)
        states = re.findall(
            r"^Stage \d: .*: (\w+)", run(*options, "--status", "--stop-stage", stage), re.MULTILINE
        )
        assert states == ["finished"] * stage + ["partial"]
    run(*options)
    scores = [
        r for r in read_results(demo / "exp/demo/results.tsv") if r.system in ("tri", "sat", "mmi")
    ]
    assert [r for r in read_results(exp / "results.tsv") if r.system != "best"] == scores
    for name in ("mmi/final.npz", "mmi/decode_test_word/hyp.txt"):
        assert (exp / name).read_bytes() == (demo / "exp/demo" / name).read_bytes()


def test_status_names_what_an_edit_would_make_stale_and_does_nothing(demo):
    assert run("--work", demo, *TINY, "--status").count(": finished\n") == 8
    said = run("--work", demo, *TINY, "--status", "--set", "systems.tri.train.passes=5")
    assert (
        "Stage 4: triphones: stale\n  tri: stale: systems.tri.train.passes changed from 3 to 5"
        in said
    )
    assert "Stage 6: decoding: finished, unless stage 4" in said
    assert "done in" not in run("--work", demo, *TINY)


def test_the_report_is_one_file_with_every_section_and_the_scores(demo):
    report = (demo / "exp/demo/report.html").read_text("utf-8")
    assert re.findall("<h2>(.*?)</h2>", report) == [
        *("Results", "Confusions", "Speakers", "Worst utterances", "Pitch contours"),
        *("Training", "Trees", "Skipped", "Time"),
    ]
    assert not re.search(r'(src|href)="(?!#|data:)', report) and "synthetic" in report
    for _, (value, low, high) in read_tsv(
        demo / "exp/demo/intervals.tsv", ["value", "low", "high"]
    ):
        cells = re.findall(r"([\d.]+) <small>\(([\d.]+)–([\d.]+)", report)
        assert (
            np.isclose(np.double(cells), np.double([value, low, high]), atol=0.06).all(axis=1).any()
        )


def test_force_redoes_only_the_chosen_stages(copy):
    output = run("--work", copy, *TINY, "--stage", 7, "--force", "--verbose")
    assert output.count("done in") == 1
    assert "%WER" in output


def test_reference_tones_of_the_test_set_do_not_reach_the_decoder(copy):
    hypotheses = sorted(copy.glob("exp/demo/*/decode_test_*/hyp.txt"))
    before = [path.read_text() for path in hypotheses]
    path = copy / "data/demo/test/syllables"
    path.write_text(
        "".join(
            f"{key} {' '.join(name[:-1] + '5' for name in names)}\n"
            for key, names in read_tokens(path).items()
        )
    )
    run("--work", copy, *TINY, "--stage", 6, "--force")
    assert [path.read_text() for path in hypotheses] == before
    assert all(
        r.value > 70
        for r in read_results(copy / "exp/demo/results.tsv")
        if (r.set, r.task) == ("test", "tone")
    )


def test_speakers_are_adapted_to_once_in_the_syllable_task(demo):
    def transforms(system, task):
        return (demo / f"exp/demo/{system}/decode_test_{task}/trans.ark").read_bytes()

    assert transforms("sat", "syllable") == transforms("sat", "word") == transforms("mmi", "word")
    assert transforms("sat", "syllable") == transforms("sat", "tone") == transforms("mmi", "tone")


def test_mmi_rescores_its_parents_lattices_or_searches_where_there_are_none(copy):
    def links(system):
        path = copy / f"exp/demo/{system}/decode_test_syllable/lattices.npz"
        return np.concatenate([each.links for each in Lattices.load(path).by_utterance.values()])

    parents, own = links("sat"), links("mmi")
    assert own["target"].tolist() == parents["target"].tolist()
    assert not np.allclose(own["spectrum"], parents["spectrum"])
    shutil.rmtree(copy / "exp/demo/sat/decode_test_syllable")
    data = copy / "data/demo"
    paths = data / "lang", data / "dev", data / "test", copy / "exp/demo/mmi"
    said = run("--conf", ROOT / "conf/demo.yaml", *TINY, *paths, script="steps/decode.sh")
    assert "decode_test_syllable: redoing, as the first pass changed" in said
    assert links("mmi")["target"].tolist() != parents["target"].tolist()


def test_the_beams_benchmark_prints_a_row_for_each_width_and_draws_them(demo, tmp_path):
    folders = demo / "data/demo/test", demo / "exp/demo/tri", demo / "exp/demo/sat"
    options = "beams", "--every", 3, "--plot", tmp_path / "a.png"
    said = run(*options, *folders, script="utils/score.sh")
    errors = [float(x) for x in re.findall(r"^\| (?:tri|sat) .* ([\d.]+) \|$", said, re.MULTILINE)]
    assert len(errors) == 16 and max(errors[3::4]) < 40
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_step_alone_trains_on_words_and_lists_what_will_not_align(copy):
    data, exp = copy / "data/demo", copy / "exp/alone"
    texts = read_tokens(data / "train/text")
    long, empty = list(texts)[:2]
    texts[long], texts[empty] = texts[long] * 30, []
    (data / "train/text").write_text(
        "".join(f"{key} {' '.join(words)}\n" for key, words in texts.items()), "utf-8"
    )
    options = (
        "--conf",
        ROOT / "conf/demo.yaml",
        "--system",
        "mono",
        "--set",
        "train.transcripts=words",
    )
    paths = (data / "train", data / "lang", exp)
    assert "2 utterances were left out" in run(*options, *paths, script="steps/train_mono.sh")
    assert set(read_tokens(exp / "skipped.txt")) == {long, empty}
    strict = ("--set", "train.max_skipped_share=0")
    assert "do not align" in run(
        *options, *strict, *paths, script="steps/train_mono.sh", fails=True
    )


def test_a_system_named_best_replaces_the_link_and_a_dropped_task_is_forgotten(copy):
    exp = copy / "exp/demo"
    winner = (exp / "best").resolve() / "final.npz"
    before = winner.read_bytes()
    run(
        "--work",
        copy,
        *TINY,
        "--set",
        "systems.best={like: tri}",
        "--set",
        "systems.mono.decode.tasks=[tone]",
    )
    assert winner.read_bytes() == before and not (exp / "best").is_symlink()
    assert [path.name for path in exp.glob("mono/tasks/*.json")] == ["tone.json"]


@pytest.mark.parametrize(
    ("keep", "message"), [(slice(1, None), "but not in both"), (None, "nothing to score")]
)
def test_references_that_cannot_be_scored_are_refused(copy, keep, message):
    for name in ("syllables", "text"):  # what the first lacks is read from the second
        lines = (path := copy / "data/demo/dev" / name).read_text("utf-8").splitlines()
        kept = lines[keep] if keep else [line.split()[0] for line in lines]
        path.write_text("\n".join(kept), "utf-8")
    assert message in run("--work", copy, *TINY, fails=True)


def test_a_run_prints_one_line_a_step_and_leaves_the_details_to_the_logs(demo, demo_output):
    exp, before_the_table = demo / "exp/demo", demo_output.partition("\n\n")[0]
    lines = [
        line
        for line in before_the_table.splitlines()
        if not re.match(r"== Stage |  warning: |  .* left$", line)
    ]
    steps = [step for _, (step,) in read_tsv(exp / "times.tsv", ["step"]) if "/graph_" not in step]
    assert [line.partition(": done in ")[0] for line in lines] == steps
    assert "%WER" not in demo_output
    assert "%WER" in (exp / "log/scoring.log").read_text("utf-8")
    assert "pass 5/" in (exp / "mono/log/training.log").read_text("utf-8")
