import numpy as np
import pytest

from msdhmm.search.lattice import LINK, POINT, Lattice, Weights, link_costs
from msdhmm.search.lattice_paths import n_best

SPELLINGS = ["", "", "?", "a", "b", "ab", "c"]


@pytest.mark.parametrize("seed", range(5))
def test_the_best_texts_are_those_of_every_path(seed):
    rng, weights = np.random.default_rng(seed), Weights(1, 0.5, 1)
    pairs = [(a, b) for a in range(6) for b in (a + 1, a + 1, a + 2) if b <= 6]
    links = np.zeros(len(pairs), LINK)
    links["source"], links["target"] = np.transpose(pairs)
    links["entry"], links["grammar"] = (
        rng.choice([1, 3, 4, 5, 6], len(pairs)),
        rng.random(len(pairs)),
    )
    costs, best = link_costs(links, weights), {}

    def walk(point, text, cost):
        if point == 6:
            best[text] = min(cost, best.get(text, np.inf))
        for n in np.flatnonzero(links["source"] == point):
            walk(links["target"][n], text + SPELLINGS[links["entry"][n]], cost + costs[n])

    walk(0, "", 0)
    found = n_best(Lattice(np.zeros(7, POINT), links), weights, SPELLINGS, 16)
    assert [cost for cost, _ in found] == pytest.approx(sorted(best.values())[:16])
    for cost, path in found:
        assert best["".join(SPELLINGS[n] for n in path["entry"])] == pytest.approx(cost)
        assert link_costs(path, weights).sum() == pytest.approx(cost)
