"""What is asked, apart from how it is proved."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self, TypeAlias

from annotated.errors import InputError
from annotated.streams import Kind, Labels, Stream
from annotated.transcripts.headers import Model, Size

Answer: TypeAlias = int | bool | None


class Parameters(Model):
    """A problem's own options, such as `k`. They travel in the query, so they must be JSON."""

    vertices: ClassVar[tuple[str, ...]] = ()
    """The fields that a user gives as labels. They hold ids."""

    @classmethod
    def option_names(cls) -> set[str]:
        return set(cls.model_fields)

    @classmethod
    def from_options(cls, options: dict[str, Any], labels: Labels) -> Self:
        ids = {name: labels.id_of(options[name]) for name in cls.vertices if name in options}
        return cls.model_validate(options | ids)


@dataclass(frozen=True)
class Example:
    """Inputs and options for one run."""

    sources: tuple[Any, ...]
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Problem:
    name: str
    summary: str
    inputs: tuple[Kind, ...]
    example: Callable[[int, int], Example]
    """Makes a random instance from a size n and a seed, for experiments that are given no input."""
    parameters: type[Parameters] = Parameters
    directed: bool | None = False
    """Whether records are arcs; None leaves that to the user."""
    weighted: bool = False
    output: tuple[str, ...] = ()
    """The columns of the long answer, if there is one: each is "label" or "number"."""
    paired: bool = False
    """Whether an input of sets holds pairs U | W."""

    def check_inputs(self, streams: Sequence[Stream]) -> None:
        for stream in streams:
            if stream.kind == "sets" and stream.paired != self.paired:
                wanted = "a pair of sets U | W" if self.paired else "one set, without a |,"
                raise InputError(f"{stream.name}: {self.name} needs {wanted} on each line")


@dataclass(frozen=True)
class Task:
    """A problem with all that a scheme may know about the instance.

    Before a stream has been read, each mass in `sizes` is an upper bound and each count of updates a guess.
    What a verifier allocates in `setup` must not depend on those two.
    """

    problem: Problem
    n: int
    sizes: tuple[Size, ...]
    parameters: Any = field(default_factory=Parameters)
    directed: bool = False
    multigraph: bool = False
    signed: bool = False
    security: int = 40

    @property
    def size(self) -> Size:
        return self.sizes[0]

    def least(self, bound: int) -> int:
        """The least that a sum of products of counts can be, if its absolute value is at most `bound`."""
        return -bound if any(size.deletions for size in self.sizes) else 0
