import copy
import itertools
import unicodedata

import pytest

from msdhmm.io.arpa import BEGIN, END
from msdhmm.lang import mandarin, vietnamese
from msdhmm.lang.favouring import with_terms
from msdhmm.lang.user_words import Term, read_terms
from msdhmm.lm.ngrams import estimate, log_probability
from msdhmm.runtime.errors import UserError


def read(given, language=mandarin):
    return read_terms(given, language, language.inventory(language.FACTS.unit_sets[0]))


def system(language, sentences):
    read_out = [language.transcribe(each) for each in sentences]
    dictionary = {word.spelling: [word.syllables] for words in read_out for word in words}
    return dictionary, estimate([[word.spelling for word in own] for own in read_out], 3, ())


def score(ngrams, *words):
    words = (BEGIN, *words, END)
    return sum(log_probability(ngrams, words[:end]) for end in range(2, len(words) + 1))


def test_terms_keep_their_spelling(tmp_path):
    path = tmp_path / "words.txt"
    path.write_text("# ours\r\n銀行\t\r\n\r\niPhone\tài fèng\t爱凤\r\n曾\tzeng1", "utf-16")
    assert read(path) == (
        Term("銀行", (("yin2", "hang2"),)),
        Term("iPhone", (("ai4", "feng4"),)),
        Term("曾", (("zeng1",),)),
    )
    name = "Nguyễn Văn An"
    terms = read([unicodedata.normalize("NFD", name)], vietnamese)
    assert terms == (Term(name, (("nguyễn", "văn", "an"),)),)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("Python", "cannot tell how"),
        ("Anna", "no tones"),
        ("张三\tzhang san", "no tones"),
        ("张三,zhang1 san1,人名", "several things"),
        ("张三、李四", "several things"),
        ("张三 zhang1", "characters and letters"),
        ("<s>\tma1", "a tag"),
        ("……", "nothing to say"),
        ("好" * 40, "over 30"),
    ],
)
def test_a_bad_line_is_named(tmp_path, line, cause):
    (tmp_path / "w.txt").write_text(f"北京\n{line}\n{line}", "utf-8")
    with pytest.raises(UserError, match=rf"w.txt, line 2: .*{cause}.*1 more like it\)\. \w"):
        read(tmp_path / "w.txt")


def test_words_must_be_strings():
    for given in (7, [None], b"ab"):
        with pytest.raises(UserError, match="list of strings"):
            read(given)


def test_the_users_spelling_beats_a_phrase_that_the_system_knows_well():
    sentences = ["tôi ở hà nội lâu rồi", "hà nội đẹp", "tôi ở nhà", "anh ra hà nội"]
    dictionary, ngrams = before = system(vietnamese, sentences)
    kept = copy.deepcopy(before)
    terms = read(["Hà Nội", "Zalo\tda lô"], vietnamese)
    entries, new = with_terms(terms, vietnamese, dictionary, ngrams)
    assert before == kept
    assert entries["Hà Nội"] == [("hà", "nội")] and log_probability(new, ("Zalo",)) == -3
    for left, right in itertools.product(["", "tôi ở", "anh ra", "đẹp"], ["", "lâu rồi", "nhà"]):
        left, right = left.split(), right.split()
        assert score(new, *left, "Hà Nội", *right) > score(new, *left, "hà", "nội", *right)
    assert score(new, "tôi", "ở", "nhà") == score(ngrams, "tôi", "ở", "nhà")


def test_a_known_word_is_favoured_in_either_script():
    dictionary, ngrams = system(mandarin, ["我去银行", "他去北京", "银行很大"])
    scripts = mandarin.FACTS.scripts.values()
    _, new = with_terms(read(["銀行", "北京"]), mandarin, dictionary, ngrams, scripts)
    assert score(new, "我", "去", "銀行") > score(new, "我", "去", "银行")
    assert score(new, "他", "去", "北京") > score(ngrams, "他", "去", "北京")
