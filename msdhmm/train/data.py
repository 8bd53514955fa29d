"""The training utterances and their transcripts."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from msdhmm.features.mfcc import FRAME_SHIFT_SECONDS
from msdhmm.features.store import FeatureStore
from msdhmm.io.ark import Location, read_arrays
from msdhmm.lang.lexicon import Lexicon
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.search.acceptor import sequence


class TrainingData:
    """A training set: its features, and the word acceptor of each transcript that is not empty."""

    def __init__(
        self,
        store: FeatureStore,
        transcripts: Mapping[str, Sequence[str]],
        lexicon: Lexicon,
        workers: Workers,
    ) -> None:
        self.store = store
        self.transcripts = transcripts
        self.lexicon = lexicon
        self.workers = workers
        # Unless the start is flat: another system's alignments, and how to carry one over.
        self.alignments: Mapping[str, Location] = {}
        self.convert: Callable[[np.ndarray], np.ndarray] = np.asarray
        self.lenders: Sequence[Model] = ()  # whose nearest phones score a flat start's first pass
        self.acceptors = {
            key: sequence([lexicon.look_up(word) for word in transcripts[key]])
            for key in store.frames
            if transcripts.get(key)
        }

    def read_alignments(self, keys: Sequence[str]) -> dict[str, np.ndarray]:
        """Return those of the utterances' alignments that the system to start from has."""
        locations, alignments = self.alignments, {}
        keys = [key for key in keys if key in locations]
        for key, alignment in zip(keys, read_arrays(locations[key] for key in keys), strict=True):
            if len(alignment) != self.store.frames[key]:
                raise UserError(
                    f'{locations[key].path}: "{key}" was aligned on other features. '
                    "Train that system again."
                )
            alignments[key] = self.convert(alignment)
        return alignments

    def select(self, max_hours: float | None) -> list[str]:
        """Choose about `max_hours` of utterances, spread over the speakers; all, if None.

        It takes every speaker's first utterance, then every speaker's second, and so on.
        """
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
