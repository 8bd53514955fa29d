"""Lexicons made for other tools, and the transcripts that are read with them."""

import pytest

from msdhmm.io.file_names import MODEL_FILE, SOURCE_LEXICON
from msdhmm.lang import vietnamese
from msdhmm.lang.files import read_dictionary
from msdhmm.lang.from_lexicon import LexiconLanguage
from msdhmm.lang.mandarin import pinyin
from msdhmm.runtime.errors import UserError

SPECIAL = "!SIL sil\nSIL sil\n<unk> spn\n<SPOKEN_NOISE> SPN\n[laughter] LAU\nNOISE nsn\n</s> []\n"
THAI = "ฉัน ch a5 n\nกิน k i1 n\nข้าว kh aa3 w\nตา t aa1\nตาก t aa2 k\nกลม kl o1 m\nน้ำ n aa4 m\n"
CHINESE = (
    "我 ng o5\n见 g i3 n\n车 c e1\nOK ou1 k ei1\nO ou1\nK k ei1\n卡拉OK k aa1 l aa1 . ou1 . k ei1\n"
)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="lexicon.txt"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return save


def phones(language, word):
    inventory = language.inventory("")
    return " . ".join(" ".join(inventory[name].phones) for name in language.dictionary[word][0])


def cut(language, text):
    words = language.transcribe(text)
    assert language.transcribe(" ".join(word.spelling for word in words)) == words
    return " ".join(word.spelling + ("" if word.syllables else "?") for word in words)


@pytest.mark.parametrize("numbers", ["", "1", "1.0", "0,5", "0.9\t1e-2", "0.99\t0.1\t1.0\t1.37"])
def test_probabilities_silence_and_noise_are_passed_over(saved, numbers):
    language = LexiconLanguage(
        saved(f"# version 2\n# a comment\n{SPECIAL}你好\t{numbers}\tn ei5 h ou2\n")
    )
    assert language.dictionary == {"你好": [("nei5", "hou2")]}
    assert cut(language, "SIL 你好 NOISE <unk> !SIL") == "你好 noise? <unk>?"
    path = saved(f";;; a comment\n{SPECIAL}你好\t{numbers}\tni3 hao3\n")
    assert read_dictionary(path, pinyin.parse_syllables) == {"你好": [("ni3", "hao3")]}


@pytest.mark.parametrize(
    "line", ["你好,n ei5 h ou2", "你好;0,5;n ei5 h ou2", '"你好"\t"1.0"\t"n ei5 h ou2"']
)
def test_a_lexicon_saved_by_a_spreadsheet(saved, line):
    assert LexiconLanguage(saved(line)).dictionary == {"你好": [("nei5", "hou2")]}


def test_a_large_lexicon_shows_which_consonants_only_end_a_syllable(saved):
    words = "东欧 d o1 ng ou1\n东 d o1 ng\n欧 ou1\n" + "".join(f"w{n} m a1\n" for n in range(200))
    assert phones(LexiconLanguage(saved(words)), "东欧") == "d o1 ng . ou1"


def test_a_heading_is_no_word_in_the_neutral_tone(saved):
    with pytest.raises(UserError, match="line 1: each syllable needs one tone"):
        LexiconLanguage(saved("word phones\n妈 m a˥\n"))


def test_the_likeliest_pronunciation_comes_first(saved):
    language = LexiconLanguage(saved("飯 0.2 f aa2 n\n飯(2) 0.8 f aa6 n\n"))
    assert language.dictionary == {"飯": [("faan6",), ("faan2",)]}


def test_tone_0_takes_the_next_number(saved):
    language = LexiconLanguage(saved("妈妈 m a1 m a0\n骂 m a4\n"))
    assert language.dictionary["妈妈"] == [("ma1", "ma5")]
    assert language.parse_syllables("ma0") == ("ma5",)


@pytest.mark.parametrize(
    "lexicon",
    [
        "妈 m a˥\n骂 m a˥˩\n马 m a˨˩˦\n",
        "马 m a ˨˩˦\n妈 m a ˥\n骂 m a ˥˩\n",
        "妈 m a⁵⁵\n骂 m a⁵¹\n马 m a²¹⁴\n",
        "妈 m a˥\n骂 m a˥˩\n马 m a˨˩˦\n吗 m a˥˥\n",
        "妈 m a55\n骂 m a51\n马 m a214\n",
    ],
)
def test_contours_are_numbered_from_the_highest(saved, lexicon):
    language = LexiconLanguage(saved(lexicon))
    assert [phones(language, word) for word in "妈骂马"] == ["m a1", "m a2", "m a3"]


@pytest.mark.parametrize(
    ("lexicon", "expected"),
    [
        ("香港 h œː˥ ŋ k ɔː˧˥ ŋ", "h œː1 ŋ . k ɔː2 ŋ"),
        ("香港 h œː ŋ ˥ k ɔː ŋ ˧˥", "h œː1 ŋ . k ɔː2 ŋ"),
        ("西安 ɕ i˥ a˥ n", "ɕ i1 . a1 n"),
        ("妈妈 m a˥ m a0", "m a1 . m a2"),
        ("妈妈 m a˥ m a", "m a1 . m a2"),
        ("子 ts z̩\n字 ts z̩˥˩", "ts z̩2"),
        ("你好 n i 3 h a o 3", "n i3 . h a3 o"),
        ("女孩儿 n v3 h ai2 er2", "n v3 . h ai2 . er2"),
        ("快 kʰ u a˥˩ i", "kʰ u a1 i"),
        ("香港 h œː ŋ˥ k ɔː ŋ˧˥", "h œː ŋ1 . k ɔː ŋ2"),
        ("香港 h oe1 ng g o2 ng", "h oe1 ng . g o2 ng"),
        ("打我 d aa2 ng o5\n香 h oe1 ng", "d aa2 . ng o5"),
        ("mạ m aː˨˩ˀ", "m aː1"),
        ("你好 nei˩˧hou˧˥", "nei2 . hou1"),
        ("你好 nei5hou2", "nei5 . hou2"),
        ("你好 nei5-hou2\n詩 s i1", "nei5 . hou2"),
        ("你好 n_B ei5_I h_I ou2_E", "n ei5 . h ou2"),
        ("香蕉 hoeng1 ziu1", "hoeng1 . ziu1"),
        ("香蕉 hoeng1 ziu1\n詩 s i1\n三 s aa1 m1", "hoeng1 . ziu1"),
        ("มานา maa1 naa1\nตา t aa1", "maa1 . naa1"),
        ("西安 x i1 an1", "x i1 . an1"),
        ("詩詩 s1 i1 s1 i1", "s1 i1 . s1 i1"),
        # One tone on several phones is still one syllable.
        ("三 s aa1 m1", "s aa1 m1"),
        ("好 h a3 o3", "h a3 o3"),
        ("花儿 h ua1 r1", "h ua1 r1"),
        ("這樣 j ia4 ng4", "j ia4 ng4"),
        ("tai t a1 i1", "t a1 i1"),
        ("qua k1 wa1", "k1 wa1"),
    ],
)
def test_an_entry_has_its_syllables(saved, lexicon, expected):
    assert phones(LexiconLanguage(saved(lexicon)), lexicon.split()[0]) == expected


@pytest.mark.parametrize(
    ("line", "cause"),
    [("มาอา maa1 aa1", "cannot tell where"), ("妈妈 m a1 m a", "syllable with no tone")],
)
def test_a_doubt_is_named(saved, line, cause):
    with pytest.raises(UserError, match=f"line 2: .*{cause}"):
        LexiconLanguage(saved(f"詩 s i1\n{line}"))


@pytest.mark.parametrize(
    ("line", "released"),
    [
        ("มาอา maa1 aa1", ("maaaa1",)),
        ("妈妈 m a1 m a", ("mama1",)),
        ("香蕉 hoeng1 ziu1", ("hoengziu1",)),
        ("你好 nei5hou2", ("nei5hou2",)),
        ("香港 h oe1 ng g o2 ng", ("hoe1", "nggong2")),
    ],
)
def test_a_system_of_version_1_keeps_the_syllables_that_it_was_trained_with(saved, line, released):
    saved("", MODEL_FILE)
    stored = LexiconLanguage(saved(line, SOURCE_LEXICON))
    assert stored.transcribe(line.split()[0])[0].syllables == released
    assert LexiconLanguage(saved(stored.source)).dictionary == stored.dictionary


def test_a_new_copy_reads_as_its_source_and_a_later_version_is_refused(saved):
    language = LexiconLanguage(saved("香蕉\thoeng1 ziu1\n"))
    saved("", MODEL_FILE)
    copy = LexiconLanguage(saved(language.source, SOURCE_LEXICON))
    assert copy.dictionary == {"香蕉": [("hoeng1", "ziu1")]}
    with pytest.raises(UserError, match="format version 3"):
        LexiconLanguage(saved(language.source.replace("version 2", "version 3"), SOURCE_LEXICON))


def test_too_many_tones_and_all_faulty_lines_are_told(saved):
    with pytest.raises(UserError, match="has 10 tones"):
        LexiconLanguage(saved("".join(f"w{tone} m a{tone}\n" for tone in range(10))))
    with pytest.raises(UserError, match=r"line 1: .*\(1 more like it\)"):
        LexiconLanguage(saved("a m a\nb m a1\nc 0.5\n"))


@pytest.mark.parametrize(
    ("lexicon", "text", "expected"),
    [
        (THAI, "ฉันกินข้าว", "ฉัน กิน ข้าว"),
        (THAI, "ตากลม", "ตา กลม"),
        (THAI, "ฉันชอบกินเนื้อ", "ฉัน ชอบ? กิน เนื้อ?"),
        (THAI, "ต้า ตาก็", "ต้า? ตา ก็?"),
        ("ຂ້ອຍ kh o3 j\nກິນ k i1 n\n", "ຂ້ອຍກິນ", "ຂ້ອຍ ກິນ"),
        (THAI, "กินน้ำ㈱", "กิน น้ำ 株?"),
        (THAI, "กินน้\u0e4d\u0e32", "กิน น้ำ"),
        (CHINESE, "我OK", "我 ok"),
        (CHINESE, "ＯＫ我KO卡拉ok貓狗", "ok 我 ko? 卡拉ok 貓? 狗?"),
        (CHINESE, "我#2见#1车#4", "我 见 车"),
        (CHINESE, "我[我 见]车【笑】<i>我</i>", "我 [我_见]? 车 【笑】? 我"),
        (CHINESE, "我⻅⻋⺮", "我 见 车 ⺮?"),
        ("don't d o1 n\n", "“Don’t,” do\u00adn't", "don't don't"),
        ("học sinh\th o6 k . s i1 ng\nhọc\th o6 k\n", "Học sinh học", "học_sinh học"),
    ],
)
def test_a_transcript_is_cut_into_the_words_of_the_lexicon(saved, lexicon, text, expected):
    assert cut(LexiconLanguage(saved(lexicon)), text) == expected


def test_a_lexicon_of_syllables_in_other_forms(saved):
    path = saved("妈妈 ma1 ma0\n你好 n i3 h ao3\n中国 zhong1 . guo2\n")
    assert read_dictionary(path, pinyin.parse_syllables) == {
        "妈妈": [("ma1", "ma5")],
        "你好": [("ni3", "hao3")],
        "中国": [("zhong1", "guo2")],
    }
    path = saved("Đắk Lắk\t1.0\tĐắk Lắk\npau\tpau\n")
    assert read_dictionary(path, vietnamese.parse_syllables) == {
        "Đắk_Lắk": [("đắc", "lắc")],
        "pau": [("pau",)],
    }
    with pytest.raises(UserError, match=r"line 1: .*language: lexicon"):
        read_dictionary(saved("妈 m a˥\n"), pinyin.parse_syllables)


def test_colour_codes_are_no_part_of_a_word_or_phone(saved):
    assert LexiconLanguage(saved("\x1b[32m三 s aa1 m\x1b[0m\n")).dictionary == {"三": [("saam1",)]}


@pytest.mark.parametrize("cell", ["NaN", "inf", "n/a", "#DIV/0!"])
def test_a_probability_that_is_no_number_is_no_phone_either(saved, cell):
    path = saved(f"我\t1.0\tng o5\n见\t{cell}\tg i3 n\n车\t0.5\tc e1\n")
    with pytest.raises(UserError, match=r"line 2: .* stands where other lines have a probability"):
        LexiconLanguage(path)
