"""Decide whether a recording is an attempt at its text, or something else.

A syllable earns 1 if it may have been said as written, and ½ if its initial or its final was. So bā
is an attempt at mā, and shù is none. A text matches if its syllables earn half of their number,
where other speech counts as a few syllables more. A word thus does not match a sentence that has
it, and a sentence still matches after a remark.
"""

from collections.abc import Collection, Sequence

import numpy as np

from msdhmm.assess.assessment import Pronunciation
from msdhmm.assess.following import Extra
from msdhmm.search.segments import Span

_AS_WRITTEN, _IN_PART = 0.2, 0.5  # the least probability of each
_CLEAR, _IN_PART_IF_CLEAR = 0.5, 0.001  # a clear syllable leaves little for any other
_SHARE_OF_SAID, _SHARE_OF_TEXT = 0.5, 0.25
_SYLLABLE_FRAMES = 15, 35  # the bounds on the length by which other speech is counted
_APART, _JOINED, _MOST_OTHERS = 0.75, 1.25, 4  # after a pause, it may be a hesitation


def _earned(goodness: Pronunciation) -> float:
    if goodness.calibration.probability(goodness.with_merged) >= _AS_WRITTEN:
        return 1.0
    is_clear = any(rival.probability >= _CLEAR for rival in goodness.rivals)
    return 0.5 * (goodness.in_part >= (_IN_PART_IF_CLEAR if is_clear else _IN_PART))


def _other_syllables(spans: Collection[Span], extra: Sequence[Extra]) -> float:
    """Estimate how many syllables were said besides the text's, not counting repeats of it."""
    usual = np.clip(np.median([span.end - span.start for span in spans]), *_SYLLABLE_FRAMES)
    edges = {edge for span in spans for edge in (span.start, span.end)}
    count = sum(
        max(round((end - start) / usual), 1) * (_JOINED if edges & {start, end} else _APART)
        for start, end, repeats in extra
        if not repeats
    )
    return float(min(count, _MOST_OTHERS))


def matches_text(
    said: Collection[Pronunciation], spans: Collection[Span], extra: Sequence[Extra], written: int
) -> bool:
    """Tell whether a text of `written` syllables matches, given those that were `said`."""
    if not said:
        return False
    spoken = len(said) + _other_syllables(spans, extra)
    return sum(map(_earned, said)) >= max(_SHARE_OF_SAID * spoken, _SHARE_OF_TEXT * written)
