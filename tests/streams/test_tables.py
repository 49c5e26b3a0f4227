"""Edge lists, CSV and item files as people save them."""

import re

import pytest

from annotated.errors import InputError
from tests.streams.support import read

EDGES = [(1, 2), (2, 30), (30, 1)]
NAMES = [("José García", "Zoë"), ("Zoë", "C# dev"), ("C# dev", "José García")]
NAMES_CSV = "from,to\nJosé García,Zoë\nZoë,C# dev\nC# dev,José García\n"


@pytest.mark.parametrize(
    "content",
    [
        b"1 2\n2 30\n30 1\n",
        b"1 2\r\n2 30\r30 1",
        b"\xef\xbb\xbf1 2\n\xef\xbb\xbf2 30\n30 1\n\x1a",
        b"\n  1   2 \n\n2\t30\n\t30 \t 1\n\n",
        b"1\t\t2\n2\t\t30\n30\t\t1\n",
        b"# a graph\n%another comment\n1 2 # first\n#2 3\n2 30\n30 1\n",
        b"1.0 2.00\n2. 3e+01\n3.000000000000000000e+01 1.0E+00\n",
        b"1,2\n2,30\n30,1\n",
        b"1 ; 2\n2 ; 30\n;\n30 ; 1\n",
        b"1|2\n2|30\n30|1\n",
        b'"1","2"\n"2", "30"\n" 30 ",1\n',
        b"1,2,\n2,30,\n30,1,\n,,\n",
        b"1\xc2\xa02\n2 30\xc2\xa0\n30 1\n",
        b"a b\n1 2\n2 30\n30 1\n",
        b"My graph\nfrom to\n1 2\n2 30\n30 1\n",
        b'The 12" map of roads\n\nExported by,me,today\nsource,target\n1,2\n2,30\n30,1\n',
        b"sep=;\nu;v\n1;2\n2;30\n30;1\n",
        b"#source,target\n1,2\n2,30\n30,1\n",
        b"# time src dst\n7 1 2\n8 2 30\n9 30 1\n",
        b"#name,src,dst\nx,1,2\ny,2,30\nz,30,1\n",
        b",a,b\n0,1,2\n1,2,30\n2,30,1\n",
        b",0,1\n0,1,2\n1,2,30\n2,30,1\n",
        b'"a" "b"\n"1" 1 2\n"2" 2 30\n"3" 30 1\n',
        b"Target_ID,Weight,Source_ID\n2,5,1\n30,5,2\n1,5,30\n",
        b"weight,p,q\n5,1,2\n5,2,30\n5,30,1\n",
        b'a,b,"long\nnote"\n1,2,"x,\n# ""y"""\n2,30,\n30,1,z\n',
        b"1 2 0,5\n2 30 1,5\n30 1 2,5\n",
        b"1 2 {}\n2 30 {'weight': 3, 'a': 1}\n30 1 {}\n",
    ],
)
def test_every_spelling_gives_the_same_edges(content):
    result = read(content)
    assert result.records == EDGES
    assert result.universe == [1, 2, 30]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_are_recognised(encoding):
    result = read(NAMES_CSV.encode(encoding))
    assert result.records == NAMES
    assert ("Windows-1252" in result.notes) == (encoding == "cp1252")


def test_a_named_code_page_is_used():
    assert read("from,to\n表,ソ\n".encode("cp932"), encoding="cp932").records == [("表", "ソ")]


def test_a_code_page_may_first_show_far_into_the_file():
    assert read(b"ann bob\n" * 40_000 + b"Zo\xeb ann\n").universe == ["Zoë", "ann", "bob"]


def test_names_that_look_alike_are_one_label_unless_exact():
    content = NAMES_CSV.replace("José García,Z", "Jose\u0301\xa0García,Z").encode()
    assert read(content).records == NAMES
    assert read(content).stream.labels.id_of("Zoe\u0308") == 2
    assert len(read(content, tokens=True).universe) == 4


def test_quotes_protect_spaces_and_delimiters():
    assert read(b'"New York" Boston\nBoston "a ""b"""\n').records == [
        ("New York", "Boston"),
        ("Boston", 'a "b"'),
    ]
    assert read(b'from,to\n"Smith, J",5" nail\n').records == [("Smith, J", '5" nail')]


def test_tabs_outrank_spaces_even_between_numbers():
    assert read(b"5\t12 Main St\n6\t3 High St\n").records == [(5, "12 Main St"), (6, "3 High St")]


def test_ids_may_be_negative_or_64_bits_wide():
    ids = [-(2**63), -1, 2**63 - 1, 2**64 - 1]
    result = read(b"%d %d\n%d %d\n" % tuple(ids))
    assert result.universe == ids


def test_padded_ids_keep_their_spelling_or_are_numbers_under_n():
    assert read(b"007 010\n010 +3\n").records == [("007", "010"), ("010", "+3")]
    assert read(b"007 7\n+3 3.0\n", n=8).records == [(7, 7), (3, 3)]
    assert read(b"007 7\n3 3.0\n", tokens=True).universe == [3, 7, "007", "3.0"]


def test_columns_by_name_or_number():
    content = b"w,b,d,a\n5,2,-1,1\n7.0,30,2,2\n"
    expected = [(1, 2, -1, 5), (2, 30, 2, 7)]
    assert read(content, columns=("a", "B"), delta_column="d", weight_column="w").records == expected
    assert read(content, columns=("4", 2), delta_column=3, weight_column="1").records == expected


def test_a_further_column_is_left_aside_whatever_its_name():
    result = read(b"source,target,weight\n1,2,5\n3,3,7\n", weighted=True)
    assert result.records == [(1, 2), (3, 3)]
    for fact in (
        "CSV",
        "3 vertices",
        "2 records",
        "1 loop",
        "column 3 ('weight')",
        "header 'source,target,weight'",
    ):
        assert fact in result.notes


def test_the_header_option_settles_a_doubt():
    content = b"ann,bob\ncat,dan\n"
    assert read(content, header=True).records == [("cat", "dan")]
    assert read(content, header=False).records == [("ann", "bob"), ("cat", "dan")]


def test_the_header_option_does_not_cost_a_record_when_the_header_is_a_comment():
    assert read(b"# source target\n1 2\n2 30\n30 1\n", header=True).records == EDGES


def test_a_missing_value_does_not_make_a_header():
    assert len(read(b"u1,u2,NA\nu3,u4,1\nu5,u6,2\n").records) == 3


def test_the_comments_option_settles_a_hash():
    content = b"ann bob\n#tag ann\n"
    assert read(content, comments=True).records == [("ann", "bob")]
    assert read(content, comments=False).records == [("ann", "bob"), ("#tag", "ann")]
    assert read(b"from,to\n#a,#b\n# note\n").records == [("#a", "#b")]


def test_a_first_line_of_counts_is_not_taken_for_an_edge():
    content = b"10 9\n" + b"".join(b"%d %d\n" % (i, i + 1) for i in range(1, 10))
    with pytest.raises(InputError, match=r"line 1: '10 9' may count the vertices.*--header"):
        read(content)
    assert len(read(content, header=True).records) == 9
    assert len(read(content, header=False).records) == 10


def test_a_snap_header_can_be_overruled():
    assert read(b"# Nodes: 9 Edges: 9\n1 2\n", format="edgelist").records == [(1, 2)]


@pytest.mark.parametrize("content", [b"", b"\n \n", b"# nothing\n", b"source,target\n"])
def test_an_empty_file_is_an_empty_stream_and_says_so(content):
    result = read(content)
    assert (result.records, result.universe) == ([], [])
    assert "no records" in result.notes


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"1 2\n2 3\n4\n5 6\n", {}, "line 3: '4' has 1 field"),
        (b"1 2\n2 3 4\n5 6\n", {}, "line 2: '2 3 4' has 3 fields"),
        (b"1 x\n2 3\n4 5\n", {}, "line 1: 'x' is not an integer"),
        (b"1 2\n2 3\n4 5\nfoo bar\n", {}, "line 4: 'foo' is not an integer"),
        (b"1,2\n2,\n4,5\n", {}, "line 2: a label is missing"),
        (b"ann,\nbob,ann\nann,bob\n", {}, "line 1: a label is missing"),
        (b"1\t2\t9\n2\t\t9\n4\t5\t9\n", {}, "line 2: a label is missing"),
        (b"1,2\n#N/A,3\n", {}, "line 2: '#N/A' is a spreadsheet's error"),
        (b"1,2\n1.23457E+11,3\n", {}, "line 2: '1.23457E+11' is not an integer"),
        (b"1 2\n2 5\n", {"n": 5}, "line 2: '5' is not one of the ids 0..4 that --n 5 allows"),
        (b"1 2\n-1 2\n", {"n": 5}, "line 2: '-1' is not one of the ids"),
        (b"007 1\n7 2\n", {}, "'007' and '7' may be one number or two names"),
        (b"ann,bob\ncat,dan\n", {}, "line 1: 'ann,bob' may be a header or a record"),
        (b"ann bob\n#tag ann\n", {}, "line 2: '#tag ann' may be a comment or a record"),
        (b"New York San Jose\nSan Jose El Paso\n", {}, "line 1: 'New York San Jose' has more than two names"),
        (b"from,to\na,b\nSmith, J,b\nb,c\n", {}, "line 3: 'Smith, J,b' has 3 fields"),
        (b"from,to\na,to\nfrom,to\nb,c\n", {"header": True}, "line 3: 'from,to' may be a record"),
        (b'from,to\na,b\n"c,d\ne,f\n', {}, "line 3: a quote is opened and never closed"),
        (b'from,to\na,b\n"c"d,e\nb,a\n', {}, "line 3: text follows a closing quote"),
        (b"0 1 1\n1 0 0\n1 0 0\n1 1 0\n", {}, "like a matrix"),
        (b"# Nodes: 3 Edges: 3\n1 2\n", {}, "declares 3 edges, but the file has 1"),
        (b"1 2 0\n", {"weight_column": 3}, "line 1: the weight 0 is not a positive integer"),
        (b"1 2 2.5\n", {"weight_column": 3}, "line 1: the weight '2.5' is not an integer"),
        (b"1 2 %d\n" % -(2**62), {"delta_column": 3}, "is not below 2^62"),
        (b"1 2\n", {"delta_column": "3"}, "--delta-column 3: columns are numbered from 1"),
        (b"a,b\n1,2\n", {"weight_column": "w"}, "no columns have that name ('a', 'b')"),
        (b"1 2 3\n", {"columns": (1, 2), "delta_column": 2}, "the same column twice"),
        ("é a\n".encode() + b"\xe9 a\n", {}, "line 2: the byte 0xe9 is not UTF-8"),
        (b"1 2\n3\x004\n", {}, "line 2: a zero byte"),
        ("1 2\n3 4\n".encode("utf-16")[:-1], {}, "cut off"),
        (b"1 2\n2 3\n3 4\n\x1b[2J 1\n", {}, "'\\x1b[2J'"),
        (b'<?xml version="1.0"?>\n', {}, "looks like XML"),
        (b"1 2\n", {"encoding": "base64"}, "not a known text encoding"),
        (b"1 2\n", {"format": "tokens"}, "not one for edges"),
        (b"1 2\n", {"delimiter": "::"}, "--delimiter '::'"),
        (b"1 2\n", {"n": 2**32 + 1}, "limit of 2^32 vertices"),
    ],
)
def test_bad_or_ambiguous_edges_are_refused(content, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content, **options)


def test_line_numbers_hold_across_blocks():
    with pytest.raises(InputError, match="line 100002: 'x'"):
        read(b"# c\r\n" + b"10 20\r\n" * 100_000 + b"x 1\r\n", n=30)


@pytest.mark.parametrize(
    ("content", "options", "items"),
    [
        (b"# ids\n3\n 1 \n\n3.0\n", {}, [3, 1, 3]),
        (b"item\n3\n1\n", {}, [3, 1]),
        (b'New York\n"a", he said\nNew York\n', {}, ["New York", '"a", he said', "New York"]),
        (b"a,b\nc,d\n", {"format": "lines"}, ["a,b", "c,d"]),
        (b"id,word\n1,x\n2,y\n", {"columns": ("word",)}, ["x", "y"]),
        (b'# 1\t01  "a\n1.0 1', {"tokens": True}, ["#", 1, "01", '"a', "1.0", 1]),
        (b"# ids\n1 01\n1.0\n", {"tokens": True, "n": 2}, [1, 1, 1]),
        (b"a\n#b c\n", {"tokens": True, "comments": True}, ["a"]),
    ],
)
def test_items(content, options, items):
    assert read(content, "items", **options).records == [(item,) for item in items]


def test_items_with_deltas():
    assert read(b"count;item\n3;a b\n-1;c\n", "items", delta_column="count").records == [
        ("a b", 3),
        ("c", -1),
    ]
    assert read(b"4 +1\n4 -1\n", "items", delta_column=2).records == [(4, 1), (4, -1)]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"id,word\n1,x\n2,y\n", {}, "--columns picks"),
        (b"1,x,5\n2,y,6\n", {"delta_column": 3}, "say with --columns"),
        (b"item,count\na,1\nb,2\nTotal,3\n", {"delta_column": 2}, "adds up the others"),
        (b"1\n2\nX\n", {}, "--format lines --tokens"),
    ],
)
def test_ambiguous_items_are_refused(content, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content, "items", **options)


def test_the_reading_is_shown():
    result = read(b"when,source,target\n5,ann,bob\n6,bob,cy\n")
    assert result.stream.notes()[0].endswith("; columns 'source' and 'target'; first record ann → bob")
    assert result.stream.understood() == {
        "file": result.stream.name,
        "format": "csv",
        "columns": ["source", "target"],
        "first_record": "ann → bob",
        "skipped": 0,
        "warnings": [],
    }
