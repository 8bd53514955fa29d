"""Cut a run of Thai letters into its likeliest words, by their counts in a corpus."""

import math
import re
from collections.abc import Container
from functools import cache, lru_cache

from msdhmm.lang.thai.dictionary import WORDS, abbreviation_counts, doubled_words, word_counts
from msdhmm.lang.thai.readings import read_word
from msdhmm.lang.thai.script import can_begin, steps_from

_LONGEST_WORD = 24  # letters
# Costs are negative log probabilities. The rarest listed word's is about 17.
_UNKNOWN_WORD, _UNKNOWN_SYLLABLE, _STRAY_LETTER = 6.0, 13.0, 60.0
_UNKNOWN_ABBREVIATION = 17.0
_COMMON = 200  # the least count of a compound's parts
_LISTED = 2000  # the count that a listed abbreviation is given
# Nouns that begin many compounds, and compounds that ๆ repeats whole. Both are model-labelled.
_HEADS = frozenset("คน ตอน ของ วัน ที่ อย่าง สี ข้าง สมัย เด็ก ช่วง แบบ ตัว ใจ น้ำ ส่วน".split())
_REPEATED_WHOLE = re.compile(
    "(?:น่า|ขี้|ขอ[^ง]|ไม่|อย่า[^ง]).+|.+(?:ใจ|เลย|แล้ว)|(?:สวัส|ยิน|พอ|โชค)ดี|เรียบร้อย|เรียบง่าย|เข้มข้น"
    "|สดใส|แข็งแรง|สวยงาม|อบอุ่น|สุดยอด|อะไร"
)


@cache
def _total() -> int:
    return sum(word_counts().values())


def _cost(count: int) -> float:
    return math.log(_total() / count)


@lru_cache(maxsize=20_000)
def _search(run: str) -> tuple[float, tuple[str, ...]]:
    """Find the cheapest cutting and its cost, by Viterbi search. Nothing is dropped.

    A word that no list has is a chain of syllables.
    """
    counts, size = word_counts(), len(run)
    if run in WORDS or (run in counts and read_word(run)):
        return _cost(counts.get(run, 1)), (run,)
    # Up to each letter, the cost and the start of the last word: of the best cutting, and of the
    # best that ends in an unknown word, which may go on.
    best, unknown = [(0.0, 0)] + [(math.inf, 0)] * size, [(math.inf, 0)] * (size + 1)
    for at in range(size):
        best[at] = min(best[at], unknown[at])
        so_far = best[at][0]
        for end in range(at + 1, min(size, at + _LONGEST_WORD) + 1):
            word = run[at:end]
            if word in counts and can_begin(run, end) and read_word(word):
                best[end] = min(best[end], (so_far + _cost(counts[word]), at))
        cost, start = min(unknown[at], (so_far + _UNKNOWN_WORD, at))
        unknown[at + 1] = min(unknown[at + 1], (cost + _STRAY_LETTER, start))
        for end, _, step_cost in steps_from(run, at):
            unknown[end] = min(unknown[end], (cost + _UNKNOWN_SYLLABLE * step_cost, start))
    best[size] = min(best[size], unknown[size])
    words, end = [], size
    while end:
        start = best[end][1]
        words.append(run[start:end])
        end = start
    return best[size][0], tuple(reversed(words))


def cut(run: str) -> tuple[str, ...]:
    """Cut a run of Thai letters into its likeliest words."""
    return _search(run)[1]


def cost_of(run: str) -> float:
    """Return the negative log probability of a run's likeliest words."""
    return _search(run)[0]


def abbreviation_start(run: str, listed: Container[str]) -> int:
    """Return where an abbreviation starts in letters before a point; 0 if they end in a word."""
    costs = {0: cost_of(run)}
    for start in range(max(len(run) - 5, 2), len(run)):
        if re.fullmatch("[ก-ฮ]+", run[start:]):
            letters = run[start:]
            count = _LISTED if f"{letters}." in listed else abbreviation_counts().get(letters)
            costs[start] = cost_of(run[:start]) + (_cost(count) if count else _UNKNOWN_ABBREVIATION)
    return min(costs, key=costs.__getitem__)


def repeated_part(word: str) -> str:
    """Return what ๆ repeats after a word: the last part of a compound, and otherwise all of it."""
    counts = word_counts()
    merits = {
        tail: counts[head] * counts[tail]
        for head, tail in ((word[:at], word[at:]) for at in range(2, len(word) - 1))
        if min(counts.get(head, 0), counts.get(tail, 0)) >= _COMMON
        and (head in _HEADS or tail in doubled_words())
        and read_word(word)[len(read_word(head)) :] == read_word(tail)
    }
    if not merits or _REPEATED_WHOLE.fullmatch(word):
        return word
    return max(merits, key=merits.__getitem__)
