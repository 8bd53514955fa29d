"""Resynthesise a recording in the speaker's own voice, with its wrong tones corrected."""

import numpy as np

from msdhmm.assess.report import SyllableTone, ToneReport
from msdhmm.features.mfcc import FRAME_LENGTH_SECONDS, FRAME_SHIFT_SECONDS
from msdhmm.features.psola import Plan, psola

_BRIDGED_FRAMES = 5  # of a gap in the pitch track, which is then taken for voiced
_TAIL_SECONDS = 0.1  # the voice may go on for so long after a syllable's end


def needs_correction(row: SyllableTone) -> bool:
    return bool(row.expected_pitch) and row.verdict != "right" and row.heard not in row.accepted


def _source_pitch(hertz: np.ndarray) -> np.ndarray:
    """Interpolate the pitch track over short unvoiced gaps, where PSOLA would keep the old pitch.

    Jumps are kept: from one syllable to the next, a voice can really move by most of an octave.
    """
    frames, voiced = np.arange(len(hertz)), np.flatnonzero(hertz)
    octaves = np.interp(frames, voiced, np.log2(hertz[voiced]))
    gaps = np.pad(np.diff(voiced), 1, constant_values=len(hertz))[np.searchsorted(voiced, frames)]
    return np.asarray(np.where((hertz > 0) | (gaps <= _BRIDGED_FRAMES + 1), 2**octaves, 0))


def with_right_tones(samples: np.ndarray, rate: int, report: ToneReport) -> np.ndarray | None:
    """Return the audio with each unaccepted tone replaced by its target contour, using PSOLA.

    Return None if there is no such tone.
    """
    rows = report.syllables
    if not any(map(needs_correction, rows)) or not report.pitch_hz.any():
        return None
    frames = np.arange(len(report.pitch_hz))
    times, hertz = frames * FRAME_SHIFT_SECONDS + FRAME_LENGTH_SECONDS / 2, np.zeros(len(frames))
    for row, following in zip(rows, [*(later.start for later in rows[1:]), np.inf], strict=True):
        if needs_correction(row):
            inside = (times >= row.start) & (times < min(row.end + _TAIL_SECONDS, following))
            when, target = np.transpose(row.expected_pitch)
            hertz[inside] = np.interp(times[inside], when, target)
    corrected = psola(
        samples, rate, _source_pitch(report.pitch_hz), Plan(frames, hertz, np.ones(len(frames)))
    )
    return np.pad(corrected, (0, max(len(samples) - len(corrected), 0)))[: len(samples)]
