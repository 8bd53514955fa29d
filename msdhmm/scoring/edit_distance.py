"""Error counts by edit distance."""

from collections.abc import Hashable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein


class Errors(NamedTuple):
    """Error counts. The rate is (insertions + deletions + substitutions) / reference tokens."""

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


def count_errors(reference: Sequence[Hashable], hypothesis: Sequence[Hashable]) -> Errors:
    """Count the errors of an alignment with the least Levenshtein distance."""
    count = [edit.tag for edit in Levenshtein.editops(reference, hypothesis)].count
    return Errors(count("insert"), count("delete"), count("replace"), len(reference))


def pair_up(reference: Sequence[str], hypothesis: Sequence[str]) -> list[tuple[str, str]]:
    """Return the aligned (reference, hypothesis) tokens. An insertion or deletion has a ""."""
    return [
        pair
        for run in Levenshtein.opcodes(reference, hypothesis)
        for pair in zip_longest(
            reference[run.src_start : run.src_end],
            hypothesis[run.dest_start : run.dest_end],
            fillvalue="",
        )
    ]
