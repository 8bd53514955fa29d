"""Write results without losing anything of the user's.

Each file that msdhmm writes gets a record, and is the user's once it differs from that. An output
folder keeps its records in `.msdhmm`. Those of a file that was named by itself are in the user's
cache, so that its folder is not littered.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from msdhmm import migrations
from msdhmm.io.atomic import is_stream, replacing
from msdhmm.io.audio.sources import begins_as_recording
from msdhmm.io.digests import digest, file_digest
from msdhmm.io.file_names import AUDIO_SUFFIXES, VIDEO_SUFFIXES
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log
from msdhmm.runtime.user_cache import user_cache

RECORDS, _VERSION = ".msdhmm", 1
Record = dict[str, Any]


def _is_recording(path: Path) -> bool:
    if path.suffix.lower() in AUDIO_SUFFIXES | VIDEO_SUFFIXES:
        return True
    return not is_stream(path) and path.is_file() and begins_as_recording(path)


def check_output(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse, before any work, a name that is an input's, a recording's or a folder's."""
    for source in inputs if os.path.isfile(path) else ():
        if os.path.exists(source) and os.path.samefile(path, source):
            which = "is" if source == path else f"is the same file as {source},"
            raise UserError(f"{path}: {which} an input. Give the output another name.")
    target = Path(os.path.realpath(path))
    if os.path.isdir(path):
        raise UserError(f"{path}: is a folder. Give the output a file's name.")
    if os.path.islink(target):
        raise UserError(f"{path}: is a link that leads back to itself. Give another name.")
    if _is_recording(path) or (not is_stream(path) and _is_recording(target)):
        raise UserError(
            f"{path}: is a recording, or named like one, and the output is not audio. "
            "Give it another name."
        )


def set_aside(path: Path, why: str = "was edited or is not msdhmm's") -> None:
    """Rename a file of the user's, whose name is needed, and say so."""
    others = (path.with_stem(f"{path.stem}.yours{number}") for number in count(1))
    moved = path.rename(next(other for other in others if not os.path.lexists(other)))
    log.warning(f"{path} {why}, and is now {moved.name}.")


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def is_output(folder: Path) -> bool:
    """Tell whether msdhmm has written results into this folder, and keeps records there."""
    return os.path.isdir(folder / RECORDS)


class Outputs:
    """The files in an output folder, by their names within it, and the records of them."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._records = folder, folder / RECORDS

    def private(self, *key: object, suffix: str = ".json") -> Path:
        """Return the path of a file among the records, named by a digest of `key`."""
        return self._records / (digest(*key)[:32] + suffix)

    def record(self, *key: object) -> Record:
        """Return the record stored under `key`, or {} if it is absent or damaged."""
        try:
            content = dict(json.loads(self.private(*key).read_bytes()))
        except (OSError, ValueError, TypeError, RecursionError):
            return {}
        version, checksum = content.pop("version", None), content.pop("checksum", None)
        written = content.get("written", [])
        is_sound = isinstance(written, list) and checksum in (None, digest(json.dumps(content)))
        return content if version == _VERSION and is_sound else {}

    def keep_record(self, *key: object, **content: Any) -> None:
        """Store `content` under `key`, with a version and a checksum."""
        record = {"version": _VERSION, "checksum": digest(json.dumps(content)), **content}
        with replacing(self.private(*key)) as file:
            file.write(json.dumps(record).encode())

    def _mark(self, name: Path, content_digest: str) -> Path:
        """Return the path of an empty marker file, whose name shows that we wrote this content.

        It still shows this if the file's record is damaged.
        """
        return self.private(name.as_posix(), content_digest, suffix=".ours")

    def is_users(self, name: Path) -> bool:
        """Tell whether `name` exists and is the user's: not written by msdhmm, or edited since."""
        path = self.folder / name
        if not os.path.isfile(path):
            return os.path.lexists(path)
        now, ours = file_digest(path), self.record(name.as_posix()).get("written", ())
        return now not in ours and not os.path.exists(self._mark(name, now))

    def is_current(self, name: Path, inputs: str) -> bool:
        """Tell whether a file is as msdhmm wrote it, from inputs with the digest `inputs`."""
        path, record = self.folder / name, self.record(name.as_posix())
        is_made = record.get("inputs") == inputs and path.is_file()
        return is_made and [file_digest(path)] == record.get("written", [])[:1]

    def _remember(self, name: Path, written: list[str], notes: Record) -> None:
        """Record the digests of the file's new content and, until that is in place, its old."""
        self.keep_record(name.as_posix(), written=written, **notes)
        for earlier in written[1:]:
            self._mark(name, earlier).unlink(missing_ok=True)
        self._mark(name, written[0]).touch()

    def put(self, name: Path, content: bytes, **notes: Any) -> None:
        """Write a file, with `notes` in its record. One of the user's is first renamed."""
        path, new = self.folder / name, hashlib.sha256(content).hexdigest()
        is_users = self.is_users(name)
        with replacing(path if is_users or not path.is_symlink() else _real(path)) as file:
            file.write(content)
            file.flush()  # a full disk must show before the old file moves
            old = [file_digest(path)] if path.is_file() else []
            if old:
                with suppress(OSError):
                    shutil.copymode(path, file.name)
            if is_users and old not in ([new], [hashlib.sha256().hexdigest()]):
                set_aside(path)
            # The record comes first, so that a kill leaves no stranger.
            self._remember(name, [new] if is_users else [new, *old], notes)
        if origin := notes.get("origin"):  # to know a copy of it, too
            _LooseFiles().keep_record("copy", name.name, new, origin=origin)

    def write(self, name: Path, text: str, inputs: str = "", **notes: Any) -> bool:
        """Write `text` to `name`; return False without writing if the user made or edited it."""
        if self.is_users(name):
            return False
        self.put(name, text.encode("utf-8", "backslashreplace"), inputs=inputs, **notes)
        return True

    def replace(self, texts: Iterable[tuple[str, str]]) -> None:
        """Write tables and figures, by name. One that is the user's is first renamed."""
        for name, text in texts:
            self.put(Path(name), text.encode("utf-8", "backslashreplace"))


class _LooseFiles(Outputs):
    """The records of output files that were named singly, kept in the user's cache by real path.

    If the cache cannot be written, the only effect is that these files count as the user's.
    """

    def __init__(self) -> None:
        self.folder, self._records = Path(), (user_cache() or Path(os.devnull)) / "written"

    def record(self, *key: object) -> Record:
        return super().record(*key) or migrations.output_record(self._records, str(key[0]))

    def keep_record(self, *key: object, **content: Any) -> None:
        with suppress(OSError):
            super().keep_record(*key, **content)

    def _remember(self, name: Path, written: list[str], notes: Record) -> None:
        with suppress(OSError):
            super()._remember(name, written, notes)


def write_output(path: Path, content: bytes, **notes: Any) -> None:
    """Write `content` to a file that the user named, following links, or to a stream.

    An existing file that is not as msdhmm left it is renamed first.
    """
    if is_stream(path):
        with replacing(path) as stream:
            stream.write(content)
    else:
        _LooseFiles().put(_real(path), content, **notes)


def history(path: Path) -> tuple[bool, Record | None]:
    """Return whether the user made or edited a file, and its recorded `origin`, if any.

    The record may be in an output folder above the file, or in the user's cache.
    """
    real, loose = _real(path), _LooseFiles()
    if not os.path.isfile(real):
        return True, None
    places = [(Outputs(up), real.relative_to(up)) for up in real.parents if is_output(up)]
    origin = None
    for outputs, name in [*places, (loose, real)]:
        recorded = outputs.record(name.as_posix()).get("origin")
        if not outputs.is_users(name):
            return False, recorded
        origin = origin or recorded
    copied = loose.record("copy", real.name, file_digest(real)).get("origin")
    return not copied, copied or origin


def note_origin(path: Path, origin: Record) -> None:
    """Record what a file of the user's was made from."""
    _LooseFiles().keep_record(_real(path).as_posix(), origin=origin)
