import base64
import io
import json
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soundfile
from fastapi.testclient import TestClient
from support.scripts import cli
from support.speech import as_wav

import msdhmm
from msdhmm.serve.answers import Served
from msdhmm.serve.app import make_app
from msdhmm.serve.guard import Hosts, Limits


@pytest.fixture(scope="module")
def served(samples):
    return Served(str(samples / "sat"), True)


def test_a_server_that_does_not_transcribe_fetches_no_encoder(monkeypatch):
    asked = []
    monkeypatch.setattr(
        "msdhmm.system.trained_system.load_same_encoder", lambda *a: asked.append(a)
    )
    assert Served("thai", False).description()["language"] == "thai" and not asked


def client_of(served, hosts=None, **limits):
    return TestClient(
        make_app({"sat": served}, hosts or Hosts(), Limits(**limits), 2), "http://localhost:8000"
    )


@pytest.fixture
def given(samples):
    return (samples / "in/ann/0.flac").read_bytes(), (samples / "in/ann/0.txt").read_text("utf-8")


def test_the_answers_are_those_of_the_commands(samples, served, given):
    (audio, text), system, client = given, msdhmm.System(samples / "sat"), client_of(served)
    expected = {
        "tones": system.tones(audio, text).to_dict(),
        "align": system.align(audio, text).to_dict(),
        "transcribe": json.loads(system.transcribe(audio, format="json")),
    }
    for name, answer in expected.items():
        assert (
            client.post(
                f"/v1/{name}", files={"audio": audio}, data={"text": text, "model": "sat"}
            ).json()
            == answer
        )
    assert {f"/v1/{name}" for name in expected} < client.get("/openapi.json").json()["paths"].keys()
    assert [
        each["spelling"]
        for each in client.post("/v1/read", data={"text": "你好"}).json()["syllables"]
    ] == ["ní", "hǎo"]
    page = client.get("/")
    assert "Record" in page.text and "default-src 'self'" in page.headers["content-security-policy"]


@pytest.mark.parametrize(
    "layout",
    [
        "去\tqù\n鼠\tshǔ\n烫\ttàng\n",
        "\ufeff1. {}\r\n",
        "1\n00:00:00,000 --> 00:00:09,000\n{}\n",
        "{} [laughs]",
        "Word,Meaning\n{},a sentence",
    ],
)
def test_every_route_reads_a_text_as_the_commands_do(samples, served, given, layout):
    audio, text = given[0], layout.format(given[1].strip())
    system, client = msdhmm.System(samples / "sat"), client_of(served)
    tones, read = (
        client.post(f"/v1/{name}", files={"audio": audio}, data={"text": text}).json()
        for name in ("tones", "read")
    )
    assert tones == system.tones(audio, text).to_dict()
    spellings = [row["spelling"] for row in read["syllables"] if row["spelling"]]
    assert len(spellings) == len(tones["syllables"])


def test_playback_changes_only_the_wrong_syllable(served, given):
    audio, text = given
    rows = served.tones(audio, text, 60)["syllables"]
    names = [f"{row['syllable']}{row['heard']}" for row in rows]
    names[0] = "qu2"  # it is said with a fall
    fields = {"text": ",".join(names), "playback": "true"}
    answer = client_of(served).post("/v1/tones", files={"audio": audio}, data=fields).json()
    before, after = (base64.b64decode(answer[name]) for name in ("recording", "corrected"))
    assert [
        served.tones(each, fields["text"], 60)["syllables"][0]["heard"] for each in (before, after)
    ] == [4, 2]
    old, new = (soundfile.read(io.BytesIO(each))[0][24000:40000] for each in (before, after))
    assert np.correlate(old, new, "full").max() > 0.95 * np.linalg.norm(old) * np.linalg.norm(new)


@pytest.mark.parametrize(
    ("audio", "fields", "status", "said"),
    [
        (b"no audio", {}, 400, "the recording: cannot be read as audio"),
        (None, {"text": "!?"}, 400, "no syllable to read"),
        (None, {"text": ""}, 422, "text is missing"),
        (None, {"strictness": "harsh"}, 400, "Choose from: lenient"),
        (None, {"southern": "perhaps"}, 422, "southern"),
        (None, {"voice_hz": "nan"}, 400, "voice_hz"),
        (None, {"model": "mandarin"}, 400, "Choose from: sat"),
        (as_wav(np.zeros(6 * 16000)), {}, 413, "more than 5 s"),
        (bytes(300_000), {}, 413, "0.25 MB"),
    ],
    ids=range(9),
)
def test_bad_input_gets_the_commands_message(served, given, audio, fields, status, said):
    client = client_of(served, checked_seconds=5, bytes=250_000)
    answer = client.post(
        "/v1/tones", files={"audio": audio or given[0]}, data={"text": given[1]} | fields
    )
    assert (answer.status_code, said in answer.json()["detail"]) == (status, True), answer.text


def test_no_field_names_a_file(samples, served, given):
    client, own = client_of(served), samples / "in/ann/0"
    asked = client.post("/v1/tones", files={"audio": given[0]}, data={"text": f"{own}.txt"})
    assert given[1][:2] not in asked.text
    asked = client.post(
        "/v1/tones", files={"audio": given[0]}, data={"text": "好", "model": str(samples / "sat")}
    )
    assert asked.status_code == 400
    for playlist in (
        f"#EXTM3U\n#EXTINF:3,\n{own}.flac\n#EXT-X-ENDLIST\n",
        f"ffconcat version 1.0\nfile {own}.flac\n",
    ):
        asked = client.post("/v1/transcribe", files={"audio": ("a.m3u8", playlist.encode())})
        assert "cannot be read as audio" in asked.json()["detail"]


def test_a_body_of_no_stated_length_is_limited_too(served):
    start = b'--b\r\nContent-Disposition: form-data; name="audio"; filename="a"\r\n\r\n'
    headers = {"content-type": "multipart/form-data; boundary=b"}
    answer = client_of(served, bytes=1000).post(
        "/v1/tones", content=iter([start, bytes(2000)]), headers=headers
    )
    assert answer.status_code == 413


@pytest.mark.parametrize(
    ("hosts", "headers", "status"),
    [
        (Hosts(), {"host": "[::1]:8000"}, 200),
        (Hosts(), {"origin": "http://localhost:8000"}, 200),
        (Hosts(), {"host": "other.example"}, 403),
        (Hosts(), {"host": "localhost.other.example"}, 403),
        (Hosts(), {"host": "192.0.2.7:8000"}, 403),
        (Hosts(), {"origin": "http://other.example"}, 403),
        (Hosts(), {"origin": "http://localhost:9000"}, 403),
        (Hosts(), {"origin": "null"}, 403),
        (Hosts((), True), {"host": "192.0.2.7:8000"}, 200),
        (Hosts((), True), {"host": "other.example"}, 403),
        (Hosts(["class.example"]), {"origin": "https://class.example"}, 200),
    ],
)
def test_foreign_hosts_and_origins_are_refused(served, hosts, headers, status):
    assert client_of(served, hosts).get("/v1/systems", headers=headers).status_code == status


def test_a_full_queue_refuses_at_once_and_then_takes_requests_again(served, monkeypatch):
    began, released = threading.Event(), threading.Event()
    monkeypatch.setattr(served, "read", lambda text: began.set() or released.wait(60))
    with client_of(served, waiting=1) as client, ThreadPoolExecutor(1) as pool:
        first = pool.submit(client.post, "/v1/read", data={"text": "好"})
        assert began.wait(60) and client.post("/v1/read", data={"text": "好"}).status_code == 429
        released.set()
        assert (
            first.result().status_code
            == client.post("/v1/read", data={"text": "好"}).status_code
            == 200
        )


def test_a_port_in_use_and_a_bad_certificate_get_one_message(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as own:
        assert "Choose another" in cli("serve", "--port", own.getsockname()[1], fails=True).stderr
    assert (
        "PEM"
        in cli(
            "serve", "--port", 0, "--cert", tmp_path / "a", "--key", tmp_path / "b", fails=True
        ).stderr
    )
