"""Choose the tiers of a TextGrid or an ELAN file that hold speech, and find their speakers.

1. Rank the tiers that are in the language, by their names and by what their labels look like.
2. Take them in that order, but for one that annotates a tier taken already: a respelling, a
   translation, or the speakers' names.
3. With a trained system, leave out one that does not fit the audio where nobody else speaks.
   Under a louder voice, real speech fits no better than any other text, so there it is trusted.
"""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Sequence
from functools import cache

from msdhmm.io.annotations.elan import ElanTier
from msdhmm.io.annotations.lines import Line, is_pause
from msdhmm.io.annotations.tiers import Interval
from msdhmm.runtime.patterns import lazy_pattern
from msdhmm.transcripts.evidence import Evidence, european_share, sampled


def _words(pattern: str) -> re.Pattern[str]:
    return lazy_pattern(rf"(?<![a-zà-ỹ])(?:{pattern})(?![a-zà-ỹ])")


# What the names of tiers say of them.
_TEXT = _words(
    r"te?xt[eo]?|tx|trs|transcri\w+|utt(?:erances?)?|sentences?|phrases?|speech|ortho?(?:graphy)?|ipu"
    r"|hanzi|pinyin|characters|文本|文字|[汉漢]字|拼音|句子|[转轉][写寫录錄]|[内內]容"
    r"|lời(?: nói)?|văn bản|câu"
)
_FINE = _words(r"words?|wd|syllables?|mots?|[词詞]|音[节節]|từ|âm tiết")
_OTHER = _words(
    r"ref|segnum|ft\w?|gls|g[elnr]|mb|ps|pos|msa|cf|hn|lit|nt|phones?|phonemes?|segments?|tones?"
    r"|problems|confidence|notes?|comment\w*|remarks?|transla\w+|tradu\w+|free|gloss\w*|morph\w*"
    r"|topics?|events?|gestures?|actions?|emotions?|scenes?|descriptions?|noises?"
    r"|english|french|[备備][注註]|[注註][释釋]|翻[译譯]|[译譯]文|ghi chú|chú thích|nhận xét|dịch"
    r"|[说說]明|描述|[评評][论論语語]|[话話主][题題]|[场場]景|[环環]境|噪[音声聲]|[动動]作"
    r"|情[绪緒感]|หมายเหตุ|คำแปล"
)
_WHO = lazy_pattern(
    r"speakers?|spk|who|names?|participants?|[说說][话話]人|[发發][音言]人|角色|人物|姓名"
    r"|người nói|tên|ผู้พูด"
)
_LANGUAGE = lazy_pattern(
    r"mandarin|chinese|cantonese|vietnamese|thai|standard|dialect|zh|yue|vi|th|中文|普通[话話]"
    r"|[国國汉漢粤粵华華台][语語]|方言|[书書]面[语語]|tiếng .+|ภาษา.+"
)
_NO_NAME = lazy_pattern(r"(?:default|silences|tier|[\W\d_])*")
# What their labels say of them.
_GLOSS = lazy_pattern(r"\b[123](?:SG|PL|sg|pl)\b|[a-z][-.=][A-Z]{2,}")
_REMARK = lazy_pattern(
    r"^[(（].*[)）]$|[噪杂雜][音声聲]|[笑掌][声聲]|咳嗽|[听聽]不清|背景音"
    r"|tiếng (?:ồn|cười|ho\b)|tạp âm|không nghe rõ|nghe không rõ|เสียง(?:รบกวน|หัวเราะ)",
    re.I,
)
READABLE, _LIKELY = 0.6, -1  # a share of syllables; a rank
_NEAR_SECONDS = 0.25
_LONGEST_NAME = 4  # syllables
_TOO_MANY_FOR_CHANCE = 6  # utterances that two speakers begin and end together
# By how much a frame must fit better than random syllables, if a tier's rank is likely and if not.
# On Mandarin dev, sentences that were spoken reach 13 or more, and others stay under 3.
_FITS, _FITS_WELL = 3.0, 4.0
# Against another tier's fit: what an unlikely tier must reach, and what takes the other's place.
_SHARE_OF_BEST, _BETTER = 0.3, 1.2


def spoken(tier: ElanTier) -> list[Interval]:
    """Return the tier's intervals that have a label other than a name for silence."""
    intervals = () if tier.tier.has_points else tier.tier.intervals
    return [span for span in intervals if span.label.strip() and not is_pause(span.label)]


def role_of(name: str) -> str:
    """Return a tier's name in lower case, without the speaker of "tx@Ann" or "Ann - words"."""
    name = unicodedata.normalize("NFC", name).casefold().removesuffix(" (msdhmm)")
    return name.partition("@")[0].rpartition(" - ")[2].strip()


def _role(tier: ElanTier) -> str:
    return role_of(tier.tier.name)


def is_named(name: str, wanted: Collection[str]) -> bool:
    """Tell whether a tier's name is among those wanted. "tx" names tx@Ann and tx@Bo too."""
    return name in wanted or name.partition("@")[0] in wanted


def names_speakers(role: str) -> bool:
    """Tell whether a tier with this role says who speaks, as "speaker" does."""
    return bool(_WHO.fullmatch(role))


def rank_of_name(role: str) -> int:
    """Score how much a tier's role looks like that of speech. A person's name scores 0."""
    return -4 if _OTHER.search(role) else -2 if _FINE.search(role) else 2 * bool(_TEXT.search(role))


def is_numbering(labels: Sequence[str]) -> bool:
    """Tell whether labels only count their intervals, as "story.001" and "story.002" do."""
    stems = {re.sub(r"[\W\d_]", "", label) for label in labels}
    numbers = {re.sub(r"\D", "", label) for label in labels}
    return stems == {""} or (len(stems) == 1 and len(numbers) > 1)


def rank_of_labels(labels: Sequence[str]) -> int:
    """Score labels below 0 if they look like numbers, a translation, glosses or remarks."""
    return (
        -8 * is_numbering(labels)
        - 3 * (european_share(labels) > 0.1)
        - 3 * (3 * sum(bool(_GLOSS.search(label)) for label in labels) > len(labels))
        - 2 * (2 * sum(bool(_REMARK.search(label)) for label in labels) > len(labels))
    )


def _rank(tier: ElanTier) -> int:
    """Score how much a tier's name and labels look like speech. A person's tier scores 0."""
    role, labels = _role(tier), [span.label.strip() for span in sampled(spoken(tier), 100)]
    has_names = names_speakers(role) or 2 * len(set(labels)) <= len(labels)
    return rank_of_name(role) + rank_of_labels(labels) - has_names


def _overlapping(span: Interval, intervals: Sequence[Interval]) -> Sequence[Interval]:
    """Return those of the sorted `intervals` that share some time with `span`."""
    first = bisect_right(intervals, span.start, key=lambda other: other.end)
    return intervals[first : bisect_left(intervals, span.end, key=lambda other: other.start)]


def _covered(ours: Sequence[Interval], theirs: Sequence[Interval]) -> float:
    """Return the share of the time in `ours` that lies within `theirs`."""
    shared = sum(
        min(a.end, b.end) - max(a.start, b.start) for a in ours for b in _overlapping(a, theirs)
    )
    return shared / max(sum(span.end - span.start for span in ours), 1e-9)


def coinciding(ours: Sequence[Interval], theirs: Sequence[Interval]) -> float:
    """Return the share of the intervals in `ours` that begin and end where some of `theirs` do."""
    return sum(
        any(abs(a.start - b.start) < _NEAR_SECONDS for b in _overlapping(a, theirs))
        and any(abs(a.end - b.end) < _NEAR_SECONDS for b in _overlapping(a, theirs))
        for a in ours
    ) / len(ours)


def _texts_side_by_side(
    ours: Sequence[Interval], theirs: Sequence[Interval]
) -> list[tuple[str, str]]:
    """Pair a sample of the labels in `ours` with what `theirs` say at the same time."""
    return [
        (span.label, " ".join(other.label for other in _overlapping(span, theirs)))
        for span in sampled([span for span in ours if _covered([span], theirs) > 0.5])
    ]


def _says_much_less(pairs: Sequence[tuple[str, str]], evidence: Evidence) -> bool:
    """Tell whether the first texts of the pairs have under half the syllables of the second."""
    ours, theirs = (sum(len(evidence.bases(pair[side])) for pair in pairs) for side in (0, 1))
    return 2 * ours < theirs


def _says_the_same(
    ours: Sequence[Interval], theirs: Sequence[Interval], evidence: Evidence
) -> bool:
    """Tell whether `ours` respell the words of `theirs`, or pick some of them out."""
    pairs = _texts_side_by_side(ours, theirs)
    if _covered(ours, theirs) <= 0.3 or not evidence.say_the_same(pairs):
        return False
    # A short reply's syllables are often in the other's sentence by chance, but not in a row.
    spelt = ([f" {' '.join(evidence.bases(text))} " for text in pair] for pair in pairs)
    return not _says_much_less(pairs, evidence) or (
        sum(part in whole for part, whole in spelt) > 0.6 * len(pairs)
    )


def _are_names(ours: Sequence[Interval], theirs: Sequence[Interval], evidence: Evidence) -> bool:
    """Tell whether `ours` are short labels, such as names, on the utterances in `theirs`."""
    pairs = _texts_side_by_side(ours, theirs)
    are_short = all(len(evidence.bases(label)) <= _LONGEST_NAME for label, _ in pairs)
    return are_short and _covered(theirs, ours) > 0.7 and _says_much_less(pairs, evidence)


def are_partners(tier: ElanTier, other: ElanTier) -> bool:
    """Tell whether two tiers are named alike, as "tx@Ann" and "tx@Bo" or "text 1" and "text 2"."""
    return _role(tier).strip("0123456789 _-") == _role(other).strip("0123456789 _-")


def _names_a_person(tier: ElanTier) -> bool:
    """Tell whether the tier has a participant, or a name that says nothing of its content."""
    name = tier.tier.name.strip().casefold()
    is_content = names_nobody(name) or _WHO.fullmatch(name) or _LANGUAGE.fullmatch(name)
    return bool(tier.participant) or not is_content


def _may_talk_over(tier: ElanTier, other: ElanTier, evidence: Evidence) -> bool:
    """Tell whether a tier that has the times of `other` may yet be a second speaker's."""
    ours, theirs = spoken(tier), spoken(other)
    if evidence.read is None:  # nothing would tell it from a translation
        return False
    if tier.root == other.root or tier.participant == other.participant != "":
        return False
    is_in_step = len(theirs) >= _TOO_MANY_FOR_CHANCE and coinciding(theirs, ours) > 0.8
    has_only_names = _are_names(ours, theirs, evidence) or _are_names(theirs, ours, evidence)
    is_person = _names_a_person(tier) or are_partners(tier, other)
    return is_person and not is_in_step and not has_only_names


def _annotated_by(tier: ElanTier, taken: Sequence[ElanTier], evidence: Evidence) -> list[ElanTier]:
    """Return the `taken` tiers that `tier` annotates, as a translation or a respelling does.

    The tier of a second speaker who talks at the same time annotates none.
    """
    ours, is_likely = spoken(tier), _rank(tier) >= _LIKELY
    overlapped = [
        (other, theirs)
        for other in taken
        if (not is_likely or len({"", other.participant, tier.participant}) < 3)
        and _covered(ours, theirs := spoken(other)) > 0.02
    ]
    has_their_times = sum(coinciding(ours, theirs) for _, theirs in overlapped) >= 0.5
    if not is_likely and (
        has_their_times or sum(_covered(ours, theirs) for _, theirs in overlapped) > 0.5
    ):
        return [other for other, _ in overlapped]

    def is_about(other: ElanTier, theirs: Sequence[Interval]) -> bool:
        is_parallel = has_their_times or (
            _covered(ours, theirs) > 0.8
            and (other.root == tier.root or _covered(theirs, ours) > 0.7)
        )
        if is_parallel and not _may_talk_over(tier, other, evidence):
            return True
        return _says_the_same(ours, theirs, evidence)

    return [other for other, theirs in overlapped if is_about(other, theirs)]


def _filled(tier: ElanTier, twin: ElanTier, taken: Sequence[ElanTier]) -> ElanTier:
    """Return `tier` plus the intervals of `twin`, its respelling, that no `taken` tier covers."""
    known, ours, extra = [spoken(other) for other in taken], spoken(tier), []
    for span in spoken(twin):
        if sum(_covered([span], theirs) for theirs in known) < 0.2:
            near = _overlapping(span, ours)
            start = max([span.start, *(o.end for o in near if o.start <= span.start)])
            end = min([span.end, *(o.start for o in near if o.start > span.start)])
            extra += [Interval(start, end, span.label)] * (end > start)
    return tier._replace(tier=tier.tier._replace(intervals=sorted([*ours, *extra])))


def _in_the_clear(tier: ElanTier, others: Sequence[ElanTier]) -> list[Interval]:
    """Return the tier's intervals in which, for the most part, none of the `others` speaks."""
    ours = spoken(tier)
    # A tier that names no person and has another's times is a version of it, and must fit.
    voices = [
        spoken(other)
        for other in others
        if _names_a_person(tier)
        or are_partners(tier, other)
        or coinciding(ours, spoken(other)) < 0.5
    ]
    return [span for span in ours if sum(_covered([span], theirs) for theirs in voices) < 0.3]


def speech_tiers(tiers: Sequence[ElanTier], evidence: Evidence) -> dict[int, ElanTier]:
    """Choose the tiers that hold speech, and return them by their places among `tiers`."""
    shares = {
        place: evidence.readable([span.label for span in spoken(tier)])
        for place, tier in enumerate(tiers)
        if spoken(tier)
    }
    ranks = {n: _rank(tiers[n]) for n, share in shares.items() if share is None or share > READABLE}
    order = sorted(ranks, key=lambda place: -ranks[place])
    likely = [place for place in order if ranks[place] >= _LIKELY]

    @cache
    def fit_of(intervals: tuple[Interval, ...]) -> float:
        return (evidence.verifier and evidence.verifier.fit(intervals)) or 0.0

    def fit(place: int) -> float:
        return fit_of(tuple(spoken(tiers[place])))

    def is_heard(place: int) -> bool:
        if place not in likely:
            return fit(place) > max([_FITS_WELL, *(_SHARE_OF_BEST * fit(n) for n in likely)])
        clear = _in_the_clear(tiers[place], [tiers[n] for n in likely if n != place])
        return _covered(spoken(tiers[place]), clear) < 0.5 or fit_of(tuple(clear)) > _FITS

    def choose(by_audio: bool) -> dict[int, ElanTier]:
        taken: dict[int, ElanTier] = {}
        for place in order:
            tier = tiers[place]
            if rivals := _annotated_by(tier, list(taken.values()), evidence):
                first = next(n for n, other in taken.items() if other is rivals[0])
                if len(rivals) > 1 or place not in likely:
                    continue
                if _are_names(spoken(rivals[0]), spoken(tier), evidence) or (
                    by_audio and fit(place) > _BETTER * fit(first) + 1
                ):
                    del taken[first]
                    taken[place] = tier
                elif _says_the_same(spoken(tier), spoken(rivals[0]), evidence):
                    taken[first] = _filled(taken[first], tier, list(taken.values()))
            # Tiers of one role, such as tx@Ann and tx@Bo, stand or fall together.
            elif _role(tier) in map(_role, taken.values()) or (
                is_heard(place) if by_audio else place in likely or not taken
            ):
                taken[place] = tier
        return taken

    taken = choose(by_audio=True) if evidence.verifier and len(order) > 1 else {}
    # If no tier fits, the audio is what is at fault.
    if not any(fit(place) > _FITS for place in taken):
        taken = choose(by_audio=False)
    return dict(sorted(taken.items()))


def is_unlikely(tier: ElanTier) -> bool:
    """Tell whether a tier's name or its labels say that it holds no utterances."""
    return _rank(tier) < -2


def names_nobody(name: str) -> bool:
    """Tell whether a tier's name only says what it holds, as "sentence" or "tier 1" does."""
    role = unicodedata.normalize("NFC", name).casefold().strip()
    return bool(_NO_NAME.fullmatch(_FINE.sub("", _TEXT.sub("", role))) and not role.isdigit())


def utterances(chosen: Sequence[ElanTier], tiers: Sequence[ElanTier]) -> Iterator[Line]:
    """Yield the intervals of the `chosen` tiers as lines, tier by tier, with their speakers.

    A lone tier's speakers may come from a tier of names. The speaker is "" if nothing names one.
    """
    taken = {tier.tier.name for tier in chosen}
    who = [tier for tier in tiers if _WHO.fullmatch(_role(tier)) and tier.tier.name not in taken]
    names = [tier.participant or tier.tier.name.strip() for tier in chosen]
    for place, (name, tier) in enumerate(zip(names, chosen, strict=True)):
        if name in names[:place]:  # the tiers of two that overlap must stay apart
            name = f"{name} {place + 1}"
        elif len(chosen) == 1 and names_nobody(name):
            name = ""
        labels = spoken(who[0]) if who and len(chosen) == 1 and not tier.participant else []
        for span in spoken(tier):
            given = [o.label for o in _overlapping(span, labels) if _covered([span], [o]) > 0.5]
            yield Line(span.label, span.start, span.end, place, given[0].strip() if given else name)
