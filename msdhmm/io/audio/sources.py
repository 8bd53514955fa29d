"""Open audio from a path, a command, an ark, a stream or bytes, as one seekable file."""

import io
import mmap
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, BinaryIO, cast

from msdhmm.io.audio.headers import riff_size
from msdhmm.io.paths import split_offset
from msdhmm.runtime.errors import UserError

AudioSource = str | Path | bytes | bytearray | memoryview | IO[bytes]
IN_MEMORY = "the audio in memory"

_RECORDING = re.compile(
    rb"(?:RIF[FX]|RF64)....(?:WAVE|AVI )|FORM....AIF|OggS\0|fLaC|ID3[\2-\4]|NIST_1A|caff\0|\.snd\0"
    rb"|#!AMR|.?#!SILK|\0...ftyp(?!hei|hev|mif1|msf1|avi[fs]|crx )|FLV\x01|\x1a\x45\xdf\xa3"
    rb"|\x30\x26\xb2\x75|\xff[\xe2-\xe5\xf1-\xf5\xf9-\xfd]",
    re.DOTALL,
)
_MOST_IN_MEMORY = 2**24  # bytes of a stream. A longer one goes to a temporary file


class Window(io.RawIOBase):
    """A view of `file` from byte `start` to `end`, whose first bytes are replaced by `head`."""

    def __init__(self, file: BinaryIO, start: int, end: int, head: bytes = b"") -> None:
        self._file, self._start, self._size, self._head = file, start, end - start, head
        self._place = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._place = max(offset + (0, self._place, self._size)[whence], 0)
        return self._place

    def readinto(self, buffer: Any) -> int:
        wanted = max(min(len(buffer), self._size - self._place), 0)
        chunk = self._head[self._place : self._place + wanted]
        if len(chunk) < wanted:
            self._file.seek(self._start + self._place + len(chunk))
            chunk += self._file.read(wanted - len(chunk))
        buffer[: len(chunk)] = chunk
        self._place += len(chunk)
        return len(chunk)


def window(file: BinaryIO, start: int, end: int, head: bytes = b"") -> BinaryIO:
    return cast(BinaryIO, Window(file, start, end, head))


def descriptor(file: BinaryIO) -> int | None:
    """Return a file's descriptor, or None for a BytesIO or a `Window`, which have no descriptor."""
    return None if isinstance(file, io.BytesIO | Window) else file.fileno()


@contextmanager
def whole(file: BinaryIO) -> Iterator[bytes]:
    """Yield all of a file's bytes, to slice and search. A large file is mapped, not read."""
    mapped, number = None, descriptor(file)
    if number is not None and file.seek(0, os.SEEK_END) > _MOST_IN_MEMORY:
        with suppress(OSError, ValueError):  # not every file system can
            mapped = mmap.mmap(number, 0, access=mmap.ACCESS_READ)
    file.seek(0)
    yield file.read() if mapped is None else cast(bytes, mapped)


def name_of(source: AudioSource) -> str:
    """Return the name by which messages call a source of audio."""
    name = source if isinstance(source, str | Path) else getattr(source, "name", None)
    return str(name) if isinstance(name, str | Path) else IN_MEMORY


def _copied(stream: IO[bytes], name: object) -> BinaryIO:
    """Copy the rest of a stream, which may be a pipe, to memory or to a temporary file."""
    if isinstance(stream, io.TextIOBase) or getattr(stream, "closed", False):
        raise UserError(f'{name}: is closed, or open as text. Open it with mode "rb".')
    start = io.BytesIO()
    while start.tell() <= _MOST_IN_MEMORY:
        if not (block := stream.read(2**20)):
            return start
        start.write(block)
    copy = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
    try:
        with open(copy.fileno(), "wb", closefd=False) as writer:
            writer.write(start.getbuffer())
            shutil.copyfileobj(stream, writer)
    except BaseException:
        copy.close()
        raise
    return cast(BinaryIO, copy)


def _output_of(command: str) -> BinaryIO:
    with tempfile.TemporaryFile() as errors:
        with subprocess.Popen(
            command, shell=True, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=errors
        ) as process:
            output = _copied(cast(BinaryIO, process.stdout), command)
        if process.returncode == 0:
            return output
        output.close()
        errors.seek(0)
        said = errors.read().decode(errors="replace").strip()[-500:].rstrip(".") or "no message"
    raise UserError(f'"{command}" exited with status {process.returncode}: {said}. Correct it.')


def _ark_entry(ark: str, offset: int) -> bytes:
    """Read the audio file at `offset` of an ark: Kaldi's WAV, or ESPnet's AUDIO and length."""
    with open(ark, "rb") as file:
        file.seek(offset)
        head = file.read(16)
        if head.startswith(b"RIFF"):
            start, size = 0, riff_size(head)
        elif head.startswith(b"AUDIO") and len(head) == 16:
            start = 6 + head[5]
            size = int.from_bytes(head[6:start], "little")
        else:
            raise UserError(
                f"{ark}, byte {offset}: no audio begins here. "
                "Use the wav.scp that was written with this ark."
            )
        file.seek(offset + start)
        return file.read(min(size, os.path.getsize(ark)))


def open_source(source: AudioSource, name: object) -> BinaryIO:
    """Open audio as a seekable file for the caller to close. One given open is left open."""
    if isinstance(source, bytes | bytearray | memoryview):
        return io.BytesIO(source)
    if not isinstance(source, str | Path):
        return _copied(source, name)
    if isinstance(source, str):
        if source.endswith("|"):
            return _output_of(source[:-1].strip())
        ark, offset = split_offset(source)
        if offset is not None:
            return io.BytesIO(_ark_entry(ark, offset))
    file = open(source, "rb", buffering=0)  # noqa: SIM115
    if file.seekable():
        return file
    with file:  # a pipe, such as /dev/stdin
        return _copied(file, name)


def begins_as_recording(path: Path) -> bool:
    """Tell audio or video by its first bytes. `path` must be no pipe, which would lose them."""
    try:
        with path.open("rb") as file:
            return bool(_RECORDING.match(file.read(12)))
    except OSError:
        return False
