"""Build a recording's TextGrid tiers from its alignments, and score each utterance's doubt."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from msdhmm.align.aligner import NOT_IN_AUDIO, NOT_IN_TEXT, Aligned, AlignedWord
from msdhmm.align.turns import AlignedTurn, Turn
from msdhmm.features.mfcc import FRAME_SHIFT_SECONDS
from msdhmm.io.annotations.elan_document import OURS as OURS
from msdhmm.io.annotations.tiers import Interval, Tier
from msdhmm.lang.language import Language, TonelessWord
from msdhmm.lang.spelling import written_forms
from msdhmm.model.acoustic_model import Model
from msdhmm.system.sentences import Sentence

CERTAIN = 99.0  # the doubt of what could not be aligned
_SHARE_WEIGHT = 10.0  # what it adds to the doubt if all syllables are odd, or all words unknown
_LONG_SECONDS, _LONG_RATIO = 0.6, 3.0  # a syllable is odd if it exceeds both


class Row(NamedTuple):
    """One row of alignments.tsv: an utterance, or a passage that could not be aligned."""

    file: str
    speaker: str = ""
    start: float | None = None
    end: float | None = None
    doubt: float = CERTAIN
    misfit: float | None = None  # the mean log-likelihood ratio of the best states to the aligned
    odd_durations: int | None = None
    unknown_words: str = ""
    problem: str = ""
    text: str = ""
    note: str = ""  # what was guessed about the transcript; in its first row only


def _odd_durations(words: Sequence[AlignedWord], model: Model) -> int:
    """Count the syllables that are too long, or near the shortest that their HMM states allow."""
    least = (model.system.states + 0.5) * FRAME_SHIFT_SECONDS
    lengths, squeezed = [], 0
    for word in words:
        for start, end, label in word.syllables:
            if label in model.phone_set.syllables:
                lengths.append(end - start)
                squeezed += end - start < least * sum(start <= p.start < end for p in word.phones)
    limit = max(_LONG_SECONDS, _LONG_RATIO * float(np.median(lengths or [0])))
    return squeezed + sum(length > limit for length in lengths)


class Annotation:
    """Collects a recording's TextGrid tiers, by speaker, and its rows of alignments.tsv.

    `speaker` names any speaker whom the transcript does not. That speaker's tiers are kept under
    the key "", and their names have no prefix.
    """

    def __init__(self, file: str, speaker: str, model: Model, language: Language) -> None:
        self._file, self._speaker, self._model, self._language = file, speaker, model, language
        self.tiers: dict[str, dict[str, list[Interval]]] = {}
        self.rows: list[Row] = []

    def _tiers_of(self, turn: Turn, speaker: str) -> dict[str, list[Interval]]:
        names = ("utterances",) * (not turn.is_interval) + ("words", "syllables", "phones", "tones")
        return self.tiers.setdefault(speaker, {name: [] for name in (*names, "problems")})

    def _row(self, speaker: str) -> Row:
        return Row(self._file, speaker or self._speaker)

    def add(self, done: AlignedTurn) -> None:
        """Add a turn's words, syllables and phones, or the reason that it was not aligned."""
        turn = done.turn
        if done.aligned:
            self._add_aligned(done, done.aligned)
        elif done.sentences:  # an interval of the user's
            mark = Interval(turn.start, turn.end, done.problem)
            self._tiers_of(turn, turn.speaker)["problems"].append(mark)
            self._add_problem(turn.speaker, mark, turn.text)

    def _add_problem(self, speaker: str, mark: Interval, text: str = "") -> None:
        row = self._row(speaker)._replace(start=round(mark.start, 3), end=round(mark.end, 3))
        self.rows.append(row._replace(problem=mark.label, text=text))

    def _add_words(
        self,
        tiers: dict[str, list[Interval]],
        sentence: Sentence,
        aligned: list[AlignedWord | None],
    ) -> None:
        remaining = iter(aligned)
        for label, count in written_forms(*sentence, self._language):
            if parts := list(filter(None, islice(remaining, count))):
                tiers["words"].append(Interval(parts[0].word.start, parts[-1].word.end, label))
        for word, timed in zip(sentence.words, aligned, strict=True):
            for syllable in timed.syllables if timed else ():
                if isinstance(word, TonelessWord):
                    (base,) = self._model.phone_set.without_tones([syllable.label])
                    syllable = syllable._replace(label=base)
                tiers["syllables"].append(syllable)
            tiers["phones"] += timed.phones if timed else []

    def _add_aligned(self, done: AlignedTurn, aligned: Aligned) -> None:
        turn, remaining, rows = done.turn, iter(aligned.words), []
        for sentence, speaker in zip(done.sentences, done.speakers, strict=True):
            tiers = self._tiers_of(turn, speaker)
            every = list(islice(remaining, len(sentence.words)))
            self._add_words(tiers, sentence, every)
            unknown = " ".join(word.spelling for word in sentence.words if not word.syllables)
            row = self._row(speaker)._replace(unknown_words=unknown, text=sentence.text)
            if not (spoken := list(filter(None, every))):
                self.rows.append(row._replace(problem=NOT_IN_AUDIO))
                continue
            start, end = spoken[0].word.start, spoken[-1].word.end
            if "utterances" in tiers:
                tiers["utterances"].append(Interval(start, end, sentence.text))
            odd = _odd_durations(spoken, self._model)
            share = odd / sum(len(timed.syllables) for timed in spoken)
            share += sum(not word.syllables for word in sentence.words) / len(every)
            row = row._replace(start=start, end=end, odd_durations=odd, doubt=_SHARE_WEIGHT * share)
            if len(spoken) < len(every):
                row = row._replace(doubt=CERTAIN, problem=f"partly {NOT_IN_AUDIO}")
            rows.append(row)
        self.rows += _with_ratios(rows, aligned.ratios)
        self._tiers_of(turn, done.speakers[0])["problems"] += aligned.problems
        for mark in aligned.problems:
            if mark.label == NOT_IN_TEXT:
                self._add_problem(turn.speaker, mark)

    def add_tones(self, tones_of: Callable[[Sequence[Interval]], list[int]]) -> None:
        """Add each speaker's tier of tones. `tones_of` gives each syllable's tone, or 0."""
        for tiers in self.tiers.values():
            heard = zip(tiers["syllables"], tones_of(tiers["syllables"]), strict=True)
            tiers["tones"] = [span._replace(label=str(tone)) for span, tone in heard if tone]

    def after(self, users: Sequence[Tier]) -> list[Tier]:
        """Return the user's tiers, and then ours, named so that none clashes with theirs."""
        taken, tiers = {tier.name for tier in users}, list(users)
        for speaker, ours in self.tiers.items():
            prefix = f"{speaker} - " if speaker else ""
            suffix = OURS * any(prefix + name in taken for name in ours)
            tiers += [
                Tier(prefix + name + suffix, intervals)
                for name, intervals in ours.items()
                if intervals or name not in ("tones", "problems")
            ]
        return tiers


def _with_ratios(rows: Sequence[Row], ratios: np.ndarray) -> Iterable[Row]:
    """Give each frame's log-likelihood ratio to the nearest row, and add the mean to its doubt."""
    middles = [((a.end or 0) + (b.start or 0)) / 2 for a, b in pairwise(rows)]
    parts = np.split(ratios[:, 1], np.searchsorted(ratios[:, 0], middles))
    for row, part in zip(rows, parts, strict=False):
        mean = float(part.mean()) if len(part) else 0.0
        doubt = round(min(row.doubt + mean, CERTAIN), 2)
        times = {key: round(getattr(row, key), 3) for key in ("start", "end")}
        yield row._replace(misfit=round(mean, 2), doubt=doubt, **times)
