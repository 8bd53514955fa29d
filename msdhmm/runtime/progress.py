"""Messages for the terminal and the step's log, and progress with the time left."""

import logging
import shutil
import sys
import time
from typing import ClassVar

log = logging.getLogger("msdhmm")  # INFO reaches the terminal; DEBUG, only the step's log

_TIME_LEFT = "{desc}: {percentage:.0f}%, {remaining} left"


def show_details() -> None:
    for handler in log.handlers:
        handler.setLevel(logging.DEBUG)


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02d}"


class Progress:
    """Shows tqdm's bar on a terminal, and gives a pipe or a log a line now and then.

    tqdm writes the line, and this class says when. tqdm's own object would fill a log with
    carriage returns, and its import would slow the commands that end before anything is shown.
    """

    _outer: ClassVar["Progress | None"] = None

    def __init__(self, title: str, total: float) -> None:
        self._title, self._total, self._done = title, total, 0.0
        self._started = self._shown = self._advanced = time.monotonic()
        self._terminal = sys.stderr.isatty()

    def __enter__(self) -> "Progress":
        """Begin the line of any progress that is shown within the block with this one's."""
        Progress._outer = self
        return self

    def __exit__(self, *_: object) -> None:
        Progress._outer = None

    def _line(self, layout: str = _TIME_LEFT, columns: int | None = None) -> str:
        from tqdm import tqdm

        outer = self._outer if self._outer is not self else None
        title = f"{outer._line()}; {self._title}" if outer else self._title
        if not self._done:
            return title
        seconds = self._advanced - self._started
        return str(
            tqdm.format_meter(self._done, self._total, seconds, columns, title, bar_format=layout)
        )

    def advance(self, amount: float = 1) -> None:
        self._done += amount
        self._advanced = now = time.monotonic()
        if self._done >= self._total:
            if self._terminal and self._shown > self._started:
                print("\r\033[K", end="", file=sys.stderr, flush=True)
        elif self._done > 0 and now - self._shown >= (0.5 if self._terminal else 15):
            self._shown = now
            if self._terminal:
                columns = shutil.get_terminal_size().columns - 3
                line = self._line(_TIME_LEFT + " {bar}", columns) + "\033[K\r"
            else:
                line = self._line() + "\n"
            print(f"  {line}", end="", file=sys.stderr, flush=True)
