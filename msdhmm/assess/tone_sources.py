"""What a `NetworkChecker` hears tones with. Their errors differ, and stage 6 weighs them on dev."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from msdhmm.assess.phrases import list_items
from msdhmm.features.mfcc import FRAME_SHIFT_SECONDS
from msdhmm.features.store import RawFeatures
from msdhmm.io.annotations.tiers import Interval
from msdhmm.io.file_names import CLASSIFIER_FILE
from msdhmm.neural.network import Network
from msdhmm.search.segments import Span
from msdhmm.system.speech import Speech
from msdhmm.system.trained_system import TrainedSystem
from msdhmm.tone.classifier import ToneClassifier, log_softmax
from msdhmm.tone.classifier_model import ClassifierModel
from msdhmm.tone.explicit import load_tone_model
from msdhmm.tone.harmonic_network import HarmonicNetwork, harmonic_inputs

# Gives (syllables, tones) of log probabilities.
Source = Callable[[Speech, RawFeatures, Sequence[Span]], np.ndarray]

# Dev's speakers say the right tones, so a source that guesses them from the words would win there.
MOST_WEIGHT = {"network": 0.3}


def _by_ear(
    ear: HarmonicNetwork, speech: Speech, raw: RawFeatures, spans: Sequence[Span]
) -> np.ndarray:
    return ear.log_probabilities(harmonic_inputs(speech.samples, speech.rate, raw, spans))


def _by_classifier(
    classifier: ToneClassifier, _: Speech, raw: RawFeatures, spans: Sequence[Span]
) -> np.ndarray:
    """It has met sentences and lone words, so it takes a list item by item."""
    timed = [
        Interval(FRAME_SHIFT_SECONDS * s.start, FRAME_SHIFT_SECONDS * s.end, "") for s in spans
    ]
    parts, done = [], 0
    for start, end, syllables in list_items(timed):
        first, last = (round(time / FRAME_SHIFT_SECONDS) for time in (start, end))
        own = RawFeatures(raw.cepstra[first:last], raw.pitch[first:last], raw.speaker)
        moved = [
            Span(a - first, b - first, c - first, t)
            for a, b, c, t in spans[done:][: len(syllables)]
        ]
        parts.append(classifier.log_probabilities(own, moved))
        done += len(syllables)
    return np.vstack(parts) if parts else classifier.log_probabilities(raw, spans)


def _by_network(network: Network, _: Speech, raw: RawFeatures, spans: Sequence[Span]) -> np.ndarray:
    """The mean over each final's frames."""
    frames = network.of_features(raw, "tone")[:, 1:]
    return log_softmax(
        np.array([frames[span.tone_start : span.end].mean(axis=0) for span in spans])
    )


def tone_sources(system: TrainedSystem) -> dict[str, Source]:
    """By name. A new way to hear tones is a new entry."""
    assert system.small_network is not None
    sources: dict[str, Source] = {
        "ear": partial(_by_ear, HarmonicNetwork.load(system.folder)),
        "network": partial(_by_network, system.small_network),
    }
    if (system.folder / CLASSIFIER_FILE).exists():
        own = load_tone_model(system.folder, system.model)
        if isinstance(own, ClassifierModel):
            sources["classifier"] = partial(_by_classifier, own.classifier)
    return sources
