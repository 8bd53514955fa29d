"""A class's homework on one page, which holds its own pictures and sounds."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import mean
from typing import Any, NamedTuple

from msdhmm.batch.pages import Markup, folded, join, page, table, tag

_SIGNS = {"wrong": "✗", "unsure": "?", "right": "✓"}  # the worst first
_MOST_MISTAKES = 15


class Graded(NamedTuple):
    file: str
    speaker: str
    report: dict[str, Any]  # as `ToneReport.to_dict` gives it
    picture: str  # SVG, in base 64
    sound: str  # MP3, likewise


def _students_by_words(graded: Sequence[Graded]) -> Markup:
    """Each word shows the worst verdict on any of its syllables."""
    rows: dict[str, dict[str, list[dict[str, Any]]]] = defaultdict(lambda: defaultdict(list))
    scores, words = defaultdict(list), dict[str, None]()
    for each in graded:
        scores[each.speaker].append(each.report["score"])
        for row in each.report["syllables"]:
            rows[each.speaker][row["word"]].append(row)
            words[row["word"]] = None

    def cell(own: Sequence[dict[str, Any]]) -> object:
        if not own:
            return ""
        worst = min((row["verdict"] for row in own), key=list(_SIGNS).index)
        remarks = "; ".join(f"{row['spelling']}: {row['remark']}" for row in own if row["remark"])
        return tag("span", _SIGNS[worst], class_=f"pair {worst}", title=remarks or worst)

    body = (
        [name, f"{mean(own):.0f}", *(cell(rows[name][word]) for word in words)]
        for name, own in scores.items()
    )
    key = tag(
        "small", "✓ right, ? unsure, ✗ wrong. The score is the mean of a student's recordings."
    )
    return join([table(["student", "score", *words], body), key])


def _commonest_mistakes(graded: Sequence[Graded]) -> Markup:
    students: dict[tuple[str, str], set[str]] = defaultdict(set)
    remarks: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for each in graded:
        for row in each.report["syllables"]:
            if row["verdict"] == "wrong":
                students[row["word"], row["spelling"]].add(each.speaker)
                remarks[row["word"], row["spelling"]][row["remark"]] += 1
    worst = sorted(students, key=lambda key: -len(students[key]))[:_MOST_MISTAKES]
    rows = [[*key, len(students[key]), remarks[key].most_common(1)[0][0]] for key in worst]
    return (
        table(["word", "syllable", "students", "most often"], rows, "words") if rows else Markup()
    )


def _recording(each: Graded) -> Markup:
    return folded(
        f"{each.speaker}: {each.file}, score {each.report['score']:.0f}",
        tag("audio", controls="", preload="none", src=f"data:audio/mpeg;base64,{each.sound}"),
        tag(
            "figure",
            tag(
                "img",
                src=f"data:image/svg+xml;base64,{each.picture}",
                alt="The pitch of each syllable",
            ),
        ),
        tag("ul", *(tag("li", warning) for warning in each.report["warnings"])),
    )


def grades_page(graded: Sequence[Graded], failures: Sequence[str], language: str) -> str:
    sections = {
        "Students by words": _students_by_words(graded),
        "Commonest mistakes": _commonest_mistakes(graded),
        "Recordings": join(map(_recording, graded)),
        "Not checked": join(tag("p", reason) for reason in failures),
    }
    return page("Grades", language or "en", sections)
