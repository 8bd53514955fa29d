"""Speech and tone recognition with multi-space-distribution HMMs.

The names in `__all__` are the public Python API. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from msdhmm.runtime.errors import UserError

if TYPE_CHECKING:
    from msdhmm.api import System
    from msdhmm.features.from_samples import delta, mfcc, track_pitch
    from msdhmm.hmm.estimator import MSDHMM

__version__ = "0.1.0"
__all__ = ["MSDHMM", "System", "UserError", "delta", "mfcc", "track_pitch"]

_MODULE_OF = {"MSDHMM": "hmm.estimator", "System": "api"}


def __getattr__(name: str) -> Any:
    # Numba takes most of a second to import, and a step with nothing to do must not pay that.
    if name not in __all__:
        raise AttributeError(f"module 'msdhmm' has no attribute {name!r}")
    return getattr(import_module(f"msdhmm.{_MODULE_OF.get(name, 'features.from_samples')}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
