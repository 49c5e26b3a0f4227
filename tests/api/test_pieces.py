"""One set of pieces means the same to `run`, to `sketch` with `update`, and to `merge`."""

import io
from functools import reduce
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import annotated
from annotated import InputError, Secret
from annotated.transcripts.headers import History

ARCS = "p sp 3 2\na 1 2 1\na 3 2 1\n"
ENDS = {"source": 1, "target": 3}


def answer(secret, *sources):
    return annotated.verify(secret, annotated.prove(secret.query, *sources)).answer


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    contents = {"a.gr": ARCS, "empty": "", "plain": "3 1\n", "edge.clq": "p edge 3 1\ne 3 2\n"}
    for name, text in contents.items():
        Path(name).write_text(text)


@pytest.mark.parametrize(("other", "distance"), [("empty", None), ("plain", None), ("edge.clq", 2)])
def test_arcs_stay_arcs_beside_any_other_piece(files, other, distance):
    for pieces in (["a.gr", other], [other, "a.gr"]):
        assert annotated.run("st-path", *pieces, **ENDS).answer == distance
        assert answer(annotated.sketch("st-path", *pieces, **ENDS), *pieces) == distance
    secret = annotated.update(annotated.sketch("st-path", "a.gr", **ENDS, lasting=True), other)
    assert answer(secret, "a.gr", other) == distance


def test_edges_that_cannot_be_read_again_need_the_direction_said(files):
    with pytest.raises(InputError, match="directed=True or directed=False"):
        annotated.run("st-path", "a.gr", io.BytesIO(Path("edge.clq").read_bytes()), **ENDS)


def test_an_asymmetric_matrix_has_arcs():
    matrix = sparse.coo_array(([1, 1], ([0, 2], [1, 1])), (3, 3))
    assert annotated.run("st-path", matrix, source=0, target=2).answer is None
    assert annotated.run("st-path", matrix, source=0, target=2, directed=False).answer == 2
    both = sparse.coo_array(([1, 1], ([1, 2], [2, 1])), (3, 3))
    assert annotated.run("st-path", matrix.T, both, source=2, target=0).answer == 2
    assert annotated.run("st-path", nx.DiGraph([(1, 0), (0, 2)]), both, source=0, target=1).answer == 2


def test_arcs_are_not_added_to_a_sketch_of_edges(files):
    Path("all").write_text("1 1\n2 2\n3 3\n")
    with pytest.raises(InputError, match="directed=True or directed=False"):
        annotated.update(annotated.sketch("st-path", "all", **ENDS, lasting=True), "a.gr")
    told = annotated.sketch("st-path", "all", **ENDS, lasting=True, directed=False)
    assert answer(annotated.update(told, "a.gr"), "all", "a.gr") == 2
    general = annotated.update(annotated.sketch("graph", "all", scheme="replay"), "a.gr")
    assert answer(annotated.ask(general, "st-path", **ENDS), "all", "a.gr") is None


ROWS = st.lists(st.tuples(st.sampled_from(["7", "8", "#9"]), st.integers(1, 3)), min_size=1, max_size=4)


@given(
    st.lists(ROWS, min_size=1, max_size=3),
    st.booleans(),
    st.booleans(),
    st.sampled_from([",", ";", "\t", " ", ":"]),
    st.sampled_from(["utf-8", "cp037"]),
)
def test_pieces_mean_the_same_however_they_come_together(days, header, comments, delimiter, encoding):
    days = [[("7", 1), ("8", 1), ("#9", 1)], *days]
    texts = [
        "".join(f"{item}{delimiter}{count}\n" for item, count in [("7", 5)] * header + rows).encode(encoding)
        for rows in days
    ]
    options = {"header": header, "comments": comments, "delimiter": delimiter, "encoding": encoding}
    options |= {"columns": (1,), "delta_column": 2, "tokens": True, "k": 1}
    expected = sum(count for rows in days for item, count in rows if not (comments and item == "#9"))

    def pieces():
        return [io.BytesIO(text) for text in texts]

    assert annotated.run("moment", *pieces(), **options).answer == expected
    first = annotated.sketch("moment", pieces()[0], **options, lasting=True)
    shards = (annotated.sketch("moment", piece, like=first) for piece in pieces()[1:])
    for secret in (reduce(annotated.update, pieces()[1:], first), annotated.merge(first, *shards)):
        assert answer(secret, *pieces()) == expected


def test_options_survive_the_file_and_yield_to_those_of_a_piece(cli):
    Path("day1").write_text("2024\n1\n2024\n")
    Path("day2").write_text("2024\n1\n")
    cli("sketch", "moment", "day1", "--k", 1, "--header", "--lasting", "-o", "job")
    cli("update", "job.secret", "day2")
    cli("update", "job.secret", "day2", "--no-header")
    assert answer(Secret.load("job.secret"), "day1", "day2", "day2") == 2 + 1 + 2


def test_a_secret_that_did_not_note_its_options_asks_about_a_header(tmp_path):
    secret = annotated.sketch("moment", io.BytesIO(b"2\n1\n2\n"), header=True, lasting=True)
    secret.history = History()
    with pytest.raises(InputError, match="header=True or header=False"):
        annotated.update(secret, io.BytesIO(b"2\n1\n"))
    assert annotated.update(secret, io.BytesIO(b"2\n1\n"), header=True).query.inputs[0].size.updates == 3


def test_an_update_takes_the_bound_that_it_asks_for(cli):
    Path("first").write_text("0 1\n")
    Path("heavy").write_text(f"0 {2**50}\n")
    cli("sketch", "moment", "first", "--k", 1, "--n", 1, "--delta-column", 2, "--lasting", "-o", "job")
    status, _, errors = cli("update", "job.secret", "heavy")
    assert (status, "--max-updates" in errors) == (2, True)
    assert cli("update", "job.secret", "heavy", "--max-updates", 2**50)[0] == 0
    assert answer(Secret.load("job.secret"), "first", "heavy") == 2**50 + 1


@pytest.mark.parametrize(("problem", "n"), [("moment", 2**64), ("distinct", 2**40), ("components", 1000)])
def test_a_loose_bound_on_a_pipe_is_not_its_length(problem, n):
    records = np.arange(600).reshape(-1, 2) if problem == "components" else np.arange(600)
    secret = annotated.sketch(problem, iter([records]), n=n, max_updates=10**15, scheme="replay")
    assert answer(secret, records) == (700 if problem == "components" else 600)
