"""Open the workers that a conf asks for: local threads or a Dask cluster."""

import shlex
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Item, Result, Workers
from msdhmm.settings import ClusterSettings

if TYPE_CHECKING:
    from msdhmm.recipe.cluster.workers import DaskSession


class _ClusterWorkers(Workers):
    """Workers on a Dask cluster, which is imported and reached only once there is work."""

    def __init__(self, settings: ClusterSettings, folder: Path, stack: ExitStack) -> None:
        super().__init__()
        self._arguments = settings, folder, stack

    @cached_property
    def _session(self) -> "DaskSession":
        from msdhmm.recipe.cluster.workers import DaskSession

        return DaskSession(*self._arguments)

    def _results(
        self, work: Callable[[Item], Result], items: Sequence[Item], pinned: bool
    ) -> Iterator[Result]:
        self._session.send_once(self._kept)
        return self._session.map(work, items, pinned)


@contextmanager
def open_workers(settings: ClusterSettings, jobs: int, folder: Path) -> Iterator[Workers]:
    """Yield the threads or the cluster that the conf asks for. Jobs log into `folder`."""
    if settings.scheduler == "threads":
        yield Workers(jobs)
        return
    if not all(map(find_spec, ("distributed", "dask_jobqueue", "cryptography"))):
        raise UserError(
            f"cluster.scheduler needs Dask. Install it: {shlex.quote(sys.executable)} "
            "-m pip install distributed dask-jobqueue cryptography"
        )
    with ExitStack() as stack:
        yield _ClusterWorkers(settings, folder, stack)
