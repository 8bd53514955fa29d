"""Imports point one way, and no files import each other in a circle."""

import ast
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

import pytest
from support.files import write
from support.scripts import ROOT

# A module may import from its own layer and from those before it.
LAYERS = (
    "runtime settings migrations io hmm transcripts corpus features lm lang model search train "
    "neural augment tone scoring ready_made system batch transcribe align assess contours recipe "
    "find fill self_trained api_checks api serve cli"
).split()
# The package's own two files stand in the layer of what they offer.
FRONTS = {"msdhmm": "api", "msdhmm.__main__": "cli"}


def imported(path, package, modules):
    """The modules that a file imports, inside functions and under TYPE_CHECKING too."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield name if (name := f"{source}.{alias.name}") in modules else source


def import_graph(root):
    """Each module of root/msdhmm, and those of the package that it imports."""
    files = {
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path
        for path in sorted(root.glob("msdhmm/**/*.py"))
    }
    return {
        module: sorted(
            name
            for name in set(imported(path, ".".join(path.relative_to(root).parent.parts), files))
            if name.partition(".")[0] == "msdhmm"
        )
        for module, path in files.items()
    }


def layer(module):
    return FRONTS.get(module) or module.split(".")[1]


def wrong_way(graph):
    return [
        f"{module} imports {name}"
        for module, names in graph.items()
        for name in names
        if LAYERS.index(layer(name)) > LAYERS.index(layer(module))
    ]


def circle(graph):
    """The modules of one circle, or none."""
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1][1:]
    return []


@pytest.fixture(scope="module")
def graph():
    return import_graph(ROOT)


def test_every_module_has_a_layer_and_every_import_a_module(graph):
    assert set(map(layer, graph)) <= set(LAYERS)
    assert {name for names in graph.values() for name in names} <= set(graph)


def test_imports_point_one_way(graph):
    assert wrong_way(graph) == []


def test_the_api_imports_nothing_of_the_recipe(graph):
    layers = set(map(layer, graph["msdhmm.api"]))
    assert layers and "recipe" not in layers


def test_no_files_import_each_other_in_a_circle(graph):
    assert circle(graph) == []


@pytest.mark.parametrize(
    "closing",
    [
        "import msdhmm.io.a",
        "from msdhmm.io.a import name",
        "from msdhmm.io import a",
        "from . import a",
        "from ..io.a import name",
        "def late():\n    from msdhmm.io.a import name",
        "if TYPE_CHECKING:\n    from msdhmm.io.a import name",
    ],
)
def test_a_circle_is_found_however_it_is_closed(tmp_path, closing):
    chain = {"__init__.py": "", "a.py": "import msdhmm.io.b", "b.py": "import msdhmm.io.c"}
    write(tmp_path / "msdhmm/io", chain | {"c.py": "import os"})
    assert circle(import_graph(tmp_path)) == []
    write(tmp_path / "msdhmm/io", {"c.py": closing})
    assert sorted(circle(import_graph(tmp_path))) == [f"msdhmm.io.{name}" for name in "abc"]


def test_an_import_from_a_later_layer_is_found():
    graph = {"msdhmm.io.a": ["msdhmm.lang.b"], "msdhmm.lang.b": ["msdhmm.io.c"]}
    assert wrong_way(graph) == ["msdhmm.io.a imports msdhmm.lang.b"]


def test_no_test_file_imports_another_or_conftest():
    wrong = [
        f"{path.relative_to(ROOT)} imports {name}"
        for path in ROOT.glob("tests/**/*.py")
        for name in imported(path, "tests", ())
        if any(part.startswith(("test_", "conftest")) for part in name.split("."))
    ]
    assert wrong == []


def test_each_class_name_means_one_thing():
    names = Counter(
        node.name
        for path in ROOT.glob("msdhmm/**/*.py")
        for node in ast.parse(path.read_text("utf-8")).body
        if isinstance(node, ast.ClassDef)
    )
    assert len(names) > 100 and [name for name, count in names.items() if count > 1] == []
