"""Where kernels are cached. A file in a folder's place stops even root from writing there."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from numba.core.errors import NumbaError
from support.scripts import ROOT

from msdhmm.runtime import jit, progress, user_cache

HELPER = "from msdhmm.runtime.jit import inline\n@inline\ndef value():\n    return {}\n"
CALLER = """
from msdhmm.runtime.jit import cache_folder, kernel
from msdhmm.hmm.trellis import value

@kernel
def call():
    return value()

print(call(), sum(call.stats.cache_hits.values()), cache_folder())
"""


@pytest.fixture
def installed(tmp_path):
    """A package with our jit.py and one kernel, that cannot be written to."""
    package = tmp_path / "msdhmm"
    for name in jit._CALLED_INTO:
        (package / name).parent.mkdir(parents=True, exist_ok=True)
        (package / name).touch()
    for module in (jit, progress, user_cache):
        shutil.copy(module.__file__, package / "runtime")
    for name in ("__init__.py", "__pycache__", "hmm/__pycache__"):
        (package / name).touch()
    (package / "hmm/trellis.py").write_text(HELPER.format(1))
    (package / "caller.py").write_text(CALLER)
    (tmp_path / "tmp").mkdir()
    return tmp_path


def call(root, **variables):
    """The kernel's result, its loads from the cache, and the cache's folder."""
    own = {"HOME": str(root / "home"), "TMPDIR": str(root / "tmp"), "PYTHONPATH": str(root)}
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA", "XDG"))}
    printed = subprocess.check_output(
        [sys.executable, "-m", "msdhmm.caller"], cwd=root, env=kept | own | variables, text=True
    )
    result, loads, folder = printed.strip().split(maxsplit=2)
    return int(result), int(loads), Path(folder)


def test_a_read_only_package_is_cached_at_home_and_never_stale(installed):
    result, loads, folder = call(installed)
    assert (result, loads, folder.parent) == (1, 0, installed / "home/.cache/msdhmm")
    assert call(installed) == (1, 1, folder)
    (installed / "msdhmm/hmm/trellis.py").write_text(HELPER.format(22))
    assert call(installed)[:2] == (22, 0)


def zeroed_in_the_middle(content):
    third = len(content) // 3
    return content[:third] + bytes(third) + content[2 * third :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", zeroed_in_the_middle], ids=["empty", "zeroed"])
def test_a_damaged_index_or_data_file_is_made_again(installed, suffix, damage):
    (path,) = call(installed)[2].rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [call(installed)[:2] for _ in range(2)] == [(1, 0), (1, 1)]


def test_with_no_home_a_private_temporary_folder_serves_or_else_none(installed):
    (installed / "home").touch()
    result, _, folder = call(installed)
    assert (result, folder.parent.parent) == (1, installed / "tmp")
    folder.parent.chmod(0o777)
    assert call(installed) == (1, 0, Path("None"))


def test_compiling_is_announced_once_though_a_later_command_has_a_kernel_of_its_own(installed):
    told = "import logging\nlogging.basicConfig(level='INFO', filename='told')\n"
    told += "from msdhmm.runtime.jit import announce_compiling\nannounce_compiling()\n"
    for name in ("first", "second"):
        (installed / "msdhmm/caller.py").write_text(told + CALLER.replace("call", name))
        assert call(installed)[:2] == (1, 0)
        assert (installed / "told").read_text().count("It is done once") == 1


@pytest.mark.parametrize("what", ["get_host_cpu_name", "get_host_cpu_features"])
def test_each_processor_has_a_cache_of_its_own(monkeypatch, what):
    ours = jit._cache_name()
    monkeypatch.setattr(jit, what, lambda: "another")
    assert jit._cache_name() != ours


def test_numba_still_takes_the_option_that_forbids_allocation():
    @jit.kernel
    def allocate():
        return np.zeros(3)[0]

    with pytest.raises(
        (NumbaError, RuntimeError), match=r"NRT|Only accept returning of array passed"
    ):
        allocate()


def test_no_untried_numba_is_installed():
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    major, minor = jit._NEWEST_TRIED_NUMBA
    assert any(n.startswith("numba") and n.endswith(f",<{major}.{minor + 1}") for n in needs)
