"""The contents of the report's tables about the run: what was skipped, and how long it took."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from msdhmm.io.text import read_lines, read_table
from msdhmm.recipe.report.scores import tsv_rows
from msdhmm.runtime.progress import clock


def skipped(
    data: Path, exp: Path, systems: Iterable[str]
) -> list[tuple[str, list[str], list[list[str]]]]:
    """List what was left out, as (title, header, rows). `data` holds the data directories."""
    files = tsv_rows(data / "skipped_files.tsv")[1:]
    tables = [("Files of the corpus that were not used", ["file", "why"], files)]
    if (path := data / "unknown_words.txt").exists():
        words = [line.split() for _, line in read_lines(path)]
        tables.append(("Words with no pronunciation, taken as noise", ["word", "times"], words))
    lists = {f"Audio of {p.parent.name}": p for p in sorted(data.glob("*/skipped_audio.txt"))}
    for system in systems:
        lists[f"Left out in training {system}"] = exp / system / "skipped.txt"
        for path in sorted((exp / system).glob("decode_*/skipped.txt")):
            lists[f"Counted as errors in {system}/{path.parent.name}"] = path
    for title, path in lists.items():
        if path.exists():
            reasons = [[key, why] for key, (why, _) in read_table(path).items()]
            tables.append((title, ["utterance", "why"], reasons))
    return [(title, header, rows) for title, header, rows in tables if rows]


def stage_times(steps: Iterable[list[str]]) -> list[tuple[str, str, int]]:
    """Sum the rows of times.tsv into the time and peak memory of each stage before the report's."""
    milliseconds, peaks = Counter[str](), Counter[str]()
    for stage, _, seconds, peak in steps:
        milliseconds[stage] += round(1000 * float(seconds))
        peaks[stage] = max(peaks[stage], int(peak))
    return [
        (stage, clock(time / 1000), peaks[stage])
        for stage, time in milliseconds.items()
        if stage != "7"
    ]
