"""Decode the tones of known syllables, by the tone network and the tone classifier."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.features.store import RawFeatures
from msdhmm.hmm.trellis import Trellis
from msdhmm.lang.lexicon import SILENCE_ENTRY
from msdhmm.model.acoustic_model import Scorer
from msdhmm.runtime.jit import kernel
from msdhmm.search.acceptor import sequence
from msdhmm.search.beam import Pruning
from msdhmm.search.filler import with_filler
from msdhmm.search.forced import judged_frames, misfits
from msdhmm.search.graph import expand
from msdhmm.search.lattice import Lattice, Weights, best_path, spoken_entries
from msdhmm.search.lattice_paths import link_posteriors
from msdhmm.search.recogniser import Recogniser
from msdhmm.search.segments import Segments, Span
from msdhmm.tone.explicit import ToneModel

SOURCES = ("tone_network", "classifier")  # the second only if the system has one
_UNSEEN = 1e-3  # the posterior of a tone that the lattice has pruned
_SAMPLED_FRAMES = 256  # over which a text's log-likelihood ratio is taken
_BEAM = 400.0  # wide, since the path is known to exist


class ToneEvidence(NamedTuple):
    """One utterance's syllables, and each source's uncalibrated scores for their tones."""

    spans: list[Span]  # with the tones of the best path
    log_probabilities: np.ndarray  # (syllables, sources, tones); the tone network is source 0


@kernel
def _count_syllables(links: np.ndarray, before: np.ndarray) -> None:
    """Count the syllables labelled before each point of a tone network's lattice."""
    for index in range(len(links)):
        link = links[index]
        before[link["target"]] = before[link["source"]] + (link["entry"] > SILENCE_ENTRY)


def gather_evidence(
    recogniser: Recogniser,
    classifier: ToneModel | None,
    raw: RawFeatures,
    lattice: Lattice,
    weights: Weights,
) -> ToneEvidence:
    """Return each syllable's log probabilities of the tones, by source, before calibration.

    `lattice` comes from the search of a tone network, and its posteriors are the first source.
    The tone classifier, if any, is the second, and takes its boundaries from the best path.
    """
    phone_set, lexicon, size = recogniser.model.phone_set, recogniser.lexicon, len(lattice.points)
    segments = Segments.of_path(lattice, best_path(lattice, weights))
    spans = segments.spans(phone_set)
    entry_tones = phone_set.tones[lexicon.phones[lexicon.first_phone[:-1]]]
    posteriors = np.zeros((len(spans), phone_set.tone_count + 1))
    places, links = np.zeros(size, np.int64), lattice.links
    _count_syllables(links, places)
    labelled = links["entry"] > SILENCE_ENTRY
    cells = places[links["source"][labelled]], entry_tones[links["entry"][labelled]]
    np.add.at(posteriors, cells, link_posteriors(lattice, weights)[labelled])
    sources = [np.log(posteriors[:, 1:] + _UNSEEN)]
    if classifier:
        sources.append(classifier.log_probabilities(raw, segments) if spans else sources[0])
    return ToneEvidence(spans, np.stack(sources, axis=1))


class DecodedTones(NamedTuple):
    """The evidence on a text's tones, and how badly the text fits the audio."""

    evidence: ToneEvidence
    log_likelihood_ratio: float  # of the best states to the text's, per frame


class ToneDecoder(NamedTuple):
    """Searches the tone network: the graph of known syllables, each in every tone."""

    recogniser: Recogniser
    classifier: ToneModel | None
    weights: Weights
    pruning: Pruning
    scorer: Scorer

    def _log_likelihood_ratio(self, raw: RawFeatures, entries: Sequence[int]) -> float:
        """Return the mean log-likelihood ratio, per speech frame, of the best state to the text's.

        It is computed with the Gaussians, whichever scorer decoded the tones.
        """
        model = self.recogniser.model
        observations = model.observe(raw)
        graph = expand(sequence([[entry] for entry in entries]), self.recogniser.lexicon, model)
        gaussians = with_filler(model.scores(observations, unadapted=True), graph)
        path = Trellis().viterbi(graph, gaussians, _BEAM)
        if path is None or not raw.pitch[:, 0].any():
            return np.inf
        speech = judged_frames(path.visits["phone"], raw.pitch[:, 0])
        speech = speech[:: 1 + len(speech) // _SAMPLED_FRAMES]
        return float(misfits(model, observations[speech], path.visits["spectrum"][speech]).mean())

    def decode(self, raw: RawFeatures, bases: Sequence[str]) -> DecodedTones | None:
        """Decode the tones of the toneless syllables `bases`, or return None if no path fits."""
        lattice = self.recogniser.decode(self.scorer(raw), bases, self.weights, self.pruning)
        if lattice is None:
            return None
        return DecodedTones(
            gather_evidence(self.recogniser, self.classifier, raw, lattice, self.weights),
            self._log_likelihood_ratio(raw, spoken_entries(best_path(lattice, self.weights))),
        )
