"""Transcribe every recording of a folder."""

from functools import partial
from pathlib import Path

from msdhmm.batch.audio_reader import AudioReader
from msdhmm.batch.outputs import Summary, audio_digest, output_names, over_recordings, writing_into
from msdhmm.corpus.latest import ANEW, has_old_times, origin_of
from msdhmm.io.digests import digest, file_digest
from msdhmm.io.output_file import Outputs, set_aside
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.parallel import Workers
from msdhmm.transcribe.captions import SUFFIXES
from msdhmm.transcribe.drafts import Drafter, elan_files


def transcribe_all(
    recordings: dict[Path, Path],
    out: Path,
    into: Path | None,
    reader: AudioReader,
    drafter: Drafter,
    options: object,
    workers: Workers,
) -> Summary:
    """Write a file into `out` for each recording, unless it is current or the user's.

    `recordings` gives each one's audio by its name. `options` are those that made `drafter`. A
    recording that has an ELAN file in the folder `into` gets a copy of it, with its gaps filled.
    """
    summary, style = Summary(), drafter.style
    made_by: tuple[object, ...] = reader.digest(), options, drafter.transcriber.is_fallback, style
    if style.form in ("eaf", "textgrid"):
        made_by += drafter.tier_names, drafter.choices
    theirs = elan_files(into, recordings) if into else {}
    if into and out.is_dir() and out.samefile(into):
        raise UserError(
            f"{out}: has the ELAN files to fill. Give -o another folder for the copies."
        )
    names = output_names(list(recordings), SUFFIXES[style.form], summary)

    def write(outputs: Outputs, name: Path, inner: Workers) -> None:
        audio, output, outcome = recordings[name], names[name], summary.kept
        filled = [file_digest(theirs[name])] if name in theirs else []
        inputs = digest(made_by, audio_digest(audio), *filled)
        is_users = outputs.is_users(output)
        if outputs.is_current(output, inputs):
            outcome = summary.current
        elif not is_users or has_old_times(out / output, audio):
            speech = reader.any_speech(audio)
            text = drafter.text(speech, audio, theirs.get(name), out / output, inner)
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
