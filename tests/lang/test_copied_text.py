"""Text as it comes from PDFs, old Windows and textbooks. The right readings are model-labelled."""

import pytest
from support.files import saved

from msdhmm.io.annotations.tiers import Interval
from msdhmm.io.text import read_text
from msdhmm.lang import cantonese, mandarin, thai, vietnamese
from msdhmm.lang.cues import cues
from msdhmm.lang.language import syllables_of
from msdhmm.lang.thai.writing import with_figures


def said(language, text):
    return " ".join(syllables_of(language.transcribe(text)))


@pytest.mark.parametrize(
    ("text", "in_full"),
    [
        ("ที่อื่นๆ", "ที่อื่น อื่น"),
        ("ตอนเย็น ๆ", "ตอนเย็น เย็น"),
        ("ใจเย็นๆ", "ใจเย็น เย็น"),
        *((f"{word}ๆ", f"{word} {word}") for word in ("น่ารัก", "ธรรมดา", "สวัสดี", "ขอบคุณ", "อะไร")),
        ("พบนพ.สมชายที่รพ.", "พบ นายแพทย์ สมชายที่ โรงพยาบาล"),
        ("อยู่จ.ตาก", "อยู่ จังหวัด ตาก"),
        ("ผศ.ดร.สมชาย", "ผู้ช่วยศาสตราจารย์ ดอกเตอร์ สมชาย"),
        ("หุ้นปตท.กับผอ.", "หุ้น ปอ ตอ ทอ กับ ผอ ออ"),
        ("รอสองชม.", "รอสอง ชั่วโมง"),
        *((f"{text}.", text) for text in ("ด้วยความเคารพ", "ไปชม", "เขาเป็นคน", "วาดวงกลม")),
        ("ป\uf702นี้ฟ\uf706าฝ\uf705ายป\uf710ญหา", "ปีนี้ฟ้าฝ่ายปัญหา"),
        ("ไม\uf88bเป\uf889น", "ไม่เป็น"),
        ("ที ่นี ่ส าคัญ", "ที่นี่สำคัญ"),
        ("ดื่มน ้าที่บ ้าน", "ดื่มน้ำที่บ้าน"),
        ("น้ ามันกับไฟฟ้ า", "น้ำมันกับไฟฟ้า"),
        ("เป็ นปั ญหาของคนป่ วย", "เป็นปัญหาของคนป่วย"),
        ("ก็ ดี ทำางาน จ ํา", "ก็ ดี ทำงาน จำ"),
    ],
)
def test_thai_reads_as_if_written_in_full(text, in_full):
    assert said(thai, text) == said(thai, in_full)
    assert "<unk>" not in said(thai, text)


def test_what_is_written_with_the_repeat_mark_reads_back():
    assert with_figures(["คนอื่น", "อื่น"]) == [("คนอื่น", 1), ("ๆ", 1)]
    assert with_figures(["คนอื่น", "คนอื่น"]) == [("คนอื่น", 1)] * 2


def test_a_zero_width_space_parts_thai_words_in_a_file(tmp_path):
    assert said(thai, read_text(saved(tmp_path, "นั่งตาก\u200bลม"))) == "nang3 taak2 lom1"


def test_thai_marks_take_no_column_of_a_subtitle():
    words = [Interval(n / 10, (n + 1) / 10, "ที่นี่") for n in range(14)]
    (cue,) = cues([words], thai.FACTS.writing)
    assert "\n" not in cue.label


@pytest.mark.parametrize(
    ("text", "jyutping"),
    [
        ("Néih heui Hēunggóng a?", "nei5 heoi3 hoeng1 gong2 aa3"),
        ("m̀hgōi, ńgh go yùh", "m4 goi1 ng5 go3 jyu4"),
        ("sihk faahn", "sik6 faan6"),
        ("Jūng-gwok [laugh] go", "zung1 gwok3 <unk> go3"),
        ("ngóh yiu iPhone", "ngo5 jiu3 <unk>"),
        ("jyu6 hai2 yun4long5", "zyu6 hai2 jyun4 long5"),
        ("jou2 san4, ma1", "zou2 san4 maa1"),
        ("jyu6 hai2 jung1", "jyu6 hai2 jung1"),
        ("ngo5 zung1 yi3 jam2 caa4", "ngo5 zung1 <unk> jam2 caa4"),
        ("銀行(hàahng)有Pokémon", "ngan4 haang4 jau5 <unk>"),
        ("oh yeah John", "<unk> <unk> <unk>"),
    ],
)
def test_yale_is_read_as_jyutping_where_the_text_is_yale(text, jyutping):
    assert said(cantonese, text) == jyutping


@pytest.mark.parametrize(
    ("private", "big5"), [("\ue000", "fa40"), ("\ueeb7", "a0fe"), ("\uecd1", "9def")]
)
def test_private_use_characters_are_those_of_hong_kong(private, big5):
    character = bytes.fromhex(big5).decode("big5hkscs")
    assert cantonese.transcribe(f"我{private}") == cantonese.transcribe(f"我{character}")


@pytest.mark.parametrize(
    ("language", "word"), [(mandarin, "好"), (cantonese, "好"), (thai, "ดี"), (vietnamese, "ba")]
)
@pytest.mark.parametrize("letter", "\uf0e0\U000f0001\ufffd□⺀\U000323b0ж")
def test_no_letter_is_dropped_unlisted(language, word, letter):
    words = language.transcribe(f"{word} {letter} {word}")
    assert [word.spelling for word in words if not word.syllables] == [letter]
