"""The commands for sketches that last: `ask`, `update`, `renew` and `merge`."""

from typing import Annotated, Any

import typer

import annotated
from annotated.cli import flags, printing
from annotated.cli.derived import command, of_verb
from annotated.cli.terminal import working


@command(of_verb("ask"), example="web.secret components -o question")
def ask(
    secret: flags.SecretFile,
    problem: flags.Problem,
    sets: Annotated[
        list[str] | None, typer.Argument(metavar="SETS", help="For a problem on vertex sets.")
    ] = None,
    name: Annotated[
        str | None,
        flags.written(
            "NAME", "Write NAME.secret and NAME.query; with --prover, the file for the long answer."
        ),
    ] = None,
    prover: flags.Prover = None,
    timeout: flags.Timeout = None,
    record: flags.Record = None,
    escape_formulas: flags.EscapeFormulas = False,
    force: flags.Force = False,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Client: put a question to `sketch graph` or `sketch items`.

    With --prover it is answered at once, which an interactive secret needs. Otherwise it gets files of its own.
    """
    if prover is None and name is None:
        raise annotated.InputError("ask needs --prover COMMAND, or else --output NAME")
    name = name if prover is None else flags.output_named(name, as_json, record, prover)
    options |= {"prover": prover, "timeout": timeout, "record": record, "escape_formulas": escape_formulas}
    with working():
        outcome = annotated.ask(secret, problem, *sets or (), output=name, force=force, **options)
    if isinstance(outcome, annotated.Secret):
        printing.show_sketch(str(name), outcome, as_json)
    else:
        printing.show_result(outcome, as_json, name)


@command(of_verb("update"), example="job.secret tuesday.txt")
def update(
    secret: flags.SecretFile,
    inputs: Annotated[
        list[str] | None, typer.Argument(metavar="INPUT", help="A file, or - for standard input.")
    ] = None,
    delete: Annotated[bool, typer.Option("--delete", help="Take these records out of the stream.")] = False,
    piece: flags.PieceName = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Let the piece replace one of its name.")
    ] = False,
    forget: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Take out a piece without its data; a pattern such as '2026-03-*' will do."
        ),
    ] = None,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Client: add more of the stream to a secret, in place.

    It is read with the options that the first sketch was given; `--delta-column none` says that this piece has none.
    """
    with working():
        updated = annotated.update(
            secret, *inputs or (), delete=delete, piece=piece, replace=replace, forget=forget or (), **options
        )
    printing.show_sketch(secret, updated, as_json)


@command(example="log.secret --prover 'annotated serve log' --questions 16")
def renew(
    secret: flags.SecretFile,
    prover: Annotated[
        str, typer.Option(metavar="COMMAND", help="A command such as 'annotated serve INPUT'.")
    ],
    questions: Annotated[
        int | None, typer.Option(metavar="Q", help="For an interactive secret. [default: as many as it had]")
    ] = None,
    merge_pieces: Annotated[
        bool,
        typer.Option("--merge-pieces", help="Let pieces that the server cannot tell apart lose their names."),
    ] = False,
    timeout: flags.Timeout = None,
    as_json: flags.Json = False,
) -> None:
    """Client: get fresh points from the server's copy.

    The server sends the data back once. The secret is replaced only if that is what it sketched.
    """
    with working():
        result = annotated.renew(
            secret, prover=prover, questions=questions, merge_pieces=merge_pieces, timeout=timeout
        )
    printing.show_result(result, as_json, None)


@command(example="east.secret west.secret -o both")
def merge(
    secrets: Annotated[list[str], typer.Argument(metavar="SHARD.secret")],
    name: flags.SketchName,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Client: join the secrets of shards, sketched with --like."""
    with working():
        whole = annotated.merge(*secrets, output=name, force=force)
    printing.show_sketch(name, whole, as_json)
