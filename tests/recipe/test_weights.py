import numpy as np
import pytest

from msdhmm.recipe.decoding.weights import choose_weights, search_and_choose
from msdhmm.scoring.edit_distance import count_errors
from msdhmm.search.lattice import LINK, POINT, Lattice, Weights


@pytest.mark.parametrize("weight", ["lm_weight", "pitch_weight"])
@pytest.mark.parametrize(
    ("choices", "best", "its_search"),
    [
        ({11: 13}, 13, 11),
        ({11: 20, 20: 16}, 16, 20),
        ({11: 7, 7: 28, 28: 24}, 11, 11),
        ({11: 7, 7: 17, 17: 40}, 17, 17),
    ],
)
def test_weights_count_only_near_those_of_a_search(weight, choices, best, its_search):
    """`choices` is what the lattices of each search favour. The true best weight is 15."""

    def search(weights):
        return {"searched at": getattr(weights, weight)}

    def choose(lattices, start):
        return start._replace(**{weight: choices.pop(lattices["searched at"])})

    def errors_at(lattices, weights):
        value = getattr(weights, weight)
        return abs(value - 15) if 0.5 < value / lattices["searched at"] < 2 else 0

    choices = dict(choices)
    trial = search_and_choose(search, choose, errors_at, Weights(11, 0, 11))
    assert (getattr(trial.weights, weight), trial.lattices["searched at"]) == (best, its_search)
    assert not choices


@pytest.mark.parametrize(("ratio", "below"), [(0.2, True), (7.0, False)])
def test_a_grid_is_widened_where_its_edge_is_best(ratio, below):
    """Word 3 is right, and wins only where the pitch weight is beyond `ratio`."""
    links = np.zeros(2, LINK)
    links["target"], links["entry"], links["spectrum"][0], links["pitch"][1] = 1, (3, 4), ratio, 1
    lattices, said = {"u": Lattice(np.zeros(2, POINT), links)}, {"u": ["d" if below else "e"]}
    # Nearer misses, which lead the way to the edge.
    for step in (1.2, 1.5, 2):
        lattices[f"{step}"] = Lattice(np.zeros(2, POINT), links.copy())
        lattices[f"{step}"].links["spectrum"][0] = ratio * step if below else ratio / step
        said[f"{step}"] = said["u"]
    chosen = choose_weights(
        lattices, "abcde", said, count_errors, Weights(11, 0, 1), ["pitch_weight"]
    )
    assert chosen.pitch_weight <= ratio if below else chosen.pitch_weight > ratio


def test_a_penalty_that_only_the_lattices_favour_is_not_kept():
    """A search at that penalty prunes the words that the classifier's scores would bring back."""
    trial = search_and_choose(
        lambda weights: {"searched at": weights.insertion_penalty},
        lambda lattices, start: start._replace(insertion_penalty=5.5),
        lambda lattices, weights: 9 if lattices["searched at"] else 6 - bool(weights[1]),
        Weights(16, 0, 1),
    )
    assert trial.weights.insertion_penalty == 0


@pytest.mark.parametrize(("chosen", "searches"), [(0.1, 1), (0.5, 1), (0.7, 2)])
def test_a_small_weight_that_moves_little_needs_no_second_search(chosen, searches):
    searched = []
    search_and_choose(
        searched.append,
        lambda lattices, start: start._replace(pitch_weight=chosen),
        lambda lattices, weights: 0,
        Weights(16, 0, 0.3),
    )
    assert len(searched) == searches
