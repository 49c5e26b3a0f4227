"""Literals: numbers, intervals, and texts that stand for another type."""

import re
from contextlib import suppress
from dataclasses import replace

from annotated.errors import InputError
from annotated.problems.sql.expressions.nodes import DOUBLE, TEXT, TIMES, Node, SqlType, time_type
from annotated.problems.sql.language import limits
from annotated.problems.sql.language import operators as op
from annotated.problems.sql.language.operators import Refusal
from annotated.values.clocks import MONTHS, SECONDS
from annotated.values.readings import ColumnReading
from annotated.values.single import read_value
from annotated.values.types import TIME_PLACES

_NUMBER = re.compile(
    r"(?P<whole>[+-]?(?=\.?\d)\d*)(?:\.(?P<fraction>\d*))?(?P<power>[eE][+-]?\d+)?", re.ASCII
)
_DAY = re.compile(r"\s*\d{4}[-/]\d\d?[-/]\d")
_INTERVAL = re.compile(r"\s*([+-]?\d{1,12})\s*([a-z]+)\s*", re.ASCII)
_STEPS = {
    **{unit: (months, 0, 0) for unit, months in MONTHS.items()},
    **{unit: (0, 0, seconds) for unit, seconds in SECONDS.items()},
    "week": (0, 7, 0),
    "day": (0, 1, 0),
}


def number(text: str) -> Node:
    """With an exponent it is a double, as in DuckDB."""
    limits.DIGITS.check(len(text))
    if not (match := _NUMBER.fullmatch(text.strip())):
        raise Refusal(f"needs a number, and {text!r} is none")
    if match["power"]:
        return Node("constant", DOUBLE, (), float(text))
    fraction = match["fraction"] or ""
    return op.number(int(match["whole"] + fraction), len(fraction))


def text(written: str, tokens: bool) -> Node:
    return Node("constant", TEXT, (), read_value(written, ColumnReading(type="text"), exact=tokens))


def read_as(node: Node, type: SqlType, zone: str) -> Node:
    """A constant text as a value of this kind, with all its places. Any other node stays as it is."""
    if not node.is_literal("text") or type.kind in ("text", "null"):
        return node
    if type.kind not in (*TIMES, "boolean"):
        return replace(number(node.value), source=node.source)
    value = None
    with suppress(InputError):
        # A year or a month alone would silently stand for its first instant.
        if type.kind == "boolean" or _DAY.match(node.value):
            value = read_value(
                node.value, ColumnReading(type="time" if type.kind in TIMES else "boolean"), zone
            )
    if value is None:
        example = "a time such as '2025-01-31 09:30:00'" if type.kind in TIMES else "true or false"
        raise Refusal(f"needs {example}, and {node.value!r} is none")
    if type.kind == "boolean":
        return op.TRUE if value else op.FALSE
    assert isinstance(value, int)
    places = next(places for places in range(TIME_PLACES + 1) if value % 10 ** (TIME_PLACES - places) == 0)
    return Node("constant", time_type(places), (), value // 10 ** (TIME_PLACES - places), source=node.source)


def adapted(nodes: list[Node], zone: str) -> list[Node]:
    """Constant texts take the type of what they are compared or listed with."""
    other = next((node for node in nodes if node.type.kind not in ("text", "null")), None)
    if other is None:
        return nodes

    def read(node: Node) -> Node:
        value = read_as(node, other.type, zone)
        if value is node:
            return node
        if other.type.kind in ("integer", "decimal") and value.type.places > other.type.places:
            # DuckDB would round it, to a type that depends on the file.
            raise Refusal(f"has a number in quotes; write {node.value} without them")
        # A column whose times are all midnights may yet be one of times, so only a cast drops the clock.
        return op.as_date(value, zone) if other.type.kind == "date" and other.op == "cast" else value

    return list(map(read, nodes))


def interval(text: str) -> tuple[int, int, int]:
    """Its months, days and seconds."""
    text = text.lower()
    terms = [(int(count), _STEPS.get(unit.removesuffix("s"))) for count, unit in _INTERVAL.findall(text)]
    if not terms or _INTERVAL.sub("", text) or not all(step for _, step in terms):
        raise Refusal(
            f"needs an interval in whole {', '.join(f'{unit}s' for unit in _STEPS)}, as in INTERVAL 7 DAY"
        )
    months, days, seconds = (sum(count * step[at] for count, step in terms if step) for at in range(3))
    return months, days, seconds
