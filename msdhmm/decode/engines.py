"""A system's folder, and the engines that are loaded from it."""

import math
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from msdhmm.decode.acoustics import Acoustics
from msdhmm.decode.aligner import Aligner
from msdhmm.decode.checker import Checker
from msdhmm.decode.export import EXPORT_VERSION
from msdhmm.decode.hmm_checker import HmmChecker
from msdhmm.decode.network_checker import NetworkChecker
from msdhmm.decode.speech import Speech
from msdhmm.decode.tasks import Tuning, make_recogniser, recogniser_with_terms
from msdhmm.decode.tone_sources import tone_sources
from msdhmm.decode.trained_system import TrainedSystem
from msdhmm.decode.transcriber import Transcriber
from msdhmm.io.audio import read_speech
from msdhmm.io.file_names import EXPORTED, tasks_folder, tuning_file
from msdhmm.io.mixdown import AUTOMATIC, Choice
from msdhmm.io.sources import AudioSource, name_of
from msdhmm.io.text import read_json
from msdhmm.lang.loading import language_code, whisper_prompt
from msdhmm.lang.user_words import Term
from msdhmm.neural.whisper_decoder import Whisper
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log
from msdhmm.search.lattice import Weights
from msdhmm.search.recogniser import Recogniser
from msdhmm.settings import Task
from msdhmm.tone.explicit import ToneModel, load_tone_model
from msdhmm.tone.listener import Listener

Part = TypeVar("Part")

# For the Gaussians of a neural system, whose own weights were chosen for its network.
_GAUSSIAN_WEIGHTS, _GAUSSIAN_ADAPTATIONS = Weights(14.0, 0.0, 0.5), 2
# After a download that failed slowly, this many times as long passes before the next try.
_SLOW_SECONDS, _PATIENCE = 2.0, 10


class Engines:
    """Each part is loaded once, when it is first asked for, however many threads ask."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._is_exported = folder, (folder / EXPORTED).exists()
        if self._is_exported:
            read_json(folder / EXPORTED, EXPORT_VERSION)
        self._system = TrainedSystem(folder)
        self.model = self._system.model
        self.language = self.model.reader(folder)
        self._lock, self._parts = threading.RLock(), dict[object, Any]()
        self._next_download = 0.0

    def _once(self, key: object, load: Callable[[], Part]) -> Part:
        """A failure is not kept."""
        if key not in self._parts:
            with self._lock:
                if key not in self._parts:
                    self._parts[key] = load()
        part: Part = self._parts[key]
        return part

    def require_own_features(self) -> None:
        if self.model.features.from_kaldi:
            raise UserError(
                f"{self.folder}: was trained on Kaldi's features, which msdhmm cannot make for "
                "new audio. Use steps/decode.sh, or train without features.from_kaldi."
            )

    def speech(
        self,
        source: AudioSource,
        most_seconds: float = math.inf,
        name: str | None = None,
        choice: Choice = AUTOMATIC,
    ) -> Speech:
        self.require_own_features()
        name, rate = name or name_of(source), self.model.features.sample_rate
        return Speech(self.model, read_speech(source, rate, choice, most_seconds, name), name)

    def has_task(self, task: Task) -> bool:
        return tuning_file(self.folder, task).exists()

    def _tuning(self, task: Task) -> Tuning:
        if not self.has_task(task):
            raise UserError(
                f'{self.folder}: has not been tuned for the task "{task}". '
                "Add it to the system's decode.tasks, and run stage 6."
            )
        return self._once(("tuning", task), lambda: Tuning.load(tuning_file(self.folder, task)))

    def _recogniser(self, task: Task) -> Recogniser:
        tone, lang = self._tuning(task).tone, tasks_folder(self.folder)
        has_prior = tone is not None and tone.tone_prior
        return self._once(task, lambda: make_recogniser(self.model, lang, task, has_prior))

    def _classifier(self) -> ToneModel:
        return self._once("classifier", lambda: load_tone_model(self.folder, self.model))

    def _acoustics(self) -> Acoustics:
        return self._once("acoustics", self._system.acoustics)

    def _acoustics_if_any(self) -> Acoustics | None:
        """None if an exported system cannot get its encoder just now. It is tried again later."""
        if not self._is_exported or not self._system.network:
            return self._acoustics()
        with self._lock:
            if (began := time.monotonic()) < self._next_download:
                return None
            try:
                return self._acoustics()
            except UserError as error:
                if not self._next_download:
                    lacking = "encoder" if self._system.small_network else "network"
                    log.warning(
                        f"Transcribing without the {lacking}, and so with more errors. {error}"
                    )
                took = time.monotonic() - began
                self._next_download = began + (1 + _PATIENCE) * took * (took > _SLOW_SECONDS)
                return None

    def _recogniser_with(self, terms: tuple[Term, ...]) -> Recogniser:
        """Only the latest is kept, as each takes as much memory as the plain one."""
        with self._lock:
            if self._parts.get("terms") != terms:
                built = recogniser_with_terms(
                    self.model, tasks_folder(self.folder), self.language, terms
                )
                self._parts |= {"terms": terms, "with terms": built}
            return cast(Recogniser, self._parts["with terms"])

    def _whisper(self) -> Whisper:
        used = self._system.network and self._system.network.encoder
        told = language_code(self.model.language), whisper_prompt(self.model.language)
        return self._once("whisper", lambda: Whisper.of_system(self.folder, used or None, *told))

    def transcriber(
        self, task: Task | None = None, terms: tuple[Term, ...] = (), rescore: bool = False
    ) -> Transcriber:
        """The default task is words, if the system has them. `terms` are the user's own words."""
        task = task or ("word" if self.has_task("word") or terms or rescore else "syllable")
        tuning, whisper = self._tuning(task), self._whisper() if rescore else None
        acoustics, small = self._acoustics_if_any(), self._system.small_network
        is_fallback = acoustics is None
        if acoustics is None and small and tuning.small:
            acoustics, tuning = Acoustics(self.model, small), tuning.small
        elif acoustics is None:
            acoustics = Acoustics(self.model)
            tuning = tuning._replace(
                weights=_GAUSSIAN_WEIGHTS, adaptations=_GAUSSIAN_ADAPTATIONS, confidence=()
            )
        else:
            acoustics = acoustics._replace(small=small, small_share=tuning.small_share)
        classifier = self._classifier() if tuning.weights.classifier_weight else None
        recogniser = self._recogniser_with(terms) if terms else self._recogniser(task)
        return Transcriber(acoustics, recogniser, classifier, tuning, is_fallback, whisper)

    def _load_aligner(self) -> Aligner:
        """An exported system aligns with no download, by its Gaussians.

        The small network places the joins of spliced syllables worse, and doubts good alignments.
        """
        network = self._system.network
        needs_download = self._is_exported and network and network.encoder
        return Aligner(Acoustics(self.model) if needs_download else self._acoustics())

    def aligner(self) -> Aligner:
        return self._once("aligner", self._load_aligner)

    def _load_checker(self) -> Checker:
        tuning = self._tuning("tone")
        assert tuning.tone is not None
        if tuning.tone.ear:
            small = Acoustics(self.model, self._system.small_network)
            sources = tone_sources(self._system)
            weighed = {name: sources[name] for name in tuning.tone.ear.scales}
            return NetworkChecker(small, weighed, tuning.tone.ear)
        alone = tuning.tone.alone
        acoustics = Acoustics(self.model) if alone.without_network else self._acoustics()
        classifier = self._classifier() if "classifier" in alone.calibration.scales else None
        listener = Listener(
            self._recogniser("tone"), classifier, alone.weights, tuning.pruning, acoustics.scorer
        )
        return HmmChecker(acoustics, listener, alone)

    def checker(self) -> Checker:
        return self._once("checker", self._load_checker)
