"""Check the inputs that a step takes from earlier steps, and compute digests for its stamp."""

import hashlib
import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from msdhmm.io.digests import file_digest
from msdhmm.io.file_names import MODEL_FILE
from msdhmm.io.paths import audio_files_of
from msdhmm.io.text import read_json, read_table
from msdhmm.recipe.stamps import content_digest, finished_stamp, listing_digest
from msdhmm.runtime.errors import UserError
from msdhmm.settings import (
    FeatureSettings,
    NetworkSettings,
    Settings,
    SystemSettings,
    corpus_path,
    scp_files,
)
from msdhmm.settings.schema import build

FEATURE_SETTINGS, FEATURES_VERSION = "features.json", 1
ENCODING_VERSION = 1


def features_digest(data: Path) -> str:
    stamp = finished_stamp(data, "features", "Run stage 1, steps/make_features.sh.")
    return "".join(
        content_digest(path)[:16] for path in (stamp, data / "feats.scp", data / "pitch.scp")
    )


def stream_inputs(data: Path, system: SystemSettings) -> dict[str, str]:
    """Return, for a stamp, a digest of each scp of the user's that `system` reads in `data`."""
    inputs = {}
    for name in scp_files(system):
        from msdhmm.features.own_arks import stream_locations

        arks = {location.path for location in stream_locations(data / name).values()}
        digests = [file_digest(data / name), *map(content_digest, sorted(arks))]
        inputs[name] = hashlib.sha256("".join(digests).encode()).hexdigest()
    return inputs


def features_of(data: Path) -> FeatureSettings:
    """Read the settings that a data directory's features were made with."""
    return build(FeatureSettings, read_json(data / FEATURE_SETTINGS, FEATURES_VERSION))


def require_features(data: Path, wanted: FeatureSettings) -> None:
    features_digest(data)
    if replace(features_of(data), skip_unreadable=wanted.skip_unreadable) != wanted:
        raise UserError(
            f"{data}: its features were made with other settings than the model's. "
            "Make them again with the conf that trained it."
        )


def _audio_files(data: Path) -> list[str]:
    entries = read_table(data / "wav.scp").values()
    return [name for entry in entries for name in audio_files_of(entry.value, data)]


def audio_inputs(data: Path) -> dict[str, str]:
    """Return, for a stamp, digests of whatever decides the utterances' samples and speakers."""
    inputs = {"the audio": listing_digest(_audio_files(data))}
    for name in ("utt2spk", "wav.scp", "segments"):
        inputs[name] = content_digest(data / name if (data / name).exists() else None)
    return inputs


@cache  # a step asks only about models that it will not change
def model_digest(exp: Path) -> str:
    finished_stamp(exp, "training", "Train that system first.")
    return content_digest(exp / MODEL_FILE)


def encoder_of(network: NetworkSettings, settings: Settings) -> str | None:
    """Return a network's encoder: its folder if it has one, or else its name on Hugging Face."""
    folder = corpus_path(settings, network.encoder)
    return str(folder) if folder and folder.is_dir() else network.encoder


def encoding_name(network: NetworkSettings) -> str:
    """Return the stem of an encoding's files, such as encoding_whisper-base or encoding_mel."""
    if network.encoder is None:
        return "encoding_mel"
    model = re.sub(r"[^\w-]", "_", Path(network.encoder).name)
    return "_".join(["encoding", model, *map(str, network.encoder_layers)])


def encoding_digest(data: Path, kind: str) -> str:
    stamp = finished_stamp(data, kind, "Run stage 5, steps/encode.sh.")
    return "".join(content_digest(path)[:16] for path in (stamp, data / f"{kind}.json"))


def encoder_used(data: Path, kind: str) -> Any:
    """Read which encoder made an encoding. It is None for log-mel energies alone."""
    encoding_digest(data, kind)
    return read_json(data / f"{kind}.json", ENCODING_VERSION).get("encoder")


def require_encoder(data: Path, kind: str, sha256: str | None) -> None:
    if (encoder_used(data, kind) or {}).get("sha256") != sha256:
        raise UserError(
            f"{data}: was encoded with other weights than the network's training data. "
            "Encode both again: steps/encode.sh --force."
        )
