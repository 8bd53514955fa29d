"""Read Whisper's weights, and build the ONNX layers that its encoder and decoder share."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from msdhmm.io.array_cache import Arrays, cached_arrays, code_digest, file_identity
from msdhmm.io.digests import file_digest
from msdhmm.neural.onnx_graph import OnnxGraph

_LARGEST_WEIGHT = 127
# The first layer's inputs are so uneven that rounding them would cost the most accuracy.
_NEVER_ROUNDED = tuple(f"layers.0.self_attn.{part}_proj" for part in "qkv")
_LAST_AXIS, _TINY = np.array([-1]), np.array(1e-6, np.float32)


def _linear_weights(name: str, weight: np.ndarray, eight_bit: bool) -> Arrays:
    """Return a linear layer's NAME.weight, (inputs, outputs), quantised if `eight_bit`.

    NAME.step then holds each output's quantisation step.
    """
    if not eight_bit or name in _NEVER_ROUNDED:
        return {f"{name}.weight": weight.T.copy()}
    # Without VNNI, x86 adds two neighbours' products in 16 bits, so their sum must fit a byte too.
    largest = np.maximum(
        *(np.abs(w).max(axis=1) for w in (weight, weight[:, ::2] + weight[:, 1::2]))
    )
    step = np.maximum(largest, np.float32(1e-20)) / _LARGEST_WEIGHT
    steps = np.rint(weight / step[:, None]).astype(np.int8)
    return {f"{name}.weight": steps.T.copy(), f"{name}.step": step}


def _converted(path: Path, part: str, eight_bit: bool) -> Arrays:
    from safetensors import SafetensorError, safe_open

    digest, target = file_digest(path), path.readlink().name if path.is_symlink() else ""
    if re.fullmatch("[0-9a-f]{64}", target) and target != digest:  # as the hub's cache names it
        raise ValueError("the download is damaged")
    weights = {"sha256": np.frombuffer(bytes.fromhex(digest), np.uint8)}
    try:
        with safe_open(path, "numpy") as file:
            for key in file.keys():  # noqa: SIM118  # it is no dict
                owner, _, name = key.removeprefix("model.").partition(".")
                if owner != part:
                    continue
                weights[name] = array = file.get_tensor(key).astype(np.float32, copy=False)
                if name.startswith("layers.") and array.ndim == 2:
                    weights |= _linear_weights(name.removesuffix(".weight"), array, eight_bit)
                elif name == "embed_tokens.weight":  # which is the output layer's too
                    weights |= _linear_weights("logits", array, eight_bit)
                    weights[name] = array.astype(np.float16)
    except SafetensorError as error:
        raise ValueError(error) from None
    return weights


def read_weights(path: Path, part: str, eight_bit: bool) -> Arrays:
    """Read the weights of the "encoder" or "decoder" in a safetensors file, and its "sha256".

    They are named as in Hugging Face's checkpoints, without the prefix that ends in `part`.
    """
    key = file_identity(path), eight_bit, code_digest("neural/whisper_layers.py")
    return cached_arrays(part, key, lambda: _converted(path, part, eight_bit))


class Layers(OnnxGraph):
    """A graph whose methods each add a layer named in `weights`. Values are (1, rows, width)."""

    def __init__(self, weights: Mapping[str, np.ndarray], heads: int) -> None:
        super().__init__()
        self._weights, self._heads = weights, heads
        if heads < 1 or len(weights["layers.0.fc2.bias"]) % heads:
            raise ValueError("the weights are not those that the configuration describes")

    def _biased(self, name: str, x: str) -> str:
        bias = self._weights.get(f"{name}.bias")
        return x if bias is None else self.node("Add", x, bias)

    def linear(self, name: str, x: str, by_row: bool = False) -> str:
        """Add a linear layer. With 8-bit weights, x is quantised too: per row if `by_row`."""
        weight, step = self._weights[f"{name}.weight"], self._weights.get(f"{name}.step")
        if step is None:
            return self._biased(name, self.node("MatMul", x, weight))
        if by_row:
            size = self.node("Add", self.node("ReduceMax", self.node("Abs", x), _LAST_AXIS), _TINY)
            x = self.node("Div", x, size)
        y = self.node("com.microsoft.DynamicQuantizeMatMul", x, weight, step)
        return self._biased(name, self.node("Mul", y, size) if by_row else y)

    def gelu(self, x: str) -> str:
        return self.node("com.microsoft.Gelu", x)

    def convolve(self, name: str, x: str, stride: int) -> str:
        """Add a convolution and its GELU. Here x is (1, width, rows)."""
        weight, bias = self._weights[f"{name}.weight"], self._weights[f"{name}.bias"]
        return self.gelu(self.node("Conv", x, weight, bias, pads=[1, 1], strides=[stride]))

    def normalise(self, name: str, x: str) -> str:
        gain, bias = self._weights[f"{name}.weight"], self._weights[f"{name}.bias"]
        return self.node("LayerNormalization", x, gain, bias)

    def attend(self, name: str, x: str, source: str = "", mask: str = "") -> str:
        """x + softmax(Q Kᵀ / √d + mask) V by heads, projected. K and V are of x or `source`."""
        normalised = self.normalise(f"{name}_layer_norm", x)
        queries = self.linear(f"{name}.q_proj", normalised)
        keys, values = (self.linear(f"{name}.{part}_proj", source or normalised) for part in "kv")
        inputs = (queries, keys, values, "", "", mask)
        mixed = self.node("com.microsoft.MultiHeadAttention", *inputs, num_heads=self._heads)
        return self.node("Add", x, self.linear(f"{name}.out_proj", mixed, by_row=True))

    def feed_forward(self, name: str, x: str) -> str:
        wide = self.gelu(self.linear(f"{name}.fc1", self.normalise(f"{name}.final_layer_norm", x)))
        # A few rows here are so large that on their scale the others would round to nothing.
        return self.node("Add", x, self.linear(f"{name}.fc2", wide, by_row=True))
