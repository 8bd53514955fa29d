"""Decide where the words of a draft end, once its pieces have been recognised.

An n-gram of pieces spaces new words badly: once it backs off, it no longer knows that the piece
before seldom ends a word. So a logistic regression judges each gap, from the syllables on both
sides and the known words around it (pointwise segmentation; Neubig, Nakata and Mori, 2011).
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Container, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from itertools import accumulate, chain, pairwise
from pathlib import Path

from msdhmm.io.text import read_json, write_json
from msdhmm.lang.from_spelling import SpellingLanguage
from msdhmm.lang.from_spelling.glyphs import APOSTROPHES, ELIDED, HYPHENS, decomposed
from msdhmm.lang.pieces import CONTINUES, Text

_VERSION = 1
_LONGEST_KNOWN = 8  # syllables in a word that is looked for
_LONGEST_WORD = 24  # pieces
_MOST_SENTENCES = 10_000  # that are fitted on
_LEAST_WEIGHT = 0.03  # that is kept
# Added to the log odds of a word's end, and chosen on dev: always, if the n-gram ended a word there
# (or else subtracted), and at a pause.
_BIAS, _AGREEMENT, _PAUSE = -1.0, 1.0, 3.0


def _features(names: Sequence[str], known: Container[str]) -> list[set[str]]:
    """Return the features of each gap between two syllables. `known` has words, as "ba ka"."""
    padded, gaps = ["", *names, ""], [{"bias"} for _ in range(len(names) + 1)]
    for gap in range(1, len(names)):
        window = padded[gap - 1 : gap + 3]
        gaps[gap] |= {f"{n} {name}" for n, name in enumerate(window)}
        gaps[gap] |= {f"{n} {a} {b}" for n, (a, b) in enumerate(pairwise(window))}
    for start in range(len(names)):
        for end in range(start + 2, min(start + _LONGEST_KNOWN, len(names)) + 1):
            if " ".join(names[start:end]) in known:
                length = min(end - start, 4)
                gaps[start].add(f"before {length}")
                gaps[end].add(f"after {length}")
                for gap in range(start + 1, end):
                    gaps[gap].add(f"within {length}")
    return gaps[1:-1]


def _fit_weights(sentences: Sequence[Sequence[str]], counts: Counter[str]) -> dict[str, float]:
    """Fit the regression. A sentence's known words are those of the others, as in a draft."""
    from sklearn.feature_extraction import DictVectorizer  # these are slow to import
    from sklearn.linear_model import LogisticRegression

    rows, is_end, known = [], [], set(counts)
    for words in sentences:
        only_here = {word for word, times in Counter(words).items() if counts[word] == times}
        known -= only_here
        rows += _features(" ".join(words).split(), known)
        known |= only_here
        is_end += [n == 0 for word in words for n in range(word.count(" "), -1, -1)][:-1]
    if len(set(is_end)) < 2:
        return {"bias": math.log((sum(is_end) + 1) / (len(is_end) - sum(is_end) + 1))}
    columns = DictVectorizer()
    table = columns.fit_transform(dict.fromkeys(row, 1) for row in rows)
    fitted = LogisticRegression(fit_intercept=False, max_iter=1000).fit(table, is_end)
    weights = zip(columns.feature_names_, fitted.coef_[0].round(2).tolist(), strict=True)
    return {name: weight for name, weight in weights if abs(weight) >= _LEAST_WEIGHT}


def _length_weights(counts: Counter[str]) -> list[float]:
    """Return the log of how much commoner each length is than independent gaps would make it."""
    lengths = Counter[int]()
    for word, times in counts.items():
        lengths[word.count(" ") + 1] += times
    ends = lengths.total() / sum(length * times for length, times in lengths.items())
    expected = (lengths.total() * ends * (1 - ends) ** n for n in range(_LONGEST_KNOWN))
    return [round(math.log((lengths[n] + 1) / (e + 1)), 2) for n, e in enumerate(expected, 1)]


def _joiner_keys(before: str, after: str) -> tuple[str, ...]:
    """Return what predicts the joiner between two syllables, the most telling first."""
    return f"{before} {after}", after, f"{decomposed(after)[:1]}…", ""


@dataclass(frozen=True)
class WordEndModel:
    """What a text shows of where its words end. An empty one keeps the recogniser's word ends."""

    weights: Mapping[str, float] = field(default_factory=dict)  # of the gaps' features
    words: Collection[str] = ()  # those of several syllables
    lengths: Sequence[float] = ()  # a weight for words of 1, 2, ... syllables
    joiners: Mapping[str, str] = field(default_factory=dict)  # by `_joiner_keys`

    def save(self, path: Path) -> None:
        write_json(path, _VERSION, asdict(self) | {"words": sorted(self.words)})

    @classmethod
    def load(cls, path: Path) -> "WordEndModel":
        """Read a model, or return an empty one if the system has none."""
        if not path.exists():
            return cls()
        stored = read_json(path, _VERSION)
        return cls(stored["weights"], set(stored["words"]), stored["lengths"], stored["joiners"])


class WordSpacer:
    """Parts recognised pieces into words, none of which begins or ends with a loose joiner.

    A joiner is a hyphen, or an apostrophe on a side where the language's words have none.
    Pieces in `whole`, such as a user's terms, stay words of their own.
    """

    def __init__(
        self, language: SpellingLanguage, model: WordEndModel, whole: Collection[str] = ()
    ) -> None:
        self._language, self._model, self._whole = language, model, whole
        spelling = language.orthography
        opens = any(onset[0] in APOSTROPHES for onset in spelling.onsets)
        closes = any(coda[-1] in APOSTROPHES for coda in spelling.codas)
        self._leading = HYPHENS + APOSTROPHES * (not opens)
        self._trailing = HYPHENS + APOSTROPHES * (not closes)

    def _parted(self, piece: str) -> tuple[str, str, str]:
        """Split a piece into the joiners before it, its letters, and the joiners after it."""
        rest = piece.lstrip(self._leading)
        letters = rest if re.fullmatch(ELIDED, rest) else rest.rstrip(self._trailing)
        return piece.removesuffix(rest), letters, rest.removeprefix(letters)

    def _names(self, syllables: Sequence[str]) -> list[str]:
        return [name.lstrip(self._leading) for name in syllables]

    def fit(self, text: Text) -> WordEndModel:
        """Learn from a text where its words end, and what joins the syllables within them."""
        sentences = [
            [" ".join(self._names([part.syllables[0] for part in word])) for word in words if word]
            for words in text
        ]
        counts, joiners = Counter(chain(*sentences)), defaultdict[str, Counter[str]](Counter)
        for word in dict.fromkeys(chain(*text)):
            for a, b in pairwise(word):
                joiner = self._parted(a.spelling)[2] + self._parted(b.spelling)[0]
                for key in _joiner_keys(*self._names([*a.syllables, *b.syllables])):
                    joiners[key][joiner] += 1
        if not counts:
            return WordEndModel()
        sentences = list(filter(None, sentences))
        commonest = {key: seen.most_common(1)[0][0] for key, seen in joiners.items()}
        return WordEndModel(
            _fit_weights(sentences[:: 1 + len(sentences) // _MOST_SENTENCES], counts),
            {word for word in counts if " " in word},
            _length_weights(counts),
            commonest if any(commonest.values()) else {},
        )

    def _log_odds(self, names: Sequence[Sequence[str]]) -> Iterator[float]:
        """Yield the log odds that a word ends after each piece but the last, by its syllables."""
        weights, gaps = self._model.weights, _features(list(chain(*names)), self._model.words)
        for end in accumulate(map(len, names[:-1])):
            yield math.fsum(weights.get(feature, 0.0) for feature in gaps[end - 1])

    def _word_starts(self, odds: Sequence[float], sizes: Sequence[int]) -> set[int]:
        """Choose the words with the highest sum of end `odds` and length weights."""
        lengths, best = self._model.lengths or [0.0], [(0.0, 0)]
        for end, end_odds in enumerate([*odds, 0.0], 1):
            starts = range(max(end - _LONGEST_WORD, 0), end)
            score, start = max(
                (best[n][0] + lengths[min(sum(sizes[n:end]), len(lengths)) - 1], n) for n in starts
            )
            best.append((score + end_odds, start))
        chosen = [len(sizes)]
        while chosen[-1]:
            chosen.append(best[chosen[-1]][1])
        return set(chosen)

    def respaced(self, pieces: Sequence[str], after_pause: Sequence[bool]) -> list[str]:
        """Return the pieces, with CONTINUES and a joiner before just those that begin no word."""
        if not pieces:
            return []
        parts = [self._parted(piece.removeprefix(CONTINUES)) for piece in pieces]
        read = self._language.parse_syllables
        names = [self._names(read("".join(part))) or [part[1]] for part in parts]
        heard = [before[2] + after[0] for before, after in pairwise(parts)]
        odds = []
        for gap, log_odds in enumerate(self._log_odds(names)):
            is_joined = heard[gap] or pieces[gap + 1].startswith(CONTINUES)
            log_odds += -_AGREEMENT if is_joined else _AGREEMENT
            if self._model.weights:
                log_odds += _BIAS + _PAUSE * after_pause[gap + 1]
            is_apart = any(piece in self._whole for piece in pieces[gap : gap + 2])
            odds.append(1e6 if is_apart else log_odds)
        starts, joiners = self._word_starts(odds, list(map(len, names))), self._model.joiners
        marked = [letters for _, letters, _ in parts]
        for place in set(range(len(pieces))) - starts:
            keys = _joiner_keys(names[place - 1][-1], names[place][0])
            usual = next((joiners[key] for key in keys if key in joiners), "")
            marked[place] = CONTINUES + (heard[place - 1][:1] or usual) + marked[place]
        return marked
