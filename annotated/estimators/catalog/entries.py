"""What the catalog says of a problem and of an algorithm."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from annotated.errors import InputError
from annotated.estimators.context import Outcome, Run
from annotated.estimators.settings import Settings
from annotated.streams.limits import shown

Input = Literal["items", "edges", "arcs", "sets", "colouring"]


@dataclass(frozen=True)
class Algorithm:
    name: str
    run: Callable[[Run], Outcome]
    summary: str
    options: str = ""
    """Those it takes, besides the ones that all do."""
    passes: int | None = 1
    """The most that it makes by default; None if that depends on the input."""
    default_if: Callable[[Settings, bool], bool] = lambda settings, deletions: True


@dataclass(frozen=True)
class Entry:
    name: str
    inputs: tuple[Input, ...]
    algorithms: Sequence[Algorithm]
    """The default is the first whose `default_if` holds."""
    output: str = ""
    """What a record of the long answer is, if there is one."""

    def algorithm(self, settings: Settings, deletions: bool) -> Algorithm:
        for algorithm in self.algorithms:
            if algorithm.name == settings.algorithm or (
                settings.algorithm is None and algorithm.default_if(settings, deletions)
            ):
                return algorithm
        names = ", ".join(algorithm.name for algorithm in self.algorithms)
        if settings.algorithm is None:
            raise InputError(f"{self.name} has no estimator for these options; it has {names}")
        raise InputError(f"{self.name} has no algorithm {shown(settings.algorithm)}; it has {names}")


ACCURACY = "epsilon failure"
"""The options that most algorithms take."""
