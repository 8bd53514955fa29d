"""Write a computation as an ONNX graph, and run it with ONNX Runtime.

The graph holds no weights, so it is a few kilobytes, and is written anew in each process. Its
protocol buffers are encoded here, since the `onnx` package takes longer to import than a short
recording takes to transcribe. The numbers of the fields are those of onnx.proto.
"""

import os
import struct
from collections.abc import Collection, Mapping, Sequence

import numpy as np

_IR_VERSION, _OPERATOR_SETS = 9, {"": 20, "com.microsoft": 1}
_ELEMENT_TYPES = {"float32": 1, "uint8": 2, "int8": 3, "int64": 7}
_MOST_INLINE_BYTES = 128  # the runtime reads shapes and axes before it has the weights

Attribute = int | float | list[int]


def _varint(number: int) -> bytes:
    number, written = number % 2**64, bytearray()
    while number >= 128:
        written.append(number & 127 | 128)
        number >>= 7
    return bytes([*written, number])


def _field(number: int, *values: int | float | str | bytes) -> bytes:
    """Encode a field of a protocol buffer, once for each value."""
    written = b""
    for value in values:
        if isinstance(value, int):
            written += _varint(number << 3) + _varint(value)
        elif isinstance(value, float):
            written += _varint(number << 3 | 5) + struct.pack("<f", value)
        else:
            data = value.encode() if isinstance(value, str) else value
            written += _varint(number << 3 | 2) + _varint(len(data)) + data
    return written


def _attribute(name: str, value: Attribute) -> bytes:
    if isinstance(value, list):
        return _field(1, name) + _field(8, *value) + _field(20, 7)
    if isinstance(value, float):
        return _field(1, name) + _field(2, value) + _field(20, 1)
    return _field(1, name) + _field(3, value) + _field(20, 2)


def _value_info(name: str, element_type: str) -> bytes:
    return _field(1, name) + _field(2, _field(1, _field(1, _ELEMENT_TYPES[element_type])))


def _tensor(name: str, array: np.ndarray) -> bytes:
    head = _field(1, *array.shape) + _field(2, _ELEMENT_TYPES[array.dtype.name]) + _field(8, name)
    if array.nbytes <= _MOST_INLINE_BYTES:
        return head + _field(9, array.tobytes())
    return head + _field(13, _field(1, "location") + _field(2, "memory")) + _field(14, 1)


class OnnxGraph:
    """An ONNX graph being built. Nodes are added as they will run, and values are known by name."""

    def __init__(self) -> None:
        self.constants: dict[str, np.ndarray] = {}
        self._inputs: list[bytes] = []
        self._nodes: list[bytes] = []

    def input(self, name: str, element_type: str = "float32") -> str:
        self._inputs.append(_value_info(name, element_type))
        return name

    def _named(self, value: str | np.ndarray) -> str:
        if isinstance(value, str):
            return value
        self.constants[name := f"constant{id(value)}"] = value
        return name

    def node(self, operator: str, *inputs: str | np.ndarray, **attributes: Attribute) -> str:
        """Add a node, and return its output's name.

        `operator` may begin with a domain, as in com.microsoft.Gelu.
        """
        domain, _, operator = operator.rpartition(".")
        output = f"{operator}{len(self._nodes)}"
        self._nodes.append(
            _field(1, *map(self._named, inputs))
            + _field(2, output)
            + _field(4, operator)
            + _field(5, *(_attribute(*pair) for pair in attributes.items()))
            + _field(7, domain)
        )
        return output

    @property
    def weights(self) -> dict[str, np.ndarray]:
        """The constants that are too large to be written into the graph."""
        return {name: x for name, x in self.constants.items() if x.nbytes > _MOST_INLINE_BYTES}

    def model(self, outputs: Sequence[str], fed: Collection[str] = ()) -> bytes:
        """Encode the graph. The constants in `fed` become inputs."""
        held = (_tensor(name, x) for name, x in self.constants.items() if name not in fed)
        given = (_value_info(name, self.constants[name].dtype.name) for name in fed)
        graph = (
            _field(1, *self._nodes)
            + _field(2, "msdhmm")
            + _field(5, *held)
            + _field(11, *self._inputs, *given)
            + _field(12, *(_value_info(name, "float32") for name in outputs))
        )
        sets = (_field(1, domain) + _field(2, number) for domain, number in _OPERATOR_SETS.items())
        return _field(1, _IR_VERSION) + _field(7, graph) + _field(8, *sets)


class Session:
    """A graph, ready to run in the thread that calls it. Threads may share one.

    If it `packs` its weights, it takes several times as long to make, and runs a sixth faster.
    """

    def __init__(self, graph: OnnxGraph, outputs: Sequence[str], packs: bool = True) -> None:
        os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # or it reports to its makers, from its import on
        import onnxruntime

        onnxruntime.disable_telemetry_events()  # for earlier versions, on Windows
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1  # our own threads use the cores
        options.log_severity_level = 4  # its faults reach us as exceptions
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
        options.enable_mem_pattern = False  # it would keep a plan for every length
        packed, self._fed = (graph.weights, {}) if packs else ({}, graph.weights)
        self._packed = list(map(onnxruntime.OrtValue.ortvalue_from_numpy, packed.values()))
        options.add_external_initializers(list(packed), self._packed)
        self._session = onnxruntime.InferenceSession(
            graph.model(outputs, self._fed), options, providers=["CPUExecutionProvider"]
        )

    def __call__(self, inputs: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        return list(self._session.run(None, {**inputs, **self._fed}))
