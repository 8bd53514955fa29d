"""Align every recording of a folder, and rank the utterances by how doubtful they are."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msdhmm.decode.aligner import LONG_SECONDS, Aligner
from msdhmm.decode.voice import Voice, fit_voice
from msdhmm.folders.annotation import Annotation, Row, read_sentences
from msdhmm.folders.hearing import ToneHearer
from msdhmm.folders.outputs import (
    Outputs,
    Summary,
    audio_digest,
    digest,
    output_names,
    over_recordings,
)
from msdhmm.folders.recordings import Recording
from msdhmm.folders.transcripts import Transcript, Turn, read_transcript_of
from msdhmm.io.audio import read_audio
from msdhmm.io.digests import file_digest
from msdhmm.io.text import tsv_text
from msdhmm.io.tiers import textgrid_text
from msdhmm.lang.language import Language, syllables_of
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import log

TABLE = "alignments.tsv"
_VOICE_SECONDS = 120  # of a speaker; more would change their transform little
_DOUBTFUL = 10.0
_MOST_TURNS, _LONG_TEXT = 200, 800  # characters
_MISMATCH = "the text does not fit the audio"


class _Job(NamedTuple):
    recording: Recording
    output: Path  # within the output folder
    inputs: str  # their digest
    transcript: Transcript


@dataclass(frozen=True)
class FolderAligner:
    aligner: Aligner
    language: Language
    system: str  # a digest of all that decides its answers
    outputs: Outputs
    workers: Workers
    encoding: str = "utf-8"
    speech_tiers: Sequence[str] = ()
    hearer: ToneHearer | None = None  # to add the tones heard

    def _samples(self, recording: Recording) -> np.ndarray:
        return read_audio(recording.audio, self.aligner.model.features.sample_rate)

    def _cut(self, samples: np.ndarray, turn: Turn) -> np.ndarray:
        return samples if turn.end == np.inf else self.aligner.cut(samples, turn.start, turn.end)

    def voice_of(self, speaker: str) -> Voice | None:
        path = self.outputs.private("voice", speaker, self.system, suffix=".npz")
        return Voice.load(path) if path.exists() else None

    def _fit_voice(self, speaker: str, turns: list[tuple[Recording, Turn]]) -> None:
        """Unless the voice of an earlier run came from at least as many turns as are new."""
        key = "voice", speaker, self.system
        if self.voice_of(speaker) and self.outputs.record(*key).get("turns", 0) > len(turns):
            return
        model, spoken, seconds = self.aligner.model, [], 0.0
        read: dict[Path, np.ndarray | None] = {}
        # Long speech is adapted to as it goes.
        short = [(recording, turn) for recording, turn in turns if len(turn.text) < _LONG_TEXT]
        for recording, turn in short[:_MOST_TURNS]:
            if recording.audio not in read:  # its fault, if it has one, is told when it is aligned
                samples = Summary.empty().attempt(recording.name, partial(self._samples, recording))
                read = {recording.audio: samples}
            if (samples := read[recording.audio]) is None:
                continue
            piece = self._cut(samples, turn)
            if 0 < (length := len(piece) / model.features.sample_rate) <= LONG_SECONDS:
                words = [
                    word for each in read_sentences(turn, self.language) for word in each.words
                ]
                spoken.append((piece.copy(), syllables_of(words)))
                seconds += length
            if seconds > _VOICE_SECONDS:
                break
        if spoken:
            voice = fit_voice(model, self.aligner.lexicon, spoken)
            voice.save(self.outputs.private(*key, suffix=".npz"))
            self.outputs.keep_record(*key, turns=len(turns))

    def _annotate(self, job: _Job, workers: Workers) -> bool:
        recording, (turns, tiers) = job.recording, job.transcript
        model, samples = self.aligner.model, self._samples(recording)
        annotation = Annotation(recording.name.as_posix(), model, self.language)
        speakers = {turn.prefix: turn.speaker for turn in turns}
        voices = {speaker: self.voice_of(speaker) for speaker in speakers.values()}
        texts = {turn: read_sentences(turn, self.language) for turn in turns}
        readable = [t for t in turns if any(w.syllables for s in texts[t] for w in s.words)]
        if not readable:
            raise UserError(
                f"{recording.audio}: its text has no syllable to read. Check its language."
            )
        found = workers.map(
            lambda turn: self.aligner.align(
                self._cut(samples, turn),
                [sentence.words for sentence in texts[turn]],
                workers if len(readable) == 1 else Workers(),
                recording.name.name,
                voices[turn.speaker],
                max(turn.start, 0),
            ),
            readable,
        )
        aligned = dict(zip(readable, found, strict=True))
        if not any(aligned.values()):
            raise UserError(
                f"{recording.audio}: {_MISMATCH}. Check that they belong together, "
                "or give each utterance an interval in a TextGrid."
            )
        for turn in turns:
            if own := aligned.get(turn):
                annotation.add(turn, texts[turn], own)
            elif texts[turn]:
                annotation.add_failure(
                    turn, _MISMATCH if turn in aligned else "no syllable to read"
                )
        for prefix, speaker in speakers.items() if self.hearer else ():
            assert self.hearer is not None
            hear = partial(self.hearer.hear, samples, workers=workers, voice=voices[speaker])
            annotation.add_tones(prefix, hear)
        text = textgrid_text(annotation.after(tiers), len(samples) / model.features.sample_rate)
        return self.outputs.write(job.output, text + "\n", job.inputs, rows=annotation.rows)

    def _job(self, recording: Recording, output: Path, summary: Summary) -> _Job | None:
        name = recording.name.as_posix()
        options = self.encoding, tuple(self.speech_tiers), recording.speaker
        texts = [(path.name, file_digest(path)) for path in recording.beside]
        plain = digest(self.system, options, audio_digest(recording.audio), texts)
        # A TextGrid that has the tones heard also serves a run that does not ask for them.
        with_tones, made = digest(plain), self.outputs.record(output.as_posix()).get("inputs")
        inputs = with_tones if self.hearer or made == with_tones else plain
        if self.outputs.is_users(output):
            if made not in (None, inputs):
                log.warning(
                    f"{self.outputs.folder / output}: you have edited it, so it stays, although "
                    "what it was made from has changed. Delete it to have it made again."
                )
            summary.kept.append(name)
            return None
        if self.outputs.is_current(output, inputs):
            summary.current.append(name)
            return None
        transcript = read_transcript_of(recording, self.language, self.encoding, self.speech_tiers)
        return _Job(recording, output, inputs, transcript)

    def _rows(self, outputs: dict[Path, Path], summary: Summary) -> Iterator[Row]:
        yield from (Row(name, problem=reason) for name, reason in summary.failed.items())
        kept = set(summary.kept)
        for name, output in outputs.items():
            if name.as_posix() in kept:
                problem = "its TextGrid was edited or is not msdhmm's, and is left as it is"
                yield Row(name.as_posix(), doubt=0.0, problem=problem)
            elif name.as_posix() not in summary.failed:
                yield from (Row(*row) for row in self.outputs.record(output.as_posix())["rows"])

    def align(self, recordings: Sequence[Recording]) -> Summary:
        """Write each one's TextGrid, if it is neither current nor the user's, and the table."""
        summary, jobs, turns = Summary.empty(), [], defaultdict(list)
        outputs = output_names([each.name for each in recordings], ".TextGrid", summary)
        for recording in recordings:
            if output := outputs.get(recording.name):
                job = summary.attempt(
                    recording.name, partial(self._job, recording, output, summary)
                )
                jobs += [job] if job else []
                for turn in job.transcript.turns if job else ():
                    turns[turn.speaker].append((recording, turn))
        for _ in self.workers.map(
            lambda item: self._fit_voice(*item), [*turns.items()], "adapting"
        ):
            pass

        def work(job: _Job, workers: Workers) -> None:
            name = job.recording.name
            written = summary.attempt(name, partial(self._annotate, job, workers))
            (summary.done if written else summary.kept).append(name.as_posix())

        over_recordings(work, jobs, lambda job: job.recording.audio, self.workers, "aligning")
        summary.kept[:] = set(summary.kept) - summary.failed.keys()
        rows = sorted(self._rows(outputs, summary), key=lambda row: (-row.doubt, row.file))
        self.outputs.replace([(TABLE, tsv_text([Row._fields, *rows]))])
        if count := sum(row.doubt > _DOUBTFUL and row.file not in summary.failed for row in rows):
            log.warning(
                f"Check the first rows of {self.outputs.folder / TABLE}: {count} of its utterances "
                "and passages may be wrongly aligned, or lack their text or audio."
            )
        return summary
