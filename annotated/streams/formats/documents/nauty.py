"""graph6 and sparse6, through NetworkX, which checks little and would build a graph of any declared size."""

import re

import numpy as np

from annotated.streams.formats.documents.document import Document, Edge, Fault, check_size, several_graphs
from annotated.streams.limits import WARNING, shown

_HEADER = re.compile(r">>(graph|sparse)6<<")
_FOREIGN = re.compile(r"[^?-~]")


def load_graph6(text: str) -> Document:
    import networkx

    code = _only_code(text)
    n, digits = _split(code)
    if len(digits) != _graph6_length(n):
        raise Fault(
            f"{n:,} vertices take {_graph6_length(n):,} characters, but it has {len(digits):,}: "
            "the file is cut off or damaged"
        )
    check_size(n + int(np.bitwise_count(np.frombuffer(digits, np.uint8) - 63).sum()))
    edges = networkx.from_graph6_bytes(code.encode()).edges()
    return Document(range(n), [Edge(tail, head, False, {}) for tail, head in edges], directed=False)


def load_sparse6(text: str) -> Document:
    import networkx

    code = _only_code(text)
    if not code.startswith(":"):
        raise Fault("it does not start with a colon, as sparse6 does")
    n, digits = _split(code[1:])
    # An entry is an edge or a jump to a later vertex, and at least every second one is an edge.
    entries = 6 * len(digits) // (1 + max((n - 1).bit_length(), 1))
    check_size(n + max(entries // 2, entries - n))
    edges = networkx.from_sparse6_bytes(code.encode()).edges()
    document = Document(range(n), [Edge(tail, head, False, {}) for tail, head in edges], directed=False)
    if not text.rstrip(" \t").endswith("\n"):
        doubt = "its line has no end, and sparse6 does not count its edges: it may be cut off"
        document.remarks.append(WARNING + doubt)
    return document


def format_of(line: str) -> str | None:
    """The format of which a line without a header is a whole graph, if any."""
    try:
        n, digits = _split(line.removeprefix(":"))
    except Fault:
        return None
    if line.startswith(":"):
        return "sparse6"
    padding = -(n * (n - 1) // 2) % 6
    fits = len(digits) == _graph6_length(n) and not (ord(line[-1]) - 63) % (1 << padding)
    return "graph6" if fits else None


def _only_code(text: str) -> str:
    codes = _HEADER.sub(" ", text).split(maxsplit=1)
    if len(codes) > 1:
        raise several_graphs()
    return codes[0] if codes else ""


def _split(code: str) -> tuple[int, bytes]:
    """The number of vertices, and the characters that follow it."""
    if foreign := _FOREIGN.search(code):
        raise Fault(f"the character {shown(foreign[0])} has no place in graph6 or sparse6")
    start, end = (2, 8) if code.startswith("~~") else (1, 4) if code.startswith("~") else (0, 1)
    if len(code) < end:
        raise Fault("it is cut off before the number of vertices")
    n = sum(ord(digit) - 63 << 6 * place for place, digit in enumerate(reversed(code[start:end])))
    return n, code[end:].encode()


def _graph6_length(n: int) -> int:
    return (n * (n - 1) // 2 + 5) // 6
