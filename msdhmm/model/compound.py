"""Compound leaves, by which a search that knows two trees can use any number.

A state has a spectral leaf and one other. If streams have trees of their own, that other leaf is
a compound: it stands for one leaf of the pitch tree and one of each further tree, and its score
is the sum of theirs. Only the scoring is combined; each tree's mixtures stay tied as it tied them.
"""

from collections.abc import Mapping, Sequence
from itertools import accumulate

import numpy as np

from msdhmm.hmm.emission import Emissions, Stream, pack
from msdhmm.model.tree import CONTEXT_COLUMNS, PHONE, Tree
from msdhmm.runtime.errors import UserError

_MOST_NODES = 200_000  # a search's tables have a column for each compound leaf

Values = tuple[int, ...]  # for each column of a context, the values that it may have, as bits


def _bits(flags: np.ndarray) -> int:
    return sum(1 << value for value in np.flatnonzero(flags).tolist())


def compound_tree(trees: Mapping[str, Tree]) -> tuple[Tree, np.ndarray]:
    """Combine trees into one that has a leaf for each combination of theirs that can occur.

    Each tree is grafted onto the leaves of those before it, less the questions whose answers the
    path has already settled. Returns it, and each compound leaf's members: (leaves, trees).
    """
    columns = np.concatenate([tree.columns for tree in trees.values()])
    answers = np.concatenate([tree.answers for tree in trees.values()])
    first_question = list(accumulate((len(tree.columns) for tree in trees.values()), initial=0))
    tables = [tree.nodes.tolist() for tree in trees.values()]
    column_of, says_yes = columns.tolist(), [_bits(row) for row in answers]
    roots = np.stack([tree.roots for tree in trees.values()], axis=-1)
    starts, root_of = np.unique(roots.reshape(-1, len(trees)), axis=0, return_inverse=True)
    root_of = root_of.reshape(roots.shape[:2])

    # As in `grow_tree`: the roots' branches come first, then 3 numbers for each node.
    branches, leaves = [0] * len(starts), dict[tuple[int, ...], int]()
    pending: list[tuple[int, list[int], Values]] = []
    for root, start in enumerate(starts.tolist()):
        possible = [(1 << answers.shape[1]) - 1] * CONTEXT_COLUMNS
        possible[PHONE] = _bits((root_of == root).any(axis=1))
        pending.append((root, start, tuple(possible)))
    while pending:
        place, reached, values = pending.pop()
        walking = next((number for number, branch in enumerate(reached) if branch >= 0), None)
        if walking is None:
            branches[place] = ~leaves.setdefault(tuple(reached), len(leaves))
            continue
        question, no, yes = tables[walking][reached[walking]]
        question += first_question[walking]
        column = column_of[question]
        sides = values[column] & ~says_yes[question], values[column] & says_yes[question]
        places = place, place
        if all(sides):
            branches[place] = (len(branches) - len(starts)) // 3
            places = len(branches) + 1, len(branches) + 2
            branches += [question, 0, 0]
        for side_place, branch, side in zip(places, (no, yes), sides, strict=True):
            if side:
                further = [*reached[:walking], branch, *reached[walking + 1 :]]
                pending.append(
                    (side_place, further, (*values[:column], side, *values[column + 1 :]))
                )
        if len(branches) > 3 * _MOST_NODES:
            raise UserError(
                f"The trees {', '.join(trees)} combine into over {_MOST_NODES:,} leaves. Give "
                "them fewer leaves, or let more streams share a tree."
            )
    table = np.array(branches, np.int32)
    tree = Tree(table[root_of], table[len(starts) :].reshape(-1, 3), columns, answers)
    return tree, ~np.array(list(leaves), np.int32)


def pack_compound(
    streams: Sequence[Stream], members: Sequence[np.ndarray | None], spectral_leaves: int
) -> Emissions:
    """Pack streams so that compound leaves share their members' mixtures and statistics.

    `members` has, for each stream, its leaf in every compound leaf, or None if it is spectral.
    """
    apart, chosen, leaves = [], [], spectral_leaves
    for stream, member in zip(streams, members, strict=True):
        apart.append(stream._replace(first_leaf=0 if member is None else leaves))
        if member is not None:
            chosen.append(leaves + member)
            leaves += len(stream.mixtures.sizes)
    packed = pack(apart, spectral_leaves, leaves)
    spectral_parts, rows = packed.first_part[spectral_leaves], np.column_stack(chosen)
    first_part = spectral_parts + len(chosen) * np.arange(len(rows) + 1)
    emissions = Emissions(
        np.append(packed.first_part[:spectral_leaves], first_part),
        packed.parts[np.append(np.arange(spectral_parts), packed.first_part[rows])],
        packed.coefficients,
    )
    vars(emissions).update(vars(packed))
    return emissions
