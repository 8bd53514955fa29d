"""Decoding with unsupervised adaptation: each speaker's transform is learnt from a first pass."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.model.emission import Emissions
from msdhmm.parallel import Workers
from msdhmm.search.acceptor import sequence
from msdhmm.search.alignment import alignment_of, join_runs, state_runs
from msdhmm.search.beam import Pruning
from msdhmm.search.graph import expand
from msdhmm.search.lattice import Lattice, Weights, best_path, spoken_entries
from msdhmm.search.recogniser import Recogniser
from msdhmm.search.trellis import Trellis
from msdhmm.train.adaptation import Adapter

_EM_STEPS = 3
_MAX_FRAMES = 100_000  # of one speaker; more would change the transform no further
_ROUGH = Pruning(11.0, 600, 0.0)  # adaptation needs only a rough transcript


class Batch(NamedTuple):
    """Utterances to decode. Nothing here holds a reference transcript or tone."""

    speakers: Mapping[str, str]  # by utterance
    observe: Callable[[str], np.ndarray]
    bases: Mapping[str, Sequence[str]]  # for the tone task
    name: str


class Recognised(NamedTuple):
    lattices: dict[str, Lattice]  # of the utterances for which a path was found
    transforms: dict[str, np.ndarray]  # by speaker


def _adapt(
    recogniser: Recogniser,
    batch: Batch,
    found: Recognised,
    emissions: Emissions,
    weights: Weights,
    workers: Workers,
) -> dict[str, np.ndarray]:
    """`found` was decoded with `emissions`, which also align its best paths."""
    model, adapter = recogniser.model, Adapter(recogniser.model)
    by_speaker: dict[str, list[str]] = {}
    for key in found.lattices:
        by_speaker.setdefault(batch.speakers[key], []).append(key)

    def work(speaker: str) -> np.ndarray:
        trellis, transform = Trellis(emissions), found.transforms.get(speaker)
        matrices, parts, firsts, frames = [], [], [], 0
        for key in by_speaker[speaker]:
            entries = spoken_entries(best_path(found.lattices[key], weights))
            graph = expand(sequence([[entry] for entry in entries]), recogniser.lexicon, model)
            matrices.append(batch.observe(key))
            extended = model.frames(model.adapt(matrices[-1], transform))
            if path := trellis.viterbi(graph, extended, model.system.train.beam):
                parts.append(state_runs(alignment_of(path.visits), model.phone_set))
                firsts.append(frames)
            frames += len(matrices[-1])
            if frames > _MAX_FRAMES:
                break
        observations, runs = np.concatenate(matrices), join_runs(parts, firsts)
        for _ in range(_EM_STEPS):
            transform = adapter.estimate(observations, runs, transform)
        assert transform is not None
        return transform

    return dict(zip(by_speaker, workers.map(work, list(by_speaker), "adapting"), strict=True))


def recognise(
    recogniser: Recogniser,
    batch: Batch,
    weights: Weights,
    pruning: Pruning,
    workers: Workers,
    adaptations: int = 1,
) -> Recognised:
    """One pass for a model that does not adapt; otherwise one more after each adaptation."""
    model, keys = recogniser.model, sorted(batch.speakers)

    def one_pass(
        emissions: Emissions, transforms: dict[str, np.ndarray], pruning: Pruning
    ) -> Recognised:
        def work(key: str) -> Lattice | None:
            observations = model.adapt(batch.observe(key), transforms.get(batch.speakers[key]))
            return recogniser.decode(
                observations, batch.bases.get(key, ()), weights, pruning, emissions
            )

        lattices = zip(keys, workers.map(work, keys, f"decoding {batch.name}"), strict=True)
        return Recognised({key: lattice for key, lattice in lattices if lattice}, transforms)

    emissions, transforms = model.emissions, dict[str, np.ndarray]()
    if model.adapted_stream:
        emissions = model.unadapted_emissions
        rough = _ROUGH._replace(max_active=min(_ROUGH.max_active, pruning.max_active))
        for _ in range(adaptations):
            transforms = _adapt(
                recogniser,
                batch,
                one_pass(emissions, transforms, rough),
                emissions,
                weights,
                workers,
            )
            emissions = model.emissions
    return one_pass(emissions, transforms, pruning)
