"""Time two implementations of one job, once their answers agree."""

import importlib
import time
from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

from msdhmm.runtime.errors import UserError

_REPEATS = 3


class Race(NamedTuple):
    job: str
    peer: str
    audio_seconds: float
    ours: Callable[[], Any]
    theirs: Callable[[], Any]
    difference: Callable[[Any, Any], float]  # between our answer and theirs
    tolerance: float
    meaning: str  # of the difference


def import_peer(name: str) -> ModuleType:
    if name in ("kaldi_decoder", "kaldifst"):
        import_peer("kaldi_hmm_gmm")  # whose own OpenFst deadlocks if it is loaded after theirs
    try:
        return importlib.import_module(name)
    except ImportError:
        raise UserError(
            f'The peer {name} is not installed. In the checkout: pip install ".[bench]"'
        ) from None


def fastest(work: Callable[[], Any]) -> float:
    seconds = []
    for _ in range(_REPEATS):
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    return min(seconds)


def run_race(race: Race) -> str:
    """A row of the report. The first call of each side also warms it up."""
    difference = race.difference(race.ours(), race.theirs())
    if not difference <= race.tolerance:
        raise UserError(
            f"{race.job}: msdhmm and {race.peer} disagree, so their times do not compare. "
            f"The {race.meaning} is {difference:.2g}, over {race.tolerance:g}."
        )
    ours, theirs = (race.audio_seconds / fastest(side) for side in (race.ours, race.theirs))
    speeds = f"{ours:,.0f} | {theirs:,.0f} | {ours / theirs:.1f}"
    return f"| {race.job} | {race.peer} | {speeds} | {race.meaning}: {difference:.1g} |"
