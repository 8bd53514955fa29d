"""Noise at a given signal-to-noise ratio."""

import re
import zlib
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from msdhmm.io.audio.reading import FULL_SCALE, read_audio
from msdhmm.runtime.errors import UserError

CLEAN = "clean"
Part = Literal["train", "dev", "test"]

_FRAME_SECONDS = 0.02
_ACTIVE_MARGIN_DB = 15.9  # as in ITU-T P.56
_WHITE_SECONDS = 60


class Condition(NamedTuple):
    noise: str
    snr_db: float

    @property
    def name(self) -> str:
        return CLEAN if self.snr_db == np.inf else f"{self.noise}_{self.snr_db:g}db"


def snr_of(name: str) -> float | None:
    """Return the SNR in the name of a noise condition, or of a set that ends in one."""
    match = re.search(r"_(-?[\d.]+)db$", name)
    return float(match[1]) if match else None


def load_noise(path: Path | None, part: Part, sample_rate: int) -> np.ndarray:
    """Read a noise's first half for train and dev, or its second half for test.

    A `path` of None gives white noise.
    """
    if path is None:
        samples = np.random.default_rng(0).standard_normal(_WHITE_SECONDS * sample_rate, np.float32)
    else:
        samples = read_audio(path, sample_rate)
    half = np.array_split(samples, 2)[part == "test"]
    if not half.any():
        raise UserError(f"{path}: half of it or more is silent. Trim it, or remove it.")
    return half


def active_power(samples: np.ndarray, sample_rate: int) -> float:
    """Return the mean power of the frames near that mean or above it, which omits pauses."""
    width = round(_FRAME_SECONDS * sample_rate)
    frames = np.pad(samples, (0, width - len(samples) % width)).reshape(-1, width)
    powers = frames.var(axis=1, dtype=np.float64)
    while not (active := powers >= powers.mean() * 10 ** (-_ACTIVE_MARGIN_DB / 10)).all():
        powers = powers[active]
    return float(powers.mean())


def mix(
    speech: np.ndarray, noise: np.ndarray, snr_db: float, sample_rate: int, key: str
) -> np.ndarray:
    """Add noise at an SNR, from a start that `key` seeds. A sum that would clip is scaled."""
    if len(speech) == 0:
        return speech
    audible = np.flatnonzero(noise[:: sample_rate // 100]) * (sample_rate // 100)
    start = audible[zlib.crc32(key.encode()) % len(audible)] if len(audible) else 0
    piece = noise.take(np.arange(start, start + len(speech)), mode="wrap")
    wanted = active_power(speech, sample_rate) / 10 ** (snr_db / 10)
    mixed = speech + piece * np.float32(np.sqrt(wanted / max(piece.var(), 1e-12)))
    return np.asarray(mixed * ((FULL_SCALE - 1) / max(np.abs(mixed).max(), FULL_SCALE - 1)))


def all_conditions(noises: Sequence[str], snrs: Sequence[float]) -> list[Condition]:
    return [Condition(noise, snr) for snr, noise in product(dict.fromkeys(snrs), noises)]


def training_conditions(
    conditions: Sequence[Condition], copies: int, key: str
) -> Iterator[Condition]:
    """Yield the clean condition, then `copies` noisy ones drawn with `key` as the seed."""
    yield Condition(conditions[0].noise, np.inf)
    order = np.random.default_rng(zlib.crc32(key.encode())).permutation(len(conditions))
    yield from (conditions[index] for index in order[:copies])
