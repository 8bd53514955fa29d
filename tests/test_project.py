"""The tree itself: the public API, portable scripts and the manual."""

import dataclasses
import re

import pytest
from support.scripts import ROOT

import msdhmm
from msdhmm import settings

SCRIPTS = [
    ROOT / "run.sh",
    *(path for name in ("local", "steps", "utils") for path in ROOT.glob(f"{name}/*.sh")),
]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda path: str(path.relative_to(ROOT)))
NOT_PORTABLE = (
    r"declare -[Agn]|local -[An]|mapfile|readarray|coproc|wait -n|&>>"
    r"|\|&|;;?&|\[\[? -v |\$\{\w+(,|\^|@[A-Z])"
    r"|\[-1\]|\{\w+\}[<>]|globstar|EPOCH|readlink -[fem]|realpath"
    r"|sed -[ir]|grep -P|date -d|stat -c|\bnproc\b"
    r"|\bflock\b|\btimeout\b|xargs -r|sort -V|cp -[aT]|echo -e"
)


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


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]


def missing_sources(text):
    """The scripts, modules and source folders that a text names and the tree lacks.

    A name in capitals is a placeholder. A bare script's name may be Kaldi's, so it is not checked.
    """
    scripts = re.findall(r"(?<![\w./])[\w.]+/[\w/]+\.sh\b", text)
    modules = re.findall(r"(?<![\w./])[\w/]+\.py\b", text)
    folders = re.findall(r"`((?:msdhmm|tests|utils|conf)/[\w/]*/)`", text)
    confs = re.findall(r"(?<![\w/])conf/(?!mine\.)[\w/]+\.yaml", text)
    return [
        path
        for path in scripts + modules + folders + confs
        if path.islower() and not ((ROOT / path).exists() or (ROOT / "msdhmm" / path).exists())
    ]


@each_page
def test_every_source_path_in_the_manual_exists(page):
    assert missing_sources(page.read_text("utf-8")) == []


def test_a_missing_source_path_is_found():
    there = "`train/tying.py`, ./run.sh, `msdhmm/lang/NAME.py`, conf/mine.yaml, `tests/released/`"
    gone = ["utils/gone.sh", "train/gone.py", "msdhmm/gone/", "conf/gone.yaml"]
    assert missing_sources(there + "".join(f" `{path}`" for path in gone)) == gone


def test_the_architecture_lists_every_folder_and_its_functions_are_where_it_says():
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    table = page.partition("## The folders")[2].partition("\n## ")[0]
    listed = re.findall(r"`(\w+)/`", "".join(re.findall(r"^\|[^|]*", table, re.MULTILINE)))
    assert sorted(listed) == sorted(path.parent.name for path in ROOT.glob("msdhmm/*/__init__.py"))
    functions = re.findall(r"`(\w+)` in `([\w/]+\.py)`", page)
    assert functions
    for name, path in functions:
        assert f"def {name}(" in (ROOT / "msdhmm" / path).read_text("utf-8")


@pytest.mark.parametrize("contents", ["README.md", "docs/README.md"])
def test_the_contents_list_every_page(contents):
    linked = re.findall(r"(\w+\.md)\)", (ROOT / contents).read_text("utf-8"))
    assert {path.name for path in ROOT.glob("docs/*.md")} - {"README.md", *linked} == set()
