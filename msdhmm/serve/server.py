"""Load the systems, and listen."""

import ipaddress
import logging
import os
import socket
from collections.abc import Sequence
from pathlib import Path

import uvicorn

from msdhmm.runtime.errors import UserError
from msdhmm.runtime.progress import log
from msdhmm.serve.answers import Served
from msdhmm.serve.app import make_app
from msdhmm.serve.guard import Hosts, Limits
from msdhmm.serve.hand_ins import HandIns


def _bound(host: str, port: int) -> socket.socket:
    """Return a bound socket. Binding before the systems load reports a busy port at once."""
    try:
        listening = socket.socket(
            socket.AF_INET6 if ":" in host else socket.AF_INET, proto=socket.IPPROTO_TCP
        )
        if os.name == "posix":
            listening.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listening.bind((host, port))
    except (OSError, OverflowError) as error:
        cause = getattr(error, "strerror", None) or error
        raise UserError(
            f"Cannot listen on {host}, port {port}: {cause}. Choose another --host or --port."
        ) from None
    return listening


def serve(
    models: Sequence[str],
    host: str,
    port: int,
    other_names: Sequence[str],
    certificate: tuple[Path, Path] | None,
    transcribes: bool,
    jobs: int,
    hand_in: Path | None = None,
) -> None:
    """Serve the systems until stopped. One given as a path is named by its last component.

    `certificate` is the TLS certificate's file and its key's file. Students' work is kept in
    `hand_in`, if that is given.
    """
    by_name = {Path(os.path.abspath(model)).name: model for model in models}
    if len(by_name) < len(set(models)):
        raise UserError("Two of the systems have the same name. Rename the folder of one.")
    with _bound(host, port) as listening:
        address, port = listening.getsockname()[:2]
        is_public, names = not ipaddress.ip_address(address).is_loopback, [host, *other_names]
        names += [socket.gethostname(), f"{socket.gethostname()}.local"] * is_public
        systems: dict[str, Served] = {}
        hosts = Hosts([name.lower() for name in names], is_public)
        app = make_app(systems, hosts, Limits(), jobs, HandIns(hand_in) if hand_in else None)
        files = [str(path) for path in certificate] if certificate else [None, None]
        # With uvloop, runtime/interrupts.py would not hear of a signal.
        config = uvicorn.Config(
            app, loop="asyncio", log_level="warning", ssl_certfile=files[0], ssl_keyfile=files[1]
        )
        try:
            config.load()
        except OSError as error:
            raise UserError(
                f"{files[0]}: cannot be used with {files[1]} ({error}). "
                "Give a PEM certificate and its key."
            ) from None
        for name, model in by_name.items():
            log.info(f"Loading {name}")
            systems[name] = Served(model, transcribes)
        listening.listen(128)
        shown = socket.gethostname() if ipaddress.ip_address(address).is_unspecified else host
        shown = f"[{shown}]" if ":" in shown else shown
        print(
            f"Ready at http{'s' * bool(certificate)}://{shown}:{port}/ (Ctrl-C stops it)",
            flush=True,
        )
        if is_public and not certificate:
            log.warning(
                "Browsers on other computers give the microphone only over HTTPS. See --cert."
            )
        log.setLevel(logging.WARNING)  # the notes on a request would quote a student's text
        uvicorn.Server(config).run([listening])
