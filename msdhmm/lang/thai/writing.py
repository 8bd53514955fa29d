"""How heard Thai is written: no marks, a space between clauses, ๆ, and figures for long numbers.

The lists of words are model-labelled.
"""

from collections.abc import Sequence

from msdhmm.lang.language import BondRules, Writing
from msdhmm.lang.thai.numbers import DIGITS, PLACES, cardinal
from msdhmm.lang.thai.reader import REPEAT
from msdhmm.lang.thai.words import repeated_part

_BONDS = BondRules(
    leans_forward="การ ความ ของ ที่ จะ ไม่ ใน กับ และ หรือ เป็น ผู้ นัก".split(),
    leans_back="ครับ ค่ะ คะ นะ ไหม นี้ นั้น".split(),
    opens_clause="แต่ เพราะ ซึ่ง ถ้า ดังนั้น".split(),
    closes_clause="ครับ ค่ะ คะ".split(),
)
_NEVER_DOUBLED = frozenset([*DIGITS, "ที่", "การ", "ได้", "ว่า", "ให้", "มา", "ไป", "คน", "ของ"])
_VALUES = {name: value for value, name in enumerate(DIGITS)} | {"เอ็ด": 1, "ยี่": 2}
_LONGEST_NUMBER = 30  # words


def _value(text: str) -> int | None:
    """Return the integer that unspaced Thai number words spell, or None if they are irregular.

    They must be what `cardinal` gives for that integer, though a leading หนึ่ง may be left out.
    """
    rest, total, digit = text, 0, 0
    while name := next((word for word in (*_VALUES, *PLACES) if rest.startswith(word)), ""):
        rest = rest.removeprefix(name)
        if name in _VALUES:
            digit = _VALUES[name]
        else:
            size = PLACES[name]
            total = (total + digit) * size if size == 10**6 else total + (digit or 1) * size
            digit = 0
    value = total + digit
    return value if "".join(cardinal(value)) in (text, f"หนึ่ง{text}") else None


def with_figures(words: Sequence[str]) -> list[tuple[str, int]]:
    """Write long numbers in figures and repeats as ๆ; return (token, count of `words`) pairs."""
    labels, at = [], 0
    while at < len(words):
        label, count = words[at], 1
        for end in range(at + 1, min(at + _LONGEST_NUMBER, len(words)) + 1):
            if (value := _value("".join(words[at:end]))) is not None:
                is_round = len(str(value).rstrip("0")) <= 1
                written = f" {value:,} " if value >= 10_000 else f" {value} "
                label, count = "".join(words[at:end]) if is_round else written, end - at
            elif end > at + 1 and words[end - 1] != "ยี่":
                break
        may_repeat = count == 1 and at and words[at - 1].endswith(label)
        if may_repeat and label not in _NEVER_DOUBLED and label == repeated_part(words[at - 1]):
            label = REPEAT
        labels.append((label, count))
        at += count
    return labels


WRITING = Writing("[ก-ฮ]", " ", " ", " ", with_figures, _BONDS, lambda clauses: False)
