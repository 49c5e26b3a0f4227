import io
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotated import InputError
from annotated.errors import Rejected
from annotated.transcripts import Section, Table, proof_from_json, proof_to_json
from annotated.transcripts.proof import BLOCK_RECORDS, HEADER_BYTES, ProofReader, write_sections

DIGEST = "0123456789abcdef" * 2


def encoded(table, rows, version=1):
    file = io.BytesIO()
    columns = np.array(rows, np.uint64).reshape(-1, len(table.bounds)).T
    section = Section(table.name, table.widths, columns, table.packed)
    assert write_sections(file, DIGEST, [section], version) == file.tell()
    return file.getvalue()


def decoded(data, table, least=0, most=10**6):
    reader = ProofReader(io.BytesIO(data))
    assert reader.header().query == DIGEST
    rows = [
        row for block in reader.blocks(table, reader.open(table, least, most)) for row in block.T.tolist()
    ]
    reader.finish()
    return rows


@given(st.lists(st.integers(1, 2**64) | st.integers(1, 300), min_size=1, max_size=4), st.data())
def test_records_come_back_and_take_the_predicted_room(bounds, data):
    table = Table("t", tuple(bounds))
    rows = data.draw(
        st.lists(st.tuples(*(st.integers(0, bound - 1) for bound in bounds)).map(list), max_size=9)
    )
    proof = encoded(table, rows)
    assert decoded(proof, table) == rows
    assert len(proof) == HEADER_BYTES + table.size(len(rows))
    packed = encoded(table, rows, 2)
    assert decoded(packed, table) == rows
    assert len(packed) <= HEADER_BYTES + table.packed_size(len(rows), most=True)


def test_a_list_of_noise_takes_the_most_that_is_predicted_and_a_hint_is_believed():
    rng, count = np.random.default_rng(0), BLOCK_RECORDS + 100
    noise = Table("t", (2**16, 2**64))
    rows = np.column_stack([rng.integers(0, bound, count, np.uint64) for bound in noise.bounds])
    assert len(encoded(noise, rows, 2)) == HEADER_BYTES + noise.packed_size(count, most=True)
    for table, values in (
        (Table("t", (600,)), rng.integers(0, 600, count)),
        (Table("t", (2**30,), bits=4), rng.integers(0, 16, count).cumsum()),
    ):
        assert len(encoded(table, values, 2)) == pytest.approx(
            HEADER_BYTES + table.packed_size(count), rel=0.03
        )


@pytest.mark.parametrize("table", [Table("t", (9,), packed=False), Table("t", (9,) * 17)])
def test_polynomials_and_wide_lists_are_not_packed(table):
    rows = [[1] * len(table.bounds)] * 50
    assert encoded(table, rows, 2)[HEADER_BYTES:] == encoded(table, rows)[HEADER_BYTES:]
    assert decoded(encoded(table, rows, 2), table) == rows


def test_a_few_bytes_cannot_unpack_to_more_than_the_query_allows():
    table = Table("t", (10,))
    proof = encoded(table, [0] * 100 * BLOCK_RECORDS, 2)
    assert len(proof) < 400
    with pytest.raises(Rejected, match="records; expected"):
        decoded(proof, table, most=1000)
    with pytest.raises(Rejected, match="too large"):
        decoded(encoded(table, range(100), 2), table)


@pytest.mark.parametrize("version", [1, 2])
def test_a_long_section_is_read_in_bounded_blocks(version):
    table, count = Table("t", (2**20,)), 2 * BLOCK_RECORDS + 1
    reader = ProofReader(io.BytesIO(encoded(table, range(count), version)))
    reader.header()
    assert [block.shape[1] for block in reader.blocks(table, reader.open(table, count, count))] == [
        4096,
        4096,
        1,
    ]


SMALL = Table("small", (10, 97))
GOOD = encoded(SMALL, [[9, 96], [0, 0]])


@pytest.mark.parametrize(
    ("data", "check"),
    [
        (b"", "header"),
        (b"[" * 5000, "header"),
        (GOOD.replace(b'"version":1', b'"version":4'), "header"),
        (GOOD.replace(b'"version":1', b'"version":2'), "layout"),
        (encoded(SMALL, [[1, 1]], 2).replace(b'"version":2', b'"version":1'), "layout"),
        (GOOD.replace(b'"version":1', b'"version": 1'), "header"),
        (GOOD.replace(b"small", b"other"), "layout"),
        (encoded(Table("small", (1000, 97)), [[1, 1]]), "layout"),
        (encoded(SMALL, [[1, 1]] * 3), "layout"),
        (encoded(SMALL, []), "layout"),
        (GOOD[:-12] + b"\xff" * 8, "layout"),
        (encoded(SMALL, [[10, 0]]), "range"),
        (encoded(SMALL, [[0, 97]]), "range"),
        (GOOD[:-1], "too-short"),
        (GOOD + b"\n", "too-long"),
    ],
)
def test_malformed_proofs_are_rejected_by_name(data, check):
    with pytest.raises(Rejected) as rejection:
        decoded(data, SMALL, 1, 2)
    assert rejection.value.check == check


def test_no_value_fits_an_empty_range():
    with pytest.raises(Rejected, match="range"):
        decoded(encoded(Table("t", (0,)), [[0]]), Table("t", (0,)))


@pytest.mark.parametrize(("version", "mark"), [(1, {}), (2, {"packed": True})])
def test_json_round_trip_and_editing(tmp_path, version, mark):
    table, rows = Table("t", (2**64, 7)), [[2**64 - 1 - i, i % 7] for i in range(BLOCK_RECORDS + 2)]
    (tmp_path / "proof").write_bytes(encoded(table, rows, version))
    proof_to_json(tmp_path / "proof", tmp_path / "json")
    readable = json.loads((tmp_path / "json").read_text())
    assert readable["sections"] == [{"name": "t", "widths": [8, 1], "records": rows} | mark]
    proof_from_json(tmp_path / "json", tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == (tmp_path / "proof").read_bytes()
    for record, cause in (([1, 256], "does not fit"), ([1], "needs 2 values"), ([-1, 0], "greater than")):
        readable["sections"][0]["records"] = [record]
        (tmp_path / "json").write_text(json.dumps(readable))
        with pytest.raises(InputError, match=cause):
            proof_from_json(tmp_path / "json", tmp_path / "bad")
    assert not (tmp_path / "bad").exists()
