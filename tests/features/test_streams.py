import numpy as np
import pytest
from support.signals import voice

from msdhmm.features.contours import slope
from msdhmm.features.extract import compute_features
from msdhmm.features.store import SpeakerStats
from msdhmm.features.streams import Observation
from msdhmm.settings import GAPLESS_FEATURES, GAPPED_FEATURES, FeatureSettings, StreamSettings


def test_tone_f1_is_normalised_over_all_frames_with_zeros_for_the_unvoiced():
    samples = np.append(voice(np.linspace(90, 150, 8000)), np.zeros(8000, np.float32))
    raw = compute_features(samples, FeatureSettings())
    zeroed = np.log(np.where(raw.pitch[:, 0] > 0, raw.pitch[:, 0], 1))
    np.testing.assert_allclose(
        Observation(raw).zeroed_f0, (zeroed - zeroed.mean()) / zeroed.std(), atol=1e-4
    )


@pytest.mark.parametrize("length", [0, 1, 399, 400, 559, 560, 4321])
@pytest.mark.parametrize("level", [0, 32767])
@pytest.mark.parametrize("whiten", [False, True])
def test_any_audio_gives_streams_of_one_length_with_gaps_only_in_msd_features(
    length, level, whiten
):
    settings = FeatureSettings(extras=("plp", "voice_quality"), whiten_noise=whiten)
    raw = compute_features(np.full(length, level, np.float32), settings)
    for name in (*GAPLESS_FEATURES, *GAPPED_FEATURES):
        columns = Observation(raw).columns(StreamSettings((name, f"d_{name}", f"dd_{name}")))
        assert len(columns) == max(1, 1 + (length - 400) // 160)
        assert name in GAPPED_FEATURES or np.isfinite(columns).all()


def test_normalised_pitch_is_the_same_for_a_voice_an_octave_higher():
    low = compute_features(voice(np.linspace(90, 150, 16000)), FeatureSettings())
    pitch = low.pitch * [2, 1]
    high = low._replace(pitch=pitch, speaker=SpeakerStats.of(low.cepstra, pitch))
    np.testing.assert_allclose(Observation(high).log_f0, Observation(low).log_f0, atol=1e-4)
    assert abs(np.nanmean(Observation(low).log_f0)) < 1e-4


def test_tone_f1_by_voiced_frames_does_not_depend_on_the_share_of_silence():
    def observed(silence):
        samples = np.append(voice(np.linspace(90, 150, 8000)), np.zeros(silence, np.float32))
        features = StreamSettings(("zeroed_log_f0", "zeroed_f0"))
        return Observation(compute_features(samples, FeatureSettings())).columns(features)

    short, long = observed(1600), observed(16000)
    moved = np.abs(short[:45] - long[:45]).max(axis=0)
    assert moved[0] < 0.01 and moved[1] > 0.5
    assert not long[60:, 0].any()


def test_the_wide_slope_and_curve_of_a_parabola():
    frames = np.arange(40.0)
    np.testing.assert_allclose(slope(frames**2)[4:-4], 2 * frames[4:-4], rtol=1e-5)
    np.testing.assert_allclose(slope(slope(frames**2))[8:-8], 2, rtol=1e-4)
