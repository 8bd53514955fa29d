import argparse

import numpy as np
import pytest
from support.scripts import ROOT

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


def test_each_measurement_has_its_help_and_each_older_script_its_measurement(capsys):
    for name in MEASUREMENTS:
        with pytest.raises(SystemExit, match="0"):
            score(argparse.ArgumentParser(prog="utils/score.sh"), [name, "--help"])
        assert capsys.readouterr().out.startswith(f"usage: utils/score.sh {name} ")
    for path in ROOT.glob("utils/score_*.sh"):
        name = path.stem.removeprefix("score_")
        assert name in MEASUREMENTS and f'score.sh" {name} "$@"' in path.read_text()
