"""What a loader makes of a file, and how much it takes on."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

MAX_BYTES = 1 << 26
MAX_ELEMENTS = 1 << 20

TOO_LARGE = "for a format that is loaded whole; write the graph as an edge list, which is streamed"


class Fault(Exception):
    """Why a file is refused. The reader adds the file's name."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        self.cause, self.line = cause, line


class Edge(NamedTuple):
    tail: Hashable
    head: Hashable
    is_arc: bool
    attributes: Mapping[str, Any]


@dataclass
class Document:
    ids: Sequence[Hashable]
    edges: list[Edge]
    directed: bool
    """What the file says of edges in general, which decides only if there are none."""
    names: Sequence[object] | None = None
    """The vertices' labels, in the order of `ids`, where those are not the labels themselves."""
    defaults: dict[str, str] = field(default_factory=dict)
    """The values of edge attributes that an edge leaves out."""
    remarks: list[str] = field(default_factory=list)

    def name_vertices(self, attribute: str, values: Sequence[object]) -> None:
        """Take an attribute's values as the labels, if they tell all vertices apart."""
        given = [str(value) for value in values if value not in (None, "")]
        if given and len(set(given)) == len(values):
            self.names = given
            if given != list(map(str, self.ids)):
                self.remarks.append(f"vertices go by their {attribute}s, not by their ids")
        elif given:
            self.remarks.append(f"vertices go by their ids, since some {attribute}s are absent or repeated")


def check_size(elements: int) -> None:
    if elements > MAX_ELEMENTS:
        raise Fault(f"its vertices and edges pass the limit of {MAX_ELEMENTS:,} {TOO_LARGE}")


def several_graphs() -> Fault:
    return Fault("it holds several graphs; write each to a file of its own")
