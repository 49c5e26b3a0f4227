"""Flags that several commands share. Each becomes the Python keyword of the same name."""

import inspect
import re
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import typer

from annotated.errors import InputError

Command = TypeVar("Command", bound=Callable[..., None])
Output = TypeVar("Output", str, str | None)
Flags = dict[str, Any]

Problem = Annotated[str, typer.Argument(metavar="PROBLEM", help="One of those in `annotated list`.")]
Inputs = Annotated[list[str], typer.Argument(metavar="INPUT", help="A file, or - for standard input.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
SecretFile = Annotated[str, typer.Argument(metavar="NAME.secret")]
SketchName = Annotated[
    str, typer.Option("--output", "-o", metavar="NAME", help="Write NAME.secret and NAME.query.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace an existing secret.")]
LongAnswer = Annotated[
    str | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help="Write the long answer here, if the proof is accepted."
    ),
]


def value_flag(kind: type, metavar: str, help: str, parser: Callable[[str], object] | None = None) -> Any:
    return Annotated[kind | None, typer.Option(metavar=metavar, help=help, parser=parser, show_default=False)]


def switch_flag(names: str, help: str) -> Any:
    return Annotated[bool | None, typer.Option(names, help=help, show_default=False)]


def _count(text: str) -> int:
    power = re.fullmatch(r"2(?:\^|\*\*)([0-9]{1,2})", text)
    return 1 << int(power[1]) if power else int(text)


INTERVAL_FLAGS: Flags = {
    "low": value_flag(str, "A", "range-sum: the least key of the interval."),
    "high": value_flag(str, "B", "range-sum: the greatest key of the interval."),
}
PROBLEM_FLAGS: Flags = {
    "k": value_flag(int, "K", "moment: the power. [default: 2]"),
    "function": value_flag(
        str,
        "G",
        "frequency: a name, such as square, pairs or at-least:5, or a table, such as 1=5,2=7,else=0.",
    ),
    "fraction": value_flag(
        float, "PHI", "heavy-hitters: the least share of the total count. [default: 0.01]"
    ),
    "min_count": value_flag(int, "C", "heavy-hitters: the least count, in place of a share."),
    "max_norm": value_flag(int, "L", "count-median: a bound on the sum of |net count| over the items."),
    **INTERVAL_FLAGS,
    "pattern": value_flag(
        str, "P", "subgraphs: a name, such as cycle4 or diamond, edges such as a-b,b-c, or a small file."
    ),
    "root": value_flag(str, "R", "rooted-triangles: the vertex that they go through."),
    "unordered": switch_flag("--unordered", "cross-edges: count an edge inside both sets once, not twice."),
    "source": value_flag(str, "S", "Paths: the vertex that they start from."),
    "target": value_flag(str, "T", "st-path: the vertex to reach."),
    "max_length": value_flag(int, "K", "st-path: only decide whether a path of at most K edges exists."),
    "directed": switch_flag(
        "--directed/--undirected", "Whether records are arcs. [default: only if the format says so]"
    ),
    "multigraph": switch_flag(
        "--multigraph", "Count repeated edges, on the promise that no net count is negative."
    ),
    "signed": switch_flag("--signed", "Allow items whose net count is negative."),
}
READING_FLAGS: Flags = {
    "n": value_flag(
        int, "N", "Ids are 0..N-1, for N such as 1000 or 2^64: no label table, and one pass.", _count
    ),
    "tokens": switch_flag("--tokens", "Each word is an item; otherwise each line is."),
    "format": value_flag(str, "NAME", "The input's format, if its content is not to decide."),
    "columns": value_flag(str, "C[,C]", "The item's column, or the two ends': names, or numbers from 1."),
    "delta_column": value_flag(str, "C", "The column of signed counts; a negative one deletes."),
    "weight_column": value_flag(
        str, "C", "The column of edge weights, or none to ignore those of the format."
    ),
    "header": switch_flag("--header/--no-header", "Whether the first row names the columns."),
    "comments": switch_flag("--comments/--no-comments", "Whether lines that start with # or % are comments."),
    "missing": value_flag(str, "skip|keep", "What to do with a record whose label is empty, NA or null."),
    "quotes": switch_flag("--quotes/--no-quotes", "Whether a double quote encloses a field."),
    "delimiter": value_flag(str, "CHAR", "The field separator: a character, tab or space."),
    "encoding": value_flag(str, "NAME", "The text's encoding, such as cp1252."),
    "max_updates": value_flag(int, "M", "A bound on the sum of |delta|, for a stream read only once."),
    "max_weight": value_flag(int, "W", "A bound on the weights, which spares a pass."),
    "chunk_size": value_flag(
        int, "COUNT", "Updates handled at a time; this sets the buffer. [default: 65536]"
    ),
}
CLUSTER_FLAGS: Flags = {
    "cluster": value_flag(str, "ADDRESS", "Share the work on Dask: local, or a scheduler's address."),
}
LASTING_FLAGS: Flags = {
    "lasting": switch_flag("--lasting", "Leave room for later updates, deletions and merges."),
    "like": value_flag(str, "OTHER.secret", "Sketch a shard at this secret's points, to be merged with it."),
}
PROVER_FLAGS: Flags = {
    "prover": value_flag(
        str, "COMMAND", "In place of a proof, talk to a command such as 'annotated serve INPUT'."
    ),
    "timeout": value_flag(
        float, "S", "How long to wait for it in all. [default: 60, and more for a large input]"
    ),
    "record": value_flag(str, "FILE", "Write the exchange here, for `annotated inspect`."),
}
TIME_FLAGS: Flags = {
    "max_seconds": value_flag(float, "S", "Refuse a proof predicted to take longer. [default: 600]"),
}
PLANNING_FLAGS: Flags = {
    "scheme": value_flag(str, "NAME", "One of the problem's schemes; otherwise the planner picks."),
    "space": value_flag(str, "SIZE", "A cap on vcost, such as 64KiB. The shortest proof that fits is taken."),
    "rows": value_flag(
        int, "T", "The shape t, a power of two: more rows, a longer proof, a smaller verifier."
    ),
    "security": value_flag(int, "BITS", "The soundness error is at most 2^-BITS, up to 128. [default: 40]"),
    "prime": value_flag(int, "P", "The first prime. Larger ones are added if the answer may exceed it."),
    "questions": value_flag(int, "Q", "interactive: keep points for Q conversations. [default: 1]"),
    "seed": value_flag(int, "SEED", "Repeat an experiment. Whoever knows the seed can forge a proof."),
    **TIME_FLAGS,
}


def with_flags(*groups: Flags) -> Callable[[Command], Command]:
    """Show typer the flags of `groups` in place of a command's `**options`."""

    def extend(command: Command) -> Command:
        own = [p for p in inspect.signature(command).parameters.values() if p.kind is not p.VAR_KEYWORD]
        flags = {name: kind for group in groups for name, kind in group.items()}
        for parameter in own:
            flags.pop(parameter.name, None)
        keyword = inspect.Parameter.KEYWORD_ONLY
        shared = [
            inspect.Parameter(name, keyword, default=None, annotation=kind) for name, kind in flags.items()
        ]
        command.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *shared)}
        return command

    return extend


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The flags that the user set, as Python options."""
    if options.get("columns") is not None:
        options = options | {"columns": tuple(options["columns"].split(","))}
    return {name: value for name, value in options.items() if value is not None}


def output_named(output: Output, as_json: bool) -> Output:
    """An output's name, with `-` for every other name of standard output."""
    if output is None:
        return output
    from annotated.transcripts.files import descriptor_of

    if descriptor_of(output) != 1:
        return output
    if as_json:
        raise InputError("--json and --output - cannot share standard output")
    return "-"
