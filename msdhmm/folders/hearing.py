"""The tones heard on syllables whose times are known."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from msdhmm.decode.new_voice import best_warp
from msdhmm.decode.trained_system import TrainedSystem
from msdhmm.folders.phrases import phrases
from msdhmm.io.tiers import Interval
from msdhmm.lang.language import Language, Word
from msdhmm.runtime.parallel import Workers
from msdhmm.tone.calibration import ToneTuning
from msdhmm.tone.listener import Listener
from msdhmm.tone.strictness import DEFAULT_STRICTNESS
from msdhmm.tone.verdicts import check_tones

if TYPE_CHECKING:
    from msdhmm.decode.voice import Voice


class ToneHearer(NamedTuple):
    """The checker of `msdhmm tones`. It gets no fMLLR, whose estimate has seen the text's tones."""

    system: TrainedSystem
    listener: Listener
    tuning: ToneTuning
    language: Language

    def _hear_phrase(
        self, piece: np.ndarray, syllables: Sequence[Interval], voice: "Voice | None"
    ) -> list[int]:
        model = self.system.model
        names = [self.language.parse_syllables(each.label) for each in syllables]
        words = [Word("", name if len(name) == 1 else ()) for name in names]
        warp, raw = (voice.warp, voice.features(model, piece)) if voice else best_warp(model, piece)
        report = check_tones(
            self.listener,
            self.tuning,
            self.system.encoded(raw, piece, warp),
            words,
            lambda pauses: [()] * len(pauses),
            DEFAULT_STRICTNESS,
        )
        heard = (row.heard for row in report.syllables)
        return [next(heard, 0) if word.syllables else 0 for word in words]

    def hear(
        self,
        samples: np.ndarray,
        syllables: Sequence[Interval],
        workers: Workers,
        voice: "Voice | None",
    ) -> list[int]:
        """Each syllable's tone, or 0 if it is unknown or its phrase does not fit the audio."""
        rate = self.system.model.features.sample_rate
        heard = workers.map(
            lambda phrase: self._hear_phrase(phrase.cut(samples, rate), phrase.syllables, voice),
            list(phrases(syllables)),
        )
        return [tone for own in heard for tone in own]
