import itertools
import math

import pytest
from support.texts import random_text
from support.toy import PHONES

from msdhmm.io.arpa import read_arpa, write_arpa
from msdhmm.lang.lexicon import END_ENTRY, Lexicon
from msdhmm.lm.ngrams import estimate
from msdhmm.search.grammar import compile_grammar, follow


@pytest.mark.parametrize("order", [0, 1, 2, 3, 4])
@pytest.mark.parametrize("size", [1, 300])
def test_kneser_ney_sums_to_one_after_any_history(order, size, tmp_path):
    write_arpa(tmp_path / "lm.gz", estimate(random_text(0, size), order, "abcdefgh"))
    lexicon = Lexicon({word: [("a1",)] for word in "abcdefgh"}, PHONES)
    grammar = compile_grammar(read_arpa(tmp_path / "lm.gz"), lexicon)
    entries = [END_ENTRY, *(lexicon.look_up(word)[0] for word in "abcdefgh")]
    for words in itertools.chain(*(itertools.product("afgh", repeat=n) for n in range(4))):
        history = grammar.start
        for word in words:
            history = follow(grammar, history, lexicon.look_up(word)[0])[1]
        assert sum(math.exp(-follow(grammar, history, e)[0]) for e in entries) == pytest.approx(
            1, abs=1e-5
        )


def test_kneser_ney_favours_the_word_seen_after_many_others():
    text = [["san", "francisco"]] * 9 + [[word, "cat"] for word in ("a", "my", "the")]
    unigrams = estimate(text, 2, ())[0]
    assert unigrams["cat",][0] > unigrams["francisco",][0]
