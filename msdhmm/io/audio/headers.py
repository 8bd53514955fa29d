"""Find an audio file's true length when piping or joining by `cat` left its header too short.

An MP3 is measured by its frames' headers (ISO 11172-3 and 13818-3). libsndfile stops at the length
in the Xing header, which covers only the first of two joined files, or else guesses the length
from the first frame's bit rate.
"""

import re
import struct
from functools import cache
from itertools import pairwise
from typing import NamedTuple

_SYNC = re.compile(rb"\xff[\xe2-\xe5\xf2-\xf5\xfa-\xfd]")  # of layers II and III
_ID3 = re.compile(rb"ID3[\2-\4]\0.([\0-\x7f]{4})", re.DOTALL)
_PADDING = re.compile(rb"\0*")
_XING = re.compile(rb"(?:Xing|Info)\0\0\0[\x01\x03\x05\x07\x09\x0b\x0d\x0f](.{4})", re.DOTALL)
_MOST_TRIMMED = 4 * 1152  # samples
_XING_WITHIN = 52  # bytes from the start of the first frame
_KILOBITS_MPEG1_LAYER2 = (0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 0)
_KILOBITS_MPEG1_LAYER3 = (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0)
_KILOBITS_MPEG2 = (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0)
_RATES_MPEG1 = (44100, 48000, 32000, 0)  # MPEG-2 halves them, and MPEG-2.5 halves them again

_FIRST_OGG_PAGE = re.compile(rb"OggS\x00\x02")
_FLAC_START = re.compile(rb"fLaC[\0\x80]\0\0\x22")  # the marker, and STREAMINFO's header
_TAG = re.compile(rb"\0?(?:ID3|TAG|APETAGEX|[\w ]{4}...\0)", re.DOTALL)  # or a chunk's header
_NOT_PADDING = re.compile(rb"[^\0]")
_MOST_STRAY_BYTES = 1024
_LARGEST_SIZE = 2**32 - 1


class _Frame(NamedTuple):
    size: int  # bytes
    form: tuple[int, int, int]  # samples, rate, channels


class Mp3(NamedTuple):
    """The length and form of an MP3, as the headers of all its frames give them."""

    samples: int
    rate: int
    channels: int
    has_header: bool  # a Xing header with the number of frames
    is_regular: bool  # one rate and channel count throughout, and as long as any header says
    is_empty: bool  # it has no frame but that header's

    def is_longer_than(self, decoded: int) -> bool:
        """Tell whether a decoder stopped early, beyond the padding that it rightly drops."""
        return decoded < self.samples - (_MOST_TRIMMED if self.has_header else 0)


@cache
def _frame(header: bytes) -> _Frame | None:
    is_mpeg1, is_layer3 = header[1] & 0x18 == 0x18, header[1] & 6 == 2
    mpeg1 = _KILOBITS_MPEG1_LAYER3 if is_layer3 else _KILOBITS_MPEG1_LAYER2
    kilobits = (mpeg1 if is_mpeg1 else _KILOBITS_MPEG2)[header[2] >> 4]
    rate = _RATES_MPEG1[header[2] >> 2 & 3] // (1 if is_mpeg1 else 2 if header[1] & 0x10 else 4)
    if not kilobits or not rate:
        return None
    samples = 576 if is_layer3 and not is_mpeg1 else 1152
    size = samples * kilobits * 125 // rate + (header[2] >> 1 & 1)
    return _Frame(size, (samples, rate, 1 if header[3] >> 6 == 3 else 2))


def _frame_at(raw: bytes, place: int) -> _Frame | None:
    is_header = place + 4 <= len(raw) and _SYNC.match(raw, place)
    return _frame(raw[place : place + 4]) if is_header else None


def after_tags(raw: bytes, place: int = 0) -> int:
    """Return where the audio begins, past any ID3v2 tags at `place`."""
    while tag := _ID3.match(raw, place):
        place = tag.end() + sum(byte << 7 * n for n, byte in enumerate(reversed(tag[1])))
        place = padding.end() if (padding := _PADDING.match(raw, place)) else place
    return place


def _next_frame(raw: bytes, place: int) -> int:
    """Return the offset of the next MP3 frame, past any tags or damage.

    Two matching headers in a row are required, since one may occur by chance.
    """
    for sync in _SYNC.finditer(raw, after_tags(raw, place)):
        first = _frame_at(raw, sync.start())
        second = first and _frame_at(raw, sync.start() + first.size)
        if first and second and first.form == second.form:
            return sync.start()
    return len(raw)


def measure_mp3(raw: bytes) -> Mp3 | None:
    """Count the frames without decoding them. None if `raw` is not MPEG audio."""
    place = after_tags(raw)
    if 0 < place == len(raw):  # tags alone
        return Mp3(0, _RATES_MPEG1[0], 1, False, True, True)
    if not (first := _frame_at(raw, place)):
        return None
    xing = _XING.search(raw, place, place + _XING_WITHIN)
    count, is_regular = 0, True
    sizes: dict[bytes, int] = {}  # by header, of which a file has few
    while place < len(raw):
        header = raw[place : place + 4]
        if header not in sizes:
            if not (frame := _frame_at(raw, place)):
                place = _next_frame(raw, place)
                continue
            sizes[header] = frame.size
            is_regular &= frame.form == first.form
        place += sizes[header]
        count += place <= len(raw)
    # Encoders differ in whether they count the frame that holds the header.
    is_regular &= not xing or abs(count - 1 - int.from_bytes(xing[1])) <= 2
    samples, rate, channels = first.form
    return Mp3(count * samples, rate, channels, bool(xing), is_regular, bool(xing) and count <= 1)


def riff_size(head: bytes) -> int:
    """Return the size in bytes that a WAV file's first eight bytes claim for it."""
    return 8 + int.from_bytes(head[4:8], "little")


def _starts(raw: bytes) -> list[int]:
    """Find where each file after the first starts, in Ogg, FLAC or WAV files joined by `cat`."""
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
    """Tell whether an Ogg file's second page opens a track too."""
    second = raw.find(b"OggS\0", 1) if raw[:4] == b"OggS" else -1
    return second > 0 and bool(_FIRST_OGG_PAGE.match(raw, second))


def joined_parts(raw: bytes) -> list[tuple[int, int]]:
    """Return the start and end of each Ogg, FLAC or WAV file that `cat` made into one."""
    return list(pairwise([0, *_starts(raw), len(raw)]))


def _samples_go_on(raw: bytes, end: int) -> bool:
    """Tell whether what follows a WAV's last chunk is more samples, and not a tag or padding."""
    if end + 1 < riff_size(raw) or _TAG.match(raw, end):
        return False
    first = _NOT_PADDING.search(raw, end)
    return bool(first and _NOT_PADDING.search(raw, first.start() + _MOST_STRAY_BYTES))


def mended_wav_header(raw: bytes) -> bytes:
    """Return a WAV header with the true length, or b"" if `raw` needs none.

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
