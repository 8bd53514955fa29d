"""Where Cantonese takes a comma or a question mark. The lists of words are model-labelled."""

import re
from collections.abc import Sequence

from msdhmm.lang.cantonese.characters import traditional
from msdhmm.lang.cantonese.numbers import with_figures
from msdhmm.lang.hanzi import HANZI
from msdhmm.lang.language import BondRules, Writing

_BONDS = BondRules(
    leans_forward=frozenset("唔喺俾畀將被第"),
    leans_back=frozenset("嘅咗哋啦喇囉喎㗎呀啊嗎咩啫吖"),
    opens_clause={"但"},
    closes_clause=frozenset("啦喇囉喎呀啊嗎啫吖"),
)
_ASKS = re.compile(
    "[嗎吗咩未]$|(.)唔\\1|[係系]咪|有[冇無]|[乜咩]嘢|[點点][解樣样去]|[邊边][個个度位間间]|[幾几][多時时點点耐]"
    "|[請请][問问]|[乜呢]$"
)
_ONLY_REPORTS = re.compile("(?<!知)唔知|[無无][論论]|[諗睇][下吓]|都")


def is_question(clauses: Sequence[Sequence[str]]) -> bool:
    """Tell whether a sentence is a question, by a final particle, a question word or A唔A."""
    text = traditional("".join(clauses[-1]))
    return bool(_ASKS.search(text)) and (text[-1] in "嗎咩" or not _ONLY_REPORTS.search(text))


WRITING = Writing(f"[{HANZI}]", "，", "。", "？", with_figures, _BONDS, is_question)
