"""A run through Dask, with real worker processes on loopback."""

import subprocess

import psutil
from support.scripts import TINY, command

LOCAL = (
    *("--set", "cluster={scheduler: local, workers: 2}"),
    *("--set", "decode.tasks=[]", "--set", "systems.sat.decode.tasks=[syllable, word, tone]"),
)


def test_the_demo_gives_the_same_files_through_dask_with_a_worker_killed_in_training(
    demo, tmp_path
):
    with subprocess.Popen(
        **command("run.sh", "--work", tmp_path, *TINY, *LOCAL, "--verbose")
    ) as process:
        said = [next(line for line in process.stdout if "pass 3/" in line)]
        family = [
            psutil.Process(process.pid),
            *psutil.Process(process.pid).children(recursive=True),
        ]
        workers = [each for each in family if "--multiprocessing-fork" in each.cmdline()]
        listening = [
            c.laddr.ip
            for each in [family[0], *workers]
            for c in each.net_connections()
            if c.status == "LISTEN"
        ]
        workers[0].kill()
        said += process.stdout
    assert process.returncode == 0 and "Traceback" not in "".join(said), "".join(said)
    assert len(workers) == 2 and set(listening) == {"127.0.0.1"}
    for name in (
        "mmi/final.npz",
        "mmi/decode_test_word/hyp.txt",
        "mmi/decode_test_tone/probabilities.txt",
    ):
        assert (tmp_path / "exp/demo" / name).read_bytes() == (
            demo / "exp/demo" / name
        ).read_bytes()
    assert not psutil.wait_procs(workers, 10)[1]
