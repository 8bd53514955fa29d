"""What Cantonese tones sound like, and which sounds speakers merge."""

from msdhmm.lang.language import ToneShape

# As in Hong Kong.
TONE_SHAPES = {
    1: ToneShape((5, 5), (5, 5), 1, "stayed high and level", "stay high and level"),
    2: ToneShape((2.2, 2.6, 4.7), (2.2, 2.3, 3.5, 5), 1, "rose high", "rise high"),
    3: ToneShape((3.2, 3), (3.1, 3), 1, "stayed level, in the middle", "stay level, in the middle"),
    4: ToneShape((2.2, 1), (2.2, 1.4, 1), 0.85, "fell low", "fall low", (0.7, 1.1)),
    5: ToneShape((2.1, 2.2, 3), (2.1, 2.1, 3.1), 1, "rose to the middle", "rise to the middle"),
    6: ToneShape((2.4, 2), (2.3, 2), 1, "stayed low and level", "stay low and level"),
}
_NAMES = "high level|high rising|mid level|low falling|low rising|low level".split("|")
TONE_NAMES = {tone: f"{tone} {name}" for tone, name in enumerate(_NAMES, 1)}
# As many speakers in Hong Kong do.
MERGED_SOUNDS = [own.split() for own in ("n l", "g gw", "k kw", "mm nng", "-n -ng", "-t -k")]


DRILLS = {
    "Single tones": "詩 史 試 時 市 事 夫 苦 富 扶 婦 父".split(),
    # Every tone before every other.
    "Tone pairs": """
        飛機 香港 天氣 新年 多雨 開學
        點心 水果 好過 可能 粉嶺 手術
        汽車 報紙 世界 拜年 跳舞 故事
        明天 蘋果 文化 銀行 牛奶 時代
        老師 你好 冷氣 旅行 美女 禮物
        大家 地點 電器 問題 電腦 大學
    """.split(),
    "Minimal pairs": "買, 賣|九, 夠|十, 濕|湯, 堂|詩, 試|試, 事|史, 市".split("|"),
}
