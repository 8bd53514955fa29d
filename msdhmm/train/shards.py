"""Training data in shards. Observations are computed once, and kept in memory or on disk."""

import copy
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from msdhmm.model.acoustic_model import Model
from msdhmm.search.segments import Segments
from msdhmm.search.state_runs import Runs, join_runs, state_runs
from msdhmm.settings import uses_syllables
from msdhmm.train.data import TrainingData

Result = TypeVar("Result")
Change = Callable[[str, np.ndarray], np.ndarray]  # of a speaker's observations

_MEMORY_BYTES = 1200 << 20  # about 20 hours; the rest is read from a temporary file on each pass


class Shard(NamedTuple):
    """Several utterances, whose observations lie one after another in one matrix."""

    spans: dict[str, slice]  # each utterance's rows
    observations: np.ndarray
    runs: Runs  # of the alignments that training starts from


class _Spilled(NamedTuple):
    offset: int
    shape: tuple[int, ...]


class Shards:
    """The utterances' observations under `model` and `transforms`, for passes to `map` over.

    Use it in a `with` block. With `keep`, a shard is computed once, and what does not fit in
    memory goes to a file in `scratch`. That file has no name, so a kill leaves nothing behind.
    With `whole_speakers`, no speaker is divided between shards.
    """

    def __init__(
        self,
        data: TrainingData,
        utterances: Sequence[str],
        model: Model,
        transforms: Mapping[str, np.ndarray],
        scratch: Path,
        *,
        keep: bool = True,
        whole_speakers: bool = False,
    ) -> None:
        self.data, self.utterances = data, utterances
        self._model, self._transforms, self._keep = model, transforms, keep
        self._keys = data.store.shards(utterances, whole_speakers)
        self._scratch = scratch
        self._source: tuple[Shards, Change] | None = None
        self._start_empty()

    def _start_empty(self) -> None:
        self._kept: dict[int, Shard] = {}
        self._spilled: dict[int, _Spilled] = {}
        self._room = _MEMORY_BYTES
        self._file = tempfile.TemporaryFile(dir=self._scratch)  # noqa: SIM115
        self._lock = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        """Pickle without the cached shards. A cluster worker computes and keeps its share."""
        held = ("_kept", "_spilled", "_file", "_lock", "_stack")
        return {name: value for name, value in vars(self).items() if name not in held}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._start_empty()

    def __enter__(self) -> "Shards":
        self._stack = ExitStack()
        self._stack.enter_context(self.data.workers.keeping(self.data, self))
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()
        self._kept.clear()
        self._file.close()

    def changed(self, change: Change, keep: bool = True) -> "Shards":
        """Return shards that `change` makes from these, which is quicker than from the features."""
        other = copy.copy(self)
        other._source, other._keep = (self, change), keep
        return other

    def _from_features(self, index: int) -> Shard:
        keys, store = self._keys[index], self.data.store
        ends = np.cumsum([store.frames[key] for key in keys]).tolist()
        spans = {
            key: slice(end - store.frames[key], end) for key, end in zip(keys, ends, strict=True)
        }
        model, alignments, parts = self._model, self.data.read_alignments(keys), []
        for key, raw in zip(keys, store.load(keys), strict=True):
            if uses_syllables(model.system) and key in alignments:
                raw = Segments.of_alignment(alignments[key], model.phone_set).mark(
                    raw, model.phone_set
                )
            parts.append(model.adapt(model.observe(raw), self._transforms.get(store.speakers[key])))
        runs = join_runs(
            [
                state_runs(alignment, model.phone_set, model.system.right_tone)
                for alignment in alignments.values()
            ],
            [spans[key].start for key in alignments],
        )
        return Shard(spans, np.concatenate(parts), runs)

    def _make(self, index: int) -> Shard:
        if self._source:
            source, change = self._source
            spans, old, runs = source._get(index)
            shard = Shard(spans, np.empty_like(old), runs)
            for key, span in spans.items():
                shard.observations[span] = change(self.data.store.speakers[key], old[span])
        else:
            shard = self._from_features(index)
        if not self._keep:
            return shard
        observations = shard.observations
        with self._lock:
            self._room -= observations.nbytes
            if self._room >= 0:
                self._kept[index] = shard
            else:
                self._spilled[index] = _Spilled(self._file.seek(0, 2), observations.shape)
                self._file.write(observations.data)
                self._kept[index] = shard._replace(observations=np.zeros(0))
        return shard

    def _get(self, index: int) -> Shard:
        if index not in self._kept:
            return self._make(index)
        if index not in self._spilled:
            return self._kept[index]
        observations = np.empty(self._spilled[index].shape, np.float32)
        with self._lock:
            self._file.seek(self._spilled[index].offset)
            self._file.readinto(observations.data)
        return self._kept[index]._replace(observations=observations)

    def map(self, work: Callable[[Shard], Result], title: str) -> Iterator[Result]:
        """Yield `work` of each shard, in the shards' order. `title` is shown with the progress."""
        return self.data.workers.map(
            lambda index: work(self._get(index)), range(len(self._keys)), title, pinned=True
        )
