import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from msdhmm.features.spectrum import filter_bank


@pytest.mark.parametrize(("length", "size"), [(200, 256), (400, 512), (1200, 2048)])
@pytest.mark.parametrize("count", [1, 16, 21])
def test_the_filter_bank_gives_what_numpys_fft_does(length, size, count):
    rng, window = np.random.default_rng(0), np.hanning(length).astype(np.float32)
    samples = rng.normal(3, 1, length + 80 * (count - 1)).astype(np.float32)
    filters = np.eye(size // 2 + 1, size // 2 + 2, dtype=np.float32)  # the last has no bin
    filters[5:40, 0] = rng.random(35)
    bands, energy = filter_bank(samples, count, 80, window, filters)
    frames = sliding_window_view(samples.astype(float), length)[::80]
    frames = frames - frames.mean(axis=1, keepdims=True)
    spectra = np.fft.rfft((frames - 0.97 * np.roll(frames, 1, axis=1)) * window, size)
    np.testing.assert_allclose(bands, np.abs(spectra) ** 2 @ filters, rtol=1e-3, atol=1e-4)
    np.testing.assert_allclose(energy, (frames**2).sum(axis=1), rtol=1e-5)
