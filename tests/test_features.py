import kaldi_native_fbank as knf
import numpy as np
import pytest
from conftest import shared

from msdhmm.features import contours
from msdhmm.features.extract import compute_features
from msdhmm.features.mfcc import mfcc
from msdhmm.features.pitch import track_pitch
from msdhmm.features.plp import plp
from msdhmm.features.store import SpeakerStats
from msdhmm.features.streams import Observation
from msdhmm.io.ark import Location, read_arrays
from msdhmm.io.audio import read_audio
from msdhmm.settings import GAPLESS_FEATURES, GAPPED_FEATURES, FeatureSettings, StreamSettings

NAN = np.nan


def voice(hertz, rate=16000):
    """Harmonics of a contour that is given sample by sample. The second is the strongest."""
    phase = 2 * np.pi * np.cumsum(hertz) / rate
    return sum(
        2000 * level * np.sin(k * phase) for k, level in enumerate([0.5, 1, 0.4, 0.3], 1)
    ).astype(np.float32)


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
    settings = FeatureSettings(rate, mel_bins=bins, high_hz=1e5, use_energy=use_energy, dither=0)
    np.testing.assert_allclose(mfcc(samples, settings), expected, atol=5e-3)


def test_mfcc_and_deltas_match_kaldi_on_real_speech():
    folder = shared("formats/kaldi")
    raw = compute_features(read_audio(str(folder / "a.wav"), 16000), FeatureSettings(dither=0))
    (expected,) = read_arrays([Location(folder / "mfcc_deltas.ark", len("a "))])
    deltas = [contours.delta(raw.cepstra, window) for window in contours.WIDE_WINDOWS]
    np.testing.assert_allclose(np.hstack([raw.cepstra, *deltas]), expected, atol=0.02)


def test_plp_matches_kaldi_on_real_speech():
    folder = shared("formats/kaldi")
    (expected,) = read_arrays([Location(folder / "plp.ark", len("a "))])
    found = plp(read_audio(folder / "a.wav", 16000), FeatureSettings(dither=0))
    np.testing.assert_allclose(found, expected, atol=2e-3)


def test_tone_f1_is_normalised_over_all_frames_with_zeros_for_the_unvoiced():
    samples = np.append(voice(np.linspace(90, 150, 8000)), np.zeros(8000, np.float32))
    raw = compute_features(samples, FeatureSettings())
    zeroed = np.log(np.where(raw.pitch[:, 0] > 0, raw.pitch[:, 0], 1))
    np.testing.assert_allclose(
        Observation(raw).zeroed_f0, (zeroed - zeroed.mean()) / zeroed.std(), atol=1e-4
    )


@pytest.mark.parametrize("tracker", ["ncc", "amdf", "yin"])
@pytest.mark.parametrize("rate", [8000, 16000, 44100])
@pytest.mark.parametrize("start_hz", [70, 130, 240, 360])
def test_pitch_follows_a_glide_and_calls_noise_and_silence_unvoiced(rate, start_hz, tracker):
    hertz = np.linspace(start_hz, 1.4 * start_hz, rate // 2)
    noise = 1500 * np.random.default_rng(1).standard_normal(rate // 2, np.float32)
    samples = np.concatenate([voice(hertz, rate), noise, np.zeros(rate // 2, np.float32)])
    found = track_pitch(samples, FeatureSettings(rate), tracker)[:, 0]
    centres = ((np.arange(2, 45) * 0.01 + 0.0125) * rate).astype(int)
    right = np.isclose(found[2:45], hertz[centres], rtol=0.02)
    dropped = (found[2:45] == 0) & (hertz[centres] > 450) & (tracker == "yin")  # a stated limit
    assert (right | dropped).all() and dropped.sum() <= 2
    assert (found[53:] > 0).mean() < 0.05


@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_whitening_finds_a_voice_under_a_louder_rumble_and_leaves_a_clean_one(rate):
    silence = np.zeros(rate, np.float32)
    clean = np.concatenate([silence, voice(np.linspace(160, 220, rate // 2), rate), silence])
    spectrum = np.fft.rfft(np.random.default_rng(2).standard_normal(len(clean)))
    hertz = np.fft.rfftfreq(len(clean), 1 / rate)
    rumble = np.fft.irfft(spectrum / (1 + ((hertz - 110) / 20) ** 2), len(clean))
    noisy = (clean + 3000 * rumble / rumble.std()).astype(np.float32)
    true = track_pitch(clean, FeatureSettings(rate))[:, 0]

    def right_share(samples, whiten):
        found = track_pitch(samples, FeatureSettings(rate, whiten_noise=whiten))[:, 0]
        return np.isclose(found, true, rtol=0.03).mean()

    assert right_share(clean, True) > 0.98
    assert right_share(noisy, False) < 0.5 and right_share(noisy, True) > 0.85


@pytest.mark.parametrize("length", [0, 1, 399, 400, 559, 560, 4321])
@pytest.mark.parametrize("level", [0, 32767])
@pytest.mark.parametrize("whiten", [False, True])
def test_any_audio_gives_streams_of_one_length_with_gaps_only_in_msd_features(
    length, level, whiten
):
    settings = FeatureSettings(extras=("plp",), whiten_noise=whiten)
    raw = compute_features(np.full(length, level, np.float32), settings)
    for name in (*GAPLESS_FEATURES, *GAPPED_FEATURES):
        columns = Observation(raw).columns(StreamSettings((name, f"d_{name}", f"dd_{name}")))
        assert len(columns) == max(1, 1 + (length - 400) // 160)
        assert name in GAPPED_FEATURES or np.isfinite(columns).all()


def test_a_delta_is_unvoiced_if_any_frame_under_its_window_is():
    contour = np.array([1, 2, 4, NAN, 5, 6, 9, 9], np.float32)[:, None]
    found = contours.delta(contour, contours.NARROW_WINDOWS[0])[:, 0]
    np.testing.assert_array_equal(found, [0.5, 1.5, NAN, NAN, NAN, 2, 1.5, 0])


def test_contours():
    contour = np.array([NAN, 3, 6, NAN, NAN, 0, NAN])
    np.testing.assert_array_equal(contours.interpolate(contour), [3, 3, 6, 4, 2, 0, 0])
    np.testing.assert_allclose(np.exp(contours.duration(contour)), [NAN, 1, 2, NAN, NAN, 1, NAN])
    np.testing.assert_allclose(
        contours.long_span(contour), [NAN, 3, 6 - 3 / 15, NAN, NAN, -9 / 15, NAN]
    )
    np.testing.assert_allclose(contours.local_mean(contour), 3)


def test_normalised_pitch_is_the_same_for_a_voice_an_octave_higher():
    low = compute_features(voice(np.linspace(90, 150, 16000)), FeatureSettings())
    pitch = low.pitch * [2, 1]
    high = low._replace(pitch=pitch, speaker=SpeakerStats.of(low.cepstra, pitch))
    np.testing.assert_allclose(Observation(high).log_f0, Observation(low).log_f0, atol=1e-4)
    assert abs(np.nanmean(Observation(low).log_f0)) < 1e-4
