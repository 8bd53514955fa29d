"""The base of both checkers, which assess each syllable of a known text and judge nothing."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import chain

import numpy as np

from msdhmm.align.aligner import WHOLE_SECONDS
from msdhmm.assess.assessment import AssessedSyllable, Assessment
from msdhmm.assess.phrases import Phrase, phrases
from msdhmm.io.annotations.tiers import Interval
from msdhmm.io.arpa import UNKNOWN
from msdhmm.lang.phones import PhoneSet
from msdhmm.runtime.parallel import Workers
from msdhmm.system.sentences import Sentence
from msdhmm.system.speech import Speech

Assessed = list[AssessedSyllable | None]
NO_VOICE = np.zeros(0)


def mostly_fit(heard: Assessed, names: Sequence[str]) -> bool:
    """Tell whether over half of a text's known syllables, `names`, fit the audio."""
    fitting = sum(syllable.fits for syllable in heard if syllable)
    return 2 * fitting > sum(name != UNKNOWN for name in names)


class Checker(ABC):
    """Finds a text's syllables in speech, and gives each tone's posterior. Threads may share one.

    It is given the syllables without their tones, so the text cannot sway it. A system with a
    harmonic tone network has a `NetworkChecker`, and any other an `HmmChecker`. `voice_hz` is the
    pitch of more speech by the same speaker, which tells their range.
    """

    is_fallback = False  # whether it does without a network that would judge better

    def __init__(self, phone_set: PhoneSet) -> None:
        self._phone_set = phone_set

    @abstractmethod
    def assess(
        self, speech: Speech, sentences: Sequence[Sentence], workers: Workers, voice_hz: np.ndarray
    ) -> Assessment:
        """Assess every syllable of `sentences` in a recording."""

    @abstractmethod
    def assess_phrase(self, speech: Speech, bases: Sequence[str], voice_hz: np.ndarray) -> Assessed:
        """Assess the toneless syllables `bases`, which should be all that `speech` says."""

    def _phrases(self, speech: Speech, timed: Sequence[Interval], is_all: bool) -> list[Phrase]:
        if is_all and timed and speech.seconds <= WHOLE_SECONDS:
            return [Phrase(speech.start, speech.end, timed)]
        return list(phrases(timed))

    def tones_at(
        self, speech: Speech, syllables: Sequence[Interval], workers: Workers, is_all: bool
    ) -> list[int]:
        """Return the tone heard on each syllable.

        It is 0 if the syllable is unknown, or if its phrase does not match the audio.
        """
        assessed = self.assess_at(speech, syllables, workers, is_all)
        return [syllable.tone if syllable and syllable.fits else 0 for syllable in assessed]

    def assess_at(
        self,
        speech: Speech,
        syllables: Sequence[Interval],
        workers: Workers,
        is_all: bool,
        voice_hz: np.ndarray = NO_VOICE,
    ) -> Assessed:
        """Assess syllables whose times are roughly known. `is_all` if nothing else is said."""
        names = self._phone_set.without_tones(syllable.label for syllable in syllables)
        bases = [name if name in self._phone_set.in_every_tone else UNKNOWN for name in names]
        timed = [span._replace(label=base) for span, base in zip(syllables, bases, strict=True)]

        def work(phrase: Phrase) -> Assessed:
            labels = [syllable.label for syllable in phrase.syllables]
            return self.assess_phrase(speech.cut(phrase.start, phrase.end), labels, voice_hz)

        heard = list(chain.from_iterable(workers.map(work, self._phrases(speech, timed, is_all))))
        if is_all and not mostly_fit(heard, bases):  # the few that fit do so by chance
            return [syllable and syllable._replace(fits=False) for syllable in heard]
        return heard
