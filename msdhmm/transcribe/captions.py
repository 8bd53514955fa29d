"""What was heard in a recording, as text, subtitles, a TextGrid, an ELAN file, CTM or JSON."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from msdhmm.io.annotations.elan import eaf_text
from msdhmm.io.annotations.subtitles import subtitle_lines
from msdhmm.io.annotations.tiers import Interval, Tier, ctm_lines, textgrid_text, with_margins
from msdhmm.lang.cues import cues
from msdhmm.lang.hanzi import HANZI
from msdhmm.lang.loading import facts_of
from msdhmm.lang.writing import TimedWord, joined, respelt, written_sentences
from msdhmm.runtime.errors import UserError

SUFFIXES = {
    "text": ".txt",
    "srt": ".srt",
    "vtt": ".vtt",
    "textgrid": ".TextGrid",
    "json": ".json",
    "eaf": ".eaf",
    "ctm": ".ctm",
}
SUBTITLES = ("srt", "vtt")
_JSON_VERSION = 1
_PAUSE_SECONDS, _CUE_SECONDS = 0.5, 6.0


def _utterances(words: Sequence[TimedWord]) -> Iterator[Interval]:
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


def _text(words: Sequence[TimedWord]) -> str:
    return joined([each.word for each in words])


def check_script(language: str, script: str | None) -> None:
    """Raise UserError unless `script` is None, or one that the language is written in."""
    known = list(facts_of(language).scripts)
    if script is not None and script not in known:
        remedy = f"Choose from: {', '.join(known)}." if known else "Leave it out in this language."
        raise UserError(f"The script cannot be {script!r:.40}. {remedy}")


def as_subtitles(sentences: Iterable[Sequence[Interval]], form: str, language: str = "") -> str:
    """SRT or WebVTT, without a last line break, from labels that are spelt and punctuated already.

    `punctuated_forms` in lang/spelling.py cuts a sentence into such labels.
    """
    return "\n".join(
        subtitle_lines(cues(sentences, facts_of(language).writing), is_vtt=form == "vtt")
    )


def as_text(
    words: Iterable[tuple[float, float, str, float]],
    seconds: float,
    form: str,
    language: str = "",
    *,
    written: bool | None = None,
    script: str | None = None,
    recording: Path | None = None,
) -> str:
    """Words of (start, end, word, confidence) in a form of SUFFIXES, without a last line break.

    `written` adds the language's punctuation, figures and capitals; None adds them to subtitles.
    An ELAN file is linked to the `recording`, and CTM names it.
    """
    check_script(language, script)
    written = form in SUBTITLES if written is None else written
    heard = [TimedWord(*each) for each in words]
    sentences = written_sentences(heard, facts_of(language).writing if written else None)
    if script:
        sentences = [respelt(own, facts_of(language).scripts[script]) for own in sentences]
    if form in SUBTITLES:
        labels = ([Interval(*each[:3]) for each in own] for own in sentences)
        return as_subtitles(labels, form, language)
    heard = [each for own in sentences for each in own]
    whole = (Interval(own[0].start, own[-1].end, _text(own)) for own in sentences)
    utterances = whole if written else _utterances(heard)
    if form == "eaf":
        return eaf_text([Tier("transcription", with_margins(list(utterances), seconds))], recording)
    if form == "ctm":
        name = recording.stem if recording else "recording"
        lines = zip(ctm_lines(name, [Interval(*word[:3]) for word in heard]), heard, strict=True)
        return "\n".join(f"{line} {word.confidence:.2f}" for line, word in lines)
    if form == "textgrid":
        tiers = [
            Tier("utterances", list(utterances)),
            Tier("words", [Interval(*each[:3]) for each in heard]),
            Tier("confidence", [Interval(*each[:2], f"{each.confidence:.2f}") for each in heard]),
        ]
        return textgrid_text(tiers, seconds)
    text = _text(heard) if written else " ".join(each.word for each in heard)
    if form == "text":
        return text
    rows = [each._replace(confidence=round(each.confidence, 3))._asdict() for each in heard]
    content = {"version": _JSON_VERSION, "seconds": seconds, "text": text, "words": rows}
    return json.dumps(content, ensure_ascii=False, indent=1)


class Style(NamedTuple):
    """How recognised words are to be written down: the options of `as_text`."""

    form: str
    language: str
    written: bool | None
    script: str | None

    def text(
        self, words: Iterable[tuple[float, float, str, float]], seconds: float, audio: Path | None
    ) -> str:
        form, language, written, script = self
        return as_text(
            words, seconds, form, language, written=written, script=script, recording=audio
        )
