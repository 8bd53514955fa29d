"""From the phones of a lexicon's entry to its syllables and their tones."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import chain, groupby, pairwise
from typing import NamedTuple

from msdhmm.migrations import lexicon_1_syllables
from msdhmm.runtime.patterns import lazy_pattern

# A contour in Chao's tone letters, or in their digits: ˥˩, ⁵¹ or 51. ˀ marks a glottalised one.
_CONTOUR = "[˥-˩¹²³⁴⁵][˥-˩¹²³⁴⁵ˀ⁻]*|[1-5]{2,3}"
_AS_LETTERS = str.maketrans("12345¹²³⁴⁵", "˩˨˧˦˥" * 2)
_WITH_DIGIT = lazy_pattern(r"(\D(?:.*\D)?)([0-9]?)")
_WITH_CONTOUR = lazy_pattern(rf"([^\d˥-˩¹²³⁴⁵]*)({_CONTOUR}|)([^\d˥-˩¹²³⁴⁵]*)")
_JOINED = lazy_pattern(rf"[-.']?([^\d˥-˩¹²³⁴⁵.'_-]+(?:{_CONTOUR}|\d))")  # nei5 in nei5hou2
_LARGE = 200  # entries
_RESERVED = ("sil", "spn")
_VOWELS = set("aeiouyæøœɐɑɒɔəɘɚɛɜɞɤɨɪɯɵɶʉʊʌʏɿʅ")
_HANZI = lazy_pattern("[\u3400-\u9fff\uf900-\ufaff\U00020000-\U000323af]+")


class TonedPhone(NamedTuple):
    name: str
    tone: str  # a digit, tone letters, or empty if the phone does not bear it


Group = list[TonedPhone]  # one syllable
BOUNDARY = TonedPhone(".", "")


class CannotTell(ValueError):
    """The phones can be shared among syllables in several ways."""


def tone_mark(written: str) -> str:
    """Return a tone's canonical form: a single digit as it is, a contour in IPA tone letters."""
    if re.fullmatch("[0-9]", written):
        return written
    return re.sub(r"^(.)\1+$", r"\1", written.translate(_AS_LETTERS))  # ˥˥ is ˥


@cache
def _letters(name: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFD", name.lower()) if c.isalpha())


def _has_vowel(phone: TonedPhone) -> bool:
    return not _VOWELS.isdisjoint(_letters(phone.name))


def _is_syllabic(phone: TonedPhone) -> bool:
    return _has_vowel(phone) or "\u0329" in phone.name or "\u030d" in phone.name  # as z̩ and ŋ̍


def _is_whole_syllable(phone: TonedPhone) -> bool:
    """Tell whether a lexicon's "phone" is really a syllable: a non-glide consonant and a vowel."""
    return _has_vowel(phone) and _letters(phone.name)[0] not in _VOWELS | set("jwvɥ")


def _pieces(token: str) -> list[str]:
    """Cut a token of several syllables, such as nei5hou2, into nei5, a dot and hou2."""
    parts = _JOINED.findall(token)
    if len(parts) < 2 or _JOINED.sub("", token) or not all(p[0].isalpha() for p in parts):
        return [token]
    return " . ".join(parts).split()


def read_phones(tokens: Sequence[str]) -> list[TonedPhone]:
    """Parse an entry's tokens into phones with tones, and BOUNDARY, or raise a ValueError."""
    in_digits = any(re.search(r"\D[0-9]$", token) for token in tokens)
    phones: list[TonedPhone] = []
    for token in chain.from_iterable(map(_pieces, tokens)):
        if not in_digits and re.fullmatch("[0-9]", token):  # n i 3
            _close_syllable(phones, token)
            continue
        contour = not in_digits or re.search(r"[˥-˩]\D*$|\d\d$", token)
        match = (_WITH_CONTOUR if contour else _WITH_DIGIT).fullmatch(token)
        if not match or match[1] in _RESERVED:
            raise ValueError(f'"{token}" cannot be a phone')
        if match[1]:
            phones.append(TonedPhone(match[1], tone_mark(match[2])))
            if contour and match[3]:  # sa˥m
                phones.append(TonedPhone(match[3], ""))
        elif match[3]:
            raise ValueError(f'"{token}" cannot be a phone')
        else:
            _close_syllable(phones, tone_mark(match[2]))
    return [
        phone
        for phone, following in pairwise([*phones, BOUNDARY])
        if in_digits or phone != BOUNDARY or following != BOUNDARY
    ]


def _close_syllable(phones: list[TonedPhone], tone: str) -> None:
    """Put a tone given as a separate token on the last syllable's first vowel; append BOUNDARY."""
    if not phones or phones[-1] == BOUNDARY or phones[-1].tone:
        raise ValueError(f'the tone "{tone}" follows no toneless phone')
    start = max((n + 1 for n, p in enumerate(phones) if p == BOUNDARY or p.tone), default=0)
    place = next((n for n in range(start, len(phones)) if _has_vowel(phones[n])), len(phones) - 1)
    phones[place] = phones[place]._replace(tone=tone)
    phones.append(BOUNDARY)


def by_changes_of_tone(tokens: Sequence[str]) -> list[Group]:
    """Split an entry into syllables at dots or else at changes of tone, or raise a ValueError.

    This is the rule for version 1 of a stored lexicon.
    """
    return _checked(
        [[TonedPhone(*pair) for pair in pairs] for pairs in lexicon_1_syllables(tokens)]
    )


def _checked(groups: list[Group]) -> list[Group]:
    if any(len({phone.tone for phone in group} - {""}) != 1 for group in groups):
        raise ValueError("each syllable needs one tone")
    return groups


def _has_contour(phones: Iterable[TonedPhone]) -> bool:
    return any(phone.tone and not phone.tone.isdigit() for phone in phones)


def _with_neutral_tones(phones: list[TonedPhone]) -> list[TonedPhone]:
    """Give tone 0 to vowels with no tone on or after them: IPA leaves neutral tones unmarked."""
    marked, end = list(phones), 0
    for syllabic, run in groupby(phones, _is_syllabic):
        start, end = end, end + len(list(run))
        if syllabic and not _toned(phones[start : end + 1]):
            marked[start] = phones[start]._replace(tone="0")
    return marked


def _cut(phones: Sequence[TonedPhone], starts: Iterable[int]) -> list[Group]:
    return [list(phones[a:b]) for a, b in pairwise([0, *sorted(starts), len(phones)])]


def _toned(phones: Sequence[TonedPhone]) -> list[int]:
    return [place for place, phone in enumerate(phones) if phone.tone]


def _characters(word: str) -> int:
    """Count a Chinese word's syllables from its characters, without erhua; 0 for other scripts."""
    return 1 + len(re.sub("[儿兒]", "", word[1:])) if _HANZI.fullmatch(word) else 0


class LexiconSyllabifier:
    """Finds syllable boundaries that no dots mark, from the onsets and codas in the lexicon."""

    def __init__(self, entries: Sequence[tuple[str, list[TonedPhone]]]) -> None:
        phones = [phone for _, sounds in entries for phone in sounds if phone != BOUNDARY]
        self._in_contours = _has_contour(phones)
        # Whether each "phone" is a syllable, as in hoeng1 ziu1.
        self._in_syllables = (
            all(phone.tone for phone in phones)
            and 3 * sum(map(_is_whole_syllable, phones)) > 2 * len(phones)
            and not any(
                len(sounds) > 1 and _characters(word) == 1 == len(word) for word, sounds in entries
            )
        )
        # Whether one syllable's tone may stand on several vowels, as in h a3 o3.
        self._spreads = any(
            len(word) == 1 and sum(_has_vowel(sounds[place]) for place in _toned(sounds)) > 1
            for word, sounds in entries
        )
        edges = [(sounds, toned) for _, sounds in entries if (toned := _toned(sounds))]
        self._is_large = len(edges) >= _LARGE
        self._names = {phone.name for sounds, _ in edges for phone in sounds}
        self._onsets = {tuple(sounds[: toned[0]]) for sounds, toned in edges}
        self._codas = {tuple(sounds[toned[-1] + 1 :]) for sounds, toned in edges} | {()}

    def syllables(self, word: str, phones: list[TonedPhone]) -> list[Group]:
        """Cut an entry's phones into syllables of one tone each, or raise a ValueError."""
        groups: list[Group] = [[]]
        # A line with no tone and with phones of its own is likelier a heading than a word.
        if self._in_contours and self._names.issuperset(phone.name for phone in phones):
            phones = _with_neutral_tones(phones)
        if BOUNDARY in phones:
            for phone in phones:
                if phone == BOUNDARY:
                    groups.append([])
                else:
                    groups[-1].append(phone)
        elif _has_contour(phones):
            groups = _cut(phones, (self._onset(phones, *pair) for pair in pairwise(_toned(phones))))
        else:
            groups = _cut(phones, self._starts(word, phones))
        if len(_checked(groups)) < _characters(word) and any(map(_hides_one, groups)):
            raise CannotTell(f'"{word}" seems to have a syllable with no tone; give that tone 0')
        return groups

    def _onset(self, phones: list[TonedPhone], first: int, second: int) -> int:
        """Return the index at which a syllable starts between two phones with contour tones.

        The longest onset that the lexicon attests is preferred.
        """
        starts = range(first + 1, second + 1)
        if not _is_syllabic(phones[first]):  # the tone stands on the last phone, as in s aː m˥
            return starts[0]
        if attested := [n for n in starts[:-1] if tuple(phones[n:second]) in self._onsets]:
            return attested[0]
        after_codas = [n for n in starts[1:] if tuple(phones[first + 1 : n]) in self._codas]
        if after_codas:
            return after_codas[0]
        glide = phones[second - 1].name in ("j", "w", "ɥ", "l", "r")
        return max(first + 1, second - 1 - glide)

    def _after_coda(self, phones: list[TonedPhone], first: int, second: int) -> int:
        """Return the index at which a syllable starts between two phones with tone digits.

        It is just after `first`, unless the phones between are no known onset and begin with a
        coda that the lexicon attests.
        """
        if tuple(phones[first + 1 : second]) not in self._onsets:
            # Only a large lexicon shows that a lone consonant, such as ng, is never an onset.
            for start in range(first + 2, second + self._is_large):
                coda, onset = tuple(phones[first + 1 : start]), tuple(phones[start:second])
                if coda in self._codas and (onset in self._onsets or len(onset) == 1):
                    return start
        return first + 1

    def _starts(self, word: str, phones: list[TonedPhone]) -> list[int]:
        """Find where each syllable after the first starts, in an entry with tone digits.

        Neighbours in one tone are the hard case: aa1 m1 is one syllable, and hoeng1 ziu1 two.
        """
        pairs = list(pairwise(_toned(phones)))
        alike = [b for a, b in pairs if b == a + 1 and phones[a].tone == phones[b].tone]
        starts = [self._after_coda(phones, a, b) for a, b in pairs if b not in alike]
        wanted = _characters(word)
        if wanted:  # 儿 with a vowel of its own, as in 女孩儿 n v3 h ai2 er2
            wanted += min(len(word) - wanted, sum(p.name.lower() == "er" for p in phones))
        if self._in_syllables:
            return starts + alike
        if not alike or 0 < wanted <= len(starts) + 1:
            return starts
        vowels = [b for b in alike if _has_vowel(phones[b - 1]) and _has_vowel(phones[b])]
        sure = [b for b in vowels if _is_whole_syllable(phones[b])]
        if wanted:
            # With every phone toned, as in s1 i1 s1 i1, a syllable starts before its vowel.
            onsets = [b - 1 for b in alike if b - 1 in alike and _opens(phones[b - 1], phones[b])]
            for more in (sure, [] if self._spreads else vowels, onsets):
                if len(starts) + len(more) + 1 == wanted:
                    return starts + more
            if not vowels and not onsets:  # a contraction
                return starts
        elif not any(_is_whole_syllable(phones[b - 1]) for b in vowels if b not in sure):
            return starts + sure
        raise CannotTell(f'cannot tell where the syllables of "{word}" part; put " . " there')


def _opens(phone: TonedPhone, following: TonedPhone) -> bool:
    return not _has_vowel(phone) and _has_vowel(following)


def _hides_one(group: Group) -> bool:
    """Tell whether a toneless syllable follows a group's last toned phone, as in m a1 m a."""
    tail = group[_toned(group)[-1] + 1 :]
    return any(map(_is_whole_syllable, tail)) or any(_opens(*pair) for pair in pairwise(tail))
