"""Confidence intervals of an error rate, by the bootstrap."""

from collections.abc import Sequence

import numpy as np

from msdhmm.scoring.errors import Errors

_DRAWS = 2000
_MIN_SPEAKERS = 10


def interval(errors: Sequence[Errors], speakers: Sequence[str]) -> tuple[float, float]:
    """The central 95% of the rate, in percent. `errors` and `speakers` are by utterance.

    Whole speakers are drawn, since errors cluster by voice; utterances, if speakers are too few.
    """
    names, groups = np.unique(speakers, return_inverse=True)
    if len(names) < _MIN_SPEAKERS:
        groups = np.arange(len(errors))
    wrong = np.bincount(groups, [each.wrong for each in errors])
    total = np.bincount(groups, [each.total for each in errors])
    draws = np.random.default_rng(0).integers(len(total), size=(_DRAWS, len(total)))
    rates = 100 * wrong[draws].sum(axis=1) / np.maximum(total[draws].sum(axis=1), 1)
    low, high = np.percentile(rates, [2.5, 97.5])
    return float(low), float(high)
