"""A trained system, loaded from its folder: the model, networks, tuning and recognisers."""

import math
import threading
import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

from msdhmm.features.store import FeatureStore
from msdhmm.io.audio.mixdown import AUTOMATIC, Choice
from msdhmm.io.audio.reading import read_speech
from msdhmm.io.audio.sources import AudioSource, name_of
from msdhmm.io.file_names import (
    EXPORTED,
    NETWORK_FILE,
    SMALL_NETWORK_FILE,
    tasks_folder,
    tuning_file,
)
from msdhmm.io.text import read_json
from msdhmm.lang.language import Language
from msdhmm.lang.user_words import Term
from msdhmm.model.acoustic_model import Model, Scorer
from msdhmm.neural.network import Network
from msdhmm.neural.pretrained import load_same_encoder
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log
from msdhmm.search.recogniser import Recogniser
from msdhmm.settings import Task, scp_files
from msdhmm.system.acoustics import Acoustics
from msdhmm.system.export import EXPORT_VERSION
from msdhmm.system.speech import Speech
from msdhmm.system.tasks import Tuning, make_recogniser, recogniser_with_terms
from msdhmm.tone.explicit import ToneModel, load_tone_model

Part = TypeVar("Part")

# After a download that failed slowly, this many times as long passes before the next try.
_SLOW_SECONDS, _PATIENCE = 2.0, 10


class TrainedSystem:
    """A system's folder. Each part is loaded once, on demand, however many threads ask for it."""

    checks_with_encoder = True  # or else its checker downloads nothing

    def __init__(self, folder: Path) -> None:
        self.folder, self.is_exported = folder, (folder / EXPORTED).exists()
        if self.is_exported:
            read_json(folder / EXPORTED, EXPORT_VERSION)
        self.model = Model.load(folder)
        self._lock, self._parts = threading.RLock(), dict[object, Any]()
        self._next_download = 0.0

    def once(self, key: object, load: Callable[[], Part]) -> Part:
        """Return what `load` gives, and keep it under `key`. A failure is not kept."""
        if key not in self._parts:
            with self._lock:
                if key not in self._parts:
                    self._parts[key] = load()
        part: Part = self._parts[key]
        return part

    @property
    def language(self) -> Language:
        """The language, which reads new text as the training transcripts were read."""
        return self.once("language", lambda: self.model.reader(self.folder))

    @cached_property
    def network(self) -> Network | None:
        return Network.load(self.folder) if (self.folder / NETWORK_FILE).exists() else None

    @cached_property
    def small_network(self) -> Network | None:
        exists = (self.folder / SMALL_NETWORK_FILE).exists()
        return Network.load(self.folder, SMALL_NETWORK_FILE) if exists else None

    @property
    def network_scorer(self) -> Scorer | None:
        """The network's scorer, if there is one, for features that come with their encoding."""
        return Acoustics(self.model, self.network).network_scorer

    def acoustics(self) -> Acoustics:
        """Return the system's best acoustic model, loading or downloading its network's encoder."""
        return self.once("acoustics", self._load_acoustics)

    def _load_acoustics(self) -> Acoustics:
        used = self.network.encoder if self.network else None
        return Acoustics(self.model, self.network, used and load_same_encoder(used, self.folder))

    def store(self, data: Path) -> FeatureStore:
        """Open a data directory's features, with the encoding that the network needs."""
        encoding = self.network.encoding if self.network else ""
        return FeatureStore(data, self.model.features.extras, encoding=encoding)

    def require_own_features(self) -> None:
        """Raise UserError if the system needs features that cannot be computed from new audio."""
        if self.model.features.from_kaldi:
            raise UserError(
                f"{self.folder}: was trained on Kaldi's features, which msdhmm cannot make for "
                "new audio. Use steps/decode.sh, or train without features.from_kaldi."
            )
        if files := scp_files(self.model.system):
            raise UserError(
                f"{self.folder}: has a stream from {files[0]}, which msdhmm cannot make for new "
                "audio. Put that file in a data directory, and use steps/decode.sh."
            )

    def speech(
        self,
        source: AudioSource,
        most_seconds: float = math.inf,
        name: str | None = None,
        choice: Choice = AUTOMATIC,
    ) -> Speech:
        """Read audio at the model's rate. What lasts over `most_seconds` raises TooLong."""
        self.require_own_features()
        name, rate = name or name_of(source), self.model.features.sample_rate
        return Speech(self.model, read_speech(source, rate, choice, most_seconds, name), name)

    def has_task(self, task: Task) -> bool:
        return tuning_file(self.folder, task).exists()

    def tuning(self, task: Task) -> Tuning:
        """Return what was chosen on dev for a task, or raise UserError if it was not tuned."""
        if not self.has_task(task):
            raise UserError(
                f'{self.folder}: has not been tuned for the task "{task}". '
                "Add it to the system's decode.tasks, and run stage 6."
            )
        return self.once(("tuning", task), lambda: Tuning.load(tuning_file(self.folder, task)))

    def recogniser(self, task: Task) -> Recogniser:
        tone, lang = self.tuning(task).tone, tasks_folder(self.folder)
        has_prior = tone is not None and tone.tone_prior
        return self.once(task, lambda: make_recogniser(self.model, lang, task, has_prior))

    def classifier(self) -> ToneModel:
        return self.once("classifier", lambda: load_tone_model(self.folder, self.model))

    def acoustics_if_any(self, doing: str = "Transcribing") -> Acoustics | None:
        """Return `acoustics()`, or None while the encoder cannot be fetched, with one warning.

        A system that was not exported, and has no small network to fall back on, raises UserError.
        """
        if not self.network or not (self.is_exported or self.small_network):
            return self.acoustics()
        with self._lock:
            if (began := time.monotonic()) < self._next_download:
                return None
            try:
                return self.acoustics()
            except UserError as error:
                if not self._next_download:
                    lacking = "encoder" if self.small_network else "network"
                    log.warning(f"{doing} without the {lacking}, and so with more errors. {error}")
                took = time.monotonic() - began
                self._next_download = began + (1 + _PATIENCE) * took * (took > _SLOW_SECONDS)
                return None

    def recogniser_with(self, terms: tuple[Term, ...]) -> Recogniser:
        """Return the word recogniser with `terms`. Each is large, so only the latest is kept."""
        with self._lock:
            if self._parts.get("terms") != terms:
                lang = tasks_folder(self.folder)
                built = recogniser_with_terms(self.model, lang, self.language, terms)
                self._parts |= {"terms": terms, "with terms": built}
            return cast(Recogniser, self._parts["with terms"])
