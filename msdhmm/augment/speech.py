"""Resynthesise aligned speech in another voice, at another speed, or as isolated words.

The audio is remade by PSOLA, and the alignment follows it frame by frame, so nothing is aligned
again. A corpus has mostly fluent sentences with the right tones. Its syllables are therefore also
cut out, lengthened, and often given a careful contour, of their own tone or another.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.augment.learners import drawn_levels
from msdhmm.augment.surroundings import music, noise
from msdhmm.features.mfcc import frame_samples
from msdhmm.features.psola import Plan, psola
from msdhmm.lang.language import ToneShape
from msdhmm.lang.phones import SILENCE, PhoneSet
from msdhmm.search.segments import Segments, Span
from msdhmm.search.state_runs import decode, encode

# The median pitch of a man, a woman and a child, and their formants against a man's.
_MAN_HZ, _WOMAN_HZ, _CHILD_HZ = 125.0, 220.0, 290.0
_WOMAN_FORMANTS, _CHILD_FORMANTS = 1.18, 1.33
# The shares of a speaker's own voice, a man's, a woman's and a child's.
_FROM_A_LOW_VOICE, _FROM_A_HIGH_VOICE = (0.3, 0, 0.5, 0.2), (0.15, 0.5, 0.15, 0.2)
_CUT_LENGTHS = (1, 1, 1, 1, 2, 2, 2, 3, 4, 6)  # syllables, each entry as likely
_LONE_FRAMES, _WORD_FRAMES = 34, 25  # the median length of a final
_CAREFUL_ALONE, _CAREFUL_IN_WORDS, _CHANGED_SHARE, _CREAKY_SHARE = 0.75, 0.5, 0.5, 0.4
_LEAST_VOICED = 0.6  # of a final, for it to carry another contour


class AlignedAudio(NamedTuple):
    """An utterance's samples, and their alignment."""

    samples: np.ndarray
    alignment: np.ndarray  # each frame's phone and state


class Speaker(NamedTuple):
    """A synthetic voice, as factors on a real speaker's pitch, range, formants and durations."""

    pitch: float  # the factor on their median
    spread: float  # the factor on their range, in semitones
    formants: float
    slowness: float

    @classmethod
    def drawn(cls, median_hz: float, rng: np.random.Generator) -> "Speaker":
        """Draw a voice for a speaker: most often the other sex's, or their own or a child's."""
        is_high = median_hz**2 > _MAN_HZ * _WOMAN_HZ
        kind = rng.choice(4, p=_FROM_A_HIGH_VOICE if is_high else _FROM_A_LOW_VOICE)
        hertz = (median_hz, _MAN_HZ, _WOMAN_HZ, _CHILD_HZ)[kind] * np.exp(rng.normal(0, 0.12))
        real = np.interp(median_hz, (_MAN_HZ, _WOMAN_HZ), (1, _WOMAN_FORMANTS))
        formants = (real, 1, _WOMAN_FORMANTS, _CHILD_FORMANTS)[kind] * np.exp(rng.normal(0, 0.045))
        slowness = np.exp(rng.normal(0.05, 0.17))
        spread = np.exp(rng.normal(0.08, 0.2))
        return cls(hertz / median_hz, spread, float(formants / real), slowness)


class _Part(NamedTuple):
    """A stretch of resynthesised speech: each frame's alignment, source position, F0 and gain."""

    alignment: np.ndarray
    source: np.ndarray
    hertz: np.ndarray
    gain: np.ndarray


class Augmenter:
    """Remakes one utterance by PSOLA. `hertz` is its pitch, and `states` the number in a phone."""

    def __init__(
        self,
        spoken: AlignedAudio,
        hertz: np.ndarray,
        rate: int,
        phone_set: PhoneSet,
        states: int,
        shapes: Mapping[int, ToneShape],
        rng: np.random.Generator,
    ) -> None:
        self._spoken, self._hertz, self._rate, self._rng = spoken, hertz, rate, rng
        self._phone_set, self._states = phone_set, states
        self._shapes = {tone: shapes[tone] for tone in shapes if tone <= phone_set.tone_count}
        self.spans = Segments.of_alignment(spoken.alignment, phone_set).spans(phone_set)
        self._median = float(np.median(hertz[hertz > 0])) if hertz.any() else _MAN_HZ

    def _stretched(self, start: int, end: int, factors: np.ndarray, speaker: Speaker) -> _Part:
        """Lengthen each state by its frames' `factors`. It keeps at least one frame."""
        states = self._spoken.alignment[start:end]
        firsts = np.flatnonzero(np.diff(states, prepend=-1))
        ends = np.rint(np.cumsum(np.add.reduceat(factors, firsts))).astype(int)
        lengths = np.maximum(np.diff(ends, prepend=0), 1)
        middles, bounds = np.arange(lengths.sum()) + 0.5, np.append(0, lengths.cumsum())
        source = start - 0.5 + np.interp(middles, bounds, [*firsts, len(states)])
        hertz = self._hertz[np.clip(np.rint(source).astype(int), start, end - 1)]
        hertz = self._median * speaker.pitch * (hertz / self._median) ** speaker.spread
        return _Part(states[firsts].repeat(lengths), source, hertz, np.ones(len(source)))

    def _pause(self, frames: int, gain: float) -> _Part:
        """Make a pause of the recording's opening background, or of silence if that is short."""
        room = self.spans[0].start - 10
        alignment = encode(np.array(SILENCE), np.arange(frames) * self._states // frames)
        source = (np.arange(frames) + self._rng.integers(100)) % max(room, 1)
        return _Part(alignment, source, np.zeros(frames), np.full(frames, gain * (room >= 10)))

    def _rendered(self, parts: Sequence[_Part], speaker: Speaker) -> AlignedAudio:
        alignment, *plan = map(np.concatenate, zip(*parts, strict=True))
        source, formants = self._spoken.samples, speaker.formants
        samples = psola(source, self._rate, self._hertz, Plan(*plan), formants)
        return AlignedAudio(samples, alignment)

    def _weights(self, start: int, end: int) -> np.ndarray:
        """Return each frame's weight in time-stretching: most in mid-vowel, least in an initial."""
        phones, states = decode(self._spoken.alignment[start:end])
        is_inner = (states > 0) & (states < self._states - 1)
        return np.where(self._phone_set.is_initial[phones], 0.5, np.where(is_inner, 1.4, 0.85))

    def sentence(self, speaker: Speaker) -> AlignedAudio:
        """Return the whole utterance in another voice, with shorter pauses at its ends."""
        alignment, rng = self._spoken.alignment, self._rng
        start, end = self.spans[0].start, self.spans[-1].end
        factors = (speaker.slowness * np.exp(rng.normal(0, 0.05))) ** self._weights(start, end)
        parts = [self._stretched(start, end, factors, speaker)]
        for at, first, last in ((0, max(start - 50, 0), start), (2, end, len(alignment))):
            if (frames := min(last - first, int(rng.integers(8, 45)))) >= self._states:
                source = (last - frames if at == 0 else first) + np.arange(frames)
                pause = self._pause(frames, 1)._replace(source=source, gain=np.ones(frames))
                parts.insert(at, pause)
        return self._rendered(parts, speaker)

    def recorded_word(self, speaker: Speaker) -> AlignedAudio:
        """Return a word that was recorded alone, in another voice and mostly less carefully.

        Such recordings are slower than a learner's, and have a wider range. Some are cut close.
        """
        rng, start, end = self._rng, self.spans[0].start, self.spans[-1].end
        spread, slowness = np.exp(rng.normal((-0.2, -0.2), (0.25, 0.2)))
        speaker = speaker._replace(spread=spread, slowness=slowness)
        word = self._stretched(start, end, slowness ** self._weights(start, end), speaker)
        background, frames = rng.choice([0, 1]), rng.integers(self._states, 30, size=2).tolist()
        before, after = (self._pause(count, background) for count in frames)
        return self._rendered([before, word, after], speaker)

    def _in_tone(self, alignment: np.ndarray, tone: int) -> np.ndarray | None:
        phones, states = decode(alignment)
        others = self._phone_set.in_tone[phones, tone]
        return encode(others, states) if (others >= 0).all() else None

    def _careful_tone(self, span: Span, before: int) -> int | None:
        """Choose the tone whose contour will replace a syllable's pitch, or None to keep the pitch.

        A neutral tone can be chosen only if there is a tone `before` it.
        """
        if (self._hertz[span.tone_start : span.end] > 0).mean() < _LEAST_VOICED:
            return None
        states = self._spoken.alignment[span.start : span.end]
        tones = [
            tone
            for tone, shape in self._shapes.items()
            if (shape.levels or before in shape.after) and self._in_tone(states, tone) is not None
        ]
        is_kept = span.tone in tones and self._rng.random() >= _CHANGED_SHARE
        return span.tone if is_kept else int(self._rng.choice(tones)) if tones else None

    def _redrawn(
        self, part: _Part, shape: ToneShape, levels: Sequence[float], middle: float, width: float
    ) -> _Part:
        """Replace a syllable's pitch by a clear tone contour through the Chao `levels`.

        `middle` and `width` give the pitch range, in log F0.
        """
        rng, count = self._rng, len(part.hertz)
        onset = int(np.argmax(~self._phone_set.is_initial[decode(part.alignment)[0]]))
        line = np.pad(drawn_levels(levels, count - onset, rng), (onset, 0), "edge")
        hertz = np.exp(middle + width * (line - 3) / 4 + rng.normal(0, 0.004, count))
        gain = np.exp(rng.uniform(0, 0.25) * (line - 3))
        gain *= 1 if shape.levels else rng.uniform(0.3, 0.8)
        if shape.creak and rng.random() < _CREAKY_SHARE:
            time = (np.arange(count) - onset) / (count - onset)
            first, last = np.add(shape.creak, rng.normal(0, 0.06, 2))
            creaky = (time >= first) & (time <= last)
            hertz[creaky] *= rng.uniform(0.3, 0.6) * np.exp(rng.normal(0, 0.3, creaky.sum()))
            gain[creaky] *= rng.uniform(0.25, 0.8) * np.exp(rng.normal(0, 0.3, creaky.sum()))
        return part._replace(hertz=hertz, gain=gain)

    def _syllable(self, span: Span, frames: float, speaker: Speaker) -> _Part:
        """Stretch a syllable until its final (its rhyme) lasts about `frames` frames."""
        weights = self._weights(span.start, span.end)
        is_final = weights > weights.min() if weights.min() == 0.5 else weights > 0
        scale = min(frames / max(weights[is_final].sum(), 1), 5)
        factors = np.where(is_final, scale * weights, self._rng.uniform(1, 1.7))
        return self._stretched(span.start, span.end, factors, speaker)

    def words(self, speaker: Speaker) -> AlignedAudio | None:
        """Return one to six of the utterance's syllables, slowed down and in isolation, or None."""
        rng, count = self._rng, min(int(self._rng.choice(_CUT_LENGTHS)), len(self.spans))
        first = rng.integers(len(self.spans) - count + 1)
        chosen = self.spans[first : first + count]
        if not all(span.tone and self._hertz[span.start : span.end].any() for span in chosen):
            return None
        is_careful = rng.random() < (_CAREFUL_ALONE if count == 1 else _CAREFUL_IN_WORDS)
        middle = np.log(self._median * speaker.pitch) + rng.normal(0, 0.06)
        width, background = 0.55 * np.exp(rng.normal(0, 0.3)), rng.choice([0, 0.3, 1])
        frames = (_LONE_FRAMES if count == 1 else _WORD_FRAMES) * np.exp(rng.normal(0, 0.25))
        parts = [self._pause(int(rng.integers(4, 40)), background)]
        before = 0
        halting = rng.random()
        for span in chosen:
            ends_word = span is chosen[-1] or rng.random() < halting**3
            tone = self._careful_tone(span, before) if is_careful else None
            shape = self._shapes.get(tone or span.tone)
            length = frames * (shape.length if shape else 1) * np.exp(rng.normal(0, 0.15))
            part = self._syllable(span, length, speaker)
            if tone and shape and (alignment := self._in_tone(part.alignment, tone)) is not None:
                is_full = ends_word and rng.random() < 0.6
                levels = shape.after.get(before) or (shape.alone if is_full else shape.levels)
                part = self._redrawn(part, shape, levels, middle, width)
                part = part._replace(alignment=alignment)
            before = 0 if ends_word else tone or span.tone
            if ends_word:  # the voice fades
                time = np.linspace(0, 1, len(part.gain))
                part.gain[:] *= np.exp(-rng.uniform(0.5, 3) * time**4)
            parts += [part, self._pause(int(rng.integers(6, 40)), background)][: 1 + ends_word]
        return self._rendered(parts, speaker)


def no_speech(rate: int, states: int, rng: np.random.Generator) -> AlignedAudio:
    """Return a few seconds of music or noise, aligned as a pause."""
    frames, (length, shift) = int(rng.integers(100, 600)), frame_samples(rate)
    samples = (music if rng.random() < 0.75 else noise)(length + (frames - 1) * shift, rate, rng)
    return AlignedAudio(samples, encode(np.array(SILENCE), np.arange(frames) * states // frames))
