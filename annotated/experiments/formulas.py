"""The powers of n that a stated cost comes to, from a `Formula` or from text such as `[n t^2, s]`."""

import ast
import re
from collections.abc import Mapping
from fractions import Fraction
from itertools import product

from annotated.protocols import Formula, Task
from annotated.protocols.core.formulas import Terms

Growth = Mapping[str, float]
"""The power of n that each letter stands for. Other letters are constants of the instance, and so are logarithms."""
Stated = tuple[float | None, float | None]

# From text to Python, where `~` stands for a logarithm and a leading `+` for a square root.
_SPELLINGS = [
    *{"²": "^2", "³": "^3", "·": "*", "{": "(", "}": ")", "distinct items": "m"}.items(),
    (r"log\s*(\^\s*(\w+|\(.*?\)))?", " ~"),
    (r"(?<=[\w)])(\s+(?=[\w(~√])|(?=[(√])|(?<=\d)(?=[A-Za-z])|(?<=\))(?=\w))", "*"),
    (r"sqrt\*?|√", "+"),
    (r"\^", "**"),
]


class StatedCosts:
    """The case of a formula that applies to a task.

    >>> StatedCosts("[n + t^3, k s log n]").exponents({"n": 1, "t": 0.5, "s": 0.5})
    (1.5, 0.5)
    >>> StatedCosts("[k + tm/k, s + k], for k counters").balanced({"n": 1, "m": 1})
    (0.667, 0.667)
    """

    def __init__(self, formula: str, task: Task | None = None) -> None:
        multigraph, given = bool(task and task.multigraph), dict(task.parameters) if task else {}
        pattern = {vertex for edge in given.get("pattern", ()) for vertex in edge}
        options = {"K": given.get("max_length"), "k": given.get("k", len(pattern))}
        self._options: dict[str, int] = {letter: value for letter, value in options.items() if value}
        self._costs: tuple[Terms | str, Terms | str]
        if isinstance(formula, Formula):
            self._costs = formula.multigraph if multigraph else formula.hcost, formula.vcost
            self._free = set(formula.free)
            self.uses_rows = any({"t", "s"} & term.keys() for term in formula.hcost + formula.vcost)
            return
        case = formula if multigraph else formula.rpartition("with --multigraph, else ")[2]
        match = re.match(r"\s*\[([^,\]]+),([^,\]]+)\]", case)
        self._costs, (costs, _, legend) = (match[1], match[2]) if match else ("", ""), case.partition("]")
        self._free = set(re.findall(r"\b[A-Za-z]\b", legend)) & set(costs)
        self.uses_rows = bool(re.search(r"\b[A-Za-z]?[ts][A-Za-z]?\b", formula.partition("]")[0]))

    def exponents(self, growth: Growth) -> Stated:
        """Those of hcost and vcost, or None for one that is not plain algebra."""
        return self._exponent(self._costs[0], growth), self._exponent(self._costs[1], growth)

    def balanced(self, growth: Growth) -> Stated:
        """The exponents where the larger is least, over t and the other letters that the planner chooses."""
        free, options = sorted(self._free - {*growth, "t", "s"}), []
        parts = 12 if free else 60  # enough for the small fractions that theorems have
        for rows, *others in product([step / parts for step in range(parts + 1)], repeat=1 + len(free)):
            chosen = {"t": rows, "s": 1 - rows, **dict(zip(free, others, strict=True))}
            hcost, vcost = self.exponents({**growth, **chosen})
            if hcost is None or vcost is None:
                return None, None
            options.append((round(hcost, 3), round(vcost, 3)))
        return min(options, key=lambda option: (max(option), sum(option)))

    def _exponent(self, cost: Terms | str, growth: Growth) -> float | None:
        def power(given: float | tuple[str, int]) -> float:
            return self._options[given[0]] + given[1] if isinstance(given, tuple) else given

        try:
            if not isinstance(cost, str):
                return float(max(sum(power(p) * _grows(f, growth) for f, p in term.items()) for term in cost))
            for spelling in _SPELLINGS:
                cost = re.sub(*spelling, cost)
            option = r"(?<=\*\*)(\()?([Kk])(?(1) ?- ?(\d)\))"
            cost = re.sub(option, lambda found: str(power((found[2], -int(found[3] or 0)))), cost)
            return float(_read(ast.parse(cost.strip(), mode="eval").body, growth))
        except (KeyError, SyntaxError, ValueError, ZeroDivisionError):
            return None


def _grows(factor: str, growth: Growth) -> float:
    letter = {"distinct_items": "m", "log_n": "1"}.get(factor, factor)
    if len(letter) > 1 or letter in "hv":
        raise ValueError("words, or the name of a cost")
    return growth.get(letter, 0)


def _read(node: ast.expr, growth: Growth) -> float:
    match node:
        case ast.Constant(int()):
            return 0
        case ast.Name(letters) if len(letters) <= 2:  # two side by side are a product, and more are a word
            return sum(_grows(letter, growth) for letter in letters)
        case ast.UnaryOp(ast.Invert() | ast.UAdd() as operator, operand):
            return _read(operand, growth) * (0.5 if isinstance(operator, ast.UAdd) else 0)
        case ast.BinOp(base, ast.Pow(), power):
            raised = _grows(base.id[-1], growth) if isinstance(base, ast.Name) else _read(base, growth)
            return _read(base, growth) + raised * float(Fraction(ast.unparse(power).replace(" ", "")) - 1)
        case ast.BinOp(left, ast.Add() | ast.Sub(), right):
            return max(_read(left, growth), _read(right, growth))
        case ast.BinOp(left, ast.Mult() | ast.Div() as operator, right):
            return _read(left, growth) + _read(right, growth) * (-1 if isinstance(operator, ast.Div) else 1)
    raise ValueError("not plain algebra")
