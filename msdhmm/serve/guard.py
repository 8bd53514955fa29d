"""Check a request's host, origin and upload before any work is done for it."""

import asyncio
import ipaddress
from collections import Counter, deque
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

PLACE_BYTES = 4_000_000  # a larger request takes several places, which bounds memory
_UPLOAD_PLACES = 160
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; media-src blob:; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Limits(NamedTuple):
    """How much one request or one address may ask of the server. docs/serving.md lists them."""

    bytes: int = 16_000_000  # of a request
    upload_seconds: float = 120  # in which it must have arrived
    waiting: int = 40  # requests of one address in a queue, at which its next is refused
    checked_seconds: int = 60  # of audio, for tones
    long_seconds: int = 600  # for align and transcribe


class Hosts(NamedTuple):
    """The names by which the server may be reached.

    Another site can point a name of its own at this computer, and so have a browser reach us. It
    cannot do that with a bare address.
    """

    names: Collection[str] = ()
    any_address: bool = False  # or else only loopback

    def allow(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
            if "@" in host or "/" in host:
                return False
            return (
                name in ("localhost", *self.names)
                or ipaddress.ip_address(name).is_loopback
                or self.any_address
            )
        except ValueError:
            return False

    def allow_origin(self, origin: str, host: str) -> bool:
        """Tell whether an origin is our own page, perhaps behind a proxy with one of `names`."""
        _, _, site = origin.partition("://")
        return site == host or site.partition(":")[0] in self.names


def address_of(scope: Scope) -> str:
    return str(scope["client"][0]) if scope.get("client") else ""


@dataclass(eq=False)
class _Upload:
    address: str
    deadline: asyncio.Timeout
    size: int = 0  # in bytes, so far

    @property
    def places(self) -> int:
        return 1 + self.size // PLACE_BYTES


class Guard:
    """Middleware that passes a request on only when all of it has arrived."""

    def __init__(self, app: ASGIApp, hosts: Hosts, limits: Limits) -> None:
        self._app, self._hosts, self._limits = app, hosts, limits
        self._uploads: list[_Upload] = []  # the one that has been silent longest comes first

    def _check_size(self, size: int) -> None:
        if size > self._limits.bytes:
            raise HTTPException(
                413,
                f"The request is over {self._limits.bytes / 1e6:g} MB. Send a shorter recording.",
            )

    def _check_headers(self, headers: Headers) -> None:
        host, length = headers.get("host", ""), headers.get("content-length", "")
        if not self._hosts.allow(host):
            raise HTTPException(403, "That is not this server's name. Start it with --allow-host.")
        if "origin" in headers and not self._hosts.allow_origin(headers["origin"], host):
            raise HTTPException(403, "Pages of other sites may not use this server.")
        self._check_size(int(length) if length.isdecimal() else 0)

    def _forget(self, upload: _Upload) -> None:
        self._uploads = [other for other in self._uploads if other is not upload]

    def _make_room_for(self, upload: _Upload) -> None:
        """Register an upload's progress, and cancel one upload if together they are too large.

        The one cancelled is the longest stalled of the client address that holds the most.
        """
        self._forget(upload)
        self._uploads.append(upload)
        places = Counter(other.address for other in self._uploads for _ in range(other.places))
        if places.total() > _UPLOAD_PLACES:
            stalled = max(self._uploads, key=lambda other: places[other.address])
            self._forget(stalled)
            if not stalled.deadline.expired():
                stalled.deadline.reschedule(0)

    async def _body(self, request: Request) -> deque[bytes]:
        upload = _Upload(address_of(request.scope), asyncio.timeout(self._limits.upload_seconds))
        chunks: deque[bytes] = deque()
        try:
            async with upload.deadline:
                self._make_room_for(upload)
                async for chunk in request.stream():
                    chunks.append(chunk)
                    upload.size += len(chunk)
                    self._check_size(upload.size)  # a body need not state its length first
                    self._make_room_for(upload)
        except (TimeoutError, ClientDisconnect):
            message = "The upload took too long. Try again."
            raise HTTPException(408, message, {"Connection": "close"}) from None
        finally:
            self._forget(upload)
        request.state.body_bytes = upload.size
        return chunks

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def receive_again() -> Message:
            if not chunks:
                return await receive()
            return {"type": "http.request", "body": chunks.popleft(), "more_body": bool(chunks)}

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        try:
            self._check_headers(Headers(scope=scope))
            chunks = await self._body(Request(scope, receive))
        except HTTPException as error:
            refusal = JSONResponse({"detail": error.detail}, error.status_code, error.headers)
            return await refusal(scope, receive, send_with_headers)
        return await self._app(scope, receive_again, send_with_headers)
