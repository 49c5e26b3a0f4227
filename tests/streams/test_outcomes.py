"""A guessed reading that its result makes absurd is refused, and the option that is named gives the right one."""

import numpy as np
import pandas as pd
import pytest

from annotated.errors import InputError
from tests.streams.support import read

UPPER = np.triu(np.random.default_rng(1).integers(0, 2, (6, 6)), 1)
WRITERS = {
    "csv": lambda frame: frame.to_csv(index=False).encode(),
    "jsonl": lambda frame: frame.to_json(orient="records", lines=True).encode(),
    "parquet": lambda frame: frame.to_parquet(),
    "frame": lambda frame: frame,
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize(
    "names", [[f"id{n}" for n in range(1, 7)], [*"uvwxyz"], ["source", *"abcd", "target"]]
)
@pytest.mark.parametrize("weights", [1, np.arange(36).reshape(6, 6)])
def test_a_matrix_whose_vertices_are_named_like_ends(writer, names, weights):
    source = WRITERS[writer](pd.DataFrame(UPPER * weights + (UPPER * weights).T, columns=names))
    with pytest.raises(InputError, match="--format matrix"):
        read(source)
    edges = {frozenset((names[a], names[b])) for a, b in np.argwhere(UPPER)}
    assert set(map(frozenset, read(source, format="matrix").records)) == edges
    assert len(read(source, columns=[1, 2]).records) == 6


@pytest.mark.parametrize("n", [3, 4, 250])
@pytest.mark.parametrize("blank", [" ", ", ", "\t"])
def test_the_lists_of_a_complete_graph_are_no_matrix(n, blank):
    lists = {a: [b for b in range(1, n + 1) if b != a] for a in range(1, n + 1)}
    text = "".join(f"{a}: {blank.join(map(str, others))}\n" for a, others in lists.items())
    assert read(text.encode()).records == [(a, b) for a, others in lists.items() for b in others]


def test_the_rows_of_a_matrix_are_no_lists():
    text = b"a: 0 1 1\nb: 1 0 0\nc: 1 0 0\n"
    with pytest.raises(InputError, match="--format matrix or --format adjlist"):
        read(text)
    assert len(read(text, format="matrix").records) == 2


def test_edges_that_are_nearly_all_loops():
    rows = "".join(f"n{n * 7 % 31},n{n * 7 % 31},{n % 4}\n" for n in range(300)).encode()
    with pytest.raises(InputError, match=r"300 of its 300 edges would be loops.*--columns 1,2"):
        read(b"user,name,group\n" + rows, header=True)
    assert len(read(b"user,name,group\n" + rows, header=True, columns=[1, 2]).records) == 300
    assert len(read(b"source,target,group\n" + rows).records) == 300


def test_a_graph_may_have_two_vertices():
    assert len(read(b"source,target,w\n0,1,1\n1,0,1\n0,1,0\n1,1,1\n").records) == 4
