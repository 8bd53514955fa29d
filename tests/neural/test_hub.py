"""Fetching from a mock of the model hub, on this machine."""

import hashlib
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from huggingface_hub import close_session, constants, hf_hub_download
from support.encoder import write_encoder

from msdhmm.neural import pretrained
from msdhmm.runtime.errors import UserError

CONTENT = b"twelve bytes"
FETCH = """
from msdhmm import UserError
from msdhmm.neural import pretrained
pretrained._ANSWER_SECONDS = 2
try:
    print((pretrained.fetch("a/b", "", ["small", "large"], "put them here") / "large").read_text())
except UserError as error:
    print(error)
"""


class Hub(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.server.requests += "/resolve/" in self.path
        self.server.seen.append((self.path, self.headers))
        if self.server.manner == "silent" or self.path.endswith(self.server.manner):
            self.server.closing.wait()
            return b""
        name = self.path.rpartition("/")[2]
        content, status = self.server.files.get(name, CONTENT), 200
        if self.server.manner == "private" and "Authorization" not in self.headers:
            status = 401
        self.send_response(503 if self.server.manner == "down" else status)
        self.send_header("X-Repo-Commit", "a" * 40)
        if name.endswith(".json"):
            checksum = hashlib.sha1(b"blob %d\0%b" % (len(content), content))
        else:
            checksum = hashlib.sha256(name.encode() if content is CONTENT else content)
        self.send_header("ETag", f'"{checksum.hexdigest()}"')
        if self.server.manner == "xet":
            self.send_header("X-Xet-Hash", "b" * 64)
            self.send_header("X-Xet-Refresh-Route", f"{address(self.server)}/xet-token")
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        return content

    def do_GET(self):
        content = self.do_HEAD()
        is_slow = self.server.manner == "slow" and self.path.endswith("large")
        with suppress(OSError):
            for part in [bytes([byte]) for byte in content] if is_slow else [content]:
                time.sleep(0.4 * is_slow)
                self.wfile.write(part)

    def log_message(self, *_):
        pass


class HubBehindSocks(Hub):
    """It grants a SOCKS 5 request, and then answers as the hub itself."""

    def handle(self):
        self.rfile.read(self.rfile.read(2)[1])
        self.wfile.write(b"\5\0")
        assert self.rfile.read(10)[:8] == b"\5\1\0\1" + socket.inet_aton("127.0.0.1")
        self.wfile.write(b"\5\0\0\1" + bytes(6))
        super().handle()


@contextmanager
def serving(handler):
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        server.requests, server.closing = 0, threading.Event()
        server.manner, server.seen, server.files = "well", [], {}
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


@pytest.fixture
def hub():
    with serving(Hub) as server:
        yield server


def address(server, scheme="http"):
    return f"{scheme}://127.0.0.1:{server.server_port}"


def fetched(hub, manner, home, **more):
    hub.manner = manner
    kept = {
        k: v for k, v in os.environ.items() if not k.startswith("HF_") and "PROXY" not in k.upper()
    }
    own = {"HF_HOME": str(home), "HF_ENDPOINT": address(hub)}
    env = kept | own | {"HF_HUB_DOWNLOAD_TIMEOUT": "2"} | more
    return subprocess.check_output([sys.executable, "-c", FETCH], env=env, text=True, timeout=60)


@pytest.mark.parametrize("manner", ["silent", "down", "large"])
def test_a_hub_that_does_not_answer_is_not_asked_again(hub, tmp_path, manner):
    said = fetched(hub, manner, tmp_path)
    assert all(part in said for part in ("HF_ENDPOINT", "HF_HUB_OFFLINE", "put them here"))
    assert hub.requests <= 1 or manner == "large"


def test_offline_the_hub_is_not_asked(hub, tmp_path):
    assert "put them here" in fetched(hub, "slow", tmp_path, HF_HUB_OFFLINE="1")
    assert hub.requests == 0


def test_a_slow_download_is_not_cut_off_and_is_made_once(hub, tmp_path):
    assert fetched(hub, "slow", tmp_path) == "twelve bytes\n"
    hub.requests = 0
    assert fetched(hub, "silent", tmp_path) == "twelve bytes\n"
    assert hub.requests == 0


def test_a_mirror_gets_no_token_and_no_telemetry_and_xet_is_not_used(hub, tmp_path):
    assert fetched(hub, "xet", tmp_path, HF_TOKEN="hf_mock") == "twelve bytes\n"
    for path, headers in hub.seen:
        assert "/resolve/" in path and "Authorization" not in headers
        assert "torch" not in headers["User-Agent"] and "agent/" not in headers["User-Agent"]


def test_a_mirror_that_asks_for_the_token_is_refused_and_the_user_told(hub, tmp_path):
    assert "hf download" in fetched(hub, "private", tmp_path, HF_TOKEN="hf_mock")
    assert not any("Authorization" in headers for _, headers in hub.seen)


def test_a_socks_proxy_is_used(hub, tmp_path):
    with serving(HubBehindSocks) as proxy:
        said = fetched(hub, "down", tmp_path, ALL_PROXY=address(proxy, "socks5"))
    assert said == "twelve bytes\n" and not hub.seen


def test_a_proxy_of_an_unknown_kind_is_named_as_the_cause(hub, tmp_path):
    assert "ALL_PROXY" in fetched(hub, "well", tmp_path, ALL_PROXY=address(hub, "socks4"))


@pytest.fixture
def encoder_hub(hub, tmp_path, monkeypatch):
    """The mock has an encoder, and is this process's hub."""
    hub.files = {path.name: path.read_bytes() for path in write_encoder(tmp_path / "e").iterdir()}
    for name, value in {
        "ENDPOINT": address(hub),
        "HUGGINGFACE_CO_URL_TEMPLATE": address(hub) + "/{repo_id}/resolve/{revision}/{filename}",
        "HF_HUB_CACHE": str(tmp_path / "cache"),
        "HF_HUB_OFFLINE": False,
        "HF_HUB_DISABLE_XET": False,
    }.items():
        monkeypatch.setattr(constants, name, value)
    monkeypatch.setenv("HF_TOKEN", "hf_mock")
    monkeypatch.setenv("no_proxy", "*")
    close_session()
    yield hub
    close_session()


def test_the_hub_itself_gets_the_token_for_a_private_encoder(encoder_hub, monkeypatch):
    encoder_hub.manner = "private"
    monkeypatch.setattr(pretrained, "_HUB", address(encoder_hub))
    assert pretrained.load_encoder("a/b", (), "")[1].revision == "a" * 40
    assert not constants.HF_HUB_DISABLE_XET  # the caller's own setting is back


def test_a_private_encoder_that_the_user_has_downloaded_is_found(encoder_hub):
    encoder_hub.manner = "private"
    for file in encoder_hub.files:
        hf_hub_download("a/b", file)
    assert pretrained.load_encoder("a/b", (), "")[1].name == "a/b"


@pytest.mark.parametrize("is_trained", [False, True])
@pytest.mark.parametrize(
    ("file", "damage"),
    [
        ("config.json", lambda _: b""),
        ("model.safetensors", lambda content: content[:5000]),
        ("model.safetensors", lambda content: content[:-100] + bytes(100)),
    ],
)
def test_a_damaged_download_is_made_again(encoder_hub, tmp_path, file, damage, is_trained):
    _, used = pretrained.load_encoder("a/b", (), "")
    path = tmp_path / "cache/models--a--b/snapshots" / used.revision / file
    path.write_bytes(damage(path.read_bytes()))
    if is_trained:
        pretrained.load_same_encoder(used, tmp_path)
    else:
        assert pretrained.load_encoder("a/b", (), "")[1] == used
    assert path.read_bytes() == encoder_hub.files[file]


def test_a_whole_download_of_another_kind_of_model_is_not_made_again(encoder_hub):
    encoder_hub.files["config.json"] = b'{"model_type": "wav2vec2"}'
    pretrained.fetch("a/b", "", list(encoder_hub.files), "")
    encoder_hub.seen.clear()
    with pytest.raises(UserError, match="not a Whisper model"):
        pretrained.load_encoder("a/b", (), "")
    assert not encoder_hub.seen
