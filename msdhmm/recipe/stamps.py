"""Stamps: what an output was made from, so that a run can tell what is still current."""

import hashlib
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from msdhmm import migrations
from msdhmm.io.digests import file_digest
from msdhmm.io.text import read_json, write_json
from msdhmm.runtime.errors import UserError
from msdhmm.settings import in_force
from msdhmm.settings.schema import flatten

_VERSION = 1


class Status(NamedTuple):
    state: Literal["finished", "missing", "partial", "stale"]
    reason: str = ""

    def __str__(self) -> str:
        return f"{self.state}: {self.reason}" if self.reason else self.state


def content_digest(path: Path | None) -> str:
    """Return the SHA-256 of a file's bytes, or "" for no path."""
    if path is None:
        return ""
    if not path.is_file():
        raise UserError(f"{path}: no such file. Check the path, or run the stage that makes it.")
    return file_digest(path)


def listing_digest(paths: Iterable[str | Path]) -> str:
    """Return a digest of paths, sizes and modification times, for files too many or large to read.

    A file that cannot be found is left out.
    """
    digest = hashlib.sha256()
    for path in paths:
        try:
            status = os.stat(path)
        except (OSError, ValueError):
            continue
        digest.update(
            os.fsencode(f"{os.path.abspath(path)} {status.st_size} {status.st_mtime_ns}\n")
        )
    return digest.hexdigest()


def stamp_path(folder: Path, kind: str) -> Path:
    return folder / f"{kind}.stamp.json"


def _stored(folder: Path, kind: str) -> dict[str, Any]:
    """Return a step's stored stamp, or nothing if it has none."""
    path = stamp_path(folder, kind)
    return migrations.stamp(path, read_json(path, _VERSION)) if path.exists() else {}


def has_finished(folder: Path, kind: str) -> bool:
    return bool(_stored(folder, kind).get("finished"))


def finished_stamp(folder: Path, kind: str, remedy: str) -> Path:
    """Return the stamp's path for a step that another builds on. UserError unless it finished."""
    if not has_finished(folder, kind):
        raise UserError(f"{folder}: has no finished {kind}. {remedy}")
    return stamp_path(folder, kind)


def recorded_inputs(folder: Path, kind: str) -> dict[str, str]:
    """Return the digests of a step's inputs as it last began, whether or not it finished."""
    return dict(_stored(folder, kind).get("inputs", {}))


def finished_inputs(folder: Path, kind: str) -> dict[str, str]:
    """Return what a step's output was made from; nothing, unless the step has finished."""
    stored = _stored(folder, kind)
    return dict(stored.get("inputs", {})) if stored.get("finished") else {}


def date_by_content(folder: Path) -> None:
    """Set the modification time of each generated WAV in `folder` from a digest of its bytes.

    Stamps know audio by its size and time, and the same audio made again must not look new.
    """
    for path in folder.rglob("*.wav"):
        seconds = 1_000_000_000 + 2 * int(file_digest(path)[:7], 16)  # between 2001 and 2018
        os.utime(path, (seconds, seconds))


@dataclass(frozen=True)
class Stamp:
    """The settings and inputs of one step, to compare with those stored in its output folder.

    A step writes its stamp as unfinished before it works, and as finished afterwards. That an
    output file exists is never taken to mean that the step has finished.
    """

    folder: Path
    kind: str
    settings: dict[str, Any]  # conf key -> its value, or its whole section
    inputs: dict[str, str]  # what a user calls it -> its digest
    outputs: Iterable[str] = field(default=())  # names in `folder`

    @property
    def path(self) -> Path:
        return stamp_path(self.folder, self.kind)

    def _flat_settings(self) -> list[tuple[str, Any, bool]]:
        return [row for key, section in self.settings.items() for row in flatten(section, key)]

    def _change(self, stored: dict[str, Any]) -> str:
        """Describe the first difference from the `stored` stamp for the user; "" if none."""
        rows, before = self._flat_settings(), in_force(stored["settings"])
        defaults = {key for key, _, is_default in rows if is_default}
        for key, value in in_force({key: value for key, value, _ in rows}).items():
            if key not in before:
                if key not in defaults:
                    return f"{key} was set to {value}"
            elif (old := before.pop(key)) != value:
                return f"{key} changed from {old} to {value}"
        if before:
            return f"{next(iter(before))} was removed"
        for name, digest in self.inputs.items():
            if stored.get("inputs", {}).get(name, "") != digest:
                return f"{name} changed"
        return ""

    def stored_settings(self) -> dict[str, Any]:
        return dict(_stored(self.folder, self.kind).get("settings", {}))

    def status(self) -> Status:
        """Whether the step's output is current.

        It is "missing" with no stored stamp, "stale" if a setting or an input has changed or an
        output is gone, "partial" if the step began and did not finish, and otherwise "finished".
        """
        if not self.path.exists():
            return Status("missing")
        stored = _stored(self.folder, self.kind)
        if change := self._change(stored):
            return Status("stale", change)
        if not stored.get("finished"):
            return Status("partial")
        for name in self.outputs:
            if not (self.folder / name).exists():
                return Status("stale", f"{self.folder / name} is gone")
        return Status("finished")

    def write(self, finished: bool) -> None:
        settings = {key: value for key, value, _ in self._flat_settings()}
        write_json(
            self.path, _VERSION, {"finished": finished, "settings": settings, "inputs": self.inputs}
        )


def refuse_to_overwrite(stamp: Stamp, names: Iterable[str]) -> None:
    """Raise UserError if any of `names` exists with no stamp: such a file is the user's own."""
    for name in () if stamp.path.exists() else names:
        if (stamp.folder / name).exists():
            raise UserError(
                f"{stamp.folder / name}: msdhmm did not write this, and will not overwrite it. "
                "Move it, or choose another folder to work in."
            )
