"""Syllable lattices, which are small enough to keep, and keyword spotting in them.

A phone lattice's paths are cut into syllables, and arcs with the same syllable and times are
merged, whatever their words and histories. So a node is only a time, and the lattice also spells
words that the lexicon lacks. This is known as time-based merging.
"""

from collections.abc import Sequence

import numpy as np

from msdhmm.lang.phones import NOISE, SILENCE, PhoneSet
from msdhmm.search.lattice import LINK, Lattice, Weights, link_costs
from msdhmm.search.lattice_paths import link_posteriors

STEP_FRAMES = 3  # times are counted in steps of so many frames
# A syllable's number is SILENCE, NOISE, or FIRST_SYLLABLE plus its place in the phone set.
FIRST_SYLLABLE = 2
SYLLABLE_ARC = np.dtype(
    [("start", np.int32), ("steps", np.uint16), ("syllable", np.uint16), ("posterior", np.float16)]
)
MATCH = np.dtype([("start", np.int64), ("end", np.int64), ("count", np.float64)])

_LEAST_POSTERIOR = 1e-4
_LONGEST_PAUSE = 17  # steps, within a query: half a second


def _summed(keys: Sequence[np.ndarray], masses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Group the rows that agree in all `keys`. Return one row of each group, and its total mass."""
    flat = np.ravel_multi_index(tuple(keys), [int(key.max(initial=0)) + 1 for key in keys])
    _, firsts, groups = np.unique(flat, return_index=True, return_inverse=True)
    return firsts, np.bincount(groups, masses)


def _scaled_posteriors(lattice: Lattice, weights: Weights, scale: float) -> np.ndarray:
    links = np.zeros(len(lattice.links), LINK)
    links["source"], links["target"] = lattice.links["source"], lattice.links["target"]
    links["grammar"] = scale * link_costs(lattice.links, weights)
    return link_posteriors(lattice._replace(links=links), weights._replace(insertion_penalty=0.0))


class SyllableTrie:
    """The prefix tree of the syllables' phones, which turns phone lattices into syllable arcs."""

    def __init__(self, phone_set: PhoneSet) -> None:
        self._phone_set, children, ends = phone_set, dict[int, int](), dict[int, int]()
        spellings = [(SILENCE,), (NOISE,), *(phone_set.spell([s]) for s in phone_set.syllables)]
        for number, phones in enumerate(spellings):
            node = 0
            for phone in phones:
                node = children.setdefault(node * len(phone_set) + phone, len(children) + 1)
            ends.setdefault(node, number)
        self._keys, self._children = np.array(sorted(children.items())).T
        self._syllables = np.full(len(children) + 1, NOISE)
        self._syllables[list(ends)] = list(ends.values())

    def _child(self, nodes: np.ndarray, phones: np.ndarray) -> np.ndarray:
        places = np.searchsorted(self._keys, nodes * len(self._phone_set) + phones)
        return np.asarray(self._children[places])

    def arcs(
        self, lattice: Lattice, weights: Weights, first_frame: int = 0, scale: float = 1.0
    ) -> np.ndarray:
        """Return the syllable arcs (SYLLABLE_ARC) of a lattice that begins at `first_frame`.

        Each point where a syllable begins sends its posterior along the links, divided among them
        by P(link | its source), until it reaches a point where the next syllable begins. All
        costs are first multiplied by `scale`.
        """
        points, posteriors = lattice.points, _scaled_posteriors(lattice, weights, scale)
        order = np.argsort(lattice.links["source"], kind="stable")
        sources, targets = lattice.links["source"][order], lattice.links["target"][order]
        through = np.bincount(sources, posteriors[order], len(points))
        shares = posteriors[order] / np.maximum(through[sources], np.finfo(float).tiny)
        first_link = np.searchsorted(sources, np.arange(len(points) + 1))
        times = (points["frame"] + first_frame + STEP_FRAMES // 2) // STEP_FRAMES
        is_boundary = self._phone_set.begins_syllable[points["phone"]]
        is_boundary[-1] = True

        at = 1 + np.flatnonzero(is_boundary[1:-1])  # the first point's links take no frames
        starts, nodes, masses, finished = times[at], np.zeros_like(at), through[at], []
        while len(at):
            nodes, fans = self._child(nodes, points["phone"][at]), np.diff(first_link)[at]
            links = np.arange(fans.sum()) + (first_link[at] - fans.cumsum() + fans).repeat(fans)
            at, starts, nodes = targets[links], starts.repeat(fans), nodes.repeat(fans)
            masses, ends = masses.repeat(fans) * shares[links], is_boundary[at]
            finished.append([part[ends] for part in (starts, times[at], nodes, masses)])
            rows, masses = _summed([at[~ends], starts[~ends], nodes[~ends]], masses[~ends])
            at, starts, nodes = (part[~ends][rows] for part in (at, starts, nodes))
        if not finished:
            return np.zeros(0, SYLLABLE_ARC)
        starts, ends, nodes, masses = map(np.concatenate, zip(*finished, strict=True))
        rows, masses = _summed([starts, ends - starts, nodes], masses)
        arcs = np.zeros(len(rows), SYLLABLE_ARC)
        arcs["start"], arcs["steps"] = starts[rows], (ends - starts)[rows]
        arcs["syllable"], arcs["posterior"] = self._syllables[nodes[rows]], masses
        return arcs[masses >= _LEAST_POSTERIOR]


class KeywordSpotter:
    """Finds sequences of syllables in syllable arcs, which must be in order of their starts."""

    def __init__(self, arcs: np.ndarray) -> None:
        self._starts, self._syllables = arcs["start"].astype(int), arcs["syllable"].astype(int)
        self._ends, self._posteriors = self._starts + arcs["steps"], arcs["posterior"].astype(float)
        self._shares = self._posteriors / np.bincount(self._starts, self._posteriors)[self._starts]
        self._first_arc = np.searchsorted(self._starts, np.arange(self._ends.max(initial=0) + 2))
        self._is_short_pause = (self._syllables == SILENCE) & (arcs["steps"] <= _LONGEST_PAUSE)

    def _extended(self, matches: np.ndarray, similarity: np.ndarray | None) -> np.ndarray:
        """Extend each match by one arc: a syllable, weighed by `similarity`, or a short pause."""
        firsts = self._first_arc[matches["end"]]
        fans = self._first_arc[matches["end"] + 1] - firsts
        arcs = np.arange(fans.sum()) + (firsts - fans.cumsum() + fans).repeat(fans)
        fit = (
            self._is_short_pause[arcs] if similarity is None else similarity[self._syllables[arcs]]
        )
        counts = matches["count"].repeat(fans) * self._shares[arcs] * fit
        return _merged(matches["start"].repeat(fans), self._ends[arcs], counts)

    def spot(self, similarities: np.ndarray, least: float) -> np.ndarray:
        """Return the places (MATCH) where a query's expected count is at least `least`, in order.

        `similarities[k, s]`, from 0 to 1, is how far syllable s counts as the query's kth. Then
            count = Σ_paths P(a_1) · Π_(k>1) P(a_k | a_k's start) · Π_k similarities[k, a_k],
        over the paths of arcs a_k at that place, which may have short pauses between them.
        """
        counts = self._posteriors * similarities[0][self._syllables]
        matches = _merged(self._starts, self._ends, counts)
        for similarity in similarities[1:]:
            matches = np.append(matches, self._extended(matches, None))
            matches = self._extended(matches[matches["count"] > least / 100], similarity)
        return _peaks(matches[matches["count"] > least / 100], least)


def _merged(starts: np.ndarray, ends: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return one match for each pair of times, with the sum of its counts."""
    starts, ends, counts = (part[counts > 0] for part in (starts, ends, counts))
    rows, totals = _summed([starts, ends - starts], counts)
    matches = np.zeros(len(rows), MATCH)
    matches["start"], matches["end"], matches["count"] = starts[rows], ends[rows], totals
    return matches


def _peaks(matches: np.ndarray, least: float) -> np.ndarray:
    """Let the likeliest match absorb those that cover its middle, and so on with the rest."""
    reached = np.maximum.accumulate(matches["end"])
    firsts = np.flatnonzero(matches["start"] >= np.append(0, reached[:-1])[: len(matches)])
    totals = np.add.reduceat(matches["count"], firsts) if len(firsts) else np.zeros(0)
    bounds, peaks = np.column_stack([firsts, np.append(firsts, len(matches))[1:]]), []
    for first, last in bounds[totals >= least]:
        left = matches[first:last]
        while left["count"].sum() >= least:
            start, end, _ = left[left["count"].argmax()]
            is_same = (2 * left["start"] <= start + end) & (start + end <= 2 * left["end"])
            is_same |= (2 * start <= left["start"] + left["end"]) & (
                left["start"] + left["end"] <= 2 * end
            )
            peaks.append((start, end, left["count"][is_same].sum()))
            left = left[~is_same]
    places = np.array(sorted(peaks), MATCH)
    return places[places["count"] >= least]
