"""GraphML and GEXF, from the tree that expat gives.

NetworkX's readers drop nested graphs, merge edges that share an id, ignore default values, round decimals, and refuse
mixed directions and attributes that nobody asked for.
"""

from collections.abc import Hashable, Sequence
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from annotated.streams.formats.documents.document import Document, Edge, Fault, check_size, several_graphs
from annotated.streams.limits import shown

_GRAPHML_TAGS = ("graphml", "key", "default", "graph", "node", "edge", "data", "hyperedge", "locator")
_GEXF_TAGS = ("gexf", "graph", "attributes", "attribute", "default", "nodes", "node", "edges", "edge",
              "attvalues", "attvalue")  # fmt: skip

_IS_ARC = {"directed": True, "true": True, "1": True, "undirected": False, "mutual": False, "false": False,
           "0": False}  # fmt: skip
_REQUIRED = {"node": ("id",), "edge": ("source", "target")}
_NESTED = "it has nested graphs: their vertices and edges all count, and a vertex that holds one counts too"


def load_graphml(content: bytes | str) -> Document:
    root = _Parser(_GRAPHML_TAGS).parse(content)
    graph, keys = _only_graph(root), root.findall("key")
    titles = {key.get("id", ""): key.get("attr.name", key.get("id", "")) for key in keys}

    def attributes(element: Element) -> dict[str, str]:
        found = ((data.get("key", ""), data.text or "") for data in element.findall("data"))
        return {titles.get(key, key): value for key, value in found if key}

    usual, levels = graph.get("edgedefault", "undirected"), list(graph.iter("graph"))
    edges = [
        _edge(edge, edge.get("directed", level.get("edgedefault", usual)), attributes(edge))
        for level in levels
        for edge in level.findall("edge")
    ]
    if len(graph.findall(".//edge")) != len(edges):
        raise Fault("an <edge> is not directly inside a <graph> element")
    document = Document(_ids(graph, edges), edges, _is_arc(usual))
    for key in keys:
        if key.get("for", "all") in ("edge", "all") and (value := key.findtext("default")):
            document.defaults[titles[key.get("id", "")]] = value
    # igraph numbers the vertices n0, n1, ... and keeps their names in an attribute.
    if "name" in titles.values() and all(id == f"n{number}" for number, id in enumerate(document.ids)):
        names = {node.get("id"): attributes(node).get("name") for node in graph.iter("node")}
        document.name_vertices("name", [names.get(str(id)) for id in document.ids])
    if len(levels) > 1:
        document.remarks.append(_NESTED)
    return document


def load_gexf(content: bytes | str) -> Document:
    graph = _only_graph(_Parser(_GEXF_TAGS).parse(content))
    usual = graph.get("defaultedgetype", "undirected")
    titles, defaults = {"weight": "weight"}, {"weight": "1"}
    for attribute in graph.iterfind("attributes[@class='edge']/attribute"):
        key = attribute.get("id", "")
        title = titles.setdefault(key, attribute.get("title", key))
        if value := attribute.findtext("default"):
            defaults[title] = value

    edges = [_edge(edge, edge.get("type", usual), _gexf_values(edge, titles)) for edge in graph.iter("edge")]
    document = Document(_ids(graph, edges), edges, _is_arc(usual), defaults=defaults)
    if any(node.get("label", node.get("id")) != node.get("id") for node in graph.iter("node")):
        document.remarks.append("vertices go by their ids, not by their labels")
    if graph.find(".//node/nodes") is not None:
        document.remarks.append(_NESTED)
    if graph.get("mode") == "dynamic":
        document.remarks.append("the graph is dynamic: every vertex and edge counts, whatever its time")
    return document


def _gexf_values(edge: Element, titles: dict[str, str]) -> dict[str, str]:
    """Values over time are joined, and so no number."""
    values: dict[str, str] = {}
    for entry in edge.iter("attvalue"):
        key, value = entry.get("for", entry.get("id", "")), entry.get("value", "")
        values[key] = value if values.get(key, value) == value else f"{values[key][:60]}; {value}"
    own = {"weight": edge.attrib["weight"]} if "weight" in edge.attrib else {}
    return own | {titles.get(key, key): value for key, value in values.items()}


def _edge(edge: Element, direction: str, attributes: dict[str, str]) -> Edge:
    return Edge(edge.attrib["source"], edge.attrib["target"], _is_arc(direction), attributes)


def _ids(graph: Element, edges: list[Edge]) -> list[Hashable]:
    """An edge may have an end that no <node> declares."""
    ends = (end for edge in edges for end in (edge.tail, edge.head))
    return list(dict.fromkeys([*(node.attrib["id"] for node in graph.iter("node")), *ends]))


def _is_arc(word: str) -> bool:
    if word.strip().lower() not in _IS_ARC:
        raise Fault(f"{shown(word)} does not say whether an edge is directed")
    return _IS_ARC[word.strip().lower()]


def _only_graph(root: Element) -> Element:
    graphs = root.findall("graph")
    if len(graphs) > 1:
        raise several_graphs()
    if not graphs:
        raise Fault("it has no <graph> element")
    for tag in ("node", "edge"):
        if len(root.findall(f".//{tag}")) > len(graphs[0].findall(f".//{tag}")):
            raise Fault(f"a <{tag}> lies outside the <graph> element")
    return graphs[0]


class _Parser:
    """Builds a tree of the given tags alone, the first outermost, without namespaces. It expands no entities."""

    def __init__(self, tags: Sequence[str]) -> None:
        self._tags, self._root = tags, tags[0]
        self._builder = TreeBuilder()
        self._open: list[str | None] = []
        self._elements = 0

    def parse(self, content: bytes | str) -> Element:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self._text, self._doctype
        try:
            parser.Parse(content, True)
        except expat.ExpatError as error:
            if isinstance(content, bytes) and content[parser.ErrorByteIndex :][:1] >= b"\x80":
                raise Fault(
                    "it is not in the encoding that it declares; give --encoding", error.lineno
                ) from None
            raise Fault(
                f"the XML is cut off or damaged: {expat.ErrorString(error.code)}", error.lineno
            ) from None
        except (LookupError, ValueError):
            raise Fault("the encoding that it declares needs --encoding", 1) from None
        except Fault as fault:
            raise Fault(fault.cause, parser.CurrentLineNumber) from None
        return self._builder.close()

    def _doctype(self, name: str, system: str | None, public: str | None, has_declarations: int) -> None:
        if has_declarations:
            raise Fault(
                "it declares entities or defaults, which are not expanded; xmllint --noent --dropdtd does"
            )

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if not self._open and tag != self._root:
            raise Fault(f"its outermost element is {shown(name)}, not {shown(self._root)}")
        if tag not in self._tags or (self._open and self._open[-1] in (None, "data", "default")):
            self._open.append(None)
            return
        if tag == "hyperedge":
            raise Fault("it has a hyperedge; write each as edges between two vertices")
        if tag == "locator":
            raise Fault("part of the graph is in another file; write it all in one")
        for required in _REQUIRED.get(tag, ()):
            if not attributes.get(required):
                raise Fault(f"this <{tag}> has no {required}")
        self._elements += tag in _REQUIRED
        check_size(self._elements)
        self._open.append(tag)
        self._builder.start(tag, attributes)

    def _end(self, name: str) -> None:
        if tag := self._open.pop():
            self._builder.end(tag)

    def _text(self, text: str) -> None:
        if self._open[-1] in ("data", "default"):
            self._builder.data(text)
