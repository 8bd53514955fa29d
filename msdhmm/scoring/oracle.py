"""The oracle error: the fewest errors of any path through a lattice."""

from collections.abc import Callable, Mapping

import numpy as np

from msdhmm.lang.lexicon import SILENCE_ENTRY
from msdhmm.runtime.jit import kernel
from msdhmm.scoring.metrics import Tokens
from msdhmm.search.lattice_files import Lattices


@kernel
def _edit_lattice(
    links: np.ndarray,
    first_token: np.ndarray,
    tokens: np.ndarray,
    reference: np.ndarray,
    cost: np.ndarray,
    row: np.ndarray,
) -> None:
    """cost[point, j] becomes the least distance of a path to the point from j reference tokens."""
    for index in range(len(links)):
        link = links[index]
        for j in range(len(row)):
            row[j] = cost[link["source"], j]
        if link["entry"] > SILENCE_ENTRY:
            for place in range(first_token[link["entry"]], first_token[link["entry"] + 1]):
                diagonal = row[0]
                row[0] += 1
                for j in range(1, len(row)):
                    paired = diagonal + (reference[j - 1] != tokens[place])
                    diagonal = row[j]
                    row[j] = min(paired, row[j] + 1, row[j - 1] + 1)
        for j in range(len(row)):
            cost[link["target"], j] = min(cost[link["target"], j], row[j])


def oracle_errors(
    lattices: Lattices, references: Mapping[str, Tokens], split: Callable[[Tokens], Tokens]
) -> int:
    """Sum over utterances the least edit distance from any lattice path to the reference.

    `split` turns words into the tokens that are counted. An utterance with no lattice counts as
    all deleted.
    """
    numbers: dict[str, int] = {}
    spelt = [
        [numbers.setdefault(token, len(numbers)) for token in split([word])]
        for word in lattices.words
    ]
    tokens, first_token = np.concatenate(spelt), np.cumsum([0, *map(len, spelt)])
    total = 0
    for key, words in references.items():
        reference = np.array([numbers.get(token, -1) for token in split(words)], np.int64)
        if (lattice := lattices.by_utterance.get(key)) is None:
            total += len(reference)
            continue
        cost = np.full((len(lattice.points), len(reference) + 1), 2**30, np.int32)
        cost[0] = np.arange(len(reference) + 1)
        _edit_lattice(lattice.links, first_token, tokens, reference, cost, cost[0].copy())
        total += int(cost[-1, -1])
    return total
