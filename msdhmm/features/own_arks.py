"""Streams from the user's own arks. NaN or HTS's -1e10 is a gap."""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msdhmm.io.ark import Location, read_arrays, read_scp
from msdhmm.runtime.errors import UserError
from msdhmm.settings import StreamSettings, is_msd

GAP_BELOW = -1e9  # -1e10 does not come back exactly from every file
MAX_FRAME_GAP = 3  # between another tool's count and ours, as they treat the edges differently


class StoredUtterance(NamedTuple):
    """The data directory that an utterance's features were read from, and its id there."""

    folder: Path
    utterance: str


def centred_rows(frames: int, wanted: int) -> np.ndarray:
    """Return row indices that cut or pad a matrix from `frames` to `wanted` rows, at both ends."""
    return np.asarray(np.clip(np.arange(wanted) - (wanted - frames) // 2, 0, frames - 1))


@lru_cache(16)
def _locations(scp: Path, _modified: int, _size: int) -> dict[str, Location]:
    return read_scp(scp)


def stream_locations(scp: Path) -> dict[str, Location]:
    """Return each utterance's location from a stream's scp file, cached until the file changes."""
    if not scp.is_file():
        raise UserError(
            f"{scp}: no such file, and a stream is read from it. Put one in each data directory: "
            "see docs/streams.md."
        )
    status = scp.stat()
    return _locations(scp.absolute(), status.st_mtime_ns, status.st_size)


def read_matrix(scp: Path, utterance: str) -> np.ndarray:
    """Read an utterance's matrix, with NaN in its gaps. A vector is a matrix of one column."""
    if (location := stream_locations(scp).get(utterance)) is None:
        raise UserError(f'{scp}: lacks "{utterance}". Add it, or drop the utterance.')
    if not location.path.is_file():
        raise UserError(f'{scp}: "{utterance}" is in {location.path}, which does not exist.')
    (matrix,) = read_arrays([location])
    if not matrix.size:
        raise UserError(f'{scp}: "{utterance}" is empty. Give it a row for every 10 ms.')
    if (is_gap := np.isfinite(matrix) & (matrix <= GAP_BELOW)).any():
        with location.path.open("rb") as ark:
            ark.seek(location.offset)
            if ark.read(4) == b"\0BCM":
                raise UserError(
                    f'{scp}: "{utterance}" is compressed, and beside -1e10 that has destroyed its '
                    "other values. Write the ark without compression."
                )
    return np.where(is_gap, np.nan, matrix).reshape(len(matrix), -1)


def read_stream(origin: StoredUtterance | None, stream: StreamSettings, frames: int) -> np.ndarray:
    """Read an utterance's columns of a user's stream, cut or padded to (frames, columns)."""
    if origin is None:
        raise UserError(
            f"The system has a stream from {stream.scp}, which msdhmm cannot make for new audio. "
            "Put that file in a data directory, and use steps/decode.sh."
        )
    scp = origin.folder / str(stream.scp)
    matrix = read_matrix(scp, origin.utterance)
    # The scp may be stage 0's copy, but the ark is always the user's.
    place = f'{scp}: "{origin.utterance}" (in {stream_locations(scp)[origin.utterance].path})'
    if max(stream.columns) >= matrix.shape[1]:
        raise UserError(
            f"{place} has {matrix.shape[1]} columns, and a stream asks for column "
            f"{max(stream.columns)}. Columns are counted from 0."
        )
    # One frame stands in for audio that could not be read.
    if abs(len(matrix) - frames) > MAX_FRAME_GAP and frames > 1:
        raise UserError(
            f"{place} has {len(matrix)} frames, but its audio gives {frames}. "
            "The stream must be of that audio, with a frame every 10 ms."
        )
    values = matrix.take(stream.columns, axis=1)[centred_rows(len(matrix), frames)]
    if (np.abs(values) >= -GAP_BELOW).any():
        raise UserError(f"{place} holds infinity, or a value above 1e9. Write a gap as NaN.")
    if not is_msd(stream) and np.isnan(values).any():
        raise UserError(f"{place} has gaps, so its stream takes no LDA or fMLLR. Remove those.")
    return np.asarray(values, np.float32)
