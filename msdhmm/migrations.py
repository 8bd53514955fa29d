"""Bring what earlier releases stored into today's form, as it is opened.

This is the only file that knows the past. Each function takes one kind of stored data at any
version and returns it at the newest. Files are left as they are on disk. docs/architecture.md
lists the versions, and tests/released holds a sample of each.
"""

import hashlib
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

Header = dict[str, Any]
Arrays = dict[str, np.ndarray]

# What a setting amounted to before it existed, where that is not its default today.
_BEFORE_THE_SETTING: dict[str, Header] = {
    "train": {"fmllr_frames": 0, "mmi_pitch_weight": 1.0, "mmi_cancel": False},
    "decode": {"acoustic_look_ahead": False},
    "network": {"bfloat16": False},
}


def model(header: Header, arrays: Arrays) -> tuple[Header, Arrays]:
    """Migrate final.npz or aligner.npz.

    Up to version 4 it held every setting of its system, and had an orthography and measured tone
    shapes only if it needed them. Versions 1 and 2 have no duration model or pause settings.
    """
    if header["version"] >= 5:
        return header, arrays
    system = header["system"]
    train = _BEFORE_THE_SETTING["train"] | system["train"]
    kept = ("units", "states", "context", "right_tone", "duration_weight", "pauses", "streams")
    kept_of_train = "criterion transcripts beam fmllr_frames variance_floor space_floor".split()
    system = {key: system[key] for key in kept if key in system} | {
        "train": {key: train[key] for key in kept_of_train if key in train}
    }
    header = {"orthography": "", "measured_shapes": {}} | header | {"system": system}
    return header, {"durations": np.zeros((0, 2))} | arrays


def network(header: Header) -> Header:
    """Migrate network.npz or small_network.npz, whose version implied damps_mean and needs_vtln."""
    if header["version"] >= 3:
        return header
    return header | {"damps_mean": header["version"] == 2, "needs_vtln": header["version"] == 1}


def tone_classifier(header: Header) -> Header:
    """Migrate tone_classifier.npz, whose version said which predictors it takes."""
    if header["version"] >= 3:
        return header
    added = {"method": "network", "for_learners": False, "point_cepstra": header["version"] == 1}
    return added | header


def tuning(stored: Header) -> Header:
    """Migrate weights.json or tasks/TASK.json, whose calibrations listed their scales unnamed."""
    if stored.get("small"):
        stored = stored | {"small": tuning(stored["small"])}
    if not (tone := stored.get("tone")) or isinstance(tone["calibration"], Mapping):
        return stored
    sources = {
        "calibration": ("tone_network", "classifier"),
        "calibration_alone": ("tone_network", "classifier"),
        "ear": ("ear", "network", "classifier"),
    }
    named = {
        key: {"scales": dict(zip(names, tone[key][0], strict=False)), "biases": tone[key][1]}
        for key, names in sources.items()
        if key in tone
    }
    return stored | {"tone": tone | named}


def stamp(path: Path, stored: Header) -> Header:
    """Migrate a step's stamp, by filling in the settings and inputs that it did not yet record."""
    inputs, beside = dict(stored.get("inputs", {})), path.with_name("network.stamp.json")
    if path.name == "ear.stamp.json" and "network.bfloat16" not in inputs and beside.exists():
        was_on = re.search(r'\.bfloat16": true', beside.read_text("utf-8"))
        inputs["network.bfloat16"] = "true" if was_on else ""
    settings = dict(stored.get("settings", {}))
    for section in {key.rpartition(".")[0] for key in settings}:
        if match := re.fullmatch(r"systems\.[^.]+\.(\w+)", section):
            for name, value in _BEFORE_THE_SETTING.get(match[1], {}).items():
                settings.setdefault(f"{section}.{name}", value)
    return stored | {"settings": settings, "inputs": inputs}


def output_record(records: Path, real_path: str) -> Header:
    """Migrate the record of a file that was named with -o, which was a bare digest."""
    name = hashlib.sha256(os.fsencode(Path(real_path))).hexdigest()[:32]
    try:
        return {"written": [(records / name).read_text("ascii")]}
    except (OSError, ValueError):
        return {}


def lexicon_1_syllables(tokens: Sequence[str]) -> list[list[tuple[str, str]]]:
    """Split an entry of a version 1 source_lexicon.txt into syllables of (phone, tone digit).

    Dots separate syllables. In an entry with no dots, a syllable ends where the tone digit changes,
    unless no digit follows. Raises ValueError for a token that cannot be a phone.
    """
    syllables: list[list[tuple[str, str]]] = [[]]
    for place, token in enumerate(tokens):
        if token == ".":
            syllables.append([])
            continue
        if not (match := re.fullmatch(r"(\D(?:.*\D)?)([0-9]?)", token)):
            raise ValueError(f'"{token}" cannot be a phone')
        tone_ends = syllables[-1] and syllables[-1][-1][1] not in ("", match[2])
        if tone_ends and "." not in tokens and any(t[-1].isdigit() for t in tokens[place:]):
            syllables.append([])
        syllables[-1].append((match[1], match[2]))
    return syllables
