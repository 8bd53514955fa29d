"""Versioned bundles of arrays: a .npz file with a JSON header, and never a pickle."""

import json
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np

from msdhmm.io.array_cache import cached_arrays, code_digest, file_identity
from msdhmm.io.atomic import replacing
from msdhmm.io.text import require_version
from msdhmm.runtime.errors import UserError

# 16-bit floats; or 256 even steps between each column's extremes, of the values or their logs.
Packing = Literal["half", "byte", "log_byte"]

_PACKING_VERSION = 1

Bundle = tuple[dict[str, Any], dict[str, np.ndarray]]


def _write(path: Path, header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
    members = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays}
    with replacing(path) as file, zipfile.ZipFile(file, "w") as bundle:
        for name, array in members.items():
            # A bare ZipInfo has a fixed date, so equal contents give equal files.
            info = zipfile.ZipInfo(f"{name}.npy")
            # Packed numbers would shrink little more, and be slow to read.
            if "packing" in header and "@" not in name:
                info.compress_type = zipfile.ZIP_DEFLATED
            with bundle.open(info, "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.ascontiguousarray(array), allow_pickle=False)


def write_bundle(
    path: Path, kind: str, version: int, header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]
) -> None:
    """Write arrays and a JSON header as one .npz file, marked with its `kind` and `version`."""
    _write(path, {"kind": kind, "version": version, **header}, arrays)


def _packed(name: str, array: np.ndarray, packing: Packing) -> dict[str, np.ndarray]:
    """Quantise an array into the members NAME@PACKING and NAME@scale, which keeps its type."""
    if packing == "half":
        return {f"{name}@half": array.astype(np.float16), f"{name}@scale": np.ones(0, array.dtype)}
    values = np.log(array) if packing == "log_byte" else array
    low, step = values.min(axis=0), np.ptp(values, axis=0) / 255
    steps = np.rint((values - low) / np.where(step > 0, step, 1)).astype(np.uint8)
    return {f"{name}@{packing}": steps, f"{name}@scale": np.stack([low, step])}


def _unpacked(members: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    arrays = {}
    for member, stored in members.items():
        name, _, packing = member.rpartition("@")
        if not name:
            arrays[member] = stored
        elif packing != "scale":
            scale = members[f"{name}@scale"]
            arrays[name] = values = stored.astype(scale.dtype)
            if packing != "half":
                values *= scale[1]
                values += scale[0]
            if packing == "log_byte":
                np.exp(values, out=values)
    return arrays


def _read(path: Path, kind: str | None) -> Bundle:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as bundle:
            header = json.loads(bundle["header"].tobytes())
            if header["kind"] != (kind or header["kind"]):
                raise ValueError(kind)

            def members() -> dict[str, np.ndarray]:
                return {name: bundle[name] for name in bundle.files if name != "header"}

            if "packing" not in header:
                return header, members()
            require_version(path, header.pop("packing"), _PACKING_VERSION)
            key = file_identity(path), code_digest("io/arrays.py")
            arrays = cached_arrays("unpacked", key, lambda: _unpacked(members()))
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        raise UserError(
            f"{path}: damaged, or not an msdhmm {kind or 'file'}. Copy it again, or redo its step "
            "with --force."
        ) from None
    return header, arrays


def read_bundle(path: Path, kind: str, version: int) -> Bundle:
    """Return the header and arrays of a bundle of this `kind`, of at most this `version`."""
    if not path.is_file():
        raise UserError(f"{path}: no such file. Run the step that writes this {kind} first.")
    header, arrays = _read(path, kind)
    require_version(path, header.get("version"), version)
    return header, arrays


def pack_bundle(source: Path, target: Path, packing_of: Callable[[str], Packing | None]) -> None:
    """Write a smaller copy of a bundle, with each array packed as `packing_of` its name says."""
    header, arrays = _read(source, None)
    members: dict[str, np.ndarray] = {}
    for name, array in arrays.items():
        packing = packing_of(name) if array.size else None
        members |= _packed(name, array, packing) if packing else {name: array}
    _write(target, header | {"packing": _PACKING_VERSION}, members)
