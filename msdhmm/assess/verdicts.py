"""Judge what was heard in a recording against what a native speaker might say."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from msdhmm.assess.advice import PitchRange, sound_remark, tone_remark
from msdhmm.assess.assessment import AssessedSyllable, Assessment, Pronunciation, Rival
from msdhmm.assess.report import SyllableTone, ToneReport, Verdict
from msdhmm.lang.language import ToneShape
from msdhmm.lang.phones import NO_TONE


class Lines(NamedTuple):
    """On the probability that a syllable has an accepted tone. Between them it is unsure."""

    wrong_below: float
    right_from: float


STRICTNESS = {"lenient": Lines(0.02, 0.15), "normal": Lines(0.07, 0.3), "strict": Lines(0.3, 0.6)}
DEFAULT_STRICTNESS = "normal"
# The same, on the probability that the text's initial and final were said. Chosen on dev.
SOUND_LINES = {
    "lenient": Lines(3e-6, 3e-5),
    "normal": Lines(1e-4, 3e-4),
    "strict": Lines(3e-3, 1e-2),
}


_PAUSE_SECONDS = 0.075
_WORST_FIRST: tuple[Verdict, ...] = ("wrong", "unsure", "right")


class Expected(NamedTuple):
    """A syllable of the text. An unknown word has no base."""

    word: str
    base: str = ""
    tone: int = NO_TONE  # after sandhi; 0 if the text gave none
    accepted: frozenset[int] = frozenset()  # the tones that count as right
    other_bases: frozenset[str] = frozenset()  # that native speakers say here too
    is_weak: bool = False  # it melts into the syllable before it, and is not judged
    character: str = ""


class Text(NamedTuple):
    """What was to be said, and what is known of its language."""

    syllables: Sequence[Expected]
    shapes: Mapping[int, ToneShape]
    spell: Callable[[str, int], str]  # a base with a tone's mark, or with none for 0


def pauses_in(hearing: Assessment) -> list[bool]:
    """Tell for each syllable whether the speaker paused after it."""
    pairs = pairwise(hearing.syllables)
    return [bool(a and b and b.start - a.end >= _PAUSE_SECONDS) for a, b in pairs] + [True]


def _verdict(share: float, lines: Lines) -> Verdict:
    return (
        "right" if share >= lines.right_from else "wrong" if share < lines.wrong_below else "unsure"
    )


def tone_verdict(
    probabilities: Mapping[int, float], heard: int, accepted: Collection[int], strictness: str
) -> Verdict:
    """Judge a tone by the summed posterior of the accepted tones, against the strictness's lines.

    It is never wrong if the likeliest tone, `heard`, is accepted.
    """
    verdict = _verdict(sum(probabilities[tone] for tone in accepted), STRICTNESS[strictness])
    return "unsure" if not accepted or (verdict == "wrong" and heard in accepted) else verdict


def _sound_verdict(
    sounds: Pronunciation, wanted: Expected, strictness: str
) -> tuple[Verdict, Rival]:
    """Judge a syllable's initial and final, and return the likeliest other syllable too.

    Only `strict` minds sounds that native speakers merge.
    """
    is_strict = strictness == "strict"
    others = [
        r
        for r in sounds.rivals
        if r.base not in wanted.other_bases and (is_strict or not r.is_merged)
    ]
    share = sounds.own if is_strict else sounds.own_or_merged
    share += sum(rival.probability for rival in sounds.rivals if rival.base in wanted.other_bases)
    return _verdict(share, SOUND_LINES[strictness]), (others or sounds.rivals)[0]


class _Judge:
    def __init__(self, hearing: Assessment, text: Text, strictness: str) -> None:
        self._hearing, self._text, self._strictness = hearing, text, strictness
        self._pauses = pauses_in(hearing)
        self._range = PitchRange(hearing, text.shapes, self._pauses)

    def _levels_and_tones(
        self, place: int, heard: AssessedSyllable
    ) -> tuple[Sequence[float], set[int]]:
        """Return the pitch levels that are expected of a syllable, and its accepted tones.

        A neutral tone takes its pitch from the tone before. If it is light, it may be taken for
        the full tones that lie there.
        """
        wanted, shapes = self._text.syllables[place], self._text.shapes
        before = self._text.syllables[place - 1].tone if place else NO_TONE
        accepted, levels = set(wanted.accepted), tuple[float, ...]()
        if shape := shapes.get(wanted.tone):
            levels = shape.after.get(before) or (
                shape.alone if self._pauses[place] else shape.levels
            )
            accepted |= set(shape.taken_for.get(before, ())) if heard.is_light else set()
        return levels, accepted & heard.probabilities.keys()

    def row(self, place: int, heard: AssessedSyllable) -> SyllableTone:
        """Judge the text's syllable at `place`, by the worse of its tone and its sounds."""
        (wanted, *following), posteriors = (
            self._text.syllables[place : place + 2],
            heard.probabilities,
        )
        (levels, accepted), spell = self._levels_and_tones(place, heard), self._text.spell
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
            return replace(
                row,
                probability=min(row.probability, chance),
                probabilities=dict.fromkeys(posteriors, chance),
            )
        if heard.is_missing:
            return (
                replace(row, verdict="wrong", remark="was not said")
                if row.problems
                else replace(row, verdict="right")
            )
        verdicts, problems, remarks = [], list[str](), []
        if heard.sounds and not any(syllable.is_weak for syllable in (wanted, *following)):
            # A neutral syllable's vowel is reduced.
            is_neutral = (
                wanted.tone in self._text.shapes and not self._text.shapes[wanted.tone].levels
            )
            verdict, rival = _sound_verdict(
                heard.sounds, wanted, "lenient" if is_neutral else self._strictness
            )
            verdicts.append(verdict)
            if verdict == "wrong":
                problems += rival.differs
                remarks.append(
                    sound_remark(spell(rival.base, 0), spell(wanted.base, 0), rival.differs)
                )
        verdicts.append(tone_verdict(posteriors, heard.tone, accepted, self._strictness))
        if verdicts[-1] == "wrong":
            problems.insert(0, "tone")
            remarks.append(tone_remark(self._hearing, heard, wanted.tone, self._text.shapes))
        return replace(
            row,
            verdict=min(verdicts, key=_WORST_FIRST.index),
            problems=tuple(problems),
            remark="; ".join(remarks),
            expected_pitch=self._range.target(heard, levels),
        )


def _warnings(hearing: Assessment, expected: Sequence[Expected]) -> Iterator[str]:
    """Yield a warning for each part of the text or the recording that is not judged."""
    yield from (
        f'"{syllable.word}" has no pronunciation, and is left out.'
        for syllable in expected
        if not syllable.base
    )
    if any(syllable.base and not syllable.tone for syllable in expected):
        yield "The text gives no tones, so none is expected."
    if not hearing.matches_text:
        yield "The recording does not seem to match the text, so its tones cannot be judged."
        return
    pairs = zip(hearing.syllables, expected, strict=True)
    if unjudged := [
        wanted.word for heard, wanted in pairs if wanted.base and not (heard and heard.fits)
    ]:
        words = " ".join(dict.fromkeys(unjudged))
        yield f"These do not seem to match the recording, and are not judged: {words}"
    for start, end, repeats in hearing.extra:
        again = " ".join(dict.fromkeys(expected[place].word for place in repeats))
        what = (
            f'"{again}" is said twice, and the last try is judged'
            if again
            else "is not in the text"
        )
        yield f"{start:.2f} to {end:.2f} s: {what}."


def judge(hearing: Assessment, text: Text, strictness: str) -> ToneReport:
    """Give a verdict on each syllable of the text, and a score for the recording.

    score = 100 · (right + unsure / 2) / (syllables + stretches of other speech / 2)
    """
    syllable_judge = _Judge(hearing, text, strictness)
    rows = [
        syllable_judge.row(place, heard) for place, heard in enumerate(hearing.syllables) if heard
    ]
    extra = [(start, end) for start, end, _ in hearing.extra] * hearing.matches_text
    points = sum(_WORST_FIRST.index(row.verdict) for row in rows) / 2 * hearing.matches_text
    count = sum(bool(syllable.base) for syllable in text.syllables) + len(extra) / 2
    warnings = list(_warnings(hearing, text.syllables))
    return ToneReport(
        rows,
        hearing.matches_text,
        warnings,
        hearing.pitch_hz,
        extra=extra,
        score=round(100 * points / count, 1),
    )
