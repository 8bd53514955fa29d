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
from msdhmm.runtime import simd
from msdhmm.runtime.jit import inline, kernel
from msdhmm.search.steps import Steps

_PHONE_COST = 2.5  # in nats; it stands in for the n-gram, or phones would come too cheap


class LookAhead(NamedTuple):
    """Estimates of what the rest of an utterance will cost, in nats above the lowest."""

    leaves: np.ndarray  # (frames, spectral leaves): the frames after t, from this leaf
    phones: np.ndarray  # (frames, phones): the frames from t on, if this phone begins there


NO_LOOK_AHEAD = LookAhead(*np.zeros((2, 0, 0), np.float32))


class LeafGraph(NamedTuple):
    """A graph of which spectral leaf can follow which. Nodes after the leaves are junctions.

    Each array of arcs has a row of source and target for each. Self-loops are left out.
    """

    from_junctions: np.ndarray
    from_leaves: np.ndarray
    junctions: np.ndarray  # the node of each phone's


def leaf_graph(graph: Steps, model: Model) -> LeafGraph:
    """Merge the states that have one spectral leaf, and the junctions of one phone in any tone."""
    leaves, steps = model.leaves["spectrum"].stop, graph.steps
    junctions = (leaves + model.phone_set.in_tone.max(axis=1)).astype(np.uint32)
    merged, leaving = np.zeros((2, steps["node"].max() + 1), int)
    is_state = steps["spectrum"] != JUNCTION
    merged[steps["node"]] = np.where(is_state, steps["spectrum"], junctions[steps["phone"]])
    leaving[steps["node"]] = steps["end"] - steps["first"]
    source, target = np.repeat(np.arange(len(leaving)), leaving), steps["node"][:-1]
    is_kept, size = np.minimum(source, target) > FINAL, leaves + len(junctions)
    # In order of target, one arc's update need not wait for that of the one before.
    pairs = np.unique(merged[target[is_kept]] * size + merged[source[is_kept]])
    arcs = np.column_stack(np.divmod(pairs, size)[::-1]).astype(np.uint32)
    return LeafGraph(arcs[arcs[:, 0] >= leaves], arcs[arcs[:, 0] < leaves], junctions)


@inline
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
    ahead: LookAhead,
) -> None:
    """Run Viterbi from the last frame back. `ahead.leaves` holds log b_j(o_t), and gets the costs.

    log β_t(i) = max_j [log a_ij + log b_j(o_(t+1)) + log β_(t+1)(j)], with β = 1 in the last frame.
    """
    leaves, onward, leaving, beta = len(log_stay), work[0], work[1], work[2]
    scale, best = np.float32(1 / lm_weight), np.float32(0)
    beta[:leaves], beta[leaves:] = 0, -np.inf
    for t in range(len(ahead.leaves) - 1, -1, -1):
        row = ahead.leaves[t]
        for leaf in range(leaves):
            behind = best - beta[leaf]
            onward[leaf], row[leaf] = row[leaf] - behind, scale * behind
        onward[leaves:] = leaving[:] = -np.inf
        _pull(graph.from_junctions, onward, np.float32(_PHONE_COST * lm_weight), onward)
        _pull(graph.from_leaves, onward, np.float32(0), leaving)
        for leaf in range(leaves):
            beta[leaf] = max(onward[leaf] + log_stay[leaf], leaving[leaf] + log_leave[leaf])
        highest = simd.splat(-np.inf)
        for leaf in range(0, leaves, simd.LANES):
            highest = simd.maximum(highest, simd.load(beta, leaf))
        best = simd.greatest(highest)
        for phone in range(len(graph.junctions)):
            ahead.phones[t, phone] = scale * (best - onward[graph.junctions[phone]])


def acoustic_look_ahead(graph: LeafGraph, scores: LeafScores, lm_weight: float) -> LookAhead:
    """Compute an utterance's look-ahead. Its costs are an estimate, not a bound."""
    phones = len(graph.junctions)
    ahead = LookAhead(rough_table(scores), np.empty((scores.length, phones), np.float32))
    work = np.empty((3, len(scores.log_stay) + phones + simd.LANES), np.float32)
    stay, leave = (logs.astype(np.float32) for logs in (scores.log_stay, scores.log_leave))
    _backward(graph, stay, leave, float(lm_weight), work, ahead)
    return ahead
