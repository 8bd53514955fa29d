"""The ordered map on Dask, with real worker processes on loopback."""

import os
import platform
import resource
import signal
import time

import pytest
from distributed import Client

from msdhmm.recipe.cluster.launch import started
from msdhmm.recipe.cluster.workers import _failed_job
from msdhmm.recipe.executors import open_workers
from msdhmm.runtime.errors import UserError
from msdhmm.settings import ClusterSettings

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """Of a scheduler that is already running."""
    settings = ClusterSettings("local", workers=3, tls=False)
    with started(settings, tmp_path_factory.mktemp("cluster")) as connection:
        yield connection.address


@pytest.fixture
def workers(address, tmp_path):
    with Client(address) as client:
        client.wait_for_workers(3)
    with open_workers(ClusterSettings(address), 1, tmp_path) as opened:
        yield opened


def test_workers_keep_their_shards_and_a_death_in_mid_pass_moves_only_its_own(workers, tmp_path):
    held, fuse = {}, tmp_path / "fuse"

    def visit(index):
        if index == 4 and fuse.exists():
            fuse.unlink()
            os.kill(os.getpid(), signal.SIGKILL)
        held[index] = held.get(index, 0) + 1
        return os.getpid(), held[index]

    with workers.keeping(held):
        first, second = (list(workers.map(visit, range(9), pinned=True)) for _ in range(2))
        fuse.touch()
        third = list(workers.map(visit, range(9), pinned=True))
    assert second == [(pid, 2) for pid, _ in first] and len({pid for pid, _ in first}) == 3
    dead = first[4][0]
    assert third[4][0] != dead and third[4][1] == 1
    assert all(
        after == (pid, 3) for (pid, _), after in zip(first, third, strict=True) if pid != dead
    )
    assert held == {}


@pytest.mark.parametrize("count", [6, 300])
def test_every_worker_gets_tasks_wherever_the_model_lies(workers, count):
    model = bytes(5 << 20)

    def work(_):
        time.sleep(1.5 / count)
        return os.getpid() if model else None

    with workers.keeping(model):
        for _ in range(2):
            assert len(set(workers.map(work, range(count)))) == 3


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the setting is glibc's")
def test_a_worker_uses_freed_memory_again_without_page_faults(workers):
    def faults(repeats):
        before = resource.getrusage(resource.RUSAGE_THREAD).ru_minflt
        for _ in range(repeats):
            assert len(b"x" * (1 << 20))
        return resource.getrusage(resource.RUSAGE_THREAD).ru_minflt - before

    pages = (1 << 20) // resource.getpagesize()
    assert max(workers.map(faults, [200])) < 20 * pages


def test_results_keep_their_order_and_a_failing_task_shows_its_own_error(workers):
    def work(number):
        if number == 777:
            raise UserError("a.wav: cannot be read")
        return -number

    assert list(workers.map(work, range(500))) == [-n for n in range(500)]
    with pytest.raises(UserError, match=r"^a\.wav: cannot be read$"):
        list(workers.map(work, range(1000)))


def test_a_failed_jobs_output_is_shown(tmp_path):
    (tmp_path / "msdhmm-1.err").write_text("INFO - Start worker\n")
    (tmp_path / "msdhmm-2.err").write_text("line 9: module: command not found\n")
    for path in tmp_path.iterdir():
        os.utime(path, (0, 0))
    assert _failed_job(str(tmp_path)).endswith("2.err:\nline 9: module: command not found")
