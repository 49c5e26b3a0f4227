"""Aggregates as arithmetic on what a server can prove: sums of monomials, distinct counts and ranks."""

from collections import defaultdict
from fractions import Fraction
from math import isfinite, lcm, prod
from typing import get_args

from annotated.errors import InputError
from annotated.problems.sql.expressions.nodes import COUNT, DOUBLE, TEXT, Node, SqlType, type_of
from annotated.problems.sql.finishing import ROW_COUNT
from annotated.problems.sql.language import limits
from annotated.problems.sql.language import operators as op
from annotated.problems.sql.language.conditions import Cases, Conditions, direction
from annotated.problems.sql.language.filters import NONE, RowSet
from annotated.problems.sql.selections import Aggregate, Allowed, Distinct, Part, Rank, Sum, Unit

Polynomial = dict[tuple[str, ...], Fraction]
"""The coefficient of each product of columns."""
UNITS: tuple[Unit, ...] = get_args(Unit)


def uncast(node: Node) -> Node:
    """Without the casts that keep different values apart."""
    keeps = node.op == "cast" and node.args[0].type.exact and node.type != DOUBLE
    return uncast(node.args[0]) if keeps else node


def part_of(node: Node) -> Part | None:
    if node.op == "column":
        return Part(column=node.value)
    if node.op not in ("truncate", "field") or node.value[0] not in UNITS:
        return None
    inner, unit = part_of(uncast(node.args[0])), node.value[0]
    if inner is None or (inner.unit and UNITS.index(inner.unit) < UNITS.index(unit)):
        return None
    return Part(column=inner.column, unit=unit, alone=node.op == "field")


def _polynomial(node: Node) -> Polynomial:
    terms: Polynomial = defaultdict(Fraction)
    match node.op:
        case "constant" if node.type.exact or isfinite(node.value):
            return {(): Fraction(str(node.value)) / 10**node.type.places}
        case "column" if node.type != TEXT:
            return {(node.value,): Fraction(1)}
        case "cast" if node.args[0].type.exact:
            return _polynomial(node.args[0])
        case "linear":
            for arg, factor in zip(node.args, node.value, strict=True):
                for factors, coefficient in _polynomial(arg).items():
                    terms[factors] += coefficient * factor * 10**arg.type.places / 10**node.type.places
        case "product":
            left, right = map(_polynomial, node.args)
            limits.CASES.check(len(left) * len(right))
            limits.FACTORS.check(max(map(len, left)) + max(map(len, right)))
            for these, first in left.items():
                for those, second in right.items():
                    terms[tuple(sorted(these + those))] += first * second
        case "/" if node.args[1].constant and node.args[1].value != 0:
            divisor = _polynomial(node.args[1])[()]
            return {factors: each / divisor for factors, each in _polynomial(node.args[0]).items()}
        case _:
            raise InputError(
                f"{node.source} is not supported inside sum or avg, which take +, -, *, CASE and division by a "
                "constant that is not 0; apply it to the aggregate, or GROUP BY its columns and add up the result"
            )
    limits.CASES.check(len(terms))
    return terms


def _substituted(node: Node, column: Node) -> Node:
    if node.op == "column":
        return column
    return op.rebuilt(node, [_substituted(arg, column) for arg in node.args]) if node.args else node


class Aggregates:
    """Those of one statement."""

    def __init__(self, conditions: Conditions, where: RowSet) -> None:
        self._sets, self._where = conditions, where
        self._filtered = {allowed.column for box in conditions.filter(where) for allowed in box}
        self.leaves: dict[Aggregate, Node] = {}

    def lowered(self, node: Node) -> Node:
        (kind, share), (value, passing) = node.value, node.args
        within = self._sets.both(self._where, self._sets.true(passing))
        cases = [
            (rows, each) for some, each in self._sets.cases(value) if (rows := self._sets.both(within, some))
        ]
        if kind == "count" or (kind == "distinct" and not cases):
            return self._count(self._union(cases))
        if not cases:
            return op.converted(op.NULL, node.type)
        if kind == "distinct":
            return self._distinct(value, cases)
        if kind == "rank":
            return self._ranked(value, cases, share)
        count, (total, scale) = self._count(self._union(cases)), self._total(cases, value.type)
        if node.type == DOUBLE:
            total = op.divided(
                total, op.multiplied(op.number(scale), count if kind == "avg" else op.number(1))
            )
        else:
            total = op.made("linear", node.type, [total], (1,))
        return self._if_any(count, total)

    def _union(self, cases: Cases) -> RowSet:
        return self._sets.joined([rows for rows, _ in cases], every=False)

    def _leaf(self, aggregate: Aggregate, type: SqlType) -> Node:
        leaf = self.leaves.setdefault(aggregate, Node("proved", type, (), len(self.leaves)))
        limits.AGGREGATES.check(len(self.leaves))
        return leaf

    def _count(self, rows: RowSet) -> Node:
        return self._sum(rows, ())

    def _if_any(self, count: Node, value: Node) -> Node:
        return op.case([op.compared(">", count, op.number(0)), value, op.NULL])

    def _sum(self, rows: RowSet, factors: tuple[str, ...]) -> Node:
        """In units of its last place."""
        if rows == NONE or (rows == self._where and not factors):
            return ROW_COUNT if rows else op.converted(op.number(0), COUNT)
        # NULL counts as 0, so only WHERE need say that a factor is present. Other columns keep such boxes apart.
        needless = [Allowed(column=name, ranges=((None, None),)) for name in set(factors) - self._filtered]
        where = tuple(tuple(each for each in box if each not in needless) for box in self._sets.filter(rows))
        bound = COUNT.bound * prod(self._type(name).bound for name in factors)
        return self._leaf(Sum(where=where, factors=factors), SqlType("integer", 0, bound))

    def _type(self, name: str) -> SqlType:
        return type_of(self._sets.columns[self._sets.places[name]])

    def _total(self, cases: Cases, type: SqlType) -> tuple[Node, int]:
        """The sum as a whole number, and what that must be divided by."""
        terms: dict[tuple[tuple[str, ...], Fraction], list[RowSet]] = defaultdict(list)
        for rows, value in cases:
            for factors, coefficient in _polynomial(value).items():
                if coefficient:
                    terms[
                        factors, coefficient / 10 ** sum(self._type(name).places for name in factors)
                    ].append(rows)
        scale = 10**type.places if type.exact else lcm(*(coefficient.denominator for _, coefficient in terms))
        sums = [
            self._sum(self._sets.joined(sets, every=False), factors) for (factors, _), sets in terms.items()
        ]
        whole = [int(coefficient * scale) for _, coefficient in terms]
        return op.linear(sums, whole, COUNT) if terms else op.number(0), scale

    def _distinct(self, value: Node, cases: Cases) -> Node:
        constants = [each for _, each in cases if each.constant]
        varying = [(rows, each) for rows, each in cases if not each.constant]
        parts = {part_of(uncast(each)) for _, each in varying}
        if None in parts or len(parts) > 1:
            raise InputError(
                f"count(DISTINCT ...) of {value.source} is not supported; it takes one column or a part of a time, "
                "so SELECT DISTINCT the expression and count the rows"
            )
        counts, rest = [], self._union(varying)
        for constant in constants:
            # A column may take a constant's value, which must count once.
            equal = self._sets.both(self._union(cases), self._sets.true(op.compared("=", value, constant)))
            counts.append(op.as_integer(op.compared(">", self._count(equal), op.number(0))))
            rest = self._sets.without(rest, equal)
        if rest != NONE and (part := parts.pop()):
            counts.append(self._leaf(Distinct(where=self._sets.filter(rest), of=part), COUNT))
        return op.made("linear", COUNT, counts, (1,) * len(counts))

    def _ranked(self, value: Node, cases: Cases, share: Fraction) -> Node:
        extreme, found = share in (0, 1), []
        for rows, each in cases:
            sign = 1 if each.constant else direction(each) * (each.type != TEXT)
            if each.type == TEXT and not sign:
                raise InputError(
                    f"min, max and quantiles of text, such as {value.source}, are not supported; "
                    "GROUP BY the column, with ORDER BY and LIMIT"
                )
            if not sign or not (extreme or (sign > 0 and len(cases) == 1)):
                raise InputError(
                    f"min, max and quantiles of {value.source} are not supported; take them of one column, "
                    "with FILTER if need be, or GROUP BY its columns and work on the result"
                )
            if each.constant:
                found.append(self._if_any(self._count(rows), each))
                continue
            column = next(each.columns())
            rank = Rank(
                where=self._sets.filter(rows), column=column.value, share=share if sign > 0 else 1 - share
            )
            found.append(_substituted(each, self._leaf(rank, column.type)))
        return op.extreme("greatest" if share else "least", found)
