"""Write an ELAN file: a new one, or a copy of the user's in which all else stays as it was.

pympi is not used, as it drops what it does not know, and adds the date and a tier of its own.
"""

import heapq
import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from msdhmm.io.annotations.elan import AUTHOR, DECLARATION, SCHEMA, is_added, parse_xml, read_eaf
from msdhmm.io.annotations.elan_links import NOT_IN_XML, descriptor_of, relink
from msdhmm.io.annotations.tiers import Interval, in_order
from msdhmm.io.text import read_verbatim

Span = tuple[int, int]  # milliseconds, in the file's own time

OURS = " (msdhmm)"  # after a tier's name, where the user has one of that name
# The schema's order of a document's parts, as far as the last that we add.
_PARTS = "LICENSE HEADER TIME_ORDER TIER LINGUISTIC_TYPE LOCALE LANGUAGE CONSTRAINT".split()
_SLOTS = ("TIME_SLOT_REF1", "TIME_SLOT_REF2")
_LAST_USED = "HEADER/PROPERTY[@NAME='lastUsedAnnotationId']"
_INCLUDED = "Included_In"
_PROLOGUE = re.compile(r"\A(?:\s|<!--.*?-->|<\?.*?\?>|<!DOCTYPE[^>]*>)*", re.DOTALL)
_EMPTY_ELEMENT = re.compile(r"(<!--.*?-->)|(<ANNOTATION_VALUE)? />", re.DOTALL)


class ElanSegment(NamedTuple):
    """An annotation, or the place for one under its parent, with its times in the recording."""

    start: float
    end: float
    label: str
    key: str  # the annotation's id, or "" if it has yet to be made
    parent: str = ""  # in a symbolic tier, the id of the annotation that it refers to


def _values(elements: Iterable[Element], *attributes: str) -> list[str]:
    return [item.attrib[name] for item in elements for name in attributes if name in item.attrib]


def _highest(prefix: str, ids: Iterable[str]) -> int:
    """Return the highest number among ids such as a7 and a8, or 0."""
    numbers = (re.fullmatch(rf"(?:{prefix})?([0-9]{{1,18}})", key.strip()) for key in ids)
    return max((int(match[1]) for match in numbers if match), default=0)


def _ids_after(prefix: str, taken: Iterable[str]) -> Iterator[str]:
    return (f"{prefix}{number}" for number in count(_highest(prefix, taken) + 1))


def _as_elan_writes(match: re.Match[str]) -> str:
    """Close an empty element as ELAN does, so that a copy differs from its original no further."""
    return match[1] or (f"{match[2]}></ANNOTATION_VALUE>" if match[2] else "/>")


def _inside(span: Span, parents: Sequence[Span]) -> Span | None:
    """Trim a span to the one of the sorted `parents` that has most of it; None if none has any."""
    first = bisect_right(parents, span[0], key=lambda parent: parent[1])
    last = bisect_left(parents, span[1], key=lambda parent: parent[0])
    shared = [(max(span[0], start), min(span[1], end)) for start, end in parents[first:last]]
    return max(shared, key=lambda part: part[1] - part[0], default=None)


class ElanDocument:
    """An ELAN file's XML, to which tiers and texts are added. Times are the recording's seconds."""

    def __init__(self, root: Element, offset: float = 0.0, around: tuple[str, str] = ("", "")):
        self._root, self._offset = root, offset
        self._around = around  # the comments before and after the root
        annotations = root.iterfind("TIER/ANNOTATION/*[@ANNOTATION_ID]")
        self._annotations = {item.attrib["ANNOTATION_ID"]: item for item in annotations}
        self._times = {
            slot.get("TIME_SLOT_ID", ""): int(slot.attrib["TIME_VALUE"])
            for slot in root.iterfind("TIME_ORDER/TIME_SLOT[@TIME_VALUE]")
        }
        self._new_ids = _ids_after("a", [*self._annotations, root.findtext(_LAST_USED, "")])
        self._new_slots = _ids_after("ts", _values(root.iter(), "TIME_SLOT_ID"))

    @classmethod
    def new(cls, recording: Path | None, saved_as: Path | None = None) -> "ElanDocument":
        """Begin a file with no tiers, dated as its recording is, so that reruns are identical."""
        made = datetime.fromtimestamp(recording.stat().st_mtime if recording else 0, UTC)
        date = made.isoformat(timespec="seconds")
        root = Element("ANNOTATION_DOCUMENT", AUTHOR=AUTHOR, DATE=date, FORMAT="3.0", VERSION="3.0")
        root.set(SCHEMA, "http://www.mpi.nl/tools/elan/EAFv3.0.xsd")
        header = SubElement(root, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
        if recording:
            header.append(descriptor_of(recording, (saved_as or recording).parent))
        SubElement(header, "PROPERTY", NAME="lastUsedAnnotationId").text = "0"
        SubElement(root, "TIME_ORDER")
        return cls(root)

    @classmethod
    def copy_of(
        cls,
        path: Path,
        recording: Path | None,
        saved_as: Path | None = None,
        encoding: str = "utf-8",
        offset: float | None = None,
    ) -> "ElanDocument":
        """Open the user's file, with links that ELAN will find from `saved_as`.

        The file's times begin `offset` seconds into the recording; by default, at its TIME_ORIGIN.
        """
        origin = read_eaf(path, encoding).origin_in(recording.name if recording else "")
        text = re.sub(DECLARATION, "", read_verbatim(path, encoding)).replace("\r\n", "\n")
        root = parse_xml(text, path, keeps_comments=True)
        for descriptor in root.iterfind("HEADER/MEDIA_DESCRIPTOR"):
            relink(descriptor, path.parent, (saved_as or path).parent, recording)
        before = _PROLOGUE.findall(text)[0]
        after = "".join(text.split("</ANNOTATION_DOCUMENT>", 1)[1:])
        offset = (origin or 0.0) if offset is None else offset
        return cls(root, offset, (before.strip(), after.strip()))

    @property
    def _tiers(self) -> dict[str, Element]:
        return {tier.get("TIER_ID", ""): tier for tier in self._root.iterfind("TIER")}

    def _types(self) -> dict[str, Element]:
        kinds = self._root.iterfind("LINGUISTIC_TYPE")
        return {kind.get("LINGUISTIC_TYPE_ID", ""): kind for kind in kinds}

    def type_of(self, tier: str) -> dict[str, str]:
        """Return the attributes of a tier's linguistic type."""
        kind = self._types().get(self._tiers[tier].get("LINGUISTIC_TYPE_REF", ""))
        return {} if kind is None else kind.attrib

    def lineage(self, tier: str) -> list[str]:
        """Return the names of a tier, of its parent, and so on to the top."""
        names, tiers = [tier], self._tiers
        while (parent := tiers[names[-1]].get("PARENT_REF", "")) in tiers and parent not in names:
            names.append(parent)
        return names

    def _span(self, annotation: Element) -> Span | None:
        """Return an annotation's own start and end in milliseconds, or None if it lacks one."""
        start, end = (self._times.get(annotation.get(slot, "")) for slot in _SLOTS)
        return None if start is None or end is None else (start, end)

    def _spans(self, tier: str) -> list[Span | None]:
        return list(map(self._span, self._tiers[tier].iterfind("ANNOTATION/*[@ANNOTATION_ID]")))

    def segments(self, tier: str) -> list[ElanSegment]:
        """Return a tier's annotations that have times, their own or their parents', in order.

        A symbolic tier also has an empty segment under each parent that it has nothing for.
        """
        segments, children = [], dict[str, list[tuple[str, str]]]()
        for annotation in self._tiers[tier].iterfind("ANNOTATION/*[@ANNOTATION_ID]"):
            content = (
                annotation.findtext("ANNOTATION_VALUE", ""),
                annotation.attrib["ANNOTATION_ID"],
            )
            if span := self._span(annotation):
                start, end = (round(time / 1000 + self._offset, 9) for time in span)
                segments.append(ElanSegment(start, end, *content))
            elif parent := annotation.get("ANNOTATION_REF"):
                children.setdefault(parent, []).append(content)
        if children or self.type_of(tier).get("CONSTRAINTS", "").startswith("Symbolic"):
            segments += [
                ElanSegment(above.start, above.end, label, key, above.key)
                for parent in self.lineage(tier)[1:2]
                for above in self.segments(parent)
                for label, key in children.get(above.key, [("", "")] * bool(above.key))
            ]
        return sorted(segments, key=lambda segment: segment.start)

    def _add_annotation(self, tier: Element, tag: str, label: str, **links: str) -> None:
        key = next(self._new_ids)
        annotation = SubElement(SubElement(tier, "ANNOTATION"), tag, {"ANNOTATION_ID": key} | links)
        SubElement(annotation, "ANNOTATION_VALUE").text = NOT_IN_XML.sub("", label)
        self._annotations[key] = annotation

    def set_labels(self, tier: str, segments: Sequence[ElanSegment]) -> None:
        """Write the labels of some of a tier's `segments` into their annotations."""
        element = self._tiers[tier]
        for _, _, label, key, parent in segments:
            if key:
                for value in self._annotations[key].iter("ANNOTATION_VALUE"):
                    value.text = NOT_IN_XML.sub("", label)
            else:
                self._add_annotation(element, "REF_ANNOTATION", label, ANNOTATION_REF=parent)
        if not all(segment.key for segment in segments):  # ELAN keeps a tier in order of time
            starts = {segment.key: segment.start for segment in self.segments(tier)}
            element[:] = sorted(
                element,
                key=lambda item: [starts.get(key, 0) for key in _values(item, "ANNOTATION_ID")],
            )

    def _insert(self, part: Element) -> Element:
        """Add a part to the document, where the schema wants it."""
        earlier = _PARTS[: _PARTS.index(part.tag) + 1]
        places = (place + 1 for place, other in enumerate(self._root) if other.tag in earlier)
        self._root.insert(max(places, default=0), part)
        return part

    def _type_named(self, name: str, is_dependent: bool) -> str:
        """Return the id of a time-alignable linguistic type, adding it if the file lacks it."""
        constraint = {"CONSTRAINTS": _INCLUDED} if is_dependent else {}
        known = self._types().get(name)
        if known is not None and known.get("CONSTRAINTS") != constraint.get("CONSTRAINTS"):
            return self._type_named(f"{name}_", is_dependent)
        if known is None:
            facts = {"GRAPHIC_REFERENCES": "false", "LINGUISTIC_TYPE_ID": name}
            self._insert(Element("LINGUISTIC_TYPE", constraint | facts, TIME_ALIGNABLE="true"))
        if is_dependent and self._root.find(f"CONSTRAINT[@STEREOTYPE='{_INCLUDED}']") is None:
            meaning = "Annotations with times of their own, within their parent's"
            self._insert(Element("CONSTRAINT", DESCRIPTION=meaning, STEREOTYPE=_INCLUDED))
        return name

    def _add_slots(self, times: Iterable[int]) -> list[str]:
        """Add a slot for each of some rising times, among the file's own, and return their ids."""
        order = self._root.find("TIME_ORDER")
        order = self._insert(Element("TIME_ORDER")) if order is None else order
        new = {next(self._new_slots): time for time in times}
        self._times |= new
        slots = [Element("TIME_SLOT", TIME_SLOT_ID=key, TIME_VALUE=str(new[key])) for key in new]
        # A slot without a time stays right behind the one before it.
        order[:] = heapq.merge(list(order), slots, key=lambda slot: int(slot.get("TIME_VALUE", -1)))
        return list(new)

    def _placed(self, intervals: Iterable[Interval]) -> Iterator[tuple[Span, str]]:
        """Yield the labelled intervals in the file's time. ELAN has no points and no overlaps."""
        earliest = 0
        for start, end, label in in_order([i for i in intervals if i.label], "", Path(), math.inf):
            first, last = (round(1000 * (time - self._offset)) for time in (start, end))
            if last >= 0:
                first = max(first, earliest)
                yield (first, earliest := max(last, first + 1)), label

    def _holder(self, tier: str, spans: Sequence[Span]) -> tuple[str, Sequence[Span]]:
        """Return the nearest of a tier's lineage that can hold the spans, and them trimmed to it.

        ELAN lets a tier with times depend only on another. The name is "" if none will do.
        """
        for name in self.lineage(tier) if tier else ():
            parents = self._spans(name)
            if parents and all(parents):
                in_time = sorted(filter(None, parents))
                trimmed = [_inside(span, in_time) for span in spans]
                if all(span and span[0] < span[1] for span in trimmed):
                    return name, list(filter(None, trimmed))
        return "", spans

    def add_tier(
        self,
        name: str,
        intervals: Iterable[Interval],
        kind: str = "",
        parent: str = "",
        participant: str = "",
    ) -> str:
        """Add a tier under `parent`, or at the top, and return the name that it got.

        A `kind`, such as "words", marks it as msdhmm's addition, which is never read as speech.
        Without one it is a transcript. Intervals that overlap are trimmed or joined.
        """
        name, tiers = NOT_IN_XML.sub("", name) or "_", self._tiers
        name += OURS * (bool(kind) and name in tiers)
        while name in tiers:
            name += "_"
        placed = list(self._placed(intervals))
        parent, spans = self._holder(parent, [span for span, _ in placed])
        attributes = {
            "ANNOTATOR": AUTHOR * bool(kind),
            "LINGUISTIC_TYPE_REF": self._type_named(
                f"{AUTHOR} {kind}" if kind else "utterance", bool(parent)
            ),
            "PARENT_REF": parent,
            "PARTICIPANT": NOT_IN_XML.sub("", participant),
            "TIER_ID": name,
        }
        tier = self._insert(
            Element("TIER", {key: text for key, text in attributes.items() if text})
        )
        slots = iter(self._add_slots(chain.from_iterable(spans)))
        for _, label in placed:
            links = {attribute: next(slots) for attribute in _SLOTS}
            self._add_annotation(tier, "ALIGNABLE_ANNOTATION", label, **links)
        return name

    def remove_added(self, kinds: Collection[str]) -> list[str]:
        """Remove the tiers of these kinds that msdhmm added, but for those that are built upon.

        Return the names of those that stay, as a tier or a link of the user's depends on them.
        """
        tiers, types = self._tiers, {f"{AUTHOR} {kind}" for kind in kinds}
        ours = {
            name
            for name, tier in tiers.items()
            if is_added(tier) and tier.attrib["LINGUISTIC_TYPE_REF"].rstrip("_") in types
        }
        links = self._root.iterfind("REF_LINK_SET/*")
        linked = {key for link in links for keys in link.attrib.values() for key in keys.split()}
        needed = {
            above
            for name, tier in tiers.items()
            if name not in ours or linked & set(_values(tier.iter(), "ANNOTATION_ID"))
            for above in self.lineage(name)
        }
        removed = [tiers[name] for name in tiers if name in ours - needed]
        self._root[:] = [part for part in self._root if part not in removed]
        inside = [element for tier in removed for element in tier.iter()]
        idle = set(_values(inside, *_SLOTS)) - set(_values(self._root.iter(), *_SLOTS))
        for order in self._root.iterfind("TIME_ORDER"):
            order[:] = [slot for slot in order if slot.get("TIME_SLOT_ID") not in idle]
        # Their ids are used again, so that the same alignment gives the same file.
        self._new_ids = chain(_values(inside, "ANNOTATION_ID"), self._new_ids)
        self._new_slots = _ids_after("ts", _values(self._root.iter(), "TIME_SLOT_ID"))
        return sorted(ours & needed)

    def text(self) -> str:
        """Return the XML, without a last line break."""
        for last_used in self._root.iterfind(_LAST_USED):  # ELAN numbers on from it
            last_used.text = str(_highest("a", [*self._annotations, last_used.text or ""]))
        ElementTree.indent(self._root, "    ")
        body = ElementTree.tostring(self._root, "unicode").replace("\r", "&#13;")
        before, after = self._around
        parts = before, _EMPTY_ELEMENT.sub(_as_elan_writes, body), after
        return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *filter(None, parts)])
