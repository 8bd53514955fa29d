"""Keep a system that is trained on a folder in its output folder, and decide when to train anew."""

import logging
import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from msdhmm.batch.outputs import audio_digest, system_digest, system_files, writing_into
from msdhmm.batch.recordings import FolderJob, Recording, find_recordings
from msdhmm.io.audio.mixdown import Choice
from msdhmm.io.digests import digest, file_digest
from msdhmm.io.file_names import MODEL_FILE, SPELLING
from msdhmm.io.output_file import RECORDS, Outputs
from msdhmm.io.text import read_text
from msdhmm.lang.from_spelling import SpellingLanguage
from msdhmm.lang.from_spelling.orthography import read_given
from msdhmm.model.acoustic_model import Model
from msdhmm.recipe.conf import load_conf, recipe_folder
from msdhmm.recipe.run import Run
from msdhmm.runtime.errors import UserError, more_like_it
from msdhmm.runtime.jit import announce_compiling
from msdhmm.runtime.progress import clock, log
from msdhmm.self_trained.clips import Clips, cut_clips
from msdhmm.self_trained.training import train_on_clips
from msdhmm.transcripts.tier_names import TIER_NAMES

SYSTEM = Path("system")  # within the output folder
_RECORD = "trained", SYSTEM.name
_LEAST_SECONDS = 90  # two minutes of recordings have less between their annotations' bounds
_NEW_SHARE = 0.1  # of the speech; a few corrections are not worth moving every boundary for


@contextmanager
def _logging_only(is_shown: Callable[[logging.LogRecord], bool]) -> Iterator[None]:
    log.addFilter(is_shown)
    try:
        yield
    finally:
        log.removeFilter(is_shown)


@contextmanager
def _scratch(out: Path) -> Iterator[Path]:
    """Give an empty folder to work in. Its name is fixed, so that a killed run's is cleared too."""
    folder = out.absolute() / RECORDS / "training"
    shutil.rmtree(folder, ignore_errors=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _folder_digest(recordings: Sequence[Recording], job: FolderJob) -> str:
    """Return a digest of the recordings, their texts, and the options for reading them."""
    parts = []
    for audio, name, speaker, beside, text, choice in recordings:
        files = filter(Path.is_file, [text] if isinstance(text, Path) else beside)
        texts = [str(text), *map(file_digest, files)]
        parts.append((str(name), audio.is_file() and audio_digest(audio), speaker, texts, choice))
    return digest(parts, tuple(job.choices))


def _still_serves(system: Path, trained_on: Sequence[str], clips: Clips) -> bool:
    """Tell whether little of the speech is new to a system, and it can read all of that."""
    known = set(trained_on)
    new = [clip for clip in clips.clips if clip.fingerprint not in known]
    if sum(clip.seconds for clip in new) > _NEW_SHARE * clips.seconds:
        return False
    language = Model.load(system).reader(system)
    words = (word for clip in new for word in language.transcribe(clip.text))
    return all(word.syllables or not word.spelling[0].isalpha() for word in words)


def _require_enough(clips: Clips, folder: Path) -> None:
    if clips.seconds < _LEAST_SECONDS:
        faults = [re.sub(r"; or [^;]*corpus\.aligner", "", fault) for fault in clips.faults]
        cause = (
            f"\nThis could not be used{more_like_it(len(faults))}: {faults[0]}" if faults else ""
        )
        raise UserError(
            f"{folder}: has {clips.seconds:.0f} s of transcribed speech, and training on it needs "
            f"two minutes. Add recordings with their transcripts.{cause}"
        )


def _keep(trained: Path, outputs: Outputs) -> None:
    """Copy what the commands need of a system. The model is last, and makes it one."""
    files = [*system_files(trained), *trained.glob(TIER_NAMES)]
    for old in (MODEL_FILE, TIER_NAMES):
        if not outputs.is_users(SYSTEM / old):
            (outputs.folder / SYSTEM / old).unlink(missing_ok=True)
    for path in sorted(files, key=lambda path: path.name == MODEL_FILE):
        outputs.put(SYSTEM / path.relative_to(trained), path.read_bytes())


def system_for(job: FolderJob, choice: Choice) -> tuple[Path, FolderJob]:
    """Return the folder of a system that was trained on the job's recordings, and the job.

    An earlier run's system serves until a tenth of the speech is new or changed, a new word is one
    that it cannot read, or the user's corrections to the spelling change.
    """
    if job.folder.is_file():
        raise UserError(
            f'{job.folder}: is a file, and "spelling" trains on a folder. Put it in one, beside '
            "its transcript, and give that."
        )
    if isinstance(job.text, Path) and job.text.exists() and not job.text.is_file():  # a pipe
        job = job._replace(text=read_text(job.text, job.choices.encoding))
    with _logging_only(lambda _: False):  # aligning will say the same
        recordings = find_recordings(
            job.folder, job.out, job.speaker_per_file, job.text or "", choice
        )
    system, spelling = job.out / SYSTEM, job.out / SPELLING
    with writing_into(job.out) as outputs, _scratch(job.out) as work:
        if outputs.is_users(SYSTEM / MODEL_FILE):
            raise UserError(
                f"{system}: holds a system that was not trained here, or was changed. Give it as "
                "the MODEL, or give -o another folder."
            )
        given = read_given(spelling) if outputs.is_users(Path(SPELLING)) else {}
        record, inputs = outputs.record(*_RECORD), _folder_digest(recordings, job)
        is_kept = record.get("made") == digest(system_digest(system), repr(given))
        if is_kept and record["inputs"] == inputs:
            return system, job
        run = Run(load_conf(recipe_folder() / "conf/self_trained.yaml"), job.workers)
        with _logging_only(lambda _: False):
            clips = cut_clips(recordings, job.choices, run.settings.features.sample_rate, work)
        if is_kept and _still_serves(system, record["clips"], clips):
            log.info(f"Little has changed, so {system} still serves. Delete it to train again.")
            outputs.keep_record(*_RECORD, **record | {"inputs": inputs})
            return system, job
        _require_enough(clips, job.folder)
        try:
            texts = (clip.text for clip in clips.clips)
            language = SpellingLanguage.of_texts(texts, given, spelling if given else job.folder)
        except UserError as error:  # there is no conf here
            raise UserError(
                str(error).replace("a file that lang.spelling names", str(spelling))
            ) from None
        outputs.write(Path(SPELLING), language.orthography.text() + "\n")
        log.info(f"Training on {clock(clips.seconds)} of speech. Check the letters in {spelling}")
        if len(language.orthography.tones) == 1:
            log.warning(f"Found no tone marks. If letters mark the tones, list them in {spelling}.")
        announce_compiling()
        # The steps' files will be gone, and errors on the training speech would mislead.
        hidden = re.compile(f"{re.escape(str(work))}|[/_]sample")
        with _logging_only(lambda entry: not hidden.search(entry.getMessage())):
            _keep(train_on_clips(run, clips, language, work), outputs)
        fingerprints = [clip.fingerprint for clip in clips.clips]
        made = digest(system_digest(system), repr(given))
        outputs.keep_record(*_RECORD, made=made, inputs=inputs, clips=fingerprints)
        log.info(f"The system is in {system}, which other commands take as their MODEL.")
    return system, job
