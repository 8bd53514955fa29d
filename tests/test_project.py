"""The tree itself: the direction of imports, portable scripts, the manual, and `msdhmm init`."""

import ast
import dataclasses
import os
import re
import subprocess

import pytest
from conftest import ROOT
from test_commands import cli

import msdhmm
from msdhmm import settings

# A module may import from its own layer's package and from those before it.
LAYERS = (
    "errors progress settings schema parallel jit simd io corpus features lang model search train "
    "tone scoring cluster pipeline api benchmark cli"
).split()
SCRIPTS = [
    ROOT / "run.sh",
    *(path for name in ("local", "steps", "utils") for path in ROOT.glob(f"{name}/*.sh")),
]
NOT_PORTABLE = (
    r"declare -[Agn]|local -[An]|mapfile|readarray|coproc|wait -n|&>>"
    r"|\|&|;;?&|\[\[? -v |\$\{\w+(,|\^|@[A-Z])"
    r"|\[-1\]|\{\w+\}[<>]|globstar|EPOCH|readlink -[fem]|realpath"
    r"|sed -[ir]|grep -P|date -d|stat -c|\bnproc\b"
    r"|\bflock\b|\btimeout\b|xargs -r|sort -V|cp -[aT]|echo -e"
)


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_imports_point_one_way():
    wrong = [
        f"{path.name} imports {name}"
        for path in (ROOT / "msdhmm").rglob("*.py")
        if not (own := path.relative_to(ROOT / "msdhmm").parts[0].removesuffix(".py")).startswith(
            "__"
        )
        for name in imported(path)
        if name.startswith("msdhmm.") and LAYERS.index(name.split(".")[1]) > LAYERS.index(own)
    ]
    assert wrong == []


def test_the_public_api():
    assert {"System", "UserError"} <= set(msdhmm.__all__)
    assert all(getattr(msdhmm, name).__doc__ for name in msdhmm.__all__)


def test_scripts_use_nothing_that_macos_lacks():
    found = [
        (path.name, m[0]) for path in SCRIPTS if (m := re.search(NOT_PORTABLE, path.read_text()))
    ]
    assert found == []


def test_the_manual_has_every_conf_key_feature_and_script():
    manual = (ROOT / "docs/conf.md").read_text("utf-8")
    sections = [each for each in vars(settings).values() if dataclasses.is_dataclass(each)]
    names = {field.name for section in sections for field in dataclasses.fields(section)}
    names |= {*settings.GAPLESS_FEATURES, *settings.GAPPED_FEATURES}
    assert [name for name in sorted(names) if not re.search(rf"[`# ]{name}[`.\n]", manual)] == []
    whole = "".join(path.read_text("utf-8") for path in ROOT.glob("docs/*.md"))
    helpers = ("env.sh", "parse_options.sh")
    assert [
        p.name
        for p in SCRIPTS
        if p.parent.name != "local" and p.name not in (*helpers, *re.findall(r"\w+\.sh", whole))
    ] == []


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda path: path.name
)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]


def test_init_lays_out_a_folder_that_finds_its_python_and_overwrites_no_edit(tmp_path):
    folder = tmp_path / "my recipe"
    cli("init", folder)
    environment = {key: value for key, value in os.environ.items() if key != "MSDHMM_PYTHON"}
    said = subprocess.check_output(["./run.sh", "--status"], cwd=folder, env=environment, text=True)
    assert "Stage 0: data preparation: missing" in said and not (folder / "exp").exists()
    cli("init", folder)
    (folder / "conf/demo.yaml").write_text("mine")
    assert "Nothing was written" in cli("init", folder, fails=True).stderr
    assert (folder / "conf/demo.yaml").read_text() == "mine"
