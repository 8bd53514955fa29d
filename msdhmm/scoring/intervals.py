"""How sure a result is: intervals by the bootstrap, and a paired test of two systems."""

from collections.abc import Sequence

import numpy as np

from msdhmm.scoring.edit_distance import Errors

_DRAWS = 2000
MIN_SPEAKERS = 10


def groups_of(speakers: Sequence[str], utterances: Sequence[str]) -> np.ndarray:
    """Return the resampling group of each utterance, numbered from 0.

    A group is a speaker, since errors cluster by voice. With fewer than MIN_SPEAKERS, it is an
    utterance.
    """
    names, groups = np.unique(speakers, return_inverse=True)
    return groups if len(names) >= MIN_SPEAKERS else np.unique(utterances, return_inverse=True)[1]


def interval(errors: Sequence[Errors], groups: np.ndarray) -> tuple[float, float]:
    """Return the 95% bootstrap confidence interval of the error rate, in percent.

    Groups are drawn with replacement, and the bounds are the 2.5th and 97.5th percentiles of the
    draws' rates. `errors` and `groups` are by utterance.
    """
    wrong = np.bincount(groups, [each.wrong for each in errors])
    total = np.bincount(groups, [each.total for each in errors])
    draws = np.random.default_rng(0).integers(len(total), size=(_DRAWS, len(total)))
    rates = 100 * wrong[draws].sum(axis=1) / np.maximum(total[draws].sum(axis=1), 1)
    low, high = np.percentile(rates, [2.5, 97.5])
    return float(low), float(high)


def paired_test(first: Sequence[Errors], second: Sequence[Errors], groups: np.ndarray) -> float:
    """Return the two-sided p-value of a paired permutation test on two systems' errors.

    Each draw swaps the systems in a random half of the groups, on average. Then
        p = (1 + draws whose difference in errors is at least the real one) / (1 + draws).
    """
    gaps = np.bincount(groups, [a.wrong - b.wrong for a, b in zip(first, second, strict=True)])
    gaps = gaps[gaps != 0]
    signs = np.random.default_rng(0).integers(2, size=(_DRAWS, len(gaps)), dtype=np.int8) * 2 - 1
    return (1 + int((np.abs(signs @ gaps) >= abs(gaps.sum())).sum())) / (1 + _DRAWS)
