"""Forced alignment of speech of any length with its sentences."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, groupby, islice
from typing import NamedTuple

import numpy as np

from msdhmm.align.alignment import Alignment, alignment_of_states
from msdhmm.align.anchoring import AnchoredPiece, cut_into_pieces
from msdhmm.features.mfcc import FRAME_SHIFT_SECONDS
from msdhmm.features.store import RawFeatures
from msdhmm.hmm.scores import LeafScores
from msdhmm.io.annotations.tiers import Interval
from msdhmm.lang.language import Language, Word, syllables_of
from msdhmm.lang.lexicon import Lexicon
from msdhmm.lang.spelling import punctuated_forms
from msdhmm.model.tree import PHONE
from msdhmm.runtime.parallel import Workers
from msdhmm.search.forced import align_syllables, judged_frames, misfits
from msdhmm.search.state_runs import state_runs
from msdhmm.system.acoustics import Acoustics
from msdhmm.system.sentences import Sentence
from msdhmm.system.speech import Speech, Voice, shared_voice
from msdhmm.system.trained_system import TrainedSystem
from msdhmm.train.adaptation import Adapter

WHOLE_SECONDS = 30  # the most speech that one search takes
NOT_IN_TEXT, NOT_IN_AUDIO = "not in the text", "not in the audio"
_BLOCK_SECONDS = 60  # of a long recording, which share a voice: its speakers may change
_LEAST_FRAMES = 500  # voiced ones; fewer say too little for a transform
_RATIO_EVERY = 8  # frames
# A passage may be missing where so many sampled frames in a row fit so much worse than the rest.
_STRETCH, _STRETCH_RATIO, _FEWEST_FOR_A_GAP = 12, 8.0, 60
_MOST_MISSING = 3000  # syllables by which a text may be longer than could be spoken in its audio
_MARK_SECONDS = 0.01  # a passage that is not in the audio takes no time, but an interval must


class AlignedWord(NamedTuple):
    """The times of one word, and of its syllables and phones."""

    word: Interval
    syllables: list[Interval]
    phones: list[Interval]


class Aligned(NamedTuple):
    """The result of aligning sentences: their words' times, and how well the frames fit."""

    words: list[AlignedWord | None]  # through all the sentences; None if it is not in the audio
    problems: list[Interval]
    # Rows of (seconds, the log-likelihood ratio of that frame's best state to its aligned one).
    ratios: np.ndarray

    @property
    def mean_ratio(self) -> float:
        return float(self.ratios[:, 1].mean()) if len(self.ratios) else np.inf

    @property
    def has_bad_stretch(self) -> bool:
        """Tell whether some frames in a row fit so badly that a passage may be missing."""
        if len(values := self.ratios[:, 1]) < _FEWEST_FOR_A_GAP:
            return False
        means = np.convolve(values, np.ones(_STRETCH) / _STRETCH, "valid")
        return bool(means.max() - np.quantile(means, 0.25) > _STRETCH_RATIO)

    def as_written(
        self, sentences: Sequence[Sentence], language: Language
    ) -> Iterator[list[Interval]]:
        """Yield each spoken sentence as timed words in the text's own spelling and punctuation."""
        remaining = iter(self.words)
        for sentence in sentences:
            timed = [
                Interval(parts[0].word.start, parts[-1].word.end, label)
                for label, count in punctuated_forms(*sentence, language)
                if (parts := list(filter(None, islice(remaining, count))))
            ]
            if timed:
                yield timed

    def as_alignment(self, seconds: float) -> Alignment:
        """Return the public form of this alignment, for a recording of so many seconds."""
        heard = list(filter(None, self.words))
        return Alignment(
            [timed.word for timed in heard],
            [syllable for timed in heard for syllable in timed.syllables],
            [phone for timed in heard for phone in timed.phones],
            seconds,
            problems=self.problems,
        )


def without_overlaps(marks: list[Interval]) -> Iterator[Interval]:
    """Yield sorted intervals, shifted so that none overlap and each has a minimum length."""
    reached = 0.0
    for start, end, label in marks:
        start = max(start, reached)
        reached = round(max(end, start + _MARK_SECONDS), 6)
        yield Interval(start, reached, label)


class Aligner:
    """Forced alignment of speech of any length. Threads may share one.

    The words of `lexicon` are syllables: by default, the tonal ones.
    """

    def __init__(self, acoustics: Acoustics, lexicon: Lexicon | None = None) -> None:
        self.acoustics, self.model = acoustics, acoustics.model
        self._lexicon = lexicon or Lexicon.of_syllables(self.model.phone_set)

    def has_room(self, speech: Speech, syllables: int) -> bool:
        """Tell whether the speech is long enough for `syllables`, at one frame per HMM state.

        Each syllable is counted as a single phone.
        """
        return syllables * self.model.system.states * FRAME_SHIFT_SECONDS <= speech.seconds

    def states(
        self, raw: RawFeatures, words: Sequence[Word], scores: LeafScores | None = None
    ) -> np.ndarray | None:
        """Return each frame's phone and state in one utterance, or None if the words do not fit."""
        cepstra = None if self.model.features.from_kaldi else raw.cepstra  # theirs may be no MFCC
        scores = scores or self.acoustics.scorer(raw)
        return align_syllables(self.model, self._lexicon, scores, syllables_of(words), cepstra)

    def fit_voice(self, spoken: Sequence[tuple[Speech, Sequence[Word]]]) -> Voice:
        """Estimate a speaker's VTLN warp and, from enough speech, their fMLLR transform."""
        model, voice = self.model, shared_voice([speech for speech, _ in spoken])
        voiced = voice.stats.voiced_frames[0, -1] if voice.stats else 0
        if not model.adapted_stream or voiced < _LEAST_FRAMES:
            return voice

        def aligned() -> Iterator[tuple[np.ndarray, np.ndarray]]:
            for speech, words in spoken:
                if words and self.has_room(speech, len(syllables_of(words))):
                    observations = model.observe(raw := speech.with_voice(voice).features)
                    states = self.states(raw, words, model.scores(observations, unadapted=True))
                    if states is not None:
                        yield observations, states

        return voice._replace(transform=Adapter(model).fit(aligned()))

    def _forced_states(
        self, speech: Speech, words: Sequence[Word]
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """Return the observations and each frame's phone and state, or None if nothing fits."""
        if not self.has_room(speech, len(syllables_of(words))):
            return None
        model, raw, transform = self.model, self.acoustics.features(speech), speech.voice.transform
        observations = model.adapt(model.observe(raw), transform)
        scores = None if self.acoustics.network else model.scores(observations, transform is None)
        states = self.states(raw, words, scores)
        return None if states is None else (observations, states)

    def _leaves_and_phones(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each frame's tied spectral state and its phone."""
        runs = state_runs(states, self.model.phone_set, self.model.system.right_tone)
        leaves = self.model.trees["spectrum"].look_up(runs.contexts)
        return leaves.repeat(runs.lengths), runs.contexts[:, PHONE].repeat(runs.lengths)

    def log_likelihood(self, speech: Speech, words: Sequence[Word]) -> float:
        """Return the spectral log-likelihood given the words, up to a text-independent constant."""
        if not (forced := self._forced_states(speech, words)):
            return -np.inf
        leaves = self._leaves_and_phones(forced[1])[0]
        is_adapted = speech.voice.transform is not None
        return -2 * float(misfits(self.model, forced[0][::2], leaves[::2], is_adapted).sum())

    def _force(self, speech: Speech, words: Sequence[Word]) -> Aligned | None:
        """Force all the words onto the speech in one search. Return None if they do not fit."""
        if not (forced := self._forced_states(speech, words)):
            return None
        model, (observations, states), transform = self.model, forced, speech.voice.transform
        whole = alignment_of_states(model, states, words, speech.start)
        syllables, timed_words = iter(whole.syllables), list[AlignedWord | None]()
        for word, span in zip(words, whole.words, strict=True):
            phones = [phone for phone in whole.phones if span.start <= phone.start < span.end]
            its_syllables = list(islice(syllables, len(word.syllables) or 1))
            timed_words.append(AlignedWord(span, its_syllables, phones))
        leaves, frame_phones = self._leaves_and_phones(states)
        frames = judged_frames(frame_phones, speech.pitch[:, 0])[::_RATIO_EVERY]
        ratios = misfits(model, observations[frames], leaves[frames], transform is not None)
        times = speech.start + (frames + 1) * FRAME_SHIFT_SECONDS
        return Aligned(timed_words, [], np.column_stack([times, ratios]))

    def _force_block(
        self, speech: Speech, words: Sequence[Word], pieces: Sequence[AnchoredPiece]
    ) -> list[Aligned | None]:
        """Force-align each piece with its words, after adapting to them all as one speaker."""
        spoken = {
            piece: (speech.cut(piece.start, piece.end), [words[n] for n in piece.words])
            for piece in pieces
            if piece.words and piece.end > piece.start
        }
        voice = self.fit_voice(list(spoken.values())) if spoken else None
        forced = {
            piece: self._force(audio.with_voice(voice), said)
            for piece, (audio, said) in spoken.items()
        }
        return [forced.get(piece) for piece in pieces]

    def _piece_by_piece(
        self, speech: Speech, sentences: Sequence[Sequence[Word]], workers: Workers
    ) -> Aligned | None:
        """Cut the speech where it matches the text, align each piece, and list unmatched parts."""
        words = [word for sentence in sentences for word in sentence]
        if not self.has_room(speech, 3 * (len(syllables_of(words)) - _MOST_MISSING)):
            return None
        pieces = cut_into_pieces(speech, sentences, self._lexicon, self.log_likelihood, workers)
        if not pieces:
            return None
        length = speech.seconds / max(round(speech.seconds / _BLOCK_SECONDS), 1)
        groups = groupby(pieces, lambda piece: (piece.start - speech.start) // length)
        blocks, title = [list(block) for _, block in groups], f"aligning {speech.short_name}"
        done = workers.map(partial(self._force_block, speech, words), blocks, title)
        timed_words, problems, rows = list[AlignedWord | None](), [], [np.zeros((0, 2))]
        for piece, forced in zip(pieces, chain.from_iterable(done), strict=True):
            start, end = (round(time, 6) for time in piece[:2])
            if forced:
                rows.append(forced.ratios)
            if not forced and end > start:
                problems.append(Interval(start, end, NOT_IN_TEXT))
            if not forced and piece.words:
                text = " ".join(words[n].spelling for n in piece.words)
                at = min(end, round(speech.end - _MARK_SECONDS, 6))
                problems.append(Interval(at, at, f"{NOT_IN_AUDIO}: {text}"))
            timed_words.extend(forced.words if forced else [None] * len(piece.words))
        return Aligned(timed_words, list(without_overlaps(problems)), np.vstack(rows))

    def align(
        self,
        speech: Speech,
        sentences: Sequence[Sequence[Word]],
        workers: Workers,
        finds_gaps: bool = True,
    ) -> Aligned | None:
        """Find each word's times, and the passages that the text or the audio lacks.

        Speech short enough for one search is force-aligned whole. Longer speech is first matched
        with the text and cut into pieces, which finds such passages. With `finds_gaps`, so is
        shorter speech that has a stretch which fits badly; that result is kept if it fits better.
        Return None if the text does not fit.
        """
        if speech.seconds > WHOLE_SECONDS:
            return self._piece_by_piece(speech, sentences, workers)
        forced = self._force(speech, [word for sentence in sentences for word in sentence])
        if forced and finds_gaps and forced.has_bad_stretch:
            other = self._piece_by_piece(speech, sentences, workers)
            if other and other.problems and other.mean_ratio < forced.mean_ratio:
                return other
        return forced


def load_aligner(system: TrainedSystem) -> Aligner:
    """Return a system's aligner. An exported system aligns with no download, by its Gaussians.

    The small network places the joins of spliced syllables worse, and doubts good alignments.
    """
    network = system.network
    needs_download = system.is_exported and network and network.encoder
    acoustics = Acoustics(system.model) if needs_download else system.acoustics()
    return system.once("aligner", lambda: Aligner(acoustics))
