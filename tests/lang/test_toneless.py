import random
import unicodedata

import pytest

from msdhmm.lang import cantonese, mandarin, thai, vietnamese
from msdhmm.lang.from_spelling import SpellingLanguage
from msdhmm.lang.language import TonelessWord
from msdhmm.lang.toneless import TonelessReader, leaves_tones_out, reader_for
from msdhmm.runtime.errors import UserError


def spelling(*tones, more=()):
    """Infer a language from made-up words with these tone markings."""
    rng = random.Random(0)
    syllables = [c + v + tone for c in ("b", "k", "l", "mb") for v in "aeiω" for tone in tones]
    words = ["".join(rng.choices(syllables, k=rng.randint(1, 3))) for _ in range(400)]
    return SpellingLanguage.of_texts([*words, *more], {}, "the corpus")


BANTU = spelling("", "\u0301", more=["l'ebe", "é"] * 20)
DIGITS = spelling("1", "2", "35")


def filled(language, text, tones):
    reader, left = TonelessReader(language), iter(tones)
    words = [word for word in reader.as_spoken(text) if isinstance(word, TonelessWord)]
    written = reader.with_tones(text, [(w, [next(left) for _ in w.syllables]) for w in words])
    assert not list(left)
    return written


@pytest.mark.parametrize(
    ("language", "text", "is_toneless"),
    [
        (vietnamese, "ma", False),
        (vietnamese, "hôm nay", False),
        (vietnamese, "Hôm nay tôi đi ăn cơm.", False),
        (vietnamese, "ma ma ma ma ma ma ma ma ma ma", False),
        (vietnamese, "Hôm nay anh em tôi đi chơi công viên gần nhà với bạn.", False),
        (vietnamese, "tôi đi hoc", True),
        (vietnamese, "Toi dung Facebook o Viet Nam", True),
        (vietnamese, "Ngay mai chung ta se đi thăm ông ba ơ quê", True),
        (vietnamese, "Ngay mai chung ta se di tham ong ba o que, roi ve nha an com o Huế", True),
        (vietnamese, "the cat is black", False),
        (cantonese, "nei hou", True),
        (cantonese, "nei5 hou2 sing", False),
        (cantonese, "néih hóu sing", False),
        (cantonese, "我 sing", False),
        (mandarin, "ni hao", True),
        (mandarin, "nǐ ne", False),
        (BANTU, "bala ke", False),
        (BANTU, "balake mbili kωla bebe lamba kiki", True),
        (BANTU, "bálake mbilí kώla bebé lamba kíki", False),
        (DIGITS, "ba", True),
        (DIGITS, "ba1 ke35", False),
        (spelling(""), "balake mbili kωla bebe lamba kiki", False),
        (thai, "มา", False),
        (vietnamese, "", False),
    ],
)
def test_a_text_without_its_tones_is_told_from_one_in_the_unmarked_tone(
    language, text, is_toneless
):
    assert leaves_tones_out(text, language) == is_toneless
    words = reader_for(text, language).as_spoken(text)
    assert any(isinstance(word, TonelessWord) for word in words) == is_toneless


@pytest.mark.parametrize(
    ("language", "text", "tones", "right"),
    [
        (vietnamese, "TÔI  đi hoc,\r\n[cuoi] 5 năm ơ Huế!", [1, 1, 8, 1, 3], None),
        (vietnamese, "<i>Nguoi</i> ky qui gia", [2, 4, 5, 0], "<i>Nguòi</i> kỹ quí gia"),
        (mandarin, "Nihao, Xi'an nar? lv lu:", [3, 3, 1, 1, 3, 2, 4, 2], "Nǐhǎo, Xī'ān nǎr? lǜ lǘ"),
        (mandarin, "wo3 xihuan ni", [3, 5, 3], "wo3 xi3huan5 ni3"),
        (mandarin, "wǒ de shu", [5, 1], "wǒ de shū"),
        (mandarin, "我 like 你", [], "我 like 你"),
        (cantonese, "Neihou, m-goi jan4*2!", [5, 2, 4, 1], "Nei5hou2, m4-goi1 jan4*2!"),
        (BANTU, "‘Mbωla’ L’ ebe-ka, ké!", [1, 2, 1, 2, 1], "‘Mbώla’ L’ ébe-ká, ké!"),
        (DIGITS, "Bake li1 2024", [3, 2], "Ba35ke2 li1 2024"),
    ],
)
def test_tones_are_written_in_and_nothing_else_changes(language, text, tones, right):
    assert filled(language, text, tones) == (right or "TÔI  đi học,\r\n[cuoi] 5 năm ở Huế!")


def test_a_decomposed_text_stays_so():
    text, right = (unicodedata.normalize("NFD", words) for words in ("Viêt", "Việt"))
    assert filled(vietnamese, text, [6]) == right


@pytest.mark.parametrize("language", [vietnamese, mandarin, cantonese, BANTU, DIGITS])
def test_any_text_can_be_filled(language):
    rng, reader = random.Random(0), TonelessReader(language)
    parts = [*"aeiblkmnruvAİß'’-:!1 ,[]ôǘ_\u0301\u200b", "ba", "ke", "ng", "l' ", " ", " "]
    for _ in range(400):
        text = "".join(rng.choices(parts, k=6))
        words = reader.as_spoken(text)
        assert reader.with_tones(text, [(w, [0] * len(w.syllables)) for w in words]) == text
        written = reader.with_tones(text, [(w, [1] * len(w.syllables)) for w in words])
        assert written.count(" ") == text.count(" ")


@pytest.mark.parametrize("language", [thai, spelling("")])
def test_a_language_with_no_tone_marks_is_refused(language):
    with pytest.raises(UserError, match="no tone marks"):
        TonelessReader(language)
