"""Lines that stand beside the spoken ones: translations, pinyin, and a subtitler's remarks."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from msdhmm.io.annotations.lines import Line
from msdhmm.runtime.patterns import lazy_pattern
from msdhmm.transcripts.evidence import Evidence, european_share, sampled

_FOREIGN, _PLAIN, _MARKED = "foreign", "LATIN", "LATIN with marks"
_IDEOGRAPH = "\u3400-\u9fff"
_LATIN_WORDS = rf"[A-Za-zÀ-ỹ][^\s{_IDEOGRAPH}]*(?: +[^\s{_IDEOGRAPH}]+)+"
_SIDE_BY_SIDE = [
    lazy_pattern(r"(.+?)(?:\s+[/|]+\s+|\s*[|｜]\s*|\t+)(.+)"),
    lazy_pattern(r"(.+?)\s*[(（]([^()（）]+)[)）]"),
    lazy_pattern(rf"(.*[{_IDEOGRAPH}][^\sA-Za-z]*)\s*({_LATIN_WORDS})"),
    lazy_pattern(rf"({_LATIN_WORDS})\s+([{_IDEOGRAPH}].*)"),
]
_NO_SPEECH_STYLE = lazy_pattern(
    r"sign|note|title|staff|credit|comment|screen|[注註]|标题|屏幕|chú thích", re.I
)
_REMARK = lazy_pattern(r"\W*(?:[译譯]?[注註]|chú thích|note)\s*[:：]", re.I)
_LONGEST_LINE = 500  # characters; a paragraph is not split
_MOST_SHOWN = 20  # lines at one time
_READABLE, _EUROPEAN, _SPOKEN_GAIN, _MOST_ASKED = 0.6, 0.08, 150.0, 30


def _script(text: str) -> str:
    """Name the script of most of a text's letters.

    An ideograph counts as a word, and any kana make it Japanese.
    """
    letters = unicodedata.normalize("NFKC", text[:_LONGEST_LINE])
    counts = Counter(unicodedata.name(sign, "?").split()[0] for sign in letters if sign.isalpha())
    if counts["HIRAGANA"] > 1:
        return "HIRAGANA"
    counts["CJK"] *= 8
    script = max(counts, key=counts.__getitem__) if counts.total() else ""
    has_marks = re.search(r"[À-ỹ]|[a-z][1-6]\b", letters)
    return _MARKED if script == _PLAIN and has_marks else script


def _is_foreign(texts: Sequence[str], evidence: Evidence, readable: float = _READABLE) -> bool:
    """Tell whether the texts are mostly unreadable, or with no language look European."""
    share = evidence.readable(texts)
    return european_share(texts) > _EUROPEAN if share is None else share < readable


def _split(lines: Sequence[Line]) -> list[Line]:
    """Split lines in two if most have two halves, such as a text and its translation."""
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


def _in_their_place(
    lines: Sequence[Line], translated: set[int], scripts: list[str]
) -> Iterator[int]:
    """Yield the indices of lines on the same row of two-line cues as the `translated` lines.

    This finds a short translation, which may pass for the spoken language.
    """
    cues: dict[int, list[int]] = {}
    for place, line in enumerate(lines):
        cues.setdefault(line.cue, []).append(place)
    pairs = [cue_lines for cue, cue_lines in cues.items() if len(cue_lines) == 2 and cue >= 0]
    for side in (0, 1):
        known = [cue_lines[side] for cue_lines in pairs if cue_lines[side] in translated]
        if 2 * len(known) >= len(pairs) and not any(
            cue_lines[1 - side] in translated for cue_lines in pairs
        ):
            usual = {scripts[place] for place in known}
            yield from (cue_lines[side] for cue_lines in pairs if scripts[cue_lines[side]] in usual)


def _translations(lines: Sequence[Line], evidence: Evidence) -> set[int]:
    """Return the places of the lines that translate or respell a line beside them.

    1. Sort the lines into kinds by script and language, and choose the kind that was spoken.
    2. Find the lines of other kinds that stand beside a spoken one, and are foreign or respell it.
    3. Return these only if most spoken lines have one, and the audio does not hold them.
    """
    texts = [line.text for line in lines]
    scripts, beside = list(map(_script, texts)), _beside(lines)
    if not any(beside) or (lines[0].start is None and len(set(scripts) - {""}) < 2):
        return set()
    kinds = [
        _FOREIGN
        if script and (script != "CJK" or not evidence.read) and _is_foreign([text], evidence)
        else script
        for script, text in zip(scripts, texts, strict=True)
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
    spoken, unspoken = {place for place, kind in enumerate(kinds) if kind == main}, set[int]()

    def partners(place: int) -> str:
        return " ".join(texts[n] for n in beside[place] if n in spoken and texts[n] != texts[place])

    for kind in set(kinds) - {"", main}:
        of_kind = [n for n in range(len(lines)) if kinds[n] == kind and partners(n)]
        theirs = [texts[place] for place in of_kind]
        is_unread = evidence.read is None and not (
            kind.startswith(_PLAIN) and main.startswith(_PLAIN)
        )
        if of_kind and (
            kind == _FOREIGN
            or is_unread
            or _is_foreign(theirs, evidence, 0.85)
            or evidence.say_the_same((texts[n], partners(n)) for n in sampled(of_kind))
        ):
            unspoken.update(of_kind)
    if lines[0].start is not None and evidence.read:  # simplified beside traditional
        later = [
            n
            for n in sorted(spoken)
            if n - 1 in beside[n] and n - 1 in spoken and texts[n] != texts[n - 1]
        ]
        if later and all(
            evidence.bases(texts[n]) == evidence.bases(texts[n - 1]) for n in sampled(later, 5)
        ):
            unspoken.update(later)
    accompanied = {
        n for place in unspoken for n in beside[place] if n in spoken and n not in unspoken
    }
    words = sum(len(re.findall(rf"[{_IDEOGRAPH}]|[^\s{_IDEOGRAPH}]+", texts[n])) for n in unspoken)
    if 2 * len(accompanied) < len(spoken - unspoken) or (
        len(unspoken) < 3 and words < 2 * len(unspoken) + 1
    ):
        return set()  # a foreign word or two on a line of its own was spoken
    their_scripts, lone = {scripts[place] for place in unspoken}, spoken - accompanied
    is_timed = lines[0].start is not None
    unspoken.update(
        place
        for place, kind in enumerate(kinds)
        if kind != main
        and scripts[place] in their_scripts
        and (not is_timed or lone & {*beside[place]})
    )
    if is_timed:
        return unspoken | set(_in_their_place(lines, unspoken, scripts))
    # Nothing says that these were not read out too, as in a language lesson.
    gain = evidence.typical_gains(texts, {"": sorted(unspoken)}).get("")
    is_regular = len(unspoken) > 1 and 0.8 <= len(unspoken) / len(spoken) <= 1.25
    return unspoken if (is_regular if gain is None else gain < _SPOKEN_GAIN) else set()


def without_translations(lines: Sequence[Line], evidence: Evidence) -> tuple[list[Line], list[str]]:
    """Return the lines in the spoken language, and the texts of the others."""
    halves = _split(lines)
    for candidates in [halves, lines] if len(halves) > len(lines) else [lines]:
        if candidates and (unspoken := _translations(candidates, evidence)):
            kept = [line for place, line in enumerate(candidates) if place not in unspoken]
            return kept, [candidates[place].text for place in sorted(unspoken)]
    return list(lines), []


def without_remarks(lines: Sequence[Line], evidence: Evidence) -> tuple[list[Line], list[str]]:
    """Return the lines without signs, titles and notes, and the texts of those.

    They are known by their style's name, or by lying over a spoken line and not being heard.
    """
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
        is_over = (
            line.style != usual and others and all(other.text != line.text for other in others)
        )
        if (place in likely or is_over) and evidence.readable([line.text]):
            guesses[str(place)] = [place]
    asked = dict(list(guesses.items())[:_MOST_ASKED])
    for name, gain in evidence.typical_gains([line.text for line in lines], asked, likely).items():
        if abs(gain) > _SPOKEN_GAIN:
            (likely.add if gain < 0 else likely.discard)(int(name))
    kept = [line for place, line in enumerate(lines) if place not in likely]
    return kept, [lines[place].text for place in sorted(likely)]
