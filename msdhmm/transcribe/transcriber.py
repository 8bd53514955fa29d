"""Transcribe a recording: detect its speech, decode that, and perhaps rescore with Whisper."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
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
_PIECES_A_VOICE, _VOICE_SECONDS = 12, 180  # much the same; a long recording's speakers may change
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


class DecodedPiece(NamedTuple):
    """A piece of speech with its lattice, and the times of the frames in which speech is heard."""

    piece: Speech
    lattice: Lattice
    speech_at: np.ndarray


class Transcriber(NamedTuple):
    """Turns a recording into words with times and confidences. Threads may share one."""

    acoustics: Acoustics
    recogniser: Recogniser
    classifier: ToneModel | None
    tuning: Tuning
    is_fallback: bool = False  # it does without an encoder that could not be had
    whisper: Whisper | None = None  # for a second pass
    revise: Callable[[Speech, list[HeardWord]], list[HeardWord]] | None = None  # a piece's words

    def _decode(
        self, pieces: Sequence[Speech], recording_seconds: float, workers: Workers
    ) -> list[DecodedPiece]:
        """Decode the speech in the pieces, as the utterances of one new speaker."""
        tuning = self.tuning

        def detect(piece: Speech) -> tuple[np.ndarray, list[Speech]]:
            times = speech_times(piece, recording_seconds)
            return times, spoken_parts(piece, times)

        detected = list(workers.map(detect, pieces))
        if not (pieces := [part for _, parts in detected for part in parts]):
            return []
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

        def rescored(key: str) -> DecodedPiece:
            lattice, piece = decoded.lattices[key], spoken[key]
            if self.classifier:
                lattice = self.classifier.rescore(lattice, tuning.weights, piece.features)
            return DecodedPiece(piece, lattice, speech_at)

        return list(workers.map(rescored, list(decoded.lattices)))

    def _blocks(
        self, pieces: list[Speech], most: int, seconds: float, workers: Workers, title: str
    ) -> Iterator[list[DecodedPiece]]:
        """Decode the pieces in even blocks of at most `most`, each of which counts as one voice."""
        progress = Progress(title, len(pieces))
        for left in range(-(-len(pieces) // most), 0, -1):
            count = len(pieces) // left
            block, pieces = pieces[:count], pieces[count:]
            yield self._decode(block, seconds, workers)
            progress.advance(count)

    def _recording_blocks(
        self, speech: Speech, workers: Workers, verb: str
    ) -> Iterator[list[DecodedPiece]]:
        title = f"{verb} {speech.short_name}"
        return self._blocks(speech.pieces(), _PIECES_A_VOICE, speech.seconds, workers, title)

    def _best_words(self, decoded: DecodedPiece) -> list[HeardWord]:
        (piece, lattice, speech_at), weights, path = decoded, self.tuning.weights, None
        if self.whisper:
            path = rescored_path(self.whisper, piece, lattice, weights, self.recogniser.lexicon)
        heard = heard_words(
            self.recogniser, lattice, weights, piece.start, self.tuning.confidence, path
        )
        words = [word for word in heard if is_spoken(word.start, word.end, speech_at)]
        return self.revise(piece, words) if self.revise else words

    def lattices(
        self, speech: Speech, workers: Workers, verb: str = "transcribing"
    ) -> Iterator[DecodedPiece]:
        """Yield the recording's pieces of speech in order, each with its lattice."""
        return chain.from_iterable(self._recording_blocks(speech, workers, verb))

    def words(self, speech: Speech, workers: Workers) -> Iterator[HeardWord]:
        """Yield the recording's words in order, as its pieces are decoded."""
        for block in self._recording_blocks(speech, workers, "transcribing"):
            yield from chain.from_iterable(workers.map(self._best_words, block))

    def words_within(
        self, speech: Speech, spans: Sequence[tuple[float, float]], workers: Workers
    ) -> list[list[HeardWord]]:
        """Return the words in each of one speaker's utterances, whose starts and ends are given."""
        starts, heard = [start for start, _ in spans], [list[HeardWord]() for _ in spans]
        pieces = [
            part for span in spans if (cut := speech.cut(*span)).seconds for part in cut.pieces()
        ]
        seconds = max(sum(piece.seconds for piece in pieces), 1)
        most = max(round(len(pieces) * _VOICE_SECONDS / seconds), 1)
        # Whoever marked an utterance heard speech in it, so it needs no more evidence than a clip.
        for block in self._blocks(pieces, most, 0.0, workers, f"transcribing {speech.short_name}"):
            for word in chain.from_iterable(workers.map(self._best_words, block)):
                heard[max(bisect_right(starts, (word.start + word.end) / 2) - 1, 0)].append(word)
        return heard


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
