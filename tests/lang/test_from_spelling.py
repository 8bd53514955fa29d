"""Orthographies are inferred from made-up words, spelt in the ways that real languages are."""

import itertools
import random
import unicodedata

import pytest

from msdhmm.lang.from_spelling import SpellingLanguage
from msdhmm.lang.from_spelling.orthography import Orthography, parse
from msdhmm.lang.phones import PhoneSet
from msdhmm.lang.pieces import joined_pieces
from msdhmm.lang.spelling import written_forms
from msdhmm.runtime.errors import UserError

ACUTE, GRAVE, MACRON, CARON, HOOK, TILDE, DOT = "\u0301\u0300\u0304\u030c\u0309\u0303\u0323"


def made_up(*slots, most=3, words=600):
    """Words of one to `most` syllables, each with one choice from every slot. _ is nothing."""
    rng = random.Random(0)

    def syllable():
        return "".join(rng.choice(slot.split()) for slot in slots).replace("_", "")

    return ["".join(syllable() for _ in range(rng.randint(1, most))) for _ in range(words)]


def language(words, given=""):
    return SpellingLanguage.of_texts(words, parse(given, "mine.yaml"), "the corpus")


def read(own, text):
    return " ".join(".".join(word.syllables) or "?" for word in own.transcribe(text))


def phones(own, text):
    inventory = own.inventory("phones")
    return " ".join(phone for name in own.parse_syllables(text) for phone in inventory[name].phones)


BANTU = made_up("b k l m s t y w mb nd ndz bv", "a e i o u ε ω", f"_ {ACUTE}")
BANTU += [f"k{v}{a}{v}{b}" for v in "aεω" for a in ("", ACUTE) for b in ("", ACUTE)] * 9
BANTU += ["l'", "l’ebo", "y'"] * 20
YORUBA = made_up("b k l gb ṣ", "a e ẹ i o ọ u", f"_ {ACUTE} {GRAVE}") + ["ń", "ǹkan", "òroǹbó"] * 9
VIETNAMESE = made_up(
    "b th ng tr l", "a ă â ê ô ơ ư i y", f"_ {ACUTE} {GRAVE} {HOOK} {TILDE} {DOT}", "_ n ng", most=1
)
VIETNAMESE += [
    "hoà",
    "hoà",
    "hòa",
    "của",
    "quả",
    *made_up("b l", "a i", f"{ACUTE} {DOT}", "t", most=1),
]
DIGITS = made_up("n h gw z", "aa ei ou i", "_ m k", "1 2 3 4 5 6") + ["m4", "ng5"] * 9
LETTERS = made_up("ʈʂʰ t tʰ z ʝ", "ɯ i v̩ æ̃ ɑ", "˥ ˧ ˩ ˩˥ ˧˥")
HMONG = made_up("t hm ntx n p", "oo a w e ia", "_ b j v s g m", most=2)


def test_a_bantu_spelling_in_latin_and_greek():
    own = language(BANTU)
    assert own.orthography.tones == {1: (ACUTE,), 2: ("",)}
    assert {"mb", "nd", "ndz", "bv", "y", "w"} <= set(own.orthography.consonants)
    assert read(own, "Ndzώmbε, káa kaá!") == "ndzώ.mbε ká.a ka.á"
    assert phones(own, "ndzώmbε") == "ndz ω1 mb ε2"


@pytest.mark.parametrize("form", ["NFC", "NFD", "NFKC"])
@pytest.mark.parametrize("case", [str.lower, str.upper, str.title])
def test_case_and_normal_form_make_no_difference(form, case):
    changed = [unicodedata.normalize(form, case(word)) for word in BANTU]
    own, plain = language(changed), language(BANTU)
    assert own.orthography == plain.orthography
    assert own.transcribe(" ".join(changed)) == plain.transcribe(" ".join(BANTU))


def test_an_apostrophe_of_elision_is_written_and_not_spoken():
    own = language(BANTU)
    assert [word.spelling for word in own.transcribe("l’, l'ebo ‘ka’")] == ["l'", "l'ebo", "ka"]
    assert phones(own, "l'ebo") == "l e2 b o2"
    assert phones(own, "l'") == "l"


def test_an_apostrophe_between_vowels_is_a_glottal_stop_and_after_a_stop_an_ejective():
    own = language(made_up("t k k' ' n", "a i u", f"_ {ACUTE}"))
    assert phones(own, "k’a’í") == "k' a2 ' i1"


def test_quotation_marks_are_no_letters():
    own = language([*YORUBA, "'bá lo'", "'kú'"])
    assert [word.spelling for word in own.transcribe("'bá lo': kú")] == ["bá", "lo", "kú"]


def test_a_dot_below_makes_a_letter_in_yoruba_and_a_tone_in_vietnamese():
    yoruba, vietnamese = language(YORUBA), language(VIETNAMESE)
    assert {"ẹ", "ọ"} <= set(yoruba.orthography.vowels)
    assert phones(yoruba, "ṣẹ́gbọ̀") == "ṣ ẹ1 gb ọ2"
    marks = {each for own in vietnamese.orthography.tones.values() for each in own}
    assert marks == {"", ACUTE, GRAVE, HOOK, TILDE, DOT}
    assert {"ă", "â", "ư", "y"} <= set(vietnamese.orthography.vowels)


def test_a_nasal_with_a_tone_is_a_syllable():
    assert read(language(YORUBA), "ń òroǹbó") == "ń ò.ro.ǹ.bó"
    assert phones(language(DIGITS), "m4goi") == ""
    assert phones(language(DIGITS), "m4hou2") == "-m4 h o2 u2"


def test_an_accent_may_stand_on_either_vowel_and_a_stop_limits_the_tones():
    own = language(VIETNAMESE)
    assert read(own, "hòa hoà của quả") == "hoà hoà của quả"
    assert [word.spelling for word in own.transcribe("hòa")] == ["hòa"]
    in_every_tone = PhoneSet(own.inventory("phones")).in_every_tone
    assert sorted(in_every_tone["that"]) == ["thát", "thạt"]


def test_tone_digits_keep_their_numbers_and_long_vowels_are_one_sound():
    own = language(DIGITS)
    assert phones(own, "Gwaam3nei5") == "gw aa3 -m3 n e5 i5"
    assert read(own, "hou 2024 nei5") == "? ? nei5"


def test_a_stray_digit_is_no_tone_where_accents_are():
    own = language([*YORUBA, "ba3", "kolo19"])
    assert sum(own.orthography.tones.values(), ()) == (ACUTE, GRAVE, "")
    assert read(own, "ba3 ba") == "? ba"


def test_ipa_with_tone_letters():
    own = language(LETTERS)
    assert "æ̃" in own.orthography.vowels
    assert len(own.orthography.tones) == 5
    assert read(own, "ʈʂʰɯ˧ | tʰv̩˩˥zæ̃˥") == "ʈʂʰɯ˧ tʰv̩˩˥.zæ̃˥"


@pytest.mark.parametrize("long", ["ː", ":"])
def test_a_mark_of_length_follows_the_accent(long):
    own = language(made_up("t k n", "a i u", f"_ {ACUTE}", f"_ {long}"))
    assert phones(own, f"tá{long}ki") == f"t a{long}1 k i2"


def test_more_than_nine_markings_share_numbers_and_stay_as_written():
    contours = " ".join(map("".join, itertools.product("⁵³¹", "⁵⁴²¹")))
    own = language(made_up("t k", "a i", contours))
    assert len(own.orthography.tones) == 9
    text = " ".join(f"ka{each}" for each in contours.split())
    assert " ".join(word.spelling for word in own.transcribe(text) if word.syllables) == text


def test_final_letters_mark_tones_once_the_linguist_says_so():
    assert len(language(HMONG).orthography.tones) == 1
    own = language(HMONG, "tones: {1: b, 2: j, 3: v, 4: unmarked, 5: s, 6: g, 7: m d}")
    assert read(own, "Hmoob ntxwvneeg ta") == "hmoob ? ta"
    assert phones(own, "ntxwvniag") == "ntx w3 n i6 a6"
    assert own.tones(["hmoob", "ta"]) == ["b", ""]
    assert own.letters(["tab"]) == ["t", "a"]


def test_rules_from_letters_to_sounds():
    words = made_up("c x h qu n", "a e i u", f"_ {ACUTE}", "_ _ n")
    rules = 'sounds:\n  c: k\n  c before i e: tʃ\n  x: k s\n  h: ""\n  n final: ŋ\n  qu: k w\n'
    own = language(words, f"consonants: c x h qu n\ntone_on: syllable\n{rules}")
    assert phones(own, "cící ca") == "tʃ i1 tʃ i1 k a2"
    assert phones(own, "xa hán quí") == "k s a2 a1 -ŋ1 k w i1"


def test_look_alike_letters_are_one_sound():
    own = language(made_up("t k", "a ε ɛ i", f"_ {ACUTE}"))
    assert phones(own, "tε") == phones(own, "tɛ")


def test_a_syllable_that_was_never_written_can_be_read():
    own = language([word for word in YORUBA if "gbọ" not in unicodedata.normalize("NFC", word)])
    assert read(own, "gbọ́ [laughs] 好 qa") == "gbọ́ ? ? ?"


@pytest.mark.parametrize("words", [BANTU, YORUBA, VIETNAMESE, DIGITS, LETTERS, HMONG])
def test_what_is_written_reads_back_alike(words, tmp_path):
    own = language(words)
    assert Orthography(**parse(own.orthography.text(), "")) == own.orthography
    assert language(words, own.orthography.text()).inventory("") == own.inventory("")
    own.save(tmp_path / "spelling.json")
    loaded, found = (
        SpellingLanguage.load(tmp_path / "spelling.json"),
        own.transcribe(" ".join(words)),
    )
    assert loaded.transcribe(" ".join(word.spelling for word in found)) == found
    assert all(word.syllables for word in found)
    assert all(own.parse_syllables(name) == (name,) for name in own.inventory(""))
    for word in found:
        assert "".join(each.spelling for each in own.written_syllables(word)) == word.spelling


def test_any_text_can_be_read():
    own, rng = language(BANTU + DIGITS[:300]), random.Random(1)
    characters = f"akmnε'’-=:1˥ ́{GRAVE}\u0361ːꜜ好‿<>.İẞ"
    known = set(own.inventory(""))
    for _ in range(3000):
        for word in own.transcribe("".join(rng.choices(characters, k=6))):
            assert set(word.syllables) <= known
            assert own.transcribe(word.spelling) == [word]


def test_letters_and_tone_marks_are_counted_apart():
    own = language(BANTU)
    assert own.letters_and_tones(["ká", "‿mbε", "[noise]"]) == ["k", "a", "◌́", "m", "b", "ε"]
    assert own.letters(["kámbε"]) == list("kambε")
    assert own.tones(["ká", "‿mbε", "l'"]) == [ACUTE, ""]


def test_trees_can_ask_about_phonetic_classes():
    classes = list(map(set, language(BANTU).questions("phones")["spectrum"].phones.values()))
    for wanted in ("m mb nd ndz", "o u ω", "ε ω"):  # nasal, back and open-mid
        assert set(wanted.split()) in classes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vowels: a\nvowles: e", 'line 2: "vowles" is not a key.*vowels'),
        ("tones:\n  55: ˥", "line 2: a tone's number is 1 to 9"),
        ("tones:\n  1: á\n  2: ◌́", "line 3: ◌́ marks two tones"),
        ("tones: a b", "line 1: expected lines such as"),
        ("vowels: a\nconsonants: b a", "line 2: a is a vowel and a consonant"),
        ("vowels: a\nvowels: e", "line 2: vowels is given twice"),
        ("tone_on: word", "line 1: tone_on must be"),
        ("sounds:\n  c beside i: k", "line 2: expected a rule"),
        ("sounds:\n  c: k1", 'line 2: "k1" cannot name a sound'),
        ("consonants: ' b\ncodas: n", "line 1: not valid YAML"),
        ("version: 3", "version 3"),
    ],
)
def test_a_mistake_in_the_file_is_named(text, message):
    with pytest.raises(UserError, match=f"mine.yaml.*{message}"):
        parse(text, "mine.yaml")


def test_a_script_with_no_known_vowels_is_refused_until_they_are_listed():
    words = made_up("ბ კ ლ", "ა ე ი", f"_ {ACUTE}")
    with pytest.raises(UserError, match="list its vowels"):
        language(words)
    assert read(language(words, "vowels: ა ე ი"), "ბა́კე") == "ბა́.კე"
    with pytest.raises(UserError, match="language: lexicon"):
        language(["你好 世界"])


def spelt(own, text):
    return " ".join(word.spelling for word in own.transcribe(text))


@pytest.mark.parametrize("below", ["\u0329", DOT, "\u0331"])
def test_any_mark_below_makes_yoruba_letters(below):
    own = language([unicodedata.normalize("NFD", word).replace(DOT, below) for word in YORUBA])
    assert len(own.parse_syllables(f"is{below}u")) == 2
    assert phones(own, f"s{below}é{below}").count(" ") == 1


def test_a_line_and_a_dot_below_are_one_sound_in_one_corpus():
    lined = [unicodedata.normalize("NFD", word).replace(DOT, "\u0329") for word in YORUBA]
    own = language(YORUBA + lined)
    assert phones(own, "s\u0329é\u0329") == phones(own, "ṣẹ́")


@pytest.mark.parametrize(
    ("words", "letters", "tones"),
    [
        (made_up("b kw m", "a e i ị o ọ u ụ"), "ị ọ ụ", 1),
        ([*made_up("b kw m", "a e i ị o ọ u ụ"), "ákwà", "éké", "ìkù", "òbó", "ú"], "ị ọ ụ", 3),
        (made_up("b k m", "a e i o u", f"_ _ {TILDE}"), "ã ẽ ĩ õ ũ", 1),
        (made_up("b k m", "a â e ê i o ô u"), "â ê ô", 1),
    ],
)
def test_an_accent_of_some_vowels_makes_letters_where_tones_are_not_marked(words, letters, tones):
    orthography = language(words).orthography
    assert set(letters.split()) <= set(orthography.vowels)
    assert len(orthography.tones) == tones


HOKKIEN = made_up("p h t n m", "a i u", f"_ {ACUTE} {MACRON}", "_ ng", "-", most=2)
HOKKIEN += ["pn̄g", "png", "nn̄g", "hnḡ", "tng-á", "ńg-pāng", "hm̄", "pn̄gtá"]


def test_a_syllabic_ng_is_one_sound_wherever_its_accent_is():
    own = language(HOKKIEN)
    assert phones(own, "pn̄g nn̄g hnḡ hm̄") == "p -ng1 n -ng1 h -ng1 h -m1"
    assert phones(own, "png") == "p -ng3"
    assert read(own, "tng-á ńg-pāng pn̄gtá") == "tng.á ńg.pāng pn̄g.tá"
    assert phones(language([*DIGITS, "hng6"]), "hng6") == "h -ng6"
    assert read(language([*YORUBA, "ńgbó", "ńga"]), "ńgbó ńga") == "ń.gbó ń.ga"


@pytest.mark.parametrize("mark", "ꜜ!↓ꜝꜛ↑ꜞ")
def test_downstep_and_upstep_stay_in_a_word_and_are_not_spoken(mark):
    own = language([*BANTU, f"bá{mark}lá"])
    assert read(own, f"bá{mark}lá {mark}ká ká! Lá!") == "bá.lá ká ká lá"
    assert spelt(own, f"bá{mark}lá ká!") == f"bá{mark}lá ká"


@pytest.mark.parametrize(
    ("tones", "sandhi"),
    [("⁵⁵ ³⁵ ²¹⁴", "²¹⁴⁻³⁵"), ("55 35 214", "214-35"), ("1 2 3", "3>2"), ("₅₅ ₃₅ ₂₁", "₂₁₋₃₅")],
)
def test_of_two_linked_tones_the_second_is_said(tones, sandhi):
    high, rising, _ = tones.split()
    own = language([*made_up("n p", "a i u", tones), f"ni{sandhi}pa{high}"])
    assert read(own, f"ni{sandhi}pa{high} pu{sandhi}") == f"ni{rising}.pa{high} pu{rising}"
    assert spelt(own, f"pu{sandhi}") == f"pu{sandhi}"


@pytest.mark.parametrize("quoted", [[], ["'bá lo'"] * 200])
def test_an_elided_consonant_begins_the_next_syllable(quoted):
    own = language([*BANTU, "ḿba", "m' ebo", "ká m'", *quoted])
    assert read(own, "M’ ebo ‘ka l’ ólo’") == "me.bo ka ló.lo"
    assert joined_pieces(spelt(own, "M’ ebo ká m'").split()) == ["m'", "ebo", "ká", "m'"]
    assert own.tones(["m'", "ebo", "m'"]) == ["", ""]
    words = own.transcribe(text := "M’ ebo, 'ká' m'.")
    assert [form for form, _ in written_forms(text, words, own)][::2] == ["M’ ebo", "m'"]


def test_the_first_version_of_a_spelling_reads_as_it_did():
    letters = "b k l m s t y w n d z v ' ꜝ"
    own = language([*BANTU, "m'", "báꜝlá"], f"version: 1\nconsonants: {letters}")
    own = SpellingLanguage.of_stored(own.orthography.text(), own.inventory(""))
    assert read(own, "bá!lá m' ebo báꜝlá") == "bá lá m' e.bo bá.ꜝlá"
    assert phones(own, "m'") == "-m2"


def test_a_short_text_shows_its_rarer_tones():
    own = language(["lí bó tsáu ké khì tuà", "sī mē pn̄g tsia̍h lâi thô sann"])
    assert len(own.orthography.tones) == 6
    assert len(own.inventory("")["pn̄g"].phones) == 2


def test_a_y_that_ends_words_and_seldom_begins_them_is_a_vowel():
    words = made_up("b ch l", "a â u ê", f"_ {ACUTE} {GRAVE}", "_ y n", most=1)
    assert read(language([*words, "chuyến", "yêu"]), "chuyến") == "chuyến"
