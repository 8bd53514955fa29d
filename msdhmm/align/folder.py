"""Align every recording of a folder, and rank the utterances by how doubtful they are."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple, Protocol

from msdhmm.align.aligner import WHOLE_SECONDS, Aligner, load_aligner
from msdhmm.align.annotation import Annotation, Row
from msdhmm.align.elan_tiers import eaf_text
from msdhmm.align.turns import VOICE_SECONDS, Turn, align_turns, turns_of
from msdhmm.align.verification import evidence_of, shared_text, told, transcript_of
from msdhmm.batch.audio_reader import AudioReader
from msdhmm.batch.outputs import Summary, audio_digest, output_names, over_recordings, writing_into
from msdhmm.batch.recordings import FolderJob, Recording, find_recordings
from msdhmm.corpus.latest import ANEW, has_old_times, origin_of
from msdhmm.io.annotations.tiers import Interval, textgrid_text
from msdhmm.io.arpa import UNKNOWN
from msdhmm.io.audio.reading import read_speech
from msdhmm.io.digests import digest, file_digest
from msdhmm.io.output_file import Outputs, set_aside
from msdhmm.io.text import tsv_text
from msdhmm.lang.language import Language, Word
from msdhmm.lang.toneless import reader_for
from msdhmm.runtime.errors import UserError, more_like_it
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import log
from msdhmm.system.sentences import read_sentences, words_of
from msdhmm.system.speech import Speech, Voice
from msdhmm.transcribe.captions import SUFFIXES
from msdhmm.transcripts.evidence import Choices, length_of
from msdhmm.transcripts.reading import Transcript
from msdhmm.transcripts.tier_names import TierNames

TABLE = "alignments.tsv"
_DOUBTFUL = 10.0
_MOST_TURNS, _LONG_TEXT = 200, 800  # characters


class ToneChecker(Protocol):
    """A recogniser of the tones of syllables whose times are known, as in assess/checker.py."""

    def tones_at(
        self, speech: Speech, syllables: Sequence[Interval], workers: Workers, is_all: bool
    ) -> list[int]: ...


class _Job(NamedTuple):
    recording: Recording
    output: Path  # within the output folder
    inputs: str  # their digest
    transcript: Transcript


@dataclass(frozen=True)
class FolderAligner:
    """Aligns a folder's recordings into TextGrids or ELAN files, adapting to each speaker first."""

    aligner: Aligner
    language: Language
    system: str  # a digest of all that decides its answers
    outputs: Outputs
    workers: Workers
    choices: Choices
    checker: ToneChecker | None = None  # to add a tier of the tones heard
    form: str = "textgrid"  # or "eaf"
    tier_names: TierNames | None = None  # for a new ELAN file

    @property
    def encoding(self) -> str:
        return self.choices.encoding

    def speech(self, recording: Recording) -> Speech:
        model = self.aligner.model
        samples = read_speech(recording.audio, model.features.sample_rate, recording.choice)
        return Speech(model, samples, str(recording.audio))

    def _transcript(self, recording: Recording) -> Transcript:
        seconds, speech = length_of(recording.audio), partial(self.speech, recording)
        evidence = evidence_of(self.language, seconds, lambda: self.aligner, speech)
        return transcript_of(recording, self.choices, evidence)

    def _voice_of(self, speaker: str) -> Voice | None:
        """Load a speaker's fitted voice, or return None if it is absent or damaged."""
        with suppress(UserError, KeyError, OSError):
            return Voice.load(self.outputs.private("voice", speaker, self.system, suffix=".npz"))
        return None

    def _spoken(
        self, turns: Sequence[tuple[Recording, Turn]]
    ) -> Iterator[tuple[Speech, list[Word]]]:
        """Yield the audio and words of short turns, to fit a voice on. Unreadable ones are skipped.

        Long speech is adapted to as it is aligned.
        """
        short = [(recording, turn) for recording, turn in turns if len(turn.text) < _LONG_TEXT]
        for recording, pairs in groupby(short[:_MOST_TURNS], lambda pair: pair[0]):
            if not (speech := Summary().attempt(recording.name, partial(self.speech, recording))):
                continue
            for _, turn in pairs:
                if 0 < (piece := speech.cut(turn.start, turn.end)).seconds <= WHOLE_SECONDS:
                    sentences = read_sentences(turn.text, self.language, speech, turn.is_interval)
                    yield Speech(piece.model, piece.samples.copy()), words_of(sentences)

    def _fit_voice(self, speaker: str, turns: list[tuple[Recording, Turn]]) -> None:
        """Fit and save a speaker's voice, unless the saved one came from more turns."""
        key, spoken, seconds = ("voice", speaker, self.system), [], 0.0
        if self._voice_of(speaker) and self.outputs.record(*key).get("turns", 0) > len(turns):
            return
        for speech, words in self._spoken(turns):
            spoken.append((speech, words))
            if (seconds := seconds + speech.seconds) > VOICE_SECONDS:
                break
        if spoken:
            self.aligner.fit_voice(spoken).save(self.outputs.private(*key, suffix=".npz"))
            self.outputs.keep_record(*key, turns=len(turns))

    def tones_heard(
        self, speech: Speech, syllables: Sequence[Interval], workers: Workers, is_all: bool
    ) -> list[int]:
        """Return the tone heard on each syllable.

        It is 0 if the syllable is unknown, or if its phrase does not match the audio.
        """
        assert self.checker is not None
        language = reader_for(" ".join(span.label for span in syllables), self.language)
        read = (language.parse_syllables(span.label) for span in syllables)
        named = [
            span._replace(label=names[0] if len(names) == 1 else UNKNOWN)
            for span, names in zip(syllables, read, strict=True)
        ]
        return self.checker.tones_at(speech, named, workers, is_all)

    def _annotate(self, job: _Job, workers: Workers) -> bool:
        """Align one recording, and tell whether its file was written."""
        recording, turns = job.recording, turns_of(job.transcript)
        speech, model = self.speech(recording), self.aligner.model
        annotation = Annotation(recording.name.as_posix(), recording.speaker, model, self.language)
        speakers = {turn.speaker for turn in turns}
        voices = {speaker: self._voice_of(speaker or recording.speaker) for speaker in speakers}
        for done in align_turns(self.aligner, self.language, speech, turns, voices, workers):
            annotation.add(done)
        if self.checker:
            is_all = not job.transcript.is_tiered and len(annotation.tiers) == 1
            annotation.add_tones(partial(self.tones_heard, speech, workers=workers, is_all=is_all))
        if self.form == "eaf":
            paths = recording.audio, self.outputs.folder / job.output
            parts = job.transcript, annotation.tiers, speech.seconds
            text = eaf_text(*parts, *paths, self.encoding, self.tier_names or TierNames())
        else:
            text = textgrid_text(annotation.after(job.transcript.tiers), speech.seconds)
        notes = {"rows": annotation.rows, "note": job.transcript.note}
        origin = origin_of(recording.audio, recording.beside)
        return self.outputs.write(job.output, text + "\n", job.inputs, origin=origin, **notes)

    def _job(self, recording: Recording, output: Path, summary: Summary) -> _Job | None:
        """Return the job of aligning a recording, or None if its output is to be kept as it is."""
        name, path = recording.name.as_posix(), self.outputs.folder / output
        given = [recording.text] if isinstance(recording.text, Path) else recording.beside
        texts = [(text.name, file_digest(text)) for text in given]
        if recording.text and isinstance(recording.text, str):
            texts = [("", recording.text)]
        options = tuple(self.choices), recording.speaker
        plain = digest(self.system, options, audio_digest(recording.audio), texts)
        # A TextGrid that has the tones heard also serves a run that does not ask for them.
        with_tones, made = digest(plain), self.outputs.record(output.as_posix()).get("inputs")
        inputs = with_tones if self.checker or made == with_tones else plain
        if self.outputs.is_users(output):
            if not has_old_times(path, recording.audio):
                if made not in (None, inputs):
                    log.warning(
                        f"{path}: you have edited it, so it stays, although what it was made "
                        "from has changed. Delete it to have it made again."
                    )
                summary.kept.append(name)
                return None
            set_aside(path, ANEW)
        if self.outputs.is_current(output, inputs):
            summary.current.append(name)
            return None
        transcript = self._transcript(recording)  # one that all share has been told of
        return _Job(recording, output, inputs, transcript if recording.text else told(transcript))

    def _rows(self, outputs: dict[Path, Path], summary: Summary) -> Iterator[Row]:
        yield from (Row(name, problem=reason) for name, reason in summary.failed.items())
        kept = set(summary.kept)
        for name, output in outputs.items():
            if name.as_posix() in kept:
                kind = "ELAN file" if self.form == "eaf" else "TextGrid"
                problem = f"its {kind} was edited or is not msdhmm's, and is left as it is"
                yield Row(name.as_posix(), doubt=0.0, problem=problem)
            elif name.as_posix() not in summary.failed:
                record = self.outputs.record(output.as_posix())
                rows = [Row(*row) for row in record["rows"]]
                first, *rest = sorted(rows, key=lambda row: -row.doubt)
                yield from (first._replace(note=record.get("note", "")), *rest)

    def align(self, recordings: Sequence[Recording]) -> Summary:
        """Write alignments.tsv, and each output that is neither current nor the user's."""
        summary, jobs, turns = Summary(), [], defaultdict(list)
        outputs = output_names(
            [recording.name for recording in recordings], SUFFIXES[self.form], summary
        )
        for recording in recordings:
            name = recording.name
            if name in outputs and (
                job := summary.attempt(name, partial(self._job, recording, outputs[name], summary))
            ):
                jobs.append(job)
                for turn in turns_of(job.transcript):
                    turns[turn.speaker or recording.speaker].append((recording, turn))

        def adapt(speaker: str) -> None:
            # A fault is ignored here, and is reported when its recording is aligned.
            Summary().attempt(Path(), partial(self._fit_voice, speaker, turns[speaker]))

        list(self.workers.map(adapt, list(turns), "adapting"))

        def work(job: _Job, workers: Workers) -> None:
            name = job.recording.name
            written = summary.attempt(name, partial(self._annotate, job, workers))
            (summary.done if written else summary.kept).append(name.as_posix())

        over_recordings(work, jobs, lambda job: job.recording.audio, self.workers, "aligning")
        summary.kept[:] = set(summary.kept) - summary.failed.keys()
        if not summary.has_results:
            return summary
        rows = sorted(self._rows(outputs, summary), key=lambda row: (-row.doubt, row.file))
        self.outputs.replace([(TABLE, tsv_text([Row._fields, *rows]))])
        if count := sum(row.doubt > _DOUBTFUL and row.file not in summary.failed for row in rows):
            log.warning(
                f"Check the first rows of {self.outputs.folder / TABLE}: {count} of its utterances "
                "and passages may be wrongly aligned, or lack their text or audio."
            )
        if unknown := [row for row in rows if row.unknown_words]:
            log.warning(
                f'{unknown[0].file}: "{unknown[0].unknown_words}" has no pronunciation, so a '
                f"filler takes its place{more_like_it(len(unknown))}. {TABLE} lists them."
            )
        return summary


@contextmanager
def opened(
    reader: AudioReader, job: FolderJob, checker: ToneChecker | None = None
) -> Iterator[tuple[FolderAligner, list[Recording]]]:
    """Lock the output folder, and yield a `FolderAligner` and the recordings to align."""
    system = reader.system
    system.require_own_features()
    text = shared_text(system, job.text, job.choices)
    recordings = find_recordings(job.folder, job.out, job.speaker_per_file, text, reader.choice)
    with writing_into(job.out) as outputs:
        parts = load_aligner(system), system.language, reader.digest(), outputs, job.workers
        yield FolderAligner(*parts, job.choices, checker), recordings


def align_all(
    reader: AudioReader, job: FolderJob, checker: ToneChecker | None, form: str = "textgrid"
) -> Summary:
    """Write each recording's alignment, with tones if there is a `checker`, and alignments.tsv."""
    with opened(reader, job, checker) as (aligner, recordings):
        aligner = replace(aligner, form=form, tier_names=TierNames.load(reader.system.folder))
        return aligner.align(recordings).checked()
