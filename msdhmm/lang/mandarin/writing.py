"""Where Mandarin takes a comma or a question mark. The lists of words are model-labelled."""

import re
from collections.abc import Sequence

from msdhmm.lang.hanzi import HANZI
from msdhmm.lang.language import BondRules, Writing
from msdhmm.lang.mandarin.figures import with_figures
from msdhmm.runtime.patterns import lazy_pattern

_BONDS = BondRules(
    leans_forward=frozenset(
        "和 与 及 以及 或 或者 在 于 从 向 把 被 给 由 将 为 是 位于 "
        "第 很 更 最 不 一个 一种 这 那 而 并 但".split()
    ),
    leans_back="的 地 得 了 着 过 吗 呢 吧 啊 呀 们 等 之一 里 中 上 时 年 月 日 个 度".split(),
    opens_clause=frozenset(
        "但是 但 可是 不过 然而 所以 因此 因为 "
        "而且 并且 然后 如果 虽然 否则 于是 其中 同时 另外 此外".split()
    ),
    closes_clause="呢 吧 啊 呀 啦 哦 嗯 的话 你好 您好 谢谢 对不起 请问 此外 然而".split(),
    closes_sentence=("吗",),
)

_ASKS = lazy_pattern(
    r"什么|啥|谁|哪(?!怕)|怎[么样]|咋|为何|如何|何时|多少|多久|是否|能否|干[嘛吗]|请问"
    r"|(?<![好十这那前近有没了])几[点岁个月号天年时楼次位口]|(星期|周|礼拜)几"
    r"|多[大长远高重](了|啊|呀|时间|年纪|$)|(?P<verb>.)[不没](?P=verb)"
)
# The question is only reported, or its word means "any" or "not much".
_DOES_NOT_ASK = lazy_pattern(
    "^[^你您]*(知道|明白|清楚|记得|忘了|确定|告诉|取决|决定)|[无不]论|不管|没有?(什么|啥|多少|多久)"
    "|不怎么|(什么|谁|哪[里儿]?|怎么)(.{0,2}都|也)|(?<!做)(?<!干)什么的|动不动"
    "|(什么|多少|哪[里儿]?|谁).{0,3}就|(?<!请)问[我他她了]|在想|怀疑"
)


def is_question(clauses: Sequence[Sequence[str]]) -> bool:
    """Tell whether a sentence is a question, by a final particle, a question word or A不A."""
    text = "".join(clauses[-1])
    if re.search("(吗|(?<![什怎这那多要])么|[了过].{0,3}没有?|[对是]吧)$", text):
        return True
    if text.endswith("呢") and not re.search("[还正在才着以]", text):
        return True
    return bool(_ASKS.search(text)) and not _DOES_NOT_ASK.search(text)


WRITING = Writing(f"[{HANZI}]", "，", "。", "？", with_figures, _BONDS, is_question)
