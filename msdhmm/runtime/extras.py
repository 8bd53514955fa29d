"""PyTorch, which only training a network needs. steps/train_network.sh installs it."""

import shlex
import sys
from importlib.util import find_spec

from msdhmm.runtime.errors import UserError


def require_torch() -> None:
    """Raise UserError, with the command that installs PyTorch, if it is missing."""
    if find_spec("torch") is None:
        raise UserError(
            "Training a network needs PyTorch. "
            f"Install it: {shlex.quote(sys.executable)} -m pip install torch"
        )


def has_bfloat16() -> bool:
    """Return whether the processor multiplies in bfloat16 itself."""
    import torch

    return bool(torch.cpu._is_avx512_bf16_supported())
