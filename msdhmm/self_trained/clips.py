"""Cut a folder's recordings into clips to train on, reading them as `msdhmm align` will."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from msdhmm.align.verification import transcript_of
from msdhmm.batch.outputs import Summary
from msdhmm.batch.recordings import Recording
from msdhmm.corpus.datadir import Utterance, audio_entry
from msdhmm.corpus.segments import utterances_in
from msdhmm.io.annotations.lines import Line
from msdhmm.io.audio.reading import read_speech, write_wav
from msdhmm.io.digests import digest
from msdhmm.lang.prepare.transcripts import check_length
from msdhmm.runtime.progress import Progress
from msdhmm.transcripts.evidence import Choices, Evidence, length_of
from msdhmm.transcripts.tier_names import TierName, TierNames
from msdhmm.transcripts.tiers import spoken


class Clip(NamedTuple):
    """One utterance, whose audio has been written to a file of its own."""

    audio: Path
    seconds: float
    speaker: str
    text: str
    fingerprint: str  # by which a later run knows it


class Clips(NamedTuple):
    """A folder's transcribed speech."""

    clips: list[Clip]
    tier_names: TierNames
    faults: list[str]  # of the recordings that gave no clips, the longest first

    @property
    def seconds(self) -> float:
        return sum(clip.seconds for clip in self.clips)

    def utterances(self) -> Iterator[Utterance]:
        """Yield the clips as a data directory's utterances, with numbers for names."""
        numbers: dict[str, int] = {}
        for clip in self.clips:
            speaker = f"{numbers.setdefault(clip.speaker, len(numbers)):06d}"
            name = f"{speaker}-{clip.audio.stem}"
            yield Utterance(name, speaker, audio_entry(clip.audio), clip.text)


def cut_clips(recordings: Sequence[Recording], choices: Choices, rate: int, folder: Path) -> Clips:
    """Write each utterance's audio into `folder`. A recording that fails gives none."""
    clips, tiers, summary = list[Clip](), Counter[TierName](), Summary()

    def cut(recording: Recording) -> None:
        evidence = Evidence(length_of(recording.audio))
        transcript = transcript_of(recording, choices, evidence).require_words()
        samples = read_speech(recording.audio, rate, recording.choice)
        speakers = {line.speaker for line in transcript.lines}
        whole = Line(transcript.text, speaker=speakers.pop() if len(speakers) == 1 else "")
        lines = utterances_in(recording.audio, transcript, lambda: len(samples) / rate, None)
        for line in [whole] if lines is None else lines:
            check_length(line.text, recording.audio)
            end = None if line.end == math.inf else round(line.end * rate)
            piece = samples[round((line.start or 0) * rate) : end]
            write_wav(path := folder / f"{len(clips):07d}.wav", piece, rate)
            speaker, place = line.speaker or recording.speaker, (line.start, len(piece))
            fingerprint = digest(str(recording.name), recording.choice.mark, place, line.text)
            clips.append(Clip(path, len(piece) / rate, speaker, line.text, fingerprint[:16]))
        for tier in transcript.spoken_tiers.values():
            tiers[TierName(tier.tier.name, tier.participant)] += len(spoken(tier))

    with Progress("reading", len(recordings)) as progress:
        for recording in recordings:
            summary.attempt(recording.name, partial(cut, recording))
            progress.advance()
    tier_names = TierNames.of_corpus(tiers, choices.speech_tiers)
    failed = (recording for recording in recordings if recording.name.as_posix() in summary.failed)
    longest = sorted(failed, key=lambda recording: -(length_of(recording.audio)() or 0))
    return Clips(clips, tier_names, [summary.failed[r.name.as_posix()] for r in longest])
