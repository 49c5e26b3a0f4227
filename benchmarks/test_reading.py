"""Parsing speed, against NumPy's own text reader."""

import numpy as np

from annotated.streams import Reading, open_stream
from annotated.streams.generators import random_graph

VERTICES = 10**6
LINES = 10**7


def test_an_edge_list_parses_faster_than_loadtxt(race, tmp_path):
    path = tmp_path / "edges.txt"
    with path.open("w") as file:
        for block in random_graph(VERTICES, LINES).blocks():
            file.write("%d %d\n" * len(block) % tuple(np.column_stack(block.ids).ravel().tolist()))

    def parse():
        with open_stream(path, "edges", Reading(n=VERTICES)) as stream:
            assert sum(map(len, stream.chunks())) == LINES

    try:
        race("parse 10^7 edges", parse, lambda: np.loadtxt(path, dtype=np.int64), at_most=1 / 1.5)
    finally:
        path.unlink()
