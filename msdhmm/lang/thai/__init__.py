"""Thai: transcripts without spaces, phones and questions, and what its tones sound like.

Text passes through numbers.py, abbreviations.py and words.py, in the order that reader.py sets.
readings.py reads each word, by the rules of script.py, with the word lists of dictionary.py.
"""

from msdhmm.lang.language import LanguageFacts, ToneShape
from msdhmm.lang.thai.reader import parse_syllables, transcribe
from msdhmm.lang.thai.syllables import spell
from msdhmm.lang.thai.units import IPA, UNIT_SETS, inventory, questions
from msdhmm.lang.thai.variants import native_bases, native_tones
from msdhmm.lang.thai.writing import WRITING

__all__ = ["FACTS", "as_spoken", "inventory", "parse_syllables", "questions", "transcribe"]
__all__ += ["native_bases", "native_tones"]  # see HasVariants

as_spoken = transcribe  # there is no sandhi

FACTS = LanguageFacts(
    unit_sets=UNIT_SETS,
    code="th",
    # As in Bangkok today: the high tone rises, and the falling one falls late within a phrase.
    tone_shapes={
        1: ToneShape((3, 2.8), (3.1, 3, 2.6), 1, "stayed level, in the middle", "stay level"),
        2: ToneShape((2.5, 1.6), (2.6, 1.7, 1.2), 1, "sank low", "sink low"),
        3: ToneShape(
            (4.5, 4.5, 3.7), (4.3, 4.8, 3.8, 1.5), 0.9, "fell from high", "fall from high"
        ),
        4: ToneShape((3.3, 3.4, 4.2), (3.2, 3.3, 3.9, 4.8), 0.95, "climbed high", "climb high"),
        5: ToneShape((2.5, 1.5, 2.4), (2.4, 1.5, 2.2, 4.5), 1, "dipped and rose", "dip and rise"),
    },
    tone_names=dict(enumerate(["mid", "low", "falling", "high", "rising"], 1)),
    merged_sounds=[["r", "l"]],
    ipa=IPA,
    drills={
        "Single tones": "คา ข่า ค่า ค้า ขา นา หน่า หน้า น้า หนา".split(),
        # Every tone before every other.
        "Tone pairs": """
            เวลา ไปต่อ กินข้าว ดีแล้ว อาหาร
            ต่อไป ไข่ไก่ อ่านได้ ไข่น้ำ อ่านเขียน
            ห้องเรียน บ้านใหม่ ไม่ใช่ ห้องน้ำ พี่สาว
            น้องชาย ร้านใหม่ ร้านข้าว น้ำร้อน น้องสาว
            สีแดง สองอย่าง สีม่วง สีฟ้า หนังสือ
        """.split(),
        "Minimal pairs": (
            "ไกล, ใกล้|มา, ม้า|ม้า, หมา|ข้าว, ขาว|ข่าว, ข้าว|เสือ, เสื้อ|สวย, ซวย|ใหม่, ไม่"
        ).split("|"),
    },
    spell=spell,
    writing=WRITING,
    counts_characters=True,
)
