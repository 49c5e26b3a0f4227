"""Which rows make a condition true, which make it false, and which case of an expression holds where."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from annotated.errors import InputError
from annotated.problems.sql.expressions.cells import Array, Computed, dtype_of
from annotated.problems.sql.expressions.evaluating import evaluated, less
from annotated.problems.sql.expressions.nodes import BOOLEAN, DOUBLE, TEXT, Node
from annotated.problems.sql.language import limits
from annotated.problems.sql.language import operators as op
from annotated.problems.sql.language.filters import ALL, NONE, Diagrams, RowSet, domain
from annotated.values.types import Extent

Cases = list[tuple[RowSet, Node]]


def direction(node: Node) -> int:
    """1 if this is a function of one column that never falls, -1 if it never rises, and otherwise 0."""
    varying = [arg for arg in node.args if not arg.constant]
    fixed = [arg.value for arg in node.args if arg.constant]
    if len(varying) != 1 or any(isinstance(each, float) and not math.isfinite(each) for each in fixed):
        return int(node.op == "column")
    inner, at = direction(varying[0]), node.args.index(varying[0])
    match node.op:
        case "linear":
            return inner if node.value[at] > 0 else -inner
        case "product" | "/" | "//" if fixed[0] != 0 and (node.op == "product" or at == 0):
            return inner if fixed[0] > 0 else -inner
        case "cast":
            return inner * (node.type != TEXT and varying[0].type != DOUBLE)
        case "field":
            return inner * (node.value[0] in ("year", "days"))
        case "shift":  # months end, and clocks change, so a later time may be moved to an earlier one
            months, days, _, zone = node.value
            return inner * (varying[0].type.kind == "date" or not (months or (days and zone != "UTC")))
    return inner * (node.op in ("round", "truncate"))


class Conditions(Diagrams):
    def __init__(self, columns: Sequence[Extent]) -> None:
        super().__init__(columns)
        self._truths: dict[Node, tuple[RowSet, RowSet]] = {}

    def true(self, node: Node) -> RowSet:
        return self._truth(node)[True]

    def defined(self, node: Node) -> RowSet:
        return self.joined([rows for rows, _ in self.cases(node)], every=False)

    def cases(self, node: Node) -> Cases:
        """Sets that divide up the rows where it is not NULL, each with an expression that has no CASE or NULL there."""
        found: dict[Node, list[RowSet]] = {}
        for rows, value in self._cases(node):
            if rows != NONE and not value.null:
                found.setdefault(value, []).append(rows)
                limits.CASES.check(len(found))
        return [(self.joined(sets, every=False), value) for value, sets in found.items()]

    def _cases(self, node: Node) -> Iterator[tuple[RowSet, Node]]:
        if node.constant:
            yield ALL, node
        elif node.type == BOOLEAN:
            yield from zip(self._truth(node), (op.FALSE, op.TRUE), strict=True)
        elif node.op == "column":
            yield self.present(node.value), node
        else:
            yield from self._applied(node)

    def _applied(self, node: Node) -> Iterator[tuple[RowSet, Node]]:
        """The node's operation on each choice among the cases of its arguments."""
        if node.op in ("least", "greatest"):
            best = node.args[0]
            for arg in node.args[1:]:
                beaten = replace(
                    op.compared("<" if node.op == "least" else ">", arg, best), source=node.source
                )
                best = op.case([op.connected("or", [op.is_null(best), beaten]), arg, best])
            yield from self.cases(best)
        elif node.op == "case":
            left = ALL
            for test, result in zip(
                [*node.args[:-1:2], op.TRUE], [*node.args[1::2], node.args[-1]], strict=True
            ):
                chosen = self.both(left, self.true(test))
                yield from ((self.both(chosen, rows), value) for rows, value in self.cases(result))
                left = self.without(left, chosen)
        else:
            for choice in product(*map(self.cases, node.args)):
                self.spend(10)
                if rows := self.joined([rows for rows, _ in choice], every=True):
                    yield rows, op.rebuilt(node, [value for _, value in choice])

    def _truth(self, node: Node) -> tuple[RowSet, RowSet]:
        """Where it is false, and where it is true. Elsewhere it is NULL."""
        if node not in self._truths:
            self._truths[node] = self._new_truth(node)
        return self._truths[node]

    def _new_truth(self, node: Node) -> tuple[RowSet, RowSet]:
        match node.op:
            case "constant":
                return int(node.value is False), int(node.value is True)
            case "column":
                return self.between(node.value, [(0, 1)]), self.between(node.value, [(1, 2)])
            case "not":
                return self._truth(node.args[0])[::-1]
            case "and" | "or":
                falses, trues = map(list, zip(*map(self._truth, node.args), strict=True))
                return self.joined(falses, every=node.op == "or"), self.joined(trues, every=node.op == "and")
            case "is null":
                defined = self.defined(node.args[0])
                return defined, self.without(ALL, defined)
        falses, trues = [], []
        for rows, value in self._applied(node):
            false, true = self._truth(value) if value.constant else self._compared(value)
            falses.append(self.both(rows, false))
            trues.append(self.both(rows, true))
        return self.joined(falses, every=False), self.joined(trues, every=False)

    def _compared(self, node: Node) -> tuple[RowSet, RowSet]:
        """For "<", "=" or "in" without a CASE, on rows where no column of it is NULL."""
        if len(set(node.columns())) > 1 or not (node.op == "in" or any(arg.constant for arg in node.args)):
            raise InputError(
                f"comparing two columns is not supported, in {node.source}; "
                "select or GROUP BY both, and compare them in the select list or in HAVING"
            )
        value, column = next(arg for arg in node.args if not arg.constant), next(node.columns())
        constants = list(node.value) if node.op == "in" else [arg.value for arg in node.args if arg.constant]
        if value.type == TEXT and node.op == "<":
            raise InputError(
                f"ordering text is not supported in a filter, in {node.source}; "
                "list the texts with IN, or GROUP BY the column and compare it in HAVING"
            )
        if not (sign := direction(value)):
            raise InputError(
                f"a filter on {value.source} is not supported, since it does not keep the order of its column; "
                "compare the column itself with constants, or GROUP BY it and filter with HAVING"
            )
        if value.type == TEXT:
            true = self.texts(column.value, constants)
        else:
            least, greatest = domain(self.columns[self.places[column.value]])
            starts, stops = self._equal(
                value, sign, np.array(constants, dtype_of(value.type)), least, greatest + 1
            )
            if node.op == "<":
                below = (value is node.args[0]) == (sign > 0)
                starts, stops = ([least], starts) if below else (stops, [greatest + 1])
            true = self.between(column.value, zip(starts, stops, strict=True))
        return self.without(ALL, true), true

    def _equal(
        self, value: Node, sign: int, constants: Array, start: int, stop: int
    ) -> tuple[list[int], list[int]]:
        """For each constant, the first cell at which a monotone value reaches it, and the first at which it is past it.

        They are searched for by evaluating it, so a filter means just what the same expression does in a result.
        """
        column = next(value.columns())
        if value.op == "column" or (value.op == "cast" and value.type.exact and value.args == (column,)):
            unit = 10 ** (value.type.places - column.type.places)
            return [-(-each // unit) for each in constants.tolist()], [
                each // unit + 1 for each in constants.tolist()
            ]
        count = len(constants)
        targets, past = np.tile(constants, 2)[:, None], np.arange(2 * count)[:, None] >= count
        low, high = np.full(2 * count, start, object), np.full(2 * count, stop, object)
        fan = max(2, 32 // max(count, 1))
        while (low < high).any():
            self.spend(10 * value.size + count * value.size // 4)
            probes = np.minimum(low[:, None] + (high - low)[:, None] * np.arange(fan) // fan, stop - 1)
            cells = Computed(probes.ravel().astype(dtype_of(column.type)), np.ones(probes.size, np.bool_))
            found = evaluated(value, {column: cells}, probes.size).values.reshape(probes.shape)
            early, late = (less(found, targets), less(targets, found))[::sign]
            short = np.where(past, ~late, early)
            low = np.where(short, probes + 1, low[:, None]).max(axis=1)
            high = np.where(short, high[:, None], probes).min(axis=1)
        return low[:count].tolist(), low[count:].tolist()
