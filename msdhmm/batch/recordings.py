"""A folder's recordings, their speakers, and the texts beside them."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from msdhmm.corpus.folder import is_audio, may_have_sound, spare_copies, visible_files
from msdhmm.corpus.folder_layout import NO_RECORDING, pair_recordings
from msdhmm.io.audio.mixdown import AUTOMATIC, Choice
from msdhmm.io.output_file import is_output
from msdhmm.runtime.errors import UserError, more_like_it
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import log
from msdhmm.transcripts.evidence import Choices

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]")


class Recording(NamedTuple):
    """One audio file of a folder, with its speaker and its possible transcripts."""

    audio: Path
    name: Path  # within the folder
    speaker: str  # unless its tiers name others
    beside: list[Path]
    text: str | Path = ""  # one for all the recordings, which takes the place of those beside it
    choice: Choice = AUTOMATIC


class FolderJob(NamedTuple):
    """The arguments of a command that works on a folder of recordings and their transcripts."""

    folder: Path
    out: Path
    text: str | Path | None  # one for all the recordings
    choices: Choices
    speaker_per_file: bool
    workers: Workers


def recordings_in(folder: Path) -> dict[Path, Path]:
    """Map each recording's path within `folder` to its full path.

    Of files whose names differ only in their extension, only the one in the best format is used.
    """
    if not folder.is_dir():
        raise UserError(f"{folder}: no such folder. Check the path.")
    spares = spare_copies(files := list(filter(may_have_sound, visible_files(folder))))
    recordings = [path for path in files if path not in spares]
    if unused := list(filter(is_audio, spares)):  # a video beside its audio needs no word
        log.warning(
            f"{unused[0]}: is passed over for {spares[unused[0]].name}{more_like_it(len(unused))}. "
            "If they are different recordings, rename one."
        )
    if not recordings:
        raise UserError(f"{folder}: holds no recordings. Give the folder that has the audio files.")
    return {path.relative_to(folder): path for path in recordings}


def printable(name: str) -> str:
    """Escape the bytes of a file's name that are not UTF-8, and the characters that XML forbids."""
    text = os.fsencode(name).decode("utf-8", "backslashreplace")
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def _name_lone_texts(skipped: dict[str, str], folder: Path) -> None:
    """Warn of each transcript that has no recording, unless it lies in an output folder."""
    for path, reason in sorted(skipped.items()):
        above = Path(path).relative_to(folder).parents[:-1]
        if reason == NO_RECORDING and not any(is_output(folder / parent) for parent in above):
            log.warning(f"{path}: has {reason}, and is left out. Give the two files one name.")


def check_output_folder(folder: Path, out: Path) -> None:
    """Raise a UserError if the output would go among the recordings."""
    if os.path.isdir(out) and out.samefile(folder):
        raise UserError(
            f"{out}: is the folder of recordings, where a TextGrid would count as a transcript. "
            "Give -o another folder."
        )


def find_recordings(
    folder: Path,
    out: Path,
    speaker_per_file: bool,
    text: str | Path = "",
    choice: Choice = AUTOMATIC,
) -> list[Recording]:
    """Return a folder's recordings with their texts. Each one's speaker is its top subfolder."""
    skipped: dict[str, str] = {}
    paths, pairs = recordings_in(folder), pair_recordings(folder, skipped)
    check_output_folder(folder, out)
    if not text:
        _name_lone_texts(skipped, folder)
    recordings = []
    for name, audio in paths.items():
        speaker = name.parts[0] if len(name.parts) > 1 else folder.resolve().name
        if speaker_per_file:
            speaker = name.with_suffix("").as_posix()
        beside = pairs.get(audio, [])
        recordings.append(Recording(audio, name, printable(speaker), beside, text, choice))
    subfolders = {name.parts[0] for name in paths}
    if len(subfolders) == 1 and len({name.parent for name in paths}) > 1 and not speaker_per_file:
        log.info(
            f"All the recordings count as one speaker, {recordings[0].speaker}. If the folders in "
            f"{folder / subfolders.pop()} are the speakers, give that folder."
        )
    return recordings
