"""Mandarin: transcripts in characters, pinyin or zhuyin, and its phones and questions.

Text passes through tokens.py (with numbers.py and zhuyin.py), words.py, readings.py (with
dictionary.py, grammar.py and context_model.py) and sandhi.py, in the order that reader.py sets.
writing.py and figures.py go the other way, from heard words to written text.
"""

from msdhmm.lang.language import LanguageFacts, ToneShape, split_at_first_vowel
from msdhmm.lang.mandarin.pinyin import spell
from msdhmm.lang.mandarin.reader import Mandarin
from msdhmm.lang.mandarin.tokens import parse_syllables
from msdhmm.lang.mandarin.units import IPA, UNIT_SETS, inventory, questions
from msdhmm.lang.mandarin.words import simplified, traditional
from msdhmm.lang.mandarin.writing import WRITING

__all__ = ["FACTS", "Mandarin", "inventory", "parse_syllables", "questions", "spell"]

_WITHOUT_LEXICON = Mandarin()
transcribe, as_spoken = _WITHOUT_LEXICON.transcribe, _WITHOUT_LEXICON.as_spoken
tone_marks = Mandarin.tone_marks


def _split(spelling: str) -> tuple[str, str]:
    """Split pinyin into initial and final. A u after j, q, x or y is named as the ü that it is."""
    initial, final = split_at_first_vowel(spelling)
    return initial, "ü" + final[1:] if initial in tuple("jqxy") and final[:1] == "u" else final


_NEUTRAL = ToneShape((), (), 0.6, "was short and light", "be short and light")._replace(
    after={1: (3, 2), 2: (3.8, 2.6), 3: (3, 3.8), 4: (1.7, 1)},
    taken_for={1: (3, 4), 2: (3, 4), 3: (1,), 4: (3,)},
)

FACTS = LanguageFacts(
    unit_sets=UNIT_SETS,
    code="zh",
    page_tag="zh-Hans",
    whisper_prompt="以下是普通话的句子",  # or else it expects either script
    tone_shapes={
        1: ToneShape((5, 5), (5, 5), 1, "stayed high and level", "stay high and level"),
        2: ToneShape((3, 3, 5), (3, 2.4, 3.3, 5), 1, "rose", "rise"),
        3: ToneShape((2.8, 1.5, 1), (2.7, 1.3, 1, 3.2), 1.2, "dipped low", "dip low", (0.35, 0.65)),
        4: ToneShape((5, 4.3, 2), (5, 4.6, 2.8, 1), 0.75, "fell", "fall"),
        5: _NEUTRAL,
    },
    tone_names={1: "1 ā", 2: "2 á", 3: "3 ǎ", 4: "4 à", 5: "neutral"},
    # As in Taiwan and much of the south.
    merged_sounds=[
        pair.split() for pair in ("z zh", "c ch", "s sh", "iz ir", "n l", "in ing", "en eng")
    ],
    weak_syllables=("er5",),
    ipa=IPA,
    drills={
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
    },
    spell=spell,
    split=_split,
    scripts={"simplified": simplified, "traditional": traditional},
    writing=WRITING,
    with_lexicon=Mandarin,
)
