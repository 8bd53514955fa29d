import pytest

from msdhmm.lang import cantonese
from msdhmm.lang.language import read_stored, syllables_of
from msdhmm.lang.loading import facts_of
from msdhmm.lang.writing import TimedWord, joined, written_sentences


def said(text):
    return " ".join(syllables_of(cantonese.transcribe(text)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("佢哋冇嘢搭𨋢", "keoi5 dei6 mou5 je5 daap3 lip1"),
        ("銀行，行街", "ngan4 hong4 haang4 gaai1"),
        ("银行，头发干净", "ngan4 hong4 tau4 faat3 gon1 zeng6"),
        ("一里", "jat1 lei5"),  # not taken for a simplified 裏
        ("Nei5hou2我 hai6 Peter [笑]", "nei5 hou2 ngo5 hai6 <unk> <unk>"),
        ("jan4*2 sik9 si¹", "jan2 sik6 si1"),
        ("我行(hong4)", "ngo5 hong4"),
        ("ma7 xi1 4G", "<unk> <unk> <unk>"),
    ],
)
def test_readings(text, expected):
    assert said(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("$200同2蚊", "兩百蚊同兩蚊"),
        ("2024年3月2日", "二零二四年三月二日"),
        ("第2間有12000人", "第二間有一萬二千人"),
        ("这里3.5%", "这里百分之三点五"),
    ],
)
def test_numbers_are_spelt_in_the_script_of_the_text(text, expected):
    assert "".join(word.spelling for word in cantonese.transcribe(text)) == expected


def test_stored_words_keep_their_readings():
    words = cantonese.transcribe("我去銀行聽音樂")
    assert read_stored(cantonese, [word.spelling for word in words]) == words


def test_phones_have_ipa_and_questions_name_only_phones():
    known = cantonese.inventory("phones")
    found = [
        "".join(facts_of("cantonese").in_ipa(known[x].phones)) for x in "sik1 si1 ceoi4 m4".split()
    ]
    assert found == ["sɪk̚", "siː", "tsʰɵy̯", "m̩"]
    phones = {phone.rstrip("123456") for each in known.values() for phone in each.phones}
    asked = cantonese.questions("phones")["spectrum"].phones.values()
    assert {phone for members in asked for phone in members} == phones


def test_the_drills_have_every_pair_of_tones():
    pairs = [
        "".join(name[-1] for name in said(x).split()) for x in cantonese.FACTS.drills["Tone pairs"]
    ]
    assert pairs == [a + b for a in "123456" for b in "123456"]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("你去唔去", "你去唔去？"),
        ("我唔知佢去唔去", "我唔知佢去唔去。"),
        ("三百五十蚊加百分之二十", "350蚊加20%。"),
        ("萬一十分好", "萬一十分好。"),
    ],
)
def test_written_text(words, expected):
    heard = [TimedWord(at, at + 1, word, 1) for at, word in enumerate(words)]
    (sentence,) = written_sentences(heard, cantonese.FACTS.writing)
    assert joined([each.word for each in sentence]) == expected
