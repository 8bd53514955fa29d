import json

import pytest

from msdhmm.io.annotations.tiers import Interval
from msdhmm.lang import mandarin, vietnamese
from msdhmm.lang.spelling import punctuated_forms
from msdhmm.runtime.errors import UserError
from msdhmm.transcribe.captions import as_subtitles, as_text

PAUSES = {"|": 0.3, "||": 0.9}


def heard(text, seconds=0.25):
    words, now = [], 0.0
    for word in text.split():
        if word not in PAUSES:
            words.append((now, now + seconds, word, 0.5))
        now += PAUSES.get(word, seconds)
    return words


def written(text, language, **options):
    return as_text(heard(text), 60, "text", language, written=True, **options)


def cue_lines(srt):
    return [block.strip().split("\n")[2:] for block in srt.split("\n\n")]


@pytest.mark.parametrize(
    "pair",
    """设定二十一度=设定21度 二零二四年五月一日=2024年5月1日 涨了百分之五十=涨了50%
    百分之三点五=3.5%
    下午三点十五分=下午3点15分 八点零五分=8点05分 三点半=3点半 零下五度=零下5度 三百万人=300万人
    一万零五十元=10050元 一百五十个=150个 十分钟=10分钟 三点一四=3.14 一点五亿=1.5亿
    八十年代=80年代
    打幺二零=打120 两千零八年=2008年 十二月二十五号=12月25号
    一起 十分重要 万一 一个人 千万不要 一点一点 快一点 十几个 几十个 二三十个 三四天 一度 统一 第一
    星期三 三三两两 一五一十 三十而立 两个月 五月天 一模一样 十万火急 一一回答 百分之百""".split(),
)
def test_mandarin_figures(pair):
    said, _, expected = pair.partition("=")
    words = " ".join(word.spelling for word in mandarin.transcribe(said))
    assert written(words, "mandarin") == f"{expected or said}。"


@pytest.mark.parametrize(
    "pair",
    """hai mươi mốt độ=21 độ, năm hai nghìn không trăm hai mươi tư=năm 2024, năm mươi phần trăm=50%,
    hai mươi năm=20 năm, một trăm năm=100 năm, một trăm năm mươi=150, một trăm linh năm=105,
    ngày hai tháng chín năm một chín bốn lăm=ngày 2 tháng 9 năm 1945, ba triệu=3 triệu,
    hai mươi lăm nghìn đồng=25.000 đồng, không phẩy năm=0,5, bảy giờ ba mươi=7 giờ 30,
    số không chín một hai ba bốn năm sáu=số 09123456, năm năm, năm nay, không có ai, một người,
    hai ba mươi người, tháng năm trôi, vài trăm, hai triệu ba, một trăm hai, không một ai, thứ hai
    """.replace(",\n", ", ").split(", "),
)
def test_vietnamese_figures(pair):
    said, _, expected = pair.strip().partition("=")
    assert written(said, "vietnamese").lower() == f"{expected or said}."


@pytest.mark.parametrize(
    ("language", "said", "expected"),
    [
        ("mandarin", "下雨 了 | 我们 回家 || 你 去 哪里", "下雨了，我们回家。你去哪里？"),
        ("mandarin", "你 好 吗 | 我 在 || 北京", "你好吗？我在北京。"),
        ("mandarin", "我 不 知道 他 是 谁 || 你 是不是 老师", "我不知道他是谁。你是不是老师？"),
        ("mandarin", "二十 || 三 个", "20。三个。"),
        ("mandarin", "ni3 hao3 || ma5", "ni3 hao3 ma5"),
        ("vietnamese", "tôi ở hà nội || anh có đi không", "Tôi ở Hà Nội. Anh có đi không?"),
        ("vietnamese", "không | tôi không biết gì", "Không, tôi không biết gì."),
        ("vietnamese", "iPhone của nguyễn văn an", "iPhone của Nguyễn Văn An."),
        ("lexicon", "sawat di || khrap", "sawat di khrap"),
        ("lexicon", "ฉัน กิน ข้าว", "ฉันกินข้าว"),
        ("mandarin", "", ""),
    ],
)
def test_punctuation_and_capitals(language, said, expected):
    assert written(said, language) == expected


def test_the_script_goes_with_or_without_writing():
    words = heard("台湾 的 头发 发展")
    assert as_text(words, 9, "text", "mandarin", script="traditional") == "台灣 的 頭髮 發展"
    assert written("里面 二十一 个", "mandarin", script="traditional") == "裡面21個。"
    with pytest.raises(UserError, match="Leave it out"):
        as_text(words, 9, "text", "vietnamese", script="traditional")


def test_only_subtitles_are_written_by_default():
    words = heard("二十 一度 | 好")
    for form in ("text", "json", "textgrid"):
        assert as_text(words, 9, form, "mandarin") == as_text(words, 9, form)
    assert as_text(words, 9, "text", "mandarin") == "二十 一度 好"
    assert cue_lines(as_text(words, 9, "srt", "mandarin")) == [["21度，好。"]]
    assert cue_lines(as_text(words, 9, "srt", "mandarin", written=False)) == [["二十一度好"]]
    first = json.loads(as_text(words, 9, "json", "mandarin", written=True))["words"][0]
    assert first == {"start": 0, "end": 0.5, "word": "21度，", "confidence": 0.5}
    assert '"21度，好。"' in as_text(words, 9, "textgrid", "mandarin", written=True)


@pytest.mark.parametrize(("word", "most"), [("朋友", 18), ("nghiêng", 42)])
def test_subtitles_have_two_short_lines_at_most_and_lose_nothing(word, most):
    shown = cue_lines(as_text(heard(f"{word} " * 101), 60, "srt"))
    assert max(map(len, shown)) == 2
    assert all(most / 4 < len(line) <= most for lines in shown for line in lines)
    assert str(shown).count(word) == 101


@pytest.mark.parametrize(
    ("language", "text", "label"),
    [
        (mandarin, "他說：“我用 iPhone 花了21元。”", "“我"),
        (vietnamese, 'Ngày 2/9, Bác nói: "Tôi nói (rõ) không?"', '"Tôi '),
    ],
)
def test_known_text_keeps_its_spelling(language, text, label):
    words = language.as_spoken(text)
    forms = punctuated_forms(text, words, language)
    assert label in dict(forms) and sum(count for _, count in forms) == len(words)
    sentence = [Interval(n / 4, (n + 1) / 4, each) for n, (each, _) in enumerate(forms)]
    assert cue_lines(as_subtitles([sentence, []], "srt")) == [[text]]


def test_a_line_breaks_at_the_comma():
    labels = "今天 天气 不错 啊， 我们 大家 一起 到 公园 里 去 散步 吧。".split()
    sentence = [Interval(n / 4, (n + 1) / 4, each) for n, each in enumerate(labels)]
    lines = ["今天天气不错啊，", "我们大家一起到公园里去散步吧。"]
    assert cue_lines(as_subtitles([sentence], "srt", "mandarin")) == [lines]
