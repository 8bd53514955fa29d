"""A graph in the form that the beam search reads, and the grammar's costs along it.

Only one arc leads into an HMM state, apart from its self-loop. A step is therefore an arc together
with its target, and the steps that leave a node lie side by side in memory.
"""

from typing import NamedTuple

import numpy as np

from msdhmm.hmm.graph import JUNCTION, NO_ENTRY, START, Graph
from msdhmm.lang.lexicon import SILENCE_ENTRY
from msdhmm.lang.phones import SILENCE
from msdhmm.runtime.jit import inline, kernel
from msdhmm.search.grammar import Grammar, follow, look_ahead

NO_QUERY = -1
_FEWEST_MEMO_SLOTS, _SLOTS_A_QUERY, _MOST_SPARE_SLOTS = 1 << 10, 64, 1 << 18

STEP = np.dtype(
    [
        *[(name, np.int32) for name in ("node", "spectrum", "pitch", "phone")],  # of the target
        *[(name, np.int32) for name in ("first", "end")],  # the steps that leave the target
        ("query", np.int32),  # what to ask the grammar, unless its last answer still holds
        ("entry", np.int32),
        ("cost", np.float32),
    ]
)
# The word that a step bears, if any, and the range of words that can come after it.
_QUERY = np.dtype([(name, np.int32) for name in ("entry", "first_entry", "end_entry")])
_ANSWER = np.dtype(
    [("history", np.int32), ("next", np.int32), ("cost", np.float32), ("ahead", np.float32)]
)


class Steps(NamedTuple):
    steps: np.ndarray  # the last leads into START, from nowhere
    queries: np.ndarray


@kernel
def _fill(graph: Graph, steps: np.ndarray, keys: np.ndarray, first: np.ndarray) -> None:
    """Fill `steps` from the graph's arcs, and `keys` with each step's packed n-gram query.

    `first` holds the index of each node's first step.
    """
    count = 0
    for index in range(len(graph.arcs)):
        arc = graph.arcs[index]
        if arc["source"] == arc["target"]:
            continue
        source, target, step = graph.nodes[arc["source"]], graph.nodes[arc["target"]], steps[count]
        step["node"], step["phone"] = arc["target"], target["phone"]
        step["spectrum"], step["pitch"] = target["spectrum"], target["pitch"]
        step["first"], step["end"] = first[arc["target"]], first[arc["target"] + 1]
        step["entry"], step["cost"] = arc["entry"], arc["cost"]
        word = NO_ENTRY if arc["entry"] == SILENCE_ENTRY else arc["entry"]
        low, high = min(target["first_entry"], target["end_entry"]), target["end_entry"]
        is_same = source["first_entry"] == low and source["end_entry"] == high
        if word == NO_ENTRY and is_same and arc["source"] != START:
            keys[count] = NO_QUERY
        else:
            keys[count] = (word + 1) << 40 | low << 20 | high
        count += 1


def steps_of(graph: Graph) -> Steps:
    is_state = graph.nodes["spectrum"] != JUNCTION
    leaving = graph.nodes["end_arc"] - graph.nodes["first_arc"] - is_state
    first = np.append(0, np.cumsum(leaving))
    steps, keys = np.empty(first[-1] + 1, STEP), np.empty(first[-1], np.int64)
    _fill(graph, steps, keys, first)
    start = START, JUNCTION, JUNCTION, SILENCE
    steps[-1] = *start, first[START], first[START + 1], NO_QUERY, NO_ENTRY, 0
    asking = np.flatnonzero(keys != NO_QUERY)
    distinct, first_use, numbers = np.unique(keys[asking], return_index=True, return_inverse=True)
    # Numbered in order of first use, the queries of one node's steps are neighbours in the memo.
    order = np.argsort(first_use)
    steps["query"] = NO_QUERY
    steps["query"][asking] = np.argsort(order)[numbers]
    queries, distinct = np.empty(len(order), _QUERY), distinct[order]
    queries["entry"], queries["first_entry"] = (distinct >> 40) - 1, distinct >> 20 & 0xFFFFF
    queries["end_entry"] = distinct & 0xFFFFF
    return Steps(steps, queries)


def new_memo(steps: Steps) -> np.ndarray:
    """Make an empty cache for `answer`. It has a slot for every query, at the least."""
    wanted = min(_SLOTS_A_QUERY * len(steps.queries), _MOST_SPARE_SLOTS)
    size = max(wanted, len(steps.queries), _FEWEST_MEMO_SLOTS)
    return np.full(1 << (size - 1).bit_length(), -1, _ANSWER)


@inline
def answer(
    grammar: Grammar, queries: np.ndarray, memo: np.ndarray, history: int, query: int
) -> np.void:
    """Look up, with caching, a query's word cost, the next n-gram history and its look-ahead cost.

    A history's answers take consecutive slots from a random start, so a slot that holds this
    history holds this query.
    """
    slot: np.void = memo[np.uint64((history * 0x2545F4914F6CDD1D >> 32) + query & len(memo) - 1)]
    if slot["history"] != history:
        asked, cost, following = queries[query], 0.0, int(history)
        if asked["entry"] != NO_ENTRY:
            cost, following = follow(grammar, following, int(asked["entry"]))
        first, end = int(asked["first_entry"]), int(asked["end_entry"])
        slot["history"], slot["next"], slot["cost"] = history, following, cost
        slot["ahead"] = look_ahead(grammar, following, first, end) if first < end else 0
    return slot
