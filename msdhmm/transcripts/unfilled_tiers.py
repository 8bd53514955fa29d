"""Choose the tiers of a segmented ELAN file that wait for a transcript.

Empty tiers have no text to judge by. So each is scored by its name, its linguistic type and what
labels it has, and each speaker keeps only their best: a translation's tier is never filled.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from msdhmm.io.annotations.elan import ElanTier
from msdhmm.io.annotations.elan_document import ElanDocument, ElanSegment
from msdhmm.io.annotations.tiers import Interval
from msdhmm.transcripts.evidence import Evidence
from msdhmm.transcripts.tiers import (
    READABLE,
    are_partners,
    coinciding,
    is_named,
    is_numbering,
    names_speakers,
    rank_of_labels,
    rank_of_name,
    role_of,
    spoken,
)

# Such a name is a parent's, when a tier under it is named for the text.
_UNIT = re.compile(r"(?:utt(?:erance)?|sentence|phrase|speech|ipu|句子|câu)s?[\W\d_]*")
_SEGMENT = re.compile(r"segment(?:s|ation)?")  # with no labels, these are no phones
_UNSPOKEN = re.compile(
    r"(?:.*[\W_])?(?:title|paragraph|gaze|id|eng?|fra?|spanish|portuguese|fte?|idiomatic)"
    r"|.*[\W_]title[\W_].*"
)
_AS_IN_TRAINING, _TEXT, _UTTERANCES = 6, 4, 2  # scores of a name


class _Candidate(NamedTuple):
    tier: ElanTier
    by_name: int
    score: int
    spans: list[Interval]
    depth: int

    @property
    def speaker(self) -> str:
        return self.tier.tier.name.partition("@")[2] or self.tier.participant


def _name_score(role: str) -> int:
    """Score what a tier's or a type's name says of it. Below 0, it holds something else."""
    rank = rank_of_name(_SEGMENT.sub("", role))
    if rank < 0 or names_speakers(role) or ("-txt-" not in role and _UNSPOKEN.fullmatch(role)):
        return -1
    return _UTTERANCES if _UNIT.fullmatch(role) else _TEXT * (rank > 0)


def _has_text(document: ElanDocument, tier: str) -> bool:
    """Tell whether a tier has labels that are more than the numbers of its segments."""
    labels = [segment.label for segment in document.segments(tier) if segment.label.strip()]
    return bool(labels) and not is_numbering(labels)


def _candidate(
    tier: ElanTier, document: ElanDocument, usual: Collection[str], evidence: Evidence
) -> _Candidate | None:
    """Score a tier as a place for the transcript, or return None if it is none."""
    name, labels = tier.tier.name, [span.label for span in spoken(tier)]
    kind, spans = document.type_of(name), [Interval(*s[:3]) for s in document.segments(name)]
    by_name = _name_score(role_of(name))
    by_type = _name_score(role_of(kind.get("LINGUISTIC_TYPE_ID", "")))
    score = _AS_IN_TRAINING if is_named(name, usual) else by_name
    if score < 0 or (not score and by_type < 0) or not spans or "CONTROLLED_VOCABULARY_REF" in kind:
        return None
    lineage = document.lineage(name)
    if not score and not labels and any(_has_text(document, above) for above in lineage[1:]):
        return None
    if labels:
        is_readable = (share := evidence.readable(labels)) is None or share > READABLE
        score += rank_of_labels(labels) + (1 if is_readable else -2)
    return (
        _Candidate(tier, by_name, score + (by_type > 0), spans, len(lineage))
        if score >= 0
        else None
    )


def _gives_way(candidate: _Candidate, taken: _Candidate) -> bool:
    """Tell whether a tier is about one that is taken, or about nobody's speech."""
    ours, theirs, speaker = candidate.tier, taken.tier, candidate.speaker
    is_parallel, is_kin = coinciding(candidate.spans, taken.spans) > 0.8, ours.root == theirs.root
    is_named_worse, is_partner = candidate.by_name < taken.by_name, are_partners(ours, theirs)
    if speaker and speaker != taken.speaker:
        role, has_speaker, _ = ours.tier.name.partition("@")
        has_other_role = is_named_worse and bool(has_speaker) and role != speaker
        return has_other_role or (is_parallel and (is_kin or not is_partner))
    return is_parallel or is_kin or (not is_partner and (bool(speaker) or is_named_worse))


def tiers_to_fill(
    tiers: Sequence[ElanTier], document: ElanDocument, usual: Collection[str], evidence: Evidence
) -> list[str]:
    """Return the names of the tiers that are for speech, whether or not they are filled already.

    `usual` are the names that such tiers had in training.
    """
    candidates = filter(None, (_candidate(tier, document, usual, evidence) for tier in tiers))
    taken: list[_Candidate] = []
    for candidate in sorted(candidates, key=lambda other: (-other.score, other.depth)):
        if not any(_gives_way(candidate, other) for other in taken):
            taken.append(candidate)
    return [candidate.tier.tier.name for candidate in taken]


def empty_segments(document: ElanDocument, tier: str) -> list[ElanSegment]:
    """Return the segments of a tier that have no text, and have their time to themselves."""
    segments = document.segments(tier)
    sharing = Counter(segment[:2] for segment in segments)
    return [part for part in segments if not part.label.strip() and sharing[part[:2]] == 1]
