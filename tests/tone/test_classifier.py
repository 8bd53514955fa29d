import numpy as np
import pytest

from msdhmm.features.store import RawFeatures, SpeakerStats
from msdhmm.runtime.parallel import Workers
from msdhmm.search.segments import Span
from msdhmm.settings import ClassifierSettings
from msdhmm.tone.classifier import (
    ClassifierModel,
    ToneClassifier,
    ToneExamples,
    _forward,
    _gradients,
)
from msdhmm.tone.explicit import load_tone_model, save_tone_model
from msdhmm.tone.predictors import predictors

SHAPES = {1: [0.2, 0.2, 0.2], 2: [-0.1, -0.05, 0.2], 3: [-0.1, -0.3, -0.2], 4: [0.3, 0.1, -0.2]}


def contours(rng, count, hertz):
    tones = rng.integers(1, 5, count)
    spans = [Span(20 * i, 20 * i + 5, 20 * i + 20, tone) for i, tone in enumerate(tones)]
    pitch = np.zeros((20 * count, 2), np.float32)
    for span in spans:
        shape = np.interp(np.linspace(0, 2, 15), [0, 1, 2], SHAPES[span.tone])
        pitch[span.tone_start : span.end, 0] = hertz * np.exp(shape + rng.normal(0, 0.03, 15))
    cepstra = rng.normal(size=(len(pitch), 13))
    return RawFeatures(cepstra, pitch, SpeakerStats.of(cepstra, pitch)), spans, tones


def test_the_classifier_learns_contours_and_hears_them_in_a_voice_twice_as_high(tmp_path):
    rng, settings = np.random.default_rng(0), ClassifierSettings(epochs=1, hidden=16)
    *low, tones = contours(rng, 600, 110)
    examples = ToneExamples(predictors(*low), tones, np.ones(600), np.arange(600) > 0)
    trained = ToneClassifier.train(examples, 4, settings, Workers())
    save_tone_model(ClassifierModel(trained, None), tmp_path)
    *high, tones = contours(rng, 200, 220)
    heard = load_tone_model(tmp_path, None).classifier.log_probabilities(*high).argmax(axis=1) + 1
    assert np.mean(heard == tones) > 0.95


def test_gradients_match_finite_differences():
    rng = np.random.default_rng(1)
    layers = [rng.normal(size=shape) for shape in ((5, 6), (19, 6), (7, 3))]
    x, tones, joined = rng.normal(size=(9, 4)), rng.integers(4, size=9), rng.random(9) < 0.7

    def loss():
        log_p = _forward(layers, x, joined, np.random.default_rng(2))[-1]
        return -(log_p[np.arange(9), tones - 1] * (tones > 0)).mean()

    gradients = _gradients(layers, x, joined, tones, np.random.default_rng(2))
    for layer, gradient in zip(layers, gradients, strict=True):
        for index in np.ndindex(layer.shape):
            before = loss()
            layer[index] += 1e-6
            assert (loss() - before) / 1e-6 == pytest.approx(gradient[index], abs=1e-3)
            layer[index] -= 1e-6
