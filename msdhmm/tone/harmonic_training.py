"""Train the harmonic tone network in PyTorch, on aligned syllables. Only training imports this."""

import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from msdhmm.corpus.datadir import Utterance, by_recording, read_data_dir
from msdhmm.features.extract import read_utterances
from msdhmm.features.harmonics import BINS, CHANNELS
from msdhmm.features.recording import on_its_own
from msdhmm.features.store import FeatureStore
from msdhmm.io.ark import read_arrays, read_scp
from msdhmm.model.acoustic_model import Model
from msdhmm.neural.torch_network import Optimiser
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import Progress, log
from msdhmm.search.segments import Segments, Span
from msdhmm.settings import EarSettings
from msdhmm.tone.harmonic_network import (
    BLOCKS,
    POINTS,
    HarmonicNetwork,
    harmonic_inputs,
    without_silent_tails,
)

_KNOWN_SPEAKER_SHARE, _JITTER_FRAMES = 0.3, 1.2
_MOST_FRAMES = 12_000_000  # of a set, which bounds memory at about 2.5 GB for each
_PRIOR_SYLLABLES = 20  # that the tones' overall shares count for, beside a syllable's own
_POINT_WIDTH, _STRETCH_WIDTH, _WIDTH = 64, 64, 160
_RUNS, _RUN = 32, 32  # a batch has so many runs of so many consecutive syllables
_FEWEST_STEPS, _LEARNING_RATE, _WARM_UP = 200, 0.005, 0.03
_DROPOUT, _BLIND_SHARE, _CUT_SHARE, _SMOOTHING = 0.15, 0.1, 0.1, 0.02


class HarmonicExamples(NamedTuple):
    """The harmonic tone network's training syllables, one row each, in spoken order."""

    points: np.ndarray
    whole: np.ndarray
    tones: np.ndarray  # from 1; 0 for an unknown word
    follows: np.ndarray  # whether the row before is of the same utterance
    bases: np.ndarray  # a number for each syllable without its tone

    def log_priors(self, tone_count: int) -> np.ndarray:
        """log P(tone | syllable) for each row."""
        _, bases = np.unique(self.bases, return_inverse=True)
        counts = np.zeros((bases.max() + 1, tone_count + 1))
        np.add.at(counts, (bases, self.tones), 1)
        overall = counts[:, 1:].sum(axis=0) + 1
        smoothed = counts[:, 1:] + _PRIOR_SYLLABLES * overall / overall.sum()
        return np.asarray(np.log(smoothed / smoothed.sum(axis=1, keepdims=True))[bases], np.float32)


def _jittered(spans: Sequence[Span], frames: int, rng: np.random.Generator) -> list[Span]:
    """Move the syllables' bounds at random, as another aligner might. Those that touch still do."""
    places = np.unique([span[:3] for span in spans])
    moved = np.rint(places + rng.normal(0, _JITTER_FRAMES, len(places))).astype(int)
    order = np.arange(len(places))
    moved = np.maximum.accumulate(np.clip(moved - order, 0, frames - order[-1])) + order
    new = dict(zip(places.tolist(), moved.tolist(), strict=True))
    return [Span(new[start], new[middle], new[end], tone) for start, middle, end, tone in spans]


def _examples(model: Model, data: Path, scp: Path, workers: Workers) -> list[HarmonicExamples]:
    store, aligned, phone_set = FeatureStore(data), read_scp(scp), model.phone_set
    rate = model.features.sample_rate

    def of_utterance(key: str, samples: np.ndarray) -> HarmonicExamples | None:
        raw, (alignment,) = store.features(key), read_arrays([aligned[key]])
        segments = Segments.of_alignment(alignment, phone_set)
        rng = np.random.default_rng(zlib.crc32(key.encode()))
        if not (spans := segments.spans(phone_set)):
            return None
        if rng.random() >= _KNOWN_SPEAKER_SHARE:
            raw = on_its_own(raw, model.typical_cepstra)
        spans = without_silent_tails(raw, _jittered(spans, len(alignment), rng))
        points, whole = harmonic_inputs(samples, rate, raw, spans)
        names = (
            " ".join(phone_set.phones[phone].base for phone in segments.phones[syllable])
            for syllable in segments.syllables(phone_set)
        )
        bases = np.array([zlib.crc32(name.encode()) for name in names if name != "sil"])
        tones = np.array([span.tone for span in spans])
        follows = np.arange(len(spans)) > 0
        return HarmonicExamples(points.astype(np.float16), whole, tones, follows, bases)

    def work(recording: Sequence[Utterance]) -> list[HarmonicExamples | None]:
        keys = [utterance.id for utterance in recording]
        return list(map(of_utterance, keys, read_utterances(recording, rate)))

    utterances = [utterance for utterance in read_data_dir(data) if utterance.id in aligned]
    recordings = by_recording(utterances[:: 1 + sum(store.frames.values()) // _MOST_FRAMES])
    made = workers.map(work, recordings, f"pictures of {data.name}")
    return [examples for of_recording in made for examples in of_recording if examples]


def collect_examples(model: Model, sets: Mapping[Path, Path], workers: Workers) -> HarmonicExamples:
    """Make examples of each data directory in `sets` by its ali.scp, and shuffle the utterances."""
    parts = [part for data, scp in sets.items() for part in _examples(model, data, scp, workers)]
    shuffled = [parts[place] for place in np.random.default_rng(0).permutation(len(parts))]
    return HarmonicExamples(*map(np.concatenate, zip(*shuffled, strict=True)))


class TorchHarmonicNetwork(nn.Module):
    """One member of harmonic_network.py's ensemble, in PyTorch."""

    def __init__(self, point_inputs: int, whole_inputs: int, tone_count: int) -> None:
        super().__init__()
        self.point = nn.Linear(point_inputs, _POINT_WIDTH)
        self.stretch = nn.Linear(4 * _POINT_WIDTH, _STRETCH_WIDTH)
        self.syllable = nn.Linear((POINTS // 2 - 1) * _STRETCH_WIDTH + whole_inputs, _WIDTH)
        self.blocks = nn.ModuleList(nn.Linear(3 * _WIDTH, _WIDTH) for _ in range(BLOCKS))
        self.outputs = nn.ModuleDict({"tone": nn.Linear(_WIDTH, tone_count)})

    def forward(self, points: Tensor, whole: Tensor, follows: Tensor) -> Tensor:
        fours = torch.relu(self.point(points)).unfold(1, 4, 2).flatten(2)
        stretches = torch.relu(self.stretch(fours)).flatten(1)
        h = torch.relu(self.syllable(torch.cat([stretches, whole.to(stretches)], dim=1)))
        for layer in self.blocks:
            x = functional.layer_norm(functional.dropout(h, _DROPOUT, self.training), [_WIDTH])
            joined = follows[:, None].to(x)
            wide = torch.cat([x.roll(1, 0) * joined, x, (x * joined).roll(-1, 0)], dim=1)
            h = h + torch.relu(layer(wide))
        logits: Tensor = self.outputs["tone"](functional.layer_norm(h, [_WIDTH]))
        return logits


def _train_one(
    examples: HarmonicExamples,
    log_priors: np.ndarray,
    steps: int,
    seed: int,
    half: bool,
    progress: Progress,
) -> dict[str, np.ndarray]:
    """Train one member of the ensemble.

    log P(tone | syllable) is added to its logits, so that it gains nothing by memorising words.
    """
    torch.manual_seed(seed)
    rng, precision = np.random.default_rng(seed), torch.bfloat16 if half else torch.float32
    sizes = examples.points.shape[2], examples.whole.shape[1], log_priors.shape[1]
    network = TorchHarmonicNetwork(*sizes)
    optimiser, losses = Optimiser(network, precision), []
    for step in range(steps):
        firsts = rng.integers(len(log_priors), size=_RUNS)
        rows = np.add.outer(firsts, np.arange(_RUN)).ravel() % len(log_priors)
        points = torch.from_numpy(examples.points[rows]).to(precision)
        # Some syllables lose the pictures and some the tracker, so that each is of use alone.
        blind = torch.rand(len(rows))
        points[blind < _BLIND_SHARE, :, : CHANNELS * BINS] = 0
        points[blind > 1 - _BLIND_SHARE, :, CHANNELS * BINS :] = 0
        follows = examples.follows[rows] & (np.arange(len(rows)) % _RUN > 0)
        follows &= rng.random(len(rows)) > _CUT_SHARE
        with torch.autocast("cpu", enabled=half):
            logits = network(points, *map(torch.from_numpy, (examples.whole[rows], follows)))
        loss = functional.cross_entropy(
            logits.float() + torch.from_numpy(log_priors[rows]),
            torch.from_numpy(examples.tones[rows] - 1),
            ignore_index=-1,
            label_smoothing=_SMOOTHING,
        )
        loss.backward()
        share = (step + 0.5) / steps
        optimiser.step(_LEARNING_RATE * min(share / _WARM_UP, 1 - share))
        losses.append(loss.item())
        progress.advance()
    log.debug(f"  the ear's loss ends at {np.mean(losses[-50:]):.3f}")
    return {name: tensor.numpy() for name, tensor in network.state_dict().items()}


def train_harmonic_network(
    examples: HarmonicExamples, tone_count: int, settings: EarSettings, half: bool, threads: int
) -> HarmonicNetwork:
    """Train the harmonic tone network's members in turn. With `half`, compute in bfloat16."""
    torch.set_num_threads(threads)
    steps = max(settings.epochs * len(examples.tones) // (_RUNS * _RUN), _FEWEST_STEPS)
    priors, seeds = examples.log_priors(tone_count), range(settings.members)
    progress = Progress("training the ear", steps * settings.members)
    members = [_train_one(examples, priors, steps, seed, half, progress) for seed in seeds]
    return HarmonicNetwork(members)
