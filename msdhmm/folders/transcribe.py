"""Transcribe every recording of a folder."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from msdhmm.folders.captions import SUFFIXES
from msdhmm.folders.outputs import (
    Outputs,
    Summary,
    audio_digest,
    digest,
    output_names,
    over_recordings,
)
from msdhmm.runtime.parallel import Workers


def transcribe_all(
    recordings: dict[Path, Path],
    transcribe: Callable[[Path, Workers], str],
    form: str,
    system: str,
    outputs: Outputs,
    workers: Workers,
) -> Summary:
    """`recordings` gives each one's audio by its name. `system` is a digest of what transcribes."""
    summary = Summary.empty()
    names = output_names(list(recordings), SUFFIXES[form], summary)

    def write(name: Path, inner: Workers) -> None:
        output, inputs = names[name], digest(system, audio_digest(recordings[name]))
        if outputs.is_current(output, inputs):
            outcome = summary.current
        elif not outputs.is_users(output) and outputs.write(
            output, transcribe(recordings[name], inner) + "\n", inputs
        ):
            outcome = summary.done
        else:
            outcome = summary.kept
        outcome.append(name.as_posix())

    over_recordings(
        lambda name, inner: summary.attempt(name, partial(write, name, inner)),
        list(names),
        recordings.__getitem__,
        workers,
        "transcribing",
    )
    return summary
