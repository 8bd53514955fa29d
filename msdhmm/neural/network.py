"""The trained network, in NumPy, and its file. It is a residual TDNN with an output layer a tree.

With N for layer normalisation, and rows 20 ms apart:

    h ← relu(x W + b)                                       the input layer
    h_k ← h_k + relu([N h_(k−d), N h_k, N h_(k+d)] W + b)   each block, with d = 1, 2, 4, 8, 1, ...
    [z_2k, z_2k+1] = N h_k W + b                            back to a frame every 10 ms
    P(leaf | frame t) = softmax(z_t W + b)                  for each tree

By Bayes' rule, log P(leaf | frame) − log P(leaf) is the frame's log-likelihood up to a constant,
so it can take the place of the Gaussians' score (Bourlard and Morgan's hybrid). Taking off only
PRIOR_SCALE of the log prior gives fewer errors.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msdhmm import migrations
from msdhmm.features.store import RawFeatures
from msdhmm.hmm.scores import LeafScores, from_table
from msdhmm.io.arrays import read_bundle, write_bundle
from msdhmm.io.file_names import NETWORK_FILE
from msdhmm.neural.inputs import Inputs
from msdhmm.neural.pretrained import Provenance
from msdhmm.neural.whisper import standardise
from msdhmm.runtime import simd
from msdhmm.runtime.jit import kernel
from msdhmm.runtime.simd import LANES, load, splat, store
from msdhmm.settings import TREES

_KIND, _VERSION = "network", 3
# Chosen on dev. With them, the search's weights come out near those that suit Gaussians.
PRIOR_SCALE, _TRANSITION_SCALE = 0.5, 0.3
_FRAMES_AT_ONCE = 256  # whose logits stay in the processor's cache


def dilation(block: int) -> int:
    return 1 << block % 4


@kernel
def _add_log_softmax(
    logits: np.ndarray, less: np.ndarray, share: float, work: np.ndarray, sums: np.ndarray, at: int
) -> None:
    """Add share × (the log softmax of each row − `less`) to `sums`, from its column `at` on."""
    size = logits.shape[1]
    whole = size // LANES * LANES
    for t in range(len(logits)):
        row, out, peaks, totals = logits[t], sums[t, at:], splat(-np.inf), splat(0.0)
        for k in range(0, whole, LANES):
            peaks = simd.maximum(peaks, load(row, k))
        peak = simd.greatest(peaks)
        for k in range(whole, size):
            peak = max(peak, row[k])
        for k in range(0, whole, LANES):
            totals = totals + simd.exp(load(row, k) - splat(peak))
        store(work, 0, totals)
        total = 0.0
        for k in range(LANES):
            total += work[k]
        for k in range(whole, size):
            total += math.exp(row[k] - peak)
        log_total = np.float32(peak + math.log(total))
        for k in range(size):
            out[k] += np.float32(share) * (row[k] - log_total - less[k])


class Network(NamedTuple):
    """A trained network's weights, and how its inputs are to be made."""

    # NAME.weight (outputs, inputs) and NAME.bias of each layer; TREE.log_prior; and the inputs'
    # mean and scale.
    arrays: dict[str, np.ndarray]
    blocks: int
    encoder: Provenance | None
    encoding: str  # the name of its encodings in a data directory
    history: list[dict[str, float]]  # by epoch: the loss, and frame accuracies on dev
    damps_mean: bool = False  # see `Inputs.of`
    needs_vtln: bool = True  # one that has learnt from augmented audio takes a high voice as it is

    def _layer(self, name: str, x: np.ndarray) -> np.ndarray:
        y: np.ndarray = x @ self.arrays[f"{name}.weight"].T
        y += self.arrays[f"{name}.bias"]
        return y

    def _frames(self, rows: np.ndarray) -> np.ndarray:
        """Return z, the last hidden layer's output, (2 × rows, its width)."""
        rows = rows[:, : len(self.arrays["mean"])]  # a small network leaves out the encoder's
        h = np.maximum(self._layer("input", (rows - self.arrays["mean"]) * self.arrays["scale"]), 0)
        for block in range(self.blocks):
            d = dilation(block)
            padded = np.pad(standardise(h), ((d, d), (0, 0)))
            wide = np.hstack([padded[: -2 * d], padded[d:-d], padded[2 * d :]])
            h += np.maximum(self._layer(f"blocks.{block}", wide), 0)
        return self._layer("frames", standardise(h)).reshape(2 * len(rows), -1)

    def log_posteriors(
        self, rows: np.ndarray, names: Sequence[str] = TREES
    ) -> dict[str, np.ndarray]:
        """Return (2 × rows, classes) of log posteriors for each tree or "tone" among `names`."""
        z, outputs = self._frames(rows), {}
        for name in names:
            outputs[name] = logits = self._layer(f"outputs.{name}", z)
            logits -= logits.max(axis=1, keepdims=True)
            logits -= np.log(np.exp(logits).sum(axis=1, keepdims=True))
        return outputs

    @property
    def leaves(self) -> int:
        return sum(len(self.arrays[f"{tree}.log_prior"]) for tree in TREES)

    def add_leaf_scores(self, rows: np.ndarray, share: float, table: np.ndarray) -> None:
        """Add a `share` of the hybrid log-likelihoods to `table`, (2 × rows, all leaves)."""
        z, work, column = self._frames(rows), np.empty(LANES, np.float32), 0
        for tree in TREES:
            less = (PRIOR_SCALE * self.arrays[f"{tree}.log_prior"]).astype(np.float32)
            for first in range(0, len(z), _FRAMES_AT_ONCE):
                block = slice(first, first + _FRAMES_AT_ONCE)
                logits = self._layer(f"outputs.{tree}", z[block]).astype(np.float32, copy=False)
                _add_log_softmax(logits, less, float(share), work, table[block], column)
            column += len(less)

    def of_features(self, raw: RawFeatures, name: str) -> np.ndarray:
        """Return output `name`'s log posteriors, (frames, classes). `raw` needs its encoding."""
        rows = Inputs.of(raw, self.damps_mean).rows()
        return self.log_posteriors(rows, [name])[name][: len(raw.pitch)]

    def save(self, folder: Path, name: str = NETWORK_FILE) -> None:
        header = self._asdict() | {"encoder": self.encoder and self.encoder._asdict()}
        del header["arrays"]
        write_bundle(folder / name, _KIND, _VERSION, header, self.arrays)

    @classmethod
    def load(cls, folder: Path, name: str = NETWORK_FILE) -> "Network":
        header, arrays = read_bundle(folder / name, _KIND, _VERSION)
        header = migrations.network(header)
        header["encoder"] = header["encoder"] and Provenance.of(header["encoder"])
        return cls(arrays, *(header[field] for field in cls._fields[1:]))


@dataclass(frozen=True)
class NetworkScorer:
    """A `Scorer` that scores the leaves with a network. The features must hold their encoding."""

    network: Network
    stay: np.ndarray  # the model's self-loops
    second: Network | None = None  # whose scores count for `share`; it must take the same inputs
    share: float = 0.0

    def __call__(self, raw: RawFeatures) -> LeafScores:
        rows = Inputs.of(raw, self.network.damps_mean).rows()
        table = np.zeros((2 * len(rows), self.network.leaves), np.float32)
        self.network.add_leaf_scores(rows, 1 - self.share if self.second else 1, table)
        if self.second:
            self.second.add_leaf_scores(rows, self.share, table)
        return from_table(table[: len(raw.pitch)], self.stay, _TRANSITION_SCALE)
