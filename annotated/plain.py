"""A kernel as plain Python, for work too small to repay compiling.

The code is the kernel's own, with exact integers for words and memory views for arrays. Machine and exact arithmetic
agree while no value leaves its type. So such a kernel has only integers, and a sum, product or left shift that can
wrap round goes through a cast, which wraps here too, before any other use. Storing what does not fit is an error, as
is an index past the end.
"""

from collections.abc import Callable
from functools import cache
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from annotated.compiling import names_in

MEANINGS: dict[Any, Callable[..., Any]] = {np.zeros: lambda *given: plain(np.zeros(*given))}
"""The plain versions of what has no Python code, such as an intrinsic."""


class _Rows(list[Any]):
    """A matrix, as a view of each row."""

    def __getitem__(self, at: Any) -> Any:
        if type(at) is not tuple:
            return super().__getitem__(at)
        return super().__getitem__(at[0])[at[1] if len(at) == 2 else at[1:]]

    def __setitem__(self, at: Any, value: Any) -> None:
        self[at[0]][at[1]] = value


def _cast(name: str) -> Callable[[int], int]:
    least, span = np.iinfo(name).min, 1 << np.iinfo(name).bits

    def cast(value: int) -> int:
        return (value - least) % span + least

    vars(cast)["dtype"] = np.dtype(name)
    return cast


_NUMPY = SimpleNamespace(empty=MEANINGS[np.zeros], **{n: _cast(n) for n in ("int64", "uint16", "uint64")})


def plain(value: Any) -> Any:
    """What stands for an argument of a kernel, for a name in one, or for the kernel itself."""
    if isinstance(value, np.ndarray):
        return value.data if value.ndim == 1 else _Rows(map(plain, value))
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, tuple):
        return tuple(map(plain, value))
    return _NUMPY if value is np else _function(value) if callable(value) else value


@cache
def _function(function: Any) -> Callable[..., Any]:
    if function in MEANINGS:
        return MEANINGS[function]
    function = getattr(function, "py_func", function)
    code, known = function.__code__, function.__globals__
    return FunctionType(code, {name: plain(known[name]) for name in names_in(code) if name in known})
