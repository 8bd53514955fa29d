"""Paths inside Kaldi's tables."""

import os
import re
import shlex
from pathlib import Path

_IN_ARK = re.compile(r"(.+):([0-9]{1,18})")


def locate(path: Path, folder: Path) -> Path:
    """Resolve a path in a Kaldi table against the working directory, `folder` or its parents."""
    places = (path, *(base / path for base in (folder, *folder.absolute().parents)))
    return next((place for place in places if os.path.isfile(place)), path).absolute()


def split_offset(entry: str) -> tuple[str, int | None]:
    """Split `wav.ark:4` into its file and byte offset. A file really called so has no offset."""
    match = _IN_ARK.fullmatch(entry)
    return (match[1], int(match[2])) if match and not os.path.isfile(entry) else (entry, None)


def locate_entry(entry: str, folder: Path) -> Path:
    """Find the file of an entry of wav.scp, and keep its offset if it points into an ark."""
    path = locate(Path(entry), folder)
    name, offset = split_offset(entry)
    if offset is None or os.path.isfile(path):
        return path
    return Path(f"{locate(Path(name), folder)}:{offset}")


def audio_files_of(entry: str, folder: Path) -> list[str]:
    """List the files behind an entry of wav.scp. In a command, any word may name one."""
    try:
        words = shlex.split(entry[:-1]) if entry.endswith("|") else []
    except ValueError:  # the shell will say what is wrong with it
        words = []
    if files := [word for word in words if "." in word.lstrip(".")]:
        return files
    return [split_offset(entry if os.path.isabs(entry) else str(locate_entry(entry, folder)))[0]]
