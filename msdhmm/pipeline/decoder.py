"""Decode a data directory for one task, and write what was found."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from msdhmm.errors import UserError
from msdhmm.features.store import FeatureStore
from msdhmm.io.arpa import read_arpa
from msdhmm.io.text import read_json, read_tokens, write_json, write_table, write_tokens
from msdhmm.lang.files import read_lexicon
from msdhmm.lang.lexicon import Lexicon
from msdhmm.model.hmm import Model
from msdhmm.parallel import Workers
from msdhmm.pipeline.decode import HYPOTHESES, LATTICES, WEIGHTS, reference_file
from msdhmm.pipeline.make_features import features_of
from msdhmm.pipeline.prepare_lang import LEXICON, ngram_file
from msdhmm.progress import log
from msdhmm.scoring.errors import add_up
from msdhmm.scoring.metrics import errors_by_utterance, metrics_of
from msdhmm.scoring.tuning import choose_weights
from msdhmm.search.beam import Pruning
from msdhmm.search.lattice import Lattice, Weights
from msdhmm.search.lattice_files import Lattices
from msdhmm.search.recogniser import Recogniser
from msdhmm.settings import DecodeSettings, Task
from msdhmm.train.two_pass import Batch, recognise

_WEIGHTS_VERSION = 1
_FAR = 1.5  # a weight that moves by this factor has left what the lattices can show


def _is_far(old: Weights, new: Weights) -> bool:
    ratios = (new.lm_weight / old.lm_weight, new.pitch_weight / old.pitch_weight)
    return any(max(ratio, 1 / ratio) >= _FAR for ratio in ratios)


class SetDecoder:
    def __init__(
        self, exp: Path, lang: Path, task: Task, settings: DecodeSettings, workers: Workers
    ) -> None:
        self._task, self._settings, self._workers = task, settings, workers
        self._model = model = Model.load(exp)
        if task == "word":
            lexicon = read_lexicon(lang / LEXICON, model.phone_set)
        else:
            lexicon = Lexicon.of_syllables(model.phone_set)
        ngrams = None if task == "tone" else read_arpa(ngram_file(lang, task))
        self._recogniser = Recogniser(model, lexicon, ngrams)

    def _lattices(self, store: FeatureStore, weights: Weights) -> dict[str, Lattice]:
        bases = {}
        if self._task == "tone":
            given = read_tokens(store.folder / "syllables")
            bases = {
                key: self._model.phone_set.without_tones(names) for key, names in given.items()
            }
        settings = self._settings
        pruning = Pruning(settings.beam, settings.max_active, settings.lattice_beam)

        def observe(key: str) -> np.ndarray:
            (raw,) = store.load([key])
            return self._model.observe(raw)

        batch = Batch(store.speakers, observe, bases, store.folder.name)
        return recognise(
            self._recogniser, batch, weights, pruning, self._workers, settings.adaptations
        ).lattices

    def _tune(self, store: FeatureStore) -> tuple[dict[str, Lattice], Weights]:
        settings = self._settings
        weights = Weights(settings.lm_weight, settings.insertion_penalty, settings.pitch_weight)
        lattices = self._lattices(store, weights)
        if not settings.tune:
            return lattices, weights
        references = read_tokens(reference_file(store.folder, self._task))
        name, metric = next(iter(metrics_of(self._task, references, self._model.phone_set).items()))
        free = [] if self._task == "tone" else ["lm_weight", "insertion_penalty"]
        if any(stream.tree == "pitch" for stream in self._model.system.streams.values()):
            free.append("pitch_weight")
        words = self._recogniser.lexicon.words
        chosen = choose_weights(lattices, words, references, metric, weights, free)
        if _is_far(weights, chosen):
            lattices = self._lattices(store, chosen)
            chosen = choose_weights(lattices, words, references, metric, chosen, free)
        errors = add_up(errors_by_utterance(metric, references, self._hypotheses(lattices, chosen)))
        found = ", ".join(f"{key} {getattr(chosen, key):g}" for key in free)
        log.info(f"  {name} {errors.percent:.2f}%" + (f" at {found}" if free else ""))
        return lattices, chosen

    def _hypotheses(self, lattices: dict[str, Lattice], weights: Weights) -> dict[str, list[str]]:
        return {key: self._recogniser.words(lattice, weights) for key, lattice in lattices.items()}

    def decode(self, data: Path, folder: Path, weights_file: Path | None) -> None:
        """With no `weights_file`, `data` is the dev set and the weights are chosen on it."""
        if replace(features_of(data), skip_unreadable=False) != replace(
            self._model.features, skip_unreadable=False
        ):
            raise UserError(
                f"{data}: its features were made with other settings than the model's. "
                "Make them again with the conf that trained it."
            )
        store = FeatureStore(data)
        if weights_file is None:
            lattices, weights = self._tune(store)
        else:
            weights = Weights(**read_json(weights_file, _WEIGHTS_VERSION))
            lattices = self._lattices(store, weights)
        hypotheses = self._hypotheses(lattices, weights)
        write_tokens(folder / HYPOTHESES, {key: hypotheses.get(key, []) for key in store.frames})
        Lattices(lattices, self._recogniser.lexicon.words, weights).save(folder / LATTICES)
        write_json(folder / WEIGHTS, _WEIGHTS_VERSION, weights._asdict())
        skipped = {key: "no path reaches the end" for key in store.frames if key not in lattices}
        listing = folder / "skipped.txt"
        write_table(listing, skipped)
        if skipped:
            log.warning(f"{len(skipped)} utterances failed, and count as errors: {listing}")
