"""The tone classifier: a few small perceptrons, whose log probabilities are averaged.

Each is a multilayer perceptron over one syllable, whose inner layers also see the layer below at
the two neighbouring syllables: a convolution along the sentence.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from msdhmm.features.store import RawFeatures
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import Progress
from msdhmm.search.segments import Span
from msdhmm.settings import ClassifierSettings
from msdhmm.tone.examples import ToneExamples
from msdhmm.tone.predictors import Predictors, fitted_to_voicing, predictors, vary

_BATCH, _RUN = 512, 16  # syllables, in runs of consecutive ones
_MIN_STEPS = 500  # for a small corpus
_LEARNING_RATE, _WEIGHT_DECAY, _DROPOUT, _INPUT_DROPOUT = 2e-3, 0.1, 0.25, 0.1
_MOMENTUM, _SQUARE_MOMENTUM = 0.9, 0.99

Layers = list[np.ndarray]  # each (inputs + 1, outputs), with the bias last


def log_softmax(scores: np.ndarray) -> np.ndarray:
    shifted = scores - scores.max(axis=-1, keepdims=True)
    return np.asarray(shifted - np.log(np.exp(shifted).sum(axis=-1, keepdims=True)))


def _beside_neighbours(values: np.ndarray, joined: np.ndarray) -> np.ndarray:
    """Each row between the one before and the one after; zeros where there is none."""
    wide = np.zeros((len(values), 3, values.shape[1]), values.dtype)
    wide[1:, 0] = values[:-1] * joined[1:, None]
    wide[:, 1] = values
    wide[:-1, 2] = values[1:] * joined[1:, None]
    return wide.reshape(len(values), -1)


def _back_from_neighbours(error: np.ndarray, joined: np.ndarray) -> np.ndarray:
    """Back-propagate `error` through `_beside_neighbours`."""
    before, own, after = np.split(error, 3, axis=1)
    own = own.copy()
    own[:-1] += before[1:] * joined[1:, None]
    own[1:] += after[:-1] * joined[1:, None]
    return own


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
    """Each layer's input, and last the log probabilities. With `rng`, units are dropped."""
    values = [_drop(x, _INPUT_DROPOUT, rng)]
    for layer, following in pairwise(layers):
        hidden = _drop(np.maximum(values[-1] @ layer[:-1] + layer[-1], 0), _DROPOUT, rng)
        is_wide = len(following) - 1 > hidden.shape[1]
        values.append(_beside_neighbours(hidden, joined) if is_wide else hidden)
    return [*values, log_softmax(values[-1] @ layers[-1][:-1] + layers[-1][-1])]


def _gradients(
    layers: Layers, x: np.ndarray, joined: np.ndarray, tones: np.ndarray, rng: np.random.Generator
) -> Layers:
    """Each layer's gradient of the mean cross-entropy, by back-propagation.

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
        batch, joined = vary(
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
        return log_softmax(np.mean([_forward(each, x, joined)[-1] for each in self.members], 0))
