"""What a native speaker might say. The right answers are model-labelled."""

import pytest

from msdhmm.lang.language import syllables_of
from msdhmm.lang.mandarin import Mandarin, parse_syllables, spell


def accepted(text, pauses=(), language=None):
    language = language or Mandarin()
    count = len(syllables_of(language.as_spoken(text)))
    found = language.native_tones(text, [place in pauses for place in range(count)])
    return " ".join("".join(map(str, sorted(tones))) or "-" for tones in found)


@pytest.mark.parametrize(
    ("text", "pauses", "right"),
    [
        ("你好", (), "2 3"),
        ("你好", (0,), "23 3"),
        ("你，好", (), "23 3"),
        ("小老虎", (), "23 2 3"),
        ("展览馆", (), "23 2 3"),
        ("wo3 hen3 hao3", (), "23 2 3"),
        ("不对", (), "2 4"),
        ("不对", (0,), "24 4"),
        ("一天", (0,), "14 1"),
        ("一起", (1,), "4 3"),
        ("朋友", (), "2 35"),
        ("知道", (), "1 45"),
        ("我的书", (), "3 5 1"),
        ("桌子", (), "1 5"),
        ("哪儿", (), "3 12345"),
        ("买书", (), "3 1"),
        ("买OK书。", (), "3 - 1"),
        ("ma1 ma5", (), "1 5"),
        ("研究", (), "2 14"),  # Taiwan's readings
        ("星期", (), "1 12"),
        ("法國", (), "34 2"),
        ("方法", (), "1 3"),
        ("他和她", (), "1 24 1"),
        ("和平", (), "2 2"),
    ],
)
def test_accepted_tones(text, pauses, right):
    assert accepted(text, pauses) == right


def test_a_word_with_fewer_syllables_than_characters_keeps_the_count():
    assert accepted("花儿红", language=Mandarin({"花儿": [("hua1",)]})) == "1 2"


def test_other_standard_syllables():
    assert Mandarin().native_bases("他和垃圾") == [set(), {"han"}, {"le"}, {"se"}]


@pytest.mark.parametrize("name", ["hǎo", "xiè", "gǒu", "liù", "guī", "nǚ", "lüè", "zhuāng", "ma"])
def test_tone_marks(name):
    (read,) = parse_syllables(name)
    assert spell(read[:-1], int(read[-1])) == name
