"""All that a search sees of an acoustic model: each leaf's score in each frame, and transitions.

A state's score is that of its spectral leaf plus that of its pitch leaf. Gaussians give the scores
on demand, through `Model.scores`. Any other scorer fills a table, and calls `from_table`.
"""

from typing import NamedTuple

import numpy as np

from msdhmm.hmm.emission import (
    PART,
    Emissions,
    Frames,
    ScoreCache,
    gaussian_score,
    new_cache,
    score_all,
)
from msdhmm.runtime.jit import inline

_NO_TABLE = np.zeros((0, 0), np.float32)
# A kernel's arguments have fixed types, so a table comes with Gaussians that are empty.
_NO_GAUSSIANS = (
    Emissions(np.zeros(0, np.int64), np.zeros(0, PART), np.zeros(0, np.float32)),
    Frames(_NO_TABLE, np.zeros((0, 0, 0), np.float32)),
    ScoreCache(_NO_TABLE, np.zeros(0, np.int32), _NO_TABLE),
)


class LeafScores(NamedTuple):
    """One utterance's log-likelihoods in each leaf, and the model's transitions.

    Leaves are numbered through both trees, the spectral one first.
    """

    length: int  # in frames
    log_stay: np.ndarray  # (spectral leaves,) the self-loop
    log_leave: np.ndarray
    table: np.ndarray  # (frames, leaves); empty if the Gaussians below give the scores
    emissions: Emissions
    frames: Frames
    cache: ScoreCache


def from_gaussians(emissions: Emissions, frames: Frames, stay: np.ndarray) -> LeafScores:
    """Return scores that Gaussians give on demand. `stay` is each spectral leaf's self-loop."""
    gaussians = emissions, frames, new_cache(emissions)
    return LeafScores(len(frames.rows), np.log(stay), np.log1p(-stay), _NO_TABLE, *gaussians)


def from_table(table: np.ndarray, stay: np.ndarray, transition_scale: float = 1.0) -> LeafScores:
    """Return scores from `table`, (frames, leaves): log-likelihoods, up to a constant a frame.

    `stay` is each spectral leaf's self-loop probability. `transition_scale` multiplies the logs of
    the transitions, to weigh them against the table.
    """
    log_stay, log_leave = transition_scale * np.log(stay), transition_scale * np.log1p(-stay)
    table = np.ascontiguousarray(table, np.float32)
    return LeafScores(len(table), log_stay, log_leave, table, *_NO_GAUSSIANS)


def as_table(scores: LeafScores, leaves: np.ndarray | None = None) -> np.ndarray:
    """Return every score in a new array, (frames, leaves). Only `leaves` need be right."""
    if len(scores.table):
        return scores.table.copy()
    return score_all(scores.emissions, scores.frames, leaves)


def rough_table(scores: LeafScores) -> np.ndarray:
    """Return the acoustic look-ahead's scores, (frames, spectral leaves), in a new array."""
    if len(scores.table):
        return scores.table[:, : len(scores.log_stay)].copy()
    rough, ones = scores.emissions.rough, np.ones((scores.length, 1), np.float32)
    return np.asarray(np.hstack([scores.frames.rows[:, : len(rough) - 1], ones]) @ rough)


@inline
def leaf_score(scores: LeafScores, leaf: int, t: int) -> float:
    if len(scores.table):
        given: float = scores.table[t, np.uint32(leaf)]
        return given
    return gaussian_score(scores.emissions, scores.frames, scores.cache, leaf, t)
