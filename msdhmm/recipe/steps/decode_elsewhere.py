"""steps/decode.sh --out: decode any data directory with any lang directory into any folder."""

import filecmp
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from msdhmm.corpus.datadir import read_data_dir, with_arks, write_data_dir
from msdhmm.corpus.recordings import SKIP_NOTE
from msdhmm.io.file_names import (
    CLASSIFIER_FILE,
    FULL_TONES,
    HYPOTHESES,
    LATTICES,
    MODEL_FILE,
    PROBABILITIES,
    TRANSFORMS,
    WEIGHTS,
    ngram_file,
    tasks_folder,
)
from msdhmm.io.text import write_tokens
from msdhmm.neural.encoding import write_encodings
from msdhmm.recipe.decoding.data_set import Earlier, SetDecoder
from msdhmm.recipe.decoding.stream_checks import check_streams
from msdhmm.recipe.inputs import audio_inputs, require_encoder, require_features
from msdhmm.recipe.run import Run
from msdhmm.recipe.stamps import Stamp, finished_inputs, listing_digest, refuse_to_overwrite
from msdhmm.recipe.steps.decode import require_ngram
from msdhmm.recipe.steps.make_features import make_features
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import log
from msdhmm.scoring.metrics import can_be_scored, transcripts_of
from msdhmm.scoring.scored import SCORE, Scored
from msdhmm.search.lattice import Weights
from msdhmm.settings import DecodeSettings, Settings, Task, scp_files
from msdhmm.system.tasks import Tuning, pruning_of
from msdhmm.system.trained_system import TrainedSystem

_DATA_COPY, _REFERENCES = "data", "ref.txt"
_RESULTS = (
    *(HYPOTHESES, LATTICES, WEIGHTS, TRANSFORMS, "trans.ark", "skipped.txt"),
    *(PROBABILITIES, FULL_TONES, _REFERENCES, SCORE, "confusions.tsv"),
)


def _default_task(system: TrainedSystem, lang: Path) -> Task:
    """Choose a task that `lang` has an n-gram for, preferring a tuned one, and then "word"."""
    both: tuple[Task, ...] = ("word", "syllable")
    if not (tasks := [task for task in both if ngram_file(lang, task).exists()]):
        raise UserError(
            f"{lang}: has no word.arpa.gz or syllable.arpa.gz. Give a lang directory; "
            "utils/format_lm.sh makes one from an ARPA file."
        )
    return max(tasks, key=system.has_task)


def _tuning(system: TrainedSystem, task: Task) -> Tuning:
    """Return the task's weights and beams as tuned on dev, else another task's, else defaults.

    Only the word and syllable tasks borrow from each other.
    """
    if task == "tone" or system.has_task(task):
        return system.tuning(task)
    other: Task = "syllable" if task == "word" else "word"
    borrowed = f"those of the {other} task" if system.has_task(other) else "the defaults"
    log.info(f"{system.folder} has no weights for the {task} task, so it takes {borrowed}.")
    if system.has_task(other):
        return system.tuning(other)._replace(confidence=(), small=None)
    default = DecodeSettings()
    weights = Weights(default.lm_weight, default.insertion_penalty, default.pitch_weight)
    return Tuning(weights, pruning_of(default, order=3), default.adaptations)


def _has_features(data: Path, system: TrainedSystem) -> bool:
    """Return whether `data` holds all that the system needs, made from its present utterances."""
    network = system.network
    try:
        require_features(data, system.model.features)
        if network:
            require_encoder(data, network.encoding, network.encoder and network.encoder.sha256)
        system.store(data)
    except UserError:
        return False
    inputs = audio_inputs(data)
    if inputs["the audio"] == listing_digest([]):  # features may outlive their audio
        del inputs["the audio"]
    steps = ["features", *([network.encoding] if network else [])]
    return all(finished_inputs(data, step).items() >= inputs.items() for step in steps)


def _make_features(run: Run, data: Path, system: TrainedSystem, copy: Path) -> None:
    """Write a copy of `data` with the system's features. `data` itself is never written to."""
    arks = scp_files(system.model.system) + ["feats.scp"] * system.model.features.from_kaldi
    utterances = with_arks(read_data_dir(data), data, arks)
    write_data_dir(copy, utterances)
    try:
        make_features(run, copy)
    except UserError as error:
        remedy = f"To drop such audio: utils/fix_data_dir.sh {data}"
        raise UserError(str(error).replace(SKIP_NOTE, remedy)) from None
    if network := system.network:
        encoder, scp = system.acoustics().encoder, copy / f"{network.encoding}.scp"
        write_encodings(scp, utterances, system.model.features, encoder, run.workers)


def _earlier(
    system: TrainedSystem, task: Task, data: Path, folder: Path, workers: Workers
) -> Earlier:
    """Decode syllables into `folder`, if the tone task takes their transforms, as in stage 6."""
    adapts = system.model.adapted_stream and not system.network
    if not (task == "tone" and adapts and system.has_task("syllable")):
        return Earlier()
    tuning, lang = system.tuning("syllable"), tasks_folder(system.folder)
    settings = DecodeSettings(adaptations=tuning.adaptations)
    decoder = SetDecoder(system, lang, "syllable", settings, workers, has_classifier=False)
    decoder.pruning = tuning.pruning
    decoder.decode(data, folder, tuning, Earlier())
    return Earlier(transforms=folder)


def decode_elsewhere(
    lang: Path,
    data: Path,
    exp: Path,
    out: Path,
    task: Task | None,
    changes: Mapping[str, Any],
    workers: Workers,
) -> None:
    """Decode `data` with the system in `exp`, and write only in `out`. Score it if it has text.

    `lang` may also be a system, for its own lexicon and n-grams. `changes` overrule the tuned
    weights and beams of those names.
    """
    system = TrainedSystem(exp)
    model, lang = system.model, tasks_folder(lang) if (lang / MODEL_FILE).exists() else lang
    task = task or _default_task(system, lang)
    require_ngram(lang, task)
    tuning = _tuning(system, task)
    if (out / MODEL_FILE).exists():
        raise UserError(f"{out}: is a system's folder. Give --out a folder of its own.")
    chosen = {"lang": lang, "data": data, "system": exp, "task": task}
    stamp = Stamp(out, "decode", {key: str(value) for key, value in chosen.items()}, {})
    refuse_to_overwrite(stamp, (*_RESULTS, _DATA_COPY))
    references = transcripts_of(data, task, model, exp)
    if not read_data_dir(data):
        raise UserError(f"{data / 'wav.scp'}: lists no utterance. Add some.")
    if task == "tone" and not can_be_scored(references):
        raise UserError(f"{data}: the tone task is given the syllables. Add a text or syllables.")
    settings = replace(
        DecodeSettings(),
        adaptations=tuning.adaptations,
        gaussian_share=tuning.gaussian_share,
        small_share=tuning.small_share,
        tone_prior=bool(tuning.tone and tuning.tone.tone_prior),
    )
    run = Run(Settings(features=model.features), workers)
    decoder = SetDecoder(system, lang, task, settings, workers, (exp / CLASSIFIER_FILE).exists())
    weights, pruning, kept = tuning.weights, tuning.pruning, ngram_file(tasks_folder(exp), task)
    if kept.exists() and not filecmp.cmp(kept, ngram_file(lang, task)):  # its order may be higher
        pruning = pruning._replace(max_active=max(pruning.max_active, decoder.pruning.max_active))
    weights = weights._replace(**{key: changes[key] for key in changes.keys() & weights._fields})
    pruning = pruning._replace(**{key: changes[key] for key in changes.keys() & pruning._fields})
    decoder.pruning = pruning
    with run.doing(6, str(out / HYPOTHESES), stamp) as summary:
        original = data
        if not _has_features(data, system):
            _make_features(replace(run), data, system, out / _DATA_COPY)
            data = out / _DATA_COPY
        check_streams(model, exp, data, original)
        for name in _RESULTS:
            (out / name).unlink(missing_ok=True)
        with tempfile.TemporaryDirectory(dir=out) as scratch:
            earlier = _earlier(system, task, data, Path(scratch), workers)
            decoder.decode(data, out, tuning._replace(weights=weights, pruning=pruning), earlier)
        summary.append(f"{task} task")
        if can_be_scored(references):
            scored = Scored(exp.resolve().parent, exp.resolve().name, data, task, out)
            write_tokens(out / _REFERENCES, scored.references)
            summary.append(scored.write_details())
