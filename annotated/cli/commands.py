"""The commands. Heavy imports wait inside them, so that `--help` is quick."""

import json
from typing import Annotated, Any

import typer

import annotated
from annotated.cli import estimate, experiments, lasting, printing
from annotated.cli.options import (
    CLUSTER_FLAGS,
    INTERVAL_FLAGS,
    LASTING_FLAGS,
    PLANNING_FLAGS,
    PROBLEM_FLAGS,
    PROVER_FLAGS,
    READING_FLAGS,
    TIME_FLAGS,
    Force,
    Inputs,
    Json,
    LongAnswer,
    Problem,
    SecretFile,
    SketchName,
    given,
    output_named,
    with_flags,
)
from annotated.cli.process import conclude
from annotated.cli.terminal import working

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 110},
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("annotated-streams"))
        raise typer.Exit


@app.callback()
def overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Exact answers about a huge stream from an untrusted server, checked in a few kilobytes.

    Exit status: 0 accepted or done, 1 proof rejected, 2 wrong usage, bad input or a failure to write, 3 a fault
    in the program.
    """


@app.command()
def demo() -> None:
    """Watch an honest prover be accepted and a liar be caught."""
    from annotated.cli.demo import show_demo

    show_demo()


@app.command("list")
def list_schemes(problem: Annotated[str | None, typer.Argument()] = None, as_json: Json = False) -> None:
    """List the problems, their schemes and their costs."""
    from annotated.protocols import schemes

    printing.show_schemes(schemes(problem), as_json)


@app.command()
@with_flags(PROBLEM_FLAGS, PLANNING_FLAGS, READING_FLAGS)
def run(
    problem: Problem, inputs: Inputs, output: LongAnswer = None, as_json: Json = False, **options: Any
) -> None:
    """Play both parties, end to end."""
    output = output_named(output, as_json)
    with working():
        result = annotated.run(problem, *inputs, output=output, **given(options))
    _conclude(result, as_json, output)


@app.command()
@with_flags(PROBLEM_FLAGS, PLANNING_FLAGS, LASTING_FLAGS, CLUSTER_FLAGS, READING_FLAGS)
def sketch(
    problem: Problem,
    inputs: Inputs,
    name: SketchName,
    force: Force = False,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Client: read the input, keep a secret, write a public query.

    For PROBLEM, `graph` or `items` leaves the question to `annotated ask`.
    """
    with working():
        secret = annotated.sketch(problem, *inputs, output=name, force=force, **given(options))
    printing.show_sketch(name, secret, as_json)


@app.command()
@with_flags(TIME_FLAGS, CLUSTER_FLAGS)
def prove(
    query: Annotated[str, typer.Argument(metavar="NAME.query")],
    inputs: Inputs,
    output: Annotated[str, typer.Option("--output", "-o", metavar="PROOF", help="The proof's file, or -.")],
    as_json: Json = False,
    **options: Any,
) -> None:
    """Server: answer a query from the input, with a proof."""
    output = output_named(output, as_json)
    with working():
        size = annotated.prove(query, *inputs, output=output, **given(options))
    if output != "-":
        printing.show_proof(output, size, as_json)


@app.command()
@with_flags(TIME_FLAGS)
def serve(inputs: Inputs, **options: Any) -> None:
    """Server: answer one `verify --prover` over standard input and output."""
    annotated.Server(*inputs, **given(options)).serve()


@app.command()
@with_flags(PROVER_FLAGS, INTERVAL_FLAGS)
def verify(
    secret: SecretFile,
    proof: Annotated[
        str | None, typer.Argument(metavar="PROOF", help="A file, or - for standard input.")
    ] = None,
    output: LongAnswer = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Client: check a proof against the secret, without the input.

    Each proof tried against one secret adds the stated error again. An interactive scheme needs --prover, and
    spends one of the secret's questions.
    """
    output = output_named(output, as_json)
    if output_named(options["record"], as_json=False) == "-":
        raise annotated.InputError("--record needs a file, since the verdict goes to standard output")
    with working():
        result = annotated.verify(secret, proof, output=output, **given(options))
    _conclude(result, as_json, output)


@app.command()
def inspect(file: Annotated[str, typer.Argument(metavar="FILE")], as_json: Json = False) -> None:
    """Describe a query, secret, proof or exchange, never its secret values."""
    facts = annotated.inspect(file)
    print(json.dumps(facts) if as_json else printing.outline(facts))


@app.command()
def convert(
    proof: Annotated[str, typer.Argument(metavar="PROOF")],
    output: Annotated[str, typer.Option("--output", "-o", metavar="FILE")] = "-",
    from_json: Annotated[bool, typer.Option("--from-json", help="Turn such JSON back into a proof.")] = False,
) -> None:
    """Write a proof as readable JSON, or back."""
    from annotated.transcripts import proof_from_json, proof_to_json

    (proof_from_json if from_json else proof_to_json)(proof, output)


lasting.add_commands(app)
experiments.add_commands(app)
estimate.add_commands(app)


def _conclude(result: "annotated.Result", as_json: bool, output: str | None) -> None:
    conclude(printing.result_text(result, as_json), refuted=not result.accepted, aside=output == "-")
