"""The compact form of a trained system: what the commands need, with its numbers rounded."""

import os
import re
import shutil
import tempfile
from pathlib import Path

from msdhmm.io.arpa import read_arpa, write_arpa
from msdhmm.io.arrays import Packing, pack_bundle
from msdhmm.io.file_names import (
    ALIGNER_FILE,
    CLASSIFIER_FILE,
    EAR_FILE,
    EXPORTED,
    MODEL_FILE,
    NETWORK_FILE,
    SMALL_NETWORK_FILE,
    SOURCE_LEXICON,
    tasks_folder,
)
from msdhmm.io.text import write_json
from msdhmm.lm.pruning import prune_by_entropy
from msdhmm.model.acoustic_model import Model
from msdhmm.runtime.errors import UserError
from msdhmm.transcripts.tier_names import TierNames

EXPORT_VERSION = 1
_DECIMALS = 2  # of a log10 probability, which is then right to about 1%
_MOST_NGRAMS = 1_200_000
_BUNDLES = (MODEL_FILE, ALIGNER_FILE, NETWORK_FILE, SMALL_NETWORK_FILE, CLASSIFIER_FILE, EAR_FILE)


def _packing(name: str) -> Packing | None:
    if name.endswith((".means", ".variances")):
        return "byte" if name.endswith(".means") else "log_byte"
    return "half" if re.search(r"\.weight$|^layer\d+$", name) else None


def _shrink_ngrams(source: Path, target: Path) -> None:
    ngrams = [
        {words: (round(p, _DECIMALS), round(b, _DECIMALS)) for words, (p, b) in table.items()}
        for table in prune_by_entropy(read_arpa(source), _MOST_NGRAMS)
    ]
    write_arpa(target, ngrams)


def _write(system: Path, out: Path) -> None:
    for name in _BUNDLES:
        if (system / name).exists():
            pack_bundle(system / name, out / name, _packing)
    tasks_folder(out).mkdir()
    for path in tasks_folder(system).iterdir():
        write = _shrink_ngrams if path.name.endswith(".arpa.gz") else shutil.copyfile
        write(path, tasks_folder(out) / path.name)
    if (system / SOURCE_LEXICON).exists():
        shutil.copyfile(system / SOURCE_LEXICON, out / SOURCE_LEXICON)
    TierNames.load(system).without_speakers().save(out)
    write_json(out / EXPORTED, EXPORT_VERSION, {})


def folder_bytes(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def export_system(system: Path, out: Path) -> None:
    """Write a system's compact form into `out`, which must be new or empty.

    The model comes last, so `out` is a system only once it is whole.
    """
    Model.load(system)
    if not list(tasks_folder(system).glob("*.json")):
        raise UserError(f"{system}: has not been tuned for any task. Run stage 6 first.")
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise UserError(f"{out}: already exists. Remove it, or give another name to -o.")
    if out.is_dir():  # it must stay the same folder, as a shell may be standing in it
        with tempfile.TemporaryDirectory(dir=out, prefix=".") as scratch:
            _write(system, Path(scratch))
            for path in sorted(Path(scratch).iterdir(), key=lambda path: path.name == MODEL_FILE):
                path.rename(out / path.name)
        return
    out = Path(os.path.realpath(out))
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out.parent, prefix=f".{out.name}.") as scratch:
        _write(system, Path(scratch, "system"))
        Path(scratch, "system").replace(out)
