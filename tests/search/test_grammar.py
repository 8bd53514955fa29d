import math

import numpy as np
import pytest
from support.scripts import shared
from support.texts import random_text
from support.toy import PHONES, arpa_log10

from msdhmm.io.arpa import read_arpa
from msdhmm.lang.lexicon import END_ENTRY, Lexicon
from msdhmm.lm.ngrams import estimate
from msdhmm.search.grammar import compile_grammar, follow, look_ahead


def check_grammar(ngrams):
    words = [word for (word,) in ngrams[0] if not word.startswith("<")]
    lexicon = Lexicon({word: [("a1",)] for word in words}, PHONES)
    grammar, rng = compile_grammar(ngrams, lexicon), np.random.default_rng(0)
    listed = [[word for word in gram if word in words] for table in ngrams for gram in table]
    for _ in range(300):
        sentence = [word for index in rng.integers(len(listed), size=3) for word in listed[index]]
        history, total = grammar.start, 0.0
        for entry in [*(lexicon.look_up(word)[0] for word in sentence), END_ENTRY]:
            end = int(rng.integers(entry, len(lexicon))) + 1
            bound = look_ahead(grammar, history, entry, end)
            assert bound <= look_ahead(grammar, history, entry, entry + 1) + 1e-5
            cost, history = follow(grammar, history, entry)
            assert bound <= cost + 1e-5
            total += cost
        assert total == pytest.approx(-math.log(10) * arpa_log10(ngrams, sentence), abs=1e-3)


def test_grammar_gives_the_back_off_probability_even_when_pruning_removed_histories():
    ngrams = estimate(random_text(1, 80), 4, ())
    check_grammar([ngrams[0], *(dict(list(table.items())[::2]) for table in ngrams[1:])])


@pytest.mark.parametrize("name", ["test.arpa", "test_nounk.arpa", "toy0.arpa", "toy1.arpa"])
def test_grammar_on_kenlms_test_models(name):
    check_grammar(read_arpa(shared(f"formats/arpa/{name}")))
