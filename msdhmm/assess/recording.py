"""Check one recording: read its text, assess the speech, and have verdicts.py judge it."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from msdhmm.assess.assessment import SoundCalibration
from msdhmm.assess.checker import Checker
from msdhmm.assess.expected import text_of
from msdhmm.assess.hmm_checker import HmmChecker
from msdhmm.assess.network_checker import NetworkChecker
from msdhmm.assess.report import ToneReport
from msdhmm.assess.tone_sources import tone_sources
from msdhmm.assess.verdicts import judge, pauses_in
from msdhmm.lang.language import Language
from msdhmm.runtime.parallel import Workers
from msdhmm.system.acoustics import Acoustics
from msdhmm.system.sentences import spoken_sentences
from msdhmm.system.speech import Speech
from msdhmm.system.trained_system import TrainedSystem
from msdhmm.tone.decoding import ToneDecoder


class Marking(NamedTuple):
    """The options by which a recording is checked against its text."""

    language: Language  # which reads the text
    strictness: str
    merged: Sequence[Collection[int]]  # the sets of tones that the speaker's dialect has as one


def check(
    system: TrainedSystem,
    speech: Speech,
    text: str,
    marking: Marking,
    voice_hz: np.ndarray,
    workers: Workers,
) -> ToneReport:
    """Check a recording against its text, and return a verdict on each syllable.

    `voice_hz` is the pitch of more speech by the same speaker.
    """
    sentences = spoken_sentences(text, marking.language, speech)
    assessment = load_checker(system, for_verdicts=True).assess(
        speech, sentences, workers, voice_hz
    )
    pauses = pauses_in(assessment)
    wanted = text_of(system.model, marking.language, sentences, pauses, marking.merged)
    return judge(assessment, wanted, marking.strictness)


def _new_checker(system: TrainedSystem, large: Acoustics | None) -> Checker:
    tuning = system.tuning("tone")
    assert tuning.tone is not None
    if tuning.tone.ear:
        small = Acoustics(system.model, system.small_network)
        sources = tone_sources(system, large and large.network)
        weighed = {name: sources[name] for name in tuning.tone.ear.scales}
        sounds = SoundCalibration(*tuning.tone.sounds.get("both" if large else "small", ()))
        return NetworkChecker(small, large, weighed, tuning.tone.ear, sounds)
    alone = tuning.tone.alone
    acoustics = Acoustics(system.model) if alone.without_network else system.acoustics()
    classifier = system.classifier() if "classifier" in alone.calibration.scales else None
    decoder = ToneDecoder(
        system.recogniser("tone"), classifier, alone.weights, tuning.pruning, acoustics.scorer
    )
    return HmmChecker(acoustics, decoder, alone)


def load_checker(system: TrainedSystem, for_verdicts: bool = False) -> Checker:
    """Return a system's checker: by its networks if it has a harmonic one, and else by its HMM.

    `for_verdicts` adds the large network, which hears better, if its encoder can be had.
    """
    tone = system.tuning("tone").tone
    is_wanted = for_verdicts and tone and tone.ear and system.checks_with_encoder
    large = system.acoustics_if_any("Checking") if is_wanted else None
    return system.once(("checker", large is None), lambda: _new_checker(system, large))
