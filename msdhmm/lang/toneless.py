"""Texts that leave their tones out: knowing one, reading it, and writing tones into it."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from msdhmm.lang.hanzi import HANZI
from msdhmm.lang.language import (
    HasVariants,
    Language,
    QuestionSet,
    Syllable,
    TonelessWord,
    ToneMarks,
    Word,
)
from msdhmm.lang.markup import markup_blanked
from msdhmm.runtime.errors import UserError
from msdhmm.settings import TreeName

_CHANCE = 1e-3  # a text is toneless if one with its tones written would so seldom look like it
_STRAY_MARKS = 0.25  # of those that it should have, as on names or where two words would clash
_PLACE_HOLDER = "[toneless]"  # a tag, which every language reads as one word


def _tone_marks(language: Language) -> ToneMarks | None:
    return getattr(language, "tone_marks", None)


def _tokens(text: str, marks: ToneMarks) -> Iterator[re.Match[str]]:
    return re.finditer(marks.word, markup_blanked(text))


def _folded(token: str) -> str:
    return unicodedata.normalize("NFC", " ".join(token.lower().split()))


def leaves_tones_out(text: str, language: Language) -> bool:
    """Tell whether a text was written without its tones, rather than in the unmarked tone.

    It was if it has no mark, and a syllable that cannot do without one (Vietnamese "hoc"). It also
    was if it has far too few marks for chance, by a binomial test on its distinct words.
    """
    if not (marks := _tone_marks(language)):
        return False
    tokens = {_folded(token[0]) for token in _tokens(text, marks) if not token[0].isdigit()}
    bare = {token: names for token in tokens if (names := marks.stand_ins(token))}
    if 2 * len(bare) <= len(tokens):
        return False
    others = (word for token in tokens - bare.keys() for word in language.transcribe(token))
    marked = sum(bool(word.syllables) for word in others)
    if not marked and not all(map(language.parse_syllables, bare)):
        return True
    count, share = marked + sum(map(len, bare.values())), marks.unmarked_share
    if not 0 < share < 1 or marked > _STRAY_MARKS * (1 - share) * count:
        return not marked and share == 0
    log_terms = (
        math.log(math.comb(count, k)) + k * math.log(1 - share) + (count - k) * math.log(share)
        for k in range(marked + 1)
    )
    return sum(map(math.exp, log_terms)) < _CHANCE


class TonelessReader:
    """A `Language` like the one that it is given, in which a word with no tone mark has no tone."""

    def __init__(self, language: Language) -> None:
        if not (marks := _tone_marks(language)):
            raise UserError(
                "This system's language has no tone marks that a text could leave out. Pinyin, "
                'Jyutping and Vietnamese have, and "language: spelling" if its transcripts had.'
            )
        self._language, self.tone_marks = language, marks

    def _bare_tokens(self, text: str) -> list[re.Match[str]]:
        characters = "".join(re.findall(f"[{HANZI}]", markup_blanked(text))[:9])
        if characters and any(word.syllables for word in self._language.transcribe(characters)):
            return []  # among characters, letters with no tone are a foreign word
        tokens = _tokens(text, self.tone_marks)
        return [token for token in tokens if self.tone_marks.stand_ins(_folded(token[0]))]

    def as_spoken(self, text: str) -> list[Word]:
        """Return a text's words. Each that has no tone mark is a `TonelessWord`."""
        tokens = self._bare_tokens(text)
        starts, ends = (token.start() for token in tokens), (token.end() for token in tokens)
        around = (text[a:b] for a, b in zip([0, *ends], [*starts, len(text)], strict=True))
        spellings = (_folded(token[0]) for token in tokens)
        bare = (TonelessWord(word, self.tone_marks.stand_ins(word)) for word in spellings)
        words = self._language.as_spoken(f" {_PLACE_HOLDER} ".join(around))
        return [
            next(bare, word) if word.spelling == _PLACE_HOLDER else Word(*word) for word in words
        ]

    def transcribe(self, text: str) -> list[Word]:
        return self.as_spoken(text)

    def parse_syllables(self, token: str) -> tuple[str, ...]:
        return self.tone_marks.stand_ins(_folded(token)) or self._language.parse_syllables(token)

    def inventory(self, units: str) -> dict[str, Syllable]:
        return self._language.inventory(units)

    def questions(self, units: str) -> dict[TreeName, QuestionSet]:
        return self._language.questions(units)

    def with_tones(self, text: str, heard: Iterable[tuple[Word, Sequence[int]]]) -> str:
        """Write tones into a text, and change nothing else.

        `heard` has the words that were read from it, in order, each with its syllables' tones.
        A tone of 0 is not written, and nor is any for a word that is no `TonelessWord`.
        """
        is_decomposed = unicodedata.is_normalized("NFD", text) and not unicodedata.is_normalized(
            "NFC", text
        )
        tokens, pieces, done = _tokens(text, self.tone_marks), [], 0
        in_digits = bool(re.search(r"[a-zA-Zü][1-5]\b", markup_blanked(text)))
        for word, tones in heard:
            if not isinstance(word, TonelessWord):
                continue
            token = next((token for token in tokens if _folded(token[0]) == word.spelling), None)
            if token is None:
                raise ValueError(f'The text does not have "{word.spelling}" in this place.')
            if any(tones):
                typed = unicodedata.normalize("NFD", text[token.start() : token.end()])
                written = self.tone_marks.write(typed, tones, in_digits)
                written = written if is_decomposed else unicodedata.normalize("NFC", written)
                pieces += [text[done : token.start()], written]
                done = token.end()
        return "".join(pieces) + text[done:]


def reader_for(text: str, language: Language) -> Language:
    """Return the `Language` to read a text with: a `TonelessReader` if it leaves its tones out."""
    # Mandarin's own reader knows toneless pinyin, and its variants go by its own words.
    is_settled = isinstance(language, TonelessReader | HasVariants)
    return (
        language if is_settled or not leaves_tones_out(text, language) else TonelessReader(language)
    )
