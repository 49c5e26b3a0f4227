"""The functions, casts and aggregates of the language, in terms of its operators."""

from collections.abc import Sequence
from fractions import Fraction

from annotated.problems.sql.expressions.nodes import (
    BOOLEAN,
    COUNT,
    DATE,
    DOUBLE,
    NUMBERS,
    TEXT,
    TIMES,
    Node,
    SqlType,
)
from annotated.problems.sql.language import constants
from annotated.problems.sql.language import operators as op
from annotated.problems.sql.language.operators import Refusal
from annotated.values.clocks import MONTHS, SECONDS
from annotated.values.types import MOST_PLACES

_UNITS, _MANY = (*MONTHS, *SECONDS), 2**31
SCALARS = {
    **dict.fromkeys([*_UNITS, "dayofmonth", "date", "abs", "floor", "ceil", "ceiling"], (1, 1)),
    **dict.fromkeys(["date_trunc", "datetrunc", "date_part", "datepart", "nullif", "ifnull"], (2, 2)),
    **dict.fromkeys(["coalesce", "least", "greatest"], (1, _MANY)),
    "round": (1, 2),
    "if": (3, 3),
}
"""The least and the most arguments of each."""
AGGREGATES = {
    **dict.fromkeys(["count", "count_star", "count_if", "countif", "sum", "avg", "mean"], 1),
    **dict.fromkeys(["min", "max", "bool_and", "bool_or", "median"], 1),
    **dict.fromkeys(["quantile", "quantile_disc", "percentile_disc", "quantile_cont", "percentile_cont"], 2),
}
_INTEGER_BITS = {"TINYINT": 7, "SMALLINT": 15, "INT": 31, "BIGINT": 63, "INT128": 127}
_HALF = Fraction(1, 2)


def call(name: str, args: list[Node], zone: str) -> Node:
    least, most = SCALARS[name]
    if not least <= len(args) <= most:
        raise Refusal(f"has {len(args)} arguments, which {name} does not take")
    match name:
        case "date":
            return cast(args[0], "DATE", [], zone)
        case "abs":
            return op.absolute(op.expect(args[0], NUMBERS, "a number"))
        case "floor" | "ceil" | "ceiling":
            return op.rounded(
                name, op.converted(args[0], DOUBLE) if args[0].type.kind == "integer" else args[0]
            )
        case "round":
            places = args[1] if args[1:] else op.number(0)
            if not places.is_literal("integer") or abs(places.value) > 100:
                raise Refusal("needs a whole constant from -100 to 100 for its places")
            return op.rounded(name, args[0], places.value)
        case "coalesce" | "ifnull":
            return op.coalesced(constants.adapted(args, zone))
        case "least" | "greatest":
            return op.extreme(name, constants.adapted(args, zone))
        case "nullif":
            return op.case([op.compared("=", *constants.adapted(args, zone)), op.NULL, args[0]])
        case "if":
            return op.case([args[0], *constants.adapted(args[1:], zone)])
    unit = name.removesuffix("ofmonth") if len(args) == 1 else args[0].is_literal("text") and args[0].value
    unit = str(unit).lower().removesuffix("s")
    if unit not in _UNITS:
        raise Refusal(
            f"needs one of the units {', '.join(_UNITS)}; for another, group by the day and work on the result"
        )
    return (op.truncated if name.endswith("trunc") else op.field)(args[-1], unit, zone)


def cast(node: Node, name: str, sizes: Sequence[str], zone: str) -> Node:
    """An exact number that DuckDB would find too large for the type keeps its value."""
    kind = node.type.kind
    if (
        name == "DECIMAL"
        and len(sizes) in (1, 2)
        and all(size.isdecimal() and len(size) < 3 for size in sizes)
    ):
        digits, places = map(int, [*sizes, "0"][:2])
        if not places <= digits <= 38:
            raise Refusal("needs at most 38 digits, and no more places than digits")
        return _as_exact(node, SqlType("decimal", places, 10**digits - 1), zone)
    match None if sizes else name:
        case bits if bits in _INTEGER_BITS:
            return _as_exact(node, SqlType("integer", 0, 2 ** _INTEGER_BITS[name] - 1), zone)
        case "DOUBLE":
            return op.converted(_as_number(node, zone), DOUBLE)
        case "BOOLEAN":
            node = constants.read_as(node, BOOLEAN, zone)
            return op.compared("<>", node, op.number(0)) if kind in NUMBERS else op.condition(node)
        case "DATE" | "TIMESTAMP" | "TIMESTAMPNTZ" | "TIMESTAMPTZ" | "DATETIME":
            node = op.expect(constants.read_as(node, DATE, zone), TIMES, "a time")
            time = Node("constant", DATE._replace(kind="time"))
            return op.as_date(node, zone) if name == "DATE" else op.alike([node, time])[0]
        case "TEXT" | "VARCHAR":
            if kind in ("double", "time"):
                raise Refusal(
                    "is not supported; select the value itself, or cast it to DECIMAL or DATE first"
                )
            return node if kind == "text" else op.made("cast", TEXT, [node], zone)
    raise Refusal(
        "is a cast that is not supported; cast to BIGINT, DECIMAL, DOUBLE, BOOLEAN, DATE, TIMESTAMP or VARCHAR"
    )


def _as_number(node: Node, zone: str) -> Node:
    return op.expect(op.as_integer(constants.read_as(node, DOUBLE, zone)), NUMBERS, "a number")


def _as_exact(node: Node, type: SqlType, zone: str) -> Node:
    node = _as_number(node, zone)
    if node.type.exact:
        node = op.rounded("round", node, type.places)
        type = type._replace(bound=node.type.bound * 10 ** (type.places - node.type.places))
    return op.converted(node, type)


def aggregate(name: str, args: Sequence[Node], where: Node, *, distinct: bool) -> Node:
    """A node with the op "aggregate", or arithmetic on such. Its value is its kind and, for a rank, its share."""
    if len(args) != AGGREGATES[name]:
        raise Refusal(f"has {len(args)} arguments, and {name} takes {AGGREGATES[name]}")
    if any("aggregate" in node.reads for node in (*args, where)):
        raise Refusal(
            "has an aggregate inside an aggregate; select the inner one with GROUP BY, and work on the result"
        )
    if distinct and name not in ("count", "min", "max"):
        raise Refusal(
            f"is not supported: of {name}(DISTINCT x), only count is; SELECT DISTINCT x, and work on the result"
        )

    def made(kind: str, type: SqlType, value: Node, share: Fraction | None = None) -> Node:
        size = 1 + value.size + where.size
        return Node("aggregate", type, (value, where), (kind, share), frozenset(["aggregate"]), size)

    value = args[0]
    match name:
        case "count" | "count_star":
            return made("distinct" if distinct else "count", COUNT, value)
        case "sum" | "count_if" | "countif" | "avg" | "mean":
            value = op.expect(
                op.as_integer(op.condition(value) if "if" in name else value), NUMBERS, "numbers"
            )
            if name in ("avg", "mean"):
                return made("avg", DOUBLE, value)
            return made("sum", value.type._replace(bound=value.type.bound * COUNT.bound), value)
        case "min" | "max" | "bool_and" | "bool_or":
            value = op.condition(value) if "bool" in name else value
            return made("rank", value.type, value, Fraction(name in ("max", "bool_or")))
    share = _HALF if name == "median" else _share(args[1])
    if name != "median" and not name.endswith("cont"):
        return made("rank", value.type, value, share)
    if share != _HALF or value.type.kind not in (*NUMBERS, "null"):
        raise Refusal("interpolates, which is supported only for the median of numbers; use quantile_disc")
    # Of fewer than 2^63 values, these are the two in the middle, or the one twice.
    middle = [made("rank", value.type, value, _HALF + step) for step in (0, Fraction(1, 2**64))]
    return op.divided(op.added(middle, [1, 1]), op.number(2))


def _share(node: Node) -> Fraction:
    if node.is_literal(*NUMBERS) and 0 <= node.value <= 10**node.type.places:
        share: Fraction = Fraction(str(node.value)) / 10**node.type.places
        if share.denominator <= 10**MOST_PLACES:
            return share
    raise Refusal(f"needs a constant share from 0 to 1, of at most {MOST_PLACES} places")
