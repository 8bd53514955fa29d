"""Write a class's grades: tables for programs, a workbook for Excel, and a page."""

import io
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from statistics import mode
from typing import Any

import xlsxwriter

from msdhmm.assess.class_results import Graded, Student, confusions, mistakes
from msdhmm.batch.pages import render
from msdhmm.io.output_file import Outputs
from msdhmm.io.text import tsv_text
from msdhmm.lang.language import LanguageFacts

Rows = Iterator[list[Any]]

_VERDICTS = ("right", "unsure", "wrong")
_FIELDS = ("start", "end", "word", "syllable", "expected", "heard", "probability", "verdict")
_MOST_MISTAKES, _WIDEST_COLUMN_PIXELS = 15, 300


def _student_rows(students: Sequence[Student]) -> Rows:
    yield ["speaker", "score", "items", "judged", *students[0].faults, "problem"]
    for student in students:
        counts = len(student.assigned), len(student.scores), *student.faults.values()
        yield [student.name, student.score, *counts, student.remark]


def _recording_rows(recordings: Sequence[Graded]) -> Rows:
    yield ["file", "speaker", "score", *_VERDICTS, "missing", "extra", "problem"]
    for graded in sorted(recordings, key=lambda graded: not graded.report):
        if not (report := graded.report):
            yield [graded.file, graded.speaker, *[None] * 6, graded.problem]
            continue
        verdicts = [row["verdict"] for row in graded.syllables]
        missing = sum("missing" in row["problems"] for row in graded.syllables)
        counts = *map(verdicts.count, _VERDICTS), missing, len(report["extra"])
        problem = "" if report["matches_text"] else "the recording does not match the text"
        yield [graded.file, graded.speaker, report["score"], *counts, problem]


def _syllable_rows(recordings: Sequence[Graded]) -> Rows:
    yield ["file", "speaker", *_FIELDS, "problems", "remark"]
    for graded in recordings:
        for row in graded.syllables:
            remarks = " ".join(row["problems"]), row["remark"]
            yield [graded.file, graded.speaker, *map(row.get, _FIELDS), *remarks]


def _write_text(sheet: Any, row: int, column: int, text: str, *_: object) -> Any:
    return sheet.write_string(row, column, text.encode("utf-8", "backslashreplace").decode())


def _workbook(sheets: Mapping[str, list[list[Any]]]) -> bytes:
    """Return an .xlsx file, in which no text is taken for a formula, a link, a date or a number."""
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # equal grades give equal bytes
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.add_write_handler(str, _write_text)
            for place, row in enumerate(rows):
                sheet.write_row(place, 0, row)
            sheet.freeze_panes(1, 1)
            sheet.autofit(_WIDEST_COLUMN_PIXELS)
    return file.getvalue()


def _columns(students: Sequence[Student]) -> dict[str, list[str]]:
    """Return each text's column headings: its words, or the whole text if it was never judged."""
    columns = {text: dict[str, None]() for student in students for text in student.assigned}
    for graded in (graded for student in students for graded in student.recordings):
        columns.get(graded.text, {}).update(dict.fromkeys(row["word"] for row in graded.syllables))
    return {text: list(words) or [text] for text, words in columns.items()}


def write_grades(outputs: Outputs, students: Sequence[Student], facts: LanguageFacts) -> None:
    """Write students.tsv, grades.tsv, syllables.tsv, grades.xlsx and grades.html."""
    recordings = [graded for student in students for graded in student.recordings]
    recordings.sort(key=lambda graded: graded.file)
    tables = {
        "students": list(_student_rows(students)),
        "grades": list(_recording_rows(recordings)),
        "syllables": list(_syllable_rows(recordings)),
    }
    page = render(
        "assess/templates/grades.html",
        title="Grades",
        language=facts.page_tag or facts.code or "en",
        students=students,
        numbers={graded.file: number for number, graded in enumerate(recordings)},
        columns=_columns(students),
        mistakes=mistakes(students)[:_MOST_MISTAKES],
        tones=confusions(students, of_tones=True),
        sounds=confusions(students, of_tones=False),
        tone_names=facts.tone_names,
        commonest=mode,
    )
    outputs.replace((f"{name}.tsv", tsv_text(rows)) for name, rows in tables.items())
    outputs.replace([("grades.html", page)])
    outputs.put(Path("grades.xlsx"), _workbook(tables))
