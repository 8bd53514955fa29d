"""Format recognised words as text, subtitles, a TextGrid, an ELAN file, CTM or JSON."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from msdhmm.io.annotations.elan_document import ElanDocument
from msdhmm.io.annotations.subtitles import subtitle_lines
from msdhmm.io.annotations.tiers import Interval, Tier, ctm_lines, textgrid_text, with_margins
from msdhmm.lang.cues import cues
from msdhmm.lang.hanzi import HANZI
from msdhmm.lang.loading import facts_of
from msdhmm.lang.writing import TimedWord, joined, respelt, written_sentences
from msdhmm.runtime.errors import UserError
from msdhmm.transcripts.reading import DRAFT_TIER
from msdhmm.transcripts.tier_names import TierName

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
ALIGN_FORMATS = ("textgrid", "eaf", "ctm", "json", *SUBTITLES)  # that `msdhmm align` writes
_JSON_VERSION = 1
_PAUSE_SECONDS, _CUE_SECONDS = 0.5, 6.0


def _unspaced_hanzi(text: str) -> str:
    return re.sub(f"(?<=[{HANZI}]) (?=[{HANZI}])", "", text)


def _utterances(words: Sequence[TimedWord]) -> Iterator[Interval]:
    """Group words into utterances, cutting at long pauses.

    An utterance that is still too long is cut at its longest pause near the middle.
    """
    waiting = [words] if words else []
    while waiting:
        run = waiting.pop()
        pauses = {n: run[n].start - run[n - 1].end for n in range(1, len(run))}
        is_long = run[-1].end - run[0].start > _CUE_SECONDS
        if pauses and (is_long or max(pauses.values()) >= _PAUSE_SECONDS):
            _, at = max((pause - 0.2 * abs(n / len(run) - 0.5), n) for n, pause in pauses.items())
            waiting += [run[at:], run[:at]]
        else:
            text = _unspaced_hanzi(" ".join(word.word for word in run))
            yield Interval(run[0].start, run[-1].end, text)


def _text(words: Sequence[TimedWord]) -> str:
    return joined([word.word for word in words])


def check_script(language: str, script: str | None) -> None:
    """Raise UserError unless `script` is None, or one that the language is written in."""
    known = list(facts_of(language).scripts)
    if script is not None and script not in known:
        remedy = f"Choose from: {', '.join(known)}." if known else "Leave it out in this language."
        raise UserError(f"The script cannot be {script!r:.40}. {remedy}")


def as_subtitles(sentences: Iterable[Sequence[Interval]], form: str, language: str = "") -> str:
    """Return SRT or WebVTT, without a last line break, from labels already spelt and punctuated.

    `punctuated_forms` in lang/spelling.py cuts a sentence into such labels.
    """
    timed = cues(sentences, facts_of(language).writing)
    return "\n".join(subtitle_lines(timed, is_vtt=form == "vtt"))


def as_text(
    words: Iterable[tuple[float, float, str, float]],
    seconds: float,
    form: str,
    language: str = "",
    *,
    written: bool | None = None,
    script: str | None = None,
    recording: Path | None = None,
    tier: TierName | None = None,
    saved_as: Path | None = None,
) -> str:
    """Write (start, end, word, confidence) tuples in a form of SUFFIXES, with no last line break.

    `written` adds the language's punctuation, figures and capitals; None adds them to subtitles.
    CTM names the `recording`, and an ELAN file is linked to it from the place `saved_as`. `tier`
    names the utterances' tier.
    """
    check_script(language, script)
    written = form in SUBTITLES if written is None else written
    heard = [TimedWord(*word) for word in words]
    sentences = written_sentences(heard, facts_of(language).writing if written else None)
    if script:
        sentences = [respelt(run, facts_of(language).scripts[script]) for run in sentences]
    if form in SUBTITLES:
        labels = ([Interval(*word[:3]) for word in run] for run in sentences)
        return as_subtitles(labels, form, language)
    heard = [word for run in sentences for word in run]
    whole = (Interval(run[0].start, run[-1].end, _text(run)) for run in sentences)
    utterances = whole if written else _utterances(heard)
    tier_name, participant = tier or TierName()
    if form == "eaf":
        document, widened = (
            ElanDocument.new(recording, saved_as),
            with_margins([*utterances], seconds),
        )
        document.add_tier(tier_name or DRAFT_TIER, widened, participant=participant)
        return document.text()
    if form == "ctm":
        name = recording.stem if recording else "recording"
        lines = zip(ctm_lines(name, [Interval(*word[:3]) for word in heard]), heard, strict=True)
        return "\n".join(f"{line} {word.confidence:.2f}" for line, word in lines)
    if form == "textgrid":
        tiers = [
            Tier("utterances" if tier_name in ("", "words") else tier_name, list(utterances)),
            Tier("words", [Interval(*word[:3]) for word in heard]),
            Tier("confidence", [Interval(*word[:2], f"{word.confidence:.2f}") for word in heard]),
        ]
        return textgrid_text(tiers, seconds)
    text = _text(heard) if written else " ".join(word.word for word in heard)
    if form == "text":
        return text
    rows = [word._replace(confidence=round(word.confidence, 3))._asdict() for word in heard]
    content = {"version": _JSON_VERSION, "seconds": seconds, "text": text, "words": rows}
    return json.dumps(content, ensure_ascii=False, indent=1)


class Style(NamedTuple):
    """How recognised words are to be written down: the options of `as_text`."""

    form: str
    language: str
    written: bool | None
    script: str | None

    def text(
        self,
        words: Iterable[tuple[float, float, str, float]],
        seconds: float,
        audio: Path | None,
        tier: TierName | None = None,
        saved_as: Path | None = None,
    ) -> str:
        form, language, written, script = self
        return as_text(
            words,
            seconds,
            form,
            language,
            written=written,
            script=script,
            recording=audio,
            tier=tier,
            saved_as=saved_as,
        )

    def utterance(self, words: Iterable[tuple[float, float, str, float]]) -> str:
        """Return the words of one utterance as an annotation's text."""
        return _unspaced_hanzi(self._replace(form="text").text(words, 0.0, None))
