"""Nodes from nodes, by DuckDB's rules for types. Constants are folded, and conversions become nodes of their own."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from annotated.errors import InputError
from annotated.problems.sql.expressions.evaluating import STRICT, evaluated
from annotated.problems.sql.expressions.nodes import (
    BOOLEAN,
    DOUBLE,
    NUMBERS,
    TIMES,
    UNTYPED,
    UNWRITTEN,
    Kind,
    Node,
    SqlType,
    time_type,
)
from annotated.problems.sql.language import limits

NULL = Node("constant", UNTYPED)
TRUE, FALSE = Node("constant", BOOLEAN, (), True), Node("constant", BOOLEAN, (), False)
_NAMES = {"integer": "a number", "decimal": "a number", "double": "a number", "text": "text"}


class Refusal(InputError):
    """Says what is wrong with an expression. Whoever knows its SQL puts that in front."""


def described(node: Node) -> str:
    return _NAMES.get(node.type.kind, f"a {node.type.kind}")


def number(units: int, places: int = 0) -> Node:
    return Node("constant", SqlType("decimal" if places else "integer", places, abs(units)), (), units)


def made(op: str, type: SqlType, args: Sequence[Node], value: Any = None) -> Node:
    size, reads = 1 + sum(arg.size for arg in args), frozenset[str]().union(*(arg.reads for arg in args))
    limits.OPERATIONS.check(size)
    limits.DEPTH.check(depth := 1 + max(arg.depth for arg in args))
    if type.places > limits.DIGITS.most or type.bound >= 10**limits.DIGITS.most:
        raise limits.DIGITS.error()
    if type == UNTYPED or ((op in STRICT or op == "cast") and any(arg.null for arg in args)):
        return Node("constant", type, reads=reads)
    node = Node(op, type, tuple(args), value, reads, size, depth)
    if not all(arg.constant for arg in args):
        return node
    values, valid = evaluated(node, {}, 1)
    return Node("constant", type, (), values.item() if valid[0] else None, reads)


def rebuilt(node: Node, args: Sequence[Node]) -> Node:
    """The same operation on other arguments of the same types."""
    return replace(made(node.op, node.type, args, node.value), source=node.source)


def written_as(node: Node, source: object) -> Node:
    """Its parts that the user did not write, such as the two halves of BETWEEN, are blamed on it too."""
    args = tuple(written_as(arg, source) if arg.source is UNWRITTEN else arg for arg in node.args)
    return replace(node, args=args, source=source)


def expect(node: Node, kinds: Sequence[str], what: str) -> Node:
    if node.type.kind not in (*kinds, "null"):
        raise Refusal(f"needs {what}, and {node.source} is {described(node)}")
    return node


def condition(node: Node) -> Node:
    return converted(expect(node, ["boolean"], "a condition, such as x <> 0"), BOOLEAN)


def converted(node: Node, type: SqlType) -> Node:
    """To a type that has room for it."""
    if node.type == type:
        return node
    if node.constant and node.type.exact and type.exact and not node.null:
        return replace(node, type=type, value=node.value * 10 ** (type.places - node.type.places))
    return replace(made("cast", type, [node]), source=node.source)


def as_integer(node: Node) -> Node:
    return case([node, number(1), negated(node), number(0), NULL]) if node.type == BOOLEAN else node


def alike(nodes: Sequence[Node]) -> list[Node]:
    """All in one type."""
    if any(node.type.kind in NUMBERS for node in nodes):
        nodes = [as_integer(node) for node in nodes]
    typed = [node for node in nodes if node.type != UNTYPED]
    if not typed:
        return list(nodes)
    first, kinds = typed[0], {node.type.kind for node in typed}
    family = next((each for each in (NUMBERS, TIMES) if first.type.kind in each), (first.type.kind,))
    if other := next((node for node in typed if node.type.kind not in family), None):
        raise Refusal(
            f"mixes types: {first.source} is {described(first)}, and {other.source} is {described(other)}; "
            "write a text or a time in single quotes, and a number without"
        )
    kind: Kind = max(kinds, key=family.index)
    places = max(node.type.places for node in typed)
    bound = max(node.type.bound * 10 ** (places - node.type.places) for node in typed)
    return [converted(node, DOUBLE if kind == "double" else SqlType(kind, places, bound)) for node in nodes]


def _numbers(*nodes: Node) -> list[Node]:
    """All exact, or all doubles."""
    kinds = {expect(node, NUMBERS, "numbers").type.kind for node in nodes}
    return [converted(node, DOUBLE) if "double" in kinds else node for node in nodes]


def _result(args: Sequence[Node], places: int, bound: int) -> SqlType:
    kinds = {arg.type.kind for arg in args}
    if "double" in kinds:
        return DOUBLE
    return SqlType("decimal" if "decimal" in kinds else "integer", places, bound)


def linear(args: Sequence[Node], factors: Sequence[int], type: SqlType) -> Node:
    """Σ factor·units, as units of a type whose bound is worked out here."""
    bound = sum(abs(factor) * max(arg.type.bound, 1) for arg, factor in zip(args, factors, strict=True))
    return made("linear", type._replace(bound=bound) if type.exact else type, args, tuple(factors))


def added(nodes: Sequence[Node], signs: Sequence[int]) -> Node:
    args = _numbers(*nodes)
    places = max(arg.type.places for arg in args)
    factors = [sign * 10 ** (places - arg.type.places) for arg, sign in zip(args, signs, strict=True)]
    return linear(args, factors, _result(args, places, 0))


def multiplied(left: Node, right: Node) -> Node:
    args = left, right = _numbers(left, right)
    type = _result(args, left.type.places + right.type.places, left.type.bound * right.type.bound)
    return made("product", type, args)


def divided(left: Node, right: Node) -> Node:
    return made("/", DOUBLE, _numbers(left, right))


def divided_whole(op: str, left: Node, right: Node) -> Node:
    """`//` and `%`. DuckDB fails on a divisor of 0, which no proved row may make this do."""
    if not right.constant or right.value == 0:
        raise Refusal("needs a constant divisor that is not 0; use / instead")
    args = alike(_numbers(left, right))
    if op == "//" and args[0].type.kind != "integer":
        return divided(left, right)
    return made(op, args[0].type, args)


def rounded(mode: str, node: Node, places: int = 0) -> Node:
    type = expect(node, NUMBERS, "a number").type
    if type.exact:
        if places >= type.places:
            return node
        kept = max(places, 0)
        type = SqlType(
            type.kind, kept, (type.bound // 10 ** (type.places - places) + 1) * 10 ** (kept - places)
        )
    return made("round", type, [node], (mode, places))


def absolute(node: Node) -> Node:
    return case([compared("<", number(0), node), node, added([number(0), node], [1, -1])])


def compared(op: str, left: Node, right: Node) -> Node:
    if op in (">", "<="):
        left, right = right, left
    node = made("=" if op in ("=", "<>") else "<", BOOLEAN, alike([left, right]))
    return negated(node) if op in ("<>", "<=", ">=") else node


def among(node: Node, options: Sequence[Node]) -> Node:
    if not all(option.constant for option in options):
        return connected("or", [compared("=", node, option) for option in options])
    node, *options = alike([node, *options])
    found = made("in", BOOLEAN, [node], frozenset(option.value for option in options if not option.null))
    return connected("or", [found, NULL]) if any(option.null for option in options) else found


def same(left: Node, right: Node) -> Node:
    """IS NOT DISTINCT FROM."""
    both_null = connected("and", [is_null(left), is_null(right)])
    return case([compared("=", left, right), TRUE, both_null])


def negated(node: Node) -> Node:
    return made("not", BOOLEAN, [condition(node)])


def connected(op: str, nodes: Sequence[Node]) -> Node:
    return made(op, BOOLEAN, [condition(node) for node in nodes])


def is_null(node: Node) -> Node:
    return made("is null", BOOLEAN, [node])


def case(nodes: Sequence[Node]) -> Node:
    """Conditions and their results in turn, and then the result of ELSE."""
    *results, otherwise = alike([*nodes[1::2], nodes[-1]])
    pairs = zip(map(condition, nodes[:-1:2]), results, strict=True)
    return made("case", otherwise.type, [*(node for pair in pairs for node in pair), otherwise])


def coalesced(nodes: Sequence[Node]) -> Node:
    return case([*(each for node in nodes[:-1] for each in (negated(is_null(node)), node)), nodes[-1]])


def extreme(op: str, nodes: Sequence[Node]) -> Node:
    args = alike(nodes)
    return made(op, args[0].type, args)


def truncated(node: Node, unit: str, zone: str) -> Node:
    type = expect(node, TIMES, "a time").type
    bound = max(type.bound // 10**type.places, time_type(0).bound)
    return made("truncate", SqlType("time", 0, bound), [node], (unit, zone))


def as_date(node: Node, zone: str) -> Node:
    if node.type.kind == "date":
        return node
    day = truncated(node, "day", zone)
    return converted(day, day.type._replace(kind="date"))


def field(node: Node, unit: str, zone: str) -> Node:
    return made("field", SqlType("integer", 0, 10**12), [expect(node, TIMES, "a time")], (unit, zone))


def shifted(node: Node, months: int, days: int, seconds: int, zone: str) -> Node:
    type, span = expect(node, TIMES, "a time").type, (31 * abs(months) + abs(days) + 2) * 86400 + abs(seconds)
    if span > 2 * time_type(0).bound:
        raise Refusal("has an interval that is longer than the calendar")
    type = SqlType("time", type.places, type.bound + span * 10**type.places)
    return made("shift", type, [node], (months, days, seconds, zone))
