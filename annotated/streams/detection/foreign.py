"""Formats that are known and not read, so that none is mistaken for a table."""

import re

from annotated.errors import InputError
from annotated.streams.sources.source import Source

_EXPORT = "export the data as CSV"
_CONVERT = "write the graph as GraphML or as an edge list"

_FILES = (
    (rb".{257}ustar(\x00|  \x00)", "a tar archive", "unpack it"),
    (rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07", "a 7z or RAR archive", "unpack it"),
    (rb"\x04\x22\x4d\x18", "compressed with LZ4", "pipe it in through lz4 -dc"),
    (
        rb"\x1f\x8b|\xfd7zXZ\x00|\x28\xb5\x2f\xfd|BZh[1-9]1AY&SY|PK\x03\x04",
        "compressed twice",
        "decompress it once",
    ),
    (rb"\xd0\xcf\x11\xe0", "an Excel workbook", _EXPORT),
    (rb"%PDF-\d", "a PDF document", _EXPORT),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file itself with git lfs pull"),
    (
        rb"\x80[\x02-\x05]|\([ld]p\d\n|[\]}]q[\x00\x01]|c[\w.]+\n[\w.]+\n(p0\n\(|q\x00)",
        "a Python pickle, which is never loaded because it can run code",
        f"if you trust it, load it yourself and {_EXPORT}",
    ),
    (
        rb"ARROW1\x00\x00|FEA1\x00|ORC[\x00-\x08\x0e-\x1f]",
        "a Feather, Arrow or ORC file",
        "write it as Parquet",
    ),
    (rb"\x89HDF\r\n|MATLAB \d\.\d MAT-file|CDF[\x01\x02]", "an HDF5, MATLAB or netCDF file", _EXPORT),
    (rb"SQLite format 3\x00", "an SQLite database", _EXPORT),
    (rb"<stata_dta>", "a Stata file", _EXPORT),
    (rb"\x89PNG\r\n|\xff\xd8\xff", "a picture", _EXPORT),
)

_COMMENTS = re.compile(r"(?>(?:\s|/\*.*?\*/|(?://|[#%])[^\n]*\n)*)", re.DOTALL)
_GRAPHS = (
    (r"<(\?xml|!--|!doctype|(html|svg|table|graph|gxl|data)(\s+[\w:]+\s*=|>\s*<))", "XML or HTML", _CONVERT),
    (
        r'(strict\s+)?(di)?graph(\s+[\w.]+|\s*"[^"]*")?\s*(//.*\s*|/\*.*\*/\s*)?\{(?![\'}].)',
        "DOT",
        "convert it with Graphviz's gv2gml",
    ),
    (r"dl[\s,]+(n[rcm]?\s*=|format\s*=|n\s+\d+[\s,]+(format|labels|data)\b)", "UCINET's DL format", _CONVERT),
    (r"LEDA\.GRAPH", "LEDA's format", _CONVERT),
    (r"33D32945|SECTION\s+(Graph|Comment)\s", "SteinLib's STP format", _CONVERT),
    (r"nodedef>", "GDF", _CONVERT),
    (r"\*(node|tie) (data|properties)", "NetDraw's VNA format", _CONVERT),
    (r"\(tlp\s", "Tulip's TLP format", _CONVERT),
    (r"(NAME|TYPE|COMMENT)\s*:.*\n(.*\n){0,8}?DIMENSION\s*:", "TSPLIB's format", _CONVERT),
    (r"(graph|flowchart) +(TD|TB|BT|LR|RL);?\s(.*\n){0,20}?.*(-->|---)", "a Mermaid diagram", _CONVERT),
    (r"@(prefix|base)\s.*<", "RDF in Turtle", _CONVERT),
    (r"\\(documentclass|begin\{)", "LaTeX", _CONVERT),
    (r"[╙╟]── |\+-- \S.*\n(?: {4}|[|:] {3}|\+-- )", "a drawing of a graph in text", _CONVERT),
    (r">>digraph6<<|&[?-~]+\s*\Z", "digraph6", _CONVERT),
    (
        r".*\n( +\d+){3,5} *\n[RCPI][SUHZR][AE]( +\d+){3,4} *\n *\(",
        "a Harwell-Boeing matrix",
        "write it in the Matrix Market format",
    ),
)


def refuse_foreign_file(source: Source, head: bytes) -> None:
    for signature, what, remedy in _FILES:
        if re.match(signature, head, re.DOTALL):
            raise InputError(f"{source.name} is {what}; {remedy}")


def refuse_foreign_graph(source: Source, opening: str) -> None:
    comments = _COMMENTS.match(opening)
    body = opening[comments.end() if comments else 0 :][:4096]
    for signature, what, remedy in _GRAPHS:
        if re.match(signature, body, re.IGNORECASE):
            raise InputError(f"{source.name} looks like {what}, which is not read; {remedy}")
    if _is_tgf(opening, source.suffix == ".tgf"):
        raise InputError(
            f"{source.name} looks like the Trivial Graph Format, with vertices above a line '#' and edges below, "
            f"which is not read; {_CONVERT} with no such line"
        )


def _is_tgf(opening: str, named_so: bool) -> bool:
    above, *below = re.split(r"\n#[ \t]*\n", opening, maxsplit=1)
    if not below or named_so:
        return named_so
    vertices = [line.split() for line in above.split("\n") if line.strip()]
    ids = {vertex[0] for vertex in vertices}
    if not vertices or len(ids) < len(vertices) or any(vertex[0] in "#%" for vertex in ids):
        return False
    edges = [line.split() for line in below[0].split("\n")[:-1] if line.strip()]
    could_be_edges = all(
        len(vertex) > 1 and vertex[1] != vertex[0] and (vertex[1].isdigit() or vertex[1] in ids)
        for vertex in vertices
    )
    return bool(edges) and not could_be_edges and all(ids.issuperset(edge[:2]) for edge in edges)
