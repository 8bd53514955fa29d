"""The shell installs PyTorch, and the package never does."""

import subprocess
import sys

import pytest
from support.scripts import ROOT, command

from msdhmm.runtime import extras
from msdhmm.runtime.errors import UserError

# A Python without PyTorch, whose network is in the state $STATE. It only prints its arguments.
PYTHON = """#!/usr/bin/env bash
case $* in
*find_spec*) ;;
*--status*) printf 'net/network\\t%s\\n' "$STATE" ;;
*) echo "$*" ;;
esac
"""


def test_the_package_only_says_how_to_install_pytorch(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(UserError, match="pip install torch"):
        extras.require_torch()
    assert "subprocess" not in (ROOT / "msdhmm/runtime/extras.py").read_text("utf-8")


@pytest.mark.parametrize(
    ("state", "option", "installs"),
    [
        ("missing", "--verbose", True),
        ("finished", "--verbose", False),
        ("finished", "--force", True),
        ("missing", "--check", False),
    ],
)
def test_the_step_installs_pytorch_only_to_train(tmp_path, state, option, installs):
    (python := tmp_path / "python").write_text(PYTHON)
    python.chmod(0o755)
    options = command("steps/train_network.sh", option)
    options["env"] |= {"MSDHMM_PYTHON": str(python), "STATE": state}
    said = subprocess.run(**options).stdout
    assert ("pip install" in said) == installs and said.endswith(f"train_network.sh {option}\n")
