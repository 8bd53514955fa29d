"""Infer a language from its words' counts: its orthography, and the syllables that it may have."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import chain, groupby, pairwise, takewhile
from typing import Any

from msdhmm.lang.from_spelling.glyphs import (
    APOSTROPHES,
    accent_before_g,
    accents_of,
    composed,
    glyphs_of,
    is_letter,
)
from msdhmm.lang.from_spelling.ipa import GLIDES, LIQUIDS, NASALS, VOWELS
from msdhmm.lang.from_spelling.orthography import MOST_TONES, VERSION, Orthography, Rule
from msdhmm.lang.from_spelling.syllables import (
    SpellingSyllabifier,
    SpeltParts,
    Written,
    with_marking,
)
from msdhmm.lang.hanzi import HANZI
from msdhmm.lang.language import Syllable

Words = Mapping[tuple[str, ...], int]  # each as its glyphs, with its count

_ACUTE, _GRAVE = "\u0301\u0300"
_PINYIN_ORDER = ["\u0304", _ACUTE, "\u030c", _GRAVE]  # tones are numbered in this order
# The other accents that mark tones in some orthography. In others they make a new letter.
_MAY_BE_TONES = "\u0304\u030c\u0302\u030b\u030f\u0303\u0309\u0323\u0306\u0311\u030d\u0331\u0307"
_MAY_BE_TONES += "".join(map(chr, range(0x1DC4, 0x1DCA)))
_OF_CONSONANTS = "\u0303\u030c\u0323\u0307\u0331"  # as in ñ, ň and ṇ
_SYLLABIC, _DOT_BELOW = "\u0329\u0323"  # Yoruba is printed with either
_SELDOM_TONES = "\u0303\u0323\u0307\u0331"  # the tilde, dots and bar: never a language's only tones
_LINE_ABOVE = "\u030d"  # Hokkien's eighth tone, and never part of a letter
# An accent makes letters if it avoids this share of the vowels, as a tone would by this chance.
_SHUNNED, _CHANCE = 0.2, 0.02
# Letters that are typed for another, which looks the same.
_LOOK_ALIKES = dict(zip("εοαιγφǝɡаео", "ɛoaɩɣɸəgaeo", strict=True))
_RARE, _STRAY = 0.002, 0.02  # shares: of a foreign word or a slip; of exceptions to a rule
_FEWEST_DIGRAPHS = 10  # to train a phone on

_COVERED = 0.997  # of the syllables in the text, by the onsets that go with any rhyme
_MOST_BASES = 5000
_ENOUGH_CODAS, _SLIPS = 50, 0.01  # to tell which tones go with a coda; the share of slips


def _total(words: Words, count: Callable[[Sequence[str]], int]) -> int:
    return sum(times * count(word) for word, times in words.items())


def _glyph_counts(words: Words) -> Counter[str]:
    counts = Counter[str]()
    for word, times in words.items():
        for glyph in word:
            counts[glyph] += times
    return counts


def _shuns_vowels(accent: str, words: Words, letters: str, tones: set[str]) -> bool:
    """Tell whether an accent avoids vowels, as Igbo's dot does a and e, too often for a tone.

    Those vowels' share is taken among the bearers of other `tones`, since a glide bears none.
    """
    vowels = [glyph for word in words for glyph in word if glyph[0] in letters]
    bearers = Counter(glyph[0] for glyph in vowels if accent in glyph)
    nuclei = [glyph for glyph in vowels if tones & set(glyph)] or vowels
    share = sum(bearers[glyph[0]] <= _STRAY * bearers.total() for glyph in nuclei) / len(nuclei)
    return share > _SHUNNED and (1 - share) ** bearers.total() < _CHANCE


def _tone_accents(words: Words, letters: str) -> set[str]:
    """Find the accents that mark tones: they fall on most vowels, and one to a letter.

    So the circumflex of Vietnamese, which goes with the acute (ấ), makes a letter, and its dot
    below, which does not, is a tone. In Yoruba (ẹ́) and Igbo the dot makes a letter.
    """
    if _total(words, lambda word: not all(map(is_letter, word[-1:]))) > 0.3 * sum(words.values()):
        return set()  # digits or tone letters do the work
    vowels = {glyph: n for glyph, n in _glyph_counts(words).items() if glyph[0] in letters}
    common = {glyph[0] for glyph, n in vowels.items() if n > _STRAY * sum(vowels.values())}
    tones = set[str]()
    for accent in _ACUTE + _GRAVE + _MAY_BE_TONES:
        bearers = {glyph: n for glyph, n in vowels.items() if accent in glyph}
        shared = sum(n for glyph, n in bearers.items() if tones & set(glyph))
        is_alone = accent == _GRAVE or shared <= _STRAY * sum(bearers.values())
        spread = len({glyph[0] for glyph in bearers})
        is_widespread = bool(bearers) and spread >= min(3, len(common))
        # Once there are tones, a short text may show another on only two vowels, or on a nasal.
        is_likely = bool(tones) and accent not in _SELDOM_TONES and spread > (accent != _LINE_ABOVE)
        on_nasal = is_likely and any(g[0] in NASALS and accent in g for w in words for g in w)
        is_sure = on_nasal or (is_widespread and accent in _ACUTE + _GRAVE)
        is_possible = is_alone and (is_widespread or is_likely)
        if is_possible and (is_sure or not _shuns_vowels(accent, words, letters, tones)):
            tones.add(accent)
    return tones if tones - set(_SELDOM_TONES) else set()


def _syllabic_letters(words: Words, accents: set[str]) -> set[str]:
    """Find the consonants that a line below makes syllabic, as in v̩, and not a new letter.

    Yoruba's s̩ is a letter: it takes no tone, and mostly stands before a vowel.
    """
    votes = Counter[str]()
    for word, times in words.items():
        for glyph, after in pairwise([*word, " "]):
            if _SYLLABIC in glyph:
                is_onset = after[0] in VOWELS and not accents & set(glyph)
                votes[glyph[0]] += -times if is_onset else times
    return {letter for letter, vote in votes.items() if vote > 0}


def _vowel_letters(words: Words, accents: set[str]) -> set[str]:
    """Find the vowels. y, w and v count if they bear tones or often have no vowel beside them.

    So does a y that mostly ends words and seldom begins them, as in Vietnamese.
    """
    vowels = set(VOWELS)
    for letter in "ywv":
        every = alone = marked = 0
        for word, times in words.items():
            for place in (n for n, glyph in enumerate(word) if glyph[0] == letter):
                beside = {other[0] for other in word[max(place - 1, 0) : place + 2]}
                every += times
                alone += times * (len(word) > 1 and not beside & {*vowels, *APOSTROPHES})
                marked += times * bool(accents & set(word[place]))
        first, last = (sum(n for w, n in words.items() if w[at] == letter) for at in (0, -1))
        ends_words = letter == "y" and last > max(every / 3, 3 * (first + 1))
        if marked > 0.03 * every or alone > 0.1 * every or ends_words:
            vowels.add(letter)
    return vowels


def _punctuation(words: Words) -> tuple[str, bool]:
    """Return the apostrophe used as a letter (or ""), and whether the colon is used as a letter."""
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
    """Sort the single letters into vowels, consonants and syllabic consonants."""
    apostrophe, has_colon = _punctuation(words)
    listed = {*given.get("vowels", ()), *given.get("consonants", ())}
    vowel_letters, with_line = _vowel_letters(words, accents), _syllabic_letters(words, accents)
    vowels, consonants, syllabic = set[str](), {apostrophe} - {""}, set[str]()
    for glyph in _glyph_counts(words):
        if not is_letter(glyph) or glyph[0] in APOSTROPHES or re.match(rf"[{HANZI}\d\W]", glyph):
            continue
        glyph = glyph if has_colon else glyph.replace(":", "")
        plain = composed("".join(char for char in glyph if char not in accents))
        if composed(glyph) in listed or plain in given.get("vowels", ()):
            continue
        is_vowel = glyph[0] in vowel_letters or (_SYLLABIC in glyph and glyph[0] in with_line)
        if is_vowel and "vowels" not in given:
            vowels.add(plain)
        elif glyph[0] in NASALS + LIQUIDS and accents & set(glyph) - set(_OF_CONSONANTS):
            syllabic.add(plain)
            consonants.add(plain)
        else:
            consonants.add(composed(glyph))
    vowels -= set(given.get("consonants", ()))
    return Orthography(
        VERSION, tuple(sorted(vowels)), tuple(sorted(consonants)), tuple(sorted(syllabic))
    )


def _tone_on(words: Words, vowels: set[str], accents: set[str]) -> str:
    """Infer the tone-bearing unit: "vowel" if adjacent vowels are marked apart, else "syllable".

    Spellings such as áá, áa and aá show that each vowel has its own tone.
    """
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
    """List the common consonant clusters that begin words (`side` 1) or end them (-1)."""
    counts = Counter[str]()
    for word, times in words.items():
        letters = [composed(glyph) for glyph in word if is_letter(glyph)][::side]
        cluster = list(takewhile(consonants.__contains__, letters))
        if len(cluster) < len(letters):
            counts["".join(cluster[::side])] += times
    least = _RARE * counts.total() / (4 if side > 0 else 1)
    return tuple(sorted(edge for edge, n in counts.items() if edge and n >= least))


def _numbered(markings: Counter[str]) -> dict[int, tuple[str, ...]]:
    """Return the markings of each tone number.

    A digit keeps its number, and a rare marking joins the tone of the most similar common one.
    """
    least = _RARE * markings.total()
    signs = {mark for mark in markings if mark and not is_letter(mark)}
    # Foreign words: those with no digit where digits are tones, and elsewhere such as mp3.
    for foreign in ({""}, signs):
        if signs and sum(markings[mark] for mark in foreign) < _STRAY * markings.total():
            markings = Counter({mark: n for mark, n in markings.items() if mark not in foreign})
    kept = [mark for mark, n in markings.most_common(MOST_TONES) if n >= least]
    numbers = {mark: int(mark) for mark in kept if re.fullmatch("[1-9]", mark)}
    free = (n for n in range(1, MOST_TONES + 1) if n not in numbers.values())
    for mark in sorted(kept, key=lambda m: (not m, [*_PINYIN_ORDER, m].index(m), m)):
        numbers[mark] = numbers.get(mark) or next(free)
    tones = {numbers[mark]: [mark] for mark in kept}
    for rare in sorted(markings.keys() - set(kept)):
        nearest = max(kept, key=lambda mark: SequenceMatcher(None, mark, rare).ratio())
        tones[numbers[nearest]].append(rare)
    return {number: tuple(tones[number]) for number in sorted(tones)}


def _digraphs(clusters: Counter[tuple[str, ...]], syllables: int) -> Iterator[str]:
    """Yield the common letter clusters that are taken to spell one sound each.

    A last glide or liquid is cut off if it ends three or more common clusters, except in ny.
    """
    least = max(_FEWEST_DIGRAPHS, _RARE / 2 * syllables)
    common = [cluster for cluster, n in clusters.items() if n >= least and len(cluster) > 1]
    heads = Counter(cluster[-1] for cluster in common)
    for cluster in common:
        ends_apart = cluster[-1][0] in GLIDES + LIQUIDS + APOSTROPHES and heads[cluster[-1]] >= 3
        if cluster[-1] in APOSTROPHES:  # an ejective or an implosive, or else an elision
            ends_apart = cluster[0][0] in NASALS + LIQUIDS + GLIDES and cluster[:2] != ("n", "g")
        letters = cluster[:-1] if ends_apart and cluster != ("n", "y") else cluster
        if len(letters) > 1:
            yield "".join(letters)


def infer(counts: Mapping[str, int], given: Mapping[str, Any]) -> Orthography:
    """Infer an orthography from the word counts of `words_in`, keeping the `given` fields."""
    words = Counter[tuple[str, ...]]()
    for word, times in counts.items():
        glyphs = glyphs_of(word)
        words[tuple(accent_before_g(glyphs) if given.get("version", VERSION) > 1 else glyphs)] += (
            times
        )
    if given.get("tones"):
        accents = set(accents_of("".join(chain(*given["tones"].values()))))
    else:
        accents = _tone_accents(words, VOWELS + "".join(given.get("vowels", ())))
    spelling = replace(_alphabet(words, accents, given), **given)
    single = {letter for letter in spelling.consonants if len(glyphs_of(letter)) == 1}
    vowels = {letter[0] for letter in spelling.vowels} | set(VOWELS)
    inferred: dict[str, Any] = {
        "tone_on": _tone_on(words, vowels, accents),
        "onsets": _edges(words, single, 1),
        "codas": _edges(words, single, -1),
    }
    spelling = replace(spelling, **inferred | dict(given))
    # Only which accents and letters are tones matters here, and not their numbers.
    reader = SpellingSyllabifier(replace(spelling, tones=spelling.tones or {1: tuple(accents)}))
    markings, clusters, long = Counter[str](), Counter[tuple[str, ...]](), Counter[str]()
    syllabic_ng = set[str]()
    for word, times in counts.items():
        for _, (onset, nucleus, coda), marking, _ in reader.syllables_as_typed(word):
            markings[marking] += times
            syllabic_ng |= {"ng"} if nucleus == ("n", "g") and spelling.version > 1 else set()
            clusters[onset] += times
            clusters[coda] += times
            if len(nucleus) == 2 and nucleus[0] == nucleus[1]:
                long["".join(nucleus)] += times
    letters = {*spelling.vowels, *spelling.consonants}
    more = {
        "vowels": [vowel for vowel, n in long.items() if n >= _FEWEST_DIGRAPHS],
        "consonants": [*_digraphs(clusters, markings.total()), *syllabic_ng],
    }
    rest: dict[str, Any] = {k: tuple(sorted({*getattr(spelling, k), *v})) for k, v in more.items()}
    lined = sorted(letter for letter in letters if _SYLLABIC in letter)
    alike = _LOOK_ALIKES | {a: composed(a.replace(_SYLLABIC, _DOT_BELOW)) for a in lined}
    rest["sounds"] = tuple(Rule(a, "", (), (b,)) for a, b in alike.items() if {a, b} <= letters)
    spelling = replace(spelling, **rest | dict(given))
    return replace(spelling, tones=spelling.tones or (_numbered(markings) if markings else {}))


def _common(counts: Counter[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """List the commonest onsets, without the rare ones, which are mostly of foreign words."""
    kept, left = [], _COVERED * counts.total()
    for part, count in counts.most_common():
        if left > 0:
            kept.append(part)
        left -= count
    return kept


def _tones_by_coda(seen: Iterable[tuple[SpeltParts, int, int]]) -> dict[tuple[str, ...], set[int]]:
    """Find the tones that each common coda takes, as many languages have fewer before a stop."""
    counts = defaultdict[tuple[str, ...], Counter[int]](Counter)
    for parts, tone, times in seen:
        counts[parts.coda][tone] += times
    return {
        coda: {tone for tone, n in tones.items() if n >= _SLIPS * tones.total()}
        for coda, tones in counts.items()
        if coda and tones.total() >= _ENOUGH_CODAS
    }


def make_inventory(
    orthography: Orthography, written: Mapping[Written, int]
) -> tuple[dict[str, Syllable], dict[str, float]]:
    """Make an inventory of the `written` syllables, and of each common onset with each rhyme.

    They are named as the language writes them. Also returns each one's probability, as
    P(onset) · P(rhyme) · P(tone), which is all that is known of those that were never written.
    """
    numbers = {marking: tone for tone, marks in orthography.tones.items() for marking in marks}
    seen = [(w.parts, numbers[w.marking], n) for w, n in written.items() if w.marking in numbers]
    onsets, rhymes, tones = Counter[tuple[str, ...]](), Counter[SpeltParts](), Counter[int]()
    own_tones = defaultdict[SpeltParts, set[int]](set)
    for parts, tone, times in seen:
        onsets[parts.onset] += times
        rhymes[parts._replace(onset=())] += times
        tones[tone] += times
        own_tones[parts].add(tone)
    # Where the accent goes: as in this syllable, or else as in its rhyme.
    places = defaultdict[SpeltParts, Counter[int]](Counter)
    for syllable, times in written.items():
        for key in {syllable.parts, syllable.parts._replace(onset=())} if syllable.marking else ():
            places[key][syllable.marked] += times

    def share(parts: SpeltParts) -> float:
        return onsets[parts.onset] * rhymes[parts._replace(onset=())] / tones.total() ** 2

    reader, by_coda = SpellingSyllabifier(orthography), _tones_by_coda(seen)
    with_vowels = [r for r in rhymes if set(r.nucleus) - set(orthography.consonants)]
    free = [rhyme._replace(onset=onset) for rhyme in with_vowels for onset in _common(onsets)]
    syllables, shares, bases = {}, {}, set()
    for parts in [*own_tones, *sorted(free, key=share, reverse=True)[:_MOST_BASES]]:
        if parts.base in bases or not (phones := reader.phones(parts)):
            continue
        bases.add(parts.base)
        allowed = by_coda.get(parts.coda, orthography.tones.keys()) if parts.nucleus else ()
        place = places.get(parts) or places.get(parts._replace(onset=())) or Counter([0])
        for tone in sorted({*allowed, *own_tones.get(parts, ())}):
            name = with_marking(parts, orthography.tones[tone][0], place.most_common(1)[0][0])
            toned = tuple(f"{phone}{tone if bears else ''}" for phone, bears in phones)
            syllables[name] = Syllable(parts.base, tone, toned)
            shares[name] = share(parts) * (tones[tone] + 1) / tones.total()
    return syllables, shares
