"""A data directory as plain tables, for the tools that mend, cut and join them."""

import itertools
import os
from collections.abc import Collection, Sequence
from pathlib import Path

from msdhmm.corpus.datadir import by_speaker
from msdhmm.io.ark import located_entries, read_scp
from msdhmm.io.atomic import copy_file
from msdhmm.io.text import read_table, write_table, write_tokens
from msdhmm.runtime.errors import UserError
from msdhmm.settings import OWN_SCP

Tables = dict[str, dict[str, str]]  # by file name, then by key

FEATURES_STAMP = "features.stamp.json"
_OWN_WITH_FEATURES = ("feats.scp", "utt2num_frames")


def _is_users_stream(scp: Path) -> bool:
    """Return whether an scp file is a feature stream of the user's, mapping utterances to arks."""
    ids = scp.with_name("segments" if scp.with_name("segments").exists() else "wav.scp")
    try:
        return not OWN_SCP.fullmatch(scp.name) and bool(read_scp(scp).keys() & read_table(ids))
    except UserError:
        return False


def table_names(folder: Path) -> list[str]:
    """List the tables that the user gave. Stage 1's are left out, as it makes them again."""
    if not folder.is_dir():
        raise UserError(f"{folder}: no such folder. Give a data directory.")
    names = ["wav.scp", "segments", "text", "syllables"]
    names += sorted(
        path.name for kind in ("utt", "spk", "reco") for path in folder.glob(f"{kind}2*")
    )
    if (folder / FEATURES_STAMP).exists() and (folder / "feats.ark").exists():
        names = [name for name in names if name not in _OWN_WITH_FEATURES]
    else:
        names.append("feats.scp")
    names += sorted(path.name for path in folder.glob("*.scp") if _is_users_stream(path))
    return [name for name in names if (folder / name).is_file() and name != "spk2utt"]


def utterance_source(tables: Collection[str]) -> str:
    return "segments" if "segments" in tables else "wav.scp"


def read_tables(folder: Path, encoding: str) -> Tables:
    """Read a valid directory's tables. Without utt2spk, each utterance is its own speaker."""
    tables = {
        name: {key: entry.value for key, entry in read_table(folder / name, encoding).items()}
        for name in table_names(folder)
    }
    tables.setdefault("utt2spk", {key: key for key in tables[utterance_source(tables)]})
    for name in tables.keys() - {"wav.scp"}:
        if name.endswith(".scp"):
            tables[name] = located_entries(folder / name)
    return tables


def keep_only(tables: Tables, utterances: Collection[str]) -> Tables:
    speakers = {tables["utt2spk"][key] for key in utterances}
    recordings = set(utterances)
    if "segments" in tables:
        recordings = {tables["segments"][key].split()[0] for key in utterances}
    kept = {"spk2": speakers, "reco": recordings, "wav.": recordings}
    return {
        name: {key: value for key, value in table.items() if key in kept.get(name[:4], utterances)}
        for name, table in tables.items()
    }


def write_tables(folder: Path, tables: Tables) -> None:
    for name, table in tables.items():
        write_table(folder / name, table)
    write_tokens(folder / "spk2utt", by_speaker(tables["utt2spk"]))


def back_up(folder: Path, names: Sequence[str]) -> Path:
    """Keep these files in a new folder under .backup. They stay in place until replaced."""
    backup = next(
        path
        for number in itertools.count(1)
        if not (path := folder / ".backup" / str(number)).exists()
    )
    backup.mkdir(parents=True)
    for name in names:
        if (folder / name).is_file():
            try:
                os.link((folder / name).resolve(), backup / name)  # an ark can be large
            except OSError:
                copy_file(folder / name, backup / name)
    return backup
