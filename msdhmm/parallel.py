"""An ordered map over threads. Kernels release the GIL, so threads use every core."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

from msdhmm.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")


def count_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Workers:
    jobs: int = 1

    def map(
        self, work: Callable[[Item], Result], items: Sequence[Item], title: str | None = None
    ) -> Iterator[Result]:
        """Results in the order of `items`, so that sums do not depend on the number of jobs.

        Only a few results wait at a time, which bounds memory. A `title` shows progress.
        """
        progress = Progress(title, len(items)) if title else None
        waiting: deque[Future[Result]] = deque()
        pool = ThreadPoolExecutor(self.jobs)
        try:
            for index, item in enumerate(items):
                waiting.append(pool.submit(work, item))
                while len(waiting) > (0 if index == len(items) - 1 else 2 * self.jobs):
                    yield waiting.popleft().result()
                    if progress:
                        progress.advance()
        finally:
            pool.shutdown(cancel_futures=True)
