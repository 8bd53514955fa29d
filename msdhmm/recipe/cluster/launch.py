"""Start a scheduler and its workers, and tell the steps how to reach them."""

import json
import logging
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import dask
from distributed import LocalCluster, Security, Status

from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import ONE_BLAS_THREAD, count_cores
from msdhmm.runtime.progress import log
from msdhmm.settings import CLUSTER_VARIABLE, ClusterSettings

_LOOPBACK = "127.0.0.1"
_TLS_FIELDS = ("tls_ca_file", "tls_client_cert", "tls_client_key")
# Dask has malloc give freed memory back at once, so each array costs page faults, and a pass takes
# up to twice as long. These are the sizes that glibc grows to when it is left alone.
_KEEP_FREED_MEMORY = {
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(64 << 20),
}
DASK_CONFIG = {
    "distributed.nanny.pre-spawn-environ": ONE_BLAS_THREAD | _KEEP_FREED_MEMORY,
    "distributed.scheduler.work-stealing": False,  # a shard stays where it is held
    "distributed.scheduler.active-memory-manager.start": False,  # and so does each copy of a parcel
    # These only feed a dashboard, and take the interpreter from the work.
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.large-graph-warning-threshold": "100GB",  # parcels are sent once
    "distributed.worker.profile.enabled": False,
    "distributed.worker.memory.pause": False,  # Dask cannot see shards, so a pause would not end
    # No web pages: they would be served without TLS.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


class Connection(NamedTuple):
    address: str
    tls: dict[str, str]  # empty for what Dask's own configuration says
    logs: str = ""  # the folder of the jobs' output

    def security(self) -> Any:
        return Security(require_encryption=True, **self.tls) if self.tls else None


def silence_dask() -> None:
    """Stop Dask's tracebacks about deaths that it recovers from. Real failures reach the step."""
    for name in ("distributed", "distributed.client", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)


def dask_setup(_worker: object) -> None:
    """Silence a local worker, which shares the user's terminal. Dask calls this in each."""
    silence_dask()


def _sge_requests(settings: ClusterSettings) -> list[str]:
    """Return SGE's requests for cores and memory, which dask-jobqueue leaves to each site.

    These are the names in Kaldi's queue.pl. A directive of the user's own takes their place.
    """
    directives, requests = " ".join(settings.directives), []
    if not re.search(r"(?<!\S)-S\s", directives):
        requests.append("-S /bin/bash")  # SGE may ignore the script's first line, and use csh
    if settings.cores > 1 and not re.search(r"(?<!\S)-pe\s", directives):
        requests.append(f"-pe smp {settings.cores}")
    if not re.search(r"(mem|ram|_rss|_data|virtual_|\bvf)\w*=", directives):
        # SGE multiplies a consumable resource by the job's slots.
        requests.append(f"-l mem_free={math.ceil(1024 * settings.memory_gb / settings.cores)}M")
    return requests


def job_options(settings: ClusterSettings, logs: Path) -> dict[str, Any]:
    """Return dask-jobqueue's options: one process a job, with a thread for each core."""
    exported = ONE_BLAS_THREAD | _KEEP_FREED_MEMORY | {"PYTHONUTF8": "1"}
    exported |= {name: os.environ[name] for name in ("PYTHONPATH",) if name in os.environ}
    prologue = [f"export {name}={shlex.quote(value)}" for name, value in exported.items()]
    requests = _sge_requests(settings) if settings.scheduler == "sge" else []
    return {
        "name": "msdhmm",
        "cores": settings.cores,
        "processes": 1,
        "memory": f"{settings.memory_gb:g}GiB",
        "walltime": f"{settings.hours:02d}:00:00",
        "queue": settings.queue,
        "interface": settings.interface,
        "python": shlex.quote(sys.executable),
        "log_directory": str(logs),
        "job_extra_directives": [*requests, *settings.directives],
        "job_script_prologue": [*settings.setup, *prologue],
        "worker_extra_args": ["--no-dashboard", "--dashboard-address", f"{_LOOPBACK}:0"],
    }


def _job_cluster(settings: ClusterSettings, logs: Path, security: Any) -> Any:
    import dask_jobqueue

    kinds: dict[str, Any] = {
        "slurm": dask_jobqueue.SLURMCluster,
        "sge": dask_jobqueue.SGECluster,
        "pbs": dask_jobqueue.PBSCluster,
    }
    kind, options = kinds[settings.scheduler], job_options(settings, logs)
    if shutil.which(kind.job_cls.submit_command) is None:
        raise UserError(
            f"cluster.scheduler is {settings.scheduler}, but there is no "
            f"{kind.job_cls.submit_command} here. Run on a node that can submit jobs."
        )
    if not re.fullmatch(r"[\w./+@-]+", str(logs)):  # dask-jobqueue writes it into scripts unquoted
        raise UserError(
            f"{logs}: a job script cannot name this folder. Use a --work path with no spaces."
        )
    logs.mkdir(parents=True, mode=0o700)  # the workers' keys lie here while the cluster runs
    scheduler = {"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"}
    return kind(
        security=security, shared_temp_directory=str(logs), scheduler_options=scheduler, **options
    )


@contextmanager
def started(settings: ClusterSettings, folder: Path) -> Iterator[Connection]:
    """Start a cluster whose jobs end with the block. `folder` is on the shared file system."""
    security = Security.temporary() if settings.tls else None
    is_local = settings.scheduler == "local"
    count = settings.workers or (max(count_cores() // settings.cores, 1) if is_local else 10)
    logs = folder.absolute() / "log" / f"cluster-{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}"
    with dask.config.set(DASK_CONFIG):
        silence_dask()
        if is_local:
            cluster = LocalCluster(
                n_workers=count,
                threads_per_worker=settings.cores,
                host=_LOOPBACK,
                protocol="tls" if security else "tcp",
                security=security,
                dashboard_address=f"{_LOOPBACK}:0",
                worker_dashboard_address=None,
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
                preload=[__name__],
            )
        else:
            cluster = _job_cluster(settings, logs, security)
        try:
            if not is_local:
                _submit(cluster, count, logs)
            tls = {name: getattr(security, name) for name in _TLS_FIELDS} if security else {}
            yield Connection(cluster.scheduler_address, tls, "" if is_local else str(logs))
        finally:
            for job in cluster.workers.values():
                if job.status == Status.created:  # it was refused, and Dask would fail to close
                    job.status = Status.failed
            cluster.close()
            for key_file in logs.glob(".dask-jobqueue.*"):
                key_file.unlink(missing_ok=True)


def _submit(cluster: Any, count: int, logs: Path) -> None:
    async def scale() -> None:
        cluster.scale(count)
        await cluster

    try:
        cluster.sync(scale)
    except RuntimeError as error:
        said = str(error).rpartition("stderr:")[2].strip()
        raise UserError(
            f"The job was refused. Check the conf's cluster settings.\n{said}"
        ) from None
    cluster.adapt(minimum=count, maximum=count, interval="10s")  # replaces jobs that end
    log.info(f"Submitted {count} jobs. Their output goes to {logs}")


def run_with_cluster(settings: ClusterSettings, folder: Path, command: Sequence[str]) -> int:
    """Run `command` with one cluster for all its steps, so that jobs queue only once."""
    with started(settings, folder) as connection:
        # Only its own user can read a process's environment.
        return subprocess.call(command, env=os.environ | {CLUSTER_VARIABLE: json.dumps(connection)})
