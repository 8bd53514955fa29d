"""Check a class's recordings, and write their grades."""

import base64
import io
import threading
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soundfile

from msdhmm.align.aligner import load_aligner
from msdhmm.align.verification import evidence_of, shared_text, told, transcript_of
from msdhmm.assess.checking import Marking, check, load_checker
from msdhmm.assess.grades_page import Graded, grades_page
from msdhmm.assess.tone_plot import tone_picture
from msdhmm.batch.audio_reader import AudioReader
from msdhmm.batch.outputs import Summary, audio_digest, over_recordings, writing_into
from msdhmm.batch.recordings import FolderJob, Recording, as_students, find_recordings
from msdhmm.io.audio.reading import FULL_SCALE, resample
from msdhmm.io.digests import digest, file_digest
from msdhmm.io.output_file import Outputs
from msdhmm.io.text import tsv_text
from msdhmm.lang.loading import facts_of
from msdhmm.runtime.parallel import Workers
from msdhmm.system.speech import Speech
from msdhmm.transcripts.evidence import Choices, length_of

GRADES, SYLLABLES, PAGE = "grades.tsv", "syllables.tsv", "grades.html"
_COUNTED = ("right", "unsure", "wrong")
_FIELDS = ("start", "end", "word", "syllable", "expected", "heard", "probability", "verdict")
_PITCH_SAMPLES, _SAME_VOICE_SEMITONES = 1000, 1.0
_MP3_HZ = 16000
_drawing = threading.Lock()  # Matplotlib's settings are global


def _as_mp3(speech: Speech) -> bytes:
    """Every browser plays that, whatever the recording was."""
    file, samples = io.BytesIO(), resample(speech.samples, speech.rate, _MP3_HZ) / FULL_SCALE
    soundfile.write(file, samples.clip(-1, 1), _MP3_HZ, format="MP3")
    return file.getvalue()


def _grade_rows(
    graded: Sequence[Graded], failed: dict[str, tuple[str, str]]
) -> Iterator[list[Any]]:
    yield ["file", "speaker", "score", *_COUNTED, "missing", "extra", "problem"]
    for file, speaker, report, *_ in graded:
        verdicts = [row["verdict"] for row in report["syllables"]]
        missing = sum("missing" in row["problems"] for row in report["syllables"])
        problem = "" if report["matches_text"] else "the recording does not match the text"
        yield [
            file,
            speaker,
            report["score"],
            *map(verdicts.count, _COUNTED),
            missing,
            len(report["extra"]),
            problem,
        ]
    yield from ([file, speaker, *[None] * 6, reason] for file, (speaker, reason) in failed.items())


def _syllable_rows(graded: Sequence[Graded]) -> Iterator[list[Any]]:
    yield ["file", "speaker", *_FIELDS, "problems", "remark"]
    for file, speaker, report, *_ in graded:
        for row in report["syllables"]:
            yield [file, speaker, *map(row.get, _FIELDS), " ".join(row["problems"]), row["remark"]]


class _Grader(NamedTuple):
    reader: AudioReader
    marking: Marking
    made_by: str  # a digest of the system and the options
    outputs: Outputs
    workers: Workers
    choices: Choices

    def _text(self, recording: Recording) -> str:
        trained, speech = self.reader.trained, partial(self.reader.short_speech, recording.audio)
        seconds = length_of(recording.audio)
        evidence = evidence_of(trained.language, seconds, lambda: load_aligner(trained), speech)
        transcript = transcript_of(recording, self.choices, evidence)
        return (transcript if recording.text else told(transcript)).text

    def _pitch(self, recording: Recording) -> list[int]:
        """Of its voiced frames."""
        key, inputs = ("pitch", recording.name.as_posix()), audio_digest(recording.audio)
        inputs += recording.choice.mark
        if (record := self.outputs.record(*key)).get("inputs") != inputs:
            hertz = self.reader.short_speech(recording.audio).pitch[:, 0]
            record = {"inputs": inputs, "hertz": np.rint(hertz[hertz > 0]).astype(int).tolist()}
            self.outputs.keep_record(*key, **record)
        return list(record["hertz"])

    def _voice(self, speaker: str, recordings: Sequence[Recording]) -> list[int]:
        """The pitch of a student's recordings together, if they have several.

        An earlier run's stays while its median holds, so that one new file redoes no others.
        """
        attempt = Summary().attempt  # a fault is told when the recording is checked
        tracks = [
            attempt(each.name, partial(self._pitch, each)) or []
            for each in recordings
            if len(recordings) > 1
        ]
        hertz, before = (
            [each for own in tracks for each in own],
            self.outputs.record("range", speaker).get("hertz"),
        )
        if (
            hertz
            and before
            and 12 * abs(np.log2(np.median(hertz) / np.median(before))) < _SAME_VOICE_SEMITONES
        ):
            return list(before)
        hertz = hertz[:: 1 + len(hertz) // _PITCH_SAMPLES]
        self.outputs.keep_record("range", speaker, hertz=hertz)
        return hertz

    def _graded(
        self, recording: Recording, voice: list[int], workers: Workers
    ) -> tuple[Graded, bool]:
        """And whether an earlier run had graded it."""
        text = self._text(recording)
        file, inputs = (
            recording.name.as_posix(),
            digest(self.made_by, audio_digest(recording.audio), text, voice),
        )
        if (record := self.outputs.record("grade", file)).get("inputs") == inputs:
            return Graded(file, recording.speaker, *record["graded"]), True
        speech = self.reader.short_speech(recording.audio)
        report = check(
            self.reader.trained, speech, text, self.marking, np.array(voice, float), workers
        )
        with _drawing:
            picture = tone_picture(report, "svg")
        drawn, sound = (base64.b64encode(each).decode() for each in (picture, _as_mp3(speech)))
        graded = Graded(file, recording.speaker, report.to_dict(), drawn, sound)
        self.outputs.keep_record("grade", file, inputs=inputs, graded=graded[2:])
        return graded, False

    def grade(self, recordings: Sequence[Recording], language: str) -> Summary:
        summary, students, graded = Summary(), defaultdict(list), list[Graded]()
        for recording in recordings:
            students[recording.speaker].append(recording)
        found = self.workers.map(
            lambda item: self._voice(*item), [*students.items()], "pitch ranges"
        )
        voices = dict(zip(students, found, strict=True))

        def work(recording: Recording, workers: Workers) -> None:
            own = partial(self._graded, recording, voices[recording.speaker], workers)
            if done := summary.attempt(recording.name, own):
                graded.append(done[0])
                (summary.current if done[1] else summary.done).append(done[0].file)

        over_recordings(work, recordings, lambda each: each.audio, self.workers, "checking")
        if not summary.has_results:
            return summary
        graded.sort(key=lambda each: each.file)
        speakers = {each.name.as_posix(): each.speaker for each in recordings}
        failed = {file: (speakers[file], why) for file, why in sorted(summary.failed.items())}
        tables = {GRADES: _grade_rows(graded, failed), SYLLABLES: _syllable_rows(graded)}
        self.outputs.replace((name, tsv_text(rows)) for name, rows in tables.items())
        self.outputs.replace(
            [(PAGE, grades_page(graded, [why for _, why in failed.values()], language))]
        )
        return summary


def grade_all(
    reader: AudioReader, job: FolderJob, marking: Marking, lexicon: Path | None
) -> Summary:
    """Check each student's recordings, and write the tables and the page of their grades.

    `lexicon` is the file that `marking` reads the text with, if there is one.
    """
    trained = reader.trained
    text = shared_text(trained, job.text, job.choices)
    recordings = as_students(find_recordings(job.folder, job.out, False, text, reader.choice))
    load_checker(trained)  # its faults are no one recording's
    readings = lexicon and (file_digest(lexicon), job.choices.encoding)
    made_by = digest(reader.digest(), marking.strictness, bool(marking.merged), readings)
    with writing_into(job.out) as outputs:
        grader = _Grader(reader, marking, made_by, outputs, job.workers, job.choices)
        return grader.grade(recordings, facts_of(trained.model.language).code).checked()
