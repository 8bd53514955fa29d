"""`msdhmm show` on the ready-made systems, the released ones, and names that look like markup."""

import json
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from support.files import unpack
from support.toy import random_model

from msdhmm.cli.arguments import parse_arguments
from msdhmm.model.acoustic_model import Model
from msdhmm.ready_made import READY_MADE, find_system
from msdhmm.runtime.errors import UserError


@pytest.fixture
def show(capsys):
    def printed(*argv):
        args = parse_arguments(["show", *map(str, argv)])
        args.handler(args)
        return capsys.readouterr().out

    return printed


@pytest.fixture(scope="module")
def mandarin():
    return Model.load(find_system("mandarin"))


def leaves_under(node):
    return (
        [node["leaf"]] if "leaf" in node else leaves_under(node["yes"]) + leaves_under(node["no"])
    )


@pytest.mark.parametrize("name", [*READY_MADE, "version1", "version2", "version3", "version4"])
def test_every_released_model_shows_each_leaf_once_and_a_state(name, show, tmp_path):
    models = [name]
    if name not in READY_MADE:
        unpack(name, tmp_path)
        models = sorted(path.parent for path in tmp_path.rglob("final.npz"))
    assert models
    for model in models:
        summary = json.loads(show(model, "--format", "json"))
        count = summary["trees"]["pitch"]["leaves"]
        assert f"pitch tree: {count} leaves" in show(model)
        roots = json.loads(show(model, "--tree", "pitch", "--format", "json"))["roots"]["pitch"]
        assert sorted(leaf for root in roots for leaf in leaves_under(root)) == [*range(count)]
        assert show(model, "--tree", "pitch").count("leaf ") == count
        assert show(model, "--tree", "pitch", "--format", "dot").count("leaf ") == count
        # The first phone of Thai and of Vietnamese begins with a hyphen.
        state = show(model, "--phone", summary["phones"][0], "--state", 1)
        assert state.count("voiced weight") == len(summary["streams"])


def test_a_state_has_the_mixtures_that_the_search_finds_for_its_context(show, mandarin):
    rng, names = np.random.default_rng(0), [phone.name for phone in mandarin.phone_set.phones]
    tree, f0 = mandarin.trees["pitch"], mandarin.mixtures["f0"]
    for context in rng.integers([6, len(names), len(names), len(names), 6, 3], size=(8, 6)):
        left_tone, left, phone, right, right_tone, state = context
        options = ["--left-tone", left_tone, "--left", names[left], "--phone", names[phone]]
        options += ["--right", names[right], "--right-tone", right_tone, "--state", state + 1]
        shown = json.loads(show("mandarin", "--tree", "pitch", *options, "--format", "json"))
        (leaf,) = tree.look_up(context[None].astype(np.int32))
        stream = shown["state"]["trees"]["pitch"]["streams"]["f0"]
        assert np.allclose(stream["means"], f0.means[f0.leaf_of_gaussian() == leaf])
        assert stream["voiced_weight"] == pytest.approx(sum(stream["weights"]), abs=1e-2)
        (root,) = shown["roots"]["pitch"]
        assert leaf in leaves_under(root) and "this phone" not in json.dumps(root)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("mandrin", 'Did you mean "mandarin"'),
        ("mandarin --tree pich", "nearest are: pitch"),
        ("mandarin --phone a", "a1, a2, a3, a4, a5"),
        ("mandarin --phone a1 --state 0", "1, 2, 3"),
        ("mandarin --phone a1 --state 1 --right-tone 6", "0, 1, 2, 3, 4, 5"),
        ("mandarin --phone a1 --state 1 --left shh", "--left: .* sh"),
        ("mandarin --phone 漢字", "With no options, this command prints"),
        ("mandarin --left b", "Give --phone and --state"),
        ("mandarin -o tree.docx", "cannot write .docx"),
        ("mandarin -o tree.svg --format json", "End the name in: .json"),
    ],
)
def test_a_bad_argument_gets_the_nearest_valid_ones(show, options, message):
    with pytest.raises(UserError, match=message):
        show(*options.split())


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_a_question_is_drawn_as_it_is_written_with_its_gain(show, mandarin, tmp_path):
    name = '<b>"声" \\N \\" &lt; {a|b}\\'
    questions = {tree: [name] * len(names) for tree, names in mandarin.question_names.items()}
    splits = {"pitch": np.full((len(mandarin.trees["pitch"].nodes), 3), 1234.0)}
    replace(mandarin, question_names=questions, splits=splits).save(tmp_path / "final.npz")
    show(tmp_path, "--tree", "pitch", "--phone", "a1", "--state", 1, "-o", tmp_path / "tree.svg")
    texts = ElementTree.parse(tmp_path / "tree.svg").findall(".//{*}text")
    assert {f"{name}?", "gain 1,234"} <= {text.text for text in texts}


def test_drawing_without_graphviz_says_what_to_install(show, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(UserError, match="Install Graphviz"):
        show("thai", "--phone", "a1", "-o", tmp_path / "tree.svg")


def test_a_tree_of_a_streams_own_is_shown_with_that_stream(show, mandarin, tmp_path):
    streams = mandarin.system.streams.copy()
    streams["contour"] = replace(streams["contour"], tree="voice")
    model = replace(
        mandarin,
        system=replace(mandarin.system, streams=streams),
        question_names=mandarin.question_names | {"voice": mandarin.question_names["pitch"]},
    )
    trees = mandarin.trees | {"voice": mandarin.trees["pitch"]}
    model.with_trees(trees).save(tmp_path / "final.npz")
    assert "voice tree: 600 leaves\n  stream contour" in show(tmp_path)
    state = json.loads(show(tmp_path, "--phone", "a1", "--state", 2, "--format", "json"))["state"]
    shown = {name: list(tree["streams"]) for name, tree in state["trees"].items()}
    assert shown == {"spectrum": ["spectrum"], "pitch": ["f0"], "voice": ["contour"]}


def test_a_pause_has_the_names_that_questions_give_it(show):
    state = ("mandarin", "--phone", "a1", "--state", 1)
    assert show(*state, "--left", "pau", "--right", "sp") == show(*state)


def test_one_of_a_thing_is_singular(show, tmp_path):
    model = random_model(np.random.default_rng(0), "tri")
    names = {name: ["q"] * len(tree.columns) for name, tree in model.trees.items()}
    replace(model, question_names=names).save(tmp_path / "final.npz")
    assert " in 1 dimension," in show(tmp_path)
    assert " 1 Gaussians" not in show("mandarin", "--tree", "pitch")


@pytest.mark.parametrize("names", [["mono"], ["adapted", "best", "mono"]])
def test_a_folder_of_systems_points_to_the_best(show, tmp_path, names):
    for name in names:
        (tmp_path / name).mkdir()
        (tmp_path / name / "final.npz").touch()
    with pytest.raises(UserError, match="such as .*" + ("best" if "best" in names else "mono")):
        show(tmp_path)


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_a_drawing_has_its_answers_and_its_states_from_the_top(show, tmp_path):
    show("mandarin", "--phone", "b", "-o", tmp_path / "tree.svg")
    texts = ElementTree.parse(tmp_path / "tree.svg").findall(".//{*}text")
    lines = [text.text for text in sorted(texts, key=lambda text: float(text.get("y")))]
    assert [line[-1] for line in lines if ", state " in line] == [*"123123"]
    assert [line for line in lines if line.endswith(" tree")][::3] == [
        "spectrum tree",
        "pitch tree",
    ]
    questions = sum(line.endswith("?") for line in lines)
    for answer in ("yes: ", "no: "):
        assert sum(line.startswith(answer) for line in lines) == questions > 0
