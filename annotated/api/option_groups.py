"""Which options each verb takes, in the groups that `--help` shows. The typed keywords come from here too."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import reduce
from operator import or_

from annotated.api.options import NOT_FOR_TABLES, Options, general_names
from annotated.problems.options import Option, options_of
from annotated.protocols import Problem, schemes
from annotated.streams import Reading

Groups = dict[str, dict[str, Option]]

_PLANNING = ("scheme", "space", "rows", "security", "prime", "questions", "seed", "max_seconds")
_BOUNDS = ("max_updates", "max_weight", "chunk_size")


def problem_options(wanted: Callable[[Problem, str], bool] = lambda problem, name: True) -> dict[str, Option]:
    """The options of every known problem. One that several have says what it means to each."""
    problems = {scheme.problem.name: scheme.problem for scheme in schemes()}
    uses: dict[str, dict[str, Option]] = {}
    for problem in problems.values():
        for name, option in problem.parameters.options().items():
            if wanted(problem, name) and name not in general_names():
                uses.setdefault(name, {})[problem.name] = option
    return {name: _shared(by_problem) for name, by_problem in uses.items()}


def _shared(by_problem: dict[str, Option]) -> Option:
    users: dict[str, list[str]] = {}
    for problem, option in by_problem.items():
        users.setdefault(option.text, []).append(problem)
    first = next(iter(by_problem.values()))
    text = " ".join(f"{', '.join(users[own])}: {own}" for own in users)
    annotation = reduce(or_, (kind for option in by_problem.values() for kind in option.kinds))
    return replace(
        first, annotation=annotation, help=text, default=first.default if first.is_switch else None
    )


def reading_options(without: Iterable[str] = ()) -> dict[str, Option]:
    """The options for reading a file, which the estimators have too."""
    names = general_names() - {"directed", *without}
    return options_of(Reading, [name for name in Reading.model_fields if name in names])


def _question() -> dict[str, Option]:
    directed = Option(
        "directed", bool | None, "Whether records are arcs. [default: only if the format says so]"
    )
    return problem_options() | {"directed": directed} | options_of(Options, ["multigraph", "signed"])


def groups_of(verb: str) -> Groups:
    time = {"Proving": options_of(Options, ["max_seconds"])}
    rounds = {name: own for name, own in options_of(Options, ["rounds"]).items() if name not in _question()}
    match verb:
        case "prove" | "serve":
            return time
        case "verify":
            late = problem_options(lambda problem, name: name in problem.parameters.late)
            return {"The question": options_of(Options, ["rounds"]) | late}
        case "ask":
            return {
                "The question": _question(),
                "The scheme": options_of(Options, ["scheme", "security", "max_seconds"]) | rounds,
            }
        case "sql":
            return {
                "Proving": time["Proving"] | options_of(Options, ["rounds"]),
                "Without --prover": options_of(Options, ["security", "prime", "seed", "chunk_size"])
                | reading_options(without=NOT_FOR_TABLES),
            }
        case "update":
            return {"Reading": reading_options(without=["n", "tokens"]) | options_of(Options, _BOUNDS)}
    own = options_of(Options, ["lasting"]) if verb == "sketch" else rounds
    planning = options_of(Options, _PLANNING) | own
    reading = reading_options() | options_of(Options, _BOUNDS)
    return {"The question": _question(), "The scheme": planning, "Reading": reading}
