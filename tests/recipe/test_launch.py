"""Starting a cluster: on loopback, and the scripts for a queue."""

import os
import subprocess
import sys
from contextlib import ExitStack

import psutil
import pytest
from dask_jobqueue.pbs import PBSJob
from dask_jobqueue.sge import SGEJob
from dask_jobqueue.slurm import SLURMJob
from distributed import Client
from support.scripts import run

from msdhmm.recipe.cluster.launch import job_options, started
from msdhmm.settings import ClusterSettings

COMPLAINING_CLUSTER = """
import logging, pathlib
from distributed import Client
from msdhmm.recipe.cluster.launch import started
from msdhmm.settings import ClusterSettings

def complain():
    parts = [f"distributed.{part}" for part in ("worker", "core", "client")]
    for name in (*parts, "tornado.application", "asyncio"):
        logging.getLogger(name).error("a peer has died")
    return True

with started(ClusterSettings("local", workers=1, tls=False), pathlib.Path()) as cluster:
    with Client(cluster.address) as client:
        print(client.run_on_scheduler(complain), *client.run(complain).values())
"""


@pytest.mark.slow
def test_what_dask_logs_about_a_dead_peer_stays_off_the_terminal(tmp_path):
    """A kill causes such a log only if it falls within a transfer."""
    script = [sys.executable, "-c", COMPLAINING_CLUSTER]
    done = subprocess.run(script, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("True True\n", "")


@pytest.mark.slow
def test_a_cluster_that_we_start_takes_only_its_own_credentials(tmp_path):
    with ExitStack() as stack:
        ours = stack.enter_context(started(ClusterSettings("local", workers=1), tmp_path))
        assert ours.address.startswith("tls://127.0.0.1:")
        assert stack.enter_context(Client(ours.address, security=ours.security())).nthreads()
        stranger = type(ours.security()).temporary()
        with pytest.raises(OSError):
            Client(ours.address, security=stranger, timeout=1)


@pytest.mark.parametrize(
    ("job", "line"),
    [(SLURMJob, "#SBATCH -p long"), (SGEJob, "#$ -q long"), (PBSJob, "#PBS -q long")],
)
def test_job_scripts(tmp_path, job, line):
    settings = ClusterSettings(
        "slurm", cores=4, queue="long", directives=("-A lab",), setup=("module load x",)
    )
    script = job("tls://127.0.0.1:1", **job_options(settings, tmp_path)).job_script()
    for expected in (
        line,
        "-A lab",
        "\nmodule load x\n",
        "OPENBLAS_NUM_THREADS=1",
        "MALLOC_TRIM_THRESHOLD_=67108864",
        "--nthreads 4",
        sys.executable,
    ):
        assert expected in script


@pytest.mark.parametrize(
    ("cores", "directives", "expected"),
    [
        (4, (), {"-pe smp 4", "-l mem_free=1536M"}),
        (1, (), {"-l mem_free=6144M"}),
        (4, ("-pe threads 4",), {"-pe threads 4", "-l mem_free=1536M"}),
        (4, ("-l h_vmem=2G",), {"-pe smp 4", "-l h_vmem=2G"}),
    ],
)
def test_an_sge_job_asks_for_its_cores_and_memory(tmp_path, cores, directives, expected):
    settings = ClusterSettings("sge", cores=cores, memory_gb=6, directives=directives)
    script = SGEJob("tls://127.0.0.1:1", **job_options(settings, tmp_path)).job_script()
    header = [line[3:] for line in script.splitlines() if line.startswith("#$ ")]
    assert {line for line in header if line.startswith("-pe") or "mem" in line} == expected
    assert "-S /bin/bash" in header


@pytest.mark.slow
def test_a_refused_job_gets_one_message_and_leaves_no_key(tmp_path, monkeypatch):
    (tmp_path / "sbatch").write_text("#!/bin/sh\necho invalid partition >&2\nexit 1\n")
    (tmp_path / "sbatch").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    loopback = next(name for name in psutil.net_if_addrs() if name.startswith("lo"))
    cluster = f"cluster={{scheduler: slurm, interface: {loopback}}}"
    assert "invalid partition" in run("--work", tmp_path, "--set", cluster, fails=True)
    assert not list(tmp_path.rglob(".dask-jobqueue*"))


def test_a_misspelt_scheduler_is_named(tmp_path):
    assert 'Did you mean "slurm"' in run(
        "--work", tmp_path, "--set", "cluster.scheduler=slrum", fails=True
    )
