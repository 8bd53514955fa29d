"""The tone classifier: a few small perceptrons, whose log probabilities are averaged.

Each is a multilayer perceptron over one syllable, whose inner layers also see the layer below at
the two neighbouring syllables: a convolution along the sentence.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from msdhmm.features.store import RawFeatures
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import Progress
from msdhmm.search.lattice import Lattice, Weights, best_path
from msdhmm.search.segments import Segments, Span
from msdhmm.settings import ClassifierSettings
from msdhmm.tone.predictors import Predictors, augment_batch, fitted_to_voicing, predictors

_BATCH, _RUN = 512, 16  # syllables, in runs of consecutive ones
_MIN_STEPS = 500  # for a small corpus
_LEARNING_RATE, _WEIGHT_DECAY, _DROPOUT, _INPUT_DROPOUT = 5e-3, 0.2, 0.2, 0.03
_MOMENTUM, _SQUARE_MOMENTUM = 0.9, 0.99
_LEAST_LOG_RATIO = -4.0  # in rescoring: the boundaries may be wrong, so no tone is ruled out

Layers = list[np.ndarray]  # each (inputs + 1, outputs), with the bias last


class ToneExamples(NamedTuple):
    """The training syllables, one row each, in spoken order."""

    predictors: Predictors
    tones: np.ndarray  # from 1; 0 for an unknown word
    shares: np.ndarray  # how often each is drawn
    joined: np.ndarray  # whether it follows the one before


def log_softmax(scores: np.ndarray) -> np.ndarray:
    shifted = scores - scores.max(axis=-1, keepdims=True)
    return np.asarray(shifted - np.log(np.exp(shifted).sum(axis=-1, keepdims=True)))


def _beside_neighbours(values: np.ndarray, joined: np.ndarray) -> np.ndarray:
    """Put each row between the one before and the one after, or zeros where not `joined`."""
    wide = np.zeros((len(values), 3, values.shape[1]), values.dtype)
    wide[1:, 0] = values[:-1] * joined[1:, None]
    wide[:, 1] = values
    wide[:-1, 2] = values[1:] * joined[1:, None]
    return wide.reshape(len(values), -1)


def _back_from_neighbours(error: np.ndarray, joined: np.ndarray) -> np.ndarray:
    """Back-propagate `error` through `_beside_neighbours`."""
    before, middle, after = np.split(error, 3, axis=1)
    middle = middle.copy()
    middle[:-1] += before[1:] * joined[1:, None]
    middle[1:] += after[:-1] * joined[1:, None]
    return middle


def _drop(values: np.ndarray, share: float, rng: np.random.Generator | None) -> np.ndarray:
    if rng is None:
        return values
    # Four draws from each 64 random bits.
    draws = rng.bit_generator.random_raw(-(-values.size // 4)).view(np.uint16)[: values.size]
    kept = draws.reshape(values.shape) >= round(share * 2**16)
    return np.asarray(values * (kept / np.float32(1 - share)))


def _forward(
    layers: Layers, x: np.ndarray, joined: np.ndarray, rng: np.random.Generator | None = None
) -> list[np.ndarray]:
    """Return each layer's input, and last the log probabilities. With `rng`, apply dropout."""
    values = [_drop(x, _INPUT_DROPOUT, rng)]
    for layer, following in pairwise(layers):
        hidden = _drop(np.maximum(values[-1] @ layer[:-1] + layer[-1], 0), _DROPOUT, rng)
        is_wide = len(following) - 1 > hidden.shape[1]
        values.append(_beside_neighbours(hidden, joined) if is_wide else hidden)
    return [*values, log_softmax(values[-1] @ layers[-1][:-1] + layers[-1][-1])]


def _gradients(
    layers: Layers, x: np.ndarray, joined: np.ndarray, tones: np.ndarray, rng: np.random.Generator
) -> Layers:
    """Return each layer's gradient of the mean cross-entropy, by back-propagation.

    An unknown word, whose tone is 0, serves only as context.
    """
    *inputs, log_probabilities = _forward(layers, x, joined, rng)
    error = np.exp(log_probabilities)
    error[np.arange(len(x)), tones - 1] -= 1
    error *= (tones > 0)[:, None] / np.float32(len(x))
    gradients = []
    for depth in reversed(range(len(layers))):
        gradients.append(np.vstack([inputs[depth].T @ error, error.sum(axis=0)]))
        if depth:
            error = error @ (layers[depth][:-1].T / np.float32(1 - _DROPOUT)) * (inputs[depth] > 0)
            if error.shape[1] > layers[depth - 1].shape[1]:
                error = _back_from_neighbours(error, joined)
    return gradients[::-1]


def _train_one(
    examples: ToneExamples, shapes: list[tuple[int, int]], steps: int, seed: int, progress: Progress
) -> Layers:
    """Train one perceptron by Adam with weight decay. The rate warms up, then falls to zero."""
    rng = np.random.default_rng(seed)
    layers = [rng.normal(0, math.sqrt(1 / a), (a + 1, b)).astype(np.float32) for a, b in shapes]
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    cumulative = np.cumsum(examples.shares)
    for step in range(1, steps + 1):
        firsts = np.searchsorted(cumulative, rng.uniform(0, cumulative[-1], _BATCH // _RUN))
        rows = np.add.outer(firsts, np.arange(_RUN)).ravel() % len(cumulative)
        batch, joined = augment_batch(
            Predictors(*(part[rows] for part in examples.predictors)),
            examples.joined[rows] & (np.arange(_BATCH) % _RUN > 0),
            _RUN,
            rng,
        )
        gradients = _gradients(layers, batch.flat(), joined, examples.tones[rows], rng)
        rate = _LEARNING_RATE * min(step / 100, 1) * (1 - step / steps)
        for layer, mean, square, gradient in zip(layers, means, squares, gradients, strict=True):
            mean += (1 - _MOMENTUM) * (gradient - mean)
            square += (1 - _SQUARE_MOMENTUM) * (gradient * gradient - square)
            layer *= 1 - rate * _WEIGHT_DECAY
            layer -= rate * mean / (np.sqrt(square) + 1e-8)
        progress.advance()
    return layers


class ToneClassifier(NamedTuple):
    """An ensemble of perceptrons. `point_cepstra` says which `predictors` they take."""

    members: list[Layers]
    point_cepstra: bool = False
    knows_lone_words: bool = False  # whether it has trained on words said by themselves

    @classmethod
    def train(
        cls, examples: ToneExamples, tone_count: int, settings: ClassifierSettings, workers: Workers
    ) -> "ToneClassifier":
        """Train `settings.members` perceptrons of three hidden ReLU layers, each from its seed."""
        inputs, hidden = sum(part[0].size for part in examples.predictors), settings.hidden
        shapes = [(inputs, hidden), *[(3 * hidden, hidden)] * 2, (hidden, tone_count)]
        steps = max(_MIN_STEPS, settings.epochs * len(examples.tones) // _BATCH)
        progress = Progress("tone classifier", steps * settings.members)

        def work(seed: int) -> Layers:
            return _train_one(examples, shapes, steps, seed, progress)

        return cls(list(workers.map(work, range(settings.members))), False, settings.for_learners)

    def log_probabilities(self, raw: RawFeatures, spans: Sequence[Span]) -> np.ndarray:
        """log P(tone | predictors) for one utterance, (syllables, tones), with tone 1 first.

        It is the mean of the members' log probabilities, normalised again.
        """
        spans = fitted_to_voicing(raw, spans) if self.knows_lone_words else spans
        x = predictors(raw, spans, self.point_cepstra, self.knows_lone_words).flat()
        joined = np.ones(len(spans), bool)
        return log_softmax(np.mean([_forward(layers, x, joined)[-1] for layers in self.members], 0))


class ClassifierModel(NamedTuple):
    """The tone classifier as a `ToneModel`, which gives tone posteriors and rescores lattices."""

    classifier: ToneClassifier
    model: Model

    @property
    def knows_lone_words(self) -> bool:
        return self.classifier.knows_lone_words

    def log_probabilities(self, raw: RawFeatures, segments: Segments) -> np.ndarray:
        return self.classifier.log_probabilities(raw, segments.spans(self.model.phone_set))

    def rescore(self, lattice: Lattice, weights: Weights, raw: RawFeatures) -> Lattice:
        """Return the lattice with the tone classifier's score in the "tone" field of each link.

        The classifier judges the best path's syllables, of which it needs only the bounds. A
        syllable's log [P(tone | predictors) / P(tone)] is floored and spread evenly over its
        frames, and each link sums its own tone's share over its own frames. Paths with other
        boundaries are thus scored too.
        """
        phone_set, seen = self.model.phone_set, self.model.tone_counts
        spans = Segments.of_path(lattice, best_path(lattice, weights)).spans(phone_set)
        if not spans:
            return lattice
        counts = np.array([seen.get(tone, 0) + 1 for tone in range(1, phone_set.tone_count + 1)])
        ratios = self.classifier.log_probabilities(raw, spans) - np.log(counts / counts.sum())
        by_frame = np.zeros((len(raw.pitch) + 1, phone_set.tone_count + 1))
        for span, row in zip(spans, np.maximum(ratios, _LEAST_LOG_RATIO), strict=True):
            by_frame[span.start + 1 : span.end + 1, 1:] = row / (span.end - span.start)
        before, links = by_frame.cumsum(axis=0), lattice.links.copy()
        source, target = lattice.points[links["source"]], lattice.points[links["target"]]
        tones = phone_set.tones[source["phone"]]
        links["tone"] = before[target["frame"], tones] - before[source["frame"], tones]
        return lattice._replace(links=links)

    def contents(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        layers = zip(*self.classifier.members, strict=True)
        header = {
            "method": "network",
            "point_cepstra": self.classifier.point_cepstra,
            "for_learners": self.knows_lone_words,
        }
        return header, {f"layer{depth}": np.stack(stack) for depth, stack in enumerate(layers)}

    @classmethod
    def of_contents(
        cls, header: dict[str, Any], arrays: dict[str, np.ndarray], model: Model
    ) -> "ClassifierModel":
        layers = [arrays[f"layer{depth}"] for depth in range(len(arrays))]
        members = [list(member) for member in zip(*layers, strict=True)]
        return cls(ToneClassifier(members, header["point_cepstra"], header["for_learners"]), model)
