"""Reading the exponents of n off a stated cost such as `[n t^2, s]`."""

import re
from collections.abc import Mapping
from fractions import Fraction
from itertools import product

from annotated.protocols import Task

_TOKEN = re.compile(r"log|sqrt|[A-Za-z]+|\d+|\S")
# Other letters are constants of the instance, but these two name the costs themselves.
_COSTS = set("hv")


class _Unreadable(Exception):
    pass


def for_task(formula: str, task: Task) -> str:
    """The case of a formula that applies to a task, with numbers for the letters in its powers."""
    if not task.multigraph:
        formula = formula.rpartition("with --multigraph, else ")[2]
    pattern = getattr(task.parameters, "pattern", ())
    values = {
        "K": getattr(task.parameters, "max_length", None),
        "k": getattr(task.parameters, "k", len({vertex for edge in pattern for vertex in edge})),
    }

    def number(power: re.Match[str]) -> str:
        value = values[power[1] or power[2]]
        return f"^{value - int(power[3] or 0)}" if value else power[0]

    return re.sub(r"\^(?:([Kk])|\(([Kk]) ?- ?(\d)\))", number, formula).replace("distinct items", "m")


def stated_exponents(formula: str, growth: Mapping[str, float]) -> tuple[float | None, float | None]:
    """The exponents of hcost and vcost when each letter in `growth` is that power of n.

    Logarithms count as constants. A cost that is not plain algebra gives None.

    >>> stated_exponents("[n + t^3, k s log n]", {"n": 1, "t": 0.5, "s": 0.5})
    (1.5, 0.5)
    """
    match = re.match(r"\s*\[([^,\]]+),([^,\]]+)\]", formula)
    if not match:
        return None, None
    return _exponent(match[1], growth), _exponent(match[2], growth)


def uses_rows(formula: str) -> bool:
    return re.search(r"\b[A-Za-z]?[ts][A-Za-z]?\b", formula.partition("]")[0]) is not None


def balanced_exponents(formula: str, growth: Mapping[str, float]) -> tuple[float | None, float | None]:
    """The exponents where the larger is least, over t and the letters that are explained after the formula.

    >>> balanced_exponents("[k + tm/k, s + k], for k counters", {"n": 1, "m": 1})
    (0.667, 0.667)
    """
    costs, _, legend = formula.partition("]")
    free = sorted((set(re.findall(r"\b[A-Za-z]\b", legend)) & set(costs)) - {*growth, "t", "s"})
    parts = 12 if free else 60  # enough for the small fractions that theorems have
    steps = [step / parts for step in range(parts + 1)]
    options = []
    for rows, *others in product(steps, repeat=1 + len(free)):
        choice = {**growth, "t": rows, "s": 1 - rows, **dict(zip(free, others, strict=True))}
        hcost, vcost = stated_exponents(formula, choice)
        if hcost is None or vcost is None:
            return None, None
        options.append((round(hcost, 3), round(vcost, 3)))
    return min(options, key=lambda option: (max(option), sum(option)))


def _exponent(cost: str, growth: Mapping[str, float]) -> float | None:
    tokens = _TOKEN.findall(cost.replace("²", "^2").replace("³", "^3").replace("√", " sqrt "))[::-1]
    try:
        exponent = _sum(tokens, growth)
    except (_Unreadable, IndexError):
        return None
    return None if tokens else float(exponent)


def _take(tokens: list[str], *wanted: str) -> bool:
    """Consume the next token, which is the last in the list, if it is one of those wanted."""
    return bool(tokens and tokens[-1] in wanted and tokens.pop())


def _sum(tokens: list[str], growth: Mapping[str, float]) -> float:
    largest = _product(tokens, growth)
    while _take(tokens, "+", "-"):
        largest = max(largest, _product(tokens, growth))
    return largest


def _product(tokens: list[str], growth: Mapping[str, float]) -> float:
    total = _factor(tokens, growth)
    while tokens and tokens[-1] not in ("+", "-", ")"):
        sign = -1 if _take(tokens, "/") else 1
        _take(tokens, "·", "*")
        total += sign * _factor(tokens, growth)
    return total


def _factor(tokens: list[str], growth: Mapping[str, float]) -> float:
    token = tokens.pop()
    if token == "log":
        _power(tokens)
        return 0 * _factor(tokens, growth)
    if token == "sqrt":
        return _factor(tokens, growth) / 2
    if token == "(":
        inner = _sum(tokens, growth)
        if not _take(tokens, ")"):
            raise _Unreadable
        return inner * _power(tokens)
    # Two letters side by side are a product, and more are a word.
    if not (token.isdigit() or (token.isalpha() and len(token) <= 2)) or _COSTS & set(token):
        raise _Unreadable
    *others, last = (growth.get(letter, 0) for letter in token)
    return sum(others) + last * _power(tokens)


def _power(tokens: list[str]) -> float:
    if not _take(tokens, "^"):
        return 1
    text = tokens.pop()
    if text in ("(", "{"):
        text = ""
        while not _take(tokens, ")", "}"):
            text += tokens.pop()
    try:
        return float(Fraction(text))
    except (ValueError, ZeroDivisionError):
        raise _Unreadable from None
