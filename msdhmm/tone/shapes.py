"""Each tone's shape, measured in aligned speech, for a language whose module gives none."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from msdhmm.features.store import FeatureStore, RawFeatures
from msdhmm.features.streams import Observation
from msdhmm.io.ark import Location, read_arrays
from msdhmm.lang.language import ToneShape
from msdhmm.lang.phones import PhoneSet
from msdhmm.search.segments import Segments, Span

_POINTS = 5
_FEWEST_VOICED_FRAMES, _FEWEST_SYLLABLES, _MOST_UTTERANCES = 5, 10, 3000
_PAUSE_FRAMES = 15
_LEVELS_A_DEVIATION = 4 / 3.29  # the 5th percentile is then level 1, and the 95th level 5
_MOVES = 0.4  # levels; running speech moves less than a careful word


def _contours(raw: RawFeatures, spans: list[Span]) -> Iterator[tuple[Span, bool, np.ndarray]]:
    """Yield each well voiced syllable, whether a pause follows it, and its Chao levels."""
    levels = 3 + _LEVELS_A_DEVIATION * Observation(raw).log_f0
    for span, after in zip(spans, [*spans[1:], None], strict=True):
        voiced = span.tone_start + np.flatnonzero(raw.pitch[span.tone_start : span.end, 0])
        if span.tone and len(voiced) >= _FEWEST_VOICED_FRAMES:
            times = np.linspace(voiced[0], voiced[-1], _POINTS + 2)[1:-1]  # the edges are unsteady
            is_last = after is None or after.start - span.end >= _PAUSE_FRAMES
            yield span, is_last, np.interp(times, voiced, levels[voiced])


def describe(levels: np.ndarray, middle: float) -> tuple[str, str]:
    """Describe a contour in the past tense and the infinitive: ("rose and fell", "rise and fall").

    `middle` is the mean level of all tones.
    """
    first, last, mean = levels[0], levels[-1], levels.mean()
    if min(first, last) - levels.min() >= _MOVES / 2 and np.ptp(levels) >= _MOVES:
        return "dipped and rose", "dip and rise"
    if levels.max() - max(first, last) >= _MOVES / 2 and np.ptp(levels) >= _MOVES:
        return "rose and fell", "rise and fall"
    height = "high" if mean > middle + 0.25 else "low" if mean < middle - 0.25 else "mid"
    if abs(last - first) < _MOVES:
        return f"stayed {height} and level", f"stay {height} and level"
    did, should = ("rose", "rise") if last > first else ("fell", "fall")
    return f"{did} in the {height} range", f"{should} in the {height} range"


def told_apart(described: Mapping[int, tuple[str, str]]) -> dict[int, tuple[str, str]]:
    """Add the tone's number to each description that two tones share."""
    counts = Counter(described.values())
    return {
        tone: (f"{did} like tone {tone}", f"{should} like tone {tone}")
        if counts[did, should] > 1
        else (did, should)
        for tone, (did, should) in described.items()
    }


def measure_shapes(
    store: FeatureStore, alignments: Mapping[str, Location], phone_set: PhoneSet
) -> dict[int, ToneShape]:
    """Measure each common tone's median contour, within a phrase and before a pause."""
    keys = list(alignments)[:: 1 + len(alignments) // _MOST_UTTERANCES]
    contours = defaultdict[tuple[int, bool], list[np.ndarray]](list)
    lengths = defaultdict[int, list[int]](list)
    states = read_arrays(alignments[key] for key in keys)
    for raw, alignment in zip(store.load(keys), states, strict=True):
        spans = Segments.of_alignment(alignment, phone_set).spans(phone_set)
        for span, is_last, levels in _contours(raw, spans):
            contours[span.tone, is_last].append(levels)
            lengths[span.tone].append(span.end - span.tone_start)
    tones = sorted(tone for tone, frames in lengths.items() if len(frames) >= _FEWEST_SYLLABLES)
    if not tones:
        return {}

    def median(tone: int, is_last: bool) -> np.ndarray:
        rows = contours[tone, is_last]
        enough = rows if len(rows) >= _FEWEST_SYLLABLES else rows + contours[tone, not is_last]
        return np.asarray(np.median(enough, axis=0).clip(1, 5).astype(float).round(2))

    inner, final = ({tone: median(tone, is_last) for tone in tones} for is_last in (False, True))
    typical = {tone: (inner[tone] + final[tone]) / 2 for tone in tones}
    middle = float(np.mean(list(typical.values())))
    usual_length = np.median([length for frames in lengths.values() for length in frames])
    in_words = told_apart({tone: describe(typical[tone], middle) for tone in tones})
    return {
        tone: ToneShape(
            tuple(inner[tone].tolist()),
            tuple(final[tone].tolist()),
            round(float(np.median(lengths[tone]) / usual_length), 2),
            *in_words[tone],
        )
        for tone in tones
    }
