"""GraphML and GEXF, through NetworkX.

Left to themselves, its readers drop nested graphs, merge edges that share an id, ignore default values, round
decimals, and refuse mixed directions and attributes that nobody asked for. So they get a tree put in order.
"""

from collections.abc import Collection
from typing import Any
from xml.etree.ElementTree import Element, SubElement, TreeBuilder
from xml.parsers import expat

from annotated.streams.formats.documents.document import Document, Edge, Fault, check_size, several_graphs
from annotated.streams.limits import shown

_GRAPHML = "{http://graphml.graphdrawing.org/xmlns}"
_GRAPHML_TAGS = ("graphml", "key", "default", "graph", "node", "edge", "data", "hyperedge", "locator")
_GEXF = "{http://www.gexf.net/1.2draft}"
_GEXF_TAGS = ("gexf", "graph", "attributes", "attribute", "default", "nodes", "node", "edges", "edge",
              "attvalues", "attvalue")  # fmt: skip

_IS_ARC = {"directed": True, "true": True, "1": True, "undirected": False, "mutual": False, "false": False,
           "0": False}  # fmt: skip
_REQUIRED = {"node": ("id",), "edge": ("source", "target")}
_NESTED = "it has nested graphs: their vertices and edges all count, and a vertex that holds one counts too"


def load_graphml(content: bytes | str) -> Document:
    from networkx.readwrite.graphml import GraphMLReader

    root = _Parser(_GRAPHML, _GRAPHML_TAGS).parse(content)
    graph = _only_graph(root, _GRAPHML)
    directed = _is_arc(graph.get("edgedefault", "undirected"))
    levels = list(graph.iter(_GRAPHML + "graph"))
    nodes, arcs = list(graph.iter(_GRAPHML + "node")), []
    edges: list[Element] = []
    for level in levels:
        default = level.get("edgedefault", "directed" if directed else "undirected")
        for edge in level.findall(_GRAPHML + "edge"):
            arcs.append(_is_arc(edge.get("directed", default)))
            edge.attrib = _numbered_ends(edge, len(edges))
            edges.append(edge)
    if len(graph.findall(f".//{_GRAPHML}edge")) != len(edges):
        raise Fault("an <edge> is not directly inside a <graph> element")
    for node in nodes:
        node.attrib = {"id": node.attrib["id"]}
    flat = Element(graph.tag, edgedefault="directed")
    flat.extend(nodes + edges)

    declared = root.findall(_GRAPHML + "key")
    titles = {key.get("id", ""): key.get("attr.name", key.get("id", "")) for key in declared}
    keys = {
        key: {"name": key, "type": str} for key in (data.get("key") for data in flat.iter(_GRAPHML + "data"))
    }
    for node in nodes:
        node[:] = [data for data in node if titles.get(data.get("key", "")) == "name"]
    loaded = GraphMLReader(force_multigraph=True).make_graph(flat, keys, {})

    document = Document(
        list(loaded), _edges(loaded, arcs, {key: key for key in keys if key} | titles), directed
    )
    for key in declared:
        if key.get("for", "all") in ("edge", "all") and (value := key.findtext(_GRAPHML + "default")):
            document.defaults[titles[key.get("id", "")]] = value
    # igraph numbers the vertices n0, n1, ... and keeps their names in an attribute.
    if all(node == f"n{number}" for number, node in enumerate(loaded)):
        document.name_vertices("name", [next(iter(data.values()), None) for data in loaded.nodes.values()])
    if len(levels) > 1:
        document.remarks.append(_NESTED)
    return document


def load_gexf(content: bytes | str) -> Document:
    from networkx.readwrite.gexf import GEXFReader

    graph = _only_graph(_Parser(_GEXF, _GEXF_TAGS).parse(content), _GEXF)
    default = graph.get("defaultedgetype", "undirected")
    titles, defaults = {"@weight": "weight"}, {"weight": "1"}
    for attribute in graph.iterfind(f"{_GEXF}attributes[@class='edge']/{_GEXF}attribute"):
        key = attribute.get("id", "")
        title = titles.setdefault(f"@{key}", attribute.get("title", key))
        if value := attribute.findtext(_GEXF + "default"):
            defaults[title] = value

    nodes, edges = list(graph.iter(_GEXF + "node")), list(graph.iter(_GEXF + "edge"))
    arcs = [_is_arc(edge.get("type", default)) for edge in edges]
    flat = Element(graph.tag, defaultedgetype="directed")
    SubElement(flat, _GEXF + "nodes").extend(Element(node.tag, id=node.attrib["id"]) for node in nodes)
    SubElement(flat, _GEXF + "edges").extend(edges)
    for number, edge in enumerate(edges):
        values = _gexf_values(edge)
        titles |= {key: key[1:] for key in values if key not in titles}
        edge.attrib, edge[:] = _numbered_ends(edge, number), []
        if values:
            SubElement(edge, _GEXF + "attvalues").extend(
                Element(_GEXF + "attvalue", {"for": key, "value": value}) for key, value in values.items()
            )
    SubElement(flat, _GEXF + "attributes", {"class": "edge"}).extend(
        Element(_GEXF + "attribute", id=key, title=key, type="string") for key in titles
    )
    reader = GEXFReader(version="1.2draft")
    reader.simple_graph = False
    loaded = reader.make_graph(flat)

    document = Document(list(loaded), _edges(loaded, arcs, titles), _is_arc(default), defaults=defaults)
    if any(node.get("label", node.get("id")) != node.get("id") for node in nodes):
        document.remarks.append("vertices go by their ids, not by their labels")
    if any(node.find(_GEXF + "nodes") is not None for node in nodes):
        document.remarks.append(_NESTED)
    if graph.get("mode") == "dynamic":
        document.remarks.append("the graph is dynamic: every vertex and edge counts, whatever its time")
    return document


def _gexf_values(edge: Element) -> dict[str, str]:
    """Keys get a prefix, as NetworkX has its own use for some. Values over time are joined, and so no number."""
    values: dict[str, str] = {}
    for entry in edge.iter(_GEXF + "attvalue"):
        key, value = "@" + entry.get("for", entry.get("id", "")), entry.get("value", "")
        values[key] = value if values.get(key, value) == value else f"{values[key][:60]}; {value}"
    return values if "weight" not in edge.attrib else {"@weight": edge.attrib["weight"]} | values


def _numbered_ends(edge: Element, number: int) -> dict[str, str]:
    return {"id": str(number), "source": edge.attrib["source"], "target": edge.attrib["target"]}


def _edges(loaded: Any, arcs: list[bool], titles: dict[str, str]) -> list[Edge]:
    """In the file's order, from a graph whose edges have their numbers as keys."""
    return [
        Edge(tail, head, arcs[int(number)], {titles[key]: data[key] for key in data if key in titles})
        for tail, head, number, data in sorted(
            loaded.edges(keys=True, data=True), key=lambda edge: int(edge[2])
        )
    ]


def _is_arc(word: str) -> bool:
    if word.strip().lower() not in _IS_ARC:
        raise Fault(f"{shown(word)} does not say whether an edge is directed")
    return _IS_ARC[word.strip().lower()]


def _only_graph(root: Element, namespace: str) -> Element:
    graphs = root.findall(namespace + "graph")
    if len(graphs) > 1:
        raise several_graphs()
    if not graphs:
        raise Fault("it has no <graph> element")
    for tag in ("node", "edge"):
        if len(root.findall(f".//{namespace}{tag}")) > len(graphs[0].findall(f".//{namespace}{tag}")):
            raise Fault(f"a <{tag}> lies outside the <graph> element")
    return graphs[0]


class _Parser:
    """Builds a tree of the given tags alone, in one namespace whichever the file uses, and expands no entities."""

    def __init__(self, namespace: str, tags: Collection[str]) -> None:
        self._tags = {tag: namespace + tag for tag in tags}
        self._root = next(iter(tags))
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
        self._builder.start(self._tags[tag], attributes)

    def _end(self, name: str) -> None:
        if tag := self._open.pop():
            self._builder.end(self._tags[tag])

    def _text(self, text: str) -> None:
        if self._open[-1] in ("data", "default"):
            self._builder.data(text)
