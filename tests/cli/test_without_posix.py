"""The commands and the API, with what Windows lacks taken away."""

import os
import subprocess
import sys

import pytest
from support.scripts import ROOT

# The standard library and platformdirs choose their ways on import, so they are imported first.
LIKE_WINDOWS = """
import asyncio, ctypes, mmap, multiprocessing, os, runpy, signal, subprocess, sys, tarfile, tempfile
import platformdirs

for name in "fcntl resource pwd grp termios tty pty syslog readline".split():
    sys.modules[name] = None
for name in (
    "getuid geteuid getgid getegid fork forkpty wait4 killpg getpgid setsid nice mkfifo chown "
    "sched_getaffinity sysconf getloadavg statvfs pread pwrite fchmod O_NONBLOCK O_NOFOLLOW"
).split():
    delattr(os, name) if hasattr(os, name) else None
for name in "SIGHUP SIGKILL SIGPIPE SIGALRM SIGUSR1 alarm setitimer pthread_sigmask".split():
    delattr(signal, name)
del mmap.PROT_READ, mmap.MAP_SHARED

def named_temporary_file(*args, _real=tempfile.NamedTemporaryFile, **options):
    file = _real(*args, **options)
    if options.get("delete", True):
        held.add(file.name)
    return file

def refuse_to_reopen(event, args):
    if event == "open" and isinstance(args[0], str) and args[0] in held:
        raise PermissionError(13, "it is open already", args[0])

held, tempfile.NamedTemporaryFile = set(), named_temporary_file
sys.addaudithook(refuse_to_reopen)

from msdhmm.cli import main
from msdhmm.runtime import jit

list(jit._cache_roots())
main._prepare_process()
sys.argv.pop(0)
runpy.run_path(sys.argv[0], run_name="__main__")
"""
# Windows reads a file in the local code page unless an encoding is named.
NOT_UTF8 = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


@pytest.mark.slow
def test_each_command_runs(tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", LIKE_WINDOWS, ROOT / "tests/support/every_command.py", tmp_path],
        env=os.environ | NOT_UTF8,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
