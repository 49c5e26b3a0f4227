"""The commands. Heavy imports wait inside them, so that `--help` is quick."""

import json
from importlib import import_module
from typing import Annotated, Any

import typer

import annotated
from annotated.cli import flags, printing
from annotated.cli.application import app
from annotated.cli.derived import command, of_verb
from annotated.cli.terminal import working

__all__ = ["app"]


@command(example="", loads=False)
def demo() -> None:
    """Watch an honest prover be accepted and a liar be caught."""
    from annotated.cli.demo import show_demo

    show_demo()


@command(name="list", example="triangles")
def list_schemes(
    problem: Annotated[str | None, typer.Argument()] = None, as_json: flags.Json = False
) -> None:
    """List the problems, their schemes and their costs."""
    from annotated.protocols import schemes

    printing.show_schemes(schemes(problem), as_json)


@command(of_verb("run"), example="triangles edges.txt")
def run(
    problem: flags.Problem,
    inputs: flags.Inputs,
    output: flags.LongAnswer = None,
    escape_formulas: flags.EscapeFormulas = False,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Play both parties, end to end."""
    output = flags.output_named(output, as_json)
    with working():
        result = annotated.run(problem, *inputs, output=output, escape_formulas=escape_formulas, **options)
    printing.show_result(result, as_json, output)


@command(of_verb("sketch"), example="triangles edges.txt -o job")
def sketch(
    problem: flags.Problem,
    inputs: flags.Inputs,
    name: flags.SketchName,
    force: flags.Force = False,
    like: Annotated[
        str | None,
        typer.Option(
            metavar="OTHER.secret", help="Sketch a shard at this secret's points, to be merged with it."
        ),
    ] = None,
    piece: flags.PieceName = None,
    cluster: flags.Cluster = None,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Client: read the input, keep a secret, write a public query.

    For PROBLEM, `graph` or `items` leaves the question to `annotated ask`, and `table` to `annotated sql`.
    """
    with working():
        secret = annotated.sketch(
            problem, *inputs, output=name, force=force, like=like, piece=piece, cluster=cluster, **options
        )
    printing.show_sketch(name, secret, as_json)


@command(of_verb("prove"), example="job.query edges.txt -o job.proof")
def prove(
    query: Annotated[str, typer.Argument(metavar="NAME.query")],
    inputs: flags.Inputs,
    output: Annotated[str, flags.written("PROOF", "The proof's file, or -.")],
    cluster: flags.Cluster = None,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Server: answer a query from the input, with a proof."""
    output = flags.output_named(output, as_json)
    with working():
        size = annotated.prove(query, *inputs, output=output, cluster=cluster, **options)
    if output != "-":
        printing.show_proof(output, size, as_json)


@command(of_verb("serve"), example="edges.txt")
def serve(
    inputs: Annotated[list[str], typer.Argument(metavar="INPUT", help="A file or a folder.")],
    cluster: flags.Cluster = None,
    **options: Any,
) -> None:
    """Server: hold one conversation with a client.

    It talks to the --prover of `sql`, `verify` or `ask` over standard input and output.
    """
    annotated.Server(*inputs, cluster=cluster, **options).serve()


@command(of_verb("verify"), example="job.secret job.proof")
def verify(
    secret: flags.SecretFile,
    proof: Annotated[
        str | None, typer.Argument(metavar="PROOF", help="A file, or - for standard input.")
    ] = None,
    prover: flags.Prover = None,
    timeout: flags.Timeout = None,
    record: flags.Record = None,
    output: flags.LongAnswer = None,
    escape_formulas: flags.EscapeFormulas = False,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Client: check a proof against the secret, without the input.

    Each proof tried against one secret adds the stated error again. An interactive scheme needs --prover, and
    spends one of the secret's questions.
    """
    output = flags.output_named(output, as_json, record, prover)
    options |= {"prover": prover, "timeout": timeout, "record": record, "escape_formulas": escape_formulas}
    with working():
        result = annotated.verify(secret, proof, output=output, **options)
    printing.show_result(result, as_json, output)


@command(example="job.secret")
def inspect(file: Annotated[str, typer.Argument(metavar="FILE")], as_json: flags.Json = False) -> None:
    """Describe a query, secret, proof or exchange.

    Secret values are never shown.
    """
    facts = annotated.inspect(file)
    print(json.dumps(facts) if as_json else printing.outline(facts))


@command(example="job.proof -o proof.json")
def convert(
    proof: Annotated[str, typer.Argument(metavar="PROOF")],
    output: Annotated[str, flags.written("FILE")] = "-",
    from_json: Annotated[bool, typer.Option("--from-json", help="Turn such JSON back into a proof.")] = False,
) -> None:
    """Write a proof as readable JSON, or back."""
    from annotated.transcripts import proof_from_json, proof_to_json

    (proof_from_json if from_json else proof_to_json)(proof, output)


for _module in ("sql", "lasting", "experiments", "estimate"):  # they come after these in --help
    import_module(f"annotated.cli.{_module}")
