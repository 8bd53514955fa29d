"""A class's folder: who the students are, what each handed in, and what each left out."""

import os
from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from msdhmm.assess.verdicts import STRICTNESS
from msdhmm.batch.lesson_file import MOST_BYTES, read_lesson_file
from msdhmm.batch.recordings import FolderJob, Recording, check_output_folder, printable
from msdhmm.corpus.folder import is_audio, may_have_sound, spare_copies, visible_files
from msdhmm.corpus.folder_layout import NO_RECORDING, pair_recordings
from msdhmm.io.audio.mixdown import Choice
from msdhmm.io.output_file import is_output
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log

_NO_STUDENTS = ("__macosx", "$recycle.bin", "system volume information", "@eadir")


@dataclass
class Homework:
    """The work found in a class's folder. `lists` has every student, even one with no work."""

    recordings: list[Recording] = field(default_factory=list)
    lists: dict[str, list[str]] = field(default_factory=dict)  # the texts in a student's .zip
    lone_texts: list[Recording] = field(default_factory=list)  # transcripts that have no audio
    unreadable: dict[str, tuple[str, str]] = field(default_factory=dict)  # file: student, and why
    markings: set[tuple[str, bool]] = field(
        default_factory=set
    )  # (strictness, southern) on the page

    def _new_student(self, name: str) -> str:
        """Add a student and return their name, with a number added if it is already taken.

        Two who gave the same name stay apart, so that neither can change the other's grade.
        """
        student, count = name, 1
        while student in self.lists:
            student = f"{name} ({(count := count + 1)})"
        self.lists[student] = []
        return student

    def add_zip(self, path: Path, name: Path, language: str, scratch: Path) -> None:
        """Add a file from the practice page, and unpack its recordings into the new `scratch`."""
        student = _student_of(name)
        try:
            with path.open("rb") as file:
                work = read_lesson_file(file.read(MOST_BYTES + 1), name)
            if not work.student:
                log.info(f"{path}: is a teacher's lesson, and is left out.")
                return
            if (other := work.manifest["language"]) != language:
                # The server's name for the file says nothing.
                student = f"{work.student} (in {printable(other[:40])})"
                raise UserError(f"{name}: is in {other!r:.40}. Grade it with that system.")
        except (UserError, OSError) as error:
            self.lists.setdefault(student, [])
            self.unreadable[name.as_posix()] = student, str(error)
            return
        student, saved = self._new_student(work.student), path.stat().st_mtime_ns
        self.lists[student] = work.texts
        if (strictness := str(work.manifest.get("strictness"))) in STRICTNESS:
            self.markings.add((strictness, work.manifest.get("southern") is True))
        scratch.mkdir()
        for number, sound in work.sounds.items():
            (audio := scratch / f"{number:03}.wav").write_bytes(sound)
            os.utime(audio, ns=(saved, saved))  # by which a second run knows it
            text = work.texts[number - 1]
            self.recordings.append(Recording(audio, name / audio.name, student, [], text))


def _student_of(name: Path) -> str:
    return printable(name.parts[0] if len(name.parts) > 1 else name.stem)


def _modified(path: Path) -> int:
    with suppress(OSError):  # its fault is told when it is read
        return path.stat().st_mtime_ns
    return 0


def find_homework(
    job: FolderJob, text: str | Path, choice: Choice, language: str, scratch: Path
) -> Homework:
    """Find a class's work. Each subfolder, top-level file, or .zip at any depth is one student.

    `text` is the text for the whole class, if there is one. Zips are unpacked into `scratch`.
    """
    folder, homework, skipped = job.folder, Homework(), dict[str, str]()
    if not folder.is_dir():
        raise UserError(f"{folder}: no such folder. Check the path.")
    check_output_folder(folder, job.out)
    outputs = {
        path for path in folder.iterdir() if is_output(path) or path.resolve() == job.out.resolve()
    }
    files = [path for path in visible_files(folder) if outputs.isdisjoint(path.parents)]
    zips = [path for path in files if path.suffix.lower() == ".zip"]
    sounds = [path for path in files if path not in zips and may_have_sound(path)]
    spares, pairs = spare_copies(sounds), pair_recordings(folder, skipped)
    for path in sounds:
        if is_audio(path) or path not in spares:  # a video beside its audio is the same try
            name, beside = path.relative_to(folder), pairs.get(spares.get(path, path), [])
            homework.recordings.append(
                Recording(path, name, _student_of(name), beside, text, choice)
            )
    homework.lists = {recording.speaker: [] for recording in homework.recordings}
    for path in sorted(folder.iterdir()):
        is_students = not path.name.startswith(".") and path.name.lower() not in _NO_STUDENTS
        is_wrapping = any(path in file.parents for file in zips)
        if path.is_dir() and is_students and not is_wrapping and path not in outputs:
            homework.lists.setdefault(printable(path.name), [])
    has_lone_files = any(recording.audio.parent == folder for recording in homework.recordings)
    for path in files if not text else ():
        if skipped.get(str(path)) == NO_RECORDING and (path.parent != folder or has_lone_files):
            name = path.relative_to(folder)
            homework.lone_texts.append(Recording(path, name, _student_of(name), [path]))
    for number, path in enumerate(sorted(zips, key=_modified)):
        homework.add_zip(path, path.relative_to(folder), language, scratch / str(number))
    if not homework.recordings and not homework.unreadable:
        raise UserError(f"{folder}: holds no recordings. Give the folder that has the audio files.")
    return homework


def assigned_texts(texts: Mapping[str, Collection[str]]) -> dict[str, list[str]]:
    """Infer the texts assigned to each student, from the texts that each one handed in.

    If a classmate has all of a student's texts and more, the student owes those too, provided that
    a third of the class has them. So a class may have several lists, or a text each, and one
    student's extra work sets no task.
    """
    holders = Counter(text for listed in texts.values() for text in set(listed))
    least = sum(map(bool, texts.values())) / 3
    lists = sorted(
        {tuple(listed): set(listed) for listed in texts.values()}.items(),
        key=lambda pair: -len(pair[0]),
    )
    assigned = {}
    for student, listed in texts.items():
        owed = [
            text
            for longer, members in lists
            if members.issuperset(listed)
            for text in longer
            if holders[text] >= least or text in listed
        ]
        assigned[student] = list(dict.fromkeys(owed))
    return assigned
