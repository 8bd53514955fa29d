"""The one trainer: a first model, then passes of re-estimation while the mixtures grow."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from msdhmm.io.ark import read_all, read_arrays, read_scp, write_all, writing_ark
from msdhmm.io.file_names import MODEL_FILE, TRANSFORMS
from msdhmm.io.text import write_table
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import Progress, log
from msdhmm.search.durations import duration_sums, fit_durations
from msdhmm.search.segments import Segments
from msdhmm.settings import TreeName
from msdhmm.train.borrowing import borrowed_scorer
from msdhmm.train.data import TrainingData
from msdhmm.train.frontend import Transforms, learn_transforms
from msdhmm.train.initial import aligned_stats, first_model, flat_model, with_long_pauses
from msdhmm.train.mmi import Rivals, find_rivals, mmi_pass
from msdhmm.train.passes import align, aligned_pass, baum_welch_pass, unadapted_pass
from msdhmm.train.questions import Questions
from msdhmm.train.reestimation import update
from msdhmm.train.shards import Shards

_SETTLING_PASSES = 3  # of a flat start, before any mixture is split
_GROWING_SHARE = 0.65  # of the passes
_WIDEST_STRIDE = 4
_LEAST_SAMPLE = 120_000  # frames; a smaller one misses rare phones, whose words then do not align


def _growth(done: int, total: int, flat_start: bool) -> float | None:
    """Return the mixtures' `growth`, from 0 to 1, after pass `done`, or None if none are split."""
    first = min(_SETTLING_PASSES, total // 3) if flat_start else 0
    last = first + round(_GROWING_SHARE * (total - first - 1))
    return (done - first) / (last - first) if first < done <= last else None


def _stride(model: Model, shards: Shards) -> int:
    """Return n, so that one frame in n still gives each Gaussian `sample_frames` frames."""
    if not (wanted := model.system.train.sample_frames):
        return 1
    frames = sum(shards.data.store.frames[key] for key in shards.utterances)
    gaussians = max(len(mixtures.weights) for mixtures in model.mixtures.values())
    return max(min(frames // max(wanted * gaussians, _LEAST_SAMPLE), _WIDEST_STRIDE), 1)


def _check_skips(skipped: list[str], total: int, model: Model) -> None:
    if len(skipped) == total or len(skipped) > model.system.train.max_skipped_share * total:
        raise UserError(
            f"{len(skipped)} of {total} training utterances do not align with their transcripts, "
            f'among them "{skipped[0]}". Check that each text belongs to its audio, or raise '
            "systems.NAME.train.beam or train.max_skipped_share."
        )


def _run_passes(
    model: Model, shards: Shards, rivals: Mapping[str, Rivals], checkpoint: Path
) -> tuple[Model, dict[str, np.ndarray]]:
    """Return the trained model, and the alignments of its last pass if that was by Baum-Welch."""
    alignments = dict[str, np.ndarray]()
    settings, flat_start = model.system.train, not shards.data.alignments
    is_mmi = settings.criterion == "mmi"
    aligned = 0 if flat_start or is_mmi else settings.aligned_passes
    total = aligned + settings.passes
    with Progress("training", total - model.passes) as progress:
        while model.passes < total:
            done, figures = model.passes + 1, ""
            stride = 1 if is_mmi or done == total else _stride(model, shards)
            taken = slice(done % stride, None, stride)
            if is_mmi:
                model, statistics = mmi_pass(model, shards, rivals)
            else:
                is_settling = flat_start and done <= _SETTLING_PASSES
                scoring = with_long_pauses(model) if is_settling else model
                if done <= aligned:
                    statistics = aligned_pass(model, shards, taken)
                else:
                    lenders = shards.data.lenders if flat_start and done == 1 else ()
                    scorer = borrowed_scorer(model, lenders) if lenders else None
                    statistics = baum_welch_pass(scoring, shards, taken, scorer, done == total)
                    alignments = statistics.alignments
                statistics.scale_counts(stride)
                model = update(model, statistics, _growth(done, total, flat_start))
            if done > aligned:
                _check_skips(statistics.skipped, len(shards.utterances[taken]), model)
                model = replace(
                    model, history=[*model.history, statistics.log_likelihood / statistics.frames]
                )
                measure = "criterion" if is_mmi else "log-likelihood"
                figures = f"{measure} {model.history[-1]:.4f} a frame, "
                figures += f"{len(statistics.skipped)} skipped, "
            model = replace(model, passes=done)
            if done < total:  # a resumed run needs the last pass's alignments
                model.save(checkpoint)
            gaussians = sum(len(mixtures.weights) for mixtures in model.mixtures.values())
            log.debug(f"  pass {done}/{total}: {figures}{gaussians} Gaussians")
            progress.advance()
    return model, alignments


def write_alignments(
    alignments: Iterable[tuple[str, np.ndarray]], model: Model, data: TrainingData, folder: Path
) -> None:
    with writing_ark(folder / "ali.scp") as ark:
        for key, alignment in alignments:
            ark.write(key, alignment)
    listing = folder / "skipped.txt"
    skipped = {
        key: "does not align with its transcript" if key in data.acceptors else "empty transcript"
        for key in data.store.frames
        if key not in ark.offsets
    }
    write_table(listing, data.store.explained(skipped))
    _check_skips([key for key in skipped if key in data.acceptors], len(data.acceptors), model)
    if skipped:
        log.warning(f"{len(skipped)} utterances were left out of training: {listing}")


def _with_durations(model: Model, folder: Path) -> Model:
    """Fit the model's durations to the alignments in `folder`."""
    phone_set = model.phone_set
    sums = sum(
        duration_sums(*Segments.of_alignment(alignment, phone_set), len(phone_set))
        for alignment in read_arrays(read_scp(folder / "ali.scp").values())
    )
    return replace(model, durations=fit_durations(np.asarray(sums)))


def _begin(
    blank: Model, start: Path | None, data: TrainingData, folder: Path
) -> tuple[Model, Transforms]:
    """Return the model and fMLLR transforms to begin with, given the system to start from.

    MMI takes over that system's whole model. Any other system only learns its transforms here.
    """
    if start is None:
        return blank, {}
    parent = Model.load(start)
    if blank.system.train.criterion == "mmi":
        transforms = read_all(start / TRANSFORMS) if parent.adapted_stream else {}
        return replace(parent, system=blank.system, passes=0, history=[]), transforms
    return learn_transforms(blank, parent, data, folder)


def _with_trees(model: Model, shards: Shards, questions: Mapping[TreeName, Questions]) -> Model:
    data = shards.data
    if data.alignments:
        model = first_model(model, aligned_stats(model, shards, model.system.context), questions)
    else:
        model = flat_model(model, data, shards.utterances, questions)
    sizes = [f"{tree.leaves} {name}" for name, tree in model.named_trees.items()]
    sizes += [f"{len(model.members)} compound"] if model.member_trees else []
    log.debug(f"  leaves: {', '.join(sizes)}")
    return model


def train(
    blank: Model,
    start: Path | None,
    data: TrainingData,
    questions: Mapping[TreeName, Questions],
    checkpoint: Path,
) -> Model:
    """Train the system that `blank` describes, and write it and its alignments beside `checkpoint`.

    `start` is the folder of the system to start from, or None for a flat start.
    1. Learn LDA, MLLT and fMLLR, if the system has them.
    2. Grow the trees, with one Gaussian in each leaf.
    3. Re-estimate while the mixtures grow: on fixed alignments if there are any, and then by
       Baum-Welch. An MMI system takes the model of `start` in place of 1 and 2, and runs MMI here.
    4. With fMLLR, estimate the unadapted mixtures for a new speaker's first pass.
    5. Align what the last pass has not (MMI keeps its alignments), and fit any duration model.

    `checkpoint` is saved between passes, and training resumes from it if it exists.
    """
    folder, everything = checkpoint.parent, list(data.acceptors)
    utterances, system = data.select(blank.system.train.max_hours), blank.system
    # Only decoding goes without the tracker.
    measured = {name: replace(s, estimate_pitch=False) for name, s in system.streams.items()}
    blank = replace(blank, system=replace(system, streams=measured))
    if checkpoint.exists():
        model = replace(Model.load(checkpoint), system=blank.system)
        transforms = read_all(folder / TRANSFORMS) if model.adapted_stream else {}
        log.info(f"  resuming after pass {model.passes}")
    else:
        model, transforms = _begin(blank, start, data, folder)
        if model.adapted_stream:
            write_all(folder / TRANSFORMS, transforms.items())
    with Shards(data, utterances, model, transforms, folder) as shards:
        if not model.trees:
            model = _with_trees(model, shards, questions)
            model.save(checkpoint)
        rivals = {}
        if start and system.train.criterion == "mmi":
            # From the model that MMI began with, so that a resumed run has the same rivals.
            rivals = find_rivals(replace(Model.load(start), system=model.system), shards)
        with data.workers.keeping(rivals):
            model, alignments = _run_passes(model, shards, rivals, checkpoint)
        if model.adapted_stream and not model.unadapted:
            statistics = unadapted_pass(model, shards, transforms)
            model = replace(model, unadapted=update(model, statistics).mixtures)
    if system.train.criterion == "mmi":  # which aims at telling phones apart, not at timing them
        alignments = data.read_alignments(everything)
    lacking = [key for key in everything if key not in alignments]
    with Shards(data, lacking, model, transforms, folder, keep=False) as shards:
        alignments.update(align(model, shards))
    write_alignments(sorted(alignments.items()), model, data, folder)
    if system.duration_weight:
        model = _with_durations(model, folder)
    for name, mixtures in model.mixtures.items():
        if mixtures.slopes.size:
            log.debug(f"  {name}: {mixtures.stationary_share:.1%} of the Gaussians stay stationary")
    model = replace(model, system=system)
    model.save(folder / MODEL_FILE)
    return model
