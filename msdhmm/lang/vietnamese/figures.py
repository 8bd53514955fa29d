"""Numbers in words to figures, where people write them: the reverse of numbers.py.

Measures, dates and numbers above ten get figures. "năm" is five or a year, and "không" is zero or
"not", so each is a figure only where the number's grammar needs one.
The lists of words are model-labelled.
"""

from collections import defaultdict
from collections.abc import Sequence

_DIGITS = {name: n for n, name in enumerate("không một hai ba bốn năm sáu bảy tám chín".split())}
_DIGITS |= {"bẩy": 7}
# After the tens, five is lăm: "hai mươi năm" is twenty years.
_UNITS = {name: n for name, n in _DIGITS.items() if n not in (0, 5)}
_UNITS |= {"mốt": 1, "tư": 4, "lăm": 5, "nhăm": 5}
_SCALES = {"tỷ": 10**9, "tỉ": 10**9, "triệu": 10**6, "nghìn": 1000, "ngàn": 1000}
_MEASURES = frozenset("giờ phút giây độ tuổi mét ki đô đồng lít tấn héc".split())
_LABELS = frozenset("lớp quận phường chương kênh".split())
_ROUGH = frozenset("vài mấy dăm hàng".split())
_TU_WORDS = frozenset("vấn duy nhân tưởng liệu thế cách pháp lệnh".split())  # after tư, "private"
_LONGEST = 40  # words in a number
_SHORTEST_TELEPHONE, _SHORTEST_CODE = 7, 9  # a date can look like a shorter code

Parsed = tuple[int, int]  # a value, and the place after its last word
_Words = defaultdict[int, str]  # by place, with "" before the first word and after the last


def _under_a_hundred(words: _Words, at: int) -> Parsed | None:
    digit = _DIGITS.get(words[at])
    if words[at] == "mười":
        tens, at = 10, at + 1
    elif digit and digit > 1 and words[at + 1] == "mươi":
        tens, at = 10 * digit, at + 2
    elif digit and digit > 1 and words[at + 1] in ("mốt", "lăm", "nhăm"):
        tens, at = 10 * digit, at + 1
    else:
        return (digit, at + 1) if digit else None
    if words[at] in _UNITS and not (words[at] == "tư" and words[at + 1] in _TU_WORDS):
        return tens + _UNITS[words[at]], at + 1
    return tens, at


def _after_hundreds(words: _Words, at: int) -> Parsed:
    """Parse what follows trăm. A bare digit is not taken: "một trăm năm" is a hundred years."""
    if words[at] in ("linh", "lẻ") and (
        unit := _DIGITS.get(words[at + 1]) or _UNITS.get(words[at + 1])
    ):
        return unit, at + 2
    rest = _under_a_hundred(words, at)
    return rest if rest and rest[0] >= 10 else (0, at)


def _group(words: _Words, at: int, is_inner: bool) -> Parsed | None:
    """Parse a number under a thousand. An inner group follows a word such as nghìn."""
    digit = _DIGITS.get(words[at])
    if digit is not None and words[at + 1] == "trăm" and (digit or is_inner):
        rest, end = _after_hundreds(words, at + 2)
        return 100 * digit + rest, end
    if is_inner and words[at + 1] not in _SCALES:
        rest, end = _after_hundreds(words, at)
        return (rest, end) if rest else None
    return _under_a_hundred(words, at)


def _cardinal(words: _Words, at: int) -> Parsed | None:
    total, last_scale = 0, 10**12
    while group := _group(words, at, is_inner=total > 0):
        value, end = group
        scale = _SCALES.get(words[end], 1)
        if scale >= last_scale:
            break
        total, last_scale, at = total + value * scale, scale, end + (scale > 1)
        if scale == 1:
            break
    return (total, at) if total else None


def _digit_string(words: _Words, at: int) -> str:
    digits = ""
    while len(digits) < _LONGEST:
        word = words[at + len(digits)]
        digit = _DIGITS.get(word, _UNITS.get(word) if digits else None)
        if digit is None or words[at + len(digits) + 1] in ("mươi", "trăm"):
            break
        digits += str(digit)
    return digits


def _figure(value: int, is_year: bool) -> str:
    """Write a value in figures. Round numbers keep triệu and tỷ, as in 3 triệu."""
    for name in ("tỷ", "triệu"):
        if value % _SCALES[name] == 0:
            return f"{_figure(value // _SCALES[name], False)} {name}"
    return str(value) if is_year else f"{value:,}".replace(",", ".")


def _is_date(words: _Words, at: int, end: int) -> bool:
    """Tell whether a number is a day or a month. "tháng năm" alone may be "months and years"."""
    if words[at - 1] in ("ngày", "mùng", "mồng"):
        return words[end] == "tháng"
    if words[at - 1] != "tháng":
        return False
    has_day = words[at - 2] in (*_DIGITS, *_UNITS, "mười", "mươi")
    has_year = words[end] == "năm" and words[end + 1] in ("một", "hai")
    is_year_next = words[at] == "năm" and words[end] in ("một", "hai")
    return (has_day or has_year) and not is_year_next


def _decimal(words: _Words, at: int) -> tuple[str, int] | None:
    """Parse the decimals that follow phẩy, and return their digits and where they end."""
    group, digits = _group(words, at, is_inner=False), _digit_string(words, at)
    if group and group[0] >= 10:
        return str(group[0]), group[1]
    if len(digits) > 1 and digits[0] != "0" and words[at + len(digits) - 1] == "năm":
        digits = digits[:-1]  # years
    return (digits, at + len(digits)) if digits else None


def _number(words: _Words, at: int) -> tuple[str, int] | None:
    """Return the figures for the number that starts at `at`, and its end, if it takes figures."""
    digits = _digit_string(words, at)
    if words[at - 1] == "năm" and len(digits) >= 4 and digits[:2] in ("18", "19", "20"):
        return digits[:4], at + 4
    shortest = _SHORTEST_TELEPHONE if words[at] == "không" else _SHORTEST_CODE
    if len(digits) >= shortest and len(set(digits)) > 2:
        return digits, at + len(digits)
    is_special = words[at] == "không" or (words[at] == "tư" and words[at - 1] == "tháng")
    parsed = (_UNITS.get(words[at], 0), at + 1) if is_special else _cardinal(words, at)
    if parsed is None:
        return None
    value, end = parsed
    is_year = 1000 <= value < 2200 and (words[at - 1] == "năm" or value % 100 != 0)
    text = _figure(value, is_year) if value else "0"
    if decimal := words[end] == "phẩy" and _decimal(words, end + 1):
        text, end = f"{text},{decimal[0]}", decimal[1]
    if (words[end], words[end + 1]) == ("phần", "trăm"):
        return f"{text}%", end + 2
    if decimal or (value and _is_date(words, at, end)):
        return text, end
    # "hai ba mươi" is twenty or thirty, and "hai triệu ba" is short for 2.3 million.
    neighbours = {words[at - 1], words[end]} - {"năm", "không"}
    if words[at - 1] in _ROUGH or neighbours & {*_DIGITS, *_SCALES, "mươi", "trăm", "rưỡi", "chục"}:
        return None
    is_label = words[at - 1] in _LABELS and words[at] != "năm" and words[end] != "đình"  # Ba Đình
    is_measured = is_label or words[end] in _MEASURES
    return (text, end) if value > 10 or (value > 1 and is_measured) else None


def with_figures(words: Sequence[str]) -> list[tuple[str, int]]:
    """Write number words in figures; return (token, how many of `words` it replaces) pairs."""
    labels: list[tuple[str, int]] = []
    at, padded = 0, defaultdict(str, enumerate(words))
    while at < len(words):
        if number := _number(padded, at):
            labels.append((number[0], number[1] - at))
            at = number[1]
        else:
            # No part of a number that stays in words may become a figure.
            end = (_cardinal(padded, at) or (0, at + 1))[1]
            labels += [(word, 1) for word in words[at:end]]
            at = end
    return labels
