"""Word lists as teachers keep them. The expected readings are model-labelled."""

import random

import pytest

from msdhmm.align.verification import reader_of
from msdhmm.assess.exercises import exercises_in, left_out_of
from msdhmm.lang.loading import load_language
from msdhmm.transcripts.evidence import Evidence
from msdhmm.transcripts.word_lists import Card, read_cards


def cards(text, language="mandarin"):
    return exercises_in(text, load_language(language))


@pytest.mark.parametrize(
    "row",
    [
        "{word}\t{pinyin}\t{meaning}",
        "{word} {pinyin} {meaning}",
        "{word}{pinyin} {meaning}",
        "{word},{pinyin},{meaning}",
        "{word}; {pinyin}; {meaning}",
        "{word}，{pinyin}，{meaning}",
        '"{word}","{pinyin}","{meaning}"',
        "{word} ({pinyin}) - {meaning}",
        "{word}（{pinyin}）：{meaning}",
        "{word} [{pinyin}] /{meaning}/",
        "{word} = {meaning}",
        "{word} – {meaning}",
        "{word}: {meaning}",
        "{word} ({meaning})",
        "{word}\t{meaning}",
        "{meaning}\t{word}\t{pinyin}",
        "{meaning},{word}",
        "{pinyin} {word} {meaning}",
        "{number}\t{word}\t{pinyin}\t{meaning}",
        "{number}. {word} {pinyin} {meaning}",
        "- **{word}** {pinyin} {meaning}",
        "| {word} | {pinyin} | {meaning} |",
        "{word}\t{other}\t{pinyin}\t{meaning}",
        "{word} {other} [{pinyin}] /{meaning}/",
        "{word}[{other}]\t{pinyin}\t{meaning}",
        "<div>{word}</div>[sound:{number}.mp3]\t<b>{pinyin}</b><br>{meaning}",
        "{word}\u3000{pinyin}\u3000{meaning}\r",
    ],
)
@pytest.mark.parametrize("count", [1, 3])
def test_only_the_word_of_a_row_is_said(row, count):
    words = [
        ("电话", "電話", "diànhuà", "telephone"),
        ("学习", "學習", "xue2 xi2", "to study"),
        ("门", "門", "mén", "door"),
    ][:count]
    text = "\n".join(
        row.format(number=number, word=word, other=other, pinyin=pinyin, meaning=meaning)
        for number, (word, other, pinyin, meaning) in enumerate(words, 1)
    )
    assert cards(text) == [Card(word, meaning) for word, *_, meaning in words]


@pytest.mark.parametrize(
    ("language", "text", "said"),
    [
        ("mandarin", "Hanzi;Pinyin;English\n猫;māo;cat\n男;nán;man", "猫|男"),
        ("mandarin", "第三课\n生词\t拼音\t词性\t意思\n猫\tmāo\t名\t一种动物", "第三课|猫"),
        ("mandarin", "词语,意思\n猫,一种动物\n跑,很快地走", "猫|跑"),
        ("mandarin", "意思\tyìsi\tmeaning\n词\tcí\tword", "意思|词"),
        ("mandarin", "#separator:tab\n#html:true\n猫\tcat\n狗\tdog", "猫|狗"),
        ("mandarin", "Unit 4\n猫\tcat\n狗\tdog\n鱼\tfish", "猫|狗|鱼"),
        ("mandarin", "| Word | Meaning |\n|---|---|\n| 猫 | cat |", "猫"),
        ("mandarin", "1,猫,māo,cat\n2,狗,gǒu,dog", "猫|狗"),
        ("mandarin", "1 猫 māo\n2 狗 gǒu", "猫|狗"),
        ("mandarin", "1\t猫\n2\t狗", "猫|狗"),
        ("mandarin", "名词\t猫\tcat\n名词\t狗\tdog\n名词\t鱼\tfish", "猫|狗|鱼"),
        ("mandarin", "3 个人 sān gè rén\nmao1 猫", "3 个人|猫"),
        ("mandarin", "本课\t怎么读\t是什么\n猫\tmāo\tcat\n狗\tgǒu\tdog", "猫|狗"),
        ("mandarin", "\ufeffWord,Pinyin\r\n猫,māo\r\n狗,gǒu\r\n", "猫|狗"),
        ("mandarin", "① 猫 māo 名 cat\n② 跑 pǎo 动 run", "猫|跑"),
        ("mandarin", "猫\nmāo\ncat\n\n男\nnán\nman", "猫|男"),
        ("mandarin", "猫 māo 狗 gǒu\n喝(hē)茶(chá)", "猫，狗|喝茶"),
        ("mandarin", "猫 cat māo\n狗·gǒu·dog", "猫|狗"),
        ("mandarin", "<b>好</b>[hǎo]吗[ma]", "好吗"),
        ("vietnamese", "con mèo cat\năn to eat\nbánh bao dumpling", "con mèo|ăn|bánh bao"),
        ("mandarin", "猫 cat\n狗 dog", "猫|狗"),
        ("mandarin", "猫\tmāo\tcat\t我有一只猫。\n狗 gǒu dog\n再见", "猫|狗|再见"),
        ("mandarin", "买，卖 mǎi, mài buy, sell", "买，卖"),
        ("mandarin", "你好！你好吗？\tNǐ hǎo! Nǐ hǎo ma?\tHi! How are you?", "你好！你好吗？"),
        ("mandarin", "T恤\tT-shirt\n猫\tㄇㄠ\tcat", "T恤|猫"),
        ("mandarin", "māo\tcat\ngǒu\tdog", "māo|gǒu"),
        ("mandarin", "我{{c1::喝::a verb}}{{c2::茶}}", "我喝茶"),
        ("mandarin", "<ruby>喝<rp>(</rp><rt>hē</rt><rp>)</rp>茶<rt>chá</ruby>", "喝茶"),
        ("mandarin", "喝[hē]茶[cha2]", "喝茶"),
        ("vietnamese", "con mèo\tcat\năn\tto eat\nchạy\trun", "con mèo|ăn|chạy"),
        ("vietnamese", "STT,Từ vựng,Nghĩa\n1,cam,orange\n2,chạy,run", "cam|chạy"),
        ("vietnamese", "con chó - dog", "con chó"),
        ("vietnamese", "con chó\t狗\nnước\t水", "con chó|nước"),
        ("thai", "แมว\tmɛɛo\tcat\nน้ำ náam water\nข้าว,khao,rice", "แมว|น้ำ|ข้าว"),
        ("cantonese", "貓\tmaau1\tcat", "貓"),
    ],
)
def test_headings_numbers_and_markup_are_not_said(language, text, said):
    assert [card.text for card in cards(text, language)] == said.split("|")


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("mandarin", "买，卖\n西，七"),
        ("mandarin", "我用 iPhone"),
        ("mandarin", "你好，John，请坐"),
        ("mandarin", "3 个人"),
        ("mandarin", "妈\t麻\t马"),
        ("mandarin", "nǐ hǎo, ma"),
        ("vietnamese", "ma, mà\nba, bà\nca, cá"),
        ("vietnamese", "cảm ơn, John"),
        ("vietnamese", "tôi dùng iPhone"),
        ("thai", "มา, ม้า"),
    ],
)
def test_what_only_looks_like_a_list_is_said_whole(language, text):
    assert cards(text, language) == list(map(Card, text.split("\n")))


def test_a_reading_in_the_list_overrules_the_usual_one():
    assert cards("行\tháng\trow\n好 hào to like\n你好\tníhǎo\thello") == [
        Card("háng", "row", "行"),
        Card("hào", "to like", "好"),
        Card("你好", "hello"),
    ]


def test_a_paragraph_is_said_a_sentence_or_a_breath_at_a_time():
    assert cards("我喝茶。你呢？好！") == [Card("我喝茶。"), Card("你呢？"), Card("好！")]
    clauses = ["วันนี้อากาศดีมากเราจะไปเที่ยวทะเลกัน", "พรุ่งนี้ฝนจะตกหนักทั้งวันเราจะอยู่บ้านกัน"]
    assert cards(" ".join(clauses), "thai") == list(map(Card, clauses))


@pytest.mark.parametrize("language", ["mandarin", "vietnamese", "thai"])
def test_any_jumble_of_cells_is_read_and_no_card_invents_a_letter(language):
    pieces = [*'猫行名,;，:|()[]"=/-1. \t\t\n\n\r\0', *"māo háng cat to mèo น้ำ Word Pinyin".split()]
    rng, evidence = random.Random(0), Evidence(read=reader_of(load_language(language)))
    for _ in range(1500):
        lines = "".join(rng.choices(pieces, k=rng.randrange(20))).split("\n")
        for place, card in read_cards(lines, evidence).items():
            assert set(filter(str.isalpha, card.text)) <= set(lines[place])


@pytest.mark.parametrize(
    ("language", "text", "said"),
    [
        ("mandarin", "1. 妈\n2. 麻\n3. 我用 iPhone 打电话。", "妈|麻|我用 iPhone 打电话。"),
        ("vietnamese", "1) Tôi đi học, anh đi làm.\n2) ba", "Tôi đi học, anh đi làm.|ba"),
        ("mandarin", "猫 - cat; 狗 - dog; 鱼 - fish", "猫|狗|鱼"),
        ("mandarin", "猫,cat;狗,dog;鱼,fish", "猫|狗|鱼"),
        ("mandarin", "猫\tcat\t狗\tdog\n鱼\tfish\t鸟\tbird", "猫|狗|鱼|鸟"),
        ("mandarin", "猫\tcat\t动物\tanimals\n狗\tdog\t动物\tanimals", "猫|狗"),
        ("mandarin", "猫\tcat\t我有猫\tI have a cat\n狗\tdog\t他有狗\tHe has a dog", "猫|狗"),
        ("mandarin", "猫 - cat - 我有猫", "猫"),
        (
            "mandarin",
            "#guid column:1\n#deck column:2\nq|9\t中文\t猫\tcat\nb$\t汉语\t狗\tdog",
            "猫|狗",
        ),
        ("mandarin", "例句\t生词\t英文\n我有猫。\t猫\tcat\n他有狗。\t狗\tdog", "猫|狗"),
        ("mandarin", "Lesson\tWord\tMeaning\n第一课\t猫\tcat\n第二课\t狗\tdog", "猫|狗"),
        ("mandarin", "猫\tcat\n100\thundred\n狗\tdog", "猫|100|狗"),
        ("vietnamese", "English,Vietnamese\ncan,lon\nthin,gầy", "lon|gầy"),
        ("vietnamese", "cat\tcon mèo\nman\tnam\nfish\tcá", "con mèo|nam|cá"),
        ("vietnamese", "ba\tthree\tTôi có ba con.\ncá\tfish\tTôi ăn cá.", "ba|cá"),
        ("vietnamese", "mèo\tcat\ncafé\tcoffee\ncá\tfish", "mèo|café|cá"),
        ("vietnamese", "con mèo (n) cat", "con mèo"),
        ("thai", "แมว (น.) cat\nกิน (ก.) eat", "แมว|กิน"),
        ("thai", "แมว\nmaew\ncat\nหมา\nmaa\ndog", "แมว|หมา"),
    ],
)
def test_every_word_of_a_list_is_an_exercise_and_nothing_else_is(language, text, said):
    assert [card.text for card in cards(text, language)] == said.split("|")


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("mandarin", "他说 - OK，我们走吧。"),
        ("mandarin", "今天 - Monday - 我们去学校\n然后回家"),
        ("mandarin", "2019，我去了北京。\n2020，我去了上海。"),
        ("vietnamese", "Tổng thống Mỹ - Barack Obama - đã đến Hà Nội."),
        ("vietnamese", "Hà Nội – Washington là một chuyến bay dài."),
        ("vietnamese", "- Chào anh, John.\n- Chào em, Mary."),
        ("thai", "เขาบอกว่า - OK - แล้วก็กลับบ้าน"),
    ],
)
def test_prose_with_dashes_names_or_years_has_no_cards(language, text):
    assert not read_cards(text.split("\n"), Evidence(read=reader_of(load_language(language))))


def test_the_lines_taken_for_titles_are_named():
    mandarin = load_language("mandarin")
    assert '"Unit 4", "OK = okay"' in left_out_of(
        "Unit 4\n猫 = cat\nOK = okay\n狗 = dog\n鱼 = fish", mandarin
    )
    assert not left_out_of("猫\nmāo\ncat\n男\nnán\nman", mandarin)


@pytest.mark.parametrize(
    "language, text, words",
    [
        ("mandarin", "cat\t猫\tdog\t狗\nbook\t书\twater\t水", ["猫", "狗", "书", "水"]),
        ("vietnamese", "cat\tmèo\tdog\tchó\nbook\tsách\tfish\tcá", ["mèo", "chó", "sách", "cá"]),
        (
            "mandarin",
            "cat\t猫\tI like cats.\t我喜欢猫。\nbook\t书\tA book.\t一本书。",
            ["猫", "书"],
        ),
    ],
)
def test_two_tables_side_by_side_may_have_the_meaning_first(language, text, words):
    assert [card.text for card in cards(text, language)] == words
