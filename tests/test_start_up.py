import os
import subprocess
import sys

import pytest
from support.scripts import shared


@pytest.mark.parametrize(
    ("module", "heavy"),
    [
        ("msdhmm.cli.arguments", {"numba", "scipy"}),  # all that --help needs
        ("msdhmm.api", {"rapidfuzz", "sklearn", "torch", "onnxruntime", "matplotlib"}),
    ],
)
def test_start_up_imports_no_library_that_it_can_do_without(module, heavy):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert module in loaded and not heavy & set(loaded)


def test_a_word_of_the_dictionary_is_read_whole_and_without_the_segmenter():
    code = f"""import sys
from msdhmm.lang.mandarin import as_spoken
print(*as_spoken({"工伤假"!a})[0].syllables, "rjieba" in sys.modules)"""
    said = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert said == ["gong1", "shang1", "jia4", "False"]


def test_a_process_that_ends_at_once_has_flushed_and_run_its_exit_handlers():
    code = """import atexit
import msdhmm.cli.main as cli
cli.main = lambda: atexit.register(print, "last", end="") and 3
cli.run()"""
    env = os.environ | {"PYTHONUNBUFFERED": ""}
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=env)
    assert (done.returncode, done.stdout) == (3, "last")


def test_a_check_takes_the_kernels_as_they_were_compiled_ahead():
    code = """import sys, msdhmm
from msdhmm.assess import chains
from msdhmm.cli.warm_up import compile_later_kernels
from msdhmm.features import contours, spectrum
from msdhmm.system.trained_system import TrainedSystem
compile_later_kernels()
TrainedSystem.checks_with_encoder = False
print(msdhmm.System("mandarin").tones(sys.argv[1], "mo2").syllables[0].end > 0)
kernels = chains._scores, chains._follow, contours._add_windowed, spectrum._filter_frames
print(*(len(kernel.signatures) for kernel in kernels))"""
    recording = shared("corpora/voices/syllables") / "mo2.opus"
    said = subprocess.check_output([sys.executable, "-c", code, recording], text=True).split()
    assert said == ["True", "1", "1", "1", "1"]
