"""`annotated estimate`."""

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from annotated.cli.options import (
    READING_FLAGS,
    Flags,
    Json,
    given,
    output_named,
    switch_flag,
    value_flag,
    with_flags,
)
from annotated.cli.printing import aligned, share_of_input
from annotated.cli.process import conclude
from annotated.cli.terminal import working
from annotated.errors import InputError
from annotated.units import format_size

if TYPE_CHECKING:
    from annotated.estimators import Estimate

ESTIMATE_FLAGS: Flags = {
    "algorithm": value_flag(
        str, "NAME", "One of the problem's algorithms; --list shows them and their options."
    ),
    "epsilon": value_flag(float, "E", "The error allowed. [default: 0.1 for most]"),
    "failure": value_flag(float, "P", "The chance that the guarantee may fail. [default: 0.05]"),
    "constants": value_flag(str, "WHOSE", "calibrated, or paper. [default: calibrated]"),
    "k": value_flag(
        int, "K", "A promised bound on the solution's size; the moment's power; the items to sample."
    ),
    "at_least": value_flag(float, "T", "A promised lower bound on the answer. A larger one saves space."),
    "degeneracy": value_flag(int, "K", "A promised bound on the degeneracy."),
    "arboricity": value_flag(int, "A", "matching: a promised bound on the arboricity."),
    "max_degree": value_flag(int, "D", "coloring: a promised bound on the degrees, which spares a pass."),
    "max_size": value_flag(int, "D", "The most vertices in a hyperedge, or colours on a sampled edge."),
    "max_updates": value_flag(int, "M", "coloring: a promised bound on the number of updates."),
    "factor": value_flag(float, "A", "matching, caro-wei: a coarser answer in less space."),
    "passes": value_flag(int, "P", "sink, feedback-arcs: the most passes to make. [default: 3]"),
    "power": value_flag(int, "K", "Robust coloring: about Δ^K colours. [default: 2]"),
    "b": value_flag(int, "B", "b-matching: the most edges at a vertex. [default: 2]"),
    "colors": value_flag(int, "B", "kernel: the number of colours. [default: 64]"),
    "rounds": value_flag(int, "R", "kernel: the number of independent colourings. [default: 1]"),
    "fraction": value_flag(
        float, "F", "heavy-hitters: the share of the total that is heavy. [default: 0.01]"
    ),
    "item": value_flag(str, "ITEM", "count: the item to count."),
    "weighted": switch_flag("--weighted", "matching: use the weights that the format has."),
    "multigraph": switch_flag("--multigraph", "caro-wei, conflicts: count repeated edges."),
    "directed": switch_flag("--directed", "Accepted where records are arcs in any case."),
    "signed": switch_flag("--signed", "Accepted for items, whose counts may be negative in any case."),
    "arrange": switch_flag(
        "--arrange", "Hold the whole input, to put it in the order that the algorithm needs."
    ),
    "cluster": value_flag(str, "WHERE", "coloring: local, or a Dask scheduler's address."),
    "space": value_flag(str, "SIZE", "Refuse to hold more than this. [default: 2GiB]"),
    "seed": value_flag(int, "SEED", "Repeat a run."),
}
_READING: Flags = {
    name: kind for name, kind in READING_FLAGS.items() if name not in ("max_updates", "max_weight")
}


def add_commands(app: typer.Typer) -> None:
    app.command()(estimate)


@with_flags(ESTIMATE_FLAGS, _READING)
def estimate(
    problem: Annotated[str | None, typer.Argument(metavar="PROBLEM", help="One of those in --list.")] = None,
    inputs: Annotated[
        list[str] | None, typer.Argument(metavar="INPUT", help="A file, or - for standard input.")
    ] = None,
    listing: Annotated[bool, typer.Option("--list", help="List the problems and their algorithms.")] = False,
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FILE", help="Write the long answer here.")
    ] = None,
    as_json: Json = False,
    **options: Any,
) -> None:
    """No prover: the classical streaming algorithms."""
    if listing:
        print(_listing(problem, as_json))
        return
    if problem is None:
        raise InputError("name a problem and its input; `annotated estimate --list` shows the problems")
    output = output_named(output, as_json)
    with working():
        from annotated import estimators

        result = estimators.estimate(problem, *inputs or (), output=output, **given(options))
    conclude(json.dumps(result.summary()) if as_json else _text(result), refuted=False, aside=output == "-")


def _text(result: "Estimate") -> str:
    answer = result.answer
    if isinstance(answer, bool):
        answer = "yes" if answer else "no"
    elif isinstance(answer, float):
        answer = f"{answer:.2f}"
    basis = {"proved": "by proof", "calibrated": "by experiment"}.get(result.basis)
    details = dict(result.details)
    labelling = ", and one to find the labels" if details.pop("label_passes", 0) else ""
    return aligned(
        [
            ("estimated", f"{result.problem}, by {result.algorithm}"),
            ("answer", "none" if answer is None else answer),
            ("guarantee", result.guarantee),
            *([("", f"it fails with probability {result.failure:g} at most, {basis}")] if basis else []),
            *((name.replace("_", " "), value) for name, value in details.items()),
            ("passes", f"{result.passes}{labelling}"),
            (
                "space",
                format_size(result.space_bytes) + share_of_input(result.space_bytes, result.input_bytes),
            ),
            *(("", f"besides {format_size(size)} for {name}") for name, size in result.beside_bytes.items()),
            ("input", format_size(result.input_bytes)),
            ("seed", result.seed),
            *(("warning", warning) for warning in result.warnings),
        ]
    )


def _listing(name: str | None, as_json: bool) -> str:
    from annotated.api.options import flag
    from annotated.estimators.catalog import PROBLEMS, problem_named

    problems = PROBLEMS if name is None else [problem_named(name)]
    described = {
        problem.name: [
            {
                "name": a.name,
                "summary": a.summary,
                "passes": a.passes,
                "options": [*map(flag, a.options.split())],
            }
            for a in problem.algorithms
        ]
        for problem in problems
    }
    if as_json:
        return json.dumps(
            {
                "problems": [
                    {
                        "name": p.name,
                        "inputs": p.inputs,
                        "output": p.output or None,
                        "algorithms": described[p.name],
                    }
                    for p in problems
                ]
            }
        )
    lines = []
    for problem in problems:
        lines.append(
            f"{problem.name} {' '.join(problem.inputs).upper()}"
            + bool(problem.output) * f" (--output: {problem.output})"
        )
        for algorithm in problem.algorithms:
            options = " ".join(map(flag, algorithm.options.split()))
            lines += [f"  {algorithm.name:<18}{algorithm.summary}", *[f"{'':<20}{options}"] * bool(options)]
    return "\n".join(lines)
