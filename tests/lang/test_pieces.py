import random

import pytest

from msdhmm.io.arpa import BEGIN
from msdhmm.lang.language import Word
from msdhmm.lang.pieces import Cutter, choose_least_count, joined_pieces, piece_ngrams
from msdhmm.lm.ngrams import log_probability

NAMES = [onset + vowel for onset in "bklm" for vowel in "aiu"]
SHARES = dict.fromkeys(NAMES, 1 / len(NAMES))


def word(*names):
    return tuple(Word(name, (name,)) for name in names)


def test_a_common_run_is_one_piece_and_the_pieces_join_again():
    cutter = Cutter([[word("ba", "ka", "la")] * 3, [word("mi", "ku")]], 3)
    pieces = cutter.pieces([word("ba", "ka", "mi"), word("mi", "ka", "la"), ()])
    assert [each.spelling for each in pieces] == ["baka", "‿mi", "mi", "‿kala", "<unk>"]
    assert pieces[0].syllables == ("ba", "ka")
    assert joined_pieces(each.spelling for each in pieces) == ["bakami", "mikala", "<unk>"]
    assert joined_pieces(["‿ba", "‿ka"]) == ["baka"]


def test_a_syllable_that_no_text_has_keeps_some_probability():
    text = [[word("ba", "ka"), word("la")]] * 4
    ngrams, pieces = piece_ngrams(list(map(Cutter(text, 10).pieces, text)), SHARES, 3)
    assert {Word("mu", ("mu",)), Word("‿mu", ("mu",))} <= set(pieces)
    assert -4 < log_probability(ngrams, ("ba", "‿mu")) < log_probability(ngrams, ("ba", "‿ka"))
    total = sum(10 ** log_probability(ngrams, ("ba", w)) for (w,) in ngrams[0] if w != BEGIN)
    assert total == pytest.approx(1)


def test_long_pieces_are_chosen_only_where_words_recur():
    rng = random.Random(0)

    def chosen(vocabulary):
        words = [
            word(*rng.choices(NAMES, k=1 + int(rng.expovariate(0.4)))) for _ in range(vocabulary)
        ]
        text = [rng.choices(words, k=5) for _ in range(200)]
        return choose_least_count(text[:150], text[150:], SHARES, 2)

    assert chosen(40) <= 10 < chosen(5000)
