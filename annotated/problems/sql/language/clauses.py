"""One SELECT, from its clauses to a `Statement`."""

from collections.abc import Iterator, Sequence

from sqlglot import exp

from annotated.errors import InputError
from annotated.problems.sql.expressions.nodes import Node, SqlType
from annotated.problems.sql.finishing import ROW_COUNT, Finishing, SortKey
from annotated.problems.sql.language import limits
from annotated.problems.sql.language import operators as op
from annotated.problems.sql.language.aggregates import UNITS, Aggregates, part_of, uncast
from annotated.problems.sql.language.binding import Binder
from annotated.problems.sql.language.conditions import Conditions
from annotated.problems.sql.language.naming import printed
from annotated.problems.sql.language.parsing import Parsed, Source, Tree, only, unsupported
from annotated.problems.sql.selections import Distinct, Part, Selection, TopGroups
from annotated.problems.sql.statements import Heading, Statement

_CLAUSES = ("expressions", "distinct", "from_", "where", "group", "having", "order", "limit", "offset")


def statement_of(parsed: Parsed, conditions: Conditions, zone: str, tokens: bool) -> Statement:
    tree = parsed.tree
    if tree.key != "select":
        raise unsupported(tree)
    clauses = only(tree, *_CLAUSES).args
    binder = Binder(conditions.columns, _table(tree), zone, tokens)
    items = [item for each in tree.expressions for item in _items(each, binder, parsed)]
    if not items:
        raise InputError("SELECT needs something to select, such as * or count(*)")
    names, outputs = zip(*items, strict=True)
    where = _condition(clauses.get("where"), binder)
    keys = _group_by(clauses.get("group"), binder, outputs)
    if wrong := next((node for node in (where, *keys) if "aggregate" in node.reads), None):
        raise InputError(
            f"WHERE and GROUP BY cannot hold an aggregate, as in {wrong.source}; filter groups with HAVING"
        )
    order = list(_order_by(clauses.get("order"), binder, outputs))
    shown = [*outputs, *(key.node for key in order)]
    limits.OPERATIONS.check(sum(node.size for node in (where, *keys, *shown)))
    plain = not (
        clauses.get("group") or clauses.get("having") or any("aggregate" in node.reads for node in shown)
    )
    if plain:
        keys = [part for node in shown for part in _parts_in(node)]
    rows = conditions.true(where)
    groups = _Groups(keys, Aggregates(conditions, rows))
    having = _having(clauses.get("having"), binder, groups)
    lowered = tuple(map(groups.lowered, outputs))

    distinct = bool(clauses.get("distinct") and only(clauses["distinct"]))
    if distinct and (wrong := next((key.node for key in order if not _follows(key.node, outputs)), None)):
        raise InputError(f"with SELECT DISTINCT, ORDER BY {wrong.source} has no one meaning; select it too")
    steps = Finishing(
        groups=tuple(groups.leaves.values()),
        outputs=lowered,
        having=op.connected("and", [having, op.compared(">", ROW_COUNT, op.number(0))])
        if (keys or plain) and not groups.leaves  # the one group of no parts may be empty
        else having,
        order=tuple(key._replace(node=groups.lowered(key.node)) for key in order),
        aggregates=tuple(groups.aggregates.leaves.values()),
        repeats=plain and not distinct,
        # Groups differ, so their rows do if they show all their parts.
        deduplicates=distinct and not set(groups.leaves.values()) <= set(map(uncast, lowered)),
        offset=_count(clauses.get("offset"), binder) or 0,
        limit=_count(clauses.get("limit"), binder),
    )
    selection = Selection(
        where=conditions.filter(rows), groups=tuple(groups.leaves), aggregates=tuple(groups.aggregates.leaves)
    )
    if having == op.TRUE:
        selection = selection.model_copy(update={"top": _top(selection, steps)})
    heading = Heading(names, tuple(node.type for node in lowered), zone)
    return Statement(parsed.text, selection, heading, tuple(binder.used), steps)


def _table(tree: Tree) -> list[str]:
    """What a column's name may be qualified with."""
    if not tree.args.get("from_"):
        raise InputError(f"{Source(tree)} needs FROM; the table may have any name, as in FROM t")
    table = only(tree.args["from_"], "this").this
    if table.key != "table" or table.this.key != "identifier":
        raise unsupported(table.this if table.key == "table" else table)
    alias = only(table, "this", "db", "catalog", "alias").args.get("alias")
    return [only(alias, "this").name] if alias else [part.name for part in table.parts]


def _items(tree: Tree, binder: Binder, parsed: Parsed) -> Iterator[tuple[str, Node]]:
    if tree.key == "column" and tree.is_star and binder.is_table([part.name for part in tree.parts[:-1]]):
        tree = tree.this
    if tree.key == "star":
        excluded = only(tree, "except_").args.get("except_") or []
        if wrong := next((each for each in excluded if each.key != "column"), None):
            raise unsupported(wrong)
        left_out = list(map(binder.extent, excluded))
        yield from (
            (column.name, binder.column(column)) for column in binder.columns if column not in left_out
        )
    elif tree.key == "alias":
        node = binder.aliases[tree.alias.lower()] = binder.bound(only(tree, "this", "alias").this)
        yield tree.alias, node
    else:
        node, inner = binder.bound(tree), tree.unnest()
        if inner.key in ("column", "dot") and (found := binder.matching(inner)):
            yield found[0].name[-len(inner.name) :], node
        else:
            yield inner.name if inner.key == "column" else printed(tree, parsed.spellings), node


def _condition(clause: Tree, binder: Binder) -> Node:
    if clause is None:
        return op.TRUE
    node = binder.bound(only(clause, "this").this)
    try:
        return op.condition(node)
    except op.Refusal as refusal:
        raise InputError(f"{clause.key.upper()} {refusal.args[0]}") from None


def _key(tree: Tree, binder: Binder, outputs: Sequence[Node]) -> Node:
    """Of GROUP BY or ORDER BY, where a number is a position."""
    node = binder.bound(tree)
    if not (tree.unnest().is_number or tree.unnest().is_string):
        return node
    if node.type.kind != "integer" or not 1 <= node.value <= len(outputs):
        raise InputError(
            f"{node.source} is not the position of a selected column, from 1 to {len(outputs)}; "
            "a name goes in double quotes"
        )
    return outputs[int(node.value) - 1]


def _group_by(clause: Tree, binder: Binder, outputs: Sequence[Node]) -> list[Node]:
    if clause is None:
        return []
    if only(clause, "expressions", "all").args.get("all") and not clause.expressions:
        return [node for node in outputs if node.reads == {"column"}]
    if not only(clause, "expressions").expressions:
        raise InputError("GROUP BY needs columns, or ALL")
    trees = [
        tree for each in clause.expressions for tree in (each.expressions if each.key == "tuple" else [each])
    ]
    return [_key(tree, binder, outputs) for tree in trees]


def _order_by(clause: Tree, binder: Binder, outputs: Sequence[Node]) -> Iterator[SortKey]:
    for each in only(clause, "expressions").expressions if clause else ():
        tree = only(each, "this", "desc", "nulls_first").this.unnest()
        if tree.key == "var" and tree.name.upper() == "ALL":
            nodes = outputs
        elif tree.key == "column" and not tree.table and tree.name.lower() in binder.aliases:
            nodes = [binder.aliases[tree.name.lower()]]
        else:
            nodes = [_key(tree, binder, outputs)]
        yield from (
            SortKey(node, bool(each.args.get("desc")), bool(each.args.get("nulls_first"))) for node in nodes
        )


def _having(clause: Tree, binder: Binder, groups: "_Groups") -> Node:
    """Here an alias comes before a column that is not grouped."""
    grouped = {part.column.lower() for part in groups.leaves if part.unit is None}
    try:
        return groups.lowered(_condition(clause, binder))
    except InputError:
        binder.preferred = {name: node for name, node in binder.aliases.items() if name not in grouped}
    return groups.lowered(_condition(clause, binder))


def _count(clause: Tree, binder: Binder) -> int | None:
    """Of LIMIT, FETCH or OFFSET."""
    if clause is None:
        return None
    if options := only(clause, "expression", "count", "direction", "limit_options").args.get("limit_options"):
        only(options, "rows")
    tree = clause.expression or clause.args.get("count") or exp.Literal.number(1)
    node = op.NULL if tree.key == "var" and tree.name.upper() == "ALL" else binder.bound(tree)
    if node.reads or not (node.null or (node.type.kind == "integer" and 0 <= node.value < 2**63)):
        raise InputError(
            f"LIMIT and OFFSET need a whole number from 0 to 2^63 - 1, and {node.source} is none"
        )
    return None if node.null else int(node.value)


def _top(selection: Selection, steps: Finishing) -> TopGroups | None:
    if steps.limit is None or not steps.order or not selection.groups or steps.deduplicates:
        return None
    first = steps.order[0]
    if (
        first.node != ROW_COUNT
        or not first.descending
        or any(isinstance(each, Distinct) for each in selection.aggregates)
    ):
        return None
    return TopGroups(k=min(max(steps.limit + steps.offset, 1), 2**62), ties=len(steps.order) > 1)


def _follows(node: Node, known: Sequence[Node]) -> bool:
    if node in known or node.constant:
        return True
    return node.op not in ("column", "aggregate") and all(_follows(arg, known) for arg in node.args)


def _parts_in(node: Node) -> Iterator[Node]:
    if part_of(node):
        yield node
    else:
        for arg in node.args:
            yield from _parts_in(arg)


def _covers(whole: Part, part: Part) -> bool:
    """Whether one part's value fixes the other's."""
    if whole.column != part.column or whole.unit is None:
        return whole.column == part.column
    if whole.alone:
        return whole == part
    return part.unit is not None and UNITS.index(part.unit) <= UNITS.index(whole.unit)


class _Groups:
    """The parts that the server groups by, and expressions in terms of them and of proved aggregates."""

    def __init__(self, keys: Sequence[Node], aggregates: Aggregates) -> None:
        self.aggregates = aggregates
        types: dict[Part, SqlType] = {
            part: node.type for node in map(uncast, keys) if (part := part_of(node))
        }
        parts = [part for part in types if not any(other != part and _covers(other, part) for other in types)]
        self.leaves = {part: Node("group", types[part], (), at) for at, part in enumerate(parts)}
        for key in keys:
            if not all(
                any(_covers(whole, part) for whole in parts)
                for part in filter(None, map(part_of, _parts_in(key)))
            ):
                raise InputError(
                    f"GROUP BY {key.source} is not supported; group by columns, or by a time's {', '.join(UNITS)}, "
                    "or give each case an aggregate of its own with FILTER (WHERE ...)"
                )

    def lowered(self, node: Node) -> Node:
        if node.op == "aggregate":
            return self.aggregates.lowered(node)
        if part := part_of(node):
            whole = next((whole for whole in self.leaves if _covers(whole, part)), None)
            if whole == part:
                return self.leaves[part]
            if whole is not None:
                return op.rebuilt(node, [self.leaves[whole]])
        if node.op == "column":
            raise InputError(f"{node.source} must be in GROUP BY, or inside an aggregate such as min or sum")
        return op.rebuilt(node, [self.lowered(arg) for arg in node.args]) if node.args else node
