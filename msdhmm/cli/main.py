"""The `msdhmm` command. Whatever a user can mend ends in one message, without a traceback."""

import atexit
import gc
import io
import logging
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from msdhmm.runtime.errors import UserError
from msdhmm.runtime.interrupts import INTERRUPTED, exit_soon_after_interrupt, say_interrupted
from msdhmm.runtime.parallel import ONE_BLAS_THREAD
from msdhmm.runtime.progress import log


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return ("  warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()


def _prepare_process() -> None:
    exit_soon_after_interrupt()
    os.environ.update(ONE_BLAS_THREAD)
    # Imports and n-grams make many objects and no garbage. Searching them is a third of start-up.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter())
    log.handlers = [handler]
    handler.setLevel(logging.INFO)
    log.setLevel(logging.DEBUG)
    logging.raiseExceptions = False  # a full disk is reported once, by the write that matters


def _dispatch(argv: list[str]) -> None:
    if argv[:1] == ["script"] and len(argv) > 1:
        from msdhmm.cli.step_scripts import run_script
        from msdhmm.cli.utility_scripts import TOOLS, run_tool

        (run_tool if argv[1] in TOOLS else run_script)(argv[1], argv[2:])
    else:
        from msdhmm.cli.arguments import parse_arguments

        args = parse_arguments(argv)
        args.handler(args)


def main(dispatch: Callable[[list[str]], None] = _dispatch) -> int:
    """Run the command line, and return its exit status."""
    _prepare_process()
    try:
        dispatch(sys.argv[1:])
    except UserError as error:
        print(f"error: {error}", file=sys.stderr)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"error: {where}{error.strerror or error}. Mend that and run again.", file=sys.stderr)
    except MemoryError:
        print("error: out of memory. Lower --nj, or the beams, and run again.", file=sys.stderr)
    except KeyboardInterrupt:
        say_interrupted()
        return INTERRUPTED
    else:
        return 0
    return 1


def run() -> NoReturn:
    """Run the command line as a process of its own, which ends without taking its objects apart."""
    statuses: list[int] = []

    @atexit.register  # before any other, so it runs last
    def end() -> None:
        with suppress(AttributeError, OSError, IndexError):  # then it ends as Python's do
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(statuses[0])

    statuses.append(main())
    sys.exit(statuses[0])
