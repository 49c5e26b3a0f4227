"""The function g of `frequency`: a name, a table or a Python callable. No text is ever evaluated."""

import hashlib
import operator
import re
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from math import factorial, prod
from typing import Any

import numpy as np

from annotated.errors import InputError
from annotated.problems.base import Unstored
from annotated.streams.limits import shown

Function = Callable[[int], int]

_PLAIN: dict[str, Function] = {
    "identity": lambda count: count,
    "abs": abs,
    "square": lambda count: count**2,
    "cube": lambda count: count**3,
    "pairs": lambda count: count * (count - 1) // 2,
    "nonzero": lambda count: count != 0,
    "odd": lambda count: count % 2,
    "bits": int.bit_length,
}
_WITH_ARGUMENT: dict[str, Callable[[int, int], int]] = {
    "equals": operator.eq,
    "at-least": lambda k, count: count >= k,
    "at-most": lambda k, count: count <= k,
    "cap": min,
    "power": lambda k, count: count**k,
    "choose": lambda k, count: prod(range(count, count - k, -1)) // factorial(k),
}
_MAX_DEGREE = 100
_INTEGER = r"[+-]?[0-9]{1,4000}"
# Two callables pass for the same if they agree on these counts.
_PROBES = range(65)


def stored_form(function: Any) -> Any:
    """What a query holds of the user's `function`."""
    if callable(function):
        values = ",".join(hex(_checked(function, count)) for count in _PROBES)
        return Unstored.of(function, hashlib.sha256(values.encode()).hexdigest()[:32])
    if isinstance(function, list | tuple | np.ndarray):
        function = dict(enumerate(function))
    if isinstance(function, Mapping):
        if set(function) == set(Unstored.model_fields):
            return function
        function = ",".join(f"{count}={value}" for count, value in function.items()) or "else=0"
    if isinstance(function, str):
        _parsed(function)
    elif not isinstance(function, Unstored):
        raise InputError("expected a name, a table or a callable")
    return function


def function_of(stored: str | Unstored) -> Function:
    return _parsed(stored) if isinstance(stored, str) else partial(_checked, stored.value)


def _checked(function: Callable[[int], Any], count: int) -> int:
    try:
        value = function(count)
    except Exception as error:
        raise InputError(
            f"the function fails on the count {count} with {shown(repr(error))}; it must be defined on every "
            "count, whether or not that occurs"
        ) from error
    if isinstance(value, int | np.integer | np.bool_):
        return int(value)
    raise InputError(f"the function gives {shown(value)} for the count {count}, and that is not an integer")


@lru_cache(maxsize=16)
def _parsed(text: str) -> Function:
    if "=" in text:
        return _table(text)
    name, colon, argument = text.partition(":")
    if name in _PLAIN and not colon:
        return _PLAIN[name]
    if name not in _WITH_ARGUMENT or not re.fullmatch(_INTEGER, argument):
        names = ", ".join([*_PLAIN, *(f"{known}:K" for known in _WITH_ARGUMENT)])
        raise InputError(
            f"there is no function {shown(text)}; choose from {names}, or give a table such as 1=5,2=7,else=0"
        )
    if name in ("power", "choose") and not 0 <= int(argument) <= _MAX_DEGREE:
        raise InputError(f"the K of {name}:K must lie between 0 and {_MAX_DEGREE}")
    return partial(_WITH_ARGUMENT[name], int(argument))


def _table(text: str) -> Function:
    values: dict[int | None, int] = {}
    for entry in re.sub(r" ?= ?", "=", " ".join(text.split())).replace(",", " ").split():
        match = re.fullmatch(f"({_INTEGER}|else)=({_INTEGER})", entry)
        if match is None:
            raise InputError(
                f"the table's entry {shown(entry)} is not COUNT=VALUE or else=VALUE, in integers"
            )
        count = None if match[1] == "else" else int(match[1])
        if count in values:
            raise InputError(f"the table has two entries for {shown(match[1])}")
        values[count] = int(match[2])
    default = values.get(None, 0)
    return lambda count: values.get(count, default)
