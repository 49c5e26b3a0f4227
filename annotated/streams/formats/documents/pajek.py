"""Pajek's networks.

NetworkX's reader is of no use here: it takes *Arcs after *Edges for an edge, reads a list of neighbours as one weighted
edge, merges vertices of one name, and needs a line for every vertex.
"""

import re
from collections.abc import Iterator

from annotated.streams.formats.documents.document import Document, Edge, Fault, check_size, several_graphs
from annotated.streams.limits import counted, shown

_FIELD = re.compile(r'"(.*?)"(?!\S)|(\S+)')
# Past the last closing quote, every opening one would search the rest of the line in vain.
_QUOTED_PART = re.compile(r'.*"(?!\S)')
_CHARACTER = re.compile(r"&#([0-9]{1,4});")
_NUMBER = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)(e[+-]?\d++)?", re.IGNORECASE)
_NUMERICAL = re.compile(r"[+\-.\d]|(nan|inf)$", re.IGNORECASE)
_NOT_ZERO = re.compile(r"[^eE]*[1-9]")
_EDGE_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
# A project file holds these beside its network, each with a *Vertices line of its own.
_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def load_pajek(text: str) -> Document:
    network = _Network()
    for number, fields in _statements(text):
        try:
            network.add(fields)
        except Fault as fault:
            raise Fault(fault.cause, number) from None
    return network.document()


def _statements(text: str) -> Iterator[tuple[int, list[str]]]:
    aside = False
    for number, found in enumerate(re.finditer(r"(?m)^.*$", text), 1):
        line = found[0].strip()
        if not line or line[0] in "%#":
            continue
        end = part.end() if (part := _QUOTED_PART.match(line)) else 0
        fields = [quoted or bare for quoted, bare in _FIELD.findall(line, 0, end)] + line[end:].split()
        if line[0] == "*":
            fields[0] = fields[0].lower()
            aside = fields[0] in _OTHER_OBJECTS or (aside and fields[0] not in ("*network", *_EDGE_SECTIONS))
        if not aside and fields[0] != "*network":
            yield number, fields


class _Network:
    def __init__(self) -> None:
        self._section = ""
        self._count = self._first_mode = 0
        self._names: dict[int, str] = {}
        self._ids: range | dict[int, str] = range(0)
        self._edges: list[Edge] = []
        self._cells = self._due_cells = 0

    def add(self, fields: list[str]) -> None:
        if fields[0].startswith("*"):
            self._begin(fields)
        elif not self._section:
            raise Fault(f"{shown(' '.join(fields))} comes before the line *Vertices")
        elif self._section == "*vertices":
            self._add_vertex(fields)
        elif self._section == "*matrix":
            self._add_cells(fields)
        elif self._section.endswith("list"):
            owner = self._vertex(fields[0])
            for head in fields[1:]:
                self._add_edge(owner, self._vertex(head), self._section == "*arcslist", {})
        elif len(fields) < 2:
            raise Fault(f"{shown(fields[0])} is one field, but an edge needs two")
        else:
            tail, head, *rest = fields
            rest = ["weight", *rest] if rest and _NUMERICAL.match(rest[0]) else rest
            attributes = dict(zip(rest[::2], rest[1::2], strict=False))
            self._add_edge(self._vertex(tail), self._vertex(head), self._section == "*arcs", attributes)

    def document(self) -> Document:
        if self._section not in _EDGE_SECTIONS:
            raise Fault("it has no section of *Edges or *Arcs: it is cut off, or is not a network")
        self._check_matrix()
        document = Document(list(self._ids), self._edges, "arcs" in self._section, defaults={"weight": "1"})
        document.name_vertices("name", [self._names.get(vertex) for vertex in self._ids])
        return document

    def _begin(self, fields: list[str]) -> None:
        self._check_matrix()
        if fields[0] == "*vertices":
            if self._section:
                raise several_graphs()
            if len(fields) == 1:
                raise Fault("*Vertices lacks their number")
            self._count = _natural(fields[1])
            self._first_mode = _natural(fields[2]) if len(fields) > 2 and fields[2][:1] not in "%#" else 0
            if self._first_mode > self._count:
                raise Fault("the first of two modes has more vertices than the network")
            check_size(self._count)
            self._ids = range(1, self._count + 1)
        elif fields[0] not in _EDGE_SECTIONS:
            raise Fault(f"{shown(fields[0])} is not a section of a Pajek network")
        elif not self._section:
            raise Fault(f"{shown(fields[0])} comes before the line *Vertices")
        elif self._section == "*vertices" and any(vertex not in self._ids for vertex in self._names):
            if len(self._names) != self._count:
                raise Fault(f"the vertices above are not among the {self._count:,} that it declares")
            self._ids = self._names  # NetworkX numbers them by their attribute "id", if they have one
        self._section = fields[0]
        rows, columns = self._shape
        self._cells, self._due_cells = 0, rows * columns if self._section == "*matrix" else 0

    @property
    def _shape(self) -> tuple[int, int]:
        """The matrix of a two-mode network has a row for each vertex of one mode, and a column for the other."""
        return self._first_mode or self._count, self._count - self._first_mode

    def _add_vertex(self, fields: list[str]) -> None:
        vertex = _natural(fields[0])
        if vertex in self._names or len(self._names) == self._count:
            raise Fault(f"vertex {vertex} is listed twice, or is one more than the {self._count:,} declared")
        self._names[vertex] = _CHARACTER.sub(lambda code: chr(int(code[1])), "".join(fields[1:2]))

    def _add_cells(self, cells: list[str]) -> None:
        for cell in cells:
            if not _NUMBER.fullmatch(cell):
                raise Fault(f"{shown(cell)} in the matrix is not a number")
            if self._cells < self._due_cells and _NOT_ZERO.match(cell):
                row, column = divmod(self._cells, self._shape[1])
                tail, head = self._vertex(str(row + 1)), self._vertex(str(self._first_mode + column + 1))
                self._add_edge(tail, head, not self._first_mode, {"weight": cell})
            self._cells += 1

    def _check_matrix(self) -> None:
        if self._cells != self._due_cells:
            found = counted(self._cells, "entry", "entries")
            raise Fault(f"the matrix has {found}, not {self._due_cells:,}: it is cut off or damaged")

    def _vertex(self, field: str) -> int:
        if (vertex := _natural(field)) not in self._ids:
            raise Fault(f"{vertex} is not one of the {self._count:,} vertices that it declares")
        return vertex

    def _add_edge(self, tail: int, head: int, is_arc: bool, attributes: dict[str, str]) -> None:
        self._edges.append(Edge(tail, head, is_arc, attributes))
        check_size(self._count + len(self._edges))


def _natural(field: str) -> int:
    if not (field.isascii() and field.isdigit() and len(field) < 19):
        raise Fault(f"{shown(field)} is not the number of a vertex, or a count of them")
    return int(field)
