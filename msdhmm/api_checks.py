"""The types of `System`'s arguments, and the checks that turn a wrong one into a UserError."""

import math
import os
from collections.abc import Collection, Sequence
from numbers import Number
from pathlib import Path
from typing import IO, Literal, TypedDict, TypeGuard, cast, get_args

from numpy.typing import ArrayLike

from msdhmm.batch.audio_reader import Sound
from msdhmm.batch.recordings import FolderJob
from msdhmm.io.audio.mixdown import Choice
from msdhmm.io.text import is_encoding
from msdhmm.runtime.errors import UserError, suggest
from msdhmm.runtime.parallel import Workers, count_cores
from msdhmm.settings.conf import Kept
from msdhmm.transcribe.captions import SUFFIXES, Style, check_script
from msdhmm.transcripts.evidence import Choices

File = str | os.PathLike[str]
TextTask = Literal["word", "syllable"] | None
Terms = File | Sequence[str] | None
# A path; a file's bytes; an open binary file; or samples, and their rate in hertz.
Audio = File | bytes | IO[bytes] | tuple[ArrayLike, float]


class TextOptions(TypedDict, total=False):
    """Options that overrule what is guessed about a transcript. See docs/transcripts.md."""

    encoding: str
    speech_tiers: Sequence[str]
    speaker_labels: Sequence[str]
    keep: Sequence[Kept]
    time_offset: float | None


class FolderOptions(TextOptions, total=False):
    """The options of the commands that take a folder, besides those about its transcripts."""

    speakers: Literal["folders", "files"]
    jobs: int | None
    text: File | None


def is_file(given: object) -> TypeGuard[File]:
    return isinstance(given, str | os.PathLike) and isinstance(os.fspath(given), str)


def _is_in_memory(given: object) -> bool:
    """Tell whether `given` is (samples, sample_rate), and not a list of two recordings."""
    parts = given if isinstance(given, tuple | list) else ()
    return len(parts) == 2 and any(isinstance(part, Number) for part in parts)


def check_choice(what: str, given: object, choices: Collection[str]) -> None:
    if not isinstance(given, str) or given not in choices:
        raise UserError(f"{what} cannot be {given!r:.40}. Choose from: {', '.join(choices)}.")


def check_flag(what: str, given: object) -> None:
    if not isinstance(given, bool):
        raise UserError(f"{what} is True or False, not {given!r:.40}.")


def as_path(what: str, given: object) -> Path:
    if not is_file(given):
        raise UserError(f"{what} is given by its path, not by {given!r:.40}.")
    return Path(given)


def workers_for(jobs: int | None) -> Workers:
    """Return a pool of `jobs` threads, or of one for each core if that is None."""
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
        raise UserError(f"The number of jobs cannot be {jobs!r:.40}. Give 1 or more.")
    return Workers(jobs or count_cores())


def check_encoding(given: object) -> None:
    if not isinstance(given, str) or not is_encoding(given):
        raise UserError(f"{given!r:.40} is not an encoding. Try gbk, big5 or cp1258.")


def text_choices(options: TextOptions, kind: type = TextOptions) -> Choices:
    """Check the transcript options and return them, refusing any that is not a field of `kind`."""
    for name in options.keys() - (known := kind.__annotations__.keys()):
        raise UserError(f'There is no option "{name}". {suggest(name, known)}')
    check_encoding(encoding := options.get("encoding", "utf-8"))
    lists = []
    for name in ("speech_tiers", "keep", "speaker_labels"):
        names = [given] if isinstance(given := options.get(name, ()), str) else given
        if not isinstance(names, list | tuple) or not all(isinstance(n, str) for n in names):
            raise UserError(f"{name} is a list of names, not {given!r:.40}.")
        lists.append(tuple(names))
    tiers, keep, labels = lists
    for kept in keep:
        check_choice("What to keep", kept, get_args(Kept))
    offset = options.get("time_offset")
    if offset is not None and not (isinstance(offset, int | float) and math.isfinite(offset)):
        raise UserError(f"The time offset cannot be {offset!r:.40}. Give it in seconds.")
    return Choices(encoding, tiers, keep, labels, offset)


def text_or_path(given: object) -> str | Path:
    """Return a string unchanged, as the transcript's text, and a path-like object as a `Path`."""
    if not is_file(given):
        raise UserError(f"The text must be a string or a Path, not {type(given).__name__}.")
    return given if isinstance(given, str) else Path(given)


def audio_choice(track: object, channel: object) -> Choice:
    is_mix = isinstance(channel, str) and channel == "mix"
    for what, given in ("track", track), ("channel", None if is_mix else channel):
        if given is not None and (type(given) is not int or given < 0):
            other = ', or "mix"' * (what == "channel")
            raise UserError(f"The {what} cannot be {given!r:.40}. Give its number, from 0{other}.")
    return Choice(cast(int, track), cast(int, channel))


def as_sound(audio: Audio) -> Sound:
    """Check that `audio` is of a kind that can be read, and turn a file's name into a `Path`."""
    if is_file(audio):
        return Path(audio)
    if isinstance(audio, tuple | list) and len(audio) == 2:
        return audio[0], audio[1]
    if not isinstance(audio, bytes | bytearray | memoryview) and not hasattr(audio, "read"):
        raise UserError(
            "Audio must be a file's path, its bytes, an open binary file or "
            f"(samples, sample_rate), not {type(audio).__name__}."
        )
    return cast(Sound, audio)


def as_sounds(voice: Audio | Sequence[Audio] | None) -> list[Sound]:
    """Return `voice`, which is None, one recording or several, as a list of recordings."""
    is_several = isinstance(voice, tuple | list) and not _is_in_memory(voice)
    recordings = voice if is_several else [] if voice is None else [voice]
    return list(map(as_sound, cast(Sequence[Audio], recordings)))


def style_of(form: str, language: str, written: bool | None, script: str | None) -> Style:
    """Check the options for writing a transcript down, and gather them."""
    check_choice("The format", form, SUFFIXES)
    check_flag("written", False if written is None else written)
    check_script(language, script)
    return Style(form, language, written, script)


def folder_job(folder: File, out: File, options: FolderOptions) -> FolderJob:
    """Check the arguments of a command that takes a folder, and gather them."""
    choices, text = text_choices(options, FolderOptions), options.get("text")
    check_choice("speakers", speakers := options.get("speakers", "folders"), ("folders", "files"))
    return FolderJob(
        as_path("A folder", folder),
        as_path("The output", out),
        None if text is None else text_or_path(text),
        choices,
        speakers == "files",
        workers_for(options.get("jobs")),
    )
