from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from msdhmm.align.matching import ONLY_HEARD, ONLY_WRITTEN, PAIRED, match


def score(steps, heard, written):
    total, ours, theirs = 0.0, iter(heard), iter(written)
    for before, kind in pairwise([PAIRED, *steps]):
        if kind == PAIRED:
            total += 2 if next(ours) == next(theirs) else -1
        else:
            next(ours if kind == ONLY_HEARD else theirs)
            total += -0.1 if kind == before else -4
    assert next(ours, None) is next(theirs, None) is None
    return total


@cache
def every_match(i, j):
    if min(i, j) < 0:
        return []
    earlier = {PAIRED: (i - 1, j - 1), ONLY_HEARD: (i - 1, j), ONLY_WRITTEN: (i, j - 1)}
    return [(*s, kind) for kind, at in earlier.items() for s in every_match(*at)] or [()]


@pytest.mark.parametrize("seed", range(20))
def test_the_match_is_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    heard, written = (rng.integers(3, size=rng.integers(6)) for _ in range(2))
    best = max(score(steps, heard, written) for steps in every_match(len(heard), len(written)))
    assert score(match(heard, written), heard, written) == pytest.approx(best)


def test_missing_passages_are_one_gap_each_beyond_the_band_and_despite_errors():
    rng = np.random.default_rng(0)
    said = rng.integers(400, size=6000)
    heard = np.where(rng.random(6000) < 0.15, 400, said)
    steps = match(np.delete(heard, range(500, 3000)), np.delete(said, range(5000, 5020)))
    for kind, first, count in ((ONLY_WRITTEN, 500, 2500), (ONLY_HEARD, 5000, 20)):
        places = np.flatnonzero(steps == kind)
        assert abs(places[0] - first) <= 2 and len(places) == np.ptp(places) + 1 == count
