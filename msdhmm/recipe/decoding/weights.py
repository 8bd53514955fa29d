"""Choose decoding weights by the errors of the best paths through dev's lattices."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from msdhmm.scoring.metrics import Metric, Tokens
from msdhmm.search.lattice import Lattice, Weights
from msdhmm.search.lattice_paths import best_entries

_GRIDS = {
    "lm_weight": np.append(np.arange(4.0, 20), np.arange(20, 42, 2)),
    "insertion_penalty": np.arange(-4, 6.1, 0.5),
    "pitch_weight": np.round(2 ** np.arange(-2, 2.6, 0.25), 2),
    "classifier_weight": np.arange(0, 3.1, 0.25),
}
_ROUNDS, _MOST_WIDENINGS = 2, 2
_SMOOTHING = np.array([0.25, 0.5, 0.25])  # a dev set is small, so a lone dip is luck
_FAR = 1.5  # a weight that moves by this factor has left what the lattices can show
_FAR_PENALTY = 3.0  # and so has an insertion penalty that moves by this much
_NEAR = 0.3  # but not a small weight that moves by less than this
_SEARCHES = 3


class Trial(NamedTuple):
    """One search's lattices, the weights to use with them, and the errors that those give."""

    errors: int
    weights: Weights
    lattices: Mapping[str, Lattice]


def _widened(grid: np.ndarray, downwards: bool) -> np.ndarray:
    """Extend a grid by three points. One that starts at 0 or above never goes below it."""
    steps = np.arange(1, 4)
    if not downwards:
        return np.append(grid, (grid[-1] + (grid[-1] - grid[-2]) * steps).round(2))
    lower = grid[0] - (grid[1] - grid[0]) * steps if grid[0] < 0 else grid[0] * 0.8**steps
    return np.union1d(lower.round(2), grid)


def choose_weights(
    lattices: Mapping[str, Lattice],
    words: Sequence[str],
    references: Mapping[str, Tokens],
    metric: Metric,
    start: Weights,
    free: Sequence[str],
) -> Weights:
    """Choose the weights named in `free` by coordinate descent on the best paths' errors.

    Each weight in turn moves to the point of its grid where the errors, smoothed over neighbouring
    points, are fewest. A grid is widened if that is at its edge, and a tie goes to the value
    nearest `start`. `words` gives each lexicon entry's word. The lattices are only rescored.
    """

    @cache
    def errors_of(key: str, entries: tuple[int, ...]) -> int:
        return metric(references[key], [words[entry] for entry in entries]).wrong

    @cache
    def errors_at(*tried: Weights) -> np.ndarray:
        grid, errors = np.array(tried, float), np.zeros(len(tried))
        for key, lattice in lattices.items():
            errors += [errors_of(key, entries) for entries in best_entries(lattice, grid)]
        return errors

    def descend(weights: Weights, names: Sequence[str]) -> Weights:
        for name in names:
            grid, widened = _GRIDS[name], 0
            while True:
                errors = errors_at(*(weights._replace(**{name: float(value)}) for value in grid))
                smooth = np.convolve(np.pad(errors, 1, mode="edge"), _SMOOTHING, mode="valid")
                best = np.lexsort((np.abs(grid - getattr(start, name)), smooth))[0]
                # The smoothing can hold the choice one point in from an edge.
                if 1 < best < len(grid) - 2 or (widened := widened + 1) > _MOST_WIDENINGS:
                    break
                grid = _widened(grid, best <= 1)
            weights = weights._replace(**{name: float(grid[best])})
        return weights

    minima = [descend(start, [*free] * _ROUNDS)]
    if "classifier_weight" in free:
        # Tone scores also act as a word penalty, so they may only pay once the others have moved.
        others = [name for name in free if name != "classifier_weight"]
        minima.append(descend(start._replace(classifier_weight=0.5), [*others[::-1], *free]))
    return minima[errors_at(*minima).argmin()]


def _is_far(old: Weights, new: Weights) -> bool:
    pairs = sorted([old.lm_weight, new.lm_weight]), sorted([old.pitch_weight, new.pitch_weight])
    moved = abs(new.insertion_penalty - old.insertion_penalty)
    return moved >= _FAR_PENALTY or any(high >= max(_FAR * low, low + _NEAR) for low, high in pairs)


def search_and_choose(
    search: Callable[[Weights], Mapping[str, Lattice]],
    choose: Callable[[Mapping[str, Lattice], Weights], Weights],
    count_errors: Callable[[Mapping[str, Lattice], Weights], int],
    start: Weights,
) -> Trial:
    """Alternate searching and choosing weights, and return the trial with the fewest errors.

    Lattices lack the paths that very different weights would find, so they can flatter weights
    that would ruin a search of the test set. A choice that moves lm_weight or pitch_weight by a
    factor of _FAR and by _NEAR, or the penalty by _FAR_PENALTY, is therefore not trusted: the trial
    keeps its search's weights, and the next starts from the choice. There are at most _SEARCHES.
    """
    trials: list[Trial] = []
    for _ in range(_SEARCHES):
        lattices = search(start)
        chosen = choose(lattices, start)
        trusted = start if _is_far(start, chosen) else chosen
        trials.append(Trial(count_errors(lattices, trusted), trusted, lattices))
        if trusted == chosen:
            break
        start = chosen
    return min(trials[::-1], key=lambda trial: trial.errors)  # of equals, the latest
