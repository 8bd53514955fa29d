"""The machinery that all steps share: skipping work that is up to date, logs, and times.tsv."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from msdhmm.io.text import read_lines, write_lines
from msdhmm.recipe.stamps import Stamp
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import clock, log
from msdhmm.settings import Settings


def hold_lock(descriptor: int, what: str) -> None:
    """Lock a file that the calling shell keeps open.

    The lock belongs to the open file, so it lasts as long as the shell or any of its steps, and
    `kill -9` leaves nothing to clean up.
    """
    import fcntl  # not at the top: the steps also run with no shell, as on Windows

    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise UserError(
            f"Another run is using {what}. Wait for it, or choose another --work folder."
        ) from None


def status_lines(said: Iterable[str]) -> Iterator[str]:
    """Yield the report of --status, from what the steps printed.

    `said` has "== Stage N: title" lines, each followed by its steps' "name<TAB>status".
    """
    stages: dict[str, list[list[str]]] = {}
    for line in said:
        if line.startswith("== "):
            steps = stages[line[3:].strip()] = []
        else:
            steps.append(line.rstrip("\n").split("\t", 1))
    first_due = ""
    for title, steps in stages.items():
        states = {status.partition(":")[0] for _, status in steps}
        if not steps:
            state = "nothing to do"
        elif states == {"finished"}:
            state = (
                f"finished, unless stage {first_due} changes its inputs"
                if first_due
                else "finished"
            )
        elif states == {"waiting"} and not first_due:
            state = "cannot be checked"
        elif states <= {"missing", "waiting"}:
            state = "missing"
        else:
            state = "stale" if "stale" in states else "partial"
        yield f"{title}: {state}"
        for name, status in steps:
            # Once one stage is due, the later ones wait for it, which is no news.
            if status != "finished" and (state != "missing" or (not first_due and ":" in status)):
                yield f"  {name}: {status}"
        if states - {"finished"}:
            first_due = first_due or title.split()[1].rstrip(":")
    if first_due:
        yield f"The same command without --status goes on from stage {first_due}."


_TIMES_HEADER = "stage\tstep\tseconds\tpeak_mb"


def peak_megabytes() -> float:
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20


@contextmanager
def _logging_to(path: Path, append: bool) -> Iterator[None]:
    path.parent.mkdir(parents=True, exist_ok=True)
    handler = logging.FileHandler(path, "a" if append else "w", "utf-8", errors="backslashreplace")
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        handler.close()


@dataclass
class Run:
    settings: Settings
    workers: Workers = field(default_factory=Workers)
    force: bool = False
    check: bool = False  # do no work, but fail if there is some to do
    times: Path | None = None
    status: bool = False  # with `check`: print each step's state in place of failing
    threads: int = 1  # for work that stays in this process, even with a cluster
    _timed_until: float = field(default_factory=time.monotonic)

    def is_due(self, stage: int, name: str, stamp: Stamp) -> bool:
        """Return whether a step has to run, and log why, or that it is skipped."""
        status = stamp.status()
        if self.status:
            print(f"{name}\t{status}")
            return False
        if self.check:
            if status.state != "finished":
                raise UserError(f"Stage {stage} ({name}) is {status}. Start with --stage {stage}.")
            return False
        if status.state == "finished" and not self.force:
            log.info(f"{name}: up to date")
            return False
        if status.state == "stale":
            log.info(f"{name}: redoing, as {status.reason}")
        return True

    @contextmanager
    def doing(
        self, stage: int, name: str, stamp: Stamp, scratch: Sequence[Path] = ()
    ) -> Iterator[list[str]]:
        """Wrap a step's work: stamp it as begun, log it, and then stamp it as finished.

        The `scratch` files are deleted before and after, but are kept for resuming an interrupted
        step. Phrases that the block adds to the yielded list end the step's "done" line.
        """
        resuming = stamp.status().state == "partial" and not self.force
        for path in () if resuming else scratch:
            path.unlink(missing_ok=True)
        stamp.write(finished=False)
        with _logging_to(stamp.folder / "log" / f"{stamp.kind}.log", append=resuming):
            summary: list[str] = []
            yield summary
            took = clock(self.record_time(stage, name))
            log.info("; ".join([f"{name}: done in {took}", *summary]))
        stamp.write(finished=True)
        for path in scratch:
            path.unlink(missing_ok=True)

    def record_time(self, stage: int, name: str) -> float:
        """Charge the time since the last record to this step, replacing its earlier row."""
        now = time.monotonic()
        seconds, self._timed_until = now - self._timed_until, now
        if self.times:
            lines = [line for _, line in read_lines(self.times)][1:] if self.times.exists() else []
            rows = {line.partition("\t")[2].partition("\t")[0]: line for line in lines}
            rows[name] = f"{stage}\t{name}\t{seconds:.2f}\t{peak_megabytes():.0f}"
            write_lines(self.times, [_TIMES_HEADER, *sorted(rows.values(), key=lambda row: row[0])])
        return seconds
