"""Align a transcript: each interval of a tier within its times, and any other text as a whole."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, groupby, islice
from typing import NamedTuple

import numpy as np

from msdhmm.align.aligner import WHOLE_SECONDS, Aligned, Aligner
from msdhmm.align.hints import Hint, align_with_hints
from msdhmm.io.annotations.lines import Line
from msdhmm.io.annotations.tiers import Interval
from msdhmm.lang.language import Language
from msdhmm.lang.toneless import reader_for
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.system.sentences import Sentence, has_syllables, read_sentences, words_of
from msdhmm.system.speech import Speech, Voice
from msdhmm.transcripts.limits import CHARACTERS
from msdhmm.transcripts.reading import Transcript

MISMATCH = "the text does not fit the audio"
VOICE_SECONDS = 120  # of a speaker; more would change their transform little


class Turn(NamedTuple):
    """A part of a transcript that is aligned as a unit, with its speaker and time span."""

    speaker: str  # "" if the transcript does not name one for all of it
    lines: tuple[Line, ...]
    start: float = 0.0
    end: float = math.inf

    @property
    def text(self) -> str:
        return "\n".join(line.text for line in self.lines)

    @property
    def is_interval(self) -> bool:
        return self.end < math.inf


class AlignedTurn(NamedTuple):
    """A turn with its sentences and their alignment, which is None if they do not fit."""

    turn: Turn
    sentences: list[Sentence]
    speakers: list[str]  # of each sentence
    aligned: Aligned | None

    @property
    def problem(self) -> str:
        """Say why the turn has no alignment."""
        return MISMATCH if has_syllables(self.sentences) else "no syllable to read"


def turns_of(transcript: Transcript) -> list[Turn]:
    """Return one turn per interval of a tiered transcript, or a single turn if it has no tiers."""
    if not transcript.is_tiered:
        return [Turn("", tuple(transcript.lines))]
    return [Turn(line.speaker, (line,), line.start or 0, line.end) for line in transcript.lines]


def _squeezed(text: str) -> str:
    return "".join(text.split())


def placed_sentences(
    turn: Turn, language: Language, speech: Speech
) -> Iterator[tuple[Sentence, range]]:
    """Yield a turn's sentences, each with the range of indices of the lines that it spans.

    No sentence crosses a change of speaker, and a tier's interval stays one sentence.
    """
    CHARACTERS.check(len(turn.text), "characters", speech.name, lambda: speech.seconds)
    first = 0
    for _, group in groupby(turn.lines, lambda line: line.speaker):
        texts = [line.text for line in group]
        whole, ends = _squeezed("".join(texts)), list(accumulate(len(_squeezed(t)) for t in texts))
        end = 0
        for sentence in read_sentences("\n".join(texts), language, speech, turn.is_interval):
            start = whole.find(letters := _squeezed(sentence.text), end)
            end = start + len(letters)
            first_line, last_line = bisect_right(ends, start), bisect_left(ends, end)
            yield sentence, range(first + first_line, first + last_line + 1)
        first += len(texts)


def _hints(lines: Sequence[Line], placed: Sequence[tuple[Sentence, range]]) -> list[Hint]:
    """Group the sentences by their cues' times. There are no hints if a line has no time."""
    hints: list[Hint] = []
    before = None
    for sentence, places in placed:
        first, last = lines[places[0]], lines[places[-1]]
        if first.start is None:
            return []
        hint = Hint(first.start, last.end + last.is_rough, [sentence.words])
        if before and before.start == first.start:
            earlier = hints.pop()
            hint = Hint(earlier.start, hint.end, [*earlier.sentences, sentence.words])
        hints.append(hint)
        before = last
    return hints


def fit_voices(
    aligner: Aligner, language: Language, speech: Speech, turns: Sequence[Turn]
) -> dict[str, Voice]:
    """Adapt to each speaker (VTLN and fMLLR), from their intervals in this recording alone."""
    voices = {}
    for speaker in {turn.speaker for turn in turns if turn.is_interval}:
        spoken, seconds = [], 0.0
        for turn in (turn for turn in turns if turn.speaker == speaker):
            piece = speech.cut(turn.start, turn.end)
            if seconds <= VOICE_SECONDS and 0 < piece.seconds <= WHOLE_SECONDS:
                spoken.append((piece, words_of(read_sentences(turn.text, language, speech, True))))
                seconds += piece.seconds
        if spoken:
            voices[speaker] = aligner.fit_voice(spoken)
    return voices


def align_turns(
    aligner: Aligner,
    language: Language,
    speech: Speech,
    turns: Sequence[Turn],
    voices: Mapping[str, Voice | None],
    workers: Workers,
) -> list[AlignedTurn]:
    """Align each turn, adapted to its speaker by `voices`. Raise a UserError if none fits."""
    language = reader_for("\n".join(turn.text for turn in turns), language)
    placed = [list(placed_sentences(turn, language, speech)) for turn in turns]
    if not any(has_syllables([sentence for sentence, _ in pairs]) for pairs in placed):
        shown = " ".join(turns[0].text.split())[:60]
        raise UserError(
            f'{speech.name}: its text "{shown}" has no syllable to read. Check its language.'
        )

    def align(place: int) -> AlignedTurn:
        turn, sentences, aligned = turns[place], [sentence for sentence, _ in placed[place]], None
        piece = speech.cut(turn.start, turn.end).with_voice(voices.get(turn.speaker))
        turn_workers = workers if len(turns) == 1 else Workers()
        if not has_syllables(sentences):
            pass
        elif not turn.is_interval and (hints := _hints(turn.lines, placed[place])):
            aligned = align_with_hints(aligner, piece, hints, turn_workers)
        else:
            aligned = aligner.align(piece, [sentence.words for sentence in sentences], turn_workers)
        speakers = [turn.lines[places[0]].speaker for _, places in placed[place]]
        return AlignedTurn(turn, sentences, speakers, aligned)

    results = list(workers.map(align, range(len(turns))))
    if not any(result.aligned for result in results):
        remedy = ", or give each utterance an interval in a TextGrid" * (not turns[0].is_interval)
        raise UserError(f"{speech.name}: {MISMATCH}. Check that they belong together{remedy}.")
    return results


def as_one(done: Sequence[AlignedTurn]) -> tuple[list[Sentence], Aligned]:
    """Join the turns' sentences and alignments in order of time.

    A turn that was not aligned is listed among the problems.
    """
    sentences, whole = list[Sentence](), Aligned([], [], np.zeros((0, 2)))
    for result in sorted(done, key=lambda result: result.turn.start):
        if result.aligned:
            sentences += result.sentences
            whole.words.extend(result.aligned.words)
            whole.problems.extend(result.aligned.problems)
        elif result.sentences:
            whole.problems.append(Interval(result.turn.start, result.turn.end, result.problem))
    return sentences, whole


def timed_sentences(done: AlignedTurn) -> Iterator[Line]:
    """Yield a turn's sentences that were spoken in full, with their aligned times."""
    if not done.aligned:
        return
    remaining = iter(done.aligned.words)
    for sentence, speaker in zip(done.sentences, done.speakers, strict=True):
        words = list(islice(remaining, len(sentence.words)))
        if all(words) and words[0] and words[-1]:
            yield Line(sentence.text, words[0].word.start, words[-1].word.end, speaker=speaker)
