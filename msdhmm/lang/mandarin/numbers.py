"""Figures among characters, spelt out as they are read. Where readings compete, they are left."""

import re
from collections.abc import Container

from msdhmm.runtime.patterns import lazy_pattern

_DIGITS = "零一二三四五六七八九"
_UNITS = {
    "km/h": "公里每小时", "m/s": "米每秒", "km²": "平方公里", "km2": "平方公里",
    "cm²": "平方厘米", "cm2": "平方厘米", "m²": "平方米", "m2": "平方米", "m³": "立方米",
    "m3": "立方米", "km": "公里", "cm": "厘米", "mm": "毫米", "m": "米", "kg": "公斤",
    "mg": "毫克", "g": "克", "ml": "毫升", "mL": "毫升", "L": "升", "kHz": "千赫", "Hz": "赫兹",
    "kW": "千瓦", "°C": "摄氏度", "°F": "华氏度", "°": "度",
}  # fmt: skip
_SHARES = {"%": "百分之", "‰": "千分之", "‱": "万分之"}
_CURRENCIES = {"¥": "元", "$": "美元", "€": "欧元", "£": "英镑"}
_VULGAR = {"½": "1/2", "⅓": "1/3", "⅔": "2/3", "¼": "1/4", "¾": "3/4"}

# A 2 that counts things is 两, and a 2 that names one is 二.
_COUNTED = lazy_pattern(
    "[个個位名只隻条條张張本件次天年周週岁歲点點分秒种種家辆輛台座部份块塊元角毛斤米吨噸克升倍人"
    "场場间間杯瓶碗双雙对對项項支架艘所套片颗顆棵头頭匹把门門首篇句遍趟步层層节節封包箱枚度百千万萬亿億]"
    "|小[时時]|公[里斤分顷頃]|[厘毫]|平方|立方|[美欧歐英日港][元镑鎊里尺寸]|星期|[摄攝]氏"
)
_NAMED = lazy_pattern("[月日号號楼樓班路级級期版世两兩]|年[级級]")
# Numbers that may be read digit by digit, with 一 or 幺.
_CODE_BEFORE = lazy_pattern(
    "([电電][话話]|[拨撥]打?|致[电電]|[号號][码碼]|[编編型尾账帳卡学學工]号|[编編型]號|[邮郵][编編]|手[机機]|[热熱][线線]"
    "|密[码碼]|房[间間]|波音|航班)[是为為:]?$"
)
_CODE_AFTER = lazy_pattern(
    "[号號路室房型]|次列?[车車]|航班|[国國]道|[报報]警|急救|[医醫]院|部[队隊]"
)
_EMERGENCY = ("110", "119", "120", "122", "911")
_ERA = lazy_pattern("(民[国國]|昭和|平成|[公西]元前?|康熙|乾隆|光[绪緒])$")
_DURATION_BEFORE = lazy_pattern("(有|近|[约約达達]|距今|[历歷][经經时時]|上下|超[过過]|了)$")
_DURATION_AFTER = lazy_pattern("的?([历歷]史|文明|文化)|之久|多")
_CLOCK = lazy_pattern(
    "[上中下]午|[早晚]上?|凌晨|[今明昨每][天日]|[时時][间間]|[点點]|[现現]在|[日号號]$"
)
_SCORE = lazy_pattern("比分|比例|比[赛賽]|[胜勝败敗负負赢贏输輸]|[战戰]平|以$")

_NUMBER = r"(?:[0-9]{1,3}(?:,[0-9]{3})+(?![0-9])|[0-9]+)(?:\.[0-9]+)?"
_UNIT = "|".join(map(re.escape, [*_UNITS, *_SHARES]))
_TO = "[-~〜–—]{1,2}"
_QUANTITY = lazy_pattern(
    rf"(?P<minus>[-−])?(?P<currency>[¥$€£])?(?P<first>{_NUMBER})"
    rf"(?:(?P<first_unit>{_UNIT})?{_TO}(?P<second>{_NUMBER}))?(?: ?(?P<unit>{_UNIT}))?"
    r"(?P<scale>[万萬亿億]*)"
)
_MEASURE = f"(?:{_COUNTED.pattern}|{_NAMED.pattern}|%)"
# Thousands parted by spaces, or a text with a space after every character, as in 2 0 0 8 年.
_SPACED = lazy_pattern(
    rf"(?<![0-9A-Za-z])(?:[0-9]{{1,3}}(?: [0-9]{{3}})+(?![0-9])(?:(?<=000)|(?= ?{_MEASURE}))"
    rf"|[0-9](?: [0-9])+(?= {_MEASURE}))"
)
# Figures with all that clings to them. One that follows a letter is a tone, or part of a name.
_FIGURES = lazy_pattern(
    r"(?<![0-9A-Za-z\u00c0-\u036f])(?<![0-9A-Za-z][-.:/])[-−]?[¥$€£]?[0-9]"
    rf"(?:[0-9A-Za-z²³%‰‱°]|(?:[.:/⁄+×=^]|{_TO})(?=[0-9])|/(?=[hs])"
    rf"|(?<=[0-9]),(?=[0-9]{{3}}(?![0-9]))| (?=(?:{_UNIT})(?![A-Za-z0-9])))*"
    r"(?:(?<=[0-9])[万萬亿億]+)?"
)


def digit_by_digit(digits: str) -> str:
    """Say digits one by one: 1984 is 一九八四."""
    return "".join(_DIGITS[int(digit)] for digit in digits)


def _below(value: int) -> str:
    for size, name in ((10**8, "亿"), (10**4, "万"), (1000, "千"), (100, "百"), (10, "十")):
        if value >= size:
            high, low = divmod(value, size)
            gap = "零" if 0 < low < size // 10 else ""
            return _below(high) + name + gap + (_below(low) if low else "")
    return _DIGITS[value]


def cardinal(number: str) -> str:
    """Say a whole or decimal number: 10050 is 一万零五十, and 2.5 is 二点五."""
    whole, _, decimals = number.replace(",", "").partition(".")
    text = re.sub("^二(?=[百千万亿])", "两", re.sub("^一十", "十", _below(int(whole))))
    return f"{text}点{digit_by_digit(decimals)}" if decimals else text


def _year(digits: str, before: str, after: str) -> str | None:
    """Say four digits before 年: a year digit by digit, and a length of time as a number."""
    is_length = digits.endswith("00") and bool(
        _DURATION_BEFORE.search(before) or _DURATION_AFTER.match(after)
    )
    if re.search("[公西]元前?$", before):
        return digit_by_digit(digits)
    if digits == "2000" and not is_length and re.match("以?前", after):
        return None  # two thousand years ago, or before the year 2000
    is_length = is_length or digits == "1000" or (digits == "1500" and after[:1] == "前")
    return cardinal(digits) if is_length or int(digits) >= 2200 else digit_by_digit(digits)


def _plain(number: str, before: str, after: str) -> str | None:
    """Say a number that has no sign or symbol, or return None if its reading is in doubt."""
    if not number.isdigit():
        return cardinal(number)
    if after.startswith("年") and len(number) == 4:
        return _year(number, before, after[1:])
    if len(number) == 2 and re.match(r"年\d{1,2}月", after) and not _ERA.search(before):
        return digit_by_digit(number)  # 98年5月
    if number[0] == "0" and len(number) == 2 and re.match("[月日号號时時点點]", after):
        return cardinal(number)
    if before.endswith("第"):
        return cardinal(number).replace("两", "二")
    is_counted = _COUNTED.match(after) and not _NAMED.match(after)
    is_code = len(number) > 2 and bool(_CODE_BEFORE.search(before) or _CODE_AFTER.match(after))
    is_code = is_code or (number in _EMERGENCY and not is_counted and before.endswith(("打", "叫")))
    if is_code or (number[0] == "0" and len(number) > 1):
        return None if "1" in number and after[:1] != "年" else digit_by_digit(number)
    if len(number) > 6 and not is_counted and not number.endswith("000"):
        return None
    if number == "2":
        is_name = _NAMED.match(after) or re.search("(星期|周|初|[之加减減乘于於])$", before)
        return "两" if is_counted else "二" if is_name else None
    return cardinal(number)


def _quantity(match: re.Match[str], before: str, after: str) -> str | None:
    """Say a number or a range with its sign, currency or unit, or return None if in doubt."""
    numbers = [number for number in (match["first"], match["second"]) if number]
    symbol = match["unit"] or match["first_unit"] or ""
    share, unit = _SHARES.get(symbol, ""), _UNITS.get(symbol, "")
    currency = _CURRENCIES.get(match["currency"], "")
    suffix = match["scale"] + unit + ("" if re.match(".?元", after) else currency)
    if len(numbers) == 2 and "-" in match[0][1:]:
        # With a hyphen, it may be a score or a telephone number.
        low, high = (float(number.replace(",", "")) for number in numbers)
        is_measured = symbol or _COUNTED.match(suffix + after) or _NAMED.match(after)
        if _SCORE.search(before + "|" + after) and not is_measured:
            return "比".join(map(cardinal, numbers))
        if low >= high or not is_measured or numbers[0].startswith("00"):
            return None
    if share:
        return "负" * bool(match["minus"]) + "到".join(share + cardinal(n) for n in numbers)
    spelt = [
        cardinal(number) if match["minus"] else _plain(number, before, suffix + after)
        for number in numbers
    ]
    if None in spelt:
        return None
    is_cold = symbol == "°C" or re.match("[摄攝]氏", after)
    sign = ("零下" if is_cold else "负") if match["minus"] else ""
    return sign + "到".join(filter(None, spelt)) + suffix


def _clock(hour: str, minute: str, second: str | None) -> str:
    text = ("两" if int(hour) == 2 else cardinal(hour)) + "点"
    for digits, name in ((minute, "分"), (second, "秒")):
        if digits and (int(digits) or (name == "分" and second and int(second))):
            text += "零" * (0 < int(digits) < 10) + cardinal(digits) + name
    return text


def _with_colons(figures: str, before: str, after: str) -> str | None:
    """Say a time of day, a range of them, or a score. 21:15 may be either, and needs a hint."""
    parts = re.split(_TO, figures)
    times = [re.fullmatch(r"([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d))?", part) for part in parts]
    if all(times) and not _SCORE.search(before):
        if len(parts) > 1 or _CLOCK.search(before) or re.search(r":(0\d|30|45|.*:)|^0", figures):
            text = "到".join(_clock(*time.groups()) for time in times if time)
            return text.removesuffix(after[:1])
        return None
    if re.fullmatch(r"\d+(:(0|[1-9]\d*))+", figures):
        return "比".join(map(cardinal, figures.split(":")))
    return None


def _spelt(figures: str, before: str, after: str) -> str | None:
    if re.search("[0-9]{17}", figures.replace(",", "")):
        return None
    if date := re.fullmatch(r"(\d{4})([-/.])(0?[1-9]|1[0-2])\2(0?[1-9]|[12]\d|3[01])", figures):
        day = "" if after.startswith(("日", "号", "號")) else "日"
        return f"{digit_by_digit(date[1])}年{cardinal(date[3])}月{cardinal(date[4])}{day}"
    if ":" in figures:
        return _with_colons(figures, before, after)
    if fraction := re.fullmatch(r"([1-9]\d?)[/⁄]([1-9]\d{0,2}|1000)", figures):
        is_proper = int(fraction[1]) < int(fraction[2]) and not _NAMED.match(after)
        return f"{cardinal(fraction[2])}分之{cardinal(fraction[1])}" if is_proper else None
    if match := _QUANTITY.fullmatch(figures):
        return _quantity(match, before, after)
    if re.fullmatch(r"\d+([+×=]\d+)+", figures):
        signs = {"+": "加", "×": "乘", "=": "等于"}
        return "".join(signs.get(part) or cardinal(part) for part in re.split("([+×=])", figures))
    return None


def read_numbers(text: str, listed: Container[str] = ()) -> str:
    """Spell out the figures in a text of characters, other than those that are `listed`."""

    def replace(match: re.Match[str]) -> str:
        before = "".join(text[max(match.start() - 12, 0) : match.start()].split())
        after = "".join(text[match.end() : match.end() + 12].split())
        figures, dash = match[0], ""
        if figures.lower() in listed:
            return figures
        # A dash is no minus sign within a range, as in 5月-7月, or in a name, as in 歼-20.
        if figures[0] == "-" and re.search(r"[0-9].{1,2}$", before):
            figures, dash = figures[1:], "到" if after[:1] == before[-1] else "-"
        elif figures[0] == "-" and not re.search(
            r"(^|\W|[是为為到至温溫达達约約于於有了在下低值长長])$", before
        ):
            is_measured = re.search("[%°]", figures) or after.startswith("度")
            figures, dash = (figures, "") if is_measured else (figures[1:], "-")
        return dash + (_spelt(figures, before, after) or figures)

    text = re.sub("(?<![0-9])[½⅓⅔¼¾]", lambda match: _VULGAR[match[0]], text)
    text = re.sub(r"(?<=[0-9][年月日号號点點时時岁歲])[~〜–—](?=[0-9])", "到", text)
    text = _SPACED.sub(lambda number: number[0].replace(" ", ""), text)
    text = re.sub(rf"(?<![0-9A-Za-z.,])({_NUMBER}) ?([¥$€£])(?![0-9])", r"\2\1", text)
    text = re.sub(r"(?<=[0-9%]) *([~〜]) *(?=[0-9])", r"\1", text)
    return _FIGURES.sub(replace, text)
