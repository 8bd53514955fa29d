"""The public features, and the classifier of docs/python.md."""

import re

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose
from support.scripts import ROOT

import msdhmm

CONTOURS = {"1": [5, 5], "2": [3, 3.3, 5], "3": [2, 1, 3], "4": [5, 1]}


def syllable(levels, rate=16000, seconds=0.4, base_hz=120):
    """Return a buzz that follows Chao's tone levels, between two silences."""
    places = np.linspace(0, len(levels) - 1, int(seconds * rate))
    hertz = base_hz * 2 ** ((np.interp(places, range(len(levels)), levels) - 1) / 4)
    phase = 2 * np.pi * np.cumsum(hertz) / rate
    return np.pad(sum(0.2 * np.sin(k * phase) / k for k in range(1, 8)), rate // 10)


@pytest.mark.parametrize("rate", [8000, 16000, 22050, 96000])
def test_pitch_and_mfcc_share_their_frames_at_any_rate(rate):
    samples = syllable([5, 5], rate)
    cepstra = msdhmm.mfcc(samples, rate)
    for form in (samples, np.column_stack([samples, samples]), (samples * 32768).astype(np.int16)):
        hertz = msdhmm.track_pitch(form, rate)
        assert (hertz.shape, cepstra.shape) == ((58,), (58, 13))
        assert np.isnan(hertz[:5]).all()
        assert_allclose(hertz[15:45], 240, rtol=0.01)
        assert_allclose(msdhmm.mfcc(form, rate)[15:45, 0], cepstra[15:45, 0], rtol=0.02)


@pytest.mark.parametrize(("count", "frames"), [(0, 0), (100, 0), (1600, 8)])
def test_silence_is_all_gaps(count, frames):
    hertz = msdhmm.track_pitch(np.zeros(count), 16000)
    assert msdhmm.delta(hertz).shape == (frames,) and np.isnan(hertz).all()
    assert msdhmm.mfcc(np.zeros(count), 16000).shape == (frames, 13)


def test_a_delta_is_a_gap_if_a_frame_under_its_window_is():
    values, gap = 1e9 + np.array([0, 1, 4, 9, np.nan, 0, 0, 2]), np.nan
    assert_allclose(msdhmm.delta(values), [0.5, 2, 4, gap, gap, gap, 1, 1])
    assert_allclose(msdhmm.delta(values[:, None], 2)[:, 0], [1, 2, 2, gap, gap, gap, 2, -2])
    assert_allclose(msdhmm.delta(np.arange(9), wide=True)[2:-2], 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: msdhmm.track_pitch(16000, np.zeros(9)), "no sample rate"),
        (lambda: msdhmm.track_pitch([0.0], 16000, tracker="yim"), 'Did you mean "yin"'),
        (lambda: msdhmm.track_pitch([0.0], 16000, min_f0_hz=600), "below max_f0_hz"),
        (lambda: msdhmm.mfcc([0.0], 16000, cepstra=0), "from 1 to 30"),
        (lambda: msdhmm.delta([0.0], 3), "1 or 2"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(msdhmm.UserError, match=message):
        call()


def test_the_manuals_classifier_tells_lone_tones_apart(tmp_path, monkeypatch, capsys):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.S)
    rng = np.random.default_rng(0)
    for folder in (tmp_path / "train", tmp_path / "test"):
        folder.mkdir()
        for name in ("ma", "yi", "shu"):
            for tone, levels in CONTOURS.items():
                samples = syllable(levels, 22050, rng.uniform(0.3, 0.5), rng.uniform(110, 130))
                soundfile.write(folder / f"{name}{tone}.wav", samples, 22050)
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    answers = re.findall(r"(\d)\.wav (\d)", capsys.readouterr().out)
    assert len(code.splitlines()) < 30 and len(answers) == 12
    assert all(said == heard for said, heard in answers)


@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize(("order", "wide"), [(1, False), (2, False), (1, True), (2, True)])
def test_a_gap_of_hts_is_a_gap_in_a_delta(kind, order, wide):
    values = np.arange(30, dtype=kind) ** 2
    values[12:15] = np.nan
    marked = np.nan_to_num(values, nan=-1e10)
    deltas = msdhmm.delta(marked, order, wide=wide)
    assert_allclose(deltas, msdhmm.delta(values, order, wide=wide))
    assert deltas.dtype == kind and marked[12] == -1e10
