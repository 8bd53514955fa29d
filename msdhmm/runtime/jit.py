"""The decorators that compile kernels, and where the compiled code is kept."""

import hashlib
import os
import pickle
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite.binding import get_host_cpu_name
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.codegen import get_host_cpu_features
from numba.core.cpu import CPUTargetOptions
from numba.extending import register_jitable

from msdhmm.runtime.progress import log
from msdhmm.runtime.user_cache import user_cache

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
# Numba recompiles a kernel when its own file changes, but not when a file that it calls into
# does. Naming the cache after the files that others call into closes that gap.
_CALLED_INTO = (
    "runtime/jit.py",
    "runtime/simd.py",
    "hmm/emission.py",
    "hmm/graph.py",
    "hmm/scores.py",
    "model/tree.py",
    "search/grammar.py",
    "search/lattice.py",
    "search/steps.py",
    "hmm/trellis.py",
)
# Sums may be reordered, so that loops vectorise. NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}
# _QuickCache relies on Numba's internals. pyproject.toml has the same bound.
_NEWEST_TRIED_NUMBA = (0, 68)
# No public option turns reference counting off. Were this one to go, kernels would only be slower.
_UNCOUNTED: dict[str, Any] = {"_nrt": False} if hasattr(CPUTargetOptions, "_nrt") else {}
_OPTIONS = {"fastmath": _FAST_MATH, "error_model": "numpy", "no_cfunc_wrapper": True, **_UNCOUNTED}
_config: Any = numba.config
_notices: list[str] = []


def announce_compiling() -> None:
    """Have the first compilation say so, as someone who waits for one answer would want."""
    _notices[:] = ["Compiling for this processor. It is done once, and takes up to half a minute."]
    if cache_folder() is None:
        log.warning("No folder can keep compiled code, so each run compiles. Set NUMBA_CACHE_DIR.")


def is_cache_new() -> bool:
    """Tell whether kernels can be kept, and no command has yet announced compiling them."""
    return (folder := cache_folder()) is not None and not (folder / "announced").exists()


def _give_notice() -> None:
    """Announce compiling, once for each cache. A later command's own kernels take only seconds."""
    with suppress(IndexError, OSError):
        notice, folder = _notices.pop(), cache_folder()
        if folder:
            (folder / "announced").touch(exist_ok=False)
        log.info(notice)


class _CheckedFiles(IndexDataCacheFile):
    """A kernel's index and data files, which count as absent if they are damaged.

    Damaged machine code would crash the process, so the data holds its own key and checksum.
    """

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # a damaged pickle may raise anything
            saved_key, checksum, code = super().load(key)
            if (saved_key, checksum) == (key, zlib.crc32(code)):
                return pickle.loads(code)
        return None

    def save(self, key: Any, data: Any) -> None:
        code = self._dump(data)
        entry = key, zlib.crc32(code), code
        try:
            super().save(key, entry)
        except Exception:  # saving reads the index first
            self.flush()
            super().save(key, entry)


class _QuickCache(FunctionCache):
    """Numba's cache of a kernel, read without first importing its whole compiler and SciPy.

    That is a quarter of a short command's time, and kernels that never allocate need none of it.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if (compiled := self._load_overload(sig, target_context)) is not None:
            return compiled
        _give_notice()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # with a full disk, the next process compiles it again
            super().save_overload(sig, data)


def _cache_name() -> str:
    """A digest of the files that kernels call into, of Numba's version and of the processor.

    Numba's index tells processors apart, but it numbers its data files without a lock. Two nodes
    that compile at once in a shared folder could each be left with the other's instructions.
    """
    digest = hashlib.sha256(b"".join((_PACKAGE / name).read_bytes() for name in _CALLED_INTO))
    host = (get_host_cpu_name(), get_host_cpu_features())
    digest.update(repr((numba.__version__, host, _config.CPU_NAME, _config.CPU_FEATURES)).encode())
    return digest.hexdigest()[:12]


def _cache_roots() -> Iterator[Path]:
    if _config.CACHE_DIR:
        yield Path(_config.CACHE_DIR)
    yield _PACKAGE / "__pycache__"
    if users_folder := user_cache():
        yield users_folder
    if not hasattr(os, "getuid"):  # on Windows, where it could not tell whose a folder is
        return
    with suppress(OSError):
        temporary = Path(tempfile.gettempdir(), f"msdhmm-{os.getuid()}")
        temporary.mkdir(mode=0o700, exist_ok=True)
        # The cache is code that will be run, so nobody else may be able to write there.
        if temporary.lstat().st_uid == os.getuid() and not temporary.lstat().st_mode & 0o022:
            yield temporary


@cache
def cache_folder() -> Path | None:
    """Return the folder for compiled kernels, or None if none can be written.

    It is in NUMBA_CACHE_DIR, the package, the user's cache or TMPDIR, in that order.
    With None, each process compiles the kernels that it calls.
    """
    name = _cache_name()
    for root in _cache_roots():
        with suppress(OSError):
            (root / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
            return root / name
    return None


def _attach_cache(compiled: Any, folder: Path) -> None:
    is_tried = numba.version_info.short <= _NEWEST_TRIED_NUMBA and _UNCOUNTED
    chosen, _config.CACHE_DIR = _config.CACHE_DIR, str(folder)
    try:
        kernel_cache = (_QuickCache if is_tried else FunctionCache)(compiled.py_func)
    except RuntimeError:  # Numba found no folder
        return
    finally:
        _config.CACHE_DIR = chosen
    # Numba falls back to folders of its own, which lack the digest and so could be stale.
    if Path(kernel_cache.cache_path).is_relative_to(folder):
        compiled._cache = kernel_cache


def kernel(function: Function) -> Function:
    """Compile a function that writes only into arrays that it is given.

    Without allocation Numba counts no references, which would dominate a search loop.
    """
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if not _config.DISABLE_JIT and (folder := cache_folder()):
        _attach_cache(compiled, folder)
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Compile a part of a kernel, for kernels alone to call. To Python it stays plain Python.

    An entry point for Python, which unpacks every array, can take longer to compile than the rest.
    """
    return register_jitable(**_OPTIONS)(function)


def inline(function: Function) -> Function:
    """Compile a small part of a kernel into each kernel that calls it."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)
