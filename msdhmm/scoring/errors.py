"""Error counts by edit distance."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.jit import kernel


class Errors(NamedTuple):
    insertions: int = 0
    deletions: int = 0
    substitutions: int = 0
    total: int = 0  # reference tokens

    @property
    def wrong(self) -> int:
        return self.insertions + self.deletions + self.substitutions

    @property
    def percent(self) -> float:
        return 100 * self.wrong / max(self.total, 1)

    def kaldi_line(self) -> str:
        return (
            f"%WER {self.percent:.2f} [ {self.wrong} / {self.total}, {self.insertions} ins, "
            f"{self.deletions} del, {self.substitutions} sub ]"
        )


def add_up(counts: Sequence[Errors]) -> Errors:
    return Errors(*map(sum, zip(*counts, strict=True)))


@kernel
def _edit(reference: np.ndarray, hypothesis: np.ndarray, cost: np.ndarray) -> tuple[int, int, int]:
    for i in range(len(reference) + 1):
        for j in range(len(hypothesis) + 1):
            if i == 0 or j == 0:
                cost[i, j] = i + j
            else:
                paired = cost[i - 1, j - 1] + (reference[i - 1] != hypothesis[j - 1])
                cost[i, j] = min(paired, cost[i - 1, j] + 1, cost[i, j - 1] + 1)
    i, j = len(reference), len(hypothesis)
    insertions = deletions = substitutions = 0
    while i > 0 or j > 0:
        wrong = i > 0 and j > 0 and reference[i - 1] != hypothesis[j - 1]
        if i > 0 and j > 0 and cost[i, j] == cost[i - 1, j - 1] + wrong:
            i, j, substitutions = i - 1, j - 1, substitutions + wrong
        elif i > 0 and cost[i, j] == cost[i - 1, j] + 1:
            i, deletions = i - 1, deletions + 1
        else:
            j, insertions = j - 1, insertions + 1
    return insertions, deletions, substitutions


def count_errors(reference: Sequence[Hashable], hypothesis: Sequence[Hashable]) -> Errors:
    numbers: dict[Hashable, int] = {}
    first, second = (
        np.array([numbers.setdefault(token, len(numbers)) for token in tokens], np.int64)
        for tokens in (reference, hypothesis)
    )
    cost = np.empty((len(first) + 1, len(second) + 1), np.int64)
    return Errors(*_edit(first, second, cost), total=len(first))
