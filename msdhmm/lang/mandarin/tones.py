"""What Mandarin's tones sound like, how they are marked, and which sounds speakers merge."""

import re
import unicodedata

from msdhmm.lang.language import ToneShape

_NEUTRAL = {1: (3, 2), 2: (3.8, 2.6), 3: (3, 3.8), 4: (1.7, 1)}
_LIKE_NEUTRAL = {1: (3, 4), 2: (3, 4), 3: (1,), 4: (3,)}
TONE_SHAPES = {
    1: ToneShape((5, 5), (5, 5), 1, "stayed high and level", "stay high and level"),
    2: ToneShape((3, 3, 5), (3, 2.4, 3.3, 5), 1, "rose", "rise"),
    3: ToneShape((2.8, 1.5, 1), (2.7, 1.3, 1, 3.2), 1.2, "dipped low", "dip low", (0.35, 0.65)),
    4: ToneShape((5, 4.3, 2), (5, 4.6, 2.8, 1), 0.75, "fell", "fall"),
    5: ToneShape(
        (),
        (),
        0.6,
        "was short and light",
        "be short and light",
        after=_NEUTRAL,
        taken_for=_LIKE_NEUTRAL,
    ),
}
TONE_NAMES = {1: "1 ā", 2: "2 á", 3: "3 ǎ", 4: "4 à", 5: "neutral"}
# As in Taiwan and much of the south.
MERGED_SOUNDS = [
    own.split() for own in ("z zh", "c ch", "s sh", "iz ir", "n l", "in ing", "en eng")
]
WEAK_SYLLABLES = ("er5",)
_MARKS = {1: "\u0304", 2: "\u0301", 3: "\u030c", 4: "\u0300"}


def spell(base: str, tone: int) -> str:
    """In pinyin. The mark goes on a or e, on the o of ou, or else on the last vowel."""
    letters = base.replace("v", "ü")
    marked = re.sub(
        "[ae]|o(?=u)|[iouü](?![aeiouü])", rf"\g<0>{_MARKS.get(tone, '')}", letters, count=1
    )
    return unicodedata.normalize("NFC", marked)


DRILLS = {
    "Single tones": "妈 麻 马 骂 八 拔 把 爸 汤 糖 躺 烫 衣 姨 椅 意 书 熟 鼠 树".split(),
    # Every first tone before every second one, the neutral tone included.
    "Tone pairs": (
        "今天 中国 身体 音乐 妈妈 明天 学习 牛奶 学校 朋友 "
        "老师 美国 你好 米饭 姐姐 唱歌 大学 电脑 再见 谢谢"
    ).split(),
    "Minimal pairs": (
        "买，卖 北京，背景 水饺，睡觉 眼睛，眼镜 汉语，韩语 联系，练习 哪里，那里 "
        "杯子，被子 知道，迟到 肚子，兔子 西，七 路，绿"
    ).split(),
}
