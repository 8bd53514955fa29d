"""Arrays that take long to make, kept in the user's cache and mapped from there.

A file is named after all that its arrays were made from, so a stale one is never found. It is a
.npy file of one record, which has a field for each array. The first field is a checksum, since a
kernel would crash on a damaged index.

It takes its name only once it is whole, and is never changed, so processes need no lock. Whatever
goes wrong with it, the arrays are made again.
"""

import hashlib
import os
import tempfile
import time
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from msdhmm.runtime.user_cache import user_cache

Arrays = dict[str, np.ndarray]

_VERSION = 2
_ALIGNMENT = 64  # bytes in a line of the processor's cache
_MOST_HEADER_BYTES = 1 << 20  # NumPy's own limit is too low for a network's names
_LEAST_BYTES = 1 << 20  # less than this is quick to make
_MOST_BYTES = 2 << 30  # of all the files. Those that have gone longest unused are deleted
_ABANDONED_SECONDS = 3600  # after which a partial file's writer is taken for dead
_PACKAGE = Path(__file__).parent.parent


def code_digest(*names: str) -> str:
    """Return a digest of these files of the package, to stand for their code in a key."""
    return hashlib.sha256(b"".join((_PACKAGE / name).read_bytes() for name in names)).hexdigest()


def file_identity(path: Path) -> tuple[object, ...]:
    """Return a value that changes whenever a file does, for one too large to digest each time."""
    stat = path.stat()
    return str(path.resolve()), stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns


def _checksum(record: np.ndarray) -> int:
    """Return the CRC-32 of a record's layout, and of its bytes after the first field."""
    layout = zlib.crc32(repr(record.dtype.descr).encode())
    return zlib.crc32(np.frombuffer(record, np.uint8)[4:].data, layout)


def _read(path: Path) -> Arrays:
    # Copy on write: Numba would compile its kernels a second time for read-only arrays.
    record = np.asarray(np.lib.format.open_memmap(path, "c", max_header_size=_MOST_HEADER_BYTES))
    arrays = {name: record[name] for name in record.dtype.names or ()}
    if arrays.pop("checksum") != _checksum(record):
        raise ValueError("damaged")
    with suppress(OSError):
        os.utime(path)  # for _make_room
    return arrays


def _write(path: Path, arrays: Mapping[str, np.ndarray]) -> None:
    fields = {"checksum": np.array(0, np.uint32), **arrays}
    sizes = [(array.nbytes // _ALIGNMENT + 1) * _ALIGNMENT for array in fields.values()]
    layout: Any = {
        "names": list(fields),
        "formats": [(array.dtype, array.shape) for array in fields.values()],
        "offsets": np.cumsum([0, *sizes[:-1]]).tolist(),
    }
    record = np.zeros((), layout)
    for name, array in arrays.items():
        record[name] = array
    record["checksum"] = _checksum(record)
    descriptor, partial = tempfile.mkstemp(".partial", dir=path.parent)
    try:
        with open(descriptor, "wb") as file:
            np.lib.format.write_array(file, record, (3, 0), allow_pickle=False)
        os.replace(partial, path)
    finally:
        Path(partial).unlink(missing_ok=True)


def _make_room(folder: Path, needed: int) -> None:
    """Delete abandoned partial files, and the least recently used, until `needed` bytes fit."""
    stats = {}
    for path in folder.iterdir():
        with suppress(OSError):  # another process may be doing the same
            stats[path] = path.stat()
    for path in sorted(stats, key=lambda path: -stats[path].st_mtime):
        if path.suffix == ".partial":
            is_unwanted = time.time() - stats[path].st_mtime > _ABANDONED_SECONDS
        else:
            needed += stats[path].st_size
            is_unwanted = needed > _MOST_BYTES
        if is_unwanted:
            with suppress(OSError):
                path.unlink()


def cached_arrays(kind: str, key: object, make: Callable[[], Arrays]) -> Arrays:
    """Return what `make` gives, from the cache if it is there.

    The `repr` of `key` must tell all that the arrays depend on, their code too.
    """
    if (cache := user_cache()) is None:
        return make()
    digest = hashlib.sha256(repr((_VERSION, key)).encode()).hexdigest()
    path = cache / "arrays" / f"{kind}-{digest[:32]}.npy"
    with suppress(Exception):  # a damaged header may raise anything
        return _read(path)
    arrays = make()
    if _LEAST_BYTES <= (size := sum(array.nbytes for array in arrays.values())) <= _MOST_BYTES:
        with suppress(OSError, ValueError, MemoryError):  # NumPy's records end at 2 GB
            path.parent.mkdir(parents=True, exist_ok=True)
            _make_room(path.parent, size)
            _write(path, arrays)
    return arrays
