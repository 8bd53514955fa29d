"""The engine that writes down what is said."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.decode.acoustics import Acoustics
from msdhmm.decode.multi_pass import Batch, recognise
from msdhmm.decode.rescoring import rescored_path
from msdhmm.decode.speech import Speech, shared_voice
from msdhmm.decode.tasks import Tuning
from msdhmm.decode.voice_activity import is_spoken, speech_times, spoken_parts
from msdhmm.decode.words import HeardWord, heard_words
from msdhmm.neural.whisper_decoder import Whisper
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import Progress
from msdhmm.search.recogniser import Recogniser
from msdhmm.tone.explicit import ToneModel

_PIECES_A_VOICE = 12  # about three minutes, since a long recording's speakers may change


class Transcriber(NamedTuple):
    """Turns a recording into words with times and confidences. Threads may share one."""

    acoustics: Acoustics
    recogniser: Recogniser
    classifier: ToneModel | None
    tuning: Tuning
    is_fallback: bool = False  # it does without an encoder that could not be had
    whisper: Whisper | None = None  # for a second pass

    def _words_of(
        self, pieces: Sequence[Speech], recording_seconds: float, workers: Workers
    ) -> Iterator[HeardWord]:
        """Decode the speech in the pieces, as the utterances of one new speaker."""
        tuning = self.tuning

        def detect(piece: Speech) -> tuple[np.ndarray, list[Speech]]:
            times = speech_times(piece, recording_seconds)
            return times, spoken_parts(piece, times)

        detected = list(workers.map(detect, pieces))
        if not (pieces := [part for _, parts in detected for part in parts]):
            return
        speech_at = np.concatenate([times for times, _ in detected])
        voice = shared_voice(pieces, self.acoustics.needs_warp or bool(tuning.gaussian_share))
        spoken = {f"{place:06d}": piece.with_voice(voice) for place, piece in enumerate(pieces)}
        batch = Batch(
            dict.fromkeys(spoken, ""),
            lambda key: self.acoustics.features(spoken[key]),
            {},
            without_encoding=lambda key: spoken[key].features,
            seconds={key: piece.seconds for key, piece in spoken.items()},
        )
        found = recognise(
            self.recogniser,
            batch,
            tuning.weights,
            tuning.pruning,
            workers,
            tuning.adaptations,
            self.acoustics.network_scorer,
            gaussian_share=tuning.gaussian_share,
        )

        def words_of(key: str) -> list[HeardWord]:
            lattice, piece, path, weights = found.lattices[key], spoken[key], None, tuning.weights
            if self.classifier:
                lattice = self.classifier.rescore(lattice, weights, piece.features)
            if self.whisper:
                path = rescored_path(self.whisper, piece, lattice, weights, self.recogniser.lexicon)
            heard = heard_words(
                self.recogniser, lattice, weights, piece.start, tuning.confidence, path
            )
            return [word for word in heard if is_spoken(word.start, word.end, speech_at)]

        for words in workers.map(words_of, list(found.lattices)):
            yield from words

    def words(self, speech: Speech, workers: Workers) -> Iterator[HeardWord]:
        """Yield the recording's words in order, as its pieces are decoded."""
        waiting = speech.pieces()
        blocks = -(-len(waiting) // _PIECES_A_VOICE)
        progress = Progress(f"transcribing {speech.short_name}", len(waiting))
        for left in range(blocks, 0, -1):
            count = len(waiting) // left
            block, waiting = waiting[:count], waiting[count:]
            yield from self._words_of(block, speech.seconds, workers)
            progress.advance(count)
