"""The paths of a lattice: each link's posterior, the best under many weights, and the N best."""

import heapq
from collections.abc import Sequence

import numpy as np

from msdhmm.hmm.trellis import log_add
from msdhmm.lang.lexicon import SILENCE_ENTRY
from msdhmm.runtime.jit import kernel
from msdhmm.search.lattice import Lattice, Weights, link_cost, link_costs


@kernel
def _forward_backward(
    links: np.ndarray, costs: np.ndarray, alpha: np.ndarray, beta: np.ndarray
) -> None:
    alpha[0] = beta[-1] = 0
    for index in range(len(links)):
        source, target = links[index]["source"], links[index]["target"]
        alpha[target] = log_add(alpha[target], alpha[source] - costs[index])
    for index in range(len(links) - 1, -1, -1):
        source, target = links[index]["source"], links[index]["target"]
        beta[source] = log_add(beta[source], beta[target] - costs[index])


def link_posteriors(lattice: Lattice, weights: Weights) -> np.ndarray:
    """Return each link's posterior: α(source) · exp(−cost) · β(target) / α(last point)."""
    links, costs = lattice.links, link_costs(lattice.links, weights)
    alpha, beta = np.full((2, len(lattice.points)), -np.inf)
    _forward_backward(links, costs, alpha, beta)
    return np.asarray(np.exp(alpha[links["source"]] - costs + beta[links["target"]] - alpha[-1]))


@kernel
def _best_entries(
    links: np.ndarray, grid: np.ndarray, cost: np.ndarray, best_link: np.ndarray, found: np.ndarray
) -> None:
    """Run Viterbi under each column of `grid`. A row of `found` gets a count, then the entries."""
    cost[0] = 0
    for index in range(len(links)):
        link = links[index]
        before, after, came = cost[link["source"]], cost[link["target"]], best_link[link["target"]]
        for k in range(len(before)):
            weights = Weights(grid[0, k], grid[1, k], grid[2, k], grid[3, k])
            total = before[k] + link_cost(link, weights)
            came[k] = index if total < after[k] else came[k]
            after[k] = min(total, after[k])
    for k in range(len(found)):
        point, count = len(cost) - 1, 0
        while point > 0:
            link = links[best_link[point, k]]
            if link["entry"] > SILENCE_ENTRY:
                count += 1
                found[k, count] = link["entry"]
            point = link["source"]
        found[k, 0] = count


def best_entries(lattice: Lattice, grid: np.ndarray) -> list[tuple[int, ...]]:
    """Return the best path's words, as entries, under each row of `grid`, which are `Weights`."""
    shape = len(lattice.points), len(grid)
    found = np.zeros(shape[::-1], np.int32)
    work = np.full(shape, np.inf), np.zeros(shape, np.int32)
    _best_entries(lattice.links, np.ascontiguousarray(grid.T), *work, found)
    return [tuple(row[row[0] : 0 : -1]) for row in found[:, : found[:, 0].max() + 1].tolist()]


_MOST_STEPS = 30_000  # bounds the time in a lattice whose paths nearly all spell the same


def n_best(
    lattice: Lattice, weights: Weights, spellings: Sequence[str], count: int
) -> list[tuple[float, np.ndarray]]:
    """Find the cost and the links of the cheapest path of each of `count` texts, the best first.

    A path's text joins the `spellings` of its entries, so two ways to cut one text into words count
    once. The search is A*, with the exact cost to the end as its estimate. Of the paths that reach
    a point with one text, only the first goes on.
    """
    links, costs = lattice.links, link_costs(lattice.links, weights).tolist()
    sources, targets, entries = (links[name].tolist() for name in ("source", "target", "entry"))
    rest, leaving = [np.inf] * len(lattice.points), [list[int]() for _ in lattice.points]
    rest[-1] = 0.0
    for link in reversed(range(len(links))):
        rest[sources[link]] = min(rest[sources[link]], costs[link] + rest[targets[link]])
        leaving[sources[link]].append(link)
    steps = [(-1, -1)]  # a link, and the step before it
    waiting, seen, paths = (
        [(rest[0], 0, 0, "")],
        set[tuple[int, str]](),
        list[tuple[float, np.ndarray]](),
    )
    while waiting and len(paths) < count and (len(seen) < _MOST_STEPS or not paths):
        total, step, point, text = heapq.heappop(waiting)
        if (point, text) in seen:
            continue
        seen.add((point, text))
        for link in leaving[point]:
            steps.append((link, step))
            longer = text + spellings[entries[link]] if entries[link] > SILENCE_ENTRY else text
            bound = total - rest[point] + costs[link] + rest[targets[link]]
            heapq.heappush(waiting, (bound, len(steps) - 1, targets[link], longer))
        if point == len(rest) - 1:
            path = []
            while step:
                link, step = steps[step]
                path.append(link)
            paths.append((total, links.take(path[::-1])))
    return paths
