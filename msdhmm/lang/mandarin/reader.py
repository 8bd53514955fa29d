"""Mandarin text to words and their syllables as spoken. docs/mandarin.md gives the rules."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import cached_property
from itertools import chain

from msdhmm.lang.hanzi import HANZI, plain_characters
from msdhmm.lang.language import Doubt, Reading, TonelessWord, Word
from msdhmm.lang.lexicon import Dictionary
from msdhmm.lang.mandarin import pinyin, tokens, units, variants
from msdhmm.lang.mandarin.readings import read_clause
from msdhmm.lang.mandarin.sandhi import (
    NO_CHARACTER,
    apply_sandhi,
    sandhi_groups,
    third_tone_sandhi,
    without_sandhi,
)
from msdhmm.lang.mandarin.tokens import CHARACTERS, Token
from msdhmm.lang.mandarin.words import Segmenter, fewest_pieces, simplified, spans_of, traditional
from msdhmm.runtime.errors import more_like_it
from msdhmm.runtime.patterns import lazy_pattern
from msdhmm.runtime.progress import log

_RUN = lazy_pattern(rf"[{HANZI}][{HANZI}\s]*")
_SPACED = lazy_pattern(rf"[{HANZI}][^\S\n]+[{HANZI}]")
# Around a lexicon's word: a list's number or bullet, quotes, a colon. Within it: a phrase's spaces.
_DECORATION = lazy_pattern(
    rf"^(?:\d+[.、)](?=[{HANZI}])|[-*•·\"'“‘《「『【]+)|(?<=\w)[\"'”’》」』】:,;。、!?]+$"
    rf"|(?<=[{HANZI}])_(?=[{HANZI}])"
)
_SHARE_OF_WORDS = 0.75  # of the stretches between spaces, in a text that is cut into words


@dataclass
class _SandhiPhrase:
    """The text between two punctuation marks. An unknown word holds one empty syllable."""

    syllables: list[str] = field(default_factory=list)  # before sandhi
    pieces: list[str] = field(default_factory=list)  # what sandhi groups them by
    words: list[tuple[str, int]] = field(default_factory=list)  # spelling, how many syllables
    listed: set[int] = field(default_factory=set)  # places inside a word of the lexicon
    as_written: set[int] = field(default_factory=set)  # places of pinyin and zhuyin
    doubts: list[Doubt] = field(default_factory=list)


def _agreement(listed: Sequence[str], ours: Sequence[str]) -> int:
    return sum(2 * (a[:-1] == b[:-1]) + (a == b) for a, b in zip(listed, ours, strict=False))


def _is_several(word: str, listed: Sequence[tuple[str, ...]]) -> bool:
    """Tell whether a lexicon entry lists several words, as 醫生/医生 does, and is not a phrase.

    Such an entry has more characters than syllables.
    """
    runs = CHARACTERS.findall(word)
    return len(runs) > 1 and word[0] not in "#;/" and len("".join(runs)) > len(listed[0])


class Mandarin:
    """The `Language` of Mandarin, with the readings of a user's `lexicon` before our own."""

    inventory = staticmethod(units.inventory)
    questions = staticmethod(units.questions)
    parse_syllables = staticmethod(tokens.parse_syllables)
    tone_marks = pinyin.TONE_MARKS

    def __init__(self, lexicon: Dictionary | None = None) -> None:
        self._entries = {
            _DECORATION.sub("", plain_characters(word).lower()): listed
            for word, listed in (lexicon or {}).items()
        }
        if joined := [word for word in self._entries if _is_several(word, self._entries[word])]:
            log.warning(
                f'The lexicon\'s "{joined[0]:.40}" looks like several words, and holds for none of '
                f"them{more_like_it(len(joined))}. Give each a line of its own."
            )

    @cached_property
    def lexicon(self) -> Dictionary:
        """The user's entries, each also under its spelling in the other script."""
        respelt: dict[str, list[tuple[str, ...]]] = {}
        for word, listed in self._entries.items():
            plain = simplified(word)
            # 只 is seldom 隻, so an entry for 隻 alone says nothing about it.
            if plain != word and (len(word) > 1 or traditional(plain) == word):
                respelt.setdefault(plain, []).extend(listed)
            if not _RUN.fullmatch(word):  # as 维生素C, which is looked for just as it is written
                respelt.setdefault(traditional(word), []).extend(listed)
        return {**respelt, **self._entries}

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        return tokens.token_pattern(
            [word for word in self.lexicon if CHARACTERS.search(word) and not _RUN.fullmatch(word)]
        )

    @cached_property
    def _segmenter(self) -> Segmenter:
        words = list(filter(CHARACTERS.fullmatch, self.lexicon))
        return Segmenter({*words, *map(simplified, words)})

    def is_cut_into_words(self, text: str) -> bool:
        """Tell whether a text's spaces part words, and are not stray or after each character."""
        if len(text.split(maxsplit=1)) < 2 or not _SPACED.search(text):
            return False
        parts = CHARACTERS.findall(text)
        words = sum(self._segmenter.is_word(simplified(part)) for part in parts)
        return max(map(len, parts)) > 1 and words >= _SHARE_OF_WORDS * len(parts)

    def _listed(self, written: str, plain: str) -> Sequence[tuple[str, ...]]:
        # 幹 and 乾 are both 干, but an entry for one says nothing about the other.
        by_plain = self.lexicon if len(written) > 1 else self._entries
        return self.lexicon.get(written) or by_plain.get(plain, ())

    def _overrule(
        self, written: str, plain: str, words: Sequence[str], syllables: list[str]
    ) -> list[tuple[int, int]]:
        """Overwrite `syllables` with the user's lexicon's readings, and return the spans it lists.

        Of several readings of a word, the one closest to the present syllables is taken.
        """
        spans = []
        for start, end in spans_of(words):
            if self._listed(written[start:end], plain[start:end]):
                spans.append((start, end))
                continue
            # An entry also holds within a longer word, unless it is a single character.
            for text in (plain, written):
                parts = spans_of(fewest_pieces(text[start:end], self.lexicon.__contains__))
                spans += [(start + a, start + b) for a, b in parts if b - a > 1]
        for start, end in spans:
            listed = self._listed(written[start:end], plain[start:end])
            if fitting := [names for names in listed if len(names) == end - start]:
                ours = syllables[start:end]
                syllables[start:end] = max(fitting, key=lambda names: _agreement(names, ours))
        return spans

    def _add_characters(self, phrase: _SandhiPhrase, run: str, keep_spaces: bool) -> None:
        written = "".join(run.split())
        plain = simplified(written)
        cut = self._segmenter.cut(plain)
        pieces = read_clause(cut, written)
        syllables = [name for piece in pieces for name in piece.syllables]
        words = run.split() if keep_spaces else [written[a:b] for a, b in spans_of(cut)]
        overruled = set()
        for cutting in ([cut, words] if keep_spaces else [cut]) if self.lexicon else []:
            whole = set(spans_of(cutting))
            for start, end in self._overrule(written, plain, cutting, syllables):
                overruled |= set(range(start, end))
                if (start, end) in whole:
                    phrase.listed |= {len(phrase.syllables) + at for at in range(start, end - 1)}
        texts = [piece.text for piece in pieces]
        for piece, (start, end) in zip(pieces, spans_of(texts), strict=True):
            if piece.rival and start not in overruled:
                doubt = Doubt(written[start:end], piece.syllables, piece.rival, written)
                phrase.doubts.append(doubt)
        phrase.syllables += syllables
        phrase.pieces += texts
        phrase.words += [(word, len(word)) for word in words]

    def _word(self, token: Token) -> Word:
        """Return the `Word` for a token in letters or a tag, preferring the lexicon's reading."""
        listed = self.lexicon.get(token.text, ())
        if listed and token.syllables not in listed:
            return Word(token.text, listed[0])
        return Word("".join(token.syllables) or token.text, token.syllables)

    def _add_word(self, phrase: _SandhiPhrase, token: Token) -> None:
        word, start = self._word(token), len(phrase.syllables)
        syllables = word.syllables or ("",)
        if word.syllables == token.syllables:
            phrase.as_written |= set(range(start, start + len(syllables)))
        phrase.syllables += syllables
        phrase.pieces.append(NO_CHARACTER * len(syllables))
        phrase.words.append((word.spelling, len(syllables)))

    def _tokens(self, text: str) -> list[list[Token]]:
        return tokens.phrases_of(text, self._pattern, self.lexicon)

    def _phrases(self, text: str, keep_spaces: bool | None) -> list[_SandhiPhrase]:
        if keep_spaces is None:
            keep_spaces = self.is_cut_into_words(plain_characters(text))
        phrases = []
        for phrase_tokens in self._tokens(text):
            phrases.append(_SandhiPhrase())
            for token in phrase_tokens:
                if _RUN.fullmatch(token.text):
                    self._add_characters(phrases[-1], token.text, keep_spaces)
                else:
                    self._add_word(phrases[-1], token)
        return phrases

    def _words(self, phrase: _SandhiPhrase, pinyin_too: bool) -> list[Word]:
        spoken = apply_sandhi(phrase.pieces, phrase.syllables, phrase.listed)
        for place in () if pinyin_too else phrase.as_written:
            spoken[place] = phrase.syllables[place]
        words, start = [], 0
        for spelling, count in phrase.words:
            said, start = tuple(spoken[start : start + count]), start + count
            listed = self._listed(spelling, simplified(spelling)) if self.lexicon else ()
            if listed and all(len(names) != count for names in listed):
                said = listed[0]  # it has not one syllable a character, as in 花儿 hua1
            words.append(Word(spelling, said if all(said) else ()))
        return words

    def read(self, text: str, keep_spaces: bool | None = None) -> Reading:
        """Return a text's words, and the readings that were in doubt.

        Spaces never change a reading. With `keep_spaces` they part the words, which are otherwise
        cut afresh; the default is to keep them if the text `is_cut_into_words`.
        """
        phrases = self._phrases(text, keep_spaces)
        return Reading(
            [word for phrase in phrases for word in self._words(phrase, pinyin_too=False)],
            [doubt for phrase in phrases for doubt in phrase.doubts],
        )

    def spellings(self, text: str) -> list[str]:
        """Cut a text into words without reading them, for when its syllables are known.

        With a lexicon they are cut in the text's own script, which is how it must spell them.
        """
        keep_spaces, words = self.is_cut_into_words(plain_characters(text)), []
        for token in chain.from_iterable(self._tokens(text)):
            if not _RUN.fullmatch(token.text):
                words.append(self._word(token).spelling)
            elif keep_spaces:
                words += token.text.split()
            else:
                written = "".join(token.text.split())
                cut = self._segmenter.cut(written if self.lexicon else simplified(written))
                words += [written[start:end] for start, end in spans_of(cut)]
        return words

    def transcribe(self, text: str) -> list[Word]:
        """Read a text's words. Characters get sandhi; pinyin and zhuyin are taken as written."""
        return self.read(text).words

    def as_spoken(self, text: str) -> list[Word]:
        """Read a text's words with third-tone sandhi in pinyin too, which may lack tones.

        Pinyin does not show which yi1 and bu4 are 一 and 不, so those stay as written.
        """
        phrases = self._phrases(text, None)
        words = [word for phrase in phrases for word in self._words(phrase, pinyin_too=True)]
        if tokens.is_toneless(self._tokens(text)):
            return [
                TonelessWord(word.spelling.replace("5", ""), word.syllables)
                if word.spelling == "".join(word.syllables)
                else word
                for word in words
            ]
        return words

    def _said(self, text: str) -> list[variants.Said]:
        said = []
        for phrase in self._phrases(text, None):
            places = [(piece, place) for piece in phrase.pieces for place in range(len(piece))]
            start = 0
            for word, (_, count) in zip(self._words(phrase, True), phrase.words, strict=True):
                for at, name in enumerate(word.syllables or [""], start):
                    fits = len(word.syllables) == count
                    piece, place = places[at] if fits else (NO_CHARACTER, 0)
                    listed = phrase.syllables[at] if fits else name
                    said.append(variants.Said(piece[place], listed, name, piece, place, False))
                start += count
            said[-1:] = [last._replace(ends_phrase=True) for last in said[-1:]]
        return said

    def native_tones(self, text: str, pauses: Sequence[bool]) -> list[frozenset[int]]:
        """Return the tones that native speakers may give each syllable of `as_spoken`."""
        return variants.native_tones(self._said(text), pauses)

    def native_bases(self, text: str) -> list[frozenset[str]]:
        others = variants.other_names(self._said(text))
        return [frozenset(name[:-1] for name in names) for names in others]

    def before_sandhi(self, text: str, syllables: Sequence[str]) -> list[str]:
        """Return `syllables` with their tones before sandhi, or "" for each that is in doubt.

        They are aligned to `text` by their toneless bases, since users may have corrected them.
        """
        said, written = self._said(text), [("", "")] * len(syllables)
        bases = [syllable.listed[:-1] for syllable in said], [name[:-1] for name in syllables]
        for ours, theirs, count in SequenceMatcher(None, *bases, False).get_matching_blocks():
            written[theirs : theirs + count] = [match[:2] for match in said[ours : ours + count]]
        return [without_sandhi(name, *pair) for name, pair in zip(syllables, written, strict=True)]

    def with_third_tone_sandhi(self, text: str, spoken: str) -> str:
        """Add third-tone sandhi to a corpus's `spoken` pinyin, grouped by its `text`'s words."""
        names = [name for part in spoken.split() for name in tokens.parse_syllables(part) or [part]]
        pieces = [piece for phrase in self._phrases(text, None) for piece in phrase.pieces]
        fits = sum(map(len, pieces)) == len(names)
        return " ".join(third_tone_sandhi(names, sandhi_groups(pieces, names) if fits else ()))
