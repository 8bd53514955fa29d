"""Use a trained system on recordings, with no data directory."""

import os
from functools import cached_property, reduce
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from msdhmm.corpus.datadir import MAX_UTTERANCE_SECONDS
from msdhmm.errors import UserError
from msdhmm.features.recording import cut_at_pauses
from msdhmm.features.store import RawFeatures, SpeakerStats, add_stats
from msdhmm.io.audio import read_audio
from msdhmm.lang.language import Word, load_language
from msdhmm.lang.lexicon import Lexicon
from msdhmm.lang.phones import NO_TONE
from msdhmm.lang.transcripts import check_length
from msdhmm.model.hmm import Model
from msdhmm.parallel import Workers, count_cores
from msdhmm.pipeline.decode import tasks_folder, tuning_file
from msdhmm.pipeline.task_files import Tuning, make_recogniser
from msdhmm.search.recogniser import Recogniser
from msdhmm.search.timing import Alignment, align_words, seconds_at, syllables_of
from msdhmm.search.voice import best_warp, features_alone
from msdhmm.settings import SOURCE_LEXICON, Task
from msdhmm.tone.explicit import ToneModel, load_tone_model
from msdhmm.tone.listener import Listener

Audio = str | os.PathLike[str]

# The threshold comes from sentences. A few syllables fit worse, as they tell little of the voice.
_ONE_SYLLABLE_SLACK = 0.6


class SyllableTone(NamedTuple):
    start: float  # seconds
    end: float
    word: str
    syllable: str  # without its tone
    expected: int  # after sandhi
    heard: int
    probability: float  # of the tone heard


class ToneReport(NamedTuple):
    syllables: list[SyllableTone]  # a word with no pronunciation is left out
    matches_text: bool  # if not, no probability is above chance
    warnings: list[str]
    pitch_hz: np.ndarray  # every 10 ms; 0 where unvoiced


class System:
    """A trained system's folder, such as exp/NAME/best. Bad input raises UserError."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = Path(folder)
        if not self._folder.is_dir():
            raise UserError(
                f"{folder}: no such folder. Give a trained system, such as exp/demo/best."
            )
        self._model = Model.load(self._folder)
        self._language = load_language(self._model.language, self._folder / SOURCE_LEXICON)
        self._recognisers: dict[Task, Recogniser] = {}

    def _tuning(self, task: Task) -> Tuning:
        if not tuning_file(self._folder, task).exists():
            raise UserError(
                f'{self._folder}: has not been tuned for the task "{task}". '
                "Add it to the system's decode.tasks, and run stage 6."
            )
        return Tuning.load(tuning_file(self._folder, task))

    def _recogniser(self, task: Task, tuning: Tuning) -> Recogniser:
        if task not in self._recognisers:
            tone_prior = tuning.tone is not None and tuning.tone.tone_prior
            self._recognisers[task] = make_recogniser(
                self._model, tasks_folder(self._folder), task, tone_prior
            )
        return self._recognisers[task]

    def _samples(self, audio: Audio) -> np.ndarray:
        if self._model.features.from_kaldi:
            raise UserError(
                f"{self._folder}: was trained on Kaldi's features, which msdhmm cannot make for "
                "new audio. Use steps/decode.sh, or train without features.from_kaldi."
            )
        return read_audio(Path(audio), self._model.features.sample_rate)

    def _sentence(self, audio: Audio, text: str) -> tuple[RawFeatures, list[Word], float]:
        """A recording's features, its text's words, and its length in seconds."""
        check_length(text, audio)
        words = self._language.as_spoken(text)
        if not any(word.syllables for word in words):
            raise UserError(f'The text "{text[:60]}" has no syllable to read. Check its language.')
        samples = self._samples(audio)
        seconds = len(samples) / self._model.features.sample_rate
        if seconds > MAX_UTTERANCE_SECONDS:
            raise UserError(
                f"{audio}: lasts {seconds:.0f} s, over the limit of {MAX_UTTERANCE_SECONDS}. "
                "Cut it, and its text, into sentences."
            )
        return features_alone(self._model, samples, best_warp(self._model, samples)), words, seconds

    def transcribe(self, audio: Audio, task: Literal["word", "syllable"] | None = None) -> str:
        """Words or tonal syllables, with spaces between. The default is words, if it has them."""
        from msdhmm.train.two_pass import Batch, recognise

        task = task or ("word" if tuning_file(self._folder, "word").exists() else "syllable")
        model, tuning, samples = self._model, self._tuning(task), self._samples(audio)
        pieces = [samples[part] for part in cut_at_pauses(samples, model.features.sample_rate)]
        warp = best_warp(model, max(pieces, key=lambda piece: float(piece @ piece)))
        features = {
            f"{number:06d}": features_alone(model, piece, warp)
            for number, piece in enumerate(pieces)
        }
        speaker = reduce(add_stats, features.values(), dict[str, SpeakerStats]())
        voiced = {
            key: raw.with_speaker(speaker) for key, raw in features.items() if raw.pitch[:, 0].any()
        }
        batch = Batch(dict.fromkeys(voiced, ""), voiced.__getitem__, {}, Path(audio).name)
        recogniser = self._recogniser(task, tuning)
        found = recognise(
            recogniser,
            batch,
            tuning.weights,
            tuning.pruning,
            Workers(count_cores()),
            tuning.adaptations,
        )
        words = []
        for key, lattice in found.lattices.items():
            if tuning.weights.classifier_weight:
                lattice = self._classifier.rescore(lattice, tuning.weights, voiced[key])
            words += recogniser.words(lattice, tuning.weights)
        return " ".join(words)

    def align(self, audio: Audio, text: str) -> Alignment:
        """When each word, syllable and phone of `text` is spoken."""
        raw, words, seconds = self._sentence(audio, text)
        alignment = align_words(
            self._model, Lexicon.of_syllables(self._model.phone_set), raw, words
        )
        if alignment is None:
            raise UserError(
                f"{audio}: the text does not fit this recording. Check that they belong together."
            )
        return alignment._replace(seconds=seconds)

    @cached_property
    def _classifier(self) -> ToneModel:
        return load_tone_model(self._folder, self._model)

    def tones(self, audio: Audio, text: str) -> ToneReport:
        """The tone heard on each syllable of `text`. The text's own tones take no part in it."""
        tuning, phone_set = self._tuning("tone"), self._model.phone_set
        assert tuning.tone is not None
        raw, words, _ = self._sentence(audio, text)
        calibration, names = tuning.tone.calibration_alone, syllables_of(words)
        classifier = self._classifier if len(calibration.scales) > 1 else None
        listener = Listener(
            self._recogniser("tone", tuning), classifier, tuning.weights, tuning.pruning
        )
        bases = phone_set.without_tones(names)
        listened = listener.listen(raw, bases)
        max_misfit = tuning.tone.max_misfit * (1 + _ONE_SYLLABLE_SLACK / len(names))
        matches = listened is not None and listened.misfit <= max_misfit
        warnings = [
            f'"{word.spelling}" has no pronunciation, and is left out.'
            for word in words
            if not word.syllables
        ]
        if not matches:
            warnings.append(
                "The recording does not seem to match the text, so its tones cannot be judged."
            )
        syllables = []
        if listened:
            spellings = [word.spelling for word in words for _ in word.syllables or [None]]
            heard = calibration.hear(listened.evidence, bases, phone_set)
            for spelling, name, span, (_, tone, probability) in zip(
                spellings, names, listened.evidence.spans, heard, strict=True
            ):
                if tone != NO_TONE:
                    base, expected, _ = phone_set.syllables[name]
                    probability = (
                        probability if matches else min(probability, 1 / phone_set.tone_count)
                    )
                    times = seconds_at(span.start), seconds_at(span.end)
                    syllables.append(
                        SyllableTone(*times, spelling, base, expected, tone, probability)
                    )
        return ToneReport(syllables, matches, warnings, raw.pitch[:, 0])
