"""Transcribe every recording of a folder."""

from functools import partial
from pathlib import Path

from msdhmm.batch.audio_reader import AudioReader
from msdhmm.batch.outputs import Summary, audio_digest, output_names, over_recordings, writing_into
from msdhmm.corpus.latest import ANEW, has_old_times, origin_of
from msdhmm.io.digests import digest
from msdhmm.io.output_file import Outputs, set_aside
from msdhmm.runtime.parallel import Workers
from msdhmm.transcribe.captions import SUFFIXES, Style
from msdhmm.transcribe.transcriber import Transcriber


def transcribe_all(
    recordings: dict[Path, Path],
    out: Path,
    reader: AudioReader,
    transcriber: Transcriber,
    style: Style,
    options: object,
    workers: Workers,
) -> Summary:
    """Write a file into `out` for each recording, unless it is current or the user's.

    `recordings` gives each one's audio by its name. `options` are those that made `transcriber`.
    """
    summary, made_by = Summary(), (reader.digest(), options, transcriber.is_fallback, style)
    names = output_names(list(recordings), SUFFIXES[style.form], summary)

    def write(outputs: Outputs, name: Path, inner: Workers) -> None:
        audio, output, outcome = recordings[name], names[name], summary.kept
        inputs = digest(made_by, audio_digest(audio))
        is_users = outputs.is_users(output)
        if outputs.is_current(output, inputs):
            outcome = summary.current
        elif not is_users or has_old_times(out / output, audio):
            speech = reader.any_speech(audio)
            text = style.text(transcriber.words(speech, inner), speech.seconds, audio)
            if is_users:
                set_aside(out / output, ANEW)
            if outputs.write(output, text + "\n", inputs, origin=origin_of(audio, is_draft=True)):
                outcome = summary.done
        outcome.append(name.as_posix())

    with writing_into(out) as outputs:
        over_recordings(
            lambda name, inner: summary.attempt(name, partial(write, outputs, name, inner)),
            list(names),
            recordings.__getitem__,
            workers,
            "transcribing",
        )
    return summary.checked()
