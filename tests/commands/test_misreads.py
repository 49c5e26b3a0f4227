"""Inputs that could be read in a way that the user did not mean."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import annotated
from annotated import InputError

FILES = Path(__file__).with_name("misreads")
CASES = json.loads((FILES / "cases.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join(case["args"]))
def test_a_file_gives_the_right_answer_or_is_refused_with_an_option(cli, case):
    problem, name, *options = case["args"]
    status, out, err = cli("run", problem, FILES / name, *options, "--json")
    if status:
        assert (status, case.get("may_refuse"), "--" in err) == (2, True, True), err
    else:
        assert json.loads(out)["answer"] == case["answer"]
        assert case.get("stderr_names", "") in err


def saved(tmp_path, text):
    (tmp_path / "in.csv").write_text(text)
    return tmp_path / "in.csv"


def test_a_column_of_row_numbers_is_no_end(tmp_path):
    rows = "10,0,1\n11,1,2\n12,2,0\n"
    assert annotated.run("triangles", saved(tmp_path, "id,u,v\n" + rows)).answer == 1
    for text in ("id,follower,followee\n" + rows, "+ 0 1\n+ 1 2\n+ 2 0\n"):
        with pytest.raises(InputError, match=r"columns=\[2, 3\]"):
            annotated.run("triangles", saved(tmp_path, text))
        assert annotated.run("triangles", saved(tmp_path, text), columns=(2, 3)).answer == 1


def test_a_colouring_goes_by_its_header(tmp_path):
    coloring = saved(tmp_path, "colour,vertex\nr,0\nr,1\nb,2\n")
    assert annotated.run("conflicts", [(0, 1), (1, 2)], coloring).answer == 1


def test_networkx_edge_views_and_weights_switched_off():
    graph = nx.karate_club_graph()
    assert annotated.run("triangles", graph.edges).answer == 45
    lengths = [
        annotated.run("st-path", graph, source=0, target=33, weight_column=c).answer for c in (None, "none")
    ]
    assert lengths == [nx.shortest_path_length(graph, 0, 33, weight) for weight in ("weight", None)]


def test_a_list_of_paths_is_not_a_stream_of_items():
    with pytest.raises(InputError, match="list of paths"):
        annotated.run("distinct", [Path("a"), Path("b")])


def test_the_first_bad_id_is_the_one_named():
    with pytest.raises(InputError, match="'3' is not"):
        annotated.run("triangles", [(0, 3), (4, 0)], n=3)


def test_a_prover_with_a_file_in_another_format_needs_only_the_same_records(tmp_path):
    secret = annotated.sketch("triangles", saved(tmp_path, "0\t1\n1\t2\n"))
    assert annotated.verify(secret, annotated.prove(secret.query, saved(tmp_path, "0,1\n1,2\n"))).answer == 0
    with pytest.raises(InputError, match="the input that was sketched"):
        annotated.prove(secret.query, saved(tmp_path, "0,1\n0,2\n"))


def test_a_lasting_sketch_is_planned_for_the_stream_to_come():
    assert annotated.sketch("moment", np.arange(100), n=10**6, lasting=True).query.scheme == "sumcheck"
