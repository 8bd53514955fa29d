"""Validate, fix, subset and combine data directories."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from msdhmm.corpus.datadir import (
    Utterance,
    locate_audio,
    parse_segment,
    prefix_with_speakers,
    sorts_by_speaker,
)
from msdhmm.corpus.recordings import with_true_ends
from msdhmm.corpus.tables import (
    FEATURES_STAMP,
    Tables,
    back_up,
    keep_only,
    read_tables,
    table_names,
    write_tables,
)
from msdhmm.corpus.validation import Inspection
from msdhmm.io.text import write_lines
from msdhmm.runtime.errors import UserError, more_like_it


def _remedy(inspection: Inspection) -> str:
    if not inspection.fixable:
        return "Mend the files named."
    return (
        f"Mend them, or sort the files and drop what is faulty with: "
        f"utils/fix_data_dir.sh {shlex.quote(str(inspection.folder))}"
    )


def _refuse(inspection: Inspection) -> UserError:
    count = len(inspection.problems)
    listing = "\n".join([*map(str, inspection.problems), _remedy(inspection)])
    return UserError(f"{inspection.folder} has {count} problem{'s' * (count > 1)}.\n{listing}")


def _summary(folder: Path, tables: Tables) -> str:
    speakers = tables["utt2spk"]
    return f"{folder}: {len(speakers)} utterances, {len(set(speakers.values()))} speakers"


def _in_kaldi_order(tables: Tables) -> Tables:
    """Put its speaker before each id, if the ids do not sort by speaker."""
    old = [Utterance(key, speaker, "", "") for key, speaker in tables["utt2spk"].items()]
    if sorts_by_speaker(old):
        return tables
    new = prefix_with_speakers(old)
    ids = {a.id: b.id for a, b in zip(old, new, strict=True)}
    speakers = {a.speaker: b.speaker for a, b in zip(old, new, strict=True)}
    recordings = {} if "segments" in tables else ids
    names = {"spk2": speakers, "reco": recordings, "wav.": recordings}
    renamed = {
        name: {names.get(name[:4], ids).get(key, key): value for key, value in table.items()}
        for name, table in tables.items()
    }
    return renamed | {"utt2spk": {utterance.id: utterance.speaker for utterance in new}}


def _with_true_ends(tables: Tables, folder: Path) -> Tables:
    """Replace each segment's end of -1 by its file's length. No command is run."""
    open_ended = []
    for key, value in tables.get("segments", {}).items():
        if (segment := parse_segment(value)) and segment.end_seconds == -1:
            audio = locate_audio(tables["wav.scp"][segment.recording], folder)
            if not audio.endswith("|"):
                open_ended.append(Utterance(key, "", audio, "", segment=segment))
    ended = {
        utterance.id: " ".join(str(field) for field in utterance.segment if field is not None)
        for utterance in with_true_ends(open_ended)
        if utterance.segment and utterance.segment.end_seconds != -1
    }
    return tables | {"segments": tables["segments"] | ended} if ended else tables


def validate(folder: Path, encoding: str, check_audio: bool, needs_text: bool = True) -> str:
    """Return a summary of a valid data directory, or raise a UserError with every problem."""
    inspection = Inspection(folder, encoding, check_audio, needs_text)
    if inspection.problems:
        raise _refuse(inspection)
    return f"{_summary(folder, inspection.remaining())}, no problems"


def fix(folder: Path, encoding: str, check_audio: bool) -> str:
    """Rewrite a data directory as Kaldi wants it, without what is faulty, and say what was done."""
    inspection = Inspection(folder, encoding, check_audio)
    if not inspection.fixable:
        raise _refuse(inspection)
    remaining = inspection.remaining()
    tables = _with_true_ends(remaining, folder) if check_audio else remaining
    if not inspection.problems and tables == remaining:
        return f"{_summary(folder, tables)}, nothing to fix"
    if not tables["utt2spk"]:
        raise UserError(
            f"No utterance would be left, so nothing was changed. {inspection.problems[0]}"
        )
    backup = back_up(folder, [*table_names(folder), "spk2utt"])
    write_lines(backup / "problems.txt", map(str, inspection.problems))
    ordered = _in_kaldi_order(tables)
    write_tables(folder, ordered)
    renamed = "" if ordered is tables else " Each id now begins with its speaker."
    again = " Make its features again." * (folder / FEATURES_STAMP).exists()
    return (
        f"{_summary(folder, tables)}; {len(inspection.dropped)} dropped.{renamed}{again} "
        f"The originals, and problems.txt, are in {backup}"
    )


def _read_whole(folder: Path, encoding: str) -> Tables:
    """Read a usable data directory's tables, with the paths in wav.scp made absolute."""
    inspection = Inspection(folder, encoding, check_audio=False)
    if inspection.dropped or not inspection.fixable:
        raise _refuse(inspection)
    tables = read_tables(folder, encoding)
    audio = {key: locate_audio(entry, folder) for key, entry in tables["wav.scp"].items()}
    return tables | {"wav.scp": audio}


def _write_new(out: Path, tables: Tables) -> str:
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise UserError(f"{out}: is in use already. Name a new folder.")
    write_tables(out, _in_kaldi_order(_with_true_ends(tables, out)))
    return _summary(out, tables)


def subset(
    folder: Path, out: Path, encoding: str, wanted: int | Sequence[str], of_speakers: bool
) -> str:
    """Write part of a data directory. `wanted` names utterances or speakers, or counts them."""
    tables, kind = _read_whole(folder, encoding), "speaker" if of_speakers else "utterance"
    owners = {key: speaker if of_speakers else key for key, speaker in tables["utt2spk"].items()}
    names = sorted(set(owners.values()))
    if isinstance(wanted, int):
        if not 0 < wanted <= len(names):
            raise UserError(f"{folder}: has {len(names)} {kind}s. Ask for 1 to {len(names)}.")
        wanted = [names[index * len(names) // wanted] for index in range(wanted)]
    if absent := sorted(set(wanted) - set(names)):
        raise UserError(
            f'{folder}: has no {kind} "{absent[0]}"{more_like_it(len(absent))}. Correct the list.'
        )
    if not (chosen := set(wanted)):
        raise UserError(f"The list names no {kind}. Give one on each line.")
    return _write_new(out, keep_only(tables, {key for key in owners if owners[key] in chosen}))


def combine(folders: Sequence[Path], out: Path, encoding: str) -> str:
    """Write several data directories as one. An optional table is kept if all have it."""
    parts = [_read_whole(folder, encoding) for folder in folders]
    for name, default in (("segments", "{} 0 -1"), ("syllables", "")):
        for part in parts if any(name in part for part in parts) else ():
            part.setdefault(name, {key: default.format(key) for key in part["utt2spk"]})
    joined: Tables = {name: {} for name in parts[0] if all(name in part for part in parts)}
    for folder, part in zip(folders, parts, strict=True):
        for name, table in joined.items():
            for key, value in part[name].items():
                if table.setdefault(key, value) != value:
                    raise UserError(
                        f'{folder / name}: "{key}" has another value in an earlier directory. '
                        "Rename it in one of them."
                    )
    left_out = sorted({name for part in parts for name in part} - joined.keys())
    note = f". Left out, as not all have them: {', '.join(left_out)}" if left_out else ""
    return _write_new(out, joined) + note
