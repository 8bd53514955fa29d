import numpy as np
import pytest
from support.speech import RATE

from msdhmm.align.aligner import Aligner
from msdhmm.augment.speech import AlignedAudio, Augmenter, Speaker, no_speech
from msdhmm.augment.surroundings import in_surroundings
from msdhmm.lang.loading import facts_of
from msdhmm.lang.mandarin import transcribe
from msdhmm.model.acoustic_model import Model
from msdhmm.search.segments import Segments
from msdhmm.search.state_runs import decode
from msdhmm.system.acoustics import Acoustics
from msdhmm.system.speech import Speech


@pytest.fixture
def given(samples, spoken):
    model, (sound, text) = Model.load(samples / "sat"), spoken[0]
    speech, aligner = Speech(model, np.float32(32768 * sound)), Aligner(Acoustics(model))
    own = AlignedAudio(speech.samples, aligner.states(speech.features, transcribe(text)))
    rest = RATE, model.phone_set, 3, facts_of("mandarin").tone_shapes, np.random.default_rng(0)
    return Augmenter(own, speech.pitch[:, 0], *rest), speech, aligner, text


def test_a_sentence_in_a_childs_voice_is_where_its_alignment_says(given):
    variations, speech, aligner, text = given
    made = variations.sentence(Speaker(pitch=2, spread=1, formants=1.3, slowness=1.3))
    new = Speech(speech.model, made.samples)
    old_hz, new_hz = (np.median(s.pitch[s.pitch[:, 0] > 0, 0]) for s in (speech, new))
    assert new_hz / old_hz == pytest.approx(2, rel=0.06) and new.voice.warp > 1.15
    mapped, found = (
        np.array(Segments.of_alignment(each, speech.model.phone_set).spans(speech.model.phone_set))
        for each in (made.alignment, aligner.states(new.features, transcribe(text)))
    )
    assert np.median(np.abs(mapped - found)[:, 0]) <= 2
    spans = variations.spans
    assert (mapped[-1, 2] - mapped[0, 0]) / (spans[-1].end - spans[0].start) > 1.15


@pytest.mark.parametrize("median_hz", [110, 240])
def test_any_speaker_is_varied_from_a_mans_voice_to_a_childs(median_hz):
    voices = [Speaker.drawn(median_hz, np.random.default_rng(seed)) for seed in range(200)]
    low, high = np.percentile([median_hz * voice.pitch for voice in voices], [20, 90])
    assert low < 130 and high > 260
    assert (
        np.corrcoef([(voice.pitch, voice.formants) for voice in voices], rowvar=False)[0, 1] > 0.8
    )


def test_a_recorded_word_keeps_its_phones_and_tones_in_another_voice(given):
    variations, speech, *_ = given
    made, phone_set = variations.recorded_word(Speaker(0.7, 1, 0.85, 1)), speech.model.phone_set
    spans = Segments.of_alignment(made.alignment, phone_set).spans(phone_set)
    assert [span.tone for span in spans] == [span.tone for span in variations.spans]
    new = Speech(speech.model, made.samples)
    old_hz, new_hz = (np.median(s.pitch[s.pitch[:, 0] > 0, 0]) for s in (speech, new))
    assert len(new.pitch) == len(made.alignment) and new_hz / old_hz == pytest.approx(0.7, rel=0.08)


def test_careful_words_have_whole_phones_and_the_contours_of_their_labels(given, monkeypatch):
    variations, speech, *_ = given
    for name in ("_CAREFUL_ALONE", "_CAREFUL_IN_WORDS"):  # the others keep the sentence's contour
        monkeypatch.setattr(f"msdhmm.augment.speech.{name}", 1)
    slopes, phone_set = {2: [], 4: []}, speech.model.phone_set
    for made in filter(None, (variations.words(Speaker(1.5, 1, 1.1, 1)) for _ in range(60))):
        hertz = Speech(speech.model, made.samples).pitch[:, 0]
        states = decode(made.alignment)[1]
        assert len(hertz) == len(states) and set(np.diff(states)) <= {0, 1, -2}
        for span in Segments.of_alignment(made.alignment, phone_set).spans(phone_set):
            own = hertz[span.tone_start : span.end]
            if span.tone in slopes and len(own := own[own > 0]) > 8:
                slopes[span.tone].append(own[-3] > own[len(own) // 3])
    assert np.mean(slopes[2]) > 0.8 and np.mean(slopes[4]) < 0.1


def test_surroundings_keep_the_length_and_do_not_clip():
    rng = np.random.default_rng(0)
    for _ in range(30):
        made = no_speech(RATE, 3, rng)
        heard = in_surroundings(made.samples, RATE, rng)
        assert len(heard) == len(made.samples) == 160 * len(made.alignment) + 240
        assert 500 < np.abs(heard).max() < 45000
