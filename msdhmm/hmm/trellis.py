"""Forward-backward and Viterbi on a graph, with a beam.

The forward pass keeps each token's log alpha and the links between tokens. The backward pass
needs no beta: a token's posterior gamma flows to its predecessors in the shares that they had
in its alpha. Viterbi is the same with a maximum in place of the sum.
"""

import math
from typing import NamedTuple

import numpy as np

from msdhmm.hmm.graph import FINAL, JUNCTION, START, Graph
from msdhmm.hmm.scores import LeafScores, leaf_score
from msdhmm.runtime.jit import inline, kernel

_NEGLIGIBLE = 1e-5  # posterior
_RETRY_BEAMS = (1, 4)  # times the beam
_NO_FLOWS = np.zeros((0, 0))
NO_PATH, _NO_ROOM = -1, -2

# One frame spent in one state.
VISIT = np.dtype(
    [
        *[(name, np.int32) for name in ("frame", "phone", "state", "spectrum", "pitch")],
        ("posterior", np.float32),
        ("stays", np.float32),  # the part of the posterior that takes the self-loop next
    ]
)
TOKEN = np.dtype(
    [
        ("node", np.int32),
        ("frame", np.int32),
        ("arriving", np.float64),  # log alpha before this frame's likelihood
        ("alpha", np.float64),
        ("posterior", np.float32),
        ("stays", np.float32),
    ]
)
LINK = np.dtype([("source", np.int32), ("target", np.int32), ("score", np.float64)])


def joined(*visits: np.ndarray) -> np.ndarray:
    """Concatenate arrays of VISIT. As bytes, numpy copies them several times as fast."""
    return np.concatenate([part.view(np.uint8) for part in visits]).view(VISIT)


def _series_of_log_add(gaps: np.ndarray) -> np.ndarray:
    """The first four Taylor coefficients of log(1 + e^−gap) at each gap."""
    p = 1 / (1 + np.exp(gaps))
    terms = np.log1p(np.exp(-gaps)), -p, p * (1 - p) / 2, -p * (1 - p) * (1 - 2 * p) / 6
    return np.column_stack(terms)


_WIDEST_GAP, _STEPS_A_NAT = 21, 32
_SERIES = _series_of_log_add(np.arange(_WIDEST_GAP * _STEPS_A_NAT + 1) / _STEPS_A_NAT)


class Posteriors(NamedTuple):
    """An utterance's log-likelihood, and a VISIT for each state and frame that has any posterior.

    Posteriors below _NEGLIGIBLE are left out.
    """

    log_likelihood: float
    visits: np.ndarray  # in order of frame


@inline
def log_add(a: float, b: float) -> float:
    """log(exp(a) + exp(b)), without overflow, and within 1e-9.

    It is the greater plus log(1 + e^−gap), whose Taylor series is quicker than exp and log.
    """
    high, gap = max(a, b), abs(a - b)
    if not gap < _WIDEST_GAP:
        return high
    nearest = np.uint32(gap * _STEPS_A_NAT + 0.5)
    series, x = _SERIES[nearest], gap - nearest / _STEPS_A_NAT
    return high + float(series[0] + x * (series[1] + x * (series[2] + x * series[3])))


@inline
def _new_token(token: np.void, node: int, frame: int, score: float) -> None:
    token["node"], token["frame"] = node, frame
    token["arriving"] = token["alpha"] = score
    token["posterior"] = token["stays"] = 0


@inline
def _is_on_time(graph: Graph, node: np.uint32, t: int) -> bool:
    """Whether a lattice's graph lets a path enter this node just before frame t."""
    is_junction, frame = graph.nodes[node]["spectrum"] == JUNCTION, graph.frames[node]
    return bool(t == frame if is_junction else t < frame)


@kernel
def forward_pass(
    graph: Graph,
    scores: LeafScores,
    scale: float,
    beam: float,
    viterbi: bool,
    token_of: np.ndarray,
    tokens: np.ndarray,
    links: np.ndarray,
) -> tuple[int, int]:
    """The forward pass: log α_t(j) = log Σ_i α_(t−1)(i) a_ij + log b_j(o_t), within a beam.

    A token is one node at one frame. For each frame t:
    1. Pass the last frame's tokens along their arcs, into this frame's states and into junctions.
    2. Pass the junctions' tokens on into states, since a junction consumes no frame. In both steps,
       paths that meet are summed, or the best is taken if `viterbi`, and each arc becomes a link.
    3. Add each new state's log-likelihood. A token that is more than `beam` below the best goes
       no further, so the result is a lower bound, and exact with an infinite beam.
    Step 1 runs once more after the last frame, to reach FINAL.

    `scale` multiplies the log-likelihoods, the transitions and the beam, but not the arcs' costs.
    `tokens` and `links` are filled in order of time. `token_of`, (nodes,), is each node's latest
    token, or −1. Returns the final token, or NO_PATH or _NO_ROOM, and the number of links.
    """
    length, timed = scores.length, len(graph.frames) > 0
    _new_token(tokens[0], START, -1, 0.0)
    first, count, linked, threshold = 0, 1, 0, -np.inf
    for t in range(length + 1):
        source, fresh = first - 1, count
        while (source := source + 1) < count:
            token = tokens[np.uint64(source)]
            here, alpha = token["node"], token["alpha"]
            node = graph.nodes[np.uint32(here)]
            is_state = node["spectrum"] != JUNCTION
            # 1. The last frame's states, or START; then 2. the junctions that they have reached.
            is_due = (is_state or here == START) if source < fresh else not is_state
            if alpha < threshold or not is_due:
                continue
            arcs = node["end_arc"] - node["first_arc"]
            if count + arcs > len(tokens) or linked + arcs > len(links):
                return _NO_ROOM, 0
            staying = leaving = alpha
            if is_state:
                staying += scale * scores.log_stay[np.uint32(node["spectrum"])]
                leaving += scale * scores.log_leave[np.uint32(node["spectrum"])]
            for index in range(node["first_arc"], node["end_arc"]):
                arc = graph.arcs[np.uint64(index)]
                target = np.uint32(arc["target"])
                if timed and not _is_on_time(graph, target, t):
                    continue
                score = (staying if target == here else leaving) - arc["cost"]
                held = token_of[target]
                if held < fresh:
                    token_of[target] = held = count
                    _new_token(tokens[np.uint64(count)], arc["target"], t, score)
                    count += 1
                else:
                    old = tokens[np.uint64(held)]
                    both = max(old["alpha"], score) if viterbi else log_add(old["alpha"], score)
                    old["arriving"] = old["alpha"] = both
                link = links[np.uint64(linked)]
                link["source"], link["target"], link["score"] = source, held, score
                linked += 1
        if t == length:
            break
        # 3. Score the new states, and set the threshold.
        first, best = fresh, -np.inf
        for index in range(first, count):
            token = tokens[np.uint64(index)]
            node = graph.nodes[np.uint32(token["node"])]
            if node["spectrum"] != JUNCTION:
                fit = leaf_score(scores, node["spectrum"], t) + leaf_score(scores, node["pitch"], t)
                token["alpha"] += scale * fit
                best = max(best, token["alpha"])
        threshold = best - scale * beam
    final = token_of[FINAL]
    return (final if final >= 0 and tokens[final]["frame"] == length else NO_PATH), linked


@kernel
def backward_pass(
    graph: Graph,
    tokens: np.ndarray,
    final: int,
    links: np.ndarray,
    viterbi: bool,
    negligible: float,
    visits: np.ndarray,
    flows: np.ndarray,
) -> int:
    """The backward pass: fill `visits` with the state posteriors γ, and return their number.

    The caller has set γ where the paths end: as a rule, to 1 in the token `final`. Each link, from
    last to first, hands its source the share
        γ(target) · exp(link's score − target's log α before its own likelihood).
    With `viterbi`, the best link into a token takes all of it. A γ below `negligible` is dropped.
    The shares are also added to `flows`, (nodes, nodes), unless that is empty.
    """
    on_path = final
    for index in range(len(links) - 1, -1, -1):
        link = links[index]
        target = tokens[np.uint32(link["target"])]
        if target["posterior"] < negligible:
            continue
        source, share = tokens[np.uint32(link["source"])], link["score"] - target["arriving"]
        if viterbi:
            if link["target"] != on_path or share != 0:
                continue
            on_path, flow = link["source"], 1.0
        else:
            flow = target["posterior"] * (math.exp(share) if share else 1.0)
        source["posterior"] += flow
        if source["node"] == target["node"]:
            source["stays"] += flow
        if len(flows):
            flows[np.uint32(source["node"]), np.uint32(target["node"])] += flow
    count = 0
    for index in range(final):
        token = tokens[index]
        if token["posterior"] >= negligible and graph.nodes[token["node"]]["spectrum"] != JUNCTION:
            node, visit = graph.nodes[token["node"]], visits[count]
            visit["frame"], visit["phone"], visit["state"] = (
                token["frame"],
                node["phone"],
                node["state"],
            )
            visit["spectrum"], visit["pitch"] = node["spectrum"], node["pitch"]
            visit["posterior"], visit["stays"] = token["posterior"], token["stays"]
            count += 1
    return count


@kernel
def _sums_to_maxima(tokens: np.ndarray, links: np.ndarray) -> None:
    """Turn the scores that a summing forward pass has left into Viterbi's, with no posteriors."""
    for link in links:
        target = tokens[np.uint32(link["target"])]
        target["alpha"], target["posterior"], target["stays"] = -np.inf, 0, 0
    for link in links:
        source, target = tokens[np.uint32(link["source"])], tokens[np.uint32(link["target"])]
        link["score"] += source["alpha"] - source["arriving"]  # the best way in, less all of them
        target["alpha"] = max(target["alpha"], link["score"])
    for link in links:
        target = tokens[np.uint32(link["target"])]
        target["arriving"] = target["alpha"]


class Trellis:
    """Forward-backward and Viterbi, in memory that is reused. Use one per thread.

    A beam is a difference of unscaled log-likelihood. If no path reaches the end, a wider beam
    is tried before giving up.
    """

    def __init__(self, scale: float = 1.0) -> None:
        """Set the acoustic scale, which spreads the posteriors if it is below 1."""
        self._scale = scale
        self._allocate(1 << 18)

    def _allocate(self, tokens: int) -> None:
        self._tokens = np.empty(tokens, TOKEN)
        self._links = np.empty(2 * tokens, LINK)
        self._visits = np.empty(tokens, VISIT)

    def _run(
        self, graph: Graph, scores: LeafScores, beam: float, viterbi: bool
    ) -> Posteriors | None:
        while True:
            token_of = np.full(len(graph.nodes), -1, np.int32)
            final, linked = forward_pass(
                graph,
                scores,
                self._scale,
                beam,
                viterbi,
                token_of,
                self._tokens,
                self._links,
            )
            if final != _NO_ROOM:
                break
            self._allocate(2 * len(self._tokens))
        if final == NO_PATH:
            return None
        self._latest = graph, final, self._links[:linked]
        return Posteriors(float(self._tokens["alpha"][final]), self._backward(viterbi))

    def _backward(self, viterbi: bool) -> np.ndarray:
        graph, final, links = self._latest
        self._tokens["posterior"][final] = 1
        count = backward_pass(
            graph, self._tokens, final, links, viterbi, _NEGLIGIBLE, self._visits, _NO_FLOWS
        )
        return joined(self._visits[:count])

    def _with_retry(
        self, graph: Graph, scores: LeafScores, beam: float, viterbi: bool
    ) -> Posteriors | None:
        for factor in _RETRY_BEAMS:
            if posteriors := self._run(graph, scores, float(factor * beam), viterbi):
                return posteriors
        return None

    def forward_backward(self, graph: Graph, scores: LeafScores, beam: float) -> Posteriors | None:
        """Return the log-likelihood over all paths and the posteriors, or None if no path ends."""
        return self._with_retry(graph, scores, beam, viterbi=False)

    def best_visits(self) -> np.ndarray:
        """Return the best path's visits among those that `forward_backward` has just summed."""
        _sums_to_maxima(self._tokens, self._latest[2])
        return self._backward(viterbi=True)

    def viterbi(self, graph: Graph, scores: LeafScores, beam: float) -> Posteriors | None:
        """Return the best path's log-likelihood and its visits, or None if no path ends."""
        return self._with_retry(graph, scores, beam, viterbi=True)
