"""Stage 1: MFCC and pitch."""

import os
import shlex
from dataclasses import asdict, replace
from pathlib import Path

from msdhmm.corpus.datadir import read_data_dir
from msdhmm.errors import UserError
from msdhmm.io.paths import locate
from msdhmm.io.text import read_json, read_table, write_json, write_table
from msdhmm.pipeline.run import Run
from msdhmm.pipeline.stamps import Stamp, content_digest, finished_stamp, listing_digest
from msdhmm.progress import log
from msdhmm.schema import build
from msdhmm.settings import FeatureSettings

_SETTINGS_FILE, _VERSION = "features.json", 1
_OUTPUTS = [
    _SETTINGS_FILE,
    "utt2num_frames",
    *(
        f"{name}.{end}"
        for name in ("feats", "pitch", "cmvn", "cmvn_voiced")
        for end in ("ark", "scp")
    ),
]


def features_digest(data: Path) -> str:
    stamp = finished_stamp(data, "features", "Run stage 1, steps/make_features.sh.")
    return "".join(
        content_digest(path)[:16] for path in (stamp, data / "feats.scp", data / "pitch.scp")
    )


def features_of(data: Path) -> FeatureSettings:
    """The settings that a data directory's features were made with."""
    return build(FeatureSettings, read_json(data / _SETTINGS_FILE, _VERSION))


def require_features(data: Path, wanted: FeatureSettings) -> None:
    features_digest(data)
    if replace(features_of(data), skip_unreadable=wanted.skip_unreadable) != wanted:
        raise UserError(
            f"{data}: its features were made with other settings than the model's. "
            "Make them again with the conf that trained it."
        )


def _audio_files(data: Path) -> list[str]:
    """For a command, any of its words may be the file that it reads."""
    files = []
    for entry in read_table(data / "wav.scp").values():
        try:
            words = shlex.split(entry.value[:-1]) if entry.value.endswith("|") else []
        except ValueError:  # the shell will say what is wrong with it
            words = []
        files += [word for word in words if "." in word.lstrip(".")] or [
            entry.value if os.path.isabs(entry.value) else str(locate(Path(entry.value), data))
        ]
    return files


def audio_inputs(data: Path) -> dict[str, str]:
    """For a stamp: whatever decides the utterances' samples and speakers."""
    inputs = {"the audio": listing_digest(_audio_files(data))}
    for name in ("utt2spk", "wav.scp", "segments"):
        inputs[name] = content_digest(data / name if (data / name).exists() else None)
    return inputs


def _keep_the_users_files(stamp: Stamp, from_kaldi: bool) -> None:
    """Features that we did not make are never just overwritten."""
    from msdhmm.corpus.tables import back_up

    data, foreign = stamp.folder, list(stamp.outputs)
    if stamp.path.exists():
        was_kaldis = stamp.stored_settings().get("features.from_kaldi")
        foreign = [name for name in foreign if name.startswith("feats.") and was_kaldis]
    if foreign := [name for name in foreign if (data / name).exists()]:
        hint = "" if from_kaldi else " To train on Kaldi's own, set features.from_kaldi."
        log.warning(
            f"{', '.join(foreign)}: the originals are kept in {back_up(data, foreign)}.{hint}"
        )


def make_features(run: Run, data: Path) -> None:
    if not (data / "utt2spk").exists() and not run.check:
        write_table(data / "utt2spk", {each.id: each.speaker for each in read_data_dir(data)})
    settings, inputs = run.settings.features, audio_inputs(data)
    outputs = _OUTPUTS + [
        f"{'feats' if name == 'plp' else 'pitch'}_{name}.ark" for name in settings.extras
    ]
    if settings.from_kaldi:
        from msdhmm.io.ark import read_scp

        arks = sorted({location.path for location in read_scp(data / "feats.scp").values()})
        inputs["Kaldi's features"] = content_digest(data / "feats.scp") + listing_digest(arks)
        outputs = [name for name in outputs if not name.startswith("feats.")]
    stamp = Stamp(data, "features", {"features": settings}, inputs, outputs)
    name = f"features/{data.resolve().name}"
    if not run.is_due(1, name, stamp):
        return
    from msdhmm.features.extract import extract, given_dimensions
    from msdhmm.features.mfcc import FRAME_SHIFT_SECONDS

    if not (utterances := read_data_dir(data)):
        raise UserError(f"{data / 'wav.scp'}: lists no utterance. Add some.")
    if settings.from_kaldi:
        settings = replace(settings, cepstra=given_dimensions(data, utterances))
    _keep_the_users_files(stamp, settings.from_kaldi)
    with run.doing(1, name, stamp):
        frames = extract(data, utterances, settings, run.workers)
        write_json(data / _SETTINGS_FILE, _VERSION, asdict(settings))
        log.info(f"  {frames * FRAME_SHIFT_SECONDS / 3600:.2f} hours")
