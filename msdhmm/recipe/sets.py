"""List a conf's data directories, and find the noises that are mixed into them."""

from pathlib import Path
from typing import Literal, NamedTuple

from msdhmm.corpus.folder import audio_files
from msdhmm.io.file_names import reference_file
from msdhmm.runtime.errors import UserError
from msdhmm.settings import Settings, Task, corpus_path

Group = Literal["seen", "unseen"]
Noises = dict[str, Path | None]  # by name; white noise has no file


class Sets(NamedTuple):
    train: str
    scored: list[str]  # the weights are chosen on the first
    noisy: list[str]  # each is PART_GROUP


def _named_files(folder: Path) -> Noises:
    noises: Noises = {}
    for path in audio_files(folder):
        name = "".join(c if c.isalnum() or c == "-" else "_" for c in path.stem)
        if noises.setdefault(name, path) != path:
            raise UserError(f'{noises[name]} and {path} would both be noise "{name}". Rename one.')
    return noises


def find_noises(settings: Settings) -> dict[Group, Noises]:
    """Find the conf's noise recordings, grouped as seen or unseen in training.

    Without the subfolders seen/ and unseen/ all are seen. With no train_snrs, all are unseen.
    """
    groups: dict[Group, Noises] = {"seen": {}, "unseen": {}}
    if folder := corpus_path(settings, settings.noise.dir):
        for group in groups:
            groups[group] = _named_files(folder / group)
        if not any(groups.values()):
            groups["seen"] = _named_files(folder)
        if not any(groups.values()):
            raise UserError(
                f"{folder}: holds no noise recordings. Name their folder: --set noise.dir=DIR"
            )
    if settings.noise.white:
        groups["seen"].setdefault("white", None)
    if twice := groups["seen"].keys() & groups["unseen"].keys():
        raise UserError(f'{folder}: "{min(twice)}" is both seen and unseen. Remove one of them.')
    if not settings.noise.train_snrs:
        return {"seen": {}, "unseen": groups["seen"] | groups["unseen"]}
    return groups


def transcripts_file(data: Path, task: Task) -> Path | None:
    """Return the file that a task's references are read from, or None if the set has none."""
    return next(filter(Path.exists, (reference_file(data, task), data / "text")), None)


def sets_of(settings: Settings) -> Sets:
    groups = find_noises(settings)
    tests = [f"test_{group}" for group in groups if groups[group]]
    if not groups["seen"]:
        return Sets("train", ["dev", "test", *tests], tests)
    return Sets(
        "train_seen", ["dev_seen", "dev", "test", *tests], ["train_seen", "dev_seen", *tests]
    )
