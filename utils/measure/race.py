"""Time two implementations of one job, once their answers agree."""

import importlib
import time
from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

from msdhmm.runtime.errors import UserError

_REPEATS = 3
_LONG_SECONDS = 3
HEADING = (
    "Speeds are in times real time, by CPU time on one core.\n\n"
    "| job | peer | msdhmm | peer's speed | ratio | agreement |\n|---|---|---|---|---|---|"
)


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


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def fastest(work: Callable[[], Any]) -> float:
    """Return the least CPU time, in seconds, of a few runs of `work`."""
    return max(min(_timed(work)[1] for _ in range(_REPEATS)), 1e-6)


def run_race(race: Race) -> str:
    """Check that both sides agree, time them, and return a row of the report.

    The first call warms a side up. A peer that takes long over it is timed by that call alone.
    """
    answer, first_seconds = _timed(race.theirs)
    difference = race.difference(race.ours(), answer)
    if not difference <= race.tolerance:
        raise UserError(
            f"{race.job}: msdhmm and {race.peer} disagree, so their times do not compare. "
            f"The {race.meaning} is {difference:.2g}, over {race.tolerance:g}."
        )
    peer_seconds = first_seconds if first_seconds > _LONG_SECONDS else fastest(race.theirs)
    ours, theirs = race.audio_seconds / fastest(race.ours), race.audio_seconds / peer_seconds
    speeds = f"{ours:,.0f} | {theirs:,.0f} | {ours / theirs:.1f}"
    return f"| {race.job} | {race.peer} | {speeds} | {race.meaning}: {difference:.1g} |"
