import numpy as np
import pytest

from msdhmm.search.durations import duration_sums, fit_durations, with_durations
from msdhmm.search.lattice import LINK, POINT, Lattice, Weights, best_path, spoken_entries


def test_the_fit_recovers_each_units_log_normal():
    rng = np.random.default_rng(0)
    phones = rng.integers(2, 4, 4000)
    frames = np.exp(rng.normal(np.where(phones == 2, 3, 4), np.where(phones == 2, 0.2, 0.3)))
    found = fit_durations(duration_sums(phones, np.append(0, frames.cumsum()), 5))
    np.testing.assert_allclose(found[2:4], [[3, 0.04], [4, 0.09]], atol=0.02)
    assert found[4, 0] == pytest.approx(3.5, abs=0.05)  # never seen, so like all speech


@pytest.mark.parametrize(("weight", "words"), [(0, 1), (1, 2)])
def test_a_word_of_twice_its_length_is_heard_as_two(weight, words):
    points = np.array([(0, 0), (0, 2), (20, 2), (40, 0)], POINT)
    arcs = [(0, 1, 5, 2), (1, 2, 5, 2), (1, 3, 0, 0), (2, 3, 0, 0)]
    links = np.array([(a, b, entry, 0, 0, cost, 0) for a, b, entry, cost in arcs], LINK)
    durations = np.tile([np.log(20), 0.06], (3, 1))
    lattice = with_durations(Lattice(points, links), durations, weight)
    assert len(spoken_entries(best_path(lattice, Weights(10.0, 0.0, 1.0)))) == words
