"""Compute a network's log-mel and encoder inputs once, and store them beside the other features.

An encoding has a row every 20 ms: two frames of log-mel energies, and then, if the network has a
pretrained encoder, that encoder's outputs.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from msdhmm.corpus.datadir import Utterance, by_recording
from msdhmm.features.extract import read_utterances, with_one_frame
from msdhmm.features.mfcc import mel_energies
from msdhmm.io.ark import writing_ark
from msdhmm.io.audio.reading import FULL_SCALE, resample
from msdhmm.neural.whisper import SAMPLE_RATE, WhisperEncoder
from msdhmm.runtime.parallel import Workers
from msdhmm.settings import FeatureSettings

MEL_BINS = 40


def encode(
    samples: np.ndarray, sample_rate: int, encoder: WhisperEncoder | None, warp: float = 1.0
) -> np.ndarray:
    """Return the encoding of 16-bit `samples`. `warp` is a VTLN factor, for the mel energies."""
    samples = with_one_frame(samples, sample_rate)
    bands, _ = mel_energies(samples, FeatureSettings(sample_rate, mel_bins=MEL_BINS), warp)
    mel = np.log(np.pad(bands, ((0, len(bands) % 2), (0, 0)), "edge") + 1)
    rows: np.ndarray = mel.reshape(-1, 2 * MEL_BINS)
    if encoder is None:
        return rows
    encoded = encoder(resample(samples, sample_rate, SAMPLE_RATE) / np.float32(FULL_SCALE))
    # Our row k is centred at 17.5 ms + k × 20 ms, so the encoder's next row is the nearest.
    return np.hstack([rows, encoded.take(np.arange(len(rows)) + 1, axis=0, mode="clip")])


def encode_recording(
    utterances: Sequence[Utterance], settings: FeatureSettings, encoder: WhisperEncoder | None
) -> list[np.ndarray]:
    """Encode the utterances of one recording. Audio that stage 1 skipped is one silent row."""
    pieces = read_utterances(utterances, settings.sample_rate, settings.skip_unreadable)
    return [encode(piece, settings.sample_rate, encoder) for piece in pieces]


def write_encodings(
    scp: Path,
    utterances: Sequence[Utterance],
    settings: FeatureSettings,
    encoder: WhisperEncoder | None,
    workers: Workers,
) -> None:
    """Encode every utterance, into a compressed ark beside `scp`."""

    def work(recording: Sequence[Utterance]) -> list[np.ndarray]:
        return encode_recording(recording, settings, encoder)

    recordings = by_recording(utterances)
    with workers.keeping(*filter(None, [encoder])), writing_ark(scp) as ark:
        encoded = workers.map(work, recordings, f"encoding {scp.parent.name}")
        for recording, matrices in zip(recordings, encoded, strict=True):
            for utterance, matrix in zip(recording, matrices, strict=True):
                ark.write_compressed(utterance.id, matrix)
