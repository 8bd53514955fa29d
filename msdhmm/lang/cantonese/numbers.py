"""Numbers between figures and characters. The rules are Mandarin's, with Hong Kong's words."""

import re
from collections.abc import Sequence
from itertools import islice

from msdhmm.lang.mandarin import figures
from msdhmm.lang.mandarin.numbers import read_numbers

# The characters of numbers and their units that differ between the scripts.
_SIMPLIFIED, _TRADITIONAL = "两万亿点时摄华欧镑负号岁个块吨钟", "兩萬億點時攝華歐鎊負號歲個塊噸鐘"
_TO_TRADITIONAL = str.maketrans(_SIMPLIFIED, _TRADITIONAL)
_TO_SIMPLIFIED = str.maketrans(_TRADITIONAL, _SIMPLIFIED)
_DOLLARS = re.compile(r"(?:HK)?(?<!US)\$ ?(\d+(?:,\d{3})*(?:\.\d+)?[萬万億亿]?)")
_COUNTED_TWO = re.compile(r"(?<![\d.,第A-Za-z])2(?=[蚊毫間间嚿舊樖粒樽碟啖餐晚吋呎磅安]|日(?!期))")


def spell_out(text: str, is_simplified: bool) -> str:
    """Spell out a text's figures as Cantonese says them: $ is 蚊, and a 2 that counts is 兩."""
    text = _DOLLARS.sub(r"\1蚊", text)
    text = _COUNTED_TWO.sub(lambda two: "2" if text[: two.start()].endswith("月") else "两", text)
    text = read_numbers(text)
    return text if is_simplified else text.translate(_TO_TRADITIONAL)


def with_figures(words: Sequence[str]) -> list[tuple[str, int]]:
    """Write number words in figures; return (token, how many of `words` it replaces) pairs."""
    # Mandarin's rules know 百分之 as one word.
    groups: list[list[str]] = []
    for word in words:
        groups.append([word])
        if groups[-3:] == [["百"], ["分"], ["之"]]:
            groups[-3:] = [[*"百分之"]]
    plain = ["".join(group).translate(_TO_SIMPLIFIED) for group in groups]
    remaining, labels = iter(groups), []
    for label, count in figures.with_figures(plain):
        said = [word for group in islice(remaining, count) for word in group]
        if not re.search(r"\d", label):
            labels += [(word, 1) for word in said]
        elif "".join(said) == "".join(said).translate(_TO_SIMPLIFIED):
            labels.append((label, len(said)))
        else:
            labels.append((label.translate(_TO_TRADITIONAL), len(said)))
    return labels
