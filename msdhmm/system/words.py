"""The words of a path through a lattice, with their times and confidences."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from msdhmm.features.mfcc import seconds_at
from msdhmm.lang.pieces import CONTINUES, as_written
from msdhmm.search.lattice import Lattice, Weights, best_path, spoken_entries
from msdhmm.search.lattice_paths import link_posteriors
from msdhmm.search.recogniser import Recogniser
from msdhmm.search.segments import Segments

_LEAST_DOUBT = 1e-3  # a lattice has lost the rivals that are less likely
_FEWEST_WORDS = 20  # both right and wrong, for a calibration


class HeardWord(NamedTuple):
    """A recognised word, with its times and its confidence."""

    start: float  # seconds
    end: float
    word: str
    confidence: float  # its chance of being right


class _ScoredWord(NamedTuple):
    word: str
    start: int  # frames
    end: int
    posterior: float  # summed over the links that bear the same word within its time
    score: float  # the mean of its frames' spectral scores

    @property
    def predictors(self) -> list[float]:
        posterior = np.clip(self.posterior, _LEAST_DOUBT, 1 - _LEAST_DOUBT)
        return [1.0, float(np.log(posterior / (1 - posterior))), self.score]


def _pieces(
    recogniser: Recogniser, lattice: Lattice, weights: Weights, path: np.ndarray
) -> Iterator[_ScoredWord]:
    """Yield each lexicon entry on a path, which may be a piece of a word, with its scores."""
    lexicon, phone_set, links = recogniser.lexicon, recogniser.model.phone_set, lattice.links
    posteriors = link_posteriors(lattice, weights)
    spans = iter(Segments.of_path(lattice, path).spans(phone_set))
    frames = lattice.points["frame"][links["target"]]  # at which a link's word has its last phone
    reached, scores = lattice.points["frame"][path["target"]], path["spectrum"].cumsum(dtype=float)
    for entry in spoken_entries(path):
        phones = lexicon.phones[lexicon.first_phone[entry] : lexicon.first_phone[entry + 1]]
        syllables = [next(spans) for _ in range(phone_set.begins_syllable[phones].sum())]
        word, start, end = lexicon.words[entry], syllables[0].start, syllables[-1].end
        slack = (syllables[-1].end - syllables[-1].start) // 2 * (len(phones) == 1)
        is_same = np.equal.outer(lexicon.entries[word], links["entry"]).any(axis=0)
        is_same &= (frames >= start - slack) & (frames < end - slack)
        score = np.diff(np.interp([start, end], reached, scores))[0] / (end - start)
        yield _ScoredWord(
            word, start, end, min(float(posteriors[is_same].sum()), 1.0), float(score)
        )


def _scored_words(
    recogniser: Recogniser, lattice: Lattice, weights: Weights, path: np.ndarray
) -> list[_ScoredWord]:
    """Return a path's words. A word joined from pieces takes their lowest posterior and score."""
    words: list[_ScoredWord] = []
    scored = _pieces(recogniser, lattice, weights, path)
    for spelling, piece in zip(recogniser.pieces(path), scored, strict=True):
        piece = piece._replace(word=as_written(spelling))
        if words and piece.word.startswith(CONTINUES):
            first = words.pop()
            least = min(first.posterior, piece.posterior), min(first.score, piece.score)
            piece = _ScoredWord(first.word + piece.word[1:], first.start, piece.end, *least)
        words.append(piece._replace(word=piece.word.removeprefix(CONTINUES)))
    return words


def heard_words(
    recogniser: Recogniser,
    lattice: Lattice,
    weights: Weights,
    offset: float,
    calibration: Sequence[float] = (),
    path: np.ndarray | None = None,
) -> Iterator[HeardWord]:
    """Yield the words of `path`, by default the best, in audio that begins at `offset` seconds.

    With a `calibration` (a, b, c), confidence = σ(a + b · logit(posterior) + c · score). Without,
    it is the posterior itself.
    """
    path = best_path(lattice, weights) if path is None else path
    for word in _scored_words(recogniser, lattice, weights, path):
        confidence = word.posterior
        if calibration:
            confidence = float(0.5 + 0.5 * np.tanh(np.dot(calibration, word.predictors) / 2))
        start, end = (round(offset + seconds_at(frame), 2) for frame in (word.start, word.end))
        yield HeardWord(start, end, word.word, confidence)


def calibrate_confidence(
    recogniser: Recogniser,
    lattices: Mapping[str, Lattice],
    weights: Weights,
    references: Mapping[str, Sequence[str]],
) -> tuple[float, ...]:
    """Fit `heard_words`' calibration by logistic regression, or return () if errors are too few.

    A word in Chinese characters is right if each of them is, however the reference is cut.
    """
    from sklearn.linear_model import LogisticRegression  # these are slow to import

    from msdhmm.scoring.edit_distance import pair_up
    from msdhmm.scoring.metrics import characters

    rows, is_right = [], []
    for key, lattice in lattices.items():
        words = _scored_words(recogniser, lattice, weights, best_path(lattice, weights))
        spellings = [word.word for word in words]
        pairs = pair_up(characters(references.get(key, ())), characters(spellings))
        matches = (said == heard for said, heard in pairs if heard)
        rows += [word.predictors[1:] for word in words]
        is_right += [all(list(islice(matches, len(characters([word]))))) for word in spellings]
    if min(is_right.count(True), is_right.count(False)) < _FEWEST_WORDS:
        return ()
    fitted = LogisticRegression().fit(rows, is_right)
    return tuple(np.append(fitted.intercept_, fitted.coef_).round(4).tolist())
