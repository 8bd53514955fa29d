"""From a recording's alignments to its tiers, and to how doubtful each utterance is."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from msdhmm.align.aligner import NOT_IN_AUDIO, NOT_IN_TEXT, Aligned, AlignedWord
from msdhmm.align.turns import AlignedTurn, Turn
from msdhmm.features.mfcc import FRAME_SHIFT_SECONDS
from msdhmm.io.annotations.tiers import Interval, Tier
from msdhmm.lang.language import Language, TonelessWord
from msdhmm.lang.spelling import written_forms
from msdhmm.model.acoustic_model import Model
from msdhmm.system.sentences import Sentence

OURS = " (msdhmm)"  # after a tier's name, where the user has one of that name
CERTAIN = 99.0  # the doubt of what could not be aligned
_SHARE_WEIGHT = 10.0  # what it adds to the doubt if all syllables are odd, or all words unknown
_LONG_SECONDS, _LONG_RATIO = 0.6, 3.0  # a syllable is odd if it exceeds both


class Row(NamedTuple):
    """Of alignments.tsv."""

    file: str
    speaker: str = ""
    start: float | None = None
    end: float | None = None
    doubt: float = CERTAIN
    misfit: float | None = None
    odd_durations: int | None = None
    unknown_words: str = ""
    problem: str = ""
    text: str = ""
    note: str = ""  # what was guessed about the transcript; in its first row only


def _odd_durations(found: Sequence[AlignedWord], model: Model) -> int:
    """Syllables that are squeezed to the least that their states allow, or are far too long."""
    least = (model.system.states + 0.5) * FRAME_SHIFT_SECONDS
    lengths, squeezed = [], 0
    for word in found:
        for start, end, label in word.syllables:
            if label in model.phone_set.syllables:
                lengths.append(end - start)
                squeezed += end - start < least * sum(start <= p.start < end for p in word.phones)
    limit = max(_LONG_SECONDS, _LONG_RATIO * float(np.median(lengths or [0])))
    return squeezed + sum(length > limit for length in lengths)


class Annotation:
    """Gathers a recording's tiers, by the name of each speaker, and its rows.

    `speaker` is whoever the transcript does not name. Their tiers are under "", and have no prefix.
    """

    def __init__(self, file: str, speaker: str, model: Model, language: Language) -> None:
        self._file, self._speaker, self._model, self._language = file, speaker, model, language
        self.tiers: dict[str, dict[str, list[Interval]]] = {}
        self.rows: list[Row] = []

    def _own(self, turn: Turn, speaker: str) -> dict[str, list[Interval]]:
        names = ("utterances",) * (not turn.is_interval) + ("words", "syllables", "phones", "tones")
        return self.tiers.setdefault(speaker, {name: [] for name in (*names, "problems")})

    def _row(self, speaker: str) -> Row:
        return Row(self._file, speaker or self._speaker)

    def add(self, done: AlignedTurn) -> None:
        turn = done.turn
        if done.aligned:
            self._add_aligned(done, done.aligned)
        elif done.sentences:  # an interval of the user's
            self._own(turn, turn.speaker)["problems"].append(
                Interval(turn.start, turn.end, done.problem)
            )
            start, end = round(turn.start, 3), round(turn.end, 3)
            row = self._row(turn.speaker)
            self.rows.append(
                row._replace(start=start, end=end, problem=done.problem, text=turn.text)
            )

    def _add_words(
        self, tiers: dict[str, list[Interval]], sentence: Sentence, found: list[AlignedWord | None]
    ) -> None:
        remaining = iter(found)
        for label, count in written_forms(*sentence, self._language):
            if own := list(filter(None, islice(remaining, count))):
                tiers["words"].append(Interval(own[0].word.start, own[-1].word.end, label))
        for word, each in zip(sentence.words, found, strict=True):
            for syllable in each.syllables if each else ():
                if isinstance(word, TonelessWord):
                    (base,) = self._model.phone_set.without_tones([syllable.label])
                    syllable = syllable._replace(label=base)
                tiers["syllables"].append(syllable)
            tiers["phones"] += each.phones if each else []

    def _add_aligned(self, done: AlignedTurn, aligned: Aligned) -> None:
        turn, remaining, rows = done.turn, iter(aligned.words), []
        for sentence, speaker in zip(done.sentences, done.speakers, strict=True):
            tiers = self._own(turn, speaker)
            every = list(islice(remaining, len(sentence.words)))
            self._add_words(tiers, sentence, every)
            unknown = " ".join(word.spelling for word in sentence.words if not word.syllables)
            row = self._row(speaker)._replace(unknown_words=unknown, text=sentence.text)
            if not (found := list(filter(None, every))):
                self.rows.append(row._replace(problem=NOT_IN_AUDIO))
                continue
            start, end = found[0].word.start, found[-1].word.end
            if "utterances" in tiers:
                tiers["utterances"].append(Interval(start, end, sentence.text))
            odd = _odd_durations(found, self._model)
            share = odd / sum(len(each.syllables) for each in found)
            share += sum(not word.syllables for word in sentence.words) / len(every)
            row = row._replace(start=start, end=end, odd_durations=odd, doubt=_SHARE_WEIGHT * share)
            if len(found) < len(every):
                row = row._replace(doubt=CERTAIN, problem=f"partly {NOT_IN_AUDIO}")
            rows.append(row)
        self.rows += _with_misfits(rows, aligned.misfits)
        self._own(turn, done.speakers[0])["problems"] += aligned.problems
        self.rows += [
            self._row(turn.speaker)._replace(
                start=round(start, 3), end=round(end, 3), problem=label
            )
            for start, end, label in aligned.problems
            if label == NOT_IN_TEXT
        ]

    def add_tones(self, hear: Callable[[Sequence[Interval]], list[int]]) -> None:
        """`hear` gives each syllable's tone, or 0."""
        for tiers in self.tiers.values():
            heard = zip(tiers["syllables"], hear(tiers["syllables"]), strict=True)
            tiers["tones"] = [own._replace(label=str(tone)) for own, tone in heard if tone]

    def after(self, users: Sequence[Tier]) -> list[Tier]:
        """The user's tiers, and then ours."""
        taken, tiers = {tier.name for tier in users}, list(users)
        for speaker, own in self.tiers.items():
            prefix = f"{speaker} - " if speaker else ""
            suffix = OURS * any(prefix + name in taken for name in own)
            tiers += [
                Tier(prefix + name + suffix, intervals)
                for name, intervals in own.items()
                if intervals or name not in ("tones", "problems")
            ]
        return tiers


def _with_misfits(rows: Sequence[Row], misfits: np.ndarray) -> Iterable[Row]:
    """Each frame's misfit goes to the nearest utterance."""
    middles = [((a.end or 0) + (b.start or 0)) / 2 for a, b in pairwise(rows)]
    parts = np.split(misfits[:, 1], np.searchsorted(misfits[:, 0], middles))
    for row, own in zip(rows, parts, strict=False):
        misfit = float(own.mean()) if len(own) else 0.0
        doubt = round(min(row.doubt + misfit, CERTAIN), 2)
        times = {key: round(getattr(row, key), 3) for key in ("start", "end")}
        yield row._replace(misfit=round(misfit, 2), doubt=doubt, **times)
