"""Vietnamese: transcripts, phones and questions, and what its tones sound like."""

import re

from msdhmm.lang.language import LanguageFacts, ToneShape, split_at_first_vowel
from msdhmm.lang.vietnamese.quoc_ngu import TONE_MARKS, with_tone
from msdhmm.lang.vietnamese.reader import parse_syllables, transcribe
from msdhmm.lang.vietnamese.units import IPA, UNIT_SETS, inventory, questions
from msdhmm.lang.vietnamese.writing import WRITING

__all__ = ["FACTS", "as_spoken", "inventory", "parse_syllables", "questions", "transcribe"]

as_spoken = transcribe  # there is no sandhi
tone_marks = TONE_MARKS


def _spell(base: str, tone: int) -> str:
    return with_tone(base, tone - 2 * (tone > 6)) if tone else base


def _split(spelling: str) -> tuple[str, str]:
    """Split a syllable into initial and final. qu, and gi before a vowel, are initials."""
    if re.match("qu|gi[aăâeêoôơuư]", spelling):
        return spelling[:2], spelling[2:]
    return split_at_first_vowel(spelling)


FACTS = LanguageFacts(
    unit_sets=UNIT_SETS,
    code="vi",
    # As in Hanoi. Tones 7 and 8 are 5 and 6 before a stop, in the unit set that parts them.
    tone_shapes={
        1: ToneShape((3.8, 3.7), (3.8, 3.7), 1, "stayed level", "stay level"),
        2: ToneShape((2.5, 1.6), (2.7, 1.7), 1, "fell gently", "fall gently"),
        3: ToneShape((2.7, 1.2, 1.1), (3, 1.3, 1, 2.3), 1, "dipped low", "dip low", (0.5, 0.75)),
        4: ToneShape(
            (3, 2.4, 5), (3, 2.2, 4, 5), 0.9, "broke and rose", "break and rise", (0.25, 0.5)
        ),
        5: ToneShape((3, 3.3, 5), (3, 3.1, 5), 0.9, "rose", "rise"),
        6: ToneShape((3, 2.4, 1), (3, 2.5, 1), 0.6, "dropped short", "drop short", (0.6, 1.1)),
        7: ToneShape((4, 5), (4, 5), 0.5, "rose", "rise"),
        8: ToneShape((2.5, 1.5), (2.5, 1.5), 0.5, "dropped short", "drop short"),
    },
    tone_names=dict(enumerate("ngang huyền hỏi ngã sắc nặng sắc nặng".split(), 1)),
    # The tones that a dialect does not tell apart: in the south, hỏi and ngã.
    dialects={"southern": [{3, 4}]},
    # The north merges the first three pairs, and the south the last two.
    merged_sounds=[pair.split() for pair in ("ch tr", "s x", "r z", "-n -ng", "-t -k")],
    ipa=IPA,
    drills={
        "Single tones": "ma mà mả mã má mạ ba bà bả bã bá bạ".split(),
        # Every tone before every other.
        "Tone pairs": (
            "hôm nay|gia đình|cơ sở|ca sĩ|cô giáo|khoa học|"
            "ngày mai|bình thường|tình cảm|nhà cũ|thành phố|trường học|"
            "cảm ơn|tuổi già|bảo đảm|thủ lĩnh|cảnh sát|chủ nhật|"
            "diễn viên|dễ dàng|dũng cảm|kĩ lưỡng|miễn phí|xã hội|"
            "giáo viên|bánh mì|sức khoẻ|bác sĩ|máy tính|tiếng Việt|"
            "học sinh|đại trà|lịch sử|ngoại ngữ|đại lí|điện thoại"
        ).split("|"),
        "Minimal pairs": "dưa, dừa|bạn, bán|mua, múa|nghỉ, nghĩ|chào, cháo|cá, cà|tôi, tối".split(
            "|"
        ),
    },
    spell=_spell,
    split=_split,
    writing=WRITING,
)
