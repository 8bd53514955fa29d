"""The tone task on a data directory: calibration on dev, and tones with their probabilities."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from msdhmm.assess.network_checker import NetworkChecker
from msdhmm.assess.tone_sources import MOST_WEIGHT, tone_sources
from msdhmm.corpus.datadir import Utterance, by_recording, read_data_dir
from msdhmm.features.extract import read_utterances
from msdhmm.features.recording import on_its_own
from msdhmm.features.store import FeatureStore
from msdhmm.io.file_names import FULL_TONES, PROBABILITIES
from msdhmm.io.text import read_tokens, write_tokens
from msdhmm.lang.loading import facts_of
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.parallel import Workers
from msdhmm.search.lattice import Lattice
from msdhmm.system.acoustics import Acoustics
from msdhmm.system.speech import Speech
from msdhmm.system.tasks import tuning_sample
from msdhmm.system.trained_system import TrainedSystem
from msdhmm.tone.calibration import AloneTuning, Calibration, ToneTuning, calibrate
from msdhmm.tone.decoding import SOURCES, DecodedTones, ToneDecoder, ToneEvidence, gather_evidence

_ACCEPTED_SHARE = 0.98  # of dev's recordings, whose texts are right, pass as matching
_LEAST_MAX_MISFIT = 6.0  # where dev is small or unnaturally clean


def given_bases(store: FeatureStore, model: Model) -> dict[str, list[str]]:
    """All that the task gives: the syllables without their tones."""
    given = read_tokens(store.folder / "syllables")
    return {key: model.phone_set.without_tones(given.get(key, ())) for key in store.frames}


def _evidence(
    listener: ToneDecoder, store: FeatureStore, lattices: Mapping[str, Lattice]
) -> dict[str, ToneEvidence]:
    recogniser, classifier, weights, *_ = listener
    return {
        key: gather_evidence(recogniser, classifier, raw, lattices[key], weights)
        for key, raw in zip(lattices, store.load(list(lattices)), strict=True)
    }


def tune_tones(
    listener: ToneDecoder,
    checker: ToneDecoder,
    dev: FeatureStore,
    lattices: Mapping[str, Lattice],
    tone_prior: bool,
    workers: Workers,
) -> ToneTuning:
    """Calibrate twice: as `listener` decoded dev, and as `checker` hears each recording alone."""
    model, references = listener.recogniser.model, read_tokens(dev.folder / "syllables")
    bases, sources = given_bases(dev, model), SOURCES[: 2 if listener.classifier else 1]

    def listen(key: str) -> DecodedTones | None:
        return checker.listen(on_its_own(dev.features(key), model.typical_cepstra), bases[key])

    keys = tuning_sample(dev)
    listened = zip(keys, workers.map(listen, keys, "calibrating"), strict=True)
    alone = {key: found for key, found in listened if found}
    together, apart = (
        calibrate(
            [(each, references.get(key, [])) for key, each in evidence.items()],
            sources,
            model.phone_set,
        )
        for evidence in (
            _evidence(listener, dev, lattices),
            {key: found.evidence for key, found in alone.items()},
        )
    )
    misfits = [found.misfit for found in alone.values() if np.isfinite(found.misfit)]
    max_misfit = max(float(np.quantile(misfits or [0], _ACCEPTED_SHARE)), _LEAST_MAX_MISFIT)
    without_network = checker.scorer is not listener.scorer
    return ToneTuning(
        together, AloneTuning(apart, max_misfit, checker.weights, without_network), tone_prior
    )


def calibrate_ear(system: TrainedSystem, dev: FeatureStore, workers: Workers) -> Calibration:
    """On dev's recordings, each heard as `msdhmm tones` hears it."""
    model, said = system.model, read_tokens(dev.folder / "syllables")
    bases, sources = given_bases(dev, model), tone_sources(system)
    checker = NetworkChecker(Acoustics(model, system.small_network), sources, Calibration({}, []))

    def work(recording: Sequence[Utterance]) -> list[tuple[ToneEvidence, list[str]]]:
        pieces = read_utterances(
            recording, model.features.sample_rate, model.features.skip_unreadable
        )
        rows = []
        for utterance, samples in zip(recording, pieces, strict=True):
            if found := checker.evidence(Speech(model, samples), bases[utterance.id]).sources:
                names = [said[utterance.id][place] for place in found]
                rows.append((ToneEvidence([], np.stack(list(found.values()))), names))
        return rows

    keys = set(tuning_sample(dev))
    recordings = by_recording([each for each in read_data_dir(dev.folder) if each.id in keys])
    rows = [row for own in workers.map(work, recordings, "calibrating the ear") for row in own]
    most = [MOST_WEIGHT.get(name, np.inf) for name in sources]
    return calibrate(rows, list(sources), model.phone_set, most)


def write_tones(
    listener: ToneDecoder,
    store: FeatureStore,
    lattices: Mapping[str, Lattice],
    tuning: ToneTuning,
    folder: Path,
) -> dict[str, list[str]]:
    """Return the syllables heard, and write their probabilities into `folder`.

    If the language has a neutral tone, also write what is heard when that one is ruled out.
    """
    model, calibration = listener.recogniser.model, tuning.calibration
    bases, evidence = given_bases(store, model), _evidence(listener, store, lattices)
    heard = {
        key: calibration.hear(each, bases[key], model.phone_set) for key, each in evidence.items()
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
