"""Recognise the tones that a transcript leaves out.

1. The Gaussians align the transcript, which cuts a recording of any length into short stretches.
2. In each, the system's best acoustic model searches the tone network, and the tone classifier
   judges the syllables that it finds.
3. The lexicon and the n-gram weigh those scores, a sentence at a time (tone_lattice.py).
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from msdhmm.align.aligner import WHOLE_SECONDS, Aligned, Aligner
from msdhmm.align.turns import MISMATCH, AlignedTurn, Turn, align_turns, turns_of
from msdhmm.fill.tone_lattice import OpenSyllable, ToneLattice
from msdhmm.io.file_names import CLASSIFIER_FILE
from msdhmm.lang.language import Language, TonelessWord, Word, syllables_of
from msdhmm.lang.lexicon import Lexicon
from msdhmm.lang.phones import PhoneSet
from msdhmm.lang.toneless import TonelessReader
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.search.recogniser import Recogniser
from msdhmm.system.acoustics import Acoustics
from msdhmm.system.sentences import words_of
from msdhmm.system.speech import Speech, shared_voice
from msdhmm.system.trained_system import TrainedSystem
from msdhmm.tone.decoding import ToneDecoder
from msdhmm.transcribe.transcriber import load_transcriber
from msdhmm.transcripts.reading import Transcript

# Of the tone network's and the classifier's log-likelihoods, beside the n-gram's. Chosen on dev.
_SCALES = (0.4, 0.5)
# The log-likelihood ratio of the best states to the text's, a frame. On dev, 2% of right texts and
# 95% of wrong ones pass the first, and have only doubtful tones; beyond the second they get none.
_POOR_RATIO, _WORST_RATIO = 10.7, 15.0
_LEAST_OMITTED = 0.02  # of the tone marks, by a writer who seems to give them all
_LONG_PAUSE, _MARGIN = 1.0, 0.3  # seconds
_STRETCHES_A_VOICE = 12


class FilledWord(NamedTuple):
    """A word with the tone heard on each syllable, and the chance that all of them are right.

    A word that was not found in the audio has no times, and its tones are 0.
    """

    word: Word
    tones: tuple[int, ...]
    probability: float
    start: float | None = None  # seconds
    end: float | None = None
    rival: tuple[int, ...] = ()  # its tones, with the least sure one changed to its second choice


class FilledTurn(NamedTuple):
    """A turn of a transcript, its text with the tones written in, and its open words."""

    turn: Turn
    text: str
    words: list[FilledWord]


class _Phrase(NamedTuple):
    speech: Speech
    words: range  # of its turn


def _is_open(word: Word) -> bool:
    """Tell whether a word lacks its tones, or is of letters that cannot be read, and so may."""
    return isinstance(word, TonelessWord) or (not word.syllables and word.spelling[:1].isalpha())


def _runs(aligned: Aligned) -> Iterator[range]:
    """Cut the aligned words into runs, at missing words and pauses. A long run ends sooner."""
    first = 0
    for place, (timed, after) in enumerate(
        zip(aligned.words, [*aligned.words[1:], None], strict=True)
    ):
        if timed and after and (opening := aligned.words[first]):
            room = 1 - 2 * (timed.word.end - opening.word.start) / WHOLE_SECONDS
            if after.word.start - timed.word.end <= _LONG_PAUSE * room:
                continue
        if timed:
            yield range(first, place + 1)
        first = place + 1


def _stretches(speech: Speech, aligned: Aligned) -> list[_Phrase]:
    """Cut a turn's speech into stretches that one search can take, each with its words."""
    if speech.seconds <= WHOLE_SECONDS and not aligned.problems:
        return [_Phrase(speech, range(len(aligned.words)))]
    runs = list(_runs(aligned))
    spans = [[timed.word for n in run if (timed := aligned.words[n])] for run in runs]
    ends = [speech.start, *(words[-1].end for words in spans)]
    starts = [*(words[0].start for words in spans), speech.end]
    return [
        _Phrase(
            speech.cut(
                max(starts[n] - _MARGIN, ends[n]), min(ends[n + 1] + _MARGIN, starts[n + 1])
            ),
            run,
        )
        for n, run in enumerate(runs)
    ]


def unmarked_odds(words: Sequence[Word], language: Language, phone_set: PhoneSet) -> np.ndarray:
    """Return the log odds that favour the unmarked tone in a sentence, (syllables, 1 + tones).

    A writer who leaves out a share q of the marks writes that tone bare 1/q times as often as
    another. So in a sentence that has its marks, a bare word seldom gets one.
    """
    bare = sum(len(word.syllables) for word in words if isinstance(word, TonelessWord))
    share = bare / max(sum(len(word.syllables) for word in words), 1)
    usual = TonelessReader(language).tone_marks.unmarked_share
    omitted = max((share - usual) / max(1 - usual, 1e-9), _LEAST_OMITTED)
    odds, row = np.zeros((len(syllables_of(words)), phone_set.tone_count + 1)), 0
    for word in words:
        names = language.parse_syllables(word.spelling) if isinstance(word, TonelessWord) else ()
        for place, name in enumerate(names[: len(word.syllables)], row):
            if name in phone_set.syllables:
                odds[place, phone_set.syllables[name].tone] = -np.log(omitted)
        row += len(word.syllables) or 1
    return odds


class ToneFiller:
    """Hears the tones of a transcript's toneless words, by every hint. Threads may share one."""

    def __init__(self, system: TrainedSystem) -> None:
        self.reader, model = TonelessReader(system.language), system.model
        self._language, transcriber = system.language, load_transcriber(system)
        self.aligner, self.is_fallback = Aligner(Acoustics(model)), transcriber.is_fallback
        self._acoustics, self._phone_set = transcriber.acoustics, model.phone_set
        self._decoder = ToneDecoder(
            Recogniser(model, Lexicon.of_syllables(model.phone_set), None, tone_prior=False),
            system.classifier() if (system.folder / CLASSIFIER_FILE).exists() else None,
            transcriber.tuning.weights,
            transcriber.tuning.pruning,
            self._acoustics.scorer,
        )
        self._lattice = ToneLattice(transcriber.recogniser)
        counts = [model.tone_counts.get(n + 1, 0) + 1 for n in range(model.phone_set.tone_count)]
        self._log_priors = np.log(counts) - np.log(sum(counts))

    def _scores(self, speech: Speech, words: Sequence[Word]) -> np.ndarray | None:
        """Return the tones' log-likelihoods, (syllables, 1 + tones), or None if nothing fits.

        Column 0, which is no tone's, has the text's log-likelihood ratio.
        """
        bases = self._phone_set.without_tones(syllables_of(words))
        decoded = self._decoder.decode(self._acoustics.features(speech), bases)
        if decoded is None or decoded.log_likelihood_ratio > _WORST_RATIO:
            return None
        sources = decoded.evidence.log_probabilities
        sources[:, 1:] -= self._log_priors
        scores = np.einsum("s,nst->nt", _SCALES[: sources.shape[1]], sources)
        return np.column_stack([np.full(len(scores), decoded.log_likelihood_ratio), scores])

    def _open_syllables(self, word: Word) -> Iterator[OpenSyllable]:
        syllables = self._phone_set.syllables
        for place, name in enumerate(syllables_of([word])):
            names = [name] if name in syllables else []
            if names and isinstance(word, TonelessWord):
                names = self._phone_set.in_every_tone[syllables[name].base]
            yield OpenSyllable({syllables[name].tone: name for name in names}, place == 0)

    def _filled(self, done: AlignedTurn, scores: np.ndarray) -> Iterator[FilledWord]:
        """Yield a turn's words with their tones. A row of NaN in `scores` was not heard."""
        times, first = iter(done.aligned.words if done.aligned else ()), 0
        for sentence in done.sentences:
            by_word = [list(self._open_syllables(word)) for word in sentence.words]
            syllables = list(chain.from_iterable(by_word))
            heard, first = scores[first : first + len(syllables)], first + len(syllables)
            as_written = unmarked_odds(sentence.words, self._language, self._phone_set)
            posteriors = self._lattice.posteriors(syllables, np.nan_to_num(heard) + as_written)
            for word, end in zip(sentence.words, accumulate(map(len, by_word)), strict=True):
                timed, rows = next(times, None), posteriors[:end][-len(word.syllables) :]
                if not timed or not word.syllables or np.isnan(heard[end - 1, 0]):
                    yield FilledWord(word, (0,) * len(word.syllables), 0.0)
                    continue
                tones, seconds = np.argsort(-rows, kind="stable")[:, :2].T
                chances, rival = rows.max(axis=1), tones.copy()
                rival[chances.argmin()] = seconds[chances.argmin()]
                start, stop = (round(time, 2) for time in timed.word[:2])
                chance = float(chances.prod() * (heard[end - 1, 0] <= _POOR_RATIO))
                yield FilledWord(word, (*tones.tolist(),), chance, start, stop, (*rival.tolist(),))

    def _written(self, done: AlignedTurn, scores: np.ndarray) -> FilledTurn:
        words = list(self._filled(done, scores))
        text = self.reader.with_tones(done.turn.text, [(word, tones) for word, tones, *_ in words])
        return FilledTurn(done.turn, text, [filled for filled in words if _is_open(filled.word)])

    def fill(self, speech: Speech, transcript: Transcript, workers: Workers) -> list[FilledTurn]:
        """Return the transcript's turns with the tones heard. Raise a UserError if none fits."""
        turns = align_turns(self.aligner, self.reader, speech, turns_of(transcript), {}, workers)
        words = [words_of(done.sentences) for done in turns]
        firsts = [[0, *accumulate(len(w.syllables) or 1 for w in said)] for said in words]
        scores = [np.full((rows[-1], self._phone_set.tone_count + 1), np.nan) for rows in firsts]
        by_speaker: dict[str, list[tuple[int, _Phrase]]] = {}
        for number, (turn, _, _, aligned) in enumerate(turns):
            for stretch in _stretches(speech.cut(turn.start, turn.end), aligned) if aligned else ():
                by_speaker.setdefault(turn.speaker, []).append((number, stretch))

        def hear(block: Sequence[tuple[int, _Phrase]]) -> None:
            voice = shared_voice(
                [stretch.speech for _, stretch in block], self._acoustics.needs_warp
            )
            for number, (piece, run) in block:
                heard = self._scores(piece.with_voice(voice), words[number][run.start : run.stop])
                if heard is not None:
                    rows = slice(firsts[number][run.start], firsts[number][run.stop])
                    scores[number][rows] = heard

        blocks = [
            stretches[first : first + _STRETCHES_A_VOICE]
            for stretches in by_speaker.values()
            for first in range(0, len(stretches), _STRETCHES_A_VOICE)
        ]
        list(workers.map(hear, blocks, f"hearing the tones of {speech.short_name}"))
        if all(np.isnan(rows).all() for rows in scores):
            raise UserError(f"{speech.name}: {MISMATCH}. Check that they belong together.")
        return list(map(self._written, turns, scores))
