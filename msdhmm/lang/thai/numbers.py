"""Figures in Thai text, spelt out as they are read. Where readings compete, they are left."""

import re

DIGITS = "ศูนย์ หนึ่ง สอง สาม สี่ ห้า หก เจ็ด แปด เก้า".split()
PLACES = {"ล้าน": 10**6, "แสน": 10**5, "หมื่น": 10**4, "พัน": 1000, "ร้อย": 100, "สิบ": 10}
MONTHS = """
    มกราคม กุมภาพันธ์ มีนาคม เมษายน พฤษภาคม มิถุนายน กรกฎาคม สิงหาคม กันยายน ตุลาคม พฤศจิกายน ธันวาคม
""".split()
_UNITS = {
    "%": "เปอร์เซ็นต์", "°c": "องศา เซลเซียส", "°": "องศา", "km": "กิโลเมตร", "cm": "เซนติเมตร",
    "mm": "มิลลิเมตร", "kg": "กิโลกรัม", "ml": "มิลลิลิตร", "ม.": "เมตร", "ก.": "กรัม", "บ.": "บาท",
    "ล.": "ลิตร", "฿": "บาท", ".-": "บาท",
}  # fmt: skip
_CURRENCIES = {"฿": "บาท", "$": "ดอลลาร์", "€": "ยูโร", "£": "ปอนด์", "¥": "เยน"}
_LONGEST_CARDINAL = 13  # digits

_NUMBER = r"(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?"
_UNIT = rf"(?:{'|'.join(map(re.escape, _UNITS))})(?![ก-ฮ]{{1,2}}\.|[a-z]|(?<=\.)\d)"
_QUANTITY = re.compile(rf"(-)?([฿$€£¥])?({_NUMBER})(?:[-–~]({_NUMBER}))?(?: ?({_UNIT}))?")
_TIME = re.compile(r"([01]?\d|2[0-4])(?::([0-5]\d)(?: ?น\.)?|\.([0-5]\d) ?น\.)")
_DATE = re.compile(r"(0?[1-9]|[12]\d|3[01])([-/])(0?[1-9]|1[0-2])\2(\d{4})")
_CODE = re.compile(r"0\d+(?:-\d+)*")
_CODE_BEFORE = re.compile(r"(โทร\.?|โทรศัพท์|เบอร์|รหัส|ไปรษณีย์) ?$")
# Figures with all that clings to them. One that follows a Latin letter is a tone, or in a name.
_FIGURES = re.compile(
    r"(?<![0-9a-z\u00c0-\u036f])(?:(?<!\S)-)?[฿$€£¥]?[0-9](?:[0-9]|[-–~.,:/](?=[0-9]))*"
    rf"(?: ?(?:{_UNIT}|น\.(?![ก-ฮ]\.))|[a-z][0-9a-z]*)?"
)


def cardinal(value: int) -> list[str]:
    """Say a whole number, in which a last 1 is เอ็ด after any higher place, and 20 is ยี่สิบ."""
    words: list[str] = []
    for name, size in PLACES.items():
        count, value = divmod(value, size)
        if count:
            tens = {1: [], 2: ["ยี่"]} if size == 10 else {}
            words += [*tens.get(count, cardinal(count)), name]
    if value or not words:
        words.append("เอ็ด" if value == 1 and words else DIGITS[value])
    return words


def _digit_by_digit(figures: str) -> list[str]:
    return [DIGITS[int(digit)] for digit in figures if digit.isdigit()]


def _number(figures: str) -> list[str]:
    whole, point, decimals = figures.replace(",", "").partition(".")
    words = cardinal(int(whole)) if len(whole) <= _LONGEST_CARDINAL else _digit_by_digit(whole)
    return [*words, "จุด", *_digit_by_digit(decimals)] if point else words


def _spelt(figures: str, before: str) -> list[str]:
    if date := _DATE.fullmatch(figures):
        return [*cardinal(int(date[1])), MONTHS[int(date[3]) - 1], *cardinal(int(date[4]))]
    if time := _TIME.fullmatch(figures):
        minutes = int(time[2] or time[3])
        return [*cardinal(int(time[1])), "นาฬิกา", *([*cardinal(minutes), "นาที"] if minutes else [])]
    is_code = _CODE_BEFORE.search(before) and re.fullmatch(r"\d{3}[-\d]*", figures)
    if is_code or _CODE.fullmatch(figures):
        return _digit_by_digit(figures)
    if not (quantity := _QUANTITY.fullmatch(figures)):
        return []
    minus, currency, first, second, unit = quantity.groups()
    return [
        *(["ลบ"] if minus else []),
        *_number(first),
        *(["ถึง", *_number(second)] if second else []),
        *filter(None, [_CURRENCIES.get(currency), _UNITS.get(unit)]),
    ]


def spell_out(text: str) -> str:
    """Spell out the figures of a text that is in lower case and has Arabic digits."""

    def replaced(match: re.Match[str]) -> str:
        words = _spelt(match[0], text[max(match.start() - 12, 0) : match.start()])
        return f" {' '.join(words) or match[0]} "

    return _FIGURES.sub(replaced, text)
