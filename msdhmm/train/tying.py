"""Stream-dependent state tying: grow one tree greedily, by gain in log-likelihood."""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.hmm.update import global_variance, moments
from msdhmm.model.tree import PHONE, STATE, Tree
from msdhmm.runtime.jit import kernel
from msdhmm.settings import TreeSettings
from msdhmm.train.questions import Questions

# A context fits one integer: 4 bits for each tone, 16 for each phone, and the rest for the state.
_KEY_SHIFTS = np.cumsum([0, 4, 16, 16, 16, 4])


class ContextStats(NamedTuple):
    """The tree statistics: a row for each state in context that was seen in training.

    `contexts` is (rows, CONTEXT_COLUMNS). A row of `sums` holds the number of frames, and then
    each stream's sums of [1, x, x^2] over its voiced frames.
    """

    contexts: np.ndarray
    sums: np.ndarray


class StreamColumns(NamedTuple):
    """Where one stream's sums stand in a row of statistics."""

    columns: slice
    msd: bool


@kernel
def _sum_rows(rows: np.ndarray, chosen: np.ndarray, groups: np.ndarray, totals: np.ndarray) -> None:
    for index in range(len(chosen)):
        row, total = rows[chosen[index]], totals[groups[index], -rows.shape[1] :]
        for column in range(len(row)):
            total[column] += row[column]


def add_by_group(rows: np.ndarray, groups: np.ndarray, totals: np.ndarray) -> None:
    """Add each of `rows` to the last columns of its group's row in `totals`."""
    _sum_rows(rows, np.arange(len(rows)), groups.astype(np.int64), totals)


def sum_by_group(
    rows: np.ndarray, groups: np.ndarray, size: int, chosen: np.ndarray | None = None
) -> np.ndarray:
    """Sum the `chosen` rows (by default all) by group: row g of the result is group g's sum."""
    totals = np.zeros((size, rows.shape[1]))
    chosen = np.arange(len(rows)) if chosen is None else chosen
    _sum_rows(rows, chosen, groups.astype(np.int64), totals)
    return totals


def context_keys(contexts: np.ndarray) -> np.ndarray:
    """Pack each row of `contexts` into one integer."""
    return np.asarray(contexts @ (1 << _KEY_SHIFTS))


def contexts_of(keys: np.ndarray) -> np.ndarray:
    """Unpack `context_keys`."""
    masks = (1 << np.diff(_KEY_SHIFTS, append=63)) - 1
    return np.asarray(keys[:, None] >> _KEY_SHIFTS & masks, np.int32)


class _Split(NamedTuple):
    gain: float
    question: int


class _Splitter:
    def __init__(
        self,
        stats: ContextStats,
        streams: Sequence[StreamColumns],
        questions: Questions,
        min_frames: int,
        variance_floor: float,
    ) -> None:
        self._stats, self._streams, self._min_frames = stats, streams, min_frames
        self._floors = [variance_floor * global_variance(stats.sums[:, s.columns]) for s in streams]
        self._values = questions.answers.shape[1]
        self._asked = {
            int(c): np.flatnonzero(questions.columns == c) for c in np.unique(questions.columns)
        }
        self._answers = {
            c: questions.answers[asked].astype(np.float64) for c, asked in self._asked.items()
        }

    def log_likelihood(self, sums: np.ndarray) -> np.ndarray:
        """Return each node's log-likelihood, from its row of `sums`, with one Gaussian a space.

            L = Σ_streams Σ_g Γ_g [log(Γ_g / Γ) − ½ Σ_d (1 + log 2πσ²_gd)]

        Γ is the node's number of frames, and Γ_g the number in space g. The unvoiced space has
        the first term only, and a stream that is not MSD the second only. Variances are floored.
        """
        frames = sums[:, 0]
        total = np.zeros(len(sums))
        for (columns, msd), floor in zip(self._streams, self._floors, strict=True):
            voiced = sums[:, columns.start]
            variances = np.maximum(moments(sums[:, columns])[1], floor)
            total -= 0.5 * voiced * (1 + np.log(2 * np.pi * variances)).sum(axis=1)
            if msd:
                for space in (voiced, frames - voiced):
                    total += space * np.log(np.maximum(space / frames, 1e-30))
        return total

    def best(self, rows: np.ndarray) -> _Split | None:
        """Find the question with the greatest split gain, for the node that holds these contexts.

        The split gain is L(yes) + L(no) − L(parent), with L from `log_likelihood`. None if no
        question leaves `min_frames` on both sides.
        """
        contexts, sums = self._stats
        if not self._asked or sums[rows, 0].sum() < 2 * self._min_frames:
            return None
        numbers, yes_parts = [], []
        for column, asked in self._asked.items():
            by_value = sum_by_group(sums, contexts[rows, column], self._values, rows)
            seen = np.flatnonzero(by_value[:, 0])
            answers, by_value = self._answers[column][:, seen], by_value[seen]
            parent = by_value.sum(axis=0, keepdims=True)
            yes_frames = answers @ by_value[:, 0]
            allowed = np.minimum(yes_frames, parent[0, 0] - yes_frames) >= self._min_frames
            numbers.append(asked[allowed])
            yes_parts.append(answers[allowed] @ by_value)
        yes = np.concatenate(yes_parts)
        if len(yes) == 0:
            return None
        gains = (
            self.log_likelihood(yes)
            + self.log_likelihood(parent - yes)
            - self.log_likelihood(parent)
        )
        # Questions that part the data alike tie; the first, which is the broadest class, wins.
        best = int(np.argmax(gains >= gains.max() - 1e-6 * abs(gains.max())))
        return _Split(float(gains[best]), int(np.concatenate(numbers)[best]))


def _mdl_threshold(stats: ContextStats, streams: Sequence[StreamColumns], factor: float) -> float:
    """Return the gain that a split needs under minimum description length (MDL): α (K/2) log Γ.

    α is `factor`, K the free parameters of one leaf, and Γ the frames of the whole tree.
    """
    parameters = sum(columns.stop - columns.start - 1 + msd for columns, msd in streams)
    return float(factor * parameters / 2 * np.log(stats.sums[:, 0].sum()))


def grow_tree(
    stats: ContextStats,
    streams: Sequence[StreamColumns],
    roots: np.ndarray,
    questions: Questions,
    settings: TreeSettings,
    variance_floor: float,
) -> tuple[Tree, np.ndarray]:
    """Grow one decision tree from `roots`, (phones, states), on the statistics of `streams`.

    The leaf with the greatest split gain (`_Splitter.best`) is split, until there are
    `settings.leaves` or no gain exceeds the MDL threshold. Spectrum and pitch each get a tree of
    their own, which is the stream-dependent tying of the one-step paper (Liu et al.).

    Returns the tree, and for each node its split gain and the frames that went to no and to yes.
    """
    splitter = _Splitter(stats, streams, questions, settings.min_frames, variance_floor)
    threshold = _mdl_threshold(stats, streams, settings.mdl_factor)
    root_of_row = roots[stats.contexts[:, PHONE], stats.contexts[:, STATE]]
    members = [np.flatnonzero(root_of_row == root) for root in range(roots.max() + 1)]
    # Leaf n hangs from branches[place[n]]: the roots come first, then 3 numbers for each node.
    place = list(range(len(members)))
    branches = [~leaf for leaf in place]
    root_count = len(branches)
    queue: list[tuple[float, int, int]] = []
    splits = []

    def offer(leaf: int) -> None:
        split = splitter.best(members[leaf])
        if split and split.gain > threshold:
            heapq.heappush(queue, (-split.gain, leaf, split.question))

    for leaf in range(root_count if streams else 0):
        offer(leaf)
    while queue and (settings.leaves is None or len(members) < settings.leaves):
        loss, leaf, question = heapq.heappop(queue)
        rows, new_leaf = members[leaf], len(members)
        yes = questions.answers[question, stats.contexts[rows, questions.columns[question]]] == 1
        members[leaf] = rows[~yes]
        members.append(rows[yes])
        splits.append((-loss, stats.sums[rows[~yes], 0].sum(), stats.sums[rows[yes], 0].sum()))
        branches[place[leaf]] = (len(branches) - root_count) // 3
        place[leaf] = len(branches) + 1
        place.append(len(branches) + 2)
        branches += [question, ~leaf, ~new_leaf]
        offer(leaf)
        offer(new_leaf)
    table = np.array(branches, np.int32)
    nodes = table[root_count:].reshape(-1, 3)
    tree = Tree(table[roots], nodes, questions.columns, questions.answers)
    return tree, np.array(splits).reshape(-1, 3)
