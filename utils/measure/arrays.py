"""MSDHMM beside hmmlearn's GMMHMM, on frames drawn from a known model; and how its costs grow."""

import logging
import tracemalloc
from collections.abc import Callable
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np

from measure.race import HEADING, Race, fastest, import_peer, run_race
from msdhmm import MSDHMM

_STATES, _MIXTURES, _DIMENSIONS = 10, 8, 39
_HOUR, _UTTERANCE = 360_000, 500  # in frames
_SPREAD = 0.5  # of the means, in standard deviations, so that the Gaussians overlap


def _known_model() -> MSDHMM:
    rng, shape = np.random.default_rng(0), (_STATES, _MIXTURES, _DIMENSIONS)
    model = MSDHMM(_STATES, [_DIMENSIONS], _MIXTURES, n_iter=1, warm_start=True)
    model.startprob_ = np.full(_STATES, 1 / _STATES)
    model.transmat_ = 0.8 * np.eye(_STATES) + 0.2 / _STATES
    model.means_ = [_SPREAD * (rng.normal(size=shape)[:, :1] + rng.normal(size=shape))]
    model.covars_ = [rng.uniform(0.5, 1.5, shape)]
    model.weights_, model.unvoiced_ = [np.full(shape[:2], 1 / _MIXTURES)], [np.zeros(_STATES)]
    return model


def _as_peer(model: MSDHMM) -> Any:
    peer = import_peer("hmmlearn.hmm").GMMHMM(_STATES, _MIXTURES, n_iter=1, init_params="")
    # Its own set-up would run k-means, whose result it then discards.
    peer._init = lambda *_: peer._init_covar_priors() or peer._fix_priors_shape()
    peer.n_features, model = _DIMENSIONS, deepcopy(model)
    peer.startprob_, peer.transmat_ = model.startprob_, model.transmat_
    (peer.weights_,), (peer.means_,), (peer.covars_,) = model.weights_, model.means_, model.covars_
    return peer


def _races(model: MSDHMM, frames: np.ndarray) -> list[Race]:
    lengths, seconds = [_UTTERANCE] * (len(frames) // _UTTERANCE), len(frames) / 100
    fitting = Race(
        "MSDHMM.fit, one pass from the same start",
        "hmmlearn's GMMHMM",
        seconds,
        lambda: deepcopy(model).fit(frames, lengths).means_[0],
        lambda: _as_peer(model).fit(frames, lengths).means_,
        lambda mine, other: float(np.abs(mine - other).max()),
        1e-2,
        "largest difference in the new means",
    )
    decoding = Race(
        "MSDHMM.decode",
        "hmmlearn's GMMHMM",
        seconds,
        lambda: model.predict(frames, lengths),
        lambda: _as_peer(model).predict(frames, lengths),
        lambda mine, other: float(np.mean(mine != other)),
        1e-4,
        "share of states that differ",
    )
    return [fitting, decoding]


def _peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def benchmark_arrays(count: int = _HOUR) -> None:
    """Print the races on `count` frames, and the memory and time that one long sequence takes."""
    logging.getLogger("hmmlearn").setLevel(logging.ERROR)
    model = _known_model()
    frames, _ = model.sample(count)
    print(f"{_STATES} states of {_MIXTURES} Gaussians, on {count:,} frames of {_DIMENSIONS}.")
    print(HEADING)
    for race in _races(model, frames):
        print(run_race(race), flush=True)
    print("\n| as one sequence | seconds | against a tenth of it | memory added, against X |")
    print("|---|---|---|---|")
    jobs = {"fit, one pass": lambda x: deepcopy(model).fit(x), "decode": model.decode}
    for name, job in jobs.items():
        whole, tenth = (fastest(partial(job, x)) for x in (frames, frames[: count // 10]))
        memory = _peak_bytes(partial(job, frames)) / frames.nbytes
        print(f"| {name} | {whole:.2f} | {whole / tenth:.1f} | {memory:.2f} |", flush=True)
