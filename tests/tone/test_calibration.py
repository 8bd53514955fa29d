import numpy as np
import pytest
from support.toy import PHONES

from msdhmm.lang.mandarin.units import inventory
from msdhmm.lang.phones import PhoneSet
from msdhmm.scoring.confusions import full_tone_line
from msdhmm.tone.calibration import Calibration, calibrate
from msdhmm.tone.classifier import log_softmax
from msdhmm.tone.decoding import ToneEvidence


def test_calibration_tames_an_overconfident_source_and_ignores_a_useless_one():
    rng = np.random.default_rng(3)
    true = log_softmax(rng.normal(0, 1.5, (20000, 2)))
    names = np.where(rng.random(20000) < np.exp(true[:, 0]), "ma1", "ma2")
    sources = np.stack([4 * true, rng.normal(size=true.shape)], axis=1)
    calibration = calibrate([(ToneEvidence([], sources), names)], ["useful", "useless"], PHONES)
    assert calibration.scales == pytest.approx({"useful": 0.25, "useless": 0}, abs=0.03)


def test_without_the_neutral_tone_the_runner_up_is_heard_and_neutral_syllables_do_not_count():
    posteriors = np.log([[[0.1, 0.3, 0.05, 0.05, 0.5]], [[0.1, 0.1, 0.1, 0.6, 0.1]]])
    heard = Calibration({"one": 1.0}, [9, 0, 0, 0, 0]).best_but(ToneEvidence([], posteriors), 5)
    assert heard.tolist() == [2, 4]
    phone_set = PhoneSet(inventory("initial_final"))
    line = full_tone_line({"u": ["ma2", "ma5", "ma3", "ma1"]}, {"u": [*"214"]}, phone_set, 5)
    assert line.startswith("%FULL 66.67 [ 2 / 3 ")


def test_lone_syllables_are_heard_more_sharply_and_with_no_tone_favoured():
    sources = np.log([[[0.8, 0.2]]])
    fitted = Calibration({"one": 1.0}, [0.0, 2.0])
    joined, lone = (np.exp(fitted.for_checking(x).log_probabilities(sources)) for x in (1, 1.1))
    np.testing.assert_allclose(joined, [[0.8, 0.2]])
    assert lone[0, 0] / lone[0, 1] == pytest.approx(4**1.1)
