"""Passages are marked only where one is missing, on synthetic speech."""

import numpy as np
import pytest
from support.speech import as_wav, lasting

import msdhmm
from msdhmm.align import anchoring
from msdhmm.system.words import HeardWord


def test_a_phrase_with_no_pitch_is_speech_and_a_lone_syllable_is_a_breath():
    class Whispered:
        start, pitch = 0, np.zeros((500, 2))

    phrase = [HeardWord(n / 5, (n + 1) / 5, "ma1", 1) for n in range(6)]
    heard = [*phrase, HeardWord(3, 3.2, "he1", 1)]
    assert list(anchoring._without_breaths(heard, Whispered)) == phrase


@pytest.mark.parametrize("is_spoken", [True, False])
def test_a_passage_that_was_not_heard_is_missing_only_if_it_does_not_fit(
    samples, spoken, monkeypatch, is_spoken
):
    clips, hear = lasting(spoken, 35), anchoring._recognise_syllables
    first = sum(len(text) for _, text in clips[:4])

    def deaf_to_a_sentence(*arguments):
        heard = hear(*arguments)
        return heard[:first] + heard[first + len(clips[4][1]) * is_spoken :]

    monkeypatch.setattr(anchoring, "_recognise_syllables", deaf_to_a_sentence)
    audio = as_wav(*(sound for n, (sound, _) in enumerate(clips) if is_spoken or n != 4))
    found = msdhmm.System(samples / "sat").align(audio, "\n".join(text for _, text in clips))
    missing = [each.label.replace(" ", "") for each in found.problems]
    assert missing == [f"notintheaudio:{clips[4][1]}"] * (not is_spoken)
