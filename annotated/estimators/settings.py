"""The options of `estimate` that are not about reading a file."""

from collections.abc import Hashable
from typing import Any, Literal

from pydantic import Field

from annotated.api.option_groups import Groups, reading_options
from annotated.api.options import ChunkSize
from annotated.problems.options import Option, options_of
from annotated.streams import CHUNK_SIZE
from annotated.streams.limits import MAX_MASS
from annotated.transcripts.headers import Model


class Settings(Model):
    """None leaves a value to the algorithm. `docs/estimators.md` says which takes what."""

    algorithm: str | None = Field(None, title="NAME")
    """One of the problem's algorithms; --list shows them and their options."""
    seed: int | None = Field(None, ge=0, lt=2**64, title="SEED")
    """Repeat a run."""
    space: int | str = Field("2GiB", title="SIZE")
    """Refuse to hold more than this, label tables included."""
    chunk_size: ChunkSize = CHUNK_SIZE

    epsilon: float | None = Field(None, ge=1e-6, le=1, title="E")
    """The error allowed. [default: 0.1 for most]"""
    failure: float = Field(0.05, ge=1e-12, le=0.5, title="P")
    """The chance that the guarantee may fail."""
    constants: Literal["calibrated", "paper"] = Field("calibrated", title="WHOSE")
    """calibrated, or paper."""

    k: int | None = Field(None, ge=0, lt=2**31, title="K")
    """A promised bound on the solution's size; the moment's power; the items to sample."""
    at_least: float | None = Field(None, ge=1, le=MAX_MASS, title="T")
    """A promised lower bound on the answer. A larger one saves space."""
    degeneracy: int | None = Field(None, ge=1, lt=2**31, title="K")
    """A promised bound on the degeneracy."""
    arboricity: int | None = Field(None, ge=1, le=1024, title="A")
    """matching, coloring: a promised bound on the arboricity."""
    max_degree: int | None = Field(None, ge=1, lt=2**31, title="D")
    """coloring: a promised bound on the degrees, which spares a pass."""
    max_size: int | None = Field(None, ge=1, le=8, title="D")
    """The most vertices in a hyperedge, or colours on a sampled edge."""
    max_updates: int | None = Field(None, ge=1, le=MAX_MASS, title="M")
    """coloring: a promised bound on the number of updates."""

    factor: float | None = Field(None, ge=1, le=2**31, title="A")
    """matching, caro-wei: a coarser answer in less space; local coloring: in fewer rounds."""
    passes: int | None = Field(None, ge=1, le=127, title="P")
    """sink, short-path, feedback-arcs: the most passes to make. [default: 3]"""
    power: int = Field(2, ge=2, le=8, title="K")
    """Robust coloring: about Δ^K colours."""
    b: int = Field(2, ge=1, le=64, title="B")
    """b-matching: the most edges at a vertex."""
    colors: int | None = Field(None, ge=1, lt=2**32, title="B")
    """kernel: the number of colours. [default: 64]"""
    rounds: int | None = Field(None, ge=1, le=4096, title="R")
    """kernel: independent colourings, 1 by default; local coloring: sets --factor to n^(1/R)."""
    fraction: float = Field(0.01, ge=1e-8, le=1, title="F")
    """heavy-hitters: the share of the total that is heavy."""
    item: Hashable | None = Field(None, title="ITEM")
    """count: the item to count."""
    source: Hashable | None = Field(None, title="S")
    """short-path: the vertex to start from."""
    target: Hashable | None = Field(None, title="T")
    """short-path: the vertex to reach."""

    multigraph: bool = False
    """caro-wei, conflicts: count repeated edges."""
    weighted: bool = False
    """Matchings and kernels: use the weights that the format has."""
    arrange: bool = False
    """Hold the whole input, to put it in the order that the algorithm needs."""
    cluster: Any = Field(None, title="WHERE")
    """coloring: local, or a Dask scheduler's address."""

    @property
    def error(self) -> float:
        return self.epsilon or 0.1


READING = reading_options(without=["places"])
"""No estimator scales its answer back from the units of decimal deltas."""


def estimate_groups() -> Groups:
    """The options of `estimate`, in the groups that `--help` shows."""
    tolerated = [
        Option("directed", bool, "Accepted where records are arcs in any case."),
        Option("signed", bool, "Accepted for items, whose counts may be negative in any case."),
    ]
    own = options_of(Settings) | {option.name: option for option in tolerated}
    return {"The algorithm": own, "Reading": READING}
