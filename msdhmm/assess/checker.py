"""The engine that hears each syllable of a known text. assess/verdicts.py judges what it heard."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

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

Heard = list[AssessedSyllable | None]
NO_VOICE = np.zeros(0)


def mostly_fit(heard: Heard, names: Sequence[str]) -> bool:
    return 2 * sum(each.fits for each in heard if each) > sum(name != UNKNOWN for name in names)


class Checker(ABC):
    """It is given syllables without their tones, so the text cannot sway it. Threads may share one.

    A system with an ear has a `NetworkChecker`, and any other an `HmmChecker`. `voice_hz` is the
    pitch of more speech by the same speaker, which tells their range.
    """

    def __init__(self, phone_set: PhoneSet) -> None:
        self._phone_set = phone_set

    @abstractmethod
    def hear(
        self,
        speech: Speech,
        sentences: Sequence[Sentence],
        workers: Workers,
        voice_hz: np.ndarray = NO_VOICE,
    ) -> Assessment:
        """A recording and its text."""

    @abstractmethod
    def _hear_phrase(self, speech: Speech, bases: Sequence[str], voice_hz: np.ndarray) -> Heard: ...

    def _phrases(self, speech: Speech, timed: Sequence[Interval], is_all: bool) -> list[Phrase]:
        if is_all and timed and speech.seconds <= WHOLE_SECONDS:
            return [Phrase(speech.start, speech.end, timed)]
        return list(phrases(timed))

    def tones_at(
        self, speech: Speech, syllables: Sequence[Interval], workers: Workers, is_all: bool
    ) -> list[int]:
        """Return each syllable's tone, or 0 if it is unknown or its phrase does not fit."""
        assessed = self.hear_at(speech, syllables, workers, is_all)
        return [syllable.tone if syllable and syllable.fits else 0 for syllable in assessed]

    def hear_at(
        self,
        speech: Speech,
        syllables: Sequence[Interval],
        workers: Workers,
        is_all: bool,
        voice_hz: np.ndarray = NO_VOICE,
    ) -> Heard:
        """Syllables whose times are about known. `is_all` if they should be all that is said."""
        names = self._phone_set.without_tones(each.label for each in syllables)
        bases = [name if name in self._phone_set.in_every_tone else UNKNOWN for name in names]
        timed = [each._replace(label=base) for each, base in zip(syllables, bases, strict=True)]

        def work(phrase: Phrase) -> Heard:
            own = [each.label for each in phrase.syllables]
            return self._hear_phrase(speech.cut(phrase.start, phrase.end), own, voice_hz)

        heard = [
            each for own in workers.map(work, self._phrases(speech, timed, is_all)) for each in own
        ]
        if is_all and not mostly_fit(heard, bases):  # the few that fit do so by chance
            return [each and each._replace(fits=False) for each in heard]
        return heard
