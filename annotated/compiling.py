"""Compiling a function for one signature, through numba's public interface and its cache on disk.

That cache has two gaps. It watches only the function's own file, so code would outlive a change to what it calls. And
it numbers the files of a function's signatures, so two processes can leave an index that points at the wrong code.
It names its files after the function, though. So each signature is compiled as a function of its own, whose name is a
digest of all that goes into the code.
"""

import ctypes
import hashlib
import linecache
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from glob import escape, glob
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from llvmlite.binding import get_host_cpu_name

OPTIONS = {"error_model": "numpy", "nogil": True}
_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}
_ADDRESS = re.compile(" at 0x[0-9a-fA-F]+")


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def names_in(code: CodeType) -> list[str]:
    nested = (name for inner in code.co_consts if isinstance(inner, CodeType) for name in names_in(inner))
    return [*code.co_names, *nested]


def _parts(value: Any, names: list[str]) -> list[Any] | None:
    """What a value is made of, or None if it is simple. `names` are those in the code that refers to it."""
    if isinstance(value, ModuleType):
        return None if _is_library(value.__name__) else [vars(value).get(name) for name in names]
    if isinstance(value, tuple | list):
        return [*value, type(value)]
    if isinstance(value, dict):
        return [*value.items()]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if hasattr(value, "__wrapped__"):  # a kernel, an intrinsic, or any other function that numba compiles
        return [value.__wrapped__]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, FunctionType) and not _is_library(value.__module__):
        closure = [cell.cell_contents for cell in value.__closure__ or ()]
        named = [value.__globals__.get(name) for name in names]
        # The file has the decorators' options. The code is what was imported, even if the file has changed since.
        return [_file_digest(value.__code__.co_filename), value.__code__, value.__defaults__, closure, named]
    if isinstance(value, type) and not _is_library(value.__module__):
        return [*vars(value).values()]
    return None


@cache
def _file_digest(path: str) -> bytes:
    return hashlib.sha256("".join(linecache.getlines(path)).encode()).digest()


def _ingredients(whole: Any) -> Iterator[str]:
    """All that is compiled into a function: its code, the constants that it names, and the same of what it calls."""
    pending: list[tuple[Any, list[str]]] = [(whole, [])]
    seen: set[Any] = set()
    while pending:
        value, names = pending.pop()
        if isinstance(value, FunctionType):
            names = names_in(value.__code__)
        if isinstance(value, FunctionType | ModuleType | type):
            yield value.__name__
            if (value, *names) in seen:
                continue
            seen.add((value, *names))
        if (parts := _parts(value, names)) is not None:
            yield str(len(parts))
            pending += [(part, names) for part in reversed(parts)]
        elif isinstance(value, np.ndarray):
            yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
        elif isinstance(value, set | frozenset):
            yield from sorted(map(repr, value))
        else:
            yield _ADDRESS.sub("", repr(value))


@cache
def _digest(function: FunctionType) -> str:
    processor = get_host_cpu_name(), os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    whole = function, OPTIONS, numba.__version__, np.__version__, processor
    return hashlib.sha256(repr([*_ingredients(whole)]).encode()).hexdigest()


def _prefix(function: FunctionType) -> str:
    return f"{function.__name__}_{_digest(function)[:20]}"


def is_at_hand(function: FunctionType) -> bool:
    """Whether its code would load at once. The first that a process loads makes numba start, which takes long."""
    return compiled.cache_info().currsize > 0 and _seems_cached(function)


@cache
def _seems_cached(function: FunctionType) -> bool:
    """A guess from the names of files, on which only time depends."""
    source, shared = Path(function.__code__.co_filename), numba.config.CACHE_DIR
    folders = glob(f"{escape(shared)}/{source.parent.name}_*") if shared else [source.parent / "__pycache__"]
    names = (name for folder in folders for name in glob(f"*.{function.__name__}_*.nbc", root_dir=folder))
    return any(_prefix(function) in name for name in names)


@cache
def compiled(function: FunctionType, signature: tuple[Any, ...]) -> Any:
    """A cache that is damaged, full or read-only costs time and nothing else."""
    copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    copy.__qualname__ = f"{_prefix(function)}_{hashlib.sha256(str(signature).encode()).hexdigest()[:16]}"
    try:
        return numba.njit([signature], cache=True, **OPTIONS)(copy)
    except ctypes.ArgumentError:  # an interrupt, as it comes out of a call to LLVM
        raise
    except Exception:
        with suppress(Exception):
            numba.njit(cache=True)(copy).recompile()  # empties the index, so that the next run can fill it
    return numba.njit([signature], **OPTIONS)(copy)
