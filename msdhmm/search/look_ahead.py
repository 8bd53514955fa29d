"""Acoustic look-ahead: how well the speech still to come can fit, from each leaf in each frame.

Most tokens within the beam are in states that the next few frames will rule out. A backward pass
tells which, before the search begins. It is quick because its graph has one node for each spectral
leaf and knows no words, and because a leaf has one Gaussian there.
"""

from typing import NamedTuple

import numpy as np

from msdhmm.hmm.graph import FINAL, JUNCTION
from msdhmm.hmm.scores import LeafScores, rough_table
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.jit import kernel
from msdhmm.search.steps import Steps

NO_LOOK_AHEAD = np.zeros((0, 0), np.float32)
_PHONE_COST = 2.5  # in nats; it stands in for the n-gram, or phones would come too cheap


class LeafGraph(NamedTuple):
    """A graph of which spectral leaf can follow which. Nodes after the leaves are junctions.

    Each array of arcs has a row of source and target for each. Self-loops are left out.
    """

    from_junctions: np.ndarray
    from_leaves: np.ndarray
    nodes: int


def leaf_graph(graph: Steps, model: Model) -> LeafGraph:
    """Merge the states that have one spectral leaf, and the junctions of one phone in any tone."""
    leaves, steps = model.leaves["spectrum"].stop, graph.steps
    merged = leaves + model.phone_set.in_tone.max(axis=1)[graph.phones]
    is_state, leaving = steps["spectrum"] != JUNCTION, np.zeros(len(merged), int)
    merged[steps["node"][is_state]] = steps["spectrum"][is_state]
    leaving[steps["node"]] = steps["end"] - steps["first"]
    source, target = np.repeat(np.arange(len(leaving)), leaving), steps["node"][:-1]
    is_kept, size = np.minimum(source, target) > FINAL, leaves + len(model.phone_set)
    # In order of target, one arc's update need not wait for that of the one before.
    pairs = np.unique(merged[target[is_kept]].astype(np.int64) * size + merged[source[is_kept]])
    arcs = np.column_stack(np.divmod(pairs, size)[::-1]).astype(np.uint32)
    return LeafGraph(arcs[arcs[:, 0] >= leaves], arcs[arcs[:, 0] < leaves], size)


@kernel
def _pull(arcs: np.ndarray, onward: np.ndarray, cost: np.float32, best: np.ndarray) -> None:
    """Set best[source] = max(best[source], onward[target] - cost) for each arc, in place."""
    for index in range(len(arcs)):
        source, target = arcs[index, 0], arcs[index, 1]
        best[source] = max(best[source], onward[target] - cost)


@kernel
def _backward(
    graph: LeafGraph,
    log_stay: np.ndarray,
    log_leave: np.ndarray,
    lm_weight: float,
    work: np.ndarray,
    table: np.ndarray,
) -> None:
    """Run Viterbi from the last frame back. `table` holds log b_j(o_t), and gets the costs.

    log β_t(i) = max_j [log a_ij + log b_j(o_(t+1)) + log β_(t+1)(j)], with β = 1 in the last frame.
    """
    leaves, onward, leaving, beta = len(log_stay), work[0], work[1], work[2]
    scale, best = np.float32(1 / lm_weight), np.float32(0)
    beta[:] = 0
    for t in range(len(table) - 1, -1, -1):
        row = table[t]
        for leaf in range(leaves):
            behind = best - beta[leaf]
            onward[leaf], row[leaf] = row[leaf] - behind, scale * behind
        onward[leaves:] = leaving[:] = -np.inf
        _pull(graph.from_junctions, onward, np.float32(_PHONE_COST * lm_weight), onward)
        _pull(graph.from_leaves, onward, np.float32(0), leaving)
        for leaf in range(leaves):
            beta[leaf] = max(onward[leaf] + log_stay[leaf], leaving[leaf] + log_leave[leaf])
        best = np.float32(-np.inf)
        for leaf in range(leaves):
            best = max(best, beta[leaf])


def acoustic_look_ahead(graph: LeafGraph, scores: LeafScores, lm_weight: float) -> np.ndarray:
    """Estimate the cost of the frames after t from each leaf, minus the lowest: (frames, leaves).

    The costs are in the grammar's nats. They are an estimate, not a bound.
    """
    table, work = rough_table(scores), np.empty((3, graph.nodes), np.float32)
    stay, leave = (logs.astype(np.float32) for logs in (scores.log_stay, scores.log_leave))
    _backward(graph, stay, leave, float(lm_weight), work, table)
    return table
