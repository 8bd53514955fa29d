"""The one trainer: a first model, then passes of re-estimation while the mixtures grow."""

import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from msdhmm.errors import UserError
from msdhmm.io.ark import writing_ark
from msdhmm.io.text import write_table
from msdhmm.lang.language import QuestionSet
from msdhmm.model.hmm import MODEL_FILE, Model
from msdhmm.progress import clock, log
from msdhmm.settings import TreeName
from msdhmm.train.data import Shards, TrainingData
from msdhmm.train.initial import aligned_stats, first_model, flat_stats
from msdhmm.train.passes import Alignments, align, aligned_pass, baum_welch_pass
from msdhmm.train.update import update

_SETTLING_PASSES = 3  # of a flat start, before any mixture is split
_GROWING_SHARE = 0.65  # of the passes


def _growth(done: int, total: int, flat_start: bool) -> float | None:
    """How far the mixtures grow after pass `done`; None if they stay as they are."""
    first = min(_SETTLING_PASSES, total // 3) if flat_start else 0
    last = first + round(_GROWING_SHARE * (total - first - 1))
    return (done - first) / (last - first) if first < done <= last else None


def _check_skips(skipped: int, total: int, model: Model, remedy: str) -> None:
    if skipped == total or skipped > model.system.train.max_skipped_share * total:
        raise UserError(
            f"{skipped} of {total} training utterances do not align with their transcripts. "
            f"{remedy}, or raise train.beam or train.max_skipped_share."
        )


def _run_passes(
    model: Model, shards: Shards, alignments: Alignments | None, checkpoint: Path
) -> Model:
    settings = model.system.train
    aligned = 0 if alignments is None else settings.aligned_passes
    total, resumed, started = aligned + settings.passes, model.passes, time.monotonic()
    while model.passes < total:
        if alignments is not None and model.passes < aligned:
            statistics, history, found = aligned_pass(model, shards, alignments), model.history, ""
        else:
            statistics = baum_welch_pass(model, shards)
            remedy = f'Check that texts belong to their audio, as for "{min(statistics.skipped, default="")}"'
            _check_skips(len(statistics.skipped), len(shards.utterances), model, remedy)
            history = [*model.history, statistics.log_likelihood / statistics.frames]
            found = f"log-likelihood {history[-1]:.3f} a frame, {len(statistics.skipped)} skipped, "
        done = model.passes + 1
        model = update(model, statistics, _growth(done, total, alignments is None))
        model = replace(model, passes=done, history=history)
        model.save(checkpoint)
        gaussians = sum(len(mixtures.weights) for mixtures in model.mixtures.values())
        left = (time.monotonic() - started) / (done - resumed) * (total - done)
        log.info(f"  pass {done}/{total}: {found}{gaussians} Gaussians, {clock(left)} left")
    return model


def _write_alignments(model: Model, shards: Shards, folder: Path) -> None:
    with writing_ark(folder / "ali.scp") as ark:
        for key, alignment in align(model, shards):
            ark.write(key, alignment)
    data, listing = shards.data, folder / "skipped.txt"
    skipped = {
        key: "does not align with its transcript" if key in data.acceptors else "empty transcript"
        for key in data.store.frames
        if key not in ark.offsets
    }
    write_table(listing, skipped)
    unaligned = len(data.acceptors) - len(ark.offsets)
    _check_skips(unaligned, len(data.acceptors), model, f"Check those in {listing}")
    if skipped:
        log.warning(f"{len(skipped)} utterances were left out of training: {listing}")


def train(
    blank: Model,
    data: TrainingData,
    questions: Mapping[TreeName, QuestionSet],
    alignments: Alignments | None,
    folder: Path,
    checkpoint: Path,
) -> None:
    """Write a model and its alignments into `folder`. With no `alignments`, start flat."""
    utterances = data.select(blank.system.train.max_hours)
    shards = Shards(data, utterances, blank.observe)
    if checkpoint.exists():
        model = Model.load(checkpoint)
        log.info(f"  resuming after pass {model.passes}")
    else:
        if alignments is None:
            stats = flat_stats(blank, data, utterances)
        else:
            stats = aligned_stats(blank, shards, alignments)
        model = first_model(blank, stats, questions)
        del stats
        log.info(
            "  leaves: " + ", ".join(f"{tree.leaves} {name}" for name, tree in model.trees.items())
        )
        model.save(checkpoint)
    model = _run_passes(model, shards, alignments, checkpoint)
    if len(utterances) < len(data.acceptors):
        shards = Shards(data, list(data.acceptors), model.observe)
    _write_alignments(model, shards, folder)
    model.save(folder / MODEL_FILE)
