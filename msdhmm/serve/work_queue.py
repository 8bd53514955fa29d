"""Queue requests for worker threads. Clients take turns, and a disconnect cancels the work."""

import asyncio
import threading
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from weakref import WeakValueDictionary

from starlette.exceptions import HTTPException
from starlette.requests import Request

from msdhmm.runtime.parallel import run_until
from msdhmm.serve.guard import PLACE_BYTES, address_of


class WorkQueue:
    """A request queue in which one client address may hold `share` places, of 2 × `share` in all.

    A whole class may sit behind one address, so the share is large. But an address has no more
    requests in the common line than there are threads, so it cannot keep the others waiting long.
    """

    def __init__(self, threads: int, share: int) -> None:
        self._threads, self._share = threads, share
        self._pool, self._common_line = ThreadPoolExecutor(threads), asyncio.Semaphore(threads)
        self._lines: WeakValueDictionary[str, asyncio.Semaphore] = WeakValueDictionary()
        self._places: Counter[str] = Counter()

    async def _in_turn(self, address: str, work: Callable[[], Any]) -> Any:
        line = self._lines.setdefault(address, asyncio.Semaphore(self._threads))
        given_up = threading.Event()
        try:
            async with line, self._common_line:
                return await asyncio.wrap_future(self._pool.submit(run_until, given_up, work))
        finally:
            given_up.set()

    async def run(self, request: Request, work: Callable[[], Any]) -> Any:
        """Return the result of `work`, for a request whose body has been read."""
        address = address_of(request.scope)
        if self._places[address] >= self._share or self._places.total() >= 2 * self._share:
            raise HTTPException(
                429, "The server is busy. Try again in a moment.", {"Retry-After": "2"}
            )
        places = Counter({address: 1 + request.state.body_bytes // PLACE_BYTES})
        self._places += places
        working = asyncio.ensure_future(self._in_turn(address, work))
        leaving = asyncio.ensure_future(request.receive())  # after the body, only that can come
        try:
            await asyncio.wait([working, leaving], return_when=asyncio.FIRST_COMPLETED)
            if not working.done():
                raise HTTPException(400, "The client has left.")
            return working.result()
        finally:
            self._places -= places
            working.cancel()
            leaving.cancel()
