"""Tell speakers' names at the start of lines from spoken words that look alike, such as 他说：."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence

from msdhmm.io.annotations.lines import Line
from msdhmm.runtime.patterns import lazy_pattern
from msdhmm.transcripts.evidence import Choices, Evidence

_NAME = r"[^\s:：，。！？；,!?;“”\"「」\[\]【】<>][^:：，。！？；,!?;“”\"「」\[\]【】<>\t]{0,39}?"
_OPEN, _CLOSE = r"[\[【(（<〔]", r"[\]】)）>〕]"
_BEFORE = r"\s*(?:[-–—*•]+\s*|>>+\s*|\d+[.、)]\s*)?"
_WITH_COLON = lazy_pattern(
    rf"{_BEFORE}(?:{_OPEN}(?P<inner>{_NAME}){_CLOSE}|(?P<name>{_NAME}))"
    r"(?:\s*[(（][^()（）]{1,20}[)）])?\**\s*(?:：|︰|:(?!//)|\t)(?<!\d[:：](?=\d\d))\**\s*"
)
_IN_BRACKETS = lazy_pattern(rf"{_BEFORE}{_OPEN}(?P<inner>{_NAME}){_CLOSE}\s*(?=[^\s\[【<])")
# What a program calls a speaker. Nobody says it.
_NUMBERED = lazy_pattern(
    r"(?:speaker|spk|[说說][话話]人|[发發]言[人者]|[讲講][话話][人者]|người nói|diễn giả)"
    r"[ _-]?(?:\d+|[A-Z])",
    re.I,
)
# With no audio to ask, a label that ends in a verb of saying or counts a point was spoken.
_SAYING = lazy_pattern(
    r".(?:[说說问問道讲講喊叫想是曰]|回答|表示|认为|認為|指出|如下)$|^(?:第.{1,3}|例如|比如|注意|首先|其次|最后)$"
    r"|\s(?:nói|hỏi|đáp|rằng|là|kêu|nghĩ|trả lời|said|says|asked)$|^(?:thứ \w+|ví dụ|lưu ý|chú ý)$"
    r"|^(?:anh|chị|em|ông|bà|cô|mẹ|bố|nó|tôi|họ)(?: ấy)? bảo$",
    re.I,
)
_NOISE = lazy_pattern(
    r"[笑咳噪]|音[乐樂]|掌[声聲]|nhạc|cười|vỗ tay|music|laugh|noise|applause|unk", re.I
)
_MOST_WORDS, _MOST_IDEOGRAPHS, _MOST_ASKED = 5, 10, 30
# The log-likelihood by which the audio must speak against what the text alone suggests.
_AGAINST_RECURRING, _AGAINST_LONE = 100.0, -30.0


def _name(label: str) -> str:
    """Return the name in a label, without its brackets, colon or remark."""
    match = _WITH_COLON.match(label) or _IN_BRACKETS.match(f"{label}x")
    name = match and (match["inner"] or match.groupdict().get("name"))
    return unicodedata.normalize("NFC", " ".join((name or label).split()))


def _is_short(name: str) -> bool:
    ideographs = sum(unicodedata.east_asian_width(character) == "W" for character in name)
    return len(name.split()) <= _MOST_WORDS and ideographs <= _MOST_IDEOGRAPHS


def _headings(lines: Sequence[Line], wanted: Sequence[str]) -> set[str]:
    """Find the speakers' names that have a line to themselves, with no colon.

    A name counts if it is in `wanted` or is numbered, as programs label speakers. Short lines that
    recur count too, if the text begins with one and they have speech under them.
    """
    texts = [line.text.strip() for line in lines if line.text.strip()]
    counts = Counter(text for text in texts if re.fullmatch(_NAME, text) and _is_short(text))
    headings = {text for text in counts if _NUMBERED.fullmatch(text.strip("[]")) or text in wanted}
    recurring = {text for text, count in counts.items() if count > 1}
    places = [place for place, text in enumerate(texts) if text in recurring]
    if places[:1] == [0] and all(
        texts[place + 1 :][:1] and place + 1 not in places for place in places[-20:]
    ):
        headings |= recurring
    return headings


def with_labels_apart(lines: Sequence[Line], choices: Choices) -> list[Line]:
    """Move what may be a speaker's name from the start of each line's text to its `label`."""
    bracketed = [match["inner"] for line in lines if (match := _IN_BRACKETS.match(line.text))]
    bracketed = [name for name in bracketed if not _NOISE.search(name)]
    cues = len({(line.cue, line.text * (line.cue < 0)) for line in lines if line.text.strip()})
    is_usual = len(bracketed) > 1 and 2 * len(bracketed) >= cues
    sure = {name for name in bracketed if is_usual or _NUMBERED.fullmatch(name)}
    # A table of words has tabs too, but its first column does not recur.
    firsts = [line.text.partition("\t")[0] for line in lines if "\t" in line.text]
    tabs = "\t" if len(set(firsts)) < len(firsts) else " "
    headings, parted, waiting = _headings(lines, choices.speaker_labels), [], None
    for line in lines:
        match = _WITH_COLON.match(line.text.replace("\t", tabs))
        if not match or not _is_short(_name(match[0])):
            match = _IN_BRACKETS.match(line.text)
            match = match if match and match["inner"] in {*sure, *choices.speaker_labels} else None
        end = len(line.text) if line.text.strip() in headings else match.end() if match else 0
        line = line._replace(label=line.text[:end], text=line.text[end:])
        if waiting and line.text.strip() and not line.label:
            line, waiting = line._replace(label=f"{waiting.label}\n"), None
        elif waiting and line.label:
            parted.append(waiting)
            waiting = None
        if line.label and not line.text.strip():
            waiting = line
        else:
            parted.append(line)
    return [*parted, waiting] if waiting else parted


def _speakers(lines: Sequence[Line], choices: Choices, evidence: Evidence) -> set[str]:
    """Return the labels that name speakers, judged by the options, the audio and recurrence."""
    places: dict[str, list[int]] = {}
    for place, line in enumerate(lines):
        if line.label:
            places.setdefault(_name(line.label), []).append(2 * place)
    given = {unicodedata.normalize("NFC", name) for name in choices.speaker_labels}
    if "labels" in choices.keep:
        return given
    sure = given | set(filter(_NUMBERED.fullmatch, places))
    likely = [name for name in places if not _SAYING.search(name)]
    labelled = sum(len(places[name]) for name in likely)
    is_dialogue = labelled > 1 and 2 * labelled >= sum(bool(line.text.strip()) for line in lines)
    is_dialogue = is_dialogue and (len(likely) <= 4 or 2 * len(likely) <= labelled)
    foreign = {name for name in places if evidence.readable([name]) == 0}
    guessed = {
        name
        for name in likely
        if len(places[name]) > 1 or is_dialogue or (name in foreign and places[name] == [0])
    }
    # A filler stands for a name that cannot be read, and fits anything.
    asked = [name for name in places if name in likely or len(places[name]) > 1]
    asked = sorted(set(asked) - sure - foreign, key=lambda name: (-len(places[name]), name))
    texts = [text for line in lines for text in (line.label, line.text)]
    label_places = [place for occurrences in places.values() for place in occurrences]
    gains = evidence.typical_gains(
        texts, {name: places[name] for name in asked[:_MOST_ASKED]}, label_places
    )
    heard = {
        name
        for name, gain in gains.items()
        if gain < (_AGAINST_RECURRING if name in guessed else _AGAINST_LONE)
    }
    bare = {
        name
        for name, occurrences in places.items()
        if lines[occurrences[0] // 2].label.strip(" \n") == name
    }
    return sure | heard | (guessed - gains.keys() - (bare - foreign))


def _turns_in(line: Line, inner: re.Pattern[str]) -> Iterator[Line]:
    """Split a line wherever `inner` finds a known speaker's name within it."""
    first, *rest = inner.split(line.text)
    yield line._replace(text=first)
    for name, text in zip(rest[::2], rest[1::2], strict=True):
        yield line._replace(text=text, speaker=name)


def with_speakers(lines: Sequence[Line], choices: Choices, evidence: Evidence) -> list[Line]:
    """Give each line a speaker: the last label so far that is judged to be a speaker's name.

    Any other label is put back into its line's text.
    """
    names, attributed, speaker = _speakers(lines, choices, evidence), list[Line](), ""
    either = "|".join(map(re.escape, sorted(names))) or "(?!)"
    inner = re.compile(rf"(?<=[\s。！？.!?])-?({either})\s*[:：]\s*")
    # A field for the speaker that is mostly empty holds something else, such as a timer's remark.
    has_voices = 2 * sum(bool(line.speaker) for line in lines) >= len(lines)
    for line in lines:
        if (name := _name(line.label)) in names:
            speaker = name
        else:
            speaker = (line.speaker if has_voices else "") or speaker
            line = line._replace(text=line.label + line.text)
        attributed += _turns_in(line._replace(label="", speaker=speaker), inner)
        speaker = attributed[-1].speaker
    return attributed
