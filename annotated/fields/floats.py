"""Eight complex numbers side by side, for use inside kernels.

A row of an array holds them as eight real parts and then eight imaginary ones. The loops of a transform are too short,
and have too many streams, for the compiler to vectorise, so these operations are written on its vectors directly.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

ROW = 16
"""The floats in a row."""
_HALF = ir.VectorType(ir.DoubleType(), ROW // 2)
_BOTH = ir.ArrayType(_HALF, 2)
_INDEX = ir.IntType(32)
_FUSED = ("contract",)


class _RowType(types.Type):  # type: ignore[misc]
    pass


_ROW = _RowType("row")
register_model(_RowType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BOTH))


def _halves(builder: Any, row: Any) -> list[Any]:
    return [builder.extract_value(row, half) for half in range(2)]


def _pair(builder: Any, parts: Any) -> Any:
    first, second = parts
    empty = ir.ArrayType(first.type, 2)(ir.Undefined)
    return builder.insert_value(builder.insert_value(empty, first, 0), second, 1)


def _address(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> list[Any]:
    data = cgutils.create_struct_proxy(kind)(context, builder, value=array).data
    first = builder.bitcast(data, _HALF.as_pointer())
    start = builder.gep(first, [builder.add(row, row)])
    return [start, builder.gep(start, [row.type(1)])]


def _spread(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_HALF(ir.Undefined), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, _HALF.count)(None))


@intrinsic  # type: ignore[untyped-decorator]
def load(typing: Any, array: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = _address(context, builder, array, *values)
        return _pair(builder, [builder.load(place, align=8) for place in places])

    return _ROW(array, types.int64), emit


@intrinsic  # type: ignore[untyped-decorator]
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        places = _address(context, builder, array, *values[:2])
        for half, place in zip(_halves(builder, values[2]), places, strict=True):
            builder.store(half, place, align=8)

    return types.void(array, types.int64, _ROW), emit


@intrinsic  # type: ignore[untyped-decorator]
def butterfly(typing: Any, a: Any, b: Any) -> Any:
    """The sum and the difference."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = list(zip(*(_halves(builder, value) for value in values), strict=True))
        rows = [
            _pair(builder, [step(*pair, flags=_FUSED) for pair in pairs])
            for step in (builder.fadd, builder.fsub)
        ]
        return _pair(builder, rows)

    return types.UniTuple(_ROW, 2)(_ROW, _ROW), emit


@intrinsic  # type: ignore[untyped-decorator]
def times(typing: Any, row: Any, factor: Any) -> Any:
    """Each of the eight, times one complex number."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = _halves(builder, values[0])
        c, d = (_spread(builder, builder.extract_value(values[1], part)) for part in range(2))
        ac, bd, ad, bc = (builder.fmul(*pair, flags=_FUSED) for pair in ((a, c), (b, d), (a, d), (b, c)))
        parts = builder.fsub(ac, bd, flags=_FUSED), builder.fadd(ad, bc, flags=_FUSED)
        return _pair(builder, parts)

    return _ROW(_ROW, types.complex128), emit


@intrinsic  # type: ignore[untyped-decorator]
def rounded_dot(typing: Any, exact: Any, near: Any) -> Any:
    """The sum of sixteen products of integers, of which those in `near` are rounded first. It must be below 2^53."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def call(name: str, result: Any, *arguments: Any, **flags: Any) -> Any:
            kind = ir.FunctionType(result, [argument.type for argument in arguments])
            function = builder.module.declare_intrinsic(f"llvm.{name}.v{_HALF.count}f64", (), kind)
            return builder.call(function, arguments, **flags)

        pairs = zip(*(_halves(builder, value) for value in values), strict=True)
        terms = builder.fadd(*(builder.fmul(a, call("rint", _HALF, b)) for a, b in pairs))
        total = call("vector.reduce.fadd", _HALF.element, _HALF.element(-0.0), terms, fastmath=("reassoc",))
        return builder.fptosi(total, ir.IntType(64))

    return types.int64(_ROW, _ROW), emit
