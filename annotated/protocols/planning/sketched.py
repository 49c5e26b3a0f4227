"""What is known once a sketch has been taken: which plans it can still serve."""

from typing import NamedTuple

from annotated.errors import InputError
from annotated.protocols import Task, find_scheme, schemes
from annotated.protocols.core.plan import Plan, suitable
from annotated.protocols.core.scheme import Scheme, Shape
from annotated.protocols.general.schemes import OpenScheme


class OutgrownError(InputError):
    """The stream turned out not to suit the plan that was made before it was read."""


class Sketched(NamedTuple):
    held: Scheme
    lanes: tuple[int, ...]
    task: Task
    """That of `held` itself or, if the sketch is general, of a question."""
    name: str | None = None
    """The scheme that the user asks for."""
    undirected: bool = False
    """Whether the input's format said that its edges have no direction."""

    @property
    def misread(self) -> bool:
        """Whether each edge was read as one arc or as two, and the question needs the other."""
        task = self.task
        differs = task.directed != self.held.task.directed
        return self.undirected and differs and (task.directed or task.multigraph)

    def schemes(self) -> list[type[Scheme]]:
        held, problem = self.held, self.task.problem.name
        if not isinstance(held, OpenScheme):
            return [type(held)]
        asked = schemes(problem) if self.name is None else [find_scheme(problem, self.name)]
        return [scheme for scheme in asked if held.serves(scheme, directed=self.task.directed)]

    def shapes(self, scheme: type[Scheme]) -> list[Shape]:
        """A sketch of names, like any fingerprint, is the same for every shape."""
        if isinstance(self.held, OpenScheme):
            return self.held.shapes_for(scheme, self.task)
        return list(scheme.shapes(self.task)) if self.task.names else [self.held.shape]

    def plans(self) -> list[Plan]:
        task = self.task
        if self.misread:
            raise InputError(
                f"the input's format is undirected: sketch it {'with' if task.directed else 'without'} "
                "--directed for this"
            )
        served = suitable(task, self.schemes())
        plans = [Plan(kind.at(task, shape), self.lanes[:1]) for kind in served for shape in self.shapes(kind)]
        if not plans:
            by = f" by the scheme {self.name}" if self.name else ""
            others = (
                "; it serves the replay schemes and, if taken with --scheme sumcheck, the witness schemes, the edge "
                "counts and moments"
            )
            raise InputError(
                f"this sketch cannot answer {task.problem.name}{by}{others * (not self.held.interactive)}"
            )
        if strong := [plan for plan in plans if plan.is_served_by(self.lanes)]:
            return strong
        raise OutgrownError(
            "the sketch has too few primes or points for that. One that is given the sum of all |delta| as "
            "--max-updates has more" + "; less --security or --scheme replay may do too" * bool(self.name)
        )
