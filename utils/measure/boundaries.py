"""How well two systems agree on where words begin and end."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from msdhmm.io.text import read_lines
from msdhmm.runtime.errors import UserError

_NEAR_SECONDS = 0.0201


def _boundaries(ctm: Path) -> dict[str, list[float]]:
    """Return the starts and ends of each utterance's words."""
    times = defaultdict[str, list[float]](list)
    for number, line in read_lines(ctm):
        try:
            key, _, start, duration, *_ = line.split()
            times[key] += [float(start), float(start) + float(duration)]
        except ValueError:
            raise UserError(
                f"{ctm}, line {number}: not a line of a CTM file. Make one with steps/align.sh."
            ) from None
    return times


def differences(reference: Path, ctm: Path) -> np.ndarray:
    """Return each boundary's distance in seconds: infinite if `ctm` lacks the same words."""
    measured, apart = _boundaries(ctm), list[float]()
    for key, times in _boundaries(reference).items():
        others = measured[key] if len(measured[key]) == len(times) else [np.inf] * len(times)
        apart += np.abs(np.subtract(others, times)).tolist()
    return np.array(apart)


def score_boundaries(reference: Path, ctms: Sequence[Path]) -> None:
    print("file\tboundaries\twithin 20 ms, %")
    for ctm in ctms:
        apart = differences(reference, ctm)
        print(f"{ctm}\t{len(apart)}\t{100 * np.mean(apart <= _NEAR_SECONDS):.1f}")
