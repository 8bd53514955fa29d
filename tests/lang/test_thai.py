import pytest

from measure.thai_readings import score_readings, syllables_in
from msdhmm.lang import thai
from msdhmm.lang.language import HasVariants, syllables_of
from msdhmm.lang.loading import facts_of, load_language
from msdhmm.lang.spelling import written_forms
from msdhmm.lang.thai.dictionary import listed_reading
from msdhmm.lang.thai.numbers import cardinal
from msdhmm.lang.thai.writing import with_figures
from msdhmm.lang.writing import TimedWord, joined, written_sentences
from msdhmm.scoring.metrics import characters


def said(text):
    return " ".join(syllables_of(thai.transcribe(text)))


def spelt(text):
    return " ".join(word.spelling for word in thai.transcribe(text))


@pytest.mark.parametrize(
    ("text", "tones"),
    [
        ("กา ก่า ก้า ก๊า ก๋า กะ กาก", "1234522"),  # a mid consonant
        ("ขา ข่า ข้า ขะ ขาก", "52322"),  # a high one
        ("คา ค่า ค้า คะ คัก คาก ค่ะ", "1344433"),  # a low one
        ("หนา หน่า หน้า หนัก อยู่", "52322"),
    ],
)
def test_tone_follows_class_mark_length_and_coda(text, tones):
    assert "".join(name[-1] for name in said(text).split()) == tones


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("ผลิ้ว", "phliw3"),
        ("เกวื๊อน", "kwʉan4"),
        ("สงุ้ม", "sa2 ngum3"),  # ส leads ง
        ("แสน็ง", "sa2 nɛng5"),
        ("ปั๋ว", "pua5"),
        ("ดรรม", "dam1"),
        ("จึนทร์", "cʉn1"),
        ("โฟลเดอร์", "foon1 dəə3"),
    ],
)
def test_words_that_the_dictionary_lacks_are_read_by_rule(word, expected):
    assert not listed_reading(word)
    assert said(word) == expected


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("ผลไม้", "phon5 la4 maay4"),
        ("มหาวิทยาลัย", "ma4 haa5 wit4 tha4 yaa1 lay1"),
        ("อังกฤษ", "ang1 krit2"),
        ("ก็", "kɔɔ3"),
        # The dictionary's entries for these belong to other words.
        ("ไม่ได้", "may3 daay3"),
        ("แมงกะพรุน", "mɛɛng1 ka2 phrun1"),
    ],
)
def test_irregular_words(word, expected):
    assert said(word) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ฉันอยากกินข้าวที่บ้าน", "ฉัน อยาก กิน ข้าว ที่ บ้าน"),
        ("เขาชื่อปริ๊งปร๊างครับ", "เขา ชื่อ ปริ๊งปร๊าง ครับ"),
        ("ตา\u200bกลม", "ตา กลม"),
        ("เด็กๆ ไปกรุงเทพฯ", "เด็ก เด็ก ไป กรุงเทพ"),
        ("เเมว น้\u0e4dา ท\u0e48\u0e35 มากกกก", "แมว น้ำ ที่ มาก"),
        ("๒๑ 101 2,500", "ยี่ สิบ เอ็ด หนึ่ง ร้อย เอ็ด สอง พัน ห้า ร้อย"),
        ("ลด3.05%", "ลด สาม จุด ศูนย์ ห้า เปอร์เซ็นต์"),
        ("฿5 3-4กม.", "ห้า บาท สาม ถึง สี่ กิโลเมตร"),
        ("9.30 น.", "เก้า นาฬิกา สาม สิบ นาที"),
        ("ป.1 ม.6", "ปอ หนึ่ง มอ หก"),
        ("02-11", "ศูนย์ สอง หนึ่ง หนึ่ง"),
        ("1 ม.ค. ปีพ.ศ. 2000", "หนึ่ง มกราคม ปี พอ ศอ สอง พัน"),
        ("กทม. ดร.ดำ จ.ตาก ขอบอก.", "กอ ทอ มอ ดอกเตอร์ ดำ จังหวัด ตาก ขอ บอก"),
        ("khɔ̀ɔp-khun sa2wat2dii1", "khɔɔp2khun1 sa2wat2dii1"),
    ],
)
def test_words_of_a_text(text, expected):
    assert spelt(text) == expected
    assert thai.transcribe(expected) == thai.transcribe(text)


def test_what_cannot_be_read_is_unknown():
    assert said("ซื้อiPhone 3/4 [ไอ] man ่") == "sʉʉ4" + " <unk>" * 5


def test_a_respelling_gives_syllables_and_a_plain_word_does_not():
    assert thai.parse_syllables("เพ-ลา") == ("phee1", "laa1")
    assert thai.parse_syllables("เพลา") == ()


def test_numerals_and_marks_leave_their_neighbours_their_own_spelling():
    text = "เด็กๆซื้อ25บาท"
    forms = written_forms(text, thai.transcribe(text), thai)
    assert forms == [("เด็ก", 1), ("ๆ", 1), ("ซื้อ", 1), ("25", 3), ("บาท", 1)]


def test_phones_have_ipa_and_questions_name_only_phones():
    known = thai.inventory("phones")
    assert facts_of("thai").in_ipa(known["khrʉang3"].phones) == ["kʰ", "r", "ɯa", "ŋ"]
    assert facts_of("thai").in_ipa(known["ɔɔk2"].phones) == ["ʔ", "ɔː", "k̚"]
    phones = {phone.rstrip("12345") for each in known.values() for phone in each.phones}
    asked = thai.questions("phones")["spectrum"].phones.values()
    assert {phone for members in asked for phone in members} == phones
    assert thai.FACTS.spell("khaaw", 3) == "khâaw"


def test_the_drills_have_every_pair_of_tones():
    pairs = ["".join(name[-1] for name in said(x).split()) for x in thai.FACTS.drills["Tone pairs"]]
    assert pairs == [a + b for a in "12345" for b in "12345"]


def test_what_natives_say_is_accepted():
    language = load_language("thai")
    assert isinstance(language, HasVariants)
    assert language.native_tones("เขา ok สบาย", [False] * 4) == [{4}, set(), {2, 3, 4}, set()]
    assert language.native_bases("ครับ น้ำ มา") == [{"khap"}, {"nam"}, set()]


@pytest.mark.parametrize("value", [11, 21, 101, 2567, 45_000, 12_300_001])
def test_numbers_are_written_back(value):
    ((label, _),) = with_figures(cardinal(value))
    assert int(label.replace(",", "")) == value


def test_written_text_has_spaces_between_clauses_only():
    starts = [0, 0.3, 0.6, 0.9, 1.2, 2.5, 2.8, 3.1, 3.4]
    words = "เด็ก เด็ก มา สอง คน ราคา สิบ ห้า บาท".split()
    heard = [TimedWord(at, at + 0.3, word, 1) for at, word in zip(starts, words, strict=True)]
    labels = [each.word for own in written_sentences(heard, thai.FACTS.writing) for each in own]
    assert joined(labels) == "เด็กๆมาสองคน ราคา 15 บาท"


def test_errors_are_counted_in_letters_whatever_the_words():
    assert characters(["น้ำ", "ตา", "ok"]) == characters(["น้ำตา", "ok"]) == [*"น้ำตา", "ok"]


def test_readings_are_scored_against_a_list(tmp_path):
    assert syllables_in("t͡ɕʰ ɯ a̯ ˥˩ ʔ ɔː s ˦˥") == ["chʉa3", "ɔɔt4"]
    (path := tmp_path / "list.tsv").write_text("มา\tm aː ˩˩˦\n", encoding="utf-8")
    tables = "".join(score_readings(path, half) for half in ("dev", "test"))
    assert tables.count("| in the dictionary | 1 | 0.0 | 100.0 | 100.0 | 0.0 |") == 1
