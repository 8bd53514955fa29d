from dataclasses import replace

import kaldi_native_fbank as knf
import numpy as np
import pytest
from support.scripts import shared
from support.signals import voice

from msdhmm.features import contours
from msdhmm.features.extract import compute_features
from msdhmm.features.mfcc import mfcc
from msdhmm.features.plp import plp
from msdhmm.io.ark import Location, read_arrays
from msdhmm.io.audio.reading import read_audio
from msdhmm.settings import FeatureSettings

KALDI = FeatureSettings(cepstra=13, mel_bins=23, use_energy=True, dither=0)


@pytest.mark.parametrize(
    ("rate", "use_energy", "bins"), [(16000, True, 23), (8000, False, 23), (22050, True, 40)]
)
def test_mfcc_matches_kaldi_native_fbank(rate, use_energy, bins):
    samples = voice(np.linspace(100, 300, 3 * rate), rate) + 50
    samples += 300 * np.random.default_rng(0).standard_normal(len(samples), np.float32)
    options = knf.MfccOptions()
    options.frame_opts.dither, options.frame_opts.samp_freq = 0, rate
    options.use_energy, options.mel_opts.num_bins = use_energy, bins
    peer = knf.OnlineMfcc(options)
    peer.accept_waveform(rate, samples)
    peer.input_finished()
    expected = [peer.get_frame(t) for t in range(peer.num_frames_ready)]
    settings = replace(KALDI, sample_rate=rate, mel_bins=bins, high_hz=1e5, use_energy=use_energy)
    np.testing.assert_allclose(mfcc(samples, settings), expected, atol=5e-3)


def test_mfcc_and_deltas_match_kaldi_on_real_speech():
    folder = shared("formats/kaldi")
    raw = compute_features(read_audio(str(folder / "a.wav"), 16000), KALDI)
    (expected,) = read_arrays([Location(folder / "mfcc_deltas.ark", len("a "))])
    deltas = [contours.delta(raw.cepstra, window) for window in contours.WIDE_WINDOWS]
    np.testing.assert_allclose(np.hstack([raw.cepstra, *deltas]), expected, atol=0.02)


def test_plp_matches_kaldi_on_real_speech():
    folder = shared("formats/kaldi")
    (expected,) = read_arrays([Location(folder / "plp.ark", len("a "))])
    found = plp(read_audio(folder / "a.wav", 16000), KALDI)
    np.testing.assert_allclose(found, expected, atol=2e-3)
