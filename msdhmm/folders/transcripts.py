"""The transcript that a command is given, or finds beside a recording."""

import tempfile
from pathlib import Path

import numpy as np

from msdhmm.corpus.latest import read_latest, without_old_times
from msdhmm.decode.engines import Engines
from msdhmm.decode.hearer import evidence_of, reader_of
from msdhmm.decode.speech import Speech
from msdhmm.decode.text import spoken_sentences
from msdhmm.folders.recordings import Recording
from msdhmm.io.text import read_text
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log
from msdhmm.transcripts.evidence import Choices, Evidence
from msdhmm.transcripts.reading import GIVEN, Transcript, read_files, read_words, tiered_form


def told(transcript: Transcript) -> Transcript:
    """Say what was guessed about it. UserError if it has no words."""
    if transcript.notes:
        log.info(f"{transcript.source}: {transcript.note}.")
    return transcript.require_words()


def read_given(text: str | Path, audio: str, choices: Choices, evidence: Evidence) -> Transcript:
    """Of a transcript itself, or of the file that holds it."""
    if isinstance(text, Path):
        transcript = read_files(audio, [text], choices, evidence)
        is_its_own = Path(audio).stem.casefold() == text.stem.casefold()
        return without_old_times(transcript, Path(audio)) if is_its_own else transcript
    if not tiered_form(text):
        return read_words(text.replace("\r\n", "\n"), Path(GIVEN), choices, evidence)
    with tempfile.TemporaryDirectory() as scratch:
        (copy := Path(scratch, GIVEN)).write_text(text, "utf-8", "replace")
        try:
            return read_files(audio, [copy], choices, evidence)._replace(source=GIVEN)
        except UserError as error:
            raise UserError(str(error).replace(str(copy), GIVEN)) from None


def shared_text(engines: Engines, text: str | Path | None, choices: Choices) -> str | Path:
    """Check one text for a whole folder, so that its faults are told once. None gives ""."""
    if text is None:
        return ""
    if isinstance(text, Path) and text.exists() and not text.is_file():  # a pipe
        text = read_text(text, choices.encoding)
    words = told(read_given(text, "", choices, Evidence(read=reader_of(engines.language)))).text
    spoken_sentences(words, engines.language, Speech(engines.model, np.zeros(0), GIVEN))
    return text


def transcript_of(recording: Recording, choices: Choices, evidence: Evidence) -> Transcript:
    if recording.text:
        return read_given(recording.text, str(recording.audio), choices, evidence)
    return read_latest(recording.audio, recording.beside, choices, evidence)


def heard_transcript(
    engines: Engines, speech: Speech, text: str | Path, choices: Choices
) -> Transcript:
    """Of one recording whose audio has been read."""
    evidence = evidence_of(
        engines.language, lambda: speech.seconds, engines.aligner, lambda: speech
    )
    return told(read_given(text, speech.name, choices, evidence))
