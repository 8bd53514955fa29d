"""Write an alignment as ELAN tiers that depend on the transcript's, in the user's file if any."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from msdhmm.io.annotations.elan_document import ElanDocument
from msdhmm.io.annotations.tiers import Interval, with_margins
from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log
from msdhmm.transcripts.evidence import named
from msdhmm.transcripts.reading import GIVEN, Transcript
from msdhmm.transcripts.tier_names import TierNames

Tiers = Mapping[str, list[Interval]]  # by their kinds, as `Annotation` has them
# The kind of tier that each depends on; "" is the transcript's own.
_PARENTS = {
    "words": "",
    "syllables": "words",
    "phones": "syllables",
    "tones": "syllables",
    "problems": "",
}


def _add_under(document: ElanDocument, parent: str, ours: Tiers, suffix: str, who: str) -> None:
    names = {"": parent}
    for kind, above in _PARENTS.items():
        if ours[kind]:
            under = names.get(above, parent)
            names[kind] = document.add_tier(kind + suffix, ours[kind], kind, under, who)


def _document(
    transcript: Transcript, audio: Path | None, saved_as: Path | None, encoding: str
) -> tuple[ElanDocument, dict[int, str]]:
    """Return the file to add to, and the name in it of each of the transcript's tiers."""
    if not transcript.eaf:
        document = ElanDocument.new(audio, saved_as)
        names = [document.add_tier(tier.name, tier.intervals) for tier in transcript.tiers]
        return document, dict(enumerate(names))
    if transcript.source == GIVEN:
        raise UserError("The text is an ELAN file's. To have tiers added to it, give its Path.")
    document = ElanDocument.copy_of(transcript.eaf, audio, saved_as, encoding, transcript.offset)
    if kept := document.remove_added(_PARENTS):
        log.warning(
            f"{transcript.eaf}: your tiers depend on {named(kept)}, so that earlier alignment "
            "stays beside the new one."
        )
    return document, {place: tier.name for place, tier in enumerate(transcript.tiers)}


def eaf_text(
    transcript: Transcript,
    by_speaker: Mapping[str, Tiers],
    seconds: float,
    audio: Path | None,
    saved_as: Path | None,
    encoding: str,
    usual: TierNames,
) -> str:
    """Return the ELAN file of a recording's alignment, with no last line break.

    A transcript that has no tiers gets one of utterances, named as the `usual` ones of training.
    """
    document, names = _document(transcript, audio, saved_as, encoding)
    if not transcript.is_tiered:
        name = usual.without_speakers().usual.name or "utterances"
        for speaker, ours in by_speaker.items():
            suffix, spans = f"@{speaker}" * bool(speaker), with_margins(ours["utterances"], seconds)
            parent = document.add_tier(name + suffix, spans, participant=speaker)
            _add_under(document, parent, ours, suffix, speaker)
        return document.text()
    speakers = defaultdict[int, set[str]](set)  # a tier of names may give one tier several
    for line in transcript.lines:
        speakers[line.cue] |= {line.speaker} & by_speaker.keys()
    for cue, (place, source) in enumerate(transcript.spoken_tiers.items()):
        ours = {
            kind: sorted(span for speaker in speakers[cue] for span in by_speaker[speaker][kind])
            for kind in _PARENTS
        }
        owner = source.tier.name.partition("@")[2]
        if not owner and len(transcript.spoken_tiers) > 1:
            owner = source.participant or source.tier.name
        _add_under(document, names[place], ours, f"@{owner}" * bool(owner), source.participant)
    return document.text()
