"""Phone lattices. Their links keep the scores apart, so weights can be changed afterwards."""

from typing import NamedTuple

import numpy as np

from msdhmm.lang.lexicon import SILENCE_ENTRY
from msdhmm.lang.phones import PhoneSet
from msdhmm.runtime.jit import inline, kernel

# A link is one spoken phone. Its entry labels the word whose last phone is the next link.
LINK = np.dtype(
    [
        ("source", np.int32),
        ("target", np.int32),
        ("entry", np.int32),
        ("spectrum", np.float32),  # log-likelihood, with the transitions
        ("pitch", np.float32),  # log-likelihood
        ("grammar", np.float32),  # cost
        ("tone", np.float32),  # the tone classifier's log-likelihood ratio, or 0
    ]
)
POINT = np.dtype([("frame", np.int32), ("phone", np.int32)])  # the phone that begins here


class Weights(NamedTuple):
    """How a link's scores combine into one cost. `link_cost` has the formula."""

    lm_weight: float
    insertion_penalty: float
    pitch_weight: float
    classifier_weight: float = 0.0


class Lattice(NamedTuple):
    """Points (POINT) in time, joined by links (LINK) that are one phone each.

    Links are in topological order, and every path runs from the first point to the last. The
    links that leave the first point take no frames.
    """

    points: np.ndarray
    links: np.ndarray


@inline
def link_cost(link: np.void, weights: Weights) -> float:
    """Return the cost of a link, in nats. The insertion penalty falls on words, not on pauses.

    cost = grammar + insertion_penalty − classifier_weight · tone
           − (spectrum + pitch_weight · pitch) / lm_weight
    """
    acoustic = link["spectrum"] + weights.pitch_weight * link["pitch"]
    penalty = weights.insertion_penalty if link["entry"] > SILENCE_ENTRY else 0.0
    grammar = link["grammar"] - weights.classifier_weight * link["tone"]
    cost: float = grammar + penalty - acoustic / weights.lm_weight
    return cost


@kernel
def _link_costs(links: np.ndarray, weights: Weights, costs: np.ndarray) -> None:
    for index in range(len(links)):
        costs[index] = link_cost(links[index], weights)


def link_costs(links: np.ndarray, weights: Weights) -> np.ndarray:
    costs = np.empty(len(links))
    _link_costs(links, weights, costs)
    return costs


@kernel
def _best_path(
    links: np.ndarray, weights: Weights, cost: np.ndarray, best_link: np.ndarray, path: np.ndarray
) -> int:
    cost[0] = 0
    for index in range(len(links)):
        link = links[index]
        total = cost[link["source"]] + link_cost(link, weights)
        if total < cost[link["target"]]:
            cost[link["target"]], best_link[link["target"]] = total, index
    point, first = len(cost) - 1, len(path)
    while point > 0:
        first -= 1
        path[first] = best_link[point]
        point = links[best_link[point]]["source"]
    return first


def best_path(lattice: Lattice, weights: Weights) -> np.ndarray:
    """Return the links of the cheapest path, in order."""
    size = len(lattice.points)
    path = np.empty(size, np.int32)
    first = _best_path(
        lattice.links, weights, np.full(size, np.inf), np.zeros(size, np.int32), path
    )
    return lattice.links.take(path[first:])


def only_path(lattice: Lattice, path: np.ndarray) -> Lattice:
    """Return the lattice that holds nothing but one of this one's paths."""
    links = path.copy()
    links["source"], links["target"] = np.arange(len(path)), np.arange(len(path)) + 1
    return Lattice(lattice.points.take(np.append(0, path["target"])), links)


def spoken_entries(path: np.ndarray) -> list[int]:
    """Return the lexicon entries of a path's words, without pauses."""
    entries = path["entry"]
    return list(entries[entries > SILENCE_ENTRY].tolist())


@kernel
def _mark_within_beam(
    links: np.ndarray,
    weights: Weights,
    limit: float,
    forward: np.ndarray,
    backward: np.ndarray,
    kept: np.ndarray,
) -> None:
    for index in range(len(links) - 1, -1, -1):
        link = links[index]
        if backward[link["target"]] < np.inf:
            rest = link_cost(link, weights) + backward[link["target"]]
            if forward[link["source"]] + rest <= limit:
                kept[index] = True
                backward[link["source"]] = min(backward[link["source"]], rest)


def prune(raw: Lattice, forward: np.ndarray, final: int, weights: Weights, beam: float) -> Lattice:
    """Keep the links that lie on a path within `beam` of the best, and renumber their points.

    `forward` is the least cost from the start to each point. With backward the least cost from a
    point to `final`, a link stays if
        forward[source] + cost + backward[target] ≤ forward[final] + beam.
    """
    backward = np.full(len(raw.points), np.inf)
    backward[final] = 0
    kept = np.zeros(len(raw.links), bool)
    rounding = 0.01  # links hold float32
    _mark_within_beam(raw.links, weights, forward[final] + beam + rounding, forward, backward, kept)
    links = raw.links.take(np.flatnonzero(kept))
    used = np.union1d(links["source"], links["target"])
    for end in ("source", "target"):
        links[end] = np.searchsorted(used, links[end])
    return Lattice(raw.points.take(used), links)


def with_tagged_initials(lattice: Lattice, phone_set: PhoneSet) -> Lattice:
    """Split a lattice's shared initials, so that each tone's initial has a point of its own.

    An initial's tone is that of the phone after it. Its point is split by that tone, and each
    copy gets all the links that led into it.
    """
    points, links = lattice
    linked, following = points["phone"][links["source"]], points["phone"][links["target"]]
    is_open = phone_set.is_initial[linked] & ~phone_set.begins_syllable[following]
    linked = np.where(is_open, phone_set.in_tone[linked, phone_set.tones[following]], linked)
    last = (len(points) - 1) * len(phone_set) + int(points["phone"][-1])  # no link leaves it
    keys = np.append(links["source"].astype(np.int64) * len(phone_set) + linked, last)
    kinds, sources = np.unique(keys, return_inverse=True)
    old, phones = np.divmod(kinds, len(phone_set))
    first = np.searchsorted(old, np.arange(len(points) + 1))  # each old point's first copy
    copies = np.diff(first)[links["target"]]
    split = Lattice(points.take(old), links.repeat(copies))
    split.points["phone"], split.links["source"] = phones, sources[:-1].repeat(copies)
    rank = np.arange(len(split.links)) - (np.cumsum(copies) - copies).repeat(copies)
    split.links["target"] = first[split.links["target"]] + rank
    return split
