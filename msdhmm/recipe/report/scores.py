"""The report's tables of errors."""

import base64
from collections.abc import Iterator, Sequence
from pathlib import Path

from msdhmm.batch.pages import Markup, folded, join, table, tag
from msdhmm.io.text import read_lines
from msdhmm.scoring.confusions import count_pairs
from msdhmm.scoring.edit_distance import Errors, add_up
from msdhmm.scoring.results import ACCURACY, GAINS, SIGNIFICANCE, Result
from msdhmm.scoring.scored import Scored

_LARGEST_MATRIX, _MOST_CONFUSIONS = 14, 20  # rows
TITLES = {
    "tonal_error": "tonal syllables",
    "toneless_error": "syllables, tones ignored",
    "cer": "characters",
    "spelling_error": "letters and tone marks",
    "letter_error": "letters",
    "tone_mark_error": "tones, as written",
    "wer": "words",
    "tone_error": "tones, given the syllables",
}


def tsv_rows(path: Path) -> list[list[str]]:
    return [line.split("\t") for _, line in read_lines(path)] if path.exists() else []


def _results_table(results: Sequence[Result], best: str) -> Markup:
    metrics = [metric for metric in TITLES if any(r.metric == metric for r in results)]
    rows: dict[tuple[str, str], dict[str, Markup]] = {}
    for r in sorted(results, key=lambda r: [each.set for each in results].index(r.set)):
        cell = join([f"{r.value:.1f} ", tag("small", f"({r.low:.1f}–{r.high:.1f})")])
        rows.setdefault((r.set, r.system), {})[r.metric] = cell
    return table(
        ["set", "system", *map(TITLES.get, metrics)],
        (
            [
                name,
                tag("b", system) if system == best else system,
                *(row.get(metric, "") for metric in metrics),
            ]
            for (name, system), row in rows.items()
        ),
        "names",
    )


def results_section(
    exp: Path, results: Sequence[Result], sets: Sequence[str], best: str
) -> Iterator[Markup]:
    results = [r for r in results if r.metric != ACCURACY]
    yield tag(
        "p",
        "Errors in percent, so lower is better, with 95% intervals. Weights were chosen on "
        f"{sets[0]}, and so was the best system, ",
        tag("b", best),
        ". Quote the test set.",
    )
    yield _results_table([r for r in results if r.set in sets], best)
    if conditions := [r for r in results if r.set not in sets]:
        yield folded("For each noise and SNR", _results_table(conditions, best))
    if (exp / GAINS).exists():
        encoded = base64.b64encode((exp / GAINS).read_bytes()).decode()
        yield tag("img", src=f"data:image/png;base64,{encoded}", alt="Gain against SNR")
    header = ["system", "against", "set", "errors in", "% of its errors removed", "p"]
    rows = [[*row[:3], TITLES[row[4]], *row[5:]] for row in tsv_rows(exp / SIGNIFICANCE)[1:]]
    if rows:
        note = tag("p", "A paired test. With p under 0.05, a difference is unlikely to be luck.")
        yield folded("Is a difference real?", note, table(header, rows, "names"))


def _matrix(path: Path) -> Markup:
    header, *rows = tsv_rows(path)

    def shaded(row: list[str]) -> Iterator[Markup]:
        total = max(sum(map(int, row[1:])), 1)
        for count in row[1:]:
            yield tag(
                "td", count, style=f"background: rgba(0, 114, 178, {0.5 * int(count) / total:.2f})"
            )

    heads = tag("tr", *(tag("th", name.replace("_", " ")) for name in header))
    return tag("table", heads, *(tag("tr", tag("th", row[0]), *shaded(row)) for row in rows))


def _commonest_confusions(each: Scored) -> Markup:
    counts = count_pairs(
        *(
            {key: each.split(row) for key, row in side.items()}
            for side in (each.references, each.hypotheses)
        )
    )
    rows = [
        [said or "(nothing)", heard or "(nothing)", times]
        for (said, heard), times in counts.most_common()
        if said != heard
    ]
    if not rows:
        return tag("p", "No errors.")
    return table(["said", "heard", "times"], rows[:_MOST_CONFUSIONS], "words")


def _confusions(each: Scored) -> Markup:
    """A matrix where it is small enough to read, and otherwise the commonest confusions."""
    path = each.folder / "confusions.tsv"
    if 0 < len(tsv_rows(path)) <= _LARGEST_MATRIX:
        return tag("div", tag("h3", f"{each.task}s"), _matrix(path), class_="row")
    return tag("div", tag("h3", TITLES[each.metric]), _commonest_confusions(each))


def confusions_section(scored: Sequence[Scored], best: str) -> Iterator[Markup]:
    """`scored` is every system on one set."""
    yield tag("p", f"Of {best} on {scored[0].set}. A list shows the commonest confusions only.")
    tones_first = sorted(scored, key=lambda each: each.task != "tone")
    for system in dict.fromkeys([best, *(each.system for each in scored)]):
        tasks = (_confusions(each) for each in tones_first if each.system == system)
        body = tag("div", *tasks, class_="side")
        yield body if system == best else folded(f"Those of {system}", body)


def speakers_section(scored: Sequence[Scored]) -> Iterator[Markup]:
    """`scored` is one system on one set."""
    by_speaker: dict[str, dict[str, list[Errors]]] = {}
    for each in scored:
        for key, errors in each.errors[each.metric].items():
            by_speaker.setdefault(each.speakers[key], {}).setdefault(each.metric, []).append(errors)
    metrics = [each.metric for each in scored]
    worst_first = sorted(by_speaker.items(), key=lambda item: -add_up(item[1][metrics[0]]).percent)
    yield tag("p", f"Errors of {scored[0].system} on {scored[0].set}, in percent.")
    header = ["speaker", "utterances", *map(TITLES.get, metrics)]
    rows = [
        [name, len(own[metrics[0]]), *(f"{add_up(own[metric]).percent:.1f}" for metric in metrics)]
        for name, own in worst_first
    ]
    yield table(header, rows[:30])
    if rows[30:]:
        yield folded(f"{len(rows) - 30} more", table(header, rows[30:]))
