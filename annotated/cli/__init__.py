"""The `annotated` command. It parses, calls the Python interface and prints."""

import signal


def main() -> None:
    # Until work begins there is nothing to tidy up, and an interrupted import would show a traceback.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    from annotated.cli.commands import app
    from annotated.cli.process import run_command

    run_command(lambda: app(prog_name="annotated"))
