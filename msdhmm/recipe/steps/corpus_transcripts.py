"""How stage 0 reads the transcripts of a corpus in folders, and tells what it guessed."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from msdhmm.corpus.folder_layout import FolderReader
from msdhmm.corpus.segments import BY_PAUSES, Timer
from msdhmm.io.annotations.lines import Line
from msdhmm.io.annotations.tiers import Interval
from msdhmm.io.file_names import MODEL_FILE
from msdhmm.io.text import tsv_text, write_lines
from msdhmm.lang.language import syllables_of
from msdhmm.lang.loading import language_of
from msdhmm.ready_made import READY_MADE, find_system
from msdhmm.runtime.errors import UserError, more_like_it
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import log
from msdhmm.settings import FROM_SPELLING, Settings
from msdhmm.transcripts.evidence import Choices, Evidence, counted, length_of
from msdhmm.transcripts.reading import Transcript

# A corpus of clips needs no trained system, and stage 0 then imports none of its code.
if TYPE_CHECKING:
    from msdhmm.align.verification import AlignmentVerifier
    from msdhmm.system.trained_system import TrainedSystem

_MOST_TOLD = 5  # kinds of note


class _RecordingVerifier:
    """A `TranscriptVerifier` for one recording, which can also time its transcript."""

    def __init__(
        self, trained: "Callable[[], TrainedSystem]", audio: Path, workers: Workers
    ) -> None:
        self._workers = workers
        self._trained, self._speech = trained, cache(lambda: trained().speech(audio))

    def _verifier(self) -> "AlignmentVerifier":
        from msdhmm.align.aligner import load_aligner
        from msdhmm.align.verification import AlignmentVerifier

        return AlignmentVerifier(
            lambda: load_aligner(self._trained()), self._trained().language, self._speech
        )

    def fit(self, intervals: Sequence[Interval]) -> float | None:
        return self._verifier().fit(intervals)

    def gains(self, texts: Sequence[str], doubtful: set[int], asked: Sequence[int]) -> list[float]:
        return self._verifier().gains(texts, doubtful, asked)

    def time(self, transcript: Transcript) -> list[Line]:
        from msdhmm.align.aligner import load_aligner
        from msdhmm.align.turns import align_turns, timed_sentences, turns_of

        trained, turns = self._trained(), turns_of(transcript)
        (done,) = align_turns(
            load_aligner(trained), trained.language, self._speech(), turns, {}, self._workers
        )
        if missing := len(done.sentences) - len(lines := list(timed_sentences(done))):
            transcript.notes.append(
                f"left out {counted(missing, 'sentence')} not found in the audio"
            )
        return lines


def _aligner_folder(settings: Settings) -> Path | None:
    """Return the system that corpus.aligner names, or else the language's ready-made one."""
    name = settings.corpus.aligner or (settings.language if settings.language in READY_MADE else "")
    if name in ("", "none"):
        return None
    if not ((folder := find_system(name)) / MODEL_FILE).is_file():
        raise UserError(
            f'corpus.aligner is "{name}", which is no trained system. Give a system\'s folder, '
            f"{', '.join(READY_MADE)} or none."
        )
    return folder


def folder_reader(settings: Settings, data: Path, workers: Workers) -> FolderReader:
    corpus, folder = settings.corpus, _aligner_folder(settings)
    # A language that is inferred from the transcripts cannot judge them.
    language = cache(lambda: language_of(settings, data))
    is_known = settings.language != FROM_SPELLING

    @cache
    def trained() -> "TrainedSystem":
        from msdhmm.system.trained_system import TrainedSystem

        assert folder is not None
        return TrainedSystem(folder)

    def read(text: str) -> list[str]:
        return syllables_of(language().transcribe(text))

    def listen(audio: Path) -> tuple[Evidence, Timer | None]:
        verifier = _RecordingVerifier(trained, audio, workers) if folder else None
        evidence = Evidence(length_of(audio), read if is_known else None, verifier)
        return evidence, verifier.time if verifier else None

    return FolderReader(
        Choices(corpus.encoding, corpus.speech_tiers, corpus.keep, corpus.speaker_labels), listen
    )


def _with_conf_keys(note: str) -> str:
    note = re.sub(r"\(--keep (\w+)\)", r"(corpus.keep: \1)", note)
    return (
        re.sub(r" \(--time-offset.*?\)", "", note)
        .replace("--speech-tier", "corpus.speech_tiers:")
        .replace(":)", ")")
    )


def tell_guesses(reader: FolderReader, path: Path) -> None:
    """Write the guesses made in reading transcripts to a table, and show the commonest."""
    notes = {
        name: "; ".join(map(_with_conf_keys, guesses)) for name, guesses in reader.notes.items()
    }
    if not notes:
        path.unlink(missing_ok=True)
        return
    write_lines(path, tsv_text([("file", "note"), *notes.items()]).splitlines())
    first = {note: name for name, note in reversed(notes.items())}
    for note, count in Counter(notes.values()).most_common(_MOST_TOLD):
        log.info(f"  {first[note]}{more_like_it(count)}: {note}.")
    if len(first) > _MOST_TOLD:
        log.info(f"  How each transcript was read: {path}")
    if count := sum(BY_PAUSES in note for note in notes.values()):
        log.warning(
            f"{counted(count, 'long recording')} had no times, so the cuts are guesses. When this "
            "run ends, have its system cut them again: msdhmm export exp/NAME/best -o first, and "
            "then the same run with --set corpus.aligner=first."
        )
