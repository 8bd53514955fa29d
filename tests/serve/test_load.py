"""A class is still served while other requests stall, are abandoned or never end."""

import asyncio
import signal
import socket
import subprocess
import sys
import threading
from urllib.parse import urlsplit

import httpx
import pytest

from msdhmm.runtime.parallel import Workers
from msdhmm.serve.app import make_app
from msdhmm.serve.guard import Hosts, Limits

SCHOOL, HOME = "192.0.2.1", "192.0.2.2"  # only labels: the app is called with no network


class Slow:
    """Stands for a system. A transcription goes on, piece by piece, until it is `released`."""

    def __init__(self):
        self.began, self.released = [], threading.Event()

    def read(self, text):
        return {}

    def align(self, audio, *_):
        self.began.append(audio)
        return {}

    def transcribe(self, audio, *_):
        self.began.append(audio)
        while not self.released.is_set():
            list(Workers().map(self.released.wait, [0.01]))
        return {}


class Call:
    """One request to the app, whose client may stall in its upload, or leave."""

    def __init__(self, app, route, address=SCHOOL, audio=b"a", stalls=False):
        request = httpx.Request(
            "POST", "http://localhost", data={"text": "a"}, files={"audio": audio}
        )
        headers = [(name.lower(), value) for name, value in request.headers.raw]
        scope = {"type": "http", "method": "POST", "path": f"/v1/{route}", "query_string": b""}
        scope |= {"headers": headers, "client": (address, 1)}
        self.incoming, self.sent = asyncio.Queue(), asyncio.Queue()
        self.incoming.put_nowait(
            {"type": "http.request", "body": request.read(), "more_body": stalls}
        )
        self.task = asyncio.create_task(app(scope, self.incoming.get, self.sent.put))

    def leave(self):
        self.incoming.put_nowait({"type": "http.disconnect"})

    async def status(self):
        await self.task
        return self.sent.get_nowait()["status"]


async def statuses(calls):
    return {await call.status() for call in calls}


async def until(is_so):
    while not is_so():
        await asyncio.sleep(0.01)


def play(scene, **limits):
    system = Slow()
    app = make_app({"slow": system}, Hosts(), Limits(**limits), 2)
    try:
        asyncio.run(asyncio.wait_for(scene(app, system), 30))
    finally:
        system.released.set()


def test_work_whose_client_has_left_is_dropped_whether_queued_or_running():
    async def scene(app, system):
        calls = [Call(app, "transcribe") for _ in range(40)]
        await until(lambda: system.began)
        for call in calls:
            call.leave()
        await statuses(calls)
        assert await Call(app, "align", audio=b"next").status() == 200
        assert system.began == [b"a", b"next"]

    play(scene)


def test_long_work_leaves_places_for_a_class_and_a_turn_for_other_clients():
    async def scene(app, system):
        calls = [Call(app, "transcribe") for _ in range(41)]
        await until(lambda: any(call.task.done() for call in calls))
        assert await statuses([Call(app, "read") for _ in range(40)]) == {200}
        other = Call(app, "align", HOME, b"other")
        assert await Call(app, "read", HOME).status() == 200
        system.released.set()
        assert await other.status() == 200 and system.began.index(b"other") <= 2
        assert sorted([await call.status() for call in calls]) == [200] * 40 + [429]

    play(scene)


def test_a_large_request_takes_several_places():
    async def scene(app, system):
        large = Call(app, "transcribe", audio=bytes(9_000_000))
        await until(lambda: system.began)
        assert await Call(app, "align").status() == 429
        large.leave()

    play(scene, waiting=3)


@pytest.mark.parametrize("count", [40, 400])
def test_stalled_uploads_hold_no_place_even_at_the_classs_own_address(count):
    async def scene(app, system):
        elsewhere = Call(app, "align", HOME, stalls=True)
        stalled = [Call(app, "transcribe", stalls=True) for _ in range(count)]
        for route in ("read", "align"):
            assert await statuses([Call(app, route) for _ in range(30)]) == {200}
        ended = [call for call in stalled if call.task.done()]
        assert len(ended) >= count - 160 and await statuses(ended) <= {408}
        elsewhere.incoming.put_nowait({"type": "http.request"})
        assert await elsewhere.status() == 200

    play(scene)


def test_an_upload_has_a_time_limit_but_the_work_has_none():
    async def scene(app, system):
        working = Call(app, "transcribe")
        await until(lambda: system.began)
        assert await Call(app, "read", stalls=True).status() == 408
        system.released.set()
        assert await working.status() == 200

    play(scene, upload_seconds=0.05)


NEVER_ANSWERS = """
import sys, threading
from msdhmm.cli.main import main
from msdhmm.serve import server

class Stuck:
    def __init__(self, *_): pass
    def read(self, text): print("working", flush=True); threading.Event().wait()

server.Served, sys.argv = Stuck, ["msdhmm", "serve", "--port", "0"]
main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_a_server_whose_work_never_ends(number):
    command = [sys.executable, "-c", NEVER_ANSWERS]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            port = urlsplit(server.stdout.readline().split()[2]).port
            with socket.create_connection(("127.0.0.1", port)) as client:
                client.sendall(
                    b"POST /v1/read HTTP/1.1\r\nHost: localhost\r\nContent-Length: 6\r\n"
                    b"Content-Type: application/x-www-form-urlencoded\r\n\r\ntext=a"
                )
                assert server.stdout.readline() == "working\n"
                server.send_signal(number)
                assert server.wait(30) == 128 + number
        finally:
            server.kill()
