"""Score what was decoded, and write the files that explain the scores."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations
from pathlib import Path

import numpy as np

from msdhmm.io.file_names import (
    CONDITIONS,
    FULL_TONES,
    HYPOTHESES,
    LATTICES,
    PROBABILITIES,
    decode_folder,
)
from msdhmm.io.text import read_tokens, write_lines
from msdhmm.lang.loading import facts_of
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.progress import Progress, log
from msdhmm.scoring.confusions import (
    MAX_WORDS,
    confidence_line,
    confusion_lines,
    full_tone_line,
    word_confusion_lines,
)
from msdhmm.scoring.edit_distance import Errors, add_up
from msdhmm.scoring.intervals import groups_of, interval, paired_test
from msdhmm.scoring.metrics import (
    Tokens,
    characters,
    errors_by_utterance,
    metrics_of,
    read_references,
)
from msdhmm.scoring.oracle import oracle_errors
from msdhmm.scoring.results import ACCURACY, SIGNIFICANCE, Result
from msdhmm.search.lattice_files import Lattices
from msdhmm.settings import WHOLE_WORDS, Task

SCORE = "score.txt"


def _column(path: Path) -> dict[str, str]:
    return {key: "".join(value) for key, value in read_tokens(path).items()}


class Scored:
    """The errors of one system on one set and task, by metric and utterance."""

    def __init__(
        self, exp: Path, system: str, data: Path, task: Task, folder: Path | None = None
    ) -> None:
        """Count the errors. `folder` holds the hypotheses, if stage 6's usual one does not."""
        self.system, self.set, self.task = system, data.resolve().name, task
        self.data, self.folder = data, folder or decode_folder(exp / system, data, task)
        model = Model.load(exp / system)
        self.references = read_references(data, task, model, exp / system)
        self.hypotheses = read_tokens(self.folder / HYPOTHESES)
        self.speakers = _column(data / "utt2spk")
        self._originals = {key: key for key in self.references}
        self.conditions: dict[str, list[str]] = {}
        for key, name in _column(data / CONDITIONS).items() if (data / CONDITIONS).exists() else ():
            if key in self.references:
                self.conditions.setdefault(name, []).append(key)
                self.speakers[key] = self.speakers[key].removeprefix(f"{name}-")
                self._originals[key] = key.removeprefix(f"{name}-")
        self.phone_set, self._neutral = model.phone_set, facts_of(model.language).neutral_tone
        metrics = metrics_of(task, self.references, model, model.system.units == WHOLE_WORDS)
        self.errors: dict[str, dict[str, Errors]] = {
            name: dict(
                zip(
                    self.references,
                    errors_by_utterance(metric, self.references, self.hypotheses),
                    strict=True,
                )
            )
            for name, metric in metrics.items()
        }

        self.split: Callable[[Tokens], Tokens] = characters if self.metric == "cer" else list
        if task == "word" and model.spelling:  # into what the first metric counts
            self.split = model.spelling.letters_and_tones

    @property
    def metric(self) -> str:
        """The name of the metric that systems are compared by."""
        return next(iter(self.errors))

    def groups(self, keys: Sequence[str]) -> np.ndarray:
        """Return the resampling groups of `keys`. An utterance's noisy copies share one."""
        return groups_of(
            [self.speakers[key] for key in keys], [self._originals[key] for key in keys]
        )

    def _results(self, name: str, keys: Sequence[str]) -> Iterator[Result]:
        for metric, by_utterance in self.errors.items():
            counts = [by_utterance[key] for key in keys]
            errors, (low, high) = add_up(counts), interval(counts, self.groups(keys))
            result = Result(
                self.system, name, self.task, metric, errors.wrong, errors.total, low, high
            )
            yield result
            if metric == "wer":
                yield result._replace(metric=ACCURACY, low=100 - high, high=100 - low)

    def results(self) -> list[Result]:
        return list(self._results(self.set, list(self.references)))

    def condition_results(self) -> list[Result]:
        """Return the results for each noise condition of the set, if it has any."""
        part = self.set.removesuffix("_seen").removesuffix("_unseen")
        return [
            result
            for name, keys in self.conditions.items()
            for result in self._results(f"{part}_{name}", keys)
        ]

    def _write_confusions(self, path: Path, references: Mapping[str, Sequence[str]]) -> None:
        words = {
            word
            for table in (references, self.hypotheses)
            for row in table.values()
            for word in row
        }
        if self.task == "tone":
            write_lines(path, confusion_lines(references, self.hypotheses, self.phone_set))
        elif self.task == "word" and len(words) <= MAX_WORDS:
            write_lines(path, word_confusion_lines(references, self.hypotheses))
        else:
            path.unlink(missing_ok=True)

    def write_details(self) -> str:
        """Write score.txt and the confusion tables, and return the main error rate in words."""
        references, folder = self.references, self.folder
        totals = {name: add_up(list(each.values())) for name, each in self.errors.items()}
        lines = [f"{errors.kaldi_line()} {name}" for name, errors in totals.items()]
        if self.task == "tone":
            probabilities = read_tokens(folder / PROBABILITIES)
            lines.append(confidence_line(references, self.hypotheses, probabilities))
            if self._neutral and (folder / FULL_TONES).exists():  # earlier releases wrote none
                full = read_tokens(folder / FULL_TONES)
                lines.append(full_tone_line(references, full, self.phone_set, self._neutral))
        else:
            lattices, total = Lattices.load(folder / LATTICES), totals[self.metric].total
            wrong = oracle_errors(lattices, references, self.split)
            lines.append(f"%ORACLE {100 * wrong / max(total, 1):.2f} [ {wrong} / {total} ]")
        lines = [f"{line} {self.system}/{folder.name}" for line in lines]
        log.debug("\n".join(lines))
        write_lines(folder / SCORE, lines)
        self._write_confusions(folder / "confusions.tsv", references)
        for name, keys in self.conditions.items():
            in_noise = {key: references[key] for key in keys}
            self._write_confusions(folder / "confusions" / f"{name}.tsv", in_noise)
        return f"{self.metric} {totals[self.metric].percent:.2f}%"


def _comparison_lines(scored: Sequence[Scored]) -> Iterator[str]:
    yield "system\tagainst\tset\ttask\tmetric\tfewer_errors_percent\tp"
    for old, new in combinations(scored, 2):
        if (old.set, old.task, old.metric) == (new.set, new.task, new.metric):
            before, after = (list(each.errors[each.metric].values()) for each in (old, new))
            gain = 100 * (add_up(before).wrong - add_up(after).wrong) / max(add_up(before).wrong, 1)
            p = paired_test(before, after, new.groups(list(new.references)))
            yield "\t".join(
                [new.system, old.system, new.set, new.task, new.metric, f"{gain:.1f}", f"{p:.4f}"]
            )


def score_systems(
    exp: Path, decoded: Sequence[tuple[str, Path, Task]]
) -> tuple[list[Scored], list[Result]]:
    """Count the errors of each (system, data directory, task), and write the details."""
    scored, results = [], []
    progress = Progress("scoring", len(decoded))
    for entry in decoded:
        scored.append(each := Scored(exp, *entry))
        each.write_details()
        results += each.results() + each.condition_results()
        progress.advance()
    write_lines(exp / SIGNIFICANCE, _comparison_lines(scored))
    return scored, results
