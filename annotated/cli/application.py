"""The `annotated` command itself, to which the others are added."""

from typing import Annotated

import typer

from annotated import __version__

CONTEXT = {"help_option_names": ["--help", "-h"], "max_content_width": 110}
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings=CONTEXT,
)


def _show_version(asked: bool) -> None:
    if asked:
        from annotated.transcripts.headers import VERSION

        print(__version__)
        print(f"reads queries, secrets and proofs of format versions 1 to {VERSION}")
        raise typer.Exit


@app.callback()
def overview(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_show_version,
            is_eager=True,
            help="Show the version, and the file formats that it reads.",
        ),
    ] = False,
) -> None:
    """Exact answers about a huge stream from an untrusted server, checked in a few kilobytes.

    hcost is the length of the proof, and vcost the memory of the client that checks it.

    Exit status: 0 accepted or done, 1 proof rejected, 2 wrong usage, bad input or a failure to write, 3 a fault
    in the program.
    """
