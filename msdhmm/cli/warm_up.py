"""Compile on two cores for the first check after installing, which is mostly compilation."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from msdhmm.assess.chains import Arc, Chains, best_steps, chain_scores
from msdhmm.features.contours import NARROW_WINDOWS, delta
from msdhmm.features.mfcc import mfcc
from msdhmm.runtime.jit import is_cache_new
from msdhmm.runtime.parallel import count_cores
from msdhmm.settings import FeatureSettings


def compile_later_kernels() -> None:
    """Call the kernels that a check needs after the pitch tracker's, so that they are cached."""
    settings, table = FeatureSettings(), np.zeros((2, 1), np.float32)
    mfcc(np.zeros(settings.sample_rate, np.float32), settings)
    delta(table.astype(float), NARROW_WINDOWS[0])
    best_steps(table, [Arc(0, 1, 0, [0])], [np.inf])
    chain_scores(table, Chains.of([[0]]))


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Run `compile_later_kernels` in another process during the block, if nothing is compiled yet.

    Numba lets only one thread compile. Whatever that process has not finished, this one compiles.
    """
    if count_cores() == 1 or not is_cache_new():
        yield
        return
    command, nowhere = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
    with subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere) as helper:
        try:
            yield
        finally:
            helper.kill()


if __name__ == "__main__":
    compile_later_kernels()
