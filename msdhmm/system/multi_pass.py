"""Multi-pass decoding: a first pass gives the fMLLR transforms and syllable boundaries."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.corpus.datadir import by_speaker
from msdhmm.features.store import RawFeatures
from msdhmm.hmm.trellis import Trellis
from msdhmm.model.acoustic_model import Model, Scorer
from msdhmm.runtime.parallel import Workers
from msdhmm.search.acceptor import sequence
from msdhmm.search.beam import Pruning
from msdhmm.search.graph import expand
from msdhmm.search.lattice import Lattice, Weights, best_path, spoken_entries
from msdhmm.search.lattice_graph import rescored
from msdhmm.search.recogniser import Recogniser
from msdhmm.search.segments import Segments
from msdhmm.search.state_runs import alignment_of
from msdhmm.settings import TREES, uses_syllables
from msdhmm.train.adaptation import Adapter

# Adaptation needs only a rough transcript. A trigram keeps more histories apart, in more tokens.
_ROUGH_BEAM, _ROUGH_TOKENS, _ROUGH_TOKENS_BEYOND_BIGRAMS = 11.0, 250, 600
_ROUGH_SHARE_WITH_LOOK_AHEAD = 0.4


class Batch(NamedTuple):
    """Utterances to decode. Nothing here holds a reference transcript or tone."""

    speakers: Mapping[str, str]  # by utterance
    features: Callable[[str], RawFeatures]
    bases: Mapping[str, Sequence[str]]  # for the tone task
    name: str = ""  # with one, the passes show their progress
    without_encoding: Callable[[str], RawFeatures] | None = None  # if that is quicker
    seconds: Mapping[str, float] | None = None  # with them, no core waits for a long last one

    def title(self, verb: str) -> str | None:
        return f"{verb} {self.name}" if self.name else None


class Recognised(NamedTuple):
    """The lattices of a batch, and the fMLLR transforms that they were decoded with."""

    lattices: dict[str, Lattice]  # of the utterances for which a path was found
    transforms: dict[str, np.ndarray]  # by speaker


def _adapt(
    recogniser: Recogniser,
    batch: Batch,
    decoded: Recognised,
    weights: Weights,
    workers: Workers,
) -> dict[str, np.ndarray]:
    """Estimate each speaker's fMLLR transform on the best paths of an earlier pass.

    Those paths are aligned with the same emissions that decoded them.
    """
    model, adapter = recogniser.model, Adapter(recogniser.model)
    spoken = by_speaker({key: batch.speakers[key] for key in decoded.lattices})

    def aligned(speaker: str) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        trellis, transform = Trellis(), decoded.transforms.get(speaker)
        for key in spoken[speaker]:
            entries = spoken_entries(best_path(decoded.lattices[key], weights))
            graph = expand(sequence([[entry] for entry in entries]), recogniser.lexicon, model)
            observations = model.observe(batch.features(key))
            adapted = model.adapt(observations, transform)
            scores = model.scores(adapted, unadapted=not decoded.transforms)
            if path := trellis.viterbi(graph, scores, model.system.train.beam):
                yield observations, alignment_of(path.visits)

    def work(speaker: str) -> np.ndarray | None:
        return adapter.fit(aligned(speaker), decoded.transforms.get(speaker))

    fitted = zip(spoken, workers.map(work, list(spoken), batch.title("adapting to")), strict=True)
    return {speaker: transform for speaker, transform in fitted if transform is not None}


def _with_syllables(batch: Batch, decoded: Recognised, model: Model, weights: Weights) -> Batch:
    """Return the batch with the syllables of an earlier pass marked in its features."""
    segments = {
        key: Segments.of_path(lattice, best_path(lattice, weights))
        for key, lattice in decoded.lattices.items()
    }

    def features(key: str) -> RawFeatures:
        raw = batch.features(key)
        return segments[key].mark(raw, model.phone_set) if key in segments else raw

    return batch._replace(features=features)


def with_gaussian_scores(
    model: Model,
    batch: Batch,
    decoded: Recognised,
    pitch_weight: float,
    share: float,
    workers: Workers,
) -> dict[str, Lattice]:
    """Rescore the lattices with the adapted Gaussians, interpolated with the weight `share`."""

    def work(item: tuple[str, Lattice]) -> Lattice:
        key, old = item
        transform = decoded.transforms.get(batch.speakers[key])
        frames = model.adapt(model.observe(batch.features(key)), transform)
        new = rescored(old, model, model.scores(frames), pitch_weight)
        for tree in TREES:
            new.links[tree] = share * new.links[tree] + (1 - share) * old.links[tree]
        return new

    done = workers.map(work, list(decoded.lattices.items()), batch.title("rescoring"))
    return dict(zip(decoded.lattices, done, strict=True))


def _rough(pruning: Pruning, order: int) -> Pruning:
    tokens = _ROUGH_TOKENS_BEYOND_BIGRAMS if order > 2 else _ROUGH_TOKENS
    if pruning.acoustic_look_ahead:
        tokens = round(_ROUGH_SHARE_WITH_LOOK_AHEAD * tokens)
    tokens = min(tokens, pruning.max_active)
    return pruning._replace(beam=_ROUGH_BEAM, max_active=tokens, lattice_beam=0.0)


def recognise(
    recogniser: Recogniser,
    batch: Batch,
    weights: Weights,
    pruning: Pruning,
    workers: Workers,
    adaptations: int = 1,
    scorer: Scorer | None = None,
    transforms: dict[str, np.ndarray] | None = None,
    gaussian_share: float = 0.0,
) -> Recognised:
    """Decode a batch, after rough passes for syllable bounds and for fMLLR, if they are needed.

    Each of the `adaptations` after the first takes the lattices' best paths, and rescores them.

    A `scorer` takes the Gaussians' place. It needs no rough pass, and nor do speakers whose
    `transforms` are given. With a `gaussian_share`, the Gaussians are adapted on the scorer's best
    paths and rescore its lattices: they know the speaker, which it does not.
    """
    model, keys = recogniser.model, sorted(batch.speakers)
    rough = _rough(pruning, recogniser.order)

    def one_pass(batch: Batch, transforms: dict[str, np.ndarray], pruning: Pruning) -> Recognised:
        def work(key: str) -> Lattice | None:
            raw = batch.features(key)
            if transforms:
                transform = transforms.get(batch.speakers[key])
                scores = model.scores(model.adapt(model.observe(raw), transform))
            else:
                scores = (scorer or model.new_speaker_scores)(raw)
            return recogniser.decode(scores, batch.bases.get(key, ()), weights, pruning)

        order = sorted(keys, key=batch.seconds.__getitem__, reverse=True) if batch.seconds else keys
        done = dict(zip(order, workers.map(work, order, batch.title("decoding")), strict=True))
        return Recognised({key: lattice for key in keys if (lattice := done[key])}, transforms)

    if scorer:
        decoded = one_pass(batch, {}, pruning)
        if not gaussian_share:
            return decoded
        batch = batch._replace(features=batch.without_encoding or batch.features)
        if uses_syllables(model.system):
            batch = _with_syllables(batch, decoded, model, weights)
        if model.adapted_stream:
            transforms = transforms or _adapt(recogniser, batch, decoded, weights, workers)
            decoded = decoded._replace(transforms=transforms)
        pitch_weight = weights.pitch_weight
        mixed = with_gaussian_scores(model, batch, decoded, pitch_weight, gaussian_share, workers)
        return decoded._replace(lattices=mixed)
    if uses_syllables(model.system):
        batch = _with_syllables(batch, one_pass(batch, {}, rough), model, weights)
    if transforms or not model.adapted_stream:
        return one_pass(batch, transforms or {}, pruning)
    transforms = _adapt(recogniser, batch, one_pass(batch, {}, rough), weights, workers)
    decoded = one_pass(batch, transforms, pruning)
    for _ in range(adaptations - 1):
        decoded = decoded._replace(transforms=_adapt(recogniser, batch, decoded, weights, workers))
        lattices = with_gaussian_scores(model, batch, decoded, weights.pitch_weight, 1.0, workers)
        decoded = decoded._replace(lattices=lattices)
    return decoded
