"""Stage 6: decode dev and choose the weights on it, then decode the other sets with them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

from msdhmm.errors import UserError, more_like_it
from msdhmm.io.arpa import UNKNOWN
from msdhmm.io.text import read_table, read_tokens
from msdhmm.pipeline.make_features import features_digest
from msdhmm.pipeline.prepare_lang import LEXICON, ngram_file
from msdhmm.pipeline.run import Run
from msdhmm.pipeline.stamps import Stamp, content_digest, finished_stamp
from msdhmm.pipeline.train_system import model_digest, system_named
from msdhmm.settings import CLASSIFIER_FILE, Task

HYPOTHESES, WEIGHTS, LATTICES = "hyp.txt", "weights.json", "lattices.npz"
PROBABILITIES = "probabilities.txt"


def decode_folder(exp: Path, data: Path, task: Task) -> Path:
    return exp / f"decode_{data.resolve().name}_{task}"


def reference_file(data: Path, task: Task) -> Path:
    return data / ("text" if task == "word" else "syllables")


def read_references(data: Path, task: Task) -> dict[str, list[str]]:
    path = reference_file(data, task)
    references, utterances = read_tokens(path), read_table(data / "utt2spk")
    if odd := sorted(references.keys() ^ utterances.keys()):
        raise UserError(
            f'{path}: "{odd[0]}" is in it or in utt2spk, but not in both{more_like_it(len(odd))}. '
            "Make them list the same utterances."
        )
    if not any(token != UNKNOWN for tokens in references.values() for token in tokens):
        raise UserError(f"{path}: holds nothing to score. Give this set readable transcripts.")
    return references


def tasks_folder(exp: Path) -> Path:
    """It has the layout of a lang directory, and a TASK.json for each task."""
    return exp / "tasks"


def tuning_file(exp: Path, task: Task) -> Path:
    return tasks_folder(exp) / f"{task}.json"


def _decode_task(
    run: Run, name: str, task: Task, lang: Path, sets: Sequence[Path], exp: Path
) -> None:
    system = system_named(name, run.settings)
    classified = system.classifier.wanted
    shared = {
        "the model": model_digest(exp),
        "the language model": content_digest(None if task == "tone" else ngram_file(lang, task)),
        "the tone classifier": content_digest(exp / CLASSIFIER_FILE if classified else None),
        "the lexicon": content_digest(lang / LEXICON if task == "word" else None),
    }
    chosen = {f"systems.{name}.decode": replace(system.decode, tasks=())}
    weights_file = decode_folder(exp, sets[0], task) / WEIGHTS
    decoder = None
    for data in sets:
        is_dev, folder = data == sets[0], decode_folder(exp, data, task)
        inputs = shared | {
            "the features": features_digest(data),
            "the transcripts": content_digest(
                reference_file(data, task) if is_dev or task == "tone" else None
            ),
            "the choice of weights": content_digest(None if is_dev else weights_file),
        }
        if system.rescores:
            first = decode_folder(exp.parent / system.rescores, data, task)
            finished_stamp(first, "decoding", f"Decode with {system.rescores} first.")
            inputs["the first pass"] = content_digest(first / LATTICES)
        kept = [str(tuning_file(Path(".."), task))] if is_dev else []
        stamp = Stamp(folder, "decoding", chosen, inputs, [HYPOTHESES, WEIGHTS, LATTICES, *kept])
        step = f"{name}/{folder.name}"
        if not run.is_due(6, step, stamp):
            continue
        if decoder is None:
            from msdhmm.pipeline.decoder import SetDecoder

            decoder = SetDecoder(exp, lang, task, system, run.workers)
            run.record_time(6, f"{name}/graph_{task}")
        with run.doing(6, step, stamp), run.workers.keeping(*decoder.constants):
            if is_dev:
                decoder.tune(data, folder)
            else:
                decoder.decode(data, folder, weights_file)


def decode(run: Run, name: str, lang: Path, sets: Sequence[Path], exp: Path) -> None:
    """The first of `sets` is the dev set."""
    tasks = system_named(name, run.settings).decode.tasks
    for task in tasks:
        _decode_task(run, name, task, lang, sets, exp)
    if not run.check:  # the commands must not go on using what is no longer kept current
        for task in set(get_args(Task)) - set(tasks):
            tuning_file(exp, task).unlink(missing_ok=True)
