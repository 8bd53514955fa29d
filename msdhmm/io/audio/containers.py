"""Use FFmpeg for what libsndfile cannot fully read: phone formats, video, streams of no length."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, groupby, pairwise
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from msdhmm.io.audio.mixdown import Choice, Sound, SpeechMeter, Tally

_AMR_FRAME_SECONDS = 0.02


class Amr(NamedTuple):
    """AMR's frames (RFC 4867, section 5.3), of which FFmpeg decodes only those that hold speech.

    In a pause, a phone sends a few bytes that describe the noise, or none, for each 20 ms.
    """

    rate: int
    speech_bytes: tuple[int, ...]  # of a frame of each type, with its header
    noise_bytes: tuple[int, ...]  # of the types after those. Any other is its header alone

    def frames(self, packet: bytes) -> Iterator[bytes]:
        """Yield each whole frame of speech in a packet, and b"" for each frame of a pause."""
        sizes, place = (*self.speech_bytes, *self.noise_bytes), 0
        while place < len(packet):
            kind = packet[place] >> 3 & 15
            end = place + (sizes[kind] if kind < len(sizes) else 1)
            if end <= len(packet):
                yield packet[place:end] if kind < len(self.speech_bytes) else b""
            place = end


# By FFmpeg's name for the decoder.
AMR = {
    "amrnb": Amr(8000, (13, 14, 16, 18, 20, 21, 27, 32), (6, 7, 6, 6)),
    "amrwb": Amr(16000, (18, 24, 33, 37, 41, 47, 51, 59, 61), (6,)),
}


# Less is taken for a codec's delay or a clock's jitter, until it adds up.
SHORTEST_GAP = 0.1  # seconds
_LONGEST_OVERLAP = 1.0  # beyond it, the clock has been set back
_MOST_SILENCE = 3600.0  # in all, as a few bytes could ask for any amount


class SoundBlock(NamedTuple):
    """A decoded stretch of a sound track, with its start time by the container's clock."""

    time: float | None  # by the container's clock
    sound: Sound

    @property
    def seconds(self) -> float:
        return len(self.sound[0]) / self.sound[1]


class Timeline:
    """Fills the gaps in a track with silence, so that its sound keeps the container's times.

    The output starts at time `origin`, or at the first sound if that is None. A jump of more than
    `longest_gap` is taken for a reset of the clock, and is not filled. No sound is ever dropped.
    """

    def __init__(self, origin: float | None, longest_gap: float) -> None:
        self._due, self._longest_gap = origin, longest_gap
        self.silence = self.skipped = 0.0  # seconds put in, and those of jumps that were too long

    def _gap_before(self, block: SoundBlock, following: SoundBlock | None) -> float:
        if block.time is None:
            return 0.0
        self._due = block.time if self._due is None else self._due
        late = block.time - self._due
        if following and following.time is not None:  # one wrong time moves nothing
            late = min(late, following.time - block.seconds - self._due, key=abs)
        if -_LONGEST_OVERLAP < late < SHORTEST_GAP:
            return 0.0
        self._due += late
        if late > min(self._longest_gap, _MOST_SILENCE - self.silence):
            self.skipped += late
            return 0.0
        return max(late, 0.0)

    def filled(self, blocks: Iterable[SoundBlock]) -> Iterator[Sound]:
        """Yield each block's sound, after silence for any gap before it."""
        for block, following in pairwise(chain(blocks, [None])):
            assert block is not None
            samples, rate = block.sound
            gap = self._gap_before(block, following)
            self.silence += gap
            for left in range(round(gap * rate), 0, -rate):
                yield np.zeros((min(left, rate), samples.shape[1]), np.float32), rate
            yield block.sound
            if self._due is not None:
                self._due += block.seconds


# The formats that give their sound times, each with its longest gap in seconds. A broadcast's clock
# may start anew at any splice.
_TIMED = dict.fromkeys(("mov", "asf", "matroska", "ogg", "avi", "flv", "mxf", "rm"), math.inf)
_TIMED |= {"mpegts": 60.0, "mpeg": 60.0}
# Playlists are not among them, since they could name other files or URLs.
_FORMATS = ",".join([*_TIMED, *"aac amr caf nistsphere mp3 flac ac3 eac3 wv ape tta dss".split()])
_MOST_LOST = 0.1  # of the packets. Each seam between joined files costs one, and so does a cut end
_LEAST_SPEECH = 0.3  # of the best track's, for the default track to be taken


class NoSound(ValueError):
    """The format is known, and the message says why it gives no samples, and what to do."""


@contextmanager
def _opened(file: BinaryIO) -> Iterator[Any]:
    import av  # slow to import

    # As `options`, they would go to each track too, and older releases crash on an FLV's.
    how: dict[str, Any] = {"container_options": {"format_whitelist": _FORMATS}}
    if int(av.__version__.split(".")[0]) < 19:  # a tag that is not UTF-8 was an error until then
        how["metadata_errors"] = "ignore"
    file.seek(0)
    with av.open(file, "r", **how) as container:
        yield container


def _decoded(packet: Any) -> Iterator[Any]:
    import av

    codec = packet.stream.codec_context
    amr = AMR.get(codec.name.removeprefix("libopencore_"))
    if not amr or len(codec.layout.channels) > 1 or not packet.size:
        yield from packet.decode()
        return
    silence = np.zeros((1, round(_AMR_FRAME_SECONDS * amr.rate)), np.float32)
    for place, raw in enumerate(amr.frames(bytes(packet))):
        quiet = av.AudioFrame.from_ndarray(silence, "fltp", "mono")
        quiet.sample_rate = amr.rate
        for frame in codec.decode(av.Packet(raw)) if raw else [quiet]:
            frame.pts = None if place else packet.pts
            yield frame


def _frames(packets: Iterator[Any], into: Tally, form: str) -> Iterator[Any]:
    import av

    count = lost = 0
    for packet in packets:
        count += 1
        try:
            yield from _decoded(packet)
        except av.InvalidDataError:
            lost += 1
    if lost > 1 + _MOST_LOST * count:
        raise NoSound(f"{lost} of its {count} packets are damaged. Copy it again.")
    if 0 < lost < count - 1 and form != "mp3":  # there, a seam looks the same
        into.note("is damaged or cut short, so part of its audio is missing.")


def _blocks(frames: Iterator[Any], tick: float | None) -> Iterator[SoundBlock]:
    """Convert FFmpeg's frames to blocks of floats.

    `tick` is the unit of their timestamps in seconds, or None to ignore the timestamps.
    """
    import av

    for (rate, *_), alike in groupby(
        frames, lambda frame: (frame.sample_rate, frame.layout.name, frame.format.name)
    ):
        as_floats = av.AudioResampler("fltp")
        for frame in alike:
            time = None if tick is None or frame.pts is None else frame.pts * tick
            for floats in as_floats.resample(frame):
                yield SoundBlock(time, (floats.to_ndarray().T, rate))
                time = None


def _origin(container: Any, first: Any) -> float | None:
    """Return when the earliest sound or picture begins, if the packet `first` is later."""
    starts = [
        float(stream.start_time * stream.time_base)
        for stream in (*container.streams.audio, *container.streams.video)
        if stream.start_time is not None and not _has_flag(stream, "attached_pic")
    ]
    is_late = starts and first.pts is not None
    is_late = is_late and first.pts * first.time_base - min(starts) >= SHORTEST_GAP
    return min(starts) if is_late else None


def _has_flag(stream: Any, name: str) -> bool:
    flags = getattr(stream, "disposition", None)  # older releases do not tell
    return flags is not None and bool(flags & getattr(type(flags), name))


def _read_track(container: Any, track: int, into: Tally) -> bool:
    """Decode one sound track into `into`. Return False if its packets give no sound."""
    stream, form = container.streams.audio[track], container.format.name.split(",")[0]
    if stream.codec_context is None:
        raise NoSound("its sound is in a codec that cannot be read. Convert it to WAV or FLAC.")
    packets = container.demux(stream)
    if (first := next(packets, None)) is None or not first.size:
        return True
    timeline = Timeline(_origin(container, first), _TIMED.get(form, 0.0))
    frames = _frames(chain([first], packets), into, form)
    for sound in timeline.filled(
        _blocks(frames, float(stream.time_base) if form in _TIMED else None)
    ):
        into.add(*sound)
    if timeline.silence:
        into.note(
            f"its sound starts late or drops out, so {timeline.silence:.2f} s of silence keep "
            "the file's own times."
        )
    if timeline.skipped:
        into.note(f"its clock jumps by {timeline.skipped:.0f} s, which its times leave out.")
    return bool(into.frames)


def _speech_seconds(file: BinaryIO, track: int, into: Tally) -> float:
    """Measure the seconds of speech in a sound track, or return -1 if it cannot be read."""
    import av

    meter = SpeechMeter(into.name, into.most_seconds)
    with suppress(av.FFmpegError, IndexError, ValueError), _opened(file) as container:
        if _read_track(container, track, meter):
            return meter.speech_seconds()
    return -1.0


def _pick_track(file: BinaryIO, tracks: list[tuple[bool, str]], into: Tally) -> int:
    """Choose the track that a player would play, unless another has far more speech.

    `tracks` says of each whether it is marked as the default, and its language.
    """
    seconds = [_speech_seconds(file, track, into) for track in range(len(tracks))]
    enough = min(_LEAST_SPEECH * max(seconds), max(seconds))
    order = sorted(range(len(tracks)), key=lambda track: not tracks[track][0])
    picked = next(track for track in order if seconds[track] >= enough)
    why = "the default" if tracks[picked][0] else "the first"
    why = why if picked == order[0] else f"as track {order[0]} has little or no speech"
    codes = ["".join(filter(str.isalpha, language))[:8] for _, language in tracks]
    names = [str(n) if code in ("", "und") else f"{n} ({code})" for n, code in enumerate(codes)]
    into.note(
        f"has the sound tracks {', '.join(names)}. Took track {picked}, {why}. --track overrules."
    )
    return picked


def read_container(file: BinaryIO, into: Tally) -> bool:
    """Decode a sound track with FFmpeg to its end, whatever length the header gives.

    False if the format is unknown, or its packets give no sound.
    """
    import av

    into.restart()
    try:
        with _opened(file) as container:
            tracks = [(_has_flag(t, "default"), t.language or "") for t in container.streams.audio]
            if not tracks:
                raise NoSound("has no sound track. Export it again, with its audio.")
            if (track := into.choice.track or 0) >= len(tracks):
                raise NoSound(f"has no sound track {track}. Tracks count from 0.")
            if len(tracks) == 1 or into.choice.track is not None:
                return _read_track(container, track, into)
        track = _pick_track(file, tracks, into)
        into.choice = Choice(track, into.choice.channel)
        with _opened(file) as container:
            return _read_track(container, track, into)
    except NoSound:
        raise
    except av.EOFError:  # a recorder that was stopped at once leaves only the headers
        file.seek(0)
        return not into.frames and file.read(4) in (b"OggS", b"\x1a\x45\xdf\xa3")
    except (av.FFmpegError, IndexError, ValueError, OSError):
        return False
