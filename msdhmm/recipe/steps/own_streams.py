"""Bring the scp files of the user's own streams into the data directories, and check them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from msdhmm.io.text import read_table, write_table
from msdhmm.recipe.run import Run
from msdhmm.recipe.stamps import Stamp, content_digest, has_finished
from msdhmm.runtime.errors import UserError, more_like_it
from msdhmm.runtime.progress import log
from msdhmm.settings import OWN_SCP, SETS, Settings, StreamSettings, SystemSettings, scp_files

if TYPE_CHECKING:
    import numpy as np

_LEAST_RANGE = 1e-3  # of a column's size; below it, x² in 32 bits would lose the variance
_ROUNDING = 1e-6  # of a column's size; a range below it is only that of 32 bits


def _entries_for(target: Path, sources: Mapping[str, Mapping[str, Path]]) -> dict[str, str]:
    """Look up the utterances of `target`'s data directory in their corpora's scp files.

    `sources` says where each set's file should be, by the corpus's id prefix and the set's name.
    """
    from msdhmm.io.ark import located_entries

    folder = target.parent
    given: dict[str, dict[str, str]] = {prefix: {} for prefix in sources}
    for prefix, paths in sources.items():
        # Stage 0 may have cut this set from another, but its namesake's entries win.
        for part in sorted(paths, key=lambda part: part == folder.name):
            given[prefix] |= located_entries(paths[part]) if paths[part].is_file() else {}
    table, missing = {}, dict[Path | None, list[str]]()
    for key, speaker in read_table(folder / "utt2spk").items():
        prefix = max((prefix for prefix in given if key.startswith(prefix)), key=len, default="")
        bare, entries = key.removeprefix(prefix), given.get(prefix, {})
        # Stage 0 puts the speaker before ids that do not sort by speaker.
        original = bare.removeprefix(f"{speaker.value.removeprefix(prefix)}-")
        if entry := entries.get(bare) or entries.get(original):
            table[key] = entry
        else:
            paths = sources.get(prefix, {})
            missing.setdefault(paths.get(folder.name, paths.get("train")), []).append(bare)
    for scp, keys in missing.items():
        first = f'"{keys[0]}"{more_like_it(len(keys))}'
        if scp is None:
            raise UserError(f"{target.name}: no corpus of Kaldi's layout has {first}. Add it.")
        if scp.is_file():
            raise UserError(f"{scp}: lacks {first}. Add it, or drop the utterance.")
        raise UserError(
            f"{scp}: no such file, though another set has one. Put one beside each wav.scp."
        )
    return table


def _replace_table(target: Path, table: Mapping[str, str]) -> None:
    from msdhmm.corpus.tables import back_up

    # An ark beside the scp would be read in place of the corpus's.
    there = [path for path in (target, target.with_suffix(".ark")) if path.exists()]
    if there == [target] and {key: e.value for key, e in read_table(target).items()} == table:
        return
    if any(path.stat().st_size for path in there):
        backup = back_up(target.parent, [path.name for path in there])
        target.with_suffix(".ark").unlink(missing_ok=True)
        log.info(f"  {target}: is now the corpus's. What was there is in {backup}.")
    write_table(target, table)


def copy_stream_tables(run: Run, roots: Mapping[str, Path], data: Path) -> None:
    """Copy each stream's scp from Kaldi-layout corpora into `data`'s sets, if they have it.

    `roots` are the corpora, by the prefix that stage 0 gave their ids. A file that no corpus has
    is the user's to put in the data directories, and is left alone.
    """
    from msdhmm.corpus.folder import set_folders

    sources: dict[str, dict[str, dict[str, Path]]] = {}
    inputs = {}
    for name in sorted({name for s in run.settings.systems.values() for name in scp_files(s)}):
        expected = {
            prefix: {part: folder / name for part, folder in set_folders(root).items()}
            for prefix, root in roots.items()
        }
        for path in (path for paths in expected.values() for path in paths.values()):
            if path.is_file() and not OWN_SCP.fullmatch(name):
                sources[name], inputs[str(path.resolve())] = expected, content_digest(path)
    if not sources or not has_finished(data, "data"):
        return
    inputs |= {f"{part}/utt2spk": content_digest(data / part / "utt2spk") for part in SETS}
    outputs = [f"{part}/{name}" for part in SETS for name in sources]
    if run.is_due(0, "streams", stamp := Stamp(data, "streams", {}, inputs, outputs)):
        targets = [data / output for output in outputs]
        tables = {target: _entries_for(target, sources[target.name]) for target in targets}
        with run.doing(0, "streams", stamp):
            for target, table in tables.items():
                _replace_table(target, table)


def with_columns(system: SystemSettings, data: Path) -> SystemSettings:
    """Give each user's stream that has no `columns` all those of its first matrix in `data`."""
    from msdhmm.features.own_arks import read_matrix

    streams = dict(system.streams)
    for name, stream in system.streams.items():
        if stream.scp and not stream.columns:
            first = read_matrix(data / stream.scp, min(read_table(data / "utt2spk")))
            streams[name] = replace(stream, columns=tuple(range(first.shape[1])))
    return replace(system, streams=streams)


def _matrices(stream: StreamSettings, data: Path) -> Iterator["np.ndarray"]:
    """Yield a stream's columns for every utterance of `data`."""
    from msdhmm.features.own_arks import StoredUtterance, read_stream

    for key, frames in read_table(data / "utt2num_frames").items():
        yield read_stream(StoredUtterance(data, key), stream, int(frames.value))


def _check_for_training(name: str, stream: StreamSettings, data: Path) -> None:
    import numpy as np

    scp, partial = data / str(stream.scp), 0
    low, high = np.full(len(stream.columns), np.inf), np.full(len(stream.columns), -np.inf)
    for matrix in _matrices(stream, data):
        gaps = np.isnan(matrix).sum(axis=1)
        partial += int(np.count_nonzero(gaps % matrix.shape[1]))
        low = np.minimum(low, matrix[gaps == 0].min(axis=0, initial=np.inf))
        high = np.maximum(high, matrix[gaps == 0].max(axis=0, initial=-np.inf))
    if np.isinf(low).any():
        raise UserError(
            f"{scp}: no frame has a value in every one of the columns {list(stream.columns)}. "
            "Check them; they are counted from 0."
        )
    for place in np.flatnonzero(high - low <= _LEAST_RANGE * np.abs(high)):
        is_constant = high[place] - low[place] <= _ROUNDING * abs(high[place])
        fault = "is always" if is_constant else "hardly varies from"
        remedy = "Leave it" if is_constant else "Subtract its mean, or leave it"
        raise UserError(
            f"{scp}: column {stream.columns[place]} {fault} {high[place]:g}, so no Gaussian "
            f'fits it. {remedy} out of the columns of stream "{name}".'
        )
    if partial:
        log.warning(
            f'{scp}: {partial} frames lack only some columns of stream "{name}", and count as '
            "gaps in all. To keep the others, make them a stream of their own."
        )


def check_training_streams(
    system: SystemSettings, parent: SystemSettings | None, data: Path
) -> None:
    """Refuse a user's stream that cannot be trained on, and warn of frames that are partly NaN.

    A stream that `parent` also has is skipped, as it was checked when that system was trained.
    """
    for name, stream in with_columns(system, data).streams.items():
        if stream.scp and not (parent and parent.streams.get(name) == system.streams[name]):
            _check_for_training(name, stream, data)


def check_streams_early(settings: Settings, data: Path) -> None:
    """Read the user's own streams in `data`, so that a test set's fault shows before training.

    A missing file is only a warning, since the user may make it from what stage 1 has written.
    """
    checked = set()
    for system in settings.systems.values():
        for name, stream in system.streams.items():
            if not stream.scp or (stream.scp, stream.columns) in checked:
                continue
            checked.add((stream.scp, stream.columns))
            if (data / stream.scp).is_file():
                alone = with_columns(replace(system, streams={name: stream}), data)
                for _ in _matrices(alone.streams[name], data):
                    pass
            else:
                log.warning(f'{data / stream.scp}: no such file yet. Stream "{name}" needs it.')
