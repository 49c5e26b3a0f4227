"""A small input that stands for many long values is read in batches of bounded bytes, and the buffer is as reported."""

import gzip
import io
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotated import InputError
from annotated.streams import Reading, open_stream
from annotated.streams.sources import parquet_batches
from annotated.streams.sources.batching import BATCH_BYTES
from annotated.streams.sources.parquet_batches import bounded_batches

arrow = pytest.importorskip("pyarrow")
parquet = pytest.importorskip("pyarrow.parquet")

LONG, ROWS = "x" * 60_000, 2000
SMALL_PAGES = {"use_dictionary": False, "write_batch_size": 8, "compression": "zstd"}


def coded(values, codes):
    return arrow.DictionaryArray.from_arrays(arrow.array(codes, arrow.int32()), values)


def repeated():
    return coded([LONG], [0] * ROWS)


def plain():
    return arrow.chunked_array([[LONG] * 8] * (ROWS // 8))


def encoded_by(encoding):
    return SMALL_PAGES | {"column_encoding": encoding}


FILES = {
    "dictionary": (lambda: {"a": repeated()}, {"store_schema": False}),
    "categorical": (lambda: {"a": repeated()}, {}),
    "late": (lambda: {"a": coded(["b", LONG], [None] + [0] * 50_000 + [1] * ROWS)}, {"store_schema": False}),
    "plain": (lambda: {"a": plain()}, SMALL_PAGES),
    "late plain": (lambda: {"a": arrow.chunked_array([["b"] * 100_000, *plain().chunks])}, SMALL_PAGES),
    "lengths": (lambda: {"a": plain()}, encoded_by("DELTA_LENGTH_BYTE_ARRAY")),
    "prefixes": (lambda: {"a": plain()}, encoded_by("DELTA_BYTE_ARRAY") | {"data_page_version": "2.0"}),
    "fixed": (lambda: {"a": arrow.chunked_array([[LONG.encode()]] * ROWS, arrow.binary(len(LONG)))}, {}),
    "wide": (lambda: {name: coded([LONG[:2000]], [0] * ROWS) for name in ["a", *map(str, range(30))]}, {}),
}


def measured(source, kind="items", **reading):
    """The records, the most that Python and Arrow held at once, and what the stream says that it holds."""
    records, arrow_peak, before = 0, 0, arrow.total_allocated_bytes()
    tracemalloc.start()
    try:
        with open_stream(source, kind, Reading(missing="keep", **reading)) as stream:
            for chunk in stream.named_chunks():
                records += len(chunk)
                arrow_peak = max(arrow_peak, arrow.total_allocated_bytes() - before)
            return (
                records,
                arrow_peak + tracemalloc.get_traced_memory()[1],
                stream.buffer_bytes + stream.held_bytes,
            )
    finally:
        tracemalloc.stop()


@pytest.fixture(autouse=True, scope="module")
def _compiled():
    """So that no compiler and no import is traced."""
    parquet.write_table(arrow.table({"a": ["b", None]}), file := io.BytesIO())
    for content in (file.getvalue(), b"a\n", b'{"a": "b"}\n'):
        with open_stream(io.BytesIO(content), "items", Reading(missing="keep")) as stream:
            list(stream.named_chunks())


@pytest.mark.parametrize("case", FILES)
def test_parquet(case, tmp_path):
    columns, options = FILES[case]
    parquet.write_table(table := arrow.table(columns()), path := tmp_path / "a.parquet", **options)
    with path.open("rb") as file:
        sizes = [batch.nbytes for batch in bounded_batches(file, "a", None, 1 << 16, lambda _: None)]
    assert max(sizes) < 2 * BATCH_BYTES < sum(sizes) / 10
    records, peak, reported = measured(path, columns=["a"])
    assert (records, peak < reported < 64 << 20) == (len(table), True)


OBJECTS = {
    "list": lambda: [LONG] * ROWS,
    "generator": lambda: (f"{LONG}{number}" for number in range(ROWS)),
    "tuples": lambda: ((f"{LONG}{number}",) for number in range(ROWS)),
    "objects": lambda: np.array([LONG] * ROWS, object),
    "chunks": lambda: [np.array([LONG] * ROWS, object)],
    "broadcast": lambda: np.broadcast_to(np.array(LONG), ROWS),
    "records": lambda: np.array([(LONG,)] * ROWS, [("a", object)]),
    "arrow": lambda: arrow.table({"a": repeated()}),
    "pandas": lambda: arrow.table({"a": repeated()}).to_pandas(),
}


@pytest.mark.parametrize("case", OBJECTS)
def test_python_objects(case):
    records, peak, reported = measured(OBJECTS[case]())
    assert (records, peak < reported < 64 << 20) == (ROWS, True)


@pytest.mark.parametrize(("name", "line"), [("a.txt.gz", "%s\n"), ("a.jsonl.gz", '{"a": "%s"}\n')])
def test_compressed_text(name, line, tmp_path):
    (tmp_path / name).write_bytes(gzip.compress((line % LONG).encode()) * ROWS)
    records, peak, reported = measured(tmp_path / name)
    assert (records, peak < reported < 92 * 10**6) == (ROWS, True)  # the fixed buffer for long lines


def test_the_sample_of_edges_is_bounded_and_leaves_nested_columns_unread(tmp_path):
    nested = arrow.ListArray.from_arrays([0] + [10**7] * ROWS, np.zeros(10**7, np.int8))
    table = arrow.table({"source": repeated(), "target": repeated(), "list": nested})
    parquet.write_table(table, tmp_path / "a.parquet")
    records, peak, reported = measured(tmp_path / "a.parquet", "edges")
    assert (records, peak < reported < 64 << 20) == (ROWS, True)


def test_the_sample_of_a_frame_is_bounded():
    records, peak, reported = measured(arrow.table({"source": repeated(), "target": repeated()}), "edges")
    assert (records, peak < reported < 64 << 20) == (ROWS, True)


def test_a_matrix_of_long_cells_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("annotated.streams.formats.loaded_table.MAX_CELLS", 1 << 18)
    parquet.write_table(arrow.table({"a": repeated()}), tmp_path / "a.parquet")
    with pytest.raises(InputError, match="loaded whole"):
        open_stream(tmp_path / "a.parquet", "edges", Reading(format="matrix"))


def test_a_page_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(parquet_batches, "MAX_PAGE_BYTES", 1 << 20)
    table = arrow.table({"a": [LONG] * 100})
    parquet.write_table(
        table, tmp_path / "a.parquet", use_dictionary=False, compression="zstd", data_page_size=1 << 30
    )
    with pytest.raises(InputError, match=r"a\.parquet: its pages unpack to 5 MiB at a time"):
        measured(tmp_path / "a.parquet")


def test_any_damaged_byte_is_refused_or_read():
    table, file = arrow.table({"a": ["x", "yy", "zzz"] * 3, "b": range(9)}), io.BytesIO()
    parquet.write_table(table, file, store_schema=False)
    outcomes = set()
    for at, byte in enumerate(file.getvalue()):
        content = bytearray(file.getvalue())
        content[at] = (byte + 16) % 256  # which changes the length of a list, or the number of a field
        try:
            with open_stream(io.BytesIO(content), "edges", Reading(format="parquet")) as stream:
                outcomes.add(sum(map(len, stream.named_chunks())))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {9, "refused"}


@given(
    st.lists(st.tuples(st.none() | st.text(max_size=40), st.none() | st.integers(0, 9)), max_size=60),
    st.sampled_from([{}, {"data_page_version": "2.0"}, SMALL_PAGES, {"dictionary_pagesize_limit": 20}]),
    st.integers(1, 30),
    st.integers(1, 30),
    st.integers(1, 2000),
)
def test_batches_hold_the_rows_in_order(rows, options, group, most, size):
    texts, numbers = (
        arrow.array([a for a, _ in rows], arrow.string()),
        arrow.array([b for _, b in rows], "int8"),
    )
    table, file = arrow.table({"a": texts, "b": numbers, "c": texts.dictionary_encode()}), io.BytesIO()
    parquet.write_table(table, file, row_group_size=group, **options)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parquet_batches, "BATCH_BYTES", size)
        batches = list(bounded_batches(file, "a", None, most, lambda _: None))
    assert [row for batch in batches for row in batch.to_pylist()] == table.to_pylist()
    assert all(0 < len(batch) <= most for batch in batches)
