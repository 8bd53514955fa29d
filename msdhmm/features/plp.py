"""Perceptual linear prediction (Hermansky) on the mel filter bank, with Kaldi's conventions."""

import numpy as np

from msdhmm.features.mfcc import LOG_FLOOR, filter_centres_hz, lifter, mel_energies
from msdhmm.settings import FeatureSettings


def _equal_loudness(hertz: np.ndarray) -> np.ndarray:
    square = hertz**2
    return np.asarray((square / (square + 1.6e5)) ** 2 * (square + 1.44e6) / (square + 9.61e6))


def _levinson(autocorrelation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's LPC coefficients and error energy, by the Levinson-Durbin recursion.

    The coefficients are a_1 to a_p of the predictor x_n = Σ a_i x_(n-i).
    """
    a, error = np.zeros_like(autocorrelation[:, 1:]), autocorrelation[:, 0].copy()
    for i in range(a.shape[1]):
        reflection = (
            autocorrelation[:, i + 1] - (a[:, :i] * autocorrelation[:, i:0:-1]).sum(axis=1)
        ) / error
        a[:, :i] -= reflection[:, None] * a[:, :i][:, ::-1]
        a[:, i] = reflection
        error *= np.maximum(1 - reflection**2, 1e-5)
    return a, error


def plp(samples: np.ndarray, settings: FeatureSettings, warp: float = 1.0) -> np.ndarray:
    """PLP cepstra, (frames, cepstra). The arguments are those of `mfcc`.

    The mel energies are weighted for equal loudness and compressed by a cube root. An all-pole
    model of order cepstra - 1 is fitted to that spectrum, and turned into liftered cepstra.
    """
    bands, energy = mel_energies(samples, settings, warp)
    loudness = np.cbrt(np.maximum(bands, LOG_FLOOR) * _equal_loudness(filter_centres_hz(settings)))
    spectrum = np.pad(loudness, ((0, 0), (1, 1)), mode="edge")
    a, error = _levinson(np.fft.irfft(spectrum)[:, : settings.cepstra])
    cepstra = np.empty((len(a), settings.cepstra))
    cepstra[:, 0] = np.log(np.maximum(energy if settings.use_energy else error, LOG_FLOOR))
    for n in range(1, settings.cepstra):
        k = np.arange(1, n)
        cepstra[:, n] = a[:, n - 1] + (k / n * cepstra[:, k] * a[:, n - k - 1]).sum(axis=1)
    return np.asarray(cepstra * lifter(settings.cepstra), np.float32)
