"""Decide every verdict: judge an assessment against what a native speaker might say.

`_Judge.row` gives a syllable the worse of two verdicts: `tone_verdict`, by the thresholds in
STRICTNESS, and `_pronunciation_verdict`, by those in PRONUNCIATION_THRESHOLDS.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from msdhmm.assess.advice import PitchRange, pronunciation_remark, tone_remark
from msdhmm.assess.assessment import AssessedSyllable, Assessment, Pronunciation, Rival
from msdhmm.assess.report import SyllableTone, ToneReport, Verdict
from msdhmm.lang.language import ToneShape
from msdhmm.lang.phones import NO_TONE


class Thresholds(NamedTuple):
    """The probability thresholds between the verdicts wrong, unsure and right."""

    wrong_below: float
    right_from: float


# On the summed probability of a syllable's accepted tones.
STRICTNESS = {
    "lenient": Thresholds(0.02, 0.15),
    "normal": Thresholds(0.07, 0.3),
    "strict": Thresholds(0.3, 0.6),
}
DEFAULT_STRICTNESS = "normal"
# On the probability that the text's initial and final were said. Chosen on dev.
PRONUNCIATION_THRESHOLDS = {
    "lenient": Thresholds(3e-6, 3e-5),
    "normal": Thresholds(1e-4, 3e-4),
    "strict": Thresholds(3e-3, 1e-2),
}
_PAUSE_SECONDS = 0.075
_WORST_FIRST: tuple[Verdict, ...] = ("wrong", "unsure", "right")


class Expected(NamedTuple):
    """A syllable of the text, with its accepted tones. `base` is "" for an unknown word."""

    word: str
    base: str = ""
    tone: int = NO_TONE  # after sandhi; 0 if the text gave none
    accepted: frozenset[int] = frozenset()  # the tones that count as right
    other_bases: frozenset[str] = frozenset()  # that native speakers say here too
    is_weak: bool = False  # it melts into the syllable before it, and is not judged
    character: str = ""


class Text(NamedTuple):
    """The syllables that the speaker was to say, with their language's tone shapes and spelling."""

    syllables: Sequence[Expected]
    shapes: Mapping[int, ToneShape]
    spell: Callable[[str, int], str]  # a base with a tone's mark, or with none for 0
    tone_names: Mapping[int, str] = {}


def pauses_in(assessment: Assessment) -> list[bool]:
    """Tell for each syllable whether the speaker paused after it."""
    pairs = pairwise(assessment.syllables)
    return [bool(a and b and b.start - a.end >= _PAUSE_SECONDS) for a, b in pairs] + [True]


def _verdict(probability: float, thresholds: Thresholds) -> Verdict:
    if probability >= thresholds.right_from:
        return "right"
    return "wrong" if probability < thresholds.wrong_below else "unsure"


def tone_verdict(
    probabilities: Mapping[int, float], heard: int, accepted: Collection[int], strictness: str
) -> Verdict:
    """Judge a tone by the summed posterior of the accepted tones.

    It is never wrong if the likeliest tone, `heard`, is accepted.
    """
    verdict = _verdict(sum(probabilities[tone] for tone in accepted), STRICTNESS[strictness])
    return "unsure" if not accepted or (verdict == "wrong" and heard in accepted) else verdict


def _pronunciation_verdict(
    goodness: Pronunciation, wanted: Expected, strictness: str
) -> tuple[Verdict, Rival]:
    """Judge a syllable's initial and final, and return the likeliest other syllable too.

    Only `strict` minds sounds that native speakers merge.
    """
    is_strict = strictness == "strict"
    share = goodness.probability if is_strict else goodness.with_merged
    share += sum(rival.probability for rival in goodness.rivals if rival.base in wanted.other_bases)
    errors = [
        rival
        for rival in goodness.rivals
        if rival.base not in wanted.other_bases and (is_strict or not rival.is_merged)
    ]
    return _verdict(share, PRONUNCIATION_THRESHOLDS[strictness]), (errors or goodness.rivals)[0]


class _Judge:
    def __init__(self, assessment: Assessment, text: Text, strictness: str) -> None:
        self._assessment, self._text, self._strictness = assessment, text, strictness
        self._pauses = pauses_in(assessment)
        self._range = PitchRange(assessment, text.shapes, self._pauses)

    def _levels_and_tones(
        self, place: int, heard: AssessedSyllable
    ) -> tuple[Sequence[float], set[int]]:
        """Return the pitch levels that are expected of a syllable, and its accepted tones.

        A neutral tone takes its pitch from the tone before. If it is short or soft, the full tones
        with a similar pitch are accepted too.
        """
        wanted, shapes = self._text.syllables[place], self._text.shapes
        before = self._text.syllables[place - 1].tone if place else NO_TONE
        accepted, levels = set(wanted.accepted), tuple[float, ...]()
        if shape := shapes.get(wanted.tone):
            usual = shape.alone if self._pauses[place] else shape.levels
            levels = shape.after.get(before) or usual
            accepted |= set(shape.taken_for.get(before, ())) if heard.is_light else set()
        return levels, accepted & heard.probabilities.keys()

    def row(self, place: int, heard: AssessedSyllable) -> SyllableTone:
        """Judge the text's syllable at `place`, by the worse of its tone and its pronunciation."""
        wanted, *following = self._text.syllables[place : place + 2]
        posteriors, shapes, spell = heard.probabilities, self._text.shapes, self._text.spell
        levels, accepted = self._levels_and_tones(place, heard)
        row = SyllableTone(
            *(heard.start, heard.end, wanted.word, wanted.base, wanted.tone, heard.tone),
            posteriors.get(heard.tone, 0.0),
            probabilities=posteriors,
            accepted=tuple(sorted(accepted)),
            spelling=spell(wanted.base, wanted.tone),
            character=wanted.character,
        )
        if heard.is_missing and not wanted.is_weak:
            row = replace(row, problems=("missing",))
        if not heard.fits:
            chance = 1 / len(posteriors)
            even = dict.fromkeys(posteriors, chance)
            return replace(row, probability=min(row.probability, chance), probabilities=even)
        if row.problems:
            return replace(row, verdict="wrong", remark="was not said")
        if heard.is_missing:
            return replace(row, verdict="right")
        verdicts, problems, remarks = [], list[str](), []
        if heard.pronunciation and not any(syllable.is_weak for syllable in (wanted, *following)):
            # A neutral syllable's vowel is reduced.
            is_neutral = wanted.tone in shapes and not shapes[wanted.tone].levels
            strictness = "lenient" if is_neutral else self._strictness
            verdict, rival = _pronunciation_verdict(heard.pronunciation, wanted, strictness)
            verdicts.append(verdict)
            if verdict == "wrong":
                problems += rival.differs
                said, written = spell(rival.base, NO_TONE), spell(wanted.base, NO_TONE)
                remarks.append(pronunciation_remark(said, written, rival.differs))
        verdicts.append(tone_verdict(posteriors, heard.tone, accepted, self._strictness))
        if verdicts[-1] == "wrong":
            problems.insert(0, "tone")
            names = self._text.tone_names
            remarks.append(tone_remark(self._assessment, heard, wanted.tone, shapes, names))
        return replace(
            row,
            verdict=min(verdicts, key=_WORST_FIRST.index),
            problems=tuple(problems),
            remark="; ".join(remarks),
            expected_pitch=self._range.target(heard, levels),
        )


def _warnings(assessment: Assessment, expected: Sequence[Expected]) -> Iterator[str]:
    """Yield a warning for each part of the text or the recording that is not judged."""
    yield from (
        f'"{syllable.word}" has no pronunciation, and is left out.'
        for syllable in expected
        if not syllable.base
    )
    if any(syllable.base and not syllable.tone for syllable in expected):
        yield "The text gives no tones, so none is expected."
    if not assessment.matches_text:
        yield "The recording does not seem to match the text, so its tones cannot be judged."
        return
    pairs = zip(assessment.syllables, expected, strict=True)
    unjudged = [text.word for heard, text in pairs if text.base and not (heard and heard.fits)]
    if unjudged:
        words = " ".join(dict.fromkeys(unjudged))
        yield f"These do not seem to match the recording, and are not judged: {words}"
    for start, end, repeats in assessment.extra:
        again = " ".join(dict.fromkeys(expected[place].word for place in repeats))
        twice = f'"{again}" is said twice, and the last try is judged'
        yield f"{start:.2f} to {end:.2f} s: {twice if again else 'is not in the text'}."


def judge(assessment: Assessment, text: Text, strictness: str) -> ToneReport:
    """Give a verdict on each syllable of the text, and a score for the recording.

    score = 100 · (right + unsure / 2) / (syllables + stretches of other speech / 2)
    """
    judged, matches = _Judge(assessment, text, strictness).row, assessment.matches_text
    rows = [judged(place, heard) for place, heard in enumerate(assessment.syllables) if heard]
    extra = [(start, end) for start, end, _ in assessment.extra if matches]
    points = sum(_WORST_FIRST.index(row.verdict) for row in rows) / 2 if matches else 0
    count = sum(bool(syllable.base) for syllable in text.syllables) + len(extra) / 2
    warnings, score = list(_warnings(assessment, text.syllables)), round(100 * points / count, 1)
    return ToneReport(rows, matches, warnings, assessment.pitch_hz, extra, score)
