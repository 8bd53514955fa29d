import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("module", "heavy"),
    [
        ("msdhmm.cli.arguments", {"numba", "scipy"}),  # all that --help needs
        ("msdhmm.api", {"rapidfuzz", "sklearn", "torch", "onnxruntime", "matplotlib"}),
    ],
)
def test_start_up_imports_no_library_that_it_can_do_without(module, heavy):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert module in loaded and not heavy & set(loaded)
