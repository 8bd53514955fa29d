"""Write hits as a table, or as tiers of each recording's ELAN file."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, fields
from functools import partial
from pathlib import Path

from msdhmm.batch.outputs import Summary, output_names, writing_into
from msdhmm.batch.recordings import check_output_folder
from msdhmm.corpus.latest import texts_named_for
from msdhmm.find.hits import Hit
from msdhmm.find.index import recordings_at
from msdhmm.io.annotations.elan_document import ElanDocument
from msdhmm.io.annotations.tiers import Interval
from msdhmm.io.atomic import is_stream
from msdhmm.io.output_file import check_output, history, write_output
from msdhmm.io.text import tsv_text
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log
from msdhmm.transcripts.evidence import counted

TABLE, _TIER = "hits.tsv", "hits"
_FORMS = {".tsv": "tsv", ".txt": "tsv", ".eaf": "eaf"}


def hits_table(hits: Sequence[Hit]) -> str:
    return tsv_text([[field.name for field in fields(Hit)], *map(astuple, hits)])


def _users_eaf(audio: Path) -> Path | None:
    """Return the ELAN file beside a recording and of its name, if the user made or edited it."""
    beside = (
        p for p in sorted(texts_named_for(audio)) if p.stem.casefold() == audio.stem.casefold()
    )
    return next((p for p in beside if p.suffix.lower() == ".eaf" and history(p)[0]), None)


def _without_overlaps(hits: Sequence[Hit]) -> list[list[Hit]]:
    """Deal the hits into as few rows as will keep them apart, since a tier's may not overlap."""
    rows: list[list[Hit]] = [[]]
    for hit in sorted(hits, key=lambda hit: hit.start):
        if all(row and row[-1].end > hit.start for row in rows):
            rows.append([])
        next(row for row in rows if not row or row[-1].end <= hit.start).append(hit)
    return rows


def _eaf(hits: Sequence[Hit], audio: Path, saved_as: Path) -> str:
    """Return an ELAN file with one recording's hits: a copy of the user's beside it, if any."""
    theirs = _users_eaf(audio)
    document = (
        ElanDocument.copy_of(theirs, audio, saved_as)
        if theirs
        else ElanDocument.new(audio, saved_as)
    )
    for number, row in enumerate(_without_overlaps(hits), 1):
        spans = [Interval(hit.start, hit.end, f"{hit.word} ({hit.score:.2f})") for hit in row]
        document.add_tier(_TIER if number == 1 else f"{_TIER} {number}", spans, kind=_TIER)
    return document.text() + "\n"


def _write_folder(hits: Sequence[Hit], recordings: Mapping[Path, Path], out: Path) -> None:
    """Write hits.tsv into the folder `out`, and an ELAN file for each recording that has hits."""
    summary, by_file = Summary(), dict[str, list[Hit]]()
    for hit in hits:
        by_file.setdefault(hit.file, []).append(hit)
    with writing_into(out) as outputs:

        def write(name: Path, output: Path) -> None:
            if its_hits := by_file.get(name.as_posix()):
                text = _eaf(its_hits, recordings[name], out / output)
                outputs.put(output, text.encode("utf-8", "backslashreplace"), inputs=_TIER)
            elif outputs.is_current(output, _TIER):  # an earlier search's, as it was written
                (out / output).unlink()

        outputs.replace([(TABLE, hits_table(hits))])
        for name, output in output_names(list(recordings), ".eaf", summary).items():
            summary.attempt(name, partial(write, name, output))
    for reason in summary.failed.values():
        log.warning(reason)


def _form(out: Path, asked: str | None) -> str:
    """Return what an output's name asks for: "tsv", "eaf", or a "folder" of both."""
    if is_stream(out):
        return asked or "tsv"
    if out.is_dir() or not out.suffix:
        return "folder"
    if (form := _FORMS.get(out.suffix.lower())) is None:
        raise UserError(
            f"{out}: this command cannot write {out.suffix}. End the name in .tsv or .eaf, or "
            "name a folder."
        )
    if asked not in (None, form):
        raise UserError(f"{out}: is not named for {asked}. Rename it, or leave out --format.")
    return form


def check_hits_output(out: Path | None, asked: str | None, place: Path, inputs: list[Path]) -> None:
    """Refuse, before any work, an output that cannot take the hits in the recordings at `place`."""
    if out is None:
        if asked == "eaf":
            raise UserError("Say where the ELAN files go, with -o OUT.")
    elif (form := _form(out, asked)) == "folder":
        check_output_folder(place if place.is_dir() else place.parent, out)
    else:
        audio = list(recordings_at(place).values())
        if form == "eaf" and len(audio) > 1:
            raise UserError(f"{out}: an ELAN file is for one recording. Give -o a folder.")
        texts = [path.with_suffix(out.suffix) for path in audio if path.stem == out.stem]
        check_output(out, [*inputs, *audio, *(path for path in texts if history(path)[0])])


def write_hits(hits: Sequence[Hit], place: Path, out: Path, asked: str | None) -> None:
    """Write the hits in the recordings at `place` to a file or a folder, as its name asks."""
    if (form := _form(out, asked)) == "folder":
        _write_folder(hits, recordings_at(place), out)
    else:
        audio, *_ = recordings_at(place).values()
        text = hits_table(hits) if form == "tsv" else _eaf(hits, audio, out)
        write_output(out, text.encode("utf-8", "backslashreplace"))
    log.info(f"Wrote {counted(len(hits), 'hit')} to {out}")
