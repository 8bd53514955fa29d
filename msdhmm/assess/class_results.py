"""A class's results: each student's items and score, and the mistakes that they share."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from statistics import mean
from typing import Any, NamedTuple

SILENT, UNREADABLE = "silent", "unreadable"


class Graded(NamedTuple):
    """A student's recording with its tone report, or the reason that it was not judged."""

    file: str
    speaker: str
    text: str  # "" if it has none
    report: dict[str, Any]  # as `ToneReport.to_dict` gives it; {} if it was not judged
    picture: str = ""  # SVG, in base 64
    sound: str = ""  # MP3, likewise
    problem: str = ""  # why it was not judged
    fault: str = ""  # the kind of that: SILENT or UNREADABLE

    @property
    def syllables(self) -> list[dict[str, Any]]:
        return list(self.report.get("syllables", ()))


class Student(NamedTuple):
    """One student's recordings, and the texts that they were to say."""

    name: str
    assigned: list[str]
    recordings: list[Graded]

    def tries(self, text: str) -> list[Graded]:
        """Return the student's recordings of a text: only the judged ones, if there are any."""
        tries = [graded for graded in self.recordings if graded.text == text]
        return [graded for graded in tries if graded.report] or tries

    @property
    def missing(self) -> list[str]:
        """The texts that have no recording. A file that cannot be opened may hold them all."""
        return (
            []
            if self.tries("") and not self.scores
            else [text for text in self.assigned if not self.tries(text)]
        )

    @property
    def scores(self) -> list[float]:
        """The mean score of each assigned text that was judged."""
        return [
            mean(graded.report["score"] for graded in tries)
            for tries in map(self.tries, self.assigned)
            if tries and tries[0].report
        ]

    @property
    def score(self) -> float | None:
        """The mean over the texts. A missing one counts as 0, and an unjudged one is left out."""
        return round(mean(self.scores + [0] * len(self.missing)), 1) if self.scores else None

    @property
    def faults(self) -> dict[str, int]:
        """How many items are missing, and how many recordings are silent or unreadable."""
        counts = Counter(graded.fault for graded in self.recordings)
        return {
            "missing": len(self.missing),
            SILENT: counts[SILENT],
            UNREADABLE: counts[UNREADABLE],
        }

    @property
    def remark(self) -> str:
        if not self.recordings:
            return "nothing handed in"
        return ", ".join(f"{count} {fault}" for fault, count in self.faults.items() if count)


class Slip(NamedTuple):
    """A wrongly spoken syllable: the graded recording, and that syllable's row of its report."""

    graded: Graded
    row: dict[str, Any]


def _slips(students: Sequence[Student]) -> Iterator[Slip]:
    for graded in (graded for student in students for graded in student.recordings):
        yield from (Slip(graded, row) for row in graded.syllables if row["verdict"] == "wrong")


def _commonest_first(groups: dict[Any, list[Slip]]) -> list[tuple[Any, int, list[Slip]]]:
    counted = [
        (key, len({s.graded.speaker for s in slips}), slips) for key, slips in groups.items()
    ]
    return sorted(counted, key=lambda group: (-group[1], -len(group[2])))


def mistakes(students: Sequence[Student]) -> list[tuple[tuple[str, str], int, list[Slip]]]:
    """Return each (word, syllable) that was wrong, with how many students slipped, and where."""
    groups = defaultdict(list)
    for slip in _slips(students):
        groups[slip.row["word"], slip.row["spelling"]].append(slip)
    return _commonest_first(groups)


def confusions(students: Sequence[Student], of_tones: bool) -> list[tuple[Any, int, list[Slip]]]:
    """Group the wrong syllables by (tone expected, tone heard), commonest first.

    Without `of_tones`, group wrong initials and finals by their remark instead. Each group is
    (key, number of students, slips).
    """
    groups: dict[Any, list[Slip]] = defaultdict(list)
    for slip in _slips(students):
        problems = set(slip.row["problems"])
        if of_tones and "tone" in problems:
            groups[slip.row["expected"], slip.row["heard"]].append(slip)
        elif not of_tones and problems & {"initial", "final"}:
            groups[slip.row["remark"].split("; ")[0]].append(slip)
    return _commonest_first(groups)
