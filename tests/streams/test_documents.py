"""GraphML, GML, GEXF, Pajek, graph6 and sparse6, and the formats that are refused by name."""

import gzip
import io
import re
import tracemalloc
from unittest import mock

import networkx as nx
import pytest

from annotated.errors import InputError
from annotated.streams import open_stream
from tests.streams.support import read


def graphml(body, keys="", default="undirected"):
    return (
        '<?xml version="1.0"?>\n<!-- a note -->\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        f'{keys}<graph edgedefault="{default}">\n{body}</graph></graphml>\n'
    ).encode()


def gexf(edges, attributes="", default="undirected", nodes='<node id="a"/><node id="b"/><node id="c"/>'):
    return (
        f'<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph defaultedgetype="{default}">{attributes}'
        f"<nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>"
    ).encode()


ABC = '<node id="a"/><node id="b"/><node id="c"/>\n'
AB = '<edge source="a" target="b"/>'
PATHS = {
    "graphml": graphml(
        f'{ABC}<node id="é"/><edge source="a" target="b"><data key="w">5</data></edge><edge source="b" target="c"/>',
        '<key id="w" for="all" attr.name="weight" attr.type="double"><default>7.0</default></key><key id="other"/>',
    ),
    "gexf": gexf(
        '<edge source="a" target="b" weight="5.0"/><edge source="b" target="c">'
        '<attvalues><attvalue for="weight" value="7"/></attvalues></edge>',
        nodes=ABC + '<node id="é"/>',
    ),
    "gml": """# a note
Creator "someone" Version 1
graph
[ node [ id 0 label "a" ] node [ id 1 label "b" note "two
lines [ # " ] node [ id 2 label "c" ] node [ id 3 label "é" ]
  edge [ source 0 target 1 weight 5e+00 key 0 ] edge [ source 1 target 2 weight 7 graphics [ w 1e-05 ] ] ]
""".encode(),
    "pajek": '% a note\n*Network x\n*Vertices 4\n1 "a" 0.1 0.2\n2 b\n3 "c"\n4 "é"\n'
    "*Arcs\n*Edges\n1 2 5 c Red\n2 3 7\n".encode(),
}
each_format = pytest.mark.parametrize("format", PATHS)


@each_format
@pytest.mark.parametrize(
    "saved",
    [
        lambda content: content,
        gzip.compress,
        lambda content: content.replace(b"\n", b"\r\n"),
        lambda content: content.decode().encode("utf-16"),
        lambda content: b"\xef\xbb\xbf\n" + content,
    ],
)
def test_vertices_weights_and_direction(format, saved):
    result = read(saved(PATHS[format]), weighted=True)
    assert result.records == [("a", "b", 5), ("b", "c", 7)]
    assert result.universe == ["a", "b", "c", "é"]
    assert (result.stream.direction, result.stream.reading.format) == ("undirected", format)
    assert "loaded whole" in result.notes


@each_format
def test_an_undirected_document_gives_arcs_and_adjacency_lists(format):
    both_ways = [("a", "b"), ("b", "a"), ("b", "c"), ("c", "b")]
    assert sorted(read(PATHS[format], directed=True).records) == both_ways
    lists = read(PATHS[format], adjacency=True).records
    assert (sorted(lists), [owner for owner, _ in lists]) == (both_ways, ["a", "b", "b", "c"])


@pytest.mark.parametrize(
    "content",
    [
        graphml(f'{ABC}{AB}<edge source="c" target="b" directed="true"/>'),
        graphml(
            f'{ABC}<edge source="a" target="b" directed="false"/><edge source="c" target="b"/>',
            "",
            "directed",
        ),
        gexf('<edge source="a" target="b" type="mutual"/><edge source="c" target="b"/>', default="directed"),
        b'graph [ node [ id "a" ] node [ id "b" ] node [ id "c" ] edge [ source "a" target "b" ]'
        b' edge [ source "c" target "b" directed 1 ] ]',
        b"*Vertices 3\n1 a\n2 b\n3 c\n*Edges\n1 2\n*Arcs\n3 2\n",
        b"*Vertices 3\n1 a\n2 b\n3 c\n*Arcslist\n3 2\n*Edgeslist\n1 2\n",
        b"*Vertices 3\n1 a\n2 b\n3 c\n*Matrix\n0 1.5 0\n1 0 0.0\n0 2 0\n",
    ],
)
@pytest.mark.parametrize("directed", [False, True])
def test_beside_arcs_an_undirected_edge_is_two(content, directed):
    result = read(content, directed=directed)
    assert sorted(result.records) == [("a", "b"), ("b", "a"), ("c", "b")]
    assert result.stream.direction == "arcs"


@pytest.mark.parametrize(
    "content",
    [
        graphml('<edge id="e" source="1" target="2"/>' * 2),
        gexf('<edge id="e" source="1" target="2"/>' * 2, nodes=""),
        b'graph [ node [ id 1 label "x" ] node [ id 2 label "x" ]'
        + b" edge [ source 1 target 2 key 0 ]" * 2
        + b"]",
        b"*Vertices 2\n1 x\n2 x\n*Edges\n1 2\n1 2\n",
        b"*Vertices 2\n*Edgeslist\n1 2 2\n*Partition p\n*Vertices 2\n1\n1\n",
    ],
)
def test_repeated_edges_stay_and_repeated_names_give_way_to_ids(content):
    assert read(content).records == [(1, 2), (1, 2)]


def test_nested_graphs_are_flattened():
    inner = (
        f'<node id="g"><graph edgedefault="undirected">{ABC}{AB}</graph></node><edge source="g" target="c"/>'
    )
    result = read(graphml(inner))
    assert (sorted(result.records), result.universe) == ([("a", "b"), ("g", "c")], ["a", "b", "c", "g"])
    assert "nested" in result.notes


def test_the_matrix_of_two_modes():
    result = read(b"*Vertices 5 2\n*Matrix\n0 1 0\n0 0 1\n")
    assert (result.records, result.stream.direction) == ([(1, 4), (2, 5)], "undirected")


def test_an_attribute_is_named_for_weights_or_deltas():
    content = b"graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 value 9007199254740993 n -2 ] ]"
    assert read(content, weight_column="value", delta_column="n").records == [(1, 2, -2, 9007199254740993)]
    assert "--weight-column names one of its attributes ('value', 'n')" in read(content, weighted=True).notes
    with pytest.raises(InputError, match=r"no such attribute \('value', 'n'\)"):
        read(content, weight_column="cost")
    attributes = (
        '<attributes class="edge"><attribute id="0" title="key"><default>4</default></attribute></attributes>'
    )
    edges = AB + '<edge source="b" target="c"><attvalues><attvalue for="0" value="6"/></attvalues></edge>'
    assert read(gexf(edges, attributes), weight_column="key").records == [("a", "b", 4), ("b", "c", 6)]


def test_graph6_and_sparse6_need_no_header(tmp_path):
    graph = nx.gnm_random_graph(70, 200, seed=1)
    for encode in (nx.to_graph6_bytes, nx.to_sparse6_bytes):
        assert sorted(read(encode(graph, header=False)).records) == sorted(graph.edges)
    with pytest.raises(InputError, match="--format graph6"):
        read(b"Bw\n")
    (tmp_path / "triangle.g6").write_bytes(b"Bw\n")
    assert (
        read(tmp_path / "triangle.g6").records
        == read(b"Bw\n", format="graph6").records
        == [(0, 1), (0, 2), (1, 2)]
    )
    assert "may be cut off" in read(nx.to_sparse6_bytes(graph)[:-9]).notes


@pytest.mark.parametrize("content", [PATHS["graphml"], PATHS["gexf"], PATHS["gml"], b">>graph6<<Fz?GG"])
def test_a_document_that_is_cut_off_anywhere_is_refused(content):
    format = read(content).stream.reading.format
    for length in range(len(content.rstrip())):
        with pytest.raises(InputError):
            read(content[:length], format=format)


LAUGHS = b'<?xml version="1.0"?>\n<!DOCTYPE graphml [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>\n<graphml>&b;</graphml>'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PATHS["graphml"].decode().encode("cp1252"), "give --encoding"),
        (LAUGHS, "line 2: it declares entities"),
        (graphml(ABC + "</graph><graph>"), "several graphs"),
        (graphml(ABC + '<hyperedge><endpoint node="a"/></hyperedge>'), "line 6: it has a hyperedge"),
        (graphml(ABC + '<edge source="a"/>'), "line 6: this <edge> has no target"),
        (graphml(ABC, default="sideways"), "'sideways' does not say whether"),
        (graphml(ABC)[:-9], "line 6: the XML is cut off"),
        (b"graph [ ]\ngraph [ ]", "several graphs"),
        (b"graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "undefined target 2"),
        (b"graph [\nnode [ id 1\n", "line 2: the GML is cut off"),
        (b"graph [ node [ id 1 graph [ ] ] ]", "nested graph"),
        (b"graph [ " + b"a [ " * 5000, "is damaged, or is not GML"),
        (b"*Vertices 2\n*Edges\n1 3\n", "line 3: 3 is not one of the 2 vertices"),
        (b"*Vertices 2\n*Edges\n1 2\n1", "line 4: '1' is one field"),
        (b"*Vertices 2\n1 a\n", "no section of *Edges or *Arcs"),
        (b"*Vertices 2\n*Matrix\n0 1\n1", "has 3 entries, not 4"),
        (b"*Vertices 2\n*Edges\n*Network b\n*Vertices 2\n", "line 4: it holds several graphs"),
        (b"*Vertices 99999999999\n*Edges\n", "pass the limit of 1,048,576"),
        (b">>sparse6<<:~~~~~~~~\n", "pass the limit of 1,048,576"),
        (b">>graph6<<Fz?GG\nFz?GG\n", "several graphs"),
        (b">>graph6<<Fz!GG\n", "the character '!'"),
        (b"digraph G\n{\n1 -> 2;\n}\n", "looks like DOT"),
        (b'/* a\nb */\n// c\nstrict graph "a b"\n{\n1 -- 2\n}\n', "looks like DOT"),
        (b"graph{a--b}", "looks like DOT"),
        (b"DL n=5\nformat = edgelist1\ndata:\n1 2\n2 3\n", "UCINET"),
        (b"dl\nN = 5\ndata:\n1 2\n", "UCINET"),
        (b"# a note\nLEDA.GRAPH\nstring\nint\n", "LEDA"),
        (b"33D32945 STP File, STP Format Version 1.0\n", "STP"),
        (b"1 ann\n2 bob\n3 cy\n#\n1 2\n", "Trivial Graph Format"),
        (b"1 1\n2 2\n3 3\n#\n1 2\n", "Trivial Graph Format"),
        (b"nodedef>name VARCHAR,label VARCHAR\na,b\n", "GDF"),
        (b"NAME : x\nTYPE : HCP\nDIMENSION : 3\nEDGE_DATA_SECTION\n1 2\n", "TSPLIB"),
        (b"graph TD\nA --> B\n", "Mermaid"),
        (b'<graph label="x" xmlns="http://www.cs.rpi.edu/XGMML">\n<node id="1"/>\n', "looks like XML"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content)


@pytest.mark.parametrize(
    "content", [b"1 2\n2 3\n3 1\n#\n1 3\n", b"graph tree\ntree graph\n", b"dl n\nn dl\n", b"A|w\nB|w\nw|A\n"]
)
def test_edge_lists_that_only_resemble_other_formats(content):
    assert len(read(content).records) == len(content.replace(b"#\n", b"").splitlines())


def test_a_large_document_is_refused_before_it_is_parsed():
    content = PATHS["graphml"] + b" " * (2 << 20)
    with mock.patch("annotated.streams.formats.documents.reader.MAX_BYTES", 1 << 20):
        for packed in (content, gzip.compress(content)):
            with pytest.raises(InputError, match=r"limit of 1 MiB .* write the graph as an edge list"):
                read(packed)


@pytest.mark.parametrize(
    "write", [nx.write_graphml, nx.write_gexf, nx.write_gml, nx.write_pajek, nx.write_sparse6]
)
def test_the_reported_buffers_grow_as_the_memory_does(write):
    def measured(edges):
        write(nx.gnm_random_graph(edges // 2, edges, seed=0), file := io.BytesIO())
        file.seek(0)
        tracemalloc.start()
        with open_stream(file, "edges") as stream:
            _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most, stream.held_bytes

    (small, small_bound), (large, large_bound) = measured(20), measured(1500)
    assert large - small <= large_bound - small_bound
