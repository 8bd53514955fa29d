"""The tone task on a data directory: calibration on dev, and tones with their probabilities."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from msdhmm.features.recording import on_its_own
from msdhmm.features.store import FeatureStore
from msdhmm.io.file_names import FULL_TONES, PROBABILITIES
from msdhmm.io.text import write_tokens
from msdhmm.lang.loading import facts_of
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.parallel import Workers
from msdhmm.search.lattice import Lattice
from msdhmm.system.tasks import tuning_sample
from msdhmm.tone.calibration import AloneTuning, ToneTuning, calibrate
from msdhmm.tone.decoding import SOURCES, DecodedTones, ToneDecoder, ToneEvidence, gather_evidence

_ACCEPTED_SHARE = 0.98  # of dev's recordings, whose texts are right, pass as matching
_LEAST_MAX_MISFIT = 6.0  # where dev is small or unnaturally clean


Transcripts = Mapping[str, Sequence[str]]  # each utterance's tonal syllables


def given_bases(spoken: Transcripts, model: Model) -> dict[str, list[str]]:
    """Return each utterance's syllables without their tones, which is the tone task's input."""
    return {key: model.phone_set.without_tones(names) for key, names in spoken.items()}


def _evidence(
    decoder: ToneDecoder, store: FeatureStore, lattices: Mapping[str, Lattice]
) -> dict[str, ToneEvidence]:
    recogniser, classifier, weights, *_ = decoder
    return {
        key: gather_evidence(recogniser, classifier, raw, lattices[key], weights)
        for key, raw in zip(lattices, store.load(list(lattices)), strict=True)
    }


def tune_tones(
    decoder: ToneDecoder,
    checker: ToneDecoder,
    dev: FeatureStore,
    spoken: Transcripts,
    lattices: Mapping[str, Lattice],
    tone_prior: bool,
    workers: Workers,
) -> ToneTuning:
    """Calibrate the tones' probabilities twice: for `decoder` on dev's lattices, and for `checker`
    on each recording alone.
    """
    model = decoder.recogniser.model
    bases, sources = given_bases(spoken, model), SOURCES[: 2 if decoder.classifier else 1]

    def listen(key: str) -> DecodedTones | None:
        return checker.decode(on_its_own(dev.features(key), model.typical_cepstra), bases[key])

    keys = tuning_sample(dev)
    listened = zip(keys, workers.map(listen, keys, "calibrating"), strict=True)
    alone = {key: tones for key, tones in listened if tones}
    together, apart = (
        calibrate(
            [(each, list(spoken[key])) for key, each in evidence.items()],
            sources,
            model.phone_set,
        )
        for evidence in (
            _evidence(decoder, dev, lattices),
            {key: tones.evidence for key, tones in alone.items()},
        )
    )
    misfits = [
        tones.log_likelihood_ratio
        for tones in alone.values()
        if np.isfinite(tones.log_likelihood_ratio)
    ]
    max_misfit = max(float(np.quantile(misfits or [0], _ACCEPTED_SHARE)), _LEAST_MAX_MISFIT)
    without_network = checker.scorer is not decoder.scorer
    return ToneTuning(
        together, AloneTuning(apart, max_misfit, checker.weights, without_network), tone_prior
    )


def write_tones(
    decoder: ToneDecoder,
    store: FeatureStore,
    spoken: Transcripts,
    lattices: Mapping[str, Lattice],
    tuning: ToneTuning,
    folder: Path,
) -> dict[str, list[str]]:
    """Return the syllables heard, and write their probabilities into `folder`.

    If the language has a neutral tone, also write what is heard when that one is ruled out.
    """
    model, calibration = decoder.recogniser.model, tuning.calibration
    bases, evidence = given_bases(spoken, model), _evidence(decoder, store, lattices)
    heard = {
        key: calibration.choose(each, bases[key], model.phone_set) for key, each in evidence.items()
    }
    write_tokens(
        folder / PROBABILITIES,
        {key: [f"{each.probability:.4f}" for each in row] for key, row in heard.items()},
    )
    if neutral := facts_of(model.language).neutral_tone:
        full = {
            key: [
                str(each.tone if each.tone != neutral else runner_up)
                for each, runner_up in zip(
                    row, calibration.best_but(evidence[key], neutral), strict=True
                )
            ]
            for key, row in heard.items()
        }
        write_tokens(folder / FULL_TONES, full)
    return {key: [each.syllable for each in row] for key, row in heard.items()}
