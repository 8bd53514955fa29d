from dataclasses import replace

import numpy as np
from support.toy import PHONES, contexts_of, random_model

from msdhmm.lang.phones import PhoneSet
from msdhmm.search.segments import Segments
from msdhmm.search.state_runs import encode, state_runs
from msdhmm.train.conversion import Converter


def test_an_alignment_gives_back_its_contexts():
    contexts = np.array(list(contexts_of([None, "ma1", "a2", "a2", None, None, "ba2", "ma1"])))
    lengths = np.arange(len(contexts)) % 3 + 1
    runs = state_runs(np.repeat(100 * contexts[:, 2] + contexts[:, 5], lengths), PHONES)
    assert runs.contexts.tolist() == contexts.tolist()
    assert runs.lengths.tolist() == lengths.tolist()


def test_an_alignment_keeps_its_syllable_boundaries_in_other_units():
    old = random_model(np.random.default_rng(4), "mono")
    whole = PhoneSet(
        {name: syllable._replace(phones=(name,)) for name, syllable in PHONES.syllables.items()}
    )
    new = replace(old, phone_set=whole, system=replace(old.system, states=4))
    contexts = np.array(list(contexts_of([None, None, "ma1", "a2", "a2", None, "ba2"])))
    alignment = encode(contexts[:, 2], contexts[:, 5]).repeat(np.arange(len(contexts)) % 3 + 1)
    before = Segments.of_alignment(alignment, PHONES).spans(PHONES)
    after = Segments.of_alignment(Converter(old, new)(alignment), whole).spans(whole)
    assert [span._replace(tone_start=span.start) for span in before] == after
    assert [span.tone for span in after] == [1, 2, 2, 2]
