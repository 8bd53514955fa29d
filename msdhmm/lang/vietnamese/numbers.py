"""Spell out the numerals of a Vietnamese sentence: amounts, units, dates, times and ranges.

Numbers are read in the northern way (linh, nghìn). The words on either side choose among the
readings. A numeral that they do not settle is left as it stands, and becomes an unknown word.
docs/languages.md has the rules as a table.
"""

import re
from typing import NamedTuple

_DIGITS = "không một hai ba bốn năm sáu bảy tám chín".split()
_LONGEST_PLAIN = 12  # digits; a longer run with no separators is a code
_LONGEST_GROUPED = 18
# Either mark may part the thousands, if the other comes before the decimals.
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")


_UNITS = {
    sign: words.strip()
    for signs, words in (
        entry.split("=")
        for entry in """%=phần trăm; ‰=phần nghìn; °=độ; °c oc độ_c=độ xê; °f độ_f=độ ép;
        đ ₫ vnd vnđ=đồng; $ usd=đô la; € eur=ơ rô; £=bảng; tr=triệu; km=ki lô mét; m=mét;
        dm=đề xi mét; cm=xăng ti mét; mm=mi li mét; km2=ki lô mét vuông; m2=mét vuông;
        cm2=xăng ti mét vuông; m3=mét khối; cm3=xăng ti mét khối; ha=héc ta; kg=ki lô gam;
        g gr=gam; mg=mi li gam; l=lít; ml=mi li lít; km/h=ki lô mét trên giờ; m/s=mét trên giây;
        h=giờ; ph=phút; kw=ki lô oát; kwh=ki lô oát giờ; hz=héc""".split(";")
    )
    for sign in (sign.replace("_", " ") for sign in signs.split())
}
_MAGNITUDES = set("trăm nghìn ngàn triệu tỷ tỉ".split())
# Words that make the number before them a quantity.
_MEASURES = _MAGNITUDES | set(
    "% đồng đô độ mét lít tấn tạ cân ki kí ký xăng mi gam héc inch lần điểm tuổi người buổi "
    "viên tiếng giờ phút giây ngày tuần".split()
)
_BEFORE_DAYS = re.compile(
    r"(?<!mỗi )(?<!một )\b(?:ngày|mùng|mồng|hôm|sáng|trưa|chiều|tối|đêm|lễ|tết|dịp|nay|hôm qua"
    r"|quốc khánh|sinh nhật|chủ nhật|thứ (?:hai|ba|tư|năm|sáu|bảy))[ (]*$"
)
_BEFORE_TIMES = set("từ đến tới vào trước sau hạn đầu cuối giữa hồi".split())
_BEFORE_LABELS = set("số hẻm ngõ ngách kiệt lớp phòng quận phường định luật tư lệ".split())
_BEFORE_SHARES = re.compile(r"\b(?:chiếm|giảm|tăng|mất|bằng|gấp) (?:từ|đến|tới) $")
_TIMES_OF_DAY = set("sáng trưa chiều tối đêm".split())
_OF_A_MATCH = re.compile(r"\b(?:t[ỉỷ] số|thắng|thua|hòa|hoà|dẫn|gỡ|bại)\b")

_UNIT = "|".join(map(re.escape, sorted(_UNITS, key=len, reverse=True)))
_CLOCK = r"(\d\d?)[hg:]([0-5]\d)(?:[:p]([0-5]\d)s?|(ph?|'))?"
_BODY = r"\d\d?[hg]\d\d(?:p\d\ds?|ph?|')?|\dm\d\d|1m\d|\d+(?:[.,:/⁄_]\d+)*"
_ITEM = re.compile(rf"(-?)([$€£]?)({_BODY})(?: ?({_UNIT})(?:(?<=\W)|(?!\w)))?")
_JOINT = r" ?[-~] ?"
_NUMERAL = re.compile(
    rf"(?<![\w#])(?<!\d[-~.,:/⁄^])(?<![^\w.][.,])(?<!^[.,])(?!(?<=[^ (\"“:=])-){_ITEM.pattern}"
    rf"(?:{_JOINT}{_ITEM.pattern}){{0,8}}(?:(?<=\W)|(?!\w))(?![-~.,:/⁄^]\d)"
)
_TELEPHONE = re.compile(
    r"(?<![\w.,/:-])(?:\+\d\d\)?|0\d{1,3}\)?|1[89]00)(?:[ .-]?\d{2,4}){2,4}(?!\w)"
)
_SPACED = re.compile(r"(?<![\w/:-])(?<!\d[.,])[1-9]\d{0,2}(?: \d{3})+(?!\d|\.\d{3})")
_SIGNS = {"+": "cộng", "=": "bằng", "×": "nhân", "÷": "chia"}


def digit_by_digit(text: str) -> str:
    """Say the digits of a code or a telephone number, and pass over other characters."""
    return " ".join(_DIGITS[int(digit)] for digit in text if digit.isdecimal())


def _under_a_thousand(number: int, inner: bool) -> list[str]:
    """Say a number under 1000. An `inner` one follows a larger group, and says its zeros."""
    hundreds, tens, units = map(int, f"{number:03d}")
    words = [_DIGITS[hundreds], "trăm"] if hundreds or inner else []
    if tens:
        words += ["mười"] if tens == 1 else [_DIGITS[tens], "mươi"]
    elif words and units:
        words.append("linh")
    if units:
        words.append(
            "lăm" if units == 5 and tens else "mốt" if units == 1 and tens > 1 else _DIGITS[units]
        )
    return words


def cardinal(number: int) -> str:
    """Say a whole number from 0 up: 105 is một trăm linh năm."""
    words = [cardinal(number // 10**9), "tỷ"] if number >= 10**9 else []
    for power, name in ((6, ["triệu"]), (3, ["nghìn"]), (0, [])):
        if group := number // 10**power % 1000:
            words += _under_a_thousand(group, inner=bool(words)) + name
    return " ".join(words) or _DIGITS[0]


def ordinal(number: int) -> str:
    """Return the words of an ordinal number, without the leading thứ: 1 gives "nhất"."""
    return {1: "nhất", 4: "tư"}.get(number) or cardinal(number)


def with_tu(number: int) -> str:
    """Say the number of a month or a denominator, where 4 is tư."""
    return "tư" if number == 4 else cardinal(number)


def integer(digits: str) -> str:
    """Say a run of digits. With a leading zero, or if very long, it is said as a code."""
    if int(digits[0]) == 0 or len(digits) > _LONGEST_PLAIN:
        return digit_by_digit(digits)
    return cardinal(int(digits))


def _with_decimals(whole: str, decimals: str | None) -> str:
    if not decimals:
        return whole
    return f"{whole} phẩy {integer(decimals) if len(decimals) <= 3 else digit_by_digit(decimals)}"


def amount(text: str, unit: str, measured: bool) -> str | None:
    """Say digits with . and , among them, or return None if the marks are ambiguous.

    `unit` is the word that follows. `measured` says that it makes the number a quantity, so
    that 3.5 is no version or section number.
    """
    if text.isdecimal():
        return integer(text)
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):  # Vietnamese decimals, or English thousands
        if unit == "%":
            return _with_decimals(integer(text[:-4]), text[-3:])
        if not text.endswith("00") and unit not in ("đồng", "đô", "người"):
            return None
    if grouped := _GROUPED.fullmatch(text):
        digits = grouped[1].replace(grouped[2], "")
        if len(digits) > _LONGEST_GROUPED:
            return None
        return _with_decimals(cardinal(int(digits)), grouped[3])
    if decimal := re.fullmatch(r"(\d+)([.,])(\d+)", text):
        if decimal[2] == "," or measured or decimal[1] == "0":
            return _with_decimals(integer(decimal[1]), decimal[3])
    elif re.fullmatch(r"\d{1,2}(?:,\d{1,2}){2,}", text):  # a list without its spaces
        return " ".join(map(integer, text.split(",")))
    return None


class _Context(NamedTuple):
    before: str  # the text just before the numeral
    previous: str  # the words on either side, unless punctuation comes between
    following: str

    @property
    def expects_a_day(self) -> bool:
        return bool(_BEFORE_DAYS.search(self.before))


def _context(match: re.Match[str]) -> _Context:
    before = match.string[max(0, match.start() - 40) : match.start()]
    previous = re.search(r"(\w*) ?$", before)
    following = re.match(r" ?(\w*)", match.string[match.end() : match.end() + 12])
    assert previous and following
    return _Context(before, previous[1], following[1])


def _date(day: str, month: str, year: str = "") -> str | None:
    if len(day) > 2 or len(month) > 2 or len(year) not in (0, 2, 4):
        return None
    if not (1 <= int(day) <= 31 and 1 <= int(month) <= 12):
        return None
    return f"{cardinal(int(day))} tháng {with_tu(int(month))}" + (year and f" năm {integer(year)}")


def _whole_date(text: str, context: _Context) -> str | None:
    """Say a date such as 2/9/1945, 2-9-1945, 2.9.1945 or 1945-09-02, or return None."""
    if not (match := re.fullmatch(r"(\d+)([-/.])(\d+)\2(\d+)", text.replace(" ", ""))):
        return None
    first, _, month, last = match.groups()
    if len(first) == 4:
        return _date(last, month, first)
    return _date(first, month, last) if len(last) == 4 or context.expects_a_day else None


def _slashed(first: str, second: str, context: _Context) -> str | None:
    """Say first/second as a day and month, a month and year, or a fraction. None if in doubt."""
    above, below, previous = int(first), int(second), context.previous
    is_padded = "0" in (first[0], second[0]) and previous not in _BEFORE_LABELS  # 05/2020
    if 1 <= above <= 12 and 1800 <= below <= 2099:
        if previous in ("quý", "quí"):
            return f"{cardinal(above)} năm {cardinal(below)}"
        month = f"{with_tu(above)} năm {cardinal(below)}"
        if previous == "tháng":
            return month
        is_month = previous in _BEFORE_TIMES or is_padded or below % 100  # 1/2000 may be a scale
        return f"tháng {month}" if is_month and previous not in _BEFORE_LABELS else None
    date = _date(first, second)
    if date and context.expects_a_day:
        return date
    if previous in _BEFORE_LABELS or (above, below) == (24, 7):
        return None
    if date and (above > 12 or is_padded):
        return date
    if date and previous in _BEFORE_TIMES and not _BEFORE_SHARES.search(context.before):
        return None
    if above >= below or (below > 1799 and below % 100):
        return None
    return f"{cardinal(above)} phần {with_tu(below)}"


def _time(clock: re.Match[str], context: _Context) -> str | None:
    hours, minutes, seconds = (int(part or 0) for part in clock.groups()[:3])
    if hours > 24 or context.previous in ("lệ", "số"):  # a ratio or a score
        return None
    words = f"{cardinal(hours)} giờ"
    if seconds:
        return f"{words} {cardinal(minutes)} phút {cardinal(seconds)} giây"
    if minutes or clock[4] or context.following == "phút":
        return f"{words} {cardinal(minutes)}" + (" phút" if clock[4] else "")
    return words


def _counted(number: int, context: _Context) -> str | None:
    """Say a small number if the word before it makes it a day, a month or a rank."""
    if context.following in ("giờ", "phút", "tháng") and context.previous != "thứ":
        return cardinal(number)
    if context.previous in ("thứ", "hạng"):
        return cardinal(number) if context.following in _MAGNITUDES else ordinal(number)
    if context.previous == "tháng":  # but mỗi tháng 4 lần
        is_monthly = re.search(r"\b(mỗi|hàng|một) tháng $", context.before)
        counts = context.following in (_MEASURES if is_monthly else {*_MAGNITUDES, "lần", "buổi"})
        counts = counts or context.before.endswith("mỗi tháng ")
        return cardinal(number) if counts else with_tu(number)
    return cardinal(number) if context.expects_a_day else None


def _body(text: str, context: _Context) -> str | None:
    """Say a numeral that has no sign or unit, or return None if its reading is in doubt."""
    if clock := re.fullmatch(_CLOCK, text):
        return _time(clock, context)
    if height := re.fullmatch(r"(\d)m(\d+)", text):
        return f"{integer(height[1])} mét {integer(height[2])}"
    if pair := re.fullmatch(r"(\d{1,7})([/⁄:])(\d{1,7})", text):
        if pair[2] == "/":
            return _slashed(pair[1], pair[3], context)
        if pair[2] == "⁄":  # only ever a fraction
            return f"{integer(pair[1])} phần {with_tu(int(pair[3]))}"
        is_score = _OF_A_MATCH.search(context.before)
        return f"{integer(pair[1])} {integer(pair[3])}" if is_score else None
    if len(text) <= 2 and (counted := _counted(int(text), context)):
        return counted
    unit = context.following
    return _whole_date(text, context) or amount(text, unit, unit in _MEASURES)


def _item(item: re.Match[str], context: _Context) -> str | None:
    minus, currency, body, sign = item.groups()
    if sign == "g" and len(body) <= 2 and int(body) <= 24:  # gam, giờ, or a 4G network
        if context.previous != "lúc" and context.following not in _TIMES_OF_DAY:
            return None
        sign = "h"
    unit = _UNITS.get(sign or currency, "")
    if unit:
        context = context._replace(following=sign if sign == "%" else unit.split()[0])
    words = _body(body, context)
    if not words and unit and re.fullmatch(r"\d+\.\d+", body):
        words = amount(body, unit, measured=True)
    if words and unit == "giờ" and " giờ" in words:  # 7:30h
        unit = ""
    return words and f"{'âm ' if minus and context.previous != 'âm' else ''}{words} {unit}"


def _joint(first: str, second: str, joint: str, context: _Context) -> str | None:
    """Return the word for a dash: đến in a range, "" in a score, and tháng in a date."""
    if "~" in joint or not (first.isdecimal() and second.isdecimal()):
        return "đến"
    if len(first) > 9 or len(second) > 9:
        return None
    is_years = (len(first), len(second)) == (4, 2)  # 1975-76
    rises = int(first[2:] if is_years else first) < int(second)
    if context.expects_a_day and _date(first, second):
        return None if rises else "tháng"  # ngày 2-9 may be one day or eight
    is_score = len(second) <= 2 and _OF_A_MATCH.search(context.before)
    if (is_score and context.following not in _MEASURES) or context.before.endswith("năm học "):
        return ""
    return "đến" if rises else ""


def _range(text: str, items: list[re.Match[str]], context: _Context) -> str | None:
    first, second = items
    if unit := second[4]:
        context = context._replace(following=unit if unit == "%" else _UNITS[unit].split()[0])
    joint = _joint(first[1] + first[3], second[3], text[first.end() : second.start()], context)
    if context.previous == "tháng" and re.fullmatch(r"\d\d?-\d{4}", text):
        return _slashed(first[3], second[3], context)
    if joint == "tháng":
        return _date(first[3], second[3])
    if re.fullmatch(r"\d\d?/\d\d?(?:/\d{4})?", second[3]) and (
        second[3].count("/") == 2 or context.previous == "từ"
    ):
        context = context._replace(before="ngày ")
    start, end = _item(first, context), _item(second, context)
    return f"{start} {joint} {end}" if start and end and joint is not None else None


def _numeral(match: re.Match[str]) -> str:
    text, context, items, place = match[0], _context(match), [], 0
    while item := _ITEM.match(text, place):
        items.append(item)
        joint = re.compile(_JOINT).match(text, item.end())
        place = joint.end() if joint else len(text)
    if len(items) == 1:
        words = _item(items[0], context)
    elif len(items) == 2:
        words = _range(text, items, context)
    elif not (words := _whole_date(text, context)) and re.fullmatch(r"\d(?: ?- ?\d)+", text):
        words = digit_by_digit(text)  # a team's 4-4-2
    return f" {words} " if words else re.sub(_JOINT, "-", text)


def _telephone(match: re.Match[str]) -> str:
    digits = sum(map(str.isdecimal, match[0]))
    is_date = re.fullmatch(r"\d\d[-.]\d\d[-.]\d{4}|\d{4}[-.]\d\d[-.]\d\d|\d{4}-\d{4}", match[0])
    is_amount = match[0][0] == "1" and (match[0].isdecimal() or match[0].endswith("000"))
    if digits < 8 or is_date or is_amount:
        return match[0]
    return f" {'cộng ' if match[0][0] == '+' else ''}{digit_by_digit(match[0])} "


def _spaced_thousands(match: re.Match[str]) -> str:
    """Join groups of digits that are one number, as 10 000 is. 400 500 may be two."""
    context, groups = _context(match), match[0].split()
    is_one = any(group[0] == "0" for group in groups) or context.following in ("đồng", "đ", "vnd")
    if not is_one and (
        context.previous in ("ngày", "tháng", "thứ", "lớp", "quận", "phường")
        or (len(groups[0]) == 3 and context.following in _MAGNITUDES)
    ):
        return match[0]
    is_round = all(len(group) == 3 and group.endswith("0") for group in groups)
    return ("_" if is_round and not is_one else ".").join(groups)


def spell_out(text: str) -> str:
    """Spell out each numeral whose reading is sure, in a text in lower case and NFKC."""
    if not re.search(r"\d", text):
        return text
    text = re.sub("[‐–—−]", "-", " ".join(text.split()))
    text = _SPACED.sub(_spaced_thousands, _TELEPHONE.sub(_telephone, text))
    text = re.sub(r"(?<=\d) ?([+=×÷]) ?(?=-?\d)", lambda sign: f" {_SIGNS[sign[1]]} ", text)
    text = re.sub(r"([$€£])([\d.,]*\d) (nghìn|ngàn|triệu|tỷ|tỉ)\b", _currency_last, text)
    return _NUMERAL.sub(_numeral, text)


def _currency_last(match: re.Match[str]) -> str:
    return f"{match[2]} {match[3]} {_UNITS[match[1]]}"


_ROMAN = re.compile(
    r"\b((?i:(thế k[ỷỉ])|thứ|khóa|khoá|quý|chương|phần|tập|đại hội|thế chiến)) "
    r"(?=[IVX])(X{0,3})(IX|IV|V?I{0,3})\b(?<! )"
)


def _roman(match: re.Match[str]) -> str:
    cue, century, tens, units = match.groups()
    if cue.isupper() and not century and tens + units in ("I", "VI", "XI"):  # PHẦN VI PHẠM
        return match[0]
    value = {"IV": 4, "IX": 9}.get(units) or 5 * units.count("V") + units.count("I")
    return f"{cue} {10 * len(tens) + value}"


def roman_to_digits(text: str) -> str:
    """Turn Roman numerals into digits after a word that calls for one, as in thế kỷ XX."""
    return _ROMAN.sub(_roman, text)
