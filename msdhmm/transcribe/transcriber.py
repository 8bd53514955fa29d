"""Transcribe a recording: detect its speech, decode that, and perhaps rescore with Whisper."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.io.audio.reading import FULL_SCALE, resample
from msdhmm.lang.lexicon import Lexicon
from msdhmm.lang.loading import facts_of
from msdhmm.lang.pieces import joined_pieces
from msdhmm.lang.user_words import Term
from msdhmm.lang.writing import joined
from msdhmm.neural.whisper import SAMPLE_RATE
from msdhmm.neural.whisper_decoder import Whisper
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import Progress
from msdhmm.search.lattice import Lattice, Weights, spoken_entries
from msdhmm.search.lattice_paths import n_best
from msdhmm.search.recogniser import Recogniser
from msdhmm.settings import Task
from msdhmm.system.acoustics import Acoustics
from msdhmm.system.multi_pass import Batch, recognise
from msdhmm.system.speech import Speech, shared_voice
from msdhmm.system.tasks import Tuning
from msdhmm.system.trained_system import TrainedSystem
from msdhmm.system.words import HeardWord, heard_words
from msdhmm.tone.explicit import ToneModel
from msdhmm.transcribe.voice_activity import is_spoken, speech_times, spoken_parts

_N_BEST = 16  # of the n-best list that Whisper rescores
_WHISPER_WEIGHT = 0.7  # of its log probability, beside the lattice's cost; chosen on dev
_PIECES_A_VOICE = 12  # about three minutes, since a long recording's speakers may change
# For the Gaussians of a neural system, whose own weights were chosen for its network.
_GAUSSIAN_WEIGHTS, _GAUSSIAN_ADAPTATIONS = Weights(14.0, 0.0, 0.5), 2


def as_whisper_writes(words: Sequence[str]) -> str:
    """Join words as Whisper would, with a leading space and capital if the script has capitals."""
    text = joined(joined_pieces(words))
    return f" {text[0].upper()}{text[1:]}" if text[:1].lower() != text[:1].upper() else text


def rescored_path(
    whisper: Whisper, speech: Speech, lattice: Lattice, weights: Weights, lexicon: Lexicon
) -> np.ndarray:
    """Return the links of the n-best path with the least cost − weight · log P(text | audio)."""
    costs, paths = zip(*n_best(lattice, weights, lexicon.words, _N_BEST), strict=True)
    if len(paths) == 1:
        return np.asarray(paths[0])
    texts = [as_whisper_writes([lexicon.words[n] for n in spoken_entries(path)]) for path in paths]
    samples = resample(speech.samples, speech.rate, SAMPLE_RATE) / np.float32(FULL_SCALE)
    log_probabilities = whisper.log_probabilities(whisper.encode(samples), texts)
    return np.asarray(paths[np.argmin(costs - _WHISPER_WEIGHT * log_probabilities)])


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
        decoded = recognise(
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
            lattice, piece, path, weights = decoded.lattices[key], spoken[key], None, tuning.weights
            if self.classifier:
                lattice = self.classifier.rescore(lattice, weights, piece.features)
            if self.whisper:
                path = rescored_path(self.whisper, piece, lattice, weights, self.recogniser.lexicon)
            heard = heard_words(
                self.recogniser, lattice, weights, piece.start, tuning.confidence, path
            )
            return [word for word in heard if is_spoken(word.start, word.end, speech_at)]

        for words in workers.map(words_of, list(decoded.lattices)):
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


def _whisper(system: TrainedSystem) -> Whisper:
    used = system.network.encoder if system.network else None
    facts = facts_of(system.model.language)
    return Whisper.of_system(system.folder, used, facts.code, facts.whisper_prompt)


def load_transcriber(
    system: TrainedSystem,
    task: Task | None = None,
    terms: tuple[Term, ...] = (),
    rescore: bool = False,
) -> Transcriber:
    """Return a system's transcriber for `task`: by default words if it has them, else syllables.

    `terms` are the user's own words. If the encoder cannot be fetched, the small network is used,
    or else the Gaussians.
    """
    task = task or ("word" if system.has_task("word") or terms or rescore else "syllable")
    tuning = system.tuning(task)
    whisper = system.once("whisper", lambda: _whisper(system)) if rescore else None
    acoustics, small = system.acoustics_if_any(), system.small_network
    is_fallback = acoustics is None
    if acoustics is None and small and tuning.small:
        acoustics, tuning = Acoustics(system.model, small), tuning.small
    elif acoustics is None:
        acoustics = Acoustics(system.model)
        tuning = tuning._replace(
            weights=_GAUSSIAN_WEIGHTS, adaptations=_GAUSSIAN_ADAPTATIONS, confidence=()
        )
    else:
        acoustics = acoustics._replace(small=small, small_share=tuning.small_share)
    classifier = system.classifier() if tuning.weights.classifier_weight else None
    recogniser = system.recogniser_with(terms) if terms else system.recogniser(task)
    return Transcriber(acoustics, recogniser, classifier, tuning, is_fallback, whisper)
