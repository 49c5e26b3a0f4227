"""The options of `estimate` that are not about reading a file."""

import math
from collections.abc import Hashable
from statistics import NormalDist
from typing import Any, Literal

from pydantic import Field

from annotated.streams import CHUNK_SIZE
from annotated.transcripts.headers import Model

_LARGE = 2**62


class Settings(Model):
    """None leaves a value to the algorithm. `docs/estimators.md` says which takes what."""

    algorithm: str | None = None
    seed: int | None = Field(None, ge=0, lt=2**64)
    space: int | str = "2GiB"
    chunk_size: int = Field(CHUNK_SIZE, ge=1, le=2**24)

    epsilon: float | None = Field(None, ge=1e-6, le=1)
    failure: float = Field(0.05, ge=1e-12, le=0.5)
    constants: Literal["calibrated", "paper"] = "calibrated"

    k: int | None = Field(None, ge=0, lt=2**31)
    at_least: float | None = Field(None, ge=1, le=_LARGE)
    degeneracy: int | None = Field(None, ge=1, lt=2**31)
    arboricity: int | None = Field(None, ge=1, le=1024)
    max_degree: int | None = Field(None, ge=1, lt=2**31)
    max_size: int | None = Field(None, ge=1, le=8)
    max_updates: int | None = Field(None, ge=1, le=_LARGE)

    factor: float | None = Field(None, ge=1, le=2**31)
    passes: int | None = Field(None, ge=1, le=127)
    power: int = Field(2, ge=2, le=8)
    b: int = Field(2, ge=1, le=64)
    colors: int | None = Field(None, ge=1, lt=2**32)
    rounds: int | None = Field(None, ge=1, le=4096)
    fraction: float = Field(0.01, ge=1e-8, le=1)
    item: Hashable | None = None

    multigraph: bool = False
    weighted: bool = False
    arrange: bool = False
    cluster: Any = None

    @property
    def paper(self) -> bool:
        return self.constants == "paper"

    @property
    def error(self) -> float:
        return self.epsilon or 0.1

    @property
    def deviations(self) -> float:
        """How many standard deviations a normal variable exceeds with probability `failure`."""
        return -NormalDist().inv_cdf(self.failure / 2)

    @property
    def hits(self) -> int:
        """How many rare events a sample must expect, to count them to within `error`."""
        return math.ceil((self.deviations / self.error) ** 2)
