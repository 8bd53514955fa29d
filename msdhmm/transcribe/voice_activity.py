"""Voice activity detection: where a recording has speech, so that noise gives no words.

The detector is Silero's (Silero Team, MIT licence). silero/ has its file from silero-vad 6.3,
a package that would itself need PyTorch.

Silero is as unsure of a lone syllable as of a crowd's babble, but the syllable stands out from
what lies around it. So the evidence of speech in a frame is

    logit(Silero's probability) + 0.3 · clip(prominence in dB − 10, 0, 20).

A piece of a recording has speech if it has strong evidence anywhere. A frame of it is speech if it
has some evidence, and there is fair evidence near it. Long stretches without speech are left out
before decoding, since noise would spoil the speaker's statistics. Words heard in shorter ones are
dropped afterwards.
"""

from collections.abc import Collection, Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from msdhmm.io.audio.reading import resample
from msdhmm.neural.onnx_graph import OnnxGraph, Session
from msdhmm.system.speech import Speech

_RATE, _SHIFT, _CONTEXT, _STATE_SHAPE = 16000, 512, 64, (1, 1, 128)  # as Silero takes them
_LEAD_FRAMES = 4  # of silence. Without them it is slow to notice speech that begins at once
_FRAMES_A_SECOND = _RATE / _SHIFT
_SOME_EVIDENCE, _FAIR_EVIDENCE, _STRONG_EVIDENCE = -1.0, 3.0, 4.0  # a crowd's babble reaches 3
_NEAR_FRAMES = round(2 * _FRAMES_A_SECOND)
_LONG_GAP_SECONDS = 3.0
_MARGIN_SECONDS = 0.3  # by which speech may go on beyond the frames in which it is detected


class _Silero(OnnxGraph):
    """The graph in Silero's file, which holds its own weights."""

    def model(self, outputs: Sequence[str], fed: Collection[str] = ()) -> bytes:
        return (Path(__file__).parent / "silero/silero_vad_16k_sequence.onnx").read_bytes()


@cache
def _detector() -> Session:
    return Session(_Silero(), ())


def _prominence(frames: np.ndarray) -> np.ndarray:
    """Return each frame's prominence: the dB by which the level falls on both sides within 1 s."""
    level, reach = 10 * np.log10(frames.var(axis=1) + 1e-12), round(_FRAMES_A_SECOND)
    lowest = sliding_window_view(np.pad(level, reach, "minimum"), reach + 1).min(axis=1)
    return np.asarray(level - np.maximum(lowest[:-reach], lowest[reach:]))


def speech_evidence(samples: np.ndarray, rate: int) -> np.ndarray:
    """Return the evidence of speech in each 32 ms, as log odds. The gain does not matter."""
    samples = resample(samples, rate, _RATE)
    samples = (samples / np.abs(samples).max(initial=1e-9)).astype(np.float32)
    lead, state = _LEAD_FRAMES * _SHIFT, np.zeros(_STATE_SHAPE, np.float32)
    padded = np.pad(samples, (_CONTEXT + lead, lead))
    frames = sliding_window_view(padded, _CONTEXT + _SHIFT)[::_SHIFT].copy()
    probability = _detector()({"input": frames, "h": state, "c": state})[0].clip(1e-6, 1 - 1e-6)
    bonus = 0.3 * (_prominence(frames) - 10).clip(0, 20)
    return np.asarray(np.log(probability / (1 - probability)) + bonus)[_LEAD_FRAMES:]


def speech_times(piece: Speech, recording_seconds: float) -> np.ndarray:
    """Return the times of the frames of speech in one piece of a recording, in order."""
    evidence = speech_evidence(piece.samples, piece.rate)
    # A short recording gives noise fewer chances to pass for speech, and may be one syllable.
    by_length = 2 * np.log(max(recording_seconds, 1) / 2)
    fair, strong = np.clip(by_length, _SOME_EVIDENCE, [_FAIR_EVIDENCE, _STRONG_EVIDENCE])
    is_near = sliding_window_view(np.pad(evidence >= fair, _NEAR_FRAMES), 2 * _NEAR_FRAMES + 1)
    is_speech = (evidence >= _SOME_EVIDENCE) & is_near.any(axis=1) & (evidence.max() >= strong)
    return np.minimum(piece.start + np.flatnonzero(is_speech) / _FRAMES_A_SECOND, piece.end)


def spoken_parts(piece: Speech, times: np.ndarray) -> list[Speech]:
    """Split a piece at long gaps in its `speech_times`, and return the parts that have voicing."""
    if not len(times):
        return []
    marks = np.concatenate([[piece.start], times, [piece.end]])
    gaps = np.flatnonzero(np.diff(marks) > _LONG_GAP_SECONDS)
    runs = zip([0, *(gaps + 1)], [*gaps, len(times) + 1], strict=True)
    parts = [
        piece.cut(marks[first] - _MARGIN_SECONDS, marks[last] + _MARGIN_SECONDS)
        for first, last in runs
        if last > 0 and first <= len(times)  # an edge of the piece is no run by itself
    ]
    return [part for part in parts if part.pitch[:, 0].any()]


def is_spoken(start: float, end: float, times: np.ndarray) -> bool:
    """Tell whether any speech frame in `times` lies between `start` and `end`, with a margin."""
    first, last = np.searchsorted(times, [start - _MARGIN_SECONDS, end + _MARGIN_SECONDS])
    return bool(first < last)
