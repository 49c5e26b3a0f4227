"""The one reader of all formats that are loaded whole."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np

from annotated.errors import InputError
from annotated.jit import Ints
from annotated.streams.column import Column, from_objects
from annotated.streams.formats.base import TextReader
from annotated.streams.formats.documents.document import MAX_BYTES, TOO_LARGE, Document, Edge, Fault
from annotated.streams.formats.documents.gml import load_gml
from annotated.streams.formats.documents.markup import load_gexf, load_graphml
from annotated.streams.formats.documents.nauty import load_graph6, load_sparse6
from annotated.streams.formats.documents.pajek import load_pajek
from annotated.streams.limits import listed, shown
from annotated.streams.missing import Missing
from annotated.streams.reader import Batch
from annotated.streams.reading import Reading
from annotated.streams.selection import Selection
from annotated.streams.sources.source import BLOCK_BYTES
from annotated.streams.sources.text import Text
from annotated.values.spelling import tidied

_XML_LOADERS = {"graphml": load_graphml, "gexf": load_gexf}
_TEXT_LOADERS = {"gml": load_gml, "pajek": load_pajek, "graph6": load_graph6, "sparse6": load_sparse6}
_TITLES = {"graphml": "GraphML", "gexf": "GEXF", "gml": "GML", "pajek": "Pajek"}

# Above the peak of resident memory that was measured for every format, with few attributes and with many.
_BYTES_PER_BYTE = 60
_BYTES_PER_ELEMENT = 1200


class DocumentReader(TextReader):
    """Every declared vertex counts. The delta and weight columns are names of edge attributes."""

    lists_neighbours = states_direction = True

    def __init__(self, text: Text, reading: Reading, format: str) -> None:
        super().__init__(text, "edges", reading, format)
        self.description = _TITLES.get(format, format)
        if reading.columns is not None or reading.delimiter is not None:
            raise self.error(f"--columns and --delimiter do not apply to {self.description}")
        document = self._load(format)
        self.is_at_hand = True
        self.hold(
            _BYTES_PER_BYTE * self._size + _BYTES_PER_ELEMENT * (len(document.ids) + len(document.edges))
        )
        self.remark("loaded whole into memory; an edge list would be streamed")
        for remark in document.remarks:
            self.remark(remark)
        self._declare_vertices(document)
        edges = self._orient(document)
        numbers = {vertex: number for number, vertex in enumerate(document.ids)}
        self._tails = np.array([numbers[edge.tail] for edge in edges], np.int64)
        self._heads = np.array([numbers[edge.head] for edge in edges], np.int64)
        self._order = np.argsort(self._tails, kind="stable") if reading.adjacency else np.arange(len(edges))
        self.max_records = len(edges)
        self._choose_attributes(edges, document.defaults)

    def batches(self, size: int) -> Iterator[Batch]:
        for start in range(0, len(self._order), size):
            edges = self._order[start : start + size]
            yield self._selection.batch(partial(self._column, edges), partial(self._locate, edges))

    def _load(self, format: str) -> Document:
        try:
            with warnings.catch_warnings(action="ignore"):
                content = self._content()
                if format not in _XML_LOADERS:
                    return _TEXT_LOADERS[format](self._decoded(content))
                # XML declares its own encoding, unless a byte-order mark or the user overrules it.
                return _XML_LOADERS[format](
                    (self._decoded(content) if self.text.encoding else content).lstrip()
                )
        except Fault as fault:
            raise self.error(fault.cause, fault.line) from None
        except (InputError, MemoryError):
            raise
        except Exception as error:  # NetworkX lets through whatever a malformed file makes its code raise
            raise self.error(f"it is damaged, or is not {self.description}: {shown(error, 100)}") from None

    def _content(self) -> bytes:
        content = bytearray()
        too_large = Fault(f"it passes the limit of {MAX_BYTES >> 20} MiB {TOO_LARGE}")
        if (self.source.plain_size or 0) > MAX_BYTES:
            raise too_large
        with self.source.open() as file:
            while block := file.read(BLOCK_BYTES):
                content += block
                if len(content) > MAX_BYTES:
                    raise too_large
        self._size = len(content)
        return bytes(content)

    def _decoded(self, content: bytes) -> str:
        """Not by `Text.blocks`, since a document may be one line of any length."""
        try:
            text = content.decode(self.text.encoding or "utf-8")
        except UnicodeError:
            if self.text.encoding not in (None, "cp1252"):
                raise Fault(f"the text is cut off or is not {self.text.encoding}; check --encoding") from None
            if self.text.encoding is None:
                self.text.fall_back(content)
            text = content.decode("cp1252", "backslashreplace")
        return text.removeprefix("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")

    def _declare_vertices(self, document: Document) -> None:
        labels = list(document.ids if document.names is None else document.names)
        tidy = [tidied(label) if isinstance(label, str) else label for label in labels]
        if not self.reading.tokens and len(set(tidy)) == len(tidy):
            labels = list(tidy)
        self._vertices = from_objects(labels)
        if self.declare_labels(self._vertices, "vertex").n != len(labels):
            raise self.error("two of its vertices have the same id")

    def _orient(self, document: Document) -> list[Edge]:
        edges, kinds = document.edges, {edge.is_arc for edge in document.edges} or {document.directed}
        self.mirrored = kinds == {False}
        if self.reading.adjacency and not self.mirrored:
            raise self.error("adjacency lists need an undirected graph, and it has arcs")
        if len(kinds) > 1:
            self.remark("it has both arcs and undirected edges: each of the latter was read as two arcs")
        elif not self.reading.adjacency:
            return edges
        two_way = (edge for edge in edges if not edge.is_arc and edge.tail != edge.head)
        return edges + [edge._replace(tail=edge.head, head=edge.tail) for edge in two_way]

    def _choose_attributes(self, edges: list[Edge], defaults: dict[str, str]) -> None:
        reading = self.reading
        given = list(dict.fromkeys(name for edge in edges for name in edge.attributes))
        known = given + [name for name in defaults if name not in given]
        stated = [name for name, value in defaults.items() if value != "1"]
        weight = reading.weight_column
        # As in NetworkX, an edge without a weight weighs 1; an attribute asked for by name must be there.
        if weight is None and (own := _named("weight", given) or _named("weight", stated)):
            if reading.weighted and reading.delta_column not in (own, 3, "3"):
                weight, defaults = own, {own: "1"} | defaults
            elif reading.delta_column is None:
                self.remark("left the weights aside")
        elif weight is None and reading.weighted and given:
            self.warn(f"every edge weighs 1; --weight-column names one of its attributes{listed(given)}")
        self.has_deltas, self.has_weights = reading.delta_column is not None, weight is not None
        places = 2 if self.has_deltas else None, 3 if self.has_weights else None
        self._selection = Selection((0, 1), *places, Missing(self))
        self._values: dict[int, Column] = {}
        for index, role, option in ((2, "delta", reading.delta_column), (3, "weight", weight)):
            if option is None:
                continue
            name = _named(str(option), known) or (_named("weight", known) if option in (3, "3") else None)
            if name is None and edges:
                raise self.error(
                    f"--{role}-column {shown(option)}: its edges have no such attribute{listed(given)}"
                )
            values = (edge.attributes.get(name or "", defaults.get(name or "", "")) for edge in edges)
            self._values[index] = from_objects([str(value).strip() for value in values])
            self.remark(f"{role}s are from the attribute {shown(name or option)}")

    def _column(self, edges: Ints, index: int) -> Column:
        if index in self._values:
            return self._values[index].take(edges)
        return self._vertices.take((self._tails, self._heads)[index][edges])

    def _locate(self, edges: Ints, position: int) -> str:
        tail, head = (self._vertices.spelt(ends[edges[position]]) for ends in (self._tails, self._heads))
        return f"{self.name}, edge from {shown(tail)} to {shown(head)}"


def _named(wanted: str, names: list[str]) -> str | None:
    alike = [name for name in names if name.casefold() == wanted.casefold()]
    return wanted if wanted in alike else next(iter(alike), None)
