"""Kaldi data directories."""

import math
import shlex
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from msdhmm.io.faults import Faults, gathering
from msdhmm.io.paths import locate_entry
from msdhmm.io.text import Entry, read_table, write_table, write_tokens
from msdhmm.runtime.errors import UserError, more_like_it

MAX_UTTERANCE_SECONDS = 180
_MAX_OVERSHOOT_SECONDS = 0.5  # as in Kaldi


class Segment(NamedTuple):
    """A line of Kaldi's `segments`, after the utterance's id."""

    recording: str
    start_seconds: float
    end_seconds: float  # -1 for the end of the recording
    channel: int | None = None

    def end_in(self, recording_seconds: float) -> float:
        return recording_seconds if self.end_seconds == -1 else self.end_seconds

    def fits_in(self, recording_seconds: float) -> bool:
        latest = recording_seconds + _MAX_OVERSHOOT_SECONDS
        return self.start_seconds <= recording_seconds and self.end_in(recording_seconds) <= latest


@dataclass(frozen=True)
class Utterance:
    """One utterance of a data directory: its id, speaker, audio, transcript and any segment."""

    id: str
    speaker: str
    audio: str  # a path, `wav.ark:OFFSET` or a `command |`
    text: str
    syllables: str | None = None  # tonal syllables, as spoken
    segment: Segment | None = None
    arks: tuple[tuple[str, str], ...] = ()  # the user's scp files, each with its entry there


Corpus = dict[str, list[Utterance]]  # by set
Skipped = dict[str, str]  # why each file was not used


def check_fits(utterance: Utterance, recording_seconds: float) -> None:
    """Refuse an utterance that runs past the end of its recording, or lasts too long."""
    start, end = 0.0, recording_seconds
    if segment := utterance.segment:
        start, end = segment.start_seconds, segment.end_in(recording_seconds)
        if not segment.fits_in(recording_seconds):
            raise UserError(
                f'{utterance.audio}: lasts {recording_seconds:.2f} s, but segment "{utterance.id}" '
                f"runs from {start:g} to {end:g} s. Correct the segments file."
            )
    if (seconds := round(min(end, recording_seconds) - start, 6)) > MAX_UTTERANCE_SECONDS:
        raise UserError(
            f'{utterance.audio}: "{utterance.id}" lasts {seconds:.0f} s, over the limit of '
            f"{MAX_UTTERANCE_SECONDS}. Cut it into sentences, or use a segments file."
        )


def audio_entry(path: Path) -> str:
    """Return a file's name as wav.scp holds it."""
    name = str(path.absolute())
    if any(c in "\n\r" or "\ud800" <= c <= "\udfff" for c in name):
        raise UserError(f"{name!a}: the name is not one line of UTF-8. Rename it.")
    return name


def locate_audio(entry: str, folder: Path) -> str:
    """Return an entry of `folder`'s wav.scp with an absolute path. A command stays as it is."""
    return entry if entry.endswith("|") else audio_entry(locate_entry(entry, folder))


def parse_segment(text: str) -> Segment | None:
    """Parse a recording, a start, a later end or -1, and perhaps a channel; else return None."""
    try:
        recording, start, end, *channel = text.split()
        segment = Segment(recording, float(start), float(end), *map(int, channel))
    except (ValueError, TypeError):
        return None
    last = math.inf if segment.end_seconds == -1 else segment.end_seconds
    valid = 0 <= segment.start_seconds < last and (segment.channel or 0) >= 0
    return segment if valid and math.isfinite(segment.end_seconds) else None


def _read_tables(folder: Path, encoding: str, faults: Faults) -> dict[str, dict[str, Entry]]:
    """Read the tables that a data directory has. One that cannot be read is added to `faults`."""
    tables = {}
    for name in ("wav.scp", "text", "segments", "utt2spk", "syllables"):
        if name == "wav.scp" or (folder / name).exists():
            with faults.noting():
                tables[name] = read_table(folder / name, encoding, faults)
    return tables


def _note_unmatched(
    folder: Path, tables: Mapping[str, Mapping[str, Entry]], source: str, faults: Faults
) -> None:
    remedy = f"Add it there, or drop it with: utils/fix_data_dir.sh {shlex.quote(str(folder))}"
    others = [name for name in ("text", "utt2spk", "syllables") if name in tables]
    pairs = [(name, source) for name in others]
    for name, other in pairs + [(source, name) for name in others if name != "syllables"]:
        for key, entry in tables[name].items():
            if key not in tables[other]:
                place = f"{folder / name}, line {entry.line}"
                faults.add(f'{place}: "{key}" has no entry in {other}', remedy)


def _note_values(folder: Path, tables: Mapping[str, Mapping[str, Entry]], faults: Faults) -> None:
    for key, (audio, line) in tables.get("wav.scp", {}).items():
        if not audio:
            faults.add(f'{folder / "wav.scp"}, line {line}: "{key}" has no audio', "Give its path.")
    for key, (speaker, line) in tables.get("utt2spk", {}).items():
        if len(speaker.split()) != 1:
            faults.add(
                f'{folder / "utt2spk"}, line {line}: "{key}" has {len(speaker.split())} speakers',
                "Give it one speaker, in one word.",
            )
    for value, line in tables.get("segments", {}).values():
        place = f"{folder / 'segments'}, line {line}"
        if (segment := parse_segment(value)) is None:
            faults.add(
                f"{place}: expected utterance, recording, start, a later end (or -1) and perhaps "
                "a channel",
                'Write it as in "utt1 rec1 0.5 3.2".',
            )
        elif "wav.scp" in tables and segment.recording not in tables["wav.scp"]:
            faults.add(
                f'{place}: recording "{segment.recording}" has no entry in wav.scp',
                "Add it there, or remove this line.",
            )


def read_data_dir(
    folder: Path, encoding: str = "utf-8", faults: Faults | None = None
) -> list[Utterance]:
    """Read the utterances of a Kaldi data directory, in order of id. No audio is opened.

    It needs only wav.scp. Without utt2spk, each utterance is its own speaker.
    Every fault of its tables is added to `faults`, or else all are raised together.
    """
    source = "segments" if (folder / "segments").exists() else "wav.scp"
    with gathering(faults) as all_faults:
        tables = _read_tables(folder, encoding, all_faults)
        if source in tables:
            _note_unmatched(folder, tables, source, all_faults)
        _note_values(folder, tables, all_faults)

    def value(name: str, key: str) -> str | None:
        return tables[name][key].value if key in tables.get(name, ()) else None

    utterances = []
    for key, entry in sorted(tables.get(source, {}).items()):
        segment = parse_segment(entry.value) if source == "segments" else None
        audio = value("wav.scp", segment.recording if segment else key)
        if audio and (segment or source == "wav.scp"):  # or else it is among the faults
            utterances.append(
                Utterance(
                    id=key,
                    speaker=value("utt2spk", key) or key,
                    audio=locate_audio(audio, folder),
                    text=value("text", key) or "",
                    syllables=value("syllables", key),
                    segment=segment,
                )
            )
    return utterances


def prefix_with_speakers(utterances: Sequence[Utterance]) -> list[Utterance]:
    """Rename the utterances to SPEAKER-ID, so that they sort by speaker as Kaldi requires."""
    names: dict[str, str] = {}
    taken = set()
    for speaker in sorted({utterance.speaker for utterance in utterances}):
        # A character that sorts before the hyphen would break the order.
        name = "".join(c if c > "-" and c.isprintable() else "_" for c in speaker)
        while name in taken:
            name += "_"
        names[speaker] = name
        taken.add(name)
    return [
        replace(
            utterance,
            speaker=names[utterance.speaker],
            id=f"{names[utterance.speaker]}-"
            + "".join(c if c > " " and c.isprintable() else "_" for c in utterance.id),
        )
        for utterance in utterances
    ]


def sorts_by_speaker(utterances: Sequence[Utterance]) -> bool:
    """Return whether sorting by id also sorts by speaker, as Kaldi requires."""
    ordered = sorted(utterances, key=lambda utterance: utterance.id)
    return all(a.speaker <= b.speaker for a, b in pairwise(ordered))


def by_speaker(speakers: Mapping[str, str]) -> dict[str, list[str]]:
    """Invert utt2spk into spk2utt."""
    utterances: dict[str, list[str]] = {}
    for key in sorted(speakers):
        utterances.setdefault(speakers[key], []).append(key)
    return utterances


def note_repeated_ids(utterances: Sequence[Utterance], faults: Faults) -> None:
    first: dict[str, Utterance] = {}
    for utterance in utterances:
        if first.setdefault(utterance.id, utterance) is not utterance:
            faults.add(
                f"{first[utterance.id].audio} and {utterance.audio} would both be utterance "
                f'"{utterance.id}"',
                "Rename or remove one.",
            )


def write_data_dir(folder: Path, utterances: Sequence[Utterance]) -> None:
    """Write wav.scp, text, syllables, utt2spk and spk2utt, and any segments and scp files."""
    with gathering() as faults:
        note_repeated_ids(utterances, faults)
    write_table(
        folder / "wav.scp",
        {u.segment.recording if u.segment else u.id: u.audio for u in utterances},
    )
    write_table(folder / "text", {u.id: u.text for u in utterances})
    write_table(folder / "syllables", {u.id: u.syllables or "" for u in utterances})
    speakers = {u.id: u.speaker for u in utterances}
    write_table(folder / "utt2spk", speakers)
    write_tokens(folder / "spk2utt", by_speaker(speakers))
    arks: dict[str, dict[str, str]] = {}
    for utterance in utterances:
        for name, entry in utterance.arks:
            arks.setdefault(name, {})[utterance.id] = entry
    for name, table in arks.items():
        if name == "feats.scp":
            (folder / "feats.ark").unlink(missing_ok=True)  # an earlier run's, which would be taken
        write_table(folder / name, table)
    segments = {
        u.id: [str(field) for field in u.segment if field is not None]
        for u in utterances
        if u.segment
    }
    if segments:
        write_tokens(folder / "segments", segments)
    else:
        (folder / "segments").unlink(missing_ok=True)


def by_recording(utterances: Sequence[Utterance]) -> list[list[Utterance]]:
    """Group the utterances that share a recording and a channel, which is then read once."""
    groups: dict[tuple[str, int | None], list[Utterance]] = {}
    for utterance in utterances:
        channel = utterance.segment.channel if utterance.segment else None
        groups.setdefault((utterance.audio, channel), []).append(utterance)
    return list(groups.values())


def with_arks(
    utterances: Sequence[Utterance], folder: Path, names: Sequence[str]
) -> list[Utterance]:
    """Give each utterance its entries in these scp files of `folder`, with absolute paths."""
    tables = {}
    for name in names:
        from msdhmm.io.ark import located_entries

        tables[name] = located_entries(folder / name)
        require_listed(folder / name, tables[name], utterances)
    return [
        replace(u, arks=tuple((name, tables[name][u.id]) for name in names)) for u in utterances
    ]


def require_listed(scp: Path, listed: Container[str], utterances: Sequence[Utterance]) -> None:
    if missing := [utterance.id for utterance in utterances if utterance.id not in listed]:
        raise UserError(
            f'{scp}: lacks "{missing[0]}"{more_like_it(len(missing))}. '
            "Add it, or drop it with utils/fix_data_dir.sh."
        )
