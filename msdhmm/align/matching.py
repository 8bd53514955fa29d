"""Match what was heard with what was written, where either may lack whole passages."""

import numpy as np

from msdhmm.runtime.jit import kernel

PAIRED, ONLY_HEARD, ONLY_WRITTEN = range(3)
# A gap costs nearly the same at any length, so a missing passage becomes one gap and not many.
_MATCH, _MISMATCH, _GAP, _LONGER_GAP = 2.0, -1.0, -4.0, -0.1
_BAND = 2000  # syllables either side of the diagonal, beyond the difference in length


@kernel
def _fill(
    heard: np.ndarray, written: np.ndarray, low: int, rows: np.ndarray, back: np.ndarray
) -> int:
    """Gotoh's algorithm, in a band. Returns the kind of the best path's last step.

    Cell (i, k) has taken i heard and j = i + low + k written syllables. rows[i % 2, k + 1, kind] is
    the best score of a path to it whose last step is of that kind, and bits 2·kind and up of
    back[i, k] give the kind of the step before.
    """
    for i in range(len(heard) + 1):
        old, new = rows[1 - i % 2], rows[i % 2]
        new[:] = -np.inf
        for k in range(max(-i - low, 0), min(back.shape[1], len(written) + 1 - i - low)):
            j, bits = i + low + k, 0
            for kind in range(3):
                row, column = (new, k) if kind == ONLY_WRITTEN else (old, k + 1 + kind)
                best, choice = -np.inf, 0
                for before in range(3):
                    score = row[column, before]
                    if kind != PAIRED:
                        score += _LONGER_GAP if before == kind else _GAP
                    if score > best:
                        best, choice = score, before
                if kind == PAIRED and i and j:
                    best += _MATCH if heard[i - 1] == written[j - 1] else _MISMATCH
                new[k + 1, kind] = 0 if i == j == kind == 0 else best
                bits |= choice << 2 * kind
            back[i, k] = bits
    last, kind = rows[len(heard) % 2, len(written) - len(heard) - low + 1], 0
    for other in range(3):
        kind = other if last[other] > last[kind] else kind
    return kind


def match(heard: np.ndarray, written: np.ndarray) -> np.ndarray:
    """Align two sequences of integers, and return each step: PAIRED, ONLY_HEARD or ONLY_WRITTEN."""
    i, j = len(heard), len(written)
    low, high = max(min(j - i, 0) - _BAND, -i), min(max(j - i, 0) + _BAND, j)
    back, steps = np.zeros((i + 1, high - low + 1), np.uint8), []
    kind = _fill(heard, written, low, np.full((2, high - low + 3, 3), -np.inf), back)
    while i or j:
        steps.append(kind)
        before = int(back[i, j - i - low]) >> 2 * kind & 3
        i, j, kind = i - (kind != ONLY_WRITTEN), j - (kind != ONLY_HEARD), before
    return np.array(steps[::-1], int)
