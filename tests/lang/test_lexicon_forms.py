"""A word and its reading, as people type them into a lexicon or a list of words."""

import pytest
from support.files import saved

from msdhmm.lang import mandarin
from msdhmm.lang.language import syllables_of
from msdhmm.lang.loading import load_language
from msdhmm.lang.user_words import Term, read_terms
from msdhmm.runtime.errors import UserError

FORMS = [
    *(
        f"{{}}{mark}bei4 jing3"
        for mark in ("", " ", "：", ": ", "，", ",", " = ", " - ", "、", "：\t")
    ),
    *("{}bèijǐng", "{}（bèi jǐng）", "{} [bei4jing3]", "{}ㄅㄟˋ ㄐㄧㄥˇ"),
]


def said(tmp_path, lexicon, text, name="mandarin"):
    return " ".join(syllables_of(load_language(name, saved(tmp_path, lexicon)).transcribe(text)))


def terms(given, encoding="utf-8"):
    return read_terms(given, mandarin, mandarin.inventory(mandarin.FACTS.unit_sets[0]), encoding)


@pytest.mark.parametrize("form", FORMS)
def test_a_reading_may_follow_its_word_in_any_way(tmp_path, form):
    line = form.format("东京")
    assert said(tmp_path, f"你好 ni3 hao3\n{line}", "去东京") == "qu4 bei4 jing3"
    assert terms([line]) == (Term("东京", (("bei4", "jing3"),)),)


@pytest.mark.parametrize("entry", ["东京", "東京", "《東京》", "1.东京", "东 京"])
@pytest.mark.parametrize("text", ["去东京", "去東京"])
def test_an_entry_holds_in_either_script(tmp_path, entry, text):
    assert said(tmp_path, f"{entry}\tbei4 jing3", text) == "qu4 bei4 jing3"


@pytest.mark.parametrize(
    ("line", "text", "syllables"),
    [
        ("長 chang1", "长", "chang1"),
        ("隻 zhi2", "只", "zhi3"),
        ("幹 gan3", "乾", "gan1"),
        ("花兒 hua1", "花儿", "hua1"),
        ("花儿 hua1", "花兒", "hua1"),
        ("維C wei2 xi1", "维C", "wei2 xi1"),
        ("维C wei2xi1", "維C", "wei2 xi1"),
        ("iPhone：ai4 feng4", "买iPhone", "mai3 ai4 feng4"),
    ],
)
def test_an_entry_holds_for_its_own_word_alone(tmp_path, line, text, syllables):
    assert said(tmp_path, line, text) == syllables


def test_an_entry_that_would_never_hold_is_named(tmp_path, caplog):
    said(tmp_path, "東京/东京 bei4 jing3\n一不做，二不休 yi1 bu2 zuo4 er4 bu4 xiu1", "东京")
    assert '"東京/东京" looks like several words, and holds for none of them.' in caplog.text


def test_a_lexicon_that_defines_a_language_takes_the_same_forms(tmp_path):
    lexicon = "你好：n ei5 h ou2\n香蕉，h oeng1 z iu1\n噪音 [noise]"
    assert said(tmp_path, lexicon, "你好香蕉", "lexicon") == "nei5 hou2 hoeng1 ziu1"


@pytest.mark.parametrize("line", ["张三zhang1", "张三：李四", "张三：zhang san", "银行(háng)"])
def test_a_term_and_half_a_reading_are_not_taken_for_one_long_term(line):
    with pytest.raises(UserError, match=r"item 1: .* tab"):
        terms([line])


def test_both_take_an_encoding(tmp_path):
    path = saved(tmp_path, "东京\tbei4 jing3".encode("gbk"))
    assert terms(path, "gbk")[0].spelling == "东京"
    assert load_language("mandarin", path, "gbk").transcribe("东京")[0].syllables[0] == "bei4"
