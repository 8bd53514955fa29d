"""Graphs of HMM states, as forward-backward, Viterbi and the beam search read them."""

from typing import NamedTuple

import numpy as np

START, FINAL = 0, 1  # both are junctions
JUNCTION = -1  # in place of a leaf
NO_ENTRY = -1
NODE = np.dtype(
    [
        ("spectrum", np.int32),  # leaf
        ("pitch", np.int32),  # leaf, numbered after the spectral ones
        ("first_arc", np.int32),
        ("end_arc", np.int32),
        ("first_entry", np.int32),  # every word that can be labelled next lies in this range
        ("end_entry", np.int32),
        ("phone", np.int32),
        ("state", np.int32),
    ]
)
ARC = np.dtype(
    [("source", np.int32), ("target", np.int32), ("entry", np.int32), ("cost", np.float32)]
)


class Graph(NamedTuple):
    """HMM states and junctions (NODE), and the arcs between them (ARC).

    Node n has the arcs arcs[first_arc:end_arc]. A state names its leaf in each tree, and a
    junction has JUNCTION there. Every path runs from node START to node FINAL.
    """

    nodes: np.ndarray
    arcs: np.ndarray  # by source; a state's self-loop is an arc too
    # Only in a lattice's graph, by node: the frame that follows a junction, or the frame before
    # which a state's phone ends.
    frames: np.ndarray = np.zeros(0, np.int32)
