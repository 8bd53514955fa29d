import argparse

import numpy as np
import pytest

from measure.commands import timed
from measure.scores import MEASUREMENTS, score
from msdhmm.runtime.errors import UserError


def test_a_commands_peak_memory_is_its_own():
    ours = np.ones(200_000_000, np.uint8)
    small, large = (timed("-c", f"print('a\\n好'); b'x' * {n}") for n in (1, len(ours) // 2))
    assert small.output == "a\n好" and small.megabytes < 50
    assert large.megabytes - small.megabytes == pytest.approx(100, abs=5)


def test_a_command_that_fails_is_not_timed():
    with pytest.raises(UserError, match="ZeroDivisionError"):
        timed("-c", "1 / 0")


def test_each_measurement_has_its_help_and_is_listed(capsys):
    for name in MEASUREMENTS:
        with pytest.raises(SystemExit, match="0"):
            score(argparse.ArgumentParser(prog="utils/score.sh"), [name, "--help"])
        assert capsys.readouterr().out.startswith(f"usage: utils/score.sh {name} ")
    with pytest.raises(SystemExit, match="0"):
        score(argparse.ArgumentParser(prog="utils/score.sh"), ["--help"])
    listed = capsys.readouterr().out
    assert all(name in listed for name in MEASUREMENTS)
