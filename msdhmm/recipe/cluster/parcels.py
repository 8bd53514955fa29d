"""Serialise the objects that are sent to Dask workers, and cache them there between tasks.

A parcel is a pickled object under a token. Inside a later parcel, an object that was sent before
stands as its token alone. Parcels go over Dask's connections and are never stored.
"""

import gc
import io
import os
import pickle
import threading
from collections.abc import Mapping, Sequence
from typing import Any

import cloudpickle

_opened: dict[str, dict[str, Any]] = {}  # on a worker: by client, then by token
_lock = threading.Lock()


def pack(content: object, tokens: Mapping[int, str]) -> bytes:
    """Pickle `content`, replacing each object that the workers already have by its token.

    `tokens` maps the id() of such an object to its token.
    """

    class Packer(cloudpickle.Pickler):
        def persistent_id(self, each: object) -> str | None:
            return tokens.get(id(each))

    file = io.BytesIO()
    Packer(file, pickle.HIGHEST_PROTOCOL).dump(content)
    return file.getvalue()


def labelled(token: bytes, raw: bytes) -> tuple[str, bytes]:
    """Pair a parcel with its token, which comes as bytes lest Dask take it for a task's name."""
    return token.decode(), raw


def _open(client: str, parcels: Sequence[tuple[str, bytes]]) -> Any:
    """Unpickle the parcels, and return the content of the last.

    Each is unpickled once and cached for `client`. Cached parcels that are not listed are dropped.
    """

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, token: str) -> Any:
            return opened[token]

    with _lock:
        opened = _opened.setdefault(client, {})
        for token in opened.keys() - dict(parcels).keys():
            del opened[token]
        for token, raw in parcels:
            if token not in opened:
                opened[token] = Unpacker(io.BytesIO(raw)).load()
        return opened[parcels[-1][0]]


def run_task(client: str, folder: str, items: bytes, *parcels: tuple[str, bytes]) -> bytes:
    """Run the last parcel's work on each item, on a worker, in the client's `folder`."""
    os.chdir(folder)
    work = _open(client, parcels)
    return pickle.dumps([work(item) for item in pickle.loads(items)], pickle.HIGHEST_PROTOCOL)


def forget(client: str) -> None:
    _opened.pop(client, None)
    gc.collect()
