"""Check a class's recordings, and write their grades."""

import base64
import io
import tempfile
import threading
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soundfile

from msdhmm.align.aligner import load_aligner
from msdhmm.align.verification import evidence_of, reader_of, shared_text, told, transcript_of
from msdhmm.assess.class_results import SILENT, UNREADABLE, Graded, Student
from msdhmm.assess.exercises import exercises_in
from msdhmm.assess.grade_files import write_grades
from msdhmm.assess.homework import Homework, assigned_texts, find_homework
from msdhmm.assess.recording import Marking, check, load_checker
from msdhmm.assess.tone_plot import tone_picture
from msdhmm.batch.audio_reader import AudioReader
from msdhmm.batch.outputs import Summary, audio_digest, over_recordings, writing_into
from msdhmm.batch.recordings import FolderJob, Recording
from msdhmm.io.audio.reading import FULL_SCALE, resample
from msdhmm.io.digests import digest, file_digest
from msdhmm.io.output_file import Outputs
from msdhmm.io.text import read_text
from msdhmm.lang.loading import facts_of
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import log
from msdhmm.system.speech import Speech
from msdhmm.transcripts.evidence import Choices, Evidence, length_of
from msdhmm.transcripts.reading import read_files

_PITCH_SAMPLES, _SAME_VOICE_SEMITONES = 1000, 1.0
_MP3_HZ = 16000
_FEWEST_VOICED = 5  # frames, in a recording that is not silent
_drawing = threading.Lock()  # Matplotlib's settings are global


def _as_mp3(speech: Speech) -> bytes:
    """Encode a recording as MP3, which every browser plays."""
    file, samples = io.BytesIO(), resample(speech.samples, speech.rate, _MP3_HZ) / FULL_SCALE
    soundfile.write(file, samples.clip(-1, 1), _MP3_HZ, format="MP3")
    return file.getvalue()


class _Grader(NamedTuple):
    reader: AudioReader
    marking: Marking
    made_by: str  # a digest of the system and the options
    outputs: Outputs
    workers: Workers
    choices: Choices

    def _text(self, recording: Recording) -> str:
        trained, speech = self.reader.system, partial(self.reader.short_speech, recording.audio)
        seconds = length_of(recording.audio)
        evidence = evidence_of(trained.language, seconds, lambda: load_aligner(trained), speech)
        transcript = transcript_of(recording, self.choices, evidence)
        return (transcript if recording.text else told(transcript)).text

    def _pitch(self, recording: Recording) -> list[int]:
        """Return the pitch in hertz of each of a recording's voiced frames."""
        key, inputs = ("pitch", recording.name.as_posix()), audio_digest(recording.audio)
        inputs += recording.choice.mark
        if (record := self.outputs.record(*key)).get("inputs") != inputs:
            hertz = self.reader.short_speech(recording.audio).pitch[:, 0]
            record = {"inputs": inputs, "hertz": np.rint(hertz[hertz > 0]).astype(int).tolist()}
            self.outputs.keep_record(*key, **record)
        return list(record["hertz"])

    def _voice(self, speaker: str, recordings: Sequence[Recording]) -> list[int]:
        """Return a sample of F0 values pooled over a student's recordings, or [] if only one.

        The last run's sample is reused if the median has hardly moved, so that one new file does
        not cause the others to be graded again.
        """
        attempt = Summary().attempt  # a fault is told when the recording is checked
        tracks = [
            attempt(recording.name, partial(self._pitch, recording)) or []
            for recording in recordings
            if len(recordings) > 1
        ]
        hertz = [pitch for track in tracks for pitch in track]
        before = self.outputs.record("range", speaker).get("hertz")
        if (
            hertz
            and before
            and 12 * abs(np.log2(np.median(hertz) / np.median(before))) < _SAME_VOICE_SEMITONES
        ):
            return list(before)
        hertz = hertz[:: 1 + len(hertz) // _PITCH_SAMPLES]
        self.outputs.keep_record("range", speaker, hertz=hertz)
        return hertz

    def _judged(
        self, recording: Recording, text: str, voice: list[int], workers: Workers
    ) -> tuple[list[Any], bool]:
        """Return a recording's report, picture and sound, and whether an earlier run made them."""
        file = recording.name.as_posix()
        inputs = digest(self.made_by, audio_digest(recording.audio), text, voice)
        if (record := self.outputs.record("grade", file)).get("inputs") == inputs:
            return record["graded"], True
        speech = self.reader.short_speech(recording.audio)
        report = check(
            self.reader.system, speech, text, self.marking, np.array(voice, float), workers
        )
        with _drawing:
            media = tone_picture(report, "svg"), _as_mp3(speech)
        judged = [report.to_dict(), *(base64.b64encode(content).decode() for content in media)]
        self.outputs.keep_record("grade", file, inputs=inputs, graded=judged)
        return judged, False

    def _graded(
        self, recording: Recording, voice: list[int], workers: Workers, summary: Summary
    ) -> Graded:
        """Grade one recording, and note in `summary` what became of it."""
        file = recording.name.as_posix()
        text = summary.attempt(recording.name, partial(self._text, recording))
        graded = Graded(file, recording.speaker, " ".join((text or "").split()), {})
        work = partial(self._judged, recording, text or "", voice, workers)
        if text is None or not (outcome := summary.attempt(recording.name, work)):
            if recording.name.parent.suffix.lower() == ".zip":  # its audio is in a scratch folder
                summary.failed[file] = summary.failed[file].replace(str(recording.audio), file)
            return graded._replace(problem=summary.failed[file], fault=UNREADABLE)
        (report, picture, sound), is_current = outcome
        if not report["matches_text"] and len(self._pitch(recording)) < _FEWEST_VOICED:
            summary.failed[file] = f"{file}: is silent. Ask for it again."
            return graded._replace(problem=summary.failed[file], fault=SILENT)
        (summary.current if is_current else summary.done).append(file)
        return graded._replace(report=report, picture=picture, sound=sound)

    def grade(self, homework: Homework, summary: Summary) -> list[Graded]:
        """Grade every recording, each in its student's pitch range."""
        by_student, graded = defaultdict(list), list[Graded]()
        for recording in homework.recordings:
            by_student[recording.speaker].append(recording)
        ranges = self.workers.map(
            lambda pair: self._voice(*pair), [*by_student.items()], "pitch ranges"
        )
        voices = dict(zip(by_student, ranges, strict=True))

        def work(recording: Recording, workers: Workers) -> None:
            graded.append(self._graded(recording, voices[recording.speaker], workers, summary))

        over_recordings(work, homework.recordings, attrgetter("audio"), self.workers, "checking")
        for file, (student, problem) in homework.unreadable.items():
            summary.failed[file] = problem
            graded.append(Graded(file, student, "", {}, problem=problem, fault=UNREADABLE))
        return sorted(graded, key=attrgetter("file"))

    def students(self, homework: Homework, graded: list[Graded], text: str | Path) -> list[Student]:
        """Return each student's recordings and assigned texts. `text` is the class's, if any."""
        language, texts = self.marking.language, defaultdict[str, list[str]](list)
        for student, listed in homework.lists.items():
            texts[student] += [" ".join(item.split()) for item in listed]
        for recording in graded:
            texts[recording.speaker] += filter(None, [recording.text])
        for lone in homework.lone_texts:
            with suppress(UserError):  # it may be a note, and no task
                words = read_files(
                    "", lone.beside, self.choices, Evidence(read=reader_of(language))
                )
                if Evidence(read=reader_of(language)).readable([words.text]) == 1:
                    texts[lone.speaker].append(" ".join(words.text.split()))
        assigned = assigned_texts(texts)
        if text and any(homework.lists.values()):  # the teacher's list overrules a student's copy
            given = read_text(text, self.choices.encoding) if isinstance(text, Path) else text
            tasks = [" ".join(card.text.split()) for card in exercises_in(given, language)]
            for student, listed in homework.lists.items():
                if listed and set(tasks) & set(texts[student]):
                    assigned[student] = tasks
        return [
            Student(name, assigned[name], [one for one in graded if one.speaker == name])
            for name in sorted(assigned, key=lambda name: (name.casefold(), name))
        ]


def grade_all(
    reader: AudioReader, job: FolderJob, marking: Marking, lexicon: Path | None
) -> Summary:
    """Check each student's recordings, and write the tables and the page of their grades.

    `lexicon` is the file that `marking` reads the text with, if there is one.
    """
    trained, summary = reader.system, Summary()
    text, language = shared_text(trained, job.text, job.choices), trained.model.language
    with tempfile.TemporaryDirectory() as scratch:
        homework = find_homework(job, text, reader.choice, language, Path(scratch))
        checker = load_checker(trained, for_verdicts=True)  # its faults are no one recording's
        readings = lexicon and (file_digest(lexicon), job.choices.encoding)
        made_by = digest(
            reader.digest(), checker.is_fallback, marking.strictness, bool(marking.merged), readings
        )
        with writing_into(job.out) as outputs:
            grader = _Grader(reader, marking, made_by, outputs, job.workers, job.choices)
            students = grader.students(homework, grader.grade(homework, summary), text)
            if summary.has_results:
                write_grades(outputs, students, facts_of(language))
    for student in students if summary.has_results else ():
        if student.missing or not student.recordings:
            log.warning(f"{student.name}: {student.remark}.")
    if others := homework.markings - {(marking.strictness, bool(marking.merged))}:
        strictness, is_southern = min(others)
        log.info(
            f"Some students practised with other marking: --strictness {strictness}"
            + " --southern" * is_southern
        )
    return summary.checked()
