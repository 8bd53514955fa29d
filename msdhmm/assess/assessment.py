"""What a verdict is made from: a checker's measurements of a recording, and its text."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.lang.language import LanguageFacts, ToneShape
from msdhmm.lang.phones import NO_TONE


class Rival(NamedTuple):
    """A syllable that may have been said in place of the text's."""

    base: str
    probability: float
    differs: tuple[str, ...]  # in its "initial", its "final", or both
    is_merged: bool  # many native speakers say the two alike
    tones: tuple[int, ...]  # that it can take


class SoundCalibration(NamedTuple):
    """Platt's scaling, from a syllable's posterior among all to the probability that it was right.

        P(right) = sigmoid(scale · logit(posterior) + bias)

    It is fitted to a speaker who says the text's syllable half of the time, and else the one most
    like it. The defaults are typical of a small network, for a system that has none of its own.
    """

    scale: float = 0.4
    bias: float = 0.8

    def probability(self, posterior: float) -> float:
        return float(1 / (1 + np.exp(-self.scale * log_odds(posterior) - self.bias)))


def log_odds(posterior: float) -> float:
    bounded = min(max(posterior, 1e-9), 1 - 1e-4)  # or a few misread texts would decide the scale
    return float(np.log(bounded / (1 - bounded)))


class Pronunciation(NamedTuple):
    """The goodness of pronunciation of one syllable: posteriors among all of the language's."""

    probability: float  # that the text's syllable was said
    with_merged: float  # that it was, or one that many native speakers say alike
    in_part: float  # that the syllable said had its initial or its final
    rivals: tuple[Rival, ...]  # the likeliest first
    nearest: tuple[float, ...] = ()  # of the likeliest with another initial alone, and final alone
    calibration: SoundCalibration = SoundCalibration()


class AssessedSyllable(NamedTuple):
    """One syllable's times and tone posteriors. An unspoken one has no duration, and tone 0."""

    start: float  # seconds
    tone_start: float  # of the part that bears the tone
    end: float
    tone: int
    probabilities: dict[int, float]  # of every tone; 0 for one that this syllable cannot take
    fits: bool  # whether its phrase matches the text; if not, the rest means little
    pronunciation: Pronunciation | None = None  # if the system can judge it
    is_light: bool = False  # shorter or softer than the syllable before it

    @property
    def is_missing(self) -> bool:
        return self.end == self.start


class ExtraSpeech(NamedTuple):
    """A stretch of speech that the text lacks, such as a false start."""

    start: float  # seconds
    end: float
    repeats: range  # the places in the text that it says too, if any


class Assessment(NamedTuple):
    """All that a checker heard in one recording, without regard to the tones of its text."""

    syllables: list[AssessedSyllable | None]  # of the text; None if unknown, or not to be found
    matches_text: bool
    pitch_hz: np.ndarray  # every 10 ms; 0 where unvoiced
    voice_hz: np.ndarray  # the same of other recordings by this speaker, if any were given
    extra: Sequence[ExtraSpeech] = ()
    judges_sounds: bool = True  # initials, finals, skips and repeats, besides the tones


class Expected(NamedTuple):
    """A syllable of the text, with its accepted tones. `base` is "" for an unknown word."""

    word: str
    base: str = ""
    tone: int = NO_TONE  # after sandhi; 0 if the text gave none
    accepted: frozenset[int] = frozenset()  # the tones that count as right
    other_bases: frozenset[str] = frozenset()  # that native speakers say here too
    is_weak: bool = False  # it melts into the syllable before it, and is not judged
    character: str = ""
    listed_tone: int = NO_TONE  # before sandhi, if that is known


class Text(NamedTuple):
    """The syllables that the speaker was to say, with their language's tone shapes and spelling."""

    syllables: Sequence[Expected]
    shapes: Mapping[int, ToneShape]
    spell: Callable[[str, int], str]  # a base with a tone's mark, or with none for 0
    facts: LanguageFacts
