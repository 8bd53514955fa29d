"""Read ELAN's annotation files. elan_document.py writes them."""

import math
import mimetypes
import re
import tempfile
import unicodedata
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, unquote
from xml.etree import ElementTree

from msdhmm.io.annotations.tiers import Interval, Tier, in_order
from msdhmm.io.text import read_text
from msdhmm.runtime.errors import UserError

SCHEMA = "{http://www.w3.org/2001/XMLSchema-instance}noNamespaceSchemaLocation"
AUTHOR = "msdhmm"
DECLARATION = r"\A\s*<\?xml\s[^>]*>"


class ElanTier(NamedTuple):
    """A tier, with who speaks in it and the top tier that it depends on."""

    tier: Tier
    participant: str
    root: str  # the name of the tier that it depends on in the end, or else its own


class ElanFile(NamedTuple):
    """The tiers of an ELAN file, and how their times relate to its media."""

    tiers: list[ElanTier]
    origins: dict[str, float]  # by each linked file's name, the second in it at which times begin
    overlap: float  # the longest that was trimmed, in seconds
    author: str

    def origin_in(self, recording: str) -> float | None:
        """Return the time origin of the linked file with this name or stem, or None."""
        name = file_name(recording)
        alike = [at for file, at in self.origins.items() if Path(file).stem == Path(name).stem]
        return self.origins.get(name, alike[0] if alike else None)


def file_name(url: str) -> str:
    """Return the last part of a path or URL, in a form that ignores case and normalisation."""
    return unicodedata.normalize("NFC", re.split(r"[/\\]", url)[-1]).casefold()


def _origins(document: ElementTree.Element) -> dict[str, float]:
    return {
        file_name(spelt): float(media.get("TIME_ORIGIN") or 0) / 1000
        for media in document.iterfind("HEADER/MEDIA_DESCRIPTOR")
        for url in filter(None, map(media.get, ("MEDIA_URL", "RELATIVE_MEDIA_URL")))
        for spelt in (url, unquote(url))  # ELAN itself escapes nothing
    }


def is_added(tier: ElementTree.Element) -> bool:
    """Tell whether msdhmm added a tier to the transcript, as it does words or a search's hits."""
    kind = tier.get("LINGUISTIC_TYPE_REF", "")
    return tier.get("ANNOTATOR") == AUTHOR and kind.startswith(f"{AUTHOR} ")


def parse_xml(text: str, path: Path, keeps_comments: bool = False) -> ElementTree.Element:
    """Return the root element of an ELAN file's text. `path` names it in messages."""
    text = re.sub(DECLARATION, "", text)
    if not text.strip():
        raise UserError(f"{path}: is empty. Save it again in ELAN.")
    if "<!ENTITY" in text:
        raise UserError(f"{path}: defines XML entities, which ELAN does not. Save it in ELAN.")
    builder = ElementTree.TreeBuilder(insert_comments=keeps_comments, insert_pis=keeps_comments)
    try:
        root = ElementTree.fromstring(text, ElementTree.XMLParser(target=builder))
    except ElementTree.ParseError as error:
        raise UserError(
            f"{path}, line {error.position[0]}: not well-formed XML. Save it again in ELAN."
        ) from None
    if root.tag != "ANNOTATION_DOCUMENT":
        raise UserError(f"{path}: not an ELAN file. Save it again in ELAN.")
    return root


def _parse(root: ElementTree.Element) -> Any:
    """Parse a copy of the tiers alone with pympi, which trips on some valid headers."""
    from pympi import Eaf

    root[:] = [part for part in root if part.tag in ("TIME_ORDER", "TIER")]
    root.set(SCHEMA, "")
    with tempfile.TemporaryDirectory() as scratch:  # Windows cannot reopen an open file
        copy = Path(scratch, "tiers.eaf")
        copy.write_bytes(ElementTree.tostring(root))
        return Eaf(str(copy), suppress_version_warning=True)


def _intervals(eaf: Any, name: str) -> Iterator[Interval]:
    """Yield a tier's intervals. Annotations without times are joined in their parent's interval."""

    def timed(key: str) -> tuple[str, str]:
        aligned, referring, *_ = eaf.tiers[eaf.annotations[key]]
        return aligned[key][:2] if key in aligned else timed(referring[key][0])

    aligned, referring, *_ = eaf.tiers[name]
    values = {key: fields[2] for key, fields in aligned.items()}
    values |= {key: fields[1] for key, fields in referring.items()}
    start, labels = None, []
    for slots, keys in groupby(values, timed):
        begins, ends = (eaf.timeslots[slot] for slot in slots)
        start = start if begins is None else begins
        labels += [values[key].strip() for key in keys]
        if start is not None and ends is not None:
            yield Interval(start / 1000, ends / 1000, " ".join(labels))
            start, labels = None, []
    if any(labels):
        raise KeyError(name)


def read_eaf(path: Path, encoding: str = "utf-8") -> ElanFile:
    """Read an ELAN file's tiers, in order of time and with overlaps trimmed.

    Those that msdhmm added are left out, so that an aligned file reads as it did before.
    """
    document, tiers, overlap = parse_xml(read_text(path, encoding), path), [], 0.0
    added = {tier.get("TIER_ID") for tier in document.iterfind("TIER") if is_added(tier)}
    try:
        origins, eaf = _origins(document), _parse(document)
        for name, (_, _, attributes, _) in eaf.tiers.items():
            if name in added:
                continue
            root = name
            for _ in eaf.tiers:
                root = eaf.tiers[root][2].get("PARENT_REF") or root
            participant = attributes.get("PARTICIPANT") or eaf.tiers[root][2].get("PARTICIPANT", "")
            spans = sorted(_intervals(eaf, name), key=lambda span: span[:2])
            overlap = max([overlap, *(a.end - b.start for a, b in pairwise(spans))])
            tier = Tier(name, in_order(spans, name, path, math.inf))
            tiers.append(ElanTier(tier, participant.strip(), root))
    except (KeyError, IndexError, ValueError, RecursionError) as error:
        raise UserError(
            f"{path}: an annotation lacks its times or its parent ({error}). Save it again in ELAN."
        ) from None
    return ElanFile(tiers, origins, overlap, document.get("AUTHOR", ""))


def _media(recording: Path) -> dict[str, str]:
    """Return ELAN's media descriptor, with the recording's full path and one beside the .eaf."""
    kind = "audio/x-wav" if recording.suffix.lower() == ".wav" else None
    return {
        "MEDIA_URL": recording.resolve().as_uri(),
        "MIME_TYPE": kind or mimetypes.guess_type(recording.name)[0] or "audio/*",
        "RELATIVE_MEDIA_URL": f"./{quote(recording.name, errors='surrogateescape')}",
    }


def eaf_text(tiers: Sequence[Tier], recording: Path | None) -> str:
    """Return the XML of an ELAN file, dated as its recording is, so that reruns are identical.

    pympi is not used: it writes only to a path, and adds the present date and a tier of its own.
    """
    add, made = ElementTree.SubElement, recording.stat().st_mtime if recording else 0
    date = datetime.fromtimestamp(made, UTC).isoformat(timespec="seconds")
    root = ElementTree.Element(
        "ANNOTATION_DOCUMENT", AUTHOR="msdhmm", DATE=date, FORMAT="3.0", VERSION="3.0"
    )
    root.set(SCHEMA, "http://www.mpi.nl/tools/elan/EAFv3.0.xsd")
    header = add(root, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
    if recording:
        add(header, "MEDIA_DESCRIPTOR", _media(recording))
    last_used, order = add(header, "PROPERTY", NAME="lastUsedAnnotationId"), add(root, "TIME_ORDER")
    number, names = 0, list[str]()
    for name, intervals, _ in tiers:
        while not name or name in names:  # Praat allows both, and ELAN neither
            name += "_"
        names.append(name)
        tier = add(root, "TIER", LINGUISTIC_TYPE_REF="utterance", TIER_ID=name)
        for start, end, label in (interval for interval in intervals if interval.label):
            number, first = number + 1, round(1000 * start)
            slots = {"TIME_SLOT_REF1": f"ts{2 * number - 1}", "TIME_SLOT_REF2": f"ts{2 * number}"}
            times = first, max(round(1000 * end), first + 1)  # ELAN has no points
            for slot, time in zip(slots.values(), times, strict=True):
                add(order, "TIME_SLOT", TIME_SLOT_ID=slot, TIME_VALUE=str(time))
            timed = add(
                add(tier, "ANNOTATION"), "ALIGNABLE_ANNOTATION", slots, ANNOTATION_ID=f"a{number}"
            )
            add(timed, "ANNOTATION_VALUE").text = label
    last_used.text = str(number)
    order[:] = sorted(order, key=lambda slot: int(slot.attrib["TIME_VALUE"]))
    kind = {"GRAPHIC_REFERENCES": "false", "TIME_ALIGNABLE": "true"}
    add(root, "LINGUISTIC_TYPE", kind, LINGUISTIC_TYPE_ID="utterance")
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode")
