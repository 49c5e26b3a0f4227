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
import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import zstandard

from annotated.errors import InputError
from annotated.streams import Reading, open_stream, survey
from annotated.streams.limits import MAX_LABEL_BYTES, MAX_LINE_BYTES
from annotated.streams.sources.source import Source
from tests.streams.support import Pipe, read, records_of

ARRAY = np.random.default_rng(0).integers(1000, size=(3000, 2))
EDGES = [tuple(edge) for edge in ARRAY.tolist()]
TEXT = b"".join(b"%d %d\n" % edge for edge in EDGES)

compressors = pytest.mark.parametrize(
    "compress", [gzip.compress, bz2.compress, lzma.compress, zstandard.compress]
)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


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
        (npy(ARRAY.T), "--format edge-index"),
        (parquet(a=[1], b=[2])[:-5], "cut off"),
        (parquet(a=[1, None], b=[2, 3]), "row 2: .*missing"),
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


@pytest.mark.parametrize(
    ("before", "run", "after", "fault"),
    [
        (b"", b"1", b"x 2\n", "longer than the limit"),
        (b'a,b\n"(', b",", b'",x\n', "longer than the limit"),
        (b"*Vertices 1\n*Matrix\n", b"1", b"x\n", "not a number"),
        (b"*Vertices 1\n1 ", b'"a ', b"\n", "no section"),
        (b">>graph6<<A", b" ", b"x\n", "several graphs"),
    ],
)
def test_long_runs_do_not_stall_a_pattern(before, run, after, fault):
    """A pattern that is quadratic in the run would take minutes."""
    with pytest.raises(InputError, match=fault):
        read(before + run * 300_000 + after, header=True if b"," in before else None)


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


def test_zstandard_frames_may_be_skippable_or_empty():
    skippable = b"\x53\x2a\x4d\x18" + (300).to_bytes(4, "little") + b"x" * 300
    frames = [
        skippable,
        zstandard.compress(TEXT[:77]),
        zstandard.compress(b""),
        zstandard.compress(TEXT[77:]),
    ]
    assert read(b"".join(frames) + skippable).records == EDGES
    with pytest.raises(InputError, match="cut off"):
        read(b"".join(frames) + skippable[:-1])


def test_zstandard_keeps_to_its_window_and_its_buffers():
    def framed(window_log):
        options = zstandard.ZstdCompressionParameters(window_log=window_log)
        compressor = zstandard.ZstdCompressor(compression_params=options).compressobj()
        return compressor.compress(TEXT) + compressor.flush()

    assert read(framed(27)).records == EDGES
    with pytest.raises(InputError, match="limit of 128 MiB; pipe it in through zstd -dc"):
        read(framed(28))
    compressor = zstandard.ZstdCompressor().compressobj()
    bomb = b"".join(compressor.compress(b"\n" * (1 << 20)) for _ in range(200)) + compressor.flush()
    tracemalloc.start()
    with Source(io.BytesIO(bomb)).open() as file:
        assert sum(map(len, iter(lambda: file.read(1 << 18), b""))) == 200 << 20
    _, most = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert most < 25 << 20


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_a_zip_of_one_file(method):
    litter = {"data/": b"", "__MACOSX/data/._edges.txt": b"\0", "data/.DS_Store": b"\0"}
    content = zipped(litter | {"data/edges.txt": TEXT}, method)
    assert read(content).records == EDGES
    assert "temporary" not in read(content).notes
    assert "temporary file, because a zip archive" in read(Pipe(content)).notes
    assert read(zipped({"edges": parquet(a=ARRAY[:, 0], b=ARRAY[:, 1])}, method)).records == EDGES


def test_the_member_of_a_zip_gives_the_suffix():
    assert len(read(zipped({"cycle.graph": b"4 4\n2 4\n1 3\n2 4\n1 3\n"})).records) == 4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"a": TEXT, "b\x1b": TEXT}), r"of 2 files \('a', 'b\\x1b'\); unpack it"),
        (zipped({}), "no file in it"),
        (zipped({"[Content_Types].xml": b"", "xl/workbook.xml": b""}), "workbook.*export the data as CSV"),
        (zipped({"arr_0.npy": npy(ARRAY)}), "an .npz file; save one array"),
        (zipped({"a.gz": gzip.compress(TEXT)}), "compressed twice"),
        (zipped({"a": TEXT}, zipfile.ZIP_LZMA), "another method"),
        (zipped({"a": TEXT})[:-30], "cut off"),
        (zipped({"a": TEXT}, zipfile.ZIP_STORED).replace(TEXT[-20:], TEXT[-20:-2] + b"\n\n"), "Bad CRC"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_zips_are_refused(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_zip_with_any_byte_changed_is_read_rightly_or_refused():
    whole = zipped({"edges.txt": b"1 2\n2 3\n" * 5})
    for at in range(4, len(whole)):
        for byte in (0, 0x21, 0xFF):
            with suppress(InputError):
                assert (
                    read(io.BytesIO(whole[:at] + bytes([byte]) + whole[at + 1 :])).records
                    == [(1, 2), (2, 3)] * 5
                )


def test_a_folder_of_parquet_parts(tmp_path):
    for number, part in enumerate(np.array_split(ARRAY, 12)):
        columns = {"a": part[:, 0], "b": part[:, 1].astype("i2" if number % 2 else "i8")}
        content = parquet(**dict(sorted(columns.items(), reverse=number == 5)))
        (tmp_path / f"part.{number}.parquet").write_bytes(content)
    for name in ("_SUCCESS", "_metadata", ".part.0.parquet.crc"):
        (tmp_path / name).write_bytes(b"x")
    result = read(tmp_path)
    assert result.records == EDGES
    assert "Parquet in 12 parts" in result.notes
    assert read(tmp_path, **result.stream.reading.model_dump()).records == EDGES
    (tmp_path / "part.12.parquet").write_bytes(parquet(c=[0], a=[1], b=[2]))
    with pytest.raises(InputError, match=r"part\.12\.parquet has the column 'c', unlike .*--columns"):
        read(tmp_path)
    assert read(tmp_path, columns=("a", "b")).records == [*EDGES, (1, 2)]
    (tmp_path / "part.12.parquet").write_bytes(parquet(a=[1], b=[2])[:-9])
    with pytest.raises(InputError, match=r"part\.12\.parquet: it is cut off"):
        read(tmp_path)


def test_partition_keys_are_columns(tmp_path):
    edges = [("a/b", "c", 1), ("c", "d e", 2), ("c", "a/b", 3)]
    pd.DataFrame(edges, columns=["source", "target", "w"]).to_parquet(
        tmp_path / "1", partition_cols=["source"]
    )
    assert read(tmp_path / "1", weight_column="w").records == edges
    pd.DataFrame(edges, columns=["x", "y", "w"]).to_parquet(tmp_path / "2", partition_cols=["x", "y"])
    with pytest.raises(InputError, match="--columns"):
        read(tmp_path / "2")
    assert sorted(read(tmp_path / "2", columns=("x", "y")).records) == sorted(edge[:2] for edge in edges)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("edges.csv", "'edges.csv' in it is not Parquet"),
        ("_delta_log", "Delta Lake"),
        ("_temporary", "not finished"),
    ],
)
def test_other_folders_are_refused(tmp_path, name, message):
    (tmp_path / "part.parquet").write_bytes(parquet(a=[1], b=[2]))
    (tmp_path / name).write_bytes(TEXT)
    with pytest.raises(InputError, match=message):
        read(tmp_path)


def test_a_pandas_index_is_an_end_only_by_its_name():
    frame = pd.DataFrame({"a": [1, 2, 1], "b": [2, 3, 3], "c": [7, 7, 9], "d": [5, 4, 5]}, index=[9, 4, 6])
    edges = [(1, 2), (2, 3), (1, 3)]
    assert read(frame[["a", "b"]].to_parquet()).records == edges
    assert read(frame[["a", "b"]].rename_axis("row").to_parquet()).records == edges
    assert (
        read(frame.rename(columns={"a": "from", "b": "to"}).set_index("from").to_parquet()).records == edges
    )
    for indexed in (frame.set_index(["a", "b"]), frame[["a", "b"]].set_index("a")):
        with pytest.raises(InputError, match="--columns"):
            read(indexed.to_parquet())
        assert read(indexed.to_parquet(), columns=("a", "b")).records == edges
