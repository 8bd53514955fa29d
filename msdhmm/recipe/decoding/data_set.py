"""Decode a data directory for one task, and write what was found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msdhmm.features.store import FeatureStore
from msdhmm.io.ark import read_all, write_all
from msdhmm.io.file_names import HYPOTHESES, LATTICES, TRANSFORMS, WEIGHTS
from msdhmm.io.text import write_table, write_tokens
from msdhmm.model.acoustic_model import Model, Scorer
from msdhmm.neural.network import Network
from msdhmm.recipe.decoding.checker_tuning import with_checker_tuned
from msdhmm.recipe.decoding.tone_task import (
    given_bases,
    tune_tones,
    write_tones,
)
from msdhmm.recipe.decoding.weights import choose_weights, search_and_choose
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import log
from msdhmm.scoring.edit_distance import add_up
from msdhmm.scoring.metrics import errors_by_utterance, metrics_of, read_references, transcripts_of
from msdhmm.search.lattice import Lattice, Weights
from msdhmm.search.lattice_files import Lattices
from msdhmm.search.recogniser import Recogniser
from msdhmm.settings import DecodeSettings, SystemSettings, Task
from msdhmm.system.acoustics import Acoustics
from msdhmm.system.multi_pass import Batch, Recognised, recognise, with_gaussian_scores
from msdhmm.system.tasks import (
    Tuning,
    make_recogniser,
    pruning_of,
    task_lexicon,
    tuning_sample,
    with_spacer,
)
from msdhmm.system.trained_system import TrainedSystem
from msdhmm.system.words import calibrate_confidence
from msdhmm.tone.decoding import ToneDecoder


class Earlier(NamedTuple):
    """The folders of other decodings of the same set, whose work need not be done again."""

    lattices: Path | None = None
    transforms: Path | None = None
    is_same_model: bool = False  # as made the lattices, so that their scores hold


@dataclass
class _Set:
    """A data directory while it is being decoded."""

    store: FeatureStore
    earlier: Earlier
    spoken: dict[str, list[str]]  # each utterance's syllables, for the tone task alone
    transforms: dict[str, np.ndarray]  # by speaker; empty until a pass over the whole set


class SetDecoder:
    """The decoder of one system and task. `tune` takes the dev set, and `decode` any other.

    It writes only into the folder that it is given. If `searches` is false it only rescores, so
    every set must come with earlier lattices.
    """

    def __init__(
        self,
        system: TrainedSystem,
        lang: Path,
        task: Task,
        settings: DecodeSettings,
        workers: Workers,
        has_classifier: bool,
        searches: bool = True,
    ) -> None:
        self._system, self._task, self._settings, self._workers = system, task, settings, workers
        self._model, small = self._system.model, self._system.small_network
        self._small_share = settings.small_share if small else 0.0
        self._scorer = Acoustics(
            self._model, self.network, None, small, self._small_share
        ).network_scorer
        self._gaussian_share = settings.gaussian_share if self._scorer and task != "tone" else 0.0
        self.searches = searches
        if not searches and task != "tone":  # no n-gram is needed
            plain = Recogniser(self._model, task_lexicon(self._model, lang, task), None)
            self._recogniser = with_spacer(plain, lang, task)
        else:
            self._recogniser = make_recogniser(self._model, lang, task, settings.tone_prior)
        self.pruning = pruning_of(settings, self._recogniser.order)
        self._classifier = system.classifier() if has_classifier else None

    @property
    def model(self) -> Model:
        return self._model

    @property
    def network(self) -> Network | None:
        return self._system.network

    @property
    def constants(self) -> tuple[object, ...]:
        """The objects that a cluster's workers are sent only once."""
        return self._model, self._recogniser, *filter(None, [self._scorer])

    def _search(
        self, data: _Set, keys: Sequence[str], weights: Weights, scorer: Scorer | None
    ) -> dict[str, Lattice]:
        store = data.store
        bases = given_bases(data.spoken, self._model)
        speakers = {key: store.speakers[key] for key in keys}
        batch = Batch(speakers, store.features, bases, store.folder.name)
        adaptations = self._settings.adaptations
        recognised = recognise(
            self._recogniser,
            batch,
            weights,
            self.pruning,
            self._workers,
            adaptations,
            scorer,
            data.transforms,
            self._gaussian_share,
        )
        if len(keys) == len(store.frames):  # a sample's would lack speech, or whole speakers
            data.transforms = recognised.transforms
        return recognised.lattices

    def _begin(self, data: Path, earlier: Earlier) -> _Set:
        transforms = read_all(earlier.transforms / TRANSFORMS) if earlier.transforms else {}
        store, spoken = self._system.store(data), {}
        if self._task == "tone":
            given = transcripts_of(data, "tone", self._model, self._system.folder)
            spoken = {key: given.get(key, []) for key in store.frames}
        return _Set(store, earlier, spoken, transforms)

    def _lattices(
        self, data: _Set, keys: Sequence[str], weights: Weights
    ) -> tuple[Mapping[str, Lattice], Weights]:
        """Return lattices with the classifier's scores, and the weights that the search ran at."""
        store = data.store
        if data.earlier.lattices:
            stored, _, weights = Lattices.load(data.earlier.lattices / LATTICES)
            lattices = {key: stored[key] for key in keys if key in stored}
            if not data.earlier.is_same_model:
                batch = Batch(store.speakers, store.features, {}, store.folder.name)
                lent = Recognised(lattices, data.transforms)
                lattices = with_gaussian_scores(
                    self._model, batch, lent, weights.pitch_weight, 1.0, self._workers
                )
        else:
            lattices = self._search(data, keys, weights, self._scorer)
        return self._rescored(store, lattices, weights), weights

    def _rescored(
        self, store: FeatureStore, lattices: Mapping[str, Lattice], weights: Weights
    ) -> Mapping[str, Lattice]:
        classifier = self._classifier
        if classifier is None or self._task == "tone":
            return lattices

        def rescore(item: tuple[str, Lattice]) -> Lattice:
            return classifier.rescore(item[1], weights, store.features(item[0]))

        rescored = self._workers.map(rescore, list(lattices.items()), "rescoring")
        return dict(zip(lattices, rescored, strict=True))

    def _free_weights(self) -> list[str]:
        free = ["lm_weight", "insertion_penalty"]
        if self._task == "tone":
            free = free[:1] if self._settings.tone_prior else []
        elif self._classifier:
            free.insert(0, "classifier_weight")
        if any(stream.tree == "pitch" for stream in self._model.system.streams.values()):
            free.append("pitch_weight")
        return free if self._settings.tune else []

    def _tone_decoder(self, weights: Weights) -> ToneDecoder:
        return ToneDecoder(
            self._recogniser,
            self._classifier,
            weights,
            self.pruning,
            self._scorer or self._model.new_speaker_scores,
        )

    def _write(
        self, data: _Set, lattices: Mapping[str, Lattice], tuning: Tuning, folder: Path
    ) -> dict[str, list[str]]:
        store = data.store
        if tuning.tone:
            decoder = self._tone_decoder(tuning.weights)
            hypotheses = write_tones(decoder, store, data.spoken, lattices, tuning.tone, folder)
        else:
            hypotheses = {
                key: self._recogniser.words(each, tuning.weights) for key, each in lattices.items()
            }
        write_tokens(folder / HYPOTHESES, {key: hypotheses.get(key, []) for key in store.frames})
        Lattices(lattices, self._recogniser.lexicon.words, tuning.weights).save(folder / LATTICES)
        tuning.save(folder / WEIGHTS)
        if self._model.adapted_stream and not self._scorer:
            write_all(folder / TRANSFORMS, data.transforms.items())
        listing = folder / "skipped.txt"
        skipped = {key: "no path reaches the end" for key in store.frames if key not in lattices}
        write_table(listing, store.explained(skipped))
        if skipped:
            log.warning(f"{len(skipped)} utterances failed, and count as errors: {listing}")
        return hypotheses

    def tune(self, dev: Path, folder: Path, earlier: Earlier, system: SystemSettings) -> str:
        """Decode the dev set, and choose the weights on it. Return its error rate, in words."""
        data, settings, free = self._begin(dev, earlier), self._settings, self._free_weights()
        store = data.store
        references = read_references(dev, self._task, self._model, self._system.folder)
        sample = tuning_sample(store)
        name, metric = next(iter(metrics_of(self._task, references, self._model).items()))
        sampled = {key: references[key] for key in sample}

        def choose(lattices: Mapping[str, Lattice], start: Weights) -> Weights:
            words = self._recogniser.lexicon.words
            return choose_weights(lattices, words, sampled, metric, start, free)

        def count_errors(lattices: Mapping[str, Lattice], weights: Weights) -> int:
            best = {key: self._recogniser.words(each, weights) for key, each in lattices.items()}
            return add_up(errors_by_utterance(metric, sampled, best)).wrong

        first = Weights(settings.lm_weight, settings.insertion_penalty, settings.pitch_weight)
        if earlier.lattices:  # every set's lattices are the first system's, whatever is chosen here
            lattices, searched = self._lattices(data, sample, first)
            weights = choose(lattices, searched)
        else:
            _, weights, lattices = search_and_choose(
                lambda start: self._lattices(data, sample, start)[0], choose, count_errors, first
            )
        if len(sample) < len(store.frames):
            lattices, _ = self._lattices(data, list(store.frames), weights)
        tuning = Tuning(weights, self.pruning, settings.adaptations, None, self._gaussian_share)
        if self._task == "tone":
            decoder = checker = self._tone_decoder(weights)
            if self._scorer and not system.network.checks_tones:
                # A network guesses tones from words, which a checker must not.
                gaussians = self._model.new_speaker_scores
                gaussian_weights = search_and_choose(
                    lambda start: self._search(data, sample, start, gaussians),
                    choose,
                    count_errors,
                    first._replace(pitch_weight=1.0),
                ).weights
                checker = decoder._replace(weights=gaussian_weights, scorer=gaussians)
            tone = tune_tones(
                decoder, checker, store, data.spoken, lattices, settings.tone_prior, self._workers
            )
            if system.ear.epochs:
                tone = with_checker_tuned(tone, self._system, store, data.spoken, self._workers)
            tuning = tuning._replace(tone=tone)
        else:
            confidence = calibrate_confidence(self._recogniser, lattices, weights, references)
            tuning = tuning._replace(confidence=confidence)
        if self._system.small_network and self._task != "tone":
            scorer = Acoustics(self._model, self._system.small_network).scorer
            wrong, small_weights, small_lattices = search_and_choose(
                lambda start: self._rescored(
                    store, self._search(data, sample, start, scorer), start
                ),
                choose,
                count_errors,
                weights,
            )
            confidence = calibrate_confidence(
                self._recogniser, small_lattices, small_weights, references
            )
            small = tuning._replace(weights=small_weights, confidence=confidence)
            tuning = tuning._replace(small=small)
            log.debug(f"  the small network makes {wrong} errors, at {small_weights}")
        tuning = tuning._replace(small_share=self._small_share)
        hypotheses = self._write(data, lattices, tuning, folder)
        errors = add_up(errors_by_utterance(metric, references, hypotheses))
        chosen = ", ".join(f"{key} {getattr(weights, key):g}" for key in free)
        summary = f"{name} {errors.percent:.2f}%"
        log.debug(f"  {summary}" + (f" at {chosen}" if free else ""))
        return summary

    def decode(self, data_dir: Path, folder: Path, tuning: Tuning, earlier: Earlier) -> None:
        data = self._begin(data_dir, earlier)
        lattices, _ = self._lattices(data, list(data.store.frames), tuning.weights)
        self._write(data, lattices, tuning, folder)
