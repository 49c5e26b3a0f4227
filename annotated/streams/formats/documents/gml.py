"""GML, through NetworkX.

Its reader takes 1e-05 for a 1 and an attribute e, rounds decimals, and refuses repeated edges and repeated or absent
labels, all of which igraph writes. So it gets a text in which every value is a string and the graph a multigraph.
"""

import re
from typing import Any

from annotated.streams.formats.documents.document import Document, Edge, Fault, check_size, several_graphs
from annotated.streams.limits import shown

_PAIR = re.compile(r'#[^\n]*+|\b([A-Za-z_][\w.-]*+)(\s++|(?=["\[]))("[^"]*+"|\[|[^\s\[\]"]++)')
_ELEMENT = re.compile(r"\b(?:node|edge)\s*\[")
_LISTS = ("graph", "node", "edge")
_IDS = ("id", "source", "target")
# NetworkX has its own use for keys such as "key" and "directed", so attributes go by their hexadecimal digits.
_PREFIX = "x"


def load_gml(text: str) -> Document:
    import networkx

    check_size(_ELEMENT.subn("", text)[1])
    try:
        loaded = networkx.parse_gml(_PAIR.sub(_respelt, text).rstrip().split("\n"), label=None)
    except networkx.NetworkXError as error:
        if "more than one graph" in str(error):
            raise several_graphs() from None
        place = re.fullmatch(r"(.*) at \((\d+), \d+\)", str(error), re.DOTALL)
        cause = place[1] if place else str(error)
        line = min(int(place[2]), text.rstrip().count("\n") + 1) if place else None
        raise Fault(f"the GML is cut off or damaged: {shown(cause, 100)}", line) from None

    nodes = [_attributes(data) for data in loaded.nodes.values()]
    if any(key in data for data in (loaded.graph, *loaded.nodes.values()) for key in _LISTS):
        raise Fault("it has a nested graph; write all vertices and edges in one graph")
    directed = _flag(_attributes(loaded.graph).get("directed", "0"))
    edges = []
    for tail, head, data in loaded.edges(data=True):
        attributes = _attributes(data)
        is_arc = _flag(attributes["directed"]) if "directed" in attributes else directed
        edges.append(Edge(tail, head, is_arc, attributes))
    document = Document(list(loaded), edges, directed)
    title = "label" if any("label" in node for node in nodes) else "name"  # igraph's word
    document.name_vertices(title, [node.get(title) for node in nodes])
    return document


def _respelt(pair: re.Match[str]) -> str:
    key, gap, value = pair.groups()
    if key is None:
        return ""
    lines = "\n" * (gap.count("\n") + value.count("\n"))  # errors keep their line numbers
    if value == "[" and key in _LISTS:
        return f"{key} [ {'directed 1 multigraph 1 ' * (key == 'graph')}{lines}"
    if value != "[":
        value = value.strip('"').replace("\n", " ")
        value = value if key in _IDS and re.fullmatch(r"[+-]?[0-9]+", value) else f'"{value}"'
    return f"{key if key in _IDS else _PREFIX + key.encode().hex()} {value} {lines}"


def _attributes(data: dict[str, Any]) -> dict[str, Any]:
    return {bytes.fromhex(key[1:]).decode(): value for key, value in data.items() if key.startswith(_PREFIX)}


def _flag(value: object) -> bool:
    if str(value).lower() not in ("0", "1", "false", "true"):
        raise Fault(f"'directed' is {shown(value)}, not 0 or 1")
    return str(value).lower() in ("1", "true")
