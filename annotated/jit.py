"""Compiled kernels, and the threads that run them."""

import inspect
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import cache, wraps
from itertools import starmap
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, overload, register_jitable
from numpy.typing import NDArray

from annotated.compiling import OPTIONS, compiled, is_at_hand
from annotated.plain import MEANINGS, plain

Ints = NDArray[np.int64]
Words = NDArray[np.uint64]

# Freeing one large block teaches glibc to keep smaller ones, and not to fault in fresh pages for each temporary.
np.empty(30 << 20, np.uint8)

ITEMS_AHEAD = 2
_SCALARS = frozenset({type(None), bool, float, complex, np.bool_, np.int64, np.uint64, np.float64})
_ALLOWANCES: dict[Any, tuple[int, int]] = {}
_USUAL: dict[Any, tuple[Callable[..., Any], list[tuple[int, type]]] | None] = {}
"""For a function, the version to try first, and the place and type of each of its scalars."""
_COMPILING = threading.Lock()

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Value = TypeVar("Value")


def _kinds(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """Values of the same kinds have the same types in numba, whose `typeof` is too slow for every call."""
    kinds: list[Any] = []
    for value in values:
        kind = type(value)
        if kind is np.ndarray:
            kinds.append((value.dtype, value.ndim, value.flags.num))
        elif kind is int:
            kinds.append(value >> 63)
        elif kind in _SCALARS:
            kinds.append(kind)
        else:
            kinds.append((kind, _kinds(value)) if isinstance(value, tuple) else numba.typeof(value))
    return tuple(kinds)


def _is_ordinary(value: Any) -> bool:
    """Whether code for this value takes any other of its Python type at no loss, or else refuses it."""
    if isinstance(value, np.ndarray):
        return value.flags.c_contiguous
    return type(value) in _SCALARS or (type(value) is int and value < 1 << 63)


def _runs_plain(function: Any, values: tuple[Any, ...]) -> bool:
    left, per_call = _ALLOWANCES[function]
    if left < 0 or is_at_hand(function):
        return False
    arrays = [value for value in values if isinstance(value, np.ndarray)]
    left -= per_call + max(array.size for array in arrays)
    _ALLOWANCES[function] = left, per_call
    return left >= 0 and all(array.flags.aligned for array in arrays)


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the interpreter lock while running."""
    versions: dict[tuple[Any, ...], Callable[..., Any]] = {}
    count = function.__code__.co_argcount

    @wraps(function)
    def call(*values: Any, **named: Any) -> Any:
        if named or len(values) != count:
            bound = inspect.signature(function).bind(*values, **named)
            bound.apply_defaults()
            values = bound.args
        if (usual := _USUAL.get(function)) is not None:
            version, scalars = usual
            for place, kind in scalars:  # numba checks the arrays, but would convert a scalar of another type
                if type(values[place]) is not kind:
                    break
            else:
                try:
                    return version(*values)
                except (TypeError, OverflowError):  # refused before it ran, which is too slow to risk again
                    _USUAL[function] = None
        if function in _ALLOWANCES and _runs_plain(function, values):
            return plain(function)(*plain(values))
        if (kinds := _kinds(values)) not in versions:
            with _COMPILING:
                versions[kinds] = compiled(function, tuple(map(numba.typeof, values)))
            if all(map(_is_ordinary, values)):
                scalars = [
                    (i, type(value)) for i, value in enumerate(values) if type(value) is not np.ndarray
                ]
                _USUAL.setdefault(function, (versions[kinds], scalars))
        return versions[kinds](*values)

    # In another kernel it is a subroutine.
    overload(call, jit_options=OPTIONS, strict=False)(lambda *types, **named: function)
    vars(call).update(py_func=function, versions=versions)
    return cast(Function, call)


def call_alike(work: Callable[..., None], calls: Iterator[tuple[Any, ...]]) -> None:
    """Make one call or more, with values of the same kinds. Only the first pays for finding a kernel's code."""
    work(*(first := next(calls)))
    deque(starmap(getattr(work, "versions", {}).get(_kinds(first), work), calls), maxlen=0)


def kernel_after(items: int, per_call: int = 32) -> Callable[[Function], Function]:
    """A kernel that keeps the rules of `plain`, and runs so for its first `items`, which should take 10 to 50 ms.

    A call counts as the items of its largest array, and `per_call` more. Code that `is_at_hand` is used at once.
    """

    def allow(function: Function) -> Function:
        _ALLOWANCES[function] = items, per_call
        return kernel(function)

    return allow


def subroutine(function: Function) -> Function:
    """Only kernels call this. So it needs no entry from Python, and no version for each constant argument."""
    return cast(Function, register_jitable(**OPTIONS)(function))


scratch = np.zeros
"""In a kernel, a short row of zeros to work in."""


@intrinsic  # type: ignore[untyped-decorator]
def leading_zeros(typing: Any, word: Any) -> Any:
    """In a kernel, the number of zeros above the highest one of an integer, in that integer's type."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ctlz(values[0], ir.IntType(1)(0))

    return word(word), emit


MEANINGS[leading_zeros] = lambda word: 64 - word.bit_length()  # of a uint64


def thread_count() -> int:
    """The usable cores, or `NUMBA_NUM_THREADS` where that is set."""
    return int(os.environ.get("NUMBA_NUM_THREADS", numba.config.NUMBA_DEFAULT_NUM_THREADS))


_helpers = cache(ThreadPoolExecutor)
"""They are kept, since a new thread often starts on its parent's core, and short work ends before it is moved."""
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_helpers.cache_clear)


def in_threads(work: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """Map `work` over `items` on every core. Of several errors, that of the earliest item is raised.

    Plain threads over kernels compile several times faster than numba's `prange`, survive a fork,
    and let an interrupt through between items. The caller works too, and waits for no helper that is busy elsewhere.
    """
    items = list(items)
    threads = min(thread_count(), len(items))
    if threads <= 1:
        return [work(item) for item in items]
    left, values, errors = enumerate(items), dict[int, Value](), dict[int, BaseException]()

    def take_items() -> None:
        for number, item in left:
            try:
                values[number] = work(item)
            except Exception as error:
                errors[number] = error
                deque(left, maxlen=0)

    helping = [_helpers(thread_count() - 1).submit(take_items) for _ in range(threads - 1)]
    try:
        take_items()
    finally:
        deque(left, maxlen=0)
        for helper in [helper for helper in helping if not helper.cancel()]:
            helper.result()
    if errors:
        raise errors[min(errors)]
    return [values.pop(number) for number in range(len(items))]


def ahead(items: Iterator[Item]) -> Iterator[Item]:
    """The same items, each made in another thread while the one before is in use. No `next` may block for long."""
    if thread_count() < 2:
        yield from items
        return
    context = copy_context()

    def made() -> Item | None:
        return context.run(lambda: next(items, None))

    with ThreadPoolExecutor(1) as pool:
        coming = deque(pool.submit(made) for _ in range(ITEMS_AHEAD))
        while (item := coming.popleft().result()) is not None:
            coming.append(pool.submit(made))
            yield item
