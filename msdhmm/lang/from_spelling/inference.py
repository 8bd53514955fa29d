"""Infer an orthography from a language's words and their counts."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import groupby, takewhile
from typing import Any

from msdhmm.lang.from_spelling.glyphs import (
    APOSTROPHES,
    accents_of,
    composed,
    glyphs_of,
    is_letter,
)
from msdhmm.lang.from_spelling.ipa import GLIDES, LIQUIDS, NASALS, VOWELS
from msdhmm.lang.from_spelling.orthography import MOST_TONES, Orthography, Rule
from msdhmm.lang.from_spelling.syllables import SpellingSyllabifier
from msdhmm.lang.hanzi import HANZI

Words = Mapping[tuple[str, ...], int]  # each as its glyphs, with its count

_ACUTE, _GRAVE = "\u0301\u0300"
_PINYIN_ORDER = ["\u0304", _ACUTE, "\u030c", _GRAVE]  # tones are numbered in this order
# The other accents that mark tones in some orthography. In others they make a new letter.
_MAY_BE_TONES = "\u0304\u030c\u0302\u030b\u030f\u0303\u0309\u0323\u0306\u0311\u030d\u0331\u0307"
_MAY_BE_TONES += "".join(map(chr, range(0x1DC4, 0x1DCA)))
_OF_CONSONANTS = "\u0303\u030c\u0323\u0307\u0331"  # as in ñ, ň and ṇ
_SYLLABIC = "\u0329"
# Letters that are typed for another, which looks the same.
_LOOK_ALIKES = dict(zip("εοαιγφǝɡаео", "ɛoaɩɣɸəgaeo", strict=True))
_RARE, _STRAY = 0.002, 0.02  # shares: of a foreign word or a slip; of exceptions to a rule
_FEWEST_DIGRAPHS = 10  # to train a phone on


def _total(words: Words, count: Callable[[Sequence[str]], int]) -> int:
    return sum(times * count(word) for word, times in words.items())


def _glyph_counts(words: Words) -> Counter[str]:
    counts = Counter[str]()
    for word, times in words.items():
        for glyph in word:
            counts[glyph] += times
    return counts


def _tone_accents(words: Words, letters: str) -> set[str]:
    """A tone may fall on most vowels, and a letter has one tone.

    So the circumflex of Vietnamese, which goes with the acute (ấ), makes a letter, and its dot
    below, which does not, is a tone. In Yoruba (ẹ́) the dot makes a letter.
    """
    if _total(words, lambda word: not all(map(is_letter, word[-1:]))) > 0.3 * sum(words.values()):
        return set()  # digits or tone letters do the work
    vowels = {glyph: n for glyph, n in _glyph_counts(words).items() if glyph[0] in letters}
    common = {glyph[0] for glyph, n in vowels.items() if n > _STRAY * sum(vowels.values())}
    tones = set[str]()
    for accent in _ACUTE + _GRAVE + _MAY_BE_TONES:
        own = {glyph: n for glyph, n in vowels.items() if accent in glyph}
        shared = sum(n for glyph, n in own.items() if tones & set(glyph))
        is_alone = accent == _GRAVE or shared <= _STRAY * sum(own.values())
        if own and is_alone and len({glyph[0] for glyph in own}) >= min(3, len(common)):
            tones.add(accent)
    return tones


def _vowel_letters(words: Words, accents: set[str]) -> set[str]:
    """y, w and v are vowels too if they bear tones, or often have no vowel beside them."""
    vowels = set(VOWELS)
    for letter in "ywv":
        every = alone = marked = 0
        for word, times in words.items():
            for place in (n for n, glyph in enumerate(word) if glyph[0] == letter):
                beside = {each[0] for each in word[max(place - 1, 0) : place + 2]}
                every += times
                alone += times * (len(word) > 1 and not beside & {*vowels, *APOSTROPHES})
                marked += times * bool(accents & set(word[place]))
        if marked > 0.03 * every or alone > 0.1 * every:
            vowels.add(letter)
    return vowels


def _punctuation(words: Words) -> tuple[str, bool]:
    """The apostrophe, if it is a letter and not only a quotation mark; and whether a colon is."""
    forms = Counter({g: n for g, n in _glyph_counts(words).items() if g in APOSTROPHES})
    first = _total(words, lambda word: word[0] in APOSTROPHES)
    last = _total(words, lambda word: word[-1] in APOSTROPHES)
    unpaired = forms.total() - 2 * min(first, last)
    inner_colons = _total(words, lambda word: sum(g[0] in VOWELS and ":" in g for g in word[:-1]))
    return (
        forms.most_common(1)[0][0] if unpaired > 0.3 * forms.total() else "",
        inner_colons > _RARE * sum(words.values()),
    )


def _alphabet(words: Words, accents: set[str], given: Mapping[str, Any]) -> Orthography:
    """The single letters."""
    apostrophe, has_colon = _punctuation(words)
    listed = {*given.get("vowels", ()), *given.get("consonants", ())}
    vowel_letters = _vowel_letters(words, accents)
    vowels, consonants, syllabic = set[str](), {apostrophe} - {""}, set[str]()
    for glyph in _glyph_counts(words):
        if not is_letter(glyph) or glyph[0] in APOSTROPHES or re.match(rf"[{HANZI}\d\W]", glyph):
            continue
        glyph = glyph if has_colon else glyph.replace(":", "")
        plain = composed("".join(each for each in glyph if each not in accents))
        if composed(glyph) in listed or plain in given.get("vowels", ()):
            continue
        if (glyph[0] in vowel_letters or _SYLLABIC in glyph) and "vowels" not in given:
            vowels.add(plain)
        elif glyph[0] in NASALS + LIQUIDS and accents & set(glyph) - set(_OF_CONSONANTS):
            syllabic.add(plain)
            consonants.add(plain)
        else:
            consonants.add(composed(glyph))
    vowels -= set(given.get("consonants", ()))
    return Orthography(tuple(sorted(vowels)), tuple(sorted(consonants)), tuple(sorted(syllabic)))


def _tone_on(words: Words, vowels: set[str], accents: set[str]) -> str:
    """On each vowel, if two in a row often both have an accent (áá), or either may (áa, aá)."""
    runs = Counter[tuple[bool, ...]]()
    doubled = Counter[tuple[bool, ...]]()
    for word, times in words.items():
        for is_vowel, group in groupby(word, lambda glyph: glyph[0] in vowels):
            run = list(group)
            marks = tuple(bool(accents & set(glyph)) for glyph in run)
            if is_vowel and len(run) > 1 and any(marks):
                runs[marks] += times
                doubled[marks] += times * (run[0][0] == run[1][0])
    both = sum(n for marks, n in runs.items() if sum(marks) > 1)
    either = min(doubled[True, False], doubled[False, True])
    return "vowel" if both + 2 * either > 0.05 * runs.total() else "syllable"


def _edges(words: Words, consonants: set[str], side: int) -> tuple[str, ...]:
    """The clusters that begin (1) or end (-1) words with a vowel, unless they are rare."""
    counts = Counter[str]()
    for word, times in words.items():
        letters = [composed(glyph) for glyph in word if is_letter(glyph)][::side]
        cluster = list(takewhile(consonants.__contains__, letters))
        if len(cluster) < len(letters):
            counts["".join(cluster[::side])] += times
    least = _RARE * counts.total() / (4 if side > 0 else 1)
    return tuple(sorted(each for each, n in counts.items() if each and n >= least))


def _numbered(markings: Counter[str]) -> dict[int, tuple[str, ...]]:
    """A single digit keeps its number. A marking that is rare or has no room joins the nearest."""
    least = _RARE * markings.total()
    signs = {each for each in markings if each and not is_letter(each)}
    # Foreign words: those with no digit where digits are tones, and elsewhere such as mp3.
    for foreign in ({""}, signs):
        if signs and sum(markings[each] for each in foreign) < _STRAY * markings.total():
            markings = Counter({each: n for each, n in markings.items() if each not in foreign})
    kept = [each for each, n in markings.most_common(MOST_TONES) if n >= least]
    numbers = {each: int(each) for each in kept if re.fullmatch("[1-9]", each)}
    free = (n for n in range(1, MOST_TONES + 1) if n not in numbers.values())
    for each in sorted(kept, key=lambda m: (not m, [*_PINYIN_ORDER, m].index(m), m)):
        numbers[each] = numbers.get(each) or next(free)
    tones = {numbers[each]: [each] for each in kept}
    for rare in sorted(markings.keys() - set(kept)):
        nearest = max(kept, key=lambda each: SequenceMatcher(None, each, rare).ratio())
        tones[numbers[nearest]].append(rare)
    return {number: tuple(tones[number]) for number in sorted(tones)}


def _digraphs(clusters: Counter[tuple[str, ...]], syllables: int) -> Iterator[str]:
    """A common cluster is one sound, less a glide or liquid that follows many others too."""
    least = max(_FEWEST_DIGRAPHS, _RARE / 2 * syllables)
    common = [each for each, n in clusters.items() if n >= least and len(each) > 1]
    heads = Counter(each[-1] for each in common)
    for each in common:
        is_own = each[-1][0] in GLIDES + LIQUIDS + APOSTROPHES and heads[each[-1]] >= 3
        if each[-1] in APOSTROPHES:  # an ejective or an implosive, or else an elision
            is_own = each[0][0] in NASALS + LIQUIDS + GLIDES and each[:2] != ("n", "g")
        letters = each[:-1] if is_own and each != ("n", "y") else each
        if len(letters) > 1:
            yield "".join(letters)


def infer(counts: Mapping[str, int], given: Mapping[str, Any]) -> Orthography:
    """From words as `words_in` gives them. `given` has the fields that need not be inferred."""
    words = {tuple(glyphs_of(word)): times for word, times in counts.items()}
    if given.get("tones"):
        accents = {a for own in given["tones"].values() for each in own for a in accents_of(each)}
    else:
        accents = _tone_accents(words, VOWELS + "".join(given.get("vowels", ())))
    own = replace(_alphabet(words, accents, given), **given)
    single = {letter for letter in own.consonants if len(glyphs_of(letter)) == 1}
    found: dict[str, Any] = {
        "tone_on": _tone_on(words, {letter[0] for letter in own.vowels} | set(VOWELS), accents),
        "onsets": _edges(words, single, 1),
        "codas": _edges(words, single, -1),
    }
    own = replace(own, **found | dict(given))
    # Only which accents and letters are tones matters here, and not their numbers.
    reader = SpellingSyllabifier(replace(own, tones=own.tones or {1: tuple(accents)}))
    markings, clusters, long = Counter[str](), Counter[tuple[str, ...]](), Counter[str]()
    for word, times in counts.items():
        for each in (each for tidy in reader.tidy(word) for each in reader.syllables(tidy)):
            markings[each.marking] += times
            clusters.update({each.parts.onset: times})
            clusters.update({each.parts.coda: times})
            if len(nucleus := each.parts.nucleus) == 2 and nucleus[0] == nucleus[1]:
                long["".join(nucleus)] += times
    letters = {*own.vowels, *own.consonants}
    more = {
        "vowels": [each for each, n in long.items() if n >= _FEWEST_DIGRAPHS],
        "consonants": list(_digraphs(clusters, markings.total())),
    }
    rest: dict[str, Any] = {k: tuple(sorted({*getattr(own, k), *v})) for k, v in more.items()}
    rest["sounds"] = tuple(
        Rule(a, "", (), (b,)) for a, b in _LOOK_ALIKES.items() if {a, b} <= letters
    )
    own = replace(own, **rest | dict(given))
    return replace(own, tones=own.tones or (_numbered(markings) if markings else {}))
