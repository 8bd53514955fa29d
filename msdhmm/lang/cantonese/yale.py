"""Read the Yale romanisation of Cantonese, with accents or with digits, as Jyutping."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

from msdhmm.lang.cantonese import jyutping

_INITIALS = {"z": "j", "c": "ch", "j": "y"}
# Each tone's accent, and the h of the low ones. A grave alone is the first tone's falling form.
_TONES = [
    ("\u0304", "", 1), ("\u0300", "", 1), ("\u0301", "", 2), ("", "", 3),
    ("\u0300", "h", 4), ("\u0301", "h", 5), ("", "h", 6),
]  # fmt: skip
_ACCENT = "[\u0300\u0301\u0304]"
_LONGEST_WORD = 60  # letters
_ENGLISH = frozenset("ah eh huh john oh ooh uh yeah".split())  # though they look like low tones
# Yale's y, ch and eu, and its j before finals that Jyutping's j does not take.
_ONLY_YALE = re.compile(r"(?<![a-z])(?:y|ch|j(?:o[iukn]|aa[mnt]|ak|ang|ek))|eu[inkt]|[aeiou]h")


@cache
def _spellings() -> dict[str, str]:
    """Map each Yale syllable, in NFD or with a digit, to its name in Jyutping."""
    names: dict[str, str] = {}
    # Where Yale spells two syllables alike, the commoner comes last and wins.
    order = {"oe": 1, "eo": 2, "aa": 2, "yu": 2}
    for base, (initial, nucleus, coda) in sorted(
        jyutping.bases().items(), key=lambda item: order.get(item[1].nucleus, 0)
    ):
        onset = _INITIALS.get(initial, initial)
        if nucleus == "yu":
            onset, nucleus = onset.removesuffix("y") + "y", "u"
        vowels = "eu" if nucleus in ("oe", "eo") else nucleus
        if coda in ("i", "u"):
            vowels, coda = vowels + coda, ""
        for spelt in ("a", "aa") if (vowels, coda) == ("aa", "") else (vowels,):
            for accent, h, tone in _TONES:
                for spelling in (
                    f"{onset}{spelt[0]}{accent}{spelt[1:]}{h}{coda}",
                    f"{onset}{spelt}{coda}{tone}",
                    f"{onset}{spelt}{h}{coda}{tone}",
                ):
                    names[spelling] = f"{base}{tone}"
    return names


def _with_accents(token: str) -> list[str]:
    """Split a Yale word with tone accents into syllables, or return [] if that is impossible.

    The split has the fewest syllables that start with a vowel, and then the fewest syllables.
    """
    word = unicodedata.normalize("NFD", token.lower())
    word = re.sub(f"([aeiou])([aeiou]+)({_ACCENT})", r"\1\3\2", word)  # the accent's usual place
    word = re.sub(f"ng({_ACCENT})", r"n\1g", word)
    if len(word) > _LONGEST_WORD:
        return []
    cuts: dict[int, list[str]] = {len(word): []}  # of the rest of the word, from each letter
    for start in reversed(range(len(word))):
        ways = [
            [word[start:end], *rest]
            for end, rest in cuts.items()
            if word[start:end] in _spellings()
        ]
        if ways:
            cuts[start] = min(ways, key=lambda way: (sum(s[0] in "aeiou" for s in way), len(way)))
    return cuts.get(0, [])


def parse_syllables(token: str) -> tuple[str, ...]:
    """Return the Jyutping of a word in Yale, or nothing if it is not Yale."""
    spellings = jyutping.numbered(token) or _with_accents(token)
    names = tuple(_spellings().get(spelling, "") for spelling in spellings)
    return names if all(names) else ()


def _shows_tone(spelling: str) -> bool:
    return bool(re.search(f"{_ACCENT}|[aeiou]h", spelling)) and spelling not in _ENGLISH


def yale_tokens(tokens: Sequence[str], among_characters: bool) -> set[str]:
    """Choose which of a text's romanised words are Yale. The whole text decides.

    jung1 is Yale for zung1 if more words can only be Yale than can only be Jyutping. A word that
    shows no tone, as go and sing, may be English: it is Yale only if it has one syllable
    and most of the text is Yale.
    """
    readable = [token for token in tokens if parse_syllables(token)]
    numbered = [token for token in readable if jyutping.numbered(token)]
    votes = sum(bool(_ONLY_YALE.search(token.lower())) for token in numbered)
    votes -= sum(bool(jyutping.parse_syllables(t)) and not parse_syllables(t) for t in tokens)
    shown = {token: list(map(_shows_tone, _with_accents(token))) for token in readable}
    accented = {token for token in set(readable) - set(numbered) if any(shown[token])}
    if among_characters:  # Pokémon is no Yale
        chosen = {token for token in accented if all(shown[token])}
    elif accented and 2 * len(readable) > len(tokens):
        chosen = accented | {token for token in readable if len(shown[token]) == 1}
    else:
        chosen = set()
    return chosen | set(numbered if votes > 0 else ())
