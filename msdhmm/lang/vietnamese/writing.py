"""Where Vietnamese takes a comma, a question mark or a capital. The lists are model-labelled."""

import re
from collections.abc import Sequence
from functools import cache

from msdhmm.lang.language import BondRules, Writing
from msdhmm.lang.vietnamese.figures import with_figures
from msdhmm.lang.vietnamese.reader import transcribe

_BONDS = BondRules(
    leans_forward="và của những các là với ở rất sẽ đã đang bị hoặc nhưng nếu vì mỗi".split(),
    leans_back="của này ấy nhé ạ ơi nhỉ hả".split(),
    opens_clause="nhưng nên nếu vì còn tuy".split(),
    closes_clause="ơi ạ nhé vâng".split(),
)

_POLITE = r"( (ạ|vậy|thế|nhỉ|đây|anh|chị|em|bạn|ông|bà|cô))?$"
_SURELY_ASKS = re.compile(
    rf"\b((?<!không )à|ư|hả|nhỉ|(?<!phải )chăng|(?<!hàng )(?<!hư )(?<!bằng )(?<!tay )"
    rf"(?<!hay )(?<!hoặc )(?<!thì )không|chưa){_POLITE}"
)
_ASKS = re.compile(
    r"\b(bao (nhiêu|lâu|xa)|(tại|vì|làm|ra) sao|thế nào|ở đâu|mấy (giờ|tuổi)|là (gì|ai)|có phải)\b"
    rf"|^(ai(?! nấy)|bao giờ|điều gì)\b|\b(gì|đâu|nào|ai|sao|mấy|bao giờ){_POLITE}"
)
_OPENS_QUESTION = re.compile(r"(tại sao|vì sao|phải chăng|liệu|sao (anh|chị|em|bạn|lại|không))\b")
_REPORTS = re.compile(r"\b(xem|không biết|chưa biết)\b.* (có|đã) ")
# The question is only reported, or its word means "any" or "not at all".
_DOES_NOT_ASK = re.compile(
    r"\b(không|chẳng|chả|chưa|đừng|biết|hiểu|cũng|dù|bất (kì|kỳ|cứ)|ngôi sao|xem|hãy|chứ)\b"
)

# Names that are everyday words too, such as Hòa Bình (peace) and Anh (England), are left out.
_NAMES = """
    Việt Nam, Hà Nội, Hồ Chí Minh, Sài Gòn, Hải Phòng, Đà Nẵng, Cần Thơ, Huế, An Giang, Bà Rịa,
    Vũng Tàu, Bạc Liêu, Bắc Giang, Bắc Kạn, Bắc Ninh, Bến Tre, Bình Dương, Bình Định, Bình Phước,
    Bình Thuận, Cà Mau, Cao Bằng, Điện Biên, Điện Biên Phủ, Đồng Nai, Đồng Tháp, Gia Lai, Hà Giang,
    Hà Nam, Hà Tĩnh, Hà Tây, Hà Đông, Hải Dương, Hậu Giang, Hưng Yên, Khánh Hòa, Kiên Giang,
    Lai Châu, Lạng Sơn, Lào Cai, Lâm Đồng, Long An, Nam Định, Nghệ An, Ninh Bình, Ninh Thuận,
    Phú Thọ, Phú Yên, Quảng Bình, Quảng Nam, Quảng Ngãi, Quảng Ninh, Quảng Trị, Sóc Trăng, Sơn La,
    Tây Ninh, Thái Nguyên, Thanh Hóa, Thừa Thiên, Tiền Giang, Trà Vinh, Tuyên Quang, Vĩnh Long,
    Vĩnh Phúc, Yên Bái, Nha Trang, Đà Lạt, Hội An, Hạ Long, Phú Quốc, Sa Pa, Quy Nhơn, Phan Thiết,
    Biên Hòa, Buôn Ma Thuột, Côn Đảo, Thủ Đức, Gò Vấp, Bình Thạnh, Tân Bình, Củ Chi, Chợ Lớn,
    Ba Đình, Hoàn Kiếm, Đống Đa, Cầu Giấy, Long Biên, Hồ Gươm, Hồ Tây, Thăng Long, Tân Sơn Nhất,
    Nội Bài, Tây Nguyên, Trường Sơn, Trường Sa, Hoàng Sa, Cửu Long, Mê Kông, Biển Đông, Bắc Bộ,
    Trung Bộ, Nam Bộ, sông Hồng, sông Hương, miền Bắc, miền Trung, miền Nam, Đông Nam Á,
    Thái Bình Dương, Đại Tây Dương, Ấn Độ Dương, Trung Đông, châu Á, châu Âu, châu Phi, châu Mỹ,
    Trung Quốc, Trung Hoa, Nhật Bản, Hàn Quốc, Triều Tiên, Thái Lan, Ấn Độ, Đài Loan, Hồng Kông,
    Mông Cổ, Hoa Kỳ, Hà Lan, Ba Lan, Phần Lan, Tây Ban Nha, Bồ Đào Nha, Thụy Điển, Thụy Sĩ,
    Đan Mạch, Na Uy, Hy Lạp, Ai Cập, Thổ Nhĩ Kỳ, Nam Phi, Liên Xô, Liên Hợp Quốc, Liên Hiệp Quốc,
    Bắc Kinh, Thượng Hải, Luân Đôn, La Mã, Úc, nước Mỹ, nước Pháp, nước Đức, nước Nga, nước Nhật,
    nước Lào, người Việt, người Mỹ, người Pháp, người Nhật, ở Mỹ, ở Pháp, ở Nhật, ở Đức, tại Mỹ,
    tiếng Việt, tiếng Anh, tiếng Pháp, tiếng Nhật, tiếng Đức, tiếng Nga, tiếng Hàn, Bác Hồ,
    Nguyễn Du, Nguyễn Trãi, Nguyễn Huệ, Nguyễn Khuyến, Nguyễn Bính, Nguyễn Bỉnh Khiêm,
    Nguyễn Đình Chiểu, Trần Hưng Đạo, Lê Lợi, Quang Trung, Lý Thường Kiệt, Hai Bà Trưng, Ngô Quyền,
    Võ Nguyên Giáp, Phan Bội Châu, Hồ Xuân Hương, Xuân Diệu, Xuân Quỳnh, Tố Hữu, Hàn Mặc Tử,
    Trịnh Công Sơn, Truyện Kiều, Thúy Kiều, Nguyễn
"""
# With a middle name after it, one of these begins a full name.
_SURNAMES = frozenset("nguyễn trần lê phạm hoàng huỳnh phan vũ võ đặng bùi đỗ ngô dương".split())
_MIDDLE_NAMES = frozenset("văn thị".split())
_AFTER_NGUYEN = frozenset("hữu đức minh ngọc thanh xuân quang đình hồng tấn thành công".split())
_LONGEST_NAME = 3


def _asks(clause: str) -> bool:
    if _DOES_NOT_ASK.search(clause):
        return bool(_OPENS_QUESTION.match(clause))
    return bool(_ASKS.search(clause) or _OPENS_QUESTION.match(clause))


def is_question(clauses: Sequence[Sequence[str]]) -> bool:
    """Tell whether a sentence is a question, by its last particle or a question word.

    "không" alone is an answer.
    """
    texts = [" ".join(words) for words in clauses]
    if len(clauses[-1]) > 1 and _SURELY_ASKS.search(texts[-1]) and not _REPORTS.search(texts[-1]):
        return True
    return _asks(texts[-1]) or bool(_OPENS_QUESTION.match(texts[0]))


@cache
def _names() -> dict[tuple[str, ...], list[str]]:
    """Index the names by the words that the recogniser writes, whose tone marks may differ."""
    return {
        tuple(word.spelling for word in transcribe(name)): name.split()
        for name in _NAMES.split(",")
    }


def _capital(word: str) -> str:
    """Capitalise a word, unless it has capitals of the user's own, as iPhone does."""
    return word[:1].upper() + word[1:] if word.islower() else word


def with_capitals(words: Sequence[str]) -> list[str]:
    """Capitalise the first word of a sentence, and the names in it."""
    written = list(words)
    for at, word in enumerate(words):
        middle = words[at + 1] if at + 2 < len(words) else ""
        if word in _SURNAMES and (
            middle in _MIDDLE_NAMES or (word == "nguyễn" and middle in _AFTER_NGUYEN)
        ):
            written[at : at + 3] = map(_capital, words[at : at + 3])
        for end in range(at + 1, min(at + _LONGEST_NAME, len(words)) + 1):
            for place, part in enumerate(_names().get(tuple(words[at:end]), ()), at):
                written[place] = written[place] if part.islower() else part
    return [*map(_capital, written[:1]), *written[1:]]


WRITING = Writing(r"\w", ",", ".", "?", with_figures, _BONDS, is_question, with_capitals)
