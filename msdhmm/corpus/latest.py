"""Choose among the transcripts beside a recording, preferring the user's most recent one.

A transcript that msdhmm writes has its origin recorded: the sound, and the texts that lay beside
it. So a draft gives way to the user's own text, an alignment to a text that was corrected since,
and old times to a new recording. The commands and training all come this way.
"""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msdhmm.io.annotations.lines import Line
from msdhmm.io.annotations.tiers import read_grid
from msdhmm.io.digests import file_digest
from msdhmm.io.output_file import Record, history, set_aside
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log
from msdhmm.transcripts.evidence import Choices, Evidence, length_of
from msdhmm.transcripts.reading import (
    PLAIN_SUFFIXES,
    TRANSCRIPT_SUFFIXES,
    Transcript,
    checked_form,
    read_files,
)

ANEW = "has times from before its audio was recorded anew"
_RATE, _BLOCK, _MOST_BLOCKS = 8000, 400, 400  # loudness is taken in blocks of 50 ms
_SAME_SECONDS, _SAME_CORRELATION = 0.25, 0.9


class Origin(NamedTuple):
    """Fingerprints of the audio and texts from which msdhmm made a transcript."""

    audio: str  # the file's digest
    seconds: float
    loudness: list[int]  # knows the sound again if it was only converted, tagged or amplified
    texts: list[str]  # the digests of the transcripts that it was aligned with or beside
    is_draft: bool  # its words were recognised, not given


def _sound(audio: Path) -> tuple[float, np.ndarray]:
    """Return a recording's length in seconds, and the amplitude of each block of it."""
    from msdhmm.io.audio.reading import read_audio  # slow to import

    samples = read_audio(audio, _RATE, "mix", track=0)
    blocks = samples[: len(samples) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    return len(samples) / _RATE, np.sqrt(np.einsum("bs,bs->b", blocks, blocks) / _BLOCK)


def _stride(seconds: float) -> int:
    return 1 + int(seconds * _RATE / _BLOCK / _MOST_BLOCKS)


def origin_of(audio: Path, texts: Iterable[Path] = (), is_draft: bool = False) -> Record | None:
    """Return an `Origin` to record, or None if the audio cannot be read a second time."""
    with suppress(UserError):
        if os.path.isfile(audio):
            seconds, amplitudes = _sound(audio)
            loudness = amplitudes[:: _stride(seconds)].round().astype(int).tolist()
            digests = [file_digest(path) for path in texts if os.path.isfile(path)]
            return Origin(file_digest(audio), seconds, loudness, digests, is_draft)._asdict()
    return None


def _is_other_sound(audio: Path, origin: Origin) -> bool:
    if file_digest(audio) == origin.audio:
        return False
    seconds, amplitudes = _sound(audio)
    now = amplitudes[:: _stride(origin.seconds)][: len(origin.loudness)]
    then = np.array(origin.loudness[: len(now)])
    if abs(seconds - origin.seconds) > _SAME_SECONDS or len(now) < 2:
        return True
    return not (np.ptp(now) and np.ptp(then) and np.corrcoef(now, then)[0, 1] > _SAME_CORRELATION)


def _aligned_seconds(path: Path, audio: Path) -> float | None:
    """Return the audio length that a TextGrid's syllable tier was made for, or None if unknown."""
    grid = (
        read_grid(path, "latin-1") if checked_form(path, length_of(audio)) == ".textgrid" else None
    )
    for tier in grid.tiers if grid and grid.start == 0 else ():
        # A script may end the TextGrid at its last label, wherever the audio ends.
        if "syllable" in tier.name.lower() and tier.intervals and not tier.intervals[-1].label:
            return tier.intervals[-1].end
    return None


def has_old_times(path: Path, audio: Path) -> bool:
    """Tell whether a transcript was timed on an earlier recording than `audio` now holds."""
    if path.suffix.lower() in PLAIN_SUFFIXES or not os.path.isfile(audio):
        return False
    with suppress(UserError, OSError):  # a fault is told when the file is used
        (is_users, recorded), status = history(path), audio.stat()
        origin, saved = recorded and Origin(**recorded), path.stat().st_mtime
        if origin and not is_users:
            return _is_other_sound(audio, origin)
        # A take that is moved into place keeps its own date, so the move's counts too.
        if saved >= (max(status.st_mtime, status.st_ctime) if origin else status.st_mtime):
            return False
        if aligned := _aligned_seconds(path, audio):
            if abs(aligned - (length_of(audio)() or aligned)) > _SAME_SECONDS:
                return True
            if origin and abs(aligned - origin.seconds) > _SAME_SECONDS:
                return False  # it is another file than the one of the record
        return bool(origin and _is_other_sound(audio, origin))
    return False


def later_text(path: Path, texts: Sequence[Path]) -> Path | None:
    """Return a transcript of the user's, among `texts`, that supersedes the one at `path`."""
    is_users, recorded = history(path)
    known = recorded["texts"] if recorded else []
    if is_users and not known:
        return None
    for text in texts:
        if (
            text != path
            and text.suffix.lower() in TRANSCRIPT_SUFFIXES
            and os.path.isfile(text)
            and text.stat().st_size
            and file_digest(text) not in known
            and history(text)[0]
            and (not is_users or text.stat().st_mtime > path.stat().st_mtime)
        ):
            return text
    return None


def is_corrected_draft(path: Path, texts: Sequence[Path]) -> bool:
    """Tell whether the user has corrected this draft of ours since they last changed `texts`."""
    is_users, origin = history(path)
    is_corrected = bool(is_users and origin and origin["is_draft"])
    return is_corrected and all(path.stat().st_mtime > text.stat().st_mtime for text in texts)


def latest_texts(beside: Sequence[Path]) -> tuple[list[Path], list[str]]:
    """Return a recording's texts that are not superseded, and a note on each one that is."""
    later = {path: later_text(path, beside) for path in beside if len(beside) > 1}
    notes = [
        f"passed over {path.name}, as {text.name} is your later word"
        for path, text in later.items()
        if text
    ]
    return [path for path in beside if not later.get(path)], notes


def without_old_times(transcript: Transcript, audio: Path) -> Transcript:
    """Keep only a transcript's words and speakers, if its times are of an earlier recording."""
    if not has_old_times(Path(transcript.source), audio):
        return transcript
    lines = sorted(transcript.lines, key=lambda line: line.start or 0)
    note = f"it {ANEW}, so only its words were taken (if the times still hold, save it again)"
    untimed = [Line(line.text, speaker=line.speaker) for line in lines]
    return Transcript(transcript.source, untimed, [note])


def read_latest(
    audio: Path, beside: Sequence[Path], choices: Choices, evidence: Evidence
) -> Transcript:
    """Read a recording's transcript from the latest of the texts beside it."""
    texts, notes = latest_texts(beside)
    old = [path for path in texts if len(texts) > 1 and has_old_times(path, audio)]
    if any(path not in old and history(path)[0] for path in texts):
        texts = [path for path in texts if path not in old]
        notes += [f"passed over {path.name}, which {ANEW}" for path in old]
    timed = read_files(str(audio), texts, choices, evidence)
    if (transcript := without_old_times(timed, audio)) is not timed:
        is_users, origin = history(Path(timed.source))
        if not is_users and origin and origin["is_draft"]:
            raise UserError(
                f"{timed.source}: is msdhmm's draft of an earlier recording than {audio.name}. "
                "Transcribe it again, or write its transcript."
            )
    return transcript._replace(notes=notes + transcript.notes)


def texts_named_for(audio: Path) -> list[Path]:
    """Return the transcripts that lie beside a recording, under its name."""
    with suppress(OSError):
        return [path for path in audio.parent.iterdir() if _is_named_for(path, audio)]
    return []


def _is_named_for(path: Path, audio: Path) -> bool:
    is_transcript = path.suffix.lower() in TRANSCRIPT_SUFFIXES
    return is_transcript and path.name.casefold().startswith(f"{audio.stem}.".casefold())


def place_for(output: Path, audio: Path, texts: Sequence[Path]) -> Path:
    """Return where to write a result that was made from `audio` and the transcripts `texts`.

    That is `output`, unless the user's own transcript of this recording lies there. Theirs then
    keeps its name, by which a corpus finds it.
    """
    is_users, origin = history(output)
    if not (is_users and os.path.isfile(output) and os.path.getsize(output)):
        return output
    is_correction = origin and os.path.isfile(audio) and origin["audio"] == file_digest(audio)
    if not (is_correction or _is_named_for(output, audio)) or later_text(output, texts):
        return output
    if has_old_times(output, audio):
        set_aside(output, ANEW)
        return output
    new = output.with_stem(f"{output.stem}.new")
    log.warning(f"{output} was edited or is not msdhmm's, so it stays. The new one is {new.name}.")
    return new
