"""Cut a long recording into utterances to train on, by its transcript."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import groupby
from pathlib import Path
from statistics import median

from msdhmm.corpus.datadir import MAX_UTTERANCE_SECONDS
from msdhmm.io.annotations.lines import Line
from msdhmm.io.annotations.tiers import Interval, with_margins
from msdhmm.runtime.errors import UserError
from msdhmm.transcripts.evidence import counted
from msdhmm.transcripts.reading import Transcript
from msdhmm.transcripts.times import words_joined

# The sentences of an untiered transcript, timed by a trained system.
Timer = Callable[[Transcript], list[Line]]

BY_PAUSES = "was cut at pauses"
_WHOLE_SECONDS = 30.0  # a timed text of one speaker that ends by then is not cut
_LEAST_CHARACTERS = 200  # of an untimed text whose recording may be too long for one utterance
_JOINED_SECONDS, _SHORTEST_SECONDS, _OVERSHOOT_SECONDS = 12.0, 0.1, 0.5
_SENTENCE_END = re.compile(r"(?<=[。！？；])|(?<=[.!?;…])\s+")
_GIVE_TIMES = (
    "Give each utterance an interval in ELAN or Praat; or put each sentence on a line of its own, "
    "with a pause after it; or name a trained system of this language in corpus.aligner"
)


def _start(line: Line) -> float:
    return line.start or 0.0


def _with_margins(lines: Sequence[Line]) -> list[Line]:
    """Widen each line by a margin on either side, from which silence is learnt."""
    spans = with_margins([Interval(_start(line), line.end, "") for line in lines], math.inf)
    return [
        line._replace(start=span.start, end=span.end)
        for line, span in zip(lines, spans, strict=True)
    ]


def _joined(lines: Sequence[Line], gap: float) -> list[Line]:
    """Join a speaker's consecutive lines that start together or are under `gap` seconds apart."""
    joined: list[Line] = []
    for line in lines:
        last = joined[-1] if joined else None
        if last and last.speaker == line.speaker and _start(last) <= _start(line):
            apart, length = _start(line) - last.end, line.end - _start(last)
            if last.start == line.start or (apart < gap and length < _JOINED_SECONDS):
                joined[-1] = last._replace(
                    text=f"{last.text}\n{line.text}", end=max(last.end, line.end)
                )
                continue
        joined.append(line)
    return joined


class _RecordingCutter:
    def __init__(self, audio: Path, transcript: Transcript, seconds: float) -> None:
        from msdhmm.corpus.pauses import RATE, find_pauses
        from msdhmm.io.audio.reading import read_audio

        self._transcript, self._seconds = transcript, seconds
        self._pauses = cache(lambda: find_pauses(read_audio(audio, RATE)))

    def at_pauses(self, lines: Sequence[Line], start: float, end: float) -> list[Line]:
        """Time the sentences of untimed lines between `start` and `end`, by the pauses."""
        from msdhmm.corpus.pauses import cut_by_pauses

        sentences = [
            line._replace(text=text)
            for line in lines
            for text in _SENTENCE_END.split(line.text.replace("\n", " "))
            if any(map(str.isalnum, text))
        ]
        pieces = cut_by_pauses(
            [line.text for line in sentences], self._pauses().between(start, end)
        )
        lengths = [last - first for first, last, _ in pieces or ()]
        if (
            not pieces
            or max(lengths) > MAX_UTTERANCE_SECONDS
            or median(lengths) > 2 * _WHOLE_SECONDS
        ):
            raise UserError(
                f"{self._transcript.source}: has no times from {start:.0f} to {end:.0f} s, and its "
                f"{counted(len(sentences), 'sentence')} there cannot be cut at pauses. "
                f"{_GIVE_TIMES}."
            )
        note = f"{BY_PAUSES} by the lengths of its sentences, so some will have the wrong text"
        self._transcript.notes.extend({note} - set(self._transcript.notes))
        return _with_margins(
            [
                Line(
                    "\n".join(sentences[n].text for n in places),
                    first,
                    last,
                    speaker=sentences[places[0]].speaker,
                )
                for first, last, places in pieces
            ]
        )

    def _moved(self, time: float) -> float:
        """Move a time that is given in whole seconds to the pause that it stands for."""
        return (
            time
            if time in (0, self._seconds)
            else self._pauses().longest_near(time - 0.5, time + 1) or time
        )

    def timed(self, lines: Sequence[Line]) -> Iterator[Line]:
        for (start, end), group in groupby(lines, lambda line: (_start(line), line.end)):
            together, end = list(group), min(end, self._seconds)
            if together[0].is_rough:
                start, end = self._moved(start), self._moved(end)
            if end - start > MAX_UTTERANCE_SECONDS:
                yield from self.at_pauses(together, start, end)
            else:
                yield together[0]._replace(
                    text="\n".join(line.text for line in together), start=max(start, 0), end=end
                )


def _is_one_utterance(transcript: Transcript, seconds: Callable[[], float | None]) -> bool:
    lines = transcript.lines
    if not any(map(str.isalnum, transcript.text)):
        return True
    if transcript.is_tiered:
        return False
    if lines[0].start is None:
        return len(transcript.text) < _LEAST_CHARACTERS or (seconds() or 0) <= MAX_UTTERANCE_SECONDS
    is_dialogue = len({line.speaker for line in lines}) > 1
    return (seconds() or 0) <= (0 if is_dialogue else _WHOLE_SECONDS)


def utterances_in(
    audio: Path, transcript: Transcript, seconds: Callable[[], float | None], timer: Timer | None
) -> list[Line] | None:
    """Cut a recording into lines with times and speakers; None if it is one utterance.

    What a user should know of the cuts is added to the transcript's notes.
    """
    if _is_one_utterance(transcript, seconds):
        return None
    lines = [line for line in transcript.lines if any(map(str.isalnum, line.text))]
    length = seconds() or max(line.end for line in lines)  # its fault is told with the others'
    cutter = _RecordingCutter(audio, transcript, length)
    if timer and not transcript.is_tiered:
        timed = _with_margins(_joined(timer(transcript), 0.05))
        transcript.notes.append("was cut into sentences by a trained system")
    elif lines[0].start is None:
        timed = cutter.at_pauses(lines, 0, length)
    else:
        ends = [line.end if transcript.is_tiered else _start(line) for line in lines]
        if late := sum(end > length + _OVERSHOOT_SECONDS for end in ends):
            if 10 * late > len(lines) and late > 1:
                raise UserError(
                    f"{transcript.source}: goes on to {max(ends):.1f} s, but {audio.name} lasts "
                    f"{length:.1f} s. Check that they belong together."
                )
            transcript.notes.append(f"left out {counted(late, 'utterance')} past the audio's end")
        lines = [
            line
            for line, end in zip(lines, ends, strict=True)
            if end <= length + _OVERSHOOT_SECONDS
        ]
        tiers = groupby(lines, lambda line: line.cue * transcript.is_tiered)
        timed = [line for _, tier in tiers for line in cutter.timed(words_joined(list(tier)))]
        timed = timed if transcript.is_tiered else _joined(timed, 0.0)
    kept = [
        line._replace(end=min(line.end, length))
        for line in timed
        if _SHORTEST_SECONDS <= min(line.end, length) - _start(line) <= MAX_UTTERANCE_SECONDS
    ]
    if len(kept) < len(timed):
        transcript.notes.append(
            f"left out {counted(len(timed) - len(kept), 'utterance')} of no usable length"
        )
    return kept
