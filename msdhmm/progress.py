"""Messages for the terminal and the step's log, and progress with the time left."""

import logging
import sys
import time

log = logging.getLogger("msdhmm")


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02d}"


class Progress:
    """One line that a terminal redraws; a pipe gets a new line now and then."""

    def __init__(self, title: str, total: float) -> None:
        self._title = title
        self._total = total
        self._done = 0.0
        self._started = self._shown = time.monotonic()
        self._terminal = sys.stderr.isatty()

    def advance(self, amount: float = 1) -> None:
        self._done += amount
        now = time.monotonic()
        if self._done >= self._total:
            if self._terminal and self._shown > self._started:
                print("\r\033[K", end="", file=sys.stderr, flush=True)
        elif self._done > 0 and now - self._shown >= (0.5 if self._terminal else 15):
            self._shown = now
            share = self._done / self._total
            left = (now - self._started) * (1 - share) / share
            line = f"  {self._title}: {share:.0%}, {clock(left)} left"
            end = "\033[K\r" if self._terminal else "\n"
            print(line, end=end, file=sys.stderr, flush=True)
