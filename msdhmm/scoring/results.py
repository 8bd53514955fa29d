"""Read and write results.tsv, choose the best system, and format results for the terminal."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from msdhmm.io.text import read_lines, read_tsv, write_lines

BEST = "best"
RESULTS, INTERVALS, SIGNIFICANCE = "results.tsv", "intervals.tsv", "significance.tsv"
REPORT, GAINS = "report.html", "noise_gains.png"
ACCURACY = "word_accuracy"  # 100 less the word error rate


class Result(NamedTuple):
    """One row of results.tsv, with its confidence interval in percent."""

    system: str
    set: str
    task: str
    metric: str
    errors: int
    total: int
    low: float = 0.0  # of the 95% interval
    high: float = 0.0

    @property
    def value(self) -> float:
        rate = 100 * self.errors / max(self.total, 1)
        return 100 - rate if self.metric == ACCURACY else rate


def write_results(path: Path, intervals_path: Path, results: Sequence[Result]) -> None:
    counts, intervals = ["errors\ttotal"], ["low\thigh"]
    keys = ["system\tset\ttask\tmetric\tvalue"]
    for result in results:
        keys.append("\t".join([*result[:4], f"{result.value:.2f}"]))
        counts.append(f"{result.errors}\t{result.total}")
        intervals.append(f"{result.low:.2f}\t{result.high:.2f}")
    write_lines(path, map("\t".join, zip(keys, counts, strict=True)))
    write_lines(intervals_path, map("\t".join, zip(keys, intervals, strict=True)))


def read_results(path: Path) -> list[Result]:
    return [
        Result(system, name, task, metric, int(errors), int(total))
        for _, (system, name, task, metric, errors, total) in read_tsv(path, Result._fields[:6])
    ]


def withdraw_scores(system: Path) -> None:
    """Remove the scores of a system that is about to change from its experiment's result tables.

    The report is deleted, and stage 7 writes it again.
    """
    exp, names = system.parent, {system.resolve().name, system.name}
    if not (exp / "scoring.stamp.json").exists():
        return
    for name in (REPORT, GAINS):
        (exp / name).unlink(missing_ok=True)
    if (exp / BEST).resolve() == system.resolve():
        names.add(BEST)
    for name, columns in ((RESULTS, 1), (INTERVALS, 1), (SIGNIFICANCE, 2)):
        if (exp / name).exists():
            rows = [line for _, line in read_lines(exp / name)]
            kept = [row for row in rows[1:] if names.isdisjoint(row.split("\t")[:columns])]
            write_lines(exp / name, rows[:1] + kept)


def best_system(results: Sequence[Result], dev: str) -> str | None:
    """Return the system with the fewest dev errors, of those scored on the most tasks.

    A tie goes to the later system, which builds on the earlier ones.
    """
    errors: dict[str, dict[str, int]] = {}
    for result in results:
        if result.set == dev:
            errors.setdefault(result.system, {}).setdefault(result.task, result.errors)
    return min(
        reversed(errors),
        key=lambda name: (-len(errors[name]), sum(errors[name].values())),
        default=None,
    )


def table(results: Sequence[Result]) -> str:
    metrics = list(dict.fromkeys(result.metric for result in results))
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for result in results:
        rows.setdefault((result.system, result.set), {})[result.metric] = f"{result.value:.1f}"
    cells = [["system", "set", *(f"{metric} %" for metric in metrics)]]
    cells += [[*key, *(row.get(metric, "-") for metric in metrics)] for key, row in rows.items()]
    return aligned_text(cells, names=2)


def aligned_text(cells: Sequence[Sequence[str]], names: int = 1) -> str:
    """Format a table for a terminal, left-aligning the first `names` columns and no others."""
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if place < names else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    )
