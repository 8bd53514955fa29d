"""Readings that grammar decides, for a character that is a word by itself.

The context model learnt each character from few sentences, all from Wikipedia, and so it misses
the everyday uses of the commonest ones. These rules are model-written, from textbook grammar.
"""

import re
from collections.abc import Sequence

from msdhmm.lang.mandarin.dictionary import ERHUA, surname_reading
from msdhmm.lang.mandarin.words import part_of_speech

_DEGREE = "(很|太|最|更|较|挺|真|好|越|够|非常|特别|十分|相当|这么|那么|多么|有点)"
_COUNT = "[一二两三四五六七八九十百千万几半每这那哪某各整]"
_PERSON = "(我|你|您|他|她|它|咱|们|大家|自己)"
_TITLES = frozenset(
    "先生 女士 小姐 太太 老师 教授 医生 大夫 经理 老板 同学 同志 师傅 某 氏".split()
)
_SURNAMES = "曾单解仇区查朴盖华任纪翟缪覃燕"
_FOR_WHOM = frozenset(
    "而 服务 提供 着想 带来 创造 奠定 做出 作出 效力 配音 准备 感到 干杯 加油 担心 祈祷 买".split()
)

# A character, its reading, what its clause must end with before it, and what must follow it.
_CONTEXTS = (
    ("长", "zhang3", "", "得|出|满|在|着|成|高|胖|什么|啥|这样"),
    ("长", "chang2", f"{_DEGREE}|不|多|变|加|拉", ""),
    ("长", "chang2", "", f"{_COUNT}|约|达|的|时间|距离|头发|裙|裤"),
    ("长", "zhang3", "", "了."),
    ("长", "chang2", "^", "$"),
    ("还", "huan2", "", f"钱|债|款|书|账|贷|车|清|回|了|的|{_PERSON}|不起|不上"),
    ("还", "huan2", ".", "$"),
    ("只", "zhi1", _COUNT, "(?!是|有|能|会|要|不过)"),
    ("种", "zhong3", _COUNT, ""),
    ("种", "zhong4", "", "了|着|过|花|树|菜|田|地|下|满"),
    ("种", "zhong4", f"{_PERSON}|去|在|要|想|里", "."),
    ("着", "zhao2", ".[不得]", ""),
    ("着", "zhao2", "", "了"),
    ("了", "liao3", ".不", ""),
    ("行", "hang2", "[一二两三四五六七八九十几每]", "(?!人)"),
    ("行", "xing2", "不|就|还|也|都|真|才", ""),
    ("教", "jiao1", "", f"{_PERSON}|了|过|得|孩子|学生|.[文语]|数学"),
    ("教", "jiao1", f"{_PERSON}|老师|来|去|想|会|要", ""),
    ("数", "shu3", "", "一[数下]|到|了|着|不[清过]|钱|星星|数"),
    ("重", "zhong4", f"{_DEGREE}|不|多", ""),
    ("重", "zhong4", "", "[二两三四五六七八九十]|约|达|的"),
    ("重", "chong2", "", "[写做来说考读新拍画算发]|一[遍次]"),
    ("干", "gan4", "", "什么|啥|活|得|完|吗|嘛"),
    ("干", "gan1", f"{_DEGREE}|[晒擦吹烘晾喝]", ""),
    ("少", "shao3", f"{_DEGREE}|不|人|甚|极|多|^", ""),
    ("少", "shao3", "", "[了吃喝说于得的]|一?点|$"),
    ("难", "nan2", f"{_DEGREE}|不", ""),
    ("好", "hao3", f"{_DEGREE}|不|{_PERSON}", ""),
    ("差", "cha4", f"{_DEGREE}|不|还|只", ""),
    ("累", "lei4", f"{_DEGREE}|不|{_PERSON}", ""),
    ("累", "lei4", "", "[得了死坏吗不]"),
    ("中", "zhong4", "", "了?(大?奖|毒|计|枪|弹|暑)"),
    ("中", "zhong4", "[猜射打选考说看击投]", "了"),
    ("塞", "sai1", "", "[在进满到给了住]"),
    ("转", "zhuan4", "在|不停地", "$"),
    ("转", "zhuan4", "", "了?.?圈|来转去"),
    ("觉", "jiao4", "睡.{0,4}", ""),
    ("假", "jia4", "[请放休].{0,4}", ""),
    ("空", "kong4", "[有没]|抽.?", "$|[吗了来去]"),
    ("弹", "tan2", "", ".?琴|吉他|琵琶|得|了|一"),
    ("盛", "cheng2", "", "饭|汤|水|满|了|.?碗"),
    ("量", "liang2", "", "一[量下]|了|体温|血压|身高"),
    ("背", "bei1", "", "着|起|上.|.?包"),
    ("倒", "dao4", "", ".?[杯水茶酒]|垃圾|进|入|掉"),
    ("调", "tiao2", "", "[高低好大小]|一下"),
    ("啊", "a1", "^", ""),
    *((particle, reading, ".", "$") for particle, reading in zip(
        "啊吧吗呢啦嘛呀哇哪", "a5 ba5 ma5 ne5 la5 ma5 ya5 wa5 na3".split(), strict=True
    )),
)  # fmt: skip
_RULES: dict[str, list[tuple[str, str, str]]] = {}
for _character, *_rule in _CONTEXTS:
    _RULES.setdefault(_character, []).append((_rule[0], f"(?:{_rule[1]})$", _rule[2]))


def _is(word: str, tags: str) -> bool:
    return word != "" and part_of_speech(word)[0] in tags


def _di(before: Sequence[str], after: Sequence[str]) -> str | None:
    """Read 地, which is de5 between a manner and its verb: 高兴地说."""
    if not before or not after or after[0] in ("的", "是", "为", "位于", "有"):
        return "di4"
    manner, clause = before[-1], "".join(before)
    if re.search(rf"{_DEGREE}.{{1,2}}$|(.)\2$|(..)\3$|(.).\4.$|[般似样]$", clause):
        return "de5"
    if len(manner) == 1:
        return "di4"
    is_place = re.match(_COUNT, manner) or part_of_speech(manner) in ("ns", "nr", "r", "f", "s")
    leads_to_verb = _is(after[0], "v") or (_is(manner, "v") and _is(after[0], "p"))
    return "de5" if _is(manner, "adzilbo") or (leads_to_verb and not is_place) else None


def _de(before: Sequence[str], after: Sequence[str]) -> str | None:
    """Read 得: de5 before a complement (跑得快), dei3 as "must" (我得走), and de2 as "get"."""
    last, following = before[-1] if before else "", "".join(after)
    is_subject = not last or re.search(f"({_PERSON}|[还就也都总可非又才这那]|必须|[今明]天)$", last)
    if not following or re.match("了.|过|病|奖", following):
        return "de2" if is_subject or following[:1] == "了" else None
    if is_subject:
        return "dei3" if _is(after[0], "vpda") else None
    return None if last in ("不", "未", "所", "而") or _is(last, "mt") else "de5"


def _wei(before: Sequence[str], after: Sequence[str]) -> str | None:
    """Read 为 as wei4, "for", before a person or a later verb such as 服务."""
    if "以" in before or "所" in after or "的" in after[1:2] or (before and _is(before[-1], "v")):
        is_modal = before and before[-1] in ("要", "想", "会", "能", "愿意", "可以", "是")
        if not is_modal:
            return None
    verbs = [place for place, word in enumerate(after) if place and word in _FOR_WHOM]
    if re.match(_PERSON, "".join(after)) or (verbs and "的" not in after[verbs[0] :][:2]):
        return "wei4"
    return None


def _er(before: Sequence[str], _: Sequence[str]) -> str:
    """Read 儿 as a suffix, unless it is the noun "son"."""
    is_noun = not before or re.search(f"({_PERSON}|[的之其吾有生养男女幼婴孤妻患])$", before[-1])
    return "er2" if is_noun else ERHUA


def _guo(before: Sequence[str], _: Sequence[str]) -> str | None:
    """Read 过 as neutral where it marks aspect (吃过), but not as "across" (穿过)."""
    is_aspect = (
        before and _is(before[-1], "v") and before[-1] not in "穿走越渡跨飞绕翻跳游转接流要能会"
    )
    return "guo5" if is_aspect else None


def _liao(before: Sequence[str], after: Sequence[str]) -> str | None:
    """Read 了 as liao3 in a potential complement: 吃得了."""
    is_potential = len(before) > 1 and before[-1] == "得" and len(before[-2]) == 1
    return "liao3" if is_potential and _is(before[-2], "v") and before[-2] not in "是有" else None


def _ying(_: Sequence[str], after: Sequence[str]) -> str | None:
    """Read 应 as ying1, "should", before a verb or what leads up to one."""
    return "ying1" if after and _is(after[0], "vpda") else None


def _ceng(_: Sequence[str], after: Sequence[str]) -> str | None:
    """Read 曾 as ceng2, "once", before a verb or what leads up to one."""
    return "ceng2" if after and len(after[0]) > 1 and _is(after[0], "vpd") else None


_BY_FUNCTION = {
    "地": _di, "得": _de, "为": _wei, "儿": _er, "过": _guo, "了": _liao, "应": _ying, "曾": _ceng,
}  # fmt: skip


def _as_surname(words: Sequence[str], place: int) -> str | None:
    """Read a character as a surname where the clause makes it one, as 单 in 姓单 and 单先生."""
    is_announced = place > 0 and words[place - 1] in ("姓", "我姓", "他姓", "她姓")
    has_title = place + 1 < len(words) and words[place + 1] in _TITLES
    # Most surnames are common words too, as in 都老师了 or 和老师.
    is_surname = is_announced or (has_title and words[place] in _SURNAMES)
    return surname_reading(words[place]) if is_surname else None


def by_grammar(words: Sequence[str], place: int) -> str | None:
    """Return the reading of the one-character word at `place` in a clause, if a rule gives one."""
    character = words[place]
    if name := _as_surname(words, place):
        return name
    if character not in _RULES and character not in _BY_FUNCTION:
        return None
    before, after = words[max(place - 8, 0) : place], words[place + 1 : place + 9]
    if character == "得" and _liao([*before, character], after) and after[:1] == ["了"]:
        return "de5"
    for reading, left, right in _RULES.get(character, ()):
        if re.search(left, "".join(before)) and re.match(right, "".join(after)):
            return reading
    return _BY_FUNCTION[character](before, after) if character in _BY_FUNCTION else None
