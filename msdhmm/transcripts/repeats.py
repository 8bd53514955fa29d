"""Tell subtitles that only show a line again from those in which it was really said again."""

import unicodedata
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from msdhmm.io.annotations.lines import Line
from msdhmm.transcripts.evidence import Evidence

_GAP_SECONDS = 0.25  # cues that are further apart do not go on from each other
_FASTEST = 10.0  # syllables a second
_LEAST_SHARED = 2  # letters, of a cue that goes on within a line
_LAYERS_WITHIN, _MOST_ASKED = 12, 40  # cues
_AGAINST_THE_TEXT = 60.0  # the log-likelihood by which the audio must speak against it

Cue = list[Line]


class _Repeat(NamedTuple):
    length: int  # how many of a cue's first characters were in the cue before
    # "shown" again for certain; too "brief" to be said; "rolled" on from that cue; or "whole".
    kind: str


def _text(cue: Cue) -> str:
    return "\n".join(line.text for line in cue)


def _start(cue: Cue) -> float:
    return cue[0].start or 0.0


def _syllables(text: str) -> int:
    """Count a text's syllables roughly, in any language: its ideographs, or else its words."""
    wide = [sign.isalpha() and unicodedata.east_asian_width(sign) == "W" for sign in text]
    return sum(wide) or len(text.split())


def _without_layers(cues: Sequence[Cue]) -> list[Cue]:
    """Drop each cue that mostly overlaps an earlier one with the same words and speaker."""
    kept: list[Cue] = []
    for cue in cues:
        for other in kept[-_LAYERS_WITHIN:]:
            shared = min(cue[0].end, other[0].end) - max(_start(cue), _start(other))
            shorter = min(one[0].end - _start(one) for one in (cue, other))
            who = {(one[0].speaker, one[0].label) for one in (cue, other)} - {("", "")}
            if _text(cue) == _text(other) and len(who) < 2 and shared > shorter / 2 > 0:
                break
        else:
            kept.append(cue)
    return kept


def _carried_over(before: str, text: str) -> int:
    """Return the length of the longest end of `before` that `text` begins with and continues."""
    for start in range(max(len(before) - len(text) + 1, 0), len(before)):
        length = len(before) - start
        is_line = before[start - 1 : start] in "\n" and text[length] == "\n"
        is_words = start == 0 or (before[start - 1].isspace() and text[length].isspace())
        if (is_line or (is_words and length >= _LEAST_SHARED)) and text.startswith(before[start:]):
            return length
    return 0


def _repeats(cues: Sequence[Cue]) -> Iterator[_Repeat | None]:
    """Yield for each cue how it repeats the one before, or None if it does not."""
    yield None
    marks = cues[0][0].marks  # where the highlight last was, in this showing of the line
    for before, cue in pairwise(cues):
        old, text, new_marks = _text(before), _text(cue), cue[0].marks
        is_near = abs(_start(cue) - before[0].end) < _GAP_SECONDS
        is_brief = _syllables(text) > _FASTEST * (cue[0].end - _start(cue))
        was_brief = _syllables(old) > _FASTEST * (before[0].end - _start(before))
        repeat = None
        if cue[0].label not in ("", before[0].label) or cue[0].speaker != before[0].speaker:
            pass
        elif text == old and (new_marks or marks) and new_marks != marks:
            # A highlight that moves on. Where it goes back, the line is said again.
            if not new_marks or new_marks > marks:
                repeat = _Repeat(
                    len(text), "shown" if is_near or (new_marks and marks) else "whole"
                )
        elif is_near and f"\n{old}".endswith(f"\n{text}") and (is_brief or was_brief):
            is_flash = cue[0].end - _start(cue) < 0.1
            repeat = _Repeat(len(text), "shown" if is_flash else "brief")
        elif (is_near or len(cue) > 1) and (length := _carried_over(old, text)):
            repeat = _Repeat(length, "rolled")
        elif is_near and f"\n{old}".endswith(f"\n{text}"):
            repeat = _Repeat(len(text), "whole" if text == old else "rolled")
        marks = new_marks if new_marks or not repeat else marks
        yield repeat


def _unspoken(
    cues: Sequence[Cue], repeats: Sequence[_Repeat | None], evidence: Evidence
) -> set[int]:
    """Return the places of the cues whose repeat was only shown, and not said again."""
    kinds = {place: repeat.kind for place, repeat in enumerate(repeats) if repeat}
    rolled = [place for place, kind in kinds.items() if kind == "rolled"]
    rolls = sum(len(cues[place]) for place in rolled) > 1 and 2 * len(kinds) >= len(cues) - 1
    rolls = rolls or any(kinds.get(place - 1) == "shown" for place in rolled)
    likely = {n for n, kind in kinds.items() if kind != "whole" and (kind != "rolled" or rolls)}
    # Captions that roll do so all through, and are asked about together.
    alone = [n for n, kind in kinds.items() if kind != "shown" and not (kind == "rolled" and rolls)]
    guesses = {str(place): [place] for place in alone[:_MOST_ASKED]}
    guesses |= {"rolled": rolled} if rolls else {}
    texts = []
    for cue, repeat in zip(cues, repeats, strict=True):
        length = repeat.length if repeat else 0
        texts += [_text(cue)[:length], _text(cue)[length:]]
    asked = {name: [2 * place for place in places] for name, places in guesses.items()}
    for name, gain in evidence.typical_gains(texts, asked, [2 * n for n in kinds]).items():
        if gain > _AGAINST_THE_TEXT:
            likely -= set(guesses[name])
        elif gain < -_AGAINST_THE_TEXT:
            likely |= set(guesses[name])
    return likely


def without_repeats(lines: Sequence[Line], evidence: Evidence) -> tuple[list[Line], int]:
    """Return each line as often as it was said, and how many cues only showed one again."""
    shown = [list(cue) for _, cue in groupby(lines, lambda line: line.cue)]
    if len(cues := _without_layers(shown)) < 2:
        return [line for cue in cues for line in cue], len(shown) - len(cues)
    repeats, kept = list(_repeats(cues)), list[Cue]()
    unspoken = _unspoken(cues, repeats, evidence)
    for place, (cue, repeat) in enumerate(zip(cues, repeats, strict=True)):
        if not repeat or place not in unspoken:
            kept.append(cue)
            continue
        rest = _text(cue)[repeat.length :].split("\n")
        new = [
            line._replace(text=text.strip())
            for line, text in zip(cue[-len(rest) :], rest, strict=True)
        ]
        if rest[0] and repeat.length == len(_text(cues[place - 1])):  # the line has grown
            last = kept[-1][-1]
            kept[-1][-1], new[0] = last._replace(text=last.text + rest[0]), new[0]._replace(text="")
        if new := [line for line in new if line.text]:
            kept.append(new)
        else:
            kept[-1] = [line._replace(end=cue[0].end) for line in kept[-1]]
    return [line for cue in kept for line in cue], len(shown) - len(cues) + len(unspoken)
