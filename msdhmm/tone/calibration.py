"""Calibrate tone probabilities, by multinomial logistic regression on the dev set."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from msdhmm.io.arpa import UNKNOWN
from msdhmm.lang.phones import NO_TONE, PhoneSet
from msdhmm.search.lattice import Weights
from msdhmm.tone.classifier import log_softmax
from msdhmm.tone.decoding import ToneEvidence

_PRIOR_STRENGTH = 10.0  # keeps a small or faultless dev set from giving certainty


class ChosenTone(NamedTuple):
    """A syllable in the tone that was chosen for it, and that tone's calibrated probability."""

    syllable: str
    tone: int
    probability: float


class Calibration(NamedTuple):
    """P(tone) = softmax(Σ_source scale · log p_source(tone) + bias(tone)).

    `scales` has each source's name, in the order of the evidence that it is applied to.
    """

    scales: dict[str, float]
    biases: Sequence[float]

    def log_probabilities(self, sources: np.ndarray) -> np.ndarray:
        """Turn (syllables, sources, tones) into calibrated log probabilities of the tones."""
        scales = list(self.scales.values())
        return log_softmax(np.einsum("s,nst->nt", scales, sources) + np.asarray(self.biases))

    def for_checking(self, sharpness: float) -> "Calibration":
        """Multiply the scales, and drop the biases, which only tell how common dev's tones are."""
        scales = {name: sharpness * scale for name, scale in self.scales.items()}
        return Calibration(scales, [0.0] * len(self.biases))

    def choose(
        self, evidence: ToneEvidence, bases: Sequence[str], phone_set: PhoneSet
    ) -> list[ChosenTone]:
        """Choose the tone of each of the base syllables, and give its calibrated probability.

        The likeliest tone wins. If the tone network is the only source, its best path gives the
        tones instead, as in the one-step paper. An unknown syllable gets no tone.
        """
        heard = []
        rows = np.exp(self.log_probabilities(evidence.log_probabilities))
        for base, span, row in zip(bases, evidence.spans, rows, strict=True):
            in_tones = phone_set.in_every_tone.get(base, ())
            names = {phone_set.syllables[name].tone: name for name in in_tones}
            if not names:
                heard.append(ChosenTone(UNKNOWN, NO_TONE, 0.0))
                continue
            tone = span.tone if len(self.scales) == 1 else max(names, key=lambda t: row[t - 1])
            heard.append(ChosenTone(names[tone], tone, float(row[tone - 1])))
        return heard

    def best_but(self, evidence: ToneEvidence, tone: int) -> np.ndarray:
        """Return each syllable's likeliest tone other than `tone`, by the sources `choose` uses."""
        sources = evidence.log_probabilities
        scores = sources[:, 0] if len(self.scales) == 1 else self.log_probabilities(sources)
        others = np.delete(np.arange(scores.shape[1]), tone - 1)
        return np.asarray(others[scores[:, others].argmax(axis=1)] + 1)


def of_possible_tones(row: np.ndarray, base: str, phone_set: PhoneSet) -> dict[int, float]:
    """Return {tone: probability} from `row`, renormalised over the tones that `base` can take.

    The others get 0, as most tones do in a Vietnamese syllable that ends in a stop.
    """
    possible = [phone_set.syllables[name].tone - 1 for name in phone_set.in_every_tone[base]]
    if len(set(possible)) < len(row):
        row = row * np.isin(np.arange(len(row)), possible)
        row /= row.sum()
    return dict(enumerate(row.tolist(), 1))


class AloneTuning(NamedTuple):
    """The tuned settings by which an `HmmChecker` decodes one recording of an unknown speaker."""

    calibration: Calibration
    max_misfit: float  # the log-likelihood ratio a frame, above which a text does not match
    weights: Weights
    without_network: bool  # the Gaussians decode, although the system has one


class ToneTuning(NamedTuple):
    """The calibrations and settings for tone recognition that were tuned on the dev set."""

    calibration: Calibration  # for a data directory, whose speakers are known
    alone: AloneTuning
    tone_prior: bool
    ear: Calibration | None = None  # of a NetworkChecker's sources, if the system has one
    # The scale and bias of its probability of the sounds, with the "small" network and with "both".
    sounds: Mapping[str, Sequence[float]] = {}

    def stored(self) -> dict[str, Any]:
        calibration, max_misfit, weights, without_network = self.alone
        stored = {
            "calibration": self.calibration._asdict(),
            "calibration_alone": calibration._asdict(),
            "max_misfit": max_misfit,
            "tone_prior": self.tone_prior,
        }
        if without_network:
            stored["gaussian_weights"] = weights
        return stored | ({"ear": self.ear._asdict(), "sounds": self.sounds} if self.ear else {})

    @classmethod
    def of_stored(cls, stored: Mapping[str, Any], weights: Weights) -> "ToneTuning":
        """Read what `stored` wrote. `weights` are those of the task's search."""
        alone = AloneTuning(
            Calibration(**stored["calibration_alone"]),
            stored["max_misfit"],
            Weights(*stored.get("gaussian_weights", weights)),
            "gaussian_weights" in stored,
        )
        ear = Calibration(**stored["ear"]) if "ear" in stored else None
        calibration, sounds = Calibration(**stored["calibration"]), stored.get("sounds", {})
        return cls(calibration, alone, stored["tone_prior"], ear, sounds)


def calibrate(
    dev: Iterable[tuple[ToneEvidence, Sequence[str]]],
    source_names: Sequence[str],
    phone_set: PhoneSet,
    most: Sequence[float] = (),
) -> Calibration:
    """Fit a `Calibration` to `dev`, which pairs each utterance's evidence with its true syllables.

    It minimises the cross-entropy of the true tones, plus an L2 penalty on the distance from
    scales of 1 / their number, and biases of 0. `most` may bound each source's scale.
    """
    import scipy.optimize  # slow to import, and only training needs it

    rows, labels, sources = [], [], len(source_names)
    for evidence, names in dev:
        for row, name in zip(evidence.log_probabilities, names, strict=True):
            if name in phone_set.syllables:
                rows.append(row)
                labels.append(phone_set.syllables[name].tone - 1)
    x = np.reshape(rows, (len(rows), sources, phone_set.tone_count))
    truth = np.eye(phone_set.tone_count)[labels]
    start = np.append(np.full(sources, 1 / sources), np.zeros(phone_set.tone_count))

    def unpack(values: np.ndarray) -> Calibration:
        scales = dict(zip(source_names, values.tolist(), strict=False))
        return Calibration(scales, values[sources:].tolist())

    def loss(values: np.ndarray) -> tuple[float, np.ndarray]:
        log_p, moved = unpack(values).log_probabilities(x), values - start
        error = np.exp(log_p) - truth
        gradient = np.append(np.einsum("nt,nst->s", error, x), error.sum(axis=0))
        penalty = _PRIOR_STRENGTH * moved @ moved / 2
        return penalty - (truth * log_p).sum(), gradient + _PRIOR_STRENGTH * moved

    bounds = [(None, highest) for highest in [*most, *[None] * (len(start) - len(most))]]
    fitted = scipy.optimize.minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds)
    return unpack(fitted.x)
