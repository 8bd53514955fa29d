"""Ctrl-C or SIGTERM ends a command promptly, whatever it is doing.

Python hears a signal only between two steps of the main thread, and on its way out it waits for
every worker. A kernel, or its compilation, can hold up either for a long time.
"""

import os
import signal
import socket
import sys
import threading
import time

INTERRUPTED = 130  # the exit status

_GRACE_SECONDS = 1.0  # in which to unwind in order
_unsaid = threading.Lock()


def say_interrupted() -> None:
    """Tell the user that the command was interrupted, once, whichever thread calls first."""
    if _unsaid.acquire(blocking=False):
        os.write(2, b"\nInterrupted. Run the same command to resume.\n")


def _watch(signals: socket.socket, _kept_open: socket.socket) -> None:
    # SIGTERM comes here only if something catches it, as the server does.
    while (number := signals.recv(1)[0]) not in (signal.SIGINT, signal.SIGTERM):
        pass
    time.sleep(_GRACE_SECONDS)
    if "distributed" in sys.modules:  # a cluster's jobs must be cancelled, however long it takes
        return
    try:
        if number == signal.SIGINT:
            say_interrupted()
    finally:
        os._exit(128 + number)  # files are written atomically, so none is left half done


def exit_soon_after_interrupt() -> None:
    """Make this process end within a second of Ctrl-C. Call it from a command's main thread."""
    try:
        reader, writer = socket.socketpair()  # Windows tells of a signal through nothing else
    except OSError:
        return
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
    threading.Thread(target=_watch, args=(reader, writer), daemon=True).start()
