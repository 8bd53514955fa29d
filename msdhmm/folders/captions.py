"""What was heard in a recording, as text, subtitles, a TextGrid or JSON."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from msdhmm.io.subtitles import subtitle_lines
from msdhmm.io.tiers import Interval, Tier, textgrid_text
from msdhmm.lang.hanzi import HANZI

if TYPE_CHECKING:
    from msdhmm.decode.long_recording import HeardWord

SUFFIXES = {"text": ".txt", "srt": ".srt", "vtt": ".vtt", "textgrid": ".TextGrid", "json": ".json"}
_JSON_VERSION = 1
_PAUSE_SECONDS, _CUE_SECONDS = 0.5, 6.0


def _cues(words: Sequence["HeardWord"]) -> Iterator[Interval]:
    """Cut at long pauses, and whatever is still too long at its longest pause near the middle."""
    waiting = [words] if words else []
    while waiting:
        own = waiting.pop()
        pauses = {n: own[n].start - own[n - 1].end for n in range(1, len(own))}
        is_long = own[-1].end - own[0].start > _CUE_SECONDS
        if pauses and (is_long or max(pauses.values()) >= _PAUSE_SECONDS):
            _, at = max((pause - 0.2 * abs(n / len(own) - 0.5), n) for n, pause in pauses.items())
            waiting += [own[at:], own[:at]]
        else:
            text = re.sub(f"(?<=[{HANZI}]) (?=[{HANZI}])", "", " ".join(each.word for each in own))
            yield Interval(own[0].start, own[-1].end, text)


def as_text(words: Sequence["HeardWord"], seconds: float, form: str) -> str:
    """In one of the forms of SUFFIXES, without a last line break."""
    if form == "text":
        return " ".join(each.word for each in words)
    if form == "json":
        rows = [each._replace(confidence=round(each.confidence, 3))._asdict() for each in words]
        text = as_text(words, seconds, "text")
        content = {"version": _JSON_VERSION, "seconds": seconds, "text": text, "words": rows}
        return json.dumps(content, ensure_ascii=False, indent=1)
    if form == "textgrid":
        tiers = [
            Tier("utterances", list(_cues(words))),
            Tier("words", [Interval(*each[:3]) for each in words]),
            Tier("confidence", [Interval(*each[:2], f"{each.confidence:.2f}") for each in words]),
        ]
        return textgrid_text(tiers, seconds)
    return "\n".join(subtitle_lines(_cues(words), is_vtt=form == "vtt"))
