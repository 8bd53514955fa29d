"""Chinese characters: which they are, their look-alikes, and conversion between the scripts."""

import re
import unicodedata
from functools import cache
from typing import Any

from msdhmm.lang.markup import visible

HANZI = "\u3007\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U000323af"

# Text copied from a PDF often has a radical in place of the character with the same shape.
# NFKC mends the Kangxi radicals, but not these, of the block CJK Radicals Supplement.
_RADICALS = """
    ⺁厂 ⺇几 ⺊卜 ⺌小 ⺍小 ⺎兀 ⺏尣 ⺐尢 ⺒巳 ⺓幺 ⺛旡 ⺜日 ⺝月 ⺞歹 ⺠民 ⺤爪 ⺥爪 ⺧牛
    ⺩王 ⺪疋 ⺫目 ⺬示 ⺮竹 ⺯糸 ⺶羊 ⺷羊 ⺸羊 ⺺聿 ⺻聿 ⺼月 ⺽臼 ⻁虎 ⻃西 ⻄西 ⻅见 ⻆角
    ⻇角 ⻉贝 ⻊足 ⻋车 ⻑長 ⻒長 ⻓长 ⻔门 ⻗雨 ⻘青 ⻙韦 ⻚页 ⻛风 ⻜飞 ⻝食 ⻞食 ⻟食 ⻡首
    ⻢马 ⻣骨 ⻤鬼 ⻥鱼 ⻦鸟 ⻧卤 ⻨麦 ⻩黄 ⻪黾 ⻫齐 ⻬齐 ⻭齿 ⻮齿 ⻯龙 ⻰龙 ⻱龜 ⻲龟
"""
_LOOK_ALIKES = {ord(pair[0]): pair[1] for pair in _RADICALS.split()}
_LOOK_ALIKES[ord("⼾")] = "户"  # NFKC would make it traditional
_ZERO = re.compile("(?<=[一二三四五六七八九])[○◯]+|[○◯]+(?=[一二三四五六七八九])")
# NFKC would break zhuyin's neutral tone ˙, and turn 10² into 102 and 1½ into 11⁄2.
_FOLDED = re.compile("[^˙²³¹⁰⁴-⁹¼-¾⅐-⅞]+")


def plain_characters(text: str) -> str:
    """Replace full-width forms and look-alikes by ordinary characters, and drop invisible ones."""
    text = visible(text).translate(_LOOK_ALIKES)
    text = _ZERO.sub(lambda zeros: "〇" * len(zeros[0]), text)
    text = re.sub("[\u3005](?<=(.).)", lambda mark: mark[1], text)  # 々 repeats a character
    text = re.sub("[①-⒛]", r"\g<0>、", text)  # a list's number must not join the next one
    return _FOLDED.sub(lambda part: unicodedata.normalize("NFKC", part[0]), text)


@cache
def _opencc(conversion: str) -> Any:
    from opencc import OpenCC

    return OpenCC(conversion)


def converted(text: str, conversion: str) -> str:
    """Respell a text by one of OpenCC's conversions, such as hk2s, a character for a character."""
    convert = _opencc(conversion).convert
    new = str(convert(text))
    return new if len(new) == len(text) else "".join(convert(old)[:1] or old for old in text)
