"""From sqlglot's tree of an expression to a `Node`. Only what is listed here is allowed."""

from collections.abc import Sequence
from difflib import get_close_matches

from sqlglot import exp

from annotated.errors import InputError
from annotated.problems.sql.expressions.nodes import DATE, TEXT, TIMES, Node, type_of
from annotated.problems.sql.language import constants, functions, limits
from annotated.problems.sql.language import operators as op
from annotated.problems.sql.language.naming import operands
from annotated.problems.sql.language.operators import Refusal
from annotated.problems.sql.language.parsing import Source, Tree, function_name, only, unsupported
from annotated.values.types import Extent

_COMPARISONS = {"eq": "=", "neq": "<>", "lt": "<", "lte": "<=", "gt": ">", "gte": ">="}


class Binder:
    """For one statement. A name is a column's if it can be, and otherwise an alias."""

    def __init__(self, columns: Sequence[Extent], table: Sequence[str], zone: str, tokens: bool) -> None:
        self.columns, self.zone, self._tokens = columns, zone, tokens
        self.table = [name.lower() for name in table]
        self.aliases: dict[str, Node] = {}
        self.preferred: dict[str, Node] = {}
        """Aliases that come before columns, except inside an aggregate."""
        self.used: dict[str, None] = {}
        self._depth = 0

    def bound(self, tree: Tree) -> Node:
        self._depth += 1
        try:
            limits.DEPTH.check(self._depth)
            return op.written_as(self._node(tree), Source(tree))
        except Refusal as refusal:
            raise InputError(f"{Source(tree)} {refusal.args[0]}") from None
        finally:
            self._depth -= 1

    def is_table(self, names: Sequence[str]) -> bool:
        return bool(names) and [name.lower() for name in names] == self.table[-len(names) :]

    def matching(self, tree: Tree) -> list[Extent]:
        """The columns that a name may mean: as it is written, or else in any case."""
        names = [part.name for part in tree.parts]
        starts = [at for at in range(len(names)) if self.is_table(names[:at])]
        for name in (".".join(names[at:]) for at in (*starts, 0)):
            exact = [column for column in self.columns if column.name == name]
            if found := exact or [column for column in self.columns if column.name.lower() == name.lower()]:
                return found
        return []

    def extent(self, tree: Tree) -> Extent:
        found, name = self.matching(tree), ".".join(part.name for part in tree.parts)
        if len(found) > 1:
            raise InputError(
                f"{name!r} may be {' or '.join(repr(each.name) for each in found)}; write it exactly"
            )
        if found:
            return found[0]
        known = {each.lower(): each for each in (*self.aliases, *(column.name for column in self.columns))}
        close = get_close_matches(name.lower(), known, 1) or [
            each for each in known if each.startswith(f"{name.lower()}.")
        ]
        listed = ", ".join(repr(column.name) for column in self.columns[:20]) + ", ..." * (
            len(self.columns) > 20
        )
        hint = f"did you mean {known[close[0]]!r}?" if close else f"the columns are {listed}"
        quotes = " (a text goes in single quotes)" * bool(tree.parts[-1].args.get("quoted"))
        raise InputError(f"there is no column {name!r}{quotes}; {hint}")

    def column(self, column: Extent) -> Node:
        self.used[column.name] = None
        kind, name = ("column", column.name) if column.type else ("constant", None)
        return Node(kind, type_of(column), (), name, frozenset(["column"]), source=f"`{column.name}`")

    def _named(self, tree: Tree) -> Node:
        if tree.is_star or not all(isinstance(part, exp.Identifier) for part in tree.parts):
            raise unsupported(tree)
        alias = tree.name.lower() if len(tree.parts) == 1 else None
        if alias in self.preferred or (alias in self.aliases and not self.matching(tree)):
            return self.aliases[alias]
        return self.column(self.extent(tree))

    def _all(self, *trees: Tree) -> list[Node]:
        return [self.bound(tree) for tree in trees]

    def _comparable(self, *trees: Tree) -> list[Node]:
        return constants.adapted(self._all(*trees), self.zone)

    def _pair(self, tree: Tree) -> tuple[Tree, Tree]:
        return only(tree, "this", "expression").this, tree.expression

    def _node(self, tree: Tree) -> Node:
        match tree.key:
            case "paren":
                return self.bound(only(tree, "this").this)
            case "column":
                return self._named(only(tree, "this", "table", "db", "catalog"))
            case "dot" if all(each.key in ("dot", "column", "identifier") for each in tree.walk()):
                return self._named(tree)
            case "literal" | "rawstring":
                return (
                    constants.number(tree.this) if tree.is_number else constants.text(tree.this, self._tokens)
                )
            case "null":
                return op.NULL
            case "boolean":
                return op.TRUE if tree.this else op.FALSE
            case "neg" if tree.this.key == "literal" and tree.this.is_number:
                return constants.number(f"-{tree.this.this}")
            case "neg":
                return op.added(self._all(only(tree, "this").this), [-1])
            case "add" | "sub":
                return self._added(*self._pair(tree), 1 if tree.key == "add" else -1)
            case "mul" | "div":
                return (op.multiplied if tree.key == "mul" else op.divided)(*self._all(*self._pair(tree)))
            case "intdiv" | "mod":
                return op.divided_whole("%" if tree.key == "mod" else "//", *self._all(*self._pair(tree)))
            case key if key in _COMPARISONS:
                return op.compared(_COMPARISONS[key], *self._comparable(*self._pair(tree)))
            case "nullsafeeq" | "nullsafeneq":
                same = op.same(*self._comparable(*self._pair(tree)))
                return same if tree.key == "nullsafeeq" else op.negated(same)
            case "is" if tree.expression.key in ("null", "boolean"):
                value, test = self._all(*self._pair(tree))
                return op.is_null(value) if test.null else op.same(op.condition(value), test)
            case "between":
                only(tree, "this", "low", "high")
                value, low, high = self._comparable(tree.this, tree.args["low"], tree.args["high"])
                return op.connected("and", [op.compared(">=", value, low), op.compared("<=", value, high)])
            case "in":
                if not only(tree, "this", "expressions").expressions:
                    raise Refusal("needs at least one value in its list")
                value, *options = self._comparable(tree.this, *tree.expressions)
                return op.among(value, options)
            case "not":
                return op.negated(self.bound(only(tree, "this").this))
            case "and" | "or":
                return op.connected(tree.key, self._all(*operands(tree)))
            case "case":
                return self._case(only(tree, "this", "ifs", "default"))
            case "cast":
                type = only(only(tree, "this", "to").to, "this", "expressions")
                sizes = [only(size, "this").name for size in type.expressions]
                return functions.cast(self.bound(tree.this), type.this.name, sizes, self.zone)
            case "extract":
                unit, time = self._pair(tree)
                return functions.call(
                    "date_part", [Node("constant", TEXT, (), unit.name), self.bound(time)], self.zone
                )
            case "filter":
                call, where = self._pair(tree)
                return self._aggregate(call, only(where, "this").this)
            case "anonymous" if (name := function_name(tree).lower()) in functions.SCALARS:
                return functions.call(
                    name, self._all(*only(tree, "this", "expressions").expressions), self.zone
                )
            case "anonymous" | "withingroup":
                return self._aggregate(tree, exp.true())
            case "interval":
                raise Refusal("can only be added to a time, or taken from one")
        raise unsupported(tree)

    def _added(self, left: Tree, right: Tree, sign: int) -> Node:
        if left.unnest().key == "interval" and sign > 0:
            left, right = right, left
        if (span := right.unnest()).key == "interval":
            count = self.bound(only(span, "this", "unit").this)
            if not count.constant or count.type.kind not in ("integer", "text"):
                raise Refusal("needs an interval that is a whole constant, as in INTERVAL 7 DAY")
            months, days, seconds = (
                sign * each for each in constants.interval(f"{count.value} {span.text('unit')}")
            )
            return op.shifted(
                constants.read_as(self.bound(left), DATE, self.zone), months, days, seconds, self.zone
            )
        nodes = self._all(left, right)
        first, second = nodes[::-1] if sign > 0 and nodes[1].type.kind in TIMES else nodes
        if first.type.kind not in TIMES:
            return op.added(nodes, [1, sign])
        if first.type.kind == second.type.kind == "date" and sign < 0:
            return op.added([op.field(node, "days", self.zone) for node in nodes], [1, -1])
        if first.type.kind == "date" and second.is_literal("integer"):
            return op.as_date(op.shifted(first, 0, sign * second.value, 0, self.zone), self.zone)
        raise Refusal(
            "is not supported on times; add or take away an INTERVAL, or cast both to DATE and subtract"
        )

    def _case(self, tree: Tree) -> Node:
        whens = [only(when, "this", "true") for when in tree.args["ifs"]]
        tests = self._all(*(when.this for when in whens))
        if tree.this:
            value, *options = constants.adapted([self.bound(tree.this), *tests], self.zone)
            tests = [op.compared("=", value, option) for option in options]
        *results, otherwise = self._comparable(
            *(when.args["true"] for when in whens), tree.args.get("default") or exp.null()
        )
        return op.case([*(node for pair in zip(tests, results, strict=True) for node in pair), otherwise])

    def _aggregate(self, tree: Tree, where: Tree) -> Node:
        args = []
        if tree.key == "withingroup":
            tree, order = self._pair(tree)
            args = [only(each, "this", "nulls_first").this for each in only(order, "expressions").expressions]
        name = function_name(tree).lower()
        if tree.key == "anonymous" and name in functions.SCALARS:
            raise Refusal("is not supported; FILTER goes right after an aggregate")
        if tree.key != "anonymous" or name not in functions.AGGREGATES:
            raise unsupported(tree)
        if bool(args) != name.startswith("percentile"):
            raise Refusal("is not supported; write quantile_disc(x, 0.95), with no WITHIN GROUP")
        args += only(tree, "this", "expressions").expressions
        if distinct := bool(args and args[0].key == "distinct"):
            args[:1] = only(args[0], "expressions").expressions
        elif name in ("count", "count_star") and all(arg.key == "star" and only(arg) for arg in args):
            args = [exp.true()] * max(len(args), 1)
        preferred, self.preferred = self.preferred, {}
        try:
            *values, passing = self._all(*args, where)
        finally:
            self.preferred = preferred
        return functions.aggregate(name, values, op.condition(passing), distinct=distinct)
