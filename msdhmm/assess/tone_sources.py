"""The models that give a `NetworkChecker` its tone scores. Stage 6 tunes their weights on dev."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice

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
from msdhmm.tone.classifier import ClassifierModel, ToneClassifier, log_softmax
from msdhmm.tone.explicit import load_tone_model
from msdhmm.tone.harmonic_network import HarmonicNetwork, harmonic_inputs

# Gives the log probability of each tone on each of the spans, (syllables, tones).
ToneSource = Callable[[Speech, RawFeatures, Sequence[Span]], np.ndarray]

# Dev's speakers say the right tones, so a source that guesses them from the words would win there.
MOST_WEIGHT = {"network": 0.3}


def _by_harmonics(
    network: HarmonicNetwork, speech: Speech, raw: RawFeatures, spans: Sequence[Span]
) -> np.ndarray:
    return network.log_probabilities(harmonic_inputs(speech.samples, speech.rate, raw, spans))


def _by_classifier(
    classifier: ToneClassifier, speech: Speech, raw: RawFeatures, spans: Sequence[Span]
) -> np.ndarray:
    """Return each span's tone log probabilities from the tone classifier.

    A sentence is classified whole and a word list item by item, as in the classifier's training.
    """
    timed = [Interval(FRAME_SHIFT_SECONDS * a, FRAME_SHIFT_SECONDS * b, "") for a, _, b, _ in spans]
    parts, remaining = [], iter(spans)
    for start, end, syllables in list_items(timed):
        first, last = (round(time / FRAME_SHIFT_SECONDS) for time in (start, end))
        item = RawFeatures(raw.cepstra[first:last], raw.pitch[first:last], raw.speaker)
        within = islice(remaining, len(syllables))
        moved = [Span(a - first, b - first, c - first, tone) for a, b, c, tone in within]
        parts.append(classifier.log_probabilities(item, moved))
    return np.vstack(parts) if parts else classifier.log_probabilities(raw, spans)


def _by_network(network: Network, _: Speech, raw: RawFeatures, spans: Sequence[Span]) -> np.ndarray:
    """Average a network's log posteriors of the tones over each final's frames."""
    frames = network.of_features(raw, "tone")[:, 1:]
    means = [frames[span.tone_start : span.end].mean(axis=0) for span in spans]
    return log_softmax(np.array(means))


def tone_sources(system: TrainedSystem, large: Network | None) -> dict[str, ToneSource]:
    """Return a system's tone-scoring functions, by their calibration names. Add new ones here.

    The `large` network, if it is given, takes the small one's place.
    """
    assert system.small_network is not None
    sources: dict[str, ToneSource] = {
        "ear": partial(_by_harmonics, HarmonicNetwork.load(system.folder)),
        "network": partial(_by_network, large or system.small_network),
    }
    if (system.folder / CLASSIFIER_FILE).exists():
        tone_model = load_tone_model(system.folder, system.model)
        if isinstance(tone_model, ClassifierModel):
            sources["classifier"] = partial(_by_classifier, tone_model.classifier)
    return sources
