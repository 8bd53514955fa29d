"""Viterbi beam search over a graph, with an n-gram applied on the way. It gives a phone lattice.

`BeamSearch.decode` is the way in, and `_search` explains the algorithm and its pruning.
"""

from typing import NamedTuple

import numpy as np

from msdhmm.hmm.graph import FINAL, JUNCTION
from msdhmm.hmm.scores import LeafScores, leaf_score
from msdhmm.lang.lexicon import SILENCE_ENTRY
from msdhmm.lang.phones import SILENCE
from msdhmm.runtime.jit import inline, kernel, subroutine
from msdhmm.search.grammar import Grammar
from msdhmm.search.lattice import LINK, POINT, Lattice, Weights, prune
from msdhmm.search.look_ahead import NO_LOOK_AHEAD, LookAhead
from msdhmm.search.steps import NO_QUERY, Steps, answer, new_memo

_HISTOGRAM_BINS = 128
_BEAM_SLACK = 0.5  # lets a beam that max_active has narrowed widen again
# Factors on the beam and on max_active, tried in turn until a path reaches the end. The last beam
# is very wide, since a tone network can lose its only way to the end by a wide margin.
_RETRY_FACTORS = ((1, 1), (2, 2), (4, 4), (64, 4))
_ENTRY_SHARE = 0.75  # of the beam, for entering a state by the acoustic look-ahead; chosen on dev
_FEW_TOKENS = 20  # cost little, and do not show how well a frame can fit
_PHONE_SLACK = 1.0  # in nats, as the look-ahead scores even the first frame only roughly
_BUCKETS_A_TOKEN = 4
_TOKENS_SAVED = 6  # by acoustic look-ahead, as a factor
_NO_PATH, _TOO_MANY_TOKENS, _TOO_MANY_LINKS = -1, -2, -3

_TOKEN = np.dtype(
    [
        ("cost", np.float64),
        ("step", np.int32),  # that led to its node
        ("history", np.int32),
        ("ahead", np.float32),  # the n-gram's look-ahead within `cost`
        ("acoustic_ahead", np.float32),  # the acoustic look-ahead within `cost`
        ("pitch", np.float32),  # the pitch log-likelihood since `origin`
        ("origin", np.int32),  # the lattice point where this phone began
        ("chain", np.int32),  # the next token in its bucket of the hash table, or -1
    ]
)


class Pruning(NamedTuple):
    """A search's pruning limits. Both beams are differences of cost, in the grammar's nats."""

    beam: float  # a token may cost this much more than the frame's best
    max_active: int  # about how many tokens a frame may keep
    lattice_beam: float  # a lattice path may cost this much more than the best path
    acoustic_look_ahead: bool = False  # whether tokens are also judged by the frames to come

    def without_look_ahead(self) -> "Pruning":
        """Return this pruning with the acoustic look-ahead turned off.

        If it was on, `max_active` is raised, so that the best path is lost about as seldom.
        """
        factor = _TOKENS_SAVED if self.acoustic_look_ahead else 1
        return Pruning(self.beam, factor * self.max_active, self.lattice_beam)


class _SearchMemory(NamedTuple):
    tokens: np.ndarray  # (2, capacity): the last frame's and this frame's, which swap rows
    junctions: np.ndarray  # this frame's tokens in junctions
    buckets: np.ndarray  # a hash table from (node, history) to a chain of tokens
    histogram: np.ndarray  # counts of tokens by cost, for max_active
    points: np.ndarray  # the lattice's, in order of frame
    point_costs: np.ndarray  # the least cost of reaching each point, without look-ahead
    links: np.ndarray  # the lattice's, in topological order


class _Problem(NamedTuple):
    graph: Steps
    grammar: Grammar
    memo: np.ndarray  # of the grammar's answers
    scores: LeafScores
    weights: Weights
    acoustic_ahead: LookAhead  # which may be empty


@inline
def _threshold(tokens: np.ndarray, best: float, pruning: Pruning, histogram: np.ndarray) -> float:
    """Return the cost above which tokens are dropped: best + beam, or less for max_active."""
    if len(tokens) > pruning.max_active:
        for step in range(_HISTOGRAM_BINS):
            histogram[step] = 0
        width = pruning.beam / _HISTOGRAM_BINS
        for index in range(len(tokens)):
            histogram[int(min((tokens[index]["cost"] - best) / width, _HISTOGRAM_BINS - 1))] += 1
        total = 0
        for step in range(_HISTOGRAM_BINS):
            total += histogram[step]
            if total >= pruning.max_active:
                return best + (step + 1) * width
    return best + pruning.beam


@inline
def _bucket(buckets: np.ndarray, node: int, history: int) -> np.uint64:
    return np.uint64((node * 0x9E3779B1 + history) * 0x2545F4914F6CDD1D >> 36 & len(buckets) - 1)


@inline
def _frame_cost(problem: _Problem, step: np.void, t: int) -> tuple[float, float]:
    """Return the cost and the pitch log-likelihood of frame t in this step's state."""
    spectrum = leaf_score(problem.scores, step["spectrum"], t)
    pitch = leaf_score(problem.scores, step["pitch"], t)
    return -(spectrum + problem.weights.pitch_weight * pitch) / problem.weights.lm_weight, pitch


@inline
def _acoustic_ahead(problem: _Problem, step: np.void, t: int) -> float:
    """Return what the frames after t are expected to cost from this step's state."""
    table = problem.acoustic_ahead.leaves
    cost: float = table[t, np.uint32(step["spectrum"])] if len(table) else 0.0
    return cost


@inline
def _phone_ahead(problem: _Problem, step: np.void, t: int) -> float:
    """Return the least that the frames from t on should cost, if this step's phone begins."""
    table = problem.acoustic_ahead.phones
    cost: float = table[t, np.uint32(step["phone"])] - _PHONE_SLACK if t < len(table) else -np.inf
    return cost


@inline
def _leaving_cost(problem: _Problem, token: np.void, step: np.void) -> float:
    """Return the token's cost once it has left its node, without look-ahead."""
    cost: float = token["cost"] - token["ahead"] - token["acoustic_ahead"]
    if step["spectrum"] != JUNCTION:
        cost -= problem.scores.log_leave[np.uint32(step["spectrum"])] / problem.weights.lm_weight
    return cost


@inline
def _ends_phone(steps: np.ndarray, step: np.void) -> bool:
    return bool(steps[np.uint32(step["first"])]["spectrum"] == JUNCTION)


@subroutine
def _keep(
    tokens: np.ndarray, steps: np.ndarray, threshold: float, spare: np.ndarray
) -> tuple[int, int]:
    """Drop tokens above the threshold, in place, and move those in a phone's last state to the end.

    Returns the number kept that are not in a last state, and the number kept in all.
    """
    within = ending = 0
    for index in range(len(tokens)):
        token = tokens[index]
        is_kept = token["cost"] <= threshold
        is_last = _ends_phone(steps, steps[np.uint32(token["step"])])
        # Copying it to both places is quicker than a branch that cannot be predicted.
        spare[np.uint64(ending)] = token
        tokens[np.uint64(within)] = token
        within += is_kept & ~is_last
        ending += is_kept & is_last
    for index in range(ending):
        tokens[np.uint64(within + index)] = spare[index]
    return within, within + ending


@subroutine
def _end_phones(
    problem: _Problem,
    tokens: np.ndarray,
    t: int,
    threshold: float,
    lattice_beam: float,
    work: _SearchMemory,
    points: int,
    links: int,
) -> tuple[int, int]:
    """Pass tokens from last states into `work.junctions`, and record each arrival in the lattice.

    Junction k of this frame is lattice point `points` + k. Returns the numbers of junctions, or
    the reason for stopping, and of links.
    """
    (steps, queries), junctions, buckets = problem.graph, work.junctions, work.buckets
    weights, is_over, made = problem.weights, t == problem.scores.length, 0
    buckets[:] = -1
    for place in range(len(tokens)):
        token = tokens[place]
        current = steps[np.uint32(token["step"])]
        leaving = _leaving_cost(problem, token, current)
        if links + current["end"] - current["first"] >= len(
            work.links
        ):  # there are never more points
            return _TOO_MANY_LINKS, 0
        room = threshold - leaving - token["ahead"] - min(weights.insertion_penalty, 0)
        for index in range(current["first"], current["end"]):
            step = steps[np.uint64(index)]
            phone_ahead = _phone_ahead(problem, step, t)
            if phone_ahead > room or (step["node"] == FINAL) != is_over:
                continue
            history, ahead, grammar_cost = token["history"], token["ahead"], step["cost"]
            if step["query"] != NO_QUERY:
                answered = answer(problem.grammar, queries, problem.memo, history, step["query"])
                history, ahead = answered["next"], answered["ahead"]
                grammar_cost += answered["cost"]
            cost = (
                leaving + grammar_cost + weights.insertion_penalty * (step["entry"] > SILENCE_ENTRY)
            )
            if cost + ahead + max(token["acoustic_ahead"], phone_ahead) > threshold:
                continue
            history *= not is_over
            bucket = _bucket(buckets, step["node"], history)
            held = buckets[bucket]
            while held >= 0 and (
                junctions[held]["history"] != history
                or steps[junctions[held]["step"]]["node"] != step["node"]
            ):
                held = junctions[held]["chain"]
            if held < 0:
                if made == len(junctions):
                    return _TOO_MANY_TOKENS, 0
                held, new, point = made, junctions[made], work.points[points + made]
                new["step"], new["history"], new["origin"] = index, history, points + made
                new["cost"], new["ahead"], new["acoustic_ahead"], new["pitch"] = np.inf, ahead, 0, 0
                new["chain"], buckets[bucket] = buckets[bucket], made
                point["frame"], point["phone"] = t, step["phone"]
                made += 1
            rival = junctions[held]
            if cost + ahead < rival["cost"]:
                rival["cost"], work.point_costs[rival["origin"]] = cost + ahead, cost
            if cost + ahead <= rival["cost"] + lattice_beam:
                link = work.links[links]
                link["source"], link["target"] = token["origin"], rival["origin"]
                link["entry"], link["grammar"], link["tone"] = step["entry"], grammar_cost, 0
                acoustic = (work.point_costs[token["origin"]] - leaving) * weights.lm_weight
                link["spectrum"] = acoustic - weights.pitch_weight * token["pitch"]
                link["pitch"] = token["pitch"]
                links += 1
    return made, links


@subroutine
def _stay(
    problem: _Problem, tokens: np.ndarray, t: int, new: np.ndarray, buckets: np.ndarray
) -> tuple[float, float]:
    """Copy each token to `new` by its self-loop, and hash it.

    Returns the best token's cost, and the least that the frame has cost any token.
    """
    best = least = np.inf
    for index in range(len(tokens)):
        new[index] = tokens[index]
        token = new[index]
        step = problem.graph.steps[np.uint32(token["step"])]
        cost, pitch = _frame_cost(problem, step, t)
        least = min(least, cost)
        cost -= problem.scores.log_stay[np.uint32(step["spectrum"])] / problem.weights.lm_weight
        acoustic_ahead = _acoustic_ahead(problem, step, t)
        token["cost"] += cost + acoustic_ahead - token["acoustic_ahead"]
        token["acoustic_ahead"] = acoustic_ahead
        token["pitch"] += pitch
        best = min(best, token["cost"])
        bucket = _bucket(buckets, token["step"], token["history"])
        token["chain"], buckets[bucket] = buckets[bucket], index
    return best, least


@subroutine
def _advance(
    problem: _Problem,
    tokens: np.ndarray,
    t: int,
    beam: float,
    new: np.ndarray,
    buckets: np.ndarray,
    made: int,
    best: float,
    entry_bound: float,
) -> tuple[int, float]:
    """Pass tokens into their next states, in `new`. Returns its token count and its best cost.

    A state is scored only for a token that is within `entry_bound` before this frame's cost.
    """
    steps, queries = problem.graph
    for place in range(len(tokens)):
        token = tokens[place]
        current, history = steps[np.uint32(token["step"])], token["history"]
        leaving = _leaving_cost(problem, token, current)
        for index in range(current["first"], current["end"]):
            step, ahead = steps[np.uint64(index)], token["ahead"]
            acoustic_ahead = _acoustic_ahead(problem, step, t)
            if leaving + acoustic_ahead + ahead > entry_bound:
                continue
            cost, pitch = _frame_cost(problem, step, t)
            cost += leaving + acoustic_ahead
            if cost + ahead > best + beam:  # a narrower range of words can only cost more
                continue
            if step["query"] != NO_QUERY:
                answered = answer(problem.grammar, queries, problem.memo, history, step["query"])
                ahead = answered["ahead"]
            cost += ahead
            if cost > best + beam:
                continue
            bucket = _bucket(buckets, index, history)
            held = buckets[bucket]
            while held >= 0 and (new[held]["step"] != index or new[held]["history"] != history):
                held = new[held]["chain"]
            if held < 0:
                if made == len(new):
                    return _TOO_MANY_TOKENS, best
                held, made = made, made + 1
                new[held]["step"], new[held]["history"], new[held]["ahead"] = index, history, ahead
                new[held]["chain"], buckets[bucket] = buckets[bucket], held
            elif cost >= new[held]["cost"]:
                continue
            rival = new[held]
            rival["cost"], rival["acoustic_ahead"], rival["origin"] = (
                cost,
                acoustic_ahead,
                token["origin"],
            )
            rival["pitch"] = token["pitch"] + pitch
            best = min(best, cost)
    return made, best


@kernel
def _search(problem: _Problem, pruning: Pruning, work: _SearchMemory) -> tuple[int, int]:
    """Run a time-synchronous Viterbi search by token passing, and record a lattice on the way.

    A token is the cheapest path so far to one graph node with one n-gram history. Its cost is
        grammar costs + insertion penalties + look-ahead
            − (transitions + spectrum + pitch_weight · pitch) / lm_weight,
    where the last three terms are log-likelihoods. The look-ahead only steers the pruning. It is a
    lower bound on the n-gram cost of the next word, plus the acoustic look-ahead, if there is one.

    For each frame t:
    1. Set the threshold, and drop the last frame's tokens that are above it.
    2. Pass the tokens in phones' last states into junctions, which consume no frame. A step that
       bears a word adds its n-gram cost and advances the history. A junction's token is also a
       lattice point, and each arrival a link from the point where the phone began.
    3. Let every token in a state consume frame t by its self-loop.
    4. Let the other tokens, and the junctions', consume it in the states that follow. Of the paths
       that meet in one state with one history, keep the cheapest (Viterbi recombination).
    Step 2 runs once more after the last frame, with no threshold, to reach FINAL.

    What each pruning step guarantees:
    - The threshold (steps 1 and 2) keeps every token within `beam` of the best, unless more than
      `max_active` are. It then keeps the cheapest `max_active`, and the rest of the histogram bin
      that the last of them is in.
    - The running bound (step 4) drops a new token that is a beam above the best new token so far.
      That best can only fall, so the token would be outside the same beam at the frame's end.
      Where `max_active` has lowered the threshold, this beam narrows with it.
    - With the acoustic look-ahead, a token begins a phone (step 2) only if that phone's look-ahead
      leaves it within the threshold. It enters a state (step 4) only if that state's leaves it
      within _ENTRY_SHARE of the beam, were the frame to fit there as well as in any active state.
      Both tests come before the n-gram and the Gaussians are asked, which take most of the time.
    - The lattice beam (step 2) drops a link that is over `lattice_beam` above the best arrival so
      far at its point. No path through it could be within `lattice_beam` of the best path.
    Only the first three can lose the best path. Recombination cannot, but it keeps one start time
    for a phone in each state, so the lattice lacks the paths with other start times.

    Returns the numbers of points, of which the last is FINAL, and of links. In place of the first
    there may be _NO_PATH, or _TOO_MANY_TOKENS or _TOO_MANY_LINKS if `work` is too small.
    """
    steps, length, start = problem.graph.steps, problem.scores.length, work.tokens[0, 0]
    start["step"], start["history"] = len(steps) - 1, problem.grammar.start
    start["cost"] = start["ahead"] = start["acoustic_ahead"] = start["pitch"] = start["origin"] = 0
    work.points[0]["frame"], work.points[0]["phone"], work.point_costs[0] = 0, SILENCE, 0
    count, points, links, best = 1, 1, 0, 0.0
    for t in range(length + 1):
        old, new = work.tokens[t % 2], work.tokens[1 - t % 2]
        # 1.
        threshold = _threshold(old[:count], best, pruning, work.histogram) if t < length else np.inf
        beam = min(pruning.beam, threshold - best + _BEAM_SLACK)
        within, count = _keep(old[:count], steps, threshold, new)
        # 2.
        junctions, links = _end_phones(
            problem, old[within:count], t, threshold, pruning.lattice_beam, work, points, links
        )
        if junctions < 0:
            return junctions, 0
        points += junctions
        if t == length:
            return (points if junctions else _NO_PATH), links
        # 3. START is no state, and has no self-loop.
        work.buckets[:], count = -1, count if t else 0
        best, least = _stay(problem, old[:count], t, new, work.buckets)
        # 4.
        looks_ahead = count > _FEW_TOKENS and len(problem.acoustic_ahead.leaves)
        bound = best - least + _ENTRY_SHARE * beam if looks_ahead else np.inf
        for tokens in (old[:within], work.junctions[:junctions]):
            count, best = _advance(problem, tokens, t, beam, new, work.buckets, count, best, bound)
            if count < 0:
                return count, 0
    return _NO_PATH, 0


class BeamSearch:
    """A beam search whose memory is reused from one utterance to the next. Use one per thread."""

    def __init__(self, grammar: Grammar) -> None:
        self._grammar = grammar
        self._graph: Steps | None = None
        self._allocate(tokens=1 << 15, links=1 << 21)

    def _allocate(self, tokens: int, links: int) -> None:
        self._work = _SearchMemory(
            tokens=np.empty((2, tokens), _TOKEN),
            junctions=np.empty(tokens, _TOKEN),
            buckets=np.empty(tokens, np.int32),
            histogram=np.zeros(_HISTOGRAM_BINS, np.int64),
            points=np.empty(links + 1, POINT),
            point_costs=np.empty(links + 1),
            links=np.empty(links, LINK),
        )

    def _run(self, problem: _Problem, pruning: Pruning) -> Lattice | None:
        """Search once and prune the lattice. If the workspace fills, enlarge it and start again."""
        # No more of the hash table than is needed, so that it stays in the fastest cache.
        buckets = 1 << (_BUCKETS_A_TOKEN * pruning.max_active).bit_length()
        while True:
            work = self._work._replace(buckets=self._work.buckets[:buckets])
            points, links = _search(problem, pruning, work)
            if points == _NO_PATH:
                return None
            if points > 0:
                raw = Lattice(work.points[:points], work.links[:links])
                return prune(
                    raw, work.point_costs, points - 1, problem.weights, pruning.lattice_beam
                )
            self._allocate(
                tokens=len(work.junctions) * (2 if points == _TOO_MANY_TOKENS else 1),
                links=len(work.links) * (2 if points == _TOO_MANY_LINKS else 1),
            )

    def decode(
        self,
        graph: Steps,
        scores: LeafScores,
        weights: Weights,
        pruning: Pruning,
        acoustic_ahead: LookAhead = NO_LOOK_AHEAD,
    ) -> Lattice | None:
        """Return the lattice of one utterance, pruned to `pruning.lattice_beam`.

        If no path reaches the end, the search is repeated with wider beams. None if those fail too.
        `acoustic_ahead` is the acoustic look-ahead, from look_ahead.py.
        """
        if graph is not self._graph:
            self._graph, self._memo = graph, new_memo(graph)
        problem = _Problem(graph, self._grammar, self._memo, scores, weights, acoustic_ahead)
        beam, max_active, lattice_beam, _ = pruning
        for beam_factor, active_factor in _RETRY_FACTORS:
            wider = Pruning(beam * beam_factor, max_active * active_factor, lattice_beam)
            if lattice := self._run(problem, wider):
                return lattice
        return None
