"""Tables as programs print them: read as they are meant, or refused with the option that reads them so."""

import re

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from annotated.errors import InputError
from tests.streams.support import blocks_of, read
from tests.streams.test_written_tables import outcomes

NAMED = [("ann", "bob"), ("ann", "cy"), ("bob", "cy"), ("cy", "dee")]
NUMBERED = [(1, 2), (1, 3), (2, 3), (3, 4)]
FROM_ZERO = [(u - 1, v - 1) for u, v in NUMBERED]
ROWS = ["0 1 1 0", "1 0 1 0", "1 1 0 1", "0 0 1 0"]
VERTICES = ["ann", "bob", "cy", "dee"]


def lines(pattern, edges=NAMED, top="", bottom=""):
    """`pattern` may use the ends, the row's number from 0 and from 1, and a time."""
    rows = (pattern.format(u, v, i=i, j=i + 1, t=1700000000 + 7 * i) for i, (u, v) in enumerate(edges))
    return (top + "".join(row + "\n" for row in rows) + bottom).encode()


def matrix(top, label="{} ", gap=" "):
    rows = (
        label.format(name, j=j) + row.replace(" ", gap)
        for j, (name, row) in enumerate(zip(VERTICES, ROWS, strict=True), 1)
    )
    return (top + "\n".join(rows) + "\n").encode()


BOX = "+-----+-----+\n"
READ = [
    (lines("{} -> {}"), NAMED),
    (lines("{1} <- {0}"), NAMED),
    (lines("{} -- {} 5", NUMBERED), NUMBERED),
    (lines("{}->{}"), NAMED),
    (lines("{}--{}", NUMBERED), NUMBERED),
    (lines("({}, {})", NUMBERED), NUMBERED),
    (lines("('{}', '{}'),"), NAMED),
    (lines("{}::{}::5::{t}", NUMBERED), NUMBERED),
    (lines("{} {} 0,{j}"), NAMED),
    (lines("{},{},x;y"), NAMED),
    (lines("{};{};0,5"), NAMED),
    (lines("{} {} {{'tags': ['a', 'b'], 'note': 'x; y}}'}}"), NAMED),
    (lines("{} pp {}"), NAMED),
    (b"ann pp bob cy\nbob pd cy\ncy pp dee\n", NAMED),
    (b"ann: bob, cy\nbob: cy\ncy: dee\ndee:\n", NAMED),
    (b"ann bob 2\nann cy\nbob cy 0.5\ncy dee\n", NAMED),
    (b"ann,bob,cy\nbob,cy,\ncy,dee,\ndee,,\n", NAMED),
    (b"# ann\nbob\ncy\n# bob\ncy\n# cy\ndee\n", NAMED),
    (lines("{},knows,{}", top="subject,predicate,object\n"), NAMED),
    (lines("{},knows,{}", top="head,relation,tail\n"), NAMED),
    (lines("2020,1,{},{}", NUMBERED, "year,month,origin,dest\n"), NUMBERED),
    (lines("{},{}", top="0,1\n"), NAMED),
    (lines(" {} | {}", top=" a | b\n-----+-----\n", bottom="(4 rows)\n\n"), NAMED),
    (lines("{}|{}", top="src|dst\n", bottom="(4 rows)\n"), NAMED),
    (lines("| {} | {} |", top=f"{BOX}| p | q |\n{BOX}", bottom=f"{BOX}4 rows in set (0.00 sec)\n"), NAMED),
    (lines("| {} | {} |", NUMBERED, "| 0 | 1 |\n|--:|:--|\n"), NUMBERED),
    (lines("| {i} | {} | {} |", top="|  | p | q |\n|---:|:---|:---|\n"), NAMED),
    (lines("{}   {}", top="who  whom\n---  ----\n"), NAMED),
    (lines("{j} {} {}", top="from to\n"), NAMED),
    (lines('"{j}" "{}" "{}"', top='"V1" "V2"\n'), NAMED),
    (lines("{i}  {}  {}", NUMBERED, "   0  1\n"), NUMBERED),
    (matrix(";ann;bob;cy;dee\n", "{};", ";"), NAMED),
    (matrix('"ann" "bob" "cy" "dee"\n', '"{}" '), NAMED),
    (matrix('"","ann","bob","cy","dee"\n', '"{j}",', ","), NAMED),
    (matrix("ann bob cy dee\n"), NAMED),
    (matrix("Friends\n\nname,ann,bob,cy,dee,\n", "{},", ",").replace(b"0\n", b"0,\n"), NAMED),
    (matrix("\tann\tbob\tcy\tdee\n", "{}\t", "\t").replace(b"0", b""), NAMED),
    (matrix(""), NAMED),
    (matrix(",ann.,bob.,cy.,dee.\n", "{},", ","), NAMED),
    (matrix("4\n", ""), FROM_ZERO),
    (b",0,1,2\n0,0,1,0\n1,0,0,1\n2,1,1,0\n", [(0, 1), (1, 2), (2, 0)]),
    (b"#\n# GMT Mon Jan  1 10:00:00 2024\n#\n(0, 0) (0, 1)\n(0, 1)\n", [("(0, 0)", "(0, 1)")]),
    (b"1\t2,3\n2\t3\n3\t4\n4\n", NUMBERED),
    (b"1 [2, 3]\n2 [3]\n3 [4]\n", NUMBERED),
    (lines("{},0,{}", NUMBERED, "h,r,t\n"), NUMBERED),
    (matrix("", ""), FROM_ZERO),
    (matrix("0 1 2 3 4\n", "{j} "), NUMBERED),
    (b",ann,bob,cy,dee\ncy,0,0,0,1\nann,0,1,1,0\ndee,0,0,0,0\nbob,0,0,1,0\n", [NAMED[3], *NAMED[:3]]),
]


@pytest.mark.parametrize(("content", "edges"), READ)
def test_plain_evidence_needs_no_option(content, edges):
    assert read(content).records == edges
    with blocks_of(16):
        assert read(content).records == edges


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        (lines("{} knows {}"), NAMED),
        (lines("{},knows,{}", NUMBERED), NUMBERED),
        (lines("{}\tlikes{j}\t{}"), NAMED),
        (lines("{t} {} {}", NUMBERED), NUMBERED),
        (lines("2020-01-0{j},{},{}"), NAMED),
        (lines("0.{j} {} {}", NUMBERED), NUMBERED),
        (lines("2020,1,{},{}", NUMBERED), NUMBERED),
        (lines("{j},{},{}", NUMBERED), NUMBERED),
        (lines("e{j},{},{}"), NAMED),
        (lines("{j} {} {}", NUMBERED, "from to\n"), NUMBERED),
        (lines("7{j},x{j},{},{}", top="price,code,payer,payee\n"), NAMED),
        (lines("+ {} {}", NUMBERED), NUMBERED),
        (lines("1{j}0,2{j}5,{},{}", NUMBERED), NUMBERED),
        (lines("{} {}", NUMBERED, "4 4\n"), NUMBERED),
        (lines("{} {}", top="p q\n"), NAMED),
        (lines("{} {}", top="gene1 gene2\n"), NAMED),
        (lines("{} {} 1.5", NUMBERED, "4 4 4\n"), NUMBERED),
        (b"1 1 2 3\n2 3 3 4\n", NUMBERED),
        (b"0 1 2\n1 2 0\n", [(0, 1), (1, 2), (2, 0)]),
        (b"# 1\n2 7\n3 7\n# 2\n3 9\n# 3\n4 1\n", NUMBERED),
        (b"1 2 3\n2 3\n3 4\n", NUMBERED),
        (b"0 1 2\n1 0 2\n2 0 1\n", [(0, 1), (0, 2), (1, 0), (1, 2), (2, 0), (2, 1)]),
    ],
)
def test_doubt_is_refused_with_an_option_that_settles_it(content, edges):
    with pytest.raises(InputError):
        read(content)
    assert edges in [result.records for result in outcomes(content)]


@pytest.mark.parametrize(
    "content",
    [
        lines("{{{}, {}}}", NUMBERED),
        lines("({}, {}) 5", NUMBERED),
        lines("{}->{} 5"),
        lines("{} -> {}: 5"),
        b"a,b,c,d,note\n0,0,2,0,x\n0,0,3,1,y\n2,3,0,0,x\n0,1,0,0,y\n",
        b"0 1 2 0 4\n1 2 0 3 5\n2 2 7 1 1\n",
        b",a,b,c\na,,x,x\nb,x,,x\nc,x,x,\n",
        lines("{} -> {}", bottom="dee <- ann\n"),
        lines("{} {} {{}}", bottom="New York Boston {}\n"),
        lines("{}|{}", top="src|dst\n", bottom="(40 rows)\n"),
        lines("│ {} │ {} │", top="│ a │ b │\n│ text │ text │\n"),
        b",x,y,z\nann,1,0,1\nbob,0,0,2\n",
        matrix(";ann;bob;cy;dee\n", "{};", ";")[:-12],
    ],
)
def test_what_no_reading_fits_is_refused(content):
    with pytest.raises(InputError):
        read(content)


@pytest.mark.parametrize(
    "rows",
    [
        [(1, 2, 3), (2, 3, 1), (3, 1, 2)],
        [(0, 1, 2), (1, 2, 5), (2, 0, 3)],
        [(0, 1, 2), (0, 2, 3), (0, 3, 1)],
        [(0, 1, 2), (1, 2, 3), (2, 3, 4), (3, 4, 5)],
        [(1, 2, 5), (2, 3, 7)],
        [(1, 2, 1, 1700000000), (2, 3, 1, 1700000005)],
        [(1, 101, 2), (2, 102, 3), (3, 101, 1), (1, 102, 5)],
        [(0, 1), (1, 0)],
    ],
)
@pytest.mark.parametrize("gap", " ,\t")
def test_small_ordinary_lists_stay_edge_lists(rows, gap):
    content = "".join(gap.join(map(str, row)) + "\n" for row in rows).encode()
    assert read(content).records == [row[:2] for row in rows]


@pytest.mark.parametrize("label", ["", "{},"])
@pytest.mark.parametrize("header", [False, True])
def test_a_matrix_longer_than_the_sample(label, header):
    graph = nx.gnm_random_graph(230, 300, seed=1)
    rows = [
        label.format(v) + ",".join(map(str, row)) for v, row in enumerate(nx.to_numpy_array(graph, dtype=int))
    ]
    top = [label.format("") + ",".join(map(str, graph))] * header
    with blocks_of(5000):
        result = read("\n".join(top + rows).encode())
    assert (result.records, result.stream.labels.n) == (sorted(graph.edges), 230)
    with pytest.raises(InputError, match="cut off"):
        read("\n".join(top + rows[:-1]).encode())


def test_a_matrix_has_weights_and_directions():
    arcs = b",a,b,c\na,0,5,0\nb,7,0,2\nc,0,0,0\n"
    assert read(arcs).records == [("a", "b"), ("b", "c")]
    assert read(arcs, weighted=True).records == [("a", "b", 5), ("b", "a", 7), ("b", "c", 2)]
    assert (read(arcs).stream.direction, bool(read(arcs).stream.hints_at_arcs)) == (None, True)
    edges = read(b",a,b,c\na,0,5,0\nb,5,0,0\nc,0,0,0\n", directed=True)
    assert (edges.records, edges.universe) == ([("a", "b"), ("b", "a")], ["a", "b", "c"])
    assert edges.stream.direction == "undirected"
    with pytest.raises(InputError, match="line 3: the entry 'NA' is not a number; --missing skip"):
        read(arcs.replace(b"7", b"NA"))
    assert read(arcs.replace(b"7", b"NA"), missing="skip", directed=True).records == [("a", "b"), ("b", "c")]


def test_matrices_and_edge_indexes_in_memory():
    graph = nx.Graph(NAMED)
    frame = nx.to_pandas_adjacency(graph)
    for source in (
        frame,
        frame.iloc[::-1],
        frame.reset_index(),
        pa.Table.from_pandas(frame, preserve_index=False),
    ):
        assert read(source).records == NAMED
    assert read(frame.to_numpy()).records == read(pd.DataFrame(frame.to_numpy())).records == FROM_ZERO
    assert read(np.array(NUMBERED).T, format="edge-index").records == NUMBERED
    assert read(pd.DataFrame(np.array(NUMBERED * 2).T)).records == NUMBERED * 2
    assert read(np.array([[2, 3], [3, 0]]), format="matrix", weighted=True).records == [(0, 0, 2), (0, 1, 3)]
    with pytest.raises(InputError, match="--columns 2,3"):
        read(pd.DataFrame([(2020, *edge) for edge in NAMED], columns=["year", "p", "q"]))


def test_lone_vertices_count():
    for content, format in ((b"a b\nc\n", "adjlist"), (b"a pp b\nc\n", "sif"), (b"# a\nb\n# c\n", "lgl")):
        result = read(content, format=format)
        assert (result.records, result.universe) == ([("a", "b")], ["a", "b", "c"])
    assert read(b"New York\tis near\tBoston\nEl Paso\n", format="sif").universe == [
        "Boston",
        "El Paso",
        "New York",
    ]
    with pytest.raises(InputError, match="'7' is not one of the ids"):
        read(b"0 1\n7\n", format="adjlist", n=2)


def test_weights_in_attributes_and_stanzas():
    attributes = (
        b"a b {'x': {'weight': 9}, 'weight': 2}\nb c {'s': \"'weight': 8,\", 'weight': np.int64(3)}\nc a {}\n"
    )
    weighted = [("a", "b", 2), ("b", "c", 3), ("c", "a", 1)]
    assert read(attributes, weight_column="weight").records == weighted
    assert "--weight-column weight" in read(attributes, weighted=True).stream.understood()["warnings"][0]
    with pytest.raises(InputError, match="line 1: the weight is missing"):
        read(attributes, weight_column="cost")
    multiline = b"a 1\nb {'weight': 2}\nb 1\nc {'weight': 3}\nc 1\na {}\n"
    with blocks_of(7):
        assert read(multiline, weight_column="weight").records == weighted
        assert read(b"# a\nb 2\n# b\nc 3\n# c\na 1\n", weighted=True).records == weighted
    with pytest.raises(InputError, match="cut off"):
        read(multiline[:-5])


def test_direction_is_hinted_at_or_stated():
    assert read(lines("{} -> {}")).stream.hints_at_arcs == "its edges are written with '->'"
    assert read(b"# Directed graph\n1 2\n").stream.hints_at_arcs
    assert not read(b"# Undirected graph\n1 2\n").stream.hints_at_arcs
    assert read(b"a -- b\nb -- b\n", directed=True).records == [("a", "b"), ("b", "a"), ("b", "b")]
    with pytest.raises(InputError, match="--columns 2,1 or --columns 1,2"):
        read(b"head,tail\na,b\n", directed=True)


VISIT = '192.0.2.{} - - [01/Mar/2024:10:00:00 +0000] "GET /a,b HTTP/1.1" {} 5 "-" "{}\n'
AGENTS = ['Kit/5 (X11; Linux) (KHTML, like Gecko)"', r'bot \"x\" 1, 2"', "cut off", 'a;b"']
LOG = "".join(VISIT.format(i % 2, 200 + i, agent) for i, agent in enumerate(AGENTS)).encode()
ZEEK = b"#separator \\x09\n#fields\tts\thost\turi\n#types\ttime\taddr\tstring\n1.5\ta\t/x y\n2.5\tb\t-\n#close\t2024\n"
IIS_FIELDS = b"#Fields: date c-ip cs(User-Agent)\n"
IIS = b"#Software: IIS\n" + IIS_FIELDS + b'2024-01-01 a "Kit;+x,y\n' + IIS_FIELDS + b"2024-01-01 b -\n"


@pytest.mark.parametrize(
    ("content", "column", "options", "items"),
    [
        (LOG, 1, {}, ["192.0.2.0", "192.0.2.1"] * 2),
        (LOG, 7, {"delimiter": "space"}, [200, 201, 202, 203]),
        (LOG, "agent", {}, [agent.removesuffix('"') for agent in AGENTS]),
        (ZEEK, "uri", {}, ["/x y", "-"]),
        (ZEEK, "uri", {"missing": "skip"}, ["/x y"]),
        (IIS, "c-ip", {}, ["a", "b"]),
        (b"2024-01-01 10:00:00,123 INFO up\n2024-01-01 10:00:01,456 WARN low\n", 3, {}, ["INFO", "WARN"]),
        (b"1::Up: A, B::x|y\n2::Go (1995)::z|w\n", 1, {"header": False}, [1, 2]),
        (b"1::10::5\n2::10::3\n", 2, {}, [10, 10]),
        (b"1::10::5\n2::10::3\n", 3, {"delimiter": ":"}, [10, 10]),
        (b'id\ttitle\n1\t"Big" Day\n2\tRain\n', "title", {}, ['"Big" Day', "Rain"]),
        (b'"a" "b"\n"1" "x \\"y\\"" "u"\n"2" "z" "v"\n', "b", {}, ["u", "v"]),
        (b'id\ttext\n1\t"two\nlines"\n2\tone\n', "id", {}, [1, 2]),
        (b" city\n------\n Oslo\n Rome\n(2 rows)\n", 1, {}, ["Oslo", "Rome"]),
        (b"id city\n1 7 Oslo\n2 8 Rome\n", "city", {}, ["Oslo", "Rome"]),
    ],
)
def test_items_of_logs_and_tables(content, column, options, items):
    assert read(content, "items", columns=(column,), **options).records == [(item,) for item in items]


@pytest.mark.parametrize(
    ("content", "column", "items"),
    [
        (b'id\ttext\tlang\n1\t"Go\ten\n2\toui\tfr\n3\tall"\tde\n', "lang", ["en", "fr", "de"]),
        (b"id\ttext\n" + b"1\tx\n" * 300 + b'2\t"Go\n3\tall"\n', "id", [1] * 300 + [2, 3]),
        (b"10.0.0.1 /a?x=1,2 200\n10.0.0.1 /b?y=3,4 404\n", 1, ["10.0.0.1"] * 2),
        (b"country,2019,2020\nNO,1,2\nSE,3,4\n", 1, ["NO", "SE"]),
        (b"ann:x:1\nbob:x:2\nann:y:3\n", 1, ["ann", "bob", "ann"]),
        (b"a GET /x took 1,5\nb GET /y took 2,5\na PUT /x took 1,0\n", 1, ["a", "b", "a"]),
    ],
)
def test_doubtful_items_are_refused_with_an_option_that_settles_it(content, column, items):
    with pytest.raises(InputError):
        read(content, "items", columns=(column,))
    found = [result.records for result in outcomes(content, "items", columns=(column,))]
    assert [(item,) for item in items] in found


def test_a_log_whose_fields_move_is_followed_if_it_names_them():
    moved = read(IIS + b"#Fields: c-ip date s-ip\nc 2024-01-01 d\n", "items", columns=("c-ip",))
    assert moved.records == [*read(IIS, "items", columns=("c-ip",)).records, ("c",)]
    with pytest.raises(InputError, match=r"line 5: .* does not have its time in column 4"):
        read(LOG + b"10.0.0.1, " + LOG, "items", columns=("status",))


def test_prose_keeps_its_rules_and_dropped_rows_are_warned_of():
    assert len(read(b"A title\n=======\nsome text\n", "items").records) == 3
    result = read(b"label,n\n# of cases,3\nother,5\n", "items", columns=("label",))
    assert re.search("line 2 .* --no-comments", result.stream.understood()["warnings"][0])


GAPS = pd.DataFrame({"a": pd.array([2**60, None, 3], "Int64"), "b": ["x", "y", None]})


@pytest.mark.parametrize(
    "source", [GAPS, pa.table(GAPS), GAPS.to_csv(index=False).encode(), list(GAPS.itertuples(index=False))]
)
def test_missing_values_are_refused_skipped_or_kept(source):
    with pytest.raises(InputError, match="--missing skip"):
        read(source)
    skipped = read(source, missing="skip")
    assert (skipped.records, skipped.stream.understood()["skipped"]) == ([(2**60, "x")], 2)
    assert "skipped 2 records with a missing value" in skipped.notes
    assert read(source, missing="keep").records[1:] == [("(missing)", "y"), (3, "(missing)")]


def test_nulls_in_parquet_and_json_are_missing(tmp_path):
    GAPS.to_parquet(tmp_path / "gaps.parquet")
    for source in (tmp_path / "gaps.parquet", GAPS.to_json(orient="records", lines=True).encode()):
        result = read(source, missing="skip")
        assert (len(result.records), result.stream.understood()["skipped"]) == (1, 2)
        assert read(source, missing="keep").records[1:] == [("(missing)", "y"), (3, "(missing)")]


def test_na_is_a_label_with_a_warning_until_an_option_says():
    content = b'city\nOslo\nNA\n""\n'
    options = {"columns": ("city",), "format": "csv"}
    assert "--missing" in read(content, "items", **options).stream.understood()["warnings"][0]
    assert read(content, "items", missing="skip", **options).stream.understood()["skipped"] == 2
    kept = read(content, "items", missing="keep", **options)
    assert (kept.universe, kept.stream.understood()["warnings"]) == (["(missing)", "NA", "Oslo"], [])
    assert read(b"1 2\n2 NA\n3 1\n", missing="keep").records == [(1, 2), (2, "NA"), (3, 1)]
    with pytest.raises(InputError, match="line 4: 'x' is not an integer"):
        read(b"1 2\n2 NA\n3 1\nx 1\n4 1\n5 1\n", missing="skip")
