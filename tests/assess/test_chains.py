from itertools import combinations

import numpy as np
import pytest

from msdhmm.assess.chains import SKIPPED, Arc, Chains, best_steps, chain_scores


def by_every_split(table, units):
    splits = ([0, *cuts, len(table)] for cuts in combinations(range(1, len(table)), len(units) - 1))
    return max(
        (
            sum(table[own[n] : own[n + 1], unit].sum() for n, unit in enumerate(units))
            for own in splits
        ),
        default=-np.inf,
    )


def test_a_chains_score_is_that_of_its_best_split():
    table, chains = (
        np.random.default_rng(0).normal(size=(6, 4)).astype("f"),
        [[2], [0, 1, 3], [1, 1], [0] * 7],
    )
    expected = [by_every_split(table, units) for units in chains]
    assert chain_scores(table, Chains.of(chains)) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_the_best_steps_are_the_best_of_every_path(seed):
    rng = np.random.default_rng(seed)
    table, skips = rng.normal(size=(7, 4)).astype("f"), rng.uniform(0, 2, 3).tolist()
    arcs = [Arc(n, n + 1, rng.random(), rng.integers(4, size=2).tolist()) for n in range(3)]
    arcs += [Arc(n, n, rng.random(), [3]) for n in range(4)]

    def best(junction, t):
        ways = [0.0 if (junction, t) == (3, 7) else -np.inf]
        ways += [best(junction + 1, t) - skips[junction]] if junction < 3 else []
        return max(
            ways
            + [
                by_every_split(table[t:end], arc.units) - arc.cost + best(arc.target, end)
                for arc in arcs
                if arc.source == junction
                for end in range(t + 1, 8)
            ]
        )

    score, steps = best_steps(table, arcs, skips)
    assert score == pytest.approx(best(0, 0), abs=1e-4)
    assert score == pytest.approx(
        sum(
            -skips[source]
            if arc == SKIPPED
            else by_every_split(table[start:end], arcs[arc].units) - arcs[arc].cost
            for arc, source, start, end in steps
        ),
        abs=1e-4,
    )
