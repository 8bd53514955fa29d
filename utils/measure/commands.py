"""Race whole commands, start-up included: `msdhmm transcribe`, and faster-whisper."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from importlib.util import find_spec
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np

from measure.race import import_peer
from measure.recordings import recordings_in
from msdhmm.features.extract import read_utterances
from msdhmm.io.audio.reading import write_wav
from msdhmm.io.file_names import tuning_file
from msdhmm.lang.loading import facts_of
from msdhmm.model.acoustic_model import Model
from msdhmm.ready_made import find_system
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import ONE_BLAS_THREAD, count_cores
from msdhmm.runtime.progress import log
from msdhmm.scoring.edit_distance import count_errors
from msdhmm.scoring.metrics import characters

_RATE, _WHISPER = 16000, "openai/whisper-base"
_SHORT_RUNS = 4  # the quickest counts. The first also fills the caches
# At its quickest: 8 bits, greedy, with no second try at a higher temperature, told the language.
_PEER = """
import sys
from faster_whisper import WhisperModel
folder, cores, code, audio = sys.argv[1:]
model = WhisperModel(folder, device="cpu", compute_type="int8", cpu_threads=int(cores))
segments, _ = model.transcribe(audio, language=code or None, beam_size=1, temperature=0)
print(" ".join(segment.text for segment in segments))
"""
# A small process times each, since a child's peak memory starts from its parent's.
_TIMER = """
import resource, subprocess, sys, time
started = time.perf_counter()
status = subprocess.call([sys.executable, "-P", *sys.argv[1:]])
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""
# What a user's shell lacks. The first would have our code compiled anew in every run.
_UNSET = ("PYTHONDONTWRITEBYTECODE", "MALLOC_", *ONE_BLAS_THREAD)


class Timed(NamedTuple):
    seconds: float
    megabytes: float  # at its peak
    output: str


def timed(*arguments: str | Path) -> Timed:
    """Run Python with these arguments."""
    env = {name: value for name, value in os.environ.items() if not name.startswith(_UNSET)}
    command = [sys.executable, "-P", "-c", _TIMER, *map(str, arguments)]
    done = subprocess.run(command, env=env, capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode or "Transcribing without" in done.stderr:
        raise UserError(f"A command failed, so there is no race. It said: {done.stderr[-600:]}")
    output, _, last = done.stdout.strip().rpartition("\n")
    seconds, peak = map(float, last.split())
    return Timed(seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024), output)


def _join(data: Path, seconds: float, path: Path) -> tuple[float, str]:
    """Write the first recordings, over again if need be, until they last so long. Give its text."""
    parts, texts, length = [], [], 0
    for utterance in cycle(recordings_in(data)):
        parts += read_utterances([utterance], _RATE)
        texts.append(utterance.text)
        if (length := length + max(len(parts[-1]), 1)) >= seconds * _RATE:
            break
    write_wav(path, np.concatenate(parts), _RATE)
    return length / _RATE, "\n".join(texts)


def race_commands(name: str, data: Path, long_seconds: float) -> None:
    """On the first recording in `data`, and on many joined. Errors are in characters or words."""
    for peer in ("faster_whisper", "transformers", "torch"):
        if find_spec(peer) is None:  # without the wait for an import
            import_peer(peer)
    model = Model.load(folder := find_system(name))
    read = model.reader(folder).transcribe
    respell = facts_of(model.language).scripts.get("simplified", str)

    def tokens(text: str) -> Sequence[str]:
        return characters([word.spelling for word in read(respell(text))])

    with tempfile.TemporaryDirectory() as scratch:
        converted, short, long = (Path(scratch, each) for each in ("peer", "short.wav", "long.wav"))
        recordings = {short: _join(data, 0, short), long: _join(data, long_seconds, long)}
        log.info(f"Converting {_WHISPER} for faster-whisper")
        converter = "ctranslate2.converters.transformers"  # it is ct2-transformers-converter
        options = "--copy_files", "tokenizer.json", "--quantization", "int8"
        timed("-m", converter, "--model", _WHISPER, "--output_dir", converted, *options)
        cores, ours = str(count_cores()), ("-m", "msdhmm", "transcribe", name)
        commands: dict[str, tuple[str | Path, ...]] = {
            "faster-whisper": ("-c", _PEER, converted, cores, facts_of(model.language).code),
            "`msdhmm transcribe`": ours,
            "`msdhmm transcribe --rescore`": (*ours, "--rescore"),
        }
        print(f"Whole commands, on {cores} cores. The ratio is faster-whisper's time over ours.\n")
        print("| speech | command | seconds | ratio | peak MB | errors % |\n" + "|---" * 6 + "|")
        for audio, (seconds, text) in recordings.items():
            best: dict[str, Timed] = {}
            for title, command in commands.items():
                runs = _SHORT_RUNS if audio == short else 1
                best[title] = own = min(timed(*command, audio) for _ in range(runs))
                ratio = best["faster-whisper"].seconds / own.seconds
                errors = count_errors(tokens(text), tokens(own.output)).percent
                figures = f"{own.seconds:.2f} | {ratio:.2f} | {own.megabytes:.0f} | {errors:.1f}"
                print(f"| {seconds:.1f} s | {title} | {figures} |", flush=True)
        if tuning_file(folder, "tone").exists():
            seconds, text = recordings[short]
            own = min(timed("-m", "msdhmm", "tones", name, short, text) for _ in range(_SHORT_RUNS))
            figures = f"{own.seconds:.2f} | | {own.megabytes:.0f} |"
            print(f"| {seconds:.1f} s | `msdhmm tones` | {figures} |")
