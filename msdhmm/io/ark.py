"""Kaldi archives. This is the only module that imports kaldiio."""

import re
import struct
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from kaldiio import matio

from msdhmm.io.atomic import replacing
from msdhmm.io.paths import locate
from msdhmm.io.text import read_table, write_table
from msdhmm.runtime.errors import UserError

_LOCATION = re.compile(r"(.+?)(?::(\d+))?(?:\[(\d+:\d+|:)?(?:,(\d+:\d+|:))?\])?")
# kaldiio also takes types that are not Kaldi's, and would unpickle one of them.
_KALDI_TYPE = re.compile(rb"\0B(?:[FD][MV] |CM[23]? )|\s*\[")
# kaldiio takes integers one at a time, which would be slower than the alignment that they hold.
_SIZED_INTEGER = np.dtype([("size", "u1"), ("value", "<i4")])


class Location(NamedTuple):
    """The place in an ark file that an scp entry points to, and the part of it to take."""

    path: Path
    offset: int
    rows: slice = slice(None)
    columns: slice = slice(None)


def _range(text: str | None) -> slice:
    if text in (None, ":"):
        return slice(None)
    first, last = str(text).split(":")
    return slice(int(first), int(last) + 1)  # Kaldi's ranges include their end


def read_scp(path: Path) -> dict[str, Location]:
    """Read an scp's locations. An ark beside it is preferred, so that folders can be moved."""
    locations = {}
    arks: dict[str, Path] = {}
    for key, entry in read_table(path).items():
        match = _LOCATION.fullmatch(entry.value)
        if not match or entry.value.endswith("|"):
            raise UserError(
                f'{path}, line {entry.line}: "{key}" does not point into an ark file. '
                "Write it as FILE:OFFSET."
            )
        name, offset, rows, columns = match.groups()
        if name not in arks:
            beside = path.with_suffix(".ark")
            is_beside = beside.name == Path(name).name and beside.exists()
            arks[name] = beside if is_beside else locate(Path(name), path.parent)
        locations[key] = Location(arks[name], int(offset or 0), _range(rows), _range(columns))
    return locations


def located_entries(path: Path) -> dict[str, str]:
    """Return an scp's entries with their ark paths made absolute."""
    entries = {}
    for key, (ark, offset, rows, columns) in read_scp(path).items():
        cut = ",".join(
            ":" if part.stop is None else f"{part.start}:{part.stop - 1}"
            for part in (rows, columns)
        )
        entries[key] = f"{ark.absolute()}:{offset}" + ("" if cut == ":,:" else f"[{cut}]")
    return entries


def _read_at(file: BinaryIO, location: Location) -> np.ndarray:
    try:
        file.seek(location.offset)
        head = file.read(16)
        file.seek(location.offset)
        if head.startswith(b"\0B\4"):
            (length,) = struct.unpack_from("<i", head, 3)
            raw = file.read(2 + (length + 1) * _SIZED_INTEGER.itemsize)
            array = np.frombuffer(raw, _SIZED_INTEGER, length + 1, offset=2)["value"][1:].copy()
        elif _KALDI_TYPE.match(head):
            array = matio.read_kaldi(file)
        else:
            raise ValueError("unknown type")
    except (ValueError, AssertionError, RuntimeError, MemoryError, struct.error):
        raise UserError(
            f"{location.path}, byte {location.offset}: not a whole Kaldi matrix or vector. "
            "Redo the step that wrote it, with --force."
        ) from None
    return array[location.rows, location.columns] if array.ndim == 2 else array[location.rows]


def read_arrays(locations: Iterable[Location]) -> Iterator[np.ndarray]:
    """Yield the matrix or vector at each location, opening each ark once."""
    with ExitStack() as stack:
        files: dict[Path, BinaryIO] = {}
        for location in locations:
            if location.path not in files:
                files[location.path] = stack.enter_context(location.path.open("rb"))
            yield _read_at(files[location.path], location)


def read_all(scp: Path) -> dict[str, np.ndarray]:
    """Read every array that an scp lists, by its key."""
    locations = read_scp(scp)
    return dict(zip(locations, read_arrays(locations.values()), strict=True))


class ArkWriter:
    """Appends arrays to an open ark file, and keeps each key's offset for the scp."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.offsets: dict[str, int] = {}

    def write(self, key: str, array: np.ndarray) -> None:
        self._file.write(f"{key} ".encode())
        self.offsets[key] = self._file.tell()
        if array.dtype == np.int32:
            sized = np.empty(len(array) + 1, _SIZED_INTEGER)
            sized["size"] = 4
            sized["value"] = np.append(len(array), array)
            self._file.write(b"\0B" + sized.tobytes())
        else:
            matio.write_array(self._file, np.ascontiguousarray(array))

    def write_compressed(self, key: str, matrix: np.ndarray) -> None:
        """Write a matrix as Kaldi's CM2: two bytes a value, spread evenly over its range."""
        self._file.write(f"{key} ".encode())
        self.offsets[key] = self._file.tell()
        matio.write_array(self._file, matrix, compression_method=3)


@contextmanager
def writing_ark(scp: Path) -> Iterator[ArkWriter]:
    """Write NAME.ark and then its index NAME.scp."""
    ark = scp.with_suffix(".ark").absolute()
    with replacing(ark) as file:
        writer = ArkWriter(file)
        yield writer
    write_table(scp, {key: f"{ark}:{offset}" for key, offset in writer.offsets.items()})


def write_all(scp: Path, arrays: Iterable[tuple[str, np.ndarray]]) -> None:
    """Write keyed arrays to NAME.ark, and their index to `scp`, which is NAME.scp."""
    with writing_ark(scp) as writer:
        for key, array in arrays:
            writer.write(key, array)
