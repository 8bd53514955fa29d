"""Keep a system that a run replaces, and take its parts back when the settings return to them.

Before a part of a system is trained again or dropped, the whole folder is copied into
replaced.systems/, beside it. The copies are hard links, which is safe as steps replace their
files and never write into them. A step that is due looks there for its own finished stamp.
"""

import hashlib
import os
import shlex
import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from msdhmm.io.file_names import (
    ALIGNER_FILE,
    CLASSIFIER_FILE,
    EAR_FILE,
    MODEL_FILE,
    NETWORK_FILE,
    SMALL_NETWORK_FILE,
    tasks_folder,
)
from msdhmm.recipe.run import Run
from msdhmm.recipe.stamps import Stamp, has_finished, stamp_path
from msdhmm.runtime.progress import log
from msdhmm.scoring.results import BEST, withdraw_scores

REPLACED = "replaced.systems"  # no system's name can have a dot
_TABLES = (
    *("ali.ark", "ali.scp", "trans.ark", "trans.scp"),
    *("trees.tsv", "questions.tsv", "phones.txt", "skipped.txt"),
)
# The files of each part of a system, by the kind of its stamp.
PARTS = {
    "training": (MODEL_FILE, *_TABLES),
    "classifier": (CLASSIFIER_FILE, ALIGNER_FILE),
    "ear": (EAR_FILE,),
    "network": (NETWORK_FILE, SMALL_NETWORK_FILE),
}


def _link(source: str | Path, target: str | Path) -> None:
    Path(target).parent.mkdir(parents=True, exist_ok=True)
    Path(target).unlink(missing_ok=True)
    if Path(source).suffix == ".log":  # the only files that are written into
        shutil.copy2(source, target)
        return
    try:
        os.link(source, target)
    except OSError:  # some file systems have no hard links
        shutil.copy2(source, target)


def _shelf(exp: Path) -> Path:
    return Path(os.path.abspath(exp)).parent / REPLACED


def _keep(exp: Path) -> None:
    """Copy the system under a name made from its stamps, so that each version is kept once."""
    stamps = [stamp_path(exp, kind).read_bytes() for kind in PARTS if has_finished(exp, kind)]
    kept = _shelf(exp) / f"{exp.name}.{hashlib.sha256(b''.join(stamps)).hexdigest()[:8]}"
    shutil.copytree(exp, kept, copy_function=_link, dirs_exist_ok=True)
    log.info(
        f"  The system as it was is kept in {kept}, and is taken back if the settings return to "
        f"it. To free the room: rm -r {shlex.quote(str(kept.parent))}"
    )


def _clear(exp: Path, kind: str) -> None:
    """Remove one part of a system, such as its network, and everything made from that part.

    If the part had finished or the system has decodings, the system is backed up first.
    """
    decodings = [path.parent for path in exp.glob("decode_*/decoding.stamp.json")]
    if has_finished(exp, kind) or decodings:
        _keep(exp)
    withdraw_scores(exp)
    if (best := exp.parent / BEST).is_symlink() and best.readlink() == Path(exp.name):
        best.unlink()
    for folder in (*decodings, tasks_folder(exp)) if decodings else ():
        shutil.rmtree(folder, ignore_errors=True)
    for part in PARTS if kind == "training" else [kind]:
        stamp_path(exp, part).unlink(missing_ok=True)
        for name in PARTS[part]:
            (exp / name).unlink(missing_ok=True)


def take_back(run: Run, step: str, stamp: Stamp, exp: Path, patterns: Sequence[str]) -> bool:
    """Restore the files that match `patterns` from a replaced system that had finished this step.

    Return whether there was one. `stamp` is the step's, in the system's folder `exp` or below it.
    """
    inside = stamp.folder.relative_to(exp)
    versions = [] if run.force else list(_shelf(exp).glob(f"{exp.name}.*"))
    for kept in sorted(versions, key=lambda path: -path.stat().st_ctime_ns):
        if (theirs := replace(stamp, folder=kept / inside)).status().state == "finished":
            stamp.path.unlink(missing_ok=True)
            for path in (path for pattern in patterns for path in kept.glob(pattern)):
                if path.is_file() and path != theirs.path:
                    _link(path, exp / path.relative_to(kept))
            _link(theirs.path, stamp.path)  # last, so that a killed run never finds half a step
            log.info(f"{step}: taken back from {kept}")
            return True
    return False


def needs_training(run: Run, stage: int, step: str, stamp: Stamp) -> bool:
    """Return whether a part of a system has to be trained, and if so make room for it.

    It does not have to be if it is current, or can be taken back.
    """
    if not run.is_due(stage, step, stamp):
        return False
    if stamp.status().state == "partial":
        return True
    _clear(stamp.folder, stamp.kind)
    files = [*PARTS[stamp.kind], *stamp.outputs, f"log/{stamp.kind}.log"]
    return not take_back(run, step, stamp, stamp.folder, files)


def drop_part(run: Run, stage: int, exp: Path, kind: str) -> None:
    """Remove a part that the conf no longer has, so that it is neither used nor exported."""
    if run.is_due(stage, f"{exp.name}/{kind}", Stamp(exp, kind, {}, {})):
        _clear(exp, kind)
