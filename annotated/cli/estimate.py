"""`annotated estimate`."""

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from annotated.cli import flags
from annotated.cli.derived import command
from annotated.cli.process import conclude
from annotated.cli.terminal import working
from annotated.display import aligned, answer_text
from annotated.errors import InputError
from annotated.units import format_size

if TYPE_CHECKING:
    from annotated.api.option_groups import Groups
    from annotated.estimators import Estimate


def _groups() -> "Groups":
    from annotated.estimators.settings import estimate_groups

    return estimate_groups()


@command(_groups, example="distinct users.txt --epsilon 0.02", loads=False)
def estimate(
    problem: Annotated[str | None, typer.Argument(metavar="PROBLEM", help="One of those in --list.")] = None,
    inputs: Annotated[
        list[str] | None, typer.Argument(metavar="INPUT", help="A file, or - for standard input.")
    ] = None,
    listing: Annotated[bool, typer.Option("--list", help="List the problems and their algorithms.")] = False,
    output: Annotated[str | None, flags.written("FILE", "Write the long answer here.")] = None,
    escape_formulas: flags.EscapeFormulas = False,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """No prover: the classical streaming algorithms."""
    if listing:
        print(_listing(problem, as_json))
        return
    if problem is None:
        raise InputError("name a problem and its input; `annotated estimate --list` shows the problems")
    output = flags.output_named(output, as_json)
    with working():
        from annotated import estimators

        result = estimators.estimate(
            problem, *inputs or (), output=output, escape_formulas=escape_formulas, **options
        )
    conclude(json.dumps(result.summary()) if as_json else _text(result), refuted=False, aside=output == "-")


def _share(size: int, input_bytes: int) -> str:
    if not input_bytes:
        return ""
    ratio = size / input_bytes
    return f", {ratio:,.1f}× the input" if ratio >= 0.99 else f", {100 * ratio:.2g}% of the input"


def _text(result: "Estimate") -> str:
    answer = f"{result.answer:.2f}" if isinstance(result.answer, float) else answer_text(result.answer)
    basis = {"proved": "by proof", "calibrated": "by experiment"}.get(result.basis)
    details = dict(result.details)
    labelling = ", and one to find the labels" if details.pop("label_passes", 0) else ""
    return aligned(
        [
            ("estimated", f"{result.problem}, by {result.algorithm}"),
            ("answer", answer),
            ("guarantee", result.guarantee),
            *([("", f"it fails with probability {result.failure:g} at most, {basis}")] if basis else []),
            *((name.replace("_", " "), value) for name, value in details.items()),
            ("passes", f"{result.passes}{labelling}"),
            ("space", format_size(result.space_bytes) + _share(result.space_bytes, result.input_bytes)),
            *(
                ("", f"including {format_size(size)} for {name}")
                for name, size in result.beside_bytes.items()
            ),
            ("input", format_size(result.input_bytes)),
            ("seed", result.seed),
            *(("warning", warning) for warning in result.warnings),
        ]
    )


def _listing(name: str | None, as_json: bool) -> str:
    from annotated.api.options import flag
    from annotated.estimators.catalog import PROBLEMS, Entry, problem_named

    def described(problem: Entry) -> dict[str, Any]:
        algorithms = [
            {"name": a.name, "summary": a.summary, "passes": a.passes, "options": [*map(flag, a.options)]}
            for a in problem.algorithms
        ]
        facts = {"name": problem.name, "inputs": problem.inputs, "output": problem.output or None}
        return facts | {"algorithms": algorithms}

    problems = PROBLEMS if name is None else [problem_named(name)]
    if as_json:
        return json.dumps({"problems": list(map(described, problems))})
    lines = []
    for problem in problems:
        lines.append(
            f"{problem.name} {' '.join(problem.inputs).upper()}"
            + bool(problem.output) * f" (--output: {problem.output})"
        )
        for algorithm in problem.algorithms:
            options = " ".join(map(flag, algorithm.options))
            lines += [f"  {algorithm.name:<18}{algorithm.summary}", *[f"{'':<20}{options}"] * bool(options)]
    return "\n".join(lines)
