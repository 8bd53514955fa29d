"""The network's training examples: aligned utterances, augmented as they are read from disk."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msdhmm.features.store import FeatureStore, SpeakerStats
from msdhmm.io.ark import Location, read_arrays, read_scp
from msdhmm.io.text import read_tokens
from msdhmm.lang.lexicon import Lexicon
from msdhmm.lang.phones import SILENCE
from msdhmm.model.acoustic_model import Model
from msdhmm.model.tree import PHONE
from msdhmm.neural.encoding import MEL_BINS
from msdhmm.neural.inputs import CONTOURS, Inputs
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.search.forced import align_syllables
from msdhmm.search.state_runs import state_runs
from msdhmm.settings import TREES

OUTPUTS = (*TREES, "tone")  # the last only helps the others to learn
_EDGE_FRAMES = 16  # of the pause at either end; the rest of it would only cost time
_WHOLE_SHARE = 0.1  # of utterances, which keep their pauses, with their clicks and breaths
# The share of utterances whose pitch is normalised alone, as one file's is, by `damps_mean`.
_ALONE_SHARE = {False: 0.3, True: 0.7}
_NOISY_SHARE = 0.3
_MOST_STRETCH, _MOST_WARP, _RANGE_DEVIATION = 0.15, 0.09, 0.15  # natural logs of factors
_MASK_BINS, _MASK_ROWS, _ROWS_A_MASK = 7, 6, 50  # SpecAugment's masks are narrower than these
_DEV_UTTERANCES = 100  # enough to follow the training by


class Example(NamedTuple):
    """The inputs and targets of one utterance, or of a batch of them end to end."""

    rows: np.ndarray  # of inputs, every 20 ms
    targets: np.ndarray  # (2 × rows, OUTPUTS): each frame's two leaves, and its tone


def _augment_voice(inputs: Inputs, rng: np.random.Generator) -> Inputs:
    """Randomly perturb vocal tract length, pitch range and background noise; mask two mel bands."""
    bins = np.arange(MEL_BINS)
    # On the mel scale, a longer vocal tract moves the low bins by a larger share than the high.
    warp = rng.uniform(-_MOST_WARP, _MOST_WARP)
    source = np.clip(bins * np.exp(warp * (1 - bins / 60)), 0, bins[-1])
    mel = inputs.mel @ np.maximum(1 - np.abs(bins[:, None] - source), 0).astype(np.float32)
    if rng.random() < _NOISY_SHARE and inputs.is_centred:
        # A smooth random spectrum, 1 to 4 nats below the voiced frames' mean.
        floor = np.interp(bins, np.linspace(0, bins[-1], 5), rng.normal(rng.uniform(-4, -1), 1, 5))
        noise = floor + 0.5 * rng.standard_normal(mel.shape)
        mel = np.log(np.exp(mel) + np.exp(noise.astype(np.float32)))
        mel -= np.average(mel, axis=0, weights=inputs.pitch[:, 0] + 1e-6)
    for first in rng.integers(MEL_BINS, size=2):
        mel[:, first : first + rng.integers(_MASK_BINS)] = 0
    pitch = inputs.pitch.copy()
    pitch[:, CONTOURS] *= np.exp(rng.normal(0, _RANGE_DEVIATION))
    return Inputs(mel, pitch, inputs.encoded)


class FrameExamples(NamedTuple):
    """The network's training utterances. `alignment` gives an utterance's alignment by `model`.

    The trees of `model` turn that alignment into the targets.
    """

    model: Model
    stores: Mapping[str, FeatureStore]  # by utterance
    alignment: Callable[[str], np.ndarray]
    damps_mean: bool = False  # see `Inputs.of`

    @property
    def keys(self) -> list[str]:
        return list(self.stores)

    @property
    def frames(self) -> int:
        return sum(store.frames[key] for key, store in self.stores.items())

    @property
    def classes(self) -> dict[str, int]:
        leaves = {str(name): tree.leaves for name, tree in self.model.trees.items()}
        return leaves | {"tone": self.model.phone_set.tone_count + 1}

    def targets(self, key: str) -> tuple[np.ndarray, slice]:
        """Return the targets, (frames, OUTPUTS), and a slice that trims the end pauses."""
        phone_set = self.model.phone_set
        runs = state_runs(self.alignment(key), phone_set, self.model.system.right_tone)
        phones = runs.contexts[:, PHONE]
        columns = [self.model.trees[tree].look_up(runs.contexts) for tree in TREES]
        targets = np.column_stack([*columns, phone_set.tones[phones]]).repeat(runs.lengths, axis=0)
        spoken = np.flatnonzero((phones != SILENCE).repeat(runs.lengths))
        first, last = (spoken[0], spoken[-1]) if len(spoken) else (0, len(targets))
        return targets, slice(max(first - _EDGE_FRAMES, 0), min(last + _EDGE_FRAMES, len(targets)))

    def plain(self, key: str) -> Example:
        rows = Inputs.of(self.stores[key].features(key), self.damps_mean).rows()
        targets, _ = self.targets(key)
        return Example(rows, targets.take(np.arange(2 * len(rows)), axis=0, mode="clip"))

    def augmented(self, key: str, mean: np.ndarray, rng: np.random.Generator) -> Example:
        """Return utterance `key` with its voice and speed perturbed, and time masks applied.

        Masked rows of the network's input are set to `mean`.
        """
        raw, (targets, kept) = self.stores[key].features(key), self.targets(key)
        if rng.random() < _ALONE_SHARE[self.damps_mean]:
            raw = raw._replace(speaker=SpeakerStats.of(raw.cepstra, raw.pitch))
        if rng.random() < _WHOLE_SHARE:
            kept = slice(0, len(targets))
        mel, pitch, encoded = _augment_voice(Inputs.of(raw, self.damps_mean), rng)
        step = np.exp(rng.uniform(-_MOST_STRETCH, _MOST_STRETCH))
        count = max(int((kept.stop - kept.start) / step / 2), 1)
        frames = np.minimum(kept.start + step * np.arange(2 * count), kept.stop - 1).astype(int)
        rows = Inputs(mel[frames], pitch[frames], encoded[frames[::2] // 2]).rows()
        for first in rng.integers(count, size=count // _ROWS_A_MASK):
            rows[first : first + rng.integers(_MASK_ROWS)] = mean
        return Example(rows, targets[frames])

    def batches(
        self, order: Sequence[str], size: int, mean: np.ndarray, rng: np.random.Generator
    ) -> Iterator[tuple[Example, int]]:
        """Yield augmented batches of about `size` rows, each with its number of utterances."""
        parts: list[Example] = []
        for number, key in enumerate(order, 1):
            parts.append(self.augmented(key, mean, rng))
            if sum(len(part.rows) for part in parts) >= size or number == len(order):
                yield Example(*map(np.concatenate, zip(*parts, strict=True))), len(parts)
                parts = []


def training_examples(
    model: Model, sets: Mapping[Path, Path], encoding: str, damps_mean: bool
) -> FrameExamples:
    """Gather the aligned utterances of the data directories that `sets` maps to their ali.scp."""
    stores: dict[str, FeatureStore] = {}
    aligned: dict[str, Location] = {}
    for data, scp in sets.items():
        store = FeatureStore(data, model.features.extras, encoding=encoding)
        locations = read_scp(scp)
        if not (keys := [key for key in store.frames if key in locations]):
            raise UserError(f"{scp}: aligns none of the utterances in {data}. Train on those.")
        stores |= dict.fromkeys(keys, store)
        aligned |= locations

    def alignment(key: str) -> np.ndarray:
        (states,), store = read_arrays([aligned[key]]), stores[key]
        if len(states) != store.frames[key]:
            raise UserError(
                f'{sets[store.folder]}: "{key}" was aligned on other features. Train it again.'
            )
        return states

    return FrameExamples(model, stores, alignment, damps_mean)


def dev_examples(
    model: Model, dev: Path, encoding: str, damps_mean: bool, workers: Workers
) -> FrameExamples:
    """Return a sample of dev, aligned by the Gaussians without adaptation."""
    store = FeatureStore(dev, model.features.extras, encoding=encoding)
    said, lexicon = read_tokens(dev / "syllables"), Lexicon.of_syllables(model.phone_set)
    keys = list(store.frames)[:: 1 + len(store.frames) // _DEV_UTTERANCES]

    def work(key: str) -> np.ndarray | None:
        scores = model.new_speaker_scores(store.features(key))
        return align_syllables(model, lexicon, scores, said.get(key, []))

    with workers.keeping(model):
        results = zip(keys, workers.map(work, keys, "aligning dev"), strict=True)
        aligned = {key: alignment for key, alignment in results if alignment is not None}
    return FrameExamples(model, dict.fromkeys(aligned, store), aligned.__getitem__, damps_mean)
