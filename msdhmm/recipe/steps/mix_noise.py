"""A noisy copy of a data directory."""

import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from msdhmm.corpus.datadir import Utterance, by_recording, read_data_dir, write_data_dir
from msdhmm.io.file_names import CONDITIONS
from msdhmm.io.text import write_table
from msdhmm.recipe.edits import DATA_TABLES, Edits
from msdhmm.recipe.inputs import audio_inputs
from msdhmm.recipe.run import Run
from msdhmm.recipe.sets import Group, Noises, find_noises
from msdhmm.recipe.stamps import (
    Stamp,
    content_digest,
    date_by_content,
    listing_digest,
    refuse_to_overwrite,
)
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log

_OUTPUTS = ("wav", "wav.scp", "text", "syllables", "utt2spk", CONDITIONS)


def _mix(
    run: Run, data: Path, out: Path, part: Literal["train", "dev", "test"], files: Noises
) -> None:
    from msdhmm.corpus import noise
    from msdhmm.features.extract import read_utterances
    from msdhmm.io.audio.reading import write_wav

    settings, rate = run.settings.noise, run.settings.features.sample_rate
    noises = {name: noise.load_noise(path, part, rate) for name, path in files.items()}
    snrs = settings.train_snrs if part == "train" else settings.test_snrs
    conditions = noise.all_conditions(list(noises), snrs)

    def work(utterances: Sequence[Utterance]) -> list[tuple[Utterance, str]]:
        pieces = read_utterances(utterances, rate, run.settings.features.skip_unreadable)
        copies = []
        for utterance, speech in zip(utterances, pieces, strict=True):
            drawn = noise.training_conditions(conditions, settings.train_copies, utterance.id)
            for condition in drawn if part == "train" else conditions:
                key = f"{condition.name}-{utterance.id}"
                path = out.absolute() / "wav" / condition.name / f"{key.replace('/', '%2F')}.wav"
                samples = noise.mix(speech, noises[condition.noise], condition.snr_db, rate, key)
                write_wav(path, samples, rate)
                # A voice in another noise needs its own normalisation.
                speaker = f"{condition.name}-{utterance.speaker}"
                copy = replace(utterance, id=key, speaker=speaker, audio=str(path), segment=None)
                copies.append((copy, condition.name))
        return copies

    recordings = by_recording(read_data_dir(data))
    shutil.rmtree(out / "wav", ignore_errors=True)
    copies = [
        copy for part_copies in run.workers.map(work, recordings, "mixing") for copy in part_copies
    ]
    date_by_content(out / "wav")
    write_data_dir(out, [utterance for utterance, _ in copies])
    write_table(out / CONDITIONS, {utterance.id: name for utterance, name in copies})
    log.debug(f"  {len(copies)} utterances, in {len(conditions)} noisy conditions")


def mix_noise(
    run: Run, data: Path, out: Path, part: Literal["train", "dev", "test"], group: Group
) -> None:
    files = find_noises(run.settings)[group]
    if not files:
        raise UserError(f"The conf has no {group} noises. Set noise.dir, or see --noises.")
    inputs = audio_inputs(data) | {
        "the noises": listing_digest(filter(None, files.values())),
        "text": content_digest(data / "text"),
        "syllables": content_digest(data / "syllables" if (data / "syllables").exists() else None),
    }
    noise = run.settings.noise
    chosen = {
        "the part": part,
        "the list of noises": tuple(files),
        "features.sample_rate": run.settings.features.sample_rate,
    } | (
        {"noise.train_snrs": noise.train_snrs, "noise.train_copies": noise.train_copies}
        if part == "train"
        else {"noise.test_snrs": noise.test_snrs}
    )
    stamp, name = Stamp(out, "noise", chosen, inputs, _OUTPUTS), f"noise/{out.name}"
    if run.is_due(0, name, stamp):
        refuse_to_overwrite(stamp, _OUTPUTS)
        edits = Edits(stamp, DATA_TABLES)
        with run.doing(0, name, stamp), edits.kept():
            _mix(run, data, out, part, files)
