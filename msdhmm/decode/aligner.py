"""Align speech of any length with its sentences, adapted to the speaker."""

from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from msdhmm.decode.anchoring import Piece, cut_into_pieces
from msdhmm.decode.forced_alignment import MarkedAlignment, alignment_of_states
from msdhmm.decode.voice import Voice, fit_voice
from msdhmm.features.mfcc import FRAME_SHIFT_SECONDS
from msdhmm.io.tiers import Interval
from msdhmm.lang.language import Word, syllables_of
from msdhmm.lang.lexicon import Lexicon
from msdhmm.lang.phones import NOISE, SILENCE
from msdhmm.model.emission import score_all
from msdhmm.model.hmm import Model
from msdhmm.model.tree import PHONE
from msdhmm.runtime.parallel import Workers
from msdhmm.search.forced import align_syllables
from msdhmm.search.state_runs import state_runs

LONG_SECONDS = 30  # beyond this, speech is cut into pieces first
NOT_IN_TEXT, NOT_IN_AUDIO = "not in the text", "not in the audio"
_BLOCK_SECONDS = 60  # of a long recording, which share a voice: its speakers may change
_MISFIT_EVERY = 8  # frames
_MARK_SECONDS = 0.01  # a passage that is not in the audio takes no time, but an interval must


class AlignedWord(NamedTuple):
    word: Interval
    syllables: list[Interval]
    phones: list[Interval]


class Aligned(NamedTuple):
    words: list[AlignedWord | None]  # through all the sentences; None if it is not in the audio
    problems: list[Interval]
    # Rows of (seconds, how much better that frame fits the best state of all than its own).
    misfits: np.ndarray

    def as_alignment(self, seconds: float) -> MarkedAlignment:
        found = list(filter(None, self.words))
        alignment = MarkedAlignment(
            [each.word for each in found],
            [syllable for each in found for syllable in each.syllables],
            [phone for each in found for phone in each.phones],
            seconds,
        )
        alignment.problems = self.problems
        return alignment


def _without_overlaps(marks: list[Interval]) -> Iterator[Interval]:
    reached = 0.0
    for start, end, label in marks:
        start = max(start, reached)
        reached = round(max(end, start + _MARK_SECONDS), 6)
        yield Interval(start, reached, label)


class Aligner:
    """It uses a model's Gaussians, which can be adapted to a speaker. Threads may share one."""

    def __init__(self, model: Model) -> None:
        self.model, self.lexicon = model, Lexicon.of_syllables(model.phone_set)
        self._rate = model.features.sample_rate

    def cut(self, samples: np.ndarray, start: float, end: float) -> np.ndarray:
        return samples[max(round(start * self._rate), 0) : max(round(end * self._rate), 0)]

    def _misfits(
        self, observations: np.ndarray, states: np.ndarray, is_voiced: np.ndarray, voice: Voice
    ) -> np.ndarray:
        model = self.model
        runs = state_runs(states, model.phone_set, model.system.right_tone)
        leaves = model.trees["spectrum"].look_up(runs.contexts).repeat(runs.lengths)
        phones = runs.contexts[:, PHONE].repeat(runs.lengths)
        # A voiced frame counts even in a pause: it may be speech that the text leaves out.
        frames = np.flatnonzero((phones > NOISE) | ((phones == SILENCE) & is_voiced))
        frames = frames[::_MISFIT_EVERY]
        emissions = model.unadapted_emissions if voice.transform is None else model.emissions
        scores = score_all(emissions, model.frames(observations[frames]))[
            :, model.leaves["spectrum"]
        ]
        misfits = scores.max(axis=1) - scores[np.arange(len(frames)), leaves[frames]]
        return np.column_stack([(frames + 1) * FRAME_SHIFT_SECONDS, misfits])

    def _align_piece(
        self, samples: np.ndarray, words: Sequence[Word], voice: Voice, offset: float
    ) -> Aligned | None:
        model, raw = self.model, voice.features(self.model, samples)
        observations = model.adapt(model.observe(raw), voice.transform)
        scores = model.scores(observations, unadapted=voice.transform is None)
        states = align_syllables(model, self.lexicon, scores, syllables_of(words), raw.cepstra)
        if states is None:
            return None
        whole, found = alignment_of_states(model, states, words, offset), list[AlignedWord | None]()
        syllables = iter(whole.syllables)
        for word, own in zip(words, whole.words, strict=True):
            phones = [phone for phone in whole.phones if own.start <= phone.start < own.end]
            found.append(
                AlignedWord(own, list(islice(syllables, len(word.syllables) or 1)), phones)
            )
        misfits = self._misfits(observations, states, raw.pitch[:, 0] > 0, voice)
        return Aligned(found, [], misfits + np.array([offset, 0]))

    def _align_block(
        self, samples: np.ndarray, words: Sequence[Word], pieces: Sequence[Piece], offset: float
    ) -> list[Aligned | None]:
        spoken = {
            piece: (self.cut(samples, piece.start, piece.end), [words[n] for n in piece.words])
            for piece in pieces
            if piece.words and piece.end > piece.start
        }
        if not spoken:
            return [None] * len(pieces)
        named = [(sound, syllables_of(own)) for sound, own in spoken.values()]
        voice = fit_voice(self.model, self.lexicon, named)
        return [
            self._align_piece(*spoken[piece], voice, offset + piece.start)
            if piece in spoken
            else None
            for piece in pieces
        ]

    def _align_long(
        self,
        samples: np.ndarray,
        sentences: Sequence[Sequence[Word]],
        offset: float,
        workers: Workers,
        name: str,
    ) -> Aligned | None:
        if not (pieces := cut_into_pieces(self.model, samples, sentences, workers, name)):
            return None
        words, seconds = [word for own in sentences for word in own], len(samples) / self._rate
        length = seconds / max(round(seconds / _BLOCK_SECONDS), 1)
        blocks = [list(own) for _, own in groupby(pieces, lambda piece: piece.start // length)]
        done = workers.map(
            lambda block: self._align_block(samples, words, block, offset),
            blocks,
            f"aligning {name}",
        )
        whole, misfits = Aligned([], [], np.zeros((0, 2))), [np.zeros((0, 2))]
        for piece, own in zip(pieces, [each for block in done for each in block], strict=True):
            start, end = (round(offset + time, 6) for time in piece[:2])
            if own:
                misfits.append(own.misfits)
            if not own and end > start:
                whole.problems.append(Interval(start, end, NOT_IN_TEXT))
            if not own and piece.words:
                text = " ".join(words[n].spelling for n in piece.words)
                at = min(end, round(offset + seconds - _MARK_SECONDS, 6))
                whole.problems.append(Interval(at, at, f"{NOT_IN_AUDIO}: {text}"))
            whole.words.extend(own.words if own else [None] * len(piece.words))
        return Aligned(whole.words, list(_without_overlaps(whole.problems)), np.vstack(misfits))

    def align(
        self,
        samples: np.ndarray,
        sentences: Sequence[Sequence[Word]],
        workers: Workers,
        name: str,
        voice: Voice | None = None,
        offset: float = 0.0,
    ) -> Aligned | None:
        """None if the text does not fit. Long speech is adapted to as it goes, without `voice`."""
        if len(samples) > LONG_SECONDS * self._rate:
            return self._align_long(samples, sentences, offset, workers, name)
        words = [word for own in sentences for word in own]
        voice = voice or fit_voice(self.model, self.lexicon, [(samples, syllables_of(words))])
        return self._align_piece(samples, words, voice, offset)
