"""The network of network.py in PyTorch, and its optimiser. Only training imports this."""

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from msdhmm.neural.network import dilation
from msdhmm.settings import NetworkSettings

_BOTTLENECK = 128  # values a frame before the output layers, which would otherwise cost the most
_MASKS, _ROWS_A_MASK = 61, 4  # of dropout
_MOMENTUM, _SQUARE_MOMENTUM, _WEIGHT_DECAY = 0.9, 0.99, 0.05
_NEWTON_SCHULZ, _NEWTON_SCHULZ_STEPS = (3.4445, -4.7750, 2.0315), 5


def _normalise(h: Tensor) -> Tensor:
    return functional.layer_norm(h, h.shape[1:])


class TorchNetwork(nn.Module):
    """The residual TDNN being trained. Its parameters have the names of `Network.arrays`."""

    mean: Tensor
    scale: Tensor

    def __init__(self, inputs: int, classes: Mapping[str, int], settings: NetworkSettings) -> None:
        super().__init__()
        width, self._dropout = settings.width, settings.dropout
        self.register_buffer("mean", torch.zeros(inputs))
        self.register_buffer("scale", torch.ones(inputs))
        self.input = nn.Linear(inputs, width)
        self.blocks = nn.ModuleList(nn.Linear(3 * width, width) for _ in range(settings.blocks))
        self.frames = nn.Linear(width, 2 * _BOTTLENECK)
        self.outputs = nn.ModuleDict({key: nn.Linear(_BOTTLENECK, n) for key, n in classes.items()})

    def _drop(self, h: Tensor, rng: torch.Generator | None) -> Tensor:
        """Apply dropout. Rows share masks, since a mask per row would take as long as a layer."""
        if not self.training or not self._dropout:
            return h
        kept = torch.rand(_MASKS, h.shape[1], generator=rng) >= self._dropout
        masks = kept / (1 - self._dropout)
        return h * masks.to(h)[torch.arange(len(h)) // _ROWS_A_MASK % _MASKS]

    def forward(
        self, rows: Tensor, frames: slice = slice(None), rng: torch.Generator | None = None
    ) -> dict[str, Tensor]:
        """Return each output's logits at the chosen 10 ms `frames`. `rng` draws the dropout."""
        x = (rows[:, : len(self.mean)] - self.mean).mul_(self.scale)
        h = torch.relu(self.input(self._drop(x, rng)))
        for block, layer in enumerate(self.blocks):
            d, normalised = dilation(block), _normalise(h)
            padded = functional.pad(normalised, (0, 0, d, d))
            wide = torch.cat([padded[: -2 * d], normalised, padded[2 * d :]], dim=1)
            h = h + self._drop(torch.relu(layer(wide)), rng)
        z = self.frames(_normalise(h)).reshape(2 * len(rows), -1)[frames].contiguous()
        return {name: layer(z) for name, layer in self.outputs.items()}


def _orthogonalise(update: Tensor) -> Tensor:
    """Return nearly U Vᵀ, for update = U S Vᵀ, by Newton-Schulz iteration."""
    a, b, c = _NEWTON_SCHULZ
    tall = update.shape[0] > update.shape[1]
    x: Tensor = (update.T if tall else update) / (update.norm() + 1e-12)
    for _ in range(_NEWTON_SCHULZ_STEPS):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=b, alpha=c), x, beta=a)
    return x.T if tall else x


class Optimiser:
    """Muon (Jordan and others, 2024) for the hidden layers' matrices, and Adam for the rest.

    Muon steps as far along every direction of the gradient's momentum, which takes fewer epochs.
    PyTorch's own computes in bfloat16, which most CPUs are slow at.
    """

    def __init__(self, network: nn.Module, precision: torch.dtype = torch.float32) -> None:
        self._network, self._precision = network, precision
        self._state = {"steps": torch.zeros(1)}
        for name, values in network.named_parameters():
            self._state |= {f"{kind}.{name}": torch.zeros_like(values) for kind in ("m", "v")}

    @torch.no_grad()
    def _update(self, rate: float, name: str, values: Tensor) -> None:
        gradient, values.grad = values.grad, None
        assert gradient is not None
        momentum = self._state[f"m.{name}"].lerp_(gradient, 1 - _MOMENTUM)
        if values.ndim == 2 and not name.startswith("outputs."):
            update = _orthogonalise(gradient.lerp(momentum, _MOMENTUM).to(self._precision)).float()
            # Scaled to the size of Adam's steps, so that one rate serves both.
            update *= 0.2 * max(values.shape) ** 0.5
        else:
            square = self._state[f"v.{name}"].lerp_(gradient**2, 1 - _SQUARE_MOMENTUM)
            # The momentum's own bias is left in: it only lengthens the warm-up.
            unbias = 1 - _SQUARE_MOMENTUM ** float(self._state["steps"])
            update = momentum / ((square / unbias).sqrt() + 1e-8)
        values.mul_(1 - rate * _WEIGHT_DECAY * (values.ndim == 2)).sub_(update, alpha=rate)

    def step(self, rate: float, pool: Executor | None = None) -> None:
        """Update every parameter by its gradient. The threads of a `pool` share the work."""
        self._state["steps"] += 1
        named = dict(self._network.named_parameters())
        list((pool.map if pool else map)(partial(self._update, rate), named, named.values()))

    def _tensors(self) -> dict[str, Tensor]:
        return self._network.state_dict() | self._state

    def arrays(self) -> dict[str, np.ndarray]:
        """Return the weights and the optimiser's state, for a checkpoint."""
        return {name: tensor.cpu().numpy() for name, tensor in self._tensors().items()}

    def restore(self, arrays: Mapping[str, np.ndarray]) -> None:
        for name, tensor in self._tensors().items():
            tensor.copy_(torch.from_numpy(arrays[name]))
