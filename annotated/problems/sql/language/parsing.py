"""From text to sqlglot's trees, and the means to refuse whatever in them is not understood."""

import logging
import re
from collections.abc import Collection, Iterator
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from sqlglot import TokenType, exp
from sqlglot.dialects.duckdb import DuckDB
from sqlglot.errors import ParseError, SqlglotError

from annotated.errors import InputError
from annotated.problems.sql.language import limits

Tree = Any
"""A node of sqlglot's."""

# sqlglot rewrites the functions that it knows, and forgets what they were called. With this mark it knows none of ours.
_MARK = "\0"
_PAIRS = {
    "L_PAREN": ("R_PAREN", "')'"),
    "L_BRACKET": ("R_BRACKET", "']'"),
    "L_BRACE": ("R_BRACE", "'}'"),
    "WHEN": ("THEN", "THEN"),
    "BETWEEN": ("AND", "AND"),
}
_OPENERS = ("COMMA", "L_PAREN", "SELECT", "DISTINCT", "ALIAS", "ORDER_BY", "GROUP_BY")
_NEVER_AFTER = {"COMMA": _OPENERS, "ALIAS": _OPENERS, "FROM": ("ALIAS",), "DESC": ("ASC",), "ASC": ("DESC",)}
_MISPLACED = "something is missing or out of place"
_APART = "run a statement for each part, and combine the results yourself"
_ON_RESULT = "select or group by the columns themselves, and work on the result"
_MATCHING = "GROUP BY the column and match the texts in the result, or list them with IN"
_SUBQUERY = "a subquery", "run it first, and write its result as constants"
_WINDOW = "a window", "select the aggregates with GROUP BY, and rank or add up the result"
_NOW = "the current time", "write it out, as in DATE '2025-01-31'"
_CONSTRUCTS = {
    "joins": ("a join", "a secret covers one table: select the key and its aggregates, and join the result"),
    "with_": ("WITH", "write one SELECT on the table"),
    **dict.fromkeys(["subquery", "select", "query", "exists", "any", "all"], _SUBQUERY),
    **dict.fromkeys(["window", "windows", "qualify"], _WINDOW),
    **dict.fromkeys(["like", "ilike", "glob", "escape"], ("matching a pattern (LIKE)", _MATCHING)),
    **dict.fromkeys(["similarto", "regexplike", "regexpfullmatch"], ("a regular expression", _MATCHING)),
    **{key: (key.upper(), _APART) for key in ("union", "intersect", "except", "rollup", "cube")},
    **dict.fromkeys(["groupingsets", "grouping_sets"], ("GROUPING SETS", _APART)),
    **dict.fromkeys(["currentdate", "currenttimestamp", "now", "today"], _NOW),
    "on": ("DISTINCT ON", "use GROUP BY with min or max"),
    "fraction_in_string": ("a fraction in an interval", "write the interval in whole hours or seconds"),
    "sample": ("sampling", "leave it out, or use LIMIT"),
    "trycast": ("TRY_CAST", "use CAST"),
    "dpipe": ("joining texts (||)", _ON_RESULT),
}


class Source(NamedTuple):
    """Prints as the SQL of a tree, cut short. That is worked out only for a message."""

    tree: Tree

    def __str__(self) -> str:
        text = self.tree.sql(DuckDB, normalize_functions=False, comments=False).replace(_MARK, "")
        text = re.sub(r'"(\w+)"', r"\1", text)  # sqlglot quotes keywords such as user
        return f"`{text if len(text) <= 80 else text[:77] + '...'}`"


class Parsed(NamedTuple):
    text: str
    tree: Tree
    spellings: dict[str, str]
    """How each type was written, which DuckDB keeps in a column's name."""


def function_name(tree: Tree) -> str:
    return str(tree.name).removeprefix(_MARK)


def unsupported(tree: Tree, key: str | None = None) -> InputError:
    """For a tree, or for one of its clauses or flags."""
    if key is None and isinstance(tree, exp.Func) and not isinstance(tree, exp.Binary):
        key = function_name(tree).lower() if isinstance(tree, exp.Anonymous) else tree.key
        called = str(Source(tree)).strip("`").partition("(")[0].lower()
        what, remedy = _CONSTRUCTS.get(key, (f"the function {called}", _ON_RESULT))
    elif key is None:
        what, remedy = _CONSTRUCTS.get(tree.key, (f"this construct ({type(tree).__name__})", _ON_RESULT))
    else:
        what, remedy = _CONSTRUCTS.get(key, (key.strip("_").replace("_", " ").upper(), "leave it out"))
    return InputError(f"{what} is not supported, in {Source(tree)}; {remedy}")


def only(tree: Tree, *handled: str) -> Tree:
    """Refuse any other clause or flag, so that none is ignored."""
    for key, value in tree.args.items():
        if key not in handled and value is not None and value is not False and value != []:
            raise unsupported(tree, key)
    return tree


def parsed(text: str, functions: Collection[str]) -> Iterator[Parsed]:
    """The statements, in which calls of these functions are `Anonymous`."""
    limits.CHARACTERS.check(len(text))
    if bad := re.search("[\0\ud800-\udfff]", text):
        raise _syntax_error(text, bad.start(), "this is not a character of a text")
    dialect = DuckDB()
    tokenizer = dialect.tokenizer()
    try:
        tokens = tokenizer.tokenize(text)
    except SqlglotError:
        after = tokenizer.tokens[-1].end + 1 if tokenizer.tokens else 0
        raise _syntax_error(
            text, len(text) - len(text[after:].lstrip()), "a quote or a comment is not closed"
        ) from None
    limits.CONSTANTS.check(sum(token.token_type in (TokenType.NUMBER, TokenType.STRING) for token in tokens))
    runs = groupby(tokens, lambda token: token.token_type == TokenType.SEMICOLON)
    statements = [list(run) for between, run in runs if not between]
    limits.STATEMENTS.check(len(statements))
    if not statements:
        raise InputError("there is no statement; write one such as SELECT count(*) FROM t")
    for each in statements:
        if each[0].token_type.name not in ("SELECT", "FROM", "WITH", "L_PAREN"):
            raise _syntax_error(
                text, each[0].start, "only SELECT is supported, and a statement starts with it"
            )
        _check_pairs(each, text)
        spellings = _prepare(each, text, functions)
        yield Parsed(text[each[0].start : each[-1].end + 1], _tree(dialect, each, text), spellings)


def _check_pairs(tokens: list[Any], text: str) -> None:
    """sqlglot does without the second of these in places, and guesses where it belongs."""
    waiting: list[Any] = []
    for token in tokens:
        if waiting and token.token_type.name == _PAIRS[waiting[-1].token_type.name][0]:
            waiting.pop()
        elif token.token_type.name in _PAIRS:
            waiting.append(token)
            limits.NESTING.check(len(waiting))
    if waiting:
        raise _syntax_error(
            text, waiting[-1].start, f"this lacks its {_PAIRS[waiting[-1].token_type.name][1]}"
        )


def _prepare(tokens: list[Any], text: str, functions: Collection[str]) -> dict[str, str]:
    """Mark the functions, and refuse what sqlglot would let pass but misread."""
    spellings = {}
    for token, after in pairwise(tokens):
        kinds = token.token_type.name, after.token_type.name
        if kinds[1] == "L_PAREN" and kinds[0] != "STRING" and token.text.lower() in functions:
            token.token_type, token.text = TokenType.VAR, _MARK + token.text
        if kinds[0] in _NEVER_AFTER.get(kinds[1], ()):
            raise _syntax_error(text, after.start, _MISPLACED)
        if kinds[0] == "NUMBER" and after.start == token.end + 1 and after.text[:1].isalpha():
            raise _syntax_error(text, token.start, "write a number in decimal digits, and a space after it")
        if kinds[0] in ("ALIAS", "DCOLON") or kinds[1] == "STRING":
            type = token if kinds[1] == "STRING" else after
            spellings[type.token_type.name] = text[type.start : type.end + 1]
    return spellings


def _tree(dialect: DuckDB, tokens: list[Any], text: str) -> Tree:
    logger = logging.getLogger("sqlglot")
    logger.disabled, before = True, logger.disabled  # it would print the user's text as it is
    try:
        return dialect.parser().parse(tokens, text)[0]
    except ParseError as error:
        found = error.errors[0] if error.errors else {}
        place = (found.get("line"), found.get("col"))
        token = next((token for token in tokens if (token.line, token.col) == place), tokens[-1])
        if isinstance(error.__cause__ or error.__context__, RecursionError):
            raise limits.DEPTH.error() from None
        cause = found.get("description") or ""
        plain = cause.startswith(("Expect", "Found")) and "<" not in cause
        raise _syntax_error(text, token.start, cause if plain else _MISPLACED) from None
    except (SqlglotError, ValueError, TypeError, AttributeError, IndexError):
        # Its builders trust their arguments.
        raise _syntax_error(text, tokens[0].start, "this statement cannot be read") from None
    finally:
        logger.disabled = before


def _syntax_error(text: str, at: int, cause: str) -> InputError:
    line, column = text.count("\n", 0, at) + 1, at - text.rfind("\n", 0, at)
    return InputError(f"syntax error at line {line}, column {column}, near {text[at : at + 20]!r}: {cause}")
