"""Viterbi over chains of units, for a reader who may leave the text.

A chain is a left-to-right HMM with no context: a row of columns in a table of scores, each held for
one frame or more. Chains join numbered junctions. Unlike the graphs of `graph.expand`, a junction
may be passed by in no time, which is how a word is skipped.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.runtime.jit import kernel

SKIPPED = -1  # in place of a chain


class Chains(NamedTuple):
    """Several chains of units, packed into arrays for the kernels."""

    units: np.ndarray  # of all the chains, end to end
    firsts: np.ndarray  # (chains + 1,) where each begins in `units`

    @classmethod
    def of(cls, chains: Sequence[Sequence[int]]) -> "Chains":
        units = np.array([unit for chain in chains for unit in chain], np.int64)
        return cls(units, np.cumsum([0, *map(len, chains)]))


class Arc(NamedTuple):
    """A chain that leads from one junction to another, at a cost in nats."""

    source: int  # junctions
    target: int
    cost: float
    units: Sequence[int]


class ChainStep(NamedTuple):
    """One arc of a best path, and the frames that it takes."""

    arc: int  # or SKIPPED
    source: int
    start: int  # frames
    end: int


@kernel
def _scores(table: np.ndarray, chains: Chains, best: np.ndarray, out: np.ndarray) -> None:
    for chain in range(len(out)):
        units = chains.units[chains.firsts[chain] : chains.firsts[chain + 1]]
        best[: len(units) + 1] = -np.inf
        best[0] = 0
        for t in range(len(table)):
            for state in range(len(units), 0, -1):
                best[state] = max(best[state], best[state - 1]) + table[t, units[state - 1]]
            best[0] = -np.inf
        out[chain] = best[len(units)]


def chain_scores(table: np.ndarray, chains: Chains) -> np.ndarray:
    """Return each chain's Viterbi score over all of `table`, or −∞ if it has too many states."""
    out = np.empty(len(chains.firsts) - 1)
    _scores(table, chains, np.empty(np.diff(chains.firsts).max() + 1), out)
    return out


@kernel
def _follow(
    table: np.ndarray,
    chains: Chains,
    ends: np.ndarray,
    costs: np.ndarray,
    skips: np.ndarray,
    states: np.ndarray,
    junctions: np.ndarray,
    came: np.ndarray,
) -> None:
    """Token passing. `states` holds each state's best score, and when that entered its chain.

    came[t, j] gets the arc by which junction j is best reached before frame t, and its first frame.
    """
    for t in range(len(table) + 1):
        old, new = junctions[1 - t % 2], junctions[t % 2]
        new[:] = -np.inf
        if t == 0:
            new[0] = 0
        for arc in range(len(costs) if t else 0):
            first, last = chains.firsts[arc], chains.firsts[arc + 1] - 1
            for state in range(last, first - 1, -1):
                score, began = old[ends[arc, 0]] - costs[arc], t - 1.0
                if state > first:
                    score, began = states[state - 1, 0], states[state - 1, 1]
                if score > states[state, 0]:
                    states[state, 0], states[state, 1] = score, began
                states[state, 0] += table[t - 1, chains.units[state]]
            if states[last, 0] > new[ends[arc, 1]]:
                new[ends[arc, 1]] = states[last, 0]
                came[t, ends[arc, 1], 0], came[t, ends[arc, 1], 1] = arc, states[last, 1]
        for junction in range(len(skips)):
            if new[junction] - skips[junction] > new[junction + 1]:
                new[junction + 1] = new[junction] - skips[junction]
                came[t, junction + 1, 0], came[t, junction + 1, 1] = SKIPPED, t


def best_steps(
    table: np.ndarray, arcs: Sequence[Arc], skips: Sequence[float]
) -> tuple[float, list[ChainStep]]:
    """Return the score and the steps of the best path from the first junction to the last.

    skips[j] is the cost of passing from junction j to j + 1. With no path, it is (−∞, []).
    """
    chains, ends = Chains.of([arc.units for arc in arcs]), np.array([arc[:2] for arc in arcs])
    costs, count = np.array([arc.cost for arc in arcs], float), len(skips) + 1
    states, junctions = np.full((len(chains.units), 2), -np.inf), np.empty((2, count))
    came = np.zeros((len(table) + 1, count, 2), np.int32)
    _follow(table, chains, ends, costs, np.array(skips, float), states, junctions, came)
    t, junction, steps = len(table), count - 1, []
    score = float(junctions[t % 2, junction])
    while (t or junction) and score > -np.inf:
        arc, start = came[t, junction].tolist()
        junction = junction - 1 if arc == SKIPPED else arcs[arc].source
        steps.append(ChainStep(arc, junction, start, t))
        t = start
    return score, steps[::-1]
