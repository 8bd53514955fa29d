from dataclasses import replace

import numpy as np
from support.toy import PHONES, contexts_of, random_model, walk

from msdhmm.hmm.scores import from_table
from msdhmm.io.arpa import UNKNOWN
from msdhmm.lang.lexicon import Lexicon
from msdhmm.lang.phones import NOISE
from msdhmm.search.forced import align_syllables
from msdhmm.search.segments import Segments


def test_an_unknown_word_takes_its_own_speech_although_the_noise_phone_fits_none():
    model = random_model(np.random.default_rng(0), "mono")
    model = replace(model, stay=np.full(len(model.stay), 0.5))
    said = [walk(model.trees["spectrum"], c) for c in contexts_of(["ma1", "ba2", "ba2", "a1"])]
    leaves = np.repeat(said, 3)
    table = np.full((len(leaves), model.leaves["pitch"].stop), -10.0)
    table[:, ~model.trees["spectrum"].roots[NOISE]] = -30
    table[np.arange(len(leaves)), leaves] = 0
    scores, lexicon = from_table(table, model.stay), Lexicon.of_syllables(PHONES)
    before = scores.table.copy()
    alignment = align_syllables(model, lexicon, scores, ["ma1", UNKNOWN, "a1"])
    _, unknown, _ = Segments.of_alignment(alignment, PHONES).spans(PHONES)
    assert unknown.start <= 12 and unknown.end >= 36
    np.testing.assert_array_equal(scores.table, before)
