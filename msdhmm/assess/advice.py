"""Feedback for a speaker: the tone contour to aim for in their range, and what they did."""

from collections.abc import Mapping, Sequence

import numpy as np

from msdhmm.assess.assessment import AssessedSyllable, Assessment, Expected, Rival, Text
from msdhmm.lang.language import ToneShape
from msdhmm.lang.phones import NO_TONE

_TYPICAL_WIDTH, _WIDTH_PRIOR = 0.55, 3.0  # of a range, in log F0; in frames at its extremes
_NEARBY_SECONDS = 1.0
_MOST_VOICE_FRAMES = 50  # that other recordings count for, beside the frames nearby
_MOVES_SEMITONES = 1.5
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth".split()


def _voiced(assessment: Assessment, heard: AssessedSyllable) -> tuple[np.ndarray, np.ndarray]:
    """Return the times and the log F0 of the voiced frames that bear a syllable's tone."""
    # It brings Numba, and `msdhmm --help` imports this file.
    from msdhmm.features.mfcc import FRAME_LENGTH_SECONDS, FRAME_SHIFT_SECONDS

    first, last = (round(time / FRAME_SHIFT_SECONDS) - 1 for time in (heard.tone_start, heard.end))
    frames = max(first, 0) + np.flatnonzero(assessment.pitch_hz[max(first, 0) : max(last, 0)])
    return frames * FRAME_SHIFT_SECONDS + FRAME_LENGTH_SECONDS / 2, np.log(
        assessment.pitch_hz[frames]
    )


class PitchRange:
    """A speaker's five levels: log F0 = middle(t) + width · (level − 3) / 4.

    Both are fitted to the shapes of the tones that were heard. A lone high tone thus lies at the
    top of the range, not in its middle. The middle follows the voice down a sentence.
    """

    def __init__(
        self, assessment: Assessment, shapes: Mapping[int, ToneShape], pauses: Sequence[bool]
    ) -> None:
        rows = [np.zeros((0, 3))]
        for heard, is_last in zip(assessment.syllables, pauses, strict=True):
            if heard and (shape := shapes.get(heard.tone)) and shape.levels:
                times, log_f0 = _voiced(assessment, heard)
                levels = shape.alone if is_last else shape.levels
                level_times = np.linspace(heard.tone_start, heard.end, len(levels))
                drawn = np.interp(times, level_times, levels)
                rows.append(np.column_stack([times, log_f0, (drawn - 3) / 4]))
        self._times, log_f0, heights = np.vstack(rows).T
        self._width = _TYPICAL_WIDTH
        if len(heights):
            x, y = heights - heights.mean(), log_f0 - log_f0.mean()
            slope = (x @ y + _WIDTH_PRIOR * _TYPICAL_WIDTH) / (x @ x + _WIDTH_PRIOR)
            self._width = max(slope, 0.25)
        self._middles = log_f0 - self._width * heights
        others = assessment.voice_hz[assessment.voice_hz > 0]
        self._others = min(len(others), _MOST_VOICE_FRAMES) or 1e-6
        recorded = assessment.pitch_hz[assessment.pitch_hz > 0]
        every = others if len(others) else np.append(recorded, 150)
        self._usual = np.log(np.median(every))

    def target(
        self, heard: AssessedSyllable, levels: Sequence[float]
    ) -> tuple[tuple[float, float], ...]:
        """Draw Chao `levels` over a syllable, as (seconds, hertz) in the speaker's range."""
        near = np.exp(-np.abs(self._times - (heard.start + heard.end) / 2) / _NEARBY_SECONDS)
        middle = (near @ self._middles + self._others * self._usual) / (near.sum() + self._others)
        seconds = np.linspace(heard.tone_start, heard.end, len(levels))
        hertz = np.exp(middle + self._width * (np.array(levels) - 3) / 4)
        return tuple(zip(seconds.round(3).tolist(), hertz.round(1).tolist(), strict=True))


def _movement(line: np.ndarray, least: float) -> tuple[bool, bool]:
    """Return (falls, rises): whether a contour drops to its minimum, and climbs from it.

    The fall must start in the first half, the rise end in the second, and each be `least` or more.
    """
    low, half = int(line.argmin()), len(line) // 2
    falls = line[: min(low, half) + 1].max() - line[low] >= least
    rises = line[max(low, half) :].max() - line[low] >= least
    return bool(falls), bool(rises)


def _own_name(text: Text, tone: int) -> str:
    """Return the word that a language has for a tone, such as sắc, or "" if it has a number."""
    name = text.facts.tone_names.get(tone, "").lstrip("0123456789 ")
    return name if len(name) > 1 else ""


def _called(text: Text, base: str, tone: int) -> str:
    """Name a tone as its language does. Where tones have no names, spell the syllable in it."""
    if tone not in text.facts.tone_names:
        return text.spell(base, tone)
    return f"the {_own_name(text, tone) or _ORDINALS[tone - 1]} tone"


def _shows(assessment: Assessment, heard: AssessedSyllable, shape: ToneShape) -> bool:
    """Tell whether a syllable's pitch track falls and rises as a tone's `shape` does."""
    semitones = 12 / np.log(2) * _voiced(assessment, heard)[1]
    if not shape.levels or len(semitones) < 6:
        return not shape.levels
    line = np.array([np.median(part) for part in np.array_split(semitones, 6)])
    drawn = {_movement(np.array(part), 0.7) for part in (shape.levels, shape.alone)}
    falls, rises = _movement(line, _MOVES_SEMITONES)
    if falls and rises and abs(line[-1] - line[0]) >= _MOVES_SEMITONES:  # one of them prevails
        drawn |= {(True, True)} if (line[-1] < line[0], line[-1] > line[0]) in drawn else set()
    return (falls, rises) in drawn


def _sandhi_note(text: Text, place: int) -> str:
    """Explain why a syllable's expected tone is not the dictionary's, or return "" if it is."""
    wanted = text.syllables[place]
    following = [other for other in text.syllables[place + 1 :] if not other.is_weak]
    if wanted.listed_tone in (NO_TONE, wanted.tone) or not following or not following[0].tone:
        return ""
    listed, spoken = (text.spell(wanted.base, tone) for tone in (wanted.listed_tone, wanted.tone))
    after = following[0]
    cause = after.listed_tone if after.listed_tone == wanted.listed_tone else after.tone
    return f" (by sandhi, {listed} becomes {spoken} before {_called(text, after.base, cause)})"


def tone_remark(assessment: Assessment, heard: AssessedSyllable, text: Text, place: int) -> str:
    """Describe how a wrong tone sounded, and how the text's syllable at `place` should sound.

    A rise or fall is named only if the pitch track shows it.
    """

    def named(description: str, tone: int) -> str:
        is_named = _own_name(text, tone) and text.shapes[tone].levels
        return f"{description} ({_called(text, base, tone)})" if is_named else description

    base, tone, shapes = text.syllables[place].base, text.syllables[place].tone, text.shapes
    did = f"sounded like {_called(text, base, heard.tone)}"
    if heard.tone in shapes and _shows(assessment, heard, shapes[heard.tone]):
        did = named(shapes[heard.tone].did, heard.tone)
    should = named(shapes[tone].should, tone) if tone in shapes else ""
    should = should or f"be {_called(text, base, tone)}"
    return f"{did}, where it should {should}{_sandhi_note(text, place)}"


def accent_remark(heard: AssessedSyllable, text: Text, place: int, accent: str) -> str:
    """Say that a syllable had a tone which stands for the expected one in an `accent`."""
    wanted = text.syllables[place]
    said, expected = (_called(text, wanted.base, tone) for tone in (heard.tone, wanted.tone))
    return f"sounded like {said} for {expected}, which is right in a {accent} accent"


def pronunciation_remark(rival: Rival, wanted: Expected, text: Text) -> str:
    """Name the wrong initial or final, or the whole syllables if their letters do not show it."""
    said, written = (text.facts.split(text.spell(b, NO_TONE)) for b in (rival.base, wanted.base))
    pairs = dict(zip(("initial", "final"), zip(said, written, strict=True), strict=True))
    changed = tuple(part for part, (ours, theirs) in pairs.items() if ours != theirs)
    if len(changed) == 1 and changed == rival.differs and all(pairs[changed[0]]):
        pair = pairs[changed[0]]
    else:
        tone = wanted.tone if wanted.tone in rival.tones or not wanted.tone else rival.tones[0]
        pair = text.spell(rival.base, tone), text.spell(wanted.base, wanted.tone)
    return f"sounded like {pair[0]}, where it should be {pair[1]}"
