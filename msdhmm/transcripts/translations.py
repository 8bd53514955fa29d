"""Lines that stand beside the spoken ones: translations, pinyin, and a subtitler's remarks."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from msdhmm.io.lines import Line
from msdhmm.transcripts.evidence import Evidence, european_share, sampled

_FOREIGN, _PLAIN, _MARKED = "foreign", "LATIN", "LATIN with marks"
_IDEOGRAPH = "\u3400-\u9fff"
_LATIN_WORDS = rf"[A-Za-zÀ-ỹ][^\s{_IDEOGRAPH}]*(?: +[^\s{_IDEOGRAPH}]+)+"
_SIDE_BY_SIDE = [
    re.compile(r"(.+?)(?:\s+[/|]+\s+|\s*[|｜]\s*|\t+)(.+)"),
    re.compile(r"(.+?)\s*[(（]([^()（）]+)[)）]"),
    re.compile(rf"(.*[{_IDEOGRAPH}][^\sA-Za-z]*)\s*({_LATIN_WORDS})"),
    re.compile(rf"({_LATIN_WORDS})\s+([{_IDEOGRAPH}].*)"),
]
_NO_SPEECH_STYLE = re.compile(
    r"sign|note|title|staff|credit|comment|screen|[注註]|标题|屏幕|chú thích", re.I
)
_REMARK = re.compile(r"\W*(?:[译譯]?[注註]|chú thích|note)\s*[:：]", re.I)
_LONGEST_LINE = 500  # characters; a paragraph is not split
_MOST_SHOWN = 20  # lines at one time
_READABLE, _EUROPEAN, _SPOKEN_GAIN, _MOST_ASKED = 0.6, 0.08, 150.0, 30


def _script(text: str) -> str:
    """That of most of its letters. An ideograph counts as a word, and any kana make it Japanese."""
    letters = unicodedata.normalize("NFKC", text[:_LONGEST_LINE])
    counts = Counter(unicodedata.name(each, "?").split()[0] for each in letters if each.isalpha())
    if counts["HIRAGANA"] > 1:
        return "HIRAGANA"
    counts["CJK"] *= 8
    script = max(counts, key=counts.__getitem__) if counts.total() else ""
    has_marks = re.search(r"[À-ỹ]|[a-z][1-6]\b", letters)
    return _MARKED if script == _PLAIN and has_marks else script


def _is_foreign(texts: Sequence[str], evidence: Evidence, readable: float = _READABLE) -> bool:
    share = evidence.readable(texts)
    return european_share(texts) > _EUROPEAN if share is None else share < readable


def _split(lines: Sequence[Line]) -> list[Line]:
    """If nearly every line has two halves, each half as a line."""
    texts = [line.text.strip() for line in lines if line.text.strip()]
    for pattern in _SIDE_BY_SIDE:
        halves = {
            t: m.groups() for t in texts if len(t) < _LONGEST_LINE and (m := pattern.fullmatch(t))
        }
        if len(halves) > 1 and sum(text in halves for text in texts) > 0.65 * len(texts):
            return [
                line._replace(text=half)
                for line in lines
                for half in halves.get(line.text.strip(), [line.text])
            ]
    return list(lines)


def _beside(lines: Sequence[Line]) -> list[list[int]]:
    """List for each line the lines that share its time, or its neighbours if there are no times."""
    beside: list[list[int]] = [[] for _ in lines]
    if any(line.start is None for line in lines):
        places = [place for place, line in enumerate(lines) if line.text.strip()]
        for a, b in pairwise(places):
            beside[a].append(b)
            beside[b].append(a)
        return beside
    starts = [line.start or 0.0 for line in lines]
    ends = [min(max(line.end, at + 0.01), at + 1e5) for line, at in zip(lines, starts, strict=True)]
    showing: list[int] = []
    for b in sorted(range(len(lines)), key=starts.__getitem__):
        showing = [a for a in showing[-_MOST_SHOWN:] if ends[a] > starts[b]]
        for a in showing:
            shared = min(ends[a], ends[b]) - starts[b]
            if shared > min(ends[a] - starts[a], ends[b] - starts[b]) / 2:
                beside[a].append(b)
                beside[b].append(a)
        showing.append(b)
    return list(map(sorted, beside))


def _in_their_place(lines: Sequence[Line], found: set[int], scripts: list[str]) -> Iterator[int]:
    """A short translation may pass for the language, but it stands where the others do."""
    cues: dict[int, list[int]] = {}
    for place, line in enumerate(lines):
        cues.setdefault(line.cue, []).append(place)
    pairs = [own for cue, own in cues.items() if len(own) == 2 and cue >= 0]
    for side in (0, 1):
        known = [own[side] for own in pairs if own[side] in found]
        if 2 * len(known) >= len(pairs) and not any(own[1 - side] in found for own in pairs):
            usual = {scripts[place] for place in known}
            yield from (own[side] for own in pairs if scripts[own[side]] in usual)


def _translations(lines: Sequence[Line], evidence: Evidence) -> set[int]:
    texts = [line.text for line in lines]
    scripts, beside = list(map(_script, texts)), _beside(lines)
    if not any(beside) or (lines[0].start is None and len(set(scripts) - {""}) < 2):
        return set()
    kinds = [
        _FOREIGN
        if own and (own != "CJK" or not evidence.read) and _is_foreign([text], evidence)
        else own
        for own, text in zip(scripts, texts, strict=True)
    ]
    if "CJK" in kinds and _is_foreign(
        [t for t, k in zip(texts, kinds, strict=True) if k == "CJK"], evidence
    ):
        kinds = [_FOREIGN if kind == "CJK" else kind for kind in kinds]
    counts = Counter(kind for kind in kinds if kind not in ("", _FOREIGN))
    usual = [kind for kind, count in counts.items() if 2 * count >= max(counts.values())]
    if not usual:
        return set()
    # Characters go before their pinyin. With no language, the first script is the spoken one.
    is_latin = usual[0].startswith(_PLAIN) and not evidence.read
    main = max(usual, key=lambda kind: (kind.startswith(_PLAIN) == is_latin, kind == _MARKED))
    spoken, found = {place for place, kind in enumerate(kinds) if kind == main}, set[int]()

    def partners(place: int) -> str:
        return " ".join(texts[n] for n in beside[place] if n in spoken and texts[n] != texts[place])

    for kind in set(kinds) - {"", main}:
        own = [n for n, each in enumerate(kinds) if each == kind and partners(n)]
        theirs = [texts[place] for place in own]
        is_unread = evidence.read is None and not (
            kind.startswith(_PLAIN) and main.startswith(_PLAIN)
        )
        if own and (
            kind == _FOREIGN
            or is_unread
            or _is_foreign(theirs, evidence, 0.85)
            or evidence.say_the_same((texts[n], partners(n)) for n in sampled(own))
        ):
            found.update(own)
    if lines[0].start is not None and evidence.read:  # simplified beside traditional
        later = [
            n
            for n in sorted(spoken)
            if n - 1 in beside[n] and n - 1 in spoken and texts[n] != texts[n - 1]
        ]
        if later and all(
            evidence.bases(texts[n]) == evidence.bases(texts[n - 1]) for n in sampled(later, 5)
        ):
            found.update(later)
    accompanied = {n for place in found for n in beside[place] if n in spoken and n not in found}
    words = sum(len(re.findall(rf"[{_IDEOGRAPH}]|[^\s{_IDEOGRAPH}]+", texts[n])) for n in found)
    if 2 * len(accompanied) < len(spoken - found) or (
        len(found) < 3 and words < 2 * len(found) + 1
    ):
        return set()  # a foreign word or two on a line of its own was spoken
    their_scripts, lone = {scripts[place] for place in found}, spoken - accompanied
    is_timed = lines[0].start is not None
    found.update(
        place
        for place, kind in enumerate(kinds)
        if kind != main
        and scripts[place] in their_scripts
        and (not is_timed or lone & {*beside[place]})
    )
    if is_timed:
        return found | set(_in_their_place(lines, found, scripts))
    # Nothing says that these were not read out too, as in a language lesson.
    gain = evidence.typical_gains(texts, {"": sorted(found)}).get("")
    is_regular = len(found) > 1 and 0.8 <= len(found) / len(spoken) <= 1.25
    return found if (is_regular if gain is None else gain < _SPOKEN_GAIN) else set()


def without_translations(lines: Sequence[Line], evidence: Evidence) -> tuple[list[Line], list[str]]:
    """The lines in the spoken language, once; and the texts of the others."""
    halves = _split(lines)
    for own in [halves, lines] if len(halves) > len(lines) else [lines]:
        if own and (found := _translations(own, evidence)):
            kept = [line for place, line in enumerate(own) if place not in found]
            return kept, [own[place].text for place in sorted(found)]
    return list(lines), []


def without_remarks(lines: Sequence[Line], evidence: Evidence) -> tuple[list[Line], list[str]]:
    """Leave out signs, titles and notes: cues that are called so, or lie over another's time."""
    usual, beside = Counter(line.style for line in lines).most_common(1)[0][0], _beside(lines)
    likely = {
        place
        for place, line in enumerate(lines)
        if (line.style != usual and _NO_SPEECH_STYLE.search(line.style))
        or (beside[place] and _REMARK.match(line.label + line.text))
    }
    guesses: dict[str, list[int]] = {}
    for place, line in enumerate(lines):
        others = [lines[n] for n in beside[place] if lines[n].style == usual]
        is_over = line.style != usual and others and all(own.text != line.text for own in others)
        if (place in likely or is_over) and evidence.readable([line.text]):
            guesses[str(place)] = [place]
    asked = dict(list(guesses.items())[:_MOST_ASKED])
    for name, gain in evidence.typical_gains([own.text for own in lines], asked, likely).items():
        if abs(gain) > _SPOKEN_GAIN:
            (likely.add if gain < 0 else likely.discard)(int(name))
    kept = [line for place, line in enumerate(lines) if place not in likely]
    return kept, [lines[place].text for place in sorted(likely)]
