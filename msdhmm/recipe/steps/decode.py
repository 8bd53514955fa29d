"""Stage 6: decode dev and choose the weights on it, then decode the other sets with them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

from msdhmm.io.file_names import (
    CLASSIFIER_FILE,
    EAR_FILE,
    HYPOTHESES,
    LATTICES,
    LEXICON,
    NETWORK_FILE,
    TRANSFORMS,
    WEIGHTS,
    decode_folder,
    ngram_file,
    reference_file,
    tasks_folder,
    tuning_file,
)
from msdhmm.recipe.conf import system_named
from msdhmm.recipe.inputs import (
    encoding_digest,
    encoding_name,
    features_digest,
    model_digest,
    require_encoder,
    require_features,
)
from msdhmm.recipe.replaced import take_back
from msdhmm.recipe.run import Run
from msdhmm.recipe.sources import has_classifier
from msdhmm.recipe.stamps import Stamp, content_digest, finished_inputs, finished_stamp
from msdhmm.scoring.results import withdraw_scores
from msdhmm.settings import SystemSettings, Task, uses_syllables


def _if_current(exp: Path, data: Path, task: Task, inputs: Mapping[str, str]) -> Path | None:
    """The folder of this decoding, if it was made from its system's model and these `inputs`."""
    folder = decode_folder(exp, data, task)
    made = finished_inputs(folder, "decoding")
    is_current = made and made.items() >= {**inputs, "the model": model_digest(exp)}.items()
    return folder if is_current else None


def _earlier(
    system: SystemSettings, exp: Path, data: Path, task: Task, inputs: Mapping[str, str]
) -> tuple[Path | None, Path | None]:
    """Which other decodings of this set can lend their lattices, and their speakers' transforms.

    The tone task is given the syllables, so its transforms never reach another task.
    """
    if system.rescores:
        first = decode_folder(exp.parent / system.rescores, data, task)
        finished_stamp(first, "decoding", f"Decode with {system.rescores} first.")
        return first, None
    if system.network.wanted:
        return None, None
    adapts, parent = any(stream.fmllr for stream in system.streams.values()), None
    if system.decode.reuse_parent and system.train.criterion == "mmi" and system.start_from:
        shared = ("the features", "the language model", "the lexicon", "the transcripts")
        same = {name: inputs[name] for name in shared}
        parent = _if_current(exp.parent / system.start_from, data, task, same)
    if parent and (not adapts or (parent / TRANSFORMS).exists()):
        # A tone network is quickly searched, and word lattices hold too few of the right words.
        is_searched = task != "syllable" or uses_syllables(system)
        return None if is_searched else parent, parent if adapts else None
    if adapts and task == "word" and "syllable" in system.decode.tasks:
        own = _if_current(exp, data, "syllable", {"the features": inputs["the features"]})
        return None, own if own and (own / TRANSFORMS).exists() else None
    return None, None


def _task_files(exp: Path, task: Task) -> list[Path]:
    """Return the files that a system's folder may keep for a task."""
    lexicon = [tasks_folder(exp) / LEXICON] * (task == "word")
    return [tuning_file(exp, task), ngram_file(tasks_folder(exp), task), *lexicon]


def _decode_task(
    run: Run, name: str, task: Task, lang: Path, sets: Sequence[Path], exp: Path
) -> None:
    system = system_named(name, run.settings)
    classified = has_classifier(system)
    shared = {
        "the model": model_digest(exp),
        "the language model": content_digest(None if task == "tone" else ngram_file(lang, task)),
        "the tone classifier": content_digest(exp / CLASSIFIER_FILE if classified else None),
        "the lexicon": content_digest(lang / LEXICON if task == "word" else None),
    }
    chosen: dict[str, object] = {f"systems.{name}.decode": replace(system.decode, tasks=())}
    if network := system.network.wanted:
        if not system.rescores:
            finished_stamp(exp, "network", "Run stage 5, steps/train_network.sh.")
        shared["the network"] = content_digest(exp / NETWORK_FILE)
        shared["the ear"] = content_digest(
            exp / EAR_FILE if task == "tone" and system.ear.epochs else None
        )
        shared["network.checks_tones"] = "true" * (task == "tone" and system.network.checks_tones)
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
        if network:
            inputs["the encoding"] = encoding_digest(data, encoding_name(system.network))
        lattices, transforms = _earlier(system, exp, data, task, inputs)
        inputs["the first pass"] = content_digest(lattices and lattices / LATTICES)
        inputs["the speakers' transforms"] = content_digest(transforms and transforms / "trans.ark")
        kept = [str(tuning_file(Path(".."), task))] if is_dev else []
        stamp = Stamp(folder, "decoding", chosen, inputs, [HYPOTHESES, WEIGHTS, LATTICES, *kept])
        step = f"{name}/{folder.name}"
        if not run.is_due(6, step, stamp):
            continue
        if stamp.path.exists():
            withdraw_scores(exp)
        tuned = map(str, _task_files(Path(), task) if is_dev else ())
        if take_back(run, step, stamp, exp, [f"{folder.name}/**/*", *tuned]):
            continue
        from msdhmm.recipe.decoding.data_set import Earlier, SetDecoder

        if decoder is None or not (lattices or decoder.searches):
            decoder = SetDecoder(exp, lang, task, system, run.workers, searches=not lattices)
            run.record_time(6, f"{name}/graph_{task}")
        require_features(data, decoder.features)
        if trained := decoder.network:
            require_encoder(
                data, trained.encoding, trained.encoder.sha256 if trained.encoder else None
            )
        with run.doing(6, step, stamp) as summary, run.workers.keeping(*decoder.constants):
            if is_dev:
                summary.append(decoder.tune(data, folder, Earlier(lattices, transforms)))
            else:
                decoder.decode(data, folder, weights_file, Earlier(lattices, transforms))


def decode(run: Run, name: str, lang: Path, sets: Sequence[Path], exp: Path) -> None:
    """The first of `sets` is the dev set."""
    tasks = system_named(name, run.settings).decode.tasks
    for task in sorted(tasks, key=lambda task: task != "syllable"):  # it lends its transforms
        _decode_task(run, name, task, lang, sets, exp)
    if not run.check:  # the commands must not go on using what is no longer kept current
        for task in set(get_args(Task)) - set(tasks):
            if tuning_file(exp, task).exists():
                withdraw_scores(exp)
            for path in _task_files(exp, task):
                path.unlink(missing_ok=True)
