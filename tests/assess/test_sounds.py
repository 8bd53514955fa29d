"""Goodness of pronunciation, its calibration, and whether a recording matches its text."""

import numpy as np
import pytest
from scipy.special import expit

from measure.verdicts import near_syllables
from msdhmm.assess.assessment import Pronunciation, Rival, SoundCalibration
from msdhmm.assess.following import Extra
from msdhmm.assess.matching import matches_text
from msdhmm.assess.pronunciation import UnitScorer
from msdhmm.lang.loading import facts_of
from msdhmm.ready_made import find_system
from msdhmm.recipe.decoding.checker_tuning import calibrate_sounds
from msdhmm.search.segments import Span
from msdhmm.system.trained_system import TrainedSystem


def scores_of(name, said):
    """Return a system's unit scorer, and a table in which `said` is plainly the best syllable."""
    system = TrainedSystem(find_system(name))
    units = UnitScorer(system.model, system.small_network, facts_of(name).merged_sounds)
    states = np.repeat(units.chain(said), 5)
    table = np.full((len(states), units.best_speech + 1), -8, np.float32)
    table[np.arange(len(states)), states] = 0
    return units, table


def test_the_posteriors_do_not_depend_on_the_text():
    units, table = scores_of("mandarin", "zhan")
    own, merged, near, far = (units.goodness(table, base) for base in ("zhan", "zan", "chan", "mi"))
    assert own.probability > 0.99 and own.in_part >= own.with_merged >= own.probability
    assert {
        (other.rivals[0].base, other.rivals[0].probability) for other in (merged, near, far)
    } == {("zhan", own.probability)}
    assert merged.probability < 0.01 and merged.with_merged == pytest.approx(own.with_merged)
    assert near.with_merged < 0.01 and near.in_part > 0.99 > 0.01 > far.in_part
    assert near.nearest[0] == own.probability and near.rivals[0].differs == ("initial",)


def test_a_long_vowel_does_not_drown_a_short_consonant():
    units, table = scores_of("mandarin", "ba")
    initial, final = np.split(table, 2)
    initial = np.maximum(initial[::5], -2)
    usual, slow = (np.vstack([initial, final.repeat(times, axis=0)]) for times in (1, 5))
    near = [units.goodness(frames, "pa").probability for frames in (usual, slow)]
    assert near[1] == pytest.approx(near[0], rel=0.1) and near[0] < 0.1


def test_spellings_of_one_sound_do_not_share_its_posterior():
    units, table = scores_of("vietnamese", "da")
    assert units.goodness(table, "gia") == units.goodness(table, "da")
    assert not {"da", "gia"} & {rival.base for rival in units.goodness(table, "gia").rivals}


def test_the_calibration_recovers_a_known_likelihood_ratio():
    # N(1, 2²) against N(−3, 2²) has the log likelihood ratio x + 1.
    rng = np.random.default_rng(0)
    right, wrong = (expit(rng.normal(mean, 2, 20000)) for mean in (1, -3))
    spoken = [Pronunciation(p, p, 1, (), (q, q)) for p, q in zip(right, wrong, strict=True)]
    assert calibrate_sounds(spoken) == pytest.approx((1, 1), abs=0.05)
    assert calibrate_sounds([]) == SoundCalibration()


RIGHT, NEAR, OTHER = (Pronunciation(p, p, in_part, ()) for p, in_part in ((1, 1), (0, 1), (0, 0)))
# Noise is a little like every syllable. A clear one that is misheard in part is like few.
VAGUE, CLEAR = (
    Pronunciation(1e-4, 1e-4, 0.05, (Rival("ba", p, ("initial", "final"), False, (1,)),))
    for p in (0.1, 0.9)
)


@pytest.mark.parametrize(
    ("said", "written", "extra", "matches"),
    [
        ([RIGHT], 1, [], True),
        ([NEAR], 1, [], True),  # bā for mā
        ([OTHER], 1, [], False),
        ([VAGUE], 1, [], False),
        ([CLEAR], 1, [], True),
        ([NEAR, OTHER], 2, [], False),
        ([RIGHT], 2, [], True),  # the other was skipped
        ([], 1, [], False),
        ([RIGHT], 1, [Extra(0, 30, range(0))], True),  # a hesitation, and a pause
        ([RIGHT], 1, [Extra(70, 100, range(0))], False),  # nǐ hǎo for hǎo
        ([RIGHT], 1, [Extra(0, 30, range(1)), Extra(40, 70, range(1))], True),  # three tries
        ([RIGHT, RIGHT], 2, [Extra(160, 400, range(0))], False),
        ([RIGHT] * 6, 6, [Extra(300, 900, range(0))], True),  # a remark after a sentence
        ([RIGHT] * 2, 12, [], False),
    ],
)
def test_what_is_an_attempt_at_the_text(said, written, extra, matches):
    spans = [Span(100 + 30 * n, 105 + 30 * n, 130 + 30 * n, 0) for n in range(len(said))]
    assert matches_text(said, spans, extra, written) == matches


def test_the_near_sounds_that_are_measured():
    assert near_syllables("zhan4", "a near initial") == ["chan4"]
    assert near_syllables("zhan4", "a near final") == ["zhang4", "zhen4"]
    assert near_syllables("lv3", "a near final") == ["lu3"]
    assert not near_syllables("er2", "a near initial") and not near_syllables("ng2", "a near final")
