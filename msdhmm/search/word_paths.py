"""Unfold a phone lattice, so that every link belongs to one word with one tone before it."""

from typing import NamedTuple

import numpy as np

from msdhmm.hmm.graph import NO_ENTRY
from msdhmm.search.lattice import Lattice, Weights, link_costs


class WordPaths(NamedTuple):
    """An unfolded lattice. Each word's links stand together, so the order is not topological."""

    points: np.ndarray
    links: np.ndarray
    words: np.ndarray  # which word each link belongs to
    left_tones: np.ndarray  # of each word

    def lattice(self) -> Lattice:
        """Return the same paths as a lattice in topological order."""
        order = np.argsort(self.points["frame"], kind="stable")
        links, number = self.links.copy(), np.argsort(order)
        links["source"], links["target"] = number[links["source"]], number[links["target"]]
        return Lattice(
            self.points.take(order), links.take(np.argsort(links["source"], kind="stable"))
        )


def _join(keys: np.ndarray, table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Find every pair of places at which `keys` and the sorted `table` hold the same value."""
    first = np.searchsorted(table, keys)
    counts = np.searchsorted(table, keys, "right") - first
    rows = np.repeat(np.arange(len(keys)), counts)
    return rows, np.arange(len(rows)) + (first - np.cumsum(counts) + counts)[rows]


def _words(links: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """Return each word's cheapest path between two points, as link numbers padded with -1."""
    source, target, entry = links["source"], links["target"], links["entry"]
    # A word's label stands on the link before its last phone.
    is_last = np.isin(source, np.append(target[entry != NO_ENTRY], 0))
    paths = np.flatnonzero(np.isin(source, np.append(target[is_last], 0)))[:, None]
    finished = []
    while len(paths):
        done = is_last[paths[:, -1]]
        finished.append(paths[done])
        rows, following = _join(target[paths[~done, -1]], source)
        paths = np.column_stack([paths[~done][rows], following])
        keys = np.array([source[paths[:, 0]], target[following], *entry[paths[:, -2:]].T])
        order = np.lexsort((costs[paths].sum(axis=1), *keys))
        paths = paths[order[np.diff(keys[:, order], prepend=-2).any(axis=0)]]
    longest = len(finished)
    return np.concatenate(
        [
            np.pad(part, ((0, 0), (0, longest - part.shape[1])), constant_values=-1)
            for part in finished
        ]
    )


def unfold(lattice: Lattice, weights: Weights, tones: np.ndarray) -> WordPaths:
    """Expand a lattice by word and by preceding tone, for a tone score that depends on both.

    `tones`, (phones,), is each phone's tone. Of the ways through one word between two points,
    only the cheapest under `weights` is kept, so under those weights the best path is unchanged.
    """
    points, base = lattice.points, tones.max() + 1
    links = lattice.links.take(np.argsort(lattice.links["source"], kind="stable"))
    paths = _words(links, link_costs(links, weights))
    last = links[paths[np.arange(len(paths)), (paths >= 0).sum(axis=1) - 1]]

    # Between words, a point becomes one for each tone that leads to it.
    tone = tones[points["phone"][last["source"]]] * (last["target"] < len(points) - 1)
    between, ends = np.unique(np.append(last["target"] * base + tone, 0), return_inverse=True)
    rows, starts = _join(links["source"][paths[:, 0]], between // base)
    words, place = np.nonzero(paths[rows] >= 0)
    unfolded = links[paths[rows][words, place]]

    inner = np.flatnonzero(place > 0)
    new_points = np.concatenate([points[between // base], points[unfolded["source"][inner]]])
    unfolded["source"], unfolded["target"] = starts[words], ends[rows][words]
    unfolded["source"][inner] = unfolded["target"][inner - 1] = len(between) + np.arange(len(inner))
    return WordPaths(new_points, unfolded, words, between[starts] % base)
