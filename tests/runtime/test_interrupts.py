"""Ctrl-C does not wait for work that would never end."""

import signal
import subprocess
import sys
import threading
import time

import pytest

from msdhmm.runtime.parallel import Workers

# Like a kernel, the hash lets other threads run and does not hear signals.
ENDLESS = """
import hashlib, sys
from msdhmm.cli import main
from msdhmm.runtime.parallel import Workers

def kernel(_):
    print("busy", flush=True)
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1, 6400)

def nested(_):
    return list(Workers(1).map(lambda _: list(Workers(1).map(kernel, [1, 2])), [1, 2]))

dispatch = {}
sys.exit(main.main(dispatch))
"""


@pytest.mark.parametrize("where", ["kernel", "nested"])
def test_a_command_ends_in_the_middle_of_a_kernel(where):
    with subprocess.Popen(
        [sys.executable, "-c", ENDLESS.format(where)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # a background job's is off
    ) as process:
        try:
            process.stdout.readline()
            time.sleep(0.2)
            process.send_signal(signal.SIGINT)
            assert process.wait(20) == 130
        finally:
            process.kill()
        assert process.stderr.read() == "\nInterrupted. Run the same command to resume.\n"


def test_an_interrupted_map_does_not_wait_and_the_maps_inside_it_stop():
    started, released, unwound, done = threading.Event(), threading.Event(), threading.Event(), []

    def inner(number):
        started.set()
        released.wait(20)
        done.append(number)

    def outer(is_first):
        if is_first:
            started.wait(20)
            raise KeyboardInterrupt
        try:
            list(Workers(1).map(inner, range(100)))
        finally:
            unwound.set()

    with pytest.raises(KeyboardInterrupt):
        list(Workers(2).map(outer, [True, False]))
    assert done == []
    released.set()
    assert unwound.wait(20) and len(done) <= 3
