import re
import shutil
import zipfile

import numpy as np
import pytest
import soundfile
from support.annotations import rows_of, tiers_of
from support.scripts import cli
from support.speech import as_wav

import msdhmm
from msdhmm.assess.homework import assigned_texts
from msdhmm.batch.lesson_file import LessonFile


@pytest.fixture
def homework(samples, tmp_path):
    """One student has a folder, two have a file each, and one file is no audio."""
    (tmp_path / "in/=<b>an").mkdir(parents=True)
    for name in ("=<b>an/first", "=<b>an/second", "bo"):
        shutil.copy(samples / "in/ann/0.flac", tmp_path / f"in/{name}.flac")
    (tmp_path / "in/chi.wav").write_text("no audio")
    return tmp_path / "in", tmp_path / "out", (samples / "in/ann/0.txt").read_text("utf-8").strip()


def test_a_class_is_graded_on_one_text(samples, homework):
    folder, out, text = homework
    text = text.replace("去", "渠")
    assert "Checked 3 of 4" in cli("tones", samples / "sat", folder, text, "-o", out).stdout
    grades = rows_of(out / "grades.tsv")
    assert [row["speaker"] for row in grades] == ["'=<b>an", "'=<b>an", "bo", "chi"]
    alone = msdhmm.System(samples / "sat").tones(folder / "bo.flac", text)
    assert (grades[2]["score"], grades[3]["score"]) == (str(alone.score), "")
    own = [row["verdict"] for row in rows_of(out / "syllables.tsv") if row["speaker"] == "bo"]
    assert own == [row.verdict for row in alone.syllables] and own[0] == "wrong"
    page = (out / "grades.html").read_text("utf-8")
    assert "<b>" not in page and page.count("<audio") == page.count("<img") == 3
    assert "<td>qú</td><td>2</td>" in page and "chi.wav" in page


def test_a_second_run_redoes_only_what_changed(samples, homework):
    (folder, out, text), system = homework, msdhmm.System(samples / "sat")
    system.tones_folder(folder, out, text)
    first = (out / "grades.html").read_bytes()
    assert (
        not system.tones_folder(folder, out, text).done
        and (out / "grades.html").read_bytes() == first
    )
    shutil.copy(folder / "bo.flac", folder / "=<b>an/third.flac")
    assert system.tones_folder(folder, out, text).done == ["=<b>an/third.flac"]
    assert len(system.tones_folder(folder, out, text, strictness="strict").done) == 4


def test_each_recording_may_have_its_own_text_and_align_takes_a_shared_one(samples, homework):
    (folder, out, text), system = homework, msdhmm.System(samples / "sat")
    (folder / "bo.txt").write_text(text, "utf-8")
    summary = system.tones_folder(folder, out)
    assert summary.done == ["bo.flac"] and "no transcript" in summary.failed["=<b>an/first.flac"]
    assert "3 of 4" in cli("contours", samples / "sat", folder, text, "-o", out).stdout
    assert len(tiers_of(out / "=<b>an/first.TextGrid")["syllables"]) == len(text)
    with pytest.raises(msdhmm.UserError, match=r"^The text"):
        system.tones_folder(folder, out, "!?")


def by_student(out):
    rows = rows_of(out / "students.tsv")
    return {row["speaker"]: (row["score"], row["problem"]) for row in rows}


def test_what_is_missing_silent_or_unreadable_is_shown_as_that(samples, homework):
    (folder, out, text), system = homework, msdhmm.System(samples / "sat")
    audio, silence = (folder / "bo.flac").read_bytes(), as_wav(np.zeros(16000))
    shutil.rmtree(folder)
    texts = [text, "你好", "再见"]
    work = {"ann": [audio, silence, b"?"], "bo": [audio], "empty": []}
    for student, recordings in work.items():
        (folder / student).mkdir(parents=True)
        for number, content in enumerate(recordings):
            (folder / f"{student}/{number}.wav").write_bytes(content)
            (folder / f"{student}/{number}.txt").write_text(texts[number], "utf-8")
    summary = system.tones_folder(folder, out)
    ann, bo, silent, unreadable = rows_of(out / "grades.tsv")
    assert by_student(out) == {
        "ann": (ann["score"], "1 silent, 1 unreadable"),
        "bo": (str(round(float(bo["score"]) / 3, 1)), "2 missing"),
        "empty": ("", "nothing handed in"),
    }
    assert (silent["score"], silent["unsure"]) == ("", "") and "silent" in silent["problem"]
    assert "cannot be read" in unreadable["problem"] and len(summary.failed) == 2
    cells = re.findall(r'colspan="1">(\w+)<', (out / "grades.html").read_text("utf-8"))
    assert cells[:4] == ["silent", "unreadable", "missing", "missing"]


def test_two_files_of_one_name_each_have_a_row_and_excel_gets_text_as_text(samples, homework):
    folder, out, text = homework
    soundfile.write(folder / "bo.wav", *soundfile.read(folder / "bo.flac"))
    (folder / "chi.wav").rename(folder / "{=王}.wav")
    msdhmm.System(samples / "sat").tones_folder(folder, out, text)
    assert {"bo.flac", "bo.wav"} < {row["file"] for row in rows_of(out / "grades.tsv")}
    with zipfile.ZipFile(out / "grades.xlsx") as book:
        strings, sheet = (
            book.read(f"xl/{n}.xml").decode() for n in ("sharedStrings", "worksheets/sheet1")
        )
    assert "<t>{=王}</t>" in strings and "<t>=&lt;b&gt;an</t>" in strings and "<f" not in sheet
    assert float(re.search(r'r="B2"><v>(.*?)<', sheet)[1]) == float(by_student(out)["'=<b>an"][0])


def test_a_zip_is_a_student_and_the_teachers_list_sets_the_tasks(samples, homework):
    (folder, out, text), system = homework, msdhmm.System(samples / "sat")
    sound = as_wav(soundfile.read(folder / "bo.flac")[0])
    shutil.rmtree(folder)
    folder.mkdir()
    for file, student, language, audio in [
        ("a", "../王", "mandarin", sound),
        ("b", "../王", "mandarin", b"?"),
        ("c", "", "mandarin", sound),
        ("d", "Somchai", "thai", sound),
    ]:
        manifest = {"version": 1, "student": student, "language": language}
        manifest["exercises"] = [{"text": text, "score": 1}]
        (folder / f"{file}.zip").write_bytes(LessonFile(manifest, {1: audio}).packed())
    (folder / "e.zip").write_bytes(b"PK")
    summary, score = system.tones_folder(folder, out), system.tones(sound, text).score
    unread = ("", "1 unreadable")
    assert by_student(out) == {
        "../王": (str(score), ""),
        "../王 (2)": unread,
        "Somchai (in thai)": unread,
        "e": unread,
    }
    assert summary.failed["b.zip/001.wav"].startswith("b.zip/001.wav: cannot be read")
    assert "thai" in summary.failed["d.zip"] and "damaged" in summary.failed["e.zip"]
    assert system.tones_folder(folder, out).current == ["a.zip/001.wav"]
    system.tones_folder(folder, out, f"{text}\ta sentence\n猫\tmāo\tcat")
    assert by_student(out)["../王"] == (str(round(score / 2, 1)), "1 missing")


@pytest.mark.parametrize(
    ("held", "owed"),
    [
        ("abc a b -", "abc abc abc abc"),
        ("a b c", "a b c"),  # a text each
        ("ab ab a xy x", "ab ab ab xy x"),  # too few have y
        ("ab ab ab abz", "ab ab ab abz"),  # extra work
    ],
)
def test_a_student_owes_what_classmates_with_the_same_list_have(held, owed):
    texts = {str(n): list(items.strip("-")) for n, items in enumerate(held.split())}
    assert ["".join(items) for items in assigned_texts(texts).values()] == owed.split()
