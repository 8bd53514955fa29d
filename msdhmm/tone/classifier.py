"""The explicit tone classifier: a few small perceptrons, whose log probabilities are averaged."""

import math
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msdhmm.io.arrays import read_bundle, write_bundle
from msdhmm.parallel import Workers
from msdhmm.progress import Progress
from msdhmm.settings import CLASSIFIER_FILE, ClassifierSettings
from msdhmm.tone.predictors import Predictors, vary

_VERSION = 1
_BATCH = 512
_MIN_STEPS = 500  # for a small corpus
_LEARNING_RATE, _WEIGHT_DECAY, _DROPOUT = 2e-3, 0.1, 0.25
_MOMENTUM, _SQUARE_MOMENTUM = 0.9, 0.99

Layers = list[np.ndarray]  # each (inputs + 1, outputs), with the bias last


def log_softmax(scores: np.ndarray) -> np.ndarray:
    shifted = scores - scores.max(axis=-1, keepdims=True)
    return np.asarray(shifted - np.log(np.exp(shifted).sum(axis=-1, keepdims=True)))


def _forward(
    layers: Layers, x: np.ndarray, rng: np.random.Generator | None = None
) -> list[np.ndarray]:
    """Each layer's input, and last the log probabilities. With `rng`, units are dropped."""
    values = [x]
    for layer in layers[:-1]:
        hidden = np.maximum(values[-1] @ layer[:-1] + layer[-1], 0)
        if rng:
            hidden *= (rng.random(hidden.shape, np.float32) >= _DROPOUT) / np.float32(1 - _DROPOUT)
        values.append(hidden)
    return [*values, log_softmax(values[-1] @ layers[-1][:-1] + layers[-1][-1])]


def _gradients(
    layers: Layers, x: np.ndarray, labels: np.ndarray, rng: np.random.Generator
) -> Layers:
    """Of the mean cross-entropy."""
    *inputs, log_probabilities = _forward(layers, x, rng)
    error = np.exp(log_probabilities)
    error[np.arange(len(x)), labels] -= 1
    error /= len(x)
    gradients = []
    for depth in reversed(range(len(layers))):
        gradients.append(np.vstack([inputs[depth].T @ error, error.sum(axis=0)]))
        if depth:
            error = error @ (layers[depth][:-1].T / np.float32(1 - _DROPOUT)) * (inputs[depth] > 0)
    return gradients[::-1]


def _train_one(
    examples: Predictors,
    labels: np.ndarray,
    shares: np.ndarray,
    sizes: list[int],
    steps: int,
    seed: int,
    progress: Progress,
) -> Layers:
    """Adam with weight decay, at a rate that rises briefly and then falls to zero."""
    rng = np.random.default_rng(seed)
    layers = [
        rng.normal(0, math.sqrt(1 / a), (a + 1, b)).astype(np.float32) for a, b in pairwise(sizes)
    ]
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    cumulative = np.cumsum(shares)
    for step in range(1, steps + 1):
        rows = np.searchsorted(cumulative, rng.uniform(0, cumulative[-1], _BATCH))
        batch = vary(Predictors(*(part[rows] for part in examples)), rng)
        rate = _LEARNING_RATE * min(step / 100, 1) * (1 - step / steps)
        for layer, mean, square, gradient in zip(
            layers, means, squares, _gradients(layers, batch.flat(), labels[rows], rng), strict=True
        ):
            mean += (1 - _MOMENTUM) * (gradient - mean)
            square += (1 - _SQUARE_MOMENTUM) * (gradient * gradient - square)
            layer *= 1 - rate * _WEIGHT_DECAY
            layer -= rate * mean / (np.sqrt(square) + 1e-8)
        progress.advance()
    return layers


class ToneClassifier(NamedTuple):
    members: list[Layers]

    @classmethod
    def train(
        cls,
        examples: Predictors,
        tones: np.ndarray,
        shares: np.ndarray,
        tone_count: int,
        settings: ClassifierSettings,
        workers: Workers,
    ) -> "ToneClassifier":
        """`tones` count from 1. An example is drawn in proportion to its share."""
        inputs = sum(part[0].size for part in examples)
        sizes = [inputs, settings.hidden, settings.hidden, tone_count]
        steps = max(_MIN_STEPS, settings.epochs * len(tones) // _BATCH)
        progress = Progress("tone classifier", steps * settings.members)

        def work(seed: int) -> Layers:
            return _train_one(examples, tones - 1, shares, sizes, steps, seed, progress)

        return cls(list(workers.map(work, range(settings.members))))

    def log_probabilities(self, syllables: Predictors) -> np.ndarray:
        """(syllables, tones)."""
        x = syllables.flat()
        return log_softmax(np.mean([_forward(layers, x)[-1] for layers in self.members], axis=0))

    def save(self, folder: Path) -> None:
        layers = {
            f"layer{depth}": np.stack(each)
            for depth, each in enumerate(zip(*self.members, strict=True))
        }
        write_bundle(folder / CLASSIFIER_FILE, "tone classifier", _VERSION, {}, layers)

    @classmethod
    def load(cls, folder: Path) -> "ToneClassifier":
        _, arrays = read_bundle(folder / CLASSIFIER_FILE, "tone classifier", _VERSION)
        layers = [arrays[f"layer{depth}"] for depth in range(len(arrays))]
        return cls([list(member) for member in zip(*layers, strict=True)])
