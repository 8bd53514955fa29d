import numpy as np
import pytest
from support.speech import RATE

import msdhmm
from msdhmm.scoring.metrics import characters
from msdhmm.system.words import calibrate_confidence, heard_words
from msdhmm.transcribe.transcriber import load_transcriber


def test_calibrated_confidences_average_the_share_of_right_words(samples, spoken):
    system, rng = msdhmm.System(samples / "sat"), np.random.default_rng(0)
    _, recogniser, _, (weights, pruning, *_), *_ = load_transcriber(system._trained)
    lattices, said = {}, {}
    for key, (sound, _) in enumerate(spoken[:20]):
        scores = recogniser.model.new_speaker_scores(system._reader.speech((sound, RATE)).features)
        lattices[key] = recogniser.decode(scores, (), weights, pruning)
        said[key] = recogniser.words(lattices[key], weights)
    assert calibrate_confidence(recogniser, lattices, weights, said) == ()  # none is wrong
    is_right = {key: rng.random(len(words)) < 0.6 for key, words in said.items()}
    references = {
        key: characters(
            [w if ok else "错" + w[1:] for w, ok in zip(words, is_right[key], strict=True)]
        )
        for key, words in said.items()
    }
    calibration = calibrate_confidence(recogniser, lattices, weights, references)
    words = [
        w
        for each in lattices.values()
        for w in heard_words(recogniser, each, weights, 0, calibration)
    ]
    share = np.concatenate(list(is_right.values())).mean()
    assert np.mean([word.confidence for word in words]) == pytest.approx(share, abs=0.01)
