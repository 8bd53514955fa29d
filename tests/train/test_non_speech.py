from dataclasses import replace

import numpy as np
import pytest
from support.toy import PHONES

from measure.stray_noises import NOISES, RATE, with_noises
from msdhmm.features.extract import compute_features
from msdhmm.features.store import RawFeatures, SpeakerStats
from msdhmm.lang.language import QuestionSet
from msdhmm.model.acoustic_model import Model
from msdhmm.model.tree import CONTEXT_COLUMNS, PHONE
from msdhmm.settings import TREES, FeatureSettings, StreamSettings, SystemSettings
from msdhmm.train.initial import first_model
from msdhmm.train.non_speech import find_non_speech, with_non_speech
from msdhmm.train.questions import make_questions
from msdhmm.train.tying import ContextStats


@pytest.mark.parametrize("kind", NOISES)
def test_a_noise_in_a_pause_is_marked_and_the_speech_is_not(spoken, kind):
    rng, utterances, noises, voiced = np.random.default_rng(0), [], [], []
    for sound, _ in spoken[:4]:
        clip = (20000 * sound + rng.normal(0, 10, len(sound))).astype(np.float32)
        samples, (start,), ((first, last),) = with_noises([clip], [kind], False, rng)
        utterances.append(raw := compute_features(samples.astype(np.float32), FeatureSettings()))
        times = np.arange(len(raw.pitch)) * 160 / RATE
        noises.append((first < times) & (times < last))
        voiced.append((times > start) & (raw.pitch[:, 0] > 0))
    marks = np.concatenate(find_non_speech(utterances, [10] * 4))
    assert marks[np.concatenate(noises)].mean() > 0.9
    assert marks[np.concatenate(voiced)].mean() < 0.02


@pytest.mark.parametrize("voiced", [0, 8])
def test_a_whispered_utterance_is_not_taken_for_noise(voiced):
    rng, pitch = np.random.default_rng(0), np.zeros((300, 2), np.float32)
    pitch[100 : 100 + voiced, 0] = np.linspace(100, 120, voiced)
    cepstra = rng.normal(size=(300, 13)).astype(np.float32)
    (marks,) = find_non_speech([RawFeatures(cepstra, pitch, SpeakerStats.of(cepstra, pitch))], [10])
    assert not marks.any()


def flat(stream):
    """A model whose every state is the unit Gaussian."""
    system = SystemSettings(streams={"spectrum": stream})
    blank = Model("mandarin", FeatureSettings(cepstra=2), system, PHONES)
    sums = np.array([[99.0, 99, 0, 0, 99, 99]])
    stats = ContextStats(np.eye(CONTEXT_COLUMNS, dtype=np.int32)[[PHONE]], sums)
    asked = make_questions(QuestionSet({}, {}), PHONES, "mono")
    return first_model(blank, stats, dict.fromkeys(TREES, asked))


def test_the_pause_fits_a_rare_noise_best_and_the_phones_stay_flat():
    rng, stream = np.random.default_rng(0), StreamSettings(("mfcc",))
    frames = rng.normal(size=(2000, 2)).astype(np.float32)
    frames[:1000] -= 4
    frames[:20] += 12
    before, is_non_speech = flat(stream), np.arange(2000) < 1000
    after = with_non_speech(before, frames, is_non_speech)
    old, new = (model.spectral_scores(frames) for model in (before, after))
    np.testing.assert_array_equal(old[:, 1:], new[:, 1:])
    assert (new[:20, 0] > new[:20, 1] + 10).all() and new[1000:, 0].mean() < new[1000:, 1].mean()
    mixtures = after.mixtures["spectrum"]
    np.testing.assert_allclose(np.bincount(mixtures.leaf_of_gaussian(), mixtures.weights), 1)

    single = with_non_speech(flat(replace(stream, mixtures=1)), frames, is_non_speech)
    assert single.mixtures["spectrum"].sizes.max() == 1


def test_a_voice_as_steady_as_a_machine_keeps_its_rare_vowel():
    cepstra = np.random.default_rng(0).normal(size=(400, 13)).astype(np.float32)
    cepstra[:60] += 5
    pitch = np.tile(np.float32([120, 1]), (400, 1))
    pitch[300:] = 0
    (marks,) = find_non_speech([RawFeatures(cepstra, pitch, SpeakerStats.of(cepstra, pitch))], [4])
    assert not marks[:300].any() and marks[330:].all()
