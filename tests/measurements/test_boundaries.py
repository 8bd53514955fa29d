import numpy as np
import pytest
from support.files import write

from measure.boundaries import differences


def test_an_utterance_that_was_not_aligned_counts_against_a_system(tmp_path):
    reference = "a 1 0.10 0.20 x\na 1 0.30 0.20 y\nb 1 0 1 z\n"
    write(tmp_path, {"full.ctm": reference, "own.ctm": "a 1 0.12 0.18 x\na 1 0.30 0.25 y\n"})
    found = differences(tmp_path / "full.ctm", tmp_path / "own.ctm")
    assert found == pytest.approx([0.02, 0, 0, 0.05, np.inf, np.inf])
