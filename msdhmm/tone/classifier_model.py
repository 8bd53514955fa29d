"""The tone classifier as a `ToneModel`: tone probabilities, and lattice rescoring."""

from typing import Any, NamedTuple

import numpy as np

from msdhmm.features.store import RawFeatures
from msdhmm.model.acoustic_model import Model
from msdhmm.search.lattice import Lattice, Weights, best_path
from msdhmm.search.segments import Segments
from msdhmm.tone.classifier import ToneClassifier

_LEAST_LOG_RATIO = -4.0  # the boundaries may be wrong, so no tone is ruled out


class ClassifierModel(NamedTuple):
    classifier: ToneClassifier
    model: Model

    @property
    def knows_lone_words(self) -> bool:
        return self.classifier.knows_lone_words

    def log_probabilities(self, raw: RawFeatures, segments: Segments) -> np.ndarray:
        return self.classifier.log_probabilities(raw, segments.spans(self.model.phone_set))

    def rescore(self, lattice: Lattice, weights: Weights, raw: RawFeatures) -> Lattice:
        """The lattice, with the tone classifier's score in the "tone" field of each link.

        The classifier judges the best path's syllables, of which it needs only the bounds. A
        syllable's log [P(tone | predictors) / P(tone)] is floored and spread evenly over its
        frames, and each link sums its own tone's share over its own frames. Paths with other
        boundaries are thus scored too.
        """
        phone_set, seen = self.model.phone_set, self.model.tone_counts
        spans = Segments.of_path(lattice, best_path(lattice, weights)).spans(phone_set)
        if not spans:
            return lattice
        counts = np.array([seen.get(tone, 0) + 1 for tone in range(1, phone_set.tone_count + 1)])
        ratios = self.classifier.log_probabilities(raw, spans) - np.log(counts / counts.sum())
        by_frame = np.zeros((len(raw.pitch) + 1, phone_set.tone_count + 1))
        for span, row in zip(spans, np.maximum(ratios, _LEAST_LOG_RATIO), strict=True):
            by_frame[span.start + 1 : span.end + 1, 1:] = row / (span.end - span.start)
        before, links = by_frame.cumsum(axis=0), lattice.links.copy()
        source, target = lattice.points[links["source"]], lattice.points[links["target"]]
        tones = phone_set.tones[source["phone"]]
        links["tone"] = before[target["frame"], tones] - before[source["frame"], tones]
        return lattice._replace(links=links)

    def contents(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        layers = zip(*self.classifier.members, strict=True)
        header = {
            "method": "network",
            "point_cepstra": self.classifier.point_cepstra,
            "for_learners": self.knows_lone_words,
        }
        return header, {f"layer{depth}": np.stack(each) for depth, each in enumerate(layers)}

    @classmethod
    def of_contents(
        cls, header: dict[str, Any], arrays: dict[str, np.ndarray], model: Model
    ) -> "ClassifierModel":
        layers = [arrays[f"layer{depth}"] for depth in range(len(arrays))]
        members = [list(member) for member in zip(*layers, strict=True)]
        return cls(ToneClassifier(members, header["point_cepstra"], header["for_learners"]), model)
