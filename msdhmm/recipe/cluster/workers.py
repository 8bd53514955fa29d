"""Workers whose maps run on a Dask cluster."""

import json
import os
import pickle
import re
import time
import uuid
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import dask
from distributed import Client, KilledWorker
from distributed.client import ClosedClientError
from distributed.comm import CommClosedError

from msdhmm.recipe.cluster import parcels
from msdhmm.recipe.cluster.launch import DASK_CONFIG, Connection, silence_dask, started
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Item, Result
from msdhmm.runtime.progress import log
from msdhmm.settings import CLUSTER_VARIABLE, STARTED_SCHEDULERS, ClusterSettings

_TASKS_A_THREAD, _MAX_CHUNK = 48, 64  # small items go in chunks, as a task costs milliseconds
_PATIENCE_SECONDS, _SETTLED_SECONDS = 5, 3
_FAILURE = re.compile(r"Error|error:|not found|No such file|Permission denied")


class _Task(NamedTuple):
    worker: str
    future: Any


def _failed_job(logs: str) -> str:
    """Return the end of the output of a job that has stopped with an error, or ""."""
    for path in sorted(Path(logs).glob("[!.]*")) if logs else ():  # keys are hidden
        tail = path.read_text("utf-8", "replace").strip().splitlines()[-8:]
        if (
            _FAILURE.search("\n".join(tail))
            and time.time() - path.stat().st_mtime > _SETTLED_SECONDS
        ):
            return "\n".join([f"{path}:", *tail])
    return ""


class DaskSession:
    """One step's use of a cluster."""

    def __init__(self, settings: ClusterSettings, folder: Path, stack: ExitStack) -> None:
        stack.enter_context(dask.config.set(DASK_CONFIG))
        silence_dask()
        if settings.scheduler not in STARTED_SCHEDULERS:
            self._connection = Connection(settings.scheduler, {})
        elif CLUSTER_VARIABLE in os.environ:
            self._connection = Connection(*json.loads(os.environ[CLUSTER_VARIABLE]))
        else:
            self._connection = stack.enter_context(started(settings, folder))
        address = self._connection.address
        try:
            client = Client(
                address, security=self._connection.security(), direct_to_workers=True, timeout=10
            )
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise UserError(
                f"cluster.scheduler: no Dask scheduler answers at {address} ({error}). "
                "Start it, or check the address and Dask's TLS settings."
            ) from None
        self._client, self._wait_seconds = stack.enter_context(client), 60 * settings.wait_minutes
        self._sent: dict[int, tuple[object, str, Any]] = {}  # by id: object, token, future
        self._holders: dict[int, str] = {}  # each shard's worker
        stack.callback(self._forget)

    def _forget(self) -> None:
        with suppress(OSError, TimeoutError):
            self._client.run(parcels.forget, self._client.id, on_error="ignore")

    def _send(self, content: object) -> tuple[str, Any]:
        """Send an object as a task's result, which the scheduler can remake if its holders die."""
        token = f"parcel-{uuid.uuid4().hex}"
        raw = parcels.pack(
            content, {key: sent_token for key, (_, sent_token, _) in self._sent.items()}
        )
        return token, self._client.submit(parcels.labelled, token.encode(), raw, key=token)

    def send_once(self, kept: Sequence[object]) -> None:
        """Send the workers each object of `kept` not yet sent, and forget those no longer in it."""
        self._sent = {key: entry for key, entry in self._sent.items() if key in set(map(id, kept))}
        for each in kept:
            if id(each) not in self._sent:
                self._sent[id(each)] = (each, *self._send(each))
                self._holders.clear()

    def _threads(self) -> dict[str, int]:
        """Return each worker's number of threads, after waiting until there is a worker."""
        began = told = time.monotonic()
        while not (threads := self._client.nthreads()):
            if failure := _failed_job(self._connection.logs):
                raise UserError(f"A job failed. Mend that, and run again to resume. {failure}")
            if time.monotonic() - began > self._wait_seconds:
                raise UserError(
                    f"No worker came to {self._connection.address}. Check the queue, or raise "
                    "cluster.wait_minutes, and run again to resume."
                )
            if time.monotonic() - told > 30:
                told = time.monotonic()
                log.info("  waiting for a worker")
            time.sleep(0.2)
        return dict(threads)

    def _assign(self, count: int, threads: dict[str, int]) -> None:
        """Assign each of `count` shards to a worker, in proportion to the workers' threads.

        A shard moves only if its worker has gone, or a new worker needs a share.
        """
        loads, moving, total = Counter(dict.fromkeys(threads, 0)), [], sum(threads.values())
        for index in range(count):
            holder = self._holders.get(index, "")
            if holder in threads and loads[holder] < count * threads[holder] / total:
                loads[holder] += 1
            else:
                moving.append(index)
        for index in moving:
            self._holders[index] = holder = min(
                threads, key=lambda name: loads[name] / threads[name]
            )
            loads[holder] += 1

    def _least_busy(self, waiting: Iterable[_Task]) -> str:
        """Return the worker with the fewest unfinished tasks per thread.

        Left to itself, Dask would choose only among the workers that already hold the parcels.
        """
        threads = self._threads()  # jobs may start in the middle of a map
        loads = Counter(task.worker for task in waiting if not task.future.done())
        return min(threads, key=lambda name: loads[name] / threads[name])

    def _results(self, future: Any) -> list[Any]:
        while True:
            try:
                return list(pickle.loads(future.result(_PATIENCE_SECONDS)))
            except TimeoutError:
                self._threads()
            except KilledWorker:
                raise UserError(
                    "One task has killed several workers, most likely for lack of memory. "
                    "Raise cluster.memory_gb, and run again to resume."
                ) from None
            except ImportError as error:
                raise UserError(
                    f"On a worker: {error}. Give the workers this Python environment."
                ) from None

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except (CancelledError, CommClosedError, ClosedClientError):
            raise UserError(
                f"Lost the scheduler at {self._connection.address}. Run again to resume."
            ) from None

    def map(
        self, work: Callable[[Item], Result], items: Sequence[Item], pinned: bool
    ) -> Iterator[Result]:
        with self._connected():
            threads = self._threads()
            total = sum(threads.values())
            size = 1 if pinned else min(len(items) // (total * _TASKS_A_THREAD) + 1, _MAX_CHUNK)
            if pinned:
                self._assign(len(items), threads)
            needed = [future for *_, future in self._sent.values()] + [self._send(work)[1]]
            waiting: deque[_Task] = deque()
            for first in range(0, len(items), size):
                chunk = pickle.dumps(items[first : first + size])
                worker = self._holders[first] if pinned else self._least_busy(waiting)
                future = self._client.submit(
                    *(parcels.run_task, self._client.id, os.getcwd(), chunk, *needed),
                    key=f"msdhmm-{uuid.uuid4().hex}",
                    workers=[worker],
                    allow_other_workers=True,  # in case it dies
                )
                waiting.append(_Task(worker, future))
                while len(waiting) > (0 if first + size >= len(items) else 4 * total):
                    yield from self._results(waiting.popleft().future)
