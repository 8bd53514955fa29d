import numpy as np
import pytest
import torch

from msdhmm.features.extract import compute_features
from msdhmm.features.harmonics import BINS, harmonic_pictures
from msdhmm.search.segments import Span
from msdhmm.settings import FeatureSettings
from msdhmm.tone.harmonic_network import (
    POINTS,
    HarmonicInputs,
    HarmonicNetwork,
    harmonic_inputs,
    without_silent_tails,
)
from msdhmm.tone.harmonic_training import TorchHarmonicNetwork


def voice(hertz):
    phase = 2 * np.pi * np.cumsum(hertz) / 16000
    return (3000 * sum(np.sin(n * phase) / n for n in range(1, 7))).astype(np.float32)


@pytest.mark.parametrize(("hertz", "centre"), [(110, 100), (300, 350), (220, 220)])
def test_every_channel_peaks_at_the_pitch(hertz, centre):
    (picture,) = harmonic_pictures(
        voice(np.full(8000, hertz)), 16000, np.array([20.0]), np.array([centre])
    )
    place = round(BINS // 2 + 24 * np.log2(hertz / centre))
    for channel in picture:
        assert abs(channel[place - 4 : place + 5].argmax() - 4) <= 1
    assert abs(picture.sum(axis=0).argmax() - place) <= 1


def test_a_span_ends_with_the_voice_and_a_high_voice_looks_like_a_low_one():
    seen = []
    for hertz in (130, 260):
        samples = np.pad(voice(np.geomspace(hertz, 1.4 * hertz, 6400)), (1600, 8000))
        raw = compute_features(samples, FeatureSettings(use_energy=False))
        spans = without_silent_tails(raw, [Span(8, 10, 90, 0)])
        assert spans[0].end == pytest.approx(50, abs=3)
        seen.append(harmonic_inputs(samples, 16000, raw, spans).points[0, 4:-2, -5])
    assert seen[0] == pytest.approx(seen[1], abs=0.15) and seen[0][-1] - seen[0][0] > 1.3


def test_a_stored_ear_gives_pytorchs_probabilities(tmp_path):
    torch.manual_seed(0)
    theirs, points, whole = (
        TorchHarmonicNetwork(20, 7, 5).eval(),
        torch.randn(6, POINTS, 20),
        torch.randn(6, 7),
    )
    HarmonicNetwork(
        [{name: tensor.numpy() for name, tensor in theirs.state_dict().items()}] * 2
    ).save(tmp_path)
    found = HarmonicNetwork.load(tmp_path).log_probabilities(
        HarmonicInputs(points.numpy(), whole.numpy())
    )
    expected = theirs(points, whole, torch.arange(6) > 0).log_softmax(1).detach()
    np.testing.assert_allclose(found, expected, atol=1e-4)
