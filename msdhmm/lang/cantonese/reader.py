"""From a Cantonese transcript to its words. docs/cantonese.md gives the rules."""

import re
from collections.abc import Callable, Iterator

from msdhmm.lang.cantonese import yale
from msdhmm.lang.cantonese.characters import (
    is_simplified,
    read_characters,
    traditional,
    without_private_use,
)
from msdhmm.lang.cantonese.jyutping import parse_syllables
from msdhmm.lang.cantonese.numbers import spell_out
from msdhmm.lang.hanzi import HANZI, plain_characters
from msdhmm.lang.language import Word
from msdhmm.lang.markup import LETTER_STAND_INS, split_at_tags, words_and_tags

_LETTER = rf"(?:[^\W_{HANZI}]|[\u0300-\u036f{LETTER_STAND_INS}])"
_ROMANISED = re.compile(rf"{_LETTER}(?:{_LETTER}|(?<=\d)[-*~.,:/](?=\d))*")
# Characters, perhaps with the reading of the last; another word or an unread numeral; or a sign
# that is spoken, though we cannot tell how.
_TOKEN = re.compile(
    rf"(?P<run>[{HANZI}]+)(?:\((?P<gloss>{_LETTER}+(?:[ -]{_LETTER}+)*)\))?"
    rf"|{_ROMANISED.pattern}|[%‰°$€£¥+=×÷±@]"
)
_SPACE_BETWEEN_CHARACTERS = re.compile(rf"(?<=[{HANZI}])[^\S\n]+(?=[{HANZI}])")

Parser = Callable[[str], tuple[str, ...]]


def _romanised(token: str, parse: Parser) -> list[Word]:
    return [Word(name, (name,)) for name in parse(token)] or [Word(token.lower(), ())]


def _words(text: str, parse: Parser) -> Iterator[Word]:
    text = plain_characters(text)
    if not re.search(f"[{HANZI}]{{2}}", text):  # as in a data directory; the spaces tell nothing
        text = _SPACE_BETWEEN_CHARACTERS.sub("", text)
    text = spell_out(text, is_simplified(text))
    looked_up = traditional(text)
    for token in _TOKEN.finditer(text):
        if token["run"]:
            readings = read_characters(looked_up[token.start() : token.end("run")])
            gloss = _ROMANISED.findall(token["gloss"] or "")
            aside = [word for part in gloss for word in _romanised(part, parse)]
            if 0 < len(aside) <= len(readings) and all(word.syllables for word in aside):
                readings[-len(aside) :], aside = [word.syllables for word in aside], []
            yield from [*map(Word, token["run"], readings), *aside]
        else:
            yield from _romanised(token[0], parse)


def transcribe(text: str) -> list[Word]:
    """Return a transcript's words, one per character or syllable, with numerals spelt out.

    A tag, a foreign word or a numeral with several readings is a word with no syllables.
    """
    text = without_private_use(text)
    speech = " ".join(plain_characters(part) for part, is_tag in split_at_tags(text) if not is_tag)
    in_yale = yale.yale_tokens(_ROMANISED.findall(speech), bool(re.search(f"[{HANZI}]", speech)))

    def parse(token: str) -> tuple[str, ...]:
        return yale.parse_syllables(token) if token in in_yale else parse_syllables(token)

    return words_and_tags(text, lambda stretch: _words(stretch, parse))
