"""Audio files that were written to a pipe, or joined end to end."""

import re
import struct
from itertools import pairwise

from msdhmm.io.audio.mp3 import after_tags

_FIRST_OGG_PAGE = re.compile(rb"OggS\x00\x02")
_FLAC_START = re.compile(rb"fLaC[\0\x80]\0\0\x22")  # the marker, and STREAMINFO's header
_TAG = re.compile(rb"\0?(?:ID3|TAG|APETAGEX|[\w ]{4}...\0)", re.DOTALL)  # or a chunk's header
_NOT_PADDING = re.compile(rb"[^\0]")
_MOST_STRAY_BYTES = 1024
_LARGEST_SIZE = 2**32 - 1


def riff_size(head: bytes) -> int:
    """Of a whole WAV file in bytes, as its first eight say."""
    return 8 + int.from_bytes(head[4:8], "little")


def _starts(raw: bytes) -> list[int]:
    """Of the files after the first."""
    if raw[:4] == b"OggS":
        # The tracks of one file open together, so a new file follows a page that opens none.
        opening = [page.start() for page in _FIRST_OGG_PAGE.finditer(raw)]
        return [b for a, b in pairwise(opening) if raw.find(b"OggS\0", a + 1) < b]
    first = after_tags(raw)
    if raw[first : first + 4] == b"fLaC":
        return [marker.start() for marker in _FLAC_START.finditer(raw)][1:]
    starts = [0]
    while raw[starts[-1] : starts[-1] + 4] == b"RIFF":
        starts.append(starts[-1] + riff_size(raw[starts[-1] : starts[-1] + 8]))
    return starts[1:-1]


def has_ogg_tracks(raw: bytes) -> bool:
    """Whether an Ogg file's second page opens a track too."""
    second = raw.find(b"OggS\0", 1) if raw[:4] == b"OggS" else -1
    return second > 0 and bool(_FIRST_OGG_PAGE.match(raw, second))


def joined_parts(raw: bytes) -> list[tuple[int, int]]:
    """Where the Ogg, FLAC or WAV files that `cat` made into one start and end."""
    return list(pairwise([0, *_starts(raw), len(raw)]))


def _samples_go_on(raw: bytes, end: int) -> bool:
    """Whether what follows a WAV's last chunk is more samples, and not a tag or padding."""
    if end + 1 < riff_size(raw) or _TAG.match(raw, end):
        return False
    first = _NOT_PADDING.search(raw, end)
    return bool(first and _NOT_PADDING.search(raw, first.start() + _MOST_STRAY_BYTES))


def mended_wav_header(raw: bytes) -> bytes:
    """A header with the true length, or nothing if `raw` needs none.

    A program that writes WAV to a pipe, or is killed, cannot go back to fill in the length.
    It leaves 0 there, or the length of the first block that it wrote.
    """
    is_empty_rf64 = raw[:4] == b"RF64" and raw[28:36] == bytes(8)
    if raw[:4] != b"RIFF" and not is_empty_rf64:
        return b""
    place = 12
    while place + 8 <= len(raw):
        name, size = struct.unpack_from("<4sI", raw, place)
        place += 8
        if name == b"data":
            if size > 0 and not is_empty_rf64 and not _samples_go_on(raw, place + size):
                return b""
            whole, rest = (struct.pack("<I", min(len(raw) - n, _LARGEST_SIZE)) for n in (8, place))
            return b"RIFF" + whole + raw[8 : place - 4] + rest
        place += size + size % 2
    return b""
