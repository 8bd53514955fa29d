"""Digests, by which to tell that a file has changed."""

import hashlib
from pathlib import Path


def digest(*parts: object) -> str:
    """Return the SHA-256 of some plain values."""
    return hashlib.sha256(repr(parts).encode("utf-8", "backslashreplace")).hexdigest()


def file_digest(path: Path) -> str:
    """Return the SHA-256 of a file's bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
