"""Calibrate a `NetworkChecker`'s tones and sounds on dev, with each recording checked alone."""

from collections.abc import Mapping, Sequence

import numpy as np

from msdhmm.assess.assessment import Pronunciation, SoundCalibration, log_odds
from msdhmm.assess.network_checker import NetworkChecker, SyllableEvidence
from msdhmm.assess.tone_sources import MOST_WEIGHT, tone_sources
from msdhmm.corpus.datadir import Utterance, by_recording, read_data_dir
from msdhmm.features.extract import read_utterances
from msdhmm.features.store import FeatureStore
from msdhmm.runtime.parallel import Workers
from msdhmm.system.acoustics import Acoustics
from msdhmm.system.speech import Speech
from msdhmm.system.tasks import tuning_sample
from msdhmm.system.trained_system import TrainedSystem
from msdhmm.tone.calibration import Calibration, ToneTuning, calibrate
from msdhmm.tone.decoding import ToneEvidence

_PRIOR_STRENGTH = 10.0  # keeps a small or faultless dev set near the usual calibration


def calibrate_sounds(spoken: Sequence[Pronunciation]) -> SoundCalibration:
    """Fit Platt's scaling to syllables that were said rightly, and to their nearest rivals.

    The right and the wrong weigh the same in all.
    """
    import scipy.optimize  # slow to import, and only training needs it

    right = np.array([log_odds(goodness.with_merged) for goodness in spoken])
    wrong = np.array([log_odds(share) for goodness in spoken for share in goodness.nearest])
    usual = np.array(SoundCalibration())

    def loss(values: np.ndarray) -> float:
        scale, bias = values
        missed = np.logaddexp(0, -scale * right - bias).sum()
        passed = np.logaddexp(0, scale * wrong + bias).sum() * len(right) / max(len(wrong), 1)
        return float(missed + passed + _PRIOR_STRENGTH * np.square(values - usual).sum())

    return SoundCalibration(*scipy.optimize.minimize(loss, usual).x.tolist())


def with_checker_tuned(
    tuning: ToneTuning,
    system: TrainedSystem,
    dev: FeatureStore,
    spoken: Mapping[str, Sequence[str]],
    workers: Workers,
) -> ToneTuning:
    """Add the checker's calibrations to `tuning`. `spoken` has each utterance's tonal syllables."""
    model, sources = system.model, tone_sources(system, system.network)
    small, untuned = Acoustics(model, system.small_network), Calibration({}, [])
    checkers = {
        "small": NetworkChecker(
            small, None, tone_sources(system, None), untuned, SoundCalibration()
        ),
        "both": NetworkChecker(small, system.acoustics(), sources, untuned, SoundCalibration()),
    }

    def work(recording: Sequence[Utterance]) -> list[tuple[str, str, SyllableEvidence]]:
        features, rows = model.features, []
        pieces = read_utterances(recording, features.sample_rate, features.skip_unreadable)
        for utterance, samples in zip(recording, pieces, strict=True):
            speech = Speech(model, samples)
            bases = model.phone_set.without_tones(spoken[utterance.id])
            for name, checker in checkers.items():
                rows.append((name, utterance.id, checker.evidence(speech, bases)))
        return rows

    keys = set(tuning_sample(dev))
    recordings = by_recording([clip for clip in read_data_dir(dev.folder) if clip.id in keys])
    sounds, tones = {name: list[Pronunciation]() for name in checkers}, []
    for rows in workers.map(work, recordings, "calibrating the checker"):
        for name, key, evidence in rows:
            sounds[name] += evidence.pronunciations.values()
            if name == "both" and (by_place := evidence.sources):
                names = [spoken[key][place] for place in by_place]
                tones.append((ToneEvidence([], np.stack(list(by_place.values()))), names))
    most = [MOST_WEIGHT.get(name, np.inf) for name in sources]
    return tuning._replace(
        ear=calibrate(tones, list(sources), model.phone_set, most),
        sounds={name: calibrate_sounds(said) for name, said in sounds.items()},
    )
