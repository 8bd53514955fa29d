import subprocess
import sys
from types import SimpleNamespace

import pytest

from msdhmm.runtime import progress
from msdhmm.runtime.progress import Progress


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0, monotonic=lambda: clock.now)
    monkeypatch.setattr(progress, "time", clock)
    return clock


def work(clock, title, steps, seconds_each):
    meter = Progress(title, steps)
    for _ in range(steps):
        clock.now += seconds_each
        meter.advance()


def test_a_log_gets_a_line_now_and_then_with_the_time_left(clock, capsys):
    work(clock, "reading {a}", 10, 5)
    assert capsys.readouterr().err == "".join(
        f"  reading {{a}}: {percent}%, 00:{left:02d} left\n"
        for percent, left in ((30, 35), (60, 20), (90, 5))
    )


def test_a_parts_line_begins_with_that_of_the_whole(clock, capsys):
    with Progress("folder", 4) as whole:
        clock.now += 10
        whole.advance()
        work(clock, "file", 2, 20)
    assert capsys.readouterr().err == "  folder: 25%, 00:30 left; file: 50%, 00:20 left\n"


@pytest.mark.parametrize("title", ["short", "long" * 20])
def test_a_terminal_redraws_one_line_that_fits_and_is_wiped(clock, capsys, monkeypatch, title):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "60")
    work(clock, title, 4, 1)
    *lines, last = capsys.readouterr().err.replace("\033[K", "").split("\r")
    assert [len(line) for line in lines] == [59, 59, 59, 0] and not last


def test_quick_work_shows_nothing_and_does_not_import_tqdm():
    code = "import sys, msdhmm.runtime.progress as p; p.Progress('a', 2).advance()"
    code += "; assert 'tqdm' not in sys.modules"
    assert not subprocess.run([sys.executable, "-c", code], check=True, capture_output=True).stderr
