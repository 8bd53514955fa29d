"""The report of tone verdicts that `System.tones` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import numpy as np

Verdict = Literal["right", "wrong", "unsure"]


@dataclass(frozen=True)
class SyllableTone:
    """One syllable of a checked recording: the tone expected, the tone heard, and the verdict."""

    start: float  # seconds
    end: float
    word: str
    syllable: str  # without its tone
    expected: int  # after sandhi; 0 if the text gave no tones
    heard: int  # 0 if it was not said
    probability: float  # of the tone heard
    verdict: Verdict = "unsure"
    probabilities: Mapping[int, float] = field(default_factory=dict, hash=False)  # of every tone
    accepted: tuple[int, ...] = ()  # the tones that count as right
    remark: str = ""  # what was wrong
    expected_pitch: tuple[tuple[float, float], ...] = ()  # (seconds, hertz), in the speaker's range
    problems: tuple[str, ...] = ()  # any of "tone", "initial", "final" and "missing"
    spelling: str = ""  # with the expected tone's mark
    character: str = ""  # in a script that has one for each syllable

    def to_dict(self) -> dict[str, Any]:
        """Return every field in plain JSON types, with probabilities rounded to four decimals."""
        return asdict(self) | {
            "probability": round(self.probability, 4),
            "probabilities": {str(tone): round(p, 4) for tone, p in self.probabilities.items()},
            "accepted": list(self.accepted),
            "expected_pitch": [list(point) for point in self.expected_pitch],
            "problems": list(self.problems),
        }


@dataclass(frozen=True)
class ToneReport:
    """A checked recording: a verdict on each syllable of its text, and a score for the whole."""

    syllables: list[SyllableTone]  # a word with no pronunciation is left out
    matches_text: bool  # if not, no probability is above chance
    warnings: list[str]
    pitch_hz: np.ndarray  # every 10 ms; 0 where unvoiced
    extra: Sequence[tuple[float, float]] = ()  # the start and end of speech that the text lacks
    score: float = 0.0  # from 0 to 100

    def __eq__(self, other: object) -> bool:
        # The generated method would ask for the truth of an array.
        if not isinstance(other, ToneReport):
            return NotImplemented
        return (
            self.syllables == other.syllables
            and self.to_dict() == other.to_dict()
            and np.array_equal(self.pitch_hz, other.pitch_hz)
        )

    def to_dict(self) -> dict[str, Any]:
        """Return what `msdhmm tones --json` prints: plain JSON types, without the pitch track."""
        return {
            "matches_text": self.matches_text,
            "warnings": list(self.warnings),
            "syllables": [row.to_dict() for row in self.syllables],
            "extra": [list(stretch) for stretch in self.extra],
            "score": self.score,
        }
