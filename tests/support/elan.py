"""ELAN files as linguists keep them, and a check of the rules that ELAN holds a file to."""

import os
from itertools import count, pairwise
from pathlib import Path
from xml.etree import ElementTree
from xml.sax.saxutils import escape

PARTS = (
    "LICENSE HEADER TIME_ORDER TIER LINGUISTIC_TYPE LOCALE LANGUAGE CONSTRAINT "
    "CONTROLLED_VOCABULARY LEXICON_REF REF_LINK_SET EXTERNAL_REF"
).split()
HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<!-- the archive's copy -->
<ANNOTATION_DOCUMENT AUTHOR="me" DATE="2020-01-02T03:04:05+01:00" FORMAT="3.0" VERSION="3.0">
<LICENSE>CC BY</LICENSE>
<HEADER MEDIA_FILE="" TIME_UNITS="milliseconds">
<MEDIA_DESCRIPTOR MEDIA_URL="file:///C:/field/{media}" MIME_TYPE="audio/x-wav"
 RELATIVE_MEDIA_URL="./{media}" TIME_ORIGIN="{origin}"/>
<PROPERTY NAME="URN">urn:nl-mpi-tools-elan-eaf:1</PROPERTY>
<PROPERTY NAME="lastUsedAnnotationId">900</PROPERTY>
</HEADER>
<!-- checked <twice /> -->"""
TAIL = """<LINGUISTIC_TYPE LINGUISTIC_TYPE_ID="default-lt" TIME_ALIGNABLE="true"/>
<LINGUISTIC_TYPE CONSTRAINTS="Symbolic_Association" LINGUISTIC_TYPE_ID="one"
 TIME_ALIGNABLE="false"/>
<LANGUAGE LANG_ID="und"/>
<CONSTRAINT STEREOTYPE="Symbolic_Association"/>
<CONTROLLED_VOCABULARY CV_ID="genre"><CV_ENTRY_ML CVE_ID="c1">
<CVE_VALUE LANG_REF="und">ka\u200btha</CVE_VALUE></CV_ENTRY_ML></CONTROLLED_VOCABULARY>
</ANNOTATION_DOCUMENT>"""


def session(tiers, media="a.wav", origin=0):
    """`tiers` gives each one's (start, end, label); or under "PARENT>NAME", its labels or None.

    What follows the @ in a name is the participant.
    """
    slots, parts, keys, numbers = [], [], {}, count(1)
    for path, items in tiers.items():
        parent, _, name = path.rpartition(">")
        links = f'"one" PARENT_REF="{parent}"' if parent else '"default-lt"'
        who = name.partition("@")[2]
        parts.append(f'<TIER LINGUISTIC_TYPE_REF={links} PARTICIPANT="{who}" TIER_ID="{name}">')
        keys[name] = [f"a{next(numbers)}" for _ in items]
        for place, item in enumerate(items):
            if parent:
                tag, label, links = "REF", item, f'ANNOTATION_REF="{keys[parent][place]}"'
            else:
                tag, label, first = "ALIGNABLE", item[2], len(slots)
                links = f'TIME_SLOT_REF1="ts{first}" TIME_SLOT_REF2="ts{first + 1}"'
                slots += [(round(1000 * (item[n] - origin)), first + n) for n in (0, 1)]
            if label is not None:
                parts.append(
                    f'<ANNOTATION><{tag}_ANNOTATION ANNOTATION_ID="{keys[name][place]}" {links}>'
                    f"<ANNOTATION_VALUE>{escape(label)}</ANNOTATION_VALUE>"
                    f"</{tag}_ANNOTATION></ANNOTATION>"
                )
        parts.append("</TIER>")
    times = (f'<TIME_SLOT TIME_SLOT_ID="ts{n}" TIME_VALUE="{ms}"/>' for ms, n in sorted(slots))
    head = HEAD.format(media=escape(media), origin=round(1000 * origin))
    return "\n".join([head, "<TIME_ORDER>", *times, "</TIME_ORDER>", *parts, TAIL])


def root_of(file):
    """`file` is a Path, or the text itself."""
    return ElementTree.fromstring(file.read_bytes() if isinstance(file, Path) else file.encode())


def by_id(elements, key):
    named = [(element.attrib[key], element) for element in elements]
    assert len(dict(named)) == len(named), f"a {key} is used twice"
    return dict(named)


def check_elan(file):
    """Assert ELAN's rules, and return each tier's (start, end, label) in the file's seconds.

    Where MSDHMM_EAF_SCHEMA names a copy of EAFv3.0.xsd, lxml validates the file too.
    """
    root = root_of(file)
    if schema := os.environ.get("MSDHMM_EAF_SCHEMA"):
        from lxml import etree

        etree.XMLSchema(file=schema).assertValid(etree.fromstring(ElementTree.tostring(root)))
    order = [PARTS.index(part.tag) for part in root]
    assert order == sorted(order) and {"AUTHOR", "DATE", "VERSION"} <= root.attrib.keys()
    slots = by_id(root.iter("TIME_SLOT"), "TIME_SLOT_ID")
    times = {key: int(slot.attrib["TIME_VALUE"]) for key, slot in slots.items()}
    assert [0, *times.values()] == sorted([0, *times.values()])
    annotations = by_id(root.iterfind("TIER/ANNOTATION/*"), "ANNOTATION_ID")
    last_used = int(root.findtext("HEADER/PROPERTY[@NAME='lastUsedAnnotationId']"))
    assert all(int(key[1:]) <= last_used for key in annotations)
    tiers = by_id(root.iter("TIER"), "TIER_ID")
    types = by_id(root.iter("LINGUISTIC_TYPE"), "LINGUISTIC_TYPE_ID")
    constraints = {None, *by_id(root.iter("CONSTRAINT"), "STEREOTYPE")}

    def span(annotation):
        if key := annotation.get("ANNOTATION_REF"):
            return span(annotations[key])
        return tuple(times[annotation.get(f"TIME_SLOT_REF{n}")] / 1000 for n in (1, 2))

    content = {
        name: [(*span(a), a.findtext("ANNOTATION_VALUE")) for a in tier.iterfind("ANNOTATION/*")]
        for name, tier in tiers.items()
    }
    for name, tier in tiers.items():
        kind, parent = types[tier.get("LINGUISTIC_TYPE_REF")], tier.get("PARENT_REF")
        constraint, is_timed = kind.get("CONSTRAINTS"), kind.get("TIME_ALIGNABLE") == "true"
        assert constraint in constraints and bool(constraint) == bool(parent), name
        assert not tier.findall("*/REF_ANNOTATION" if is_timed else "*/ALIGNABLE_ANNOTATION")
        assert all(start < end for start, end, _ in content[name]), name
        assert all(a[1] <= b[0] for a, b in pairwise(content[name])), name
        if parent and is_timed:
            assert types[tiers[parent].get("LINGUISTIC_TYPE_REF")].get("TIME_ALIGNABLE") == "true"
        for start, end, _ in content[name] if parent else ():
            assert any(low <= start and end <= high for low, high, _ in content[parent]), name
    return content


def parents_of(file):
    return {tier.get("TIER_ID"): tier.get("PARENT_REF") for tier in root_of(file).iter("TIER")}


def media_of(path):
    """The recording that ELAN would open with this file. It decodes nothing in a link."""
    descriptor = root_of(path).find("HEADER/MEDIA_DESCRIPTOR")
    full = Path(descriptor.get("MEDIA_URL").partition(":")[2])
    places = full, path.parent / full.name, path.parent / descriptor.get("RELATIVE_MEDIA_URL")
    return next((place for place in places if place.exists()), None)
