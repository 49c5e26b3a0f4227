"""What every paper's constants are functions of."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from annotated.estimators import tails
from annotated.estimators.context import Run
from annotated.estimators.settings import Settings


@dataclass(frozen=True)
class Constants:
    settings: Settings
    n: int

    @property
    def log_n(self) -> float:
        return math.log2(max(self.n, 2))

    @property
    def error(self) -> float:
        return self.settings.error

    @property
    def failure(self) -> float:
        return self.settings.failure

    @property
    def hits(self) -> int:
        return tails.hits(self.error, self.failure)


Kind = TypeVar("Kind", bound=Constants)


def chooser(calibrated: type[Kind], paper: type[Kind]) -> Callable[[Run], Kind]:
    return lambda run: (paper if run.settings.constants == "paper" else calibrated)(run.settings, run.n)
