"""What is asked, apart from how it is proved."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, ClassVar, Literal, Self, TypeAlias

from pydantic import PrivateAttr, ValidationError

from annotated.docstrings import with_field_docs
from annotated.errors import InputError
from annotated.problems.options import Option, options_of
from annotated.streams import Kind, Labels, Reading, Stream
from annotated.streams.meaning.asking import label_for
from annotated.transcripts.headers import Model, first_fault

Answer: TypeAlias = int | bool | Fraction | Decimal | str | None

ASK_FIRST = "a general sketch has no question yet; put one to it with `annotated ask` or `annotated sql`"
SQL_COMMAND = "annotated sql 'SELECT ...' NAME.secret --prover 'annotated serve INPUT'"
ASK_IN_SQL = f"this is a table's secret; run: {SQL_COMMAND}"
NEEDS_PROVER = (
    "an interactive scheme has no proof file, and a recorded exchange proves nothing; "
    "run: annotated verify NAME.secret --prover 'annotated serve INPUT'"
)


class Unstored(Model):
    """A parameter that cannot travel in a query, such as a callable. Only a digest of it does.

    The digest catches mix-ups. Soundness owes nothing to it: the verifier goes by the value that it is given.
    """

    digest: str
    _value: Any = PrivateAttr(None)

    @classmethod
    def of(cls, value: Any, digest: str) -> Self:
        unstored = cls(digest=digest)
        unstored._value = value
        return unstored

    @property
    def value(self) -> Any:
        if self._value is None:
            raise InputError("the query was made with a Python object that has not been passed again")
        return self._value


@with_field_docs
class Parameters(Model):
    """A problem's own options, such as `k`. They travel in the query, so each is JSON or `Unstored`.

    Each field is a keyword in Python and a flag on the command line. Its description or docstring is the help.
    """

    vertices: ClassVar[tuple[str, ...]] = ()
    """The fields that a user gives as labels. They hold ids."""
    may_be_absent: ClassVar[bool] = False
    """Whether those labels need not occur in the input."""
    late: ClassVar[tuple[str, ...]] = ()
    """The options that no sketch depends on, so that they may wait for `verify`."""

    @property
    def chosen(self) -> bool:
        """Whether the late options, if there are any, have been given."""
        return True

    @classmethod
    def ignore_weights(cls, options: Mapping[str, Any]) -> bool:
        """Whether with these options a problem that has weights does without them."""
        return False

    @classmethod
    def options(cls) -> dict[str, Option]:
        """What a user may give. Override this, and `from_options`, where that is not just the fields."""
        return {
            name: replace(option, annotation=Hashable) if name in cls.vertices else option
            for name, option in options_of(cls).items()
        }

    @classmethod
    def option_names(cls) -> set[str]:
        """The names of the options."""
        return set(cls.options())

    @classmethod
    def as_read(cls, options: Mapping[str, Any], reading: Reading) -> dict[str, Any]:
        """The options with each value that they name read as the data was, for `from_options`."""
        return {
            name: label_for(given, reading) if name in cls.vertices else given
            for name, given in options.items()
        }

    @classmethod
    def from_options(cls, options: dict[str, Any], labels: Labels) -> Self:
        """The parameters for the options that a user gave, in which vertices are still labels."""
        ids = {name: labels.id_of(options[name]) for name in cls.vertices if name in options}
        return cls.model_validate(options | ids)

    def unstored(self) -> dict[str, Any]:
        """What `prove` and `verify` must be given again."""
        return {name: held.value for name, held in self if isinstance(held, Unstored)}

    def restored(self, given: Mapping[str, Any]) -> Self:
        """These parameters, read from a query, with the values that it could not hold."""
        for name, held in self:
            if isinstance(held, Unstored) and given.get(name) is None:
                raise InputError(
                    f"the query was made with a Python object as its {name}, which a file cannot hold; "
                    f"call prove and verify from Python, and pass {name}= again"
                )
        stored = self.model_dump()
        try:
            restored = self.model_validate(stored | {k: v for k, v in given.items() if v is not None})
        except ValidationError as error:
            raise InputError(first_fault(error)) from None
        for name, held in restored.model_dump().items():
            if held != stored[name]:
                raise InputError(f"this {name} is not the one that the query was made with")
        return restored


@with_field_docs
@dataclass(frozen=True)
class Example:
    """Inputs and options for one run."""

    sources: tuple[Any, ...]
    """One source for each input."""
    options: dict[str, Any] = field(default_factory=dict)
    """Keywords for `run`."""


@with_field_docs
@dataclass(frozen=True)
class Problem:
    """A question about some inputs. Any number of schemes may prove its answer."""

    name: str
    """What commands call it."""
    summary: str
    """What the answer is, for `annotated list`."""
    inputs: tuple[Kind, ...]
    """The kind of each input: "items", "edges" or "sets"."""
    example: Callable[[int, int], Example]
    """Makes a random instance from a size n and a seed, for experiments that are given no input."""
    parameters: type[Parameters] = Parameters
    """Its own options."""
    directed: bool | None = False
    """Whether records are arcs; None leaves that to the user."""
    weighted: bool = False
    """Whether the weights of edges matter."""
    output: tuple[str, ...] = ()
    """The columns of the long answer, if there is one: each is "label", "number" or "distance"."""
    # Whether an input of sets holds pairs U | W.
    paired: bool = False
    # Whether an input of sets is given as a colouring, whose classes they are.
    coloring: bool = False
    general: bool = False
    """Whether this stands for any question on its input, to be asked later."""
    # What an integer answer stands for: itself, a distance in the weights' units, or the id of a label.
    answers: Literal["number", "distance", "label"] = "number"
    # Whether it compares its labels, which must then be integers or instants.
    ordered: bool = False
    degree: int | Callable[[Any], int] | None = None
    """If deltas may be decimals, the answer's degree in them, or a function from the parameters to that."""

    @property
    def asked_later(self) -> bool:
        """Another name for `general`."""
        return self.general

    @property
    def on_table(self) -> bool:
        """Whether its input is a whole table."""
        return self.inputs == ("table",)

    def check_places(self, places: int) -> None:
        """Refuse deltas with so many decimal places, if it counts only in whole numbers."""
        if places and self.degree is None and not self.general:
            raise InputError(f"{self.name} needs deltas that are integers, and these are decimals")

    def check_inputs(self, streams: Sequence[Stream]) -> None:
        """Refuse inputs of the wrong form."""
        for stream in streams:
            if stream.kind == "sets" and stream.paired != self.paired:
                line, each = (
                    ("a pair U | W", "pairs (U, W)") if self.paired else ("one set, without a |,", "sets")
                )
                raise InputError(f"{stream.name}: {self.name} needs {line} on each line, or a list of {each}")
