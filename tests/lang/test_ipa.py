from importlib import import_module

import pytest

from msdhmm.lang.loading import facts_of, load_language


def inventory(name):
    return load_language(name).inventory(facts_of(name).unit_sets[0])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("mandarin", {"zhuang4": "ʈʂ waŋ", "qu4": "tɕʰ y", "si1": "s ɹ̩", "ai4": "ai"}),
        ("mandarin", {"yan2": "j ɛn", "wo3": "w o", "yue4": "ɥ e", "weng1": "w əŋ"}),
        ("vietnamese", {"nặng": "n a ŋ", "đoàn": "ɗ w aː n", "người": "ŋ ɨə j", "ở": "əː"}),
    ],
)
def test_syllables_in_ipa(name, expected):
    known = inventory(name)
    assert {
        each: " ".join(facts_of(name).in_ipa(known[each].phones)) for each in expected
    } == expected


@pytest.mark.parametrize("name", ["mandarin", "vietnamese"])
def test_every_phone_is_listed_and_no_two_syllables_merge(name):
    spelt = {tuple(p.rstrip("0123456789") for p in s.phones) for s in inventory(name).values()}
    assert {p for own in spelt for p in own} <= set(import_module(f"msdhmm.lang.{name}").FACTS.ipa)
    assert len({tuple(facts_of(name).in_ipa(own)) for own in spelt}) == len(spelt)


def test_a_language_without_ipa_keeps_its_phones_names():
    assert facts_of("lexicon").in_ipa(["gw", "ong2"]) == ["gw", "ong"]


@pytest.mark.parametrize(
    ("text", "said", "expected"),
    [
        ("你好", "ni2 hao3", "ni3 hao3"),
        ("埋马", "mai2 ma3", "mai2 ma3"),
        ("一个不是一天", "yi2 ge4 bu2 shi4 yi4 tian1", "yi1 ge4 bu4 shi4 yi1 tian1"),
        ("意义", "yi4 yi4", "yi4 yi4"),
        ("nǐ hǎo", "ni2 hao3", "ni3 hao3"),
        ("他很好", "hen2 hao4", "hen3 hao4"),  # a label removed, and one corrected
        ("", "ni2 hao3", " hao3"),
    ],
)
def test_tones_before_sandhi(text, said, expected):
    assert load_language("mandarin").before_sandhi(text, said.split()) == expected.split(" ")
