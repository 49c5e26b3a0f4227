import io

import pytest

import annotated
from annotated import InputError

MATRIX = [",a,b,c,d", "a,0,1,1,0", "b,1,0,1,0", "c,1,1,0,1", "d,0,0,1,0"]


@pytest.mark.parametrize(
    "lines",
    [
        [MATRIX[0] + ",Remarks", *(row + ",checked" for row in MATRIX[1:])],
        [MATRIX[0], ",-,-,-,-", *MATRIX[1:]],
    ],
)
@pytest.mark.parametrize("missing", [None, "skip"])
def test_a_matrix_with_notes_is_not_taken_for_edges(lines, missing):
    with pytest.raises(InputError, match="matrix"):
        annotated.run("triangles", io.BytesIO("\n".join(lines).encode()), missing=missing)


def test_the_bits_that_pair_a_matrix_with_its_transpose_count_in_vcost():
    def read(n):
        rows = (" ".join(str(int(column == row + 1)) for column in range(n)) for row in range(n))
        return annotated.run("components", io.BytesIO("\n".join(rows).encode()), format="matrix")

    small, large = read(16), read(256)
    assert (small.reader_bytes, large.reader_bytes) == (16**2 // 8, 256**2 // 8)
