"""The folder of `--hand-in`: students' work, which is never served, and teachers' lessons."""

import hashlib
import re
import tempfile
import threading
from pathlib import Path

from starlette.exceptions import HTTPException

from msdhmm.batch.lesson_file import LessonFile, read_lesson_file
from msdhmm.io.atomic import replacing
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log

_LESSONS = ".lessons"  # hidden, so that `msdhmm tones` takes none for a student


class HandIns:
    """Stores each file under a digest of its content, so that none can replace another."""

    most_files, most_bytes = 2000, 2_000_000_000  # of the whole folder

    def __init__(self, folder: Path) -> None:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise UserError(
                f"{folder}: cannot be written in ({error.strerror}). Give --hand-in a folder."
            ) from None
        self._folder, self._storing = folder, threading.Lock()

    def _store(self, lesson: LessonFile, folder: Path) -> str:
        if not lesson.sounds or any(sound[8:12] != b"WAVE" for sound in lesson.sounds.values()):
            raise UserError("The file must hold recordings from the practice page. Record some.")
        content = lesson.packed()
        path = folder / f"{hashlib.sha256(content).hexdigest()[:32]}.zip"
        with self._storing:
            try:
                if not path.exists():  # or else it is being sent again
                    self._check_room(len(content))
                    with replacing(path) as file:
                        file.write(content)
            except OSError as error:
                log.warning(f"{self._folder}: a file was refused ({error.strerror or error}).")
                raise HTTPException(507, "The server has no room for it.") from None
        return path.stem

    def _check_room(self, size: int) -> None:
        stored = [*self._folder.glob("*.zip"), *self._folder.glob(f"{_LESSONS}/*.zip")]
        size += sum(path.stat().st_size for path in stored)
        if len(stored) >= self.most_files or size > self.most_bytes:
            raise OSError("it is full; move some files out")

    def take_work(self, content: bytes, most_bytes: int) -> dict[str, object]:
        """Store a student's work, and return a receipt."""
        work = read_lesson_file(content, "the file", most_bytes)
        if not work.student:
            raise UserError("The work has no name. Type your name.")
        self._store(work, self._folder)
        return {"student": work.student, "recordings": len(work.sounds)}

    def take_lesson(self, content: bytes, most_bytes: int) -> dict[str, object]:
        """Store a list with its teacher's recordings, and return the key that opens it."""
        lesson = read_lesson_file(content, "the file", most_bytes)
        if lesson.student:
            raise UserError("That is a student's work, and no lesson.")
        return {"lesson": self._store(lesson, self._folder / _LESSONS)}

    def lesson(self, key: str) -> bytes:
        path = self._folder / _LESSONS / f"{key}.zip"
        if not re.fullmatch("[0-9a-f]{32}", key) or not path.is_file():
            raise HTTPException(404, "The teacher's recordings are no longer on this server.")
        return path.read_bytes()
