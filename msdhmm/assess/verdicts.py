"""Decide every verdict: judge an assessment against what a native speaker might say.

`_Judge.row` gives a syllable the worse of two verdicts: `tone_verdict`, by the thresholds in
STRICTNESS, and `_pronunciation_verdict`, by those in PRONUNCIATION_THRESHOLDS.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from msdhmm.assess.advice import PitchRange, accent_remark, pronunciation_remark, tone_remark
from msdhmm.assess.assessment import (
    AssessedSyllable,
    Assessment,
    Expected,
    Pronunciation,
    Rival,
    Text,
)
from msdhmm.assess.report import SyllableTone, ToneReport, Verdict
from msdhmm.lang.phones import NO_TONE


class Thresholds(NamedTuple):
    """The probability thresholds between the verdicts wrong, unsure and right."""

    wrong_below: float
    right_from: float


# On the summed probability of a syllable's accepted tones.
STRICTNESS = {
    "lenient": Thresholds(0.04, 0.15),
    "normal": Thresholds(0.13, 0.3),
    "strict": Thresholds(0.3, 0.6),
}
DEFAULT_STRICTNESS = "normal"
# On the calibrated probability that the initial and final were right.
PRONUNCIATION_THRESHOLDS = {
    "lenient": Thresholds(0.015, 0.3),
    "normal": Thresholds(0.07, 0.5),
    "strict": Thresholds(0.3, 0.7),
}
_PAUSE_SECONDS = 0.075
_WORST_FIRST: tuple[Verdict, ...] = ("wrong", "unsure", "right")


def pauses_in(assessment: Assessment) -> list[bool]:
    """Tell for each syllable whether the speaker paused after it."""
    pairs = pairwise(assessment.syllables)
    return [bool(a and b and b.start - a.end >= _PAUSE_SECONDS) for a, b in pairs] + [True]


def _verdict(probability: float, is_likeliest: bool, thresholds: Thresholds) -> Verdict:
    """Judge by a probability. What is likeliest is never wrong, and nothing else is right."""
    if is_likeliest:
        return "right" if probability >= thresholds.right_from else "unsure"
    return "wrong" if probability < thresholds.wrong_below else "unsure"


def tone_verdict(
    probabilities: Mapping[int, float], heard: int, accepted: Collection[int], strictness: str
) -> Verdict:
    """Judge a tone by the summed posterior of the accepted tones. `heard` is the likeliest."""
    share = sum(probabilities[tone] for tone in accepted)
    return _verdict(share, heard in accepted, STRICTNESS[strictness]) if accepted else "unsure"


def _pronunciation_verdict(
    goodness: Pronunciation, wanted: Expected, strictness: str, any_final: bool
) -> tuple[Verdict, Rival]:
    """Judge a syllable's initial and final, and return the likeliest wrong syllable too.

    Only `strict` minds sounds that native speakers merge.
    """
    is_strict = strictness == "strict"
    share, errors = goodness.probability if is_strict else goodness.with_merged, []
    for rival in goodness.rivals:
        if rival.is_merged and not is_strict:
            continue
        if rival.base in wanted.other_bases or (any_final and rival.differs == ("final",)):
            share += rival.probability
        else:
            errors.append(rival)
    is_likeliest = not errors or share >= errors[0].probability
    probability = goodness.calibration.probability(share)
    verdict = _verdict(probability, is_likeliest, PRONUNCIATION_THRESHOLDS[strictness])
    return verdict, (errors or goodness.rivals)[0]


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

    def _tone(self, place: int, heard: AssessedSyllable, accepted: set[int]) -> tuple[Verdict, str]:
        """Judge a syllable's tone, and give a remark if there is anything to say.

        Only `strict` calls a tone wrong that may be right in an accent which was not stated.
        """
        text, strictness = self._text, self._strictness
        verdict = tone_verdict(heard.probabilities, heard.tone, accepted, strictness)
        if verdict == "right":
            return verdict, ""
        for accent, groups in text.facts.dialects.items():
            alike = accepted.union(*(group for group in groups if accepted.intersection(group)))
            alike &= heard.probabilities.keys()
            if heard.tone in alike - accepted:
                remark = accent_remark(heard, text, place, accent)
                return verdict if strictness == "strict" else "unsure", remark
            if strictness != "strict" and verdict == "wrong":
                verdict = tone_verdict(heard.probabilities, heard.tone, alike, strictness)
        is_wrong = verdict == "wrong"
        return verdict, tone_remark(self._assessment, heard, text, place) if is_wrong else ""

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
        if heard.pronunciation and not wanted.is_weak:
            # A neutral syllable's vowel is reduced, and a weak one changes the final before it.
            is_neutral = wanted.tone in shapes and not shapes[wanted.tone].levels
            strictness = "lenient" if is_neutral else self._strictness
            any_final = any(syllable.is_weak for syllable in following)
            verdict, rival = _pronunciation_verdict(
                heard.pronunciation, wanted, strictness, any_final
            )
            verdicts.append(verdict)
            if verdict == "wrong":
                problems += rival.differs
                remarks.append(pronunciation_remark(rival, wanted, self._text))
        verdict, remark = self._tone(place, heard, accepted)
        verdicts.append(verdict)
        remarks += [remark] * bool(remark)
        if verdict == "wrong":
            problems.insert(0, "tone")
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
    if not assessment.judges_sounds:
        yield "This system judges tones alone. It cannot tell a wrong sound, or a skipped syllable."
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
