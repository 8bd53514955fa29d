"""The encoder of Whisper (Radford and others, 2022).

Two convolutions take a log-mel spectrogram to one row every 20 ms, and pre-norm Transformer layers
follow. Whisper pads every recording to 30 s. Here it keeps its true length, which is several times
faster, and the network on top learns from the outputs as they are.
"""

import math
import threading
from collections.abc import Mapping
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from msdhmm.neural.onnx_graph import Session
from msdhmm.neural.whisper_layers import Layers

SAMPLE_RATE = 16000
_WINDOW, _SHIFT = 400, 160  # samples
_FEW_FRAMES = 400  # take less time than packing the weights would
_OVERLAP = 1 / 12  # of a window: rows this near a cut lack context, and are taken from the next


@cache
def _mel_filters(count: int) -> np.ndarray:
    """Return (FFT bins, filters): triangles of equal area on Slaney's scale, linear to 1 kHz."""
    step = math.log(6.4) / 27
    mels = np.linspace(0, 15 + math.log(SAMPLE_RATE / 2 / 1000) / step, count + 2)
    edges = np.where(mels < 15, mels * 1000 / 15, 1000 * np.exp(step * (mels - 15)))
    hertz = np.fft.rfftfreq(_WINDOW, 1 / SAMPLE_RATE)
    triangles = [np.interp(hertz, edges[i : i + 3], [0, 1, 0]) for i in range(count)]
    return np.asarray(np.transpose(triangles) * 2 / (edges[2:] - edges[:-2]), np.float32)


def log_mel(samples: np.ndarray, bins: int) -> np.ndarray:
    """Return Whisper's input, (frames, bins), from samples within ±1. Frame t is at t × 10 ms."""
    padded = np.pad(np.pad(samples, (0, max(_WINDOW - len(samples), 0))), _WINDOW // 2, "reflect")
    frames = sliding_window_view(padded, _WINDOW)[::_SHIFT][:-1]
    spectra = np.fft.rfft(frames * np.hanning(_WINDOW + 1)[:-1].astype(np.float32))
    power = (spectra.real**2 + spectra.imag**2).astype(np.float32)
    levels = np.log10(np.maximum(power @ _mel_filters(bins), 1e-10))
    return np.asarray((np.maximum(levels, levels.max() - 8) + 4) / 4)


def standardise(x: np.ndarray) -> np.ndarray:
    """Layer normalisation with no gain or bias: each row gets mean 0 and variance 1."""
    centred: np.ndarray = x - x.mean(axis=1, keepdims=True)
    centred /= np.sqrt(np.einsum("td,td->t", centred, centred) / x.shape[1] + 1e-5)[:, None]
    return centred


class WhisperEncoder:
    """Runs the encoder up to `layers`, with `weights` from `read_weights`. It is thread-safe."""

    def __init__(self, weights: Mapping[str, np.ndarray], heads: int, layers: tuple[int, ...]):
        self._weights, self._heads, self.layers = weights, heads, tuple(sorted(set(layers)))
        self._positions = weights["embed_positions.weight"]
        width, self._bins, _ = weights["conv1.weight"].shape
        graph, no_gain, outputs = Layers(weights, heads), np.ones(width, np.float32), []
        x = graph.convolve("conv2", graph.convolve("conv1", graph.input("mel"), 1), 2)
        x = graph.node("Add", graph.node("Transpose", x, perm=[0, 2, 1]), graph.input("positions"))
        for number in range(max(layers)):
            x = graph.attend(f"layers.{number}.self_attn", x)
            x = graph.feed_forward(f"layers.{number}", x)
            if number + 1 in layers:
                outputs.append(graph.node("LayerNormalization", x, no_gain))
        self._session = cache(lambda packs: Session(graph, outputs, packs))
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """Send the weights alone, since a cluster's worker must make its own session."""
        return WhisperEncoder, (self._weights, self._heads, self.layers)

    def _window(self, mel: np.ndarray) -> np.ndarray:
        inputs = {"mel": mel.T[None], "positions": self._positions[: (len(mel) + 1) // 2]}
        with self._lock:
            session = self._session(len(mel) > _FEW_FRAMES)
        return np.hstack([output[0] for output in session(inputs)])

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        """Return the standardised outputs of `layers`, side by side. Row k is centred at k × 20 ms.

        `samples` are at 16 kHz, within ±1. More than 30 s is encoded in overlapping windows.
        """
        mel, window = log_mel(samples, self._bins), len(self._positions)
        rows, margin = (len(mel) + 1) // 2, int(_OVERLAP * window)
        parts, done = [], 0
        while done < rows:
            first = max(done - margin, 0)
            end = rows if first + window >= rows else first + window - margin
            encoded = self._window(mel[2 * first : 2 * (first + window)])
            parts.append(encoded[done - first : end - first])
            done = end
        return np.concatenate(parts)
