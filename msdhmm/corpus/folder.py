"""The recordings in a folder that has been copied from anywhere."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from msdhmm.io.audio.sources import begins_as_recording
from msdhmm.io.file_names import AUDIO_SUFFIXES, LOSSLESS_SUFFIXES, VIDEO_SUFFIXES
from msdhmm.runtime.errors import UserError
from msdhmm.settings import SETS

# What macOS, Windows and Synology add to a copy or a drive.
_SYSTEM_FOLDERS = {"__macosx", "$recycle.bin", "system volume information", "@eadir"}


def _is_users(name: str) -> bool:
    return not name.startswith((".", "~$")) and name.lower() not in _SYSTEM_FOLDERS


def visible_files(folder: Path) -> Iterator[Path]:
    """Yield the files below a folder in order of name, following no link to a folder above.

    Pipes and devices are left out, as reading one may never end. Broken links are yielded.
    """
    for parent, folders, files in os.walk(folder, followlinks=True):
        above = {os.path.realpath(path) for path in (Path(parent), *Path(parent).parents)}
        folders[:] = sorted(
            name
            for name in folders
            if _is_users(name) and os.path.realpath(os.path.join(parent, name)) not in above
        )
        paths = (Path(parent, name) for name in sorted(files) if _is_users(name))
        yield from (path for path in paths if os.path.isfile(path) or not os.path.exists(path))


def is_audio(path: Path) -> bool:
    return path.suffix.lower() in AUDIO_SUFFIXES


def is_video(path: Path) -> bool:
    return path.suffix.lower() in VIDEO_SUFFIXES


def audio_files(folder: Path) -> list[Path]:
    """List the audio files in a folder and below it, in order of name, without videos."""
    return list(filter(is_audio, visible_files(folder)))


def set_folders(root: Path) -> dict[str, Path]:
    """Return the folders train, dev and test, in any case; or else the root, as train."""
    inside = [path for path in sorted(root.iterdir()) if path.is_dir() and _is_users(path.name)]
    folders = {path.name.lower(): path for path in inside if path.name.lower() in SETS}
    if folders and "train" not in folders:
        raise UserError(f"{root}: has {' and '.join(folders)} but no train folder. Add one.")
    if not folders and len(inside) == 1:  # unzipping often adds a level
        below = {path.name.lower() for path in inside[0].iterdir()}
        if "train" in below:
            return set_folders(inside[0])
    return folders or {"train": root}


# They are many, and need not be opened; or they are copies that were left behind or not finished.
_NO_RECORDINGS = frozenset(
    ".txt .lab .trn .textgrid .eaf .srt .vtt .json .tsv .csv .ark "
    ".bak .orig .tmp .part .crdownload .download".split()
)


def may_have_sound(path: Path) -> bool:
    """Guess whether a file is a recording, by its ending or else by its first bytes."""
    suffix = path.suffix.lower()
    if suffix in AUDIO_SUFFIXES or suffix in VIDEO_SUFFIXES:
        return True
    return suffix not in _NO_RECORDINGS and not suffix.endswith("~") and begins_as_recording(path)


def without_ending(path: Path) -> Path:
    """Return a path without its ending. The figures in take.01 are part of the name."""
    return path if path.suffix[1:].isdigit() else path.with_suffix("")


def _rank(path: Path) -> tuple[bool, bool, bool, bool]:
    suffix = path.suffix.lower()
    is_empty = not os.path.isfile(path) or not os.path.getsize(path)
    return is_empty, suffix not in LOSSLESS_SUFFIXES, suffix not in AUDIO_SUFFIXES, suffix != ".wav"


def spare_copies(recordings: Iterable[Path]) -> dict[Path, Path]:
    """Map each spare copy of a recording (same name, other extension) to the best copy.

    Lossless audio is best, then other audio, then video.
    """
    by_name: dict[Path, list[Path]] = {}
    for path in recordings:
        by_name.setdefault(without_ending(path), []).append(path)
    ranked = (sorted(namesakes, key=_rank) for namesakes in by_name.values() if len(namesakes) > 1)
    return {spare: best for best, *others in ranked for spare in others}
