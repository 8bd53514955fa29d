"""Copy a transcript's file with its spoken words respelt, and all else as it was."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import groupby

from msdhmm.fill.filler import FilledTurn
from msdhmm.io.annotations.elan_document import ElanDocument
from msdhmm.io.annotations.tiers import textgrid_text
from msdhmm.runtime.progress import log
from msdhmm.transcripts.reading import Transcript

_NEAR_TOKENS = 200
# Markup, which is skipped; or a token of letters, digits, accents and tone letters.
_TOKEN = re.compile(
    r"<[^<>\n]*>|\{[^{}\n]*\}|\\[Nnh]|&\w+;|((?:[^\W_]|[\u02b0-\u036f\u1ab0-\u1dff])+)"
)


def _tokens(text: str) -> list[re.Match[str]]:
    return [match for match in _TOKEN.finditer(text) if match[1]]


def _plain(token: re.Match[str]) -> str:
    return unicodedata.normalize("NFC", token[0])


def _places(wanted: list[str], tokens: list[str], first: int) -> list[int | None]:
    """Find a line's tokens from `first` on: in a row if they soon come so, or else in order."""
    for start in range(first, first + _NEAR_TOKENS):
        if tokens[start : start + len(wanted)] == wanted:
            return list(range(start, start + len(wanted)))
    places: list[int | None] = [None] * len(wanted)
    for number, token in enumerate(wanted):
        with suppress(ValueError):
            places[number] = place = tokens.index(token, first)
            first = place + 1
    return places


def _edits(whole: str, before: str, after: str) -> Iterator[tuple[int, int, str]]:
    """Yield the start and end in `whole` of each part that is respelt, and its new text."""
    tokens, first = _tokens(whole), 0
    plain = list(map(_plain, tokens))
    for old_line, new_line in zip(before.split("\n"), after.split("\n"), strict=True):
        old, new = _tokens(old_line), _tokens(new_line)
        places = _places(list(map(_plain, old)), plain, first)
        first = max((place + 1 for place in places if place is not None), default=first)
        if old_line == new_line:
            continue
        start = -1 if places[0] is None else tokens[places[0]].start() - old[0].start()
        if start >= 0 and whole.startswith(old_line, start):
            yield start, start + len(old_line), new_line
        elif None not in places and len(old) == len(new):  # markup or times lie within the line
            for place, was, now in zip(places, old, new, strict=True):
                if place is not None and was[0] != now[0]:
                    yield *tokens[place].span(), now[0]
        else:
            log.warning(f'"{old_line}" stays as it is. With its tones it is "{new_line}".')


def respelt_text(whole: str, before: str, after: str) -> str:
    """Respell within `whole` the lines of `before` as `after` has them.

    `whole` is a file's text, which may also have times, speakers' names, markup and translations.
    """
    parts, copied = [], 0
    for start, end, text in _edits(whole, before, after):
        parts += [whole[copied:start], text]
        copied = end
    return "".join([*parts, whole[copied:]])


def _by_tier(
    transcript: Transcript, turns: Sequence[FilledTurn]
) -> dict[int, dict[tuple[float, str], str]]:
    """Return the turns' new texts, by their tier's place and then by their start and old text."""
    places = list(transcript.spoken_tiers)
    texts: dict[int, dict[tuple[float, str], str]] = {place: {} for place in places}
    for turn, text, _ in turns:
        if text != turn.text:
            texts[places[turn.lines[0].cue]][round(turn.start, 3), turn.text.strip()] = text
    return texts


def _warn_of_unwritten(texts: Mapping[tuple[float, str], str], source: str) -> None:
    for (start, _), text in texts.items():
        log.warning(
            f"{source}: the text at {start:.2f} s is no single annotation of its tier, so it stays "
            f'as it is. With its tones it is "{text}".'
        )


def respelt_textgrid(transcript: Transcript, turns: Sequence[FilledTurn], seconds: float) -> str:
    """Return a TextGrid of the transcript's tiers, with each turn's new text in its interval."""
    tiers = list(transcript.tiers)
    for place, texts in _by_tier(transcript, turns).items():
        intervals = [
            span._replace(label=texts.pop((round(span.start, 3), span.label.strip()), span.label))
            for span in tiers[place].intervals
        ]
        tiers[place] = tiers[place]._replace(intervals=intervals)
        _warn_of_unwritten(texts, transcript.source)
    return textgrid_text(tiers, seconds)


def respelt_eaf(document: ElanDocument, transcript: Transcript, turns: Sequence[FilledTurn]) -> str:
    """Return the ELAN file that the transcript was read from, with each turn's new text in it."""
    for place, texts in _by_tier(transcript, turns).items():
        name = transcript.tiers[place].name
        # The words of a symbolic subdivision share their parent's times, and are one turn.
        for start, group in groupby(document.segments(name), lambda part: round(part.start, 3)):
            segments = [segment for segment in group if segment.key]
            before = " ".join(segment.label.strip() for segment in segments).strip()
            if after := texts.pop((start, before), None):
                whole = "\0".join(segment.label for segment in segments)
                pairs = zip(segments, respelt_text(whole, before, after).split("\0"), strict=True)
                document.set_labels(name, [part._replace(label=label) for part, label in pairs])
        _warn_of_unwritten(texts, transcript.source)
    return document.text()
