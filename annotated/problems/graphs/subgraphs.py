"""The pattern that a user asks for: a name, an inline list of edges, a small file or a graph."""

import os
import re
from itertools import combinations, pairwise
from typing import Any, Self, TypeAlias

from pydantic import field_validator

from annotated.errors import InputError, printable
from annotated.problems.base import Parameters, Problem
from annotated.problems.examples import graph_example
from annotated.problems.options import Option
from annotated.streams import Labels, Reading, open_stream, survey

Edges: TypeAlias = tuple[tuple[int, int], ...]

MAX_VERTICES = 5
_MAX_FILE_BYTES = 1 << 16
_INLINE_EDGE = re.compile(r"(\w+)-(\w+)")


def _cycle(k: int) -> Edges:
    return (*pairwise(range(k)), (0, k - 1))


def _clique(k: int) -> Edges:
    return tuple(combinations(range(k), 2))


# As in NetworkX, the number counts the vertices, except that a star's counts its leaves.
NAMED: dict[str, Edges] = {
    **{f"path{k}": tuple(pairwise(range(k))) for k in range(2, 6)},
    **{f"cycle{k}": _cycle(k) for k in range(3, 6)},
    **{f"star{k}": tuple((0, leaf + 1) for leaf in range(k)) for k in range(1, 5)},
    **{f"clique{k}": _clique(k) for k in range(2, 6)},
    "edge": _clique(2),
    "triangle": _clique(3),
    "diamond": (*_cycle(4), (0, 2)),
    "paw": (*_cycle(3), (0, 3)),
    "bull": (*_cycle(3), (0, 3), (1, 4)),
    "bowtie": (*_cycle(3), (0, 3), (0, 4), (3, 4)),
    "house": (*_cycle(5), (0, 2)),
    "wheel5": (*_cycle(4), *((rim, 4) for rim in range(4))),
}


class PatternParameters(Parameters):
    """A query holds the pattern's edges, so a prover never opens a file that a query names."""

    pattern: Edges

    @classmethod
    def options(cls) -> dict[str, Option]:
        text = "A name, such as cycle4 or diamond, edges such as a-b,b-c, or a small graph or its file."
        return {"pattern": Option("pattern", object, text, "P")}

    @field_validator("pattern")
    @classmethod
    def _is_small_and_simple(cls, edges: Edges) -> Edges:
        vertices = {vertex for edge in edges for vertex in edge}
        if not 2 <= len(vertices) <= MAX_VERTICES or any(u == v for u, v in edges):
            raise ValueError(f"a pattern has 2 to {MAX_VERTICES} vertices and no loop")
        if vertices != set(range(len(vertices))):
            raise ValueError("every vertex of a pattern needs an edge")
        return tuple(sorted({(min(edge), max(edge)) for edge in edges}))

    @classmethod
    def from_options(cls, options: dict[str, Any], labels: Labels) -> Self:
        return cls.model_validate({name: _edges_of(given) for name, given in options.items()})


def _edges_of(pattern: Any) -> Edges:
    if isinstance(pattern, str):
        if pattern in NAMED:
            return NAMED[pattern]
        if not os.path.isfile(pattern):
            pattern = _inline(pattern)
    is_file = isinstance(pattern, str | os.PathLike) and os.path.isfile(pattern)
    if is_file and os.path.getsize(pattern) > _MAX_FILE_BYTES:
        raise InputError(f"--pattern: {printable(os.fspath(pattern))} is too large to be a pattern")
    with open_stream(pattern, "edges", Reading()) as stream:
        n = survey([stream]).n
        if n > MAX_VERTICES:
            raise InputError(f"--pattern: it has {n:,} vertices, and the limit is {MAX_VERTICES}")
        if stream.has_deltas:
            raise InputError("--pattern: it must be a plain list of edges, without counts")
        edges = {(int(u), int(v)) for chunk in stream.chunks() for u, v in zip(*chunk.ids, strict=True)}
    if len({vertex for edge in edges for vertex in edge}) < n:
        raise InputError("--pattern: every vertex of a pattern needs an edge")
    return tuple(edges)


def _inline(text: str) -> list[tuple[str, str]]:
    matches = [_INLINE_EDGE.fullmatch(word) for word in text.replace(",", " ").split()]
    if not matches or not all(matches):
        raise InputError(
            f"--pattern: {printable(text)[:60]!r} is not a file, a list such as a-b,b-c,c-a, or one of "
            + ", ".join(NAMED)
        )
    return [(match[1], match[2]) for match in matches if match]


SUBGRAPHS = Problem(
    "subgraphs",
    "the number of copies, induced or not, of a pattern of up to 5 vertices",
    ("edges",),
    graph_example(pattern="path3"),
    PatternParameters,
)
