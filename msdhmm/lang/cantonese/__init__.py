"""Cantonese: transcripts in characters, Jyutping or Yale, phones and questions, and tones."""

from msdhmm.lang.cantonese.characters import simplified, traditional
from msdhmm.lang.cantonese.jyutping import TONE_MARKS, parse_syllables
from msdhmm.lang.cantonese.reader import transcribe
from msdhmm.lang.cantonese.units import IPA, UNIT_SETS, inventory, questions
from msdhmm.lang.cantonese.writing import WRITING
from msdhmm.lang.language import LanguageFacts, ToneShape

__all__ = ["FACTS", "as_spoken", "inventory", "parse_syllables", "questions", "transcribe"]

as_spoken = transcribe  # there is no sandhi, and the dictionary has the changed tones
tone_marks = TONE_MARKS
_NAMES = "high level|high rising|mid level|low falling|low rising|low level".split("|")

FACTS = LanguageFacts(
    unit_sets=UNIT_SETS,
    code="zh",  # it has none of its own, and Whisper's small models know it by this one
    page_tag="zh-Hant-HK",
    # As in Hong Kong.
    tone_shapes={
        1: ToneShape((5, 5), (5, 5), 1, "stayed high and level", "stay high and level"),
        2: ToneShape((2.2, 2.6, 4.7), (2.2, 2.3, 3.5, 5), 1, "rose high", "rise high"),
        3: ToneShape(
            (3.2, 3), (3.1, 3), 1, "stayed level, in the middle", "stay level, in the middle"
        ),
        4: ToneShape((2.2, 1), (2.2, 1.4, 1), 0.85, "fell low", "fall low", (0.7, 1.1)),
        5: ToneShape((2.1, 2.2, 3), (2.1, 2.1, 3.1), 1, "rose to the middle", "rise to the middle"),
        6: ToneShape((2.4, 2), (2.3, 2), 1, "stayed low and level", "stay low and level"),
    },
    tone_names={tone: f"{tone} {name}" for tone, name in enumerate(_NAMES, 1)},
    # As many speakers in Hong Kong do.
    merged_sounds=[pair.split() for pair in ("n l", "g gw", "k kw", "mm nng", "-n -ng", "-t -k")],
    ipa=IPA,
    drills={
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
    },
    scripts={"simplified": simplified, "traditional": traditional},
    writing=WRITING,
)
