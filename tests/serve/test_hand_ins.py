"""Handing in: what is stored, what is refused, and what can be read back."""

import io
import json
import random
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from fastapi.testclient import TestClient
from support.speech import as_wav

from msdhmm.assess.homework import Homework
from msdhmm.batch.lesson_file import read_lesson_file
from msdhmm.runtime.errors import UserError
from msdhmm.serve.app import make_app
from msdhmm.serve.guard import Hosts, Limits
from msdhmm.serve.hand_ins import HandIns

SOUND = as_wav(np.zeros(160))


def zipped(members=(), method=zipfile.ZIP_DEFLATED, within="", **changes):
    manifest = {"version": 1, "student": "Ann", "language": "thai", "exercises": [{"text": "มา"}]}
    members = {"lesson.json": json.dumps(manifest | changes), "001.wav": SOUND, **dict(members)}
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(within + name), content, method)
    return file.getvalue()


def client_of(store):
    return TestClient(make_app({}, Hosts(), Limits(bytes=1_000_000), 1, store), "http://localhost")


def post(client, content, route="hand-in"):
    return client.post(f"/v1/{route}", files={"file": ("../a.zip", content)})


def test_work_in_another_language_is_listed_under_its_students_name(tmp_path):
    (path := tmp_path / "926c1a8a.zip").write_bytes(zipped())
    (homework := Homework()).add_zip(path, path.relative_to(tmp_path), "mandarin", tmp_path / "0")
    assert list(homework.lists) == [homework.unreadable[path.name][0]] == ["Ann (in thai)"]


def test_without_the_option_no_route_stores():
    client = client_of(None)
    assert client.get("/v1/systems").json()["hand_in"] is False
    assert [post(client, zipped(), route).status_code for route in ("hand-in", "lessons")] == [
        404
    ] * 2


def test_a_name_stays_text_and_nobody_replaces_or_reads_anothers_work(tmp_path):
    client, name = client_of(HandIns(tmp_path / "in")), "../../王 <b>\n\u202e"
    first = zipped({"../beside.txt": "?"}, student=name)
    for content in (first, first, zipped({"001.wav": SOUND + b"\0\0"}, student=name)):
        assert post(client, content).json() == {"student": "../../王 <b>", "recordings": 1}
    stored = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert len(stored) == 2 and all(
        path.parent.name == "in" and path.stem.isalnum() for path in stored
    )
    for path in stored:
        assert zipfile.ZipFile(path).namelist() == ["lesson.json", "001.txt", "001.wav"]
        for route in (path.name, f"v1/lessons/{path.stem}", f"v1/lessons/..%2F{path.stem}"):
            assert client.get(f"/{route}").status_code == 404
    assert post(client, first, "lessons").status_code == 400


def test_a_lesson_is_given_to_whoever_has_its_key(tmp_path):
    client = client_of(HandIns(tmp_path))
    key = post(client, zipped(student=""), "lessons").json()["lesson"]
    assert read_lesson_file(client.get(f"/v1/lessons/{key}").content, "").sounds == {1: SOUND}


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"%PDF", "damaged"),
        (zipped(student=" "), "no name"),
        (zipped(student="a" * 81), "over 80"),
        (zipped(student=["a"]), "damaged"),
        (zipped(student="\ud800"), "damaged"),
        (zipped(version=2), "Upgrade"),
        (zipped(exercises=[{"text": "a"}] * 201), "1 to 200"),
        (zipped({"lesson.json": "[" * 100_000}), "damaged"),
        (zipped({"b/lesson.json": "{}"}), "not one student's"),
        (zipped({"001.wav": "<script>"}), "must hold recordings"),
        (zipped({"001.wav": bytes(2_000_000)}), "once unpacked"),
        (zipped({str(n): "" for n in range(2001)}), "2000 files"),
        (zipped(method=zipfile.ZIP_BZIP2), "damaged"),
    ],
    ids=range(13),
)
def test_a_bad_file_is_refused_and_nothing_is_kept(tmp_path, content, said):
    answer = post(client_of(HandIns(tmp_path)), content)
    assert answer.status_code == 400 and said in answer.json()["detail"]
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("limit", ["most_files", "most_bytes"])
def test_a_full_folder_takes_no_more(tmp_path, limit):
    client = client_of(store := HandIns(tmp_path))
    assert post(client, zipped()).status_code == 200
    setattr(store, limit, 1)
    assert post(client, zipped(student="Bo")).status_code == 507
    assert len(list(tmp_path.iterdir())) == 1


def test_a_file_is_no_folder_to_hand_in_to(tmp_path):
    (tmp_path / "a").touch()
    with pytest.raises(UserError, match="Give --hand-in a folder"):
        HandIns(tmp_path / "a")


def test_a_zip_that_was_packed_again_reads_and_a_damaged_one_is_whole_or_refused():
    content, rng = zipped(within="Ann/"), random.Random(0)
    assert read_lesson_file(content, "").sounds == {1: SOUND}
    for _ in range(2000):
        damaged = bytearray(content)
        damaged[rng.randrange(len(content))] = rng.randrange(256)
        with suppress(UserError):
            assert read_lesson_file(bytes(damaged), "").texts == ["มา"]
