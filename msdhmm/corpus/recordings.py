"""Open a corpus's audio to find the recordings' lengths and the files that cannot be used."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from msdhmm.corpus.datadir import Utterance, by_recording, check_fits
from msdhmm.io.audio.reading import audio_shape
from msdhmm.io.faults import Faults
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import Progress

SKIP_NOTE = "To go on without such audio: --set features.skip_unreadable=true"


def with_true_ends(utterances: Sequence[Utterance]) -> list[Utterance]:
    """Replace each segment's end of -1, which Kaldi refuses, by its recording's length.

    It stays where the audio cannot be read or ends before the start, as stage 1 reports those.
    """
    seconds = {}
    for audio in {u.audio for u in utterances if u.segment and u.segment.end_seconds == -1}:
        with suppress(UserError):
            seconds[audio] = round(audio_shape(audio)[0], 6)
    return [
        replace(u, segment=u.segment._replace(end_seconds=seconds[u.audio]))
        if u.segment
        and u.segment.end_seconds == -1
        and seconds.get(u.audio, 0) > u.segment.start_seconds
        else u
        for u in utterances
    ]


def note_audio_faults(utterances: Sequence[Utterance], faults: Faults) -> None:
    """Add to `faults` the audio that stage 1 would refuse. No command is run."""
    recordings = [
        recording for recording in by_recording(utterances) if not recording[0].audio.endswith("|")
    ]
    progress = Progress("looking for more faults", len(recordings))
    for recording in recordings:
        progress.advance()
        try:
            seconds, _ = audio_shape(recording[0].audio)
        except UserError as error:
            faults.add_error(error, SKIP_NOTE)
            continue
        for utterance in recording:
            try:
                check_fits(utterance, seconds)
            except UserError as error:
                faults.add_error(error, SKIP_NOTE)
