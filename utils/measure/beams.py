"""Errors against decoding time, as the search is narrowed and widened."""

import time
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

from measure.beam_plot import Point, plot_beams
from msdhmm.features.mfcc import FRAME_SHIFT_SECONDS
from msdhmm.io.ark import read_all
from msdhmm.io.file_names import TRANSFORMS, decode_folder, tasks_folder, tuning_file
from msdhmm.ready_made import find_system
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.scoring.edit_distance import add_up
from msdhmm.scoring.metrics import errors_by_utterance, metrics_of, read_references
from msdhmm.search.beam import Pruning
from msdhmm.settings import Task
from msdhmm.system.multi_pass import Batch, recognise
from msdhmm.system.tasks import Tuning, make_recogniser
from msdhmm.system.trained_system import TrainedSystem

_WIDTHS = ((7.0, 100), (9.0, 250), (11.0, 600), (13.0, 2000))  # beam and max_active


def _points(exp: Path, data: Path, task: Task, every: int) -> Iterator[Point]:
    """The last pass alone, on one core, at the system's own weights and transforms."""
    system, tuning = TrainedSystem(exp), Tuning.load(tuning_file(exp, task))
    model, store, scorer = system.model, system.store(data), system.network_scorer
    transforms = {}
    if model.adapted_stream and not scorer:
        if not (stored := decode_folder(exp, data, task) / TRANSFORMS).exists():
            raise UserError(f"{stored}: no such file. Redo stage 6 on this set, with --force.")
        transforms = read_all(stored)
    keys, references = list(store.frames)[::every], read_references(data, task, model, exp)
    references = {key: references[key] for key in keys}
    metric = next(iter(metrics_of(task, references, model).values()))
    recogniser = make_recogniser(model, tasks_folder(exp), task)
    hours = sum(store.frames[key] for key in keys) * FRAME_SHIFT_SECONDS / 3600

    def decode(
        some: Sequence[str], beam: float, max_active: int, ahead: bool
    ) -> dict[str, list[str]]:
        batch = Batch({key: store.speakers[key] for key in some}, store.features, {}, exp.name)
        pruning = Pruning(beam, max_active, tuning.pruning.lattice_beam, ahead)
        found = recognise(
            recogniser, batch, tuning.weights, pruning, Workers(), 0, scorer, transforms
        )
        return {key: recogniser.words(each, tuning.weights) for key, each in found.lattices.items()}

    decode(keys[:1], *_WIDTHS[0], True)  # compiling is not timed
    for ahead, (beam, max_active) in product((False, True), _WIDTHS):
        started = time.perf_counter()
        heard = decode(keys, beam, max_active, ahead)
        seconds = (time.perf_counter() - started) / hours
        errors = add_up(errors_by_utterance(metric, references, heard)).percent
        yield Point(beam, max_active, ahead, seconds, errors)


def score_beams(
    models: Sequence[str], data: Path, task: Task, every: int, plot: Path | None
) -> None:
    print("| system | beam | max_active | acoustic_look_ahead | seconds an hour | errors % |")
    print("|---|---|---|---|---|---|")
    curves: dict[str, list[Point]] = {}
    for exp in map(find_system, models):
        for point in _points(exp, data, task, every):
            curves.setdefault(exp.name, []).append(point)
            print("| {} | {:g} | {} | {} | {:.0f} | {:.1f} |".format(exp.name, *point), flush=True)
    if plot:
        plot_beams(curves, plot)
