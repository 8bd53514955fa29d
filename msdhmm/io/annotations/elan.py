"""Read ELAN's annotation files. elan_document.py writes them."""

import math
import re
import tempfile
import unicodedata
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote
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
