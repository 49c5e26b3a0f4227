"""Compiled kernels, and the threads that run them."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

from annotated.compiling import OptionalCache, QuickCompiler

Ints = NDArray[np.int64]
Words = NDArray[np.uint64]

# Freeing one large block teaches glibc to keep smaller ones, and not to fault in fresh pages for each temporary.
np.empty(30 << 20, np.uint8)

ITEMS_AHEAD = 2
_CACHE_LINE = 64
_ALLOCATORS = frozenset({"empty", "zeros", "full", "heappush"})

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Value = TypeVar("Value")


def _options(function: Callable[..., Any]) -> dict[str, Any]:
    # Only code that allocates needs to count references, which takes a fifth of the time to compile.
    allocates = not _ALLOCATORS.isdisjoint(function.__code__.co_names)
    return {
        "error_model": "numpy",
        "no_cfunc_wrapper": True,
        "pipeline_class": QuickCompiler,
        "_nrt": allocates,
    }


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the interpreter lock while running."""
    dispatcher = numba.njit(nogil=True, **_options(function))(function)
    with suppress(RuntimeError, OSError):  # no folder that numba may write its cache to
        dispatcher._cache = OptionalCache(function)
    return cast(Function, dispatcher)


def was_never_compiled(function: Callable[..., Any]) -> bool:
    """Whether this kernel has a cache, with nothing in it."""
    cache = getattr(function, "_cache", None)
    return isinstance(cache, OptionalCache) and cache.is_empty()


def subroutine(function: Function) -> Function:
    """Only kernels call this. So it needs no entry from Python, and no version for each constant argument."""
    return cast(Function, register_jitable(**_options(function))(function))


@intrinsic(prefer_literal=True)  # type: ignore[untyped-decorator]
def _scratch(typing: Any, size: Any, kind: Any) -> Any:
    if not isinstance(size, types.IntegerLiteral):
        return None
    row = types.Array(kind.dtype, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array, element = context.make_array(row)(context, builder), context.get_data_type(row.dtype)
        length, step = (cgutils.intp_t(n) for n in (size.literal_value, context.get_abi_sizeof(element)))
        data = cgutils.alloca_once(builder, element, length)
        data.align = _CACHE_LINE
        cgutils.memset(builder, data, builder.mul(length, step), 0)
        context.populate_array(array, data=data, shape=[length], strides=[step], itemsize=step, meminfo=None)
        return array._getvalue()

    return row(size, kind), emit


scratch = cast(Callable[[int, type], NDArray[Any]], _scratch)
"""In a kernel, a row of zeros on the stack, which is far quicker to compile than `np.zeros`. Its size is a constant."""


def thread_count() -> int:
    """The usable cores, or `NUMBA_NUM_THREADS` where that is set."""
    return int(os.environ.get("NUMBA_NUM_THREADS", numba.config.NUMBA_DEFAULT_NUM_THREADS))


def in_threads(work: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """Map `work` over `items` on every core.

    Plain threads over kernels compile several times faster than numba's `prange`, survive a fork,
    and let an interrupt through between items.
    """
    items = list(items)
    threads = min(thread_count(), len(items))
    if threads <= 1:
        return [work(item) for item in items]
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)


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
