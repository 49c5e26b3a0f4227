"""Compression, pipes, binary formats and limits."""

import bz2
import gzip
import io
import lzma
import os
import subprocess
import sys
import threading
import tracemalloc

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from annotated.errors import InputError
from annotated.streams import Reading, open_stream, survey
from annotated.streams.limits import MAX_LABEL_BYTES, MAX_LINE_BYTES
from tests.streams.support import Pipe, read, records_of

ARRAY = np.random.default_rng(0).integers(1000, size=(3000, 2))
EDGES = [tuple(edge) for edge in ARRAY.tolist()]
TEXT = b"".join(b"%d %d\n" % edge for edge in EDGES)

compressors = pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def parquet(**columns):
    file = io.BytesIO()
    pq.write_table(pa.table(columns), file, row_group_size=1000)
    return file.getvalue()


class Endless(io.RawIOBase):
    def __init__(self, unit, size=None):
        self.unit, self.size, self.given = unit, size, 0

    def read(self, size=-1):
        size = size if self.size is None else min(size, self.size - self.given)
        start = self.given % len(self.unit)
        self.given += size
        return (self.unit * (size // len(self.unit) + 2))[start : start + size]


@compressors
def test_archives_of_several_members(compress):
    assert read(compress(TEXT[:1001]) + compress(TEXT[1001:])).records == EDGES


@compressors
def test_a_cut_off_or_damaged_archive_is_refused(compress):
    whole = compress(TEXT)
    for length in (12, len(whole) // 2, len(whole) - 1):
        with pytest.raises(InputError, match="cut off"):
            read(whole[:length])
    with pytest.raises(InputError, match="damaged"):
        read(whole + b"?" + whole[1:])


def test_standard_input():
    script = (
        "import sys; from annotated.streams import *; s = open_stream('-', 'edges'); survey([s]);"
        "print(s.notes(), s.size_bytes, {'pandas', 'pyarrow', 'networkx'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], input=TEXT, capture_output=True, check=True)
    assert b"3,000 records" in done.stdout
    assert b"standard input: kept in a temporary file" in done.stdout
    assert done.stdout.split()[-2:] == [b"%d" % len(TEXT), b"set()"]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_named_pipe_is_read_once_unless_kept(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    writer = threading.Thread(target=path.write_bytes, args=(TEXT,), daemon=True)
    writer.start()
    with open_stream(path, "edges", Reading(n=1000)) as stream:
        assert not stream.repeatable
        assert records_of(stream) == EDGES
        with pytest.raises(InputError, match="only once"):
            list(stream.chunks())


def test_passes_over_a_kept_pipe_do_not_disturb_each_other():
    with open_stream(Pipe(TEXT * 30), "edges", Reading(n=1000), chunk_size=5000) as stream:
        stream.keep()
        for one, other in zip(stream.chunks(), stream.chunks(), strict=True):
            assert np.array_equal(one.ids, other.ids)


def test_a_file_that_changes_between_passes_is_refused(tmp_path):
    (path := tmp_path / "edges").write_bytes(TEXT)
    with open_stream(path, "edges") as stream:
        survey([stream])
        path.write_bytes(TEXT + b"1 2\n")
        with pytest.raises(InputError, match="changed"):
            list(stream.chunks())


def test_what_cannot_be_opened_is_named(tmp_path):
    for path, cause in (
        (tmp_path / "absent", "absent: No such file"),
        (tmp_path, "directory"),
        ("a\0", "null"),
    ):
        with pytest.raises(InputError, match=cause):
            open_stream(path, "edges")
    with pytest.raises(InputError, match="zip archive"):
        read(b"PK\x03\x04rest")


@pytest.mark.parametrize(
    "array",
    [
        ARRAY,
        np.asfortranarray(ARRAY),
        ARRAY.astype(">u2"),
        ARRAY.astype(float),
        ARRAY.astype(str),
        ARRAY.view("i8,i8")[:, 0],
    ],
)
def test_npy(array):
    assert read(npy(array)).records == EDGES
    assert read(gzip.compress(npy(array), 1)).records == EDGES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npy(ARRAY)[:-1], "declares 3,000 rows, but the file has 2,999"),
        (gzip.compress(npy(ARRAY)[:-1]), "declares 3,000 rows, but the file has 2,999"),
        (npy(ARRAY) * 2, "more data follows"),
        (npy(ARRAY)[:40], "header is damaged"),
        (npy(ARRAY.astype(object)), "pickled"),
        (npy(ARRAY.T), "transpose"),
        (parquet(a=[1], b=[2])[:-5], "cut off"),
        (parquet(a=[1, None], b=[2, 3]), "row 2: the value in column 'a' is missing"),
        (parquet(a=[[1]], b=[2]), "not labels"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_binary_files_are_refused(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_parquet():
    assert read(parquet(target=ARRAY[:, 1], source=ARRAY[:, 0])).records == EDGES
    content = parquet(a=pa.array(["é", "3"]).dictionary_encode(), b=["x y", "é"], w=[2.0, 5.0])
    assert read(content, weight_column="w").records == [("é", "x y", 2), (3, "é", 5)]


@pytest.mark.parametrize(
    "copy", [ARRAY, EDGES, gzip.compress(TEXT), TEXT.decode().encode("utf-16"), npy(ARRAY)], ids=range(5)
)
def test_a_resolved_reading_serves_another_container(copy):
    assert read(copy, **read(TEXT).stream.reading.model_dump()).records == EDGES


@pytest.mark.parametrize("tokens", [False, True])
def test_an_endless_line_is_refused_at_the_limit(tokens):
    source = Endless(b"x")
    with pytest.raises(InputError, match="line 1: it is longer than the limit"):
        read(source, "items", tokens=tokens)
    assert source.given < 2 * MAX_LINE_BYTES


def test_tokens_may_be_on_one_line_of_any_length():
    with open_stream(Endless(b"12 345 ", 7 * 2_500_000), "items", Reading(tokens=True, n=400)) as stream:
        assert sum(int(chunk.ids[0].sum()) for chunk in stream.chunks()) == 357 * 2_500_000


def test_the_longest_label():
    assert len(read(b"x" * MAX_LABEL_BYTES, "items").records) == 1
    with pytest.raises(InputError, match=r"line 2: the label 'x{60}\.\.\.' is longer than the limit"):
        read(b"x\n" + b"x" * (MAX_LABEL_BYTES + 1), "items")


def test_long_runs_of_digits_do_not_stall_the_sniffing():
    with pytest.raises(InputError, match="longer than the limit"):
        read((b"1" * 1_000_000 + b"x 2\n") * 3)


def test_memory_stays_within_the_reported_buffers_at_any_length():
    def peak(lines):
        tracemalloc.start()
        with open_stream(Endless(b"1 2\n", 4 * lines), "edges", Reading(n=3)) as stream:
            assert sum(map(len, stream.chunks())) == lines
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most, stream.buffer_bytes

    peak(1)
    (short, _), (long, bound) = peak(400_000), peak(4_000_000)
    assert long <= min(1.05 * short, bound)
