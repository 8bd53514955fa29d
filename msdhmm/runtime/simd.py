"""Sixteen float32 values that kernels treat as one number.

Numba's wheel has no vector exp or log, and its loop vectoriser will not keep several running
sums in registers. LLVM lowers this type to whatever the processor has: AVX-512, AVX2 or NEON.
Values support + - * /, and exist only inside kernels. Loads and stores are not bounds-checked.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from msdhmm.runtime.jit import inline

LANES = 16
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(32), LANES)
_MANTISSA_BITS = 23
_EXPONENT_BIAS = 127
_LOG_2 = math.log(2)
# Numba drops the first argument of these functions, which its type stubs do not say.
_intrinsic: Any = intrinsic


def aligned(shape: tuple[int, ...]) -> np.ndarray:
    """Allocate floats from the start of a cache line: a load that straddles two costs double."""
    size = math.prod(shape)
    spare = np.empty(size + LANES, np.float32)
    skip = -spare.__array_interface__["data"][0] // spare.itemsize % LANES
    return spare[skip : skip + size].reshape(shape)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    return builder.gep(array.data, [args[1]])


def _repeat(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(_FLOATS, ir.Undefined)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, _integers(0))


def _integers(value: int) -> Any:
    return ir.Constant(_INTEGERS, [value] * LANES)


def _is_floats(array: Any) -> bool:
    return bool(array.dtype == types.float32 and array.layout == "C")


@_intrinsic
def load(_typing: Any, array: Any, _index: Any) -> Any:
    """Load LANES values of an array, from a flat index on."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        return builder.load(builder.bitcast(address, _FLOATS.as_pointer()), align=4)

    return (_lanes(array, types.intp), build) if _is_floats(array) else None


@_intrinsic
def store(_typing: Any, array: Any, _index: Any, _value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature, args)
        builder.store(args[2], builder.bitcast(address, _FLOATS.as_pointer()), align=4)

    return (types.void(array, types.intp, _lanes), build) if _is_floats(array) else None


@_intrinsic
def broadcast(_typing: Any, array: Any, _index: Any) -> Any:
    """Load the value at a flat index of an array into every lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _repeat(builder, builder.load(_address(context, builder, signature, args)))

    return (_lanes(array, types.intp), build) if _is_floats(array) else None


@_intrinsic
def splat(_typing: Any, _value: Any) -> Any:
    """Put a number in every lane."""
    return _lanes(types.float32), lambda _c, builder, _s, args: _repeat(builder, args[0])


@_intrinsic
def greatest(_typing: Any, _a: Any) -> Any:
    """Return the greatest value among the lanes."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        a, half = args[0], LANES // 2
        while half:
            partners = ir.Constant(_INTEGERS, [lane ^ half for lane in range(LANES)])
            a, half = _emit_maximum(builder, a, builder.shuffle_vector(a, a, partners)), half // 2
        return builder.extract_element(a, ir.IntType(32)(0))

    return types.float32(_lanes), build


@_intrinsic
def transpose(_typing: Any, rows: Any, _column: Any, out: Any, _row: Any) -> Any:
    """out[row + j, i] = rows[i, column + j], for i and j below LANES. `out` is LANES wide."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        source, target = (
            context.make_array(signature.args[n])(context, builder, args[n]) for n in (0, 2)
        )
        width, number = builder.extract_value(source.shape, 1), args[1].type

        def place(array: Any, row: Any, size: Any, column: Any) -> Any:
            at = builder.gep(array.data, [builder.add(builder.mul(row, size), column)])
            return builder.bitcast(at, _FLOATS.as_pointer())

        vectors = [
            builder.load(place(source, number(i), width, args[1]), align=4) for i in range(LANES)
        ]
        # Dealing the two halves of the rows into each other, log2(LANES) times, transposes them.
        dealt = [lane // 2 + lane % 2 * LANES for lane in range(2 * LANES)]
        for _ in range(LANES.bit_length() - 1):
            vectors = [
                builder.shuffle_vector(a, b, ir.Constant(_INTEGERS, half))
                for a, b in zip(vectors[: LANES // 2], vectors[LANES // 2 :], strict=True)
                for half in (dealt[:LANES], dealt[LANES:])
            ]
        for j, lanes in enumerate(vectors):
            builder.store(lanes, place(target, args[3], number(LANES), number(j * LANES)), align=4)

    is_right = _is_floats(rows) and _is_floats(out)
    return (types.void(rows, types.intp, out, types.intp), build) if is_right else None


def _emit_maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _unary(emit: Callable[[Any, Any], Any]) -> Any:
    @_intrinsic
    def apply(_typing: Any, _a: Any) -> Any:
        return _lanes(_lanes), lambda _c, builder, _s, args: emit(builder, *args)

    return apply


def _binary(emit: Callable[[Any, Any, Any], Any]) -> Any:
    @_intrinsic
    def apply(_typing: Any, _a: Any, _b: Any) -> Any:
        return _lanes(_lanes, _lanes), lambda _c, builder, _s, args: emit(builder, *args)

    return apply


def _define_operator(symbol: Any, instruction: str) -> None:
    # "contract" lets a * b + c become one fused instruction.
    apply = _binary(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))

    @overload(symbol, jit_options={"forceinline": True})
    def _(a, b):  # type: ignore[no-untyped-def]  # Numba compares the two signatures
        return (lambda a, b: apply(a, b)) if a == _lanes and b == _lanes else None


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _emit_power_of_two(builder: Any, exponent: Any) -> Any:
    biased = builder.add(builder.fptosi(exponent, _INTEGERS), _integers(_EXPONENT_BIAS))
    return builder.bitcast(builder.shl(biased, _integers(_MANTISSA_BITS)), _FLOATS)


def _emit_exponent(builder: Any, x: Any) -> Any:
    biased = builder.lshr(builder.bitcast(x, _INTEGERS), _integers(_MANTISSA_BITS))
    return builder.sitofp(builder.sub(biased, _integers(_EXPONENT_BIAS)), _FLOATS)


maximum = _binary(_emit_maximum)
# Each lane of the first, or 0 where it is no greater than the second's.
if_above = _binary(
    lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, _FLOATS([0.0] * LANES))
)
_truncate = _unary(lambda builder, x: builder.sitofp(builder.fptosi(x, _INTEGERS), _FLOATS))
_power_of_two = _unary(_emit_power_of_two)
_exponent = _unary(_emit_exponent)


@inline
def exp(x: Any) -> Any:
    """e^x for x <= 0, as 2^n e^r with |r| <= log(2) / 2. It stops falling at e^-60."""
    x = maximum(x, splat(-60.0))
    n = _truncate(x * splat(1 / _LOG_2) - splat(0.5))
    r = x - n * splat(_LOG_2)
    series = splat(1 / 24) + r * (splat(1 / 120) + r * splat(1 / 720))
    series = splat(1.0) + r * (splat(1.0) + r * (splat(0.5) + r * (splat(1 / 6) + r * series)))
    return series * _power_of_two(n)


@inline
def log(x: Any) -> Any:
    """log x for x > 0, as n log 2 + 2 artanh((m - 1) / (m + 1)) with x = 2^n m and m near 1."""
    n = _exponent(x * splat(math.sqrt(2)))
    m = x * _power_of_two(splat(0.0) - n)
    z = (m - splat(1.0)) / (m + splat(1.0))
    square = z * z
    series = splat(2.0) + square * (splat(2 / 3) + square * (splat(2 / 5) + square * splat(2 / 7)))
    return n * splat(_LOG_2) + z * series
