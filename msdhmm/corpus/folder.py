"""The recordings in a folder that has been copied from anywhere."""

import os
from collections.abc import Iterator
from pathlib import Path

AUDIO_SUFFIXES = frozenset(
    ".wav .wave .flac .mp3 .ogg .oga .opus .sph .aif .aiff .aifc .au .caf .w64 "
    ".m4a .aac .amr .3gp .wma .webm".split()
)
# What macOS, Windows and Synology add to a copy or a drive.
_SYSTEM_FOLDERS = {"__macosx", "$recycle.bin", "system volume information", "@eadir"}


def visible_files(folder: Path) -> Iterator[Path]:
    """In order of name. A link back to a folder above it is not followed."""
    for parent, folders, files in os.walk(folder, followlinks=True):
        above = {os.path.realpath(path) for path in (Path(parent), *Path(parent).parents)}
        folders[:] = sorted(
            name
            for name in folders
            if name[0] != "."
            and name.lower() not in _SYSTEM_FOLDERS
            and os.path.realpath(os.path.join(parent, name)) not in above
        )
        yield from (
            Path(parent, name) for name in sorted(files) if not name.startswith((".", "~$"))
        )


def is_audio(path: Path) -> bool:
    return path.suffix.lower() in AUDIO_SUFFIXES


def audio_files(folder: Path) -> list[Path]:
    return list(filter(is_audio, visible_files(folder)))
