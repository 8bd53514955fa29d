"""A transcript's sentences, and where in its own spelling each word that was read from it lies."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import pairwise

from msdhmm.lang.from_spelling.glyphs import APOSTROPHES
from msdhmm.lang.hanzi import HANZI
from msdhmm.lang.language import Language, Word
from msdhmm.runtime.patterns import lazy_pattern

_CLOSING = "”’」』）)\"'"
_SENTENCE = lazy_pattern(rf".+?(?:[。！？；]+[{_CLOSING}]*|[.!?;…]+[{_CLOSING}]*(?=\s)|$)", re.M)
_ENDS_SENTENCE = lazy_pattern(rf"[。！？；.!?;…][{_CLOSING}]*$")
_TAG = r"\[[^\[\]\n]*\]|<[^<>\n]*>"
_ALONE = f"{HANZI}ก-๏"  # scripts without spaces, whose numerals must not take their neighbours
_CHUNK = lazy_pattern(rf"({_TAG})|[{_ALONE}]|[^\s{_ALONE}，。、！？；：“”「」（）\[<]+")
_OPENING = lazy_pattern(r"[“‘「『（(《〈«¿¡]|(?<=[\s：:])[\"']\S*$")
_NEGATIVE = lazy_pattern(r"-\d")
_MOST_COMPARED = 2000  # characters; matching takes their square

Place = tuple[int, int]  # the first character, and the one after the last


def sentences_of(text: str) -> list[str]:
    """Cut a text into sentences. A line's end ends one too, unless the text is wrapped prose."""
    lines = list(filter(None, map(str.strip, text.split("\n"))))
    inner = sum(len(_SENTENCE.findall(line)) > 1 for line in lines)
    ended = sum(bool(_ENDS_SENTENCE.search(line)) for line in lines)
    joiner = " " if inner > ended else "\n"
    return list(filter(None, map(str.strip, _SENTENCE.findall(joiner.join(lines)))))


def _is_punctuation(character: str) -> bool:
    return unicodedata.category(character)[0] == "P" and character not in "%‰％"


def _without_punctuation(text: str, start: int, end: int) -> Place:
    while start < end and _is_punctuation(text[start]) and not _NEGATIVE.match(text, start):
        start += 1
    while start < end and _is_punctuation(text[end - 1]):
        end -= 1
    return start, end


def _with_apostrophes(text: str, start: int, end: int, language: Language) -> Place:
    """Widen a word over an apostrophe at either end, if the language reads it as part of it."""
    before = start - (start > 0 and text[start - 1] in APOSTROPHES)
    after = end + (end < len(text) and text[end] in APOSTROPHES)
    if start == end or (before, after) == (start, end):
        return start, end
    read = "".join(word.spelling for word in language.transcribe(text[before:after])) or " "
    return before if read[0] in APOSTROPHES else start, after if read[-1] in APOSTROPHES else end


def _as_read(text: str, language: Language) -> list[tuple[str, Place]]:
    """Transcribe a text in chunks; pair each character of the result with its span in the text."""
    characters: list[tuple[str, Place]] = []
    for match in _CHUNK.finditer(text):
        start, end = match.span() if match[1] else _without_punctuation(text, *match.span())
        start, end = _with_apostrophes(text, start, end, language)
        is_number = any(map(str.isdigit, match[0]))
        read = chunk = text[start:end]
        if len(chunk) > 1 or is_number:
            read = "".join(word.spelling for word in language.transcribe(chunk))
        if len(read) == len(chunk) and (not (is_number or match[1]) or read == chunk.lower()):
            characters += [(char, (at, at + 1)) for at, char in enumerate(read.lower(), start)]
        else:
            characters += [(char, (start, end)) for char in read.lower()]
    return characters


def _groups(text: str, words: Sequence[Word], language: Language) -> list[tuple[int, int, int]]:
    """Locate `words` in the text as (start, end, how many words), or give [] if that fails."""
    source, read = _as_read(text, language), "".join(word.spelling for word in words)
    plain = "".join(char for char, _ in source)
    if not source or (plain != read and len(read) > _MOST_COMPARED):
        return []
    places = [place for _, place in source]
    if plain != read:
        matched: list[Place] = []
        for _, a, b, c, d in SequenceMatcher(None, plain, read, autojunk=False).get_opcodes():
            sources = places[a:b] or places[max(a - 1, 0) :][:1]
            matched += sources if b - a == d - c else [(sources[0][0], sources[-1][1])] * (d - c)
        places = matched
    groups: list[tuple[int, int, int]] = []
    done = 0
    for word in words:
        start, end = places[done][0], places[done + len(word.spelling) - 1][1]
        done, count = done + len(word.spelling), 1
        if groups and start < groups[-1][1]:
            start, last, before = groups.pop()
            end, count = max(end, last), before + 1
        groups.append((start, end, count))
    return groups


def written_forms(text: str, words: Sequence[Word], language: Language) -> list[tuple[str, int]]:
    """Return `words` as `text` spells them, each form with how many words it stands for.

    Reading changes case, tone marks and the spelling of pinyin, and a number becomes several words.
    """
    forms = [(text[start:end], count) for start, end, count in _groups(text, words, language)]
    return forms or [(word.spelling, 1) for word in words]


def punctuated_forms(text: str, words: Sequence[Word], language: Language) -> list[tuple[str, int]]:
    """Split `text`, keeping punctuation and spaces, into (form, how many `words` it spells) pairs.

    Punctuation goes with the word before it, unless it opens a quotation or a bracket.
    """
    groups = _groups(text, words, language)
    if not groups:
        return [(word.spelling, 1) for word in words]
    cuts = [0]
    for (_, end, _), (start, _, _) in pairwise(groups):
        opening = _OPENING.search(text[end:start])
        cuts.append(end + opening.start() if opening else start)
    places = pairwise([*cuts, len(text)])
    return [(text[a:b], count) for (a, b), (_, _, count) in zip(places, groups, strict=True)]
