"""The contents of the report's tables of errors."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

from msdhmm.io.text import read_lines
from msdhmm.scoring.confusions import count_pairs
from msdhmm.scoring.edit_distance import Errors, add_up, pair_up
from msdhmm.scoring.metrics import characters
from msdhmm.scoring.results import Result
from msdhmm.scoring.scored import Scored

_LARGEST_MATRIX, _MOST_CONFUSIONS, _WORST_UTTERANCES = 14, 20, 6  # rows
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
    """Return a TSV file's rows, header included, or [] if the file is missing."""
    return [line.split("\t") for _, line in read_lines(path)] if path.exists() else []


def results_table(results: Sequence[Result]) -> dict[str, Any]:
    """Arrange results by set, system and metric, and list the metrics that occur."""
    sets: dict[str, dict[str, dict[str, Result]]] = {}
    for result in results:
        sets.setdefault(result.set, {}).setdefault(result.system, {})[result.metric] = result
    metrics = {result.metric for result in results}
    return {"sets": sets, "metrics": [metric for metric in TITLES if metric in metrics]}


def confusions(scored: Scored) -> dict[str, Any]:
    """Return a task's confusion matrix, or its commonest confusions if that is too big to read."""
    matrix = tsv_rows(scored.folder / "confusions.tsv")
    if 0 < len(matrix) <= _LARGEST_MATRIX:
        return {"title": f"{scored.task}s", "matrix": matrix}
    references, hypotheses = (
        {key: scored.split(tokens) for key, tokens in side.items()}
        for side in (scored.references, scored.hypotheses)
    )
    rows = [
        [said or "(nothing)", heard or "(nothing)", times]
        for (said, heard), times in count_pairs(references, hypotheses).most_common()
        if said != heard
    ]
    return {"title": TITLES[scored.metric], "matrix": None, "commonest": rows[:_MOST_CONFUSIONS]}


def speaker_rows(tasks: Sequence[Scored]) -> list[list[object]]:
    """List each speaker's name, utterances and percent of errors in each task, the worst first."""
    speakers: dict[str, dict[str, list[Errors]]] = defaultdict(lambda: defaultdict(list))
    for scored in tasks:
        for key, errors in scored.errors[scored.metric].items():
            speakers[scored.speakers[key]][scored.task].append(errors)
    first = tasks[0].task
    return [
        [name, len(speakers[name][first])]
        + [f"{add_up(speakers[name][scored.task]).percent:.1f}" for scored in tasks]
        for name in sorted(speakers, key=lambda name: -add_up(speakers[name][first]).percent)
    ]


def worst_utterances(scored: Scored) -> list[tuple[str, Errors, list[Any]]]:
    """List the utterances with most errors: each one's id, errors and (said, heard) pairs."""
    errors, split = scored.errors[scored.metric], characters if scored.metric == "cer" else list
    pair: Any = zip_longest if scored.task == "tone" else pair_up
    keys = sorted(errors, key=lambda key: -errors[key].wrong / (errors[key].total + 1))
    said, heard = scored.references, scored.hypotheses
    return [
        (key, errors[key], list(pair(split(said[key]), split(heard.get(key, [])))))
        for key in keys[:_WORST_UTTERANCES]
        if errors[key].wrong
    ]
