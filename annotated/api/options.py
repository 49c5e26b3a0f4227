"""The options that `run`, `sketch` and the experiments share."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, Field, ValidationError

from annotated.errors import InputError, printable
from annotated.fields import DEFAULT_PRIME
from annotated.problems.base import Parameters, Problem
from annotated.protocols.core.plan import DEFAULT_MAX_SECONDS
from annotated.protocols.planning.facts import Wishes
from annotated.streams import CHUNK_SIZE, Labels, Reading
from annotated.streams.column import encoded
from annotated.streams.limits import MAX_MASS
from annotated.streams.reading import Meaning
from annotated.transcripts.headers import Model
from annotated.units import parse_size
from annotated.values.spelling import DECIMAL, spelling

MAX_QUESTIONS = 1024
# Of `Reading`, these follow from the problem, the scheme and the other pieces.
IMPOSED = frozenset({"weighted", "adjacency", "titles", "meaning", "ordered", "as_released"})
NOT_FOR_TABLES = (
    *("n", "delta_column", "places", "weight_column", "directed", "multigraph", "signed"),
    *("space", "rows", "lasting", "max_updates", "max_weight"),
)

AnyModel = TypeVar("AnyModel", bound=BaseModel)
ChunkSize = Annotated[
    int, Field(ge=1, le=2**24, title="COUNT", description="Updates handled at a time; this sets the buffer.")
]


class Options(Model):
    """Those that are neither about reading a file nor a problem's own."""

    scheme: str | None = Field(
        None, title="NAME", description="One of the problem's schemes; otherwise the planner picks."
    )
    space: int | str | None = Field(
        None,
        title="SIZE",
        description="A cap on vcost, such as 64KiB. The shortest proof that fits is taken.",
    )
    rows: int | None = Field(
        None,
        ge=1,
        title="T",
        description="The shape t, a power of two: more rows, a longer proof, a smaller verifier.",
    )
    security: int = Field(
        40, ge=0, le=128, title="BITS", description="The soundness error is at most 2^-BITS, up to 128."
    )
    prime: int = Field(
        default_factory=lambda: DEFAULT_PRIME,
        title="P",
        description="The first prime. Larger ones are added if the answer may exceed it.",
    )
    multigraph: bool = Field(False, description="Count repeated edges.")
    signed: bool = Field(False, description="Allow items whose net count is negative.")
    lasting: bool = Field(False, description="Leave room for later updates, deletions and merges.")
    questions: int = Field(
        1,
        ge=1,
        le=MAX_QUESTIONS,
        title="Q",
        description="Keep points for Q conversations with an interactive prover.",
    )
    rounds: int | None = Field(
        None,
        ge=1,
        title="R",
        description="A cap on the round trips with a live prover. Fewer take a longer proof.",
    )
    max_seconds: float = Field(
        DEFAULT_MAX_SECONDS, gt=0, title="S", description="Refuse a proof predicted to take longer."
    )
    max_updates: int | None = Field(
        None,
        ge=0,
        le=MAX_MASS,
        title="M",
        description="A bound on the sum of |delta|, for a stream read only once.",
    )
    max_weight: int | None = Field(
        None, ge=1, le=MAX_MASS, title="W", description="A bound on the weights, which spares a pass."
    )
    chunk_size: ChunkSize = CHUNK_SIZE
    seed: int | None = Field(
        None,
        ge=0,
        lt=2**64,
        title="SEED",
        description="Repeat an experiment. Whoever knows the seed can forge a proof.",
    )

    @property
    def wishes(self) -> Wishes:
        same = self.rows, self.max_seconds, self.prime, self.lasting, self.max_updates, self.max_weight
        return Wishes(None if self.space is None else parse_size(self.space), *same)


def flag(name: object) -> str:
    return "--" + printable(str(name)).replace("_", "-")


def unknown_option(subject: str, name: str, known: Iterable[str]) -> InputError:
    near = difflib.get_close_matches(name, set(known) - {name}, 1, 0.7)
    return InputError(
        f"{subject} takes no {flag(name)}" + (f"; did you mean {flag(near[0])}?" if near else "")
    )


def general_names() -> set[str]:
    """The options that are no problem's own. One may have its own `rounds`."""
    return {*Options.model_fields, *Reading.model_fields} - {*IMPOSED, "rounds"}


def explained(error: ValidationError, subject: str, known: Iterable[str] = ()) -> InputError:
    """The first fault among the options of `subject`, by its flag."""
    fault = error.errors()[0]
    message = printable(fault["msg"].removeprefix("Value error, "))
    if not fault["loc"]:
        return InputError(message)
    if fault["type"] == "missing":
        return InputError(f"{subject} needs {flag(fault['loc'][0])}")
    if fault["type"] == "extra_forbidden":
        return unknown_option(subject, str(fault["loc"][0]), known)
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
            raise explained(error, problem.name) from None

    own = problem.parameters.option_names()
    options, reading = taken(Options, *own & {"rounds"}), taken(Reading, *IMPOSED)
    graph = "edges" in problem.inputs
    misplaced = {
        "multigraph": options.multigraph and not graph,
        "signed": options.signed and graph,
        "places": reading.places is not None and graph,
        "directed": reading.directed and problem.directed is False,
        "undirected": given.get("directed") is False and problem.directed is True,
        "weight_column": reading.weight_column is not None and not problem.weighted,
        "max_weight": options.max_weight is not None and not problem.weighted,
    }
    for name in rest.keys() - own:
        raise unknown_option(problem.name, name, own | general_names() | {"rounds"})
    for name in own & general_names():
        raise InputError(f"{problem.name} has an option named {name}, which every problem has; rename it")
    for name, wrong in misplaced.items():
        if wrong:
            raise InputError(f"{problem.name} takes no {flag(name)}")
    imposed = {
        "directed": reading.directed or bool(problem.directed),
        "weighted": problem.weighted
        and "weight_column" not in switched_off
        and not problem.parameters.ignore_weights(rest),
    }
    return options, reading.model_copy(update=imposed), rest


def checked_rounds(rounds: object) -> int | None:
    try:
        return Options.model_validate({"rounds": rounds}).rounds
    except ValidationError as error:
        raise explained(error, "") from None


def require_chosen(problem: Problem, parameters: Parameters) -> None:
    if not parameters.chosen:
        raise InputError(f"{problem.name} needs {' or '.join(map(flag, parameters.late))}, or both")


def parameters_of(problem: Problem, options: dict[str, Any], labels: Labels) -> Parameters:
    try:
        return problem.parameters.from_options(options, labels)
    except ValidationError as error:
        raise explained(error, problem.name) from None


def chosen_labels(problem: Problem, options: Mapping[str, Any], reading: Reading) -> dict[str, str]:
    """The labels among the options, as a query without a label table holds them."""
    texts = {name: encoded(options[name]) for name in problem.parameters.vertices if name in options}
    exact = reading.tokens or (reading.meaning or Meaning()).label(0).type == "text"
    for name, text in texts.items() if problem.parameters.may_be_absent and not exact else ():
        form, value = spelling(text)  # no proof will show which of its meanings is a label
        texts[name] = b"%d" % value if form <= DECIMAL else text
    try:
        return {name: text.decode() for name, text in texts.items()}
    except UnicodeDecodeError:
        raise InputError("a label that is given as an option must be text or a number") from None
