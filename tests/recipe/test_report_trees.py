from dataclasses import replace

from support.scripts import run

from msdhmm.model.acoustic_model import Model


def test_the_report_has_a_tree_of_a_streams_own(small_run):
    data, exp = small_run / "data/small", small_run / "exp/small"
    for path in {path.resolve() for path in exp.glob("*/final.npz")}:
        model = Model.load(path)
        streams = {
            name: replace(stream, tree="voice") if stream.tree == "pitch" else stream
            for name, stream in model.system.streams.items()
        }
        replace(
            model,
            system=replace(model.system, streams=streams),
            question_names=model.question_names | {"voice": model.question_names["pitch"]},
        ).with_trees(model.trees | {"voice": model.trees["pitch"]}).save(path)
    options = ("--conf", small_run / "small.yaml", "--force", data / "dev", data / "test", exp)
    run(*options, script="steps/score.sh")
    report = (exp / "report.html").read_text("utf-8")
    leaves = Model.load(exp / "best").named_trees["voice"].leaves
    assert f"voice tree: {leaves} leaves" in report
