"""Measure each syllable of a TextGrid: its times, intensity, pitch and voice quality."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from msdhmm.align.annotation import OURS
from msdhmm.assess.phrases import Phrase
from msdhmm.features.filling import repair_octaves, voiced_runs
from msdhmm.features.mfcc import FRAME_LENGTH_SECONDS, FRAME_SHIFT_SECONDS
from msdhmm.features.pitch import track_pitch
from msdhmm.features.voice_quality import cepstral_peak_prominence, creak, h1_h2
from msdhmm.io.annotations.tiers import Interval, Tier
from msdhmm.io.audio.reading import FULL_SCALE
from msdhmm.lang.phones import PhoneSet
from msdhmm.runtime.errors import UserError
from msdhmm.settings import FeatureSettings

POINTS, _MOST_POINTS = 10, 100
PITCH_RANGE, _WIDEST_RANGE = (FeatureSettings.min_f0_hz, FeatureSettings.max_f0_hz), (30, 1000)
_VOICING = 0.5  # below the recogniser's threshold, so that a weak final keeps its contour
_END_FRAMES, _FEWEST_FRAMES = 6, 3  # for a slope
_TIER = re.compile(rf"(?:(.*) - )?(words?|syllables?|phones?)(?:{re.escape(OURS)})?", re.I | re.S)
_DROPPED_FRAMES = 2
_THRESHOLD_OF_HEARING = 2e-5  # as in Praat, which takes full scale for one pascal


class SpeakerTiers(NamedTuple):
    """One speaker's labelled intervals in a TextGrid."""

    words: Sequence[Interval] = ()
    syllables: Sequence[Interval] = ()
    phones: Sequence[Interval] = ()


class Options(NamedTuple):
    points: int = POINTS
    pitch_range: tuple[float, float] = PITCH_RANGE

    @classmethod
    def checked(cls, points: Any, pitch_range: Any) -> "Options":
        """Make options from a user's arguments, refusing any that are out of range."""
        if (
            isinstance(points, bool)
            or not isinstance(points, Integral)
            or not 1 <= int(points) <= _MOST_POINTS
        ):
            raise UserError(
                f"The number of points cannot be {points!r:.40}. Give 1 to {_MOST_POINTS}."
            )
        pair = PITCH_RANGE if pitch_range is None else pitch_range
        is_pair = isinstance(pair, tuple | list) and len(pair) == 2
        low, high = (
            map(float, pair) if is_pair and all(isinstance(x, Real) for x in pair) else (0, 0)
        )
        if not _WIDEST_RANGE[0] <= low < high <= _WIDEST_RANGE[1]:
            raise UserError(
                f"The pitch range cannot be {pitch_range!r:.40}. Give a floor and then a ceiling, "
                f"from {_WIDEST_RANGE[0]} to {_WIDEST_RANGE[1]} Hz."
            )
        return cls(int(points), (low, high))


class Pitch(NamedTuple):
    """Pitch statistics of a final's voiced frames. Each is a column of contours.tsv."""

    mean_hertz: float | None = None
    min_hertz: float | None = None
    max_hertz: float | None = None
    min_at: float | None = None  # a share of the final
    max_at: float | None = None
    range_semitones: float | None = None
    slope: float | None = None  # semitones a second
    final_slope: float | None = None


class Quality(NamedTuple):
    """The mean voice quality of a final's frames. Each is a column of contours.tsv."""

    creak_share: float | None
    h1_h2_db: float | None
    cpp_db: float | None


class Measures(NamedTuple):
    """Everything that is measured from one syllable's sound."""

    final_start: float
    intensity: float | None  # dB, of the whole syllable
    voiced_share: float  # of the final
    repaired: bool  # whether an octave jump in the final was undone
    hertz: list[float | None]  # at the middle of equal parts of the final; None if unvoiced
    voiced_hertz: list[float]  # every voiced frame of the syllable, for the speaker's median
    tenths: list[float | None]  # as `hertz` with ten points, however many are asked for
    pitch: Pitch
    quality: Quality


def tiers_by_speaker(tiers: Sequence[Tier]) -> dict[str, SpeakerTiers]:
    """Group tiers by speaker, "" if unnamed, and keep the speakers who have syllables."""
    speakers: dict[str, dict[str, list[Interval]]] = {}
    for tier in tiers:
        if (match := _TIER.fullmatch(tier.name.strip())) and not tier.has_points:
            labelled = [span for span in tier.intervals if span.label and span.end > span.start]
            speakers.setdefault(match[1] or "", {})[match[2].lower().rstrip("s") + "s"] = labelled
    return {
        name: SpeakerTiers(**named) for name, named in speakers.items() if named.get("syllables")
    }


def overlapping(intervals: Sequence[Interval], syllable: Interval) -> list[Interval]:
    """Return the intervals that overlap a syllable, the one that overlaps most first."""
    first = bisect_left(intervals, syllable.start, key=lambda interval: interval.end)
    end = bisect_left(intervals, syllable.end, key=lambda interval: interval.start)
    return sorted(
        intervals[first:end], key=lambda o: max(o.start, syllable.start) - min(o.end, syllable.end)
    )


def final_start(
    syllable: Interval, name: str, phones: Sequence[Interval], phone_set: PhoneSet
) -> float | None:
    """Return the time at which a syllable's final begins, or None if the phones do not say."""
    spelling = phone_set.spell([name])
    if len(spelling) == 1 or not phone_set.is_initial[spelling[0]]:
        return syllable.start if len(spelling) > 1 else None
    base = phone_set.phones[spelling[1]].base
    for start, _, label in overlapping(phones, syllable):
        if label.rstrip("0123456789") == base:
            return max(start, syllable.start)
    return None


def _at(times: np.ndarray, octaves: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Interpolate the pitch at `wanted` times. Beside a gap, the nearer frame gives it."""
    nearest = np.abs(wanted[:, None] - times).argmin(axis=1)
    between = np.interp(wanted, times, octaves)
    return np.asarray(np.where(np.isnan(between), octaves[nearest], between))


def _repaired(octaves: np.ndarray) -> np.ndarray:
    """Undo octave jumps, also across the frame or two that the tracker often drops at one."""
    kept = np.ones(len(octaves), bool)
    for (_, end), (start, _) in pairwise(voiced_runs(octaves)):
        kept[end:start] = start - end > _DROPPED_FRAMES
    repaired = octaves.copy()
    repaired[kept] = repair_octaves(octaves[kept], 1.0)
    return repaired


def _slope(times: np.ndarray, octaves: np.ndarray) -> float | None:
    if len(times) < _FEWEST_FRAMES:
        return None
    return round(12 * float(np.polyfit(times - times[0], octaves, 1)[0]), 1) + 0.0


def _pitch(times: np.ndarray, octaves: np.ndarray, start: float, end: float) -> Pitch:
    """Summarise the pitch of the frames from `start` to `end`, given as log2 of hertz."""
    if not (runs := voiced_runs(octaves)):
        return Pitch()
    # The last stretch that is long enough, so that no slope is drawn across a gap.
    first, last = next((r for r in runs[::-1] if r[1] - r[0] >= _FEWEST_FRAMES), runs[-1])
    tail, voiced = slice(max(first, last - _END_FRAMES), last), ~np.isnan(octaves)
    low, high = np.nanargmin(octaves), np.nanargmax(octaves)
    hertz, shares = 2 ** octaves.astype(float), (times - start) / (end - start)
    return Pitch(
        round(float(hertz[voiced].mean()), 1),
        round(float(hertz[low]), 1),
        round(float(hertz[high]), 1),
        round(float(shares[low]), 2),
        round(float(shares[high]), 2),
        round(12 * float(octaves[high] - octaves[low]), 2),
        _slope(times[voiced], octaves[voiced]),
        _slope(times[tail], octaves[tail]),
    )


def _mean(values: np.ndarray) -> float | None:
    known = values[~np.isnan(values)]
    return round(float(known.mean()), 2) + 0.0 if len(known) else None


def _points(
    times: np.ndarray, octaves: np.ndarray, start: float, end: float, count: int
) -> list[float | None]:
    points = 2 ** _at(times, octaves, start + (end - start) * (np.arange(count) + 0.5) / count)
    return [None if np.isnan(hertz) else round(hertz, 1) for hertz in points.tolist()]


def _qualities(
    sound: np.ndarray, rate: int, pitch: np.ndarray, hertz: np.ndarray, options: Options
) -> np.ndarray:
    """Return each frame's creak, H1−H2 and CPP, (frames, 3). Creak uses the default pitch range."""
    if not len(pitch):
        return np.zeros((0, 3))
    times = FRAME_LENGTH_SECONDS / 2 + np.arange(len(pitch)) * FRAME_SHIFT_SECONDS
    if options.pitch_range != PITCH_RANGE:
        pitch = track_pitch(sound, FeatureSettings(rate, voicing_threshold=_VOICING))
    return np.column_stack(
        [
            creak(sound, rate, times, pitch[:, 0]),
            h1_h2(sound, rate, times, hertz),
            cepstral_peak_prominence(sound, rate, times, options.pitch_range),
        ]
    )


def measure(
    samples: np.ndarray,
    rate: int,
    phrase: Phrase,
    final_starts: Sequence[float | None],
    options: Options,
) -> Iterator[Measures]:
    """Measure each syllable of a phrase. A final with no known start begins with the voicing."""
    cut, (low, high) = phrase.cut(samples, rate), options.pitch_range
    pitch = track_pitch(
        cut, FeatureSettings(rate, min_f0_hz=low, max_f0_hz=high, voicing_threshold=_VOICING)
    )
    hertz = np.append(pitch[:, 0], 0)
    times = phrase.start + FRAME_LENGTH_SECONDS / 2 + np.arange(len(hertz)) * FRAME_SHIFT_SECONDS
    tracked = np.log2(np.where(hertz > 0, hertz, np.nan))
    octaves, is_voiced = _repaired(tracked), hertz > 0
    qualities = _qualities(cut, rate, pitch, 2 ** octaves[:-1], options)
    for (start, end, _), begins in zip(phrase.syllables, final_starts, strict=True):
        voiced = (times >= start) & (times < end) & is_voiced
        if begins is None:
            begins = (
                max(times[voiced][0] - FRAME_SHIFT_SECONDS / 2, start) if voiced.any() else start
            )
        final = (times >= begins) & (times < end)
        sound = samples[max(round(start * rate), 0) : max(round(end * rate), 0)] / FULL_SCALE
        power = float(sound.var()) if len(sound) else 0.0
        yield Measures(
            round(float(begins), 4),
            round(10 * float(np.log10(power / _THRESHOLD_OF_HEARING**2)), 1) if power else None,
            round(float(is_voiced[final].sum() / max(final.sum(), 1)), 2),
            bool((octaves != tracked)[final & is_voiced].any()),
            _points(times, octaves, begins, end, options.points),
            np.round(2 ** octaves[voiced].astype(float), 1).tolist(),
            _points(times, octaves, begins, end, POINTS),
            _pitch(times[final], octaves[final], begins, end),
            Quality(*map(_mean, qualities[final[:-1]].T)),
        )
