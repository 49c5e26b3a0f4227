"""The options that `run`, `sketch` and the experiments share."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, Field, ValidationError

from annotated.errors import InputError, printable
from annotated.fields import DEFAULT_PRIME
from annotated.problems.base import Parameters, Problem
from annotated.protocols.core.planner import DEFAULT_MAX_SECONDS, Wishes
from annotated.streams import CHUNK_SIZE, Labels, Reading
from annotated.transcripts.headers import Model
from annotated.units import parse_size

MAX_MASS = 2**62
MAX_QUESTIONS = 1024

AnyModel = TypeVar("AnyModel", bound=BaseModel)


class Options(Model):
    """Those that are neither about reading a file nor a problem's own. `docs/commands.md` explains each."""

    scheme: str | None = None
    space: int | str | None = None
    rows: int | None = Field(None, ge=1)
    security: int = Field(40, ge=0, le=128)
    prime: int = DEFAULT_PRIME
    multigraph: bool = False
    signed: bool = False
    lasting: bool = False
    questions: int = Field(1, ge=1, le=MAX_QUESTIONS)
    max_seconds: float = Field(DEFAULT_MAX_SECONDS, gt=0)
    max_updates: int | None = Field(None, ge=0, le=MAX_MASS)
    max_weight: int | None = Field(None, ge=1, le=MAX_MASS)
    chunk_size: int = Field(CHUNK_SIZE, ge=1, le=2**24)
    seed: int | None = Field(None, ge=0, lt=2**64)

    @property
    def wishes(self) -> Wishes:
        return Wishes(None if self.space is None else parse_size(self.space), self.rows, self.max_seconds)


def flag(name: object) -> str:
    return "--" + printable(str(name)).replace("_", "-")


def _explained(error: ValidationError, problem: Problem) -> InputError:
    fault = error.errors()[0]
    message = printable(fault["msg"].removeprefix("Value error, "))
    if not fault["loc"]:
        return InputError(message)
    if fault["type"] == "missing":
        return InputError(f"{problem.name} needs {flag(fault['loc'][0])}")
    if fault["type"] == "extra_forbidden":
        return InputError(f"{problem.name} takes no {flag(fault['loc'][0])}")
    return InputError(f"{flag(fault['loc'][0])}: {message[:1].lower()}{message[1:]}")


def split_options(problem: Problem, given: Mapping[str, Any]) -> tuple[Options, Reading, dict[str, Any]]:
    """Sort keyword options by whom they concern. None stands for the default."""
    rest = {name: value for name, value in given.items() if value is not None}

    switched_off = [name for name in ("delta_column", "weight_column") if rest.get(name) == "none"]
    for name in switched_off:
        del rest[name]

    def taken(model: type[AnyModel], *withheld: str) -> AnyModel:
        names = [name for name in model.model_fields if name in rest and name not in withheld]
        try:
            return model.model_validate({name: rest.pop(name) for name in names})
        except ValidationError as error:
            raise _explained(error, problem) from None

    options, reading = taken(Options), taken(Reading, "weighted", "adjacency")
    graph = "edges" in problem.inputs
    misplaced = {
        "multigraph": options.multigraph and not graph,
        "signed": options.signed and graph,
        "directed": reading.directed and problem.directed is False,
        "undirected": given.get("directed") is False and problem.directed is True,
        "weight_column": reading.weight_column is not None and not problem.weighted,
        "max_weight": options.max_weight is not None and not problem.weighted,
    } | {name: name not in problem.parameters.option_names() for name in rest}
    for name, wrong in misplaced.items():
        if wrong:
            raise InputError(f"{problem.name} takes no {flag(name)}")
    imposed = {
        "directed": reading.directed or bool(problem.directed),
        "weighted": problem.weighted and "weight_column" not in switched_off,
    }
    return options, reading.model_copy(update=imposed), rest


def require_chosen(problem: Problem, parameters: Parameters) -> None:
    if not parameters.chosen:
        raise InputError(f"{problem.name} needs {' or '.join(map(flag, parameters.late))}, or both")


def parameters_of(problem: Problem, options: dict[str, Any], labels: Labels) -> Parameters:
    try:
        return problem.parameters.from_options(options, labels)
    except ValidationError as error:
        raise _explained(error, problem) from None
