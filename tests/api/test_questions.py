import json
from pathlib import Path

import networkx as nx
import pytest

import annotated
from annotated import InputError
from tests.conformance.streams import as_array, graph_inputs, item_updates, net
from tests.protocols.algebraic.test_graph_problems import JUDGES

GRAPH = nx.gnm_random_graph(13, 24, 1)
ARCS = nx.gnm_random_graph(13, 9, 2, directed=True)


def asked(general, problem, *sources, **options):
    question, records = annotated.ask(general, problem, *sources[1:], **options), []
    proof = annotated.prove(question.query, *sources)
    return annotated.verify(question, proof, output=records if problem in JUDGES else None), records


@pytest.mark.parametrize(
    ("graph", "held", "problem", "scheme"),
    [
        *((GRAPH, "replay", problem, "replay") for problem in ("matching", "mis", "components", "sssp")),
        *((GRAPH, "sumcheck", problem, "frugal") for problem in ("matching", "mis", "components")),
        (GRAPH, "sumcheck", "matching", "laconic"),
        (GRAPH, "sumcheck", "sssp", "replay"),
        (ARCS, "sumcheck", "toposort", "frugal"),
        (ARCS, "replay", "sssp", "replay"),
    ],
)
def test_graph_questions(graph, held, problem, scheme):
    source, options = graph_inputs(graph, seed=0)
    source = source[source[:, 0] != source[:, 1]]
    general = annotated.sketch(
        "graph", source, scheme=held, rows=2 if held == "sumcheck" else None, **options
    )
    result, records = asked(
        general, problem, source, scheme=scheme, **({"source": 0} if problem == "sssp" else {})
    )
    assert JUDGES[problem](graph, result.answer, records)


def test_one_sketch_of_weighted_arcs_answers_with_and_without_directions_and_weights():
    arcs = as_array([(0, 1, 5), (1, 2, 5), (2, 0, 1), (3, 3, 1)], 3)
    general = annotated.sketch("graph", arcs, weight_column=3, scheme="sumcheck")
    assert asked(general, "st-path", arcs, source=0, target=2)[0].answer == 1
    assert asked(general, "st-path", arcs, source=0, target=2, directed=True)[0].answer == 10
    assert asked(general, "acyclic", arcs)[0].answer is False
    assert asked(general, "triangles", arcs)[0].answer == 1
    assert asked(general, "induced-edges", arcs, [[0, 2, 3]])[0].answer == 1
    assert asked(general, "cross-edges", arcs, [([0], [1, 2])])[0].answer == 2


def test_item_questions_and_their_growing_error():
    updates = item_updates(300, 200, 0)
    source, counts = as_array(updates, 2), +net(updates)
    general = annotated.sketch("items", source, n=300, delta_column=2, scheme="sumcheck", max_updates=2**20)
    results = [
        asked(general, "moment", source, k=3, scheme="sumcheck")[0],
        asked(general, "moment", source, k=40)[0],
        asked(general, "distinct", source)[0],
        asked(general, "max-frequency", source)[0],
    ]
    expected = [
        *(sum(count**k for count in counts.values()) for k in (3, 40)),
        len(counts),
        max(counts.values()),
    ]
    assert [result.answer for result in results] == expected
    errors = [result.soundness_error for result in results]
    assert errors == sorted(set(errors))
    assert errors[-1] == general.earlier_error < 2**-40
    with pytest.raises(InputError, match="too few primes"):
        annotated.ask(general, "moment", k=40, scheme="sumcheck")


def test_on_the_command_line_with_updates_and_the_data_gone(cli):
    Path("monday").write_text("0 1\n1 2\n")
    Path("tuesday").write_text("2 0\n3 4\n")
    assert "annotated ask" in cli("sketch", "graph", "monday", "--n", 6, "-o", "g")[1]
    cli("update", "g.secret", "tuesday")
    errors = []
    for problem, expected in (("triangles", 1), ("components", 3)):
        assert cli("ask", "g.secret", problem, "-o", problem)[0] == 0
        cli("prove", f"{problem}.query", "monday", "tuesday", "-o", "proof")
        result = json.loads(cli("verify", f"{problem}.secret", "proof", "--json")[1])
        errors.append(result["soundness_error"])
        assert result["answer"] == expected
    assert errors[1] > errors[0]
    for arguments, message in (
        (["verify", "g.secret", "proof"], "annotated ask"),
        (["prove", "g.query", "monday", "-o", "p"], "annotated ask"),
        (["ask", "g.secret", "moment", "-o", "q"], "cannot answer moment"),
        (["ask", "g.secret", "triangles", "--scheme", "laconic", "-o", "q"], "cannot answer"),
        (["ask", "g.secret", "mis", "-o", "g", "--force"], "replace the general one"),
        (["ask", "triangles.secret", "mis", "-o", "q"], "for triangles alone"),
    ):
        status, _, text = cli(*arguments)
        assert (status, message in text) == (2, True)


def test_a_source_that_says_it_has_arcs_is_read_so():
    chain = nx.path_graph(3, nx.DiGraph)
    assert annotated.run("sssp", chain, source=2).answer == 1
    assert annotated.run("sssp", chain, source=2, directed=False).answer == 3
    with pytest.raises(InputError, match="with directed=True"):
        annotated.ask(annotated.sketch("graph", nx.path_graph(3)), "acyclic")
