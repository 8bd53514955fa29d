"""The .zip that the practice page saves: a student's work, or a teacher's list with its sound.

It holds lesson.json, and for the nth exercise NNN.txt and, if it was recorded, NNN.wav. So once
unpacked it is a student's folder like any other. serve/page/lesson_file.js writes the same.
"""

import io
import json
import unicodedata
import zipfile
import zlib
from typing import Any, NamedTuple

from msdhmm.runtime.errors import UserError

VERSION, MANIFEST = 1, "lesson.json"
MOST_EXERCISES, MOST_BYTES, LONGEST_NAME = 200, 64_000_000, 80
_MOST_MEMBERS, _MANIFEST_BYTES, _LONGEST_TEXT = 2000, 1_000_000, 1000
_MEMBER_MARK = b"PK\x01\x02"


class LessonFile(NamedTuple):
    """A list of exercises, with a recording of some of them."""

    manifest: dict[str, Any]
    sounds: dict[int, bytes]  # by the exercise's number, from 1

    @property
    def student(self) -> str:
        """The name that the student gave, on one line; "" in a teacher's lesson."""
        name = unicodedata.normalize("NFC", " ".join(self.manifest["student"].split()))
        return "".join(filter(str.isprintable, name)).strip()

    @property
    def texts(self) -> list[str]:
        return [exercise["text"] for exercise in self.manifest["exercises"]]

    def packed(self) -> bytes:
        """Return the lesson as a new zip, with only its manifest and numbered texts and sounds."""
        members = {MANIFEST: json.dumps(self.manifest).encode()}
        members |= {f"{n:03}.txt": text.encode() for n, text in enumerate(self.texts, 1)}
        members |= {f"{n:03}.wav": sound for n, sound in self.sounds.items()}
        with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
            for name, content in members.items():
                archive.writestr(zipfile.ZipInfo(name), content)
        return file.getvalue()


def _member(archive: zipfile.ZipFile, name: str, most_bytes: int) -> bytes:
    """Unpack one member into memory, and never more than its stated size."""
    member = archive.getinfo(name)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(name)  # the other methods cannot be stopped at a limit
    if member.file_size > most_bytes:
        raise UserError("holds too much once unpacked. Hand in fewer recordings at a time.")
    with archive.open(member) as file:
        return file.read(member.file_size)


def _checked(manifest: Any) -> dict[str, Any]:
    if manifest["version"] > VERSION:
        raise UserError("was saved by a later msdhmm. Upgrade msdhmm.")
    if not 0 < len(manifest["exercises"]) <= MOST_EXERCISES:
        raise UserError(f"must have from 1 to {MOST_EXERCISES} exercises.")
    if len(manifest["student"]) > LONGEST_NAME:
        raise UserError(f"has a name of over {LONGEST_NAME} characters. Give a shorter one.")
    texts = [manifest["student"], manifest["language"]]
    for text in texts + [exercise["text"] for exercise in manifest["exercises"]]:
        if not isinstance(text, str) or len(text.encode()) > 4 * _LONGEST_TEXT:
            raise ValueError(MANIFEST)
    return dict(manifest)


def read_lesson_file(content: bytes, source: object, most_bytes: int = MOST_BYTES) -> LessonFile:
    """Read such a zip, packed or unpacked within `most_bytes`. `source` names it in messages.

    No name in it is ever used as a path.
    """
    try:
        if len(content) > most_bytes or content.count(_MEMBER_MARK) > _MOST_MEMBERS:
            raise UserError(f"is over {most_bytes / 1e6:g} MB or {_MOST_MEMBERS} files.")
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = archive.namelist()
            # A Mac unpacks a download, and packs it again within a folder.
            manifests = [name for name in names if name.rpartition("/")[2] == MANIFEST]
            if len(manifests) != 1:
                raise UserError("is not one student's file from the practice page. Unpack it.")
            manifest = _checked(json.loads(_member(archive, manifests[0], _MANIFEST_BYTES)))
            sounds = {}
            for number in range(1, len(manifest["exercises"]) + 1):
                if (name := f"{manifests[0].removesuffix(MANIFEST)}{number:03}.wav") in names:
                    sounds[number] = _member(archive, name, most_bytes)
                    most_bytes -= len(sounds[number])
            return LessonFile(manifest, sounds)
    except UserError as error:
        raise UserError(f"{source}: {error}") from None
    # RuntimeError is a password, an unknown feature, or JSON nested too deeply.
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        ValueError,
        LookupError,
        TypeError,
        OverflowError,
    ):
        raise UserError(f"{source}: is damaged. Save it from the practice page again.") from None
