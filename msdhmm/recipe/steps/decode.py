"""Stage 6: decode dev and choose the weights on it, then decode the other sets with them."""

import os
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
    WORD_ENDS,
    decode_folder,
    ngram_file,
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
    stream_inputs,
)
from msdhmm.recipe.replaced import take_back
from msdhmm.recipe.run import Run
from msdhmm.recipe.sets import transcripts_file
from msdhmm.recipe.sources import has_classifier
from msdhmm.recipe.stamps import Stamp, content_digest, finished_inputs, finished_stamp
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log
from msdhmm.scoring.results import withdraw_scores
from msdhmm.settings import SystemSettings, Task, scp_files, uses_syllables


def _folder(exp: Path, data: Path, task: Task, suffix: str) -> Path:
    return Path(f"{decode_folder(exp, data, task)}{suffix}")


def _suffix_of(lang: Path, exp: Path) -> str:
    """Return the suffix for decode folders made with `lang`: "" if it is the system's own.

    The system's own lang directory is the one that run.sh makes for it, or failing that the one
    that it was tuned with. Any directory with the same lexicon and n-grams counts as that one.
    """
    experiment = Path(os.path.abspath(exp)).parent
    usual = experiment.parent.parent / "data" / experiment.name / "lang"
    home = usual if usual.is_dir() else tasks_folder(exp)
    names = [path.name for path in (home / LEXICON, *home.glob("*.arpa.gz")) if path.exists()]
    is_same = lang.resolve() == home.resolve() or all(
        content_digest(home / name) == content_digest(lang / name)
        for name in names
        if (lang / name).exists()
    )
    return "" if is_same else f"_{lang.resolve().name}"


def _if_current(folder: Path, inputs: Mapping[str, str]) -> Path | None:
    """Return a decode folder if it was made from its system's model and these `inputs`."""
    made = finished_inputs(folder, "decoding")
    is_current = (
        made and made.items() >= {**inputs, "the model": model_digest(folder.parent)}.items()
    )
    return folder if is_current else None


def _earlier(
    system: SystemSettings, folder: Path, of_syllables: Path, task: Task, inputs: Mapping[str, str]
) -> tuple[Path | None, Path | None]:
    """Return the earlier decode folders whose lattices and whose fMLLR transforms can be reused.

    `of_syllables` is the same system's decoding in the syllable task. The tone task is given the
    syllables, so its transforms never reach another task.
    """
    exp = folder.parent
    if system.rescores:
        first = exp.parent / system.rescores / folder.name
        finished_stamp(first, "decoding", f"Decode with {system.rescores} first.")
        return first, None
    if system.network.wanted:
        return None, None
    adapts, parent = any(stream.fmllr for stream in system.streams.values()), None
    if system.decode.reuse_parent and system.train.criterion == "mmi" and system.start_from:
        shared = ("the features", "the language model", "the lexicon", "the transcripts")
        same = {name: inputs[name] for name in (*shared, *scp_files(system))}
        parent = _if_current(exp.parent / system.start_from / folder.name, same)
    if parent and (not adapts or (parent / TRANSFORMS).exists()):
        # A tone network is quickly searched, and word lattices hold too few of the right words.
        is_searched = task != "syllable" or uses_syllables(system)
        return None if is_searched else parent, parent if adapts else None
    if adapts and task != "syllable" and "syllable" in system.decode.tasks:
        lender = _if_current(of_syllables, {"the features": inputs["the features"]})
        return None, lender if lender and (lender / TRANSFORMS).exists() else None
    return None, None


def _task_files(exp: Path, task: Task) -> list[Path]:
    """Return the files that a system's folder may keep for a task."""
    of_words = [tasks_folder(exp) / name for name in (LEXICON, WORD_ENDS) if task == "word"]
    return [tuning_file(exp, task), ngram_file(tasks_folder(exp), task), *of_words]


def require_ngram(lang: Path, task: Task) -> None:
    """Raise a UserError that says how to get the task's n-gram, if `lang` has none."""
    if task != "tone" and lang.is_dir() and not ngram_file(lang, task).exists():
        raise UserError(
            f"{lang}: has no {task} n-gram, which the {task} task needs. Add {task} to "
            "decode.tasks and run the recipe again, or make a lang directory from an ARPA file "
            "with utils/format_lm.sh."
        )


def _decode_task(
    run: Run, name: str, task: Task, lang: Path, sets: Sequence[Path], exp: Path, suffix: str
) -> None:
    system = system_named(name, run.settings)
    classified = has_classifier(system)
    require_ngram(lang, task)
    shared = {
        "the model": model_digest(exp),
        "the language model": content_digest(None if task == "tone" else ngram_file(lang, task)),
        "the tone classifier": content_digest(exp / CLASSIFIER_FILE if classified else None),
        "the lexicon": content_digest(lang / LEXICON if task == "word" else None),
    }
    if task == "word" and (lang / WORD_ENDS).exists():
        shared["the word ends"] = content_digest(lang / WORD_ENDS)
    chosen: dict[str, object] = {f"systems.{name}.decode": replace(system.decode, tasks=())}
    if network := system.network.wanted:
        if not system.rescores:
            finished_stamp(exp, "network", "Run stage 5, steps/train_network.sh.")
        shared["the network"] = content_digest(exp / NETWORK_FILE)
        shared["the ear"] = content_digest(
            exp / EAR_FILE if task == "tone" and system.ear.epochs else None
        )
        shared["network.checks_tones"] = "true" * (task == "tone" and system.network.checks_tones)
    weights_file = _folder(exp, sets[0], task, suffix) / WEIGHTS
    decoder = None
    for data in sets:
        is_dev, folder = data == sets[0], _folder(exp, data, task, suffix)
        references = transcripts_file(data, task)
        if task == "tone" and not references and not is_dev:
            continue  # the task is given the syllables
        inputs = shared | {
            "the features": features_digest(data),
            **stream_inputs(data, system),
            "the transcripts": content_digest(references if is_dev or task == "tone" else None),
            "the choice of weights": content_digest(None if is_dev else weights_file),
        }
        if network:
            inputs["the encoding"] = encoding_digest(data, encoding_name(system.network))
        lattices, transforms = _earlier(
            system, folder, _folder(exp, data, "syllable", suffix), task, inputs
        )
        inputs["the first pass"] = content_digest(lattices and lattices / LATTICES)
        inputs["the speakers' transforms"] = content_digest(transforms and transforms / "trans.ark")
        kept = [str(tuning_file(Path(".."), task))] if is_dev and not suffix else []
        stamp = Stamp(folder, "decoding", chosen, inputs, [HYPOTHESES, WEIGHTS, LATTICES, *kept])
        step = f"{name}/{folder.name}"
        if not run.is_due(6, step, stamp):
            continue
        if not suffix:
            if stamp.path.exists():
                withdraw_scores(exp)
            tuned = map(str, _task_files(Path(), task) if is_dev else ())
            if take_back(run, step, stamp, exp, [f"{folder.name}/**/*", *tuned]):
                continue
        from msdhmm.recipe.decoding.data_set import Earlier, SetDecoder
        from msdhmm.recipe.decoding.stream_checks import check_streams, keep_widths
        from msdhmm.scoring.scored import Scored
        from msdhmm.system.tasks import Tuning, keep_task
        from msdhmm.system.trained_system import TrainedSystem

        if decoder is None or not (lattices or decoder.searches):
            decoder = SetDecoder(
                TrainedSystem(exp), lang, task, system.decode, run.workers, classified, not lattices
            )
            run.record_time(6, f"{name}/graph_{task}")
        require_features(data, decoder.model.features)
        if is_dev and not suffix:
            keep_widths(decoder.model, exp, data)
        check_streams(decoder.model, exp, data)
        if trained := decoder.network:
            require_encoder(
                data, trained.encoding, trained.encoder.sha256 if trained.encoder else None
            )
        with run.doing(6, step, stamp) as summary, run.workers.keeping(*decoder.constants):
            earlier = Earlier(lattices, transforms, bool(system.rescores))
            if is_dev:
                summary.append(decoder.tune(data, folder, earlier, system))
            else:
                decoder.decode(data, folder, Tuning.load(weights_file), earlier)
            if is_dev and not suffix:
                keep_task(exp, lang, task, Tuning.load(weights_file))
            if suffix and references:  # stage 7 scores only the system's own
                score = Scored(exp.parent, exp.name, data, task, folder).write_details()
                summary += [] if is_dev else [score]


def decode(run: Run, name: str, lang: Path, sets: Sequence[Path], exp: Path) -> None:
    """Tune each task on the first of `sets`, and decode them all.

    With a lang directory that is not the system's own, the results go to folders named after it,
    and the system keeps its language models and weights.
    """
    tasks, suffix = system_named(name, run.settings).decode.tasks, _suffix_of(lang, exp)
    if suffix:
        log.info(f"{lang} is not the lang directory of {exp}, so its folders end in {suffix}.")
    for task in sorted(tasks, key=lambda task: task != "syllable"):  # it lends its transforms
        if not (suffix and task == "tone"):  # which uses no lang directory
            _decode_task(run, name, task, lang, sets, exp, suffix)
    if not (run.check or suffix):  # the commands must not use what is no longer kept current
        for task in set(get_args(Task)) - set(tasks):
            if tuning_file(exp, task).exists():
                withdraw_scores(exp)
            for path in _task_files(exp, task):
                path.unlink(missing_ok=True)
