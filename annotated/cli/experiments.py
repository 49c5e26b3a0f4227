"""The commands `attack`, `explain` and `tradeoff`."""

import json
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

import annotated
from annotated.cli import flags, loading
from annotated.cli.derived import command, of_verb
from annotated.cli.process import conclude
from annotated.cli.terminal import working
from annotated.errors import InputError, OutOfOrderError

if TYPE_CHECKING:
    from annotated.api.option_groups import Groups

MaybeInputs = Annotated[
    list[str] | None,
    typer.Argument(metavar="[INPUT]", help="A file, or -. Without one, an input of size --n is generated."),
]
Plot = Annotated[str | None, typer.Option(metavar="FILE", help="Draw a figure: .png, .svg or .pdf.")]
Width = Annotated[float | None, typer.Option(metavar="INCHES", help="The figure's width. [default: 6.4]")]
Csv = Annotated[bool, typer.Option("--csv", help="Print one table as CSV, and nothing else.")]
Latex = Annotated[bool, typer.Option("--latex", help="Print one table for LaTeX, and nothing else.")]
_SMALL_FIELD = {
    "prime": "The first prime. [default: a small one, unless --security is given]",
    "security": "The soundness error is at most 2^-BITS. [default: 0, which is one secret point]",
}


def _with_help(**texts: str) -> Callable[[], "Groups"]:
    """The options of `run`, some of which mean something else in an experiment."""

    def groups() -> "Groups":
        usual = of_verb("run")()
        for name, text in texts.items():
            usual["The scheme"][name] = replace(usual["The scheme"][name], help=text, default=None)
        return usual

    return groups


@command(_with_help(**_SMALL_FIELD), example="matching")
def attack(
    problem: flags.Problem,
    inputs: MaybeInputs = None,
    as_json: flags.Json = False,
    as_csv: Csv = False,
    as_latex: Latex = False,
    trials: Annotated[
        int | None,
        typer.Option(metavar="N", help="Trials of each cheat. [default: enough to test its bound]"),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option("--cheat", metavar="NAME", help="Run only this cheat. May be repeated."),
    ] = None,
    plot: Plot = None,
    width: Width = None,
    **options: Any,
) -> None:
    """Set every cheating prover on the real verifier.

    Each trial has fresh secret points. A prover that tries k proofs against one secret multiplies the error by k.

    Exit status 1 means that a rate of false accepts is significantly above the scheme's bound, that
    no check stops a lie, or that the verifier misuses a secret or lets an answer wrap.
    """
    from annotated.adversaries import Cheat

    text, options["width"] = _writer(as_json, as_csv, as_latex), width
    own = [value for value in loading.defined if isinstance(value, Cheat)]
    try:
        with working():
            report = annotated.attack(
                problem, *inputs or (), cheats=own, trials=trials, only=only or (), plot=plot, **options
            )
    except OutOfOrderError as error:
        refused = json.dumps({"passed": False, "flaws": [str(error)]})
        conclude(refused if as_json else f"UNSOUND: {error}.", refuted=True)
    conclude(text(report), refuted=not report.passed)


@command(_with_help(**_SMALL_FIELD), example="moment --cheat shift-moment")
def explain(
    problem: flags.Problem,
    inputs: MaybeInputs = None,
    as_json: flags.Json = False,
    as_csv: Csv = False,
    as_latex: Latex = False,
    cheat: Annotated[
        str | None, typer.Option(metavar="NAME", help="Play this cheat, to see where it is caught.")
    ] = None,
    **options: Any,
) -> None:
    """Play a small instance, and show each message, challenge and check.

    The secret points are drawn for this one showing. No secret file is read or written.
    """
    text = _writer(as_json, as_csv, as_latex)
    with working():
        from annotated.adversaries import Cheat

        own = {value.name: value for value in loading.defined if isinstance(value, Cheat)}
        shown = annotated.explain(problem, *inputs or (), cheat=own.get(cheat or "", cheat), **options)
    print(text(shown))


@command(
    _with_help(
        space="Keep the points whose vcost is at most this.",
        max_seconds="Only predict a point slower than this. [default: 1]",
    ),
    example="triangles edges.txt --plot tradeoff.png",
)
def tradeoff(
    problem: flags.Problem,
    inputs: MaybeInputs = None,
    as_json: flags.Json = False,
    as_csv: Csv = False,
    as_latex: Latex = False,
    sweep: Annotated[
        bool, typer.Option("--sweep", help="Vary n on generated inputs, and fit the costs' exponents.")
    ] = False,
    sizes: Annotated[
        str | None, typer.Option(metavar="N,N,...", help="Sweep these values of n; powers of 4 fit best.")
    ] = None,
    scheme: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Run only this scheme. May be repeated.")
    ] = None,
    plot: Plot = None,
    width: Width = None,
    density: Annotated[
        float | None,
        typer.Option(
            metavar="D", help="A generated graph's share of all pairs; 0 for a sparse one. [default: 0.5]"
        ),
    ] = None,
    **options: Any,
) -> None:
    """Measure hcost against vcost, over the shapes of each scheme."""
    text = _writer(as_json, as_csv, as_latex)
    options |= {"scheme": scheme, "plot": plot, "width": width, "density": density}
    sweep = sweep or sizes is not None
    if sweep and inputs:
        raise InputError("a sweep generates its own inputs; leave out the file")
    with working():
        from annotated import experiments

        report: experiments.Sweep | experiments.Tradeoff
        if sweep:
            report = experiments.sweep(problem, sizes=_sizes(sizes), **options)
        else:
            report = experiments.tradeoff(problem, *inputs or (), **options)
    print(text(report))


def _sizes(text: str | None) -> list[int] | None:
    if text is None:
        return None
    try:
        return [int(size) for size in text.split(",")]
    except ValueError:
        raise InputError(f"--sizes takes whole numbers such as 64,256,1024, not {text[:40]!r}") from None


def _writer(as_json: bool, as_csv: bool, as_latex: bool) -> Callable[[Any], str]:
    if as_json + as_csv + as_latex > 1:
        raise InputError("choose one of --json, --csv and --latex")
    if as_csv or as_latex:
        return lambda report: (report.to_csv() if as_csv else report.to_latex()).removesuffix("\n")
    return (lambda report: json.dumps(asdict(report), default=str)) if as_json else str
