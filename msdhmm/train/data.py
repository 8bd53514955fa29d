"""The training utterances, in shards."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np

from msdhmm.features.mfcc import FRAME_SHIFT_SECONDS
from msdhmm.features.store import FeatureStore, RawFeatures
from msdhmm.lang.lexicon import Lexicon
from msdhmm.parallel import Workers
from msdhmm.search.acceptor import sequence

Shard = tuple[str, ...]
Result = TypeVar("Result")


class TrainingData:
    def __init__(
        self,
        store: FeatureStore,
        transcripts: Mapping[str, Sequence[str]],
        lexicon: Lexicon,
        workers: Workers,
    ) -> None:
        self.store, self.lexicon, self.workers = store, lexicon, workers
        self.acceptors = {
            key: sequence([lexicon.look_up(word) for word in transcripts[key]])
            for key in store.frames
            if transcripts.get(key)
        }

    def select(self, max_hours: float | None) -> list[str]:
        """Every speaker's first utterance, then every speaker's second, until there are enough."""
        if max_hours is None:
            return list(self.acceptors)
        taken: dict[str, int] = {}
        turn = {}
        for key in self.acceptors:
            speaker = self.store.speakers[key]
            turn[key] = taken[speaker] = taken.get(speaker, 0) + 1
        order = sorted(turn, key=turn.__getitem__)
        hours = np.cumsum([self.store.frames[key] for key in order]) * FRAME_SHIFT_SECONDS / 3600
        return sorted(order[: np.searchsorted(hours, max_hours) + 1])


class Shards:
    """Utterances with their observations, which are computed once and then kept."""

    def __init__(
        self,
        data: TrainingData,
        utterances: Sequence[str],
        observe: Callable[[RawFeatures], np.ndarray],
    ) -> None:
        self.data, self.utterances = data, utterances
        self._shards = data.store.shards(utterances)
        self._observe = observe
        self._kept: dict[Shard, list[np.ndarray]] = {}

    def _observations(self, shard: Shard) -> list[np.ndarray]:
        if shard not in self._kept:
            self._kept[shard] = [self._observe(raw) for raw in self.data.store.load(shard)]
        return self._kept[shard]

    def map(
        self, work: Callable[[dict[str, np.ndarray]], Result], title: str | None = None
    ) -> Iterator[Result]:
        """`work` gets one shard at a time: each utterance's observations, by id."""

        def run(shard: Shard) -> Result:
            return work(dict(zip(shard, self._observations(shard), strict=True)))

        return self.data.workers.map(run, self._shards, title)
