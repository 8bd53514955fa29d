"""The reading of each character in a clause, before sandhi.

1. Each word of the clause is cut into pieces that the dictionary has.
2. A piece of several characters takes the dictionary's reading. Among several, it takes the one
   with the highest prior × posterior, the posterior being the context model's.
3. A single character takes the reading that a rule of grammar gives, or else the model's.
4. A verb's repeat, and 一 or 不 between the two, become neutral: 尝尝, 看一看, 好不好.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from math import prod
from typing import NamedTuple

from msdhmm.lang.mandarin.context_model import context_model
from msdhmm.lang.mandarin.dictionary import character_readings, is_name, is_word, readings
from msdhmm.lang.mandarin.grammar import by_grammar
from msdhmm.lang.mandarin.words import fewest_pieces, part_of_speech, spans_of

_SURE = 0.9  # a reading less probable than this is listed for the user
_COMMON = 0.2  # a reading's share of its word's senses
_FLOOR = 0.01  # the model is overconfident, so no posterior counts as lower


class ReadRun(NamedTuple):
    """A dictionary word or a single character, and the reading that was chosen for it."""

    text: str  # in simplified characters
    syllables: tuple[str, ...]  # one for each character: "" if it has no known reading
    rival: tuple[str, ...] = ()  # the next best reading, if the choice was close


@lru_cache(maxsize=100_000)
def _pieces(word: str) -> list[str]:
    pieces = fewest_pieces(word, is_word)
    # 看得到 is 看 + 得 + 到, although 得到 is a word.
    return list(word) if len(word) == 3 and word[1] == "得" and pieces[0] == word[0] else pieces


def _likeliest(text: str, scores: dict[tuple[str, ...], float]) -> ReadRun:
    best, *others = sorted(scores, key=lambda syllables: -scores[syllables])
    is_sure = scores[best] >= _SURE * sum(scores.values())
    return ReadRun(text, best, () if is_sure else others[0])


def _posterior(name: str, posteriors: dict[str, float]) -> float:
    """Return a reading's floored posterior. Neutral tones, rare in training, sum over all tones."""
    alike = [p for other, p in posteriors.items() if other[:-1] == name[:-1]]
    return max(sum(alike) if name[-1] == "5" else posteriors.get(name, 0), _FLOOR)


def _with_corrected_tones(piece: ReadRun, posteriors: Sequence[dict[str, float]]) -> ReadRun:
    """Replace a proper name's tones where the context model rules them out, keeping the bases.

    The dictionary's tones are least reliable in names: it has sai1 in 塞尔维亚.
    """
    corrected = []
    for name, by_name in zip(piece.syllables, posteriors, strict=True):
        best = max(by_name, key=by_name.__getitem__, default=name)
        is_wrong = best[:-1] == name[:-1] and _posterior(name, by_name) <= _FLOOR
        corrected.append(best if is_wrong else name)
    if tuple(corrected) == piece.syllables:
        return piece
    return ReadRun(piece.text, tuple(corrected), piece.syllables)


def _read_word(text: str, posteriors: Sequence[dict[str, float]]) -> ReadRun:
    scores = {
        syllables: prior * prod(map(_posterior, syllables, posteriors))
        for syllables, prior in readings(text).items()
    }
    piece = _likeliest(text, scores)
    # The model knows characters, not words, so another common reading always leaves a doubt.
    for rival, prior in readings(text).items():
        if prior >= _COMMON and rival != piece.syllables and not piece.rival:
            piece = piece._replace(rival=rival)
    if len(text) == 3 and text[1] == "得" and _is_verb(text[0]) and piece.syllables[1] == "de2":
        first, _, last = piece.syllables  # the dictionary is not of one mind on 看得见 and 来得及
        return ReadRun(text, (first, "de5", last))
    return _with_corrected_tones(piece, posteriors) if any(posteriors) and is_name(text) else piece


def _read_character(text: str, written: str, posteriors: dict[str, float]) -> ReadRun:
    scores = posteriors or character_readings(text) or character_readings(written)
    if written != text and (allowed := readings(text, written)):
        scores = {name: max(scores.get(name, 0), 1e-9) for (name,) in allowed}
    return _likeliest(text, {(name,): score for name, score in scores.items()} or {("",): 1})


def _is_verb(character: str) -> bool:
    """Tell whether a character is a verb that is repeated for "a little". jieba misses a few."""
    return character in "数量背弹" or (
        part_of_speech(character) == "v" and character not in "会到要是有能"
    )


def _with_neutral_repeats(pieces: list[ReadRun]) -> list[ReadRun]:
    texts = [piece.text for piece in pieces]
    names = [name for piece in pieces for name in piece.syllables]
    spans = spans_of(texts)
    for match in re.finditer("(?<![一不])([^一不])([一不]?)\\1", "".join(texts)):
        first, last = match.start(), match.end() - 1
        if not names[first] or not (match[2] == "不" or _is_verb(match[1])):
            continue
        # The dictionary knows best about its own words, and 想想法 is no repeat.
        both_alone = (first, first + 1) in spans and (last, last + 1) in spans
        if both_alone:
            names[last] = names[first]
        if both_alone or match[2]:
            names[first + 1] = names[first + 1][:-1] + "5"
    return [
        piece._replace(syllables=tuple(names[start:end]))
        for piece, (start, end) in zip(pieces, spans, strict=True)
    ]


def read_clause(words: Sequence[str], written: str) -> list[ReadRun]:
    """Read a run of characters, given as simplified `words` and as it was `written`."""
    texts = [piece for word in words for piece in _pieces(word)]
    # An entry may have no reading that we can spell, such as 哼唷 (hng yo).
    texts = [part for text in texts for part in ([text] if readings(text) else text)]
    clause, by_place = "".join(texts), {}
    if any(len(text) == 1 or len(readings(text)) > 1 or is_name(text) for text in texts):
        model = context_model()
        places = [place for place, character in enumerate(clause) if model.is_polyphonic(character)]
        by_place = dict(zip(places, model.posteriors(clause, places), strict=True))
    pieces, start = [], 0
    for number, text in enumerate(texts):
        posteriors = [by_place.get(start + place, {}) for place in range(len(text))]
        if len(text) > 1:
            pieces.append(_read_word(text, posteriors))
        elif name := by_grammar(texts, number):
            pieces.append(ReadRun(text, (name,)))
        else:
            pieces.append(_read_character(text, written[start], posteriors[0]))
        start += len(text)
    return _with_neutral_repeats(pieces)
