"""Audio of any format and rate, as one channel on Kaldi's 16-bit scale.

libsndfile reads a file whose header is true. Joined files are taken apart first, and what
libsndfile would refuse or cut short goes to FFmpeg.
"""

import io
import math
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import BinaryIO, Literal, NamedTuple

import numpy as np
import soundfile
import soxr

from msdhmm.io.audio.containers import SHORTEST_GAP, NoSound, read_container
from msdhmm.io.audio.headers import (
    Mp3,
    has_ogg_tracks,
    joined_parts,
    measure_mp3,
    mended_wav_header,
    riff_size,
)
from msdhmm.io.audio.mixdown import AUTOMATIC, Choice, Mixdown, Sound, Tally, TooLong
from msdhmm.io.audio.sources import AudioSource, descriptor, name_of, open_source, whole, window
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log

FULL_SCALE = 32768.0

_COMPRESSED = (b"OggS", b"fLaC", b"ID3", b"\xff")  # how the files that may be joined begin
_UNKNOWN_LENGTH = 2**62  # libsndfile then gives the largest number that it has
_NOT_READ = (soundfile.SoundFileError, ValueError, MemoryError)
_BLOCK = 2**20  # values read at a time
_SILK = re.compile(rb"(?:#!AMR\n)?.?#!SILK", re.DOTALL)


class NoSamples(UserError):
    """A recording is empty."""

    def __str__(self) -> str:
        return f"{self.args[0]}: is empty: it has no samples. Record it or copy it again."


class _Layout(NamedTuple):
    """An audio file's real structure (joined files, tracks), which its header may not show."""

    parts: list[tuple[int, int]]  # the bytes of each file that was joined into it
    wav_header: bytes  # to read in place of its own, if any
    mp3: Mp3 | None
    has_tracks: bool = False  # several, of which libsndfile would read the first


class _Onward(soundfile.SoundFile):
    """A sound file that never seeks after a read, which would restart an MP3's decoder."""

    def __init__(self, file: BinaryIO) -> None:
        file.seek(0)
        # With a descriptor, libsndfile reads on its own and lets other threads run. On Windows it
        # may have another C library than Python, and then does not share its descriptors.
        number = None if os.name == "nt" else descriptor(file)
        super().__init__(file if number is None else number, closefd=False)

    def seekable(self) -> bool:
        return False


def _layout(file: BinaryIO) -> _Layout:
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    head = file.read(8)
    is_longer = head.startswith(b"RIFF") and size > riff_size(head)
    if not is_longer and not head.startswith(_COMPRESSED):
        return _Layout([(0, size)], b"", None)
    with whole(file) as raw:
        return _Layout(
            joined_parts(raw), mended_wav_header(raw), measure_mp3(raw), has_ogg_tracks(raw)
        )


def _by_libsndfile(file: BinaryIO, into: Tally) -> int:
    """Decode a file into `into` with libsndfile, and return the number of frames read."""
    into.restart()
    with _Onward(file) as opened:
        if opened.frames >= _UNKNOWN_LENGTH:
            raise ValueError("its length is unknown")
        if opened.format == "MP3":
            opened.seek(0)  # as soundfile.read does. It changes the samples a little
        left = opened.frames
        while left > 0:
            block = opened.read(min(left, _BLOCK // opened.channels), "float32", always_2d=True)
            if not len(block):
                break
            into.add(block, opened.samplerate)
            left -= len(block)
        if left and opened.format == "FLAC":
            raise ValueError("it is cut short")
        if opened.format == "OGG" and left > SHORTEST_GAP * opened.samplerate:
            raise ValueError("it has gaps")
        return int(opened.frames - left)


def _decode_part(file: BinaryIO, layout: _Layout, into: Tally) -> Callable[[Tally], object]:
    """Decode one file with each decoder in turn, and return the one that read it to its end."""
    size, mp3 = file.seek(0, os.SEEK_END), layout.mp3
    if layout.wav_header:
        file = window(file, 0, size, layout.wav_header)
    by_ffmpeg, by_libsndfile = partial(read_container, file), partial(_by_libsndfile, file)
    if mp3 and mp3.is_empty:
        return lambda _: None
    is_ffmpegs = layout.has_tracks or into.choice.track or (mp3 and not mp3.is_regular)
    if is_ffmpegs and by_ffmpeg(into):
        return by_ffmpeg
    if into.choice.track:
        raise NoSound(f"has no sound track {into.choice.track}. Tracks count from 0.")
    try:
        frames = by_libsndfile(into)
    except _NOT_READ:
        if by_ffmpeg(into):
            return by_ffmpeg
        raise
    if mp3 and mp3.is_longer_than(frames):
        if by_ffmpeg(into):
            return by_ffmpeg
        by_libsndfile(into)
    elif not frames:
        with whole(file) as raw:
            header = mended_wav_header(raw)
        by_libsndfile = partial(_by_libsndfile, window(file, 0, size, header))
        by_libsndfile(into)
    return by_libsndfile


class _Appended(Tally):
    """Passes on the blocks of one part of a joined file; a restart keeps the earlier parts."""

    def __init__(self, to: Tally) -> None:
        super().__init__(to.name, choice=to.choice)
        self._to, self.notes = to, to.notes

    def add(self, samples: np.ndarray, rate: int) -> None:
        super().add(samples, rate)
        self._to.add(samples, rate)


def _decode(file: BinaryIO, into: Tally) -> None:
    file.seek(0)
    if _SILK.match(file.read(16)):
        raise NoSound(
            "is in SILK, the codec of WeChat's and QQ's voice messages, which cannot be read. "
            "Convert it to WAV with a SILK decoder."
        )
    layout = _layout(file)
    if len(layout.parts) == 1:
        _decode_part(file, layout, into)
        return
    for start, end in layout.parts:
        part = window(file, start, end)
        decoder = _decode_part(
            part, _layout(part), Tally(into.name, into.most_seconds, into.choice)
        )
        decoder(_Appended(into))


def _refuse_by_header(file: BinaryIO, into: Tally) -> None:
    """Raise TooLong without decoding, if the header says so and there is sound past the limit."""
    with suppress(*_NOT_READ), _Onward(file) as opened:
        limit = into.most_seconds * opened.samplerate
        if limit < opened.frames < _UNKNOWN_LENGTH:
            opened.seek(int(limit))
            if len(opened.read(1)):
                frames = limit + 1 if opened.format == "MP3" else opened.frames  # there, a guess
                raise TooLong(into.name, frames / opened.samplerate, into.most_seconds)


def _read(source: AudioSource, into: Tally) -> None:
    name, is_path = into.name, isinstance(source, str | Path)
    try:
        with open_source(source, name) as file:
            if file.seek(0, os.SEEK_END):
                if into.most_seconds < math.inf:
                    _refuse_by_header(file, into)
                _decode(file, into)
                if into.starts_again():
                    _decode(file, into)
            elif not is_path:
                raise UserError(f"{name}: has no bytes to read. Give a whole file, from its start.")
            elif isinstance(file, io.BytesIO):
                raise UserError(f"{name}: gives no audio. It must write to standard output.")
    except OSError as error:
        remedy = "Check the path." if is_path else 'Open it with mode "rb".'
        raise UserError(f"{name}: {error.strerror or 'cannot be read'}. {remedy}") from None
    except NoSound as error:
        raise UserError(f"{name}: {error}") from None
    except _NOT_READ as error:
        cause = getattr(error, "error_string", str(error)).rstrip(".")
        raise UserError(
            f"{name}: cannot be read as audio ({cause}). Convert it to WAV or FLAC."
        ) from None


def _shape_in_headers(file: BinaryIO) -> tuple[float, int] | None:
    parts, wav_header, mp3, has_tracks = _layout(file)
    if wav_header or has_tracks or len(parts) > 1 or (mp3 and (mp3.is_empty or not mp3.is_regular)):
        return None
    if mp3 and not mp3.has_header:
        return mp3.samples / mp3.rate, mp3.channels
    with _Onward(file) as header:
        is_known = 0 < header.frames < _UNKNOWN_LENGTH
        return (header.frames / header.samplerate, header.channels) if is_known else None


def audio_shape(source: str | Path) -> tuple[float, int]:
    """Return a recording's seconds and channels, from its headers where they can be trusted."""
    if not str(source).endswith("|"):
        with suppress(OSError, *_NOT_READ), open_source(source, source) as file:
            if shape := _shape_in_headers(file):
                return shape
    tally = Tally(source)
    _read(source, tally)
    return tally.seconds, tally.channels


def read_audio(
    source: AudioSource,
    sample_rate: int,
    channel: int | Literal["mix"] | None = None,
    *,
    track: int | None = None,
    most_seconds: float = math.inf,
    name: str | None = None,
) -> np.ndarray:
    """Read a recording or a video as float32 samples at `sample_rate`, within ±FULL_SCALE.

    Unless they are named, the track and the channels with the speech are taken, and a warning says
    which. Channels are averaged. A Path is always a file. A str is an entry of wav.scp, so it may
    also be `wav.ark:OFFSET`, or a `command |`, which is run. Bytes are a whole file's. An open
    binary file is read from where it stands, and need not be seekable.

    The audio is decoded in blocks, and `TooLong` is raised as soon as it is known to last more
    than `most_seconds`. Messages call it `name`.
    """
    mixdown = Mixdown(name or name_of(source), sample_rate, Choice(track, channel), most_seconds)
    _read(source, mixdown)
    for note in mixdown.notes:
        (_warn_once if isinstance(source, str | Path) else log.warning)(note)
    return _at_full_scale(mixdown)


@lru_cache(2**16)
def _warn_once(note: str) -> None:
    """Log a warning only the first time, since one run may read a file several times."""
    log.warning(note)


def not_empty(samples: np.ndarray, name: object) -> np.ndarray:
    """Return the samples, or raise `NoSamples` if there are none."""
    if not len(samples):
        raise NoSamples(name)
    return samples


def read_speech(
    source: AudioSource,
    sample_rate: int,
    choice: Choice,
    most_seconds: float = math.inf,
    name: str | None = None,
) -> np.ndarray:
    """Read a recording as `read_audio` does, but raise `NoSamples` if it is empty."""
    track, channel = choice
    samples = read_audio(
        source, sample_rate, channel, track=track, most_seconds=most_seconds, name=name
    )
    return not_empty(samples, name or name_of(source))


def one_channel(
    sound: Sound, name: object, sample_rate: int, choice: Choice = AUTOMATIC
) -> np.ndarray:
    """Mix and resample float32 (frames, channels) within ±1, as `read_audio` does a file."""
    mixdown = Mixdown(name, sample_rate, choice)
    mixdown.add(*sound)
    if mixdown.starts_again():
        mixdown.add(*sound)
        log.warning(*mixdown.notes)
    return _at_full_scale(mixdown)


def _at_full_scale(mixdown: Mixdown) -> np.ndarray:
    samples = mixdown.samples()
    samples *= np.float32(FULL_SCALE)
    return samples


def resample(samples: np.ndarray, rate: float, new_rate: float) -> np.ndarray:
    """Resample along the first axis, band-limited."""
    return samples if rate == new_rate else np.asarray(soxr.resample(samples, rate, new_rate))


def write_wav(path: Path, samples: np.ndarray, sample_rate: int) -> None:
    """Write 16-bit PCM from samples on the scale of `read_audio`, clipping what exceeds it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    whole = np.clip(np.rint(samples), -FULL_SCALE, FULL_SCALE - 1).astype(np.int16)
    with path.open("wb") as file:
        soundfile.write(file, whole, sample_rate, format="WAV")
