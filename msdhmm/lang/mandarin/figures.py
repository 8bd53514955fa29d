"""Numbers in characters to figures, where people write them: the reverse of numbers.py.

Measures, dates, times and numbers above ten get figures. Small counts (三个人), rough numbers
(十几, 二三十) and words that merely hold a numeral (一起, 十分, 万一) keep their characters.
The lists of words are model-labelled.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate

from msdhmm.runtime.patterns import lazy_pattern

_DIGITS = {name: value for value, name in enumerate("零一二三四五六七八九")}
_DIGITS |= {"〇": 0, "幺": 1, "两": 2}
_SIZES = (("亿", 10**8), ("万", 10**4), ("千", 1000), ("百", 100), ("十", 10))
_DIGIT, _NUMERAL = "[零〇幺一二三四五六七八九]", "[零〇幺一二两三四五六七八九十百千万亿]"
_MEASURE = (
    "摄氏度|度|[公英海]里|[千厘毫]?米|公斤|[千毫]?克|毫?升|吨|平方[米]?|立方米?|公顷|英[寸尺]"
    "|[美欧日港]?元|英镑|块钱|周?岁|分钟|秒钟?|个百分点|号线"
)
_COUNTER = (
    "年代|年级|月份|世纪|小时|点钟|点半|[个位名只条张本件次天年月日号周点分时种家辆台座部份块角毛斤倍"
    "人场间杯瓶双对项支架艘所套片颗头门首篇句层节届期集章页楼路级岁多余亩里户栋枚]"
)
# A word that is nothing but numerals and what they count. In any other, a numeral is no number.
_NUMERIC_WORD = lazy_pattern(
    f"(?:百分之|第|零下|[年月点])?(?:{_NUMERAL}+(?:{_MEASURE}|{_COUNTER}){{0,2}}){{1,3}}"
)
_NUMBER = lazy_pattern(
    f"(?P<percent>百分之)?(?P<whole>{_NUMERAL}+)"
    f"(?:点(?P<decimals>{_DIGIT}+)(?![十百千点刻]|{_DIGIT})(?P<scale>[万亿]*))?"
)
_HIDDEN = "※"  # stands for a numeral within another word
_TIME_OF_DAY = lazy_pattern("([上中下]午|[早晚]上|凌晨|傍晚|[今明昨][晚早]|[0-9][日号])$")
_SAYINGS = frozenset("三三两两 七七八八 一五一十 三七二十一 二百五 十万八千里 五月天".split())


def _value(text: str) -> int | None:
    """Parse a whole number, or return None: 一万零五十 is 10050, and 一百五 is short for 150."""
    for name, size in _SIZES:
        high, has_size, low = text.partition(name)
        if not has_size:
            continue
        count = _value(high) if high else 1 if size == 10 else None
        rest = _value(low.removeprefix("零")) if low else 0
        if not count or rest is None or rest >= size or count > (9 if size < 10**4 else 10**8):
            return None
        return count * size + (rest * size // 10 if len(low) == 1 and rest < 10 else rest)
    return _DIGITS.get(text)


def _digits(text: str) -> str:
    return "".join(str(_DIGITS[digit]) for digit in text)


def _figure(value: int) -> str:
    """Write a value in figures. Round numbers keep 万 and 亿, as in 300万."""
    for name, size in _SIZES[:2]:
        if value >= size and value % size == 0:
            return f"{value // size}{name}"
    if value > 10**8 and value % 10**4 == 0:
        return f"{value // 10**8}亿{value % 10**8 // 10**4}万"
    return str(value)


def _is_date_or_time(value: int, before: str, after: str) -> bool:
    if after.startswith("月"):
        return value <= 12 and not re.match("月初[一二三四五六七八九十]", after)
    if re.match("[点时]", after):
        if value > 4 and re.match("点(?!建议|意见|要求|原因|内容)", after):
            return True  # few lists have so many points
        is_clock = re.match(f"点(钟|半|整|{_NUMERAL}+分|[二三四五]?十|零)", after)
        return bool(
            _TIME_OF_DAY.search(before) or (is_clock and (value > 1 or is_clock[1] != "半"))
        )
    is_day = re.search("[0-9]月$", before) and re.match("[日号]", after)
    return bool(is_day or (re.search("[0-9][点时]$", before) and after.startswith("分")))


def _whole(text: str, before: str, after: str) -> str | None:
    if len(text) > 1 and re.fullmatch(f"{_DIGIT}+", text):
        is_year = after.startswith("年") and (len(text) > 2 or text[0] in "零〇")
        is_minute = text[0] == "零" and re.search("[0-9]点$", before)
        is_code = len(text) > 3 or (len(text) == 3 and re.search("[零〇幺]", text))
        return _digits(text) if is_year or is_minute or is_code else None
    value = _value(text)
    if value is None or re.search("[几数]$|农历.{0,3}$", before) or after.startswith("几"):
        return None
    is_measured = re.match(_MEASURE, after)
    if len(text) == 2 and text[1] in "百千万亿" and not (is_measured or re.match(_COUNTER, after)):
        return None
    # 一度 and 两度 are also "once" and "twice".
    is_wanted = value > 10 or (is_measured and (text not in "一两二" or before.endswith("零下")))
    return _figure(value) if is_wanted or _is_date_or_time(value, before, after) else None


def _written(match: re.Match[str], before: str, after: str) -> str | None:
    """Return a matched number in figures, or None to keep its characters.

    `before` and `after` are the text around it. Numbers in `before` are already in figures.
    """
    whole, decimals = match["whole"], match["decimals"]
    # The rest of the number may be inside a neighbouring word.
    if (before.endswith(_HIDDEN) and whole[0] in "十百千万亿") or (
        after.startswith(_HIDDEN) and whole[-1] in "十百千万零"
    ):
        return None
    if not decimals and not match["percent"]:
        return _whole(whole, before, after)
    if (value := _value(whole)) is None:
        return None
    if not decimals:
        return f"{value}%"
    is_clock = _TIME_OF_DAY.search(before) or (len(decimals) == 2 and decimals[0] == "零")
    point = "点" if is_clock and after.startswith("分") else "."
    return f"{value}{point}{_digits(decimals)}{match['scale']}" + "%" * bool(match["percent"])


def _changes(words: Sequence[str]) -> Iterator[tuple[int, int, str]]:
    """Yield where each number starts and ends in the joined words, and its figures."""
    text = "".join(
        word
        if word == "百分之" or (_NUMERIC_WORD.fullmatch(word) and word not in _SAYINGS)
        else re.sub(_NUMERAL, _HIDDEN, word)
        for word in words
    )
    before, done = "", 0
    for match in _NUMBER.finditer(text):
        before = (before + text[done : match.start()])[-8:]
        figures = _written(match, before, text[match.end() : match.end() + 8])
        if figures:
            yield match.start(), match.end(), figures
        before, done = before + (figures or match[0]), match.end()


def with_figures(words: Sequence[str]) -> list[tuple[str, int]]:
    """Write number words in figures; return (token, how many of `words` it replaces) pairs."""
    letters, inside = list("".join(words)), set[int]()
    for start, end, figures in _changes(words):
        letters[start:end] = [figures] + [""] * (end - start - 1)
        inside.update(range(start + 1, end))
    labels, start, count = [], 0, 0
    for end in accumulate(map(len, words)):
        count += 1
        if end not in inside:
            labels.append(("".join(letters[start:end]), count))
            start, count = end, 0
    return labels
