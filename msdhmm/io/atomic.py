"""Writes that a crash cannot leave half done."""

import hashlib
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_DESCRIPTORS = re.compile(rf"/dev/fd|/proc/{os.getpid()}/fd")
_MOST_LINKS = 40
_LONGEST_NAME = 240  # bytes. Most file systems take 255


def _descriptor(path: Path) -> int | None:
    """Return the descriptor that a name such as /dev/stdout or /dev/fd/63 stands for, if any."""
    for _ in range(_MOST_LINKS):
        if path.name.isdecimal() and _DESCRIPTORS.fullmatch(os.path.realpath(path.parent)):
            return int(path.name)
        if not os.path.islink(path):
            break
        path = path.parent / os.readlink(path)
    return None


def is_stream(path: Path) -> bool:
    """Tell whether a path is a pipe, a device or an open file, which must not be replaced."""
    is_special = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    return is_special or _descriptor(path) is not None


def _partial(path: Path) -> Path:
    name = os.fsencode(path.name)
    short = path.name if len(name) <= _LONGEST_NAME else hashlib.sha256(name).hexdigest()
    return path.with_name(f".{short}.partial")


@contextmanager
def _writing(path: Path) -> Iterator[BinaryIO]:
    if is_stream(path):
        number = _descriptor(path)  # to open it anew would empty a file that `>>` appends to
        with open(path if number is None else os.dup(number), "wb") as stream:
            yield stream
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = _partial(path)
    try:
        with partial.open("wb") as file:
            yield file
        os.replace(partial, path)
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Open a file that takes the name `path` only once it is whole. A stream is written to.

    A link to a file is replaced, so that redoing a step never changes the corpus or the system
    that its folder links to. For a name that the user chose, see `io/output_file.py`.
    """
    try:
        with _writing(path) as file:
            yield file
    except OSError as error:
        if not error.filename or str(error.filename).endswith(".partial"):
            error.filename = str(path)
        raise


def copy_file(source: Path, target: Path) -> None:
    """Copy a file, so that `target` is never seen half written."""
    with source.open("rb") as original, replacing(target) as copy:
        shutil.copyfileobj(original, copy)
