"""Forward-backward and Viterbi for a transition matrix, over any number of frames.

The trellis runs on a block of frames at a time, so memory does not grow with the data. Short
sequences share a block. A long one is passed forward once, to find how each of its blocks is
entered, and its blocks are then worked from last to first, each handing its first frame's
posteriors to the one before.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from msdhmm.hmm.graph import ARC, FINAL, JUNCTION, NO_ENTRY, NODE, START, Graph
from msdhmm.hmm.scores import LeafScores, from_table
from msdhmm.hmm.trellis import LINK, TOKEN, VISIT, backward_pass, forward_pass
from msdhmm.runtime.errors import ArrayError
from msdhmm.runtime.jit import kernel

_FIRST_STATE = 2  # the node after START and FINAL
_BLOCK_FRAMES, _BLOCK_LINKS = 2048, 1 << 19  # at most
_NEGLIGIBLE = 1e-7  # posterior; what is dropped adds up over a block
_MARGIN = 14  # nats below a sum, where a term is smaller than the rounding of the scores


class Block(NamedTuple):
    """The posteriors of some consecutive frames."""

    frames: slice
    visits: np.ndarray  # VISIT, in order of frame, counted from the block's start
    transitions: np.ndarray  # (states, states) the expected number of each
    starts: np.ndarray  # (states,) the expected number of sequences that begin in each


class _Memory(NamedTuple):
    token_of: np.ndarray
    tokens: np.ndarray
    links: np.ndarray
    visits: np.ndarray


@kernel
def _run_block(
    graph: Graph,
    scores: LeafScores,
    bounds: np.ndarray,
    beam: float,
    viterbi: bool,
    following: np.ndarray,
    memory: _Memory,
    totals: np.ndarray,
    flows: np.ndarray,
) -> int:
    """Run the trellis on each sequence between `bounds`, and return the number of visits.

    `totals` gets their log-likelihoods. With empty `flows`, only the forward pass is run. If the
    sequence goes on past the block, `following` holds the state posteriors of its next frame.
    """
    token_of, tokens, links, visits = memory
    count = 0
    for index in range(len(totals)):
        first, length = bounds[index], bounds[index + 1] - bounds[index]
        table, gaussians = scores.table[first : first + length], scores[4:]
        part = LeafScores(length, scores.log_stay, scores.log_leave, table, *gaussians)
        token_of[:] = -1
        final, linked = forward_pass(graph, part, 1.0, beam, viterbi, token_of, tokens, links)
        totals[index] = tokens[final]["alpha"] if final >= 0 else -np.inf
        if totals[index] == -np.inf or not len(flows):
            continue
        tokens[final]["posterior"] = 0 if len(following) else 1
        for state in range(len(following)):
            if following[state] > 0:
                token = token_of[_FIRST_STATE + state]
                tokens[token]["posterior"] = following[state]
                final = token if viterbi else final
        rest = visits[count:]
        made = backward_pass(
            graph, tokens, final, links[:linked], viterbi, _NEGLIGIBLE, rest, flows
        )
        for visit in rest[:made]:
            count += visit["frame"] < length
            visit["frame"] += first
    return count


def _graph(transitions: np.ndarray) -> Graph:
    """Make a graph that may begin and end in any state. State n has the leaf n, and no pitch."""
    states = len(transitions)
    allowed = np.zeros((_FIRST_STATE + states,) * 2)
    allowed[START, _FIRST_STATE:] = allowed[_FIRST_STATE:, FINAL] = 1
    allowed[_FIRST_STATE:, _FIRST_STATE:] = transitions
    sources, targets = np.nonzero(allowed)
    nodes, arcs = np.zeros(len(allowed), NODE), np.zeros(len(sources), ARC)
    arcs["source"], arcs["target"], arcs["entry"] = sources, targets, NO_ENTRY
    arcs["cost"] = -np.log(allowed[sources, targets])
    nodes["spectrum"], nodes["pitch"] = [JUNCTION, JUNCTION, *range(states)], states
    bounds = sources.searchsorted(np.arange(len(nodes) + 1))
    nodes["first_arc"], nodes["end_arc"] = bounds[:-1], bounds[1:]
    return Graph(nodes, arcs)


class Chain:
    """A Markov chain of states, which finds the posteriors of sequences from their frames' scores.

    `table_of` gives the log-likelihoods of a slice of the frames, (frames, states + 1), with a last
    column of zeros. With `viterbi`, the best path stands for the sum over all paths.
    """

    def __init__(
        self,
        starts: np.ndarray,
        transitions: np.ndarray,
        table_of: Callable[[slice], np.ndarray],
        viterbi: bool,
    ) -> None:
        self._graph, self._table_of, self._viterbi = _graph(transitions), table_of, viterbi
        nodes, arcs = len(self._graph.nodes), len(self._graph.arcs)
        with np.errstate(divide="ignore"):
            self._log_starts = np.log(starts)
            into = np.log(transitions[:, transitions.any(axis=0)])
        # From further below the best state than this, no transition can make up the difference.
        self._beam = float(np.ptp(into, axis=0).max()) + (1e-3 if viterbi else _MARGIN)
        self._size = int(np.clip(_BLOCK_LINKS // arcs, 16, _BLOCK_FRAMES))
        tokens, links = (self._size + 2) * nodes, (self._size + 2) * arcs
        self._memory = _Memory(
            np.empty(nodes, np.int32),
            np.empty(tokens, TOKEN),
            np.empty(links, LINK),
            np.empty(tokens, VISIT),
        )
        self.log_likelihood = 0.0  # of the sequences that `blocks` has been through

    def _run(
        self,
        table: np.ndarray,
        bounds: np.ndarray,
        entering: np.ndarray,
        following: np.ndarray | None,
    ) -> tuple[np.ndarray, Block]:
        """Return the log-likelihoods of a block's sequences, and their posteriors.

        `entering` holds the log probability of each first state. `following` is as in `_run_block`,
        or None if no posteriors are wanted.
        """
        states, no_costs = len(entering), np.zeros(len(entering))
        self._graph.arcs["cost"][:states] = -entering
        scores = from_table(table, no_costs + 0.5)._replace(log_stay=no_costs, log_leave=no_costs)
        totals = np.empty(len(bounds) - 1)
        flows = np.zeros((_FIRST_STATE + states,) * 2)
        count = _run_block(
            self._graph,
            scores,
            bounds - bounds[0],
            self._beam,
            self._viterbi,
            np.zeros(0) if following is None else following,
            self._memory,
            totals,
            flows[:0] if following is None else flows,
        )
        arrivals, visits = flows[:, _FIRST_STATE:], self._memory.visits[:count]
        return totals, Block(slice(*bounds[[0, -1]]), visits, arrivals[_FIRST_STATE:], arrivals[0])

    def _next_frame(self, length: int) -> np.ndarray:
        """Return each state's log α on arriving in the frame after the block that was last run."""
        latest = self._memory.token_of[_FIRST_STATE:]
        tokens = self._memory.tokens[latest]
        return np.where((latest >= 0) & (tokens["frame"] == length), tokens["arriving"], -np.inf)

    def _long_sequence(
        self, number: int, first: int, end: int, backward: bool, keep_tables: bool
    ) -> Iterator[Block]:
        entering, following, passed = self._log_starts, np.zeros(0), []
        for start, stop in pairwise([*range(first, end, self._size), end]):
            bounds, table = np.array([start, stop]), self._table_of(slice(start, stop))
            passed.append((bounds, entering, table if keep_tables and backward else None))
            totals, _ = self._run(table, bounds, entering, None)
            self._add(totals, number)
            entering = self._next_frame(stop - start) - totals[0]
        for bounds, entering, kept in reversed(passed if backward else []):
            table = self._table_of(slice(*bounds)) if kept is None else kept
            _, block = self._run(table, bounds, entering, following)
            following = block.starts / block.starts.sum()
            yield block._replace(starts=following * (bounds[0] == first))

    def _add(self, totals: np.ndarray, first_number: int) -> None:
        if np.isinf(totals).any():
            raise ArrayError(
                f"Sequence {first_number + np.isinf(totals).argmax()} has no path through the "
                "model: every state that it can reach gives one of its frames the probability 0. "
                "Look for a gap where unvoiced_ is 0, a value where it is 1, a huge value, or "
                "zeros in startprob_ and transmat_."
            )
        self.log_likelihood += float(totals.sum())

    def blocks(self, bounds: np.ndarray, backward: bool, keep_tables: bool) -> Iterator[Block]:
        """Yield the posteriors of the sequences between `bounds`, in memory that is then reused.

        Without `backward`, only `log_likelihood` is found. `keep_tables` spends memory so that a
        long sequence is not scored twice.
        """
        number = 0
        while number < len(bounds) - 1:
            last = int(bounds.searchsorted(bounds[number] + self._size, "right")) - 1
            if last == number:
                first, end = bounds[number : number + 2]
                yield from self._long_sequence(number, first, end, backward, keep_tables)
            else:
                table = self._table_of(slice(bounds[number], bounds[last]))
                following = np.zeros(0) if backward else None
                totals, block = self._run(
                    table, bounds[number : last + 1], self._log_starts, following
                )
                self._add(totals, number)
                yield block
            number = max(last, number + 1)
