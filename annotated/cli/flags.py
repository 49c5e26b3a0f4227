"""Arguments and flags that several commands share."""

from typing import Annotated, Any, TypeVar

import typer

from annotated.errors import InputError

Output = TypeVar("Output", str, str | None)


def written(metavar: str, help: str | None = None) -> Any:
    return typer.Option("--output", "-o", metavar=metavar, help=help)


Problem = Annotated[str, typer.Argument(metavar="PROBLEM", help="One of those in `annotated list`.")]
Inputs = Annotated[list[str], typer.Argument(metavar="INPUT", help="A file, or - for standard input.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
SecretFile = Annotated[str, typer.Argument(metavar="NAME.secret")]
SketchName = Annotated[str, written("NAME", "Write NAME.secret and NAME.query.")]
PieceName = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="Name this piece, so that a retry counts once and it can be forgotten."
    ),
]
Force = Annotated[bool, typer.Option("--force", help="Replace an existing secret.")]
LongAnswer = Annotated[str | None, written("FILE", "Write the long answer here, if the proof is accepted.")]
EscapeFormulas = Annotated[
    bool,
    typer.Option("--escape-formulas", help="In --output, put ' before a label that a spreadsheet would run."),
]
Prover = Annotated[
    str | None,
    typer.Option(
        metavar="COMMAND", help="In place of a proof, talk to a command such as 'annotated serve INPUT'."
    ),
]
Timeout = Annotated[
    float | None,
    typer.Option(
        metavar="S", help="How long to wait for it in all. [default: 60, and more for a large input]"
    ),
]
Record = Annotated[
    str | None, typer.Option(metavar="FILE", help="Write the exchange here, for `annotated inspect`.")
]
Cluster = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Share the work on Dask: local, or a scheduler's address."),
]


def output_named(
    output: Output, as_json: bool, record: str | None = None, prover: str | None = None
) -> Output:
    """An output's name, with `-` for every other name of standard output."""
    from annotated.transcripts.files import descriptor_of, try_standard_output

    if prover is not None:  # a question is not to be spent on a verdict that cannot be printed
        try_standard_output()
    if record is not None and output_named(record, as_json=False) == "-":
        raise InputError("--record needs a file, since the verdict goes to standard output")
    if output is None or descriptor_of(output) != 1:
        return output
    if as_json:
        raise InputError("--json and --output - cannot share standard output")
    return "-"
