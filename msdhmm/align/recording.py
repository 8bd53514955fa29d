"""Align a single recording, in the same way as the recordings of a folder."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from msdhmm.align.aligner import load_aligner
from msdhmm.align.alignment import Alignment
from msdhmm.align.annotation import Annotation
from msdhmm.align.elan_tiers import eaf_text
from msdhmm.align.turns import AlignedTurn, align_turns, as_one, fit_voices, turns_of
from msdhmm.align.verification import verified_transcript
from msdhmm.io.annotations.tiers import Interval, warn_of
from msdhmm.runtime.parallel import Workers
from msdhmm.runtime.progress import log
from msdhmm.system.sentences import words_of
from msdhmm.system.speech import Speech
from msdhmm.system.trained_system import TrainedSystem
from msdhmm.transcripts.evidence import Choices
from msdhmm.transcripts.reading import Transcript
from msdhmm.transcripts.tier_names import TierNames


class AlignedRecording(NamedTuple):
    """One recording's transcript and aligned turns, from which each output is made."""

    system: TrainedSystem
    seconds: float
    transcript: Transcript
    turns: list[AlignedTurn]

    def _annotation(self) -> Annotation:
        annotation = Annotation("", "", self.system.model, self.system.language)
        for turn in self.turns:
            annotation.add(turn)
        return annotation

    def alignment(self) -> Alignment:
        whole = as_one(self.turns)[1].as_alignment(self.seconds)
        if not self.transcript.is_tiered:
            return whole
        return replace(whole, all_tiers=self._annotation().after(self.transcript.tiers))

    def eaf(self, audio: Path | None, saved_as: Path | None, encoding: str) -> str:
        """Return the text of an ELAN file linked to `audio`, and warn of what is missing."""
        warn_of(as_one(self.turns)[1].problems)
        ours, usual = self._annotation().tiers, TierNames.load(self.system.folder)
        return eaf_text(self.transcript, ours, self.seconds, audio, saved_as, encoding, usual)

    def warn_of_unknown_words(self) -> None:
        words = (word for turn in self.turns for word in words_of(turn.sentences))
        for spelling in dict.fromkeys(word.spelling for word in words if not word.syllables):
            log.warning(f'"{spelling}" has no pronunciation, so a filler takes its place.')

    def written(self) -> Iterator[list[Interval]]:
        """Yield each sentence's timed words as written, and warn of what is missing."""
        sentences, aligned = as_one(self.turns)
        warn_of(aligned.problems)
        return aligned.as_written(sentences, self.system.language)


def align_recording(
    system: TrainedSystem, speech: Speech, text: str | Path, choices: Choices, workers: Workers
) -> AlignedRecording:
    """Read a transcript or its file, adapt to its speakers, and align it with `speech`."""
    transcript = verified_transcript(system, speech, text, choices)
    parts = load_aligner(system), system.language, speech, turns_of(transcript)
    done = align_turns(*parts, fit_voices(*parts), workers)
    return AlignedRecording(system, speech.seconds, transcript, done)
