import numpy as np
import pytest

from msdhmm.augment.learners import LabelledFeatures, cut_out, with_changed_tones
from msdhmm.features.recording import with_pitch_range
from msdhmm.features.store import RawFeatures, SpeakerStats
from msdhmm.features.streams import Observation
from msdhmm.lang.loading import facts_of
from msdhmm.search.segments import Span
from msdhmm.tone.predictors import fitted_to_voicing, predictors

SHAPES = facts_of("mandarin").tone_shapes


def features(hertz):
    pitch = np.column_stack([hertz, np.full(len(hertz), 0.9)]).astype(np.float32)
    cepstra = np.random.default_rng(0).normal(size=(len(pitch), 13)).astype(np.float32)
    return RawFeatures(cepstra, pitch, SpeakerStats.of(cepstra, pitch))


def level_sentence(count):
    spans = [Span(20 * i, 20 * i + 5, 20 * i + 20, 1) for i in range(count)]
    return LabelledFeatures(features(np.tile([0] * 5 + [150] * 15, count)), spans)


def median_slopes(examples):
    slopes = {}
    for raw, spans in examples:
        for span in spans:
            hertz = raw.pitch[span.tone_start : span.end, 0]
            slopes.setdefault(span.tone, []).append(np.log(hertz[hertz > 0][[-1, 0]]) @ [1, -1])
    return {tone: np.median(own) for tone, own in slopes.items()}


def test_a_changed_syllable_gets_its_new_tones_contour_and_keeps_its_voicing():
    spoken = level_sentence(400)
    changed = with_changed_tones(spoken, SHAPES, np.random.default_rng(0))
    slopes = median_slopes([changed])
    assert slopes[2] > 0.08 and slopes[4] < -0.12 and slopes[1] == 0
    np.testing.assert_array_equal(changed.raw.pitch[:, 0] > 0, spoken.raw.pitch[:, 0] > 0)
    assert set(spoken.raw.pitch[:, 0]) == {0, 150}


def test_cut_out_syllables_are_longer_and_a_lone_third_tone_dips_and_rises():
    rng, spoken = np.random.default_rng(0), level_sentence(10)
    cuts = list(filter(None, (cut_out(spoken, SHAPES, rng) for _ in range(400))))
    assert {len(cut.spans) for cut in cuts} == {1, 2, 3}
    thirds = [
        raw.pitch[spans[0].tone_start : spans[0].end, 0]
        for raw, spans in cuts
        if [span.tone for span in spans] == [3]
    ]
    assert np.median(list(map(len, thirds))) > 30
    start, middle, end = np.median([own[[0, len(own) // 2, -1]] for own in thirds], axis=0)
    assert middle < 0.9 * min(start, end)


def test_with_no_known_shapes_the_tones_stay():
    rng, spoken = np.random.default_rng(0), level_sentence(10)
    made = [with_changed_tones(spoken, {}, rng), cut_out(spoken, {}, rng)]
    assert {span.tone for each in made for span in each.spans} == {1}


def test_a_lone_syllable_takes_in_the_rise_after_its_creak_but_not_a_later_noise():
    raw = features([0] * 20 + [120] * 20 + [0] * 10 + [140] * 15 + [0] * 40 + [300] * 5)
    assert fitted_to_voicing(raw, [Span(15, 22, 40, 3)]) == [Span(15, 22, 65, 3)]
    assert fitted_to_voicing(raw, [Span(0, 3, 9, 3)]) == [Span(20, 20, 65, 3)]
    long = level_sentence(5)
    assert fitted_to_voicing(*long) == long.spans


def test_more_of_a_voice_gives_a_lone_syllable_its_level_and_leaves_its_spectrum():
    raw, span = features([200] * 30), [Span(0, 3, 30, 1)]
    known = with_pitch_range(raw, np.array([0] * 50 + [100] * 270))
    assert np.exp(Observation(known).f0_range[0]) == pytest.approx(100 * 2**0.1)
    np.testing.assert_allclose(*(Observation(r).cepstra("voiced") for r in (raw, known)), atol=1e-6)
    assert not predictors(raw, span, lone_levels=True).level.any()
    assert predictors(known, span, lone_levels=True).level[0, 2] > 3
