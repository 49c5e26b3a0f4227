"""The command `sql`. Rows are printed a batch at a time, once they have been accepted."""

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

import annotated
from annotated.api.steps.summary import result_rows
from annotated.cli import flags
from annotated.cli.derived import command, of_verb
from annotated.cli.process import Refuted, conclude
from annotated.cli.terminal import working
from annotated.display import aligned
from annotated.errors import InputError, printable
from annotated.units import as_text

if TYPE_CHECKING:
    from annotated.api.tables.delivery import Spool
    from annotated.api.verifying.sql_result import SqlResult

_WIDEST_COLUMN = 60
_MOST_FILE_BYTES = 1 << 20


@command(of_verb("sql"), example="\"SELECT count(*) FROM log\" log.secret --prover 'annotated serve logs/'")
def sql(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="[STATEMENT] INPUT",
            help="The SQL, unless it is in --file; then a secret, or the table's files.",
        ),
    ],
    file: Annotated[
        str | None, typer.Option(metavar="REPORT.sql", help="Read the statements from here.")
    ] = None,
    prover: Annotated[
        str | None,
        typer.Option(metavar="COMMAND", help="For a secret: a command such as 'annotated serve INPUT'."),
    ] = None,
    timeout: flags.Timeout = None,
    record: flags.Record = None,
    output: Annotated[
        str | None,
        flags.written(
            "FILE",
            "If accepted, write .csv, .jsonl or .parquet; for several statements NAME-1.csv and so on.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a line of JSON for each statement.")] = False,
    **options: Any,
) -> None:
    """Answer SQL on a table, from its secret or from its files.

    Statements with ; between them are accepted or rejected together, and spend one question of a secret from
    `sketch table`. Without --prover, both parties are played here.
    """
    output = flags.output_named(output, as_json, record, prover)
    statement, *inputs = words if file is None else [_read(file, words, record), *words]
    if not inputs:
        raise InputError("sql takes a statement in quotes, or --file, and then a secret or the table's files")
    with working():
        found = annotated.sql(
            statement, *inputs, prover=prover, output=output, timeout=timeout, record=record, **options
        )
    results = found if isinstance(found, list) else [found]
    try:
        if as_json:
            for result in results:
                _print_json(result)
        else:
            _print_report(results, output)
    finally:
        if not results[0].accepted:
            raise Refuted


def _read(path: str, inputs: list[str], record: str | None) -> str:
    from annotated.api.steps.inputs import refuse_shared_input
    from annotated.transcripts.files import reading, shown
    from annotated.transcripts.overwriting import refuse_overwriting

    refuse_shared_input([path, *inputs])
    if record is not None:
        refuse_overwriting(record, [path])
    with reading(path) as file:
        content = file.read(_MOST_FILE_BYTES + 1)
    if len(content) > _MOST_FILE_BYTES:
        raise InputError(f"{shown(path)} is too long for a report")
    try:
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{shown(path)}, line {line}: this is not UTF-8 text") from None


def _print_json(result: "SqlResult") -> None:
    from annotated.problems.sql.results import json_rows

    facts = {name: value for name, value in vars(result).items() if name != "spool"}
    if result.spool is None:
        print(json.dumps(facts | {"rows": None}, default=as_text))
        return
    print(json.dumps(facts | {"rows": []}, default=as_text).removesuffix("]}"), end="")
    for number, batch in enumerate(filter(len, result.spool)):
        print(", " * (number > 0) + json.dumps(json_rows(result.spool.heading, batch))[1:-1], end="")
    print("]}")


def _print_report(results: list["SqlResult"], output: str | None) -> None:
    from annotated.api.tables.delivery import paths_of

    for result in results:
        if result.spool is not None and output is None:
            if len(results) > 1:
                print(f"-- {printable(' '.join(result.statement.split()))}")
            _print_table(result.spool)
    promises = list(dict.fromkeys(promise for result in results for promise in result.promises))
    count = sum(result.spool.rows for result in results if result.spool)
    rows = result_rows(vars(results[0]) | {"promises": promises, "answer": count})
    if results[0].accepted and output != "-":
        rows[2:2] = [("written", path) for path in paths_of(output, len(results))]
    conclude(aligned(rows), refuted=False, aside=output == "-")


def _print_table(spool: "Spool") -> None:
    """Every row and every character, since asking again would cost a question. A first pass finds the widths."""
    from annotated.problems.sql.results import cell_text, json_rows

    def texts(batch: Any) -> list[list[str]]:
        return [[printable(cell_text(cell)) for cell in row] for row in json_rows(spool.heading, batch)]

    def show(rows: list[list[str]]) -> None:
        lines = ("  ".join(pad(*cell) for pad, *cell in zip(pads, row, widths, strict=True)) for row in rows)
        print("\n".join(map(str.rstrip, lines)))

    names = list(map(printable, spool.heading.columns))
    pads: list[Any] = [
        str.rjust if type.kind in ("integer", "decimal", "double") else str.ljust
        for type in spool.heading.types
    ]
    widths = list(map(len, names))
    for batch in filter(len, spool):
        longest = (min(_WIDEST_COLUMN, max(map(len, column))) for column in zip(*texts(batch), strict=True))
        widths = list(map(max, widths, longest))
    show([names])
    for batch in filter(len, spool):
        show(texts(batch))
    print()
