"""A folder's recordings, their speakers, and the texts beside them."""

from os.path import commonpath
from pathlib import Path
from typing import NamedTuple

from msdhmm.corpus.folder import is_audio, is_video, visible_files
from msdhmm.corpus.folder_layout import pair_recordings
from msdhmm.runtime.errors import UserError


class Recording(NamedTuple):
    audio: Path
    name: Path  # within the folder
    speaker: str  # unless its tiers name others
    beside: list[Path]


def recordings_in(folder: Path) -> dict[Path, Path]:
    """Each audio file, and each video without one of its name, by its path within the folder."""
    if not folder.is_dir():
        raise UserError(f"{folder}: no such folder. Check the path.")
    files = list(visible_files(folder))
    sounds = {path.with_suffix("") for path in files if is_audio(path)}
    found = [p for p in files if is_audio(p) or (is_video(p) and p.with_suffix("") not in sounds)]
    if not found:
        raise UserError(f"{folder}: holds no recordings. Give the folder that has the audio files.")
    return {path.relative_to(folder): path for path in found}


def find_recordings(folder: Path, out: Path, speaker_per_file: bool) -> list[Recording]:
    """Those to align. A recording's speaker is the first folder in which their paths differ."""
    found, pairs = recordings_in(folder), pair_recordings(folder)
    if out.resolve() == folder.resolve():
        raise UserError(
            f"{out}: is the folder of recordings, where a TextGrid would count as a transcript. "
            "Give -o another folder."
        )
    top, recordings = Path(commonpath([path.absolute().parent for path in found.values()])), []
    for name, audio in found.items():
        first, *below = audio.absolute().relative_to(top).parts
        speaker = first if below else top.resolve().name
        if speaker_per_file:
            speaker = name.with_suffix("").as_posix()
        recordings.append(Recording(audio, name, speaker, pairs.get(audio, [])))
    return recordings
