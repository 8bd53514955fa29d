"""Compare the user's own streams in a data directory with those that a model was trained on."""

from pathlib import Path

import numpy as np

from msdhmm.features.own_arks import read_matrix
from msdhmm.features.store import FeatureStore
from msdhmm.features.streams import Observation
from msdhmm.hmm.mixtures import Mixtures
from msdhmm.io.text import read_json, read_table, write_json
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log
from msdhmm.settings import scp_files

_WIDTHS, _WIDTHS_VERSION = "ark_widths.json", 1
_SAMPLE_FRAMES = 100_000
_LEAST_FRAMES = 100  # to judge the spread or the gaps by
_REMEDY = "Give it the columns, units and normalisation that it had in training."


def compare_with_training(values: np.ndarray, mixtures: Mixtures, scp: Path, name: str) -> None:
    """Refuse a stream's (frames, dimensions) if training cannot explain them, and warn if in doubt.

    Training's mean and deviation are those of all the Gaussians together. By Chebyshev's
    inequality, at most 1% of its frames lie beyond 10 deviations, and 11% beyond 3.
    """
    place, present = f'{scp}: stream "{name}"', values[~np.isnan(values).any(axis=1)]
    gaps, trained_gaps = 1 - len(present) / len(values), mixtures.unvoiced.mean()
    if not len(present):
        log.warning(f"{place} has a gap in every frame, so it cannot help. Check how it was made.")
        return
    mean = np.average(mixtures.means, 0, mixtures.weights)
    scatter = mixtures.variances + (mixtures.means - mean) ** 2
    deviation = np.sqrt(np.average(scatter, 0, mixtures.weights))
    distances = np.abs(present - mean) / deviation

    def contrast(dimension: int) -> str:
        column = present[:, dimension]
        return (
            f"{place} has {column.mean():.3g} ± {column.std():.3g} in its dimension {dimension}, "
            f"where training had about {mean[dimension]:.3g} ± {deviation[dimension]:.3g}. "
            + _REMEDY
        )

    if (is_far := (distances > 10).mean(axis=0) > 0.1).any():
        raise UserError(contrast(int(is_far.argmax())))
    if len(present) < _LEAST_FRAMES:
        return
    is_odd = ((distances > 3).mean(axis=0) > 0.5) | (present.std(axis=0) < 0.1 * deviation)
    if is_odd.any():
        log.warning(contrast(int(is_odd.argmax())))
    elif (gaps == 0 and trained_gaps > 0.1) or (gaps > 0.1 and trained_gaps < 0.02):
        log.warning(
            f"{place} has gaps in {gaps:.0%} of its frames, and in training had about "
            f"{trained_gaps:.0%}. Mark the same frames as gaps, with NaN or -1e10."
        )


def _width(scp: Path) -> int:
    return int(read_matrix(scp, min(read_table(scp.with_name("utt2spk")))).shape[1])


def keep_widths(model: Model, exp: Path, dev: Path) -> None:
    """Record in a system's folder how wide the user's arks are, which the model does not know."""
    if widths := {name: _width(dev / name) for name in scp_files(model.system)}:
        write_json(exp / _WIDTHS, _WIDTHS_VERSION, {"widths": widths})


def check_streams(model: Model, exp: Path, data: Path, original: Path | None = None) -> None:
    """Read all of the user's streams in `data`, and compare them with those of the system `exp`.

    If `data` is a copy, messages name the files of the `original` directory.
    """
    kept = read_json(exp / _WIDTHS, _WIDTHS_VERSION)["widths"] if (exp / _WIDTHS).exists() else {}
    for name in scp_files(model.system):
        if name in kept and (width := _width(data / name)) != kept[name]:
            log.warning(
                f"{(original or data) / name}: has {width} columns, but had {kept[name]} when the "
                "system was tuned. Check that those which its streams take have not moved."
            )
    for name, stream in model.system.streams.items():
        if not stream.scp:
            continue
        store, scp = FeatureStore(data, model.features.extras), (original or data) / stream.scp
        step = 1 + sum(store.frames.values()) // _SAMPLE_FRAMES
        try:
            sample = [
                Observation(raw).columns(stream)[::step].copy()
                for raw in store.load(list(store.frames))
            ]
        except UserError as error:
            raise UserError(str(error).replace(str(data / stream.scp), str(scp))) from None
        values = np.concatenate(sample)
        if name in model.projections:
            values = values @ model.projections[name].T
        if not stream.dynamic:  # whose means are not those of its frames
            compare_with_training(values, (model.unadapted or model.mixtures)[name], scp, name)
