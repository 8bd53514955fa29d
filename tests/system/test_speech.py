import numpy as np
import pytest
import soxr
from support.speech import RATE, lasting

from msdhmm.assess.phrases import list_items, phrases
from msdhmm.io.annotations.tiers import Interval
from msdhmm.model.acoustic_model import Model
from msdhmm.system.speech import Speech, Voice, shared_voice


@pytest.fixture(scope="module")
def model(samples):
    return Model.load(samples / "sat")


def speech_of(model, clips):
    return Speech(model, 32768 * np.concatenate([sound for sound, _ in clips], dtype=np.float32))


def test_pieces_cover_the_recording_and_know_where_they_lie(model, spoken):
    speech = speech_of(model, lasting(spoken, 50))
    pieces = speech.pieces()
    assert len(pieces) > 2 and max(piece.seconds for piece in pieces) <= 20
    assert [piece.start for piece in pieces[1:]] == pytest.approx([p.end for p in pieces[:-1]])
    inner = pieces[1].cut(pieces[1].start + 1, np.inf)
    assert np.array_equal(inner.samples, speech.cut(inner.start, inner.end).samples)
    assert inner.time_of(10) == pytest.approx(pieces[1].start + 1.11)


def test_a_part_keeps_a_voice_that_was_given_and_fits_its_own_otherwise(model, spoken):
    speech = speech_of(model, spoken[:1])
    assert speech.with_voice(Voice(1.45)).cut(0.5, 2).voice.warp == 1.45
    higher = Speech(model, soxr.resample(speech.samples, 1.25 * RATE, RATE))
    assert higher.voice.warp > speech.voice.warp


def test_one_piece_has_its_own_voice_and_several_share_their_statistics(model, spoken, tmp_path):
    pieces = [speech_of(model, [clip]) for clip in spoken[:3]]
    assert shared_voice(pieces[:1]) == pieces[0].voice
    voice = shared_voice(pieces)
    assert voice.stats.all_frames[0, -1] == sum(len(piece.pitch) for piece in pieces)
    for each in (voice, pieces[0].voice):
        each.save(tmp_path / "voice.npz")
        np.testing.assert_equal(tuple(Voice.load(tmp_path / "voice.npz")), tuple(each))


def timed(*pauses):
    starts = np.cumsum([0, *pauses]) + 0.3 * np.arange(len(pauses) + 1)
    return [Interval(start, start + 0.3, "ma") for start in starts.tolist()]


@pytest.mark.parametrize(
    ("pauses", "sizes"),
    [
        ((0.4, 0.4, 0.4), [1, 1, 1, 1]),
        ((0, 0.4, 0, 0, 0.9, 0), [2, 3, 2]),
        ((0, 0, 0, 0, 0.4, 0), []),  # a sentence with a comma
        ((0, 0.1), []),
        ((), []),
    ],
)
def test_a_list_is_told_from_a_sentence(pauses, sizes):
    assert [len(item.syllables) for item in list_items(timed(*pauses))] == sizes


def test_phrases_hold_every_syllable_once_and_none_is_long():
    syllables = timed(*np.random.default_rng(0).choice([0, 0, 0, 0.2, 1.5], 300).tolist())
    found = list(phrases(syllables))
    assert [each for phrase in found for each in phrase.syllables] == syllables
    assert max(phrase.end - phrase.start for phrase in found) < 25
