"""A run with other settings loses no finished system, and leaves nothing of it in use."""

import logging

import pytest

from msdhmm.recipe.conf import load_conf
from msdhmm.recipe.inputs import model_digest
from msdhmm.recipe.run import Run
from msdhmm.recipe.steps import train_network
from msdhmm.recipe.steps.decode import decode
from msdhmm.recipe.steps.score import score
from msdhmm.recipe.steps.train_gaussians import train_system
from msdhmm.runtime.errors import UserError
from msdhmm.scoring.results import read_results
from msdhmm.system.export import export_system

NETWORK = (
    "systems.net={network: {epochs: 1, small_blocks: 1}, ear: {epochs: 1}, classifier: {epochs: 0}}"
)


@pytest.fixture
def go(small_run, caplog, monkeypatch):
    """Runs stages 3 to 5, or to 7, and returns what was said. Training is left to a stand-in."""
    data, exp = small_run / "data/small", small_run / "exp/small"
    train, lang, sets = data / "train", data / "lang", [data / "dev", data / "test"]
    caplog.set_level(logging.INFO, "msdhmm")

    def retrain(run, system, data, lang, start, exp, checkpoint, lenders):
        for name in ("final.npz", "ali.ark", "ali.scp"):
            (exp / name).write_text(f"{system} {start and model_digest(start)}")

    monkeypatch.setattr("msdhmm.recipe.steps.train_gaussians._train", retrain)

    def go(*overrides, scores=False, check=False):
        caplog.clear()
        model_digest.cache_clear()
        run = Run(load_conf(small_run / "small.yaml", overrides), check=check)
        for name, system in run.settings.systems.items():
            start = system.start_from and exp / system.start_from
            train_system(run, name, train, lang, start, exp / name)
        if scores:
            decode(run, "sat", lang, sets, exp / "sat")
            score(run, sets, exp)
        return caplog.text

    return go


def files(folder):
    paths = [path for path in folder.rglob("*") if path.is_file() and "log" not in path.parts]
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def test_replaced_systems_are_kept_and_taken_back_with_their_decodings(go, small_run):
    exp = small_run / "exp/small"
    (exp / "report.html").unlink()  # so that today's code counts the confusions
    go(scores=True)
    before, results = files(exp / "sat"), (exp / "results.tsv").read_text()
    other = ("systems.mono.train.passes=5", "systems.sat.classifier.epochs=0")
    assert f"rm -r {exp / 'replaced.systems'}" in go(*other)
    assert not read_results(exp / "results.tsv")
    assert not (exp / "best").is_symlink() and not (exp / "report.html").exists()
    assert not list(exp.glob("sat/decode_*")) and not (exp / "sat/tasks").exists()
    for _ in range(2):
        said = go(scores=True)
        assert said.count("taken back from") == 9 and said.count("done in") == 1
        assert files(exp / "sat") == before and (exp / "results.tsv").read_text() == results
        assert "done in" not in go(*other)
    assert len(list((exp / "replaced.systems").iterdir())) == 4


def test_a_classifier_that_left_the_conf_is_neither_used_nor_exported(go, small_run):
    system, without = small_run / "exp/small/sat", "systems.sat.classifier.epochs=0"
    classifier = (system / "tone_classifier.npz").read_bytes()
    with pytest.raises(UserError, match=r"sat/classifier\) is stale"):
        go(without, check=True)
    assert "sat: up to date" in go(without, "systems.sat.decode.tasks=[tone]", scores=True)
    export_system(system, small_run / "out")
    assert {str(path) for path in files(small_run / "out")} == {
        *("final.npz", "exported.json", "tasks/tone.json")
    }
    assert "sat/classifier: taken back" in go()
    assert (system / "tone_classifier.npz").read_bytes() == classifier


def test_a_dropped_task_leaves_no_file_and_no_score(go, small_run):
    exp, data = small_run / "exp/small", small_run / "data/small"
    run = Run(load_conf(small_run / "small.yaml", ["systems.sat.decode.tasks=[tone]"]))
    decode(run, "sat", data / "lang", [data / "dev", data / "test"], exp / "sat")
    assert [path.name for path in (exp / "sat/tasks").iterdir()] == ["tone.json"]
    assert not [row for row in read_results(exp / "results.tsv") if row.task != "tone"]


def test_an_ear_depends_on_bfloat16_and_goes_with_its_network(go, small_run, capsys, monkeypatch):
    exp, sets = small_run / "exp/small/net", {small_run / "data/small/train": None}
    go(NETWORK)

    def ear(*overrides, **options):
        run = Run(load_conf(small_run / "small.yaml", [NETWORK, *overrides]), **options)
        train_network.train_ear(run, "net", sets, exp)

    class Ear:
        def save(self, folder):
            (folder / "ear.npz").write_text("an ear")

    monkeypatch.setattr(train_network, "_prepare_torch", lambda: None)
    monkeypatch.setattr("msdhmm.tone.harmonic_training.collect_examples", lambda *_: None)
    pytest.importorskip("torch")
    monkeypatch.setattr("msdhmm.tone.harmonic_training.train_harmonic_network", lambda *_: Ear())
    ear()
    ear("systems.net.network.bfloat16=false", check=True, status=True)
    assert "stale: network.bfloat16 changed" in capsys.readouterr().out
    (exp / "network.npz").write_text("a network")
    go("systems.net={like: sat, start_from: sat, classifier: {epochs: 0}}")
    assert not (exp / "ear.npz").exists() and not (exp / "network.npz").exists()
    go(NETWORK)
    ear()
    assert (exp / "ear.npz").samefile(next(exp.parent.glob("replaced.systems/net.*/ear.npz")))


def test_decoding_one_more_set_leaves_the_results_alone(small_run):
    exp, data = small_run / "exp/small", small_run / "data/small"
    run = Run(load_conf(small_run / "small.yaml"))
    decode(run, "sat", data / "lang", [data / "dev", data / "test"], exp / "sat")
    score(run, [data / "dev", data / "test"], exp)
    results = (exp / "results.tsv").read_text()
    decode(
        run,
        "sat",
        data / "lang",
        [data / "dev", (data / "test").rename(data / "more")],
        exp / "best",
    )
    assert (exp / "results.tsv").read_text() == results and (exp / "best/decode_more_word").exists()
