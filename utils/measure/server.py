"""How quickly `msdhmm serve` answers a word, alone and for a class, and the memory it takes."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from measure.race import import_peer
from measure.recordings import recordings_in

_STUDENTS, _EVERY_SECONDS, _REQUESTS = 30, 5.0, 1000


def score_server(model: str, folder: Path, rounds: int) -> None:
    """Time the page's requests, with playback. In each round the whole class sends at once."""
    httpx, psutil = import_peer("httpx"), import_peer("psutil")
    words = [(Path(clip.audio).read_bytes(), clip.text) for clip in recordings_in(folder)]
    command = [sys.executable, "-m", "msdhmm", "serve", model, "--port", "0", "--no-transcribe"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            client = httpx.Client(
                base_url=server.stdout.readline().split()[2], trust_env=False, timeout=60
            )

            def seconds_for(number: int) -> float:
                (audio, text), began = words[number % len(words)], time.perf_counter()
                answer = client.post(
                    "v1/tones", files={"audio": audio}, data={"text": text, "playback": "true"}
                )
                if answer.status_code != 400:  # a text that cannot be read is answered too
                    answer.raise_for_status()
                return time.perf_counter() - began

            alone = list(map(seconds_for, range(_STUDENTS)))
            print(
                f"One word at a time: median {np.median(alone):.3f} s, slowest {max(alone):.3f} s"
            )
            times: list[float] = []
            with ThreadPoolExecutor(_STUDENTS) as students:
                for _ in range(rounds):
                    began = time.perf_counter()
                    times += students.map(seconds_for, range(len(times), len(times) + _STUDENTS))
                    time.sleep(max(began + _EVERY_SECONDS - time.perf_counter(), 0))
            print(
                f"{_STUDENTS} clients, {len(times)} requests: "
                f"median {np.median(times):.2f} s, slowest {max(times):.2f} s"
            )
            with ThreadPoolExecutor(4) as students:
                for first in range(0, _REQUESTS, _REQUESTS // 4):
                    list(students.map(seconds_for, range(first, first + _REQUESTS // 4)))
                    size = psutil.Process(server.pid).memory_info().rss
                    print(
                        f"After {first + _REQUESTS // 4} more requests: {size / 1e6:.0f} MB",
                        flush=True,
                    )
        finally:
            server.terminate()
