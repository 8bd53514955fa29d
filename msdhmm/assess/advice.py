"""Feedback for a speaker: the tone contour to aim for in their range, and what they did."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

import numpy as np

from msdhmm.assess.assessment import AssessedSyllable, Assessment
from msdhmm.lang.language import ToneShape

_TYPICAL_WIDTH, _WIDTH_PRIOR = 0.55, 3.0  # of a range, in log F0; in frames at its extremes
_NEARBY_SECONDS = 1.0
_MOST_VOICE_FRAMES = 50  # that other recordings count for, beside the frames nearby
_MOVES_SEMITONES = 1.5
_CONSONANTS = re.compile("gi(?=[aeiouy])|y(?=[aeiou])|[^aeiouy]*")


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


def tone_remark(
    assessment: Assessment,
    heard: AssessedSyllable,
    expected: int,
    shapes: Mapping[int, ToneShape],
    names: Mapping[int, str],
) -> str:
    """Describe how a wrong tone sounded and how it should sound.

    A rise or fall is named only if the pitch track shows it.
    """
    if heard.tone not in shapes or expected not in shapes:
        return f"had tone {heard.tone}, where it should have tone {expected}"
    shape, semitones = shapes[heard.tone], 12 / np.log(2) * _voiced(assessment, heard)[1]
    name = names.get(heard.tone, "")  # learners of Thai or Vietnamese do not number the tones
    called = f"the {name} tone" if name.isalpha() else f"tone {heard.tone}"
    did = shape.did if not shape.levels else f"sounded like {called}"
    if shape.levels and len(semitones) >= 6:
        line = np.array([np.median(part) for part in np.array_split(semitones, 6)])
        drawn = {_movement(np.array(part), 0.7) for part in (shape.levels, shape.alone)}
        falls, rises = _movement(line, _MOVES_SEMITONES)
        if falls and rises and abs(line[-1] - line[0]) >= _MOVES_SEMITONES:  # one of them prevails
            drawn |= {(True, True)} if (line[-1] < line[0], line[-1] > line[0]) in drawn else set()
        did = shape.did if (falls, rises) in drawn else did
    return f"{did}, where it should {shapes[expected].should}"


def _halves(spelling: str) -> dict[str, str]:
    plain = "".join(unicodedata.normalize("NFD", letter)[0] for letter in spelling)
    cut = len(match[0]) if (match := _CONSONANTS.match(plain)) else 0
    return {"initial": spelling[:cut], "final": spelling[cut:]}


def pronunciation_remark(said: str, wanted: str, differs: Sequence[str]) -> str:
    """Name the wrong initial or final, or the whole syllables if their letters do not show it."""
    said_parts, wanted_parts = _halves(said), _halves(wanted)
    changed = [part for part in said_parts if said_parts[part] != wanted_parts[part]]
    if len(changed) == 1 and changed == list(differs):
        pair = said_parts[changed[0]], wanted_parts[changed[0]]
        said, wanted = pair if all(pair) else (said, wanted)
    return f"sounded like {said}, where it should be {wanted}"
