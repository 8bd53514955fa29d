import itertools
import math

import numpy as np
import pytest
from conftest import shared
from toy import PHONES, arpa_log10

from msdhmm.io.arpa import read_arpa, write_arpa
from msdhmm.lang import mandarin
from msdhmm.lang.kneser_ney import estimate
from msdhmm.lang.lexicon import END_ENTRY, Lexicon
from msdhmm.search.grammar import cheapest, compile_grammar, follow


def spoken(text):
    return " ".join(name for word in mandarin.transcribe(text) for name in word.syllables or ["?"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("你好", "ni2 hao3"),
        ("你，好", "ni3 hao3"),
        ("我 很 好", "wo2 hen2 hao3"),
        ("一个 一天 一起", "yi2 ge4 yi4 tian1 yi4 qi3"),
        ("第一天，十一个，统一了，一", "di4 yi1 tian1 shi2 yi1 ge4 tong3 yi1 le5 yi1"),
        ("不是不好", "bu2 shi4 bu4 hao3"),
        ("银行很重要", "yin2 hang2 hen3 zhong4 yao4"),
        ("學習漢語", "xue2 xi2 han4 yu3"),
        ("１９８４年2月有35人", "yi1 jiu3 ba1 si4 nian2 er4 yue4 you3 san1 shi2 wu3 ren2"),
        ("买2个3.5寸iPhone", "mai3 ? ge4 ? cun4 ?"),
        ("nǚ nü3 nv3 nu:3 NV3 nu\u0308\u030c", " ".join(["nv3"] * 6)),
        ("涨50%，3:15，有2", "zhang3 ? ? you3 ?"),
        ("ma5 ma0 ma", "ma5 ma5 ma5"),
        ("ni3hao3, Nǐhǎo!", "ni3 hao3 ni3 hao3"),
        ("xī'ān xiān fāngàn", "xi1 an1 xian1 fan1 gan4"),
        ("huar1 hua1r huār", " ".join(["hua1 er5"] * 3)),
        ("lüe4 lue4 jv3 n2", "lve4 lve4 ju3 en2"),
        ("hello ma7 <unk>", "? ? ?"),
    ],
)
def test_mandarin_is_read_as_it_is_spoken(text, expected):
    assert spoken(text) == expected
    stored = " ".join(word.spelling for word in mandarin.transcribe(text))
    assert spoken(stored).count("?") == expected.count("?")


def test_spelling_shortcuts_are_undone_and_no_two_syllables_sound_alike():
    inventory = mandarin.inventory("initial_final")
    expected = {
        "ju1": "j v1",
        "yue4": "yu ve4",
        "si1": "s iz1",
        "shi4": "sh ir4",
        "you3": "y iu3",
        "an1": "glottal an1",
    }
    assert {name: " ".join(inventory[name].phones) for name in expected} == expected
    assert len({syllable.phones for syllable in inventory.values()}) == len(inventory)
    assert all(mandarin.parse_syllables(name) == (name,) for name in inventory)


def random_text(seed, size):
    rng = np.random.default_rng(seed)
    return [
        list(rng.choice(list("abcdefg"), rng.integers(1, 6), p=np.arange(1, 8) / 28))
        for _ in range(size)
    ]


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


def check_grammar(ngrams):
    words = [word for (word,) in ngrams[0] if not word.startswith("<")]
    lexicon = Lexicon({word: [("a1",)] for word in words}, PHONES)
    grammar, rng = compile_grammar(ngrams, lexicon), np.random.default_rng(0)
    listed = [[word for word in gram if word in words] for table in ngrams for gram in table]
    for _ in range(300):
        sentence = [word for index in rng.integers(len(listed), size=3) for word in listed[index]]
        history, total = grammar.start, 0.0
        for entry in [*(lexicon.look_up(word)[0] for word in sentence), END_ENTRY]:
            bound = cheapest(grammar, history, entry, int(rng.integers(entry, len(lexicon))) + 1)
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
