"""Run a command over a folder's recordings, and keep track of each recording's outcome."""

import errno
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from msdhmm.io.digests import digest, file_digest
from msdhmm.io.faults import Faults
from msdhmm.io.file_names import SOURCE_LEXICON, tasks_folder
from msdhmm.io.output_file import RECORDS, Outputs
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import Progress, log

Item = TypeVar("Item")
Result = TypeVar("Result")

_LARGE_BYTES = 2_000_000
_FAIL_THEM_ALL = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EPIPE)


@dataclass(frozen=True)
class Summary:
    """What became of each recording, by its path within the folder."""

    done: list[str] = field(default_factory=list)  # in this run
    current: list[str] = field(default_factory=list)  # from an earlier run
    kept: list[str] = field(default_factory=list)  # its output is the user's own, or was edited
    failed: dict[str, str] = field(default_factory=dict)  # why

    @property
    def has_results(self) -> bool:
        """Whether any recording succeeded. If none did, the last run's tables must be kept."""
        return bool({*self.done, *self.current, *self.kept} - self.failed.keys())

    def attempt(self, name: Path, work: Callable[[], Result]) -> Result | None:
        """Return the result of `work`, or note its failure for this recording and return None."""
        try:
            return work()
        except UserError as error:
            reason = str(error)
        except OSError as error:
            if error.errno in _FAIL_THEM_ALL:
                raise
            reason = f"{error.filename or name}: {error.strerror or error}. Mend that."
        except MemoryError:
            reason = f"{name}: needs more memory than there is. Cut it into shorter recordings."
        except Exception as error:
            log.debug(f"{name} failed", exc_info=True)
            cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
            reason = f"{name}: met a fault in msdhmm ({cause}). Please report it, with the file."
        self.failed[name.as_posix()] = reason
        return None

    def checked(self) -> "Summary":
        """Warn of the failures, and return a sorted copy. Raise UserError if all have failed."""
        failed = dict(sorted(self.failed.items()))
        outcomes = self.done, self.current, self.kept
        done, current, kept = (sorted(set(names) - failed.keys()) for names in outcomes)
        if not self.has_results:
            faults = Faults()
            for reason in failed.values():
                faults.add_error(UserError(reason))
            faults.stop_if_any()
        for reason in failed.values():
            log.warning(reason)
        return Summary(done, current, kept, failed)


def system_files(folder: Path) -> list[Path]:
    """Return the files that the commands read in a system's folder."""
    files = [*folder.glob("*.npz"), *folder.glob(SOURCE_LEXICON), *tasks_folder(folder).glob("*.*")]
    return sorted(files)


def system_digest(folder: Path) -> str:
    return digest([file_digest(path) for path in system_files(folder)])


def audio_digest(path: Path) -> str:
    """Identify a recording by its size and modification time, as hashing every file is slow."""
    status = path.stat()
    return digest(status.st_size, status.st_mtime_ns)


def output_names(names: Sequence[Path], suffix: str, summary: Summary) -> dict[Path, Path]:
    """Return each recording's output name. Of two that would share one, the second fails."""
    taken: dict[str, Path] = {}
    for name in names:
        if (first := taken.setdefault(str(name.with_suffix("")).casefold(), name)) != name:
            summary.failed[name.as_posix()] = (
                f"{name}: its output would overwrite that of {first.name}. Rename or remove one."
            )
    return {name: name.with_suffix(suffix) for name in taken.values()}


@contextmanager
def writing_into(folder: Path) -> Iterator[Outputs]:
    """Lock an output folder, so that one run writes at a time, and give its `Outputs`."""
    from filelock import FileLock, Timeout  # slow to import

    if os.path.lexists(folder) and not folder.is_dir():
        raise UserError(f"{folder}: is a file. Give -o a folder.")
    (folder / RECORDS).mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / RECORDS / "lock").acquire(timeout=0)
    except Timeout:
        raise UserError(f"Another run is writing into {folder}. Wait for it.") from None
    with lock:
        yield Outputs(folder)


def _size(path: Path) -> int:
    with suppress(OSError):  # its fault is told when it is read
        return path.stat().st_size
    return 0


def over_recordings(
    work: Callable[[Item, Workers], object],
    items: Sequence[Item],
    audio_of: Callable[[Item], Path],
    workers: Workers,
    title: str,
) -> None:
    """Do `work` on each item, and show progress by the size of its audio.

    Small files go side by side. A large one has every core to itself, which bounds memory.
    """
    sizes = [_size(audio_of(item)) for item in items]
    small = [place for place, size in enumerate(sizes) if size < _LARGE_BYTES]
    with Progress(title, sum(sizes) + len(sizes)) as progress:
        done = workers.map(lambda place: work(items[place], Workers()), small)
        for place, _ in zip(small, done, strict=True):
            progress.advance(sizes[place] + 1)
        for item, size in zip(items, sizes, strict=True):
            if size >= _LARGE_BYTES:
                work(item, workers)
                progress.advance(size + 1)
