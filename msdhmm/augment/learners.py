"""Simulate learners' speech from aligned sentences, to train the tone classifier on.

A corpus has fluent sentences with the right tones. Learners say other tones than the word's, and
record single syllables and words, slowly. Both are made here from the features: the pitch is
redrawn from the language's tone shapes, and frames are repeated to lengthen a syllable.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.features.store import RawFeatures, SpeakerStats
from msdhmm.features.streams import Observation
from msdhmm.lang.language import ToneShape
from msdhmm.search.segments import Span

Shapes = Mapping[int, ToneShape]

_CHANGED_SHARE, _FEWEST_VOICED_FRAMES = 0.35, 6
_CUT_LENGTHS = (1, 1, 1, 2, 2, 3)  # syllables, each entry as likely
_REDRAWN_ALONE, _REDRAWN_IN_WORDS = 0.9, 0.4  # shares; a lone contour from a sentence says little
_CREAKY_SHARE, _KNOWN_VOICE_SHARE = 0.4, 0.3
_LONE_FRAMES, _WORD_FRAMES = 36, 24  # the median length of a final


class LabelledFeatures(NamedTuple):
    """An utterance's features, and its syllables with their tones."""

    raw: RawFeatures
    spans: list[Span]


def drawn_levels(levels: Sequence[float], count: int, rng: np.random.Generator) -> np.ndarray:
    """Return a tone's contour as `count` Chao levels, randomly perturbed in timing and height."""
    time = np.linspace(0, 1, count) ** np.exp(rng.normal(0, 0.25))
    turns = np.add(levels, rng.normal(0, 0.3) + rng.normal(0, 0.2, len(levels)))
    line = np.interp(time, np.linspace(0, 1, len(levels)), turns)
    reach = count // 10
    window = np.full(2 * reach + 1, 1 / (2 * reach + 1))
    line = np.convolve(np.pad(line, reach, "edge"), window, "valid")
    # The consonant pushes the start up or down, and the voice may drop as it stops.
    line += rng.normal(0, 0.5) * np.exp(-time * 12) + rng.normal(-0.1, 0.4) * np.exp(time * 15 - 15)
    return line


def _hertz(levels: np.ndarray, middle: float, width: float, rng: np.random.Generator) -> np.ndarray:
    """Turn Chao levels into hertz, in a range with this `middle` and `width` in log F0."""
    jitter = rng.normal(0, 0.006, len(levels))
    return np.asarray(np.exp(middle + width * (levels - 3) / 4 + jitter))


def with_changed_tones(
    spoken: LabelledFeatures, shapes: Shapes, rng: np.random.Generator
) -> LabelledFeatures:
    """Return the sentence with some syllables given a random tone's contour and its label."""
    raw, spans, tones = spoken.raw, [], [tone for tone in shapes if shapes[tone].levels]
    pitch = raw.pitch.copy()
    log_f0 = np.log(pitch[pitch[:, 0] > 0, 0])
    low, high = np.percentile(log_f0, [5, 95]) if len(log_f0) else (0, 0)
    for span in spoken.spans:
        start = span.start if rng.random() < 0.5 else span.tone_start
        voiced = start + np.flatnonzero(pitch[start : span.end, 0])
        if tones and len(voiced) >= _FEWEST_VOICED_FRAMES and rng.random() < _CHANGED_SHARE:
            tone = int(rng.choice(tones))
            shape = shapes[tone].alone if rng.random() < 0.3 else shapes[tone].levels
            levels = drawn_levels(shape, voiced[-1] + 1 - voiced[0], rng)[voiced - voiced[0]]
            width = max(high - low, 0.25) * np.exp(rng.normal(0, 0.25))
            pitch[voiced, 0] = _hertz(levels, (low + high) / 2, width, rng)
            span = span._replace(tone=tone)
        spans.append(span)
    return LabelledFeatures(raw._replace(pitch=pitch), spans)


def _redraw(
    cepstra: np.ndarray,
    pitch: np.ndarray,
    shape: Sequence[float],
    voice: tuple[float, float],
    rng: np.random.Generator,
) -> None:
    """Overwrite a voiced stretch's pitch with the tone `shape`, at times creaky where lowest."""
    levels = drawn_levels(shape, len(pitch), rng)
    pitch[:, 0] = _hertz(levels, *voice, rng)
    pitch[:, 1] = np.clip(rng.uniform(0.85, 1) + rng.normal(0, 0.02, len(pitch)), 0, 1)
    cepstra[:, 0] += rng.uniform(0, 2) * (levels - levels.mean())  # a higher voice is louder
    if rng.random() < _CREAKY_SHARE:
        creaky = levels < min(levels.min() + rng.uniform(0.1, 0.9), 2)
        # The tracker finds no pitch in creak, or one that is an octave out.
        pitch[creaky, 0] *= rng.choice([0, 0, 0, 0.5, 0.5, 2])
        pitch[creaky, 1] *= rng.uniform(0.5, 0.9)


def cut_out(
    spoken: LabelledFeatures, shapes: Shapes, rng: np.random.Generator
) -> LabelledFeatures | None:
    """Return one to three of a sentence's syllables, slowed down and in isolation, or None.

    Most get the clear contour of a random tone, as in careful speech. The rest keep their pitch.
    """
    raw, count = spoken.raw, int(rng.choice(_CUT_LENGTHS))
    first = rng.integers(max(len(spoken.spans) - count, 0) + 1)
    chosen = spoken.spans[first : first + count]
    tones = [tone for tone in shapes if shapes[tone].alone]
    is_full = [span.tone in tones or (span.tone > 0 and not tones) for span in chosen]
    if not is_full[0] or not all(raw.pitch[s.tone_start : s.end, 0].any() for s in chosen):
        return None
    share = _REDRAWN_ALONE if count == 1 else _REDRAWN_IN_WORDS
    is_redrawn = bool(tones) and all(is_full) and rng.random() < share
    voice = Observation(raw).f0_range[0] + rng.normal(0, 0.08), 0.55 * np.exp(rng.normal(0, 0.35))
    frames = (_LONE_FRAMES if count == 1 else _WORD_FRAMES) * np.exp(rng.normal(0, 0.3))
    parts, spans, at = [], [], 0
    for place, span in enumerate(chosen):
        tone = int(rng.choice(tones)) if is_redrawn else span.tone
        ends_word = place == len(chosen) - 1 or rng.random() < 0.15
        usual = frames * (shapes[tone].length if tone in shapes else 1)
        length = usual * np.exp(rng.normal(0, 0.15))
        onset = round((span.tone_start - span.start) * rng.uniform(0.7, 2))
        rows = np.append(
            np.linspace(span.start, span.tone_start, onset, endpoint=False),
            np.linspace(span.tone_start, span.end, max(round(length), 8), endpoint=False),
        ).astype(int)
        cepstra, pitch = raw.cepstra[rows], raw.pitch[rows]
        voiced = np.flatnonzero(pitch[:, 0])
        if is_redrawn and len(voiced) >= _FEWEST_VOICED_FRAMES:
            is_careful = ends_word and rng.random() < (0.6 if count == 1 else 0.4)
            start = voiced[0] if rng.random() < 0.5 else onset
            drawn = slice(start, max(voiced[-1] + 1, onset + 4))
            shape = shapes[tone].alone if is_careful else shapes[tone].levels
            _redraw(cepstra[drawn], pitch[drawn], shape, voice, rng)
            pitch[: drawn.start, 0] = (pitch[: drawn.start, 0] > 0) * pitch[drawn.start, 0]
        elif is_redrawn:
            return None
        if ends_word:
            cepstra[:, 0] -= rng.uniform(0, 15) * np.linspace(0, 1, len(rows)) ** 3  # it fades
        pause = int(rng.integers(5, 40)) * ends_word
        parts.append([np.pad(part, ((0, pause), (0, 0))) for part in (cepstra, pitch)])
        spans.append(Span(at, at + onset, at + len(rows), tone))
        at += len(rows) + pause
    cepstra, pitch = map(np.concatenate, zip(*parts, strict=True))
    is_known = rng.random() < _KNOWN_VOICE_SHARE
    speaker = raw.speaker if is_known else SpeakerStats.of(cepstra, pitch)
    return LabelledFeatures(RawFeatures(cepstra, pitch, speaker), spans)
