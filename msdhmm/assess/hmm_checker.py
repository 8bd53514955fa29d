"""The checker of a system without a harmonic tone network: its HMM, and any tone classifier."""

from collections.abc import Sequence

import numpy as np

from msdhmm.align.aligner import WHOLE_SECONDS, Aligner
from msdhmm.assess.assessment import AssessedSyllable, Assessment
from msdhmm.assess.checker import Assessed, Checker, mostly_fit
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
    """A tone checker that uses the HMM, and any tone classifier.

    It decodes a sentence whole, a word list item by item, and long speech phrase by phrase. Each is
    decoded by itself and with no fMLLR, whose estimate would have seen the text's tones.
    """

    def __init__(self, acoustics: Acoustics, decoder: ToneDecoder, tuning: AloneTuning) -> None:
        self._acoustics, self._decoder, self._tuning = acoustics, decoder, tuning
        super().__init__(acoustics.model.phone_set)
        self._aligner = Aligner(Acoustics(acoustics.model), Lexicon.of_bases(self._phone_set))

    def assess_phrase(self, speech: Speech, bases: Sequence[str], voice_hz: np.ndarray) -> Assessed:
        if not self._aligner.has_room(speech, len(bases)):
            return [None] * len(bases)
        raw = with_pitch_range(self._acoustics.features(speech), voice_hz)
        if (decoded := self._decoder.decode(raw, bases)) is None:
            return [None] * len(bases)
        (evidence, ratio), classifier = decoded, self._decoder.classifier
        calibration, spans, slack = self._tuning.calibration, evidence.spans, _ONE_SYLLABLE_SLACK
        if len(bases) <= ITEM_SYLLABLES and classifier and classifier.knows_lone_words:
            # The HMM has heard only sentences, and so has the calibration.
            no_biases = [0] * self._phone_set.tone_count
            calibration = Calibration({"tone_network": 0, "classifier": 1}, no_biases)
            spans, slack = fitted_to_voicing(raw, spans), _WORD_SLACK
        fits = ratio <= self._tuning.max_misfit * (1 + slack / len(bases))
        table = np.exp(calibration.log_probabilities(evidence.log_probabilities))
        chosen = calibration.choose(evidence, bases, self._phone_set)
        assessed: Assessed = [None] * len(bases)
        for place, (base, choice) in enumerate(zip(bases, chosen, strict=True)):
            if choice.tone != NO_TONE:
                start, tone_start, end = map(speech.time_of, spans[place][:3])
                tones = of_possible_tones(table[place], base, self._phone_set)
                assessed[place] = AssessedSyllable(start, tone_start, end, choice.tone, tones, fits)
        return assessed

    def _phrases(self, speech: Speech, timed: Sequence[Interval], is_all: bool) -> list[Phrase]:
        return list_items(timed) or super()._phrases(speech, timed, is_all)

    def _rough_times(
        self, speech: Speech, sentences: Sequence[Sentence], workers: Workers
    ) -> list[Interval | None]:
        """Time each syllable just well enough to cut the speech into phrases."""
        bases = self._phone_set.without_tones
        toneless = [
            [Word("", tuple(bases(word.syllables))) for word in sentence.words]
            for sentence in sentences
        ]
        words, aligned = [word for sentence in toneless for word in sentence], None
        if speech.seconds > WHOLE_SECONDS or _has_pause(speech):
            aligned = self._aligner.align(speech, toneless, workers, finds_gaps=False)
        if aligned is None:
            is_whole = speech.seconds <= WHOLE_SECONDS
            return [Interval(0, 0, base) if is_whole else None for base in syllables_of(words)]
        return [
            syllable
            for word, timed in zip(words, aligned.words, strict=True)
            for syllable in (timed.syllables if timed else [None] * len(syllables_of([word])))
        ]

    def assess(
        self, speech: Speech, sentences: Sequence[Sentence], workers: Workers, voice_hz: np.ndarray
    ) -> Assessment:
        times = self._rough_times(speech, sentences, workers)
        assessed = iter(self.assess_at(speech, list(filter(None, times)), workers, True, voice_hz))
        heard = [timed and next(assessed) for timed in times]
        matches = mostly_fit(heard, syllables_of(words_of(sentences)))
        return Assessment(heard, matches, speech.pitch[:, 0], voice_hz, judges_sounds=False)


def _has_pause(speech: Speech) -> bool:
    """Tell whether the voicing stops for as long as between the items of a list."""
    gaps = np.diff(np.flatnonzero(speech.pitch[:, 0]))
    return bool((gaps * FRAME_SHIFT_SECONDS >= LIST_PAUSE_SECONDS).any())
