"""Write the tones into one recording's transcript, or into copies of a whole folder's."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from msdhmm.align.verification import evidence_of, read_given, told, transcript_of
from msdhmm.batch.audio_reader import AudioReader
from msdhmm.batch.outputs import Summary, audio_digest, output_names, over_recordings, writing_into
from msdhmm.batch.recordings import FolderJob, Recording, find_recordings
from msdhmm.fill.copies import respelt_eaf, respelt_text, respelt_textgrid
from msdhmm.fill.filler import FilledTurn, FilledWord, ToneFiller
from msdhmm.io.annotations.elan_document import ElanDocument
from msdhmm.io.digests import digest, file_digest
from msdhmm.io.output_file import Outputs
from msdhmm.io.text import read_text, tsv_text
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import log
from msdhmm.system.speech import Speech
from msdhmm.transcripts.evidence import Choices, Evidence
from msdhmm.transcripts.reading import GIVEN, Transcript

TABLE = "doubtful.tsv"
DOUBTFUL = 0.9  # a word is listed if its tones are less likely than this


class DoubtfulWord(NamedTuple):
    """A word to listen to: as it was written in, and with the next likeliest tones."""

    start: float | None  # None if it cannot be read or is not in the audio
    end: float | None
    word: str
    probability: float
    otherwise: str

    def __str__(self) -> str:
        if self.start is None:
            return f'"{self.word}" stays as it is: it cannot be read, or is not in the audio.'
        if not self.probability:
            return f"{self.start:.2f} s: {self.word} is a guess, as the text fits the audio badly."
        doubt = f"is doubtful ({self.probability:.0%}), and may be {self.otherwise}"
        return f"{self.start:.2f} s: {self.word} {doubt}."


class FilledTranscript(NamedTuple):
    """A recording's transcript, and its turns with their tones, from which each output is made."""

    given: str  # its text, unless it is a file
    transcript: Transcript
    turns: list[FilledTurn]
    doubtful: list[DoubtfulWord]
    encoding: str
    seconds: float

    def lines(self) -> str:
        """Return only what was spoken, in order of time."""
        return "\n".join(done.text for done in sorted(self.turns, key=lambda done: done.turn.start))

    def text(self) -> str:
        """Return the whole text as it was given, with the tones; of tiers, only what was spoken."""
        if self.transcript.is_tiered:
            return self.lines()
        whole = self.given or read_text(Path(self.transcript.source), self.encoding)
        return respelt_text(whole, self.turns[0].turn.text, self.turns[0].text)

    def copy(self, audio: Path | None, saved_as: Path) -> str:
        """Return the text of a copy of the transcript, in its own format, to be `saved_as`."""
        transcript = self.transcript
        if not transcript.is_tiered:
            return self.text().removesuffix("\n")
        if not transcript.eaf:
            return respelt_textgrid(transcript, self.turns, self.seconds)
        document = ElanDocument.copy_of(
            transcript.eaf, audio, saved_as, self.encoding, transcript.offset
        )
        return respelt_eaf(document, transcript, self.turns)

    def for_file(self, saved_as: Path | None, audio: Path | None) -> str:
        """Return the text that a file's name asks for: a copy, or else plain text."""
        if not saved_as:
            return self.text()
        if (
            saved_as.suffix.lower() != Path(self.transcript.source).suffix.lower()
            and not self.given
        ):
            return self.lines()
        return self.copy(audio, saved_as)

    def list_doubtful(self) -> None:
        if not any(done.words for done in self.turns):
            log.warning(f"{self.transcript.source}: has no word that lacks its tones.")
        for word in self.doubtful:
            log.warning(str(word))


def _doubtful(filler: ToneFiller, words: Sequence[FilledWord]) -> Iterator[DoubtfulWord]:
    """Yield the words to listen to. Those in a row that were not heard count as one passage."""
    for is_unheard, run in groupby(words, lambda filled: filled.start is None):
        if is_unheard:
            yield DoubtfulWord(None, None, " ".join(filled.word.spelling for filled in run), 0, "")
            continue
        for word, tones, probability, start, end, rival in run:
            if probability < DOUBTFUL:
                chosen, otherwise = (
                    filler.reader.with_tones(word.spelling, [(word, some)])
                    for some in (tones, rival)
                )
                yield DoubtfulWord(start, end, chosen, round(probability, 2), otherwise)


def _evidence(filler: ToneFiller, speech: Speech) -> Evidence:
    return evidence_of(
        filler.reader, lambda: speech.seconds, lambda: filler.aligner, lambda: speech
    )


def _filled(
    filler: ToneFiller,
    speech: Speech,
    text: str | Path,
    transcript: Transcript,
    choices: Choices,
    workers: Workers,
) -> FilledTranscript:
    turns = filler.fill(speech, told(transcript), workers)
    doubtful = [word for done in turns for word in _doubtful(filler, done.words)]
    given = text if isinstance(text, str) else ""
    return FilledTranscript(given, transcript, turns, doubtful, choices.encoding, speech.seconds)


def fill_recording(
    filler: ToneFiller, speech: Speech, text: str | Path, choices: Choices, workers: Workers
) -> FilledTranscript:
    """Read a transcript or its file, and hear in `speech` the tones that it leaves out."""
    if isinstance(text, Path) and text.exists() and not text.is_file():  # a pipe is read only once
        text = read_text(text, choices.encoding)
    transcript = read_given(text, speech.name, choices, _evidence(filler, speech))
    return _filled(filler, speech, text, transcript, choices, workers)


def _rows(outputs: Outputs, summary: Summary) -> Iterator[list[object]]:
    for name in sorted({*summary.done, *summary.current} - summary.failed.keys()):
        yield from ([name, *row] for row in outputs.record("filled", name).get("rows", ()))


def fill_all(reader: AudioReader, filler: ToneFiller, job: FolderJob) -> Summary:
    """Write a copy of each recording's transcript with its tones, and doubtful.tsv.

    A copy is left alone if it is current, or if the user has edited it.
    """
    summary, made_by = Summary(), (reader.digest(), filler.is_fallback, tuple(job.choices))
    recordings = find_recordings(job.folder, job.out, False, job.text or "", reader.choice)
    names = output_names([recording.name for recording in recordings], ".txt", summary)

    def write(outputs: Outputs, recording: Recording, workers: Workers) -> None:
        name, text = recording.name.as_posix(), recording.text
        texts = [file_digest(t) if isinstance(t, Path) else t for t in (text, *recording.beside)]
        inputs = digest(made_by, audio_digest(recording.audio), texts)
        if output := outputs.record("filled", name).get("output"):
            if outputs.is_users(Path(output)):
                return summary.kept.append(name)
            if outputs.is_current(Path(output), inputs):
                return summary.current.append(name)
        speech = reader.speech(recording.audio)
        transcript = transcript_of(recording, job.choices, _evidence(filler, speech))
        filled = _filled(filler, speech, text, transcript, job.choices, workers)
        suffix = ".txt" if transcript.source == GIVEN else Path(transcript.source).suffix
        output = recording.name.with_suffix(suffix)
        outputs.keep_record("filled", name, output=output.as_posix(), rows=filled.doubtful)
        is_written = outputs.write(
            output, filled.copy(recording.audio, job.out / output) + "\n", inputs
        )
        return (summary.done if is_written else summary.kept).append(name)

    with writing_into(job.out) as outputs:
        over_recordings(
            lambda one, inner: summary.attempt(one.name, partial(write, outputs, one, inner)),
            [recording for recording in recordings if recording.name in names],
            lambda recording: recording.audio,
            job.workers,
            "filling in tones",
        )
        if summary.has_results:
            outputs.replace(
                [(TABLE, tsv_text([("file", *DoubtfulWord._fields), *_rows(outputs, summary)]))]
            )
    return summary.checked()
