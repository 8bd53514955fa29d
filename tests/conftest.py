import compileall
from pathlib import Path

import pytest
from support.files import unpack
from support.scripts import ROOT, TINY, run

END_TO_END = Path(__file__).parent / "end_to_end"


def pytest_sessionstart():
    """Where Python writes no bytecode, each of the tests' many processes would compile anew."""
    compileall.compile_dir(ROOT / "msdhmm", quiet=2)


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    for item in items:
        if END_TO_END in item.path.parents or "demo" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """A work folder after a whole run on synthetic speech. Its name would break unquoted shell."""
    work = tmp_path_factory.mktemp("runs") / "my $work; '工作'"
    (work.parent / "output.txt").write_text(run("--work", work, *TINY), "utf-8")
    return work


@pytest.fixture
def demo_output(demo):
    """What the run that made `demo` printed."""
    return (demo.parent / "output.txt").read_text("utf-8")


@pytest.fixture
def small_run(tmp_path):
    """A test's own copy of a small finished run, which costs no training.

    It has small.yaml, data/small without its audio, exp/small, and one sentence.flac.
    """
    unpack("version2", tmp_path / "small_run")
    return tmp_path / "small_run"


@pytest.fixture(scope="session")
def samples(tmp_path_factory):
    """The released systems `sat` and `tdnn`, small and exported. Tests must not change them."""
    unpack("version3", folder := tmp_path_factory.mktemp("version3"))
    return folder


@pytest.fixture(scope="session")
def spoken(tmp_path_factory):
    from support.speech import synthesise

    return synthesise(tmp_path_factory.mktemp("spoken"), 70)
