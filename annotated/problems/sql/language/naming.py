"""The name that DuckDB gives to a result's column: its expression, printed in full. Only for trees that were bound."""

import re

from sqlglot import exp

from annotated.problems.sql.language.parsing import Tree, function_name

_INFIX = {
    "add": "+",
    "sub": "-",
    "mul": "*",
    "div": "/",
    "intdiv": "//",
    "mod": "%",
    "eq": "=",
    "neq": "!=",
    "lt": "<",
    "lte": "<=",
    "gt": ">",
    "gte": ">=",
    "nullsafeeq": "IS NOT DISTINCT FROM",
    "nullsafeneq": "IS DISTINCT FROM",
}
# DuckDB quotes its keywords. These are the ones that are likely to name a column or a function.
_KEYWORDS = re.compile(
    "(year|quarter|month|week|day|hour|minute|second|comment|value|view|type|row|name)s?|if|nullif|time(stamp)?|user|"
    "access|action|class|cluster|content|cost|data|distance|domain|end|error|event|group|header|index|key|label|"
    "language|level|location|method|mode|order|owner|percent|position|range|role|server|session|source|start|target|"
    "temp|text|version|zone",
    re.IGNORECASE,
)
_TYPES = {"INT": "INTEGER", "TIMESTAMPNTZ": "TIMESTAMP"}


def operands(tree: Tree) -> list[Tree]:
    """Of a chain of AND or of OR, which may be too long for recursion."""
    found, waiting = [], [tree]
    while waiting:
        if type(each := waiting.pop().unnest()) is type(tree):
            waiting += [each.expression, each.this]
        else:
            found.append(each)
    return found


def _quoted(name: str) -> str:
    plain = re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name) and not _KEYWORDS.fullmatch(name)
    return name if plain else '"' + name.replace('"', '""') + '"'


def printed(tree: Tree, spellings: dict[str, str]) -> str:
    def show(*trees: Tree, between: str = ", ") -> str:
        return between.join(printed(each, spellings) for each in trees)

    this, other = tree.this, tree.args.get("expression")
    match tree.key:
        case key if key in _INFIX:
            return f"({show(this)} {_INFIX[key]} {show(other)})"
        case "paren" | "ordered":
            return show(this)
        case "column" | "dot":
            return ".".join(_quoted(part.name) for part in tree.parts)
        case "boolean":
            return str(this).lower()
        case "neg":
            inner = show(this)
            return (
                f"-{inner}".removeprefix("--") if re.fullmatch(r"-?[\d.][\w.+-]*", inner) else f"(-({inner}))"
            )
        case "and" | "or":
            return f"({show(*operands(tree), between=f' {tree.key.upper()} ')})"
        case "is":
            return _is(show(this), show(other), negated=False)
        case "not" if this.key == "is":
            return _is(show(this.this), show(this.expression), negated=True)
        case "not":
            return f"(NOT {show(this)})"
        case "in":
            return f"({show(this)} IN ({show(*tree.expressions)}))"
        case "between":
            return f"({show(this)} BETWEEN {show(tree.args['low'])} AND {show(tree.args['high'])})"
        case "case":
            tests = [
                f"({show(this)} = {show(each.this)})" if this else show(each.this)
                for each in tree.args["ifs"]
            ]
            results = [show(each.args["true"]) for each in tree.args["ifs"]]
            whens = "".join(
                f" WHEN ({test}) THEN ({result})" for test, result in zip(tests, results, strict=True)
            )
            return f"CASE {whens} ELSE {show(tree.args.get('default') or exp.Null())} END"
        case "cast":
            name = tree.to.this.name
            kept = name in ("DATE", "DOUBLE", "TIMESTAMPTZ", "TEXT") and spellings.get(name)
            type = kept or _TYPES.get(name) or ("VARCHAR" if name == "TEXT" else tree.to.sql("duckdb"))
            return f"CAST({show(this)} AS {type})"
        case "extract":
            unit = show(this) if this.is_string else repr(this.name.upper().removesuffix("S"))
            return f"date_part({unit}, {show(other)})"
        case "filter":
            return f"{show(this)} FILTER (WHERE {show(other.this)})"
        case "withingroup":
            name = function_name(this).lower().replace("percentile", "quantile")
            return f"{name}({show(*this.expressions)} ORDER BY {show(*other.expressions)})"
        case "distinct":
            return f"DISTINCT {show(*tree.expressions)}"
        case "anonymous":
            name, args = function_name(tree).lower(), show(*tree.expressions)
            if name == "count" and args in ("", "*"):
                return "count_star()"
            if name == "date":
                return f"CAST({args} AS DATE)"
            return f"{'COALESCE' if name in ('coalesce', 'ifnull') else _quoted(name)}({args})"
    return str(tree.sql("duckdb", comments=False))


def _is(value: str, test: str, *, negated: bool) -> str:
    if test == "NULL":
        return f"({value} IS {'NOT ' * negated}NULL)"
    return f"(CAST({value} AS BOOLEAN) IS {'NOT ' * (not negated)}DISTINCT FROM {test})"
