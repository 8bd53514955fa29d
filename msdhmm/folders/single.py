"""Align one recording by itself, as a folder's are."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from msdhmm.decode.engines import Engines
from msdhmm.decode.forced_alignment import Alignment
from msdhmm.decode.speech import Speech
from msdhmm.decode.text import words_of
from msdhmm.decode.turns import AlignedTurn, align_turns, as_one, own_voices, turns_of
from msdhmm.folders.annotation import Annotation
from msdhmm.folders.transcripts import heard_transcript
from msdhmm.io.tiers import Interval, warn_of
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import log
from msdhmm.transcripts.evidence import Choices
from msdhmm.transcripts.reading import Transcript


class AlignedRecording(NamedTuple):
    engines: Engines
    seconds: float
    transcript: Transcript
    turns: list[AlignedTurn]

    def alignment(self) -> Alignment:
        whole = as_one(self.turns)[1].as_alignment(self.seconds)
        if not self.transcript.is_tiered:
            return whole
        annotation = Annotation("", "", self.engines.model, self.engines.language)
        for turn in self.turns:
            annotation.add(turn)
        return replace(whole, all_tiers=annotation.after(self.transcript.tiers))

    def warn_of_unknown_words(self) -> None:
        words = (word for turn in self.turns for word in words_of(turn.sentences))
        for spelling in dict.fromkeys(word.spelling for word in words if not word.syllables):
            log.warning(f'"{spelling}" has no pronunciation, so a filler takes its place.')

    def written(self) -> Iterator[list[Interval]]:
        """Each sentence's words in the text's own spelling. What is missing draws a warning."""
        sentences, aligned = as_one(self.turns)
        warn_of(aligned.problems)
        return aligned.as_written(sentences, self.engines.language)


def align_recording(
    engines: Engines, speech: Speech, text: str | Path, choices: Choices, workers: Workers
) -> AlignedRecording:
    transcript = heard_transcript(engines, speech, text, choices)
    parts = engines.aligner(), engines.language, speech, turns_of(transcript)
    done = align_turns(*parts, own_voices(*parts), workers)
    return AlignedRecording(engines, speech.seconds, transcript, done)
