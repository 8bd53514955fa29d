"""Each kind of Mandarin text that users bring. The right readings are model-labelled."""

import pytest
from support.scripts import shared

from msdhmm.lang import mandarin
from msdhmm.lang.language import TonelessWord, read_stored
from msdhmm.lang.loading import language_names
from msdhmm.lang.mandarin import Mandarin
from msdhmm.lang.mandarin.context_model import context_model
from msdhmm.lang.mandarin.dictionary import respell
from msdhmm.lang.mandarin.readings import read_clause
from msdhmm.lang.mandarin.words import Segmenter, simplified


def spoken(text, language=mandarin):
    return " ".join(name for word in language.transcribe(text) for name in word.syllables or ["?"])


def written(text, language=mandarin):
    return " ".join(word.spelling for word in language.transcribe(text))


def cases(table):
    """Pairs of a text and its right result, written as `text = result` and parted by `|`."""
    pairs = (item.split(" = ") for item in table.replace("\n", "|").split("|") if item.strip())
    return pytest.mark.parametrize(("text", "right"), [(a.strip(), b.strip()) for a, b in pairs])


@cases("""
    他去銀行聽音樂 = ta1 qu4 yin2 hang2 ting1 yin1 yue4 | 會計在重慶 = kuai4 ji4 zai4 chong2 qing4
    看著 = kan4 zhe5 | 睡覺 = shui4 jiao4 | 著名的著作 = zhu4 ming2 de5 zhu4 zuo4
    睡著了 = shui4 zhao2 le5 | 頭髮很長 = tou2 fa5 hen3 chang2 | 乾淨 = gan1 jing4
    幹什麼 = gan4 shen2 me5 | 乾隆 = qian2 long2 | 一隻貓 = yi4 zhi1 mao1
""")
def test_traditional_characters_are_read_and_kept(text, right):
    assert spoken(text) == right
    assert written(text).replace(" ", "") == text


@cases("""
    妈妈 = ma1 ma5 | 谢谢 = xie4 xie5 | 姐姐 = jie3 jie5 | 朋友 = peng2 you5 | 喜欢 = xi3 huan5
    东西 = dong1 xi5 | 狮子 = shi1 zi5 | 原子 = yuan2 zi3 | 尝尝 = chang2 chang5
    数一数 = shu3 yi5 shu3 | 是不是 = shi4 bu5 shi4 | 看得见 = kan4 de5 jian4 | 吃过 = chi1 guo5
""")
def test_neutral_tones(text, right):
    assert spoken(text) == right


@cases("""
    高兴地说 = gao1 xing4 de5 shuo1 | 大声地喊 = da4 sheng1 de5 han3
    这块地很大 = zhe4 kuai4 di4 hen3 da4 | 跑得快 = pao3 de5 kuai4
    他得去 = ta1 dei3 qu4 | 他得了感冒 = ta1 de2 le5 gan3 mao4 | 路很长 = lu4 hen3 chang2
    长得很高 = zhang3 de5 hen3 gao1 | 明天还钱 = ming2 tian1 huan2 qian2
    他还没还钱 = ta1 hai2 mei2 huan2 qian2 | 他都会 = ta1 dou1 hui4 | 吃得了 = chi1 de5 liao3
    为人民服务 = wei4 ren2 min2 fu2 wu4 | 中了奖 = zhong4 le5 jiang3 | 他姓曾 = ta1 xing4 zeng1
    单先生 = shan4 xian1 sheng5 | 他教我 = ta1 jiao1 wo3 | 两行字 = liang3 hang2 zi4
""")
def test_characters_of_several_readings(text, right):
    assert spoken(text) == right


@cases("""
    哪儿 = na3 er5 | 玩儿 = wan2 er5 | 花儿 = hua1 er5 | 冰棍儿 = bing1 gun4 er5
    女儿 = nv3 er2 | 儿子 = er2 zi5 | 婴儿 = ying1 er2 | 哪儿有 = na2 er5 you3
""")
def test_erhua(text, right):
    assert spoken(text) == right


@cases("""
    5月1日 = wu3 yue4 yi1 ri4 | 一年级 = yi1 nian2 ji2 | 一年 = yi4 nian2 | 一楼 = yi1 lou2
    周一开会 = zhou1 yi1 kai1 hui4 | 一百一十一 = yi4 bai3 yi1 shi2 yi1
    不一定 = bu4 yi2 ding4 | 小老虎 = xiao3 lao2 hu3 | 展览馆 = zhan2 lan2 guan3
    买雨伞 = mai3 yu2 san3 | 我也很好 = wo2 ye3 hen2 hao3
    小姐 = xiao2 jie5 | 想想 = xiang2 xiang5 | 我们 = wo3 men5 | 嫂子 = sao3 zi5 | 我的 = wo3 de5
""")
def test_sandhi(text, right):
    assert spoken(text) == right


@pytest.mark.parametrize(
    "text",
    [
        "银 行 听 音 乐",
        "他去银\n行听音乐",
        "他去银行 听音乐",
        "他去银行\r\n听音乐",
        "2 0 0 8 年 到 了",
    ],
)
def test_stray_spaces_and_line_breaks_change_nothing(text):
    assert mandarin.transcribe(text) == mandarin.transcribe("".join(text.split()))


def test_a_text_that_is_cut_into_words_keeps_them():
    assert written("中国 人民 银行 很 大") == "中国 人民 银行 很 大" != written("中国人民银行很大")
    assert read_stored(Mandarin(), ["银", "行"]) == [("银", ("yin2",)), ("行", ("hang2",))]


@cases("""
    5000年历史 = 五千年历史 | 1984年 = 一九八四年 | 1000年前 = 一千年前 | 98年5月 = 九八年五月
    5‰ = 千分之五 | 3~5天 = 三到五天 | 3-5天 = 三到五天 | 25° = 二十五度
    涨了3.5% = 涨了百分之三点五 | 有105人 = 有一百零五人 | 1010人 = 一千零一十人
    1,000元 = 一千元 | 12 345人 = 一万二千三百四十五人 | 2个 = 两个 | 第2名 = 第二名
    有3，4和5 = 有三四和五
    2万 = 两万 | 12万 = 十二万 | 1/3的人 = 三分之一的人 | 上午10:30 = 上午十点三十分
    比分3:1 = 比分三比一 | 气温-5℃ = 气温零下五摄氏度 | 花了￥100 = 花了一百元
    花了100$ = 花了一百美元 | 重5kg = 重五公斤 | 在2020-10-01 = 在二零二零年十月一日
""")
def test_numbers(text, right):
    assert written(text).replace(" ", "") == right
    assert spoken(text) == spoken(right)


@cases("""
    打110 = 110 | 电话13812345678 = 13812345678 | 2000年前 = 2000 | 有2 = 2 | 5G手机 = 5g
    是10^2 = 10^2 | 是5±3 = ± | A4纸 = a4 | 我like你 = like | 我あ好 = あ | 我⺀好 = ⺀
    今天[笑声]很好 = [笑声] | 好（笑） = [笑] | 好【掌声】 = 【掌声】 | 好<NOISE> = <noise>
    ni3 hao3 China like = china like | wo3 ai4 you = you | ni3 hao3 he she = he she
""")
def test_what_cannot_be_read_is_an_unknown_word(text, right):
    unknown = [word.spelling for word in mandarin.transcribe(text) if not word.syllables]
    assert unknown == right.split()


@cases("""
    今天#2天气#1很好#4 = 今天天气很好 | ni3#1 hao3#4 = ni3 hao3 | 你<b>好</b> = 你好
    他说【重要通知】 = 他说重要通知 | 我看⻅⻄边的⻋ = 我看见西边的车 | ⼈⺠ = 人民
    银\u200b行 = 银行 | 人々 = 人人 | 二○二○年 = 二〇二〇年
""")
def test_markup_and_look_alikes(text, right):
    assert mandarin.transcribe(text) == mandarin.transcribe(right)


@cases("""
    ㄋㄧˇ ㄏㄠˇ = ni3 hao3 | ㄋ一ˇㄏㄠˇ = ni3 hao3 | ㄒㄧㄝˋ ˙ㄒㄧㄝ = xie4 xie5
    ㄒㄧㄝˋㄒㄧㄝ˙ = xie4 xie5 | ㄓㄨㄥ ㄍㄨㄛˊ = zhong1 guo2 | ㄕˋ = shi4 | ㄌㄩˋ = lv4
    ㄩㄥˇ = yong3 | ㄋㄚˇㄦ = na3 er5 | ㄋㄩˇㄦˊ = nv3 er2
    peng2 you = peng2 you5 | nǐ hǎo ma = ni3 hao3 ma5 | yi1 fu = yi1 fu5
    我姓shan4 = wo3 xing4 shan4 | 你hǎo = ni2 hao3 | 很e4 = hen3 e4 | 我姓区(ōu) = wo3 xing4 ou1
""")
def test_zhuyin_and_pinyin_alone_or_among_characters(text, right):
    assert spoken(text) == right


def test_zhuyin_spells_every_syllable():
    from pypinyin.style.bopomofo import converter

    for name in mandarin.inventory("syllable"):
        if name[-1] == "4" and name[:-1] not in ("yo", "lo"):
            assert mandarin.parse_syllables(converter.to_bopomofo(name)) == (name,)


@pytest.mark.parametrize(
    ("text", "toneless"),
    [("ni hao", True), ("Nihao!", True), ("ni3 hao", False), ("ma5", False), ("吗", False)],
)
def test_only_pinyin_with_no_tone_at_all_is_toneless(text, toneless):
    assert {isinstance(word, TonelessWord) for word in mandarin.as_spoken(text)} == {toneless}


def test_a_lexicon_wins_in_either_script_and_takes_sandhi():
    own = Mandarin(
        {
            "朋友": [("peng2", "you3")],
            "单雄信": [("shan4", "xiong2", "xin4")],
            "音乐": [("yin1", "le4")],
            "卡拉OK": [("ka3", "la1", "ou1", "kei1")],
            "110": [("yao1", "yao1", "ling2")],
            "还": [("huan2",), ("hai2",)],
        }
    )
    assert spoken("朋友很多", own) == "peng2 you2 hen3 duo1"
    assert own.transcribe("是单雄信")[1] == ("单雄信", ("shan4", "xiong2", "xin4"))
    assert spoken("聽音樂", own) == "ting1 yin1 le4"
    assert spoken("唱卡拉OK，打110", own) == "chang4 ka3 la1 ou1 kei1 da3 yao1 yao1 ling2"
    assert spoken("他还没还钱", own) == "ta1 hai2 mei2 huan2 qian2"


def test_a_close_choice_is_a_doubt_until_the_lexicon_settles_it():
    (doubt,) = Mandarin().read("他是同行").doubts
    assert (doubt.word, doubt.clause) == ("同行", "他是同行")
    assert {doubt.chosen, doubt.rival} == {("tong2", "hang2"), ("tong2", "xing2")}
    words, doubts = Mandarin({"同行": [doubt.rival]}).read("他是同行")
    assert (words[-1].syllables, doubts) == (doubt.rival, [])


def test_the_words_alone_are_those_of_the_reading():
    text = "他去銀行[笑]取了200元，OK ma1"
    assert Mandarin().spellings(text) == written(text).split()


def test_the_context_model_agrees_with_its_own_package():
    from g2pM import G2pM

    sentence, model = "他为了还债长年在外地行医", context_model()
    places = [place for place, each in enumerate(sentence) if model.is_polyphonic(each)]
    theirs = G2pM()(sentence, char_split=True)
    ours = [max(own, key=own.get) for own in model.posteriors(sentence, places)]
    assert len(ours) > 4 and ours == [respell(theirs[place]) for place in places]


def test_the_package_is_found_as_a_language():
    assert {"mandarin", "mandarin_digits"} <= set(language_names())


@pytest.mark.slow
def test_polyphones_of_the_cpp_dev_set():
    lines = shared("formats/polyphones/dev.tsv").read_text("utf-8").splitlines()
    segmenter, right = Segmenter(), 0
    for clause, place, reading in (line.split("\t") for line in lines):
        pieces = read_clause(segmenter.cut(simplified(clause)), clause)
        names = [name for piece in pieces for name in piece.syllables]
        right += names[int(place)] == (respell(reading) or reading)
    print(f"{right} of {len(lines)} right: {right / len(lines):.2%}")
    assert right >= 0.97 * len(lines)
