"""The commands `attack` and `tradeoff`."""

import os
import sys
import traceback
from importlib.util import module_from_spec, spec_from_file_location
from typing import Annotated, Any

import typer

import annotated
from annotated.cli import reports
from annotated.cli.options import (
    PLANNING_FLAGS,
    PROBLEM_FLAGS,
    READING_FLAGS,
    Json,
    Problem,
    given,
    with_flags,
)
from annotated.cli.process import conclude
from annotated.cli.terminal import working
from annotated.errors import InputError


def _option(kind: Any, name: str, metavar: str, help: str) -> Any:
    return Annotated[kind | None, typer.Option(name, metavar=metavar, help=help, show_default=False)]


MaybeInputs = Annotated[
    list[str] | None,
    typer.Argument(metavar="[INPUT]", help="A file, or -. Without one, an input of size --n is generated."),
]
_SHARED_FLAGS = {
    "plot": _option(str, "--plot", "FILE", "Draw a figure: .png, .svg or .pdf."),
    "load": _option(
        list[str], "--load", "FILE.py", "Run this Python file first, for its schemes and cheats."
    ),
}
_ATTACK_FLAGS = {
    "trials": _option(int, "--trials", "N", "Trials of each cheat. [default: 1000, fewer on a large input]"),
    "only": _option(list[str], "--cheat", "NAME", "Run only this cheat. May be repeated."),
    "security": _option(int, "--security", "BITS", "[default: 40, or 0 with --prime: one secret point]"),
}
_TRADEOFF_FLAGS = {
    "scheme": _option(list[str], "--scheme", "NAME", "Run only this scheme. May be repeated."),
    "space": _option(str, "--space", "SIZE", "Keep the points whose vcost is at most this."),
    "max_seconds": _option(
        float, "--max-seconds", "S", "Only predict a point slower than this. [default: 1]"
    ),
}


def add_commands(app: typer.Typer) -> None:
    app.command()(attack)
    app.command()(tradeoff)


@with_flags(_ATTACK_FLAGS, _SHARED_FLAGS, PROBLEM_FLAGS, PLANNING_FLAGS, READING_FLAGS, _ATTACK_FLAGS)
def attack(problem: Problem, inputs: MaybeInputs = None, as_json: Json = False, **options: Any) -> None:
    """Set every cheating prover on the real verifier.

    Each trial has fresh secret points. A prover that tries k proofs against one secret multiplies the error by k.

    Exit status 1 means that a rate of false accepts is significantly above the scheme's bound.
    """
    with working():
        from annotated.adversaries import Cheat

        own = [value for value in _loaded(options.pop("load")) if isinstance(value, Cheat)]
        report = annotated.attack(problem, *inputs or (), cheats=own, **given(options))
    conclude(reports.as_json(report) if as_json else reports.attack_text(report), refuted=not report.passed)


@with_flags(_TRADEOFF_FLAGS, _SHARED_FLAGS, PROBLEM_FLAGS, PLANNING_FLAGS, READING_FLAGS, _TRADEOFF_FLAGS)
def tradeoff(
    problem: Problem,
    inputs: MaybeInputs = None,
    as_json: Json = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the points as CSV and nothing else.")] = False,
    sweep: Annotated[
        bool, typer.Option("--sweep", help="Vary n on generated inputs, and fit the costs' exponents.")
    ] = False,
    sizes: Annotated[
        str | None, typer.Option(metavar="N,N,...", help="Sweep these values of n; powers of 4 fit best.")
    ] = None,
    **options: Any,
) -> None:
    """Measure hcost against vcost, over the shapes of each scheme."""
    if as_json and as_csv:
        raise InputError("choose one of --json and --csv")
    sweep = sweep or sizes is not None
    if sweep and inputs:
        raise InputError("a sweep generates its own inputs; leave out the file")
    with working():
        from annotated import experiments

        _loaded(options.pop("load"))
        report: experiments.Sweep | experiments.Tradeoff
        if sweep:
            report = experiments.sweep(problem, sizes=_sizes(sizes), **given(options))
            text = reports.sweep_text(report)
        else:
            report = experiments.tradeoff(problem, *inputs or (), **given(options))
            text = reports.tradeoff_text(report)
    print(reports.as_json(report) if as_json else reports.as_csv(report.points) if as_csv else text)


def _sizes(text: str | None) -> list[int] | None:
    if text is None:
        return None
    try:
        return [int(size) for size in text.split(",")]
    except ValueError:
        raise InputError(f"--sizes takes whole numbers such as 64,256,1024, not {text[:40]!r}") from None


def _loaded(paths: list[str] | None) -> list[object]:
    """Import the user's files, and return all that they define."""
    defined: list[object] = []
    for path in dict.fromkeys(paths or ()):
        spec = spec_from_file_location(f"annotated_loaded_{os.path.basename(path).removesuffix('.py')}", path)
        if spec is None or spec.loader is None or not os.path.isfile(path):
            raise InputError(f"{path}: --load needs an existing .py file")
        module = sys.modules[spec.name] = module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except Exception as error:
            lines = [
                at.lineno for at in traceback.extract_tb(error.__traceback__) if at.filename == spec.origin
            ]
            where = f"{path}, line {lines[-1]}" if lines else path
            raise InputError(f"{where}: {type(error).__name__}: {error}") from None
        defined.extend(vars(module).values())
    return defined
