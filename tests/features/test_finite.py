"""Any finite samples give finite features, and stage 1 names an utterance that has others."""

import os
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from support.signals import voice

from msdhmm.features.extract import compute_features
from msdhmm.features.harmonics import harmonic_pictures
from msdhmm.features.store import FeatureStore
from msdhmm.features.streams import Observation
from msdhmm.features.voice_quality import cepstral_peak_prominence, creak, h1_h2
from msdhmm.io.ark import read_all, write_all
from msdhmm.recipe.inputs import features_digest
from msdhmm.recipe.run import Run
from msdhmm.recipe.steps.make_features import make_features
from msdhmm.runtime.errors import UserError
from msdhmm.settings import FeatureSettings, Settings, StreamSettings
from msdhmm.settings.features import GAPLESS_FEATURES, GAPPED_FEATURES

EXTRAS = ("plp", "amdf", "yin", "voice_quality")


def odd_samples(rng):
    """Up to three stretches, each of any shape, length and size that float32 can hold."""
    stretches = []
    for _ in range(rng.integers(1, 4)):
        n = np.arange(rng.choice([0, 1, 7, 399, 400, 1500, 4000]))
        tone = np.sin(rng.choice([0.02, 0.08, 0.22, rng.uniform(0, np.pi)]) * n)
        shapes = [n * 0, n * 0 + 1, (-1) ** n, n % rng.integers(2, 999) == 0, tone]
        shapes += [tone * np.exp(-0.03 * n), rng.uniform(-1, 1, len(n))]
        exponent = rng.choice([-44, -20, -15, 4, 38.5, rng.uniform(-45, 38.5)])
        stretches.append(shapes[rng.integers(len(shapes))] * 10.0**exponent)
    return np.concatenate(stretches).astype(np.float32)


@pytest.mark.parametrize("seed", range(6))
def test_any_finite_samples_give_finite_features_and_a_pitch_within_range(seed):
    rng = np.random.default_rng(seed)
    settings = FeatureSettings(
        (8000, 16000, 44100)[seed % 3], dither=seed // 3, whiten_noise=seed % 2 == 0, extras=EXTRAS
    )
    rate = settings.sample_rate
    for _ in range(40):
        raw = compute_features(samples := odd_samples(rng), settings)
        for view in raw.views().values():
            hertz, correlation = view.pitch.T
            assert all(np.isfinite(values).all() for values in (view.cepstra, *view.speaker))
            assert ((hertz == 0) | ((hertz >= 55) & (hertz <= 550))).all()
            assert ((correlation >= 0) & (correlation <= 1)).all()
            extras = {name: extra._replace(pitch=view.pitch) for name, extra in raw.extras.items()}
            observation = Observation(view._replace(extras=extras))
            gapless, gapped = (
                observation.columns(StreamSettings(features=names))
                for names in (GAPLESS_FEATURES, GAPPED_FEATURES)
            )
            assert np.isfinite(gapless).all() and np.isfinite(gapped[hertz > 0]).all()
        if len(samples):
            frames, centres = np.arange(len(hertz)), np.full(len(hertz), 200.0)
            assert np.isfinite(harmonic_pictures(samples, rate, frames, centres)).all()
            assert np.isfinite(h1_h2(samples, rate, frames / 100, centres)).all()
            prominence = cepstral_peak_prominence(samples, rate, frames / 100, (55, 550))
            assert not np.isinf(prominence).any()  # NaN stands for digital silence
            assert creak(samples, rate, frames / 100, hertz).shape == hertz.shape


def test_a_faint_tail_is_as_silence():
    said, settings = voice(np.linspace(150, 200, 4000), 16000), FeatureSettings()
    tail = np.random.default_rng(0).normal(0, 1, 8000) * np.geomspace(1e-14, 1e-23, 8000)
    faint, silent = (
        compute_features(np.append(said, end).astype(np.float32), settings).pitch
        for end in (tail, 0 * tail)
    )
    np.testing.assert_allclose(faint, silent, atol=1e-4)


@pytest.fixture
def data(tmp_path):
    """A data directory of two utterances, after stage 1."""
    for name in ("ann", "bob"):
        soundfile.write(tmp_path / f"{name}.wav", voice(np.full(4000, 150), 16000) / 32768, 16000)
    (tmp_path / "wav.scp").write_text(f"ann {tmp_path}/ann.wav\nbob {tmp_path}/bob.wav\n", "utf-8")
    (tmp_path / "text").write_text("ann ma1\nbob ma1\n", "utf-8")
    make_features(Run(Settings()), tmp_path)
    return tmp_path


def spoil(scp, value):
    matrices = {key: matrix.copy() for key, matrix in read_all(scp).items()}
    matrices["bob"][3, 1] = value
    write_all(scp, matrices.items())


@pytest.mark.parametrize("value", [np.nan, -np.inf])
@pytest.mark.parametrize("name", ["feats.scp", "pitch.scp"])
def test_features_that_are_spoilt_later_are_refused_by_name(data, name, value):
    spoil(data / name, value)
    for check in (False, True):
        with pytest.raises(UserError, match='"bob" has a value that is not finite'):
            make_features(Run(Settings(), check=check), data)
    with pytest.raises(UserError, match='"bob"'):
        FeatureStore(data).features("bob")
    make_features(Run(Settings(), force=True), data)
    assert np.isfinite(read_all(data / name)["bob"]).all()


def test_kaldis_features_that_are_not_finite_are_refused_by_name(data):
    spoil(data / "feats.scp", np.inf)
    with pytest.raises(UserError, match='"bob" holds NaN or infinity'):
        make_features(Run(replace(Settings(), features=FeatureSettings(from_kaldi=True))), data)


def test_stage_1_checks_what_it_has_made(data, monkeypatch):
    monkeypatch.setattr("msdhmm.features.extract.mfcc", lambda *_: np.full((23, 13), np.nan, "f"))
    with pytest.raises(UserError, match='"ann" has a value that is not finite'):
        make_features(Run(Settings(), force=True), data)


def test_an_earlier_releases_nan_is_mended_and_what_was_trained_on_it_is_stale(data):
    trained_on = features_digest(data)
    make_features(Run(Settings(), force=True), data)
    assert features_digest(data) == trained_on  # sound features are the same when made again
    spoil(data / "pitch.scp", np.nan)
    os.utime(data / "pitch.ark", (0, 0))  # as if stage 1 had written it so
    with pytest.raises(UserError, match="Start with --stage 1"):
        make_features(Run(Settings(), check=True), data)
    make_features(Run(Settings()), data)
    assert np.isfinite(read_all(data / "pitch.scp")["bob"]).all()
    assert (repaired := features_digest(data)) != trained_on
    make_features(Run(Settings(), force=True), data)
    assert features_digest(data) == repaired
    stamp = data / "features.stamp.json"  # as a run that was killed leaves it
    stamp.write_text(stamp.read_text("utf-8").replace('"finished": true', '"finished": false'))
    make_features(Run(Settings()), data)
    assert features_digest(data) == repaired
