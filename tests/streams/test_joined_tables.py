"""Files that were joined end to end, each with its header."""

import gzip

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from annotated.errors import InputError
from tests.streams.support import blocks_of, read

PATH = [(1, 2), (2, 3), (3, 4), (4, 5)]


@pytest.mark.parametrize(
    "parts",
    [
        [b"buyer,seller\n1,2\n2,3\n", b"seller,buyer\n4,3\n5,4\n"],
        [b"buyer,seller\n1,2\n", b"buyer,seller\n2,3\n", b"Seller,Buyer\n4,3\n", b"buyer,seller\n4,5\n"],
        [b"buyer,seller\n", b"buyer,seller\n1,2\n2,3\n", b"price,seller,buyer\n9,4,3\n9,5,4\n"],
        [b"buyer\tseller\r\n1\t2\r\n2\t3\r\n", b'\xef\xbb\xbf"seller"\t"buyer"\r\n4\t3\r\n5\t4\r\n'],
        [b",buyer,seller\n0,1,2\n1,2,3\n", b",seller,buyer\n0,4,3\n1,5,4\n"],
        [b"# source target\n1 2\n2 3\n", b"# target source\n4 3\n5 4\n"],
        [b"#source,target\n1,2\n2,3\n", b"#target,source\n4,3\n5,4\n"],
        [b'["from", "to"]\n[1, 2]\n[2, 3]\n', b'["to", "from"]\n[4, 3]\n[5, 4]\n'],
    ],
)
def test_a_later_header_is_matched_by_name(parts):
    assert read(b"".join(parts)).records == PATH
    assert read(b"".join(map(gzip.compress, parts))).records == PATH


def test_a_column_may_be_absent_below_a_later_header():
    text = b"user,page\nann,home\nbob,cart\npage,ref,user\nhome,x,cy\npage,ref\nhome,x\n"
    assert read(text, "items", columns=["user"], missing="skip").records == [("ann",), ("bob",), ("cy",)]
    with pytest.raises(InputError, match="line 7: a label is missing"):
        read(text, "items", columns=["user"])


def test_a_later_header_does_not_make_the_first_a_record():
    text = b"buyer,seller\nann,bob\nseller,buyer\ncy,bob\n"
    with pytest.raises(InputError, match="may be a header or a record"):
        read(text)
    assert read(text, header=True).records == [("ann", "bob"), ("bob", "cy")]
    assert read(b"buyer,seller\nseller,buyer\n4,3\n5,4\n").records == PATH[2:]
    with pytest.raises(InputError, match="line 5: a label is missing"):
        read(b"buyer,seller\n1,2\n2,3\nseller,price\n4,3\n")


def test_records_that_are_like_headers_stay_records():
    flow = read(b"source,target\nsource,ann\nann,target\ntarget,source\n", header=True)
    assert flow.records[-1] == ("target", "source")
    assert "name the files one by one" in flow.notes
    assert read(b"node1,node2\nnode7,node8\nnode2,node1\n", header=True).records[-1] == ("node2", "node1")
    assert read(b"ann,bob\nbob,ann\ncy,dee\n").records[0] == ("ann", "bob")
    words = read(b"word,count\nthe,3\nword,2\ncount,1\n", "items", delta_column="count")
    assert words.records == [("the", 3), ("word", 2), ("count", 1)]


def test_the_header_of_one_column_is_skipped_among_integers_and_doubted_among_names():
    assert read(b"user\n1\n2\nuser\n3\n", "items", format="csv").records == [(1,), (2,), (3,)]
    assert "'user' on line 3 as a record" in read(b"user\nann\nuser\n", "items", columns=["user"]).notes


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.permutations(["src", "dst", "note"]), st.integers(1, 150)), min_size=1, max_size=4),
    st.sampled_from(["{}", "host-{}"]),
    st.sampled_from([64, 1 << 18]),
)
def test_parts_in_any_order_of_columns(parts, form, block):
    lines, edges = [], []
    for names, count in parts:
        lines.append(",".join(names))
        for number in range(len(edges), len(edges) + count):
            row = {"src": form.format(number), "dst": form.format(number + 7), "note": "fine"}
            lines.append(",".join(row[name] for name in names))
            edges.append((row["src"], row["dst"]))
    with blocks_of(block):
        records = read("\n".join(lines).encode()).records
    assert [tuple(map(str, record)) for record in records] == edges


def test_a_log_has_a_method_and_a_path():
    requests = ["GET /a?b=1 HTTP/1.1", "POST /c HTTP/2.0", "GET /old", "-", "", r"\x16\x03 \x01"]
    log = "".join(
        f'192.0.2.1 - - [03/Mar/2026:10:00:00 +0100] "{each}" 200 5\n' for each in requests
    ).encode()
    assert read(log, columns=["method", "path"], missing="skip").records == [
        ("GET", "/a?b=1"),
        ("POST", "/c"),
        ("GET", "/old"),
    ]
    assert read(log, "items", columns=[7]).records == [(200,)] * 6
    assert read(b"", "items", columns=["path"]).records == []
    with pytest.raises(InputError, match="line 4: a label is missing"):
        read(log, "items", columns=["path"])
