"""A transcript to phrases of tokens: runs of characters, spelt-out syllables, and the rest."""

import re
import unicodedata
from collections.abc import Container, Sequence
from typing import NamedTuple

from msdhmm.lang.hanzi import HANZI, plain_characters
from msdhmm.lang.mandarin import pinyin
from msdhmm.lang.mandarin.dictionary import is_neutral_after
from msdhmm.lang.mandarin.numbers import read_numbers
from msdhmm.lang.mandarin.zhuyin import parse_zhuyin, with_zhuyin_letters
from msdhmm.lang.markup import LETTER_STAND_INS, split_at_tags
from msdhmm.runtime.patterns import lazy_pattern

CHARACTERS = lazy_pattern(f"[{HANZI}]+")

_ZHUYIN = "ㄅ-ㄩˉˊˇˋ˙"
_LETTER = rf"(?:[^\W_{HANZI}{_ZHUYIN}]|[\u0300-\u036f{LETTER_STAND_INS}])"
_NOISE = (
    "[大微苦]?笑[声聲]?|[哭歌铃鈴雷][声聲]|哭泣?|咳嗽?[声聲]?|掌[声聲]|鼓掌|噪[音声聲]|[杂雜]音|(?:背景)?音[乐樂]"
    "|呼吸[声聲]?|[叹嘆喘吸][气氣息]|[喷噴]嚏|[静靜]音|沉默|停[顿頓]|[听聽]不清|(?i:laugh[a-z]*|cough[a-z]*|noise)"
)
# These brackets also hold titles and asides, which are spoken. Only a known noise is a tag.
_NOISE_IN_BRACKETS = lazy_pattern(rf"[(〔]({_NOISE})[)〕]")
_TITLE_IN_BRACKETS = lazy_pattern(
    rf"[<【](?!(?:{_NOISE})[>】])([^<>【】]*[{HANZI}][^<>【】]*)[>】]"
)
_GLOSS = lazy_pattern(rf"([{HANZI}]+)\(([^()]{{2,40}})\)")
_SYMBOLS = "+=×÷^±≈√<>≤≥$¥€£%‰°"  # spoken beside figures, so unknown where no rule has read them
_TOKEN = (
    rf"(?P<characters>[{HANZI}]+(?:\s+[{HANZI}]+)*)|(?P<zhuyin>[{_ZHUYIN}]+)"
    rf"|(?P<word>(?:[uU]:|{_LETTER}|(?<=\w)['’](?={_LETTER})|(?<=\d)[.,:/~^-](?=\d)"
    r"|(?<=\d)[%‰°])+)|(?P<pause>[^\s\"'“”‘’《》〈〉「」『』_*·-])"
)
_PARTICLES = frozenset("a ba de guo la le ma men ne ya zhe zi".split())
# English words that are also one syllable of pinyin.
_ENGLISH = frozenset(
    """an ban bang bin can den die dun fan fang gang gun hang he hen lie long man me pan pang pen
    pie pin ran rang run sang she shun song sun tan tie you""".split()
)


class Token(NamedTuple):
    """A run of characters, a word in letters, or a tag, as it stands in a phrase."""

    text: str  # a run of characters keeps its spaces
    syllables: tuple[str, ...] = ()  # if it is pinyin or zhuyin
    has_tones: bool = False


def parse_syllables(token: str) -> tuple[str, ...]:
    """Read pinyin or zhuyin as numbered syllables, or return () if the token is neither."""
    return pinyin.parse_syllables(token) or parse_zhuyin(token)


def token_pattern(mixed_words: Sequence[str] = ()) -> re.Pattern[str]:
    """Compile the pattern of tokens, in which each of `mixed_words`, as 卡拉ok, stays whole."""
    if not mixed_words:
        return re.compile(_TOKEN)
    words = "|".join(map(re.escape, sorted(mixed_words, key=len, reverse=True)))
    character = f"(?:(?!(?i:{words}))[{HANZI}])"
    return re.compile(f"(?i:{words})|" + _TOKEN.replace(f"[{HANZI}]+", f"{character}+"))


def _glossed(match: re.Match[str]) -> str:
    """Replace characters by the pinyin or zhuyin in brackets after them: 银行(háng) is 银 háng."""
    characters, gloss = match.groups()
    parts = [parse_syllables(part) for part in gloss.split()]
    count = sum(map(len, parts))
    is_gloss = all(parts) and 0 < count <= len(characters)
    if is_gloss and (_has_tones(gloss) or re.match(f"[{_ZHUYIN}]", gloss)):
        return f"{characters[:-count]} {gloss} "
    return match[0]


def _stretches(text: str) -> list[tuple[str, bool]]:
    """Normalise a text, drop its prosody marks (#1 to #4), and cut it at its tags."""
    text = with_zhuyin_letters(plain_characters(text))
    if re.search(r"\S\s*#[1-4](?![0-9])", text):
        text = re.sub("#[0-4]", "" if CHARACTERS.search(text) else " ", text)
    text = _TITLE_IN_BRACKETS.sub(r"“\1”", _NOISE_IN_BRACKETS.sub(r"[\1]", text))
    return split_at_tags(_GLOSS.sub(_glossed, text))


def _has_tones(word: str) -> bool:
    return bool(
        re.search("[0-5\u0300\u0301\u0304\u0306\u030c]", unicodedata.normalize("NFD", word))
    )


def _may_be_neutral(phrase: Sequence[Token], place: int) -> bool:
    """Tell whether a syllable with no tone mark may be neutral: it is a particle or an enclitic."""
    token = phrase[place]
    if token.text in _PARTICLES:
        return True
    if place == 0 or not phrase[place - 1].syllables:
        return False
    before = phrase[place - 1].syllables[-1][:-1]
    return (
        token.text not in _ENGLISH or before == token.text or is_neutral_after(before, token.text)
    )


def _without_foreign_words(phrases: list[list[Token]]) -> list[list[Token]]:
    """Remove the syllables of English words that look like toneless pinyin, as "like" does.

    If the text marks tones or has other English, toneless tokens of several syllables are English.
    """
    tokens = [token for phrase in phrases for token in phrase]
    marks_tones = any(token.has_tones for token in tokens)
    if not marks_tones and all(token.syllables or not token.text.isalpha() for token in tokens):
        return phrases
    for phrase in phrases:
        for place, token in enumerate(phrase):
            is_bare = token.syllables and not token.has_tones
            if is_bare and (
                len(token.syllables) > 1 or (marks_tones and not _may_be_neutral(phrase, place))
            ):
                phrase[place] = Token(token.text)
    return phrases


def _token(match: re.Match[str], in_characters: bool) -> Token:
    word = match[0].lower()
    if match["zhuyin"]:
        return Token(word, parse_zhuyin(word), True)
    if not match["word"]:
        return Token(word)
    syllables, has_tones = pinyin.parse_syllables(word), _has_tones(word)
    # Among characters, pinyin needs its tone. A4 and O2 are names.
    if not syllables or (in_characters and (not has_tones or re.fullmatch(r"[A-Z]\d", match[0]))):
        return Token(word)
    return Token(word, syllables, has_tones)


def phrases_of(text: str, pattern: re.Pattern[str], listed: Container[str]) -> list[list[Token]]:
    """Cut a text into phrases at its punctuation, and each phrase into tokens.

    Figures are spelt out among characters, or alone as in 25°, unless they are `listed`.
    """
    stretches = _stretches(text)
    speech = "".join(stretch for stretch, is_tag in stretches if not is_tag)
    is_quantity = re.fullmatch(r"[-\d.,~%‰°C ]+", speech.strip()) and re.search("[~%‰°]", speech)
    in_characters = bool(CHARACTERS.search(speech) or is_quantity)
    phrases: list[list[Token]] = [[]]
    for stretch, is_tag in stretches:
        if is_tag:
            phrases[-1].append(Token(stretch))
            continue
        spoken = _SYMBOLS if in_characters and re.search("[0-9]", stretch) else ""
        for match in pattern.finditer(read_numbers(stretch, listed) if in_characters else stretch):
            if match["pause"] and match[0] not in spoken:
                phrases.append([])
            else:
                phrases[-1].append(_token(match, in_characters))
    return phrases if in_characters else _without_foreign_words(phrases)


def is_toneless(phrases: Sequence[Sequence[Token]]) -> bool:
    """Tell whether a text has no characters, and no pinyin or zhuyin that shows a tone."""
    return not any(
        token.has_tones or CHARACTERS.match(token.text) for phrase in phrases for token in phrase
    )
