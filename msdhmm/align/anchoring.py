"""Cut a long recording and its transcript into pieces that belong together.

1. Recognise the audio with a trigram of the transcript's own syllables.
2. Match what was heard with the transcript. A long gap is a passage that one of them lacks.
3. Force the text onto the audio around each gap, and then what was heard. If the text fits about
   as well, the gap was the recogniser's error.
4. Cut at the gaps, and at pauses between syllables that matched.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, compress, groupby, pairwise
from typing import NamedTuple

import numpy as np

from msdhmm.align.matching import ONLY_HEARD, ONLY_WRITTEN, PAIRED, match
from msdhmm.features.mfcc import FRAME_SHIFT_SECONDS
from msdhmm.io.arpa import UNKNOWN
from msdhmm.lang.language import Word, syllables_of
from msdhmm.lang.lexicon import UNKNOWN_ENTRY, Lexicon
from msdhmm.lm.ngrams import estimate
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.parallel import Workers
from msdhmm.search.beam import Pruning
from msdhmm.search.lattice import Weights
from msdhmm.search.recogniser import Recogniser
from msdhmm.system.multi_pass import Batch, recognise
from msdhmm.system.speech import Speech, Voice, shared_warp
from msdhmm.system.words import HeardWord, heard_words

# The second leans harder on the text. It is for speech that fits badly, such as a slow list.
_WEIGHTS = Weights(13.0, 0.0, 0.5), Weights(28.0, 2.0, 0.5)
_PRUNING = Pruning(11.0, 300, 0.0)
_PASSAGE = 5  # syllables; a shorter gap is the recogniser's error, unless it stands apart
_SLACK = 2  # syllables by which errors at its ends may move a gap
_PAUSE_SECONDS, _MARGIN_SECONDS = 0.2, 1.0
# A piece ends at a pause of this many seconds, once it has lasted that many.
_CUTS = ((1.0, 0.5), (_PAUSE_SECONDS, 8.0), (0.0, 25.0))
_CONTEXT, _LONGEST_SECONDS = 8, 30.0  # steps of the match on either side of a gap; their audio
# A gap is none if the text gains more: where it is the longer side, and where what was heard is.
# The recogniser chose what it heard for its fit, so even a noise gains by it.
_WRITTEN_GAIN, _HEARD_GAIN = 30.0, -120.0
_LEAST_MATCHED, _WELL_MATCHED = 0.3, 0.7  # of the syllables of the shorter of the two

LogLikelihood = Callable[[Speech, Sequence[Word]], float]


class AnchoredPiece(NamedTuple):
    """A stretch of audio and its words. One is empty for a passage that only the other has."""

    start: float  # seconds
    end: float
    words: range


class _Stretch(NamedTuple):
    """A range of recognised syllables, and the corresponding range of the text's syllables."""

    heard: range
    written: range  # syllables


def _without_breaths(words: Sequence[HeardWord], speech: Speech) -> Iterator[HeardWord]:
    """Drop recognised syllables that have no voicing, as breaths.

    Those within a long phrase stay, since noise may hide their pitch.
    """
    pauses = (b.start - a.end >= _PAUSE_SECONDS for a, b in pairwise(words))
    phrases = list(accumulate(pauses, initial=0))
    sizes = Counter(phrases)
    for word, phrase in zip(words, phrases, strict=False):
        start, end = (round((time - speech.start) / FRAME_SHIFT_SECONDS) for time in word[:2])
        if sizes[phrase] >= _PASSAGE or speech.pitch[start:end, 0].any():
            yield word


def _recognise_syllables(
    pieces: Sequence[Speech], recogniser: Recogniser, weights: Weights, workers: Workers
) -> list[HeardWord]:
    """Recognise the pieces of a recording, and return all their syllables with their times."""
    by_key = {f"{place:06d}": piece for place, piece in enumerate(pieces)}
    speakers, name = dict.fromkeys(by_key, ""), pieces[0].short_name
    batch, heard = Batch(speakers, lambda key: by_key[key].features, {}, name), list[HeardWord]()
    lattices = recognise(recogniser, batch, weights, _PRUNING, workers, 0).lattices
    for key, lattice in lattices.items():
        words = list(heard_words(recogniser, lattice, weights, by_key[key].start))
        heard += _without_breaths(words, by_key[key])
    return heard


class _Matched:
    """The edit-distance alignment of the recognised syllables with the text's, without tones.

    Places are between syllables: place n of `heard` or of `written` comes before syllable n.
    """

    def __init__(
        self, heard: Sequence[HeardWord], sentences: Sequence[Sequence[Word]], model: Model
    ) -> None:
        bases = model.phone_set.without_tones
        words = [word for sentence in sentences for word in sentence]
        self.syllables = syllables_of(words)
        names = [*bases(syllable.word for syllable in heard), *bases(self.syllables)]
        ours, theirs = np.split(np.unique(names, return_inverse=True)[1], [len(heard)])
        self.steps = match(ours, theirs)
        # The places that each step begins at, and that the last ends at.
        self.heard = np.append(0, np.cumsum(self.steps != ONLY_WRITTEN))
        self.written = np.append(0, np.cumsum(self.steps != ONLY_HEARD))
        paired = np.flatnonzero(self.steps == PAIRED)
        self.agrees = np.zeros(len(self.steps), bool)
        self.agrees[paired] = ours[self.heard[paired]] == theirs[self.written[paired]]
        self.word_starts = np.cumsum([0, *(len(word.syllables) or 1 for word in words)])
        self.sentence_starts = np.cumsum([0, *map(len, map(syllables_of, sentences))])
        self.pauses = np.array([np.inf, *(b.start - a.end for a, b in pairwise(heard)), np.inf])

    @property
    def share(self) -> float:
        """Return the fraction of syllables that match, out of the shorter of the two sequences."""
        return float(self.agrees.sum() / max(min(self.heard[-1], self.written[-1]), 1))

    def _in_text(self, place: int) -> int:
        """Move a place in the text to a sentence's start close by, or else to a word's."""
        for starts in (self.sentence_starts, self.word_starts):
            if abs((nearest := int(starts[np.abs(starts - place).argmin()])) - place) <= _SLACK:
                break
        return nearest

    def _in_audio(self, place: int) -> int:
        """Move a place in what was heard to the longest pause close by, if there is one."""
        near = np.clip(place + np.arange(-_SLACK, _SLACK + 1), 0, len(self.pauses) - 1)
        worth = np.minimum(self.pauses[near], 1.0) - _PAUSE_SECONDS * np.abs(near - place)
        return int(near[worth.argmax()])

    def gaps(self) -> Iterator[_Stretch]:
        """Yield the passages that only one side has, with their ends moved to likelier places."""
        first = 0
        for is_paired, group in groupby(self.steps == PAIRED):
            end = first + len(list(group))
            (a, b), (c, d) = self.heard[[first, end]], self.written[[first, end]]
            first = end
            # Where both sides have about as much, the speech was more likely too hard to recognise.
            if is_paired or (d - c) / 3 <= b - a <= 2 * (d - c):
                continue
            # In speech that is badly recognised, such as a slow list, one syllable is heard as two.
            has_pauses = min(self.pauses[[a, b]]) >= _PAUSE_SECONDS
            is_apart = b - a > 1 and has_pauses and self.share >= _WELL_MATCHED
            is_sentence = d > c and np.isin([c, d], self.sentence_starts).all()
            if max(b - a, d - c) >= _PASSAGE or is_apart or is_sentence:
                start, stop = self._in_text(c), self._in_text(d)
                heard = range(self._in_audio(a + start - c), self._in_audio(b + stop - d))
                if a == b:
                    heard = range(heard.start, heard.start)
                yield _Stretch(heard, range(start, stop))

    def around(self, gap: _Stretch) -> _Stretch:
        """Widen a gap by a few syllables on either side, out to some that matched."""
        sides = (self.heard, gap.heard), (self.written, gap.written)
        steps = [np.searchsorted(places, [span.start, span.stop]) for places, span in sides]
        first, end = int(np.min(steps)), int(np.max(steps))
        near = np.arange(max(first - _CONTEXT, 0), min(end + _CONTEXT, len(self.steps)))
        agreeing = near[self.agrees[near]]
        first, end = min([first, *agreeing]), max([end, *(agreeing + 1)])
        return _Stretch(range(*self.heard[[first, end]]), range(*self.written[[first, end]]))

    def anchors(self) -> Iterator[_Stretch]:
        """Yield the places between two words where the syllables on both sides matched."""
        steps = np.flatnonzero(self.agrees[:-1] & self.agrees[1:]) + 1
        for step in steps[np.isin(self.written[steps], self.word_starts)]:
            a, c = int(self.heard[step]), int(self.written[step])
            yield _Stretch(range(a, a), range(c, c))


def _gain(
    gap: _Stretch,
    matched: _Matched,
    heard: Sequence[HeardWord],
    speech: Speech,
    score: LogLikelihood,
) -> float:
    """Return the log-likelihood ratio of the text to the recognised syllables, per gap syllable.

    It is NaN where the two cannot be compared.
    """
    ours, theirs = matched.around(gap)
    start = heard[ours.start - 1].end if ours.start else speech.start
    end = heard[ours.stop].start if ours.stop < len(heard) else speech.end
    written = matched.syllables[theirs.start : theirs.stop]
    rival, offset = written.copy(), gap.written.start - theirs.start
    rival[offset : offset + len(gap.written)] = [heard[place].word for place in gap.heard]
    piece = speech.cut(start, end)
    if not written or not rival or not 0 < piece.seconds <= _LONGEST_SECONDS:
        return np.nan
    first, second = (
        score(piece, [Word(name, (name,) * (name != UNKNOWN)) for name in names])
        for names in (written, rival)
    )
    return (first - second) / max(len(gap.written), len(gap.heard), 1)


def _stretches(
    matched: _Matched, gaps: Sequence[_Stretch], heard: Sequence[HeardWord]
) -> Iterator[_Stretch]:
    """Cut both sequences into stretches that belong together, and those that one side lacks."""
    a, c = 0, 0
    last = _Stretch(*(range(n[-1], n[-1]) for n in (matched.heard, matched.written)))
    cuts = [(gap, True) for gap in [*gaps, last]] + [(cut, False) for cut in matched.anchors()]
    cuts.sort(key=lambda cut: (cut[0].written.start, not cut[1]))
    for (ours, theirs), is_gap in cuts:
        if not is_gap:
            seconds = heard[ours.start - 1].end - heard[a].start if ours.start > a else 0
            pause = matched.pauses[ours.start]
            if theirs.start <= c or not any(pause >= p and seconds >= s for p, s in _CUTS):
                continue
        b, d = max(a, ours.start), max(c, theirs.start)
        yield _Stretch(range(a, b), range(c, d))
        a, c = max(b, ours.stop), max(d, theirs.stop)
        yield from (_Stretch(range(b, a), range(d, d)), _Stretch(range(a, a), range(d, c)))


def cut_into_pieces(
    speech: Speech,
    sentences: Sequence[Sequence[Word]],
    lexicon: Lexicon,
    score: LogLikelihood,
    workers: Workers,
) -> list[AnchoredPiece] | None:
    """Cut a recording and its sentences into pieces, in order, or return None if few match.

    A piece's words are counted through all the sentences. The words of `lexicon` are syllables.
    """
    known = [[n for n in syllables_of(sentence) if n != UNKNOWN] for sentence in sentences]
    # A piece of audio need not begin or end with a sentence.
    texts = [*filter(None, known), [name for names in known for name in names]]
    ngrams = estimate(texts, 3, lexicon.words[UNKNOWN_ENTRY + 1 :])
    recogniser, parts = Recogniser(speech.model, lexicon, ngrams), speech.pieces()
    voice = Voice(shared_warp(parts))
    parts = [part.with_voice(voice) for part in parts]
    for weights in _WEIGHTS:
        heard = _recognise_syllables(parts, recogniser, weights, workers)
        if (matched := _Matched(heard, sentences, speech.model)).share >= _WELL_MATCHED:
            break
    if matched.share < _LEAST_MATCHED:
        return None
    middles = (round((a.end + b.start) / 2, 2) for a, b in pairwise(heard))
    cuts = [speech.start, *middles, speech.end]

    def is_missing(gap: _Stretch) -> bool:
        least = _WRITTEN_GAIN if len(gap.written) > len(gap.heard) else _HEARD_GAIN
        return any(gap) and not _gain(gap, matched, heard, speech, score) > least

    candidates, pieces = list(matched.gaps()), []
    gaps = list(compress(candidates, workers.map(is_missing, candidates)))
    for ours, theirs in _stretches(matched, gaps, heard):
        words = range(*np.searchsorted(matched.word_starts, [theirs.start, theirs.stop]))
        start, end = cuts[ours.start], cuts[ours.stop]
        if ours:
            margin = _MARGIN_SECONDS if words else 0
            start = max(start, round(heard[ours.start].start - margin, 2))
            end = min(end, round(heard[ours.stop - 1].end + margin, 2))
        if ours or words:
            pieces.append(AnchoredPiece(start, end, words))
    return pieces
