"""The checker of a system that has no ear: its tone network, and its tone classifier if any."""

from collections.abc import Sequence

import numpy as np

from msdhmm.align.aligner import WHOLE_SECONDS, Aligner
from msdhmm.assess.assessment import AssessedSyllable, Assessment
from msdhmm.assess.checker import NO_VOICE, Checker, Heard, mostly_fit
from msdhmm.assess.phrases import ITEM_SYLLABLES, LIST_PAUSE_SECONDS, Phrase, list_items
from msdhmm.features.mfcc import FRAME_SHIFT_SECONDS
from msdhmm.features.recording import with_pitch_range
from msdhmm.io.annotations.tiers import Interval
from msdhmm.lang.language import Word, syllables_of
from msdhmm.lang.lexicon import Lexicon
from msdhmm.lang.phones import NO_TONE
from msdhmm.runtime.parallel import Workers
from msdhmm.system.acoustics import Acoustics
from msdhmm.system.sentences import Sentence, words_of
from msdhmm.system.speech import Speech
from msdhmm.tone.calibration import AloneTuning, Calibration, of_possible_tones
from msdhmm.tone.decoding import ToneDecoder
from msdhmm.tone.predictors import fitted_to_voicing

# The threshold comes from sentences. A few syllables fit worse, as they tell little of the voice.
_ONE_SYLLABLE_SLACK, _WORD_SLACK = 0.6, 1.5  # the second is for what may be slow and careful


class HmmChecker(Checker):
    """A sentence is heard whole, a list item by item, and a long recording phrase by phrase.

    Each is heard by itself and with no fMLLR, whose estimate would have seen the text's tones.
    """

    def __init__(self, acoustics: Acoustics, listener: ToneDecoder, tuning: AloneTuning) -> None:
        self._acoustics, self._listener, self._tuning = acoustics, listener, tuning
        super().__init__(acoustics.model.phone_set)
        self._aligner = Aligner(Acoustics(acoustics.model), Lexicon.of_bases(self._phone_set))

    def _hear_phrase(self, speech: Speech, bases: Sequence[str], voice_hz: np.ndarray) -> Heard:
        if not self._aligner.has_room(speech, len(bases)):
            return [None] * len(bases)
        raw = with_pitch_range(self._acoustics.features(speech), voice_hz)
        if (listened := self._listener.listen(raw, bases)) is None:
            return [None] * len(bases)
        (evidence, misfit), classifier = listened, self._listener.classifier
        calibration, spans, slack = self._tuning.calibration, evidence.spans, _ONE_SYLLABLE_SLACK
        if len(bases) <= ITEM_SYLLABLES and classifier and classifier.knows_lone_words:
            # The HMM has heard only sentences, and so has the calibration.
            calibration = Calibration(
                {"tone_network": 0, "classifier": 1}, [0] * self._phone_set.tone_count
            )
            spans, slack = fitted_to_voicing(raw, spans), _WORD_SLACK
        fits = misfit <= self._tuning.max_misfit * (1 + slack / len(bases))
        table = np.exp(calibration.log_probabilities(evidence.log_probabilities))
        chosen = calibration.hear(evidence, bases, self._phone_set)
        return [
            AssessedSyllable(
                speech.time_of(span.start),
                speech.time_of(span.tone_start),
                speech.time_of(span.end),
                each.tone,
                of_possible_tones(row, base, self._phone_set),
                fits,
            )
            if each.tone != NO_TONE
            else None
            for base, span, each, row in zip(bases, spans, chosen, table, strict=True)
        ]

    def _phrases(self, speech: Speech, timed: Sequence[Interval], is_all: bool) -> list[Phrase]:
        return list_items(timed) or super()._phrases(speech, timed, is_all)

    def _rough_times(
        self, speech: Speech, sentences: Sequence[Sentence], workers: Workers
    ) -> list[Interval | None]:
        """Of each syllable, as far as they are needed to tell the phrases."""
        toneless = [
            [Word("", tuple(self._phone_set.without_tones(word.syllables))) for word in each.words]
            for each in sentences
        ]
        words, aligned = [word for own in toneless for word in own], None
        if speech.seconds > WHOLE_SECONDS or _has_pause(speech):
            aligned = self._aligner.align(speech, toneless, workers, finds_gaps=False)
        if aligned is None:
            is_whole = speech.seconds <= WHOLE_SECONDS
            return [Interval(0, 0, base) if is_whole else None for base in syllables_of(words)]
        return [
            each
            for word, own in zip(words, aligned.words, strict=True)
            for each in (own.syllables if own else [None] * len(syllables_of([word])))
        ]

    def hear(
        self,
        speech: Speech,
        sentences: Sequence[Sentence],
        workers: Workers,
        voice_hz: np.ndarray = NO_VOICE,
    ) -> Assessment:
        times = self._rough_times(speech, sentences, workers)
        found = iter(self.hear_at(speech, list(filter(None, times)), workers, True, voice_hz))
        heard = [each and next(found) for each in times]
        matches = mostly_fit(heard, syllables_of(words_of(sentences)))
        return Assessment(heard, matches, speech.pitch[:, 0], voice_hz)


def _has_pause(speech: Speech) -> bool:
    """Whether its voicing stops for as long as between the items of a list."""
    gaps = np.diff(np.flatnonzero(speech.pitch[:, 0]))
    return bool((gaps * FRAME_SHIFT_SECONDS >= LIST_PAUSE_SECONDS).any())
