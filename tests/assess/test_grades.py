import shutil

import pytest
from support.annotations import rows_of, tiers_of
from support.scripts import cli

import msdhmm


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
