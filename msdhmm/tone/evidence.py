"""What the tone network and the tone classifier each say of every syllable's tone."""

from typing import NamedTuple

import numpy as np

from msdhmm.features.store import RawFeatures
from msdhmm.lang.lexicon import SILENCE_ENTRY
from msdhmm.runtime.jit import kernel
from msdhmm.search.lattice import Lattice, Weights, best_path
from msdhmm.search.posteriors import link_posteriors
from msdhmm.search.recogniser import Recogniser
from msdhmm.search.segments import Segments, Span
from msdhmm.tone.explicit import ToneModel

SOURCES = ("tone_network", "classifier")  # the second only if the system has one
_UNSEEN = 1e-3  # the posterior of a tone that the lattice has pruned


class Evidence(NamedTuple):
    spans: list[Span]  # with the tones of the best path
    log_probabilities: np.ndarray  # (syllables, sources, tones); the tone network is source 0


@kernel
def _count_syllables(links: np.ndarray, before: np.ndarray) -> None:
    """How many syllables have been labelled before each point of a tone network's lattice."""
    for index in range(len(links)):
        link = links[index]
        before[link["target"]] = before[link["source"]] + (link["entry"] > SILENCE_ENTRY)


def gather_evidence(
    recogniser: Recogniser,
    classifier: ToneModel | None,
    raw: RawFeatures,
    lattice: Lattice,
    weights: Weights,
) -> Evidence:
    """Each syllable's log probabilities of the tones, from each source, before calibration.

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
    return Evidence(spans, np.stack(sources, axis=1))
