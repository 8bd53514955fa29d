"""What is learnt of a speaker from their transcribed speech, in order to align more of it."""

from collections.abc import Sequence
from functools import reduce
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msdhmm.decode.new_voice import best_warp
from msdhmm.features.extract import compute_features
from msdhmm.features.recording import on_its_own
from msdhmm.features.store import RawFeatures, SpeakerStats
from msdhmm.io.arrays import read_bundle, write_bundle
from msdhmm.lang.lexicon import Lexicon
from msdhmm.model.hmm import Model
from msdhmm.search.forced import align_syllables
from msdhmm.search.state_runs import join_runs, state_runs
from msdhmm.train.adaptation import Adapter

_KIND, _VERSION = "voice", 1
_PRIOR_FRAMES = 100  # that the speaker's statistics count for, beside an utterance's own
_WARP_SECONDS = 20
_LEAST_FRAMES = 500  # voiced ones; fewer say too little for a transform
_EM_STEPS = 2


class Voice(NamedTuple):
    warp: float
    stats: SpeakerStats
    transform: np.ndarray | None  # fMLLR

    def normalised(self, model: Model, raw: RawFeatures) -> RawFeatures:
        """By its own statistics and the speaker's: a word says little, and microphones change."""
        raw = on_its_own(raw, model.typical_cepstra)
        own = SpeakerStats.of(raw.cepstra, raw.pitch)
        prior = (each * min(_PRIOR_FRAMES / max(each[0, -1], 1), 1) for each in self.stats)
        return raw._replace(speaker=own.plus(SpeakerStats(*prior)))

    def features(self, model: Model, samples: np.ndarray) -> RawFeatures:
        return self.normalised(model, compute_features(samples, model.features, self.warp))

    def save(self, path: Path) -> None:
        arrays = self.stats._asdict()
        if self.transform is not None:
            arrays["transform"] = self.transform
        write_bundle(path, _KIND, _VERSION, {"warp": self.warp}, arrays)

    @classmethod
    def load(cls, path: Path) -> "Voice":
        header, arrays = read_bundle(path, _KIND, _VERSION)
        stats = SpeakerStats(*(arrays[name] for name in SpeakerStats._fields))
        return cls(header["warp"], stats, arrays.get("transform"))


def fit_voice(
    model: Model, lexicon: Lexicon, spoken: Sequence[tuple[np.ndarray, Sequence[str]]]
) -> Voice:
    """From utterances, as their samples and their syllables."""
    rate = model.features.sample_rate
    sample = np.concatenate([samples for samples, _ in spoken])
    seconds = sample[: len(sample) // rate * rate].reshape(-1, rate)
    if len(seconds) > _WARP_SECONDS:
        sample = seconds[:: len(seconds) // _WARP_SECONDS].ravel()
    warp, _ = best_warp(model, sample)
    features = [compute_features(samples, model.features, warp) for samples, _ in spoken]
    stats = reduce(SpeakerStats.plus, (raw.speaker for raw in features))
    voice = Voice(warp, stats, None)
    if not model.adapted_stream or stats.voiced_frames[0, -1] < _LEAST_FRAMES:
        return voice
    matrices, parts = [], []
    for raw, (_, names) in zip(features, spoken, strict=True):
        observations = model.observe(voice.normalised(model, raw))
        scores = model.scores(observations, unadapted=True)
        if (
            names
            and (states := align_syllables(model, lexicon, scores, names, raw.cepstra)) is not None
        ):
            matrices.append(observations)
            parts.append(state_runs(states, model.phone_set, model.system.right_tone))
    if not matrices:
        return voice
    runs = join_runs(parts, np.cumsum([0, *map(len, matrices[:-1])]).tolist())
    adapter, transform = Adapter(model), None
    for _ in range(_EM_STEPS):
        transform = adapter.estimate(np.concatenate(matrices), runs, transform)
    return voice._replace(transform=transform)
