"""Synthetic audio whose pitch is known."""

import numpy as np

from msdhmm.io.audio.reading import read_audio


def voice(hertz, rate=16000):
    """Harmonics of a contour that is given sample by sample. The second is the strongest."""
    phase = 2 * np.pi * np.cumsum(hertz) / rate
    return sum(
        2000 * level * np.sin(k * phase) for k, level in enumerate([0.5, 1, 0.4, 0.3], 1)
    ).astype(np.float32)


def tone(rate):
    return 0.5 * np.sin(2 * np.pi * 220 * np.arange(rate) / rate)


def assert_is_the_tone(source, tolerance=0.001):
    np.testing.assert_allclose(
        read_audio(source, 16000)[200:-200] / 32768, tone(16000)[200:-200], atol=tolerance
    )
