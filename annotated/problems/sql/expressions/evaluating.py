"""What each operation means, on many rows at once. No value makes one fail."""

import sys
from collections.abc import Callable, Mapping
from functools import reduce

import numpy as np

from annotated.problems.sql.expressions.cells import (
    Array,
    Computed,
    as_texts,
    bounded,
    dtype_of,
    repeated,
    rescaled,
    room,
    to_arrow,
)
from annotated.problems.sql.expressions.nodes import DOUBLE, Node, SqlType
from annotated.values import clocks


def evaluated(node: Node, known: Mapping[Node, Computed], size: int) -> Computed:
    """`known` has the cells of the leaves that are not constants."""
    if not node.args:
        return repeated(node.value, node.type, size) if node.constant else known[node]
    args = [evaluated(arg, known, size) for arg in node.args]
    with np.errstate(all="ignore"):
        if node.op in _ON_CELLS:
            return _ON_CELLS[node.op](node, *args)
        values = STRICT[node.op](node, *(arg.values for arg in args))
    valid = np.logical_and.reduce([arg.valid for arg in args])
    return (
        bounded(values, valid, node.type)
        if node.type.exact
        else Computed(values.astype(dtype_of(node.type)), valid)
    )


def less(left: Array, right: Array) -> Array:
    """As in DuckDB, NaN is the greatest double, and equals itself."""
    smaller: Array = left < right
    return smaller | np.isnan(right) & ~np.isnan(left) if left.dtype == np.float64 else smaller


def _quotient(above: Array, below: Array) -> Array:
    """Of integers, correctly rounded."""
    if max(abs(above).max(initial=0), abs(below).max(initial=0)) <= 2**53:
        return above.astype(np.float64) / below.astype(np.float64)
    above, below = above.astype(object), below.astype(object)
    endless = abs(above) >= abs(below) * int(sys.float_info.max)
    finite = (np.where(endless, 0, above) / np.where(endless, 1, below)).astype(np.float64)
    return np.where(endless, np.sign(above).astype(np.float64) * np.where(below < 0, -np.inf, np.inf), finite)


def _divided(node: Node, above: Array, below: Array) -> Array:
    if node.args[0].type == DOUBLE:
        return above / below
    places = node.args[1].type.places - node.args[0].type.places
    return _quotient(rescaled(above, max(places, 0)), rescaled(below, max(-places, 0)))


def _half_away(values: Array) -> Array:
    whole = np.trunc(values)
    return np.where(abs(values - whole) >= 0.5, whole + np.sign(values), whole)


def _rounded(node: Node, values: Array) -> Array:
    (mode, places), source = node.value, node.args[0].type
    if source == DOUBLE:
        if mode != "round":
            return np.floor(values) if mode == "floor" else np.ceil(values)
        unit = 10.0 ** abs(places)
        rounded = _half_away(values * unit) / unit if places >= 0 else _half_away(values / unit) * unit
        return np.where(np.isfinite(rounded), rounded, values if places >= 0 else 0.0)
    unit = 10 ** (source.places - places)
    values = values.astype(room(source.bound + unit))
    if mode == "round":
        values = np.sign(values) * ((abs(values) + unit // 2) // unit)
    else:
        values = values // unit if mode == "floor" else -(-values // unit)
    return rescaled(values, node.type.places - places)


def _cast(node: Node, cells: Computed) -> Computed:
    """Between exact types no place is lost. A time or a text needs the zone, which is the node's value."""
    (values, valid), source, target = cells, node.args[0].type, node.type
    if target.kind == "text":
        texts = as_texts(to_arrow(cells, source, node.value), source, node.value)
        return Computed(texts.fill_null("").to_numpy(zero_copy_only=False), valid)
    if target == DOUBLE:
        return Computed(_quotient(values, np.array([10**source.places], object)), valid)
    if source == DOUBLE:
        values = np.rint(values) if target.kind == "integer" else _half_away(values * 10.0**target.places)
        finite = np.isfinite(values)
        whole = np.frompyfunc(int, 1, 1)(np.where(finite, values, 0))
        return bounded(np.asarray(whole), valid & finite, target)
    return Computed(rescaled(values, target.places - source.places).astype(dtype_of(target)), valid)


def _wide(node: Node, values: Array) -> Array:
    """With room for the node's arguments and its result."""
    bound = max(each.type.bound for each in (node, *node.args))
    return values.astype(room(bound)) if node.type.exact else values


def _linear(node: Node, *args: Array) -> Array:
    """Of exact values, the factors multiply their units."""
    terms: list[Array] = [_wide(node, arg) * factor for arg, factor in zip(args, node.value, strict=True)]
    return reduce(np.add, terms)


def _remainder(node: Node, left: Array, right: Array) -> Array:
    """Both this and `//` round towards zero. Their divisor is a constant, and not 0."""
    if node.type == DOUBLE:
        return np.fmod(left, right)
    return np.sign(left) * (abs(left) % abs(right))


def _among(node: Node, values: Array) -> Array:
    if values.dtype == object:
        return np.frompyfunc(node.value.__contains__, 1, 1)(values)  # type: ignore[no-any-return]
    constants = np.array(list(node.value), values.dtype)
    return np.isin(values, constants) | (values != values) & (constants != constants).any()  # type: ignore[no-any-return]


def _seconds(values: Array, type: SqlType) -> Array:
    return rescaled(values, -type.places).astype(np.int64)


def _shifted(node: Node, values: Array) -> Array:
    seconds = _seconds(values, node.type)
    return _wide(node, values) + rescaled(clocks.shifted(seconds, *node.value) - seconds, node.type.places)


def _connected(node: Node, *args: Computed) -> Computed:
    """One argument settles AND by being false, and OR by being true. Otherwise any NULL makes it NULL."""
    settling = node.op == "or"
    settled = np.logical_or.reduce([arg.valid & (arg.values == settling) for arg in args])
    return Computed(settled == settling, settled | np.logical_and.reduce([arg.valid for arg in args]))


def _chosen(node: Node, *args: Computed) -> Computed:
    """Conditions and their results in turn, and then the result of ELSE."""
    values, valid = args[-1]
    for condition, result in zip(args[-3::-2], args[-2::-2], strict=True):
        holds = condition.values & condition.valid
        values, valid = np.where(holds, result.values, values), np.where(holds, result.valid, valid)
    return Computed(values, valid)


def _extreme(node: Node, *args: Computed) -> Computed:
    """The "least" or the "greatest" that is not NULL."""
    values, valid = args[0]
    for arg in args[1:]:
        better = less(arg.values, values) if node.op == "least" else less(values, arg.values)
        values, valid = np.where(arg.valid & (better | ~valid), arg.values, values), valid | arg.valid
    return Computed(values, valid)


STRICT: dict[str, Callable[..., Array]] = {
    "linear": _linear,
    "product": lambda node, left, right: _wide(node, left) * _wide(node, right),
    "/": _divided,
    "//": lambda node, left, right: np.sign(left) * np.sign(right) * (abs(left) // abs(right)),
    "%": _remainder,
    "round": _rounded,
    "<": lambda node, left, right: less(left, right),
    "=": lambda node, left, right: ~less(left, right) & ~less(right, left),
    "in": _among,
    "not": lambda node, values: ~values,
    "truncate": lambda node, values: clocks.truncated(_seconds(values, node.args[0].type), *node.value),
    "field": lambda node, values: clocks.field(_seconds(values, node.args[0].type), *node.value),
    "shift": _shifted,
}
"""These are NULL wherever an argument is."""
_ON_CELLS: dict[str, Callable[..., Computed]] = {
    "cast": _cast,
    "and": _connected,
    "or": _connected,
    "is null": lambda node, cells: Computed(~cells.valid, np.ones_like(cells.valid)),
    "case": _chosen,
    "least": _extreme,
    "greatest": _extreme,
}
