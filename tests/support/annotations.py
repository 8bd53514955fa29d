"""Annotation files for a test to read, and what a test reads of ours."""

import csv

from msdhmm.io.annotations.subtitles import subtitle_lines
from msdhmm.io.annotations.tiers import Interval, Tier, read_textgrid, textgrid_text


def eaf(speakers, translations=()):
    """`speakers` gives each one's (start, end, text). The last one's may have `translations`."""
    slots, tiers, number = [], [], 0
    for name, spoken in speakers.items():
        tiers.append(f'<TIER LINGUISTIC_TYPE_REF="u" PARTICIPANT="{name}" TIER_ID="tx@{name}">')
        for start, end, text in spoken:
            slots += [start, end]
            number += 1
            tiers.append(
                f'<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="a{number}" '
                f'TIME_SLOT_REF1="ts{len(slots) - 1}" TIME_SLOT_REF2="ts{len(slots)}">'
                f"<ANNOTATION_VALUE>{text}</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION>"
            )
        tiers.append("</TIER>")
    if translations:
        tiers.append(f'<TIER LINGUISTIC_TYPE_REF="t" PARENT_REF="tx@{name}" TIER_ID="ft@{name}">')
        tiers += [
            f'<ANNOTATION><REF_ANNOTATION ANNOTATION_ID="a{number + n}" '
            f'ANNOTATION_REF="a{number - len(translations) + n}">'
            f"<ANNOTATION_VALUE>{text}</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION>"
            for n, text in enumerate(translations, 1)
        ]
        tiers.append("</TIER>")
    times = (
        f'<TIME_SLOT TIME_SLOT_ID="ts{n}" TIME_VALUE="{round(1000 * time)}"/>'
        for n, time in enumerate(slots, 1)
    )
    head = '<?xml version="1.0" encoding="UTF-8"?>', '<ANNOTATION_DOCUMENT VERSION="3.0">'
    order = "<TIME_ORDER>", *times, "</TIME_ORDER>"
    return "\n".join([*head, "<LICENSE/>", *order, *tiers, "</ANNOTATION_DOCUMENT>"])


def srt(*cues):
    """Of (start, end, text)."""
    return "\n".join(subtitle_lines([Interval(*cue) for cue in cues], is_vtt=False))


def field_eaf(times, tiers, header=""):
    """The first tier has the `times`, and the others depend on it. Each has a label for each."""
    (parent, first), *rest = tiers.items()
    spoken = [(*span, label) for span, label in zip(times, first, strict=True)]
    text = eaf({"": spoken}).replace('"tx@"', f'"{parent}"').replace("<LICENSE/>", header)
    for place, (name, labels) in enumerate(rest):
        own = "".join(
            f'<ANNOTATION><REF_ANNOTATION ANNOTATION_ID="r{place}_{n}" ANNOTATION_REF="a{n}">'
            f"<ANNOTATION_VALUE>{label}</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION>"
            for n, label in enumerate(labels, 1)
        )
        tier = f'<TIER LINGUISTIC_TYPE_REF="t" PARENT_REF="{parent}" TIER_ID="{name}">{own}</TIER>'
        text = text.replace("</ANNOTATION_DOCUMENT>", f"{tier}</ANNOTATION_DOCUMENT>")
    return text


def grid(tiers, seconds=12):
    """`tiers` gives each one's (start, end, label) by its name."""
    listed = [Tier(name, [Interval(*each) for each in own]) for name, own in tiers.items()]
    return textgrid_text(listed, seconds)


def tiers_of(path):
    """A TextGrid's intervals that have a label, by their tier's name."""
    return {tier.name: [i for i in tier.intervals if i.label] for tier in read_textgrid(path)}


def rows_of(path):
    with path.open(encoding="utf-8") as lines:
        return list(csv.DictReader(lines, dialect="excel-tab"))
