"""An ordered map, over threads or a cluster. Kernels release the GIL, so threads use every core."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from msdhmm.runtime.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

# Our own threads use the cores, so BLAS must not start more. It reads these on import.
ONE_BLAS_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

_LOOK_UP_SECONDS = 0.2  # from a wait, which on Windows not even Ctrl-C ends
_blas_lock = threading.Lock()
_turn = threading.RLock()


@contextmanager
def in_turn() -> Iterator[None]:
    """Let one thread at a time into blocks, or decorated functions, of many small NumPy calls.

    Each call gives up the GIL, and waking a thread that waits for it takes longer than the call.
    """
    with _turn:
        yield


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep BLAS to one thread in this block, or in a function that is decorated with it.

    Its idle threads spin, which wastes much of a busy machine. Afterwards it is set as before.
    """
    from threadpoolctl import ThreadpoolController

    with ExitStack() as limit:
        with _blas_lock:
            blas = ThreadpoolController().select(user_api="blas")
            # If another thread has limited it, that limit must not be "restored" after it ends.
            if any(library["num_threads"] != 1 for library in blas.info()):
                limit.enter_context(blas.limit(limits=1))
        try:
            yield
        finally:
            with _blas_lock:
                limit.close()


class _Abandoned(BaseException):
    """Unwinds work whose result nobody waits for. It is no fault of the work's, so no Exception."""


class _Within(threading.local):
    """A thread's events, one for each map that it works for, set when that map is given up."""

    maps: tuple[threading.Event, ...] = ()


_within = _Within()


def _enter(maps: tuple[threading.Event, ...]) -> None:
    _within.maps = maps


def _stop_if_abandoned() -> None:
    if any(given_up.is_set() for given_up in _within.maps):
        raise _Abandoned


def _awaited(future: Future[Result]) -> Result:
    while not (future.done() or wait([future], _LOOK_UP_SECONDS).done):
        _stop_if_abandoned()
    _stop_if_abandoned()
    return future.result()


def run_until(given_up: threading.Event, work: Callable[[], Result]) -> Result | None:
    """Return work(), or None if `given_up` is set: it then stops at the next item of any map."""
    outer_maps = _within.maps
    _enter((*outer_maps, given_up))
    try:
        return work()
    except _Abandoned:
        return None
    finally:
        _enter(outer_maps)


def count_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """An ordered map over `jobs` threads. A cluster's subclass replaces only `_results`."""

    def __init__(self, jobs: int = 1) -> None:
        self.jobs = jobs
        self._kept: list[object] = []

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Workers, ()  # work that has reached a worker goes no further

    @contextmanager
    def keeping(self, *objects: object) -> Iterator[None]:
        """Promise that `objects` do not change in the block, so a cluster sends them only once."""
        before, self._kept = self._kept, [*self._kept, *objects]
        try:
            yield
        finally:
            self._kept = before

    def map(
        self,
        work: Callable[[Item], Result],
        items: Sequence[Item],
        title: str | None = None,
        pinned: bool = False,
    ) -> Iterator[Result]:
        """Yield work(item) in the order of `items`, so sums do not depend on the number of jobs.

        Only a few results wait at a time, which bounds memory. A `title` shows progress.
        If `pinned`, a cluster sends each place in `items` to the same worker as the last time.
        """
        progress = Progress(title, len(items)) if title else None
        for result in self._results(work, items, pinned):
            yield result
            if progress:
                progress.advance()

    def _results(
        self, work: Callable[[Item], Result], items: Sequence[Item], pinned: bool
    ) -> Iterator[Result]:
        waiting: deque[Future[Result]] = deque()
        given_up = threading.Event()
        pool = ThreadPoolExecutor(self.jobs, "", _enter, ((*_within.maps, given_up),))
        is_interrupted = False
        try:
            for index, item in enumerate(items):
                _stop_if_abandoned()
                waiting.append(pool.submit(work, item))
                while len(waiting) > (0 if index == len(items) - 1 else 2 * self.jobs):
                    yield _awaited(waiting.popleft())
        except (KeyboardInterrupt, GeneratorExit):  # the second, if it struck the caller's code
            is_interrupted = True
            raise
        finally:
            given_up.set()
            pool.shutdown(wait=not is_interrupted, cancel_futures=True)
